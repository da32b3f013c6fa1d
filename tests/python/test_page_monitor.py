"""The Monitor tab in headless Chromium, held to the API and the demo's production table."""

import csv
import re

import numpy as np
import pytest
import requests
from browsing import (
    DEMO,
    assert_shows,
    choose,
    day,
    demo_centres,
    drop,
    figure,
    marker,
    plotted,
    reconstruction,
    settle,
    tab,
    visit,
)
from playwright.sync_api import expect


def production():
    with open(DEMO / "production.csv") as table:
        return list(csv.DictReader(table))


def as_table(rows):
    return "\n".join(",".join(row) for row in [rows[0].keys(), *(row.values() for row in rows)])


def assert_monitors(page, monitor, when, era):
    expect(page.locator("#monitor-when")).to_have_text(when)
    expect(page.locator("#monitor-era")).to_have_text(era)
    settle(page)
    answer = requests.get(f"{monitor}/field", {"time": when, "include": "std"}).json()
    for name, values, colours in [
        ("Pressure, reconstruction", answer["fields"]["pressure"], "plasma"),
        ("Pressure, uncertainty", answer["std"]["pressure"], "GnBu"),
        ("Oil saturation, reconstruction", answer["fields"]["oil_saturation"], "viridis"),
    ]:
        assert_shows(figure(page, name), values, colours, demo_centres())


def test_it_opens_on_the_monitor_and_slides_into_the_forecast(page, server):
    monitor = f"{server}/v1/monitors/demo"
    visit(page, server)
    assert_monitors(page, monitor, "2026-01-01", "Latest reading")
    assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")

    slider = page.get_by_label("Time of the maps")
    for key, when, era in [
        ("ArrowLeft", "2025-12-01", "History"),
        ("End", "2028-01-01", "Forecast"),
    ]:
        slider.press(key)
        assert_monitors(page, monitor, when, era)
    slider.press("ArrowLeft")
    page.get_by_role("button", name="Play through time").click()
    expect(page.locator("#monitor-when")).to_have_text("2028-01-01")
    page.get_by_role("button", name="Go to latest").click()
    assert_monitors(page, monitor, "2026-01-01", "Latest reading")

    visit(page, f"{server}/?model=demo")
    expect(page.locator("[aria-current]")).to_have_text("Field")
    expect(page.locator(".note.error")).to_have_count(0)


def test_volumes_are_curves_with_their_bands(page, server):
    visit(page, server)
    for region in ["", "2"]:
        page.get_by_label("Volumes in").select_option(region)
        settle(page)
        for name, heading, unit, factor in [
            ("mean_pressure", "Mean pressure", "bar", 1),
            ("oil_volume", "Oil volume", "million m3", 1e6),
        ]:
            chart = figure(page, f"{heading} over time")
            expect(chart).to_contain_text(unit)
            for line, when in [(".expected", "2026-01-01"), (".ahead", "2028-01-01")]:
                query = {"time": when, "include": "volumes"}
                volumes = requests.get(f"{server}/v1/monitors/demo/field", query).json()["volumes"]
                band = (volumes["regions"][region] if region else volumes["field"])[name]
                times, values = plotted(chart, line)
                assert times[-1] == pytest.approx(day(when), abs=0.1)
                assert factor * values[-1] == pytest.approx(band["mid"], rel=1e-4)
                times, edges = plotted(chart, "polygon")
                drawn = factor * edges[np.abs(times - day(when)) < 0.1]
                assert drawn == pytest.approx([band["high"], band["low"]], rel=1e-4)


def test_the_chance_of_a_threshold_takes_the_place_of_a_deviation(page, server):
    visit(page, server)
    page.get_by_label("Map beside pressure").select_option("chance below")
    expect(figure(page, "Pressure, chance")).to_contain_text(re.compile(r"mean \d+ %"))
    page.get_by_label("Map beside oil saturation").select_option("chance above")
    page.get_by_label("Threshold of oil saturation").fill("0.6")
    settle(page)
    expect(figure(page, "Pressure, uncertainty")).to_be_visible()
    query = {"chance": "oil_saturation>0.6"}
    chance = requests.get(f"{server}/v1/monitors/demo/field", query).json()["fields"]["chance"]
    shown = figure(page, "Oil saturation, chance")
    assert_shows(shown, 100 * np.array(chance, float), "YlGn", demo_centres())

    tab(page, "Field")
    choice = page.get_by_role("combobox", name="Map beside pressure")
    request, answer = reconstruction(page, lambda: choice.select_option("chance below"))
    assert request["chance"].startswith("pressure<")
    chance = 100 * np.array(answer["fields"]["chance"], float)
    assert_shows(figure(page, "Pressure, chance"), chance, "YlGn", demo_centres())


