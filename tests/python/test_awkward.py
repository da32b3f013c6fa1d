"""Each input in the test data's awkward/runs. Its tables are read in tests/api/tables.rs."""

import h5py
import numpy as np
import pytest
import xarray
from uploads import assert_warns, names, post, upload

CHECKS = {}


def check(*inputs):
    def register(function):
        CHECKS.update(dict.fromkeys(inputs, function))
        return function

    return register


def active(runs):
    return np.isfinite(runs[0][0, ..., 0])


@check("solvent-oil")
def solvent_is_a_phase(url, path):
    dataset, (run,) = upload(url, *path.glob("MIX.[EIU]*"))
    assert run[names(dataset["properties"]).index("oil_saturation"), ..., 0] == pytest.approx(0.68)
    np.testing.assert_allclose(run[1:].sum(axis=0), 1, atol=1e-6)


@check("borrowed-egrid")
def a_case_is_laid_out_by_its_own_init(url, path):
    assert active(upload(url, path)[1]).sum() == 38


@check("empty-restart")
def a_failed_realisation_is_left_out(url, path):
    dataset, runs = upload(url, path)
    assert len(runs) == 1
    assert "POND-1" in str(dataset["warnings"])


@check("long-well-names")
def two_wells_stay_two(url, path):
    dataset, _ = upload(url, *path.glob("LONG.[EIU]*"))
    wells = [(well["kind"], well["cell"][:2]) for well in dataset["wells"]]
    assert wells == [("producer", [4, 3]), ("injector", [0, 0])]
    assert_warns(dataset, "NORTHPAD")


@check(
    "unsigned-pressure.nc",
    "unsigned.nc",
    "valid-range.nc",
    "packed-time.nc",
    "actnum-other-order.nc",
    "actnum-per-run.nc",
)
def netcdf_is_as_xarray_reads_it(url, path):
    dataset, runs = upload(url, path)
    with xarray.open_dataset(path) as file:
        fields = file[[name for name in ("pressure", "swat") if name in file]].to_dataarray()
        low, high = file.pressure.attrs.get("valid_range", [0, np.inf])
        kept = (file.pressure >= low) & (file.pressure <= high) & (file.get("actnum", 1) > 0)
        fields = fields.where(kept.all([axis for axis in kept.dims if axis not in "xy"]))
        expected = fields.transpose(..., "variable", "x", "y", "time").values
        days = (file.time - np.datetime64(dataset["start_date"])) / np.timedelta64(1, "D")
    np.testing.assert_allclose(np.reshape(runs, expected.shape), expected, rtol=1e-6)
    assert dataset["runs"][0]["times"] == list(days)
    counts = {"valid-range.nc": 29, "actnum-other-order.nc": 24, "actnum-per-run.nc": 28}
    assert active(runs).sum() == counts.get(path.name, active(runs).size)


@check("group-per-step.h5", "group-per-time.h5")
def groups_are_the_steps_of_one_run(url, path):
    dataset, (run,) = upload(url, path)
    is_timed = path.stem.endswith("time")
    with h5py.File(path) as file:
        groups = sorted(file, key=lambda name: float(name.split()[1]) if is_timed else name)
        steps = [array[:] for name in groups for array in file[name].values()]
    np.testing.assert_equal(run[0], np.stack(steps, axis=-1))
    assert dataset["properties"] == [{"name": "pressure", "unit": "Pa" if is_timed else "bar"}]
    assert dataset["runs"][0]["times"] == list(np.arange(8) * (30 if is_timed else 1))
    assert_warns(dataset)


@check("time-first.npz")
def a_guess_at_the_axes_is_told(url, path):
    assert_warns(post(url, path).json(), "option axes")


@check("barg.h5")
def the_atmosphere_is_added(url, path):
    dataset, (run,) = upload(url, path, variables={"pressure": "pressure_barg"})
    with h5py.File(path) as file:
        gauge = file["pressure_barg"][:]
    np.testing.assert_allclose(run[0], np.where(gauge > 0, gauge + 1.01325, np.nan), rtol=1e-7)
    assert "1.01325" in str(dataset["warnings"])


@check("cell-names.mat")
def a_cell_array_names_the_runs(url, path):
    assert names(post(url, path).json()["runs"]) == ["low", "mid", "high"]


@check("object-labels.npz")
def pickled_labels_are_told(url, path):
    warnings = str(post(url, path).json()["warnings"])
    assert "npz/names is neither" in warnings
    assert "npz/dates is neither" in warnings


@check("empty-names.mat", "empty-time.mat")
def an_empty_array_is_absent(url, path):
    first = post(url, path).json()["runs"][0]
    assert (first["name"], first["times"][1]) == ("run1", 30 if "names" in path.name else 1)


@check("latest.h5")
def a_newer_format_is_read_or_named(url, path):
    answer = post(url, path)
    if answer.status_code != 201:
        assert "newer format" in answer.text
        assert "libver" in answer.text
        assert "damaged" not in answer.text


@pytest.mark.parametrize("name", CHECKS)
def test_an_awkward_input(url, data, name):
    CHECKS[name](url, data / "awkward/runs" / name)


def test_every_awkward_input_has_a_check(data):
    assert {path.name for path in (data / "awkward/runs").iterdir()} == set(CHECKS)
