"""The Monitor tab's surveys in headless Chromium, held to the API."""

import io
import struct

import numpy as np
import pytest
import requests
from browsing import DEMO, assert_shows, demo_centres, drop, figure, settle, table, visit
from playwright.sync_api import Page, expect


def test_the_demo_shows_its_survey_and_the_field_with_and_without(page: Page, server: str) -> None:
    monitor = f"{server}/v1/monitors/demo"
    [survey] = requests.get(f"{monitor}/surveys").json()["surveys"]
    [fit] = requests.get(f"{monitor}/fit").json()["surveys"]
    visit(page, server)
    page.get_by_role("button", name="Surveys", exact=True).click()
    settle(page)
    [row] = table(page, "Surveys")
    date = survey["date"][:10]
    assert (row["Survey"], row["Used"], int(row["Bins"])) == (date, "yes", fit["bins"])
    shown = [float(row[heading]) for heading in ["Noise used", "Error", "Error of the runs alone"]]
    expected = [fit[name] for name in ["noise", "error", "error_without_readings"]]
    assert shown == pytest.approx(expected, rel=0.05)
    values = requests.get(f"{monitor}/surveys/{survey['id']}").json()["values"]
    assert_shows(figure(page, "Survey, on the model's grid"), values, "RdBu_r", demo_centres())

    page.get_by_role("button", name="See the field with and without").click()
    settle(page)
    visit(page, page.url)
    expect(page.locator("#monitor-when")).to_have_text(date)
    maps = {}
    for kind, used in [("with surveys", "true"), ("without surveys", "false")]:
        answer = requests.get(f"{monitor}/field", {"time": date, "surveys": used}).json()
        maps[kind] = np.array(answer["fields"]["oil_saturation"], float)
        assert_shows(figure(page, f"Oil saturation, {kind}"), maps[kind], "viridis", demo_centres())
    difference = maps["with surveys"] - maps["without surveys"]
    assert np.nanmax(np.abs(difference)) > 0.05
    assert_shows(figure(page, "Oil saturation, difference"), difference, "RdBu_r", demo_centres())


def test_a_dropped_survey_is_asked_about_stored_and_deleted(page: Page, server: str) -> None:
    surveys = f"{server}/v1/monitors/mapped/surveys"
    requests.post(f"{server}/v1/monitors", json={"name": "mapped", "model": "demo"})
    visit(page, f"{server}/?monitor=mapped")
    dialog = page.get_by_role("dialog")
    check = dialog.get_by_role("button", name="Check")
    store = dialog.get_by_role("button", name="Store")

    points = np.loadtxt(DEMO / "survey.csv", delimiter=",", skiprows=1)
    in_percent = "".join(f"{x},{y},{100 * value:.1f}\n" for x, y, value in points)
    drop(page, "<b>map.csv", f"x,y,value\n{in_percent}")
    expect(dialog).to_contain_text("because it has the columns x and y")
    dialog.get_by_role("button", name="This file holds readings").click()
    expect(dialog.get_by_role("heading")).to_have_text("Add <b>map.csv as readings")
    dialog.get_by_role("button", name="This file is a survey").click()
    dialog.get_by_label("Time of the survey").fill("2024-01-01")
    dialog.get_by_label("Property").select_option("Oil saturation")
    dialog.get_by_label("The map shows").select_option("its change")
    dialog.get_by_label("Baseline of the change").fill("2020-01-01")
    dialog.get_by_label("Noise, as").fill("6")
    dialog.get_by_label("Resolution").fill("200")
    dialog.get_by_label("Measure of length").select_option("metres")
    expect(store).to_be_disabled()
    check.click()
    expect(dialog.locator(".error")).to_contain_text("percent")
    expect(store).to_be_disabled()
    dialog.get_by_label("Unit of the map").select_option("percent")
    check.click()
    expect(dialog).to_contain_text("change in oil saturation since 2020-01-01")
    assert requests.get(surveys).json()["surveys"] == []
    store.click()
    expect(page.locator("#feed-notes")).to_contain_text("<b>map.csv: 1 survey stored.")
    [stored] = requests.get(surveys).json()["surveys"]
    asked = {"time": 1461, "baseline": 0, "noise": 6, "resolution": {"metres": 200}}
    assert stored.items() >= asked.items()
    # With no readings, the survey alone sets the time.
    expect(page.locator("#monitor-when")).to_have_text("2024-01-01")

    page.get_by_role("button", name="Surveys", exact=True).click()
    settle(page)
    [row] = table(page, "Surveys")
    [fit] = requests.get(f"{server}/v1/monitors/mapped/fit").json()["surveys"]
    assert (row["Unit"], row["Noise stated"], fit["unit"]) == ("percent", "6", "fraction")
    assert float(row["Error"]) == pytest.approx(100 * fit["error"], rel=0.05)
    page.once("dialog", lambda question: question.accept())
    page.get_by_role("button", name="Delete this survey").click()
    expect(page.get_by_text("This monitor has no survey.")).to_be_visible()
    expect(page.locator("#monitor-era")).to_have_text("Runs alone")
    assert requests.get(surveys).json()["surveys"] == []


def npy(*shape: int) -> bytes:
    file = io.BytesIO()
    np.save(file, np.zeros(shape))
    return file.getvalue()


def test_a_survey_is_told_from_readings_and_from_runs(page: Page, server: str) -> None:
    visit(page, f"{server}/#data")
    sign_of = """async ([name, bytes]) => {
        const { signOfSurvey } = await import("./assets/monitor/recognise.js");
        return signOfSurvey(new File([new Uint8Array(bytes)], name));
    }"""
    for name, content, is_survey in [
        ("top", b"-996 42 50.0 50.0\n", True),
        ("top.bin", struct.pack(">iii", 32, -996, 42), True),
        ("map.npy", npy(4, 3), True),
        ("runs.npy", npy(2, 4, 3, 2), False),
        ("cells.txt", b"# by well\nI\tJ\tdSo\n", True),
        ("utm.csv", b"Easting (m);Northing (m);Value\n", True),
        ("rft.csv", b"date,well,x,y,pressure\n", False),
        ("production.csv", (DEMO / "production.csv").read_bytes()[:200], False),
        ("empty.csv", b"", False),
    ]:
        assert bool(page.evaluate(sign_of, [name, list(content)])) == is_survey, name
