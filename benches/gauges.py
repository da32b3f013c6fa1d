"""Measures fields, suspects and placements from gauges in cells, beside PySensors.

Snapshots are arrays `[snapshot, property, active cell]`, and an entry indexes a flat one.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pysensors
import requests
from ensemble import GAUGE_NOISE, PROPERTIES, Floats, Indices
from maps import Maps
from serving import Json, Service, active_cells
from tables import heading, row
from trial import Judge, Options, Score, errors_text, overall, rmse

NOISE = np.array([*GAUGE_NOISE.values()])
PEER_MODES = (20, 100)
PEER_NOISES = (1, 3, 10, 30)
RANDOM_SUBSETS = 30


@dataclass(frozen=True)
class Readings:
    entries: Indices
    values: Floats
    """`[snapshot, gauge]`."""


class Peer:
    """PySensors on centred snapshots, with each property divided by a unit of its own."""

    def __init__(self, training: Floats, units: Floats, modes: int) -> None:
        flat = training.reshape(len(training), -1)
        self.mean = flat.mean(0)
        self.units = np.repeat(units, training.shape[-1])
        scaled = ((flat - self.mean) / self.units).astype(np.float32)
        basis = pysensors.basis.SVD(min(modes, len(flat) - 1), random_state=0)
        self.model = pysensors.SSPOR(basis).fit(scaled, quiet=True, seed=0)
        self.prior = (scaled @ self.model.basis_matrix_).std(0)
        self.ranking: Indices = self.model.ranked_sensors_.copy()

    def error(self, truth: Floats, readings: Readings) -> Floats:
        """Returns each property's least RMSE over several settings of the noise."""
        entries = readings.entries
        self.model.ranked_sensors_ = entries
        self.model.n_sensors = len(entries)
        scaled = (readings.values - self.mean[entries]) / self.units[entries]
        errors = []
        for noise in PEER_NOISES:
            predicted = self.model.predict(scaled, prior=self.prior, noise=noise)
            fields = (predicted * self.units + self.mean).reshape(truth.shape)
            errors.append(overall(rmse(truth, fields)))
        return np.asarray(np.min(errors, axis=0))


def least_error(peers: Sequence[Peer], truth: Floats, readings: Readings) -> Floats:
    return np.asarray(np.min([peer.error(truth, readings) for peer in peers], axis=0))


