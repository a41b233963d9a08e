"""Read an image that is one dial: find the pointer, and give its value or a refusal."""

import numpy as np

from edge_ocr.inference.accelerators import Network
from edge_ocr.inference.model_file import ANGLES
from edge_ocr.page import Box
from edge_ocr.reader.verdict import Verdict
from edge_ocr.vision import tones

NEAR = np.arange(-2, 3)  # hundredths of a turn; the confidence is the chance that the pointer lies this near
NO_POINTER = 0.15  # a confidence; guessing gives 0.05


def read_dial(image: np.ndarray, network: Network) -> Verdict:
    """The dial is looked at turned and mirrored, since the network's mistakes differ from one view to the next."""
    picture, chances = tones.colours(image, network.description.cell[0]), np.zeros(ANGLES)
    for turned, shift in ((picture, 0), (picture[::-1, ::-1], ANGLES // 2)):  # ten marks look the same in all four
        chances += np.roll(_angles(network, turned), shift)
        chances += np.roll(_angles(network, turned[:, ::-1])[::-1], 1 + shift)
    chances /= chances.sum()
    peak = int(sum(np.roll(chances, step) for step in NEAR).argmax())  # type: ignore[union-attr]
    near, wider = chances[(peak + NEAR) % ANGLES], np.arange(-4, 5)
    weights = chances[(peak + wider) % ANGLES]
    value = round((peak + float(weights @ wider / weights.sum())) * 10 / ANGLES, 2) % 10
    confidence = float(near.sum())
    text = f"{value:.2f}" if confidence > NO_POINTER else ""
    return Verdict(text, confidence, Box(0, 0, image.shape[1], image.shape[0]))


def _angles(network: Network, picture: np.ndarray) -> np.ndarray:
    logits = network(np.ascontiguousarray(picture[None])).ravel()
    chances = np.exp(logits - logits.max())
    return chances / chances.sum()
