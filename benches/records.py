"""Measures fields from well records on unseen runs, beside Equinor's ES-MDA."""

import argparse
import re
import statistics
import tempfile
import time
from collections.abc import Collection
from functools import partial
from pathlib import Path

import numpy as np
from ensemble import LEAST_RATE_NOISE, QUANTITIES, Ensemble, Records
from fields import PROPERTIES, Floats
from records_client import GAUGE_NOISE, Client
from records_trial import BAND, MINUTE, Protocol, Trial, overall, pair, rmse, show
from timing import ROUNDS, duration, peer, race

ROOT = Path(__file__).parent.parent
YEAR = 365.25
TRIALS = 32
FEW_RUNS = 8
OFFSETS = (-30, -5)
"""The range of the offsets of gauges that hang above the reference depth, in bar."""
CHANCES = (0.05, 0.2, 0.4, 0.6, 0.8, 0.95)


def errors(trial: Trial) -> None:
    """From all records so far"""
    client, times, steps = trial.client, trial.tested.times, trial.steps
    estimates = trial.estimates(trial.records)
    prior = trial.prior_errors(steps)
    ours = rmse(trial.tested.states[:, steps], estimates[:, :, 0])
    others = {"the mean of the runs": prior} | (
        {"ES-MDA": trial.peer_errors()} if trial.smoothers else {}
    )
    for label, figures in others.items():
        show(label, pair(figures))
    show("fieldlens", *trial.score(steps, estimates))
    for place, step in enumerate(steps):
        show(f"  day {times[step]:.0f}", *trial.score([step], estimates[:, [place]]))
    print(
        f"  {'run':10}" + "".join(f"{label:>22}" for label in [*others, "fieldlens"]), "  warned of"
    )
    worse = []
    for run, name in enumerate(trial.tested.names):
        last = times[steps[-1]]
        warnings = " ".join(client.describe(trial.records[run].until(last), last)["warnings"])
        named = [w for w in trial.tested.wells if re.search(rf"\b{re.escape(w)}\b", warnings)]
        row = "".join(f"{pair(figures[run]):>22}" for figures in [*others.values(), ours])
        print(f"  {name:10}{row}  ", " ".join(named) or "no well")
        ratios = zip(PROPERTIES, overall(ours[run]) / overall(prior[run]), strict=True)
        worse += [f"{name} {what} by {ratio - 1:.1%}" for what, ratio in ratios if ratio > 1]
    print("  worse than the mean of the runs:", "; ".join(worse) or "none")
    for label, oil in {
        "runs": trial.learnt.states[:, :, 1],
        "answers": estimates[:, :, 0, 1],
    }.items():
        show(f"oil saturation in the {label}", f"{oil.min():7.3f} to {oil.max():.3f}")


def daily(trial: Trial) -> None:
    """From the same records, interpolated to every day"""
    times = trial.tested.times
    estimates = trial.each(
        lambda records, step: trial.client.estimate(records.daily(), times[step])
    )
    show("fieldlens", *trial.score(trial.steps, estimates))


def biased(trial: Trial) -> None:
    """From the same records, with pressure gauges that read 5 to 30 bar low"""
    random = np.random.default_rng(4)
    wells = len(trial.tested.wells)
    show("sound gauges", *trial.score(trial.steps, trial.estimates(trial.records)))
    for label, count in {"one offset for all": 1, "an offset for each": wells}.items():
        histories = [records.biased(random.uniform(*OFFSETS, count)) for records in trial.records]
        estimates = trial.estimates(histories)
        widest = f"saturation's widest deviation {estimates[:, :, 1, 1].max():.2f}"
        show(label, *trial.score(trial.steps, estimates), widest)


def monthly(trial: Trial) -> None:
    """From the same pressures, and each month's volumes"""
    random = np.random.default_rng(5)
    histories = [trial.tested.monthly(run, own, random) for run, own in enumerate(trial.records)]
    show("fieldlens", *trial.score(trial.steps, trial.estimates(histories)))


def continuity(trial: Trial) -> None:
    """The most that a cell's pressure moves when all records move by a minute"""
    moves = [
        trial.client.movement(records.until(day), day, MINUTE)
        for records in trial.records[:3]
        for day in trial.tested.times[trial.steps]
    ]
    show("fieldlens", f"{max(moves):7.4f} bar")


