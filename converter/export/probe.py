"""Work out how a foreign model wants its pictures, by trying the usual ways on labelled examples."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from edge_ocr.errors import EdgeOcrError, UsageError
from edge_ocr.inference import tensors
from edge_ocr.inference.model_file import FORMAT_VERSION, Description
from edge_ocr.inference.runtime import CpuNetwork

from ..examples import Example
from .graphs import axes_of
from .trial import Trial, trial

# What black and white become. The last two are the usual means and deviations of MNIST and of ImageNet.
RANGES = ((0.0, 1.0), (-1.0, 1.0), (0.0, 255.0), (-0.5, 0.5), (-0.424, 2.821), (-1.99, 2.44))
MARGINS = (0.14, 0.0, 0.07, 0.22)  # of the cell, on each side; MNIST's is 4 of 28
FRAMINGS = {"glyph": ("box", "stretch"), "line": ("pad", "zeros", "stretch")}
EXAMPLES = {"glyph": 320, "line": 32}
WORST_CER = 0.6
# Added to the error rate of unusual settings: a robust model reads a few examples about as well any way.
RARITY = 0.01
UNKNOWN = "\ufffd"  # stands for a class that has no character, such as the first of Keras's StringLookup


def _miscounted(characters: int, classes: int, is_line: bool) -> UsageError:
    return UsageError(
        f"the alphabet has {characters} characters, but the model has {classes} classes; give "
        f"{classes - is_line} characters in the order of its classes{', without the blank' * is_line}"
    )


def outline(network: CpuNetwork, kind: str | None, alphabet: str, open_ended: bool) -> Description:
    """What the tensors alone tell. An `open_ended` alphabet, from the file's metadata, may lack its final space."""
    shape, batch = network.output_shape, network.input_shape[0]
    sizes = [size for size in shape if size != 1]
    is_line = len(sizes) == 2 and batch == 1
    if len(sizes) > 2 or not sizes or (kind or "line" * is_line or "glyph") != ("line" if is_line else "glyph"):
        raise EdgeOcrError(f"an output of shape {shape} suits no {kind or 'line or glyph'} model; check --kind")
    alphabet += " " * (is_line and open_ended and len(alphabet) + 2 in sizes)
    if is_line and sizes[-1] - len(alphabet) in (2, 3):
        alphabet = UNKNOWN * (sizes[-1] - len(alphabet) - 1) + alphabet
    if len(alphabet) + is_line not in (sizes if is_line else sizes[-1:]):
        raise _miscounted(len(alphabet), sizes[-1], is_line)
    kind = "line" if is_line else "glyph"
    description = Description(FORMAT_VERSION, kind, alphabet, None, network.input_shape, 0, "range", "float32")
    description = replace(description, axes=axes_of(network.input_shape), framing=FRAMINGS[kind][0])
    rows = tensors.to_logits(network(tensors.sample(description)), description)
    normalised = rows.min() >= 0 and np.allclose(rows.sum(axis=1), 1, atol=0.02)
    return replace(description, output="probabilities" if normalised else "logits")


def probe(
    network: CpuNetwork, start: Description, examples: Sequence[Example], given: Mapping[str, Any]
) -> Description:
    """The settings that read best, leaving the `given` ones as they are. They are tried in groups."""
    line, examples = start.kind == "line", examples[: EXAMPLES[start.kind]]
    named = start.alphabet.lstrip(UNKNOWN)
    spare = len(start.alphabet) - len(named)
    choices: dict[str, Sequence[Any]] = {
        "alphabet": (start.alphabet, start.alphabet[1:] + UNKNOWN) if spare == 2 else (start.alphabet,),
        "axes": ("nwhc", "nwuc") if start.axes == "nwhc" else (start.axes,),
        "blank": (0, len(start.alphabet)) if line else (None,),
        "polarity": ("dark", "light"),
        "input_range": RANGES,
        "framing": FRAMINGS[start.kind],
        "margin": (0.0,) if line else MARGINS,
        "channel_order": ("bgr", "rgb") if start.cell[2] == 3 else ("grey",),
        "normalisation": ("range",) if "input_range" in given else ("range", "standardise"),
    }
    if line and not 0 <= given.get("blank", 0) <= len(start.alphabet):
        raise UsageError(f"--blank is {given['blank']}; give a class from 0 to {len(start.alphabet)}")
    if given.get("framing", choices["framing"][0]) not in choices["framing"]:
        raise UsageError(f"--framing for a {start.kind} model is one of {', '.join(choices['framing'])}")
    choices |= {key: (value,) for key, value in given.items() if key == "input_range" or len(choices[key]) > 1}
    tried: dict[Description, Trial] = {}

    def cost(description: Description) -> float:
        if description not in tried:
            tried[description] = trial(network, description, examples)
        rare = description.normalisation != "range" or description.input_range not in RANGES[:3]
        return tried[description].cer + 0.01 * tried[description].doubt + RARITY * rare

    best = replace(start, **{key: values[0] for key, values in choices.items()})
    # With one of the vital ones wrong, a model may read nothing whatever the others are.
    vital = ("alphabet", "axes", "blank", "polarity", "input_range")
    for group in (vital, ("framing", "margin"), ("channel_order",), ("normalisation",), ("polarity", "input_range")):
        values = itertools.product(*(choices[key] for key in group))
        rival = min((replace(best, **dict(zip(group, value, strict=True))) for value in values), key=cost)
        best = rival if cost(rival) < cost(best) - 1e-5 else best
    if spare and UNKNOWN in tried[best].characters:  # so they are in use
        raise _miscounted(len(named), len(start.alphabet) + 1, line)
    if tried[best].cer > WORST_CER:
        count = f" (it has {len(named)} characters, but the model has {len(named) + spare + 1} classes)" * bool(spare)
        raise EdgeOcrError(
            f"the model gets {tried[best].cer:.0%} of the examples' characters wrong at best, so nothing was written; "
            f"check the order of --alphabet{count}, the labels in --data, and any setting that you gave"
        )
    return best


def explain(description: Description) -> str:
    black, white = description.input_range
    parts = [
        f"input range {black:g} to {white:g}" if description.normalisation == "range" else "standardised input",
        f"polarity {description.polarity} ({description.polarity} ink)",
        f"channel order {description.channel_order} ({description.axes})",
        f"framing {description.framing}",
        f"blank {description.blank}" if description.kind == "line" else f"margin {description.margin:g}",
    ]
    if spare := description.alphabet.count(UNKNOWN):
        parts.append(f"{spare} unused class{'es' * (spare > 1)}, read as U+FFFD")
    return ", ".join(parts)
