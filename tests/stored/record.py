"""Records a data directory and its answers, once for each change to what is stored.

python3 tests/stored/record.py target/debug/fieldlens tests/stored/v3-surveys
"""

import contextlib
import io
import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import h5py
import numpy as np
import requests

WELLS = "name,i,j,kind\nP1,1,1,producer\nP2,4,1,producer\nI1,2,3,injector\nI2,5,4,injector\n"
READINGS = {"wells": {"P1": {"pressure": 197.5}, "I2": {"pressure": 188, "oil_saturation": 0.7}}}
LATER = {"headers": {"Prefer": "respond-async"}}
QUESTIONS = [
    ("/v1/datasets/field", None),
    ("/v1/datasets/field/snapshots/b/3", None),
    ("/v1/models", None),
    ("/v1/models/pooled/sensors", None),
    ("/v1/models/pooled/reconstruct", READINGS | {"include": ["std"]}),
    ("/v1/models/pooled/reconstruct", READINGS | {"include": ["std"], "time": "2020-04-15"}),
    ("/v1/models/paper/reconstruct", READINGS | {"run": "a"}),
    ("/v1/models/paper/reconstruct", READINGS | {"run": "c", "solver": "kriging"}),
    ("/v1/datasets/field/series/b", None),
    ("/v1/datasets/field/geometry", None),
    ("/v1/monitors/north", None),
    ("/v1/monitors/north/readings", None),
    ("/v1/monitors/north/field?include=std,wells,volumes&chance=oil_saturation%3E0.75", None),
    ("/v1/monitors/north/fit", None),
    ("/v1/monitors/north/surveys", None),
    ("/v1/monitors/north/production?step=60", None),
]
RECORDS = "date,P1.PT,WOPR:P1,WBHP:I2\n2020-02-01,186.2,40.5,199\n2020-04-01,184.1,37.5,195\n"
TAGS = {"P1.PT": {"well": "P1", "quantity": "bhp", "unit": "barg"}}
MONTH = {"since": 120, "time": 150, "wells": {"P1": {"oil_rate": 39, "uptime": 0.9}}}
CHANGE = {"time": 120, "baseline": 0, "property": "oil_saturation", "noise": 0.02}
SURVEYS = [
    CHANGE | {"values": [-0.035 * (column % 5) for column in range(30)]},
    CHANGE | {"time": 90, "points": [[x, y, -y / 3000] for x in (50, 200) for y in (80, 240)]},
]
CORRECTIONS = {"offsets": {"I2": {"bhp": 1.5}}, "exclude": [{"well": "I2", "from": 80}]}


def runs():
    run, i, j, t = np.meshgrid(*(np.linspace(0, 1, n) for n in (3, 6, 5, 8)), indexing="ij")
    active = i + j > 0
    file = io.BytesIO()
    with h5py.File(file, "w") as h5:
        h5["pressure"] = active * (200 - 20 * (1 + run) * t * i + 5 * t**2 * np.sin(3 * j + run))
        h5["soil"] = active * (0.8 - 0.2 * (1 + run**2) * t * j)
        h5["names"] = ["a", "b", "c"]
        h5["time"] = 30.0 * np.arange(8)
        h5["time"].attrs["units"] = "days since 2020-01-01"
        h5["x"], h5["y"] = 50.0 * i[0, ..., 0] * 5, 80.0 * j[0, ..., 0] * 4
        h5["porv"], h5["region"] = 1e4 * (1 + i + run)[..., 0], 1 + (i[0, ..., 0] > 0.5)
    return file.getvalue()


def series():
    rows = (
        f"{name},{30 * t},{188 - t * (1 + run)},{40 - t * run},{200 - 1.5 * t * (1 + run**2 / 4)}\n"
        for run, name in enumerate("abc")
        for t in range(8)
    )
    return "REAL,TIME,WBHP:P1,WOPR:P1,WBHP:I2\n" + "".join(rows)


@contextlib.contextmanager
def serve(binary, data, *flags):
    command = [binary, "serve", "--listen", "127.0.0.1:0", "--data-dir", data, *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as service:
        url = service.stdout.readline().split()[-1]

        def ask(path, body=None, **more):
            method = "POST" if body is not None or more else "GET"
            reply = requests.request(method, url + path, json=body, **more)
            assert reply.ok, reply.text
            return reply.json()

        try:
            yield ask
        finally:
            service.terminate()


def main(binary, folder):
    folder.mkdir()
    with serve(binary, folder / "data") as ask:
        files = {"file": runs(), "wells": WELLS, "series": series()}
        ask("/v1/datasets", data={"name": "field"}, files=files)
        ask("/v1/models", {"name": "pooled", "dataset": "field", "scope": "pooled"})
        ask("/v1/models", {"name": "paper", "dataset": "field", "preset": "published"})
        ask("/v1/monitors", {"name": "north", "model": "pooled", "tags": TAGS} | CORRECTIONS)
        ask("/v1/monitors/north/readings", data=RECORDS)
        ask("/v1/monitors/north/readings", {"snapshots": [MONTH]})
        ask("/v1/monitors/north/surveys", {"surveys": SURVEYS})
        study = ask(
            "/v1/models/paper/evaluations", {"regime": "full", "solvers": ["admm"]}, **LATER
        )
        while ask(f"/v1/jobs/{study['id']}")["state"] in ("queued", "running"):
            time.sleep(0.1)
        jobs = [f"/v1/jobs/{job['id']}" for job in ask("/v1/jobs")["jobs"]]
        questions = QUESTIONS + [(path, None) for path in [*jobs, f"{jobs[0]}/result"]]
        answers = [
            {"path": path, "body": body, "answer": ask(path, body)} for path, body in questions
        ]
    with serve(binary, folder / "data", "--job-workers", "0") as ask:
        ask("/v1/models", {"name": "queued", "dataset": "field", "energy": 0.999}, **LATER)
        ask("/v1/models/paper/evaluations", {"regime": "wells"}, **LATER)
    shutil.rmtree(folder / "data/scratch")
    (folder / "answers.jsonl").write_text("".join(json.dumps(line) + "\n" for line in answers))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
