"""`format=netcdf` and the output of `convert`, opened with xarray through both of its libraries."""

import io
import itertools
import subprocess
from pathlib import Path

import h5py
import netCDF4
import numpy as np
import pytest
import requests
import xarray as xr
from matplotlib import pyplot
from matplotlib.figure import Figure
from training import train
from uploads import post, upload

DEMO = Path(__file__).parents[2] / "examples/demo"
SHAPE = (6, 5, 3)
ODD_NAMES = ["x y", "x_y", "cell", "Snapshot", "baseline", "døgn"]
GAUGE = {"cells": [{"cell": [3, 3, 1], "property": "pressure", "value": 120}]}


@pytest.fixture(params=["h5netcdf", "netcdf4"])
def engine(request):
    return request.param


@pytest.fixture
def load(engine, tmp_path):
    """Opens an answer."""
    paths = (tmp_path / f"{count}.nc" for count in itertools.count())

    def load(answer):
        assert answer.headers["content-type"] == "application/x-netcdf", answer.text
        path = next(paths)
        path.write_bytes(answer.content)
        return xr.load_dataset(path, engine=engine)

    return load


def on_the_map(i, j, k):
    """A grid of 50 by 80 by 4 m, turned by 30 degrees, at a point that is given in cells."""
    turned = (50 * i + 80j * j) * np.exp(1j * np.pi / 6)
    return 456_000 + turned.real, 6_789_000 + turned.imag, 2000.0 + 4 * k


def active_cells():
    """A corner and a column within are inactive, and one cell more."""
    active = np.ones(SHAPE, bool)
    active[:2, :3] = active[4, 2] = active[3, 1, 0] = False
    return active


@pytest.fixture(scope="module")
def box_file(tmp_path_factory):
    """Three runs with no start date, and with properties of awkward names."""
    path = tmp_path_factory.mktemp("box") / "box.npz"
    random = np.random.default_rng(0)
    shape = (3, *SHAPE, 4)
    x, y, z = on_the_map(*np.indices(np.add(SHAPE, 1)))
    others = {name: random.random(shape) for name in ODD_NAMES}
    pressure = 100 + 50 * random.random(shape)
    rock = {"active": active_cells(), "x": x, "y": y, "z": z}
    np.savez(path, pressure=pressure, time=[0, 30, 60, 90], **rock, **others)
    return path


@pytest.fixture(scope="module")
def box(url, box_file):
    """The routes of the box's first snapshot, and of a reconstruction with its model."""
    name = post(url, box_file).json()["name"]
    server = url.removesuffix("/v1/datasets")
    train(server, name="box", dataset=name, scope="pooled")
    return f"{url}/{name}/snapshots/run1/1", f"{server}/v1/models/box/reconstruct"


def test_a_field_has_its_values_where_they_lie_on_the_map(box, box_file, load):
    field = load(requests.get(box[0], {"format": "netcdf"}))
    expected = np.where(active_cells(), np.load(box_file)["pressure"][0, ..., 1], np.nan)
    assert field.pressure.dims == ("i", "j", "k")
    np.testing.assert_array_equal(field.pressure, expected.astype("f4"))
    x, y, depth = on_the_map(*(np.indices(SHAPE) + 0.5))
    # Inactive columns continue the grid, since matplotlib refuses a mesh with gaps.
    np.testing.assert_allclose(field.x, x[..., 0], rtol=0, atol=0.01)
    np.testing.assert_allclose(field.y, y[..., 0], rtol=0, atol=0.01)
    np.testing.assert_allclose(field.depth, np.where(active_cells(), depth, np.nan))
    assert (field.time, field.time.units, field.pressure.units) == (30, "days", "bar")
    axes = Figure().subplots()
    field.pressure.mean("k").plot(x="x", y="y", ax=axes)
    assert axes.get_xlabel() == "easting [m]"