def forecasts(trial: Trial) -> None:
    """Forecasts past the last record"""
    client, runs, times = trial.client, trial.learnt, trial.tested.times
    origins = [time for time in times[trial.steps] if time + 3 * YEAR <= times[-1]]
    for years in (1, 3) if origins else ():
        steps = [int(np.abs(times - origin - years * YEAR).argmin()) for origin in origins]
        asked = [
            [
                (records.until(origin), times[step])
                for origin, step in zip(origins, steps, strict=True)
            ]
            for records in trial.records
        ]
        estimates = np.array([[client.estimate(*question) for question in run] for run in asked])
        show(f"{years} y ahead: the mean of the runs", pair(trial.prior_errors(steps)))
        show(f"{years} y ahead: fieldlens", *trial.score(steps, estimates))
        answers = [
            client.describe(*question, "wells")["wells"] for run in asked for question in run
        ]
        reports = np.searchsorted(runs.report_times, times[steps])
        for number, quantity in list(enumerate(QUANTITIES))[1:]:
            wells = np.flatnonzero(runs.metered[:, number])
            truth, prior = (
                e.series[..., number][:, reports][..., wells] for e in (trial.tested, runs)
            )
            said = [answer[runs.wells[well]][quantity] for answer in answers for well in wells]
            value, std = (
                np.reshape([one[k] for one in said], truth.shape) for k in ("value", "std")
            )
            ours, theirs = rmse(truth, value).mean(), rmse(truth, prior.mean(0)).mean()
            # A rate that the schedule fixes has no band to test.
            inside = (np.abs(value - truth) <= BAND * std)[
                :, np.ptp(prior, axis=0) > LEAST_RATE_NOISE
            ]
            covered = f"covered {inside.mean():6.1%}" if inside.size else "the same in all runs"
            show(f"  {quantity}", f"{ours:7.2f} Sm3/d, the runs' mean {theirs:.2f}", covered)


