"""The answer formats, read by the libraries and the simulator that users read them with."""

import csv
import io
import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
import requests
import resfo
from training import train
from uploads import upload

SHAPE = (4, 3, 2)
OTHERS = ["END", "INCLUDE", "ENDINC", "PERMX", "pressure_std", "layer"]


@pytest.fixture(scope="module")
def pressure(url):
    """A 3-D dataset `box` whose pressures are all different; the first is returned."""
    values = 100 + np.random.default_rng(0).uniform(0, 50, (1, *SHAPE, 3)).astype("f4")
    file = io.BytesIO()
    with h5py.File(file, "w") as h5:
        h5["pressure"] = values
    form = {"name": "box", "options": '{"axes": ["run", "i", "j", "layer", "time"]}'}
    reply = requests.post(url, data=form, files={"file": file.getvalue()})
    assert reply.status_code == 201, reply.text
    return f"{url}/box/snapshots/{reply.json()['runs'][0]['name']}/0", values[0, ..., 0]


def test_numpy_and_h5py_read_a_3d_field(pressure):
    url, expected = pressure
    array = np.load(io.BytesIO(requests.get(url, {"format": "npy"}).content))
    np.testing.assert_array_equal(array, expected[None])
    window = requests.get(url, {"format": "hdf5", "window": "1:3,:,1:"})
    with h5py.File(io.BytesIO(window.content)) as h5:
        np.testing.assert_array_equal(h5["pressure"], expected[1:3, :, 1:])
        assert h5["pressure"].attrs["units"] == "bar"


def test_a_batch_has_a_leading_time_axis(server):
    body = {"snapshots": [{"time": t, "wells": {"P1": {"pressure": 170}}} for t in (900, 990, 30)]}
    url = f"{server}/v1/models/demo/reconstruct/batch"
    array = np.load(io.BytesIO(requests.post(f"{url}?format=npy", json=body).content))
    with h5py.File(io.BytesIO(requests.post(f"{url}?format=hdf5", json=body).content)) as h5:
        np.testing.assert_array_equal(h5["oil_saturation"], array[:, 1])
        assert list(h5["time"]) == [900, 990, 30]


@pytest.fixture(scope="module")
def export(url, tmp_path_factory):
    """A reconstruction with deviations, in any format, of properties with unfortunate names."""
    path, random = tmp_path_factory.mktemp("names") / "runs.npz", np.random.default_rng(1)
    water = random.uniform(0.2, 0.5, (3, *SHAPE, 4))
    others = {name: random.random(water.shape) for name in OTHERS}
    np.savez(
        path, pressure=100 + 50 * random.random(water.shape), swat=water, soil=1 - water, **others
    )
    server = url.removesuffix("/v1/datasets")
    train(server, name="names", dataset=upload(url, path)[0]["name"], scope="pooled")
    body = {
        "cells": [{"cell": [1, 1, 1], "property": "pressure", "value": 120}],
        "include": ["std"],
    }
    return lambda form: requests.post(
        f"{server}/v1/models/names/reconstruct?format={form}", json=body
    )


def test_each_column_of_a_csv_has_a_name_of_its_own(export):
    expected, table = export("json").json(), csv.DictReader(io.StringIO(export("csv").text))
    rows = list(table)
    assert len(set(table.fieldnames)) == 3 + 2 * len(expected["fields"])
    for column, values in [
        ("pressure_std", expected["fields"]["pressure_std"]),
        ("pressure_std_", expected["std"]["pressure"]),
        ("layer_", expected["fields"]["layer"]),
    ]:
        assert [float(row[column]) for row in rows] == pytest.approx(values, rel=1e-6)


@pytest.mark.skipif(not shutil.which("flow"), reason="needs OPM Flow")
def test_opm_flow_starts_from_the_grdecl_export(export, tmp_path):
    text, expected = export("grdecl").text, export("json").json()["fields"]
    keywords = {line for line in text.splitlines() if line[:1].isalpha()} - {"ENDINC"}
    assert len(keywords) == 2 * len(expected)
    assert "PRES_STD" in keywords
    assert not keywords & set(OTHERS[:3])
    (tmp_path / "FIELD.GRDECL").write_text(text)
    deck = (Path(__file__).parent / "BOX.DATA").read_text()
    state = deck[deck.index("PRESSURE") : deck.index("RPTRST")]
    (tmp_path / "BOX.DATA").write_text(deck.replace(state, "INCLUDE\n 'FIELD.GRDECL' /\n"))
    done = subprocess.run(["flow", "BOX.DATA"], cwd=tmp_path, capture_output=True, check=False)
    assert done.returncode == 0, done.stdout[-2000:]
    first = {name.strip(): array for name, array in resfo.read(tmp_path / "BOX.UNRST")[::-1]}
    for keyword, name in [("PRESSURE", "pressure"), ("SWAT", "water_saturation")]:
        np.testing.assert_allclose(
            first[keyword].reshape(SHAPE, order="F").ravel(), expected[name], rtol=1e-6
        )
