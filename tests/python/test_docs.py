"""Runs the curl commands of the README and the manual, and judges their answers."""

import csv
import io
import json
import re
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import requests
from matplotlib.image import imread

ROOT = Path(__file__).parents[2]
PAGES = [
    "README.md",
    *(f"docs/{name}.md" for name in ["api", "readings", "dashboards", "monitors"]),
]
PAGES += ["docs/placement.md", "docs/studies.md", "docs/ensembles.md", "docs/fit.md"]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


def jobs(server):
    return requests.get(f"{server}/v1/jobs").json()["jobs"]


def answers(page, server, folder):
    """Each command, with what it printed or saved."""
    (folder / "examples").symlink_to(ROOT / "examples")
    # A command runs on over escaped line ends and through quotes.
    for command in re.findall(r"^curl (?:'[^']*'|\\\n|[^'\n])*", "".join(blocks(page, "sh")), re.M):
        local, addresses = re.subn(r"(http://)?(localhost|127\.0\.0\.1):8080", server, command)
        assert addresses == 1, f"not a request to the local service: {command}"
        strict = ["bash", "-o", "pipefail", "-c", local.replace("curl", "curl --fail-with-body", 1)]
        done = subprocess.run(strict, cwd=folder, capture_output=True, timeout=240)
        assert done.returncode == 0, (command, done.stdout[-1000:])
        # A slow build answers a training with its job, for which a reader would wait.
        while any(job["state"] in ("queued", "running") for job in jobs(server)):
            time.sleep(0.2)
        saved = re.search(r" -o (\S+)", command)
        yield command, (folder / saved[1]).read_bytes() if saved else done.stdout


def faults(answer, path=""):
    """What an example must not give: warnings, suspects, and implausible fields."""
    if isinstance(answer, list):
        for item in answer:
            yield from faults(item, path)
    for key, value in answer.items() if isinstance(answer, dict) else []:
        if key in ("warnings", "suspects") and value not in ([], 0, "", "0"):
            yield f"{path}{key}: {value}"
        elif key == "fields":
            for name, (low, high) in {"pressure": (150, 300), "oil_saturation": (0, 1)}.items():
                known = [one for one in value[name] if one is not None]
                if len(known) < len(value[name]) / 2 or not all(low < one < high for one in known):
                    yield f"{path}{name}: {value[name][:9]}"
        else:
            yield from faults(value, f"{path}{key}.")


@pytest.mark.parametrize("page", PAGES)
def test_a_pages_commands_give_sensible_answers(page, server, tmp_path):
    bodies = dict(answers(page, server, tmp_path))
    assert bodies
    for command, body in bodies.items():
        if body.startswith(b"\x89PNG"):
            colours = imread(io.BytesIO(body)).reshape(-1, 4)
            assert len(np.unique(colours, axis=0)) > 50, command
        elif "format=vtu" in command:
            assert b'NumberOfCells="1677"' in body, command
        else:
            text = body.decode()
            answer = json.loads(text) if text[0] in "{[" else [*csv.DictReader(io.StringIO(text))]
            assert answer, command
            found = list(faults(answer))
            if "/monitors/demo/" in command:
                # The demo's field has a gauge off its depth, and an injector that left its plan.
                found = [one for one in found if not re.search("P1's gauge|suspects: |I5", one)]
            assert found == [], command
    if page == "README.md":
        assert_near_the_truth(server, "field")
        requests.delete(f"{server}/v1/models/field")
        assert requests.delete(f"{server}/v1/datasets/field").ok


def assert_near_the_truth(server, model):
    """The demo's production table is of its last run."""
    table = (ROOT / "examples/demo/production.csv").read_bytes()
    route = f"{server}/v1/models/{model}/reconstruct"
    found, blind = (
        requests.post(route, **body).json()["fields"]["pressure"]
        for body in [{"data": table}, {"json": {"time": "2026-01-01", "history": []}}]
    )
    truth = requests.get(f"{server}/v1/datasets/demo/snapshots/run24/36").json()
    misses = np.array([found, blind], float) - np.array(truth["fields"]["pressure"], float)
    error, without = np.sqrt(np.nanmean(misses**2, axis=1))
    assert error < 0.6 * without


def test_the_demos_records_give_the_run_that_its_model_has_not_seen(server):
    assert_near_the_truth(server, "demo")


def test_the_manuals_tables_and_selections_fit_the_demo(server):
    route = f"{server}/v1/models/demo/reconstruct"
    for table in blocks("docs/readings.md", "csv"):
        answer = requests.post(route, data=table).json()
        assert [fault for fault in faults(answer) if "1.01325" not in fault] == [], table
    selections = re.findall(r"`(\?(?:cells|window)=[^`]+)`", (ROOT / "docs/api.md").read_text())
    assert len(selections) == 2
    for selection in selections:
        fields = requests.post(route + selection, data=table).json()["fields"]
        assert list(faults({"fields": fields})) == [], selection
