"""Files that h5py, netCDF4 and NumPy write, and simulator output as resfo reads it."""

import os
import subprocess

import h5py
import netCDF4
import numpy as np
import pytest
import resfo
from uploads import names, post, upload

RANDOM = np.random.default_rng(5)
ACTIVE = RANDOM.random((6, 7)) < 0.8
# [run, i, j, time], with zeros in the inactive cells.
PRESSURE = RANDOM.integers(100, 200, (2, 6, 7, 5)) * ACTIVE[:, :, None]
OIL = RANDOM.integers(0, 8, PRESSURE.shape) / 8 * ACTIVE[:, :, None]


def assert_holds(runs, *properties, tolerance=0.0):
    expected = np.where(ACTIVE[:, :, None], np.stack(properties, axis=1), np.nan)
    np.testing.assert_allclose(runs, expected, rtol=0, atol=tolerance)


@pytest.mark.parametrize("kind", ["<f2", ">f4", "<f8", "u1", ">i2", "<i8"])
def test_every_type_of_number(url, tmp_path, kind):
    with h5py.File(tmp_path / "runs.h5", "w", libver="v110") as file:
        file["pressure"] = PRESSURE.astype(kind)
    np.savez(tmp_path / "runs.npz", pressure=PRESSURE.astype(kind))
    for name in ("runs.h5", "runs.npz"):
        assert_holds(upload(url, tmp_path / name)[1], PRESSURE)


@pytest.mark.parametrize(
    "filters",
    [
        {"compression": "lzf"},
        {"compression": "szip"},
        {"scaleoffset": 0},
        {"fletcher32": True},
    ],
)
def test_built_in_filters(url, tmp_path, filters):
    with h5py.File(tmp_path / "runs.h5", "w") as file:
        file.create_dataset("pressure", data=PRESSURE.astype("i4"), **filters)
    assert_holds(upload(url, tmp_path / "runs.h5")[1], PRESSURE)


def test_a_missing_filter_is_named_and_no_plugin_is_tried(binary, tmp_path):
    with h5py.File(tmp_path / "runs.h5", "w") as file:
        unknown = {"compression": 32015, "allow_unknown_filter": True}
        array = file.create_dataset("pressure", (2, 2, 2), "f4", chunks=(2, 2, 2), **unknown)
        array.id.write_direct_chunk((0, 0, 0), b"compressed")
    # glibc's loader reports every library that it is asked to open.
    (tmp_path / "libplugin.so").write_bytes(b"")
    environment = os.environ | {"HDF5_PLUGIN_PATH": str(tmp_path), "LD_DEBUG": "files"}
    command = [binary, "convert", tmp_path / "runs.h5", "-o", tmp_path / "out.h5"]
    log = subprocess.run(command, env=environment, capture_output=True, text=True).stderr
    assert "filter 32015 (zstd)" in log
    assert "libplugin" not in log


def test_packed_netcdf_with_time_first(url, tmp_path):
    with netCDF4.Dataset(tmp_path / "runs.nc", "w") as file:
        for name, size in {
            "time": None,
            "realization": 2,
            "y": 7,
            "x": 6,
            "letters": 8,
        }.items():
            file.createDimension(name, size)
        time = file.createVariable("time", "i4", ["time"])
        time.units, time[:] = "hours since 2021-6-1 12:00:00", 36 * np.arange(5)
        letters = np.array(["low", "high"], "S8").view("S1").reshape(2, 8)
        file.createVariable("names", "S1", ["realization", "letters"])[:] = letters
        axes = ["time", "realization", "y", "x"]
        for name, values, scale, unit in [
            ("p", PRESSURE, 0.01, "psia"),
            ("So", OIL, 1e-4, "1"),
        ]:
            array = file.createVariable(name, "i2", axes, zlib=True)
            array.scale_factor, array.add_offset, array.units = (
                scale,
                values.mean(),
                unit,
            )
            masked = np.ma.array(values, mask=PRESSURE == 0)
            array[:] = masked.transpose(3, 0, 2, 1)
    dataset, runs = upload(url, tmp_path / "runs.nc")
    assert_holds(runs, PRESSURE, OIL, tolerance=0.0051)
    assert [item["unit"] for item in dataset["properties"]] == ["psi", "fraction"]
    assert (names(dataset["runs"]), dataset["warnings"]) == (["low", "high"], [])
    assert dataset["start_date"] == "2021-06-01"
    assert dataset["runs"][0]["times"] == [0.5, 2, 3.5, 5, 6.5]


