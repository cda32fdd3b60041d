"""The code in the manual, so that tests can run it as it stands."""

import re

from support.data import ROOT


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


def files(page):
    """Return the blocks that a line such as `setup.py`: introduces, by name."""
    pattern = r"^`([\w.]+)`:\n\n```\w+\n(.*?)^```"
    return dict(re.findall(pattern, (ROOT / page).read_text(), re.M | re.S))
