"""Drives the page in headless Chromium, and holds what it draws to the API and the demo's files."""

import io
import json
import os
import re
import subprocess
import zipfile

import faulted
import h5py
import numpy as np
import pytest
import requests
from browsing import (
    DEMO,
    ROOT,
    assert_shows,
    choose,
    drop,
    figure,
    marker,
    pixels,
    plotted,
    reconstruction,
    settle,
    shares,
    simulated,
    tab,
    visit,
)
from matplotlib import colormaps
from playwright.sync_api import expect

HOSTILE = "<img src=x onerror=alert(1)>'$(id)"


def train(url, files, **training):
    """Uploads `files`, by part, and trains a model; both are named `field`."""
    parts = {part: (path.name, path.read_bytes()) for part, path in files.items()}
    requests.post(f"{url}/v1/datasets", {"name": "field"}, files=parts).raise_for_status()
    body = {"name": "field", "dataset": "field", **training}
    requests.post(f"{url}/v1/models", json=body).raise_for_status()


@pytest.fixture(scope="module")
def sample(serve):
    """A service with a model of runs.h5 that has not seen the last run, and no monitor."""
    with serve() as url:
        files = {"file": DEMO / "runs.h5", "wells": DEMO / "wells.csv"}
        train(url, files, scope="pooled", runs=[f"run{n}" for n in range(1, 8)])
        yield url


def test_every_file_is_served_under_the_policy(sample):
    files = [path for path in (ROOT / "web/assets").rglob("*") if path.is_file()]
    paths = {path.relative_to(ROOT / "web").as_posix(): path for path in files}
    for route, path in (paths | {"": ROOT / "web/index.html"}).items():
        answer = requests.get(f"{sample}/{route}")
        assert answer.content == path.read_bytes(), f"list {route} in src/http/page.rs, and build"
        policy = answer.headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy and "unsafe" not in policy
        again = requests.get(answer.url, headers={"If-None-Match": answer.headers["ETag"]})
        assert again.status_code == 304


def test_without_a_monitor_it_opens_on_a_reconstruction(page, sample):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    request, answer = reconstruction(page, lambda: page.goto(sample))
    pressure = figure(page, "Pressure, reconstruction")
    assert_shows(pressure, answer["fields"]["pressure"], "plasma")
    saturation = figure(page, "Oil saturation, reconstruction")
    assert_shows(saturation, answer["fields"]["oil_saturation"], "viridis")
    assert_shows(figure(page, "Pressure, uncertainty"), answer["std"]["pressure"], "GnBu")
    assert pressure.locator(".marker span:visible").all_inner_texts() == list(request["wells"])
    assert len(request["wells"]) == 12
    assert all(url.startswith(sample) for url in asked)
    assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")

    marker(pressure, "P1").locator("i").hover()
    value = answer["fields"]["pressure"][16 * 42 + 22]
    expect(pressure.locator(".readout")).to_have_text(f"[16, 22] {value:.4g} bar")
    expect(saturation.locator(".readout")).to_contain_text("[16, 22]")

    width = saturation.locator("canvas").bounding_box()["width"]
    pressure.get_by_role("application").dblclick(position={"x": 150, "y": 100})
    assert saturation.locator("canvas").bounding_box()["width"] > 2 * width
    marker(saturation, "P1").locator("i").hover()
    expect(pressure.locator(".readout")).to_contain_text("[16, 22]")


