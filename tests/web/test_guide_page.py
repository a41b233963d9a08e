"""`edge-ocr setup` and the add-on, in a real Chromium. Screenshots are left in pytest's temporary folder."""

import json
import os
import re
import stat
from pathlib import Path

import cv2
import numpy as np
import pytest
import tomlkit
from playwright.sync_api import expect

from edge_ocr.capture.frame import turned
from edge_ocr.config.loading import load_config
from tests.support import supervisor
from tests.teaching.odd_instruments import worn_display
from tools.simulation import wall
from tools.simulation.awkward_cameras import Lock, WebCamera
from tools.simulation.broker import Subscriber
from tools.simulation.cameras import http_camera
from tools.simulation.pictures import encode, page, save
from tools.simulation.processes import edge_ocr, free_port, run, until
from tools.simulation.web import BROKER_LOGIN, DESKTOP, PHONE, drag, handle, locked_broker, look, tap

expect.set_options(timeout=30_000)


@pytest.fixture
def broker(tmp_path, keep):
    return keep(locked_broker(tmp_path))


@pytest.fixture
def config(tmp_path, monkeypatch):
    """The default one, in what looks like a checkout."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "device").symlink_to(Path(__file__).parents[2] / "device")
    (tmp_path / "edge-ocr.toml").write_text('id = "cellar"\n')  # for pictures that don't show this host's name
    return tmp_path / "edge-ocr.toml"


def press(tab, name):
    tab.get_by_role("button", name=name, exact=True).click()


def fill(tab, **fields):
    for name, text in fields.items():
        tab.locator(f"[name={name}]:visible").fill(text)


def connect(tab, source):
    """While nothing is set up, that leads on to the next step."""
    fill(tab, source=source)
    press(tab, "Connect")
    expect(tab.locator("#camera-note")).to_contain_text("It works")


def regions_in(config):
    return tomlkit.parse(config.read_text()).unwrap()["regions"]


def out_of_view(tab):
    """The step's controls that need scrolling down, or lie under the bar with Back and Next."""
    return tab.evaluate("""() => {
      const shown = (selector) => [...document.querySelectorAll(selector)].filter((node) => node.checkVisibility());
      const bar = shown(".onward")[0];
      const limit = (node) => (bar.contains(node) ? innerHeight : bar.getBoundingClientRect().top);
      return shown("main > section:not(#left) :is(button, input, select)")
        .filter((node) => node.getBoundingClientRect().bottom + (bar.contains(node) ? 0 : scrollY) > limit(node))
        .map((node) => node.name || node.textContent);
    }""")