def test_a_click_on_a_well_draws_measured_against_expected(page, server):
    monitor = f"{server}/v1/monitors/sound"
    requests.post(f"{server}/v1/monitors", json={"name": "sound", "model": "demo"})
    requests.post(f"{monitor}/readings", as_table(production())).raise_for_status()
    visit(page, f"{server}/?monitor=sound")
    marker(figure(page, "Pressure, reconstruction"), "P2").locator("i").click()
    settle(page)
    for quantity, name in [("bhp", "bottom-hole pressure"), ("oil_rate", "oil rate")]:
        chart = figure(page, f"P2 {name} over time")
        records = [row for row in production() if row["well"] == "P2" and row[quantity]]
        times, values = plotted(chart, ".measured, .doubted")
        assert times == pytest.approx([day(row["date"]) for row in records], abs=0.1)
        assert values == pytest.approx([float(row[quantity]) for row in records], abs=0.01)
        query = {"well": "P2", "quantity": quantity, "to": "2028-01-01"}
        rows = requests.get(f"{monitor}/wells", query).json()["wells"]
        past = [row["expected"] for row in rows if not row["forecast"]]
        assert plotted(chart, ".expected")[1] == pytest.approx(past, abs=0.01)
        assert plotted(chart, ".ahead")[1][-1] == pytest.approx(rows[-1]["expected"], abs=0.01)
        edges = sorted(row[edge] for row in rows for edge in ["low", "high"])
        assert sorted(plotted(chart, "polygon")[1]) == pytest.approx(edges, abs=0.01)
    # No pressure is drawn across the shut-in.
    expect(figure(page, "P2 bottom-hole pressure").locator("polygon")).to_have_count(2)

    chart.locator(".measured, .doubted").nth(11).click(force=True)
    assert_monitors(page, monitor, records[11]["date"], "History")
    expect(chart.locator(".readout")).to_contain_text(f"read {float(records[11]['oil_rate']):.4g},")
    page.get_by_label("Span of the curves").select_option("120 days")
    expect(chart.locator(".measured, .doubted")).to_have_count(4)


def test_a_new_monitor_takes_dropped_tables_and_follows_a_feed(page, server):
    monitor = f"{server}/v1/monitors/{requests.utils.quote(name := '<b>north #1?', safe='')}"
    visit(page, f"{server}/#data")
    page.get_by_label("Monitor name").fill(name)
    page.get_by_role("button", name="Set up").click()
    expect(page.locator("#monitor-era")).to_have_text("Runs alone")
    settle(page)

    rows = [row for row in production() if row["date"] <= "2021-12-01"]
    drop(page, "early.csv", as_table(rows))
    page.get_by_role("button", name="Store").click()
    readings = sum(bool(value) for row in rows for value in list(row.values())[2:])
    expect(page.locator("#feed-notes")).to_have_text(f"early.csv: {readings:,} readings stored.")
    assert_monitors(page, monitor, "2021-12-01", "Latest reading")
    with page.expect_response(lambda answer: answer.url.endswith("%3F")) as poll:
        pass
    assert poll.value.status == 304

    page.locator("#feed-files").set_input_files(
        {"name": "odd.csv", "mimeType": "text/csv", "buffer": b"date,P1\n01/02/2022,169\n"}
    )
    expect(page.get_by_role("dialog")).to_contain_text("odd.csv: ")
    page.get_by_role("dialog").get_by_label("Dates").select_option("month first")
    page.get_by_label("Columns that name only a well hold").fill("bhp")
    page.get_by_role("button", name="Read again").click()
    page.get_by_role("button", name="Store").click()
    assert_monitors(page, monitor, "2022-01-02", "Latest reading")

    # A historian goes on, and P3's gauge has jumped by 40 bar.
    choose(page, "P3")
    later = [row for row in production() if "2022-02-01" <= row["date"] <= "2022-12-01"]
    faulty = [row for row in later if row["well"] == "P3" and row["date"] >= "2022-09-01"]
    for row in faulty:
        row["bhp"] = str(float(row["bhp"]) + 40)
    requests.post(f"{monitor}/readings", as_table(later)).raise_for_status()
    expect(page.locator("#monitor-state")).to_contain_text("up to 2022-12-01")
    assert_monitors(page, monitor, "2022-12-01", "Latest reading")
    expect(marker(figure(page, "Pressure, reconstruction"), "P3")).to_contain_class("suspect")
    expect(page.locator("#place-notes")).to_contain_text("P3's bottom-hole pressure is suspect")
    marked = plotted(figure(page, "P3 bottom-hole pressure"), ".doubted")[0].round()
    assert {day(row["date"]) for row in faulty} <= set(marked)

    # A gauge that is sound again is no longer red on the map, but keeps its record.
    sound = [row for row in production() if "2023-01-01" <= row["date"] <= "2023-03-01"]
    requests.post(f"{monitor}/readings", as_table(sound)).raise_for_status()
    expect(page.locator("#monitor-state")).to_contain_text("up to 2023-03-01")
    expect(marker(figure(page, "Pressure, reconstruction"), "P3")).not_to_contain_class("suspect")
    expect(page.locator("#places").get_by_text("P3")).to_contain_class("suspect")

    # New readings do not take the maps away from a time that was chosen.
    page.get_by_label("Time of the maps").press("Home")
    requests.post(f"{monitor}/readings", "date,well,bhp\n2025-01-01,P1,160").raise_for_status()
    expect(page.locator("#monitor-state")).to_contain_text("up to 2025-01-01")
    assert_monitors(page, monitor, "2020-02-01", "History")

    requests.delete(monitor).raise_for_status()
    expect(page.locator("#monitor-notes .error")).to_contain_text(name)
    expect(page.locator("#monitor-state")).not_to_contain_class("live")


def test_a_phone_has_room_for_every_tab(page, server):
    page.set_viewport_size({"width": 360, "height": 700})
    visit(page, server)
    marker(figure(page, "Pressure, reconstruction"), "I1").locator("i").click()
    expect(figure(page, "I1 water injection rate")).to_be_in_viewport(ratio=0.99)
    for name in ["Monitor", "Field", "Compare", "Data"]:
        tab(page, name)
        assert page.evaluate("document.documentElement.scrollWidth") == 360, name
