"""Read an image that holds one number: find the window, recognize, and give a value or a refusal."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from edge_ocr.inference.accelerators import Network
from edge_ocr.inference.symbols import Look, Symbols
from edge_ocr.page import Alternative
from edge_ocr.reader.instrument_reading import InstrumentReading
from edge_ocr.reader.stopwatch import Stopwatch
from edge_ocr.vision import tones, windows
from edge_ocr.vision.crops import resize
from edge_ocr.vision.windows import Window

SURE = 0.93  # a reading or a window with this confidence needs no further look
MARGINS = ((0.5, 0.1), (0.9, 0.2), (3.0, 0.14))  # of a window's height: at its sides, and above and below
LEVEL = 0.97  # the cosine of the tilt up to which the whole picture can be read as it is
UPRIGHT = 4.0  # logits in favour of the way up that is nearer to the picture's
OVERLOOKED = 0.5  # the chance that one look which clearly sees more is right, and all the others missed it
GHOSTLY = 0.28  # a contrast; unlit segments have the shape of eights, so nothing but their faintness tells them apart
MOST_WINDOWS = 2
CROP_HEIGHT = 64  # pixels; a picture that its number fills is searched no larger, or only pieces would be marked


@dataclass(frozen=True)
class Candidate:
    """The reading that several looks at one window agree on best."""

    symbols: Symbols
    confidence: float
    window: Window
    looks: Sequence[Look]

    @property
    def upright(self) -> float:
        return fmean(look.upright for look in self.looks)

    @property
    def settled(self) -> bool:
        upright = self.upright > (-UPRIGHT / 2 if self.shows("segments") else 0)  # many segments read either way up
        return bool(self.symbols.text) and self.confidence >= SURE and upright

    def verdict(self, width: int, height: int) -> InstrumentReading:
        symbols, box = self.symbols, self.window.box(width, height)
        rotation = -round(self.window.angle / (math.pi / 2)) * 90 % 360
        stray = symbols.text.startswith("-") and self.shows("drums")  # no counter has a sign
        confidence = 0.0 if stray else self.confidence
        return InstrumentReading(symbols.text, confidence, box, symbols.position, self.shows("segments"), rotation)

    def alternatives(self) -> tuple[Alternative, ...]:
        """All that the looks may show, each with its mean chance in them."""
        if self.settled:
            return (Alternative(self.symbols.text, self.confidence, self.symbols.position),)
        chances: dict[str, float] = defaultdict(float)
        positions = {self.symbols.text: self.symbols.position}
        weights = _weights(self.looks)
        for look, weight in zip(self.looks, weights, strict=True):
            for symbols, chance in look.alternatives():
                text = symbols.text.replace(",", ".") if symbols.text.count(",") == 1 else symbols.text
                if not (text.startswith("-") and look.drums):
                    chances[text] += chance * weight / sum(weights)
                    positions.setdefault(text, symbols.position)
        found = (Alternative(text, chance, positions[text]) for text, chance in chances.items())
        return tuple(sorted(found, key=lambda each: -each.chance))

    def shows(self, note: str) -> bool:
        """Whether most looks see `drums`, or `segments`."""
        return 2 * sum(getattr(look, note) for look in self.looks) > len(self.looks)


@dataclass(frozen=True)
class NumberReader:
    """`finder` opens the window network, which a box that fits its number seldom needs."""

    network: Network
    finder: Callable[[], Network]
    stopwatch: Stopwatch

    @property
    def _cell(self) -> tuple[int, int]:
        description = self.network.description
        return description.cell[:2]

    def read(self, image: np.ndarray, with_alternatives: bool = False) -> InstrumentReading:
        best = self._whole(image)
        best = self._unless_upside_down(image, best) if best.settled else self._second_look(image, best)
        verdict = best.verdict(image.shape[1], image.shape[0])
        x0, y0, x1, y1 = verdict.box
        only_eights = verdict.position is None and not verdict.text.strip("8.,")
        ghosts = only_eights and tones.stroke_contrast(image[y0:y1, x0:x1]) < GHOSTLY
        if ghosts:
            return replace(verdict, text="")
        return replace(verdict, alternatives=best.alternatives()) if with_alternatives else verdict

    def instrument(self, image: np.ndarray) -> InstrumentReading | None:
        """What a picture that was cut to one line says, if that line is a display or a counter."""
        best = self._whole(image)
        moving = best.symbols.text and (best.shows("segments") or best.shows("drums"))
        return best.verdict(image.shape[1], image.shape[0]) if moving else None

    def windows(self, image: np.ndarray) -> list[Window]:
        """The most evident first."""
        return self._windows(image, self._whole(image))

    def _windows(self, image: np.ndarray, whole: Candidate) -> list[Window]:
        """Digits that show in the `whole` picture are large, and are sought in a small copy first."""
        network = self.finder()
        fine = min(network.description.cell[0] / max(image.shape[:2]), 2.0)
        coarse = min(fine, CROP_HEIGHT / min(image.shape[:2]))
        first, second = (coarse, fine) if len(whole.symbols.text) > 1 else (fine, coarse)
        with self.stopwatch("locate"):
            found = _windows_at(image, first, network)
            if first != second and (not found or found[0].strength < SURE):
                others = _windows_at(image, second, network)
                found = max(found, others, key=lambda some: some[0].evidence if some else 0)
            return windows.joined(found)

    def _whole(self, image: np.ndarray) -> Candidate:
        height, width = image.shape[:2]
        first = _agreed([self._look(image, tones.strongest_grey)], Window(width / 2, height / 2, width, height))
        if first.settled:
            return first
        return _agreed([*first.looks, self._look(image, _negative)], first.window)

    def _unless_upside_down(self, image: np.ndarray, whole: Candidate) -> Candidate:
        """Turned over, 906.5 is 5906 with a dot above it. The dot may be a speck, so neither reading is sure."""
        if not whole.shows("segments") or whole.upright > UPRIGHT:
            return whole
        look = self._look(np.ascontiguousarray(image[::-1, ::-1]), tones.strongest_grey)
        if "." not in look.best.text or look.upright < UPRIGHT:
            return whole
        return Candidate(look.best, look.confidence / 2, whole.window.turned(), [look])

    def _second_look(self, image: np.ndarray, whole: Candidate) -> Candidate:
        favour = UPRIGHT + whole.upright * bool(whole.symbols.text)
        candidates = [self._at(image, window, favour) for window in self._windows(image, whole)[:MOST_WINDOWS]]
        if not candidates:
            return self._unless_upside_down(image, whole)
        best = max(candidates, key=_merit)
        if not whole.symbols.text:
            return best
        if math.cos(best.window.angle) > LEVEL and best.symbols.text:
            return _agreed([*whole.looks, *best.looks], best.window)
        return whole if whole.upright > max(0, best.upright - UPRIGHT) and whole.confidence > best.confidence else best

    def _at(self, image: np.ndarray, window: Window, favour: float) -> Candidate:
        """Read a window whichever way up it stands. `favour` is in logits, for the way that is the picture's."""

        def look(window: Window, index: int) -> Look:
            with self.stopwatch("cut"):
                picture = windows.cut(image, window, *MARGINS[index], 2 * self._cell[0])
            return self._look(picture, _negative if index % 2 else tones.strongest_grey)

        ways = [(window, look(window, 0))]
        if ways[0][1].upright < UPRIGHT:  # not plainly the right way up
            ways.append((window.turned(), look(window.turned(), 0)))
        way, first = max(ways, key=lambda way: 2 * way[1].upright + favour * math.cos(way[0].angle))
        return _agreed([first, *(look(way, index) for index in range(1, len(MARGINS)))], way)

    def _look(self, image: np.ndarray, grey: Callable[[np.ndarray], np.ndarray]) -> Look:
        description, cell = self.network.description, self._cell
        with self.stopwatch("cut"):
            tensor = tones.two_tones(grey(tones.fitted(image, cell)), cell)
        with self.stopwatch("recognize"):
            return Look(self.network(tensor[None]), description.alphabet)


