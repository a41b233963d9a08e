"""A stand-in for Home Assistant's Supervisor, on loopback, after its developer docs: the MQTT service, and ingress."""

import contextlib
import http.client
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

TOKEN = "the-supervisors-token"
INGRESS_PATH = "/api/hassio_ingress/Zq3x"
INGRESS_ADDRESS = "127.0.0.2"  # in place of 172.30.32.2
_OWN_HEADERS = ("connection", "content-length", "transfer-encoding", "server", "date")


class Supervisor(ThreadingHTTPServer):
    """`mqtt` is the service's data, or None while no add-on provides it. `/` shows the add-on in a frame."""

    def __init__(self, add_on_port):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.add_on_port, self.port, self.mqtt = add_on_port, self.server_address[1], None
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def offer(self, port, username, password):
        address = {"addon": "core_mosquitto", "host": "127.0.0.1", "port": str(port), "ssl": False, "protocol": "3.1.1"}
        self.mqtt = address | {"username": username, "password": password}

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def _answer(self, status, body, headers=()):
        self.send_response(status)
        for name, value in (*headers, ("Content-Length", len(body))):
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def _service(self):
        if self.headers["Authorization"] != f"Bearer {TOKEN}":
            return 401, {"result": "error", "message": "Unauthorized"}
        if self.server.mqtt is None:
            return 400, {"result": "error", "message": "Service not enabled"}
        return 200, {"result": "ok", "data": self.server.mqtt}

    def _pass_on(self):
        """The browser's headers go through, its Host among them, and the path loses its prefix."""
        added = {"X-Ingress-Path": INGRESS_PATH, "X-Forwarded-Host": self.headers["Host"], "X-Forwarded-Proto": "http"}
        body = self.rfile.read(int(self.headers["Content-Length"] or 0))
        add_on = http.client.HTTPConnection("127.0.0.1", self.server.add_on_port, 60, (INGRESS_ADDRESS, 0))
        with contextlib.closing(add_on):
            add_on.request(self.command, self.path.removeprefix(INGRESS_PATH), body, added | dict(self.headers))
            answer = add_on.getresponse()
            headers = [header for header in answer.getheaders() if header[0].lower() not in _OWN_HEADERS]
            self._answer(answer.status, answer.read(), headers)

    def do_GET(self):
        with contextlib.suppress(ConnectionError):
            if self.path.startswith(f"{INGRESS_PATH}/"):
                self._pass_on()
            elif self.path == "/services/mqtt":
                status, answer = self._service()
                self._answer(status, json.dumps(answer).encode(), [("Content-Type", "application/json")])
            elif self.path == "/":
                page = f'<iframe src="{INGRESS_PATH}/" width="1150" height="720"></iframe>'
                self._answer(200, page.encode(), [("Content-Type", "text/html")])
            else:
                self._answer(404, b"")

    do_POST = do_PUT = do_DELETE = do_GET

    def log_message(self, *_):
        pass
