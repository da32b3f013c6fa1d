"""Runs what the examples tell a reader to run."""

import csv
import os
import re
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import h5py
import numpy as np
import pytest
import requests
from matplotlib.image import imread

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"


def run(command, folder, **variables):
    done = subprocess.run(
        command, cwd=folder, env=os.environ | variables, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stdout[-1000:] + done.stderr
    return done.stdout


def simulated(name, day):
    """The demo's unseen run on a day, NaN in inactive cells."""
    with h5py.File(EXAMPLES / "demo/runs.h5") as file:
        step = list(file["time"]).index((datetime.fromisoformat(day) - datetime(2020, 1, 1)).days)
        return np.where(file["pressure"][-1, ..., step] > 0, file[name][-1, ..., step], np.nan)


def test_the_walkthrough_recovers_the_unseen_run(serve, tmp_path):
    with serve("--admin-key", "a key") as url:
        printed = run(
            [EXAMPLES / "walkthrough.sh"], tmp_path, FIELDLENS_URL=url, FIELDLENS_KEY="a key"
        )
    truth = simulated("pressure", "2024-01-01")
    pressure, _ = np.load(tmp_path / "walkthrough.npy")
    assert np.nanmean((pressure - truth) ** 2) ** 0.5 < 0.25 * np.nanstd(truth)
    with open(tmp_path / "walkthrough.csv") as table:
        assert len(list(csv.DictReader(table))) == np.isfinite(truth).sum()
    picture, true_picture = (
        imread(tmp_path / f"walkthrough.{end}") for end in ["png", "truth.png"]
    )
    assert np.abs(picture - true_picture).mean() < 0.05
    assert "2028-01-01" in printed


def test_the_notebook_maps_and_forecasts_the_unseen_run(server, tmp_path):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    printed = run([sys.executable, "examples/client.py"], tmp_path, FIELDLENS_URL=server)
    pressure = float(re.search(r"([\d.]+) bar", printed)[1])
    low, high = map(float, re.search(r"(\d+) to (\d+) Sm3/d", printed).groups())
    truth = requests.get(f"{server}/v1/datasets/demo/snapshots/run24/36").json()
    assert pressure == pytest.approx(truth["summary"]["pressure"]["mean"], abs=3)
    field = requests.get(f"{server}/v1/monitors/notebook/field").json()
    assert pressure == pytest.approx(field["summary"]["pressure"]["mean"], abs=0.06)
    wells = requests.get(f"{server}/v1/datasets/demo/series/run24").json()["wells"]
    last_rate = sum(series["oil_rate"][-1] for series in wells.values() if "oil_rate" in series)
    assert low < high
    assert (low + high) / 2 == pytest.approx(last_rate, rel=0.15)
    picture = imread(tmp_path / "notebook.png")
    map_half = picture[:, : picture.shape[1] // 2].reshape(-1, 4)
    assert np.mean(np.ptp(map_half[:, :3], axis=1) > 0.1) > 0.2, "the map has too little colour"


def test_the_replay_leaves_a_monitor_like_the_demos(server, tmp_path):
    command = [sys.executable, EXAMPLES / "replay.py", "--pause", "0"]
    printed = run(command, tmp_path, FIELDLENS_URL=server).splitlines()
    demo, replayed = (
        requests.get(f"{server}/v1/monitors/{name}/field?surveys=false").json()
        for name in ["demo", "replay"]
    )
    assert replayed["summary"]["pressure"] == pytest.approx(demo["summary"]["pressure"], rel=1e-4)
    assert f"mean pressure {replayed['summary']['pressure']['mean']:.1f} bar" in printed[-1]
