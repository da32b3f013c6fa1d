"""The answer formats, read by the libraries and the simulator that users read them with."""

import io
import shutil
import subprocess

import h5py
import numpy as np
import pytest
import requests
import resfo

SHAPE = (4, 3, 2)


@pytest.fixture(scope="module")
def pressure(server):
    """A 3-D dataset `box` whose pressures are all different; the first is returned."""
    values = 100 + np.random.default_rng(0).uniform(0, 50, (1, *SHAPE, 3)).astype("f4")
    file = io.BytesIO()
    with h5py.File(file, "w") as h5:
        h5["pressure"] = values
    form = {"name": "box", "options": '{"axes": ["run", "i", "j", "layer", "time"]}'}
    reply = requests.post(f"{server}/v1/datasets", data=form, files={"file": file.getvalue()})
    assert reply.status_code == 201, reply.text
    url = f"{server}/v1/datasets/box/snapshots/{reply.json()['runs'][0]['name']}/0"
    return url, values[0, ..., 0]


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


DECK = """RUNSPEC
DIMENS
 4 3 2 /
OIL
WATER
METRIC
UNIFOUT
GRID
DX
 24*100 /
DY
 24*100 /
DZ
 24*5 /
TOPS
 12*1000 /
PORO
 24*0.2 /
PERMX
 24*10 /
PERMY
 24*10 /
PERMZ
 24*1 /
PROPS
PVDO
 1 1.02 1
 400 0.98 1 /
PVTW
 100 1 4e-5 0.5 0 /
DENSITY
 850 1000 1 /
ROCK
 100 1e-5 /
SWOF
 0.2 0 1 0
 1 1 0 0 /
SOLUTION
INCLUDE
 'FIELD.GRDECL' /
SWAT
 24*0.3 /
RPTRST
 BASIC=2 /
SCHEDULE
TSTEP
 1 /
END
"""


@pytest.mark.skipif(not shutil.which("flow"), reason="needs OPM Flow")
def test_opm_flow_starts_from_the_grdecl_export(pressure, tmp_path):
    url, expected = pressure
    (tmp_path / "FIELD.GRDECL").write_bytes(requests.get(url, {"format": "grdecl"}).content)
    (tmp_path / "BOX.DATA").write_text(DECK)
    done = subprocess.run(["flow", "BOX.DATA"], cwd=tmp_path, capture_output=True, check=False)
    assert done.returncode == 0, done.stdout[-2000:]
    first = next(array for name, array in resfo.read(tmp_path / "BOX.UNRST") if name == "PRESSURE")
    np.testing.assert_allclose(first.reshape(SHAPE, order="F"), expected, rtol=1e-6)
