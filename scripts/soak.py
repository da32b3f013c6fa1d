"""Loads a service of its own on loopback for a bounded time, and watches errors and memory.

    python3 scripts/soak.py target/release/fieldlens --seconds 1200

Two callers reconstruct the demo from ever-changing gauges and records, while a third uploads,
trains, replaces and deletes, and a fourth feeds and reads a monitor. It fails on any error, or if
memory in the last quarter of the run exceeds that in the second by more than 10 %.
"""

import argparse
import random
import statistics
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import requests

DEMO = Path(__file__).parents[1] / "examples/demo"
MOST_REQUESTS = 2_000_000
Caller = Callable[[requests.Session, str, random.Random], Iterator[requests.Response]]


def reconstruct(
    http: requests.Session, url: str, rng: random.Random
) -> Iterator[requests.Response]:
    wells = [well["name"] for well in http.get(f"{url}/v1/models/demo").json()["wells"]]

    def snapshot() -> dict[str, Any]:
        up = rng.sample(wells, rng.randint(1, len(wells)))
        return {"wells": {name: {"pressure": rng.uniform(150, 250)} for name in up}}

    header, *records = (DEMO / "production.csv").read_text().splitlines()

    while True:
        route = "reconstruct"
        body = snapshot()
        if rng.random() < 0.02:
            route = "reconstruct/batch"
            body = {"snapshots": [body] * 50}
        elif rng.random() < 0.02:
            table = "\n".join([header, *rng.sample(records, rng.randint(20, len(records)))])
            yield http.post(f"{url}/v1/models/demo/reconstruct?include=std,wells", data=table)
        body |= rng.choice([{"solver": "admm"}, {}, {"include": ["std"]}])
        form = rng.choice(["json", "binary", "npy", "csv", "hdf5"])
        yield http.post(f"{url}/v1/models/demo/{route}?format={form}", json=body)


def finish(
    http: requests.Session, url: str, reply: requests.Response
) -> Iterator[requests.Response]:
    """Yields the reply to a training and, if that is a job, the polls until it has succeeded."""
    yield reply
    if reply.status_code != requests.codes.accepted:
        return
    job = url + reply.headers["Location"]
    while reply.json()["state"] != "succeeded":
        if reply.json()["state"] not in ("queued", "running"):
            raise SystemExit(f"a training ended as {reply.text}")
        time.sleep(0.5)
        yield (reply := http.get(job))


def train(http: requests.Session, url: str, rng: random.Random) -> Iterator[requests.Response]:
    files = {"file": (DEMO / "runs.h5").read_bytes(), "wells": (DEMO / "wells.csv").read_bytes()}
    while True:
        # A tolerance finer than the demo's own would only learn the files' rounding.
        tolerance = {"tolerance": rng.uniform(5e-3, 1e-2)}
        yield http.post(f"{url}/v1/datasets", data={"name": "spare"}, files=files)
        spare = {"name": "spare", "dataset": "spare"}
        swap = {"name": "demo", "dataset": "demo", "scope": "pooled", "replace": True}
        for model in (spare, swap):
            yield from finish(http, url, http.post(f"{url}/v1/models", json=model | tolerance))
        yield http.delete(f"{url}/v1/models/spare")
        yield http.delete(f"{url}/v1/datasets/spare")
        time.sleep(2)


def watch(http: requests.Session, url: str, rng: random.Random) -> Iterator[requests.Response]:
    header, *records = (DEMO / "production.csv").read_text().splitlines()
    monitor = f"{url}/v1/monitors/spare"
    while True:
        yield http.post(f"{url}/v1/monitors", json={"name": "spare", "model": "demo"})
        for _ in range(20):
            yield http.post(f"{monitor}/readings", "\n".join([header, *rng.sample(records, 20)]))
            yield http.get(f"{monitor}/field?include=std,volumes")
            time.sleep(0.5)
        yield http.get(f"{monitor}/series?step=365")
        yield http.delete(monitor)


def call(caller: Caller, url: str, seed: int, deadline: float) -> Counter[int]:
    statuses: Counter[int] = Counter()
    with requests.Session() as http:
        http.trust_env = False
        for reply in caller(http, url, random.Random(seed)):
            statuses[reply.status_code] += 1
            if not reply.ok:
                print(reply.url, reply.text)
            if time.monotonic() > deadline or statuses.total() >= MOST_REQUESTS:
                break
    return statuses


def resident_mib(pid: int) -> float:
    return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(pid)])) / 1024


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("--seconds", type=int, default=1200)
    args = parser.parse_args()
    callers: list[Caller] = [reconstruct, reconstruct, train, watch]
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(len(callers)) as pool:
        flags = ["--demo", "--listen", "127.0.0.1:0", "--log", "warn", "--layout-cache", "64MiB"]
        command = [args.binary, "serve", "--data-dir", folder, *flags]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as service:
            try:
                assert service.stdout
                url = service.stdout.readline().split()[-1]
                deadline = time.monotonic() + args.seconds
                calls = [pool.submit(call, c, url, n, deadline) for n, c in enumerate(callers)]
                memory = []
                while time.monotonic() < deadline:
                    memory.append(resident_mib(service.pid))
                    time.sleep(0.5)
                statuses = sum((done.result() for done in calls), Counter[int]())
                metrics = requests.get(f"{url}/metrics", timeout=60).text.splitlines()
            finally:
                service.terminate()
    size = len(memory) // 4
    quarters = [statistics.median(memory[n * size : (n + 1) * size]) for n in range(4)]
    print(f"statuses: {dict(sorted(statuses.items()))}")
    print(f"median resident MiB by quarter: {[round(q) for q in quarters]}; peak {max(memory):.0f}")
    print(*(line for line in metrics if line.startswith("fieldlens_cache_bytes")), sep="\n")
    return int(max(statuses) >= 400 or quarters[3] > 1.1 * quarters[1])


if __name__ == "__main__":
    raise SystemExit(main())
