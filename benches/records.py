"""Measures fields from well records, on runs that the model has not seen."""

import numpy as np
from ensemble import GAUGE_NOISE, LEAST_RATE_NOISE, PROPERTIES, QUANTITIES, Floats, Records
from serving import Model, active_cells
from tables import heading, row
from trial import Trial, errors_text, rmse

YEAR = 365.25
FAULT_TRIALS = 32
OFFSETS = (-30, -5)
"""The range of the offsets of gauges that hang above the reference depth, in bar."""
CHANCES = (0.05, 0.2, 0.4, 0.6, 0.8, 0.95)
"""The edges of the bins in which chances are checked."""


def errors(trial: Trial) -> None:
    heading("From all records so far", "", *trial.judge.columns)
    row("No readings", *trial.unread().cells())
    if trial.options.with_peer:
        row("ES-MDA", *trial.score(trial.peer_estimates()).cells())
    estimates = trial.estimates(trial.records)
    row("fieldlens", *trial.score(estimates).cells())

    heading("The same, run by run", "run", "no readings", "fieldlens", "warnings")
    truth = trial.tested.states[:, trial.steps]
    unread = rmse(truth, trial.learnt.states[:, trial.steps].mean(0))
    found = rmse(truth, estimates[:, :, 0])
    last = trial.days[-1]
    for run, name in enumerate(trial.tested.names):
        warnings = trial.model.describe(trial.records[run].until(last), last)["warnings"]
        row(name, errors_text(unread[run]), errors_text(found[run]), len(warnings))


def biased(trial: Trial) -> None:
    heading("With pressure gauges that read 5 to 30 bar low", "", *trial.judge.columns)
    random = np.random.default_rng(4)
    counts = {"All by one amount": 1, "Each by its own": len(trial.tested.wells)}
    for label, count in counts.items():
        histories = [records.biased(random.uniform(*OFFSETS, count)) for records in trial.records]
        row(label, *trial.score(trial.estimates(histories)).cells())


def forecasts(trial: Trial) -> None:
    times = trial.tested.times
    origins = [day for day in trial.days if day + 3 * YEAR <= times[-1]]
    if not origins:
        print("\nThe runs are too short for a forecast of three years.")
        return
    heading("After the last record", "", *trial.judge.columns, "oil rate, Sm3/d", "water rate")
    for years in (1, 3):
        steps = [int(np.abs(times - origin - years * YEAR).argmin()) for origin in origins]
        questions = [
            (records.until(origin), times[step])
            for records in trial.records
            for origin, step in zip(origins, steps, strict=True)
        ]
        fields = np.array([trial.model.estimate(*question) for question in questions])
        score = trial.score(fields.reshape(-1, len(steps), *fields.shape[1:]), steps)
        unread, found = forecast_rates(trial, questions, steps)
        row(f"{years} y, no readings", *trial.unread(steps).cells(), *unread)
        row(f"{years} y, fieldlens", *score.cells(), *found)


def forecast_rates(
    trial: Trial, questions: list[tuple[Records, float]], steps: list[int]
) -> tuple[list[str], list[str]]:
    """Returns the RMSE of the oil and water rates: that with no readings, and the model's."""
    runs = trial.learnt
    answers = [trial.model.describe(*question, "wells")["wells"] for question in questions]
    reports = np.searchsorted(runs.report_times, runs.times[steps])
    unread = []
    found = []
    for quantity in ("oil_rate", "water_rate"):
        number = QUANTITIES.index(quantity)
        wells = np.flatnonzero(runs.metered[:, number])
        truth = trial.tested.series[..., number][:, reports][..., wells]
        mean = runs.series[..., number][:, reports][..., wells].mean(0)
        said = [answer[runs.wells[well]][quantity]["value"] for answer in answers for well in wells]
        unread.append(f"{rmse(truth, mean).mean():.1f}")
        found.append(f"{rmse(truth, np.reshape(said, truth.shape)).mean():.1f}")
    return unread, found