def _windows_at(image: np.ndarray, scale: float, network: Network) -> list[Window]:
    (height, width), stride = image.shape[:2], network.description.stride
    grey = tones.brightness(resize(image, max(1, round(width * scale)), max(1, round(height * scale))))
    maps = network(tones.two_tones(grey, network.cell_for(*grey.shape))[None])[0]
    return windows.segment(maps[: -(-len(grey) // stride), : -(-grey.shape[1] // stride)], stride / scale)


def _negative(image: np.ndarray) -> np.ndarray:
    """The network reads either polarity, and makes other mistakes in each."""
    return -tones.brightness(image)


def _agreed(looks: Sequence[Look], window: Window) -> Candidate:
    """The looks propose readings. A reading's confidence is its mean chance in them, the clear ones counting most."""
    if len(looks) == 1:
        return Candidate(looks[0].best, looks[0].confidence, window, looks)
    proposed = {look.best.text: look.best for look in reversed(looks)}
    weights = _weights(looks)
    rated = [(np.average([look.chance(each) for look in looks], weights=weights), each) for each in proposed.values()]
    confidence, symbols = max(rated, key=lambda pair: pair[0])
    fuller = [look.confidence for look in looks if _adds_to(symbols.text, look.best.text)]
    overlooked = OVERLOOKED if symbols.position is None else OVERLOOKED / 2  # a drum is less easily missed than a point
    return Candidate(symbols, float(confidence) * (1 - overlooked * max(fuller, default=0)), window, looks)


def _weights(looks: Sequence[Look]) -> list[float]:
    return [look.confidence**2 + 1e-3 for look in looks]


def _adds_to(text: str, other: str) -> bool:
    """Whether `other` has all of `text`, and a point, a sign or a digit more that changes its value."""
    text, other = (each.replace(",", ".").lstrip("0").rstrip(".") for each in (text, other))
    remaining = iter(other)
    return len(other) > len(text) and set(other) <= set("0123456789.-") and all(symbol in remaining for symbol in text)


def _merit(candidate: Candidate) -> float:
    """An instrument's own digits go before its serial number, even when they can't be read."""
    window, moving = candidate.window, candidate.shows("drums") or candidate.shows("segments")
    return window.evidence * (1 if moving else 0.4) * (1 if candidate.symbols.text else 0.2)
