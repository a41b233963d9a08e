"""A broker inside the process, for the demo and for trying things out. It speaks MQTT 3.1.1, with no login."""

import asyncio
import contextlib
import logging
import socket
import threading
from collections.abc import Iterator

from edge_ocr.mqtt.link import BrokerError
from edge_ocr.mqtt.settings import Endpoint


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return int(server.getsockname()[1])


@contextlib.contextmanager
def embedded_broker(endpoint: Endpoint) -> Iterator[None]:
    from amqtt.broker import Broker
    from amqtt.errors import BrokerError as StartError

    for name in ("amqtt", "transitions", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    config = {
        "listeners": {"default": {"type": "tcp", "bind": f"{endpoint.host}:{endpoint.port}"}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }

    async def start() -> Broker:
        broker = Broker(config)
        await broker.start()
        return broker

    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="broker", daemon=True).start()
    try:
        try:
            broker = asyncio.run_coroutine_threadsafe(start(), loop).result()
        except (StartError, OSError) as error:
            raise BrokerError(
                f"the embedded broker can't listen on {endpoint.host}:{endpoint.port}; if another broker runs there, "
                "use that, or choose a port with embedded://127.0.0.1:PORT"
            ) from error
        try:
            yield
        finally:
            with contextlib.suppress(Exception):  # the process is ending; a client that lingers must not hold it
                asyncio.run_coroutine_threadsafe(broker.shutdown(), loop).result(2)
    finally:
        loop.call_soon_threadsafe(loop.stop)
