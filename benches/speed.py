"""Times requests and trainings over HTTP, beside ES-MDA and beside other builds.

All sides of a row take turns, so that they meet the same disturbances. A row shows each side's
best round.
"""

import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import esmda
import numpy as np
from ensemble import QUANTITIES, Ensemble, Floats, Records
from maps import Maps
from serving import Json, Model, Service, active_cells
from tables import duration, heading, megabytes, row
from threadpoolctl import threadpool_limits
from trial import Protocol, rmse

ROUNDS = 3
CONNECTIONS = 8
PEER = "ES-MDA"
WRK_SCRIPT = """
wrk.method, wrk.body = "POST", [==[%s]==]
wrk.headers["Content-Type"] = "application/json"
function done(summary)
  local e = summary.errors
  print(summary.duration / summary.requests, e.connect + e.read + e.write + e.status + e.timeout)
end
"""

Timer = Callable[[], float]
"""Does some work, and returns its cost in seconds."""


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def interval_under_load(url: str, body: bytes) -> float:
    """Returns the seconds between answers while wrk keeps the service busy."""
    with tempfile.NamedTemporaryFile("w", suffix=".lua") as script:
        print(WRK_SCRIPT % body.decode(), file=script, flush=True)
        command = [
            "wrk",
            "-t1",
            f"-c{CONNECTIONS}",
            "-d2s",
            "--timeout=30s",
            "-s",
            script.name,
            url,
        ]
        report = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    microseconds, failures = map(float, report.splitlines()[-1].split())
    if failures:
        raise SystemExit(f"{failures:.0f} requests to {url} failed.")
    return microseconds / 1e6


def per_second(interval: float) -> str:
    return f"{1 / interval:,.0f} a second"


@dataclass(frozen=True)
class Table:
    """A column for each side. The others' cells also give their cost over that of the first."""

    sides: list[str]

    def show(
        self, work: str, costs: Mapping[str, float], text: Callable[[float], str] = duration
    ) -> None:
        cells = [text(costs[side]) if side in costs else "" for side in self.sides]
        for column, side in enumerate(self.sides):
            if column > 0 and side in costs and self.sides[0] in costs:
                cells[column] += f" ({costs[side] / costs[self.sides[0]]:.2f})"
        row(work, *cells)

    def race(
        self, work: str, timers: Mapping[str, Timer], text: Callable[[float], str] = duration
    ) -> None:
        rounds = [{side: timer() for side, timer in timers.items()} for _ in range(ROUNDS)]
        self.show(work, {side: min(times[side] for times in rounds) for side in timers}, text)

    def load(self, work: str, services: Mapping[str, Service], route: str, body: bytes) -> None:
        urls = {side: service.url(route) for side, service in services.items()}
        timers = {side: partial(interval_under_load, url, body) for side, url in urls.items()}
        self.race(work, timers, per_second)


@contextmanager
def started(programs: Mapping[str, Path], scratch: str) -> Iterator[dict[str, Service]]:
    """Runs each program on a data directory of its own in `scratch`."""
    with ExitStack() as stack:
        yield {
            side: stack.enter_context(Service.start(program, Path(scratch, str(number))))
            for number, (side, program) in enumerate(programs.items())
        }


def check_pressure(side: str, found: Floats, truth: Floats, learnt: Floats) -> None:
    """Stops the benchmark at a useless answer, for which a time would mean nothing."""
    if not rmse(truth, found) < rmse(truth, learnt.mean(0)):
        raise SystemExit(f"The pressure from {side} is no nearer the truth than the runs' mean.")


def median_of(count: int, timer: Timer) -> float:
    return statistics.median(timer() for _ in range(count))


def peer_time(runs: Ensemble, records: Records, setting: esmda.Setting) -> float:
    """Times ES-MDA as a library, on one thread or on all cores, whichever is faster."""

    def update() -> None:
        esmda.estimate(runs, runs.states[:, -1], [setting.observe(runs, records)])

    times = []
    for threads in (1, os.cpu_count()):
        with threadpool_limits(threads):
            times.append(seconds(update))
    # OpenBLAS's threads spin for a while, which would slow the next side.
    time.sleep(0.15)
    return min(times)


def daily_sheet(runs: Ensemble, records: Records) -> Records:
    """As in a production sheet, every well has three columns on every day, with 0 for no value."""
    days = records.daily()
    columns = runs.metered | (np.array(QUANTITIES) == "oil_rate")
    return Records(days.times, np.where(columns, np.nan_to_num(days.values), np.nan))


def new_request_time(
    model: Model, records: Records, include: Sequence[str], random: np.random.Generator
) -> float:
    """Times a request with other values and another gap, so that no cache has seen it."""
    values = records.values * random.normal(1, 1e-4, records.values.shape)
    values[random.integers(len(values)), random.integers(values.shape[1])] = np.nan
    body = model.request(Records(records.times, values), model.runs.times[-1], include=include)
    return seconds(partial(model.send, body))


