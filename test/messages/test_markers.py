import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from quat_ros import convert
from quat_ros.messages.writing.figure import BODY, rings
from support.rig import Rig
from support.rotations import CODES, near_lock, rpy


def normal(ring):
    points = Rotation.from_quat(ring.orientation).apply(ring.points)
    return np.linalg.svd(points)[2][-1]


@pytest.mark.parametrize("code", CODES)
def test_the_outer_and_inner_ring_are_the_margin_apart_and_turn_red_at_lock(code):
    rig = Rig(
        {
            "output": {"euler": code, "world": "ned", "body": "frd"},
            "input": {"world": "ned", "body": "frd"},
        }
    )
    for q in (convert([0.3, 0.9, -2], code, "xyzw"), near_lock(code)[0]):
        result = rig.send(tuple(q))
        outer, middle, inner = rings(result, rig.streams["default"].settings.output.euler)
        assert abs(normal(outer) @ normal(inner)) == pytest.approx(np.cos(result.gimbal_margin))
        assert normal(outer) @ normal(middle) == pytest.approx(0, abs=1e-9)
        assert (outer.colour == inner.colour) == (result.gimbal_state == "locked")


def test_the_rings_are_named_and_turn_with_their_angles():
    rig = Rig()
    found = list(rings(rig.send(rpy(0, 0, 90)), rig.streams["default"].settings.output.euler))
    assert [ring.name for ring in found] == ["yaw", "pitch", "roll"]
    assert np.abs([normal(ring) for ring in found]) == pytest.approx(np.eye(3)[[2, 0, 1]])


@pytest.mark.parametrize("part", BODY, ids=lambda part: part.name)
def test_every_face_of_the_body_looks_outwards(part):
    a, b, c = np.reshape(part.corners, (-1, 3, 3)).transpose(1, 0, 2)
    assert np.sum(a * np.cross(b, c)) > 0  # the enclosed volume
