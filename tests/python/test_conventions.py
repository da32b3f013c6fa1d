"""The conventions of netCDF, MATLAB and NumPy, beside netCDF4, xarray and hdf5storage."""

import itertools
import platform
from datetime import date, datetime, timedelta

import h5py
import hdf5storage
import netCDF4
import numpy as np
import openpyxl
import pytest
import requests
import xarray
from uploads import assert_warns, names, post, upload

RANDOM = np.random.default_rng(15)
AXES = ("run", "x", "y", "time")
# On a square grid, only names tell the axes apart.
SHAPE = (2, 4, 4, 5)
PRESSURE = RANDOM.uniform(100, 200, SHAPE).astype("f4")
DAYS = 30.0 * np.arange(5)


def netcdf(path, **variables):
    """Each variable is (axes, stored values, attributes), and is written as it is."""
    variables = {"pressure": (AXES, PRESSURE, {}), "time": (["time"], DAYS, {})} | variables
    with netCDF4.Dataset(path, "w") as file:
        for axis, size in zip(AXES, SHAPE, strict=True):
            file.createDimension(axis, size)
        for name, (axes, values, attributes) in variables.items():
            fill = attributes.get("_FillValue")
            variable = file.createVariable(name, values.dtype, axes, fill_value=fill)
            variable.set_auto_maskandscale(False)
            variable.setncatts({key: attributes[key] for key in attributes.keys() - {"_FillValue"}})
            variable[:] = values
    return path


def moments(dataset):
    start = datetime.fromisoformat(dataset["start_date"])
    return [start + timedelta(seconds=round(86400 * day)) for day in dataset["runs"][0]["times"]]


def marked(values, mark):
    values = values.copy()
    values[:, 1, 2] = mark
    return values


UNSIGNED = RANDOM.integers(30_000, 60_000, SHAPE).astype("u2")
NEAR_FILL = (2**31 - 1 - RANDOM.integers(1, 60, SHAPE)).astype("i4")
SMALL = RANDOM.integers(100, 1000, SHAPE).astype("i2")
CODINGS = {
    "unsigned": (UNSIGNED.view("i2"), {"_Unsigned": "true", "scale_factor": 0.005}),
    "unsigned fill": (
        marked(UNSIGNED.view("i2"), -1),
        {"_Unsigned": "true", "scale_factor": 0.005, "_FillValue": np.int16(-1)},
    ),
    "unsigned range": (
        marked(UNSIGNED, 65_000).view("i2"),
        {"_Unsigned": "true", "scale_factor": 0.005, "valid_range": np.int16([1, -2000])},
    ),
    "unsigned bytes": (PRESSURE.astype("u1").view("i1"), {"_Unsigned": "true"}),
    "near the fill": (
        marked(NEAR_FILL, 2**31 - 1),
        {"_FillValue": np.int32(2**31 - 1), "scale_factor": 1e-7},
    ),
    "range": (marked(PRESSURE, 9999), {"valid_range": np.float32([1, 900])}),
    "least": (marked(PRESSURE, 1), {"valid_min": PRESSURE.min()}),
    "greatest": (marked(PRESSURE, 201), {"valid_max": PRESSURE.max()}),
    "packed range": (
        marked(SMALL, 1001),
        {"scale_factor": -0.1, "add_offset": 300.0, "valid_range": np.int16([100, 1000])},
    ),
    "several missing": (marked(SMALL, 7), {"missing_value": np.int16([5, 7])}),
}


@pytest.mark.parametrize("coding", CODINGS)
def test_stored_numbers_mean_what_they_do_to_netcdf4(url, tmp_path, coding):
    path = netcdf(tmp_path / "runs.nc", pressure=(AXES, *CODINGS[coding]))
    with netCDF4.Dataset(path) as file:
        expected = file["pressure"][:].astype(float).filled(np.nan)
    dataset, runs = upload(url, path)
    assert np.isnan(expected).sum() in (0, 10)
    np.testing.assert_allclose(np.array(runs)[:, 0], expected, rtol=2e-7)
    assert_warns(dataset)


