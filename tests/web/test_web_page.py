"""The pages, in a real Chromium. Screenshots are left in pytest's temporary folder."""

import json

import pytest
import tomlkit
from playwright.sync_api import expect

from tools.simulation.broker import Mosquitto, Subscriber, with_acl
from tools.simulation.pictures import DISPLAY_BOX, page, panel, save
from tools.simulation.processes import edge_ocr, free_port, until
from tools.simulation.wall import counter_box, water_meter
from tools.simulation.web import DESKTOP, PHONE, drag, handle, look, open_tab

expect.set_options(timeout=20_000)


@pytest.fixture
def visit(visit, tmp_path, broker, keep):
    """Starts a daemon that has no config file yet."""
    port, source = free_port(), save(tmp_path / "now.png", panel("-12.5"))
    options = "--source", source, "--broker", broker.url, "--id", "boiler", "--fps", 9
    keep(edge_ocr("run", *options, "--config", tmp_path / "new.toml", "--web", f"127.0.0.1:{port}", port=port))
    return lambda path, device: visit(port, device, path)


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_draw_save_receive_and_correct(visit, device, heard, tmp_path):
    tab = visit("/", device)
    expect(tab.locator("#overlay rect").first).to_be_attached()
    if device is PHONE:
        drag(tab, (300, 300), (320, 60))
        tab.wait_for_function("() => scrollY > 0")
        expect(tab.locator("#names")).to_have_text("frame")
        tab.get_by_role("button", name="Draw a box").click()
    drag(tab, (150, 10), (450, 100))
    expect(tab.locator("#preview")).to_contain_text("nothing was read.Move the box")
    expect(tab.locator("#preview")).to_have_class("big bad")
    look(tab, tmp_path / "empty.png")
    x, y = handle(tab, "[data-grip]") if device is PHONE else (300, 50)
    drag(tab, (x, y), (x + 20, y + 120))
    drag(tab, (470, 220), (470, 230))
    tab.get_by_label("Name").fill("pressure")
    tab.get_by_label("Type").select_option("number")
    tab.get_by_label("Unit").fill("bar")
    tab.get_by_text("More rules").click()
    tab.get_by_label("Largest value").fill("1,000")
    tab.get_by_role("button", name="Save").click()
    expect(tab.locator("#message")).to_contain_text("could be 1000 or 1.000")
    tab.get_by_label("Largest value").fill("99,5")
    tab.get_by_label("Least confidence").fill("0,01")
    expect(tab.locator("#preview")).to_have_text("-12.5 bar")
    tab.get_by_role("button", name="Save").click()
    heard.sees("boiler/pressure/value", "-12.5")
    saved = tomlkit.parse((tmp_path / "new.toml").read_text())["regions"]["pressure"]
    assert saved["box"] == pytest.approx(DISPLAY_BOX, abs=3) and (saved["max"], saved["min_confidence"]) == (99.5, 0.01)

    expect(tab.locator("#message")).to_have_text("Saved and applied.")  # the page shifts until it has caught up
    expect(tab.get_by_role("article", name="pressure")).to_contain_text("-12.5")
    expect(tab.locator("#events")).to_contain_text("pressure")
    tab.get_by_label("Slant").check()
    drag(tab, (470, 130), (476, 124))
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
    look(tab, tmp_path / "page.png")
    row.get_by_label("What it says").fill("21.8")
    row.get_by_role("button", name="Correct").click()
    expect(row).to_contain_text("Labelled, and the value is now 21.8")
    until(lambda: "21.8" in heard.all("pressure/value"))
    assert json.loads((tmp_path / "state/edge-ocr/boiler-labels/labels.jsonl").read_text())["text"] == "21.8"
    tab.get_by_label("The right value of pressure").fill("22,25")
    tab.get_by_role("button", name="Set value").click()
    until(lambda: "22.25" in heard.all("pressure/value"))


def test_held_back_reading_and_refused_topic_are_shown(browser, tmp_path, keep):
    broker = keep(Mosquitto(tmp_path, with_acl(tmp_path, "topic readwrite #\ntopic deny edge-ocr/test/water/reading")))
    heard, port, faults = keep(Subscriber(broker.port)), free_port(), []
    camera = {"source": str(save(tmp_path / "now.png", water_meter("00482"))), "fps": 5}
    regions = {"water": {"box": counter_box(5), "type": "number", "never_decreases": True}}
    config = {"id": "test", "camera": camera, "mqtt": {"broker": f"127.0.0.1:{broker.other_port}"}, "regions": regions}
    (tmp_path / "a.toml").write_text(tomlkit.dumps(config))
    keep(edge_ocr("run", "--config", tmp_path / "a.toml", "--web", port, port=port))
    heard.sees("water/value", "482")
    save(tmp_path / "now.png", water_meter("00312"))
    tab = open_tab(browser, PHONE, f"http://127.0.0.1:{port}/", faults)
    keep(tab.context)
    expect(tab.locator("#problems")).to_contain_text("edge-ocr/test/water/reading")
    expect(tab.locator("#problems")).to_contain_text("water: It reads 312, which")
    look(tab, tmp_path / "troubles.png")
    tab.get_by_role("button", name="Accept 312").click()
    assert heard.sees("water/value", "312") and not faults


def test_photo_page_shows_text_as_text_and_publishes_once(visit, heard, tmp_path):
    tab, receipt = visit("/photo", PHONE), save(tmp_path / "a.png", page("<b>Tea</b> 2.50\nTOTAL 2.50", 36))
    tab.on("filechooser", lambda chooser: chooser.set_files(receipt))  # early, since a key doesn't wait for it
    expect(tab.get_by_role("link", name="Readings")).to_be_visible()
    for _ in range(2):
        tab.keyboard.press("Tab")
    expect(tab.get_by_role("button", name="Take a picture")).to_be_focused()
    tab.keyboard.press("Tab")
    tab.keyboard.press("Enter")
    expect(tab.locator("#text")).to_contain_text("Tea</b>")
    expect(tab.locator("#fields")).to_contain_text("total2.50")
    assert tab.locator("b").count() == 0
    expect(tab.get_by_label("Total")).to_have_value("2.50")
    look(tab, tmp_path / "photo.png")
    assert all(cell.bounding_box()["height"] < 40 for cell in tab.locator("#fields td:first-child").all())
    tab.get_by_role("button", name="Publish").dblclick()
    expect(tab.locator("#message")).to_contain_text("Sent")

    tab.set_input_files("#camera", receipt)
    expect(tab.get_by_label("Total")).to_be_visible()
    tab.get_by_label("Total").fill("2,60")
    tab.get_by_role("button", name="Publish").click()
    expect(tab.locator("#fields")).to_contain_text("total2.60")
    until(lambda: '"2.60"' in "".join(heard.all("photo/reading")))
    sent = [(event["fields"]["total"], event["fields"].get("set_by_user")) for event in heard.events("photo/reading")]
    assert sent == [("2.50", None), ("2.60", True)]
