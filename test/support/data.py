"""Real recordings, which are other people's and so are kept outside the repository."""

import os
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("QUAT_ROS_DATA", ROOT.parent / "shared" / "data"))


def recording(name):
    if not (DATA / name).exists():
        pytest.skip(f"the recording {name} is absent; QUAT_ROS_DATA names its folder")
    return DATA / name


def ximu():
    """Return the x-IMU's quaternions as xyzw, and the angles in degrees that it logged."""
    q, angles = (
        np.loadtxt(recording(f"ximu/00033_{name}.csv"), delimiter=",", skiprows=1)[:, 1:]
        for name in ("Quaternion", "EulerAngles")
    )
    return q[:, [1, 2, 3, 0]], angles


def px4_setpoints():
    """Return each setpoint's angles, and its quaternion as wxyz."""
    path = recording("px4/sample_log_small_vehicle_attitude_setpoint_0.csv")
    names = path.read_text().splitlines()[0].split(",")
    wanted = ["roll_body", "pitch_body", "yaw_body", *(f"q_d[{n}]" for n in range(4))]
    rows = np.loadtxt(path, delimiter=",", skiprows=1, usecols=[names.index(n) for n in wanted])
    return rows[:, :3], rows[:, 3:]


def xsens():
    """Return seconds, xyzw, gyro and acceleration."""
    rows = np.loadtxt(recording("xsens/data_xsens.txt"), skiprows=5)
    return np.arange(len(rows)) / 50, rows[:, [11, 12, 13, 10]], rows[:, 4:7], rows[:, 1:4]


def husky():
    """Return the Imu's seconds, xyzw, gyro and acceleration."""
    highlevel = pytest.importorskip("rosbags.highlevel")
    with highlevel.AnyReader([recording("husky/test1.bag")]) as bag:
        wanted = [c for c in bag.connections if c.topic == "/imu/data"]
        messages = [bag.deserialize(data, c.msgtype) for c, _, data in bag.messages(wanted)]
    times = np.array([m.header.stamp.sec + m.header.stamp.nanosec * 1e-9 for m in messages])
    parts = {"orientation": "xyzw", "angular_velocity": "xyz", "linear_acceleration": "xyz"}
    return times - times[0], *(
        np.array([[getattr(getattr(m, part), c) for c in components] for m in messages])
        for part, components in parts.items()
    )
