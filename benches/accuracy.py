"""Measures the solvers' errors, bands, suspects and placements on unseen runs.

From gauges in cells the peer is PySensors, and from the wells' records it is Equinor's ES-MDA.
"""

import argparse
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import punq
import pysensors
import records
import requests
from fields import PROPERTIES, Field, Floats, Indices

from service import post, serve, train

ROOT = Path(__file__).parent.parent
NAMES = list(PROPERTIES)
NOISE = np.array([0.5, 0.02])
PEER_MODES = (20, 100)
PEER_NOISES = (1, 3, 10, 30)
RANDOM_SUBSETS = 30


@dataclass
class Bench:
    """A service that holds the field. An entry indexes a flat `[property, active cell]` array."""

    url: str
    field: Field
    values: Floats
    """`[run, step, entry]`."""
    times: Floats
    wells: Indices
    """`[well, property]`: the entry read."""
    random: np.random.Generator

    @classmethod
    def upload(cls, url: str, field: Field) -> "Bench":
        files = {"file": field.runs_file.read_bytes(), "wells": field.wells_file.read_bytes()}
        answer = requests.post(f"{url}/v1/datasets", {"name": "field"}, files=files, timeout=120)
        times = np.array(answer.json()["runs"][0]["times"])
        values = field.tensor[..., field.mask].reshape(*field.tensor.shape[:2], -1)
        wells = np.searchsorted(field.active, field.measured).reshape(len(field.wells), -1)
        return cls(url, field, values, times, wells, np.random.default_rng(0))

    @property
    def noise(self) -> Floats:
        return np.repeat(NOISE, self.field.mask.sum())

    def snapshots(self, runs: Sequence[int]) -> Floats:
        return np.concatenate(self.values[list(runs)])

    def pool(self, runs: Sequence[int], **settings: object) -> None:
        names = [self.field.names[run] for run in runs]
        train(self.url, "m", scope="pooled", runs=names, sensors=1, **settings)

    def read(self, truth: Floats, entries: Indices) -> Floats:
        readings: Floats = self.random.normal(truth[:, entries], self.noise[entries])
        return readings

    def ask(self, query: str, entries: Indices, readings: Floats, **options: Any) -> Any:
        cells = np.argwhere(self.field.mask).tolist()
        gauges = [
            {"cell": cells[e % len(cells)], "property": NAMES[e // len(cells)]} for e in entries
        ]
        snapshots: list[dict[str, object]] = [
            {"cells": [gauge | {"value": value} for gauge, value in zip(gauges, row, strict=True)]}
            for row in readings.tolist()
        ]
        if options.pop("timed", False):
            for snapshot, time in zip(
                snapshots, np.resize(self.times, len(snapshots)), strict=True
            ):
                snapshot["time"] = time
        body = {"snapshots": snapshots, "noise": dict(zip(NAMES, NOISE, strict=True)), **options}
        return post(f"{self.url}/v1/models/m/reconstruct/batch?{query}", body)

    def infer(self, entries: Indices, readings: Floats, **options: Any) -> Floats:
        """`[snapshot, entry]`, followed by each entry's deviation where that is included."""
        body = self.ask("format=binary", entries, readings, **options).content
        maps = np.frombuffer(body, np.float32).reshape(len(readings), -1, *self.field.mask.shape)
        return maps[..., self.field.mask].reshape(len(readings), -1)

    def suspects(self, readings: Floats) -> list[list[tuple[tuple[int, ...], str]]]:
        query = "cells={},{}".format(*self.field.wells[0])
        answers = self.ask(query, self.wells.ravel(), readings).json()["snapshots"]
        found = (answer["diagnostics"]["suspects"] for answer in answers)
        return [[(tuple(s["cell"]), s["property"]) for s in suspects] for suspects in found]

    def place(self, **request: object) -> Any:
        return post(f"{self.url}/v1/models/m/placements", request).json()


class Peer:
    """PySensors on centred snapshots, with each property divided by a unit of its own."""

    def __init__(self, training: Floats, units: Floats, modes: int) -> None:
        self.mean, self.units = training.mean(0), units
        scaled = ((training - self.mean) / units).astype(np.float32)
        basis = pysensors.basis.SVD(min(modes, len(training) - 1), random_state=0)
        self.model = pysensors.SSPOR(basis).fit(scaled, quiet=True, seed=0)
        self.prior = (scaled @ self.model.basis_matrix_).std(0)
        self.ranking: Indices = self.model.ranked_sensors_.copy()

    @classmethod
    def variants(cls, training: Floats, noise: Floats) -> list["Peer"]:
        """With few modes and many, in units of the noise and of each property's range."""
        ranges = np.ptp(training.reshape(len(training), len(NAMES), -1), axis=(0, 2))
        hundredths = np.repeat(ranges / 100, len(noise) // len(NAMES))
        return [
            cls(training, units, modes) for units in (noise, hundredths) for modes in PEER_MODES
        ]

    def error(self, truth: Floats, entries: Indices, readings: Floats) -> Floats:
        """Each property's least RMSE over several settings of the noise."""
        self.model.ranked_sensors_, self.model.n_sensors = entries, len(entries)
        scaled = (readings - self.mean[entries]) / self.units[entries]
        fields = (self.model.predict(scaled, prior=self.prior, noise=n) for n in PEER_NOISES)
        least: Floats = np.min([rmse(truth, f * self.units + self.mean) for f in fields], axis=0)
        return least


def rmse(truth: Floats, fields: Floats) -> Floats:
    """Of each property over the active cells, averaged over snapshots."""
    misses = (fields[:, : truth.shape[1]] - truth).reshape(len(truth), len(NAMES), -1)
    errors: Floats = np.sqrt((misses**2).mean(2)).mean(0)
    return errors


def coverage(training: Floats, truth: Floats, fields: Floats) -> Floats:
    """Of each property by bands of 1.645 deviations, where training spans more than 0.01."""
    mean, deviation = np.split(fields, 2, axis=1)
    inside = (np.abs(mean - truth) <= 1.645 * deviation).mean(0).reshape(len(NAMES), -1)
    varies = (np.ptp(training, axis=0) > 0.01).reshape(inside.shape)
    shares: Floats = np.average(inside, axis=1, weights=varies)
    return shares


def show(label: str, errors: Floats, shares: Floats | None = None) -> None:
    bands = "" if shares is None else "   covered {:.1%} and {:.1%}".format(*shares)
    print(f"  {label:46}{errors[0]:6.2f} bar {errors[1]:8.4f}{bands}", flush=True)


def unseen(bench: Bench, learnt: range, tested: range, peers: list[Peer]) -> None:
    training, truth = bench.snapshots(learnt), bench.snapshots(tested)
    tasks = {"all gauges": bench.wells.ravel(), "pressure gauges": bench.wells[:, 0]}
    read = {task: (entries, bench.read(truth, entries)) for task, entries in tasks.items()}
    bench.pool(learnt, preset="published", train_fraction=1)
    for task, gauges in read.items():
        show(f"{task}: published", rmse(truth, bench.infer(*gauges)))
        show(f"{task}: PySensors", np.min([p.error(truth, *gauges) for p in peers], axis=0))
    bench.pool(learnt)
    for task, gauges in read.items():
        for timed in (False, True):
            fields = bench.infer(*gauges, timed=timed, include=["std"])
            label = f"{task}: kriging" + (", time known" if timed else "")
            show(label, rmse(truth, fields), coverage(training, truth, fields))
    member = requests.get(f"{bench.url}/v1/models/m", timeout=120).json()["members"][0]
    show("stated by cross-validation", np.array([*member["cross_validation"]["rmse"].values()]))


def faults(bench: Bench, truth: Floats) -> None:
    truth = np.tile(truth, (5, 1))
    sound = bench.read(truth, bench.wells.ravel())
    print(f"  sound readings flagged: {sum(map(len, bench.suspects(sound))) / sound.size:.1%}")
    for offset in (30, -30, 60, -60):
        readings, wells = sound.copy(), bench.random.integers(len(bench.wells), size=len(truth))
        readings[np.arange(len(truth)), len(NAMES) * wells] += offset
        named = zip(bench.suspects(readings), wells, strict=True)
        first = np.mean([found[:1] == [(bench.field.wells[w], "pressure")] for found, w in named])
        print(f"  a gauge off by {offset:+} bar is the first suspect: {first:.1%}", flush=True)


def placements(bench: Bench, truth: Floats, peers: list[Peer]) -> None:
    def error(entries: Indices) -> Floats:
        return rmse(truth, bench.infer(entries.ravel(), bench.read(truth, entries.ravel())))

    wells = bench.place(among="wells")["wells"]
    ranked = [bench.field.wells.index(tuple(pick["cell"])) for pick in wells]
    for count in (5, 10):
        subsets = (bench.random.permutation(bench.wells)[:count] for _ in range(RANDOM_SUBSETS))
        best, random = error(bench.wells[ranked[:count]]), np.mean([*map(error, subsets)], axis=0)
        show(f"{count} random wells", random)
        show(f"the best {count}: {np.mean(best / random):.2f} of that", best)
        show("  expected", np.array([*wells[count - 1]["expected_error"].values()]))
    index = np.cumsum([bench.field.mask] * len(NAMES)).reshape(-1, *bench.field.mask.shape) - 1
    picks = bench.place(budget=60)["sensors"]
    entries = np.array([index[NAMES.index(pick["property"]), *pick["cell"]] for pick in picks])
    for count in (10, 60):
        theirs = ((peer, peer.ranking[:count]) for peer in peers)
        errors = [peer.error(truth, own, bench.read(truth, own)) for peer, own in theirs]
        show(f"{count} sensors placed and read by PySensors", np.min(errors, axis=0))
        show(f"{count} sensors placed by error, and kriging", error(entries[:count]))


def run_wise(bench: Bench) -> None:
    steps, entries, names = bench.field.train_steps, bench.wells.ravel(), bench.field.names
    rows: dict[str, list[Floats]] = {}
    train(bench.url, "m", preset="published")
    for run, name in enumerate(names):
        training, future = np.split(bench.values[run], [steps])
        other, readings = bench.values[run - 1, :steps], bench.read(future, entries)
        peers = Peer.variants(training, bench.noise)
        kriged = bench.infer(
            entries, readings, run=name, solver="kriging", clip=True, include=["std"]
        )
        elsewhere = bench.infer(
            entries,
            bench.read(other, entries),
            run=name,
            solver="kriging",
            clip=True,
            include=["std"],
        )
        for label, figures in {
            "the last snapshot again": [rmse(future, training[-1:])],
            "published": [rmse(future, bench.infer(entries, readings, run=name))],
            "PySensors": [np.min([p.error(future, entries, readings) for p in peers], axis=0)],
            "kriging": [rmse(future, kriged), coverage(training, future, kriged)],
            "kriging, on another run instead": [
                rmse(other, elsewhere),
                coverage(training, other, elsewhere),
            ],
        }.items():
            rows.setdefault(label, []).append(np.array(figures))
    for label, runs in rows.items():
        show(label, *np.mean(runs, axis=0))


def leave_one_out(bench: Bench) -> None:
    runs, figures = range(len(bench.values)), []
    for run in runs:
        learnt, truth = [other for other in runs if other != run], bench.values[run]
        bench.pool(learnt)
        row = []
        for entries, timed in ((bench.wells.ravel(), False), (bench.wells[:, 0], True)):
            fields = bench.infer(entries, bench.read(truth, entries), timed=timed, include=["std"])
            row.append([rmse(truth, fields), coverage(bench.snapshots(learnt), truth, fields)])
        figures.append(row)
        show(bench.field.names[run], *row[0])
    show("mean, all gauges", *np.mean(figures, axis=0)[0])
    show("mean, pressure gauges, time known", *np.mean(figures, axis=0)[1])


def cells(field: Field, service: Path) -> None:
    count = len(field.names)
    learnt, tested = range(count - max(count // 5, 1)), range(count - max(count // 5, 1), count)
    with tempfile.TemporaryDirectory() as folder:
        command = [str(service), "serve", "--listen=127.0.0.1:{port}", "--data-dir", folder]
        with serve(command) as url:
            bench = Bench.upload(url, field)
            peers = Peer.variants(bench.snapshots(learnt), bench.noise)
            print(f"Pooled on {len(learnt)} runs, tested on the last {len(tested)}")
            unseen(bench, learnt, tested, peers)
            print("Faulty gauges")
            faults(bench, bench.snapshots(tested))
            print("Placement, on every third snapshot")
            placements(bench, bench.snapshots(tested)[::3], peers)
            print("Run-wise on the first 80 % of the steps, tested on the rest")
            run_wise(bench)
            print("Each run left out in turn")
            leave_one_out(bench)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    demo, release = ROOT / "examples/demo", ROOT / "target/release/fieldlens"
    parser.add_argument("field", nargs="?", type=Path, default=demo, help="a folder of runs")
    parser.add_argument("--service", type=Path, default=release, help="a build of fieldlens")
    parser.add_argument("--no-peer", action="store_true", help="leave out ES-MDA")
    options = parser.parse_args()
    if (options.field / "observed.csv").exists():
        punq.report(options.field, options.service, with_peer=not options.no_peer)
        return
    if any((options.field / name).exists() for name in ("summaries.zip", "cases.zip")):
        records.report(options.field, options.service, with_peer=not options.no_peer)
    if not (options.field / "summaries.zip").exists():
        cells(Field.read(options.field), options.service)


if __name__ == "__main__":
    main()
