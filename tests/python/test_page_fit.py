"""The Monitor tab's verdict, tables, production, units and downloads, held to the API."""

import csv
import itertools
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
    downloaded,
    figure,
    marker,
    plotted,
    settle,
    table,
    train_model,
    visit,
)
from playwright.sync_api import expect
from scipy.constants import bar, barrel, psi

NUMBERS = itertools.count()


def watch(server, alter, until="2023-12-01", **settings):
    """Sets up a monitor of the demo's records, each as `alter` changes it. Gives its two URLs."""
    name = f"altered-{next(NUMBERS)}"
    monitor = f"{server}/v1/monitors/{name}"
    body = {"name": name, "model": "demo", **settings}
    requests.post(f"{server}/v1/monitors", json=body).raise_for_status()
    with open(DEMO / "production.csv") as lines:
        rows = [row | alter(row) for row in csv.DictReader(lines) if row["date"] <= until]
    text = "\n".join(",".join(map(str, row)) for row in [rows[0], *(row.values() for row in rows)])
    requests.post(f"{monitor}/readings", text).raise_for_status()
    return monitor, f"{server}/?monitor={name}"


def jump(well, since, size, until="9999"):
    """A pressure gauge that is off by `size` bar between two dates."""

    def alter(row):
        faulty = row["well"] == well and since <= row["date"] <= until and row["bhp"]
        return {"bhp": float(row["bhp"]) + size} if faulty else {}

    return alter


def low_meter(row):
    """I2's meter misses a quarter of its water."""
    rate = row["water_injection_rate"]
    return {"water_injection_rate": 0.75 * float(rate)} if row["well"] == "I2" and rate else {}


def other_controls(row):
    """From July 2022 every well runs at a third of its rate, and producers at a higher pressure."""
    if row["date"] < "2022-07":
        return {}
    changed = {key: float(row[key]) / 3 for key in row if key.endswith("_rate") and row[key]}
    if row["well"].startswith("P") and row["bhp"]:
        changed["bhp"] = float(row["bhp"]) + 30
    return changed


def test_the_demo_shows_its_gauge_that_is_off_its_depth(page, server):
    visit(page, server)
    findings = requests.get(f"{server}/v1/monitors/demo/fit").json()["findings"]
    bias = next(finding for finding in findings if finding["cause"] == "gauge_bias")
    assert bias["wells"] == ["P1"]
    expect(page.get_by_role("list", name="Findings")).to_contain_text(bias["detail"])


def test_biases_that_share_a_warning_are_said_once(page, server):
    first_fault = jump("P1", "2020", -25)
    second_fault = jump("P3", "2020", -25)
    monitor, address = watch(server, lambda row: first_fault(row) | second_fault(row))
    fit = requests.get(f"{monitor}/fit").json()
    biased = [finding["wells"] for finding in fit["findings"] if finding["cause"] == "gauge_bias"]
    assert sorted(biased) == [["P1"], ["P3"]]
    assert any("P1" in warning and "P3" in warning for warning in fit["warnings"])
    visit(page, address)
    expect(page.get_by_role("list", name="Findings")).to_contain_text("P3")
    expect(page.locator("#monitor-notes")).not_to_contain_text("P3")


def test_sound_records_suit_the_runs(page, server):
    monitor, address = watch(server, lambda row: {}, until="2026-01-01")
    visit(page, address)
    fit = requests.get(f"{monitor}/fit").json()
    verdict = page.get_by_role("region", name="Verdict")
    expect(verdict.get_by_role("heading")).to_have_text("The runs suit this field")
    expect(verdict.get_by_role("listitem")).to_have_count(0)
    expect(verdict).to_contain_text(f"up to 2026-01-01. Closest runs: {fit['runs'][0]['run']},")

    page.get_by_role("button", name="Runs", exact=True).click()
    rows = table(page, "Runs")
    assert [row["Run"] for row in rows] == [run["run"] for run in fit["runs"]]
    misfits = [run["misfit"] for run in fit["runs"]]
    assert [float(row["Misfit"]) for row in rows] == pytest.approx(misfits, rel=0.01)

    page.get_by_role("button", name="Gauges", exact=True).click()
    for row, gauge in zip(table(page, "Fit of the gauges"), fit["gauges"], strict=True):
        assert (row["Well"], int(row["Readings"])) == (gauge["well"], gauge["readings"])
        errors = [float(row[heading]) for heading in ["Error", "Error of the runs alone"]]
        assert errors == pytest.approx([gauge["error"], gauge["error_without_readings"]], rel=0.05)


