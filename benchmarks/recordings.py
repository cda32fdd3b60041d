"""The peak memory of `quat_ros bag`, on a recording and on one ten times as long."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from benchmarks.report import Row, amount
from quat_ros.demo.flight import simulate

IMU = "sensor_msgs/msg/Imu"
# The process reports its own peak, since the one that wait4 gives starts at the parent's size.
_MEASURED = (
    "import sys; from quat_ros.cli.main import main; assert main(sys.argv[1:]) == 0;"
    "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
)


def record_simulation(path: Path, count: int) -> None:
    """Write a bag of the simulated NED sensor, at 100 Hz on `/imu_ned`."""
    store = get_typestore(Stores.LATEST)
    types, unknown = store.types, np.zeros(9)
    vector = types["geometry_msgs/msg/Vector3"]
    with Writer(path, version=8, storage_plugin=StoragePlugin.MCAP) as bag:
        connection = bag.add_connection("/imu_ned", IMU, typestore=store)
        for n in range(count):
            q, rate, force = simulate(n / 100.0, 8.0)
            stamp = types["builtin_interfaces/msg/Time"](1 + n // 100, n % 100 * 10**7)
            message = types[IMU](
                types["std_msgs/msg/Header"](stamp, "imu_link_ned"),
                types["geometry_msgs/msg/Quaternion"](*q), unknown,
                vector(*rate), unknown, vector(*force), unknown,
            )  # fmt: skip
            bag.write(connection, 10**9 + n * 10**7, store.serialize_cdr(message, IMU))


def _peak_megabytes(source: Path, target: Path) -> float:
    command = [sys.executable, "-c", _MEASURED, "bag", "--force", str(source), str(target)]
    return int(subprocess.run(command, capture_output=True, check=True).stdout.split()[-1]) / 1e3


def bag(rounds: int) -> Iterator[Row]:
    with TemporaryDirectory() as scratch:
        sources = [Path(scratch, name) for name in ("short", "long")]
        record_simulation(sources[0], 30_000)
        record_simulation(sources[1], 300_000)
        for suffix in (".csv", ".png", ".mcap", ".db3"):
            short, long = (_peak_megabytes(s, Path(scratch, f"out{suffix}")) for s in sources)
            figures = f"30,000 messages {short:.0f}, 300,000 {long:.0f}"
            yield amount(f"`bag` to {suffix}, peak MB, as a ratio", figures, long / short)
