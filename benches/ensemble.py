"""Runs with their summaries, and the noisy records that a field like one of them would have."""

import csv
import io
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import h5py
import numpy as np
import resfo
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Indices = NDArray[np.intp]

VECTORS = {
    "bhp": "WBHP",
    "oil_rate": "WOPR",
    "water_rate": "WWPR",
    "gas_rate": "WGPR",
    "water_injection_rate": "WWIR",
    "water_cut": "WWCT",
    "gas_oil_ratio": "WGOR",
}
ARRAYS = {
    "pressure": "pressure",
    "oil_saturation": "soil",
    "water_saturation": "swat",
    "gas_saturation": "sgas",
}
PROPERTIES = ("pressure", "oil_saturation")
QUANTITIES = ("bhp", "oil_rate", "water_rate", "water_injection_rate")
"""Those of a waterflood: a pressure, then the rates."""
MONTH = 365.25 / 12
BHP_NOISE = 0.5
RATE_NOISE = 0.05
LEAST_RATE_NOISE = 1.0
GAUGE_NOISE = {"pressure": 0.5, "oil_saturation": 0.02}
"""The noise of a gauge in a cell."""


def deviations(values: Floats) -> Floats:
    """The noise of records `[..., quantity]`."""
    noise: Floats = np.maximum(RATE_NOISE * values, LEAST_RATE_NOISE)
    noise[..., 0] = BHP_NOISE
    return noise


def is_metered(kind: str, quantity: str) -> bool:
    """Whether a producer, or an injector, reports a quantity."""
    return quantity == "bhp" or ("injection" in quantity) == (kind == "injector")


@dataclass(frozen=True)
class Records:
    """A field's production history."""

    times: Floats
    values: Floats
    """`[time, well, quantity]`, NaN where nothing was read."""
    noise: Floats | None = None
    """The deviation of each value, where it is not the usual one."""
    since: Floats | None = None
    """For each time, the start of the period that its rates cover; NaN for an instant."""

    def until(self, time: float) -> "Records":
        kept = self.times <= time
        noise = None if self.noise is None else self.noise[kept]
        since = None if self.since is None else self.since[kept]
        return Records(self.times[kept], self.values[kept], noise, since)

    def biased(self, offsets: Floats, factors: Floats | float = 1.0) -> "Records":
        """The same from gauges that are off by `[well]` bar, and meters by `[well, rate]` times."""
        values = self.values.copy()
        values[..., 0] += offsets
        values[..., 1:] *= factors
        return replace(self, values=values)

    def daily(self) -> "Records":
        """The same on every day: straight lines, but a step where a well opens or shuts."""
        days = np.append(np.arange(1, self.times[-1]), self.times[-1])
        after = np.searchsorted(self.times, days)
        before = np.maximum(after - 1, 0)
        share = np.interp(days, self.times, np.arange(len(self.times))) - before
        first = self.values[before]
        last = self.values[after]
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
    properties: Sequence[str]
    states: Floats
    """`[run, step, property, active cell]`."""
    pore_volumes: Floats
    """`[run, active cell]`."""
    wells: list[str]
    columns: Indices
    """`[well, 2]`: where each well is on the map."""
    quantities: Sequence[str]
    metered: NDArray[np.bool_]
    """`[well, quantity]`."""
    report_times: Floats
    series: Floats
    """`[run, report step, well, quantity]`."""

    @classmethod
    def read(
        cls,
        folder: Path,
        prefix: str = "",
        properties: Sequence[str] = PROPERTIES,
        quantities: Sequence[str] = QUANTITIES,
    ) -> "Ensemble":
        """The names of runs.h5 and summaries.zip may have a prefix."""
        if (summaries := folder / "cases.zip").exists():
            runs = []
            read = read_restarts(summaries)
        else:
            summaries = folder / f"{prefix}summaries.zip"
            if not summaries.exists():
                raise SystemExit(f"{folder} has neither cases.zip nor {summaries.name}.")
            runs = [folder / f"{prefix}runs.h5"]
            read = read_hdf5(runs[0], properties)
        names, times, mask, states, pore_volumes = read
        wells = folder / "wells.csv"
        if not wells.exists():  # brugge-operated has the wells of brugge.
            wells = folder.resolve().with_name(folder.resolve().name.split("-")[0]) / wells.name
        with wells.open() as lines:
            rows = list(csv.DictReader(lines))
        labels = [row["name"] for row in rows]
        with zipfile.ZipFile(summaries) as archive:
            reports = [read_summary(archive, name, labels, quantities) for name in names]
        report_times = reports[0][0]
        # A summary's times have 32 bits. Where one is a snapshot's, it is made equal to it.
        nearest = times[np.abs(report_times[:, None] - times).argmin(1)]
        return cls(
            files=[*(("file", path) for path in [*runs, summaries]), ("wells", wells)],
            names=names,
            times=times,
            mask=mask,
            properties=properties,
            states=states,
            pore_volumes=pore_volumes,
            wells=labels,
            columns=np.array([(int(row["i"]), int(row["j"])) for row in rows]),
            quantities=quantities,
            metered=np.array([[is_metered(row["kind"], q) for q in quantities] for row in rows]),
            report_times=np.where(np.isclose(nearest, report_times), nearest, report_times),
            series=np.array([values for _, values in reports]),
        )

    def part(self, runs: range) -> "Ensemble":
        kept = slice(runs.start, runs.stop)
        return replace(
            self,
            names=self.names[kept],
            states=self.states[kept],
            pore_volumes=self.pore_volumes[kept],
            series=self.series[kept],
        )

    @property
    def places(self) -> Indices:
        """`[active cell, 2]`: where each cell is on the map."""
        return np.argwhere(self.mask)[:, :2]

    def records(self, run: int, random: np.random.Generator) -> Records:
        """A run's series with noise. A shut well has the rates 0 and no pressure."""
        true = self.series[run]
        values = np.maximum(random.normal(true, deviations(true)), 0)
        values[~true[..., 1:].any(-1)] = [np.nan, 0, 0, 0]
        values[true[..., 0] == 0, 0] = np.nan
        return Records(self.report_times, np.where(self.metered, values, np.nan))

    def monthly(self, run: int, records: Records, random: np.random.Generator) -> Records:
        """The pressures of `records`, and in place of their rates the run's mean in each month.

        A simulator's rate at a report step is that over the step before it.
        """
        ends = np.arange(MONTH, records.times[-1], MONTH)
        edges = np.append(0, self.report_times)
        overlaps = np.minimum(ends[:, None], edges[1:]) - np.maximum(
            ends[:, None] - MONTH, edges[:-1]
        )
        means = np.tensordot(np.maximum(overlaps, 0) / MONTH, self.series[run], 1)
        rates = np.where(means > LEAST_RATE_NOISE, random.normal(means, deviations(means)), 0)
        times = np.union1d(ends, records.times)
        months = np.searchsorted(times, ends)
        values = np.full((len(times), *means.shape[1:]), np.nan)
        values[months] = np.where(np.isfinite(records.values).any(0), np.maximum(rates, 0), np.nan)
        values[..., 0] = np.nan
        values[np.searchsorted(times, records.times), :, 0] = records.values[..., 0]
        since = np.full(len(times), np.nan)
        since[months] = np.append(0, ends[:-1])
        return Records(times, values, since=since)

    def well_means(self, states: Floats) -> Floats:
        """`[..., property, well]`: what gauges would read in wells open in all layers."""
        places = self.places
        means = [states[..., (places == column).all(1)].mean(-1) for column in self.columns]
        return np.stack(means, axis=-1)


