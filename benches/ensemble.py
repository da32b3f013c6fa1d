"""Runs with their summaries, and the noisy records that a field like one of them would have."""

import csv
import io
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path

import h5py
import numpy as np
import resfo
from fields import Floats, Indices
from numpy.typing import NDArray

QUANTITIES = {
    "bhp": "WBHP",
    "oil_rate": "WOPR",
    "water_rate": "WWPR",
    "water_injection_rate": "WWIR",
}
"""A pressure, then the rates."""
METERED = {"producer": [True, True, True, False], "injector": [True, False, False, True]}
BHP_NOISE, RATE_NOISE, LEAST_RATE_NOISE = 0.5, 0.05, 1.0


def deviations(values: Floats) -> Floats:
    """The noise of records `[..., quantity]`."""
    noise: Floats = np.maximum(RATE_NOISE * values, LEAST_RATE_NOISE)
    noise[..., 0] = BHP_NOISE
    return noise


@dataclass(frozen=True)
class Records:
    """A field's production history."""

    times: Floats
    values: Floats
    """`[time, well, quantity]`, NaN where nothing was read."""

    def until(self, time: float) -> "Records":
        kept = self.times <= time
        return Records(self.times[kept], self.values[kept])

    def daily(self) -> "Records":
        """The same on every day: straight lines, but a step where a well opens or shuts."""
        days = np.append(np.arange(1, self.times[-1]), self.times[-1])
        after = np.searchsorted(self.times, days)
        before = np.maximum(after - 1, 0)
        share = np.interp(days, self.times, np.arange(len(self.times))) - before
        first, last = self.values[before], self.values[after]
        flowing = ~np.isnan(first[..., :1] + last[..., :1])
        return Records(days, np.where(flowing, first + share[:, None, None] * (last - first), last))


@dataclass(frozen=True)
class Ensemble:
    """A folder's wells.csv with cases.zip, or runs.h5 and summaries.zip, read without fieldlens."""

    files: list[tuple[str, Path]]
    """The parts of its upload."""
    names: list[str]
    times: Floats
    mask: NDArray[np.bool_]
    states: Floats
    """`[run, step, property, active cell]`."""
    pore_volumes: Floats
    """`[run, active cell]`."""
    wells: list[str]
    columns: Indices
    """`[well, 2]`: where each well is on the map. It is open in all layers."""
    metered: NDArray[np.bool_]
    """`[well, quantity]`."""
    report_times: Floats
    series: Floats
    """`[run, report step, well, quantity]`."""

    @classmethod
    def read(cls, folder: Path) -> "Ensemble":
        if (summaries := folder / "cases.zip").exists():
            runs, read = [], read_restarts(summaries)
        else:
            summaries = folder / "summaries.zip"
            runs, read = [folder / "runs.h5"], read_hdf5(folder / "runs.h5")
        names, times, mask, states, pore_volumes = read
        wells = folder / "wells.csv"
        if not wells.exists():  # brugge-operated has the wells of brugge.
            wells = folder.resolve().with_name(folder.resolve().name.split("-")[0]) / wells.name
        with wells.open() as lines:
            rows = list(csv.DictReader(lines))
        labels = [row["name"] for row in rows]
        with zipfile.ZipFile(summaries) as archive:
            reports = [read_summary(archive, name, labels) for name in names]
        report_times = reports[0][0]
        # A summary's times have 32 bits. Where one is a snapshot's, it is made equal to it.
        nearest = times[np.abs(report_times[:, None] - times).argmin(1)]
        return cls(
            files=[*(("file", path) for path in [*runs, summaries]), ("wells", wells)],
            names=names,
            times=times,
            mask=mask,
            states=states,
            pore_volumes=pore_volumes,
            wells=labels,
            columns=np.array([(int(row["i"]), int(row["j"])) for row in rows]),
            metered=np.array([METERED[row["kind"]] for row in rows]),
            report_times=np.where(np.isclose(nearest, report_times), nearest, report_times),
            series=np.array([values for _, values in reports]),
        )

    def part(self, runs: range) -> "Ensemble":
        kept = slice(runs.start, runs.stop)
        names, states, series = self.names[kept], self.states[kept], self.series[kept]
        pores = self.pore_volumes[kept]
        return replace(self, names=names, states=states, pore_volumes=pores, series=series)

    def records(self, run: int, random: np.random.Generator) -> Records:
        """A run's series with noise. A shut well has the rates 0 and no pressure."""
        true = self.series[run]
        values = np.maximum(random.normal(true, deviations(true)), 0)
        values[~true[..., 1:].any(-1)] = [np.nan, 0, 0, 0]
        values[true[..., 0] == 0, 0] = np.nan
        return Records(self.report_times, np.where(self.metered, values, np.nan))

    def well_means(self, states: Floats) -> Floats:
        """`[..., property, well]`: what gauges in the wells' cells would read."""
        places = np.argwhere(self.mask)[:, :2]
        means = [states[..., (places == column).all(1)].mean(-1) for column in self.columns]
        return np.stack(means, axis=-1)