def test_the_default_fill_is_a_value_amid_unsigned_ones(url, tmp_path):
    stored = marked(UNSIGNED.view("i2"), netCDF4.default_fillvals["i2"])
    path = netcdf(tmp_path / "runs.nc", pressure=(AXES, stored, CODINGS["unsigned"][1]))
    with xarray.open_dataset(path) as file:
        np.testing.assert_allclose(np.array(upload(url, path)[1])[:, 0], file.pressure, rtol=2e-7)


def test_a_range_in_the_type_of_the_unpacked_values_is_in_their_unit(url, tmp_path):
    attributes = {"scale_factor": 0.5, "valid_range": [50.0, 500.0]}
    path = netcdf(tmp_path / "runs.nc", pressure=(AXES, marked(SMALL, 1001), attributes))
    np.testing.assert_equal(np.array(upload(url, path)[1])[:, 0], marked(SMALL / 2, np.nan))


def test_times_masks_and_pore_volumes_are_unpacked_too(url, tmp_path):
    volumes = RANDOM.integers(1, 250, (4, 4, 2)).astype("u1")
    packed = {"_Unsigned": "true", "scale_factor": 2.0, "add_offset": 100.0}
    flags = np.ones((4, 4), "i1")
    flags[1, 2] = 127
    path = netcdf(
        tmp_path / "runs.nc",
        time=(["time"], np.arange(5, dtype="i2"), {"scale_factor": 30.0, "add_offset": 15.0}),
        actnum=(["x", "y"], flags, {"_FillValue": np.int8(127)}),
        porv=(["y", "x", "run"], volumes.view("i1"), packed),
    )
    dataset, (run,) = upload(url, path, axes=["k", "i", "j", "time"], layers="average")
    with xarray.open_dataset(path) as file:
        mean = file.pressure.weighted(file.porv).mean("run").where(file.actnum > 0)
        np.testing.assert_allclose(run[0], mean.transpose("x", "y", "time"), rtol=1e-6)
        assert dataset["runs"][0]["times"] == list(file.time)


@pytest.mark.parametrize(
    "axes", [*itertools.permutations(AXES[:3]), ("y", "x"), ("x", "y"), ("time", "y", "x")]
)
def test_a_mask_follows_its_dimensions(url, tmp_path, axes):
    mask = xarray.DataArray(np.ones(SHAPE, "i1"), dims=AXES)
    mask[0, 1, 3], mask[1, 2, 0] = 0, 0
    mask = mask.isel({axis: 0 for axis in AXES if axis not in axes}).transpose(*axes)
    dataset, runs = upload(url, netcdf(tmp_path / "runs.nc", actnum=(axes, mask.values, {})))
    active = mask.min([axis for axis in axes if axis not in "xy"]).transpose("x", "y")
    np.testing.assert_equal(np.isfinite(runs[1][0, ..., 0]), active.values > 0)
    assert names(dataset["properties"]) == ["pressure"]


def test_a_mask_that_is_not_used_is_named(url, tmp_path):
    for name, mask in {"actnum": np.ones(16), "mask": np.ones((4, 4))}.items():
        np.savez(tmp_path / "runs.npz", pressure=PRESSURE, time=DAYS, **{name: mask})
        assert_warns(upload(url, tmp_path / "runs.npz")[0], f"runs.npz/{name}")


@pytest.mark.parametrize(
    ("calendar", "units", "counts"),
    [
        ("noleap", "days since 2019-12-01", [0, 89, 90, 455, 3000.5]),
        ("365_day", "hours since 1-1-1 06:00", 24 * (365 * 2019 + DAYS)),
        ("all_leap", "days since 2021-01-01", [0, 58, 60, 366, 800]),
        ("360_day", "days since 2020-02-30", [1, 15, 30, 301, 345]),
        ("360_day", "months since 2020-01-01", [0, 1, 2, 13, 26]),
        ("julian", "days since 1900-01-01", [0, 60, 366, 40_000, 45_000]),
        ("standard", "hours since 1-1-1 00:00:0.0", 17_698_200 + 24 * DAYS),
        ("proleptic_gregorian", "days since 0001-01-01", 737_424 + DAYS),
        ("gregorian", "seconds since 1970-01-01T00:00:00Z", 1.6e9 + 1e5 * DAYS),
    ],
)
def test_dates_are_those_of_the_files_calendar(url, tmp_path, calendar, units, counts):
    time = (["time"], np.array(counts, float), {"units": units, "calendar": calendar})
    dataset, _ = upload(url, netcdf(tmp_path / "runs.nc", time=time))
    expected = netCDF4.num2date(counts, units, calendar)
    assert [one.isoformat() for one in moments(dataset)] == [one.isoformat() for one in expected]


