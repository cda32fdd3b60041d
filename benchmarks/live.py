"""The node against the hand-written node and the raw relay, over DDS."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from statistics import median

import numpy as np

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
        modules = (NODE, "benchmarks.hand_written", "benchmarks.relay")
        three = [stack.enter_context(closing(Contender(module))) for module in modules]
        paced: list[list[Run]] = [[], [], []]
        flat_out: list[list[Run]] = [[], [], []]
        for _ in range(rounds):
            for n, contender in enumerate(three):
                paced[n].append(contender.paced(1000, 2.0))
            for n, contender in enumerate(three):
                flat_out[n].append(contender.saturated(10_000))

    def figures(values: list[float]) -> str:
        return "node {:.0f}, hand-written {:.0f}, relay {:.0f}".format(*values)

    cost = [_cost(runs) for runs in paced]
    yield ratio("CPU per message at 1 kHz, µs", figures(cost), cost[1] / cost[0])
    rate = [median(run.sent / run.seconds for run in runs) for runs in flat_out]
    yield ratio("Saturated rate, 1/s", figures(rate), rate[0] / rate[1])
    for name, percent in (("median", 50), ("99th percentile", 99)):
        delay = [_latency(runs, percent) for runs in paced]
        yield ratio(f"Latency at 1 kHz, {name}, µs", figures(delay), delay[1] / delay[0])
    yield amount("Lost at 1 kHz and saturated", "messages", _lost(paced[0] + flat_out[0]))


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
