"""Brugge's CASE1 as OPM Flow writes it. .ci/steps/brugge simulates it and runs these."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from test_ensembles import assert_as_resdata, get, upload

CASE = os.environ.get("FIELDLENS_BRUGGE_CASE")
pytestmark = pytest.mark.skipif(not CASE, reason="needs FIELDLENS_BRUGGE_CASE")

# A child inherits its parent's peak, so a small interpreter stands between pytest and the binary.
PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024)
"""


def test_the_average_is_case1_of_the_reference(binary, data, tmp_path):
    output = tmp_path / "runs.h5"
    subprocess.run([binary, "convert", CASE, "--layers", "average", "-o", output], check=True)
    with h5py.File(output) as ours, h5py.File(data / "brugge/runs.h5") as reference:
        for name in ("pressure", "soil"):
            difference = np.abs(ours[name][0] - reference[name][0]).max()
            print(f"{name}: differs by at most {difference:.1e}")
            assert difference < 1e-3
        np.testing.assert_allclose(ours["time"], reference["time"], atol=1e-3)
        columns = [
            ours["wells/name"].asstr(),
            ours["wells/cell"],
            ours["wells/kind"].asstr(),
        ]
        wells = zip(*(column[:] for column in columns), strict=True)
        found = [[name, str(i), str(j), kind] for name, (i, j), kind in wells]
    assert found == list(csv.reader((data / "brugge/wells.csv").read_text().splitlines()))[1:]


def test_the_faulted_grid_is_where_resdata_has_it(url):
    files = [Path(f"{CASE}.{extension}") for extension in ("EGRID", "INIT", "UNRST")]
    geometry = get(f"{upload(url, *files, steps=[0])[0]}/geometry")
    difference = assert_as_resdata(geometry, *files[:2])
    print(f"{len(geometry['cells'])} cells: a corner differs by at most {difference:.1e} m")


def test_ten_restarts_take_the_memory_of_their_result(binary, tmp_path):
    for number in range(10):
        for extension in ("EGRID", "INIT", "UNRST"):
            (tmp_path / f"CASE{number}.{extension}").symlink_to(f"{CASE}.{extension}")
    output = tmp_path / "runs.h5"
    command = [binary, "convert", tmp_path, "--layers", "average", "-o", output]
    peak = int(subprocess.check_output([sys.executable, "-S", "-c", PEAK, *command]))
    with h5py.File(output) as file:
        runs, *_, steps = file["pressure"].shape
        result = runs * steps * int(file["active"][:].sum()) * 3 * 4
    read = 10 * os.path.getsize(f"{CASE}.UNRST")
    print(f"{read / 1e6:.0f} MB read, {result / 1e6:.0f} MB of result, {peak / 1e6:.0f} MB at peak")
    assert runs == 10
    assert peak < result + 64e6
