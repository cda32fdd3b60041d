"""What a stream's settings do, in words."""

from collections.abc import Iterator

from quat_ros.settings.per_stream import StreamSettings


def describe(s: StreamSettings) -> Iterator[str]:
    if s.input.field or s.input.format:
        form = f" as {s.input.format.name}" if s.input.format else ""
        scale = f", times {s.input.scale:g}" if s.input.scale != 1.0 else ""
        yield f"takes {s.input.field or 'its orientation'}{form}{scale}"
    if s.input.stamp:
        yield f"stamps it with {s.input.stamp}"
    if s.input.inverted:
        yield "inverts it, since it describes world-to-body"
    if s.input.angular_velocity_unit == "deg/s":
        yield "converts rates from deg/s"
    if s.input.acceleration_unit == "g":
        yield "converts accelerations from g"
    worlds, bodies = (s.input.world, s.output.world), (s.input.body, s.output.body)
    for side, axes in (("world", worlds), ("body", bodies)):
        old, new = map(str.upper, axes)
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
    for name, words in (("mount", "removes the mount"), ("offset", turns)):
        if s.is_set(f"frames.{name}"):
            yield f"{words} {' '.join(str(s.raw(f'frames.{name}')).lower().split())}"
    if s.link:
        yield f"{'composes it on' if s.frames.parent else 'measures it against'} {s.link}"
    for name, _, values in s.chain:
        yield f"runs {name} ({', '.join(f'{k} {v}' for k, v in values.items()) or 'no parameters'})"
    angles = ", ".join(s.output.euler.names) + (", unwrapped" if s.output.unwrap else "")
    yield f"gives the angles as {s.output.euler.code} ({angles}); the sign is {s.output.sign}"
    yield (
        f"is near lock within {s.gimbal.warn_deg:g}° and locked within {s.gimbal.lock_deg:g}°"
        f" (policy {s.gimbal.policy})"
    )