@pytest.mark.parametrize("width", [1366, 360])
def test_findings_are_in_sight_and_said_once(page, server, width):
    monitor, address = watch(server, other_controls)
    page.set_viewport_size({"width": width, "height": 700})
    visit(page, address)
    findings = requests.get(f"{monitor}/fit").json()["findings"]
    verdict = page.get_by_role("region", name="Verdict")
    expect(verdict.get_by_role("heading")).to_have_text("The runs do not suit this field")
    causes = verdict.get_by_role("listitem")
    expect(causes).to_have_count(len({finding["cause"] for finding in findings}))
    expect(causes.first).to_contain_text(re.compile("Other controls|Outside the runs"))
    for cause in causes.all():
        expect(cause).to_be_in_viewport(ratio=0.99)
    for finding in findings:
        opening = finding["detail"].split(". ")[0]
        assert page.locator("body").text_content().count(opening) == 1
    assert page.evaluate("document.documentElement.scrollWidth") == width


def test_the_verdict_is_that_of_the_sliders_time(page, server):
    _, address = watch(server, jump("P3", "2023-09-01", 40))
    visit(page, address)
    findings = page.get_by_role("list", name="Findings")
    expect(findings).to_contain_text("P3")
    visit(page, f"{address}&time=2023-06-01")
    expect(page.locator("#verdict-basis")).to_contain_text("up to 2023-06-01")
    expect(findings).to_be_empty()
    page.get_by_role("button", name="Go to latest").click()
    expect(findings).to_contain_text("P3")


def test_the_table_of_wells_sorts_and_leads_to_the_curves(page, server):
    monitor, address = watch(server, low_meter)
    visit(page, f"{address}&show=wells")
    gauges = requests.get(f"{monitor}/fit").json()["gauges"]
    wells = page.get_by_role("table", name="Wells")
    oil = {gauge["well"]: gauge["latest"] for gauge in gauges if gauge["quantity"] == "oil_rate"}
    for descending in [True, False]:
        wells.get_by_role("button", name="Oil rate").click()
        rows = table(page, "Wells")
        assert [row["Well"] for row in rows[:7]] == sorted(oil, key=oil.get, reverse=descending)
        assert [row["Oil rate"] for row in rows[7:]] == [""] * 5
        assert {row["Well"]: float(row["Oil rate"]) for row in rows[:7]} == pytest.approx(oil)

    wells.get_by_role("button", name="Findings").click()
    first = table(page, "Wells")[0]
    assert first["Well"] == "I2" and "Gauge bias" in first["Findings"]
    its_gauges = {gauge["quantity"]: gauge for gauge in gauges if gauge["well"] == "I2"}
    size = re.search("water injection rate \N{MINUS SIGN}([\\d.]+) ± .* %", first["Bias"])[1]
    bias = its_gauges["water_injection_rate"]["bias"]["value"]
    assert -float(size) == pytest.approx(100 * bias, abs=0.5)
    shares = [[gauge["inside_runs"], gauge["readings"]] for gauge in its_gauges.values()]
    inside, readings = np.transpose(shares)
    misfit = 100 * (1 - np.average(inside, weights=readings))
    assert float(first["Misfit"]) == pytest.approx(misfit, abs=0.51)

    saved = downloaded(page, "maps or table")
    assert [row["Well"] for row in saved] == [row["Well"] for row in table(page, "Wells")]
    [saved_p5] = [row for row in saved if row["Well"] == "P5"]
    assert float(saved_p5["Oil rate (Sm3/d)"]) == pytest.approx(oil["P5"])
    wells.get_by_role("button", name="P5").click()
    expect(figure(page, "P5 bottom-hole pressure")).to_be_visible()


