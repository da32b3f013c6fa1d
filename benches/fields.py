"""The data that the benchmark runs on."""

import csv
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Indices = NDArray[np.intp]

PROPERTIES = {"pressure": "bar", "oil_saturation": "fraction"}


@dataclass
class Field:
    """Runs in the layout of the paper's authors, with their wells."""

    runs_file: Path
    wells_file: Path
    names: list[str]
    times: Floats
    tensor: Floats
    """`[run, step, property, i, j]`, with 0 in inactive cells."""
    mask: NDArray[np.bool_]
    wells: list[tuple[int, int]]

    @classmethod
    def read(cls, folder: Path) -> "Field":
        runs_file, wells_file = folder / "runs.h5", folder / "wells.csv"
        with h5py.File(runs_file) as file:
            names, times = list(file["names"].asstr()), file["time"][:].astype(float)
            stacked = np.stack([file["pressure"], file["soil"]], dtype=np.float32)
        tensor = np.nan_to_num(np.ascontiguousarray(stacked.transpose(1, 4, 0, 2, 3)))
        with wells_file.open() as rows:
            wells = [(int(row["i"]), int(row["j"])) for row in csv.DictReader(rows)]
        return cls(runs_file, wells_file, names, times, tensor, tensor[0, 0, 0] != 0, wells)

    @property
    def train_steps(self) -> int:
        return int(0.8 * self.tensor.shape[1])

    @property
    def active(self) -> Indices:
        """The place of each active entry in a flat snapshot."""
        return np.flatnonzero([self.mask] * len(PROPERTIES))

    @property
    def gauges(self) -> list[tuple[tuple[int, int], str]]:
        """Every property in every well, well by well."""
        return [(cell, name) for cell in self.wells for name in PROPERTIES]

    @property
    def measured(self) -> Indices:
        """The place of each gauge in a flat snapshot."""
        places = np.arange(self.tensor[0, 0].size).reshape(self.tensor.shape[2:])
        return np.concatenate([places[:, i, j] for i, j in self.wells])

    def held_out(self) -> Floats:
        """The first run's snapshots after its training steps, flat."""
        snapshots: Floats = self.tensor[0, self.train_steps :]
        return snapshots.reshape(len(snapshots), -1)

    def write_arrays(self, folder: Path) -> None:
        snapshots = (run[..., self.mask] for run in self.tensor)
        write_arrays(folder, self.mask, self.names, self.tensor.shape[1], snapshots)


def write_arrays(
    folder: Path, mask: NDArray[np.bool_], runs: list[str], steps: int, values: Iterable[Floats]
) -> None:
    """Writes a dataset as worker.rs reads it."""
    properties = [{"name": name, "unit": unit} for name, unit in PROPERTIES.items()]
    header = {"shape": mask.shape, "properties": properties, "runs": runs, "steps": steps}
    (folder / "dataset.json").write_text(json.dumps(header))
    mask.tofile(folder / "mask")
    with (folder / "values").open("wb") as file:
        for part in values:
            file.write(np.ascontiguousarray(part, dtype=np.float32).data)


def waterflood(shape: tuple[int, ...], runs: int, steps: int) -> Iterator[Floats]:
    """The snapshots `[property, cell]` of a made-up flood, the same one at any resolution.

    Fronts spread through uneven rock from ten injectors, whose rates differ from run to run.
    """
    random = np.random.default_rng(1)
    axes = np.meshgrid(*(np.linspace(0, 1, size) for size in shape), indexing="ij")
    places = np.stack([axis.ravel() for axis in axes], dtype=np.float32)
    waves = random.normal(0, 9, (12, len(shape))).astype(np.float32)
    rock = np.exp(0.15 * np.sin(waves @ places + np.arange(12, dtype=np.float32)[:, None]).sum(0))
    wells = random.random((10, 2, 1), dtype=np.float32)
    distances = np.linalg.norm(places[:2] - wells, axis=1) * rock
    reaches = np.exp(-4 * distances)
    for _ in range(runs):
        rates, delays = random.uniform(0.5, 1.5, (2, 10)).astype(np.float32)
        arrival = (distances / rates[:, None]).min(0)
        for age in np.linspace(0, 1, steps, dtype=np.float32):
            water = 0.3 + 0.3 * np.tanh((0.3 * age - arrival) / 0.02)
            pressure = 150 + 30 * (rates * (1 - np.exp(-3 * age / delays))) @ reaches + 8 * water
            yield np.stack([pressure, 0.8 - water])
