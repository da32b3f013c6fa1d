"""Trains the service on a hundred made-up realisations, of Egg's size and of ten times that."""

import argparse
import json
import math
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np
import requests
from fields import Floats
from timing import duration, heading, line

from service import post, serve

ROOT = Path(__file__).parent.parent
SHAPES = {"small": (52, 51, 7), "large": (120, 120, 14)}
RUNS, STEPS, WELLS = 100, 11, 12


def realisation(shape: tuple[int, ...], wells: Floats, seed: int) -> tuple[Floats, Floats]:
    """Pressure and oil saturation `[step, *shape]` of a flood through rock of its own."""
    random = np.random.default_rng(seed)
    axes = np.meshgrid(*(np.linspace(0, 1, n, dtype=np.float32) for n in shape), indexing="ij")
    places = np.stack([axis.ravel() for axis in axes])
    waves, phases = (random.normal(0, 9, (24, n)).astype(np.float32) for n in (len(shape), 1))
    rock = np.exp(0.1 * np.sin(waves @ places + phases).sum(0))
    distances = np.linalg.norm(places[:2] - wells[:8, :, None], axis=1) * rock
    ages = np.linspace(0, 1, STEPS, dtype=np.float32)[:, None]
    water = 0.3 + 0.3 * np.tanh((0.3 * ages - distances.min(0)) / 0.04)
    pressure = 400 + 10 * np.sqrt(ages) * np.exp(-4 * distances).sum(0) + 4 * water
    return pressure.reshape(STEPS, *shape), (0.8 - water).reshape(STEPS, *shape)


def write(folder: Path, shape: tuple[int, ...]) -> None:
    wells = np.random.default_rng(0).random((WELLS, 2), dtype=np.float32)
    rows = (f"W{n},{i},{j}\n" for n, (i, j) in enumerate((wells * shape[:2]).astype(int)))
    (folder / "wells.csv").write_text("name,i,j\n" + "".join(rows))
    with h5py.File(folder / "runs.h5", "w") as file:
        names = ("pressure", "soil", "swat")
        arrays = [file.create_dataset(name, (RUNS, *shape, STEPS), "f4") for name in names]
        file["time"], file["porv"] = 360.0 * np.arange(STEPS), np.full(shape, 50, np.float32)
        for run in range(RUNS):
            pressure, oil = realisation(shape, wells, run)
            for array, values in zip(arrays, (pressure, oil, 1 - oil), strict=True):
                array[run] = np.moveaxis(values, 0, -1)


def train(url: str, settings: dict[str, object]) -> tuple[float, float]:
    """The seconds that it took, and the most for which its progress stood still."""
    body = {"name": "m", "dataset": "field", "scope": "pooled", **settings}
    headers, changes, seen = {"Prefer": "respond-async"}, [time.perf_counter()], None
    answer = requests.post(f"{url}/v1/models", json=body, headers=headers, timeout=60)
    job, state = url + answer.headers["Location"], answer.json()
    while state["state"] in ("queued", "running"):
        time.sleep(0.2)
        state = requests.get(job, timeout=60).json()
        if state.get("progress") != seen:
            seen, changes = state.get("progress"), [*changes, time.perf_counter()]
    if state["state"] != "succeeded":
        raise SystemExit(f"the training ended as {state}")
    return time.perf_counter() - changes[0], float(np.diff(changes).max())


def reconstruct(url: str, missing: int) -> float:
    """The seconds for a field with deviations, from a set of gauges that is new."""
    read = {"pressure": 420, "oil_saturation": 0.5}
    wells = {f"W{well}": read for well in range(WELLS) if well != missing}
    body, start = {"wells": wells, "time": 1800, "include": ["std"]}, time.perf_counter()
    post(f"{url}/v1/models/m/reconstruct?format=binary", body)
    return time.perf_counter() - start


def row(service: Path, shape: tuple[int, ...], settings: dict[str, object], folder: Path) -> None:
    write(folder, shape)
    noted = folder / "pid"
    command = ["sh", "-c", 'echo $$ > "$0"; exec "$@"', str(noted), str(service), "serve"]
    command += ["--listen=127.0.0.1:{port}", f"--data-dir={folder}/data"]
    with serve(command) as url:
        parts = ["-Fname=field", f"-Ffile=@{folder}/runs.h5", f"-Fwells=@{folder}/wells.csv"]
        subprocess.run(["curl", "-fsSo/dev/null", *parts, f"{url}/v1/datasets"], check=True)
    # A new process, so that the peak is the training's.
    with serve(command) as url:
        seconds, still = train(url, settings)
        status = Path(f"/proc/{int(noted.read_text())}/status").read_text()
        peak = 1024 * int(status.split("VmHWM:")[1].split()[0])
        answer = statistics.median(reconstruct(url, well) for well in range(5))
    values = 4 * 3 * RUNS * STEPS * math.prod(shape)
    sizes = (f"{values / 1e6:.0f} MB", f"{peak / 1e6:.0f} MB, {peak / values:.2f}x")
    line(f"{math.prod(shape):,}", *sizes, *map(duration, (seconds, still, answer)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    release = ROOT / "target/release/fieldlens"
    parser.add_argument("--service", type=Path, default=release, help="a build of fieldlens")
    parser.add_argument("--only", nargs="+", choices=SHAPES, default=SHAPES, help="sizes")
    parser.add_argument("--settings", type=json.loads, default={}, help="of the training, as JSON")
    options = parser.parse_args()
    heading("cells", "values", "peak memory", "training", "longest standstill", "field with std")
    for size in options.only:
        with tempfile.TemporaryDirectory() as folder:
            row(options.service, SHAPES[size], options.settings, Path(folder))


if __name__ == "__main__":
    main()