def test_days_that_no_real_month_has_keep_their_order(url, tmp_path):
    time = (["time"], np.arange(26.0, 31), {"units": "d since 2021-02-01", "calendar": "360_day"})
    dataset, _ = upload(url, netcdf(tmp_path / "runs.nc", time=time))
    assert [one.day for one in moments(dataset)] == [27, 28, 28, 28, 1]
    assert_warns(dataset, "360_day")


def test_a_file_for_each_time_is_one_run_as_xarray_joins_it(url, tmp_path):
    dates = np.arange("2020-01", "2020-06", dtype="datetime64[M]").astype("M8[s]")
    whole = xarray.Dataset({"pressure": (("z", "y", "x", "time"), PRESSURE)}, {"time": dates})
    for step in range(5):
        whole.isel(time=[step]).transpose("time", ...).to_netcdf(tmp_path / f"out_{step}.nc")
    dataset, (run,) = upload(url, tmp_path)
    np.testing.assert_equal(run[0], whole.pressure.transpose("x", "y", "z", "time"))
    assert moments(dataset) == dates.tolist()


def matlab(path, **variables):
    variables = {"pressure": PRESSURE, "time": DAYS} | variables
    hdf5storage.savemat(str(path), variables, store_python_metadata=False, truncate_existing=True)
    return path


def test_matlabs_names_dates_and_empty_arrays(url, tmp_path):
    path, start = tmp_path / "runs.mat", date(2020, 1, 1)
    days = [start + timedelta(day) for day in DAYS]
    cells = np.array(["base case", "høy"], object)
    # MATLAB counts from the year 0, and Python from the year 1.
    datenums = np.array([day.toordinal() + 366.0 for day in days])
    texts = np.array([day.strftime("%d-%b-%Y") for day in days], object)
    for time in [datenums, texts, datenums.astype(object)]:
        dataset, runs = upload(url, matlab(path, names=cells, time=time))
        assert (names(dataset["runs"]), dataset["start_date"]) == (list(cells), str(start))
        assert dataset["runs"][0]["times"] == list(DAYS)
        np.testing.assert_equal(np.array(runs)[:, 0], hdf5storage.loadmat(str(path))["pressure"])

    matlab(path, actnum=np.zeros((0, 0)), soil=np.zeros((0, 4, 4, 5)), porv=np.zeros((0, 3)))
    with h5py.File(path, "r+") as file:
        file["names"] = np.array([[ord(one) for one in name] for name in ["low ", "high"]], "u2").T
        file["names"].attrs["MATLAB_class"] = np.bytes_("char")
    dataset, _ = upload(url, path)
    assert names(dataset["runs"]) == ["low", "high"]
    assert_warns(dataset)

    for texts in (np.array(["low", "høye"]), ["low", "høye"]):
        variables = {"pressure": PRESSURE, "time": DAYS, "names": texts}
        hdf5storage.savemat(str(path), variables, truncate_existing=True)
        assert names(upload(url, path)[0]["runs"]) == ["low", "høye"]

    # A datetime or a string is six numbers that point into MATLAB's own records.
    with h5py.File(matlab(path, pressure=np.ones((2, 4, 4, 6)), time=np.arange(6)), "r+") as file:
        file["time"].attrs["MATLAB_object_decode"] = 3
    assert_warns(upload(url, path)[0], "runs.mat/time is neither numbers nor text")


@pytest.mark.skipif(platform.machine() != "x86_64", reason="long doubles differ by machine")
def test_long_doubles(url, tmp_path):
    arrays = {"pressure": marked(PRESSURE, np.nan), "soil": PRESSURE - PRESSURE, "time": DAYS - 30}
    arrays = {name: values.astype(np.longdouble) for name, values in arrays.items()}
    np.savez(tmp_path / "runs.npz", **arrays)
    with h5py.File(tmp_path / "runs.h5", "w") as file:
        file.update(arrays)
    for name in ("runs.npz", "runs.h5"):
        dataset, runs = upload(url, tmp_path / name)
        np.testing.assert_equal(runs[1], marked(np.stack([PRESSURE[1], 0 * PRESSURE[1]]), np.nan))
        assert dataset["runs"][0]["times"] == list(DAYS - 30)