class Snapshots(WebCamera):
    """It shows `picture`, which a test may replace."""

    def __init__(self, picture, lock=None):
        self.picture = picture
        super().__init__(lambda _: (200, {"Content-Type": "image/jpeg"}, encode(self.picture)), lock)


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_from_nothing_to_a_water_meter_that_outlasts_a_restart(device, visit, broker, config, tmp_path, keep):
    camera = keep(http_camera(save(tmp_path / "now.jpg", wall.water_meter("00482", "173")), fps=5))
    if device is PHONE:
        config.unlink()
    port = free_port()
    setup = keep(edge_ocr("setup", "--web", port, port=port))
    setup.said(f"Open http://127.0.0.1:{port}/")
    tab, answers = visit(port, device), []
    tab.on("response", lambda answer: "json" in answer.headers["content-type"] and answers.append(answer))
    expect(tab.get_by_role("button", name="Next")).to_be_disabled()
    look(tab, tmp_path / "0-start.png")

    fill(tab, source=f"{camera.url}/locked/stream")
    press(tab, "Connect")
    expect(tab.locator("#camera-note")).to_contain_text("fill in its user and password")
    fill(tab, username="cam", password="wrong-word")
    press(tab, "Connect")
    expect(tab.locator("#camera-note")).to_contain_text("refused the login")
    look(tab, tmp_path / "1-camera-refused.png")
    fill(tab, password="s3cret-word")
    press(tab, "Connect")
    expect(tab.locator("#reading")).to_have_text("00482173")
    press(tab, "Back")
    expect(tab.locator("#camera-note")).to_contain_text("800 × 600")
    expect(tab.locator("#frame")).to_have_js_property("naturalWidth", 800)
    look(tab, tmp_path / "1-camera.png")
    assert not out_of_view(tab)
    press(tab, "Next")

    expect(tab.locator("#reading")).to_have_text("00482173")
    look(tab, tmp_path / "2-proposals.png")
    tap(tab, (400, 130))
    expect(tab.locator("#reading")).to_have_text("COLD WATER")
    tap(tab, (270, 235))
    expect(tab.locator("#reading")).to_have_text("00482173")
    assert not out_of_view(tab)
    press(tab, "Next")

    expect(tab.locator("[name=shown]")).to_have_value("00482173")
    fill(tab, shown="432,173")
    expect(tab.locator("#outcome")).to_contain_text("The camera reads 00482173, not 432.173")
    expect(tab.get_by_role("button", name="That's right")).to_be_disabled()
    look(tab, tmp_path / "3-mistyped.png")
    fill(tab, shown="482,173")
    expect(tab.locator("#outcome")).to_have_text("482.173 m³")
    tab.get_by_label("Leak alarm").check()
    expect(tab.locator("#rules")).to_contain_text("which is 0.001 m³")
    look(tab, tmp_path / "3-kind.png")
    assert not out_of_view(tab)
    press(tab, "That's right")

    fill(tab, broker=f"127.0.0.1:{broker.other_port}", username=BROKER_LOGIN[0], password="wrong-word")
    press(tab, "Save and start")
    expect(tab.locator("#broker-note")).to_contain_text("refused the login")
    look(tab, tmp_path / "4-broker-refused.png")
    fill(tab, password=BROKER_LOGIN[1])
    press(tab, "Test")
    expect(tab.locator("#broker-note")).to_contain_text("published a test message")
    topic = tab.locator("#topic").inner_text()
    look(tab, tmp_path / "4-broker.png")
    assert not out_of_view(tab)
    press(tab, "Save and start")
    expect(tab.locator("#message")).to_have_text(f"{topic}482.173")
    expect(tab.locator("#boot")).to_contain_text("600 edge-ocr.toml /etc/edge-ocr/")
    look(tab, tmp_path / "5-done.png")
    sent_back = "".join(answer.text() for answer in answers if "/camera" not in answer.url or answer.request.post_data)
    assert stat.S_IMODE(config.stat().st_mode) == 0o600
    water = regions_in(config)["water"]
    assert (water["digits"], water["decimals"], water["leak_after"]) == (8, 3, 7200)
    assert "s3cret" not in tab.evaluate("JSON.stringify([sessionStorage, localStorage])")

    tab.get_by_role("link", name="See the readings").click()
    expect(tab.locator("#values")).to_contain_text("482.173 m³")
    expect(tab.locator("#preview")).to_have_text("482.173 m³")
    tab.close()

    assert setup.stop() == 0
    save(tmp_path / "now.jpg", wall.water_meter("00482", "175"))
    heard = keep(Subscriber(broker.port))
    setup.start()
    until(lambda: (topic, "482.175") in heard.messages, lambda: heard.messages)
    for announced in heard.all("config"):
        sensor = json.loads(announced)["components"]["water"]
        assert (sensor["device_class"], sensor["unit_of_measurement"]) == ("water", "m³")
    assert heard.all("config") and not re.search("s3cret|wrong-word|p@ss|p%40ss", setup.log + sent_back)