def volumes(trial: Trial) -> None:
    """Volumes, at about ten steps"""
    field, names = trial.tested, ("mean_pressure", "oil_volume")
    steps = list(range(1, len(field.times), max(len(field.times) // 10, 1)))
    truth = np.einsum("rspc,rc->rsp", field.states[:, steps].astype(float), field.pore_volumes)
    truth[..., 0] /= field.pore_volumes.sum(1, keepdims=True)
    answers = [
        trial.client.describe(records.until(time), time, "volumes")["volumes"]["field"]
        for records in trial.records
        for time in field.times[steps]
    ]
    for name, true in zip(names, truth.reshape(-1, 2).T, strict=True):
        low, mid, high = (np.array([a[name][k] for a in answers]) for k in ("low", "mid", "high"))
        misses = np.abs(mid / true - 1)
        inside = f"low to high holds {np.mean((low <= true) & (true <= high)):.0%}"
        show(name, f"mid is off by {misses.mean():.3%}, at most {misses.max():.3%}", inside)


def chances(trial: Trial) -> None:
    """Chances: how often it was so, among the cells given each"""
    times, truth = trial.tested.times, trial.tested.states[:, trial.steps]
    usual = round(float(np.median(trial.learnt.states[:, trial.steps, 0])), 1)
    for name, threshold in (("oil_saturation", 0.6), ("oil_saturation", 0.4), ("pressure", usual)):
        condition = f"{name}>{threshold}"
        asked = [(records.until(t), t) for records in trial.records for t in times[trial.steps]]
        said = np.ravel([trial.client.chances(*question, condition) for question in asked])
        happened = truth[:, :, list(PROPERTIES).index(name)].ravel() > threshold
        bins = np.digitize(said, CHANCES)
        pairs = [(said[bins == b].mean(), happened[bins == b].mean()) for b in np.unique(bins)]
        show(condition, *(f"{chance:.0%}: {share:.0%}" for chance, share in pairs))


def faults(trial: Trial) -> None:
    """Suspects"""
    random, field = np.random.default_rng(2), trial.tested

    def suspects(records: Records) -> list[tuple[str, str]]:
        found = trial.client.describe(records, records.times[-1])["diagnostics"]["suspects"]
        return [(one.get("well"), one.get("quantity")) for one in found]

    def caught(records: Records, well: int, quantity: int, read: Floats) -> bool:
        values = records.values.copy()
        values[:, well, quantity] = read
        culprit = field.wells[well], QUANTITIES[quantity]
        return suspects(Records(records.times, values))[:1] == [culprit]

    sound, drifts, meters = [], [], []
    for number in range(TRIALS):
        step, run = divmod(number, len(field.names))
        whole = field.records(run, random)
        sound.append(
            bool(suspects(whole.until(field.times[trial.steps[(step + run) % len(trial.steps)]])))
        )
        records = whole.until(field.times[trial.steps[-1]])
        values, drift = (
            records.values,
            10 * np.maximum(3 * records.times / records.times[-1] - 2, 0),
        )
        # A fault can only show in a gauge that mostly reads, or in a rate well above its noise.
        well = random.choice(np.flatnonzero(np.isnan(values[drift > 0, :, 0]).mean(0) < 0.5))
        drifts.append(caught(records, well, 0, values[:, well, 0] + drift))
        well, rate = random.choice(np.argwhere(values[..., 1:].mean(0) > 10 * LEAST_RATE_NOISE))
        meters.append(caught(records, well, rate + 1, 1.5 * values[:, well, rate + 1]))
    for label, outcomes in {
        "sound requests with a suspect": sound,
        "a bhp that drifts to 10 bar is the first": drifts,
        "a meter that reads 50 % high is the first": meters,
    }.items():
        show(label, f"{np.mean(outcomes):7.0%} of {TRIALS}")


def gauges(trial: Trial) -> None:
    """From gauges in the wells' cells, with sets of eight runs learnt"""
    names = trial.learnt.names
    for first in range(0, len(names) - FEW_RUNS + 1, FEW_RUNS):
        model = f"few{first}"
        trial.client.train(model, names[first : first + FEW_RUNS])
        for label, timed in {"time unknown": False, "time known": True}.items():
            show(
                f"from {names[first]} on, {label}", *trial.gauged(model, trial.tested.wells, timed)
            )


def placements(trial: Trial) -> None:
    """Gauges in the cells of the best wells"""
    for label, timed in {"time unknown": False, "time known": True}.items():
        budget = min(10, len(trial.tested.wells))
        request = {"among": "wells", "budget": budget, "noise": GAUGE_NOISE, "time_known": timed}
        picks = trial.client.post("models/all/placements", json=request).json()["wells"]
        for count in (count for count in (3, 5, 10) if count <= budget):
            measured, _ = trial.gauged("all", [pick["well"] for pick in picks[:count]], timed)
            expected = np.array([picks[count - 1]["expected_error"][name] for name in PROPERTIES])
            show(f"{count} wells, {label}", measured, "expected" + pair(expected))


def speed(trial: Trial) -> None:
    """Speed, with the whole history"""
    client, random, last = trial.client, np.random.default_rng(3), trial.tested.times[-1]

    def seconds(records: Records) -> float:
        """Each request has other values and another gap, so that no cache has seen it."""
        values = records.values * random.normal(1, 1e-4, records.values.shape)
        values[random.integers(len(values)), random.integers(values.shape[1])] = np.nan
        body, start = client.request(Records(records.times, values), last), time.perf_counter()
        client.send(body)
        return time.perf_counter() - start

    records = trial.records[0]
    show("the first request, which loads the model", duration(seconds(records)))
    timers = [lambda: statistics.median(seconds(records) for _ in range(5))]
    for smoother in trial.smoothers[:1]:
        prior = trial.learnt.states[:, -1]
        timers.append(peer([partial(smoother.estimate, trial.learnt, records, prior)]))
    ours, *theirs = race(*timers)
    beside = [f"ES-MDA {duration(other)}: {other / ours:.1f}x as fast" for other in theirs]
    show(
        f"a new request of {np.isfinite(records.values).sum():,} readings", duration(ours), *beside
    )
    # As in a production sheet, every well has three columns on every day, with 0 for no value.
    days, columns = records.daily(), trial.tested.metered | (np.arange(len(QUANTITIES)) == 1)
    sheet = Records(days.times, np.where(columns, np.nan_to_num(days.values), np.nan))
    taken = duration(min(seconds(sheet) for _ in range(ROUNDS)))
    peak = f"the service's peak memory {client.peak_bytes() / 1e6:.0f} MB"
    show(f"{np.isfinite(sheet.values).sum():,} daily readings", taken, peak)


SECTIONS = {
    section.__name__: section
    for section in (
        errors,
        daily,
        biased,
        continuity,
        forecasts,
        volumes,
        chances,
        faults,
        gauges,
        placements,
        speed,
        monthly,
    )
}


def report(
    folder: Path,
    service: Path,
    only: Collection[str] = tuple(SECTIONS),
    *,
    with_peer: bool = True,
    validate: bool = False,
) -> None:
    """Prints these sections for a folder that an `Ensemble` reads."""
    field = Ensemble.read(folder)
    protocol = Protocol.of(folder, field)
    end = len(field.names) - (protocol.tested if validate else 0)
    split = end - (protocol.validated if validate else protocol.tested)
    learnt, tested = field.part(range(split)), field.part(range(split, end))
    print(f"Well records: {split} runs learnt, tested on {tested.names[0]} to {tested.names[-1]}")
    with tempfile.TemporaryDirectory() as scratch:
        with Client.start(service, Path(scratch), field) as client:
            client.upload()
            start = time.perf_counter()
            client.train("all", learnt.names)
            show("training", duration(time.perf_counter() - start))
        for section in (section for name, section in SECTIONS.items() if name in only):
            print(section.__doc__, flush=True)
            # A service for each section, so that its caches and its peak memory are that section's.
            with Client.start(service, Path(scratch), field) as client:
                smoothers = protocol.smoothers if with_peer else ()
                section(Trial(client, learnt, tested, list(protocol.steps), smoothers))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    release = ROOT / "target/release/fieldlens"
    parser.add_argument(
        "fields", nargs="+", type=Path, help="has wells.csv, and cases.zip or summaries.zip"
    )
    parser.add_argument("--service", type=Path, default=release, help="a build of fieldlens")
    parser.add_argument("--only", default=",".join(SECTIONS), help="some of %(default)s")
    parser.add_argument("--no-peer", action="store_true", help="leave out ES-MDA")
    parser.add_argument("--validate", action="store_true", help="use the training runs alone")
    options = parser.parse_args()
    only = options.only.split(",")
    if unknown := [name for name in only if name not in SECTIONS]:
        parser.error(f"no section {unknown[0]!r}; there are {', '.join(SECTIONS)}")
    for folder in options.fields:
        report(
            folder, options.service, only, with_peer=not options.no_peer, validate=options.validate
        )


if __name__ == "__main__":
    main()
