"""Label the lines that the shipped locator finds in a labelled scene, so that training sees the device's own cuts."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from edge_ocr.formats.labelled import Label
from edge_ocr.inference.model_file import open_model
from edge_ocr.inference.runtime import CpuNetwork
from edge_ocr.reader.page.mapping import TextMapper
from edge_ocr.vision.bands import SIDE_MARGIN, Band, Pyramid, outlines
from edge_ocr.vision.crops import MARGIN

from ...generate.scenes.labelled import UNREADABLE

OVERHANG = (-0.3, 1.0)  # heights by which a band may pass its words' ends; less cuts a letter, more may hold one
WORD_HEIGHT = (0.8, 2.0)  # of the band's; people leave room around the ink


@cache
def _mapper() -> TextMapper:
    file = open_model("locator")
    return TextMapper(file.description, CpuNetwork(file.content))


def located(image: np.ndarray, words: Sequence[Label]) -> list[Label]:
    """A label for each line that is found in a BGR image and holds whole, readable `words`, which have corners."""
    labels = (labelled_band(band, words) for band in _mapper().bands(Pyramid(image)))
    return [label for label in labels if label]


def labelled_band(band: Band, words: Sequence[Label]) -> Label | None:
    cos, sin = math.cos(band.angle), math.sin(band.angle)
    corners = (np.array([word.corners for word in words]) - (band.x, band.y)) @ np.array([[cos, -sin], [sin, cos]])
    along, across = corners[..., 0] / band.height, corners[..., 1] / band.height
    end = band.width / band.height / 2
    inside = (abs(across.mean(axis=1)) < 0.4) & (along.min(axis=1) < end) & (along.max(axis=1) > -end)
    own = sorted(np.flatnonzero(inside).tolist(), key=lambda at: along[at].mean())
    if not own or any(words[at].text == UNREADABLE or along[at, 1] < along[at, 0] for at in own):
        return None
    overhangs, heights = (along[own].min() + end, end - along[own].max()), np.ptp(across[own], axis=1)
    if not all(OVERHANG[0] < each < OVERHANG[1] for each in overhangs):
        return None
    if heights.min() < WORD_HEIGHT[0] or heights.max() > WORD_HEIGHT[1]:
        return None
    cut = replace(band, width=band.width + 1.5 * SIDE_MARGIN * band.height, height=band.height * (1 + 2 * MARGIN))
    return Label(" ".join(words[at].text for at in own), corners=tuple(map(tuple, outlines([cut])[0].tolist())))
