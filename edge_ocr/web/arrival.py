"""Listen at the broker for a region's message, as a user's own program would."""

import contextlib
import queue
import time
from collections.abc import Callable

from edge_ocr.mqtt.link import Link
from edge_ocr.mqtt.settings import Mqtt, resolve

PATIENCE = 3.0  # seconds


def arrived(mqtt: Mqtt, topic: str, is_current: Callable[[str], bool]) -> str | None:
    """The first payload that `is_current`: the broker may still hold one from an earlier set-up."""
    payloads: queue.Queue[bytes] = queue.Queue()
    with contextlib.closing(Link(resolve(mqtt), lambda message: payloads.put(bytes(message.payload)))) as link:
        link.subscribe(topic)
        deadline = time.monotonic() + PATIENCE
        with contextlib.suppress(queue.Empty):
            while (left := deadline - time.monotonic()) > 0:
                if is_current(payload := payloads.get(timeout=left).decode(errors="replace")):
                    return payload
    return None
