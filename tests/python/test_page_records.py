"""Compare reads a held-out run's well records, and Plan gauges ranks meters and surveys."""

import re
from datetime import date, timedelta

import numpy as np
import pytest
import requests
from browsing import (
    assert_shows,
    demo_centres,
    figure,
    marker,
    reconstruction,
    settle,
    tab,
    table,
    visit,
)
from playwright.sync_api import Page, expect


def test_compare_reads_the_well_records_of_a_held_out_run(page: Page, server: str) -> None:
    dataset = f"{server}/v1/datasets/demo"
    series = requests.get(f"{dataset}/series/run24").json()
    visit(page, f"{server}/?model=demo#compare")
    source = page.get_by_label("Read the run's")
    reconstruction(page, lambda: source.select_option("well records"))
    request, answer = reconstruction(page, lambda: page.get_by_label("Time step").fill("12"))

    # Nothing later is read, nothing of the cells, and nothing that follows from the rest.
    times = [time for time in series["time"] if time <= 731]
    assert request["time"] == 731 and "wells" not in request
    assert [snapshot["time"] for snapshot in request["history"]] == times
    for well, quantities in [
        ("P1", ["bhp", "oil_rate", "water_rate"]),
        ("I1", ["bhp", "water_injection_rate"]),
    ]:
        for step, snapshot in enumerate(request["history"]):
            expected = {name: series["wells"][well][name][step] for name in quantities}
            assert snapshot["wells"][well] == expected
    latest = float(page.get_by_label("P1 oil_rate").input_value())
    assert latest == pytest.approx(series["wells"]["P1"]["oil_rate"][len(times) - 1], rel=1e-3)

    truth = requests.get(f"{dataset}/snapshots/run24/12").json()["fields"]["pressure"]
    error = np.array(answer["fields"]["pressure"], float) - np.array(truth, float)
    shown = figure(page, "Pressure, error")
    assert_shows(shown, error, "RdBu_r", demo_centres())

    reconstruction(page, page.get_by_role("checkbox", name="Bottom-hole pressure").uncheck)
    request, _ = reconstruction(page, marker(shown, "I1").locator("i").click)
    last_readings = request["history"][-1]["wells"]
    assert "I1" not in last_readings and list(last_readings["P1"]) == ["oil_rate", "water_rate"]
    expect(marker(shown, "I1")).to_contain_class("off")

    request, _ = reconstruction(page, lambda: source.select_option("cells"))
    assert "history" not in request and "pressure" in request["wells"]["I1"]


def assert_ranks(page: Page, names: list[str], errors: list[dict[str, float]]) -> None:
    """The ranking has these picks. The first error is that with none of them."""
    rows = table(page, "Ranking")
    labels = [f"{rank}. {name}" for rank, name in enumerate(names, start=1)]
    assert [row["Error left"].split("\n")[0] for row in rows] == ["Nothing new", *labels]
    shown = [float(row["Oil saturation"]) for row in rows]
    assert shown == pytest.approx([error["oil_saturation"] for error in errors], rel=0.01)


def test_planning_ranks_meters_and_surveys(page: Page, server: str) -> None:
    # The studies of gauges in cells are tested elsewhere, and take long.
    studies = re.compile("/(evaluations|well-significance)")
    page.route(studies, lambda route: route.fulfill(status=422, json={"detail": "Skipped."}))
    visit(page, f"{server}/?model=demo#plan")
    among = page.get_by_label("Choose among")
    placement = figure(page, "Placement")
    reconstruction(page, lambda: among.select_option("meters in wells"))
    reconstruction(page, lambda: page.get_by_label("For the field at").select_option("2022-01-01"))
    with page.expect_response(re.compile("/placements")) as caught:
        reconstruction(page, lambda: page.get_by_label("Wells have").select_option("rate meters"))
    plan = caught.value.request.post_data_json
    assert (plan["time"], plan["quantities"]) == (731, ["bhp"])
    # Seven producers meter oil and water, and five injectors their water.
    installed = len(plan["installed"])
    assert installed == 19
    meters = caught.value.json()["meters"]
    bought = [meter["well"] for meter in meters[installed:]]
    assert_ranks(page, bought, [meter["expected_error"] for meter in meters[installed - 1 :]])

    _, answer = reconstruction(page, lambda: page.get_by_label("Budget", exact=True).fill("2"))
    assert placement.locator(".marker").all_text_contents() == [f"1 {bought[0]}", f"2 {bought[1]}"]
    assert_shows(placement, answer["std"]["pressure"], "GnBu", demo_centres())
    request, _ = reconstruction(page, page.get_by_text("Reconstruct from these gauges").click)
    last_readings = request["history"][-1]["wells"]
    assert {well for well in last_readings if "bhp" in last_readings[well]} == set(bought[:2])

    tab(page, "Plan gauges")
    page.locator("#shown").select_option("Oil saturation")
    settle(page)
    with page.expect_response(re.compile("/placements")) as caught:
        request, answer = reconstruction(page, lambda: among.select_option("dates of surveys"))
    ranked = caught.value.json()
    start = date(2020, 1, 1)
    dates = [str(start + timedelta(survey["time"])) for survey in ranked["surveys"]]
    errors = [survey["expected_error"] for survey in ranked["surveys"]]
    assert_ranks(page, dates, [ranked["prior_error"], *errors])
    assert len(dates) == 8 and max(dates) == "2022-01-01"
    assert [survey["time"] for survey in request["surveys"]] == [ranked["surveys"][0]["time"]]
    assert_shows(placement, answer["std"]["oil_saturation"], "GnBu", demo_centres())
