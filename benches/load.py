"""The rows that time the default solver over HTTP, on loopback, with wrk on the same cores."""

import itertools
import json
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import requests
from ensemble import Ensemble
from fields import PROPERTIES, Field, Floats
from records_client import Client
from timing import CORES, agree, faster, race, under, within

from service import post, serve, train

SECONDS = 2
POOLED = {"scope": "pooled", "sensors": 1}
CONNECTIONS = 8
WRK_SCRIPT = """
wrk.method, wrk.body = "POST", [==[%s]==]
wrk.headers["Content-Type"] = "application/json"
function done(summary, latency)
  local e = summary.errors
  print(summary.duration / summary.requests, latency:percentile(50), latency:percentile(99),
        e.connect + e.read + e.write + e.status + e.timeout)
end
"""


@dataclass
class Load:
    """What wrk measured, in seconds."""

    interval: float
    median: float
    p99: float

    @classmethod
    def of(cls, url: str, script: Path, connections: int) -> "Load":
        command = [
            "wrk",
            "-t1",
            f"-c{connections}",
            f"-d{SECONDS}s",
            "--timeout=30s",
            "-s",
            str(script),
            url,
        ]
        report = subprocess.run(command, check=True, capture_output=True, text=True).stdout
        *microseconds, failures = map(float, report.splitlines()[-1].split())
        agree(f"{failures:.0f} requests to {url} failed", failures == 0)
        return cls(*(value / 1e6 for value in microseconds))


@contextmanager
def training(url: str, tolerances: Iterator[float]) -> Iterator[None]:
    """Keeps the service training pooled models, each new to its cache."""
    stop = threading.Event()

    def keep_training() -> None:
        while not stop.is_set():
            train(url, "background", **POOLED, tolerance=next(tolerances))

    with ThreadPoolExecutor() as pool:
        trainer = pool.submit(keep_training)
        try:
            yield
        finally:
            stop.set()
            trainer.result()


def rows(field: Field, folder: Path, binary: Path, scratch: Path) -> None:
    """Gauges read the first run of `field`, and records are those of the last run in `folder`."""
    ours = [str(binary), "serve", "--listen", "127.0.0.1:{port}", "--data-dir", f"{scratch}/gauges"]
    theirs = [sys.executable, "-m", "uvicorn", "peer_service:create", "--factory", "--port={port}"]
    theirs += [f"--app-dir={Path(__file__).parent}", f"--workers={CORES}", "--no-access-log"]
    theirs += ["--loop=uvloop", "--http=httptools"]
    data = {
        "FIELDLENS_BENCH_FIELD": str(field.runs_file.parent),
        "FIELDLENS_BENCH_RECORDS": str(folder),
    }
    script, runs = scratch / "post.lua", Ensemble.read(folder)
    with serve(theirs, OPENBLAS_NUM_THREADS="1", **data) as peer_url:
        with Client.start(binary, scratch, runs) as client:
            client.upload()
            client.train("all", runs.names[:-1])
            records = runs.records(len(runs.names) - 1, np.random.default_rng(0))
            body = json.loads(client.request(records, runs.times[-1]))
            routes = [f"{url}/v1/models/all/reconstruct" for url in (client.url, peer_url)]
            throughput("records", routes, body, runs.states[:, -1, 0], -1, script)
        with serve(ours) as url:
            files = {"file": field.runs_file.read_bytes(), "wells": field.wells_file.read_bytes()}
            requests.post(f"{url}/v1/datasets", {"name": "field"}, files=files, timeout=120)
            train(url, "gauges", **POOLED, runs=field.names[1:])
            values, step = field.held_out()[0, field.measured].tolist(), field.train_steps
            body = {"well_vector": {"values": values}, "time": field.times[step]}
            routes = [f"{one}/v1/models/gauges/reconstruct" for one in (url, peer_url)]
            throughput("gauges", routes, body, field.tensor[:, step, 0][:, field.mask], 0, script)
            latency(url, f"{routes[0]}?format=binary", script)
            floor(url, f"{routes[0]}?format=binary", script)


def throughput(
    work: str, routes: list[str], body: object, pressures: Floats, true: int, script: Path
) -> None:
    """The two differ in their tapers, so each must be nearer the `true` run than the mean is."""

    def error(route: str, form: str) -> float:
        answer = post(f"{route}?format={form}", body)
        if form == "binary":
            found = np.frombuffer(answer.content, "<f4").reshape(len(PROPERTIES), -1)[0]
        else:
            found = np.array(answer.json()["fields"]["pressure"], np.float32)
        return float(np.linalg.norm(found[~np.isnan(found)] - pressures[true]))

    def interval(url: str) -> float:
        return Load.of(url, script, CONNECTIONS).interval

    script.write_text(WRK_SCRIPT % json.dumps(body))
    unread = np.linalg.norm(np.delete(pressures, true, axis=0).mean(0) - pressures[true])
    for form in ("binary", "json"):
        agree(f"{work} and the truth", all(error(route, form) < unread for route in routes))
        ours, theirs = race(*(partial(interval, f"{route}?format={form}") for route in routes))
        faster(
            f"from {work}, {form}", ours, "FastAPI", theirs, 2, lambda s: f"{1 / s:,.0f} a second"
        )


def latency(url: str, route: str, script: Path) -> None:
    tolerances = (1e-5 + 1e-9 * number for number in itertools.count())

    def busy_p99() -> float:
        with training(url, tolerances):
            return Load.of(route, script, 1).p99

    under("median of a binary request from gauges", Load.of(route, script, 1).median, 1e-3)
    busy, idle = race(busy_p99, lambda: Load.of(route, script, 1).p99)
    within("its p99 while a training runs", busy, "idle", idle, 3)


def floor(url: str, route: str, script: Path) -> None:
    """A training while requests keep every core busy."""

    def seconds(tolerance: float) -> float:
        start = time.perf_counter()
        train(url, "background", **POOLED, tolerance=tolerance)
        return time.perf_counter() - start

    idle = seconds(2e-5)
    command = ["wrk", "-t1", f"-c{CONNECTIONS}", "-d120s", "-s", str(script), route]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as load:
        try:
            busy = seconds(2.001e-5)
        finally:
            load.terminate()
    within("a training while requests fill the cores", busy, "idle", idle, 10)
