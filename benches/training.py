"""Times the training on a hundred made-up realisations, of Egg's size and of ten times that."""

import math
import statistics
import subprocess
import tempfile
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import h5py
import numpy as np
from ensemble import Floats
from serving import Json, Service
from speed import seconds
from tables import duration, heading, megabytes, row

SHAPES = {"small": (52, 51, 7), "large": (120, 120, 14)}
ARRAYS = ("pressure", "soil", "swat")
RUNS = 100
STEPS = 11
WELLS = 12


def realisation(shape: tuple[int, ...], wells: Floats, seed: int) -> tuple[Floats, Floats]:
    """Returns pressure and oil saturation `[step, *shape]` of a flood through rock of its own."""
    random = np.random.default_rng(seed)
    axes = np.meshgrid(*(np.linspace(0, 1, n, dtype=np.float32) for n in shape), indexing="ij")
    places = np.stack([axis.ravel() for axis in axes])
    waves = random.normal(0, 9, (24, len(shape))).astype(np.float32)
    phases = random.normal(0, 9, (24, 1)).astype(np.float32)
    rock = np.exp(0.1 * np.sin(waves @ places + phases).sum(0))
    distances = np.linalg.norm(places[:2] - wells[:8, :, None], axis=1) * rock
    ages = np.linspace(0, 1, STEPS, dtype=np.float32)[:, None]
    water = 0.3 + 0.3 * np.tanh((0.3 * ages - distances.min(0)) / 0.04)
    pressure = 400 + 10 * np.sqrt(ages) * np.exp(-4 * distances).sum(0) + 4 * water
    return pressure.reshape(STEPS, *shape), (0.8 - water).reshape(STEPS, *shape)


def write(folder: Path, shape: tuple[int, ...]) -> None:
    wells = np.random.default_rng(0).random((WELLS, 2), dtype=np.float32)
    lines = (f"W{n},{i},{j}\n" for n, (i, j) in enumerate((wells * shape[:2]).astype(int)))
    (folder / "wells.csv").write_text("name,i,j\n" + "".join(lines))
    with h5py.File(folder / "runs.h5", "w") as file:
        arrays = [file.create_dataset(name, (RUNS, *shape, STEPS), "f4") for name in ARRAYS]
        file["time"] = 360.0 * np.arange(STEPS)
        file["porv"] = np.full(shape, 50, np.float32)
        for run in range(RUNS):
            pressure, oil = realisation(shape, wells, run)
            for array, values in zip(arrays, (pressure, oil, 1 - oil), strict=True):
                array[run] = np.moveaxis(values, 0, -1)


def upload(service: Service, folder: Path) -> None:
    """Unlike requests, curl streams the file from disk."""
    parts = ["-Fname=field", f"-Ffile=@{folder}/runs.h5", f"-Fwells=@{folder}/wells.csv"]
    command = ["curl", "-fsSo/dev/null", "--noproxy", "*", *parts, service.url("datasets")]
    subprocess.run(command, check=True)


def field_time(service: Service, missing: int) -> float:
    """Times a field with deviations from all wells but one, so that its set of gauges is new."""
    read = {"pressure": 420, "oil_saturation": 0.5}
    wells = {f"W{well}": read for well in range(WELLS) if well != missing}
    body = {"wells": wells, "time": 1800, "include": ["std"]}
    return seconds(partial(service.post, "models/field/reconstruct?format=binary", json=body))


def measure(program: Path, shape: tuple[int, ...], settings: Json, scratch: Path) -> None:
    write(scratch, shape)
    with Service.start(program, scratch / "data") as service:
        upload(service, scratch)
    # In a new process, the peak of memory is the training's.
    with Service.start(program, scratch / "data") as service:
        taken = seconds(partial(service.train, "field", **{"scope": "pooled"} | settings))
        peak = service.peak_bytes()
        answer = statistics.median(field_time(service, well) for well in range(5))
    cells = math.prod(shape)
    values = 4 * len(ARRAYS) * RUNS * STEPS * cells
    row(f"{cells:,}", megabytes(values), megabytes(peak), duration(taken), duration(answer))


def report(program: Path, sizes: Iterable[str], settings: Json) -> None:
    columns = ("cells", "values", "peak memory", "training", "a field with deviations")
    heading(f"Training on {RUNS} realisations", *columns)
    for size in sizes:
        with tempfile.TemporaryDirectory() as scratch:
            measure(program, SHAPES[size], settings, Path(scratch))
