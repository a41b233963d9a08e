"""Convert a trained network, and check that the file still reads and suits its target before it is written."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from edge_ocr.errors import EdgeOcrError, UsageError
from edge_ocr.formats.atomic import write_atomically
from edge_ocr.inference.model_file import FORMAT_VERSION, Description
from edge_ocr.inference.runtime import CpuNetwork
from edge_ocr.vision import crops

from .. import examples as stock
from ..alphabet import ALPHABET, alphabet_for
from ..examples import Example
from ..shapes import HEIGHT, LOCATOR, STRIDE, STRIP_WIDTH
from . import instruments, locators, probe, targets
from .graphs import Graph, Size, TensorFlowGraph, fixed
from .onnx_graph import OnnxGraph
from .tflite import describe
from .trial import calibration, trial

MOST_EXAMPLES = {"line": 200, "glyph": 2000}
GLYPH_BATCH = {"cpu": 16, "jetson": 16, "android": 1}  # Android's OpenGL backend takes no batches
STRIP = (1, HEIGHT, STRIP_WIDTH, 1)
OWN_LINE = Description(FORMAT_VERSION, "line", ALPHABET, 0, STRIP, STRIDE, "standardise", "", tells_handwriting=True)

Say = Callable[[str], None]


@dataclass(frozen=True)
class Job:
    """`given` holds the fields of the description that the user has set."""

    model: Path
    output: Path
    precision: str = "int8"
    target: str = "cpu"
    kind: str | None = None
    alphabet: str | None = None
    data: Sequence[Path] = ()
    max_loss: float = 0.01
    height: int | None = None
    width: int | None = None
    trust: bool = False
    given: Mapping[str, Any] = field(default_factory=dict)


def convert(job: Job, say: Say) -> None:
    path = job.model / "model.keras" if (job.model / "model.keras").exists() else job.model
    if not path.exists():
        raise EdgeOcrError(f"{path}: no such file; give a .keras, .h5 or .onnx file, a SavedModel or a training run")
    if job.kind == "locator" and (job.data or job.alphabet):
        raise UsageError("a locator is tried on drawn frames, and has no alphabet; leave out --data and --alphabet")
    found = stock.from_folders(job.data, MOST_EXAMPLES[job.kind or "glyph"]) if job.data else []
    run = _glyph_run(path)
    single = bool(run) or (bool(found) and all(len(example.text) == 1 for example in found))
    kind = job.kind or ("glyph" if single else "line" if found else None)
    graph, own = _open(path, job, kind)
    original = graph.tflite("float32")
    targets.check(original, job.target)
    if own and job.kind == "locator" != own:
        raise UsageError(f"{path} is a {own} network; leave out --kind")
    if own in instruments.DESCRIPTIONS:
        _convert_examined(job, instruments.DESCRIPTIONS[own], instruments.exam(own), graph, original, say)
        return
    network = CpuNetwork(original)
    if kind == "locator":
        _convert_examined(job, *locators.work_out(network, job.given, say), graph, original, say)
        return
    if own:
        description = replace(OWN_LINE, alphabet=alphabet_for(network.output_shape[-1]))
        examples = [replace(example, image=_as_the_device_would(example)) for example in found[: MOST_EXAMPLES["line"]]]
        examples += stock.unpack(stock.REPLAY)[:600]
    elif run:
        description = replace(probe.outline(network, "glyph", run["alphabet"], False), **run["settings"])
        examples = stock.unpack(path.with_name("held_out.npz"))
    else:
        description, examples = _work_out(job, kind, graph, network, found, say)

    content = graph.tflite(
        job.precision, calibration(network, description, examples) if job.precision == "int8" else ()
    )
    targets.check(content, job.target)
    content = describe(content, replace(description, precision=job.precision))
    try:
        after = trial(CpuNetwork(content), description, examples)
    except EdgeOcrError as error:
        cause = f"the {job.precision} model doesn't run ({str(error.__cause__).strip()})"
        raise EdgeOcrError(f"{cause}, so nothing was written; try another --precision") from None
    before = trial(network, description, examples)
    for name, file, result in (("float32", original, before), (job.precision, content, after)):
        accuracy = f"{result.exact:.1%} of {len(examples)} exact, character error rate {result.cer:.2%}"
        say(f"{name:8} {len(file):>11,} bytes, {result.milliseconds:.2f} ms per {description.kind}, {accuracy}")
    if after.cer - before.cer > job.max_loss:
        raise EdgeOcrError(
            f"{job.precision} raises the character error rate by {after.cer - before.cer:.4f}, so nothing was written; "
            f"use --precision dynamic or fp16, or raise --max-loss from {job.max_loss}"
        )
    write_atomically(job.output, content)
    say(f"wrote {job.output}, for the target {job.target}")


def _convert_examined(
    job: Job, description: Description, exam: instruments.Exam, graph: Graph, original: bytes, say: Say
) -> None:
    content = graph.tflite(job.precision, exam.calibration(description.kind))
    targets.check(content, job.target)
    content = describe(content, replace(description, precision=job.precision))
    shares = []
    for name, file in (("float32", original), (job.precision, content)):
        right, milliseconds = exam.sit(file)
        say(f"{name:8} {len(file):>11,} bytes, {milliseconds:.2f} ms each, {right:.1%} of {len(exam.inputs)} right")
        shares.append(right)
    if shares[0] - shares[1] > job.max_loss:
        raise EdgeOcrError(
            f"{job.precision} lowers the share that is right by {shares[0] - shares[1]:.4f}, so nothing was written; "
            f"use --precision fp16, or raise --max-loss from {job.max_loss}"
        )
    write_atomically(job.output, content)
    say(f"wrote {job.output}, for the target {job.target}")


def _as_the_device_would(example: Example) -> Any:
    return crops.dark_on_light(crops.contrast_grey(example.image))


def _glyph_run(path: Path) -> dict[str, Any] | None:
    """What `train --kind glyph` left beside its model."""
    note = path.with_name("glyph.json")
    return json.loads(note.read_text()) if path.name == "model.keras" and note.exists() else None


def _open(path: Path, job: Job, kind: str | None) -> tuple[Graph, str]:
    """The graph, and its kind if it is one of our own networks."""
    if kind == "glyph":
        size = Size(GLYPH_BATCH[job.target], job.height or 32, job.width or job.height or 32)
    elif kind == "locator":
        size = Size(1, job.height or LOCATOR[0], job.width or LOCATOR[1])
    else:
        size = Size(1, job.height or 32, job.width or 640)
    if path.suffix == ".onnx":
        return OnnxGraph(path, size), ""
    if path.suffix not in (".keras", ".h5", ".hdf5") and not (path / "saved_model.pb").exists():
        mend = "export it with torch.onnx.export" if path.suffix in (".pt", ".pth") else "give one of those"
        raise EdgeOcrError(f"{path}: neither a .keras, .h5 or .onnx file nor a SavedModel; {mend}")
    from ..networks import files, line
    from ..networks import instruments as networks

    if path.is_dir():
        loaded = files.load_saved_model(path, trust=job.trust)
        signature = loaded.signatures.get("serving_default") or next(iter(loaded.signatures.values()))
        name, spec = next(iter(signature.structured_input_signature[1].items()))
        return TensorFlowGraph(lambda image: signature(**{name: image}), fixed(spec.shape, size), loaded), ""
    model = files.load_keras(path, trust=job.trust)
    if model.name == line.NAME:
        return TensorFlowGraph(line.fold(model), STRIP), "line"
    if own := networks.kind_of(model):
        return TensorFlowGraph(networks.fold(model), instruments.DESCRIPTIONS[own].input_shape), own
    if not model.built or len(model.inputs) != 1:
        raise EdgeOcrError(f"{path}: it must have one input, the image; save the network without its training inputs")
    return TensorFlowGraph(lambda image: model(image, training=False), fixed(model.inputs[0].shape, size)), ""


def _work_out(
    job: Job, kind: str | None, graph: Graph, network: CpuNetwork, examples: list[Example], say: Say
) -> tuple[Description, list[Example]]:
    classes = "".join(sorted({example.text for example in examples})) if kind == "glyph" else ""
    alphabet = job.alphabet or (graph.alphabet if isinstance(graph, OnnxGraph) else None) or classes
    if not alphabet:
        raise UsageError("the model doesn't say which characters it reads; give them in class order with --alphabet")
    if not job.alphabet:
        say(
            f"took an alphabet of {len(alphabet)} characters from {'the labels' if alphabet == classes else 'the file'}"
        )
    description = probe.outline(network, kind, alphabet, open_ended=not job.alphabet)
    if not examples:
        say("there is no --data, so the model is tried on drawn characters; real ones calibrate it better")
        examples = stock.drawn(alphabet, description.kind)
    if description.kind == "glyph":
        examples = [
            replace(e, image=stock.glyph_ink(e.image)) for e in examples if len(e.text) == 1 and e.text in alphabet
        ]
    else:
        examples = [replace(example, image=crops.as_dark_on_light(example.image)) for example in examples]
    if not examples:
        raise UsageError("no label in --data is a character of the alphabet; name each folder for its character")
    examples = examples[: MOST_EXAMPLES[description.kind]]
    description = probe.probe(network, description, examples, job.given)
    say(f"chose: {probe.explain(description)}")
    return description, examples