def test_netcdf_dimensions_without_values_and_one_layered_run(url, tmp_path):
    with netCDF4.Dataset(tmp_path / "base.nc", "w") as file:
        for name, size in {"time": 5, "z": 2, "y": 7, "x": 6}.items():
            file.createDimension(name, size)
        file.createVariable("pressure", "f4", ["time", "z", "y", "x"])[:] = PRESSURE.transpose(
            3, 0, 2, 1
        )
        file.createVariable("PORV", "f4", ["z", "y", "x"])[:] = np.broadcast_to(
            [[[1]], [[3]]], (2, 7, 6)
        )
    dataset, runs = upload(url, tmp_path / "base.nc", layers="average")
    assert_holds(runs, (PRESSURE[:1] + 3 * PRESSURE[1:]) / 4)
    assert (names(dataset["runs"]), dataset["warnings"]) == (["base"], [])
    assert dataset["runs"][0]["times"] == [0, 1, 2, 3, 4]


def test_labelled_axes_a_mask_and_another_property(url, tmp_path):
    with h5py.File(tmp_path / "runs.h5", "w") as file:
        for name, values in {
            "pressure": PRESSURE + 1,
            "temperature": OIL,
            "soil": OIL,
        }.items():
            file[name] = values.transpose(0, 3, 1, 2)
            for axis, label in zip(file[name].dims, ["case", "t", "i", "j"], strict=True):
                axis.label = label
        file["active"] = ACTIVE
        file["nothing"] = h5py.Empty("f")
        file["records"] = np.zeros(3, [("a", "i4"), ("b", "f8")])
    dataset, runs = upload(url, tmp_path / "runs.h5")
    assert_holds(runs, PRESSURE + 1, OIL, OIL)
    assert dataset["properties"][2] == {"name": "temperature", "unit": None}


def test_groups_of_different_lengths(url, tmp_path):
    with h5py.File(tmp_path / "runs.h5", "w") as file:
        for name, run, steps in [("case10", 1, 3), ("case9", 0, 5)]:
            file[f"{name}/pressure"] = PRESSURE[run, ..., :steps]
            file[f"{name}/dates"] = [f"2020-01-{day + 1:02}" for day in range(0, 2 * steps, 2)]
    dataset, runs = upload(url, tmp_path / "runs.h5")
    assert (names(dataset["runs"]), dataset["start_date"]) == (
        ["case9", "case10"],
        "2020-01-01",
    )
    assert dataset["runs"][1]["times"] == [0, 2, 4]
    assert_holds(runs[1:], PRESSURE[1:, ..., :3])


def test_npz_in_either_order_with_names_and_dates(url, tmp_path):
    np.savez_compressed(
        tmp_path / "runs.npz",
        pressure=np.asfortranarray(PRESSURE),
        soil=OIL,
        names=["lav", "høy"],
        time=np.arange("2020-01", "2020-06", dtype="datetime64[M]"),
        pickled=np.array([{}], object),
    )
    dataset, runs = upload(url, tmp_path / "runs.npz")
    assert_holds(runs, PRESSURE, OIL)
    assert (names(dataset["runs"]), dataset["start_date"]) == (
        ["lav", "høy"],
        "2020-01-01",
    )
    assert dataset["runs"][0]["times"] == [0, 31, 60, 91, 121]

    np.savez(tmp_path / "bare.npz", PRESSURE)
    assert "arr_0 [2, 6, 7, 5]" in post(url, tmp_path / "bare.npz").json()["detail"]
    assert_holds(upload(url, tmp_path / "bare.npz", variables={"p": "arr_0"})[1], PRESSURE)


