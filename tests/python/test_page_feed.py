"""The page shows what a dropped table is taken for, before it is stored."""

import requests
from browsing import drop, settle, visit
from playwright.sync_api import Page, expect

SHEET = "Date,Well,Oil (Sm3),<b>Vann</b>\n2021-03-01,P1,4960,62\n"


def test_a_dropped_table_is_described_and_corrected_before_it_is_stored(
    page: Page, server: str
) -> None:
    readings = f"{server}/v1/monitors/sheets/readings"
    visit(page, f"{server}/#data")
    page.get_by_label("Monitor name").fill("sheets")
    page.get_by_role("button", name="Set up").click()
    expect(page.locator("#monitor-era")).to_have_text("Runs alone")
    settle(page)
    dialog = page.get_by_role("dialog")
    store = dialog.get_by_role("button", name="Store")
    read_again = dialog.get_by_role("button", name="Read again")

    drop(page, "march.csv", SHEET)
    expect(dialog.get_by_role("alert")).to_contain_text("period")
    expect(store).to_be_disabled()
    page.get_by_label("A row covers").select_option("a month")
    read_again.click()
    expect(dialog).to_contain_text("Each row covers a month, and is dated at its start.")
    expect(dialog.get_by_role("row", name="Oil (Sm3)")).to_contain_text("oil volume (Sm3)")
    expect(dialog.get_by_role("row", name="<b>Vann</b>")).to_contain_text("passed over")
    expect(dialog.get_by_role("row", name="31 d to 2021-04-01")).to_contain_text("160")

    page.get_by_label("<b>Vann</b> holds").fill("water volume (Sm3)")
    expect(store).to_be_disabled()
    read_again.click()
    expect(dialog).to_contain_text("2 readings")
    assert requests.get(readings).json()["readings"] == []
    store.click()
    expect(page.locator("#feed-notes")).to_have_text("march.csv: 2 readings stored.")
    stored = requests.get(readings).json()["readings"]
    assert {row["quantity"]: row["value"] for row in stored} == {"oil_rate": 160, "water_rate": 2}

    drop(page, "later.csv", "date,P1 bhp\n2021-05-01,170\n")
    expect(dialog).to_contain_text("P1 bottom-hole pressure")
    dialog.get_by_role("button", name="Cancel").click()
    expect(page.locator("#feed-notes")).to_have_text("later.csv: nothing was stored.")
    assert len(requests.get(readings).json()["readings"]) == 2
