"""`edge-ocr-model`: train, finetune, convert and inspect models."""

import importlib.util
import json
import logging
import os
from pathlib import Path
from typing import Annotated, Literal

import typer

from edge_ocr.cli.console import launch, printable, say
from edge_ocr.errors import EdgeOcrError, UsageError

from .generate.common import debian_packages

app = typer.Typer(help="Train, convert and inspect models for edge-ocr.", no_args_is_help=True, add_completion=False)

Data = Annotated[list[Path] | None, typer.Option("--data", help="A labelled folder. May be repeated.")]
Output = Annotated[Path, typer.Option(help="The .tflite file to write.")]
Trained = Literal["line", "glyph", "number", "window", "dial", "locator"]
Network = Literal["small", "medium", "deep", "resnet18", "hog"]


def _need_tensorflow() -> None:
    if importlib.util.find_spec("tensorflow") is None:
        raise EdgeOcrError('TensorFlow is not installed; in the checkout, run: pip install ".[convert]"')
    from edge_ocr.inference.runtime import quiet

    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    with quiet():
        import tensorflow

        tensorflow.config.list_physical_devices()  # it complains here if there is no CUDA
    for name in ("absl", "tensorflow"):
        logging.getLogger(name).setLevel(logging.ERROR)


@app.command()
def train(
    output: Annotated[Path, typer.Option(help="The run's folder, for checkpoints and model.keras.")],
    kind: Annotated[Trained, typer.Option(help="What it reads; a window finds numbers, and a locator text.")] = "line",
    data: Data = None,
    minutes: Annotated[float | None, typer.Option(min=0.01, help="Time budget; 30, or 5 for glyph.")] = None,
    steps: Annotated[int | None, typer.Option(min=1, help="End after this many batches.")] = None,
    seed: int = 0,
    network: Annotated[Network | None, typer.Option(help="glyph: the network; deep by default.")] = None,
    alphabet: Annotated[str | None, typer.Option(help="glyph: the characters to generate.")] = None,
    handwritten: Annotated[list[Path] | None, typer.Option(help="line: like --data, for handwriting.")] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on from the last checkpoint.")] = False,
    init: Annotated[Path | None, typer.Option(help="Start from the weights of this .keras file.")] = None,
    width: Annotated[int, typer.Option(min=16, help="line: filters of the widest layers.")] = 192,
    attention: Annotated[bool, typer.Option("--attention", help="line: add a self-attention block.")] = False,
    strips: Annotated[int, typer.Option(min=1, help="line: strips per batch; each holds about five lines.")] = 12,
    rate: Annotated[float, typer.Option(min=0, help="The highest learning rate.")] = 0.003,
    mix: Annotated[Literal["all", "page"], typer.Option(help="line: generate every kind, or mostly print.")] = "all",
    real_share: Annotated[float, typer.Option(min=0, max=1, help="The share taken from folders.")] = 0.3,
    separable: Annotated[bool, typer.Option("--separable", help="line: cheaper inner layers.")] = False,
    teacher: Annotated[Path | None, typer.Option(help="line: also learn to answer as this .keras file does.")] = None,
) -> None:
    """Train a model on generated text, and on any labelled folders."""
    if output.exists() and not output.is_dir():
        raise UsageError(f"--output {output} is a file; give a folder")
    if kind != "glyph" and (network or alphabet):
        raise UsageError("--network and --alphabet are for character models; add --kind glyph")
    if kind == "glyph" and (resume or init or handwritten or (output / "model.keras").exists()):
        raise UsageError("a glyph run starts afresh; give a new --output, and no --resume, --init or --handwritten")
    if kind in ("number", "window", "dial", "locator") and (handwritten or attention):
        raise UsageError(f"--handwritten and --attention are for line models; leave them out with --kind {kind}")
    if kind != "line" and (separable or teacher):
        raise UsageError(f"--separable and --teacher are for line models; leave them out with --kind {kind}")
    _need_tensorflow()
    minutes = minutes or (None if steps else 5 if kind == "glyph" else 30)
    if kind == "glyph":
        from .training import glyphs

        characters = glyphs.from_folders(data) if data else glyphs.generated(alphabet, seed, steps)
        glyphs.train(network or "deep", characters, output, steps, minutes, seed, say)
    else:
        from .training import loop

        plan = loop.Plan(
            output,
            tuple(data or ()),
            steps,
            minutes,
            seed,
            width,
            strips,
            rate,
            real_share,
            mix,
            resume,
            init,
            tuple(handwritten or ()),
            attention,
            kind,
            separable,
            teacher,
        )
        if not loop.train(plan, say):
            raise EdgeOcrError(f"stopped early, with a checkpoint in {output}; add --resume to go on")
    say(f"wrote {output / 'model.keras'}")


