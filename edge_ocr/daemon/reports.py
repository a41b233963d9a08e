"""Turn verdicts into messages, and keep each region's retained topics and remembered value in step."""

import json
import logging
from datetime import datetime, timezone
from decimal import Decimal
from typing import Any

from edge_ocr.capture.frame import Frame
from edge_ocr.daemon.config import Config, Region
from edge_ocr.daemon.regions import Verdict
from edge_ocr.daemon.rules import Accepted, Value
from edge_ocr.mqtt import home_assistant
from edge_ocr.mqtt.outbox import Outbox
from edge_ocr.mqtt.publisher import Publisher
from edge_ocr.page import SCHEMA, Page

log = logging.getLogger(__name__)


def timestamp(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, timezone.utc).isoformat(timespec="milliseconds").replace("+00:00", "Z")


class Reports:
    def __init__(self, config: Config, outbox: Outbox, publisher: Publisher) -> None:
        self._config, self._outbox, self._publisher = config, outbox, publisher

    def announce(self) -> None:
        """Withdraw what an earlier config published and this one doesn't, then publish this one's."""
        config, mqtt = self._config, self._config.mqtt
        topic = home_assistant.config_topic(mqtt.discovery_prefix, config.id) if mqtt.home_assistant else None
        sensors = [_sensor(name, region) for name, region in config.regions.items()]
        topics = [topic] if topic else []
        for name, region in config.regions.items():
            topics += [self._topic(name, kind) for kind in ("text", "value")[: 1 + (region.type == "number")]]
        now = {"regions": list(config.regions), "topics": topics}
        before = self._outbox.recall("announced") or now

        removed = [name for name in before["regions"] if name not in config.regions]
        farewells = [(old, "") for old in before["topics"] if old not in topics]
        if topic and removed:
            farewells.insert(0, (topic, home_assistant.discovery(config.id, sensors, removed)))
        for name in removed:
            self._outbox.remember(f"value/{name}", None)  # its seq stays, in case the name comes back
        # Until the broker has the farewells, the old names must be remembered too.
        self._outbox.remember("announced", {key: list(dict.fromkeys(now[key] + before[key])) for key in now})
        if farewells:
            self._publisher.withdraw(farewells, lambda: self._outbox.remember("announced", now))
        if topic:
            self._publisher.retain(topic, home_assistant.discovery(config.id, sensors))

    def restore(self, name: str) -> Value | None:
        """The region's value from an earlier run, which is published again as retained."""
        try:
            stored = self._outbox.recall(f"value/{name}")
            number = None if stored["number"] is None else Decimal(stored["number"])
            value = Value(stored["text"], number, float(stored["time"]))
        except (TypeError, KeyError, ValueError, ArithmeticError):
            return None
        if (number is None) != (self._config.regions[name].type == "text"):
            return None
        self._retain(name, value, again=False)
        return value

    def set_value(self, name: str, value: Value | None) -> None:
        stored = value and {"text": value.text, "number": _plain(value.number), "time": value.time}
        self._outbox.remember(f"value/{name}", stored)
        self._retain(name, value, again=True)

    def _retain(self, name: str, value: Value | None, again: bool) -> None:
        self._publisher.retain(self._topic(name, "text"), value.text if value else "", again=again)
        if self._config.regions[name].type == "number":
            self._publisher.retain(self._topic(name, "value"), value and _plain(value.number) or "", again=again)

    def report(self, verdict: Verdict, frame: Frame) -> None:
        name, outcome, page = verdict.region, verdict.outcome, verdict.page
        event = self._event(name, page, frame.time)
        if frame.file:
            event |= {"source": frame.file, "page": frame.page}
        if not isinstance(outcome, Accepted):
            log.debug("%s: refused %r: %s", name, page.text[:80], outcome.detail)
            event |= {"reason": outcome.reason, "detail": outcome.detail}
            self._publisher.notify(self._topic(name, "rejected"), json.dumps(event))
            return
        number = outcome.value.number
        if number is not None:
            event["value"] = int(number) if number.as_tuple().exponent == 0 else float(number)
            event["unit"] = self._config.regions[name].unit
        if outcome.reanchored:
            event["reanchored"] = True
            log.warning("%s: the display has long disagreed with the last value, so %s is taken", name, number)
        self._send(name, page, event)
        self.set_value(name, outcome.value)

    def photo(self, page: Page, time: float) -> None:
        """A picture from the photo page, as a reading of the region `photo`."""
        self._send("photo", page, self._event("photo", page, time))

    def _event(self, name: str, page: Page, time: float) -> dict[str, Any]:
        event = {"schema": SCHEMA, "id": self._config.id, "region": name, "time": timestamp(time)}
        return event | {"text": page.text, "confidence": round(page.confidence, 4)}

    def _send(self, name: str, page: Page, event: dict[str, Any]) -> None:
        seq = int(self._outbox.recall(f"seq/{name}") or 0) + 1
        event |= {"seq": seq, "epoch": self._outbox.epoch, "lines": [line.to_dict() for line in page.lines]}
        event |= {} if page.fields is None else {"fields": page.fields}
        log.debug("%s: reading %d is %r", name, seq, page.text[:80])
        self._outbox.remember(f"seq/{name}", seq)
        self._outbox.add(self._topic(name, "reading"), json.dumps(event))

    def _topic(self, name: str, kind: str) -> str:
        return f"{self._publisher.prefix}/{name}/{kind}"


def _plain(number: Decimal | None) -> str | None:
    return None if number is None else f"{number:f}"


def _sensor(name: str, region: Region) -> home_assistant.Sensor:
    state_class = region.state_class or ("total_increasing" if region.never_decreases else "measurement")
    numeric = region.type == "number"
    return home_assistant.Sensor(name, numeric, region.unit, region.device_class, state_class, region.decimals)
