"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Model = Annotated[str, typer.Option(metavar="NAME|FILE", help="auto, page, line, a -fp16 form, or a .tflite file.")]
Threads = Annotated[int, typer.Option(min=1, max=64, help="CPU threads to use.")]
Broker = Annotated[
    str | None,
    typer.Option(metavar="URL", envvar="EDGE_OCR_BROKER", help="mqtt://, mqtts://, ws://, wss:// or embedded."),
]
MqttConfig = Annotated[Path | None, typer.Option("--config", help="Take the broker, login and TLS from this config.")]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Log every reading and refusal.")]