@pytest.mark.parametrize(
    ("query", "chosen"),
    [
        ({"window": "1:4,2:,1:"}, {"i": slice(1, 4), "j": slice(2, None), "k": slice(1, None)}),
        ({"window": "5:,4:,2:"}, {"i": [5], "j": [4], "k": [2]}),
        (
            {"cells": "5,0,2;0,0,0;3,1,1"},
            {"i": ("cell", [5, 0, 3]), "j": ("cell", [0, 0, 1]), "k": ("cell", [2, 0, 1])},
        ),
    ],
)
def test_a_part_keeps_the_whole_grids_coordinates(box, load, query, chosen):
    whole = load(requests.get(box[0], {"format": "netcdf"}))
    part = load(requests.get(box[0], {"format": "netcdf"} | query))
    if "cells" in query:
        chosen = {axis: xr.Variable(*indices) for axis, indices in chosen.items()}
        part = part.drop_vars("cell")
    xr.testing.assert_identical(part, whole.isel(chosen))


def test_each_plane_has_a_name_of_its_own(box, load):
    body = GAUGE | {"include": ["std"], "chance": "pressure>120", "units": {"pressure": "barg"}}
    field = load(requests.post(f"{box[1]}?format=netcdf", json=body))
    array = np.load(io.BytesIO(requests.post(f"{box[1]}?format=npy", json=body).content))
    np.testing.assert_array_equal(field.to_dataarray(), array)
    assert {"x_y", "x_y_", "cell_", "Snapshot", "baseline_", "døgn"} < set(field.data_vars)
    assert [field[name].units for name in ["pressure", "pressure_std", "chance"]] == [
        "barg",
        "bar",
        "1",
    ]
    assert field.pressure_std.long_name == "standard deviation of pressure"
    assert "1.01325" in field.warnings
    assert "time" not in field.coords


@pytest.mark.parametrize(
    ("times", "dimension"),
    [
        (["2022-01-01", "2022-03-01", "2023-07-01"], "time"),
        (["2022-01-01T07:10:01", "2023-07-01"], "time"),
        (["2022-01-01"], "time"),
        (["2022-01-01", "2023-07-01", "2022-03-01"], "snapshot"),
        (["2022-01-01", "2022-01-01"], "snapshot"),
        (["2022-01-01", None], "snapshot"),
    ],
)
def test_a_batch_has_its_dates(server, load, times, dimension):
    snapshots = [
        {"time": time, "wells": {"P1": {"pressure": 200 + at}}} for at, time in enumerate(times)
    ]
    route = f"{server}/v1/models/demo/reconstruct/batch"
    batch = load(requests.post(f"{route}?format=netcdf", json={"snapshots": snapshots}))
    array = requests.post(f"{route}?format=npy", json={"snapshots": snapshots}).content
    assert batch.pressure.dims == (dimension, "i", "j")
    np.testing.assert_array_equal(batch.time, np.array(times, "datetime64[ns]"))
    np.testing.assert_array_equal(batch.oil_saturation, np.load(io.BytesIO(array))[:, 1])


def test_a_batch_uploads_as_a_run(server, tmp_path):
    route = f"{server}/v1/models/demo/reconstruct/batch?property=pressure&format=netcdf"
    path = tmp_path / "batch.nc"
    path.write_bytes(requests.post(route, data=(DEMO / "readings.csv").read_bytes()).content)
    dataset, (values,) = upload(f"{server}/v1/datasets", path)
    assert (dataset["start_date"], dataset["warnings"]) == ("2020-01-01", [])
    expected = xr.load_dataset(path).to_dataarray().transpose(..., "time")
    np.testing.assert_array_equal(values, expected)


def test_a_monitors_field_has_its_date(server, load):
    route = f"{server}/v1/monitors/demo/field?time=2021-01-01"
    field = load(requests.get(route, {"format": "netcdf"}))
    expected = requests.get(route).json()["fields"]["oil_saturation"]
    np.testing.assert_array_equal(field.oil_saturation.values.ravel(), np.array(expected, "f4"))
    assert field.time == np.datetime64("2021-01-01")
    assert (field.oil_saturation.long_name, field.oil_saturation.units) == ("oil saturation", "1")
    assert "baseline" not in field.coords


