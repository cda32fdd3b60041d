"""What `identify` concludes from its evidence, in words and as parameters."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import degrees, isnan

from quat_ros.identify.readings import MIN_MOTION, MOVING, Evidence, Reading
from quat_ros.pipeline.sample import STANDARD_GRAVITY

_WORLDS = {"+z": "enu", "-z": "ned", "+y": "eus", "-y": "edn", "+x": "uen", "-x": "dne"}
_MOUNTS = {"+y": "90 0 0", "-y": "-90 0 0", "+x": "0 -90 0", "-x": "0 90 0", "-z": "180 0 0"}


@dataclass
class Verdict:
    findings: list[str] = field(default_factory=list)
    unsettled: list[str] = field(default_factory=list)
    parameters: dict[str, str] = field(default_factory=dict)  # as YAML; empty if it cannot tell
    reminder: str = ""  # of what the parameters lack, for those who paste without reading


def report(evidence: Evidence, topic: str, is_quaternion: bool) -> Iterator[str]:
    e, verdict = evidence, conclude(evidence, is_quaternion)
    yield f"{topic}: {e.samples} samples in {e.seconds:.1f} s, turning for {e.moving_seconds:.1f} s"
    yield ""
    yield f"  {'reading':<18}{'gyro mismatch':<15}acceleration in the world"
    for r in e.readings:
        mismatch = "-" if isnan(r.mismatch) else f"{r.mismatch:.0%}"
        up = f"{r.up.tilt:.1f}° from {r.up.axis}, scatter {r.up.scatter:.1f}°" if r.up else "-"
        mark = "  <- fits" if r in e.fitting else ""
        yield f"  {_name(r, is_quaternion):<18}{mismatch:<15}{up}{mark}"
    yield ""
    yield from verdict.findings
    if verdict.unsettled:
        yield from ("", "The data cannot settle:", *(f"  - {text}" for text in verdict.unsettled))
    if verdict.parameters:
        yield from ("", "Parameters:", "", "/**:", "  ros__parameters:")
        quoted = topic.replace("'", "''")
        for name, value in {"input.topic": f"'{quoted}'", **verdict.parameters}.items():
            yield f"    {name}: {value}"
        if verdict.reminder:
            yield f"    # {verdict.reminder}"


def conclude(e: Evidence, is_quaternion: bool = True) -> Verdict:
    v = Verdict()
    if e.moving_seconds < MIN_MOTION:
        v.findings.append(
            f"Cannot tell: too little motion. Turn the sensor about two or more axes, faster than"
            f" {degrees(MOVING):.0f}°/s, for a few seconds."
        )
    elif not e.fitting:
        v.findings.append(
            "Cannot tell: no reading agrees with both the gyro and gravity. The quaternion, the"
            " gyro and the accelerometer may not share one set of axes, or one of them is faulty."
        )
    elif len(e.fitting) > 1:
        names = " and ".join(f"'{_name(r, is_quaternion)}'" for r in e.fitting)
        v.findings.append(
            f"Cannot tell: {names} fit alike. Turn the sensor about another axis too."
        )
    else:
        best = e.fitting[0]
        meaning = "world-to-body (inverted)" if best.inverted else "body-to-world (not inverted)"
        v.findings.append(f"The orientation is {f'{best.order}, ' * is_quaternion}{meaning}.")
        if is_quaternion:
            v.parameters["input.format"] = best.order
        v.parameters["input.inverted"] = str(best.inverted).lower()
        _frames(e, best, v)
        _units(e, v)
        if e.one_axis:
            v.unsettled.append(
                "Whether the gyro's sign is right. The sensor turned about one axis only, and then"
                " a reversed gyro looks like an inverted quaternion. Tilt it too."
            )
    return v


def _name(reading: Reading, is_quaternion: bool) -> str:
    order = reading.order if is_quaternion else "as read"
    return f"{order}, inverted" if reading.inverted else order


def _frames(e: Evidence, best: Reading, v: Verdict) -> None:
    if not best.up or not e.body_up:
        v.unsettled.append("Which way is up, and the mount: the acceleration shows no gravity.")
        return
    axis, world = best.up.axis, _WORLDS[best.up.axis]
    v.findings.append(f"The world's {axis[1]} axis points {'up' if axis[0] == '+' else 'down'}.")
    v.parameters["input.world"] = world
    v.unsettled.append(
        f"Where the heading's zero is. {world} is only the usual world with that vertical; any"
        " other zero would look the same. Face north and check heading_deg."
    )
    v.unsettled.append(
        "The accelerometer's sign. It is taken to read +g upwards at rest (REP 145); with the"
        " opposite sign, up and down are swapped here."
    )
    if not e.body_up.on_axis:
        v.unsettled.append("The body's axes and the mount: no axis of the sensor stayed up.")
        usual = "frd" if axis == "-z" else "flu"
        v.reminder = f"input.body: {usual}  # not settled; hold the sensor level for longer"
    elif e.body_up.axis == "+z":
        v.findings.append("The sensor's z axis stays up: it is mounted level.")
        if axis == "-z":
            v.parameters["input.body"] = "flu"
    elif e.body_up.axis == axis == "-z":
        v.findings.append("The sensor's z axis stays down, as an FRD body's does.")
        v.parameters["input.body"] = "frd"
    else:
        how = "upside down" if e.body_up.axis == "-z" else "on its side"
        v.findings.append(
            f"The sensor's {e.body_up.axis} axis stays up: on a level robot, it is mounted {how}."
        )
        v.parameters["frames.mount"] = f"'rpy_deg {_MOUNTS[e.body_up.axis]}'"
    if e.body_up.on_axis:
        v.unsettled.append("Which way the robot's front is: the last angle of frames.mount.")


def _units(e: Evidence, v: Verdict) -> None:
    if 0.8 < e.gyro_scale < 1.25:
        v.findings.append(f"The gyro is in rad/s ({e.gyro_scale:.2f} times the quaternion's rate).")
    elif 0.8 < e.gyro_scale / degrees(1.0) < 1.25:
        v.findings.append(f"The gyro is in degrees a second ({e.gyro_scale:.1f} times the rate).")
        v.parameters["input.angular_velocity_unit"] = "deg/s"
    else:
        v.unsettled.append(
            f"The gyro's unit: it reads {e.gyro_scale:.3g} times the rate. Are the stamps right?"
        )
    if 0.8 < e.gravity / STANDARD_GRAVITY < 1.25:
        v.findings.append(f"The accelerometer is in m/s² (it reads {e.gravity:.2f}).")
    elif 0.8 < e.gravity < 1.25:
        v.findings.append(f"The accelerometer is in g (it reads {e.gravity:.2f}).")
        v.parameters["input.acceleration_unit"] = "g"
    elif e.body_up:
        v.unsettled.append(f"The accelerometer's unit: it reads {e.gravity:.3g}.")
