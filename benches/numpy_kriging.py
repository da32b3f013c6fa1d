"""Kriging in NumPy: the default solver's steps at their plainest, as a peer for its speed.

It has one fixed taper, pools no other times and weighs no other hypotheses, so it does somewhat
less than fieldlens. The equations are those of docs/solvers.md.
"""

from dataclasses import dataclass, field

import numpy as np
from ensemble import Ensemble, Records, deviations
from fields import Field, Floats, Indices
from numpy.typing import NDArray

DISTANCE, BEHAVIOUR, LAG, NUGGET = 0.15, 0.05, 0.3, 0.01
SUSPECT = 5.0
"""In standard deviations."""
WINDOWS = (0.0625, 0.125, 0.25, 0.5, 0.875, 0.999)
GAUGE_NOISE = np.array([0.5, 0.02])


def anomalies(runs: Floats) -> Floats:
    """`[point, run]`, of `[run, point]`."""
    return np.asarray((runs - runs.mean(0)).T / np.sqrt(len(runs) - 1), dtype=np.float32)


def covariance(x: Floats, y: Floats, apart: Floats) -> Floats:
    """Of two sets of anomalies, under the taper. `apart` holds its terms for distance and lag."""
    sample = x @ y.T
    sizes = np.outer(*(np.linalg.norm(a, axis=1) + np.float32(1e-7) for a in (x, y)))
    unlike = np.sqrt(np.maximum(1 - sample / sizes, 0))
    return np.asarray(sample / (1 + apart + BEHAVIOUR * unlike) ** 2)


def precision(y: Floats, apart: Floats, noise: Floats) -> Floats:
    s = covariance(y, y, apart).astype(float)
    return np.linalg.inv(s + np.diag(NUGGET * s.diagonal() + noise**2))


def suspects(precision: Floats, innovation: Floats) -> list[int]:
    """Data snooping: the worst reading is named and absorbed, until none stands out."""
    found: list[int] = []
    while len(found) < min(32, len(innovation) // 2):
        z = precision @ innovation / np.sqrt(np.maximum(precision.diagonal(), 1e-30))
        z[found] = 0
        if abs(z[worst := int(np.abs(z).argmax())]) < SUSPECT:
            break
        found.append(worst)
        column = precision[worst]
        precision = precision - np.outer(column, column / column[worst])
    return found


def distances(mask: NDArray[np.bool_], wells: Indices) -> Floats:
    """`[active cell, well]`: the taper's term for distance, which is in radii of the grid."""
    cells = np.argwhere(mask)[:, :2]
    radius = np.sqrt(cells.var(0).sum())
    apart = np.linalg.norm(cells[:, None] - wells, axis=-1)
    return np.asarray(DISTANCE * apart / radius, dtype=np.float32)


def on_grid(mask: NDArray[np.bool_], values: Floats) -> Floats:
    """`[property, cell]`, with NaN in inactive cells and the saturation within [0, 1]."""
    planes = np.full((2, mask.size), np.nan, np.float32)
    pressure, saturation = values.reshape(2, -1)
    planes[0][mask.ravel()], planes[1][mask.ravel()] = pressure, saturation.clip(0, 1)
    return planes


@dataclass
class FromGauges:
    """Keeps the gain of each step. All runs but the first are learnt."""

    runs: Field
    prepared: dict[int, tuple[Floats, Floats, Floats, Floats]] = field(default_factory=dict)

    def prepare(self, step: int) -> tuple[Floats, Floats, Floats, Floats]:
        runs, read = self.runs, np.searchsorted(self.runs.active, self.runs.measured)
        states = runs.tensor[1:, step].reshape(len(runs.names) - 1, -1)[:, runs.active]
        apart = np.tile(distances(runs.mask, np.repeat(runs.wells, 2, axis=0)), (2, 1))
        x, mean = anomalies(states), states.mean(0)
        inverse = precision(x[read], apart[read], np.tile(GAUGE_NOISE, len(runs.wells)))
        return mean, mean[read], inverse, (covariance(x, x[read], apart) @ inverse).astype("f4")

    def reconstruct(self, step: int, values: Floats) -> tuple[Floats, list[int]]:
        if step not in self.prepared:
            self.prepared[step] = self.prepare(step)
        mean, expected, inverse, gain = self.prepared[step]
        innovation = values - expected
        estimate = mean + gain @ innovation.astype(np.float32)
        return on_grid(self.runs.mask, estimate), suspects(inverse, innovation)


@dataclass
class FromRecords:
    """Gives the field at the runs' last step, from records at their report steps."""

    runs: Ensemble

    def __post_init__(self) -> None:
        runs, last = self.runs, self.runs.states[:, -1]
        self.mean, self.x = last.mean(0), [anomalies(one) for one in last.swapaxes(0, 1)]
        self.to_cells = distances(runs.mask, runs.columns)
        places = np.argwhere(runs.mask)[:, :2]
        self.to_wells = self.to_cells[[(places == at).all(1).argmax() for at in runs.columns]]

    def reconstruct(self, records: Records) -> tuple[Floats, list[int]]:
        ages, read = records.times / records.times[-1], ~np.isnan(records.values)
        starts = np.unique(np.searchsorted(ages, (0, *WINDOWS), side="right"))
        counts = np.add.reduceat(read.astype(np.float32), starts)
        windows, wells, _ = np.nonzero(counts)

        def averaged(values: Floats) -> Floats:
            sums = np.add.reduceat(np.where(read, values, 0), starts, axis=-3)
            return np.asarray(sums[..., counts > 0] / counts[counts > 0])

        predicted = averaged(self.runs.series[:, : len(ages)])
        noise = np.sqrt(averaged(deviations(records.values) ** 2) / counts[counts > 0])
        y, lags = anomalies(predicted), (LAG * (1 - ages[starts][windows])).astype(np.float32)
        inverse = precision(y, self.to_wells[wells][:, wells] + abs(lags[:, None] - lags), noise)
        innovation = averaged(records.values) - predicted.mean(0)
        weights, apart = (inverse @ innovation).astype(np.float32), self.to_cells[:, wells] + lags
        estimate = self.mean + [covariance(x, y, apart) @ weights for x in self.x]
        return on_grid(self.runs.mask, estimate), suspects(inverse, innovation)
