"""`quat_ros view` in a process of its own, and Chromium looking at it."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager

CHROMIUM = os.environ.get("QUAT_ROS_CHROMIUM") or shutil.which("chromium")
_FLAGS = [
    "--disable-background-networking", "--disable-component-update", "--disable-quic",
    "--disable-sync", "--enable-unsafe-swiftshader", "--use-angle=swiftshader",
]  # fmt: skip


@contextmanager
def serving(*words, **options):
    command = [sys.executable, "-m", "quat_ros", "view", "--port", "0", *map(str, words)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def looking_at(process, width=1000, height=700):
    """Give the page, which lists in `requested` every address that it asks for."""
    from playwright.sync_api import sync_playwright

    url = process.stdout.readline().split()[1]
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=_FLAGS)
        page = browser.new_page(viewport={"width": width, "height": height})
        page.set_default_timeout(90_000)
        page.requested = []
        page.on("request", lambda request: page.requested.append(request.url))
        page.on("websocket", lambda socket: page.requested.append(socket.url))
        page.goto(url)
        yield page
        browser.close()


def shows(page, name, text):
    page.locator(f'[data-name="{name}"]', has_text=text).wait_for()


def control(page, label):
    return page.locator(f'xpath=//*[text()="{label}"][not(self::td)]/following::input[1]').last


def choose(page, label, option):
    control(page, label).click()
    page.get_by_role("option", name=option, exact=True).click()
