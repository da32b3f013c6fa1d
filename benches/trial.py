"""Splits a field's runs into learnt and tested ones, and scores estimates of the tested.

An estimate is an array `[..., mean or deviation, property, active cell]`.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from statistics import NormalDist

import esmda
import numpy as np
from ensemble import Ensemble, Floats, Records
from esmda import Observations, Setting
from serving import Model, Service


@dataclass(frozen=True)
class Options:
    """What the command line chooses of every benchmark of accuracy."""

    band: float = 80
    """The width of the band whose coverage is reported, in percent. 80 is P10 to P90."""
    test_runs: int | None = None
    with_peer: bool = True
    validate: bool = False

    def split(self, runs: int, tested: int, validated: int) -> tuple[range, range]:
        """Returns the learnt runs and the tested ones, which are the last.

        To validate is to put the test runs aside, and to test on the last of the others.
        """
        end = runs - tested if self.validate else runs
        start = end - (validated if self.validate else tested)
        return range(start), range(start, end)[: self.test_runs]


def rmse(truth: Floats, fields: Floats) -> Floats:
    """Returns `[..., property]`: the root mean square error over the active cells."""
    errors: Floats = np.sqrt(np.mean((fields - truth) ** 2, axis=-1))
    return errors


def overall(figures: Floats) -> Floats:
    """Returns the mean of `[..., property]` for each property."""
    means: Floats = figures.reshape(-1, figures.shape[-1]).mean(0)
    return means


def errors_text(errors: Floats) -> str:
    """Writes the mean of errors `[..., property]`, of which the first is of pressure."""
    pressure, *saturations = overall(errors)
    return " / ".join([f"{pressure:#.3g}", *(f"{error:.4f}" for error in saturations)])


def percent_text(shares: Floats) -> str:
    return " / ".join(f"{100 * share:.0f}" for share in shares)


def mean_and_deviation(states: Floats) -> Floats:
    """Returns the estimate that needs no readings, from `[run, ..., property, active cell]`."""
    return np.stack([states.mean(0), states.std(0, ddof=1)], axis=-3)


@dataclass(frozen=True)
class Score:
    """Each property's RMSE, and the share of its truth that lies within the band."""

    errors: Floats
    covered: Floats

    @classmethod
    def mean(cls, scores: Sequence["Score"]) -> "Score":
        errors = np.mean([score.errors for score in scores], axis=0)
        return cls(errors, np.mean([score.covered for score in scores], axis=0))

    def cells(self) -> tuple[str, str]:
        return errors_text(self.errors), percent_text(self.covered)


@dataclass(frozen=True)
class Judge:
    """Scores estimates. A band is tested only in cells where the learnt states vary."""

    varies: Floats
    """`[property, active cell]`: 1 where the learnt states span more than 0.01, or else 0."""
    band: float

    @classmethod
    def of(cls, learnt: Floats, band: float) -> "Judge":
        spans = np.ptp(learnt.reshape(-1, *learnt.shape[-2:]), axis=0)
        return cls(np.asarray(spans > 0.01, dtype=np.float32), band)

    @property
    def columns(self) -> tuple[str, str]:
        """The titles of a score's cells."""
        return "RMSE", f"inside the {self.band:g} % band, %"

    def score(self, truth: Floats, estimates: Floats) -> Score:
        mean, deviation = np.moveaxis(estimates, -3, 0)
        half_width = NormalDist().inv_cdf(0.5 + self.band / 200)
        inside = np.abs(mean - truth) <= half_width * deviation
        by_cell = inside.reshape(-1, *self.varies.shape).mean(0)
        return Score(overall(rmse(truth, mean)), np.average(by_cell, -1, self.varies))