def test_scrubbing_compares_truth_and_reconstruction(page, sample):
    visit(page, f"{sample}/#compare")
    request, answer = reconstruction(page, lambda: page.get_by_label("Time step").fill("12"))
    truth = simulated("pressure", 7, 12)
    field = np.array(answer["fields"]["pressure"], dtype=float).reshape(truth.shape)
    assert request["time"] == 731
    assert request["wells"]["P1"]["pressure"] == pytest.approx(truth[16, 22], abs=1e-3)
    assert_shows(figure(page, "Pressure, truth"), truth, "plasma")
    assert_shows(figure(page, "Pressure, reconstruction"), field, "plasma")
    assert_shows(figure(page, "Pressure, error"), field - truth, "RdBu_r")
    rmse = np.nanmean((field - truth) ** 2) ** 0.5
    expect(figure(page, "Pressure, error")).to_contain_text(f"RMSE {rmse:.3g} bar")
    expect(page.locator("#when")).to_have_text("2022-01-01")
    expect(page.locator("#seen")).to_have_text("Not trained on")

    bar = figure(page, "Pressure, error").get_by_role("img")
    scale = bar.get_attribute("aria-label")
    reconstruction(page, page.get_by_role("checkbox", name="Hold colours").check)
    reconstruction(page, lambda: page.locator("#run").select_option("run2"))
    assert bar.get_attribute("aria-label") == scale
    reconstruction(page, page.get_by_role("checkbox", name="Hold colours").uncheck)
    assert bar.get_attribute("aria-label") != scale
    expect(page.locator("#seen")).to_have_text("Trained on")
    reconstruction(page, lambda: page.get_by_label("Time step").fill("44"))
    page.get_by_role("button", name="Play through time").click()
    expect(page.locator("#when")).to_have_text("2028-01-01")
    settle(page)
    assert_shows(figure(page, "Oil saturation, truth"), simulated("soil", 1, 48), "viridis")


def test_the_maps_follow_gauges_and_solver(page, sample):
    visit(page, sample)
    pressure = figure(page, "Pressure, reconstruction")
    request, answer = reconstruction(page, marker(pressure, "I1").locator("i").click)
    assert "I1" not in request["wells"] and answer["diagnostics"]["readings"] == 22
    assert_shows(figure(page, "Pressure, uncertainty"), answer["std"]["pressure"], "GnBu")
    expect(marker(pressure, "I1")).to_contain_class("off")

    faulty = page.get_by_label("P3 pressure")
    _, answer = reconstruction(page, lambda: faulty.fill("275"))
    assert_shows(pressure, answer["fields"]["pressure"], "plasma")
    expect(faulty).to_have_attribute("aria-invalid", "true")
    expect(marker(pressure, "P3")).to_contain_class("suspect")
    expect(page.locator("#field-notes")).to_contain_text("P3 is suspect")

    request, _ = reconstruction(page, page.get_by_role("button", name="Reset").click)
    assert len(request["wells"]) == 12 and request["wells"]["P3"]["pressure"] != 275
    _, answer = reconstruction(page, lambda: page.get_by_label("Solver").select_option("admm"))
    assert answer["diagnostics"]["solver"] == "admm"
    assert_shows(pressure, answer["fields"]["pressure"], "plasma")


def test_without_readings_no_stale_field_is_shown(page, sample):
    visit(page, sample)
    columns = page.locator("#gauges thead").get_by_role("checkbox")
    request, _ = reconstruction(page, columns.nth(1).uncheck)
    assert list(request["wells"]["P1"]) == ["pressure"]
    _, problem = reconstruction(page, columns.nth(0).uncheck)
    expect(page.locator("#field-notes")).to_have_text(problem["detail"])
    assert not pixels(figure(page, "Pressure, reconstruction")).any()


def test_pasted_readings(page, sample):
    visit(page, sample)
    rows, use = page.get_by_label("Rows of readings"), page.get_by_text("Use these readings")
    for text in [
        "Well\tOil saturation\tPressure (bar)\np1\t0,8\t215,5\nI1\t\t260\n",
        "P1, 215.5, 0.8\r\nI1, 260, NaN",
        "P1;215,5;0,8\nI1;260;-999,25",
        "P1  215.5 0.8\n\nI1 260",
    ]:
        page.get_by_role("button", name="Paste readings").click()
        rows.fill(text)
        request, _ = reconstruction(page, use.click)
        assert "time" not in request
        assert request["wells"] == {
            "P1": {"pressure": 215.5, "oil_saturation": 0.8},
            "I1": {"pressure": 260, "oil_saturation": None},
        }
    page.get_by_role("button", name="Paste readings").click()
    for text, reason in [
        ("P1 200\nP99 200", 'No gauge is named "P99"'),
        ("P1 high", "not a number"),
        ("P1\t3,120", "thousands or decimals"),
        ("well,pressure (psi)\nP1,3120", "must be in bar"),
        ("P1 200\nP1 201", "two rows"),
    ]:
        rows.fill(text)
        use.click()
        expect(page.locator("#paste-notes")).to_contain_text(reason)


