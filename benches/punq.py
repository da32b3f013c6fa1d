"""Measures fields from records as flawed as a real field's, on PUNQ-S3 (TNO; Floris et al. 2001).

Runs 1 to 100 are learnt, and 101 to 110 play the field.
"""

import csv
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from ensemble import ARRAYS, LEAST_RATE_NOISE, VECTORS, Ensemble, Floats, Records, deviations
from esmda import Setting
from serving import Model
from tables import heading, row
from trial import Options, Trial, errors_text, rmse, trained

QUANTITIES = ("bhp", "oil_rate", "water_rate", "gas_rate", "water_cut", "gas_oil_ratio")
BHP, OIL, WATER, GAS, WATER_CUT, GAS_OIL_RATIO = range(len(QUANTITIES))
RUNS = 110
TESTED = 10
VALIDATED = 20
END_OF_HISTORY = 2922.0
LATER = 5114.0
OFFSET = 3.0
"""The deviation of a biased gauge's offset, in bar."""
FACTOR = 0.1
"""The deviation of a biased meter's factor."""
PEER = [Setting(half_width=40)] * len(ARRAYS)


def is_punq(folder: Path) -> bool:
    return (folder / "observed.csv").exists()


def read_runs(folder: Path, prefix: str) -> Ensemble:
    return Ensemble.read(folder, prefix, tuple(ARRAYS), QUANTITIES)


def read_observed(folder: Path, runs: Ensemble) -> Records:
    """Reads the benchmark's own observations of its true field, on the runs' report steps."""
    values = np.full(runs.series.shape[1:], np.nan)
    noise = np.ones_like(values)
    vectors = [VECTORS[name] for name in QUANTITIES]
    with (folder / "observed.csv").open() as lines:
        for line in csv.DictReader(lines):
            step = np.abs(runs.report_times - float(line["time"])).argmin()
            place = (step, runs.wells.index(line["well"]), vectors.index(line["property"]))
            values[place] = float(line["value"])
            noise[place] = float(line["std"])
    return Records(runs.report_times, values, noise)


@dataclass(frozen=True)
class Field:
    """One run, which plays the real field. Each method gives a kind of its records."""

    runs: Ensemble
    run: int
    observed: Records

    def random(self, stream: int = 0) -> np.random.Generator:
        return np.random.default_rng([self.run, stream])

    def true_series(self) -> Floats:
        """`[report step, well, quantity]`. A well with hardly any oil is shut, and has no rates."""
        series: Floats = self.runs.series[self.run].copy()
        series[series[..., OIL] < LEAST_RATE_NOISE, OIL:] = 0
        return series

    def observations(self, *, with_oil: bool = False) -> Records:
        """What the benchmark observed of its true field, read in this one."""
        assert self.observed.noise is not None
        true = self.true_series()
        noise = deviations(true)
        noise[..., BHP] = self.observed.noise[..., BHP]
        noise[..., WATER_CUT] = np.where(true[..., WATER_CUT] < 0.05, 0.01, 0.025)
        ratios = true[..., GAS_OIL_RATIO]
        noise[..., GAS_OIL_RATIO] = np.maximum(ratios * np.where(ratios < 85, 0.1, 0.25), 1)
        read = np.isfinite(self.observed.values)
        if with_oil:
            read[..., OIL] = read.any(-1)
        return Records(self.runs.report_times, np.where(read, self.noisy(noise), np.nan), noise)

    def observations_and_oil(self) -> Records:
        return self.observations(with_oil=True)

    def full(self) -> Records:
        """The pressure and the three rates at every report step."""
        values = self.noisy(deviations(self.true_series()))
        values[..., WATER_CUT:] = np.nan
        return Records(self.runs.report_times, values)

    def biased(self) -> Records:
        random = self.random(1)
        wells = len(self.runs.wells)
        factors = random.normal(1, FACTOR, (wells, len(QUANTITIES) - 1))
        return self.full().biased(random.normal(0, OFFSET, wells), factors)

    def monthly(self) -> Records:
        return self.runs.monthly(self.run, self.full(), self.random(2))

    def noisy(self, noise: Floats) -> Floats:
        true = self.true_series()
        values: Floats = np.maximum(self.random().normal(true, noise), 0)
        values[true[..., OIL] == 0, OIL:] = 0
        return values


@dataclass(frozen=True)
class Kind:
    """A kind of record. The runs are named by the prefixes of their files."""

    title: str
    records: Callable[[Field], Records]
    days: tuple[float, ...] = (END_OF_HISTORY, LATER)
    tested: str = ""
    learnt: str = ""


KINDS = {
    "observations": Kind("The benchmark's observations", Field.observations, (END_OF_HISTORY,)),
    "oil": Kind("The same, and the oil rates", Field.observations_and_oil, (END_OF_HISTORY,)),
    "full": Kind("Full records", Field.full),
    "monthly": Kind("The same pressures, with monthly volumes", Field.monthly),
    "biased": Kind("Full records from biased gauges and meters", Field.biased),
    "physics": Kind(
        "Full records of a field with other physics", Field.full, tested="other-physics-"
    ),
    "off-plan": Kind("Full records of a field that left its plan", Field.full, tested="off-plan-"),
    "off-plan-learnt": Kind(
        "The same, with runs that leave the plan too",
        Field.full,
        tested="off-plan-",
        learnt="off-plan-",
    ),
}
SECTIONS = (*KINDS, "production")


