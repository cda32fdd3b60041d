"""Compiles `relay.c` against the ROS that this Python uses."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

_LIBRARIES = [
    "rcl", "rcutils", "sensor_msgs__rosidl_generator_c", "sensor_msgs__rosidl_typesupport_c",
    "geometry_msgs__rosidl_typesupport_c", f"python{sysconfig.get_config_var('LDVERSION')}",
]  # fmt: skip


def build(folder: Path) -> Path:
    prefixes = [
        sys.prefix,
        *filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)),
    ]
    includes = [path for prefix in prefixes for path in Path(prefix).glob("include/*")]
    libraries = [*(Path(prefix, "lib") for prefix in prefixes), sysconfig.get_config_var("LIBDIR")]
    command = ["cc", "-O2", str(Path(__file__).with_name("relay.c")), "-o", str(folder / "relay")]
    command += [f"-I{path}" for path in includes]
    command += [flag for path in libraries for flag in (f"-L{path}", f"-Wl,-rpath,{path}")]
    # The wheels' libraries call into Python without linking it themselves.
    subprocess.run([*command, "-Wl,--no-as-needed", *(f"-l{n}" for n in _LIBRARIES)], check=True)
    return folder / "relay"
