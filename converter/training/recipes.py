"""For each kind of network: how it is built, what it learns from, its loss, and how a checkpoint is measured."""

from collections.abc import Callable
from functools import cache
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from edge_ocr.errors import EdgeOcrError

from ..alphabet import ALPHABET, alphabet_for
from ..generate.common.rng import Rng
from ..generate.instruments import crops, dials, whole_photos
from ..generate.instruments.face_mix import STYLES
from ..generate.lines import languages
from ..generate.scenes import camera_frames as frames
from ..generate.scenes import labelled
from ..networks import instruments, line
from ..networks.blocks import widened
from ..networks.files import load_network
from . import instrument_losses, line_loss, validation
from .batches import dial_batches, line_batches, locator_batches, number_batches, window_batches
from .batches.labelled_lines import HELD_OUT, load_folder
from .feed import BatchSource
from .plan import Plan

Network = Callable[[np.ndarray], np.ndarray]
Examination = Callable[[Network], dict[str, Any]]
Say = Callable[[str], None]

FAINT = 0.1  # the first gain of a new layer in a trained network


class Recipe:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.held_out = min(200, 10 + (plan.steps or 10_000) // 50)  # pictures of each kind

    def build(self) -> keras.Model:
        return instruments.BUILDERS[self.plan.kind]()

    def starting_weights(self, earlier: keras.Model) -> list[np.ndarray]:
        return widened(earlier.get_weights(), self.build().get_weights())

    def loss(self, outputs: tf.Tensor, batch: Any) -> tf.Tensor:
        return getattr(instrument_losses, self.plan.kind)(outputs, batch)

    def prepare(self, say: Say) -> tuple[BatchSource, Examination]:
        """Load the folders. The examination scores a network on pictures that it never trains on."""
        raise NotImplementedError


class LineRecipe(Recipe):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._teacher = line.fold(load_network(plan.teacher, "line")) if plan.teacher else None
        if self._teacher and self._teacher.output_shape[-1] != line_loss.OUTPUTS:
            raise EdgeOcrError(f"{plan.teacher} knows another alphabet; train it further with --init first")

    def build(self) -> keras.Model:
        plan = self.plan
        return line.build(line_loss.OUTPUTS, plan.width, attention=plan.attention, separable=plan.separable)

    def starting_weights(self, earlier: keras.Model) -> list[np.ndarray]:
        """A character that the earlier network didn't know starts as a less likely copy of its nearest one.

        A layer that becomes separable starts anew, and faint, so that it disturbs the others little.
        """
        known_layers = {layer.name: layer.get_weights() for layer in earlier.layers}
        kernel, bias = known_layers["head"]
        known = alphabet_for(len(bias))
        like = [1 + known.index(letter if letter in known else languages.plain(letter)) for letter in ALPHABET]
        bias = bias[[0, *like, -1]]
        bias[1 + len(known) : -1] -= 3
        known_layers["head"] = [kernel[..., [0, *like, -1]], bias]
        network = self.build()
        for layer in network.layers:
            if layer.name.endswith("_depthwise") and layer.name not in known_layers:
                name = layer.name.removesuffix("_depthwise")
                for part in (layer.name, name, f"{name}_norm"):
                    known_layers[part] = network.get_layer(part).get_weights()
                known_layers[f"{name}_norm"][0] *= FAINT
        weighted = [layer.name for layer in network.layers if layer.weights]
        if set(weighted) != {name for name, weights in known_layers.items() if weights}:
            raise ValueError("the networks have other layers")
        return [weight for name in weighted for weight in known_layers[name]]

    def loss(self, outputs: tf.Tensor, batch: Any) -> tf.Tensor:
        loss = line_loss.total(outputs, batch)
        return loss + line_loss.distillation(outputs, self._teacher(batch.strips), batch) if self._teacher else loss

    def prepare(self, say: Say) -> tuple[BatchSource, Examination]:
        plan = self.plan
        folders = list(map(cache(load_folder), plan.data))  # a folder that is given twice counts twice
        folders += [load_folder(path, handwritten=True) for path in plan.handwritten]
        for folder in folders:
            say(f"{folder.name}: {len(folder.train)} lines, {len(folder.held_out)} held out, {folder.skipped} unusable")
        sets = validation.held_out_sets(folders, self.held_out)

        def examine(network: Network) -> dict[str, Any]:
            def logits(strip: np.ndarray) -> np.ndarray:
                return network(strip[None, ..., None])[0, 0]

            return {name: validation.measure(logits, samples) for name, samples in sets.items()}

        return line_batches.LineBatchSource(plan.seed, plan.strips, folders, plan.real_share, plan.mix), examine


class NumberRecipe(Recipe):
    def prepare(self, say: Say) -> tuple[BatchSource, Examination]:
        photographs = number_batches.load_photographs(self.plan.data)
        digits, rng = sum(map(len, photographs.digits)), Rng("validation")
        say(f"photographs: {digits} digits, {len(photographs.numbers)} numbers, {len(photographs.held_out)} held out")
        drawn = [crops.draw(rng) for _ in range(4 * self.held_out)]
        sets = {str(style): [crop for crop in drawn if crop.style == style and crop.upright] for style in STYLES}
        sets["photographs"] = photographs.held_out

        def examine(network: Network) -> dict[str, Any]:
            outputs = {name: network(number_batches.as_inputs(part)) for name, part in sorted(sets.items()) if part}
            return {name: {"right": number_batches.share_right(outputs[name], sets[name])} for name in outputs}

        return number_batches.NumberBatchSource(self.plan.seed, photographs, self.plan.real_share), examine


class WindowRecipe(Recipe):
    def prepare(self, say: Say) -> tuple[BatchSource, Examination]:
        rng, digits = Rng("validation"), number_batches.load_photographs(self.plan.data).digits
        side = window_batches.SIDE
        batch = window_batches.pack([whole_photos.draw(rng, side) for _ in range(self.held_out)], side)

        def examine(network: Network) -> dict[str, Any]:
            return {"drawn": {"right": window_batches.share_found(network(batch.pictures), batch.maps)}}

        return window_batches.WindowBatchSource(self.plan.seed, digits), examine


class DialRecipe(Recipe):
    def prepare(self, say: Say) -> tuple[BatchSource, Examination]:
        rng, (photographs, held_out) = Rng("validation"), dial_batches.load_photographs(self.plan.data)
        sets = {"drawn": [dials.draw(rng) for _ in range(3 * self.held_out)], "photographs": held_out}

        def examine(network: Network) -> dict[str, Any]:
            outputs = {name: network(dial_batches.as_inputs(part)) for name, part in sets.items() if part}
            return {name: {"right": dial_batches.share_right(outputs[name], sets[name])} for name in outputs}

        return dial_batches.DialBatchSource(self.plan.seed, photographs, self.plan.real_share), examine


class LocatorRecipe(Recipe):
    def prepare(self, say: Say) -> tuple[BatchSource, Examination]:
        rng, shape = Rng("validation"), locator_batches.SHAPE
        sets = {"drawn": locator_batches.pack([frames.draw(rng, shape) for _ in range(self.held_out)])}
        folders = {}
        for path in dict.fromkeys(self.plan.data):
            images = labelled.load_folder(path)
            held_out = images[HELD_OUT - 1 :: HELD_OUT]
            folders[path] = [image for image in images if image not in held_out]
            say(f"{path}: {len(folders[path])} images, {len(held_out)} held out")
            if held_out:
                entries = rng.choices(held_out, k=self.held_out)
                pieces = [labelled.piece(rng, entry, shape, with_text=True) for entry in entries]
                sets[str(path)] = locator_batches.pack(pieces)

        def examine(network: Network) -> dict[str, Any]:
            outputs = {name: network(batch.pictures) for name, batch in sets.items()}
            return {name: {"right": locator_batches.share_found(outputs[name], sets[name])} for name in sets}

        repeated = [folders[path] for path in self.plan.data]  # a folder that is given twice counts twice
        return locator_batches.LocatorBatchSource(self.plan.seed, repeated, self.plan.real_share), examine


RECIPES = {
    "line": LineRecipe,
    "number": NumberRecipe,
    "window": WindowRecipe,
    "dial": DialRecipe,
    "locator": LocatorRecipe,
}