def test_dials_and_a_gauge_are_set_by_pointing(visit, broker, heard, config, tmp_path, keep):
    camera = keep(http_camera(save(tmp_path / "now.jpg", wall.water_meter("00482", dials=(3.65, 6.5))), fps=5))
    port = free_port()
    keep(edge_ocr("setup", "--web", port, port=port))
    tab = visit(port, PHONE)
    connect(tab, f"{camera.url}/stream")
    expect(tab.locator("#reading")).to_have_text("00482")
    for centre in wall.DIALS:
        press(tab, "Add a dial")
        tap(tab, centre)
        tap(tab, wall.towards(centre, 0, wall.DIAL_RADIUS))
    expect(tab.locator("#reading")).to_contain_text("482.36")
    before = handle(tab, "[data-corner='0']")
    press(tab, "Zoom in")
    grip = handle(tab, "[data-grip]")
    drag(tab, grip, (grip[0] + 2, grip[1]))
    assert handle(tab, "[data-corner='0']") == pytest.approx([before[0] + 2, before[1]], abs=1)
    look(tab, tmp_path / "dials.png")
    save(tmp_path / "now.jpg", wall.water_meter("00482", dials=(8.5, 5.0)))  # has the drum turned already?
    expect(tab.locator("#reading")).to_contain_text("type the value in the next step")
    press(tab, "Next")
    expect(tab.locator("#outcome")).to_contain_text("leave the carry open")
    fill(tab, shown="482,85")
    press(tab, "That's right")
    fill(tab, broker=broker.url)
    press(tab, "Save and start")
    expect(tab.locator("#payload")).to_have_text(re.compile(r"^482\.8[45]\d$"))
    assert all(value.startswith("482.8") for value in heard.all("water/value"))

    tab.close()
    boiler = keep(Snapshots(wall.pressure_gauge(2.4, set_at=4.5)))
    tab = visit(port, DESKTOP)
    tab.get_by_role("link", name="Add a sensor").click()
    expect(tab.locator("#camera-note")).to_contain_text("It works")
    connect(tab, boiler.url)
    press(tab, "Next")
    expect(tab.locator("#proposals")).to_contain_text("Gauge, 0 to 6 bar")
    expect(tab.locator("#reading")).to_contain_text("several pointers")
    press(tab, "Dark")
    expect(tab.locator("#reading")).to_have_text(re.compile(r"^2\.[34]\d$"))
    look(tab, tmp_path / "gauge.png")
    press(tab, "Next")
    expect(tab.locator("#outcome")).to_have_text(re.compile(r"^2\.[34]\d bar$"))
    press(tab, "Back")
    press(tab, "Draw a box")
    drag(tab, (10, 10), (90, 60))
    press(tab, "Read a gauge")
    for value in (3, 0, 6):
        tap(tab, wall.gauge_mark(value))
        tab.get_by_label("The mark's value").last.fill(f"{value},0")
    press(tab, "Dark")
    expect(tab.locator("#reading")).to_have_text(re.compile(r"^2\.[34]\d$"))
    press(tab, "Next")
    press(tab, "Pressure")
    fill(tab, shown="2,5")
    expect(tab.locator("#outcome")).to_have_text(re.compile(r"^2\.[34]\d bar$"))
    press(tab, "That's right")
    press(tab, "Save and start")
    expect(tab.locator("#payload")).to_have_text(re.compile(r"^2\.[34]\d$"))
    assert set(regions_in(config)) > {"water", "water_dial2", "pressure"}
    assert "decimals" not in (pressure := regions_in(config)["pressure"]) and pressure["pointer"] == "dark"