@app.command()
def finetune(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Labelled crops, 50 or so, of one line each.")
    ],
    output: Output = Path("finetuned.tflite"),
    steps: Annotated[int, typer.Option(min=1)] = 700,
    minutes: Annotated[float, typer.Option(min=0.01, help="End sooner if training takes this long.")] = 3.5,
    kind: Annotated[
        Literal["line", "number"], typer.Option("--kind", "--layout", help="number: for a display or a counter.")
    ] = "line",
) -> None:
    """Teach the shipped model your own display or typeface. The file is written only if it reads better."""
    _need_tensorflow()
    from .training.finetune import finetune

    finetune(folders, output, steps, minutes, say, kind)


@app.command()
def convert(
    model: Annotated[Path, typer.Argument(help="A .keras, .h5, .onnx or .tflite file, a SavedModel, or a run.")],
    output: Output,
    kind: Annotated[
        Literal["line", "glyph", "locator"] | None,
        typer.Option(help="CTC over a line, one character, or a map of where text is."),
    ] = None,
    alphabet: Annotated[str | None, typer.Option(help="The classes' characters in order, without the blank.")] = None,
    data: Data = None,
    target: Literal["cpu", "jetson", "android"] = "cpu",
    precision: Annotated[
        Literal["int8", "dynamic", "fp16", "float32"] | None,
        typer.Option(help="By default the smallest that works, from int8 for cpu and from fp16 for GPUs."),
    ] = None,
    max_loss: Annotated[float, typer.Option(help="The largest rise in character error rate to accept.")] = 0.01,
    input_range: Annotated[str | None, typer.Option(metavar="BLACK,WHITE", help="Or `standardise`.")] = None,
    polarity: Annotated[Literal["dark", "light"] | None, typer.Option(help="The ink that it was trained on.")] = None,
    channel_order: Literal["rgb", "bgr"] | None = None,
    blank: Annotated[int | None, typer.Option(help="line: the class of CTC's blank.")] = None,
    framing: Annotated[
        Literal["pad", "zeros", "stretch", "box"] | None, typer.Option(help="How text fills the input.")
    ] = None,
    margin: Annotated[
        float | None, typer.Option(min=0, max=0.4, help="glyph, locator: the empty share on each side.")
    ] = None,
    height: Annotated[int | None, typer.Option(min=8, help="Of the input, if the model leaves it open.")] = None,
    width: Annotated[int | None, typer.Option(min=8, help="Of the input, if the model leaves it open.")] = None,
    trust_code: Annotated[bool, typer.Option("--trust-code", help="Let the file run code as it loads.")] = False,
) -> None:
    """Quantize a trained model to a TFLite file that describes itself. What you don't set is worked out from --data."""
    settings = {
        "polarity": polarity,
        "channel_order": channel_order,
        "blank": blank,
        "framing": framing,
        "margin": margin,
    }
    given = {key: value for key, value in settings.items() if value is not None} | _input_range(input_range)
    if model.suffix != ".onnx" and (model.suffix != ".tflite" or precision == "int8"):
        _need_tensorflow()
    from .export.convert import Job, convert

    convert(
        Job(model, output, precision, target, kind, alphabet, data or (), max_loss, height, width, trust_code, given),
        say,
    )


def _input_range(text: str | None) -> dict[str, object]:
    if text in (None, "standardise"):
        return {"normalisation": text} if text else {}
    try:
        black, white = map(float, str(text).split(","))
    except ValueError:
        raise UsageError(f"--input-range can't be {text!r}; write it like 0,1 or -1,1, or as standardise") from None
    return {"input_range": (black, white)}


@app.command()
def inspect(
    model: Annotated[str, typer.Argument(help="A .tflite file, or a shipped model's name.")] = "line",
    form: Annotated[Literal["text", "json"], typer.Option("--format")] = "text",
) -> None:
    """Print a model's description, operators and size."""
    from .export.summary import summarise

    summary = summarise(model)
    if form == "json":
        print(json.dumps(summary))
        return
    summary["ops"] = ", ".join(f"{name} x{count}" for name, count in summary["ops"].items())
    if "description" in summary:
        summary["description"] = "none; `edge-ocr-model convert` adds one"
    for name, value in summary.items():
        print(printable(f"{name.replace('_', ' '):18} {value}"))


@app.command()
def setup_onnx(python: Annotated[str | None, typer.Option(help="A Python 3.12, if none is found.")] = None) -> None:
    """Install the tools for ONNX models, in an environment of their own."""
    from .export import onnx_graph

    onnx_graph.set_up(python)
    say(f"the tools for ONNX are in {onnx_graph.environment()}")


@app.command()
def packages() -> None:
    """List the Debian packages of fonts and words that train needs."""
    print("\n".join(debian_packages.packages()))


def main() -> None:
    launch(app)
