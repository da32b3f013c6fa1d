"""Times a monitor of 30 wells, and kills the service while it is fed. Prints Markdown rows."""

import argparse
import itertools
import json
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
import requests
from fields import Floats, waterflood
from timing import agree, duration, heading, line, verdict

SHAPE, RUNS, STEPS, DAYS = (60, 60), 32, 41, 3650
CELLS = [(i, j) for i in range(5, 60, 10) for j in range(6, 60, 12)]
WELLS = [f"P{number}" for number in range(1, len(CELLS) + 1)]
QUANTITIES = ["WBHP", "WOPR", "WWPR"]
COLUMNS = ",".join(f"{quantity}:{well}" for well in WELLS for quantity in QUANTITIES)
GAUGES = len(WELLS) * len(QUANTITIES)


@dataclass
class Service:
    process: "subprocess.Popen[str]"
    url: str
    session: requests.Session

    @staticmethod
    @contextmanager
    def start(binary: Path, data: Path) -> Iterator["Service"]:
        command = [str(binary), "serve", "--listen=127.0.0.1:0", f"--data-dir={data}", "--log=warn"]
        with (
            subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process,
            requests.Session() as session,
        ):
            try:
                assert process.stdout
                session.trust_env = False
                session.headers["Accept-Encoding"] = "identity"
                yield Service(process, process.stdout.readline().split()[-1] + "/v1", session)
            finally:
                process.kill()

    def call(self, route: str, body: str | None = None, tag: str = "") -> requests.Response:
        method, headers = "POST" if body else "GET", {"If-None-Match": tag}
        answer = self.session.request(method, self.url + route, data=body, headers=headers)
        if not answer.ok:
            raise SystemExit(f"{route}: {answer.text}")
        return answer

    def seconds(self, route: str, body: str | None = None, tag: str = "") -> float:
        start = time.perf_counter()
        self.call(route, body, tag)
        return time.perf_counter() - start

    def peak_mebibytes(self) -> float:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) / 1024


def records(run: Floats, times: Floats) -> Floats:
    """What the wells of a run `[step, property, i, j]` show, as `[time, gauge]`."""
    pressure, oil = np.moveaxis(run[:, :, *np.transpose(CELLS)], 1, 0)
    liquid, cut = 4 * (pressure - 120), (0.8 - oil) / 0.7
    shown = np.stack([0.5 * pressure + 40, liquid * (1 - cut), liquid * cut], -1).reshape(STEPS, -1)
    steps = np.linspace(0, DAYS, STEPS)
    return np.transpose([np.interp(times, steps, gauge) for gauge in shown.T])


def measured(run: Floats, times: Floats) -> Floats:
    true = records(run, times)
    noise = np.random.default_rng(1).standard_normal(true.shape, dtype=np.float32)
    read: Floats = true * (1 + np.tile([0.002, 0.03, 0.03], len(WELLS)) * noise)
    return read


def rows(times: Floats, values: Floats, first: str = "") -> str:
    row = first + "%.8f" + ",%.2f" * GAUGES + "\n"
    return "".join(row % tuple(numbers) for numbers in np.column_stack([times, values]).tolist())


def as_table(times: Floats, values: Floats) -> str:
    return f"time,{COLUMNS}\n{rows(times, values)}"


def as_json(times: Floats, values: Floats) -> str:
    def wells(row: list[list[float]]) -> object:
        named = zip(WELLS, row, strict=True)
        return {well: dict(zip(QUANTITIES, own, strict=True)) for well, own in named}

    by_well = values.round(2).reshape(len(times), len(WELLS), -1).tolist()
    pairs = zip(times.tolist(), by_well, strict=True)
    return json.dumps({"snapshots": [{"time": at, "wells": wells(row)} for at, row in pairs]})


def train(service: Service, scratch: Path) -> Floats:
    """Trains the model `field` on a made-up flood, and gives a run that it has not seen."""
    flood = np.array(list(waterflood(SHAPE, RUNS + 1, STEPS))).reshape(RUNS + 1, STEPS, 2, *SHAPE)
    with h5py.File(scratch / "runs.h5", "w") as file:
        file["pressure"], file["soil"] = flood[:RUNS].transpose(2, 0, 3, 4, 1)
        file["time"] = np.linspace(0, DAYS, STEPS)
        file["names"] = [str(run) for run in range(RUNS)]
    months = np.linspace(0, DAYS, 121)
    series = "".join(rows(months, records(flood[run], months), f"{run},") for run in range(RUNS))
    places = "".join(f"{well},{i},{j}\n" for well, (i, j) in zip(WELLS, CELLS, strict=True))
    files = {
        "file": ("runs.h5", (scratch / "runs.h5").read_bytes()),
        "wells": ("wells.csv", f"name,i,j\n{places}".encode()),
        "series": ("series.csv", f"REAL,TIME,{COLUMNS}\n{series}".encode()),
    }
    upload = service.session.post(f"{service.url}/datasets", {"name": "field"}, files=files)
    agree(f"the upload: {upload.text}", upload.ok)
    training = json.dumps({"name": "field", "dataset": "field", "scope": "pooled"})
    while service.call("/models", training).status_code == 202:
        pass
    unseen: Floats = flood[RUNS]
    return unseen


def add_monitor(service: Service, name: str) -> str:
    service.call("/monitors", json.dumps({"name": name, "model": "field"}))
    return f"/monitors/{name}"


