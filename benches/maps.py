"""Reads runs that are stored as maps, in the layout of the paper's authors."""

import csv
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from ensemble import Floats, Indices
from numpy.typing import NDArray


@dataclass(frozen=True)
class Maps:
    """A folder's runs.h5 and wells.csv. An entry indexes a flat `[property, active cell]`."""

    files: list[tuple[str, Path]]
    """The parts of its upload."""
    names: list[str]
    times: Floats
    mask: NDArray[np.bool_]
    states: Floats
    """`[run, step, property, active cell]`, of pressure and oil saturation."""
    wells: list[tuple[int, int]]

    @classmethod
    def read(cls, folder: Path) -> "Maps":
        with h5py.File(folder / "runs.h5") as file:
            if file["pressure"].ndim != 4:
                raise SystemExit(
                    f"The runs in {folder} are not maps of the form [run, i, j, time]."
                )
            names = list(file["names"].asstr())
            times = file["time"][:].astype(float)
            stacked = np.stack([file["pressure"], file["soil"]], dtype=np.float32)
        tensor = np.nan_to_num(stacked.transpose(1, 4, 0, 2, 3))
        mask = tensor[0, 0, 0] != 0
        with (folder / "wells.csv").open() as lines:
            wells = [(int(row["i"]), int(row["j"])) for row in csv.DictReader(lines)]
        files = [("file", folder / "runs.h5"), ("wells", folder / "wells.csv")]
        return cls(files, names, times, mask, np.ascontiguousarray(tensor[..., mask]), wells)

    @property
    def train_steps(self) -> int:
        """The number of steps that the published preset trains on."""
        return int(0.8 * len(self.times))

    def entries(self, cell: tuple[int, int]) -> Indices:
        """Returns the entry of each property in an active cell."""
        place = np.cumsum(self.mask).reshape(self.mask.shape)[cell] - 1
        properties, cells = self.states.shape[2:]
        return np.asarray(place + cells * np.arange(properties))

    @property
    def well_entries(self) -> Indices:
        """`[well, property]`: the entries that gauges in the wells read."""
        return np.array([self.entries(cell) for cell in self.wells])
