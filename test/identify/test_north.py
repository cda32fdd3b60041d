from dataclasses import replace

import numpy as np
import pytest
from motions import apart, axes, converted, hand_held, rpy, vehicle

from quat_ros.identify import Fixes, Magnetometer, Series, identify
from support import data

LEVEL, TURNED = "rpy_deg 0 0 0", rpy(0, 0, 37).as_matrix()


def field(motion, body="flu", iron=(0, 0, 0)):
    return Magnetometer(motion.times, motion.turns.inv().apply([0, 20, -45]) @ axes(body) + iron)


def fixes(motion, speed=2.0):
    east, north, _ = np.cumsum(motion.turns.apply([speed, 0, 0]), axis=0)[::10].T / 50
    return Fixes(motion.times[::10], 60 + north / 111_195, 10 + east / 55_597)


@pytest.mark.parametrize(("world", "body"), [("enu", "flu"), ("ned", "frd"), ("nwu", "flu")])
def test_a_magnetometer_names_the_world(world, body):
    motion = vehicle(tilt=5)
    found = identify(motion.sent(world, body), field(motion, body, iron=(30, -10, 5)))
    assert found.parameters["input.world"] == world and found.fact("north").settled
    assert "frames.offset" not in found.parameters


def test_any_other_zero_becomes_an_offset():
    motion = vehicle(tilt=5)
    sent = motion.sent(TURNED @ axes("ned"), "frd")
    found = identify(sent, field(motion, "frd"))
    assert apart(converted(found.parameters, sent.numbers), motion.turns) < 0.2


def test_a_magnetometer_in_other_axes_settles_nothing():
    motion = hand_held()
    north = identify(motion.sent(), field(motion, "lbu")).fact("north")
    assert not north.settled and "does not share" in north.text


def test_a_sensor_that_hardly_turns_cannot_tell_the_field_from_its_own_iron():
    motion = hand_held(reach=(20, 20, 5))
    assert not identify(motion.sent(), field(motion, iron=(30, 0, 0))).fact("north").settled


def test_the_xsens_field_lies_along_x():
    times, q, gyro, accel = data.xsens()
    vectors = np.loadtxt(data.recording("xsens/data_xsens.txt"), skiprows=5)[:, 7:10]
    series = Series(q, times, gyro, accel, vectors)
    assert identify(series, Magnetometer(times, vectors)).parameters["input.world"] == "nwu"
    assert not identify(series).fact("north").settled


def test_a_course_and_a_mount_give_the_truth():
    motion = vehicle(tilt=5)
    sent = motion.sent(TURNED, rpy(90, 0, -90).as_matrix())
    found = identify(sent, fixes(motion), mount="rpy_deg 90 0 -90")
    assert apart(converted(found.parameters, sent.numbers), motion.turns) < 0.5


def test_a_course_without_a_mount_settles_no_heading():
    motion = vehicle()
    found = identify(motion.sent(TURNED), fixes(motion))
    assert "frames.offset" not in found.parameters and "frames.mount" in found.fact("north").text


def test_a_mount_that_gravity_contradicts_is_not_used():
    motion = vehicle()
    found = identify(motion.sent(TURNED), fixes(motion), mount="rpy_deg 90 0 0")
    assert not found.parameters.keys() & {"frames.offset", "frames.mount"}


def test_a_course_tells_an_inverted_accelerometer_from_a_world_with_z_down():
    motion = vehicle(tilt=5)
    sent = motion.sent(accel=-motion.accel)
    found = identify(sent, fixes(motion), mount=LEVEL)
    assert found.parameters["input.acceleration_inverted"] is True
    assert apart(converted(found.parameters, sent.numbers), motion.turns) < 1e-6


def test_the_wandering_fixes_of_a_parked_vehicle_settle_nothing():
    motion = vehicle()
    parked = fixes(motion, 0.0)
    walk = np.cumsum(np.random.default_rng(0).normal(0, 5e-6, (2, len(parked.times))), axis=1)
    parked = replace(parked, latitude=60 + walk[0], longitude=10 + walk[1])
    assert not identify(motion.sent(), parked, mount=LEVEL).fact("north").settled


def test_the_huskys_course_is_113_degrees_from_its_yaw():
    highlevel = pytest.importorskip("rosbags.highlevel")
    with highlevel.AnyReader([data.recording("husky/test1.bag")]) as bag:
        rows = [(c.topic, bag.deserialize(raw, c.msgtype)) for c, _, raw in bag.messages()]
    seconds = lambda m: m.header.stamp.sec + m.header.stamp.nanosec * 1e-9  # noqa: E731
    start = next(seconds(m) for topic, m in rows if topic == "/imu/data")
    places = [(seconds(m) - start, m.latitude, m.longitude) for t, m in rows if t == "/fix"]
    times, q, gyro, accel = data.husky()
    series = Series(q, times, gyro, accel)
    found = identify(series, Fixes(*np.array(places).T), mount="rpy_deg 90 0 -90")
    assert float(found.parameters["frames.offset"].split()[-1]) == pytest.approx(113, abs=2)