@dataclass
class Bench:
    """A service that holds the runs. Its one model is trained anew for each question."""

    service: Service
    runs: Maps
    options: Options
    random: np.random.Generator

    def snapshots(self, runs: Sequence[int]) -> Floats:
        return np.concatenate(self.runs.states[list(runs)])

    def pool(self, runs: Sequence[int], **settings: object) -> None:
        names = [self.runs.names[run] for run in runs]
        self.service.train("field", scope="pooled", runs=names, sensors=1, **settings)

    def peers(self, training: Floats) -> list[Peer]:
        """Fits PySensors with few modes and many, in units of the noise and of the range."""
        if not self.options.with_peer:
            return []
        hundredths = np.ptp(training, axis=(0, 2)) / 100
        return [Peer(training, unit, modes) for unit in (NOISE, hundredths) for modes in PEER_MODES]

    def read(self, truth: Floats, entries: Indices) -> Readings:
        entries = entries.ravel()
        noise = np.repeat(NOISE, truth.shape[-1])[entries]
        return Readings(
            entries, self.random.normal(truth.reshape(len(truth), -1)[:, entries], noise)
        )

    def ask(
        self, query: str, readings: Readings, timed: bool = False, **members: Any
    ) -> requests.Response:
        """With `timed`, the readings must be of whole runs."""
        cells = np.argwhere(self.runs.mask).tolist()
        gauges = [
            {"cell": cells[entry % len(cells)], "property": PROPERTIES[entry // len(cells)]}
            for entry in readings.entries
        ]
        snapshots: list[Json] = []
        for number, values in enumerate(readings.values.tolist()):
            read = [gauge | {"value": value} for gauge, value in zip(gauges, values, strict=True)]
            snapshots.append({"cells": read})
            if timed:
                snapshots[-1]["time"] = self.runs.times[number % len(self.runs.times)]
        body = {"snapshots": snapshots, "noise": GAUGE_NOISE, **members}
        return self.service.post(f"models/field/reconstruct/batch?{query}", json=body)

    def error(self, truth: Floats, readings: Readings, **members: Any) -> Floats:
        planes = active_cells(self.ask("format=binary", readings, **members), self.runs.mask)
        return overall(rmse(truth, planes.reshape(truth.shape)))

    def score(self, judge: Judge, truth: Floats, readings: Readings, timed: bool) -> Score:
        response = self.ask("format=binary", readings, timed, include=["std"])
        planes = active_cells(response, self.runs.mask)
        return judge.score(truth, planes.reshape(len(truth), 2, *truth.shape[1:]))

    def suspects(self, readings: Readings) -> list[list[tuple[tuple[int, ...], str]]]:
        """Returns the cell and the property of each snapshot's suspects."""
        answers = self.ask("cells={},{}".format(*self.runs.wells[0]), readings).json()["snapshots"]
        lists = [answer["diagnostics"]["suspects"] for answer in answers]
        return [[(tuple(gauge["cell"]), gauge["property"]) for gauge in found] for found in lists]

    def place(self, **request: object) -> Any:
        return self.service.post("models/field/placements", json=request).json()


def unseen(bench: Bench, learnt: range, truth: Floats, peers: list[Peer]) -> None:
    """Leaves the service with the default model of the learnt runs."""
    judge = Judge.of(bench.snapshots(learnt), bench.options.band)
    heading(f"Pooled on the first {len(learnt)} runs", "gauges", "solver", *judge.columns)
    wells = bench.runs.well_entries
    tasks = {"All": bench.read(truth, wells), "Pressure": bench.read(truth, wells[:, 0])}
    bench.pool(learnt, preset="published", train_fraction=1)
    published = {task: bench.error(truth, readings) for task, readings in tasks.items()}
    bench.pool(learnt)
    for task, readings in tasks.items():
        row(task, "ADMM, as published", errors_text(published[task]), "")
        if peers:
            row("", "PySensors", errors_text(least_error(peers, truth, readings)), "")
        row("", "Kriging", *bench.score(judge, truth, readings, timed=False).cells())
        row("", "Kriging, time known", *bench.score(judge, truth, readings, timed=True).cells())


def faults(bench: Bench, truth: Floats) -> None:
    heading("Suspects", "", "share")
    sound = bench.read(np.tile(truth, (5, 1, 1)), bench.runs.well_entries)
    row("Sound gauges flagged", f"{sum(map(len, bench.suspects(sound))) / sound.values.size:.1%}")
    for offset in (30, -30, 60, -60):
        values = sound.values.copy()
        wells = bench.random.integers(len(bench.runs.wells), size=len(values))
        values[np.arange(len(values)), len(PROPERTIES) * wells] += offset
        suspects = bench.suspects(Readings(sound.entries, values))
        caught = [
            found[:1] == [(bench.runs.wells[well], "pressure")]
            for found, well in zip(suspects, wells, strict=True)
        ]
        row(f"A gauge off by {offset:+} bar is the first", f"{np.mean(caught):.1%}")


def placements(bench: Bench, truth: Floats, peers: list[Peer]) -> None:
    def error(entries: Indices) -> Floats:
        return bench.error(truth, bench.read(truth, entries))

    heading("Placement, on every third snapshot", "", "RMSE")
    wells = bench.runs.well_entries
    picks = bench.place(among="wells")["wells"]
    for count in (5, 10):
        best = error(np.array([bench.runs.entries(tuple(pick["cell"])) for pick in picks[:count]]))
        at_random = [error(bench.random.permutation(wells)[:count]) for _ in range(RANDOM_SUBSETS)]
        expected = picks[:count][-1]["expected_error"]
        row(f"{count} random wells", errors_text(np.array(at_random)))
        row(f"The best {count}", errors_text(best))
        row("Their `expected_error`", errors_text(np.array([*expected.values()])))

    entries = [
        bench.runs.entries(tuple(pick["cell"]))[PROPERTIES.index(pick["property"])]
        for pick in bench.place(budget=60)["sensors"]
    ]
    for count in (10, 60):
        theirs = [peer.error(truth, bench.read(truth, peer.ranking[:count])) for peer in peers]
        row(f"{count} entries of the grid", errors_text(error(np.array(entries[:count]))))
        if peers:
            row(f"{count} placed and read by PySensors", errors_text(np.min(theirs, axis=0)))


def run_wise(bench: Bench) -> None:
    steps = bench.runs.train_steps
    wells = bench.runs.well_entries
    errors: dict[str, list[Floats]] = defaultdict(list)
    bench.service.train("field", preset="published")
    for run, name in enumerate(bench.runs.names):
        training, future = np.split(bench.runs.states[run], [steps])
        readings = bench.read(future, wells)
        errors["The last trained snapshot again"].append(overall(rmse(future, training[-1])))
        errors["ADMM, as published"].append(bench.error(future, readings, run=name))
        if peers := bench.peers(training):
            errors["PySensors"].append(least_error(peers, future, readings))
        kriging = {"run": name, "solver": "kriging", "clip": True}
        errors["Kriging"].append(bench.error(future, readings, **kriging))
        other = bench.runs.states[run - 1, :steps]
        elsewhere = bench.error(other, bench.read(other, wells), **kriging)
        errors["Kriging, on another run instead"].append(elsewhere)
    heading("One run, on its last fifth", "", "RMSE")
    for label, of_runs in errors.items():
        row(label, errors_text(np.array(of_runs)))


def leave_one_out(bench: Bench) -> None:
    runs = range(len(bench.runs.names))
    scores = []
    for run in runs:
        learnt = [other for other in runs if other != run]
        judge = Judge.of(bench.snapshots(learnt), bench.options.band)
        if run == 0:
            heading("Each run left out in turn, with all gauges", "run", *judge.columns)
        bench.pool(learnt)
        truth = bench.runs.states[run]
        readings = bench.read(truth, bench.runs.well_entries)
        scores.append(bench.score(judge, truth, readings, timed=False))
        row(bench.runs.names[run], *scores[-1].cells())
    row("Mean", *Score.mean(scores).cells())


def report(folder: Path, program: Path, options: Options) -> None:
    runs = Maps.read(folder)
    fifth = max(len(runs.names) // 5, 1)
    learnt, tested = options.split(len(runs.names), fifth, fifth)
    print(f"Figures are of {' / '.join(PROPERTIES)}.", flush=True)
    with Service.start(program) as service:
        service.upload(runs.files)
        bench = Bench(service, runs, options, np.random.default_rng(0))
        peers = bench.peers(bench.snapshots(learnt))
        truth = bench.snapshots(tested)
        unseen(bench, learnt, truth, peers)
        faults(bench, truth)
        placements(bench, truth[::3], peers)
        run_wise(bench)
        # That part reads every run, and validation must leave the test runs alone.
        if not options.validate:
            leave_one_out(bench)
