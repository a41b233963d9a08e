"""One connection to a broker, and the loop that makes a new one when it is lost.

A lost connection is never revived: paho would replay its own queue, and overwrite new retained values with old ones.
"""

import contextlib
import logging
import socket
import ssl
import threading
import time
from collections.abc import Callable
from typing import Any

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.properties import Properties

from edge_ocr.errors import EdgeOcrError
from edge_ocr.mqtt.settings import Endpoint

log = logging.getLogger(__name__)

KEEPALIVE = 20  # seconds; the broker sends the will after half as long again without a word from us
TIMEOUT = 10.0  # seconds for the broker to answer
FIRST_PAUSE, LONGEST_PAUSE = 0.25, 10.0  # seconds between attempts; it doubles with each failure

Message = paho.MQTTMessage


class BrokerError(EdgeOcrError):
    """The broker can't be reached, or refuses us."""


class Link:
    """Connects, or raises BrokerError. `on_message` runs in the network's thread; a lost link sets `stir`."""

    def __init__(
        self,
        endpoint: Endpoint,
        on_message: Callable[[Message], None],
        *,
        client_id: str = "",
        will: tuple[str, str, bool] | None = None,
        version5: bool = False,
        stir: threading.Event | None = None,
    ) -> None:
        self.endpoint, self._on_message, self._stir = endpoint, on_message, stir
        self.lost = False
        self._changed = threading.Condition()
        self._answers: dict[int, Any] = {}  # by packet id; 0 is the answer to connecting
        self._client = client = paho.Client(
            CallbackAPIVersion.VERSION2,
            client_id,
            protocol=paho.MQTTv5 if version5 else paho.MQTTv311,
            transport="websockets" if endpoint.scheme in ("ws", "wss") else "tcp",
            reconnect_on_failure=False,
        )
        client.ws_set_options(endpoint.path)
        if endpoint.tls:
            client.tls_set_context(endpoint.tls)
        if endpoint.username:
            client.username_pw_set(endpoint.username, endpoint.password)
        if will:
            client.will_set(will[0], will[1], 1, will[2])
        client.on_connect = lambda _client, _data, _flags, reason, _properties: self._answer(0, reason)
        client.on_subscribe = lambda _client, _data, mid, reasons, _properties: self._answer(mid, reasons[0])
        client.on_publish = lambda _client, _data, mid, reason, _properties: self._answer(mid, reason)
        client.on_disconnect = lambda *_: self._lose()
        client.on_message = lambda _client, _data, message: self._deliver(message)
        client.on_socket_open = _send_at_once
        try:
            self._connect(version5)
        except BaseException:
            self.close()
            raise

    def _connect(self, version5: bool) -> None:
        try:
            self._client.connect(self.endpoint.host, self.endpoint.port, KEEPALIVE)
        except ssl.SSLCertVerificationError as error:
            raise self._error(f"its certificate is not trusted ({error.verify_message}); check mqtt.ca_file") from None
        except (ssl.SSLError, paho.WebsocketConnectionError):
            raise self._error("the handshake failed; check scheme and port, and any client certificate") from None
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise self._error(f"{cause}; check that the broker runs, and its address") from None
        self._client.loop_start()
        try:
            reason = self._await(0)
        except BrokerError:
            need = "whether it speaks MQTT 5" if version5 else "whether it needs a client certificate"
            raise self._error(f"it did not accept the connection; check scheme and port, and {need}") from None
        if reason.value in (0x86, 0x87):
            raise self._error(f"it refused the login ({reason}); check the user and password")
        if reason.is_failure:
            raise self._error(f"it refused the connection ({reason}){'; use a broker with MQTT 5' * version5}")

    def _error(self, cause: str) -> BrokerError:
        return BrokerError(f"broker {self.endpoint}: {cause}")

    def _answer(self, mid: int, reason: Any) -> None:
        with self._changed:
            self._answers[mid] = reason
            self._changed.notify_all()

    def _lose(self) -> None:
        with self._changed:
            self.lost = True
            self._changed.notify_all()
        if self._stir:
            self._stir.set()

    def _deliver(self, message: Message) -> None:
        try:
            self._on_message(message)
        except Exception:  # it would end paho's thread, and with it the link, in silence
            log.exception("a message could not be handled")

    def _await(self, mid: int, timeout: float = TIMEOUT) -> Any:
        with self._changed:
            self._changed.wait_for(lambda: mid in self._answers or self.lost, timeout)
            if mid in self._answers:
                return self._answers.pop(mid)
        raise self._error("the connection was lost" if self.lost else f"no answer for {timeout:g} s")

    def check(self) -> None:
        if self.lost:
            raise self._error("the connection was lost")

    def subscribe(self, topic: str) -> None:
        if self._await(self._client.subscribe(topic, 1)[1] or -1).is_failure:
            log.warning("broker %s: it refused a subscription to %s; allow it in its ACL", self.endpoint, topic)

    def start_publishing(
        self, topic: str, payload: str | bytes, retain: bool = False, properties: Properties | None = None
    ) -> int:
        """Publish at QoS 1. The id that it gives must be passed to `confirm`."""
        return self._client.publish(topic, payload, 1, retain, properties).mid

    def confirm(self, mid: int, timeout: float = TIMEOUT) -> int:
        """Wait until the broker has the message, and give its reason code."""
        return int(self._await(mid, timeout).value)

    def publish(
        self, topic: str, payload: str | bytes, retain: bool = False, properties: Properties | None = None
    ) -> int:
        slow = len(payload) / 50_000  # seconds more, for a large image on a poor line
        return self.confirm(self.start_publishing(topic, payload, retain, properties), TIMEOUT + slow)

    def close(self) -> None:
        """Disconnect. The broker sends no will after that."""
        self._client.disconnect()
        with self._changed:
            self._changed.wait_for(lambda: self.lost or self._client.socket() is None, 1)
        if connection := self._client.socket():
            with contextlib.suppress(OSError):
                connection.close()
        self._client.loop_stop()
        # Without these, the client and its sockets would wait for the cycle collector.
        self._client.on_connect = self._client.on_subscribe = self._client.on_publish = None
        self._client.on_disconnect = self._client.on_message = None


def _send_at_once(_client: paho.Client, _data: Any, connection: Any) -> None:
    """Nagle's algorithm would hold a reading back for up to 40 ms."""
    with contextlib.suppress(OSError, AttributeError):
        getattr(connection, "_socket", connection).setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def stay_connected(
    connect: Callable[[], Link],
    serve: Callable[[Link], None],
    stop: threading.Event,
    on_problem: Callable[[BrokerError], None] = lambda error: None,
) -> None:
    """Run `serve` on one link after another, until it returns or `stop` is set. A lasting problem is logged once."""
    pause, last = FIRST_PAUSE, ""
    while not stop.is_set():
        began = time.monotonic()
        try:
            with contextlib.closing(connect()) as link:
                log.info("connected to %s", link.endpoint)
                last = ""
                serve(link)
                return
        except BrokerError as error:
            on_problem(error)
            if str(error) != last and not stop.is_set():
                log.warning("%s", error)
            pause = FIRST_PAUSE if not last and time.monotonic() - began > 1 else min(2 * pause, LONGEST_PAUSE)
            last = str(error)
        stop.wait(pause)
