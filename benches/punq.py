"""Measures fields from the flawed records of a real field, on PUNQ-S3 (TNO; Floris et al. 2001).

Runs 1 to 100 are learnt, and 101 to 110 play the field.
"""

import argparse
import csv
import tempfile
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from ensemble import ARRAYS, LEAST_RATE_NOISE, VECTORS, Ensemble, Records, deviations
from fields import Floats
from records_client import Client
from records_trial import MINUTE, coverage, rmse, show, varies

from smoother import Smoother

ROOT = Path(__file__).parent.parent
QUANTITIES = ("bhp", "oil_rate", "water_rate", "gas_rate", "water_cut", "gas_oil_ratio")
BHP, OIL, WATER, GAS, WATER_CUT, GAS_OIL_RATIO = range(len(QUANTITIES))
LEARNT, VALIDATED, TESTED = 100, 20, 10
"""Numbers of runs. While a design is chosen, the last training runs stand in for the tested."""
END_OF_HISTORY, LATER = 2922.0, 5114.0
"""The days on which fields are scored."""
OFFSET, FACTOR = 3.0, 0.1
"""The deviations of a biased gauge's offset, in bar, and of a biased meter's factor."""
PEER = Smoother(half_width=40)


def read_observed(folder: Path, runs: Ensemble) -> Records:
    """The benchmark's own observations of its true field, on the runs' report steps."""
    values = np.full(runs.series.shape[1:], np.nan)
    noise = np.ones_like(values)
    vectors = [VECTORS[name] for name in QUANTITIES]
    with (folder / "observed.csv").open() as lines:
        for row in csv.DictReader(lines):
            step = np.abs(runs.report_times - float(row["time"])).argmin()
            place = step, runs.wells.index(row["well"]), vectors.index(row["property"])
            values[place] = float(row["value"])
            noise[place] = float(row["std"])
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
    "monthly": Kind("Monthly volumes, and the pressures", Field.monthly),
}
SECTIONS = (*list(KINDS)[:-1], "observed", "production", "continuity", "monthly")


@dataclass
class Bench:
    """Starts a service and trains it for each set of runs, when a section first needs it."""

    folder: Path
    service: Path
    stack: ExitStack
    with_peer: bool
    validate: bool
    ensembles: dict[str, Ensemble] = field(default_factory=dict)
    clients: dict[str, Client] = field(default_factory=dict)

    def ensemble(self, prefix: str) -> Ensemble:
        if prefix not in self.ensembles:
            self.ensembles[prefix] = Ensemble.read(self.folder, prefix, tuple(ARRAYS), QUANTITIES)
        return self.ensembles[prefix]

    def learnt(self, prefix: str) -> Ensemble:
        return self.ensemble(prefix).part(range(LEARNT - VALIDATED if self.validate else LEARNT))

    def client(self, prefix: str) -> Client:
        if prefix not in self.clients:
            scratch = Path(self.stack.enter_context(tempfile.TemporaryDirectory()))
            runs = self.learnt(prefix)
            client = self.stack.enter_context(Client.start(self.service, scratch, runs))
            client.upload()
            client.train("all", runs.names)
            self.clients[prefix] = client
        return self.clients[prefix]

    def histories(self, kind: Kind) -> Iterator[tuple[Field, int, Records]]:
        """Each tested field at each scored step, with its records till then."""
        runs = self.ensemble(kind.tested)
        observed = read_observed(self.folder, runs)
        count = len(runs.names)
        tested = (
            range(LEARNT - VALIDATED, LEARNT) if self.validate else range(count - TESTED, count)
        )
        for run in tested:
            real = Field(runs, run, observed)
            for day in kind.days:
                yield real, int(np.searchsorted(runs.times, day)), kind.records(real).until(day)


def figures(errors: Floats, covered: Floats | None = None) -> list[str]:
    """A column for each property, from errors `[property]`."""
    columns = [f"{errors[0]:6.3f}", *(f"{error:6.4f}" for error in errors[1:])]
    shares = [""] * len(columns) if covered is None else [f"{share:.0%}" for share in covered]
    return [f"{column} {share:>4}" for column, share in zip(columns, shares, strict=True)]


