"""Vertical sections on the Monitor tab, held to a made-up grid's corners and to the API."""

import faulted
import numpy as np
import pytest
import requests
from browsing import assert_shows, downloaded, figure, marker, settle, shares, train_model, visit
from playwright.sync_api import expect


def set_up_monitor(url, runs, readings):
    """Trains on the dataset `field`, and gives the URL of a monitor that has these readings."""
    train_model(url, name="field", dataset="field", scope="pooled", runs=runs, sensors=1)
    requests.post(f"{url}/v1/monitors", json={"name": "field", "model": "field"}).raise_for_status()
    requests.post(f"{url}/v1/monitors/field/readings", readings).raise_for_status()
    return f"{url}/v1/monitors/field"


def pressures(monitor, **query):
    answer = requests.get(f"{monitor}/field", query).json()
    return np.array(answer["fields"]["pressure"], float).reshape(answer["shape"])


def side_view(axis, row, hand):
    """Each cell's middle plane as `[along, layer, corner, (distance, height)]`."""
    corners = faulted.own_corners(hand).take(row, 1 - axis).reshape(-1, 3, 2, 2, 2, 3)
    middles = corners.mean(axis=3 + axis)
    active = faulted.ACTIVE.take(row, 1 - axis)
    heading = (middles[..., 1, :2] - middles[..., 0, :2])[active].sum(axis=(0, 1))
    distances = middles[..., :2] @ (heading / np.linalg.norm(heading))
    return np.stack([distances, -middles[..., 2]], axis=-1).reshape(-1, 3, 4, 2), active


@pytest.mark.parametrize("hand", [1, -1])
def test_a_section_has_the_true_depths_and_the_wells(page, serve, hand):
    with serve() as url:
        faulted.upload(url, "field", hand)
        readings = "time,well,pressure\n5,P1,225\n20,P1,214\n20,I1,231"
        monitor = set_up_monitor(url, ["r0", "r1"], readings)
        field = pressures(monitor)
        visit(page, url)
        page.locator("#monitor-layer").select_option("2")
        shown = figure(page, "Pressure, section")
        for axis, row in [(0, 4), (1, 11)]:
            page.locator("#section").select_option("ij"[axis])
            page.get_by_label("Row to cut").fill(str(row))
            page.keyboard.press("Enter")
            settle(page)
            rings, active = side_view(axis, row, hand)
            assert_shows(shown, field.take(row, 1 - axis), "plasma", shares(rings, active))

        box = shown.locator("canvas").bounding_box()
        depths = -rings[active][..., 1]
        assert shown.locator(".depth").count() > 1
        for mark in shown.locator(".depth").all():
            place = mark.bounding_box()
            share = (place["y"] + place["height"] / 2 - box["y"]) / box["height"]
            depth = float(mark.inner_text().removesuffix(" m"))
            assert depths.min() + share * np.ptp(depths) == pytest.approx(depth, abs=0.5)
        expect(marker(shown, "P1")).to_have_count(0)
        marker(shown, "I1").locator("i").hover()
        expect(shown.locator(".readout")).to_have_text(f"[11, 2, 1] {field[11, 2, 1]:.4g} bar")

        # A click on a well takes the section there, and the address brings all of it back.
        marker(figure(page, "Pressure, reconstruction"), "P1").locator("i").click()
        page.get_by_label("Change since").check()
        settle(page)
        visit(page, page.url)
        expect(page.locator("#monitor-layer")).to_have_value("2")
        expect(marker(shown, "P1")).to_contain_class("chosen")
        change = field - pressures(monitor, time=5)
        assert_shows(shown, change[3], "RdBu_r", shares(*side_view(1, 3, hand)))
        saved = downloaded(page, "maps or table")
        assert len(saved) == faulted.ACTIVE[3].sum() + faulted.ACTIVE[..., 2].sum()
        for row in saved:
            cell = int(row["i"]), int(row["j"]), int(row["layer"])
            assert float(row["value"]) == pytest.approx(change[cell], abs=1e-3)


def test_the_observations_of_punq_s3_on_a_grid_without_geometry(page, serve, data):
    """PUNQ-S3 is by TNO and the PUNQ partners (Floris et al., 2001)."""
    folder = data / "punq"
    parts = [("file", "runs.h5"), ("file", "summaries.zip"), ("wells", "wells.csv")]
    files = [(part, (name, (folder / name).read_bytes())) for part, name in parts]
    with serve() as url:
        requests.post(f"{url}/v1/datasets", {"name": "field"}, files=files).raise_for_status()
        runs = [f"PUNQ-{number}" for number in range(1, 21)]
        monitor = set_up_monitor(url, runs, (folder / "observed.csv").read_bytes())
        visit(page, f"{url}/?well=PRO-1&along=i&row=21&units=field")
        expect(page.locator("#verdict-heading")).to_be_in_viewport()
        expect(page.locator("#verdict-basis")).to_contain_text("Closest runs: PUNQ-")
        expect(figure(page, "PRO-1 gas-oil ratio")).to_contain_text("Mscf/stb")
        expect(figure(page, "PRO-1 oil total")).to_contain_text("million stb")

        page.get_by_label("Units").select_option("metric")
        section = pressures(monitor)[:, 21]
        along, layer = np.indices(section.shape) + 0.5
        centres = np.stack([along / len(section), 1 - layer / 5], axis=-1)
        assert_shows(figure(page, "Pressure, section"), section, "plasma", centres)
        expect(page.locator(".note.error")).to_have_count(0)
