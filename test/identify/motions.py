"""Motions whose truth is known, and the documented equation. All of it is scipy's arithmetic."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from quat_ros.identify import Series

G = np.array([0.0, 0.0, 9.80665])
_LETTERS = dict(
    zip("ewnsudfblr", [s * np.eye(3)[n] for n in (0, 1, 2, 0, 1) for s in (1, -1)], strict=True)
)


@dataclass(frozen=True)
class Motion:
    """A sensor in ENU and FLU."""

    times: np.ndarray
    turns: Rotation
    gyro: np.ndarray
    accel: np.ndarray

    def sent(self, world="enu", body="flu", **changes):
        """Return the xyzw series of a device with these axes."""
        q = Rotation.from_matrix(axes(world).T @ self.turns.as_matrix() @ axes(body)).as_quat()
        gyro = self.gyro @ axes(body) * np.linalg.det(axes(body))
        return replace(Series(q, self.times, gyro, self.accel @ axes(body)), **changes)

    def late(self, seconds):
        at = np.clip(self.times - seconds, self.times[0], self.times[-1])
        return replace(self, turns=Slerp(self.times, self.turns)(at))

    def every(self, n):
        return Motion(self.times[::n], self.turns[::n], self.gyro[::n], self.accel[::n])


def axes(word):
    return np.column_stack([_LETTERS[c] for c in word]) if isinstance(word, str) else word


def rpy(*angles):
    return Rotation.from_euler("xyz", angles, degrees=True)


def wander(times, rng, hertz, count=3):
    """Return smooth signals that never repeat, within about ±1."""
    rates, phases = rng.uniform(0.3, 1.5, (6, count)) * hertz, rng.random((6, count))
    return np.sin(2 * np.pi * (times[:, None, None] * rates + phases)).sum(axis=1) / 4


def felt(times, turns, acceleration=0.0, seed=0, noise=1.0):
    """Return the motion with what a gyro and an accelerometer would feel."""
    rng, steps = np.random.default_rng(seed), (turns[:-1].inv() * turns[1:]).as_rotvec()
    rates = np.gradient(np.cumsum(np.vstack([np.zeros(3), steps]), axis=0), times, axis=0)
    jitter = noise * rng.normal(size=(3, len(times), 3))
    force = turns.inv().apply(G + acceleration) + 0.05 * jitter[0]
    turns = turns * Rotation.from_rotvec(5e-4 * jitter[1])
    return Motion(times, turns, rates + 0.005 * jitter[2], force)


def hand_held(seed=0, seconds=20, hertz=0.25, reach=(60, 50, 120)):
    times, rng = np.arange(seconds * 100) / 100, np.random.default_rng(seed)
    angles = wander(times, rng, hertz) * reach + [0, 0, rng.uniform(-180, 180)]
    turns = Rotation.from_euler("xyz", angles, degrees=True)
    return felt(times, turns, wander(times, rng, 1.0), seed)


def vehicle(seed=0, seconds=60, tilt=2.0, speed=1.0):
    """It drives forwards, through full turns."""
    times, rng = np.arange(seconds * 50) / 50, np.random.default_rng(seed)
    rate = 0.6 * wander(times, rng, 0.08, 1)[:, 0] + 0.1
    yaw = np.cumsum(rate) / 50 + rng.uniform(-3, 3)
    angles = np.column_stack([np.radians(tilt) * wander(times, rng, 0.2, 2), yaw])
    turns = Rotation.from_euler("xyz", angles)
    return felt(times, turns, np.gradient(turns.apply([speed, 0, 0]), times, axis=0), seed)


def multicopter(seed=0, seconds=40, bank=0.0, drag=0.0):
    """Its accelerometer feels the thrust, along the body's z, and a share of drag."""
    times, rng = np.arange(seconds * 100) / 100, np.random.default_rng(seed)
    angles = wander(times, rng, 0.2) * [20, 20, 60] + [bank, 0, rng.uniform(-180, 180)]
    angles[:, 2] -= bank * times
    turns = Rotation.from_euler("xyz", angles, degrees=True)
    thrust = turns.apply([0, 0, 1])
    return felt(times, turns, (1 - drag) * (thrust / thrust[:, 2:] * G[2] - G), seed)


def frames(parameters):
    """Return offset·world and mount·body, as matrices."""

    def turn(name):
        word, *angles = parameters.get(name, "rpy_deg 0 0 0").split()
        assert word == "rpy_deg"
        return rpy(*map(float, angles)).as_matrix()

    world, body = parameters.get("input.world", "enu"), parameters.get("input.body", "flu")
    return turn("frames.offset") @ axes(world), turn("frames.mount") @ axes(body)


def converted(parameters, numbers):
    """Return what the node would publish: W·R·Bᵀ."""
    name, (world, body) = parameters["input.format"], frames(parameters)
    code = {"rpy": "sxyz", "ypr": "rzyx"}.get(name[:3], name[:4])
    if name in ("xyzw", "wxyz"):
        turns = Rotation.from_quat(np.roll(numbers, -(name == "wxyz"), axis=1))
    elif name.startswith("matrix"):
        turns = Rotation.from_matrix(numbers.reshape(-1, 3, 3))
        turns = turns.inv() if name == "matrix_columns" else turns
    else:
        order = code[1:].upper() if code[0] == "r" else code[1:]
        turns = Rotation.from_euler(order, numbers, degrees=name.endswith("_deg"))
    turns = turns.inv() if parameters["input.inverted"] else turns
    return Rotation.from_matrix(world @ turns.as_matrix() @ body.T)


def apart(one, other):
    """Return the most degrees between two rows of rotations."""
    return np.degrees(np.max((one.inv() * other).magnitude()))
