"""Messages that are too large for the broker: how to notice them, and how to make them smaller."""

import json
import time
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from edge_ocr.mqtt.link import PROTOCOL_ERROR, TOO_LARGE, ConnectionLost, Link

HUNG_UP = 0x100  # beside MQTT's reason codes: a small message ends the connection, which is some brokers' way to refuse
SMALL = 1024  # bytes that hardly any broker's limit is under
STRIKES = 3  # connections that a message must end in a row; one or two may be chance
REMEMBER = 300.0  # seconds, after which the broker is tried again: its config may have been mended
SIZE_MEND = "raise the broker's limit (max_packet_size or message_size_limit in Mosquitto)"


class _Limit(NamedTuple):
    size: int  # the least payload that is known to fail
    reason: int
    until: float


class Sender:
    """Publishes over one link after another, and learns which messages end the connection.

    Only MQTT 5 announces a limit, and only that on packets. A message over any other would be sent for ever.
    """

    def __init__(self) -> None:
        self.interrupted = False  # a link was lost with a message under way; for the owner to reset
        self._limits: dict[str, _Limit] = {}
        self._suspect, self._strikes = ("", 0), 0

    def publish(
        self, link: Link, topic: str, payload: str | bytes, retain: bool = False, properties: Properties | None = None
    ) -> int:
        """The broker's reason code, or `TOO_LARGE` or `HUNG_UP` for a message that is known to end the connection."""
        size, now = byte_count(payload), time.monotonic()
        self._limits = {name: limit for name, limit in self._limits.items() if now < limit.until}
        if topic in self._limits and size >= self._limits[topic].size:
            return self._limits[topic].reason
        link.check()
        try:
            reason = link.publish(topic, payload, retain, properties)
        except ConnectionLost as lost:
            self._strike(topic, size, lost.reason)
            raise
        if self._suspect == (topic, size):
            self._strikes = 0
        return reason

    def _strike(self, topic: str, size: int, reason: int | None) -> None:
        self.interrupted = True
        self._strikes = self._strikes + 1 if self._suspect == (topic, size) else 1
        self._suspect = topic, size
        # Mosquitto answers a payload over message_size_limit with a code that the protocol doesn't allow there.
        certain = reason in (TOO_LARGE, PROTOCOL_ERROR)
        if certain or self._strikes >= STRIKES:
            verdict = TOO_LARGE if certain or size > SMALL else HUNG_UP
            self._limits[topic] = _Limit(size, verdict, time.monotonic() + REMEMBER)


def byte_count(payload: str | bytes) -> int:
    return len(payload.encode() if isinstance(payload, str) else payload)


def refusal_name(reason: int) -> str:
    if reason in (HUNG_UP, TOO_LARGE):
        return "it hangs up" if reason == HUNG_UP else "too large"
    return str(ReasonCode(PacketTypes.PUBACK, identifier=reason)).lower()


def ever_smaller(payload: str, parts: Sequence[Literal["words", "lines"]]) -> Iterator[str]:
    """A reading or a page as it is, and then with one part after another emptied. `trimmed` names the last."""
    yield payload
    try:
        whole = json.loads(payload)
        smaller = {"words": [line | {"words": []} for line in whole["lines"]], "lines": []}
    except (ValueError, KeyError, TypeError):
        return
    for part in parts if whole["lines"] else ():
        yield json.dumps(whole | {"lines": smaller[part], "trimmed": part}, separators=(",", ":"))
