"""The installed executables, and a ROS domain for each test that runs them."""

import fcntl
import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path


def executable(name):
    """Find a script where pip or colcon put it."""
    prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    folders = [Path(sys.executable).parent, *(Path(p, "lib", "quat_ros") for p in prefixes)]
    return str(next(folder / name for folder in folders if (folder / name).is_file()))


def run(*command, **options):
    return subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=600, **options
    )


def other_python_environment(environment):
    """The ROS wheels' start-up hook leaves marks that would mislead another Python."""
    stale = ("LD_LIBRARY_PATH", "_ROS_WHEELS_BOOTSTRAP_COMPLETE", "PYTHONPATH")
    return {name: value for name, value in environment.items() if name not in stale}


@contextmanager
def private_domain():
    """Give a domain id that no other run of these tests on this machine is using."""
    ids = list(range(1, 60))
    start = (os.getpid() + next(_TURNS)) % len(ids)
    for domain in ids[start:] + ids[:start]:
        with open(
            Path(tempfile.gettempdir(), f"quat_ros-{os.getuid()}-{domain}.lock"), "w"
        ) as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            yield domain
            return
    raise RuntimeError("every ROS domain for tests is in use")


_TURNS = iter(range(10**9))