def request_timers(
    models: Mapping[str, Model], records: Records, repeats: int, include: Sequence[str] = ()
) -> dict[str, Timer]:
    """Every side gets the same requests, which differ from those of any other row."""
    seed = np.random.SeedSequence()
    timers: dict[str, Timer] = {}
    for side, model in models.items():
        request = partial(new_request_time, model, records, include, np.random.default_rng(seed))
        timers[side] = partial(median_of, repeats, request)
    return timers


def from_records(folder: Path, programs: Mapping[str, Path], with_peer: bool) -> None:
    """The field is the first test run of the benchmark of accuracy, on its last day."""
    runs = Ensemble.read(folder)
    protocol = Protocol.of(folder, runs)
    tested = len(runs.names) - protocol.tested
    learnt = runs.part(range(tested))
    records = runs.records(tested, np.random.default_rng(0))
    table = Table([*programs, PEER] if with_peer else [*programs])
    heading(f"From the well records of {folder.resolve().name}", "", *table.sides)

    with tempfile.TemporaryDirectory() as scratch:
        trainings = {}
        with started(programs, scratch) as services:
            for side, service in services.items():
                if service.has_monitors():
                    service.upload(runs.files)
                    trainings[side] = seconds(Model(service, learnt).train)
        table.show(f"Training on {tested} runs", trainings)

        # New processes have empty caches, and a peak of memory that is not the training's.
        with started(programs, scratch) as services:
            models = {side: Model(services[side], learnt) for side in trainings}
            firsts = {side: timer() for side, timer in request_timers(models, records, 1).items()}
            table.show("The first request after a start", firsts)
            for side, model in models.items():
                found = model.estimate(records, runs.times[-1])[0, 0]
                check_pressure(side, found, runs.states[tested, -1, 0], learnt.states[:, -1, 0])

            peer: dict[str, Timer] = {}
            if with_peer:
                peer[PEER] = partial(peer_time, learnt, records, protocol.peer[0])
            work = f"A field from {np.isfinite(records.values).sum():,} readings"
            table.race(work, request_timers(models, records, 5) | peer)
            table.race(
                "The same with deviations", request_timers(models, records, 5, ["std"]) | peer
            )
            sheet = daily_sheet(runs, records)
            work = f"A field from {np.isfinite(sheet.values).sum():,} daily readings"
            table.race(work, request_timers(models, sheet, 1))
            capable = {side: services[side] for side in models}
            peaks = {side: service.peak_bytes() for side, service in capable.items()}
            table.show("Peak memory of those requests", peaks, megabytes)

            for model in list(models.values())[:1]:
                body = model.request(records, runs.times[-1])
                for form in ("binary", "json"):
                    route = f"models/field/reconstruct?format={form}"
                    table.load(f"Fields under load, `format={form}`", capable, route, body)


def training_time(service: Service, settings: Json) -> float:
    taken = seconds(partial(service.train, "timed", **settings))
    # Once the model is deleted, no cache has its training.
    service.call("DELETE", "models/timed")
    return taken


def from_gauges(folder: Path, programs: Mapping[str, Path]) -> None:
    """The gauges read the last run, at the first step that the published preset leaves out."""
    runs = Maps.read(folder)
    step = runs.train_steps
    truth = runs.states[-1, step]
    untimed = {"well_vector": {"values": truth.ravel()[runs.well_entries.ravel()].tolist()}}
    timed = untimed | {"time": runs.times[step]}
    table = Table([*programs])
    title = f"From gauges in the cells of {len(runs.wells)} wells of {folder.resolve().name}"
    heading(title, "", *table.sides)

    with tempfile.TemporaryDirectory() as scratch, started(programs, scratch) as services:
        for service in services.values():
            service.upload(runs.files)
        trainings: dict[str, Json] = {"by default": {}, "as published": {"preset": "published"}}
        for label, settings in trainings.items():
            timers = {side: partial(training_time, services[side], settings) for side in services}
            table.race(f"Training run-wise, {label}", timers)

        for side, service in services.items():
            service.train("pooled", scope="pooled", sensors=1, runs=runs.names[:-1])
            service.train("preset", preset="published")
            answer = service.post("models/pooled/reconstruct?format=binary", json=timed)
            found = active_cells(answer, runs.mask)[0]
            check_pressure(side, found, truth[0], runs.states[:-1, step, 0])
        questions = {
            "Kriging, time known, `format=binary`": ("pooled", "binary", timed),
            "Kriging, time known, `format=json`": ("pooled", "json", timed),
            "Kriging, time unknown, `format=binary`": ("pooled", "binary", untimed),
            "ADMM, `format=binary`": ("preset", "binary", untimed | {"run": runs.names[-1]}),
        }
        for work, (model, form, body) in questions.items():
            route = f"models/{model}/reconstruct?format={form}"
            table.load(work, services, route, json.dumps(body).encode())
