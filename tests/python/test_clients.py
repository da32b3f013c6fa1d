"""Generates clients from api/openapi.yaml as it is, checks their types, and runs them."""

import importlib
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[2]
SPEC = ROOT / "api/openapi.yaml"
TOOLS = Path(sys.executable).parent
WELLS = {"P1": (1, 4), "P2": (6, 1), "I1": (4, 3)}


def pressures():
    """Five runs as `[run, i, j, time]`, in which the cell `[0, 0]` is inactive."""
    run, i, j, step = np.indices((5, 8, 6, 6))
    depletion = np.array([0.6, 0.9, 1.2, 1.5, 1.4])[run]
    values = 200 - depletion * step * (2 + 0.5 * i) + np.sin(j) * step
    return np.where((i == 0) & (j == 0), np.nan, values)


def run(folder, *command):
    # The Python generator looks for ruff on the PATH.
    variables = os.environ | {"PATH": f"{TOOLS}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done


def from_the_manual(language, server):
    """The manual's example in this language, pointed at the server."""
    page = (ROOT / "docs/api.md").read_text().split("## Generated clients")[1]
    code = re.search(rf"^```{language}\n(.*?)^```", page, re.M | re.S)[1]
    return code.replace("http://localhost:8080", server)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The sessions' sources, with runs, wells, and the readings of the last run."""
    folder = tmp_path_factory.mktemp("clients")
    shutil.copytree(ROOT / "tests/clients", folder, dirs_exist_ok=True)
    (folder / "examples").symlink_to(ROOT / "examples")
    np.savez(folder / "runs.npz", pressure=pressures(), time=30.0 * np.arange(6))
    wells = [f"{name},{i},{j}" for name, (i, j) in WELLS.items()]
    (folder / "wells.csv").write_text("\n".join(["name,i,j", *wells]))
    readings = [
        f"{30 * step},{name},{pressures()[-1, i, j, step]}"
        for step in (4, 5)
        for name, (i, j) in WELLS.items()
    ]
    (folder / "readings.csv").write_text("\n".join(["time,well,pressure", *readings]))
    return folder


@pytest.fixture(scope="module")
def python_client(folder):
    command = ["openapi-python-client", "generate", "--path", SPEC]
    done = run(folder, *command, "--meta", "none", "--output-path", "fieldlens_client")
    # The generator passes over a table as plain text, and sends it as a form.
    causes = re.findall(r"^(?:WARNING|ERROR).*\n\n(.*)", done.stdout + done.stderr, re.M)
    assert set(causes) <= {"Unsupported content type text/csv"}
    return folder


def assert_a_session_went_well(printed):
    report = json.loads(printed)
    found = np.array(report.pop("json"), "f4")
    np.testing.assert_array_equal(np.array(report.pop("binary"), "f4"), found)
    # The mean of the training runs is up to 10 bar off.
    np.testing.assert_allclose(found, pressures()[-1, ..., 5].ravel(), atol=1)
    runs = ["run1", "run2", "run3", "run4"]
    assert report == {"shape": [8, 6], "trained_on": runs, "stored": 6, "placed": 2, "refusal": 404}


def assert_the_manuals_example_went_well(printed):
    """It prints the mean pressure, and then the number of bytes of a binary field."""
    mean, size = map(float, printed.split())
    assert 180 < mean < 260
    assert size == 2 * 64 * 42 * 4


def test_the_python_client(python_client, server):
    folder = python_client
    (folder / "manual.py").write_text(from_the_manual("python", server))
    # As with an installed package, errors within the generated code are not the caller's.
    run(folder, "mypy", "--strict", "--follow-imports=silent", "session.py", "manual.py")
    assert_a_session_went_well(run(folder, sys.executable, "session.py", server).stdout)
    assert_the_manuals_example_went_well(run(folder, sys.executable, "manual.py").stdout)


def test_the_typescript_client(folder, server):
    (folder / "manual.ts").write_text(from_the_manual("ts", server))
    run(folder, "npm", "ci", "--no-audit", "--no-fund")
    tools = folder / "node_modules/.bin"
    options = ["--default-non-nullable=false", "-o", "fieldlens.d.ts"]
    run(folder, tools / "openapi-typescript", SPEC, *options)
    run(folder, tools / "tsc")
    assert_a_session_went_well(run(folder, "node", "session.js", server).stdout)
    assert_the_manuals_example_went_well(run(folder, "node", "manual.js").stdout)


@pytest.mark.parametrize(
    "operation",
    [
        "datasets.get_dataset",
        "datasets.get_dataset_overview",
        "models.get_model",
        "monitors.get_monitor",
        "json.get_monitor_field_json",
        "json.get_monitor_fit_json",
        "json.get_monitor_production_json",
        "json.list_readings_json",
    ],
)
def test_the_python_client_has_a_member_for_all_of_an_answer(
    python_client, server, operation, monkeypatch
):
    monkeypatch.syspath_prepend(python_client)
    client = importlib.import_module("fieldlens_client").Client(server)
    module = importlib.import_module(f"fieldlens_client.api.{operation}")
    answer = module.sync_detailed("demo", client=client)
    assert answer.status_code == 200
    assert answer.parsed.additional_properties == {}
    assert answer.parsed.to_dict() == json.loads(answer.content)
