"""What a stream's settings do, in words."""

from collections.abc import Iterator

from quat_ros.core.axes import handedness
from quat_ros.settings.per_stream import Content, StreamSettings


def describe(s: StreamSettings) -> Iterator[str]:
    if s.input.field or s.input.format:
        form = f" as {s.input.format.name}" if s.input.format else ""
        scale = f", times {s.input.scale:g}" if s.input.scale != 1.0 else ""
        yield f"takes {s.input.field or 'its orientation'}{form}{scale}"
    given, out = s.input, s.output
    sigmas = ", ".join(f"{sigma:g}°" for sigma in given.orientation_stddev_deg or ())
    extras = {
        f"takes its position from {given.position}": given.position,
        f"stamps it with {given.stamp}": given.stamp,
        f"adds {given.time_offset:g} s to each stamp": given.time_offset,
        "inverts it, since it describes world-to-body": given.inverted,
        f"converts lengths from {given.length_unit}": given.length_unit != "m",
        "takes the velocity in the world's axes": given.velocity_frame == "world",
        "converts rates from deg/s": given.angular_velocity_unit == "deg/s",
        "converts accelerations from g": given.acceleration_unit == "g",
        "reverses the acceleration": given.acceleration_inverted,
        f"fills an unknown covariance from σ = {sigmas}": sigmas,
    }
    yield from (words for words, applies in extras.items() if applies)
    worlds, bodies = (s.input.world, s.output.world), (s.input.body, s.output.body)
    for side, axes in (("world", worlds), ("body", bodies)):
        old, new = (a.upper() + " (left-handed)" * (handedness(a) < 0.0) for a in axes)
        if side == "body" and s.frames.target:
            yield f"takes the mount on {s.frames.target} from tf, and gives the body as {new}"
        elif side == "world" and s.frames.parent:
            old = old.replace("ENU", "FLU")
            yield f"takes its reference as {s.link}'s body in {old}, and gives the world as {new}"
        elif old == new:
            yield f"keeps the {side} as {new}"
        else:
            yield f"turns the {side} from {old} to {new}"
    turns = f"turns it {f'on {s.link}' if s.frames.parent else 'in the world'} by"
    for name, words in (
        ("mount", "removes the mount"),
        ("offset", turns),
        ("zero", "zeroes it by"),
        ("lever_arm", "removes the lever arm"),
    ):
        if s.is_set(f"frames.{name}"):
            yield f"{words} {' '.join(str(s.raw(f'frames.{name}')).lower().split())}"
    if s.link:
        yield f"{'composes it on' if s.frames.parent else 'measures it against'} {s.link}"
    for name, _, values in s.chain:
        yield f"runs {name} ({', '.join(f'{k} {v}' for k, v in values.items()) or 'no parameters'})"
    if "message" in out.topics and (out.field or out.format):
        form = f" as {out.format.name}" if out.format else ""
        more = ["inverted" * out.inverted, f"in steps of {out.scale:g}" * (out.scale != 1.0)]
        more += [
            f"in {out.length_unit}" * (out.length_unit != "m"),
            f"by the preset {out.preset}" * bool(out.preset),
        ]
        yield ", ".join([f"writes {out.field or 'message'}{form}", *filter(None, more)])
    if s.content is not Content.ORIENTATION:
        return
    if out.joint_axis:
        yield f"gives the joint's angle about ({', '.join(f'{v:g}' for v in out.joint_axis)})"
    angles = ", ".join(s.output.euler.names) + (", unwrapped" if s.output.unwrap else "")
    angles += ", nearest to the last" * (out.solution == "nearest")
    yield f"gives the angles as {s.output.euler.code} ({angles}); the sign is {s.output.sign}"
    yield (
        f"is near lock within {s.gimbal.warn_deg:g}° and locked within {s.gimbal.lock_deg:g}°"
        f" (policy {s.gimbal.policy})"
    )