@pytest.mark.parametrize("until", ["2023-03-01", "9999"], ids=["over", "lasting"])
def test_a_suspect_is_switched_off_and_on_again(page, server, until):
    kept = {"well": "I1", "quantity": "bhp"}
    fault = jump("P3", "2023-01-01", 80, until)
    monitor, address = watch(server, fault, until="2023-06-01", exclude=[kept])
    visit(page, address)
    findings = page.get_by_role("list", name="Findings")
    findings.get_by_role("button", name="P3").click()
    page.locator("#place-notes").get_by_role("button", name="Switch off P3's bottom").click()
    expect(findings).to_be_empty()
    settle(page)

    first, added = requests.get(monitor).json()["exclude"]
    assert first.items() >= kept.items()
    assert (added["well"], added["quantity"]) == ("P3", "bhp")
    assert (added.get("to") is None) == (until == "9999")
    days = plotted(figure(page, "P3 bottom-hole pressure"), ".measured, .doubted")[0].round()
    assert day("2022-12-01") in days and day("2023-01-01") not in days
    assert day("2023-03-01") not in days
    assert (day("2023-04-01") in days) == (until != "9999")
    expect(marker(figure(page, "Pressure, reconstruction"), "P3")).to_contain_class("excluded")

    switched_off = page.locator("#switched-off")
    expect(switched_off).to_contain_text("P3's bottom-hole pressure from 2023-01-01")
    switched_off.get_by_role("button", name="Switch on P3").click()
    expect(findings).to_contain_text("P3")
    assert requests.get(monitor).json()["exclude"] == [first]


def test_two_quick_switches_both_count(page, server):
    monitor, address = watch(server, lambda row: {}, until="2020-12-01")
    visit(page, f"{address}&well=P1")
    switches = page.get_by_role("button", name=re.compile("Switch off P1's (oil rate|bottom)"))
    switches.evaluate_all("buttons => buttons.forEach((button) => button.click())")
    expect(page.locator("#switched-off").get_by_role("button")).to_have_count(2)
    exclusions = requests.get(monitor).json()["exclude"]
    assert [exclusion["quantity"] for exclusion in exclusions] == ["bhp", "oil_rate"]


def test_production_runs_on_into_the_forecast(page, server):
    visit(page, server)
    for place, well in [("Field", "FIELD"), ("P2", "P2")]:
        choose(page, place)
        for quantity in ["oil_total", "water_cut"]:
            chart = figure(page, f"{place} {quantity.replace('_', ' ')} over time")
            caption = chart.locator("figcaption").inner_text()
            size = 1e6 if "million" in caption else 1e3 if "thousand" in caption else 1
            for line, when in [(".expected", "2026-01-01"), (".ahead", "2028-01-01")]:
                query = {"well": well, "quantity": quantity, "from": when, "to": when}
                answer = requests.get(f"{server}/v1/monitors/demo/production", query).json()
                [row] = answer["production"]
                times, values = plotted(chart, line)
                assert times[-1] == pytest.approx(day(when), abs=0.1)
                assert size * values[-1] == pytest.approx(row["mid"], rel=1e-3)
                times, edges = plotted(chart, "polygon")
                drawn = size * edges[np.abs(times - day(when)) < 0.1]
                assert drawn == pytest.approx([row["high"], row["low"]], rel=1e-3)

    query = {"well": "P2", "quantity": "oil_rate", "to": "2028-01-01"}
    rows = requests.get(f"{server}/v1/monitors/demo/wells", query).json()["wells"]
    edges = sorted(row[edge] for row in rows for edge in ["runs_low", "runs_high"])
    drawn = plotted(figure(page, "P2 oil rate over time"), ".runs")[1]
    # The axis holds the readings and the band, and cuts the runs off well above them.
    assert drawn.max() >= min(edges[-1], 1.4 * max(row["high"] for row in rows)) - 0.01
    assert sorted(drawn) == pytest.approx(np.minimum(edges, drawn.max()), abs=0.01)
    choose(page, "I1")
    expect(figure(page, "I1 water injection total")).to_be_visible()
    expect(figure(page, re.compile("I1 (oil|water cut)"))).to_have_count(0)