def accuracy(bench: Bench, kind: Kind) -> None:
    print(kind.title, flush=True)
    if bench.validate and len(bench.ensemble(kind.tested).names) < LEARNT:
        show("there are no training runs of this kind")
        return
    client = bench.client(kind.learnt)
    learnt = bench.learnt(kind.learnt)
    labels, truths, means, estimates, peers, suspected = [], [], [], [], [], []
    causes: Counter[str] = Counter()
    for real, step, records in bench.histories(kind):
        day = learnt.times[step]
        labels.append(f"{real.runs.names[real.run]}, day {day:.0f}")
        truths.append(real.runs.states[real.run, step])
        means.append(learnt.states[:, step].mean(0))
        estimates.append(client.estimate(records, day))
        answer = client.describe(records, day, "fit")
        suspected.append(bool(answer["diagnostics"]["suspects"]))
        causes.update({finding["cause"] for finding in answer["fit"]["findings"]} or {"none"})
        if bench.with_peer and records.since is None:
            peers.append(PEER.estimate(learnt, records, learnt.states[:, step]))
    truth = np.array(truths)
    errors = rmse(truth, np.array(estimates)[:, 0])
    show("no readings", *figures(rmse(truth, np.array(means)).mean(0)))
    if peers:
        show("ES-MDA", *figures(rmse(truth, np.array(peers)).mean(0)))
    show(
        "fieldlens", *figures(errors.mean(0), coverage(truth, np.array(estimates), varies(learnt)))
    )
    show(f"  worst (pressure: {labels[errors[:, 0].argmax()]})", *figures(errors.max(0)))
    show("  widest deviation", *figures(np.array(estimates)[:, 1].max((0, 2))))
    show("  histories with a suspect", f"{np.mean(suspected):6.0%}")
    show("  findings", *(f"{cause} {n / len(labels):.0%}" for cause, n in causes.most_common()))


def observed(bench: Bench) -> None:
    """The true field's cells are not known, so its later pressures test the forecast."""
    print("The benchmark's own observations of its true field", flush=True)
    client = bench.client("")
    runs = bench.learnt("")
    records = read_observed(bench.folder, runs)
    last = int(np.flatnonzero(np.isfinite(records.values).any((1, 2)))[-1])
    answer = client.describe(records.until(records.times[last]), records.times[last])
    suspects = [f"{one['well']} {one['quantity']}" for one in answer["diagnostics"]["suspects"]]
    show("suspects", ", ".join(suspects) or "none")
    show("warnings", " ".join(answer["warnings"]) or "none")
    wells = client.describe(records.until(END_OF_HISTORY - 300), records.times[last], "wells")
    said = np.array([wells["wells"][well]["bhp"]["value"] for well in runs.wells])
    read = records.values[last, :, BHP]
    prior = rmse(read, runs.series[:, last, :, BHP].mean(0))
    show(
        "the last shut-in, from a year before",
        f"{rmse(read, said):6.3f} bar",
        f"no readings {prior:.3f}",
    )


def production(bench: Bench) -> None:
    print("The oil after 16.5 years, from eight years of the benchmark's observations", flush=True)
    client = bench.client("")
    runs = bench.ensemble("")
    days = np.diff(runs.report_times, prepend=0)
    totals = np.einsum("rsw,s->r", runs.series[..., OIL], days)
    end = runs.report_times[-1]
    tested = list(bench.histories(KINDS["observations"]))
    truth = totals[[real.run for real, _, _ in tested]]
    low, mid, high = np.array([client.oil_total(records, end) for _, _, records in tested]).T
    mean = totals[: len(bench.learnt("").names)].mean()
    show("no readings", f"{np.abs(mean / truth - 1).mean():6.1%}")
    held = np.mean((low <= truth) & (truth <= high))
    show("fieldlens", f"{np.abs(mid / truth - 1).mean():6.1%}", f"low to high holds {held:.0%}")
    band = client.oil_total(read_observed(bench.folder, runs), end) / 1e6
    show("the true field, million Sm3", *(f"{oil:.2f}" for oil in band))


def continuity(bench: Bench) -> None:
    print("The most that a cell's pressure moves when all records move by a minute", flush=True)
    for name in ("observations", "full", "off-plan"):
        client = bench.client(KINDS[name].learnt)
        moves = []
        for real, step, records in list(bench.histories(KINDS[name]))[:4]:
            moves.append(client.movement(records, real.runs.times[step], MINUTE))
        show(name, f"{max(moves):6.4f} bar")


def report(
    folder: Path,
    service: Path,
    only: Collection[str] = SECTIONS,
    *,
    with_peer: bool = True,
    validate: bool = False,
) -> None:
    print("PUNQ-S3: each property's RMSE, and how much of the truth its 90 % band covers")
    show("", *(f"{name.removesuffix('_saturation'):11}" for name in ARRAYS))
    with ExitStack() as stack:
        bench = Bench(folder, service, stack, with_peer, validate)
        for name in (name for name in SECTIONS if name in only):
            if name in KINDS:
                accuracy(bench, KINDS[name])
            else:
                others = {"observed": observed, "production": production, "continuity": continuity}
                others[name](bench)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    release = ROOT / "target/release/fieldlens"
    parser.add_argument("folder", type=Path, help="has observed.csv and the three sets of runs")
    parser.add_argument("--service", type=Path, default=release, help="a build of fieldlens")
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS, help="sections")
    parser.add_argument("--no-peer", action="store_true", help="leave out ES-MDA")
    parser.add_argument("--validate", action="store_true", help="use the training runs alone")
    options = parser.parse_args()
    report(
        options.folder,
        options.service,
        options.only,
        with_peer=not options.no_peer,
        validate=options.validate,
    )


if __name__ == "__main__":
    main()
