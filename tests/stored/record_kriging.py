"""Records a data directory with kriging's answers in each of its situations.

python3 tests/stored/record_kriging.py target/release/fieldlens tests/stored/v2-kriging
"""

import io
import json
import shutil
import sys
from pathlib import Path

import h5py
import numpy as np
from record import serve

SHAPE = (9, 7)
TIMES = 30.0 * np.arange(16)
RUNS = [f"r{number}" for number in range(13)]
FIELD = len(RUNS) - 1
WELLS = {"P1": (1, 1), "P2": (7, 1), "P3": (4, 3), "P4": (1, 5), "I1": (7, 5), "I2": (4, 6)}
SHUT_STEPS = (7, 8)


def simulate():
    """Each well moves the pressure around it, and each injector spreads water."""
    strengths = np.random.default_rng(5).uniform(0.6, 1.4, (len(RUNS), len(WELLS), 1, 1, 1))
    i, j, age = np.meshgrid(*map(range, SHAPE), (TIMES + 30) / 480, indexing="ij")
    pressure = np.full((len(RUNS), *age.shape), 200.0)
    oil = np.full_like(pressure, 0.6)
    for (name, cell), strength in zip(WELLS.items(), strengths.swapaxes(0, 1), strict=True):
        distance = np.hypot(i - cell[0], j - cell[1]) / 8
        reach = strength * np.sqrt(age) * np.exp(-distance / (0.1 + 0.3 * age))
        if name.startswith("I"):
            pressure += 30 * reach
            oil /= 1 + np.exp((0.5 * np.sqrt(strength * age) - distance) / 0.1)
        else:
            pressure -= 25 * reach
    return pressure, 0.2 + oil


PRESSURE, OIL = simulate()


def arrays():
    file = io.BytesIO()
    i = np.indices(SHAPE)[0]
    with h5py.File(file, "w") as h5:
        h5["pressure"] = PRESSURE
        h5["soil"] = OIL
        h5["names"] = RUNS
        h5["time"] = TIMES
        h5["time"].attrs["units"] = "days since 2020-01-01"
        h5["porv"] = 1e4 * (1 + i / 8)
        h5["region"] = 1 + (i > 4)
    return file.getvalue()


def shown(run, well, step):
    """What a well shows. P2 is shut in for a while in every run."""
    pressure = PRESSURE[run, *WELLS[well], step]
    oil = OIL[run, *WELLS[well], step]
    rate = 0 if well == "P2" and step in SHUT_STEPS else 10 * abs(pressure - 200)
    if well.startswith("I"):
        return {"WBHP": pressure + rate / 20, "WWIR": rate}
    return {"WBHP": pressure - rate / 20, "WOPR": rate * oil, "WWPR": rate * (1 - oil)}


def series():
    vectors = [(well, name) for well in WELLS for name in shown(0, well, 0)]
    lines = ["REAL,TIME," + ",".join(f"{name}:{well}" for well, name in vectors)]
    for run, label in enumerate(RUNS):
        for step, time in enumerate(TIMES):
            values = [f"{shown(run, well, step)[name]:.3f}" for well, name in vectors]
            lines.append(",".join([label, str(time), *values]))
    return "\n".join(lines)


def history(change=lambda well, name, step, value: value):
    def readings(well, step):
        pairs = shown(FIELD, well, step).items()
        return {name: round(change(well, name, step, value), 2) for name, value in pairs}

    return [
        {"time": TIMES[step], "wells": {well: readings(well, step) for well in WELLS}}
        for step in range(13)
    ]


def snapshot(step, fault=0.0):
    wells = {
        well: {
            "pressure": round(PRESSURE[FIELD, *cell, step] + (fault if well == "P3" else 0), 2),
            "oil_saturation": round(OIL[FIELD, *cell, step], 3),
        }
        for well, cell in WELLS.items()
    }
    return {"wells": wells}


def unplanned_shut_in(well, name, step, value):
    return 0.0 if well == "P1" and name != "WBHP" and step >= 11 else value


def other_productivity(well, name, step, value):
    return value if name == "WBHP" else value * {"P1": 1.6, "P3": 0.6, "I2": 1.5}.get(well, 1)


def jumping_gauge(well, name, step, value):
    return value + 15 if (well, name) == ("P4", "WBHP") and step >= 9 else value


def questions():
    bands = {"include": ["std", "volumes"]}
    everything = {"include": ["std", "volumes", "wells"]}
    rejecting = {"reject_suspects": True}
    timed = [snapshot(step) | {"time": TIMES[step]} for step in (3, 6, 9, 12)]
    relative = {"noise": {"pressure": {"relative": 0.005, "min": 0.1}}}
    for model in ("one", "two", "many"):
        path = f"/v1/models/{model}/reconstruct"
        yield path, snapshot(9) | bands
        yield path, timed[2] | bands | relative | {"chance": "oil_saturation>0.6"}
        yield path, snapshot(15) | bands | {"time": 500}
        yield path, snapshot(9, fault=30) | bands | rejecting
        yield path, {"history": history()} | everything
        yield f"/v1/models/{model}/placements", {"among": "wells", "budget": 4}
    path = "/v1/models/many/reconstruct"
    yield path, snapshot(9, fault=30) | rejecting | {"solver": "admm"}
    yield path, {"history": timed} | bands
    yield path, {"history": history(), "time": 450} | everything
    yield path, {"history": history(), "time": 240} | everything
    for change in (unplanned_shut_in, other_productivity, jumping_gauge):
        yield path, {"history": history(change)} | everything
    yield path, {"history": history(jumping_gauge)} | everything | rejecting
    yield f"{path}/batch", {"snapshots": [snapshot(4), *timed[:2], snapshot(9, 30)]} | rejecting
    yield f"{path}/batch?fields=false", {"snapshots": history()[:6]}
    yield "/v1/models/many/placements", {"among": "grid", "budget": 6, "time_known": True}
    yield "/v1/monitors/north/field?include=std,wells,volumes", None
    yield "/v1/monitors/north/series?step=120&to=450&cells=2,2", None
    yield "/v1/monitors/north/wells?well=P4&step=90&to=450", None


def main(binary, folder):
    folder.mkdir()
    kinds = {"P": "producer", "I": "injector"}
    rows = [f"{well},{i},{j},{kinds[well[0]]}" for well, (i, j) in WELLS.items()]
    files = {"file": arrays(), "wells": "\n".join(["name,i,j,kind", *rows]), "series": series()}
    with serve(binary, folder / "data") as ask:
        ask("/v1/datasets", data={"name": "field"}, files=files)
        for name, count in {"one": 1, "two": 2, "many": FIELD}.items():
            settings = {"scope": "pooled", "runs": RUNS[:count], "tolerance": 0.01}
            ask("/v1/models", {"name": name, "dataset": "field"} | settings)
        ask("/v1/monitors", {"name": "north", "model": "many"})
        ask("/v1/monitors/north/readings", {"snapshots": history(jumping_gauge)})
        answers = [
            {"path": path, "body": body, "answer": ask(path, body)} for path, body in questions()
        ]
    shutil.rmtree(folder / "data/scratch")
    (folder / "answers.jsonl").write_text("".join(json.dumps(line) + "\n" for line in answers))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
