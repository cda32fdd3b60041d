import pytest

from quat_ros import QuatRosError
from quat_ros.core.algebra import multiply
from quat_ros.pipeline.tare import align_heading
from support.rig import Rig
from support.rotations import assert_same, rpy


def linked(kind, **more):
    return Rig({"streams": ["a", "b"], f"b.frames.{kind}": "a", **more})


def test_a_gimbal_is_composed_on_its_parent_at_its_own_stamp():
    rig = linked("parent", a={"output.world": "ned"}, b={"input": {"world": "frd", "body": "frd"}})
    rig.send(rpy(0, 0, 0), 0.0, "a")
    assert rig.send(rpy(0, -30, 10), 0.075, "b") is None
    result = rig.send(rpy(0, 0, 40), 0.1, "a")
    assert result.stream == "b"
    assert_same(result.sample.orientation, rpy(0, 30, 20))


def test_a_trailer_is_measured_against_its_tractor():
    rig = linked("relative_to")
    rig.send(rpy(0, 0, 170), 0, "a")
    assert_same(rig.send(rpy(5, 0, -170), 0, "b").sample.orientation, rpy(5, 0, 20))


def test_links_chain():
    rig = Rig({"streams": ["c", "b", "a"], "b.frames.parent": "a", "c.frames.parent": "b"})
    for name in "cba":
        result = rig.send(rpy(0, 0, 10), 0, name)
    assert result.stream == "c"
    assert_same(result.sample.orientation, rpy(0, 0, 30))


def test_a_reference_that_is_too_old_or_never_comes_is_a_counted_rejection():
    rig = linked("parent")
    for seconds, name in ((0, "a"), (0.5, "b"), (1, "a"), (1.01, "b")):
        rig.send(rpy(0, 0, 0), seconds, name)
    rig.advance(1.1)
    health = rig.health("b")
    assert health.rejected == {"stale_reference": 1, "no_reference": 1}
    assert "frames.max_age" in health.reasons["stale_reference"]
    assert "the stream a ends 0.010 s before" in health.reasons["no_reference"]


@pytest.mark.parametrize(("kind", "zero"), [("relative_to", (0, 0, 0)), ("parent", (3, 0, 50))])
def test_a_tare_zeroes_the_joint(kind, zero):
    rig = linked(kind)
    with pytest.raises(QuatRosError, match="no valid sample"):
        rig.tare("b", heading_only=False)
    rig.send(rpy(3, 0, 50), 0, "a")
    rig.send(rpy(10, 20, 30), 0, "b")
    rig.tare("b", heading_only=False)
    assert_same(rig.send(rpy(10, 20, 30), 0, "b").sample.orientation, rpy(*zero), 1e-9)


@pytest.mark.parametrize(("kind", "yaw"), [("parent", 10), ("relative_to", 0)])
def test_a_top_level_offset_turns_the_world_once(kind, yaw):
    rig = linked(kind, **{"frames.offset": "yaw_deg 10"})
    rig.send(rpy(0, 0, 0), 0, "a")
    assert_same(rig.send(rpy(0, 0, 0), 0, "b").sample.orientation, rpy(0, 0, yaw))


@pytest.mark.parametrize("drift", [-170, 0, 35])
def test_aligning_headings_on_a_slope_removes_the_drift_between_two_sensors(drift):
    rig, tractor, hitch = linked("relative_to"), rpy(25, -10, 50), rpy(4, 15, 0)
    trailer = multiply(rpy(0, 0, drift), multiply(tractor, hitch))
    rig.send(tractor, 0, "a")
    rig.send(trailer, 0, "b")
    rig.streams.change(dict([align_heading(rig.streams["b"])]))
    assert_same(rig.send(trailer, 0, "b").sample.orientation, hitch, 1e-9)
    rig.send(rpy(-30, 5, 100), 1, "a")
    trailer = multiply(rpy(0, 0, drift), multiply(rpy(-30, 5, 100), hitch))
    assert_same(rig.send(trailer, 1, "b").sample.orientation, hitch, 1e-9)


def test_an_alignment_that_no_turn_can_achieve_is_refused():
    rig = linked("relative_to")
    rig.send(rpy(80, 0, 0), 0, "a")
    rig.send(rpy(0, 40, 0), 0, "b")
    with pytest.raises(QuatRosError, match="too steep"):
        align_heading(rig.streams["b"])


def test_a_change_of_the_parents_frames_is_no_jump_to_its_follower():
    rig = linked("parent", **{"b.processors": ["reject_jumps"]})
    for n in range(6):
        if n == 3:
            rig.streams.change({"a.frames.offset": "yaw_deg 90"})
        rig.send(rpy(0, 0, 0), n / 100, "a")
        rig.send(rpy(0, 0, 0), n / 100, "b")
    assert rig.health("b").published == 6


def test_a_static_pair_of_frames_carries_a_stream_at_any_time():
    rig = linked("parent", **{"a.input": {"tf_parent": "map", "tf_child": "mast"}})
    rig.tf("map", "mast", rpy(0, 0, 30))
    for seconds in (9000, 0):
        assert_same(rig.send(rpy(0, 0, 5), seconds, "b").sample.orientation, rpy(0, 0, 35))
    rig.streams.change({"a.frames.offset": "yaw_deg 10"})
    assert_same(rig.send(rpy(0, 0, 5), 1, "b").sample.orientation, rpy(0, 0, 45))