def test_field_units_reach_maps_curves_thresholds_and_files(page, server):
    monitor = f"{server}/v1/monitors/demo"
    visit(page, f"{server}/?well=P1")
    page.get_by_label("Units").select_option("field")
    answer = requests.get(f"{monitor}/field", {"include": "std"}).json()
    pressures = np.array(answer["fields"]["pressure"], float) * bar / psi
    assert_shows(figure(page, "Pressure, reconstruction"), pressures, "plasma", demo_centres())
    deviations = np.array(answer["std"]["pressure"], float) * bar / psi
    assert_shows(figure(page, "Pressure, uncertainty"), deviations, "GnBu", demo_centres())

    cells = downloaded(page, "maps or table")
    cells = [
        row for row in cells if (row["property"], row["map"]) == ("pressure", "reconstruction")
    ]
    saved = np.full(answer["shape"], np.nan)
    for row in cells:
        saved[int(row["i"]), int(row["j"])] = float(row["value"])
    np.testing.assert_allclose(saved.ravel(), pressures, rtol=1e-6)
    assert {row["unit"] for row in cells} == {"psi"}

    rows = requests.get(f"{monitor}/wells", {"well": "P1", "quantity": "oil_rate"}).json()["wells"]
    rates = [row["value"] / barrel for row in rows]
    chart = figure(page, "P1 oil rate over time")
    expect(chart).to_contain_text("stb/d")
    assert plotted(chart, ".measured, .doubted")[1] == pytest.approx(rates, abs=0.1)
    points = [row for row in downloaded(page, "curves") if row["curve"] == "P1 oil rate"]
    assert [float(row["measured"]) for row in points if row["measured"]] == pytest.approx(rates)

    page.get_by_label("Map beside pressure").select_option("chance below")
    page.get_by_label("Threshold of pressure").fill("3200")
    settle(page)
    query = {"chance": f"pressure<{3200 * psi / bar}"}
    chance = np.array(requests.get(f"{monitor}/field", query).json()["fields"]["chance"], float)
    assert_shows(figure(page, "Pressure, chance"), 100 * chance, "YlGn", demo_centres())

    page.get_by_label("What to download").select_option("grdecl")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
    whole = requests.get(f"{monitor}/field", {"include": "std", "format": "grdecl"})
    assert download.value.path().read_bytes() == whole.content


