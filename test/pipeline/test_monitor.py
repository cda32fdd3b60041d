import re

import pytest

from quat_ros import Quaternion
from quat_ros.pipeline.health.monitor import ERROR, OK, WARN, Monitor, Supply
from support.rig import Rig
from support.rotations import rpy


def watched(settings=None):
    rig = Rig(settings)
    return rig, Monitor(rig.streams["default"], 0.0)


def test_a_status_comes_each_second_and_at_once_when_its_level_changes():
    rig, monitor = watched()
    due = []
    for tick in range(1, 31):
        rig.send(rpy(0, 88 if tick == 15 else 0, 0))
        if status := monitor.poll(tick / 10, Supply()):
            due.append((tick, status.level))
    assert due == [(1, OK), (11, OK), (15, WARN), (25, OK)]


def test_a_brief_lock_is_reported_with_its_angles_and_a_convention_that_is_clear_of_it():
    rig, monitor = watched()
    for pitch in (80, 89.5, 80):
        rig.send(rpy(0, pitch, 0))
    status = monitor.poll(0.1, Supply())
    assert status.level == WARN
    assert "roll and yaw are no longer separate" in status.message
    code = re.search(r"output.euler: (\w+)", status.message)[1]
    assert Quaternion.from_format(rpy(0, 89.5, 0), "xyzw").gimbal_margin(code) > 1
    assert status.values["gimbal_state"] == "ok"
    assert float(status.values["min_gimbal_margin_deg"]) == pytest.approx(0.5)
    rig.send(rpy(0, 80, 0))
    assert float(monitor.poll(1.1, Supply()).values["min_gimbal_margin_deg"]) == pytest.approx(10)


def test_the_warning_tells_of_the_closest_pass_since_the_last_status_and_holds_while_near():
    rig, monitor = watched()
    told = []
    for tick in range(1, 32):
        rig.send(rpy(0, 89.5 if tick == 5 else 87, 0))
        if status := monitor.poll(tick / 10, Supply()):
            told.append(status.message.partition(":")[0])
    near = "near gimbal lock (least margin 3.00°)"
    assert told == [near, "in gimbal lock (least margin 0.50°)", near, near]


def test_no_valid_data_is_an_error_with_its_cause():
    rig, monitor = watched()
    assert monitor.poll(0.5, Supply("no publisher")).level == WARN
    assert (monitor.poll(1.5, Supply("no publisher")).message) == "no publisher"
    rig.send((0, 0, 0, 0))
    status = monitor.poll(2.5, Supply())
    assert status.level == ERROR
    assert status.message.startswith("every sample is rejected: the quaternion is zero")
    assert "no message for over 1 s" in monitor.poll(4.0, Supply()).message


@pytest.mark.parametrize(
    ("settings", "supply", "level"),
    [({"input.timeout": 0}, Supply(), OK), ({}, Supply(paused=True), WARN), ({}, Supply(), ERROR)],
)
def test_silence_is_no_error_without_a_timeout_or_while_time_is_paused(settings, supply, level):
    rig, monitor = watched(settings)
    rig.send(rpy(0, 0, 0))
    monitor.poll(0.1, supply)
    assert monitor.poll(60, supply).level == level


def test_the_log_is_throttled_and_holds_no_control_characters():
    rig, monitor = watched({"frames.mount": "yaw 1"})
    for tick in range(250):
        rig.send((0, 0, 0, 0))
        rig.send(rpy(0, 0, 0), frame_id="\x1b[2J\n", warning="\x07")
        monitor.poll(tick / 10, Supply())
    assert sum("zero_norm" in text for _, text in monitor.lines) == 3
    assert all(text.isprintable() for _, text in monitor.lines)


def test_silence_is_no_error_until_discovery_has_had_its_time():
    _, monitor = watched()
    assert monitor.poll(4.0, Supply("no publisher", discovering=True)).level == WARN
    assert [level for level, _ in monitor.lines] == [OK]
    assert monitor.poll(5.1, Supply("no publisher")).level == ERROR