Runs = tuple[list[str], Floats, NDArray[np.bool_], Floats, Floats]
"""An ensemble's names, times, mask, states and pore volumes."""


def read_hdf5(path: Path, properties: Sequence[str]) -> Runs:
    with h5py.File(path) as file:
        mask = file["active"][:] != 0
        arrays = [
            array[:][:, mask] * np.float32(array.attrs.get("scale_factor", 1))
            for array in (file[ARRAYS[name]] for name in properties)
        ]
        states = np.ascontiguousarray(np.transpose(arrays, (1, 3, 0, 2)))
        pores = np.broadcast_to(file["porv"][:][..., mask], (len(states), mask.sum()))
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


def read_summary(
    archive: zipfile.ZipFile, case: str, wells: list[str], quantities: Sequence[str]
) -> tuple[Floats, Floats]:
    """The time of each report step, and the values `[report step, well, quantity]`."""
    header = dict(read_arrays(archive, f"{case}.SMSPEC"))
    keywords = [name.decode().strip() for name in header["KEYWORDS"]]
    owners = [name.decode().strip() for name in header["NAMES" if "NAMES" in header else "WGNAMES"]]
    vectors = list(zip(keywords, owners, strict=True))
    places = [[vectors.index((VECTORS[name], well)) for name in quantities] for well in wells]
    steps: list[list[NDArray[np.generic]]] = []
    for keyword, array in read_arrays(archive, f"{case}.UNSMRY"):
        if keyword == "SEQHDR":
            steps.append([])
        elif keyword == "PARAMS":
            steps[-1].append(array)
    rows = np.array([step[-1] for step in steps], dtype=np.float64)
    return rows[:, keywords.index("TIME")], rows[:, places]