def test_the_keyboard_is_enough(page, sample):
    visit(page, sample)
    keys = page.keyboard

    def tab_to(target):
        for _ in range(80):
            keys.press("Tab")
            if target.evaluate("element => element === document.activeElement"):
                return
        pytest.fail(f"Tab never reaches {target}")

    tab_to(page.get_by_label("Time step"))
    before = page.locator("#when").inner_text()
    reconstruction(page, lambda: keys.press("ArrowRight"))
    assert page.locator("#when").inner_text() > before
    pressure = figure(page, "Pressure, reconstruction")
    tab_to(pressure.get_by_role("application"))
    keys.press("ArrowDown")
    keys.press("ArrowDown")
    expect(pressure.locator(".readout")).to_contain_text("[32, 19]")
    request, _ = reconstruction(page, lambda: keys.press("Enter"))
    assert "P4" not in request["wells"]
    tab_to(page.get_by_role("checkbox", name="P4"))
    request, _ = reconstruction(page, lambda: keys.press("Space"))
    assert "P4" in request["wells"]


def copied_answer(page, **variables):
    page.get_by_role("button", name="Copy as curl").click()
    settle(page)
    command = page.get_by_label("The curl command").input_value()
    page.get_by_role("button", name="Close").click()
    assert not any(value in command for value in variables.values())
    shell = ["bash", "-c", command]
    return json.loads(subprocess.check_output(shell, env=os.environ | variables))


def test_download_and_curl_give_the_field_on_show(page, sample):
    _, answer = reconstruction(page, lambda: page.goto(sample))
    assert copied_answer(page) == answer
    page.get_by_label("Format of the download").select_option("npy")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
    array = np.load(io.BytesIO(download.value.path().read_bytes()))
    assert download.value.suggested_filename == "field.npy"
    np.testing.assert_array_equal(array[0].ravel(), np.array(answer["fields"]["pressure"], "f4"))


def test_planning_draws_the_studies(page, sample):
    model = f"{sample}/v1/models/field"
    studies = []
    page.on("request", lambda sent: sent.url.endswith("/evaluations") and studies.append(sent))
    visit(page, f"{sample}/#plan")
    expect(page.locator(".note.error")).to_have_count(0)
    placement = figure(page, "Placement")
    _, answer = reconstruction(page, lambda: page.get_by_label("Budget", exact=True).fill("3"))
    best = requests.post(f"{model}/placements", json={"among": "wells", "budget": 3}).json()[
        "wells"
    ]
    labels = [f"{pick['rank']} {pick['well']}" for pick in best]
    assert placement.locator(".marker").all_text_contents() == labels
    assert_shows(placement, answer["std"]["pressure"], "GnBu")

    study = {
        "regime": "ranked-wells",
        "budgets": [3],
        "solvers": ["kriging"],
        "steps": sorted({step for sent in studies for step in sent.post_data_json["steps"]}),
    }
    [row] = requests.post(f"{model}/evaluations", json=study).json()["rows"]
    chart = figure(page, "Error against budget")
    hints = dict(hint.split(": ") for hint in chart.locator("circle title").all_text_contents())
    assert float(hints["Kriging, best wells, 3"]) == pytest.approx(
        row["rmse"]["pressure"], rel=0.01
    )
    assert "Training mean, 3" in hints
    band, line = (chart.locator(shape).first.bounding_box() for shape in ["polygon", "polyline"])
    assert band["height"] > line["height"]
    heights = [float(circle.get_attribute("cy")) for circle in chart.locator("circle").all()]
    assert np.corrcoef(heights, np.log([float(value) for value in hints.values()]))[0, 1] < -0.999

    partition = requests.get(f"{model}/clusters").json()["partition"]
    colours = list(map(tuple, pixels(figure(page, "Clusters")).reshape(-1, 4)))
    pairs = set(zip(partition, colours, strict=True))
    assert len(pairs) == len(set(partition)) == len(set(colours)) > 2

    page.get_by_role("combobox", name="Significance").select_option("overlap")
    settle(page)
    for well in requests.get(f"{model}/well-significance?leave_out=false").json()["wells"]:
        dot = marker(figure(page, "Significance"), well["well"]).locator("i")
        fill = re.findall(r"[\d.]+", dot.evaluate("dot => getComputedStyle(dot).backgroundColor"))
        expected = colormaps["viridis"](float(well["score"]), bytes=True)[:3]
        assert list(map(float, fill)) == pytest.approx(list(map(int, expected)), abs=10)

    request, _ = reconstruction(page, page.get_by_text("Reconstruct from these gauges").click)
    assert list(request["wells"]) == [pick["well"] for pick in best]


