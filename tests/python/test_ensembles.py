"""Geometry against resdata, coordinates from arrays, and a folder of realisations being served."""

import os
import pty
import subprocess

import h5py
import netCDF4
import numpy as np
import pytest
import requests
import resfo
from resdata.grid import Grid
from uploads import post

SHAPE = (5, 4, 3)
FOOT = 0.3048


def upload(url, *paths, **options):
    """The dataset's URL and description."""
    response = post(url, *paths, **options)
    assert response.status_code == 201, response.text
    return f"{url}/{response.json()['name']}", response.json()


def get(url, **query):
    response = requests.get(url, query)
    assert response.status_code == 200, response.text
    return response.json()


def write_case(case, seed, steps=6, grid_unit="METRES", map_unit="METRES"):
    """A faulted grid on leaning pillars, turned on the map. `seed` draws its rock and its holes."""
    (nx, ny, nz), shared, own = SHAPE, np.random.default_rng(0), np.random.default_rng(seed)
    nodes = np.stack(np.meshgrid(np.arange(nx + 1) * 90.0, np.arange(ny + 1) * 60.0), axis=-1)
    ends = [
        np.dstack([nodes + shared.normal(0, 8, nodes.shape), np.full(nodes.shape[:2], depth)])
        for depth in (1900, 2100)
    ]
    depths = np.zeros((2 * nz, 2 * ny, 2 * nx)) + shared.normal(2000, 3, (2 * ny, 2 * nx))
    depths += 12 * ((np.arange(2 * nz) + 1) // 2)[:, None, None] + 25 * (np.arange(2 * nx) > 5)
    active = own.random(nx * ny * nz) < 0.9
    count = int(active.sum())

    def header(day):
        items = np.zeros(411, "i4")
        items[[2, 8, 9, 10, 11, 14, 64, 65, 66, 94]] = [1, *SHAPE, count, 3, 1 + day, 1, 2020, 100]
        return ("INTEHEAD", items)

    def step(number):
        pressure = 200 - number * np.linspace(1, 3, active.size) * own.uniform(0.8, 1.2)
        return [
            ("SEQNUM  ", np.int32([number])),
            header(3 * number),
            ("DOUBHEAD", np.float64([3 * number])),
            ("STARTSOL", resfo.MESS),
            ("PRESSURE", np.float32(pressure[active])),
            ("SWAT    ", np.float32(own.uniform(0.2, 0.8, count))),
            ("ENDSOL  ", resfo.MESS),
        ]

    files = {
        "EGRID": [
            ("FILEHEAD", np.int32([3, 2007] + [0] * 98)),
            ("MAPUNITS", [map_unit.ljust(8)]),
            ("MAPAXES ", np.float32([455_400, 6_780_800, 456_000, 6_780_000, 456_800, 6_780_600])),
            ("GRIDUNIT", [grid_unit.ljust(8), " " * 8]),
            ("GRIDHEAD", np.int32([1, *SHAPE] + [0] * 20 + [1, 1] + [0] * 74)),
            ("COORD   ", np.float32(np.dstack(ends).ravel())),
            ("ZCORN   ", np.float32(depths.ravel())),
            ("ACTNUM  ", np.int32(active)),
            ("ENDGRID ", np.int32([])),
        ],
        "INIT": [
            header(0),
            ("PORV    ", np.float32(own.uniform(5e3, 2e4, active.size) * active)),
            ("FIPNUM  ", np.int32(1 + (np.arange(active.size) % nx > 2))[active]),
        ],
        "UNRST": [record for number in range(steps) for record in step(number)],
    }
    case.parent.mkdir(parents=True, exist_ok=True)
    for extension, records in files.items():
        resfo.write(case.with_suffix(f".{extension}"), records)
    return [case.with_suffix(f".{extension}") for extension in files]


def assert_as_resdata(geometry, egrid, init, metres=1.0, cubic_metres=1.0):
    """Returns the largest difference in a corner."""
    grid, cells = Grid(str(egrid)), [tuple(cell) for cell in geometry["cells"]]
    corners = [[grid.get_cell_corner(corner, ijk=cell) for corner in range(8)] for cell in cells]
    difference = np.abs(np.multiply(corners, metres) - geometry["corners"]).max()
    assert difference < 2e-3
    centres = np.multiply([grid.get_xyz(ijk=cell) for cell in cells], metres)
    np.testing.assert_allclose(geometry["centres"], centres, rtol=0, atol=2e-3)
    arrays = {key.strip(): values for key, values in reversed(resfo.read(init))}
    # INTERSECT drops cells that the EGRID still has.
    porous, at = np.flatnonzero(arrays["PORV"]), [grid.get_global_index(ijk=cell) for cell in cells]
    assert sorted(at) == porous.tolist()
    volumes = arrays["PORV"][at]
    np.testing.assert_allclose(geometry["pore_volumes"], volumes * cubic_metres, rtol=1e-6)
    regions = arrays["FIPNUM"][np.searchsorted(porous, at)]
    assert geometry["regions"] == regions.tolist()
    return difference


@pytest.mark.parametrize(("unit", "metres"), [("METRES", 1.0), ("FEET", FOOT)])
def test_a_faulted_and_turned_grid_is_where_resdata_has_it(url, tmp_path, unit, metres):
    egrid, init, restart = write_case(tmp_path / "CASE", 1, grid_unit=unit, map_unit=unit)
    dataset, description = upload(url, egrid, init, restart)
    geometry = get(f"{dataset}/geometry")
    assert_as_resdata(geometry, egrid, init, metres)
    assert_as_resdata(get(f"{dataset}/geometry", unit=geometry["map_unit"]), egrid, init)
    assert description["geometry"]["bounds"]["max"] == np.max(geometry["corners"], (0, 1)).tolist()
    assert description["pore_volume"] == pytest.approx(sum(geometry["pore_volumes"]))
    assert (description["regions"], description["warnings"]) == ([1, 2], [])

    layer = get(f"{dataset}/geometry", window=":,:,1:2", include="footprints")
    assert layer["cells"] == [cell for cell in geometry["cells"] if cell[2] == 1]
    assert (len(layer["footprints"]), layer["corners"]) == (len(layer["cells"]), None)
    assert requests.get(f"{dataset}/geometry?include=corner").status_code == 422


@pytest.mark.parametrize(
    ("case", "metres", "cubic_metres"),
    [
        ("eclipse100/E100_BO", 1, 1),
        ("intersect/IX_BO", 1, 1),
        ("local-refinement/LGR_TESTMOD", 1, 1),
        ("spe1-unified/SPE1", FOOT, 42 * 231 * 0.0254**3),
    ],
)
def test_real_grids_are_where_resdata_has_them(url, data, case, metres, cubic_metres):
    files = [data / f"simulator/{case}.{kind}" for kind in ("EGRID", "INIT", "UNRST")]
    geometry = get(f"{upload(url, *files)[0]}/geometry")
    assert_as_resdata(geometry, *files[:2], metres, cubic_metres)


# The nodes of a sheared grid of 4 x 3 x 2 cells, as [i, j, k, axis].
NODES = np.indices((5, 4, 3)).transpose(1, 2, 3, 0) @ [[80, 30, 0], [-10, 50, 0], [0, 0, 5.0]]
NODES += [500_000, 6_000_000, 1500]
CORNERS = np.stack(
    [NODES[c & 1 :, c >> 1 & 1 :, c >> 2 :][:4, :3, :2] for c in range(8)],
    axis=3,
)
PRESSURE = np.random.default_rng(3).uniform(100, 200, (2, 4, 3, 2, 6))


@pytest.mark.parametrize("given", ["nodes", "corners", "centres", "holed centres"])
def test_coordinates_may_be_nodes_corners_or_centres(url, tmp_path, given):
    active = np.ones((4, 3, 2), bool)
    active[0, 0], active[3, 1] = False, False
    centres = CORNERS.mean(axis=3)
    points = {"nodes": NODES, "corners": CORNERS, "centres": centres}
    points = points.get(given, centres * active[..., None])
    volumes = np.arange(1.0, 49).reshape(2, 4, 3, 2)
    with h5py.File(tmp_path / "runs.h5", "w") as file:
        file["pressure"] = PRESSURE * active[..., None]
        file["porv"], file["region"] = volumes, np.indices(active.shape)[0] // 2
        file["porv"].attrs["units"] = "ft3"
        for axis, name in enumerate("xyz"):
            file[name] = points[..., axis]
    dataset, description = upload(url, tmp_path / "runs.h5")
    geometry = get(f"{dataset}/geometry")
    assert (description["warnings"], description["regions"]) == ([], [0, 1])
    np.testing.assert_allclose(geometry["corners"], CORNERS[active], rtol=0, atol=1e-3)
    np.testing.assert_allclose(geometry["pore_volumes"], volumes.mean(0)[active] * FOOT**3, 1e-6)


@pytest.mark.parametrize(("unit", "metres"), [("km", 1e3), ("ft", FOOT), ("degrees_east", None)])
def test_netcdf_coordinates_follow_their_dimensions_and_units(url, tmp_path, unit, metres):
    with netCDF4.Dataset(tmp_path / "runs.nc", "w") as file:
        for name, values in [("time", range(6)), ("y", [7, 5, 3]), ("x", [1, 2, 3, 4])]:
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
        file["x"].units = file["y"].units = unit
        file.createVariable("pressure", "f4", ("time", "y", "x"))[:] = PRESSURE[0, :, :, 0].T
    dataset, description = upload(url, tmp_path / "runs.nc")
    if metres is None:
        assert "degrees_east" in description["warnings"][0]
        assert requests.get(f"{dataset}/geometry").status_code == 404
        return
    ring = get(f"{dataset}/geometry", cells="3,2", include="footprints")["footprints"][0]
    expected = np.multiply([[3.5, 4], [4.5, 4], [4.5, 2], [3.5, 2]], metres)
    np.testing.assert_allclose(ring, expected, atol=1e-3)


def test_coordinates_that_only_count_cells_are_no_geometry(url, tmp_path):
    np.savez(tmp_path / "runs.npz", pressure=PRESSURE, x=np.arange(4), y=np.arange(3))
    description = upload(url, tmp_path / "runs.npz")[1]
    assert (description["geometry"], description["warnings"]) == (None, [])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two iterations. In the last, realisation 2 was killed, 3 never started, and 4 is a link."""
    root = tmp_path_factory.mktemp("disk")
    for run in range(5):
        for iteration in range(2):
            own = root / ("scratch" if run == 4 else "pond") / f"realization-{run}"
            write_case(own / f"iter-{iteration}/eclipse/model/POND-{run}", 10 * iteration + run)
    (root / "pond/realization-4").symlink_to(root / "scratch/realization-4")
    (root / "pond/latest").symlink_to(root / "pond/realization-0")
    (root / "pond/up").symlink_to(root)
    for run, share in [(2, 0.6), (3, 0)]:
        restart = root / f"pond/realization-{run}/iter-1/eclipse/model/POND-{run}.UNRST"
        os.truncate(restart, int(share * restart.stat().st_size))
    return root / "pond"


def test_one_command_serves_a_folder(binary, serve, folder, tmp_path):
    flags = [folder, "--active", "any", "--from", "2020-01-04"]
    with serve(*flags, data=tmp_path) as url:
        overview = get(f"{url}/v1/datasets/pond/overview")
        assert overview["timelines"] == [
            {"steps": 5, "from": 3, "to": 15, "runs": ["POND-0", "POND-1", "POND-4"]},
            {"steps": 2, "from": 3, "to": 6, "runs": ["POND-2"]},
        ]
        for phrase in ["only the last, iter-1", "POND-2.UNRST", "POND-3.UNRST", "end before"]:
            assert phrase in "\n".join(overview["warnings"])

        truth = np.float64(get(f"{url}/v1/datasets/pond/snapshots/POND-1/3")["fields"]["pressure"])
        cases = folder.glob("realization-1/iter-1/eclipse/model/*.EGRID")
        actnum = dict(resfo.read(next(cases)))["ACTNUM  "].reshape(SHAPE, order="F")
        assert (np.isfinite(truth) == actnum.ravel()).all()
        table = requests.get(f"{url}/v1/datasets/pond/snapshots/POND-1/3?format=csv").text
        assert table.count(",,,\n") == overview["active_cells"] - actnum.sum()
        at = np.flatnonzero(np.isfinite(truth))[::8]
        cells = np.transpose(np.unravel_index(at, SHAPE)).tolist()
        readings = [
            {"cell": c, "property": "pressure", "value": p}
            for c, p in zip(cells, truth[at], strict=True)
        ]
        answer = requests.post(
            f"{url}/v1/models/pond/reconstruct", json={"time": 12, "cells": readings}
        )
        assert answer.status_code == 200, answer.text
        field = np.float64(answer.json()["fields"]["pressure"])
        assert np.isfinite(field).sum() == overview["active_cells"] > actnum.sum()
        assert np.sqrt(np.nanmean((field - truth) ** 2)) < 0.5
        jobs = get(f"{url}/v1/jobs")

    with serve(*flags, data=tmp_path) as url:
        assert get(f"{url}/v1/jobs") == jobs
    other = [binary, "serve", "--listen", "127.0.0.1:0", "--data-dir", tmp_path, folder]
    refused = subprocess.run(other, capture_output=True, text=True, timeout=120)
    assert refused.returncode == 1
    assert "--name" in refused.stderr


def test_a_terminal_shows_the_progress(binary, folder, tmp_path):
    ours, theirs = pty.openpty()
    command = [binary, "serve", "--listen", "127.0.0.1:0", "--data-dir", tmp_path, folder]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=environment) as process:
        os.close(theirs)
        try:
            shown = b""
            while b"is listening on" not in shown:
                shown += os.read(ours, 4096)
        finally:
            process.kill()
            os.close(ours)
    assert b"%" in shown.split(b"training ")[1].split(b"is ready")[0]