@dataclass(frozen=True)
class Bench:
    """A model of one set of runs, which is tried on several kinds of record."""

    folder: Path
    model: Model
    options: Options

    @staticmethod
    @contextmanager
    def start(folder: Path, prefix: str, program: Path, options: Options) -> Iterator["Bench"]:
        learnt, _ = options.split(RUNS, TESTED, VALIDATED)
        with trained(program, read_runs(folder, prefix).part(learnt)) as model:
            yield Bench(folder, model, options)

    def trial(self, kind: Kind) -> Trial:
        runs = read_runs(self.folder, kind.tested)
        # The set with other physics holds the test runs alone.
        _, tested = self.options.split(len(runs.names), TESTED, VALIDATED)
        observed = read_observed(self.folder, runs)
        records = [kind.records(Field(runs, run, observed)) for run in tested]
        steps = np.searchsorted(runs.times, kind.days).tolist()
        return Trial(self.model, runs.part(tested), records, steps, PEER, self.options)


def accuracy(trial: Trial, title: str) -> None:
    heading(title, "", *trial.judge.columns)
    row("No readings", *trial.unread().cells())
    # The peer cannot take volumes over periods.
    if trial.options.with_peer and trial.records[0].since is None:
        row("ES-MDA", *trial.score(trial.peer_estimates()).cells())
    estimates = trial.estimates(trial.records)
    row("fieldlens", *trial.score(estimates).cells())
    errors = rmse(trial.tested.states[:, trial.steps], estimates[:, :, 0])
    row("Its worst field", errors_text(errors.max((0, 1))), "")

    answers = [
        trial.model.describe(records.until(day), day, "fit")
        for records in trial.records
        for day in trial.days
    ]
    causes: Counter[str] = Counter()
    for answer in answers:
        causes.update({finding["cause"] for finding in answer["fit"]["findings"]} or {"none"})
    shares = [f"{cause} {count / len(answers):.0%}" for cause, count in causes.most_common()]
    suspected = np.mean([bool(answer["diagnostics"]["suspects"]) for answer in answers])
    print(f"\nFindings: {', '.join(shares)}. Histories with a suspect: {suspected:.0%}.")


def oil_totals(runs: Ensemble) -> Floats:
    """Returns the oil that each run has produced by its end."""
    days = np.diff(runs.report_times, prepend=0)
    return np.asarray(np.einsum("rsw,s->r", runs.series[..., OIL], days))


def forecast_oil_total(model: Model, records: Records) -> list[float]:
    """Returns the low, mid and high of the same, from a monitor that has these records."""
    service = model.service
    service.post("monitors", json={"name": "field", "model": "field"})
    service.post("monitors/field/readings", json={"snapshots": model.history(records)})
    end = model.runs.report_times[-1]
    query = f"well=FIELD&quantity=oil_total&from={end}&to={end}"
    (total,) = service.get(f"monitors/field/production?{query}").json()["production"]
    service.call("DELETE", "monitors/field")
    return [total["low"], total["mid"], total["high"]]


def production(bench: Bench) -> None:
    trial = bench.trial(KINDS["observations"])
    truth = oil_totals(trial.tested)
    histories = [records.until(END_OF_HISTORY) for records in trial.records]
    low, mid, high = np.transpose([forecast_oil_total(bench.model, known) for known in histories])
    title = "The oil after 16.5 years, from eight years of the benchmark's observations"
    heading(title, "", "mean miss", "from low to high")
    row("No readings", f"{np.abs(oil_totals(trial.learnt).mean() / truth - 1).mean():.1%}", "")
    held = np.mean((low <= truth) & (truth <= high))
    row("fieldlens", f"{np.abs(mid / truth - 1).mean():.1%}", f"{held:.0%}")
    band = forecast_oil_total(bench.model, read_observed(bench.folder, trial.learnt))
    millions = ", ".join(f"{oil / 1e6:.2f}" for oil in band)
    print(f"\nFor the benchmark's own field, low, mid and high are {millions} million Sm3.")


def report(folder: Path, program: Path, options: Options, only: Collection[str]) -> None:
    print(f"Figures are of {' / '.join(ARRAYS)}.", flush=True)
    by_learnt: dict[str, list[str]] = {}
    for name in only:
        by_learnt.setdefault(KINDS[name].learnt if name in KINDS else "", []).append(name)
    for prefix, names in by_learnt.items():
        with Bench.start(folder, prefix, program, options) as bench:
            for name in names:
                if name == "production":
                    production(bench)
                elif name == "physics" and options.validate:
                    print("\nNo training run has other physics, so that kind is left out.")
                else:
                    accuracy(bench.trial(KINDS[name]), KINDS[name].title)
