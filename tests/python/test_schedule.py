"""OPM Flow runs a monitor's history, and a monitor reads what OPM Flow writes."""

import shutil
import subprocess
import uuid
from pathlib import Path

import numpy as np
import pytest
import requests
import resfo
from uploads import post

pytestmark = pytest.mark.skipif(not shutil.which("flow"), reason="needs OPM Flow")
VECTORS = ["WOPT", "WWIT", "WWCT", "WEFF", "WWPRH", "WBHPH"]
DECK = (Path(__file__).parent / "BOX.DATA").read_text()
# The deck starts on 1 January 1983. P1 flows for half of February, and not at all in March.
REPORT = """Month,Well,Days on stream,Oil (Sm3),Water (Sm3),WI (Sm3),BHP
1983-01,P1,31,310,62,,130
1983-02,P1,14,168,42,,125
1983-03,P1,0,0,0,,140
1983-04,P1,30,240,90,,135
1983-01,I1,31,,,434,
1983-02,I1,21,,,252,
1983-03,I1,31,,,93,
1983-04,I1,30,,,300,
"""


def simulate(folder: Path, deck: str) -> dict[str, np.ndarray]:
    """Returns each vector at each of the simulator's steps, as resfo reads it."""
    folder.mkdir(exist_ok=True)
    (folder / "BOX.DATA").write_text(deck)
    subprocess.run(["flow", "BOX.DATA"], cwd=folder, capture_output=True, check=True)
    spec = {name.strip(): values for name, values in resfo.read(folder / "BOX.SMSPEC")}
    steps = [values for name, values in resfo.read(folder / "BOX.UNSMRY") if name == "PARAMS  "]
    names = [
        f"{vector.decode().strip()}:{well.decode().strip()}".removesuffix("::+:+:+:+")
        for vector, well in zip(spec["KEYWORDS"], spec["WGNAMES"], strict=True)
    ]
    return dict(zip(names, np.array(steps).T, strict=True))


def with_vectors(deck: str, vectors: list[str]) -> str:
    return deck.replace("SUMMARY\n", "SUMMARY\nRUNSUM\n" + "".join(f"{v}\n/\n" for v in vectors))


@pytest.fixture(scope="module")
def model(url: str, tmp_path_factory: pytest.TempPathFactory) -> str:
    folder = tmp_path_factory.mktemp("planned")
    simulate(folder, DECK)
    endings = ("INIT", "EGRID", "UNRST", "SMSPEC", "UNSMRY")
    name = post(url, *(folder / f"BOX.{ending}" for ending in endings)).json()["name"]
    request = {"name": name, "dataset": name}
    requests.post(url.replace("datasets", "models"), json=request).raise_for_status()
    return str(name)


@pytest.fixture
def readings(url: str, model: str) -> str:
    """The route of the readings of a new monitor, whose gauge in P1 reads 5 bar low."""
    monitors = url.replace("datasets", "monitors")
    monitor = {"name": uuid.uuid4().hex, "model": model, "offsets": {"P1": {"bhp": 5}}}
    requests.post(monitors, json=monitor).raise_for_status()
    return f"{monitors}/{monitor['name']}/readings"


def run_history(readings: str, folder: Path, **query: str) -> dict[str, np.ndarray]:
    requests.post(readings, REPORT).raise_for_status()
    answer = requests.get(readings, {"format": "schedule", **query})
    answer.raise_for_status()
    (folder / "HISTORY.INC").write_text(answer.text)
    deck = DECK[: DECK.index("WCONPROD")] + "INCLUDE\n 'HISTORY.INC' /\nEND\n"
    return simulate(folder, with_vectors(deck, VECTORS))


def test_flow_gives_the_rates_of_the_history_back(readings: str, tmp_path: Path) -> None:
    run = run_history(readings, tmp_path)
    month_ends = np.isin(run["TIME"], [31, 59, 90, 120])
    for vector, expected in {
        "WOPR:P1": [10, 12, 0, 8],
        "WWPRH:P1": [2, 3, 0, 3],
        "WWIR:I1": [14, 12, 3, 10],
        "WOPT:P1": [310, 478, 478, 718],
        "WWIT:I1": [434, 686, 779, 1079],
        "WBHPH:P1": [135, 130, 145, 140],
    }.items():
        np.testing.assert_allclose(run[vector][month_ends], expected, rtol=1e-4, atol=1e-3)
    assert run["WBHP:P1"][month_ends][2] > 100, "a stopped well goes on reporting its pressure"


@pytest.mark.parametrize("step", ["quarter", "week", "10.25"])
def test_any_step_keeps_the_volumes(readings: str, tmp_path: Path, step: str) -> None:
    run = run_history(readings, tmp_path, step=step)
    assert run["TIME"][-1] == 120
    np.testing.assert_allclose([run["WOPT:P1"][-1], run["WWIT:I1"][-1]], [718, 1079], rtol=1e-4)


@pytest.mark.parametrize("time", ["", "DATE\n"])
def test_a_run_summary_holds_what_the_binary_one_does(
    readings: str, tmp_path: Path, time: str
) -> None:
    # The box is so large that its totals need a scale factor.
    deck = DECK.replace("24*100 /", "24*100000 /").replace("24*10 /", "24*1000000 /")
    deck = with_vectors(deck.replace("RATE 20", "RATE 3e6"), VECTORS[:4])
    run = simulate(tmp_path, deck.replace("3*24", "3*400").replace("RUNSUM\n", f"RUNSUM\n{time}"))
    text = (tmp_path / "BOX.RSM").read_text()
    assert "*10**" in text and text.count("SUMMARY OF RUN") > 1
    requests.post(readings, text).raise_for_status()
    listed = requests.get(readings).json()["readings"]
    for vector, quantity in {
        "WBHP": "bhp",
        "WOPR": "oil_rate",
        "WWPR": "water_rate",
        "WWIR": "water_injection_rate",
        "WWCT": "water_cut",
        "WEFF": "uptime",
        "WOPT": "oil_total",
        "WWIT": "water_injection_total",
    }.items():
        for well in ["P1", "I1"]:
            rows = [row for row in listed if (row["well"], row["quantity"]) == (well, quantity)]
            np.testing.assert_allclose([row["time"] for row in rows], run["TIME"], atol=0.011)
            values = [row["value"] for row in rows]
            np.testing.assert_allclose(values, run[f"{vector}:{well}"], rtol=1e-5, atol=1e-6)