def feed(service: Service, monitor: str, bodies: Iterable[str], count: int) -> float:
    """Sends `count` readings, and gives how many were stored in a second."""
    seconds = sum(service.seconds(f"{monitor}/readings", body) for body in bodies)
    agree("the readings stored", service.call(monitor).json()["readings"] == count)
    return count / seconds


@dataclass
class Figures:
    readings: int
    rate: float
    fresh: float
    unchanged: float
    not_modified: float
    memory: float
    cold: float
    series: float


def watch(binary: Path, data: Path, run: Floats, days: int, a_day: int) -> Figures:
    """Feeds a monitor with so many readings a day of each gauge, and times its field."""
    times = np.arange(1, days * a_day + 1) / a_day
    with Service.start(binary, data) as service:
        monitor = add_monitor(service, f"{a_day}-a-day")
        size, encode = (11, as_json) if a_day == 1 else (111, as_table)
        batches = (times[at : at + size] for at in range(0, len(times), size))
        bodies = (encode(batch, measured(run, batch)) for batch in batches)
        rate = feed(service, monitor, bodies, len(times) * GAUGES)
        field, fresh = f"{monitor}/field", []
        for tick in range(1, 12):
            now = np.array([days + tick / a_day])
            service.call(f"{monitor}/readings", as_json(now, measured(run, now)))
            fresh.append(service.seconds(field))
        tag = service.call(field).headers["ETag"]
        unchanged = statistics.median(service.seconds(field) for _ in range(200))
        not_modified = statistics.median(service.seconds(field, tag=tag) for _ in range(200))
        memory = service.peak_mebibytes()
    with Service.start(binary, data) as service:
        cold, series = service.seconds(field), service.seconds(f"{monitor}/series")
    count, median = len(times) * GAUGES, statistics.median(fresh)
    return Figures(count, rate, median, unchanged, not_modified, memory, cold, series)


def report(few: Figures, many: Figures) -> None:
    heading("", f"{few.readings:,} readings", f"{many.readings:,} readings", "target")
    line(
        "stored in a second: JSON in thousands, CSV in ten thousands",
        *(f"{figures.rate:,.0f}" for figures in (few, many)),
        verdict("20,000", min(few.rate, many.rate) >= 20_000),
    )
    for work, one, other, limit in (
        ("the field as JSON, after a new reading", few.fresh, many.fresh, 0.2),
        ("the same unchanged", few.unchanged, many.unchanged, 2e-3),
        ("the same with its ETag", few.not_modified, many.not_modified, 2e-3),
    ):
        met = one <= limit and other <= 2 * limit
        line(work, duration(one), duration(other), verdict(f"{duration(limit)}, twice that", met))
    line(
        "peak memory",
        *(f"{figures.memory:.0f} MiB" for figures in (few, many)),
        verdict("within 2x", many.memory <= 2 * few.memory),
    )
    line("the first field after a start", duration(few.cold), duration(many.cold), "")
    line("the first series of all years", duration(few.series), duration(many.series), "")


def kill_while_feeding(binary: Path, data: Path, run: Floats, kills: int) -> None:
    """Each request has 11 times of all gauges, over several days."""
    random, stored, lost, partial = np.random.default_rng(2), 0, 0, 0

    def request(number: int) -> tuple[Floats, Floats]:
        times = (11 * number + np.arange(11)) / 4
        return times, records(run, times).round(2)

    for _ in range(kills):
        with Service.start(binary, data) as service, suppress(requests.RequestException):
            monitor, acknowledged = add_monitor(service, "killed"), stored
            threading.Timer(random.uniform(0.01, 0.1), service.process.kill).start()
            for number in itertools.count(stored):
                service.call(f"{monitor}/readings", as_table(*request(number)))
                acknowledged = number + 1
        with Service.start(binary, data) as service:
            page = service.call(f"{monitor}/readings?from={11 * stored / 4}&limit=1000000").json()
            found = [reading["value"] for reading in page["readings"]]
            whole, rest = divmod(len(found), 11 * GAUGES)
            sent = np.ravel([request(number)[1] for number in range(stored, stored + whole)])
            agree("the values", np.allclose(np.sort(found[: sent.size]), np.sort(sent)))
            stored += whole
            lost, partial = lost + max(0, acknowledged - stored), partial + (rest > 0)
    with Service.start(binary, data) as service:
        kept = len(service.call(f"{monitor}/readings?format=csv").content.splitlines()) - 1
    agree("the readings after the last kill", kept == stored * 11 * GAUGES > 0)
    outcome = f"{lost} requests lost, {partial} stored in part"
    met = verdict("none", lost + partial == 0)
    line(f"{kills} kills during {stored:,} requests", outcome, "", met)


def table(binary: Path, days: int = DAYS, a_day: int = 31, kills: int = 50) -> None:
    """The second column has `a_day` readings of each gauge; 31 make ten million in ten years."""
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder) / "data"
        with Service.start(binary, data) as service:
            run = train(service, Path(folder))
        report(*(watch(binary, data, run, days, often) for often in (1, a_day)))
        kill_while_feeding(binary, data, run, kills)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    release = Path(__file__).parents[1] / "target/release/fieldlens"
    parser.add_argument("--service", type=Path, default=release, help="a build of fieldlens")
    parser.add_argument("--days", type=int, default=DAYS, help="of records")
    parser.add_argument("--a-day", type=int, default=31, help="readings of a gauge, second column")
    parser.add_argument("--kills", type=int, default=50)
    options = parser.parse_args()
    table(options.service, options.days, options.a_day, options.kills)


if __name__ == "__main__":
    main()
