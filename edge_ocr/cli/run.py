"""`edge-ocr run` and `edge-ocr worker`: the commands that go on until they are stopped."""

import threading
from pathlib import Path
from typing import Annotated

import typer

from edge_ocr.cli.console import on_stop, start_logging, use_threads
from edge_ocr.cli.options import Broker, Model, MqttConfig, Threads, Verbose
from edge_ocr.errors import UsageError


def run(
    config: Annotated[Path | None, typer.Option(help="A TOML config. The other options override it.")] = None,
    source: Annotated[
        str | None, typer.Option(help="A camera index, URL, video, image, folder, rpicam, jetson-csi or cmd:COMMAND.")
    ] = None,
    broker: Broker = None,
    name: Annotated[str | None, typer.Option("--id", help="The name in topics; the host's by default.")] = None,
    fps: Annotated[float | None, typer.Option(help="Frames to look at per second; 2 by default.")] = None,
    once: Annotated[bool, typer.Option("--once", help="Read what the source holds now, publish it and end.")] = False,
    verbose: Verbose = False,
) -> None:
    """Watch a camera, and publish its text over MQTT when it changes."""
    from edge_ocr.daemon.config import load_config
    from edge_ocr.daemon.loop import Daemon

    if config is None and source is None:
        raise UsageError("there is nothing to read; give --source, or --config")
    settings = load_config(config, {"camera.source": source, "camera.fps": fps, "mqtt.broker": broker, "id": name})
    start_logging("DEBUG" if verbose else "ERROR" if once else "INFO")  # --once ends with its problem as the error
    use_threads(settings.reader.threads)
    daemon = Daemon(settings, once=once)
    on_stop(daemon.stop)
    try:
        daemon.run()
    except UsageError as error:
        raise UsageError(f"{config}: {error}" if config else str(error)) from error


def worker(
    broker: Broker = None,
    config: MqttConfig = None,
    model: Model = "auto",
    threads: Threads = 1,
    max_bytes: Annotated[int, typer.Option(min=1, help="Larger jobs get an error for an answer.")] = 32 << 20,
) -> None:
    """Read images sent over MQTT 5, as one of a pool."""
    from edge_ocr.daemon.config import load_mqtt
    from edge_ocr.mqtt.settings import resolve
    from edge_ocr.mqtt.worker import serve
    from edge_ocr.reader import Reader

    endpoint = resolve(load_mqtt(config, broker))
    start_logging()
    use_threads(threads)
    stop = threading.Event()
    on_stop(lambda: threading.Thread(target=stop.set).start())  # the interrupted thread may hold the event's lock
    serve(endpoint, Reader(model, threads=threads), stop, max_bytes)
