"""`edge-ocr setup` and the add-on, in a real Chromium. Screenshots are left in pytest's temporary folder."""

import os

import pytest
from playwright.sync_api import expect

from .support import supervisor, wall
from .support.cameras import http_camera
from .support.pictures import save
from .support.processes import edge_ocr, free_port
from .support.web import BROKER_LOGIN, DESKTOP, chromium, locked_broker, look, open_tab

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def broker(tmp_path, keep):
    return keep(locked_broker(tmp_path))


@pytest.fixture
def visit(browser, keep):
    faults = []

    def visit(port, device):
        tab = open_tab(browser, device, f"http://127.0.0.1:{port}/", faults)
        keep(tab.context)
        return tab

    yield visit
    assert not faults


@pytest.fixture
def config(tmp_path):
    (tmp_path / "meter.toml").write_text('id = "cellar"\n')  # for pictures that don't show this host's name
    return tmp_path / "meter.toml"


def press(tab, name):
    tab.get_by_role("button", name=name, exact=True).click()


def fill(tab, **fields):
    for name, text in fields.items():
        tab.locator(f"[name={name}]:visible").fill(text)


def connect(tab, camera):
    fill(tab, source=f"{camera.url}/stream")
    press(tab, "Connect")
    press(tab, "Next")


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
    connect(panel, camera)
    press(panel, "COLD WATER")
    press(panel, "Next")
    press(panel, "That's right")
    expect(panel.locator("#broker-hint")).to_contain_text("nothing to fill in")
    look(tab, tmp_path / "add-on.png")
    press(panel, "Save and start")
    expect(panel.locator("#message")).to_have_text("edge-ocr/edge-ocr/text/textCOLD WATER")
    expect(panel.locator("#boot-hint")).to_contain_text("Start on boot")
    assert heard.sees("text/text", "COLD WATER") and "broker" not in config.read_text()
