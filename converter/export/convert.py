"""Convert a trained network, and check that the file still reads before it is written."""

from collections.abc import Callable, Sequence
from pathlib import Path

import tensorflow as tf

from edge_ocr.errors import EdgeOcrError
from edge_ocr.formats.atomic import write_atomically
from edge_ocr.inference.model_file import parse_model
from edge_ocr.inference.runtime import CpuNetwork

from ..networks import line
from ..networks.files import load_network
from ..training import batches, validation
from ..training.real import load_folder
from .tflite import export

CALIBRATION_STRIPS = 48
CALIBRATION_SEED = -1
CHECK_LINES = 100  # of each kind


def convert(
    source: Path, output: Path, precision: str, data: Sequence[Path], max_loss: float, say: Callable[[str], None]
) -> None:
    folded = line.fold(load_network(source))
    folders = [load_folder(path) for path in data]
    calibration = batches.Source(CALIBRATION_SEED, CALIBRATION_STRIPS, folders).batch(0).strips
    content = export(folded, precision, list(calibration))

    samples = [sample for kind in validation.held_out_sets(folders, CHECK_LINES).values() for sample in kind]
    original = tf.function(folded)
    before = validation.measure(lambda strip: original(strip[None, ..., None]).numpy()[0, 0], samples)
    after = validation.measure(CpuNetwork(parse_model(output, content)), samples)
    for name, score in (("float32", before), (precision, after)):
        say(f"{name}: {score['exact']:.1%} of {len(samples)} lines exact, character error rate {score['cer']:.2%}")
    if after["cer"] - before["cer"] > max_loss:
        raise EdgeOcrError(
            f"{precision} raises the character error rate by {after['cer'] - before['cer']:.4f}, so nothing was "
            f"written; use --precision fp16, or raise --max-loss from {max_loss}"
        )
    write_atomically(output, content)
    say(f"wrote {output}, {len(content):,} bytes")
