"""The test data's awkward production tables, each sent to a monitor on the demo."""

import uuid
from pathlib import Path
from typing import Any

import pytest
import requests

# Each file's right values for some gauges, in the order of time.
VALUES = {
    "year-month-days.csv": {"P1 oil_rate": [160, 160], "P3 oil_rate": [150, 150]},
    "uptime-days.csv": {"P1 oil_rate": [160, 160], "P1 uptime": [20 / 31, 22 / 30]},
    "on-stream-hours.csv": {"P1 oil_rate": [160, 160, 160], "P1 uptime": [1, 0.25, 1]},
    "one-month.csv": {"P1 oil_rate": [160], "P3 oil_rate": [150]},
    "rate-divided.csv": {"P1 oil_rate": [158.99, 157.40]},
    "two-rows.csv": {"P1 oil_rate": [160, 160]},
    "cumulative.csv": {"P1 oil_total": [68000, 72960, 77760], "P1 water_total": [0, 31, 91]},
    "fixed-width.rsm": {"I1 bhp": [290.5, 291.5], "P2 bhp": [184.5, 183.5]},
    "ofm-blocks.vol": {"P1 oil_rate": [160, 161], "P3 water_rate": [3, 4]},
    "ofm-field.vol": {"P1 bhp": [168.23, 168.92], "P1 oil_rate": [158.99, 160.58]},
    "injector-water.csv": {"I1 water_injection_rate": [210, 212], "P1 water_rate": [4]},
    "status-down.csv": {"P1 bhp": [168.2, 201.5], "P1 oil_rate": [160, 0]},
    "history-vectors.csv": {"P1 oil_rate": [160]},
    "year-month-floats.csv": {"P1 oil_rate": [160, 160]},
    "unit-first.csv": {"P1 oil_rate": [158.99, 158.99]},
    "observation-list.csv": {"P1 bhp": [168.5], "P1 oil_rate": [160]},
    "clock-change.csv": {"P1 bhp": [170, 171, 172, 173, 174, 175]},
    "milliseconds.csv": {"P1 bhp": [170 + tenth / 10 for tenth in range(10)]},
}


def dry_run(server: str, data: Path, name: str) -> Any:
    monitor = {"name": uuid.uuid4().hex, "model": "demo"}
    requests.post(f"{server}/v1/monitors", json=monitor).raise_for_status()
    table = (data / "awkward/production" / name).read_bytes()
    route = f"{server}/v1/monitors/{monitor['name']}/readings?dry_run=true"
    return requests.post(route, table).json()


@pytest.mark.parametrize("name", VALUES)
def test_a_table_gives_the_values_that_it_means(server: str, data: Path, name: str) -> None:
    readings = dry_run(server, data, name)["readings"]
    for gauge, expected in VALUES[name].items():
        found = [row["value"] for row in readings if f"{row['well']} {row['quantity']}" == gauge]
        assert found == pytest.approx(expected, abs=0.005), gauge


def test_a_month_is_the_same_however_it_is_dated(server: str, data: Path) -> None:
    named = dry_run(server, data, "month-stamp.csv")
    dated = dry_run(server, data, "month-stamp-month-end.csv")
    assert named["readings"] == dated["readings"] and named["count"] == dated["count"]
    assert (named["readings"][0]["since"], named["readings"][0]["time"]) == (0, 31)


def test_units_zones_and_doubts_show(server: str, data: Path) -> None:
    noisy = dry_run(server, data, "error-unit.csv")["readings"][0]
    assert noisy["noise"] == pytest.approx(2.0, abs=0.005)
    zoned = dry_run(server, data, "windows-zone.csv")["readings"][0]
    assert zoned["date"] == "2025-07-01T06:00:00Z"
    warnings = dry_run(server, data, "liquid-below-water.csv")["warnings"]
    assert any("liquid is less than the water" in warning for warning in warnings)
    refusal = dry_run(server, data, "unknown-names.csv")["detail"]
    assert "31/2-K-12" in refusal and "P1, P2" in refusal
