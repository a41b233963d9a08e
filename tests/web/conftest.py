import pytest

from tools.simulation.web import open_tab


@pytest.fixture
def visit(browser, keep):
    """Opens a page on a port of this machine. A fault in any page fails the test."""
    faults = []

    def visit(port, device, path="/"):
        tab = open_tab(browser, device, f"http://127.0.0.1:{port}{path}", faults)
        keep(tab.context)
        return tab

    yield visit
    assert not faults
