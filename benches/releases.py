"""Runs this build beside earlier releases, in turns, and prints the ratios."""

import json
import shutil
import statistics
import subprocess
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np
import requests
from ensemble import Ensemble
from fields import Field
from load import CONNECTIONS, POOLED, WRK_SCRIPT, Load
from records_client import Client
from timing import Timer, duration, heading, line, race

from service import serve, train

ROOT = Path(__file__).parent.parent
BUILDS = ROOT / "target/releases"


def build(release: str) -> Path:
    """Gives the program of a commit, which is built once. A path to a program stands for itself."""
    if Path(release).is_file():
        return Path(release)
    program = BUILDS / f"fieldlens-{release}"
    if not program.exists():
        source = BUILDS / release
        source.mkdir(parents=True, exist_ok=True)
        archive = subprocess.run(
            ["git", "archive", release], cwd=ROOT, check=True, stdout=subprocess.PIPE
        )
        subprocess.run(["tar", "-xm", "-C", source], input=archive.stdout, check=True)
        command = ["cargo", "build", "--release", "--locked", f"--target-dir={BUILDS / 'target'}"]
        subprocess.run(command, cwd=source, check=True)
        shutil.copy(BUILDS / "target/release/fieldlens", program)
        shutil.rmtree(source)
    return program


def table(ours: Path, releases: list[str], field: Field, records: Path, scratch: Path) -> None:
    """Gauges read the last run of `field`, and the records are of the last run in `records`."""
    programs = [ours, *map(build, releases)]
    heading(
        "work", "this build", *(f"{Path(name).name}, and our time over its" for name in releases)
    )
    with ExitStack() as stack:
        urls = [
            stack.enter_context(serve(serving(program, scratch / f"gauges{number}")))
            for number, program in enumerate(programs)
        ]
        gauge_rows(urls, field, scratch)
    runs = Ensemble.read(records)
    with ExitStack() as stack:
        clients = []
        for number, program in enumerate(programs):
            folder = scratch / f"records{number}"
            folder.mkdir()
            clients.append(stack.enter_context(Client.start(program, folder, runs)))
        record_rows(clients, runs)


def serving(program: Path, data: Path) -> list[str]:
    return [str(program), "serve", "--listen", "127.0.0.1:{port}", "--data-dir", str(data)]


def gauge_rows(urls: list[str], field: Field, scratch: Path) -> None:
    files = {"file": field.runs_file.read_bytes(), "wells": field.wells_file.read_bytes()}
    for url in urls:
        requests.post(f"{url}/v1/datasets", {"name": "field"}, files=files, timeout=120)
    for label, settings in {"default": {}, "preset": {"preset": "published"}}.items():
        timers: list[Timer] = [partial(training_time, url, settings) for url in urls]
        row(f"training run-wise, {label}", race(*timers), duration)
    for url in urls:
        train(url, "pooled", **POOLED, runs=field.names[:-1])
        train(url, "preset", preset="published")
    values = field.tensor[-1, field.train_steps].ravel()[field.measured].tolist()
    body: dict[str, object] = {"well_vector": {"values": values}}
    questions = {
        "all wells and no time, default solver": ("pooled", body),
        "the same with the time": ("pooled", body | {"time": field.times[field.train_steps]}),
        "all wells and no time, preset": ("preset", body | {"run": field.names[-1]}),
    }
    script = scratch / "post.lua"
    for label, (model, question) in questions.items():
        script.write_text(WRK_SCRIPT % json.dumps(question))
        routes = [f"{url}/v1/models/{model}/reconstruct?format=binary" for url in urls]
        row(label, race(*(partial(interval, route, script) for route in routes)), rate)


def record_rows(clients: list[Client], runs: Ensemble) -> None:
    """A release that knows no well records is left out."""
    capable = [client for client in clients if takes_records(client)]
    trainings = []
    for client in capable:
        client.upload()
        trainings.append(seconds(partial(client.train, "all", runs.names[:-1])))
    records = runs.records(len(runs.names) - 1, np.random.default_rng(0))
    body = capable[0].request(records, runs.times[-1], "std")
    answers = race(*(partial(median_of_five, partial(client.send, body)) for client in capable))
    for label, times in {"training pooled": trainings, "a field from records": answers}.items():
        known = dict(zip((client.url for client in capable), times, strict=True))
        row(label, [known.get(client.url, np.nan) for client in clients], duration)


def takes_records(client: Client) -> bool:
    return requests.get(f"{client.url}/v1/monitors", timeout=60).ok


def training_time(url: str, settings: dict[str, str]) -> float:
    taken = seconds(partial(train, url, "timed", **settings))
    # Once the model is deleted, no cache has its training.
    requests.delete(f"{url}/v1/models/timed", timeout=60).raise_for_status()
    return taken


def interval(route: str, script: Path) -> float:
    return Load.of(route, script, CONNECTIONS).interval


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def median_of_five(work: Callable[[], object]) -> float:
    return statistics.median(seconds(work) for _ in range(5))


def rate(interval: float) -> str:
    return f"{1 / interval:,.0f} a second"


def row(work: str, times: list[float], show: Callable[[float], str]) -> None:
    ours, *others = times
    cells = ["" if np.isnan(other) else f"{show(other)}, {ours / other:.2f}" for other in others]
    line(work, show(ours), *cells)
