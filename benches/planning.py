"""Measures whether the best three meters, or the best three surveys, beat three at random.

The service plans on the learnt runs alone. Each choice is then read in the tested runs.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from ensemble import BHP_NOISE, Floats
from serving import Json
from surveys import Seismic, surveyed_properties
from tables import heading, ratios_text, row
from trial import Trial, errors_text

PICKS = 3
METERS = ("bhp", "oil_rate", "water_rate", "gas_rate")
"""What a field could buy. An injector's rate is set, and so tells nothing."""
MOST_DATES = 16
KINDS = ("meters", "surveys")


@dataclass(frozen=True)
class Bench:
    trial: Trial
    step: int
    """The step at which the field is wanted."""
    draws: int
    """The number of random choices."""

    @property
    def day(self) -> float:
        return float(self.trial.tested.times[self.step])

    def error(self, estimates: Sequence[Floats]) -> Floats:
        """Returns each property's RMSE, from an estimate of each tested run."""
        return self.trial.score(np.array(estimates)[:, None], [self.step]).errors

    def error_with_meters(self, meters: Sequence[Json]) -> Floats:
        runs = self.trial.tested
        bought = np.zeros_like(runs.metered)
        for meter in meters:
            bought[runs.wells.index(meter["well"]), runs.quantities.index(meter["quantity"])] = True
        estimates = []
        for records in self.trial.records:
            read = replace(records, values=np.where(bought, records.values, np.nan))
            estimates.append(self.trial.model.estimate(read.until(self.day), self.day))
        return self.error(estimates)

    def error_with_surveys(self, seismic: Seismic, dates: Sequence[Json]) -> Floats:
        steps = sorted(int(np.abs(seismic.runs.times - date["time"]).argmin()) for date in dates)
        estimates = []
        for run in range(len(seismic.runs.names)):
            surveys = [seismic.survey(run, step) for step in steps]
            estimates.append(self.trial.model.estimate(None, self.day, surveys=surveys))
        return self.error(estimates)

    def compare(
        self,
        title: str,
        picks: list[Json],
        candidates: list[Json],
        error_with: Callable[[Sequence[Json]], Floats],
    ) -> None:
        random = np.random.default_rng(0)
        draws = [random.permutation(len(candidates))[:PICKS] for _ in range(self.draws)]
        at_random = np.array([error_with([candidates[n] for n in draw]) for draw in draws])
        median = np.median(at_random, axis=0)
        best = error_with(picks)
        unread = self.trial.unread([self.step]).errors
        expected = np.array([picks[-1]["expected_error"][p] for p in self.trial.learnt.properties])

        heading(title, "", "RMSE", "the best three's over it")
        row("No readings", errors_text(unread), ratios_text(best / unread))
        label = f"The median of {self.draws} random threes"
        row(label, errors_text(median), ratios_text(best / median))
        row("The best three", errors_text(best), "")
        row("Their `expected_error`", errors_text(expected), ratios_text(best / expected))
        # The plan is made for all properties at once, so choices are ranked on all as well.
        beaten = np.sum((best / unread).mean() < (at_random / unread).mean(1))
        print(f"\nOver all properties, the best three beat {beaten} of the {self.draws}.")

    def meters(self) -> None:
        runs = self.trial.learnt
        quantities = [name for name in METERS if name in runs.quantities]
        candidates = [
            {"well": runs.wells[well], "quantity": runs.quantities[quantity]}
            for well, quantity in np.argwhere(runs.metered).tolist()
            if runs.quantities[quantity] in quantities
        ]
        # A plan's default noise of the rates is that of the records.
        noise = {"bhp": BHP_NOISE}
        picks = self.trial.model.place(
            among="meters", quantities=quantities, noise=noise, time=self.day, budget=PICKS
        )["meters"]
        chosen = ", ".join(f"{pick['well']} {pick['quantity']}" for pick in picks)
        title = f"Of {len(candidates)} meters, the best are {chosen}"
        self.compare(title, picks, candidates, self.error_with_meters)

    def surveys(self, surveyed: str) -> None:
        seismic = Seismic(self.trial.tested, surveyed)
        stride = math.ceil(self.step / MOST_DATES)
        days = sorted(seismic.runs.times[self.step : 0 : -stride].tolist())
        picks = self.trial.model.place(
            among="surveys", survey=seismic.design, times=days, time=self.day, budget=PICKS
        )["surveys"]
        chosen = ", ".join(f"{pick['time']:.0f}" for pick in picks)
        title = f"Of {len(days)} surveys of {surveyed}, the best are on days {chosen}"
        candidates = [{"time": day} for day in days]
        self.compare(title, picks, candidates, partial(self.error_with_surveys, seismic))


def report(trial: Trial, kinds: Sequence[str], draws: int) -> None:
    bench = Bench(trial, trial.steps[-1], draws)
    print(f"The plans are made and scored for day {bench.day:.0f} alone.")
    if "meters" in kinds:
        bench.meters()
    if "surveys" in kinds:
        for surveyed in surveyed_properties(trial.learnt):
            bench.surveys(surveyed)