def test_what_was_done_holds_through_back_reload_turns_and_more_cameras(visit, broker, heard, config, tmp_path, keep):
    cellar = keep(Snapshots(wall.water_meter("01182"), Lock("Basic", b"cam:first")))
    shed = keep(Snapshots(turned(wall.water_meter("00233"), 30)))
    earlier = {"water": {"box": wall.counter_box(5), "type": "number", "never_decreases": True}}
    source = cellar.url.replace("//", "//cam:first@")
    tables = {"id": "cellar", "camera": {"source": source}, "mqtt": {"broker": broker.url}, "regions": earlier}
    (tmp_path / "earlier.toml").write_text(tomlkit.dumps(tables))
    assert run("run", "--once", "--config", tmp_path / "earlier.toml").returncode == 0
    heard.sees("water/value", "1182")
    cellar.picture, port = wall.water_meter("00943"), free_port()
    keep(edge_ocr("setup", "--web", port, port=port))

    # Five actions, once it is connected: Next, the value, That's right, the broker and Save. Detours come between them.
    tab, other = visit(port, PHONE), visit(port, DESKTOP)
    connect(tab, source)
    connect(other, shed.url)
    press(tab, "Next")
    fill(tab, shown="9,43")
    press(tab, "That's right")
    fill(tab, broker=broker.url)
    press(tab, "Back")
    press(tab, "Take a new picture")
    expect(tab.locator("#outcome")).to_have_text("9.43 m³")
    tab.reload()
    tab.go_back()
    expect(tab.locator("#reading")).to_have_text("00943")
    tab.go_forward()
    expect(tab.locator("[name=shown]")).to_have_value("9,43")
    press(tab, "That's right")
    held = []
    tab.route("**/api/guide/save*", held.append)
    press(tab, "Save and start")
    tab.evaluate("history.back()")
    expect(tab.locator("#broker-note")).to_have_text("Saving…")
    until(lambda: tab.evaluate("history.state.step") == 3 and held)
    held[0].continue_()
    tab.unroute("**/api/guide/save*")
    expect(tab.locator("#payload")).to_have_text("9.43")
    tab.reload()
    expect(tab.locator("#payload")).to_have_text("9.43")
    assert float(heard.all("water/total")[-1]) < 12  # no longer in the earlier meter's whole numbers

    # The other tab began while there was no config. It still has its own camera, and adds that as a second one.
    other.locator("#angle").fill("-30")
    other.keyboard.press("Enter")
    expect(other.locator("#reading")).to_have_text("00233")
    press(other, "Back")
    fill(other, source=f"{shed.url}?untried")
    expect(other.get_by_role("button", name="Next")).to_be_disabled()
    connect(other, shed.url)
    expect(other.locator("#angle")).to_have_value("-30")
    press(other, "Next")
    press(other, "Electricity")
    other.get_by_label("It also runs backwards").check()
    press(other, "That's right")
    fill(other, broker=broker.url)
    press(other, "Save and start")
    expect(other.locator("#payload")).to_have_text("233")
    saved = load_config(config)
    assert (saved.camera.source, saved.cameras["electricity"].rotate) == (source, -30)
    assert saved.regions["electricity"].bidirectional and saved.camera_of("electricity") == "electricity"
    other.close()

    # A label on its side, beside the running meter: the picture is turned for it, and the meter's region with it.
    cellar.picture = labelled(wall.water_meter("00943"))
    press(tab, "Add another")
    press(tab, "Next")
    expect(tab.locator("#proposals")).to_contain_text("PUMP ROOM")
    tab.route("**/api/guide/turn*", held.append)
    press(tab, "Turn the picture")
    until(lambda: tab.evaluate("true") and held[1:])
    assert not tab.locator("#proposals button").count()  # the turn would void a tap on one
    held[1].continue_()
    tab.unroute("**/api/guide/turn*")
    expect(tab.get_by_role("button", name="Next")).to_be_enabled()
    tab.route("**/api/guide/sensor?tab=*", lambda _: None)  # Next comes before the label has been read
    press(tab, "PUMP ROOM")
    press(tab, "Next")
    press(tab, "That's right")
    press(tab, "Save and start")
    expect(tab.locator("#payload")).to_have_text("PUMP ROOM")
    cellar.picture = labelled(wall.water_meter("00944"))
    heard.sees("water/value", "9.44")
    assert set(heard.all("water/value")) == {"1182", "9.43", "9.44"} and load_config(config).camera.rotate == 90

    cellar.lock.login = b"cam:second"
    press(tab, "Add another")
    expect(tab.locator("#camera-note")).to_contain_text("refused the login")
    fill(tab, password="second")
    press(tab, "Connect")
    expect(tab.locator("#camera-note")).to_have_text("It works, at 600 × 800 pixels.")
    before = config.read_text()
    press(tab, "Cancel")
    expect(tab.get_by_role("link", name="Add a sensor")).to_be_visible()
    assert config.read_text() == before