def test_from_an_empty_service_with_keys_to_a_field(page, serve, tmp_path):
    broken, runs = tmp_path / "broken.h5", tmp_path / "runs.h5"
    broken.write_bytes(b"not HDF5")
    with h5py.File(DEMO / "runs.h5") as demo, h5py.File(runs, "w") as file:
        file["pressure"], file["soil"] = demo["pressure"][:3], demo["soil"][:3]
        file["names"] = ["<b>one<b>", "two & #2?", "three"]

    def give_key(key):
        page.get_by_label("API key").fill(key)
        page.keyboard.press("Enter")

    with serve("--admin-key", "admin-secret", "--read-key", "read-secret") as url:
        page.goto(url)
        give_key("wrong")
        unknown = requests.get(f"{url}/v1/datasets", headers={"Authorization": "Bearer wrong"})
        expect(page.locator("#key-notes")).to_contain_text(unknown.json()["detail"])
        give_key("read-secret")
        expect(page.get_by_text("There is no model yet")).to_be_visible()

        page.locator("#files").set_input_files(broken)
        page.get_by_role("button", name="Upload").click()
        expect(page.locator("#key-notes")).to_contain_text("admin")
        with page.expect_response(re.compile("/datasets")) as refusal:
            give_key("admin-secret")
        expect(page.locator("#upload-notes")).to_have_text(refusal.value.json()["detail"])

        page.get_by_label("Remove broken.h5").click()
        page.locator("#files").set_input_files(runs)
        drop(page, "wells.csv", (DEMO / "wells.csv").read_text().replace("P1", HOSTILE))
        page.get_by_label("Dataset name").fill("<i>mine")
        page.get_by_role("button", name="Upload").click()
        expect(page.locator("#upload-notes")).to_contain_text("<i>mine has 3 runs and 12 wells")
        page.get_by_label("two & #2?").uncheck()
        page.get_by_role("button", name="Train").click()
        _, answer = reconstruction(page, page.get_by_text("See the field").click)

        pressure = figure(page, "Pressure, reconstruction")
        assert_shows(pressure, answer["fields"]["pressure"], "plasma")
        expect(marker(pressure, HOSTILE)).to_have_count(1)
        expect(page.locator("#run")).to_have_value("two & #2?")
        assert copied_answer(page, FIELDLENS_KEY="admin-secret") == answer
        tab(page, "Plan gauges")
        expect(page.locator("#ranking")).to_contain_text(HOSTILE)
        expect(page.locator("main img, .note.error")).to_have_count(0)

        tab(page, "Data")
        page.once("dialog", lambda dialog: dialog.accept())
        page.get_by_label("Delete <i>mine from the models").click()
        expect(page.get_by_text("There is no model yet")).to_be_visible()