def test_the_page_converts_every_unit_as_the_service_does(page, server):
    spec = requests.get(f"{server}/openapi.json").json()
    visit(page, f"{server}/#data")
    convert = """async ([name, unit]) => {
        const { conversion } = await import("./assets/units.js");
        return ["metric", "field"].map((system) => conversion(system, name, unit));
    }"""
    monitor, _ = watch(server, lambda row: {}, until="2020-03-01")

    def band(quantity, unit):
        """The width of a band, which the zero of a gauge pressure does not change."""
        if not requests.patch(monitor, json={"units": {quantity: unit}}).ok:
            return None
        route = "production" if quantity == "oil_total" else "wells"
        row = requests.get(f"{monitor}/{route}", {"well": "P1", "quantity": quantity}).json()
        return row[route][-1]["high"] - row[route][-1]["low"]

    checked = set()
    for unit in spec["components"]["schemas"]["Unit"]["enum"]:
        for quantity in ["bhp", "oil_rate", "oil_total"]:
            if (width := band(quantity, unit)) is None:
                continue
            metric, field = page.evaluate(convert, [quantity, unit])
            assert metric["unit"] in ["bar", "barg", "Sm3/d", "Sm3"]
            assert field["unit"] in ["psi", "psig", "stb/d", "stb"]
            for shown in [metric, field]:
                expected = band(quantity, shown["unit"])
                assert width * shown["factor"] == pytest.approx(expected, rel=1e-3), unit
            checked.add(unit)
    assert {"kPag", "Mstb/d", "MMstb"} <= checked
    for name, unit, shown, factor in [
        ("gas_rate", "Sm3/d", "Mscf/d", 0.03531467),
        ("gas_injection_total", "Sm3", "Mscf", 0.03531467),
        ("gas_oil_ratio", "Sm3/Sm3", "Mscf/stb", 0.005614583),
        ("gas_volume", "m3", "rb", 6.289811),
    ]:
        _, field = page.evaluate(convert, [name, unit])
        assert field == {"unit": shown, "factor": pytest.approx(factor)}


def test_the_change_since_a_date_comes_back_with_the_address(page, server):
    visit(page, server)
    choose(page, "P4")
    page.get_by_label("Change since").check()
    page.get_by_label("Start of the change").fill("2022-03-15")
    page.get_by_label("Time of the maps").press("ArrowLeft")
    settle(page)
    assert all(part in page.url for part in ["well=P4", "time=2025-12-01", "since=2022-03-15"])
    visit(page, page.url)
    expect(page.locator("#monitor-when")).to_have_text("2025-12-01")
    expect(figure(page, "P4 oil rate")).to_be_visible()
    now, before = (
        requests.get(f"{server}/v1/monitors/demo/field", {"time": when}).json()["fields"]
        for when in ["2025-12-01", "2022-03-15"]
    )
    for name, heading in [("pressure", "Pressure"), ("oil_saturation", "Oil saturation")]:
        change = np.array(now[name], float) - np.array(before[name], float)
        assert_shows(figure(page, f"{heading}, change"), change, "RdBu_r", demo_centres())

    # A link that was mistyped, or made for another field, opens on the usual view.
    visit(page, f"{server}/?well=none&time=soon&layer=9&along=k&row=x&since=y&show=z&units=furlong")
    expect(page.locator("#monitor-when")).to_have_text("2026-01-01")
    expect(figure(page, "Pressure, uncertainty")).to_be_visible()
    expect(figure(page, "Field oil rate")).to_be_visible()
    expect(page.locator(".note.error")).to_have_count(0)


def test_scores_say_what_was_held_out(page, server):
    train_model(server, name="single", dataset="demo", runs=["run1", "run2"], sensors=1)
    visit(page, f"{server}/#data")
    entries = page.locator("#models li")
    pooled = entries.filter(has_text="Pooled over")
    [member] = requests.get(f"{server}/v1/models/demo").json()["members"]
    records = member["cross_validation"]["records"]
    expect(pooled).to_contain_text("RMSE on runs left out")
    for label, key in [("From well records", "rmse"), ("no readings", "rmse_without_readings")]:
        shown = re.search(rf"{label}: pressure ([\d.]+) bar", pooled.inner_text())[1]
        assert float(shown) == pytest.approx(records[key]["pressure"], rel=0.05)

    single = entries.filter(has_text="One sub-model for each of")
    expect(single).to_contain_text("the same run's last steps")
    expect(single).not_to_contain_text("RMSE on runs left out")
    warnings = requests.get(f"{server}/v1/models/single").json()["warnings"]
    assert warnings and single.locator(".warning").all_inner_texts() == warnings
