"""Times a monitor of 30 wells in a made-up flood, with few readings and with many."""

import json
import statistics
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import h5py
import numpy as np
from ensemble import Floats
from serving import Service
from speed import median_of, seconds
from tables import duration, heading, megabytes, row

SHAPE = (60, 60)
RUNS = 32
STEPS = 41
DAYS = 3650
CELLS = [(i, j) for i in range(5, 60, 10) for j in range(6, 60, 12)]
WELLS = [f"P{number}" for number in range(1, len(CELLS) + 1)]
QUANTITIES = ["WBHP", "WOPR", "WWPR"]
COLUMNS = ",".join(f"{quantity}:{well}" for well in WELLS for quantity in QUANTITIES)
GAUGES = len(WELLS) * len(QUANTITIES)


def waterflood(runs: int) -> Iterator[Floats]:
    """Yields each run's snapshots `[property, cell]` in turn.

    Fronts spread through uneven rock from ten injectors, whose rates differ from run to run.
    """
    random = np.random.default_rng(1)
    axes = np.meshgrid(*(np.linspace(0, 1, size) for size in SHAPE), indexing="ij")
    places = np.stack([axis.ravel() for axis in axes], dtype=np.float32)
    waves = random.normal(0, 9, (12, 2)).astype(np.float32)
    rock = np.exp(0.15 * np.sin(waves @ places + np.arange(12, dtype=np.float32)[:, None]).sum(0))
    injectors = random.random((10, 2, 1), dtype=np.float32)
    distances = np.linalg.norm(places - injectors, axis=1) * rock
    reaches = np.exp(-4 * distances)
    for _ in range(runs):
        rates, delays = random.uniform(0.5, 1.5, (2, 10)).astype(np.float32)
        arrival = (distances / rates[:, None]).min(0)
        for age in np.linspace(0, 1, STEPS, dtype=np.float32):
            water = 0.3 + 0.3 * np.tanh((0.3 * age - arrival) / 0.02)
            pressure = 150 + 30 * (rates * (1 - np.exp(-3 * age / delays))) @ reaches + 8 * water
            yield np.stack([pressure, 0.8 - water])


def records(run: Floats, times: Floats) -> Floats:
    """Returns what the wells of a run `[step, property, i, j]` show, as `[time, gauge]`."""
    pressure, oil = np.moveaxis(run[:, :, *np.transpose(CELLS)], 1, 0)
    liquid = 4 * (pressure - 120)
    cut = (0.8 - oil) / 0.7
    shown = np.stack([0.5 * pressure + 40, liquid * (1 - cut), liquid * cut], -1).reshape(STEPS, -1)
    steps = np.linspace(0, DAYS, STEPS)
    return np.transpose([np.interp(times, steps, gauge) for gauge in shown.T])


def measured(run: Floats, times: Floats) -> Floats:
    true = records(run, times)
    noise = np.random.default_rng(1).standard_normal(true.shape, dtype=np.float32)
    read: Floats = true * (1 + np.tile([0.002, 0.03, 0.03], len(WELLS)) * noise)
    return read


def lines(times: Floats, values: Floats, first: str = "") -> str:
    line = first + "%.8f" + ",%.2f" * GAUGES + "\n"
    return "".join(line % tuple(numbers) for numbers in np.column_stack([times, values]).tolist())


def as_table(times: Floats, values: Floats) -> str:
    return f"time,{COLUMNS}\n{lines(times, values)}"


def as_json(times: Floats, values: Floats) -> str:
    snapshots = []
    for day, of_day in zip(times.tolist(), values.round(2), strict=True):
        by_well = zip(WELLS, of_day.reshape(len(WELLS), -1).tolist(), strict=True)
        wells = {well: dict(zip(QUANTITIES, read, strict=True)) for well, read in by_well}
        snapshots.append({"time": day, "wells": wells})
    return json.dumps({"snapshots": snapshots})


def train(service: Service, scratch: Path) -> Floats:
    """Trains the model `field`, and returns a run that it has not seen."""
    flood = np.array(list(waterflood(RUNS + 1))).reshape(RUNS + 1, STEPS, 2, *SHAPE)
    with h5py.File(scratch / "runs.h5", "w") as file:
        file["pressure"], file["soil"] = flood[:RUNS].transpose(2, 0, 3, 4, 1)
        file["time"] = np.linspace(0, DAYS, STEPS)
        file["names"] = [str(run) for run in range(RUNS)]
    months = np.linspace(0, DAYS, 121)
    series = "".join(lines(months, records(flood[run], months), f"{run},") for run in range(RUNS))
    (scratch / "series.csv").write_text(f"REAL,TIME,{COLUMNS}\n{series}")
    places = "".join(f"{well},{i},{j}\n" for well, (i, j) in zip(WELLS, CELLS, strict=True))
    (scratch / "wells.csv").write_text(f"name,i,j\n{places}")
    parts = {"file": "runs.h5", "wells": "wells.csv", "series": "series.csv"}
    service.upload([(part, scratch / name) for part, name in parts.items()])
    service.train("field", scope="pooled")
    unseen: Floats = flood[RUNS]
    return unseen


def feed(service: Service, monitor: str, run: Floats, a_day: int) -> dict[str, str]:
    """Sends daily readings as JSON, a thousand a request, and others as CSV, ten thousand."""
    times = np.arange(1, DAYS * a_day + 1) / a_day
    size = 11 if a_day == 1 else 111
    encode = as_json if a_day == 1 else as_table
    taken = 0.0
    for start in range(0, len(times), size):
        batch = times[start : start + size]
        body = encode(batch, measured(run, batch))
        taken += seconds(partial(service.post, f"{monitor}/readings", data=body))
    count = len(times) * GAUGES
    if (stored := service.get(monitor).json()["readings"]) != count:
        raise SystemExit(f"The monitor holds {stored:,} readings, but {count:,} were sent.")
    return {
        "Readings": f"{count:,}",
        "Stored in a second": f"{count / taken:,.0f}, as {'JSON' if a_day == 1 else 'CSV'}",
    }


def watch(program: Path, data: Path, run: Floats, a_day: int) -> dict[str, str]:
    """Feeds a monitor with so many readings a day of each gauge, and returns its figures."""
    name = f"{a_day}-a-day"
    monitor = f"monitors/{name}"
    field = f"{monitor}/field"
    with Service.start(program, data) as service:
        service.post("monitors", json={"name": name, "model": "field"})
        figures = feed(service, monitor, run, a_day)
        ask = partial(service.get, field)
        fresh = []
        for tick in range(1, 12):
            now = np.array([DAYS + tick / a_day])
            service.post(f"{monitor}/readings", data=as_json(now, measured(run, now)))
            fresh.append(seconds(ask))
        figures["The field after a new reading"] = duration(statistics.median(fresh))
        figures["The same field again"] = duration(median_of(200, partial(seconds, ask)))
        figures["Peak memory"] = megabytes(service.peak_bytes())
    with Service.start(program, data) as service:
        figures["The first field after a start"] = duration(seconds(partial(service.get, field)))
        series = partial(service.get, f"{monitor}/series")
        figures["The first series of all years"] = duration(seconds(series))
    return figures


def report(program: Path, a_day: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        data = Path(scratch, "data")
        with Service.start(program, data) as service:
            if not service.has_monitors():
                print("This build has no monitors.")
                return
            run = train(service, Path(scratch))
        few = watch(program, data, run, 1)
        many = watch(program, data, run, a_day)
    heading("A monitor with ten years of readings", "", "one a day", f"{a_day} a day")
    for label in few:
        row(label, few[label], many[label])