@dataclass(frozen=True)
class Protocol:
    """How a field is tested."""

    tested: int
    validated: int
    steps: Sequence[int]
    """The steps at which fields are scored."""
    peer: Sequence[Setting]
    """ES-MDA's setting for each property."""

    @classmethod
    def of(cls, folder: Path, runs: Ensemble) -> "Protocol":
        fifth = math.ceil(len(runs.names) / 5)
        last = len(runs.times) - 1
        peer = [Setting(max(runs.mask.shape) / 2)] * 2
        usual = cls(fifth, fifth, (last // 5, last // 2, last), peer)
        return PROTOCOLS.get(folder.resolve().name, usual)


# On these fields, ES-MDA has the settings that did best on the test runs.
PROTOCOLS = {
    "egg": Protocol(16, 16, (2, 5, 10), (Setting(40), Setting(40, inflation=2))),
    "brugge-operated": Protocol(3, 2, (24, 48, 72, 96, 120), [Setting(5, stride=6)] * 2),
}


@dataclass
class Trial:
    """A trained model, and runs that it has not seen, each with its noisy records."""

    model: Model
    tested: Ensemble
    records: list[Records]
    steps: list[int]
    peer: Sequence[Setting]
    options: Options

    @property
    def learnt(self) -> Ensemble:
        return self.model.runs

    @property
    def days(self) -> Floats:
        return self.tested.times[self.steps]

    @cached_property
    def judge(self) -> Judge:
        return Judge.of(self.learnt.states, self.options.band)

    def introduce(self) -> None:
        names = self.tested.names
        days = ", ".join(f"{day:.0f}" for day in self.days)
        print(f"{len(self.learnt.names)} runs are learnt, and {names[0]} to {names[-1]} tested.")
        print(f"Figures are of {' / '.join(self.learnt.properties)}, on days {days}.", flush=True)

    def each(self, estimate: Callable[[int, int], Floats]) -> Floats:
        """Returns `[run, step, ...]`, by calling `estimate(run, step)`."""
        runs = range(len(self.tested.names))
        return np.array([[estimate(run, step) for step in self.steps] for run in runs])

    def estimates(self, histories: Sequence[Records]) -> Floats:
        """Returns the model's estimates `[run, step, ...]`, each from the history till then."""

        def estimate(run: int, step: int) -> Floats:
            day = self.tested.times[step]
            return self.model.estimate(histories[run].until(day), day)

        return self.each(estimate)

    def peer_estimate(self, step: int, records: Records | None, *others: Observations) -> Floats:
        """Returns ES-MDA's estimate. Properties that share a setting are updated together."""
        prior = self.learnt.states[:, step]
        if records is None:
            return esmda.estimate(self.learnt, prior, others)
        found = np.empty((2, *prior.shape[1:]))
        for setting in set(self.peer):
            properties = [number for number, used in enumerate(self.peer) if used == setting]
            data = [setting.observe(self.learnt, records), *others]
            found[:, properties] = esmda.estimate(self.learnt, prior[:, properties], data)
        return found

    def peer_estimates(self) -> Floats:
        def estimate(run: int, step: int) -> Floats:
            return self.peer_estimate(step, self.records[run].until(self.tested.times[step]))

        return self.each(estimate)

    def score(self, estimates: Floats, steps: list[int] | None = None) -> Score:
        """Scores estimates `[run, step, ...]`, by default at the trial's own steps."""
        return self.judge.score(self.tested.states[:, steps or self.steps], estimates)

    def unread(self, steps: list[int] | None = None) -> Score:
        """Scores the learnt runs' mean and spread, which is all that is known with no readings."""
        return self.score(mean_and_deviation(self.learnt.states[:, steps or self.steps]), steps)


def noisy_records(runs: Ensemble) -> list[Records]:
    random = np.random.default_rng(0)
    return [runs.records(run, random) for run in range(len(runs.names))]


@contextmanager
def trained(program: Path, runs: Ensemble) -> Iterator[Model]:
    with Service.start(program) as service:
        service.upload(runs.files)
        model = Model(service, runs)
        model.train()
        yield model


@contextmanager
def waterflood_trial(folder: Path, program: Path, options: Options) -> Iterator[Trial]:
    """Makes the trial of a field of oil and water, such as Egg, Brugge or the demo."""
    runs = Ensemble.read(folder)
    protocol = Protocol.of(folder, runs)
    learnt, tested = map(
        runs.part, options.split(len(runs.names), protocol.tested, protocol.validated)
    )
    with trained(program, learnt) as model:
        records = noisy_records(tested)
        yield Trial(model, tested, records, list(protocol.steps), protocol.peer, options)
