"""Clients for a server on loopback."""

import contextlib
import http.client
import json
import shutil


class Client:
    def __init__(self, port):
        self.port = port

    def __call__(self, method, path, body=None, headers=None):
        """The status, and the answer as JSON if it is that."""
        if isinstance(body, dict | list):
            body, headers = json.dumps(body), {"Content-Type": "application/json"}
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)) as connection:
            connection.request(method, path, body, headers or {})
            response = connection.getresponse()
            data = response.read()
        return response.status, json.loads(data) if "json" in response.headers.get_content_type() else data


@contextlib.contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    assert shutil.which("chromium"), "install the package chromium"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


def drag(tab, start, stop, touch=False):
    """From and to pixels of a frame that is 640 wide."""
    view = tab.locator("#overlay").bounding_box()
    points = [
        {"x": view["x"] + x * view["width"] / 640, "y": view["y"] + y * view["width"] / 640} for x, y in (start, stop)
    ]
    if touch:
        session = tab.context.new_cdp_session(tab)
        for kind, touched in (("touchStart", points[:1]), ("touchMove", points[1:]), ("touchEnd", [])):
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": touched})
        return
    tab.mouse.move(**points[0])
    tab.mouse.down()
    tab.mouse.move(**points[1], steps=3)
    tab.mouse.up()
