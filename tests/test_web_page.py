"""The pages, in a real Chromium. Screenshots are left in pytest's temporary folder."""

import json

import pytest
import tomlkit
from playwright.sync_api import expect

from .support.pictures import DISPLAY_BOX, page, panel, save
from .support.processes import edge_ocr, free_port
from .support.web import chromium, drag

DESKTOP = {"viewport": {"width": 1200, "height": 860}}
PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}
expect.set_options(timeout=20_000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser, tmp_path, broker, keep):
    """Starts a daemon that has no config file yet."""
    port, faults = free_port(), []
    options = (
        "--source",
        save(tmp_path / "now.png", panel("-12.5")),
        "--broker",
        broker.url,
        "--id",
        "boiler",
        "--fps",
        9,
    )
    keep(edge_ocr("run", *options, "--config", tmp_path / "new.toml", "--web", f"127.0.0.1:{port}", port=port))

    def open_tab(path, device):
        tab = keep(browser.new_context(**device)).new_page()
        tab.on("pageerror", faults.append)
        tab.on("request", lambda sent: f"127.0.0.1:{port}/" in sent.url or faults.append(sent.url))
        tab.goto(f"http://127.0.0.1:{port}{path}")
        return tab

    yield open_tab
    assert not faults


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_draw_save_receive_and_correct(visit, device, heard, tmp_path):
    tab = visit("/", device)
    expect(tab.locator("#overlay rect").first).to_be_attached()
    drag(tab, (150, 120), (450, 220), device is PHONE)
    drag(tab, (300, 170), (320, 180), device is PHONE)
    tab.get_by_label("Name").fill("pressure")
    tab.get_by_label("Type").select_option("number")
    tab.get_by_label("Unit").fill("bar")
    expect(tab.locator("#preview")).to_have_text("-12.5 bar")
    tab.get_by_role("button", name="Save").click()
    heard.sees("boiler/pressure/value", "-12.5")
    assert tomlkit.parse((tmp_path / "new.toml").read_text())["regions"]["pressure"]["box"] == pytest.approx(
        DISPLAY_BOX, abs=3
    )

    tab.get_by_label("Four corners").check()
    drag(tab, (470, 130), (476, 124), device is PHONE)
    tab.get_by_role("button", name="Save").click()
    expect(tab.locator("#message")).to_have_text("Saved and applied.")
    assert tomlkit.parse((tmp_path / "new.toml").read_text())["regions"]["pressure"]["corners"][1] == pytest.approx(
        [476, 124], abs=3
    )

    for value in ("-3.2", "14.8", "21.6"):
        save(tmp_path / "now.png", panel(value))
        heard.sees("pressure/value", value)
    row = tab.locator("#events form").first
    expect(row.get_by_label("What it says")).to_have_value("21.6")
    expect(tab.locator("#preview")).to_have_text("21.6 bar")
    expect(tab.locator(".plot")).to_be_visible()
    tab.screenshot(path=tmp_path / "page.png", full_page=True)
    assert tab.evaluate("document.documentElement.scrollWidth") <= device["viewport"]["width"]
    row.get_by_label("What it says").fill("21.8")
    row.get_by_role("button", name="Correct").click()
    expect(row).to_contain_text("Labelled")
    assert json.loads((tmp_path / "state/edge-ocr/boiler-labels/labels.jsonl").read_text())["text"] == "21.8"


def test_photo_page_shows_text_as_text_and_publishes(visit, heard, tmp_path):
    tab = visit("/photo", PHONE)
    tab.set_input_files("#camera", save(tmp_path / "a.png", page("<b>Tea</b> 2.50\nTOTAL 2.50", 36)))
    expect(tab.locator("#text")).to_contain_text("Tea</b>")
    expect(tab.locator("#fields")).to_contain_text("total2.50")
    assert tab.locator("b").count() == 0
    tab.get_by_role("button", name="Publish").click()
    assert heard.events("photo/reading", 1)[0]["fields"]["total"] == "2.50"