@pytest.mark.parametrize(
    ("name", "values", "start"),
    [
        ("time_hours", 24 * DAYS, None),
        ("Time [s]", 86400 * DAYS, None),
        ("dates", 43_831 + DAYS, "2020-01-01"),
        ("timestamp", 1_577_836_800 + 86400 * DAYS, "2020-01-01"),
        ("time", [20200101, 20200131, 20200301, 20200331, 20200430], "2020-01-01"),
        ("dates", ["1/1/2020", "31/1/2020", "1/3/2020", "31/3/2020", "30/4/2020"], "2020-01-01"),
    ],
)
def test_times_under_other_names_and_in_other_counts(url, tmp_path, name, values, start):
    np.savez(tmp_path / "runs.npz", pressure=PRESSURE, **{name: values})
    dataset, _ = upload(url, tmp_path / "runs.npz")
    assert (dataset["runs"][0]["times"], dataset.get("start_date")) == (list(DAYS), start)


@pytest.mark.parametrize("shape", [(8, 30, 40), (40, 6, 5), (3, 10, 32, 32)])
def test_time_before_the_grid_is_doubted_until_something_settles_it(url, tmp_path, shape):
    def warnings(**arrays):
        np.savez(tmp_path / "runs.npz", **arrays)
        return post(url, tmp_path / "runs.npz").json()["warnings"]

    pressure = RANDOM.uniform(100, 200, shape)
    (warning,) = warnings(pressure=pressure)
    assert '"time", "i", "j"]; set the option axes' in warning
    assert warnings(pressure=pressure, time=np.arange(shape[-3])) == []
    pressure[..., 1, 2, :] = 0
    assert warnings(pressure=pressure) == []


@pytest.mark.parametrize(
    ("name", "options", "unit", "atmosphere"),
    [
        ("pressure_barg", {}, "bar", 1.01325),
        ("Pressure (psi g)", {}, "psi", 14.69595),
        ("p_kgf_cm2_g", {}, "kgf/cm2", 1.033227),
        ("pressure", {"units": {"pressure": "kPag"}}, "kPa", 101.325),
    ],
)
def test_gauge_pressures_become_absolute(url, tmp_path, name, options, unit, atmosphere):
    np.savez(tmp_path / "runs.npz", **{name: marked(PRESSURE, 0)})
    dataset, runs = upload(url, tmp_path / "runs.npz", **options)
    expected = marked(PRESSURE, np.nan)
    np.testing.assert_allclose(np.array(runs)[:, 0], expected + atmosphere, rtol=1e-6)
    assert dataset["properties"] == [{"name": "pressure", "unit": unit}]
    assert_warns(dataset, "1.01325 bar")
    query = {"units": f"pressure:{unit}g", "cells": "3.0,1"}
    back = requests.get(f"{url}/{dataset['name']}/snapshots/run1/0", query).json()
    assert back["fields"]["pressure"] == pytest.approx([expected[0, 3, 1, 0]], rel=1e-6)


def test_workbooks_that_openpyxl_writes(url, tmp_path):
    def book(*rows):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(tmp_path / "book.xlsx")
        return (tmp_path / "book.xlsx").read_bytes()

    time = (["time"], DAYS, {"units": "days since 2020-01-01"})
    files = {
        "file": netcdf(tmp_path / "runs.nc", time=time).read_bytes(),
        "wells": book(["Well name", "I", "J"], ["P1", 3.0, 1], ["P2", 0, 2]),
    }
    assert requests.post(url, {"name": "book"}, files=files).status_code == 201
    models = url.replace("datasets", "models")
    requests.post(models, json={"name": "book", "dataset": "book", "scope": "pooled"})
    table = book(["Gauges"], [], ["Read on", "P-01"], [datetime(2020, 1, 31, 6), 150.125])
    answer = requests.post(f"{models}/book/reconstruct", files={"file": table})
    cells = [{"cell": [3.0, 1.0], "property": "pressure", "value": 150.125}]
    expected = requests.post(f"{models}/book/reconstruct", json={"time": 30.25, "cells": cells})
    assert answer.json()["fields"] == expected.json()["fields"]
