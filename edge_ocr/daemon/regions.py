"""Read the regions of each frame, skipping those that haven't changed, and judge what they say."""

import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace

import cv2
import numpy as np

from edge_ocr.capture.frame import Frame
from edge_ocr.daemon.config import Config, ReaderSettings, Region
from edge_ocr.daemon.rules import Accepted, Judge, Refused
from edge_ocr.daemon.scene import Scene
from edge_ocr.errors import UsageError
from edge_ocr.page import Box, Page
from edge_ocr.reader import Reader
from edge_ocr.vision import change

REREAD_AFTER = 60.0  # seconds; bounds how long a change too faint to notice can go unread
NUMBER_CHARACTERS = "0123456789.,-+"


@dataclass(frozen=True)
class Snippet:
    """One line's picture, and what was read in it."""

    image: np.ndarray
    text: str
    confidence: float


@dataclass(frozen=True)
class Verdict:
    """`page` has its boxes in the frame's pixels. `snippets` are views of the frame."""

    region: str
    outcome: Accepted | Refused
    page: Page
    snippets: tuple[Snippet, ...]


class Readers:
    """The config's reader, and one for each model that a region names. They share a stopwatch."""

    def __init__(self, settings: ReaderSettings) -> None:
        self._settings = settings
        self.main = Reader(**asdict(settings))
        self._by_model = {settings.model: self.main}

    def of(self, region: Region) -> Reader:
        model = region.model or self._settings.model
        if model not in self._by_model:
            self._by_model[model] = Reader(**asdict(replace(self._settings, model=model)))
            self._by_model[model].stopwatch = self.main.stopwatch
        return self._by_model[model]


class Watch:
    """One region: how to read it, its last picture and reading, and its judge."""

    def __init__(self, name: str, region: Region, readers: Readers) -> None:
        self.name, self.region, self.judge, self._reader = name, region, Judge(region), readers.of(region)
        numeric = region.type == "number"
        self._layout = region.layout or ("line" if numeric and region.outline else "page")
        self._charset = region.charset
        if numeric and region.charset is None:
            self._charset = "".join(c for c in NUMBER_CHARACTERS + (region.unit or "") if c in self._reader.alphabet)
        try:
            self._reader.check_charset(self._charset)
        except UsageError as error:
            raise UsageError(f"regions.{name}.{error}") from None
        self.page = self._in_crop = Page(0, 0, ())
        self.asked = False
        self.reads = 0
        self._fingerprint = np.zeros(0, np.uint8)
        self._read_at = 0.0

    def differs(self, crop: np.ndarray) -> bool:
        return change.changed(self._fingerprint, change.fingerprint(crop))

    def look(self, frame: Frame, crop: np.ndarray, matrix: np.ndarray, differs: bool) -> Verdict | None:
        """While a change awaits agreement every frame is read: a repeated answer would be no second opinion."""
        alone = frame.file is not None
        if differs or alone or self.asked or not self.judge.settled or abs(frame.time - self._read_at) > REREAD_AFTER:
            extract = self.region.extract
            self._in_crop = self._reader.read(crop, layout=self._layout, charset=self._charset, extract=extract)
            self.page = _placed(self._in_crop, matrix)
            self._fingerprint, self._read_at = change.fingerprint(crop), frame.time
            self.reads += 1
        outcome = self.judge.judge(self.page.text, self.page.confidence, frame.time, alone=alone, asked=self.asked)
        if isinstance(outcome, Accepted) or (outcome and self.judge.settled) or alone:
            self.asked = False
        return Verdict(self.name, outcome, self.page, tuple(self._snippets(crop))) if outcome else None

    def _snippets(self, crop: np.ndarray) -> Iterator[Snippet]:
        page = self._in_crop
        if self._layout == "line" or (self.region.outline and not page.lines):
            yield Snippet(crop, page.text, page.confidence)
            return
        for line in page.lines:
            x0, y0, x1, y1 = line.box
            pad = (y1 - y0) // 5
            part = crop[max(0, y0 - pad) : y1 + pad, max(0, x0 - 2 * pad) : x1 + 2 * pad]
            if part.size:
                yield Snippet(np.rot90(part, -page.rotation // 90), line.text, line.confidence)


def _placed(page: Page, matrix: np.ndarray) -> Page:
    if np.array_equal(matrix, np.eye(3)):
        return page

    def place(box: Box) -> Box:
        x0, y0, x1, y1 = box
        corners = cv2.perspectiveTransform(np.array([[(x0, y0), (x1, y0), (x1, y1), (x0, y1)]], float), matrix)[0]
        return Box(*(max(0, round(value)) for value in (*corners.min(axis=0), *corners.max(axis=0))))

    lines = (
        replace(line, box=place(line.box), words=tuple(replace(word, box=place(word.box)) for word in line.words))
        for line in page.lines
    )
    return replace(page, lines=tuple(lines))


class Regions:
    def __init__(self, config: Config, readers: Readers, scene: Scene) -> None:
        self.scene = scene
        selectors_first = sorted(config.regions.items(), key=lambda item: item[1].when is not None)
        self.watches = {name: Watch(name, region, readers) for name, region in selectors_first}
        self._anchored = False

    def look(self, frame: Frame) -> Iterator[Verdict]:
        self.scene.check(frame.image)
        cuts = self._cuts(frame)
        if (not self._anchored or any(differs for *_, differs in cuts.values())) and self.scene.follow(frame.image):
            cuts = self._cuts(frame)
        self._anchored = True
        for name, watch in self.watches.items():
            if not self.selected(watch):
                watch.judge.interrupt()
            elif verdict := watch.look(frame, *cuts[name]):
                yield verdict

    def _cuts(self, frame: Frame) -> dict[str, tuple[np.ndarray, np.ndarray, bool]]:
        cuts = {}
        for name, watch in self.watches.items():
            crop, matrix = self.scene.cut(frame.image, name)
            cuts[name] = (crop, matrix, self.selected(watch) and watch.differs(crop))
        return cuts

    def selected(self, watch: Watch) -> bool:
        """By the selector's text in this very frame: its accepted text lags, and would file a value wrongly."""
        when = watch.region.when
        return when is None or bool(re.fullmatch(when.pattern, self.watches[when.region].page.text))