def test_a_long_training_shows_progress_and_can_be_cancelled(page, sample):
    visit(page, f"{sample}/#data")
    # A stand-in for the job, since the sample trains too fast to be caught.
    job = {"id": "slow", "state": "running", "progress": 0.4, "stage": "tuning"}
    page.route("**/v1/models", lambda route: route.fulfill(status=202, json=job))
    page.route("**/v1/jobs/slow", lambda route: route.fulfill(json=job))
    page.get_by_role("button", name="Train").click()
    expect(page.get_by_role("progressbar")).to_have_attribute("value", "0.4")
    expect(page.locator("#train-notes")).to_have_text("tuning")
    with page.expect_request(lambda request: request.method == "DELETE"):
        page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#train-notes")).to_have_text("Cancelled.")
    expect(page.get_by_role("progressbar")).to_have_count(0)


def test_a_run_wise_model_of_a_layered_grid_without_wells(page, serve, tmp_path):
    with h5py.File(DEMO / "runs.h5") as demo, h5py.File(tmp_path / "runs.h5", "w") as file:
        layers = np.stack([demo["pressure"][run : run + 2, ::2, ::2] for run in range(3)], axis=3)
        layers[:, :10, :, 2] = 0
        file["pressure"] = layers
    with serve() as url:
        train(url, {"file": tmp_path / "runs.h5"}, preset="published")
        visit(page, f"{url}/#compare")
        reconstruction(page, lambda: page.locator("#member").select_option(index=1))
        expect(page.locator("#seen")).to_have_text("Not trained on")
        reconstruction(page, lambda: page.get_by_label("Time step").fill("38"))
        expect(page.locator("#seen")).to_have_text("Trained on")
        request, _ = reconstruction(page, lambda: page.locator("#layer").select_option("2"))
        truth = np.where(layers[1, ..., 38] > 0, layers[1, ..., 38], np.nan)
        whole = requests.post(f"{url}/v1/models/field/reconstruct", json=request).json()
        field = np.reshape(whole["fields"]["pressure"], truth.shape) + 0 * truth
        assert_shows(figure(page, "Pressure, truth"), truth[..., 2], "plasma")
        assert_shows(figure(page, "Pressure, reconstruction"), field[..., 2], "plasma")
        for reading in request["cells"]:
            assert reading["value"] == pytest.approx(truth[*reading["cell"]], abs=1e-3)

        tab(page, "Plan gauges")
        expect(figure(page, "Placement").locator(".marker")).to_have_count(5)
        expect(page.get_by_text("The dataset has no wells.")).to_have_count(2)
        expect(page.locator(".note.error")).to_have_count(0)

        # The same model as a monitor, which has gauges in cells only and no dates.
        tab(page, "Data")
        page.get_by_label("Its sub-model of").select_option(index=1)
        page.get_by_role("button", name="Set up").click()
        expect(page.locator("#monitor-era")).to_have_text("Runs alone")
        snapshots = [{"time": time, "cells": request["cells"]} for time in [37, 38]]
        drop(page, "cells.json", json.dumps({"snapshots": snapshots}))
        page.get_by_role("button", name="Store").click()
        expect(page.locator("#monitor-when")).to_have_text("time 38")
        page.locator("#monitor-layer").select_option("2")
        settle(page)
        whole = requests.get(f"{url}/v1/monitors/field/field").json()
        field = np.reshape(whole["fields"]["pressure"], truth.shape).astype(float) + 0 * truth
        assert_shows(figure(page, "Pressure, reconstruction"), field[..., 2], "plasma")
        reading = request["cells"][0]
        choose(page, str(reading["cell"]))
        chart = figure(page, f"{reading['cell']} pressure over time")
        assert plotted(chart, ".measured")[1] == pytest.approx([reading["value"]] * 2, abs=0.01)
        choose(page, "Field")
        means = plotted(figure(page, "Mean pressure over time"), ".expected")[1]
        assert means[-1] == pytest.approx(whole["summary"]["pressure"]["mean"], abs=0.01)


