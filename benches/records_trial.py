"""How the records benchmark splits a field's runs, and scores estimates of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from ensemble import Ensemble, Records
from fields import PROPERTIES, Floats
from records_client import GAUGE_NOISE, Client

from smoother import Smoother

BAND = 1.645
"""Half of a 90 % band, in standard deviations."""
MINUTE = 1 / 1440


@dataclass(frozen=True)
class Protocol:
    """The last runs are tested, and the others learnt."""

    tested: int
    validated: int
    """So many of the training runs stand in for the test runs while a design is chosen."""
    steps: tuple[int, ...]
    smoothers: tuple[Smoother, Smoother]
    """For each property, the peer's best setting on the test runs."""

    @classmethod
    def of(cls, folder: Path, field: Ensemble) -> "Protocol":
        fifth, last = math.ceil(len(field.names) / 5), len(field.times) - 1
        smoother = Smoother(max(field.mask.shape) / 2)
        other = cls(fifth, fifth, (last // 5, last // 2, last), (smoother, smoother))
        return PROTOCOLS.get(folder.resolve().name, other)


PROTOCOLS = {
    "egg": Protocol(16, 16, (2, 5, 10), (Smoother(40), Smoother(40, inflation=2))),
    "brugge-operated": Protocol(3, 2, (24, 48, 72, 96, 120), (Smoother(5, stride=6),) * 2),
}


def rmse(truth: Floats, fields: Floats) -> Floats:
    """`[..., property]`, over the active cells."""
    errors: Floats = np.sqrt(np.mean((fields - truth) ** 2, axis=-1))
    return errors


def varies(runs: Ensemble) -> Floats:
    """`[property, active cell]`: 1 where a band is tested, as the runs span over 0.01."""
    return np.asarray(np.ptp(runs.states, axis=(0, 1)) > 0.01, dtype=np.float32)


def coverage(truth: Floats, estimates: Floats, weights: Floats) -> Floats:
    """`[property]`: the share of the truth within the bands of estimates `[..., 2, *weights]`."""
    mean, deviation = np.moveaxis(estimates, -3, 0)
    inside = np.abs(mean - truth) <= BAND * deviation
    return np.asarray(np.average(inside.reshape(-1, *weights.shape).mean(0), -1, weights))


def overall(figures: Floats) -> Floats:
    """The mean of `[..., property]`."""
    means: Floats = figures.reshape(-1, len(PROPERTIES)).mean(0)
    return means


def pair(errors: Floats) -> str:
    return "{:7.3f} bar {:7.4f}".format(*overall(errors))


def show(label: str, *figures: str) -> None:
    print(f"  {label:44}" + "   ".join(figures), flush=True)


@dataclass
class Trial:
    """A field's runs, split. Estimates are `[..., mean or deviation, property, active cell]`."""

    client: Client
    learnt: Ensemble
    tested: Ensemble
    steps: list[int]
    smoothers: tuple[Smoother, ...]

    @cached_property
    def records(self) -> list[Records]:
        random = np.random.default_rng(0)
        return [self.tested.records(run, random) for run in range(len(self.tested.names))]

    @cached_property
    def varies(self) -> Floats:
        return varies(self.learnt)

    def each(self, estimate: Callable[[Records, int], Floats]) -> Floats:
        """`[run, step, ...]`, from the records up to each of the steps."""
        times = self.tested.times
        return np.array(
            [[estimate(r.until(times[s]), s) for s in self.steps] for r in self.records]
        )

    def estimates(self, histories: list[Records]) -> Floats:
        """`[run, step, ...]`: the service's, from each run's history up to each of the steps."""
        days = self.tested.times[self.steps]
        return np.array(
            [[self.client.estimate(own.until(day), day) for day in days] for own in histories]
        )

    def prior_errors(self, steps: list[int]) -> Floats:
        return rmse(self.tested.states[:, steps], self.learnt.states[:, steps].mean(0))

    def peer_errors(self) -> Floats:
        def estimate(records: Records, step: int) -> Floats:
            priors = zip(self.smoothers, self.learnt.states[:, step].swapaxes(0, 1), strict=True)
            return np.array([one.estimate(self.learnt, records, prior) for one, prior in priors])

        return rmse(self.tested.states[:, self.steps], self.each(estimate))

    def score(self, steps: list[int], estimates: Floats) -> tuple[str, str]:
        """The error and the bands' coverage of estimates `[run, step, ...]`."""
        truth = self.tested.states[:, steps]
        shares = coverage(truth, estimates, self.varies)
        return pair(rmse(truth, estimates[:, :, 0])), "covered {:6.1%} and {:6.1%}".format(*shares)

    def gauged(self, model: str, wells: list[str], timed: bool) -> tuple[str, str]:
        """The score from gauges in the cells of these wells, on about a dozen steps of each run."""
        times = self.tested.times
        steps = list(range(0, len(times), max(len(times) // 11, 1)))
        true = self.tested.well_means(self.tested.states[:, steps])
        read = np.random.default_rng(1).normal(true, np.array([*GAUGE_NOISE.values()])[:, None])
        known = times[steps] if timed else None
        return self.score(
            steps, np.array([self.client.gauged(model, wells, r, known) for r in read])
        )
