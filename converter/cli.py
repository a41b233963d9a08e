"""`edge-ocr-model`: train, convert and inspect models."""

import importlib.util
import json
import os
from pathlib import Path
from typing import Annotated, Literal

import typer

from edge_ocr.cli.console import launch, printable, say
from edge_ocr.errors import EdgeOcrError, UsageError

from .synth import system

app = typer.Typer(help="Train, convert and inspect models for edge-ocr.", no_args_is_help=True, add_completion=False)

Data = Annotated[list[Path] | None, typer.Option("--data", help="A labelled folder. May be repeated.")]


def _need_tensorflow() -> None:
    if importlib.util.find_spec("tensorflow") is None:
        raise EdgeOcrError('TensorFlow is not installed; in the checkout, run: pip install ".[convert]"')
    from edge_ocr.inference.runtime import quiet

    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    with quiet():
        import tensorflow

        tensorflow.config.list_physical_devices()  # it complains here if there is no CUDA


@app.command()
def train(
    output: Annotated[Path, typer.Option(help="The run's folder, for checkpoints and model.keras.")],
    data: Data = None,
    handwritten: Annotated[list[Path] | None, typer.Option(help="Like --data, for a folder of handwriting.")] = None,
    attention: Annotated[bool, typer.Option("--attention", help="Add a self-attention block.")] = False,
    minutes: Annotated[float | None, typer.Option(min=0.01, help="Time budget; 30 if --steps isn't given.")] = None,
    steps: Annotated[int | None, typer.Option(min=1, help="End after this many batches.")] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on from the last checkpoint, if there is one.")] = False,
    init: Annotated[Path | None, typer.Option(help="Start from the weights of this .keras file.")] = None,
    seed: int = 0,
    width: Annotated[int, typer.Option(min=16, help="Filters of the widest layers.")] = 192,
    strips: Annotated[int, typer.Option(min=1, help="Strips per batch; each holds about five lines.")] = 12,
    rate: Annotated[float, typer.Option(min=0, help="The highest learning rate.")] = 0.003,
    mix: Annotated[Literal["all", "page"], typer.Option(help="Generate every kind of line, or mostly print.")] = "all",
    real_share: Annotated[float, typer.Option(min=0, max=1, help="The share of lines taken from --data.")] = 0.3,
) -> None:
    """Train a line model on generated lines, mixed with any labelled folders."""
    _need_tensorflow()
    from .training import loop

    if output.exists() and not output.is_dir():
        raise UsageError(f"--output {output} is a file; give a folder")
    minutes = minutes or (None if steps else 30)
    folders = tuple(data or ())
    plan = loop.Plan(output, folders, steps, minutes, seed, width, strips, rate, real_share, mix, resume, init, tuple(handwritten or ()), attention)
    if not loop.train(plan, say):
        raise EdgeOcrError(f"stopped early, with a checkpoint in {output}; add --resume to go on")
    say(f"wrote {output / 'model.keras'}")


@app.command()
def convert(
    model: Annotated[Path, typer.Argument(help="A training run's folder, or its model.keras.")],
    output: Annotated[Path, typer.Option(help="The .tflite file to write.")],
    precision: Literal["int8", "fp16"] = "int8",
    data: Data = None,
    max_loss: Annotated[float, typer.Option(help="The largest rise in character error rate to accept.")] = 0.01,
) -> None:
    """Quantize a trained line model to a TFLite file that describes itself."""
    _need_tensorflow()
    from .export.convert import convert

    convert(model, output, precision, data or (), max_loss, say)


@app.command()
def inspect(
    model: Annotated[str, typer.Argument(help="A .tflite file, or a shipped model's name.")] = "line",
    form: Annotated[Literal["text", "json"], typer.Option("--format")] = "text",
) -> None:
    """Print a model's description, operators and size."""
    from edge_ocr.inference.model_file import open_model

    from .export.summary import summarise

    summary = summarise(open_model(model))
    if form == "json":
        print(json.dumps(summary))
        return
    summary["ops"] = ", ".join(f"{name} x{count}" for name, count in summary["ops"].items())
    for name, value in summary.items():
        print(printable(f"{name.replace('_', ' '):15} {value}"))


@app.command()
def packages() -> None:
    """List the Debian packages of fonts and words that train and convert need."""
    print("\n".join(system.packages()))


def main() -> None:
    launch(app)