@pytest.mark.parametrize("order", ["C", "F"])
def test_arrays_larger_than_one_read(binary, tmp_path, order):
    pressure = np.asarray(1 + RANDOM.random((3, 70, 90, 190), "f4"), order=order)
    np.save(tmp_path / "pressure.npy", pressure)
    with h5py.File(tmp_path / "runs.h5", "w") as file:
        file.create_dataset("pressure", data=pressure, chunks=order == "C" or None)
    for name in ("pressure.npy", "runs.h5"):
        subprocess.run([binary, "convert", tmp_path / name, "-o", tmp_path / "out.h5"], check=True)
        with h5py.File(tmp_path / "out.h5") as file:
            assert np.array_equal(file["pressure"], pressure)


def as_resfo_reads(folder):
    """Each keyword of the main grid as [i, j, layer, time], with matrix and fracture joined."""
    init = {}
    for keyword, array in resfo.read(next(folder.glob("*INIT"))):
        init.setdefault(keyword.strip(), array)
    volume = init["PORV"].astype(float)
    shape = resfo.read(next(folder.glob("*EGRID")))
    shape = next(array[1:4] for keyword, array in shape if keyword == "GRIDHEAD")
    found, refined = {"PRESSURE": [], "SOIL": [], "SWAT": [], "SGAS": []}, False
    for path in sorted([*folder.glob("*UNRST"), *folder.glob("*.X0*")]):
        for keyword, array in resfo.read(path):
            refined = {"LGR": True, "ENDLGR": False}.get(keyword.strip(), refined)
            if keyword.strip() in found and not refined:
                weighted = np.zeros(volume.size)
                weighted[volume > 0] = array * volume[volume > 0]
                sums = [x.reshape((*shape, -1), order="F").sum(-1) for x in (weighted, volume)]
                found[keyword.strip()].append(sums[0] / np.where(sums[1] > 0, sums[1], np.nan))
    found = {keyword: np.stack(steps, axis=-1) for keyword, steps in found.items() if steps}
    return {"SOIL": 1 - found["SWAT"] - found.get("SGAS", 0)} | found


@pytest.mark.parametrize(
    "case",
    [
        "spe1-unified",
        "spe1-multiple",
        "spe1-formatted",
        "eclipse100",
        "intersect",
        "single-porosity",
        "dual-porosity",
        "local-refinement",
    ],
)
def test_simulator_output_as_resfo_reads_it(url, binary, data, tmp_path, case):
    folder = data / "simulator" / case
    expected = as_resfo_reads(folder)
    dataset, (run,) = upload(url, *folder.iterdir())
    keywords = [name for name in ("PRESSURE", "SOIL", "SWAT", "SGAS") if name in expected]
    np.testing.assert_allclose(run, [expected[name] for name in keywords], rtol=2e-7, atol=2e-7)

    subprocess.run([binary, "convert", folder, "-o", tmp_path / "runs.h5"], check=True)
    converted, (again,) = upload(url, tmp_path / "runs.h5")
    np.testing.assert_array_equal(again, run)
    for key in ("shape", "properties", "runs", "wells", "start_date"):
        assert converted[key] == dataset[key]


def test_convert_finds_a_case_by_any_name_and_fails_cleanly(binary, data, tmp_path):
    def convert(*arguments):
        command = [binary, "convert", *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stderr

    case = data / "simulator/spe1-multiple/SPE1"
    for cases in ([case], [f"{case}.DATA"], [f"{case}.EGRID", f"{case}.X0001"]):
        assert "runs 1, wells 2" in convert(*cases, "-o", "runs.h5")
    before = (tmp_path / "runs.h5").read_bytes()
    assert "no layer 3" in convert(case, "--layers", "3", "-o", "runs.h5")
    assert "no such file" in convert("NONE", "-o", "runs.h5")
    assert "is an input" in convert("runs.h5", "-o", "./runs.h5")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]