@pytest.mark.parametrize(("hand", "unit"), [(1, "METRES"), (-1, "FEET")])
def test_a_faulted_grid_is_drawn_in_its_true_shape(page, serve, hand, unit):
    with serve() as url:
        faulted.upload(url, "field", hand, unit)
        training = {"name": "field", "dataset": "field", "scope": "pooled", "runs": ["r0", "r1"]}
        requests.post(f"{url}/v1/models", json=training).raise_for_status()
        visit(page, f"{url}/#compare")
        reconstruction(page, lambda: page.get_by_label("Time step").fill("2"))
        reconstruction(page, lambda: page.locator("#layer").select_option("1"))
        truth, corners = faulted.pressure(run=2, step=2), faulted.corners(hand)[..., :2]
        rings = (corners[:, :, 1, :4] + corners[:, :, 1, 4:]) / 2
        centres = shares(rings, faulted.ACTIVE[..., 1])
        shown = figure(page, "Pressure, truth")
        assert_shows(shown, truth[..., 1], "plasma", centres)

        box = shown.locator("canvas").bounding_box()
        width, height = np.ptp(rings[faulted.ACTIVE[..., 1]].reshape(-1, 2), axis=0)
        assert box["width"] / box["height"] == pytest.approx(width / height, rel=0.01)
        bar = shown.locator(".scale div")
        length, symbol = bar.inner_text().split()
        assert (symbol == "ft") == (unit == "FEET")
        metres = float(length) * {"m": 1, "km": 1000, "ft": faulted.FOOT}[symbol]
        assert bar.bounding_box()["width"] / box["width"] == pytest.approx(metres / width, rel=0.01)
        for well, cells in faulted.WELLS.items():
            i, j, _ = next(cell for cell in cells if cell[2] == 1)
            marker(shown, well).locator("i").hover()
            expect(shown.locator(".readout")).to_have_text(f"[{i}, {j}] {truth[i, j, 1]:.4g} bar")
        expect(shown.locator(".paths polyline")).to_have_count(1)
        shown.get_by_role("application").press("ArrowUp")
        expect(shown.locator(".readout")).to_contain_text(f"[{i}, {j + hand}]")

        _, answer = reconstruction(page, lambda: page.locator("#layer").select_option("all"))
        field = np.array(answer["fields"]["pressure"], float).reshape(truth.shape)
        for kind, values in [("truth", truth), ("reconstruction", field)]:
            means = faulted.by_pore_volume(values)
            assert_shows(figure(page, f"Pressure, {kind}"), means, "plasma", centres)
        tab(page, "Plan gauges")
        expect(figure(page, "Clusters").locator(".scale")).to_contain_text(symbol[-1])


def test_summaries_and_series_go_along_with_an_upload(page, serve, tmp_path):
    with zipfile.ZipFile(DEMO / "cases.zip") as cases:
        loose = [cases.extract(name, tmp_path) for name in cases.namelist() if "run1." in name]
    with h5py.File(DEMO / "runs.h5") as demo, h5py.File(tmp_path / "arrays.h5", "w") as file:
        file["pressure"], file["time"] = demo["pressure"][:1, ..., :3], [0, 60, 120]
        file["names"] = ["base"]
    with serve() as url:
        visit(page, url)
        page.locator("#files").set_input_files(loose)
        page.get_by_role("button", name="Upload").click()
        expect(page.locator("#datasets")).to_contain_text(
            re.compile("Well records of bhp.*oil_rate")
        )

        page.locator("#files").set_input_files([tmp_path / "arrays.h5", DEMO / "wells.csv"])
        drop(page, "export.csv", "REAL,TIME,WBHP:P1\nbase,60,171.5\nbase,120,170\n")
        expect(page.get_by_label("What export.csv holds")).to_have_value("series")
        expect(page.get_by_label("What wells.csv holds")).to_have_value("wells")
        page.get_by_role("button", name="Upload").click()
        expect(page.locator("#upload-notes")).to_contain_text("arrays has 1 run and 12 wells")
        series = requests.get(f"{url}/v1/datasets/arrays/series/base").json()
        assert series["wells"]["P1"]["bhp"] == [171.5, 170]
