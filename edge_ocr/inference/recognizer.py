"""Pictures of lines in, words out."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from edge_ocr.errors import UsageError
from edge_ocr.inference import ctc, strips
from edge_ocr.inference.model_file import open_model
from edge_ocr.inference.runtime import CpuNetwork

CHARSETS = {"digits": "0123456789.-,:"}


class Recognizer:
    def __init__(self, model: str | Path, threads: int = 1) -> None:
        file = open_model(model)
        self.alphabet, self.stride = file.description.alphabet, file.description.stride
        _, self.height, self._width, _ = file.description.input_shape
        self._network = CpuNetwork(file, threads)

    def allowed(self, charset: str | None) -> np.ndarray | None:
        """Which classes a charset leaves. The blank and the space always stay."""
        if charset is None:
            return None
        characters = set(CHARSETS.get(charset, charset))
        unknown = "".join(sorted(characters - set(self.alphabet)))
        if unknown or not characters:
            cause = f"the model can't read {unknown!r}" if unknown else "it is empty"
            raise UsageError(f"charset: {cause}; give `digits`, or characters that `edge-ocr-model inspect` lists")
        return np.array([True] + [character in characters or character == " " for character in self.alphabet])

    def read(self, lines: Sequence[np.ndarray], allowed: np.ndarray | None = None) -> list[list[ctc.Token]]:
        """The words of each grey line, which must be `height` high."""
        logits = strips.run(self._network, lines, (self.height, self._width), self.stride)
        return [ctc.decode(columns, self.alphabet, allowed) for columns in logits]
