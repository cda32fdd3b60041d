import numpy as np
import pytest
import yaml

from quat_ros import Quaternion
from quat_ros.identify.readings import weigh
from quat_ros.identify.verdict import conclude
from support import data
from support.bags import flight, imu_entries, write_bag
from support.messages import imu

RIGHT = {"input.format": "xyzw", "input.inverted": "false", "input.world": "enu"}
ENU_TO_NED = Quaternion.from_literal("xyzw 1 1 0 0")

# By fault: what it does to (xyzw, gyro, acceleration), and the parameters that undo it.
FAULTS = {
    "none": (lambda q, g, a: (q, g, a), {}),
    "wxyz": (lambda q, g, a: (np.roll(q, 1, axis=1), g, a), {"input.format": "wxyz"}),
    "inverted": (lambda q, g, a: (q * [-1, -1, -1, 1], g, a), {"input.inverted": "true"}),
    "wxyz and inverted": (
        lambda q, g, a: (np.roll(q * [-1, -1, -1, 1], 1, axis=1), g, a),
        {"input.format": "wxyz", "input.inverted": "true"}),
    "z down": (
        lambda q, g, a: ((ENU_TO_NED * Quaternion.from_format(q, "xyzw")).as_format("xyzw"), g, a),
        {"input.world": "ned"}),
    "degrees": (lambda q, g, a: (q, np.degrees(g), a), {"input.angular_velocity_unit": "deg/s"}),
    "g": (lambda q, g, a: (q, g, a / 9.80665), {"input.acceleration_unit": "g"}),
}  # fmt: skip


def verdict(times, q, gyro, accel):
    return conclude(weigh(times, q, gyro, accel, ("xyzw", "wxyz")))


@pytest.fixture(scope="module", params=[data.husky, data.xsens])
def recording(request):
    return request.param()


@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_put_into_a_real_recording_is_named(recording, fault):
    (times, *parts), (spoil, cure) = recording, FAULTS[fault]
    found = verdict(times, *spoil(*parts))
    body = ("frames.mount", "input.body")
    assert {k: v for k, v in found.parameters.items() if k not in body} == RIGHT | cure
    assert found.parameters.get("input.body", "flu") == "flu"
    assert any("heading's zero" in text for text in found.unsettled)


def test_the_huskys_sensor_is_found_on_its_side(cli):
    pytest.importorskip("rosbags")
    out = cli("identify", "/imu/data", "--bag", data.recording("husky/test1.bag")).out
    assert "on its side" in out and "frames.mount: 'rpy_deg 90 0 0'" in out
    assert out.count("<- fits") == 1


def test_a_still_sensor_cannot_be_told(cli, tmp_path):
    noise = np.random.default_rng(3).normal(size=(500, 10))
    q, gyro, accel = [0, 0, 0, 1] + noise[:, :4] / 1e4, noise[:, 4:7] / 100, noise[:, 7:] / 20
    entries = imu_entries(np.arange(500) / 100, q, gyro, accel + np.array([0, 0, 9.8]))
    out = cli("identify", "/imu", "--bag", write_bag(tmp_path / "in", entries)).out
    assert "Cannot tell: too little motion" in out and "Parameters" not in out


def test_a_gyro_in_other_axes_gives_no_guess():
    times, q, gyro, accel = flight()
    found = verdict(times, q, gyro[:, [1, 2, 0]], accel)
    assert "no reading agrees" in found.findings[0] and not found.parameters


def test_the_parameters_can_be_pasted_and_give_the_truth(cli, tmp_path):
    times, q, gyro, accel = flight()
    spoilt = np.roll(q * [-1, -1, -1, 1], 1, axis=1)
    source = write_bag(tmp_path / "in", imu_entries(times, spoilt, np.degrees(gyro), accel))
    text = cli("identify", "/imu", "--bag", source).out.partition("Parameters:")[2]
    assert yaml.safe_load(text)["/**"]["ros__parameters"] == {
        "input.topic": "/imu", "input.format": "wxyz", "input.inverted": True,
        "input.world": "ned", "input.angular_velocity_unit": "deg/s",
    }  # fmt: skip
    assert "# input.body: frd  # not settled" in text
    (tmp_path / "found.yaml").write_text(text)
    assert cli("check", tmp_path / "found.yaml").status == 0


def test_a_topic_with_no_gyro_is_refused(cli, tmp_path):
    times, q, gyro, accel = flight()
    source = write_bag(tmp_path / "in", imu_entries(times, q, gyro * 0, accel))
    assert "no angular velocity" in cli("identify", "/imu", "--bag", source).err


def test_a_live_sensor_is_identified(ros):
    sensor, rows = ros.publisher(), enumerate(np.tile(np.hstack(flight()[1:]), (40, 1)))

    def send():
        for _ in range(4):
            n, r = next(rows)
            sensor.publish(
                imu(r[:4], 1 + n / 100, angular_velocity=r[4:7], linear_acceleration=r[7:])
            )

    out = ros.verb("identify", "/imu", "--seconds", "4", meanwhile=send).out
    assert "xyzw, body-to-world" in out and "input.world: ned" in out
