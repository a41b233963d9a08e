"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

import typer

Model = Annotated[str, typer.Option(metavar="NAME|FILE", help="auto, page, line, glyph, or a .tflite file.")]
Locator = Annotated[
    str, typer.Option(metavar="NAME|FILE", help="How lines are found: auto, opencv, net, or a .tflite file.")
]
Threads = Annotated[int, typer.Option(min=1, max=64, help="CPU threads to use.")]
Accelerator = Annotated[Literal["auto", "cpu", "gpu"], typer.Option(help="auto takes a GPU if it is right and faster.")]
Delegate = Annotated[str | None, typer.Option(metavar="LIBRARY", help="Run on this TFLite external delegate.")]
Runtime = Annotated[Literal["litert", "tflite-runtime"], typer.Option(help="tflite-runtime needs its extra.")]
Charset = Annotated[str | None, typer.Option(metavar="digits|CHARS", help="The characters that may occur.")]
Spell = Annotated[
    str | None, typer.Option(metavar="LANG|FILE", help="Correct unsure words: en, es, ..., a word list, or none.")
]
Cutter = Annotated[
    Literal["components", "columns", "skeleton"], typer.Option(help="How a glyph model's lines are cut.")
]
Layout = Annotated[
    Literal["page", "line", "number", "dial", "gauge"],
    typer.Option(help="What each image holds: any text, one line, a display or counter, a dial, or a gauge."),
]
TextOrJson = Annotated[Literal["text", "json"], typer.Option("--format")]
Broker = Annotated[
    str | None,
    typer.Option(metavar="URL", envvar="EDGE_OCR_BROKER", help="mqtt://, mqtts://, ws://, wss:// or embedded."),
]
MqttConfig = Annotated[Path | None, typer.Option("--config", help="Take the broker, login and TLS from this config.")]
Source = Annotated[
    str | None, typer.Option(help="A camera index, URL, video, image, folder, rpicam, jetson-csi or cmd:COMMAND.")
]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Log every reading and refusal.")]
ConfigModel = Annotated[
    str | None, typer.Option(metavar="NAME|FILE", help="auto, page, line, glyph, or a .tflite file.")
]
ConfigLocator = Annotated[str | None, typer.Option(metavar="NAME|FILE", help="auto, opencv, net, or a .tflite file.")]
ConfigAccelerator = Annotated[Literal["auto", "cpu", "gpu"] | None, typer.Option(help="auto by default.")]
ConfigRuntime = Annotated[Literal["litert", "tflite-runtime"] | None, typer.Option(help="litert by default.")]
TokenFile = Annotated[Path | None, typer.Option(help="Holds the web token. Or set EDGE_OCR_WEB_TOKEN.")]
CertFile = Annotated[Path | None, typer.Option(help="Serve HTTPS with this PEM certificate, or chain.")]
KeyFile = Annotated[Path | None, typer.Option(help="The certificate's key, unless its file holds that too.")]
AllowHost = Annotated[list[str] | None, typer.Option(metavar="NAME", help="Another name that the page is reached by.")]


def reader_overrides(*values: str | None) -> dict[str, object]:
    """Model, accelerator, delegate and runtime, by their keys in a config."""
    return {
        f"reader.{key}": value
        for key, value in zip(("model", "accelerator", "delegate", "runtime"), values, strict=True)
    }
