"""Every well's series in the test data's summaries, beside what resfo reads."""

import shutil
import subprocess
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import requests
import resfo
from uploads import assert_warns, post

QUANTITIES = {
    "WBHP": "bhp",
    "WTHP": "thp",
    "WOPR": "oil_rate",
    "WWPR": "water_rate",
    "WGPR": "gas_rate",
    "WLPR": "liquid_rate",
    "WWCT": "water_cut",
    "WGOR": "gas_oil_ratio",
    "WWIR": "water_injection_rate",
    "WGIR": "gas_injection_rate",
}
BARREL, MSCF = 42 * 231 * 0.0254**3, 1000 * 0.3048**3
# In bar and Sm3/d. Old releases of Flow write the label of a gas-oil ratio upside down.
SIZES = {"PSIA": 0.45359237 * 9.80665 / 0.0254**2 / 1e5, "STB/DAY": BARREL, "MSCF/DAY": MSCF}
SIZES |= dict.fromkeys(["MSCF/STB", "STB/MSCF"], MSCF / BARREL)
SIZES |= dict.fromkeys(["", "BARSA", "SM3/DAY", "SM3/SM3", "STB/STB", "SCC/SCC"], 1)
SIZES |= {"ATM": 1.01325, "SCC/HR": 24e-6}


def as_resfo_reads(case):
    """The days, and the values of each well and quantity; the first of a vector that repeats."""
    listed = {name.strip(): array for name, array in resfo.read(f"{case}.SMSPEC")}
    keywords, wells, units = (
        [(text.decode() if isinstance(text, bytes) else text).strip() for text in texts]
        for texts in (
            listed["KEYWORDS"],
            listed.get("NAMES", listed.get("WGNAMES")),
            listed["UNITS"],
        )
    )
    rows = np.array(
        [row for name, row in resfo.read(f"{case}.UNSMRY") if name == "PARAMS  "], float
    )
    vectors = {}
    for keyword, well, unit, values in zip(keywords, wells, units, rows.T, strict=True):
        if keyword in QUANTITIES and well not in ("", ":+:+:+:+"):
            vectors.setdefault((well, QUANTITIES[keyword]), values * SIZES[unit])
    return rows[:, keywords.index("TIME")], vectors


def converted(binary, folder, cases, *summaries):
    """Each case's series by way of `convert`, beside arrays that only name the runs."""
    np.savez(folder / "runs.npz", pressure=np.ones((len(cases), 1, 1, 2)), time=[0, 1], names=cases)
    command = [binary, "convert", folder / "runs.npz", *summaries, "-o", folder / "out.h5"]
    subprocess.run(command, check=True, capture_output=True)
    with h5py.File(folder / "out.h5") as file:
        groups = [file[f"series/{at}"] for at in range(len(cases))]
        labels = [zip(one["well"].asstr(), one["quantity"].asstr(), strict=True) for one in groups]
        return [
            (one["time"][:], dict(zip(own, one["values"][:], strict=True)))
            for one, own in zip(groups, labels, strict=True)
        ]


def assert_same(found, expected):
    assert expected[1]
    assert found[1].keys() == expected[1].keys()
    np.testing.assert_allclose(found[0], expected[0], rtol=1e-7)
    for key, values in expected[1].items():
        np.testing.assert_allclose(found[1][key], values, rtol=2e-7, atol=1e-30, err_msg=str(key))


@pytest.mark.parametrize(
    "name", ["SPE1CASE1", "SPE1CASE1_RST60", "MODEL1_IX", "BENCH_SPE9", "SHORT"]
)
def test_other_writers_summaries(binary, data, tmp_path, name):
    case = data / "summaries" / name
    (found,) = converted(binary, tmp_path, [name], f"{case}.SMSPEC", f"{case}.UNSMRY")
    assert_same(found, as_resfo_reads(case))


def test_a_summary_without_wells_is_named(url, data, tmp_path):
    case = data / "summaries/EIGHTCELLS_DUPES"
    assert as_resfo_reads(case)[1] == {}
    np.savez(tmp_path / "runs.npz", pressure=np.ones((1, 1, 2)), time=[0, 1])
    answer = post(url, tmp_path / "runs.npz", *case.parent.glob(f"{case.name}.*")).json()
    assert_warns(answer, "no pressure or rate of a well")


def test_a_restarted_case_opens_with_its_base(binary, data, tmp_path):
    folder = data / "summaries"
    ((days, vectors),) = converted(binary, tmp_path, ["SPE1CASE1_RST60"], *folder.glob("SPE1*"))
    base, own = (as_resfo_reads(folder / name) for name in ["SPE1CASE1", "SPE1CASE1_RST60"])
    before = base[0] < own[0][0]
    expected = {
        key: np.concatenate(
            [base[1].get(key, np.nan * base[0])[before], own[1].get(key, np.nan * own[0])]
        )
        for key in base[1] | own[1]
    }
    assert_same((days, vectors), (np.concatenate([base[0][before], own[0]]), expected))


@pytest.mark.parametrize(("field", "runs"), [("egg", 80), ("brugge-operated", 13)])
def test_an_ensembles_summaries(binary, data, tmp_path, field, runs):
    with zipfile.ZipFile(data / field / "summaries.zip") as archive:
        archive.extractall(tmp_path)
    cases = [path.stem for path in tmp_path.glob("*.SMSPEC")]
    assert len(cases) == runs
    found = converted(binary, tmp_path, cases, data / field / "summaries.zip")
    for case, series in zip(cases, found, strict=True):
        assert_same(series, as_resfo_reads(tmp_path / case))


@pytest.mark.skipif(not shutil.which("flow"), reason="needs OPM Flow")
@pytest.mark.parametrize("form", ["ESMRY", "per step", "formatted", "LAB"])
def test_each_form_that_flow_writes(url, tmp_path, form):
    def simulate(folder, deck, *flags):
        folder.mkdir()
        (folder / "BOX.DATA").write_text(deck)
        subprocess.run(["flow", "BOX.DATA", *flags], cwd=folder, capture_output=True, check=True)

    deck = (Path(__file__).parent / "BOX.DATA").read_text()
    deck = deck.replace("METRIC", "LAB") if form == "LAB" else deck
    simulate(tmp_path / "unified", deck, "--enable-esmry=true")
    days, vectors = as_resfo_reads(tmp_path / "unified/BOX")
    folder, endings = tmp_path / "unified", ("INIT", "EGRID", "RST", "SMSPEC", "UNSMRY")
    if form == "ESMRY":
        endings = ("INIT", "EGRID", "RST", "ESMRY")
    elif form != "LAB":
        folder, endings = tmp_path / "other", (*endings, *"0123456789")
        simulate(folder, deck.replace("UNIFOUT", "UNIFOUT\nFMTOUT" if form == "formatted" else ""))
    answer = post(url, *(path for path in folder.iterdir() if path.name.endswith(endings)))
    assert answer.json()["warnings"] == []
    series = requests.get(f"{url}/{answer.json()['name']}/series/BOX").json()
    np.testing.assert_allclose(series["time"], days / (24 if form == "LAB" else 1), rtol=1e-6)
    assert series["time"][-1] == pytest.approx(answer.json()["runs"][0]["times"][-1])
    for (well, quantity), values in vectors.items():
        np.testing.assert_allclose(series["wells"][well][quantity], values, rtol=1e-6, atol=1e-30)
