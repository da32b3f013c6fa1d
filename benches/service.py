"""The rows that time the HTTP service, on loopback, with wrk on the same cores."""

import itertools
import json
import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import requests
from fields import PROPERTIES, Field
from library import BATCH, POOLED, PUBLISHED, fields_agree
from timing import CORES, agree, faster, race, under, within

SECONDS = 2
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
        command = ["wrk", "-t1", f"-c{connections}", f"-d{SECONDS}s", "-s", str(script), url]
        report = subprocess.run(command, check=True, capture_output=True, text=True).stdout
        *microseconds, failures = map(float, report.splitlines()[-1].split())
        agree(f"{failures:.0f} requests to {url} failed", failures == 0)
        return cls(*(value / 1e6 for value in microseconds))


@contextmanager
def serve(command: list[str], **env: str) -> Iterator[str]:
    """Runs a server, with a free port in place of `{port}`, and gives its URL."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    url, command = f"http://127.0.0.1:{port}", [w.replace("{port}", str(port)) for w in command]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, env=os.environ | env, stdout=quiet, stderr=quiet) as process:
        try:
            for _ in range(600):
                with suppress(requests.ConnectionError):
                    requests.get(f"{url}/healthz", timeout=60).raise_for_status()
                    break
                if process.poll() is not None:
                    raise SystemExit(f"this server did not start: {' '.join(command)}")
                time.sleep(0.1)
            yield url
        finally:
            process.terminate()


def post(url: str, body: object) -> requests.Response:
    response = requests.post(url, json=body, timeout=120)
    agree(f"{url} answered {response.status_code}", response.ok)
    return response


def train(url: str, name: str, **settings: object) -> None:
    post(f"{url}/v1/models", {"name": name, "dataset": "field", "replace": True, **settings})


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


def rows(field: Field, binary: Path, scratch: Path) -> None:
    ours = [str(binary), "serve", "--listen", "127.0.0.1:{port}", "--data-dir", f"{scratch}/data"]
    theirs = [sys.executable, "-m", "uvicorn", "peer_service:create", "--factory", "--port={port}"]
    theirs += [f"--app-dir={Path(__file__).parent}", f"--workers={CORES}", "--no-access-log"]
    theirs += ["--loop=uvloop", "--http=httptools"]
    folder = str(field.runs_file.parent)
    with (
        serve(ours) as url,
        serve(theirs, FIELDLENS_BENCH_FIELD=folder, OPENBLAS_NUM_THREADS="1") as peer_url,
    ):
        with field.runs_file.open("rb") as runs, field.wells_file.open("rb") as wells:
            files, name = {"file": runs, "wells": wells}, {"name": "field"}
            requests.post(f"{url}/v1/datasets", name, files=files, timeout=120).raise_for_status()
        train(url, "admm", **PUBLISHED, runs=field.names[:1])
        body = {"well_vector": {"values": field.held_out()[0, field.measured].tolist()}}
        script = scratch / "post.lua"
        script.write_text(WRK_SCRIPT % json.dumps(body))
        route = "/v1/models/admm/reconstruct?format="
        throughput([url + route, peer_url + route], body, script)
        batch(url + route + "binary", body, script)
        latency(url, url + route + "binary", script)
        floor(url, url + route + "binary", script)


def throughput(routes: list[str], body: object, script: Path) -> None:
    def answer(route: str, form: str) -> np.ndarray:
        response = post(route + form, body)
        if form == "binary":
            return np.frombuffer(response.content, "<f4")
        return np.ravel([response.json()["fields"][name] for name in PROPERTIES])

    def interval(url: str) -> float:
        return Load.of(url, script, CONNECTIONS).interval

    for form, target in (("binary", 5), ("json", 2)):
        agree(f"HTTP, {form}", fields_agree(*(answer(route, form) for route in routes)))
        ours, theirs = race(*(partial(interval, route + form) for route in routes))
        faster(f"HTTP, {form}", ours, "FastAPI", theirs, target, lambda s: f"{1 / s:,.0f} a second")


def batch(route: str, body: object, script: Path) -> None:
    """One caller sends its snapshots together, or one after another."""
    many, batch_script = {"snapshots": [body] * BATCH}, script.with_name("batch.lua")
    batch_route = route.replace("?", "/batch?")
    batch_script.write_text(WRK_SCRIPT % json.dumps(many))
    last = np.frombuffer(post(batch_route, many).content, "<f4").reshape(BATCH, -1)[-1]
    agree("HTTP, a batch", fields_agree(last, np.frombuffer(post(route, body).content, "<f4")))
    together, alone = race(
        lambda: Load.of(batch_route, batch_script, 1).median / BATCH,
        lambda: Load.of(route, script, 1).median,
    )
    faster(f"HTTP, each of a batch of {BATCH:,}", together, "single calls", alone, 4)


def latency(url: str, route: str, script: Path) -> None:
    tolerances = (1e-5 + 1e-9 * number for number in itertools.count())

    def busy_p99() -> float:
        with training(url, tolerances):
            return Load.of(route, script, 1).p99

    under("median of a binary request", Load.of(route, script, 1).median, 1e-3)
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