def volumes(trial: Trial) -> None:
    runs = trial.tested
    steps = list(range(1, len(runs.times), max(len(runs.times) // 10, 1)))
    sums = np.einsum("rspc,rc->prs", runs.states[:, steps].astype(float), runs.pore_volumes)
    truths = {
        "oil_volume": sums[1].ravel(),
        "mean_pressure": (sums[0] / runs.pore_volumes.sum(1, keepdims=True)).ravel(),
    }
    answers = [
        trial.model.describe(records.until(day), day, "volumes")["volumes"]["field"]
        for records in trial.records
        for day in runs.times[steps]
    ]
    heading("Volumes, at about ten steps", "", "mean miss", "largest miss", "from low to high")
    for name, truth in truths.items():
        bands = [[answer[name][key] for answer in answers] for key in ("low", "mid", "high")]
        low, mid, high = np.array(bands)
        misses = np.abs(mid / truth - 1)
        held = np.mean((low <= truth) & (truth <= high))
        row(name, f"{misses.mean():.2%}", f"{misses.max():.2%}", f"{held:.0%}")


def chances(trial: Trial) -> None:
    def chance(run: int, step: int) -> Floats:
        day = trial.tested.times[step]
        body = trial.model.request(trial.records[run].until(day), day, chance="oil_saturation>0.6")
        last_plane: Floats = active_cells(trial.model.send(body), trial.tested.mask)[-1]
        return last_plane

    said = trial.each(chance).ravel()
    happened = trial.tested.states[:, trial.steps, 1].ravel() > 0.6
    bins = np.digitize(said, CHANCES)
    heading("That oil saturation is over 0.6", "chance given", "it was so")
    for number in np.unique(bins):
        row(f"{said[bins == number].mean():.0%}", f"{happened[bins == number].mean():.0%}")


def suspects(model: Model, records: Records) -> list[tuple[str, str]]:
    found = model.describe(records, records.times[-1])["diagnostics"]["suspects"]
    return [(suspect.get("well"), suspect.get("quantity")) for suspect in found]


def is_caught(model: Model, records: Records, well: int, quantity: int, faulty: Floats) -> bool:
    """Tells whether a gauge is the first suspect when it reads the values `faulty`."""
    values = records.values.copy()
    values[:, well, quantity] = faulty
    culprit = (model.runs.wells[well], QUANTITIES[quantity])
    return suspects(model, Records(records.times, values))[:1] == [culprit]


def faults(trial: Trial) -> None:
    random = np.random.default_rng(2)
    sound = []
    drifts = []
    meters = []
    for number in range(FAULT_TRIALS):
        lap, run = divmod(number, len(trial.tested.names))
        whole = trial.tested.records(run, random)
        day = trial.days[(lap + run) % len(trial.days)]
        sound.append(bool(suspects(trial.model, whole.until(day))))

        # A fault can only show in a gauge that mostly reads, or in a rate well above its noise.
        records = whole.until(trial.days[-1])
        values = records.values
        drift = 10 * np.maximum(3 * records.times / records.times[-1] - 2, 0)
        well = random.choice(np.flatnonzero(np.isnan(values[drift > 0, :, 0]).mean(0) < 0.5))
        drifts.append(is_caught(trial.model, records, well, 0, values[:, well, 0] + drift))
        well, rate = random.choice(np.argwhere(values[..., 1:].mean(0) > 10 * LEAST_RATE_NOISE))
        too_high = 1.5 * values[:, well, rate + 1]
        meters.append(is_caught(trial.model, records, well, rate + 1, too_high))
    heading("Suspects", "", f"of {FAULT_TRIALS} histories")
    row("Sound histories with a suspect", f"{np.mean(sound):.0%}")
    row("A pressure that drifts to 10 bar is the first", f"{np.mean(drifts):.0%}")
    row("A meter that reads 50 % high is the first", f"{np.mean(meters):.0%}")


def gauged(trial: Trial, wells: list[str], timed: bool) -> Floats:
    """Returns the RMSE from gauges in these wells' cells, at about a dozen steps of each run."""
    model = trial.model
    runs = trial.tested
    steps = list(range(0, len(runs.times), max(len(runs.times) // 11, 1)))
    noise = np.array([*GAUGE_NOISE.values()])[:, None]
    read = np.random.default_rng(1).normal(runs.well_means(runs.states[:, steps]), noise)
    estimates = []
    for of_run in read[..., [runs.wells.index(well) for well in wells]]:
        snapshots = []
        for day, values in zip(runs.times[steps], of_run, strict=True):
            snapshot = {"well_vector": {"wells": wells, "values": values.T.ravel().tolist()}}
            snapshots.append({**snapshot, "time": day} if timed else snapshot)
        body = {"snapshots": snapshots, "noise": GAUGE_NOISE, "include": ["std"]}
        route = "models/field/reconstruct/batch?format=binary"
        estimates.append(model.planes(model.service.post(route, json=body)))
    return trial.score(np.array(estimates), steps).errors


def placements(trial: Trial) -> None:
    heading("From gauges in the cells of the best wells", "", "RMSE", "`expected_error`")
    budget = min(10, len(trial.tested.wells))
    for label, timed in {"time unknown": False, "time known": True}.items():
        plan = trial.model.place(among="wells", budget=budget, noise=GAUGE_NOISE, time_known=timed)
        for count in (3, 5, budget):
            picks = plan["wells"][:count]
            found = gauged(trial, [pick["well"] for pick in picks], timed)
            expected = np.array([picks[-1]["expected_error"][name] for name in PROPERTIES])
            row(f"{len(picks)} wells, {label}", errors_text(found), errors_text(expected))


SECTIONS = {
    "errors": errors,
    "biased": biased,
    "forecasts": forecasts,
    "volumes": volumes,
    "chances": chances,
    "faults": faults,
    "placements": placements,
}
