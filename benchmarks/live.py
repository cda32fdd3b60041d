"""The node against the hand-written node and the raw relay, over DDS."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks import c_relay
from benchmarks.load import Contender, Run
from benchmarks.report import Row, amount, ratio

NODE = "quat_ros.cli.bridge"


def _cost(runs: list[Run]) -> float:
    return median(run.cpu_seconds / run.sent * 1e6 for run in runs)


def _latency(runs: list[Run], percent: int) -> float:
    return median(float(np.percentile(run.latencies_ns, percent)) / 1e3 for run in runs)


def _lost(runs: list[Run]) -> int:
    return sum(run.sent - len(run.latencies_ns) for run in runs)


def node(rounds: int) -> Iterator[Row]:
    with ExitStack() as stack:
        programs: dict[str, str | Path] = {
            "node": NODE,
            "hand-written": "benchmarks.hand_written",
            "Python relay": "benchmarks.relay",
            "C relay": c_relay.build(Path(stack.enter_context(TemporaryDirectory()))),
        }
        running = {n: stack.enter_context(closing(Contender(p))) for n, p in programs.items()}
        paced: dict[str, list[Run]] = {name: [] for name in running}
        flat_out: dict[str, list[Run]] = {name: [] for name in running}
        for _ in range(rounds):
            for name, contender in running.items():
                paced[name].append(contender.paced(1000, 2.0))
            for name, contender in running.items():
                flat_out[name].append(contender.saturated(10_000))

    def row(measure: str, values: dict[str, float]) -> Row:
        figures = ", ".join(f"{name} {value:.0f}" for name, value in values.items())
        hand, c = (values["node"] / values[name] for name in ("hand-written", "C relay"))
        return Row(measure, figures, f"{hand:.2f}× hand-written, {c:.2f}× C")

    yield row("CPU per message at 1 kHz, µs", {n: _cost(runs) for n, runs in paced.items()})
    rates = {n: median(run.sent / run.seconds for run in runs) for n, runs in flat_out.items()}
    yield row("Saturated rate, 1/s", rates)
    for name, percent in (("median", 50), ("99th percentile", 99)):
        delays = {n: _latency(runs, percent) for n, runs in paced.items()}
        yield row(f"Latency at 1 kHz, {name}, µs", delays)
    yield amount("Lost at 1 kHz and saturated", "messages", _lost(paced["node"] + flat_out["node"]))


def verify(rounds: int) -> Iterator[Row]:
    with closing(Contender(NODE)) as on, closing(Contender(NODE, 1, "input.verify:=false")) as off:
        pairs = [(on.paced(1000, 1.0), off.paced(1000, 1.0)) for _ in range(4 * rounds)]
    with_it, without = (_cost([pair[n] for pair in pairs]) for n in (0, 1))
    figures = f"with `input.verify` {with_it:.0f}, without {without:.0f}"
    yield ratio("CPU per message at 1 kHz, µs", figures, with_it / without)


def streams(rounds: int) -> Iterator[Row]:
    with closing(Contender(NODE)) as one, closing(Contender(NODE, 16)) as sixteen:
        pairs = [(one.paced(200, 2.0), sixteen.paced(200, 2.0)) for _ in range(rounds)]
    alone, together = ([pair[n] for pair in pairs] for n in (0, 1))
    figures = f"16 streams {_cost(together):.0f}, one {_cost(alone):.0f}"
    yield ratio("CPU per message at 200 Hz, µs", figures, _cost(alone) / _cost(together))
    sent = sum(run.sent for run in together)
    yield amount("Lost with 16 streams at 200 Hz", f"of {sent}", _lost(together))


def memory(rounds: int) -> Iterator[Row]:
    with closing(Contender(NODE)) as contender:
        shares = []
        for _ in range(rounds):
            before = contender.cpu_seconds()
            time.sleep(2.0)
            shares.append((contender.cpu_seconds() - before) / 2.0 * 100.0)
        yield amount("Idle", "% of a core", median(shares))
        sizes = []
        for _ in range(11):
            contender.saturated(100_000)
            sizes.append(contender.megabytes())
    yield amount("Memory", "MB resident, at most", max(sizes))
    yield amount("Memory's growth over a million messages", "MB", sizes[-1] - sizes[0])
