"""Acting on the page, and reading its maps and charts back as numbers."""

import csv
import json
import re
import time
from datetime import date
from pathlib import Path

import h5py
import numpy as np
import requests
from matplotlib import colormaps
from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
DEMO = ROOT / "examples/demo"
expect.set_options(timeout=30_000)


def train_model(url, **training):
    """Waits for the job, where the training takes long enough to become one."""
    answer = requests.post(f"{url}/v1/models", json=training)
    if answer.status_code == 202:
        job = url + answer.headers["Location"]
        while requests.get(job).json()["state"] in ["queued", "running"]:
            time.sleep(0.2)
        answer = requests.get(f"{job}/result")
    assert answer.ok, answer.text


def settle(page):
    expect(page.locator("[aria-busy=true]")).to_have_count(0)


def visit(page, url):
    page.goto(url)
    settle(page)


def tab(page, name):
    link = page.get_by_role("link", name=name, exact=True)
    link.click()
    expect(link).to_have_attribute("aria-current", "page")
    settle(page)


def reconstruction(page, action):
    """Acts, and gives the request that the page then makes and the service's answer."""
    with page.expect_response(re.compile("/reconstruct")) as caught:
        action()
    settle(page)
    return caught.value.request.post_data_json, caught.value.json()


def figure(page, name):
    return page.get_by_role("figure", name=name)


def pixels(figure, centres=None):
    """A map's RGBA values as [i, j, channel]: its pixels, or those at shares of its two sides."""
    colours = figure.locator("canvas").evaluate(
        """(canvas, centres) => {
            const {width, height} = canvas;
            const {data} = canvas.getContext('2d').getImageData(0, 0, width, height);
            const at = (x, y) => x < 0 || x >= width || y < 0 || y >= height
                ? [0, 0, 0, 0]
                : [...data.subarray(4 * ((height - 1 - y) * width + x)).subarray(0, 4)];
            const upTo = (size) => [...Array(size).keys()];
            return JSON.stringify(centres
                ? JSON.parse(centres).map((row) => row.map(
                    ([x, y]) => at(Math.floor(x * width), Math.floor(y * height))))
                : upTo(width).map((x) => upTo(height).map((y) => at(x, y))));
        }""",
        None if centres is None else json.dumps(centres.tolist()),
    )
    return np.array(json.loads(colours))


def shares(rings, active):
    """Where the middles of `rings` [i, j, corner, axis] lie in the box around the active ones."""
    corners = rings[active].reshape(-1, 2)
    return (rings.mean(axis=2) - corners.min(axis=0)) / np.ptp(corners, axis=0)


def demo_centres():
    """Its cells are squares, with i to the east and j to the north."""
    active = np.isfinite(simulated("pressure", 0, 0))
    return shares(np.moveaxis(np.indices(active.shape), 0, 2)[:, :, None] + [[0], [1]], active)


def assert_shows(figure, values, colours, centres=None):
    """The canvas holds `values` in matplotlib's `colours`, on the scale that its bar states."""
    drawn = pixels(figure, centres)
    values = np.array(values, dtype=float).reshape(drawn.shape[:2])
    active = np.isfinite(values)
    low, high = map(float, figure.get_by_role("img").get_attribute("aria-label").split()[2:5:2])
    assert low - 1e-3 <= values[active].min() and values[active].max() <= high + 1e-3
    origin = 0 if low == -high else low
    assert np.abs(values[active] - origin).max() > 0.3 * (high - low), "the scale is too wide"
    expected = 255 * colormaps[colours]((values[active] - low) / (high - low))
    assert np.array_equal(drawn[..., 3] > 0, active)
    assert np.abs(drawn[active] - expected).max() < 10


def simulated(name, run, step):
    with h5py.File(DEMO / "runs.h5") as file:
        return np.where(file["pressure"][run, ..., step] > 0, file[name][run, ..., step], np.nan)


def marker(figure, label):
    return figure.locator(".marker").filter(has=figure.page.get_by_text(label, exact=True))


def drop(page, name, text):
    transfer = page.evaluate_handle(
        """([name, text]) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([text], name));
            return transfer;
        }""",
        [name, text],
    )
    page.dispatch_event("main:visible", "drop", {"dataTransfer": transfer})


def choose(page, place):
    page.get_by_role("group", name="Curves of").get_by_role(
        "button", name=place, exact=True
    ).click()
    settle(page)


def plotted(chart, selector):
    """The days and values of a chart's dots or vertices, read off the labels of its axes."""
    rules, points = chart.locator("svg").evaluate(
        """(svg, selector) => [
            [...svg.querySelectorAll('.rule')].map((rule) => {
                const [x1, x2, y] = [rule.x1, rule.x2, rule.y1].map((at) => at.baseVal.value);
                return [x1 === x2, x1 === x2 ? x1 : y, rule.nextSibling.textContent];
            }),
            [...svg.querySelectorAll(selector)].flatMap((shape) => shape.points
                ? [...shape.points].map(({x, y}) => [x, y])
                : [[shape.cx.baseVal.value, shape.cy.baseVal.value]]),
        ]""",
        selector,
    )
    times = [(at, label) for upright, at, label in rules if upright]
    times = [(at, day(f"{text}-01-01"[:10]) if text[3:] else float(text)) for at, text in times]
    values = [(at, float(label)) for upright, at, label in rules if not upright]
    axes = [np.polyfit(*np.transpose(ticks), 1) for ticks in [times, values]]
    return [np.polyval(axis, at) for axis, at in zip(axes, np.transpose(points), strict=True)]


def table(page, name):
    """A table's rows, each as its cells' texts by the first line of their heading."""
    headings, *rows = page.get_by_role("table", name=name).evaluate(
        "table => [...table.rows].map((row) => [...row.cells].map((cell) => cell.innerText))"
    )
    return [dict(zip([text.split("\n")[0] for text in headings], row, strict=True)) for row in rows]


def downloaded(page, what):
    """The rows of a CSV file from the Monitor tab."""
    page.get_by_label("What to download").select_option(what)
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
    with open(download.value.path(), newline="") as lines:
        return list(csv.DictReader(lines))


def day(text):
    return (date.fromisoformat(text) - date(2020, 1, 1)).days