Runs = tuple[list[str], Floats, NDArray[np.bool_], Floats, Floats]
"""An ensemble's names, times, mask, states and pore volumes."""


def read_hdf5(path: Path) -> Runs:
    with h5py.File(path) as file:
        mask = file["active"][:] != 0
        arrays = [
            array[:][:, mask] * np.float32(array.attrs.get("scale_factor", 1))
            for array in (file["pressure"], file["soil"])
        ]
        states = np.ascontiguousarray(np.transpose(arrays, (1, 3, 0, 2)))
        pores = np.tile(file["porv"][:][mask], (len(states), 1))
        return list(file["names"].asstr()), file["time"][:], mask, states, pores


def read_arrays(archive: zipfile.ZipFile, name: str) -> list[tuple[str, NDArray[np.generic]]]:
    read = resfo.read(io.BytesIO(archive.read(name)), resfo.Format.UNFORMATTED)
    return [(keyword.strip(), np.asarray(array)) for keyword, array in read]


def read_restarts(path: Path) -> Runs:
    """Of oil and water on one grid, in metric units."""
    with zipfile.ZipFile(path) as archive:
        names = [Path(name).stem for name in archive.namelist() if name.endswith(".UNRST")]
        grid = dict(read_arrays(archive, f"{names[0]}.EGRID"))
        restarts = [read_arrays(archive, f"{name}.UNRST") for name in names]
        inits = [f"{name}.INIT" for name in names if f"{name}.INIT" in archive.namelist()]
        pores = np.array([dict(read_arrays(archive, name))["PORV"] for name in inits], np.float32)
    mask = grid["ACTNUM"].astype(bool).reshape(grid["GRIDHEAD"][1:4].tolist(), order="F")
    # A restart lists the active cells with i fastest, and fieldlens with i slowest.
    order = (np.cumsum(mask.ravel("F")) - 1).reshape(mask.shape, order="F")[mask]
    pressure, water = (
        np.array([[a[order] for k, a in run if k == keyword] for run in restarts], dtype=np.float32)
        for keyword in ("PRESSURE", "SWAT")
    )
    times = np.array([array[0] for keyword, array in restarts[0] if keyword == "DOUBHEAD"])
    pores = pores[:, mask.ravel("F")][:, order]
    states = np.stack([pressure, 1 - water], axis=2)
    return names, times, mask, states, np.resize(pores, (len(names), len(order)))


def read_summary(archive: zipfile.ZipFile, case: str, wells: list[str]) -> tuple[Floats, Floats]:
    """The time of each report step, and the values `[report step, well, quantity]`."""
    header = dict(read_arrays(archive, f"{case}.SMSPEC"))
    keywords, owners = ([n.decode().strip() for n in header[k]] for k in ("KEYWORDS", "WGNAMES"))
    vectors = list(zip(keywords, owners, strict=True))
    places = [[vectors.index((name, well)) for name in QUANTITIES.values()] for well in wells]
    steps: list[list[NDArray[np.generic]]] = []
    for keyword, array in read_arrays(archive, f"{case}.UNSMRY"):
        if keyword == "SEQHDR":
            steps.append([])
        elif keyword == "PARAMS":
            steps[-1].append(array)
    rows = np.array([step[-1] for step in steps], dtype=np.float64)
    return rows[:, keywords.index("TIME")], rows[:, places]
