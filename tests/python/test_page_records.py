"""Compare reads a held-out run's well records, and Plan gauges ranks meters and surveys."""

import numpy as np
import pytest
import requests
from browsing import assert_shows, demo_centres, figure, marker, reconstruction, visit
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