def labelled(picture):
    picture[100:500, :90] = np.atleast_3d(np.rot90(page("PUMP ROOM", shape=(90, 400))))
    return picture


def test_moving_in_and_then_teaching_a_display(visit, broker, heard, config, tmp_path, keep):
    esp = keep(Snapshots(cv2.resize(wall.water_meter("00482"), (640, 480))))
    drums = "".join(f"main.d{at} {237 + round(33.6 * at)} 162 32 52\n" for at in range(5))
    (tmp_path / "config.ini").write_text(f"[Digits]\n{drums}[MQTT]\nUri = {broker.url}\n[InfluxDB]\nUri = gone\n")
    port = free_port()
    keep(edge_ocr("setup", "--web", port, port=port))
    tab = visit(port, PHONE)
    tab.get_by_text("Moving from AI-on-the-edge-device?").click()
    tab.locator("[name=ini]").set_input_files(tmp_path / "config.ini")
    fill(tab, address=f"127.0.0.1:{esp.port}")
    press(tab, "Try it")
    expect(tab.locator("#imported")).to_contain_text(re.compile("main: 482.*Not carried over.*InfluxDB"))
    look(tab, tmp_path / "import.png")
    assert config.read_text() == 'id = "cellar"\n'
    press(tab, "Import and start")
    heard.sees("main/value", "482")

    worn = keep(Snapshots(on_a_wall(worn_display("17.4"))))
    tab.get_by_role("link", name="Add a sensor").click()
    expect(tab.locator("#camera-note")).to_contain_text("It works")
    connect(tab, worn.url)
    expect(tab.locator("#camera-note")).to_contain_text("It is added as a new camera")
    press(tab, "Next")
    press(tab, "Draw a box")
    height, width = worn_display("17.4").shape[:2]
    drag(tab, (100, 100), (100 + width, 100 + height))
    press(tab, "Next")
    press(tab, "Temperature")
    fill(tab, shown="17.4")
    expect(tab.get_by_role("button", name="Teach it this value")).to_be_visible()
    look(tab, tmp_path / "teach.png")
    press(tab, "Teach it this value")
    expect(tab.locator("#outcome")).to_have_text("17.4 °C", timeout=120_000)
    press(tab, "That's right")
    press(tab, "Save and start")
    expect(tab.locator("#payload")).to_have_text("17.4")
    worn.picture = on_a_wall(worn_display("27.5"))
    heard.sees("temperature/value", "27.5")


def on_a_wall(display):
    picture = np.full((400, 640, 3), 120, np.uint8)
    picture[100 : 100 + len(display), 100 : 100 + display.shape[1]] = np.atleast_3d(display)
    return picture


def test_add_on_needs_no_broker_typed(visit, broker, heard, tmp_path, keep):
    camera = keep(http_camera(save(tmp_path / "now.jpg", wall.water_meter("00482", "173")), fps=5))
    port, config = free_port(), tmp_path / "edge-ocr.toml"
    home = keep(supervisor.Supervisor(port))
    home.offer(broker.other_port, *BROKER_LOGIN)
    options = "--supervisor", f"127.0.0.1:{home.port}", "--ingress", supervisor.INGRESS_ADDRESS, "--config", config
    keep(
        edge_ocr("add-on", "--web", port, *options, port=port, env=os.environ | {"SUPERVISOR_TOKEN": supervisor.TOKEN})
    )
    tab = visit(home.port, DESKTOP)
    panel = tab.frame_locator("iframe")
    connect(panel, f"{camera.url}/stream")
    press(panel, "COLD WATER")
    press(panel, "Next")
    press(panel, "That's right")
    expect(panel.locator("#broker-hint")).to_contain_text("nothing to fill in")
    look(tab, tmp_path / "add-on.png")
    press(panel, "Save and start")
    expect(panel.locator("#message")).to_have_text("edge-ocr/home/text/textCOLD WATER")
    expect(panel.locator("#boot-hint")).to_contain_text("Start on boot")
    assert heard.sees("text/text", "COLD WATER") and "broker" not in config.read_text()
