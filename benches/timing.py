"""Timing fieldlens and its peers in turns, and reporting the ratios."""

import json
import os
import statistics
import subprocess
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

ROUNDS = 3
PERIOD = 0.2
CORES = len(os.sched_getaffinity(0))

Timer = Callable[[], float]
"""Repeats some work for a period, and gives its median time in seconds."""


@dataclass
class Worker:
    """A running worker.rs."""

    process: "subprocess.Popen[str]"

    @staticmethod
    @contextmanager
    def start(program: Path, arrays: Path) -> Iterator["Worker"]:
        env = {**os.environ, "FIELDLENS_BENCH_ARRAYS": str(arrays)}
        pipe = subprocess.PIPE
        with subprocess.Popen(program, stdin=pipe, stdout=pipe, env=env, text=True) as process:
            yield Worker(process)

    def ask(self, work: str, seconds: float = 0, **details: object) -> Any:
        assert self.process.stdin and self.process.stdout
        request = json.dumps({"work": work, "seconds": seconds, **details})
        print(request, file=self.process.stdin, flush=True)
        answer = self.process.stdout.readline()
        if not answer:
            raise SystemExit(f"the worker failed at {work!r}")
        return json.loads(answer)

    def result(self, work: str, **details: object) -> Any:
        return self.ask(work, 0, **details)["result"]

    def timer(self, work: str, **details: object) -> Timer:
        return lambda: float(self.ask(work, PERIOD, **details)["seconds"])

    def peak_bytes(self) -> int:
        """The most memory that it has had resident."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return 1024 * int(status.split("VmHWM:")[1].split()[0])


def median_time(work: Callable[[], object]) -> float:
    times: list[float] = []
    end = time.perf_counter() + PERIOD
    while not times or time.perf_counter() < end:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def peer(variants: Iterable[Callable[[], object]], per: int = 1) -> Timer:
    """A timer of the fastest variant of some work, on one BLAS thread or on all cores."""

    def timed(work: Callable[[], object], threads: int) -> float:
        with threadpool_limits(threads):
            seconds = median_time(work)
        if threads > 1:
            time.sleep(0.15)  # OpenBLAS's threads spin for a while, which would slow the next.
        return seconds / per

    trials = [(work, threads) for work in variants for threads in {1, CORES}]
    # The runner-up stays in the race, since one trial can mislead.
    fastest = sorted(trials, key=lambda trial: timed(*trial))[:2]
    return lambda: min(timed(*trial) for trial in fastest)


def race(*timers: Timer) -> list[float]:
    """Each timer's best of a few rounds. They take turns, so all meet the same disturbances."""
    rounds = [[timer() for timer in timers] for _ in range(ROUNDS)]
    return [min(times) for times in zip(*rounds, strict=True)]


def processor_ticks() -> tuple[int, int]:
    """The time that this machine has worked, and that its host has kept it waiting."""
    user, nice, system, *_, stolen = map(int, Path("/proc/stat").read_text().split()[1:9])
    return user + nice + system, stolen


def agree(what: str, holds: object) -> None:
    if not holds:
        raise SystemExit(f"the answers disagree: {what}")


def duration(seconds: float) -> str:
    if seconds >= 1:
        return f"{seconds:.3g} s"
    return f"{seconds * 1e3:.3g} ms" if seconds >= 1e-3 else f"{seconds * 1e6:.3g} µs"


def line(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells: str) -> None:
    print()
    line(*cells)
    line(*["---"] * len(cells))


def verdict(target: str, met: bool) -> str:
    return f"{target}: {'met' if met else '**missed**'}"


def faster(
    work: str,
    ours: float,
    name: str,
    theirs: float,
    target: float | None = None,
    show: Callable[[float], str] = duration,
) -> None:
    """A row where fieldlens should be `target` times as fast."""
    goal = verdict(f"{target:g}x", theirs / ours >= target) if target else ""
    line(work, show(ours), f"{name}, {show(theirs)}", f"{theirs / ours:.1f}x as fast", goal)


def within(work: str, ours: float, name: str, theirs: float, target: float) -> None:
    """A row where fieldlens should take at most `target` times as long."""
    goal = verdict(f"within {target:g}x", ours / theirs <= target)
    line(
        work, duration(ours), f"{name}, {duration(theirs)}", f"{ours / theirs:.2f}x the time", goal
    )


def under(work: str, ours: float, limit: float) -> None:
    line(work, duration(ours), "", "", verdict(f"under {duration(limit)}", ours < limit))
