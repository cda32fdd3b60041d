"""A block of samples takes the same steps as its samples one by one."""

from dataclasses import asdict

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from quat_ros import Sample, convert
from quat_ros.pipeline.group import StreamGroup

options = st.fixed_dictionaries(
    {
        "input": st.fixed_dictionaries(
            {"world": st.sampled_from(["enu", "ned"]), "inverted": st.booleans(),
             "time_offset": st.sampled_from([0, 0.5])}),
        "output": st.fixed_dictionaries(
            {"sign": st.sampled_from(["continuous", "positive", "keep"]), "unwrap": st.booleans(),
             "euler": st.sampled_from(["rpy", "rzxz"])}),
        "frames.mount": st.sampled_from(["", "rpy_deg 0 0 30"]),
    }
)  # fmt: skip
faults = st.sampled_from(["", "", "zero", "restart", "unstamped", "some_unstamped", "norm"])


def recording(seed, fault):
    """A walk that keeps passing through lock, with sign flips."""
    rng, count = np.random.default_rng(seed), 120
    angles = np.cumsum(rng.normal(size=(count, 3)) * [40, 1.5, 40], axis=0) + np.array([0, 86, 0])
    q = convert(angles, "rpy_deg", "xyzw") * rng.choice([1, 1, -1], size=(count, 1))
    stamps = 10**9 + np.arange(count) * 10**7 + rng.integers(-2 * 10**7, 0, count)
    q[50] *= {"zero": 0, "norm": 1.5}.get(fault, 1)
    stamps[70:] -= 9 * 10**8 * (fault == "restart")
    stamps[{"unstamped": slice(None), "some_unstamped": slice(40, 85)}.get(fault, slice(0))] = 0
    return q, stamps, 5 * 10**9 + np.arange(count) * 10**7


def run(given, q, stamps, arrivals, size):
    now, rows, blocks = 0, [], 0
    stream = StreamGroup(given, lambda: now)["default"]

    def keep(r):
        s = r.sample
        numbers = (s.stamp_ns, s.time_ns, *s.orientation, r.gimbal_margin, *r.euler)
        rows.extend(zip(*map(np.atleast_1d, (r.gimbal_state, *numbers)), strict=True))

    stream.emit = stream.emit_block = keep
    for start in range(0, len(q), size or len(q)):
        part = slice(start, start + (size or len(q)))
        if size and stream.accept_block(Sample(tuple(q[part].T), stamps[part]), arrivals[part]):
            blocks += 1
            continue
        for row, stamp, now in zip(q[part], stamps[part], arrivals[part].tolist(), strict=True):  # noqa: B007
            stream.accept(lambda s: s, Sample(tuple(row.tolist()), int(stamp)))
    return rows, asdict(stream.health), blocks


@settings(max_examples=100)
@given(options, st.integers(0, 1000), faults, st.integers(1, 40))
def test_blocks_give_the_same_results_and_health_as_single_samples(given, seed, fault, size):
    data = recording(seed, fault)
    (rows, health, _), (got, got_health, blocks) = run(given, *data, 0), run(given, *data, size)
    assert blocks or fault == "some_unstamped"
    assert [row[:3] for row in got] == [row[:3] for row in rows]
    assert np.array([row[3:] for row in got]) == approx(np.array([r[3:] for r in rows]), abs=1e-9)
    for key in ("max_norm_error", "margin", "least_margin", "orientation"):
        assert got_health.pop(key) == approx(health.pop(key), abs=1e-12)
    assert (got_health.pop("closest") or (0,))[0] == approx((health.pop("closest") or (0,))[0])
    assert got_health == health
