"""Makes the requests of examples/grafana.json as Grafana's Infinity plugin would."""

import csv
import json
import re
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
import requests

EXAMPLES = Path(__file__).parents[2] / "examples"
DASHBOARD = json.loads((EXAMPLES / "grafana.json").read_text())
START, END = (datetime.fromisoformat(DASHBOARD["time"][edge]) for edge in ["from", "to"])
TYPES = {"number": float, "string": str, "timestamp": datetime.fromisoformat}


def ask(server, target, variables):
    """The target's columns, by the names that it gives them."""

    def fill(text):
        return re.sub(r"\$\{(\w+)(:percentencode)?\}", lambda match: variables[match[1]], text)

    options = target["url_options"]
    query = {param["key"]: fill(param["value"]) for param in options["params"]}
    answer = requests.request(options["method"], server + fill(target["url"]), params=query)
    assert answer.ok, answer.text
    if target["type"] == "csv":
        rows = list(csv.DictReader(answer.text.splitlines()))
    else:
        selector = re.fullmatch(r"(\w+)(?:\.#\((\w+)==true\)#)?", target["root_selector"])
        root, flag = selector.groups()
        rows = [row for row in answer.json()[root] if not flag or row[flag]]

    def column(selector, text, type):
        return text, [None if row[selector] is None else TYPES[type](row[selector]) for row in rows]

    return dict(column(**wanted) for wanted in target["columns"])


@pytest.fixture(scope="module")
def variables(server):
    """As on opening the dashboard: each takes its first choice. One reading is far off."""
    spike = "date,well,bhp\n2026-02-01,P3,260"
    requests.post(f"{server}/v1/monitors/demo/readings", spike).raise_for_status()
    chosen = {"__from": f"{START.timestamp() * 1000:.0f}", "__to": f"{END.timestamp() * 1000:.0f}"}
    for variable in DASHBOARD["templating"]["list"]:
        if variable["type"] == "query":
            [choices] = ask(server, variable["query"]["infinityQuery"], chosen).values()
            chosen[variable["name"]] = choices[0]
        else:
            chosen[variable["name"]] = variable["query"]
    return chosen


@pytest.mark.parametrize("panel", DASHBOARD["panels"], ids=lambda panel: panel["title"])
def test_a_panel_gets_the_columns_that_it_draws(panel, server, variables):
    [target] = panel["targets"]
    columns = ask(server, target, variables)
    named = re.findall(
        r'"(?:byName", "options|custom.fillBelowTo", "value)": "(\w+)"', json.dumps(panel)
    )
    assert set(named) <= set(columns)
    for name, values in columns.items():
        assert any(value is not None for value in values), name
    if target["format"] == "timeseries":
        dates = columns["date"]
        assert dates[0] >= START and dates == sorted(set(dates)) and dates[-1] == END
    if "low" in columns:
        middle = columns.get("mean") or columns.get("mid") or columns["expected"]
        assert (np.diff([columns["low"], middle, columns["high"]], axis=0) >= 0).all()
    if target["url"].endswith("/production"):
        quantity = re.match(r"The field's (.*),", panel["title"])[1].replace(" ", "_")
        query = {"from": "2028-01-01", "to": "2028-01-01", "quantity": quantity}
        rows = requests.get(f"{server}/v1/monitors/demo/production", query).json()["production"]
        [field] = [row for row in rows if row["well"] is None]
        assert columns["mid"][-1] == pytest.approx(field["mid"], rel=1e-4)
    if panel["title"] == "Findings":
        findings = zip(columns["cause"], columns["detail"], strict=True)
        assert any(cause == "gauge_fault" and "P3" in detail for cause, detail in findings)
    if panel["title"] == "Fit of the gauges":
        gauges = zip(columns["well"], columns["quantity"], columns["latest"], strict=True)
        assert ("P3", "bhp", 260) in gauges
    if panel["title"] == "Suspect readings":
        assert ("P3", 260) in zip(columns["well"], columns["measured"], strict=True)
    if panel["type"] == "xychart":
        i, j, (name, values) = columns.pop("i"), columns.pop("j"), columns.popitem()
        query = {"time": END.date().isoformat(), "include": "std"}
        field = requests.get(f"{server}/v1/monitors/demo/field", query).json()
        drawn = np.full(field["shape"], np.nan)
        drawn[np.int_(i), np.int_(j)] = values
        expected = field["std" if name.endswith("_std") else "fields"][name.removesuffix("_std")]
        np.testing.assert_allclose(drawn.ravel(), np.array(expected, float), rtol=1e-6)
