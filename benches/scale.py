"""How the time and the memory of training grow with the data."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from fields import PROPERTIES, waterflood, write_arrays
from numpy.typing import NDArray
from timing import Worker, duration, heading, line, verdict

MEMORY_TARGET = 1.5
BRUGGE = (139, 48)


@dataclass
class Case:
    name: str
    shape: tuple[int, ...] = BRUGGE
    steps: int = 134
    runs: int = 1
    training: dict[str, object] = field(default_factory=dict)
    has_target: bool = False

    def mask(self) -> NDArray[np.bool_]:
        """On Brugge's map the corners are inactive, a quarter of the cells as there."""
        if self.shape[:2] != BRUGGE:
            return np.ones(self.shape, dtype=bool)
        i, j, *_ = np.meshgrid(*(np.linspace(-1, 1, size) for size in self.shape), indexing="ij")
        return np.asarray(i * i + j * j < 0.975)


CASES = [
    Case("the size of a Brugge run"),
    Case("10x the cells", shape=(*BRUGGE, 10)),
    Case("10x the steps", steps=1340),
    Case("10 runs", runs=10),
    Case("100 runs", runs=100, has_target=True),
    Case("100 runs, the preset", runs=100, training={"preset": "published"}, has_target=True),
    Case("a million cells, 3-D", shape=(200, 100, 50), steps=100, has_target=True),
    Case("a million cells, 2-D", shape=(1000, 1000), steps=100, has_target=True),
]


def table(program: Path, scratch: Path, only: str) -> None:
    heading("pooled training", "tensor", "depth", "time", "peak memory", "peak / tensor")
    for case in (case for case in CASES if only in case.name):
        names = [f"run{number}" for number in range(case.runs)]
        mask = case.mask()
        values = (s[:, mask.ravel()] for s in waterflood(case.shape, case.runs, case.steps))
        write_arrays(scratch, mask, names, case.steps, values)
        with Worker.start(program, scratch) as worker:
            answer = worker.ask("consume", training={"scope": "pooled", **case.training})
            peak = worker.peak_bytes()
        tensor = 4 * len(PROPERTIES) * math.prod(case.shape) * case.steps * case.runs
        ratio = f"{peak / tensor:.2f}"
        if case.has_target:
            ratio += ", " + verdict(f"{MEMORY_TARGET}", peak <= MEMORY_TARGET * tensor)
        line(
            case.name,
            f"{tensor / 1e6:.0f} MB",
            answer["result"]["depth"],
            duration(answer["seconds"]),
            f"{peak / 1e6:.0f} MB",
            ratio,
        )
