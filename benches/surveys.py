"""Measures what a 4-D seismic survey adds to the wells' records, beside ES-MDA on the same bins.

A survey here is a map of a saturation's change since the first step. It holds each column's mean
by pore volume, blurred by a Gaussian of one cell, with an error that is shared within each bin.
"""

import statistics
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from ensemble import Ensemble, Floats, Indices, Records
from esmda import Observations
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter
from serving import Json
from tables import duration, heading, ratios_text, row
from trial import Score, Trial

NOISE = 0.05
BIN = 3
"""The side of a bin, in cells."""
BLUR = 1.0
"""The deviation of the blur, in cells."""
PEER_HALF_WIDTH = 10
"""Of ES-MDA's taper around a bin, in cells. On Egg, 5 and 20 do about as well."""


@dataclass(frozen=True)
class Seismic:
    """Makes surveys of one property of some runs."""

    runs: Ensemble
    surveyed: str

    @cached_property
    def seen(self) -> NDArray[np.bool_]:
        """`[i, j]`: the columns that have an active cell."""
        return np.asarray(self.runs.mask.reshape(*self.runs.mask.shape[:2], -1).any(-1))

    @cached_property
    def bins(self) -> Indices:
        """The bin of each column that is seen, numbered without gaps."""
        return np.unique(np.argwhere(self.seen) // BIN, axis=0, return_inverse=True)[1].ravel()

    def bin_means(self, values: Floats) -> Floats:
        """Averages values `[seen column]` over each bin."""
        return np.asarray(np.bincount(self.bins, values) / np.bincount(self.bins))

    def column_sums(self, values: Floats) -> Floats:
        """Sums values `[active cell]` into a map `[i, j]`."""
        cells = np.zeros(self.runs.mask.shape)
        cells[self.runs.mask] = values
        return np.asarray(cells.reshape(*self.seen.shape, -1).sum(-1))

    def change(self, run: int, step: int) -> Floats:
        """Returns `[seen column]`: the blurred change, without an error."""
        states = self.runs.states[run, :, self.runs.properties.index(self.surveyed)]
        pores = self.runs.pore_volumes[run]
        changed = self.column_sums(pores * (states[step] - states[0]))
        means = np.divide(changed, self.column_sums(pores), np.zeros_like(changed), where=self.seen)
        # Columns outside the reservoir have no weight, so its edge is not drawn towards zero.
        weights = gaussian_filter(self.seen.astype(float), BLUR, mode="constant")
        blurred = gaussian_filter(means, BLUR, mode="constant")
        return np.asarray(blurred[self.seen] / weights[self.seen])

    def measured(self, run: int, step: int) -> Floats:
        """Returns the same with its error, which each run, step and property draws for itself."""
        random = np.random.default_rng([run, step, self.runs.properties.index(self.surveyed)])
        errors = random.normal(0, NOISE, self.bins.max() + 1)
        return np.asarray(self.change(run, step) + errors[self.bins])

    @property
    def design(self) -> Json:
        """What a request says of a survey, but for its time and its values."""
        return {
            "baseline": float(self.runs.times[0]),
            "property": self.surveyed,
            "noise": NOISE,
            "resolution": {"cells": BIN},
        }

    def survey(self, run: int, step: int) -> Json:
        values = np.full(self.seen.shape, None)
        values[self.seen] = self.measured(run, step).round(5).tolist()
        day = float(self.runs.times[step])
        return self.design | {"time": day, "values": values.ravel().tolist()}


@dataclass(frozen=True)
class Case:
    """What is known of a tested run: its records, a survey, or both."""

    label: str
    has_records: bool
    has_survey: bool
    survey_step: int | None = None
    """The survey is of this step, or else of the step that is asked for."""


CASES = (Case("Records", True, False), Case("Survey", False, True), Case("Both", True, True))


@dataclass
class Bench:
    trial: Trial
    surveyed: str
    predictions: dict[int, Floats] = field(default_factory=dict)
    """For each step, what the learnt runs would show in the bins."""

    @cached_property
    def seismic(self) -> Seismic:
        return Seismic(self.trial.tested, self.surveyed)

    def records(self, case: Case, run: int, step: int) -> Records | None:
        day = self.trial.tested.times[step]
        return self.trial.records[run].until(day) if case.has_records else None

    def estimate(self, case: Case, run: int, step: int) -> tuple[Floats, float]:
        """Returns the service's estimate, and the seconds that its request took."""
        model = self.trial.model
        members: Json = {"include": ["std"]}
        if case.has_survey:
            members["surveys"] = [self.seismic.survey(run, case.survey_step or step)]
        body = model.request(self.records(case, run, step), model.runs.times[step], **members)
        start = time.perf_counter()
        response = model.send(body)
        seconds = time.perf_counter() - start
        return model.planes(response)[0], seconds

    def binned(self, run: int, step: int) -> Observations:
        """Returns a survey as ES-MDA takes it. Unlike the service, it is told the exact blur."""
        seismic = self.seismic
        if step not in self.predictions:
            learnt = Seismic(self.trial.learnt, self.surveyed)
            changes = [learnt.change(other, step) for other in range(len(learnt.runs.names))]
            self.predictions[step] = np.array([learnt.bin_means(change) for change in changes])
        values = seismic.bin_means(seismic.measured(run, step))
        centres = [seismic.bin_means(along.astype(float)) for along in np.nonzero(seismic.seen)]
        return Observations(
            values=values,
            noise=np.full(len(values), NOISE),
            predicted=self.predictions[step],
            sites=np.transpose(centres),
            site_of=np.arange(len(values)),
            half_width=PEER_HALF_WIDTH,
        )

    def peer_estimate(self, case: Case, run: int, step: int) -> tuple[Floats, float]:
        surveys = [self.binned(run, case.survey_step or step)] if case.has_survey else []
        start = time.perf_counter()
        estimate = self.trial.peer_estimate(step, self.records(case, run, step), *surveys)
        return estimate, time.perf_counter() - start

    def rows(self, case: Case, steps: list[int]) -> None:
        solvers = {"fieldlens": self.estimate}
        if self.trial.options.with_peer:
            solvers["ES-MDA"] = self.peer_estimate
        for solver, solve in solvers.items():
            runs = range(len(self.trial.tested.names))
            results = [solve(case, run, step) for run in runs for step in steps]
            estimates = np.array([estimate for estimate, _ in results])
            by_run = estimates.reshape(len(runs), len(steps), *estimates.shape[1:])
            seconds = statistics.median(seconds for _, seconds in results)
            score = self.trial.score(by_run, steps)
            row(case.label, solver, *self.cells(score, steps), duration(seconds))

    def cells(self, score: Score, steps: list[int]) -> tuple[str, str, str]:
        errors, covered = score.cells()
        ratios = score.errors / self.trial.unread(steps).errors
        return errors, ratios_text(ratios), covered

    def table(self, title: str, cases: Sequence[Case], steps: list[int]) -> None:
        errors, covered = self.trial.judge.columns
        heading(title, "given", "solver", errors, "over that with no readings", covered, "time")
        row("No readings", "", *self.cells(self.trial.unread(steps), steps), "")
        for case in cases:
            self.rows(case, steps)


def surveyed_properties(runs: Ensemble) -> list[str]:
    """With three phases, seismic data show gas and water. With two, oil stands for water."""
    if "gas_saturation" in runs.properties:
        return ["gas_saturation", "water_saturation"]
    return ["oil_saturation"]


def report(trial: Trial) -> None:
    first, second = trial.steps[:2]
    for surveyed in surveyed_properties(trial.learnt):
        bench = Bench(trial, surveyed)
        title = f"A survey of {surveyed} on the day itself, in {bench.seismic.bins.max() + 1} bins"
        bench.table(title, CASES, trial.steps)
        earlier = Case(f"Day {trial.days[0]:.0f}'s survey", False, True, survey_step=first)
        bench.table(f"An earlier survey, on day {trial.days[1]:.0f}", [earlier], [second])
    if trial.options.with_peer and len(set(trial.peer)) > 1:
        print(
            "\nWith records, ES-MDA has a setting for each property, so it updates once for each."
        )