def test_a_change_since_a_baseline_is_labelled_as_one(server, load):
    route = f"{server}/v1/monitors/demo/field?time=2021-01-01&baseline=2020-03-01"
    change = load(requests.get(route, {"format": "netcdf"}))
    assert change.oil_saturation.long_name == "change in oil saturation since 2020-03-01"
    assert change.title == "Change in the reservoir's field since 2020-03-01"
    assert change.baseline == np.datetime64("2020-03-01")
    assert change.time == np.datetime64("2021-01-01")
    assert change.oil_saturation.mean() < 0
    answer = requests.get(route)
    assert (answer.json()["baseline"], answer.headers["X-Field-Baseline"]) == (60, "60")
    with h5py.File(io.BytesIO(requests.get(route, {"format": "hdf5"}).content)) as file:
        assert file["pressure"].attrs["baseline"] == 60
    assert "change since day 60" in requests.get(route, {"format": "grdecl"}).text


def test_the_netcdf_library_adds_to_a_field(box, tmp_path):
    path = tmp_path / "field.nc"
    path.write_bytes(requests.get(box[0], {"format": "netcdf"}).content)
    with netCDF4.Dataset(path, "a") as file:
        assert (file.data_model, file.Conventions) == ("NETCDF4", "CF-1.8")
        file.createVariable("mine", "f4", ["j", "i"])[:] = 1
    assert xr.load_dataset(path).mine.shape == (5, 6)


def convert(binary, folder, *arguments):
    subprocess.run([binary, "convert", *arguments, "-o", folder / "out.h5"], check=True)
    return folder / "out.h5"


def test_converted_simulator_output_opens_with_its_wells_and_series(binary, engine, tmp_path):
    path = convert(binary, tmp_path, DEMO / "cases.zip", "--steps", "0,24")
    with xr.open_datatree(path, engine=engine) as tree:
        assert tree["pressure"].dims == ("run", "i", "j", "k", "time")
        oil = tree["soil"].where(tree["active"]).sel(run="run24", time="2024-01-01", k=0)
        with h5py.File(path) as file:
            np.testing.assert_array_equal(oil.fillna(0), file["soil"][23, :, :, 0, 1])
        assert oil.count() == 1677
        centres = tree["x"].mean("corner").isel(k=0)
        xr.testing.assert_allclose(oil.x_centre.where(oil.notnull()).variable, centres.variable)
        oil.plot(x="x_centre", y="y_centre", ax=Figure().subplots())
        assert "P1" in tree["wells/name"]
    series = xr.load_dataset(path, engine=engine, group="series/23")["values"]
    assert series.dims == ("vector", "report")
    assert series.time[-1] == np.datetime64("2028-01-01")
    assert ((series.well == "P1") & (series.quantity == "bhp")).sum() == 1


@pytest.mark.parametrize(
    ("times", "group", "dimension"),
    [([0, 5, 9], None, "time"), ([0, 6, 9], None, "step"), ([0, 5], "run2", "time")],
)
def test_converted_runs_of_any_times_open_and_upload(
    binary, url, engine, tmp_path, times, group, dimension
):
    random = np.random.default_rng(1)
    x, y, z = on_the_map(*np.indices(np.add(SHAPE, 1)))
    inputs = [tmp_path / "low.npz", tmp_path / "high.npz"]
    for path, days in zip(inputs, [[0, 5, 9], times], strict=True):
        arrays = {name: 1 + random.random((*SHAPE, len(days))) for name in ["pressure", "corner"]}
        np.savez(path, time=days, active=active_cells(), x=x, y=y, z=z, **arrays)
    axes = ["i", "j", "k", "time"]
    path = convert(binary, tmp_path, *inputs, "--axes", ",".join(axes))
    original, _ = upload(url, *inputs, axes=axes)
    again, values = upload(url, path)
    assert (again["digest"], again["warnings"]) == (original["digest"], [])
    last = xr.load_dataset(path, engine=engine, group=group).isel(run=-1)
    assert last.pressure.dims == ("i", "j", "k", dimension)
    assert {"x_centre", "y_centre"} < set(last.pressure.coords)
    assert last.run == again["runs"][-1]["name"]
    assert list(last.time) == again["runs"][-1]["times"]
    np.testing.assert_array_equal(last.pressure, np.nan_to_num(values[-1][0]))


def test_the_manuals_notebook_plots_a_map(server):
    page = (DEMO.parents[1] / "docs/api.md").read_text().split("## Notebooks")[1]
    code = page.split("```python\n")[1].split("```")[0]
    exec(code.replace("http://localhost:8080", server), {})
    assert pyplot.gca().get_ylabel() == "northing [m]"
    pyplot.close()
