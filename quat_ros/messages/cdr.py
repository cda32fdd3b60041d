"""The fast way to read and write standard types: as serialized bytes. Only this module knows CDR.

After four bytes that name the encoding, fields follow in order, each aligned to its own size. A
string is a uint32 length, its bytes and a NUL. Alignment counts from the end of those four bytes.
"""

from collections.abc import Callable
from itertools import accumulate
from operator import itemgetter
from struct import Struct, pack
from struct import error as StructError

from quat_ros.core.errors import Rejected
from quat_ros.messages.reading.orientation import QUATERNION_ORDER
from quat_ros.messages.schema.layouts import IMU, Layout
from quat_ros.messages.writing.outputs import TF_TYPE, Output
from quat_ros.pipeline.result import Result
from quat_ros.pipeline.sample import SIZES, Sample

_BYTE_ORDERS = {b"\x00\x01": "<", b"\x00\x00": ">"}  # plain CDR; anything else falls back
_LITTLE_ENDIAN = b"\x00\x01\x00\x00"


def malformed(kind: str) -> Rejected:
    return Rejected("malformed", f"the bytes are not a whole {kind}")


def byte_reader(
    layout: Layout, order: str, whole: bool, fallback: Callable[[bytes], Sample]
) -> Callable[[bytes], Sample]:
    """Return a reader of serialized messages whose quaternion is in `order`, xyzw or wxyz."""
    sizes, stamped = [SIZES[part] for part in layout.parts], layout.stamped
    first = 2 if stamped else 0  # the stamp's two integers come before the doubles
    starts = dict(zip(layout.parts, accumulate(sizes, initial=first), strict=False))
    parts = [(n, slice(at, at + SIZES[n])) for n, at in starts.items() if n != "orientation"]
    parts = parts if whole else []
    quaternion = itemgetter(*(starts["orientation"] + n for n in QUATERNION_ORDER[order]))
    marked, marker = layout is IMU, starts["orientation"] + 4  # orientation_covariance[0]
    wanted = sum(sizes) if whole else starts["orientation"] - first + 4 + marked
    doubles = f"{wanted}d{(sum(sizes) - wanted) * 8}x"  # the rest must be there, but is skipped
    # Messages on a topic nearly always share their encoding and frame ids. Those are parsed once,
    # into a struct that takes the stamp and the numbers of every message that repeats them.
    encoding, names, end = b"none", b"", 0
    frame_id, child, unpack = "", "" if layout.names_world else None, Struct("").unpack_from

    def learn(data: bytes) -> None:
        nonlocal encoding, names, end, frame_id, child, unpack
        endian, at, texts = _BYTE_ORDERS[data[:2]], 12 if stamped else 4, []
        for _ in range(stamped + layout.child):
            at += -at % 4
            (length,) = Struct(f"{endian}I").unpack_from(data, at)
            text, at = data[at + 4 : at + 4 + length], at + 4 + length
            if len(text) < length:
                raise StructError
            texts.append(text.partition(b"\0")[0].decode(errors="replace"))
        skip = at + (4 - at) % 8 - (12 if stamped else 4)
        unpack = Struct(f"{endian}4x{'iI' if stamped else ''}{skip}x{doubles}").unpack_from
        encoding, names, end = data[:2], data[12:at], at
        frame_id = texts[0] if texts else ""
        child = texts[1] if layout.child else child

    def read(data: bytes) -> Sample:
        try:
            if data[:2] != encoding or data[12:end] != names:
                if data[:2] not in _BYTE_ORDERS:
                    return fallback(data)
                learn(data)
            numbers = unpack(data)
        except StructError:
            raise malformed(layout.type) from None
        stamp = numbers[0] * 1_000_000_000 + numbers[1] if stamped else None
        absent = marked and numbers[marker] == -1.0
        sample = Sample(None if absent else quaternion(numbers), stamp, frame_id, child)
        for name, where in parts:
            setattr(sample, name, numbers[where])
        return sample

    return read


def _add_string(data: bytes, text: str) -> bytes:
    encoded = text.encode() + b"\0"
    return data + bytes(-len(data) % 4) + pack("<I", len(encoded)) + encoded


def _align_for_doubles(data: bytes) -> bytes:
    return data + bytes((4 - len(data)) % 8)


def byte_writer(output: Output) -> Callable[[Result], bytes]:
    """Return a writer of serialized messages, little-endian."""
    lead, numbers, frames = _LITTLE_ENDIAN, output.numbers, output.frames
    if not output.stamped:
        if output.dimensions:
            lead += pack("<I", len(output.dimensions))
            for label, size, stride in output.dimensions:
                lead = _add_string(lead, label)
                lead += bytes(-len(lead) % 4) + pack("<II", size, stride)
            lead = _align_for_doubles(lead + pack("<II", 0, output.size))
        body = "?3x" if output.type == "std_msgs/msg/Bool" else f"{output.size}d"
        pack_numbers = Struct(f"<{len(lead)}s{body}").pack
        return lambda result: pack_numbers(lead, *numbers(result))

    if output.type == TF_TYPE:
        lead += pack("<I", 1)  # a sequence of one transform
    labels: tuple[str, str | None] | None = None
    names, pack_all = b"", Struct("").pack

    def write(result: Result) -> bytes:
        nonlocal labels, names, pack_all
        sample = result.sample
        ids = frames(sample) if frames else (sample.frame_id, sample.child_frame_id)
        if ids != labels:
            head = _add_string(lead + bytes(8), ids[0])
            head = _add_string(head, ids[1] or "") if output.child else head
            labels, names = ids, _align_for_doubles(head)[len(lead) + 8 :]
            pack_all = Struct(f"<{len(lead)}siI{len(names)}s{output.size}d").pack
        seconds, nanoseconds = divmod(sample.stamp_ns or 0, 1_000_000_000)
        return pack_all(lead, seconds, nanoseconds, names, *numbers(result))

    return write
