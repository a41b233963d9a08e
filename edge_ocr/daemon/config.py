"""The daemon's config: its keys, how it is loaded, and what makes one wrong. docs/config.md explains each key."""

import dataclasses
import os
import re
import socket
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import cv2
import numpy as np
import tomlkit
from tomlkit.exceptions import TOMLKitError

from edge_ocr.capture.frame import Camera
from edge_ocr.capture.sources import is_path
from edge_ocr.daemon.tables import fill, suggestion
from edge_ocr.errors import UsageError
from edge_ocr.formats.textfile import read_text
from edge_ocr.inference.model_file import DEFAULT, MODEL_NAMES
from edge_ocr.inference.runtime import Accelerator, Runtime
from edge_ocr.language.spelling import LANGUAGES
from edge_ocr.mqtt.settings import Mqtt, resolve

FORMAT_VERSION = 1
NAME = re.compile(r"[A-Za-z0-9_-]{1,64}")  # safe in topics, file names and Home Assistant's ids
NUMBER_KEYS = ("unit", "decimals", "min", "max", "max_rate", "never_decreases", "state_class")

Point = tuple[float, float]


@dataclass(frozen=True)
class When:
    """A region is read only while the whole text of another `region` matches `pattern`."""

    region: str
    pattern: str


@dataclass(frozen=True)
class Region:
    box: tuple[int, int, int, int] | None = None
    corners: tuple[Point, Point, Point, Point] | None = None
    layout: Literal["page", "line"] | None = None
    charset: str | None = None
    pattern: str | None = None
    min_confidence: float | None = None
    agree: int | None = None
    when: When | None = None
    model: str | None = None
    extract: Literal["receipt"] | None = None
    type: Literal["text", "number"] = "text"
    unit: str | None = None
    decimals: int | None = None
    min: float | None = None
    max: float | None = None
    max_rate: float | None = None
    never_decreases: bool = False
    reanchor: int = 20
    device_class: str | None = None
    state_class: Literal["measurement", "total", "total_increasing"] | None = None

    @property
    def outline(self) -> tuple[Point, ...] | None:
        """The corners, clockwise from the text's top left. None is the whole frame."""
        if self.box:
            x0, y0, x1, y1 = self.box
            return (x0, y0), (x1, y0), (x1, y1), (x0, y1)
        return self.corners


@dataclass(frozen=True)
class ReaderSettings:
    model: str = DEFAULT
    threads: int = 1
    accelerator: Accelerator = "auto"
    delegate: str | None = None
    runtime: Runtime = "litert"
    spell: str | None = None


def _default_id() -> str:
    return re.sub(r"[^A-Za-z0-9_-]", "-", socket.gethostname().split(".")[0])[:64] or "camera"


def _default_state_dir() -> Path:
    if by_systemd := os.environ.get("STATE_DIRECTORY"):
        return Path(by_systemd.split(":")[0])
    return Path(os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")) / "edge-ocr"


@dataclass(frozen=True)
class Config:
    camera: Camera
    version: int = FORMAT_VERSION
    id: str = field(default_factory=_default_id)
    state_dir: Path = field(default_factory=_default_state_dir)
    review_megabytes: float = 0.0
    reader: ReaderSettings = ReaderSettings()
    mqtt: Mqtt = Mqtt()
    regions: dict[str, Region] = field(default_factory=dict)


_HOMES = {
    key.name: home
    for kind, home in (
        (Region, "under [regions.NAME]"),
        (ReaderSettings, "under [reader]"),
        (Mqtt, "under [mqtt]"),
        (Camera, "under [camera]"),
        (Config, "to the top of the file, above every [table]"),
    )
    for key in dataclasses.fields(kind)
}


def load_config(path: Path | None, overrides: dict[str, Any] | None = None) -> Config:
    """Load a file, or start from nothing. `overrides` maps dotted keys to values from the command line."""
    return parse_config(read_text(path, UsageError) if path else "", path, overrides)


def parse_config(text: str, path: Path | None, overrides: dict[str, Any] | None = None) -> Config:
    folder = path.parent if path else Path()
    try:
        table = _table(text)
        _from_folder(table, folder)
        for key, value in (overrides or {}).items():
            section, _, name = key.rpartition(".")
            target = table.setdefault(section, {}) if section else table
            if value is not None and isinstance(target, dict):
                target[name] = value
        table.setdefault("camera", {})
        config = fill(Config, table, "", folder, _HOMES)
        config = replace(config, regions=config.regions or {"frame": Region()})
        _check(config)
    except UsageError as error:
        raise UsageError(f"{path}: {error}" if path else str(error)) from None
    return config


def parse_region(table: Any) -> Region:
    """One region by itself, checked as a file's would be."""
    region = fill(Region, table, "region", Path(), _HOMES)
    _check_place("region", region)
    _check_rules("region", region)
    return region


def load_mqtt(path: Path | None, broker: str | None) -> Mqtt:
    """Only the `[mqtt]` table, for commands that need no camera."""
    settings = load_config(path, {"camera.source": "0"}).mqtt if path else Mqtt()
    return replace(settings, broker=broker) if broker else settings


def _table(text: str) -> dict[str, Any]:
    try:
        table = tomlkit.parse(text).unwrap()
    except TOMLKitError as error:
        where = f"line {error.line}" if hasattr(error, "line") else "it"
        cause = "repeats a key or table" if "already exists" in str(error) else "is not valid TOML"
        raise UsageError(f"{where} {cause}; put text in straight quotes, and in 'single' ones if it has a \\") from None
    version = table.get("version", FORMAT_VERSION)
    if isinstance(version, int) and version != FORMAT_VERSION:
        raise UsageError(f"version is {version!r}, and this release reads {FORMAT_VERSION}; upgrade edge-ocr")
    return table


def _from_folder(table: dict[str, Any], folder: Path) -> None:
    """A source, model or word list that is a relative path lies beside the config."""
    camera, reader, regions = table.get("camera"), table.get("reader"), table.get("regions")
    if isinstance(camera, dict):
        if type(camera.get("source")) is int:
            camera["source"] = str(camera["source"])
        if isinstance(camera.get("source"), str) and camera["source"] and is_path(camera["source"]):
            camera["source"] = str((folder / Path(camera["source"]).expanduser()).absolute())
    for part in (reader, *(regions.values() if isinstance(regions, dict) else ())):
        for key, names in (("model", MODEL_NAMES), ("spell", LANGUAGES)):
            if isinstance(part, dict) and isinstance(part.get(key), str) and part[key] not in names:
                part[key] = str((folder / Path(part[key]).expanduser()).absolute())


def _within(name: str, value: float | None, low: float, high: float) -> None:
    if value is not None and not low <= value <= high:
        raise UsageError(f"{name} is {value:g}; give a number from {low:g} to {high:g}")


def _check(config: Config) -> None:
    if not NAME.fullmatch(config.id) or config.id == "jobs":
        raise UsageError(f'id can\'t be {config.id!r}; use letters, digits, - and _, and not "jobs"')
    camera = config.camera
    if not camera.source:
        raise UsageError("camera.source is empty; give a camera index, URL, video, image or folder")
    _within("camera.fps", camera.fps, 0.00001, 10_000)
    _within("camera.width", camera.width, 16, 16_384)
    _within("camera.height", camera.height, 16, 16_384)
    _within("camera.timeout", camera.timeout, 0.1, 3600)
    _within("camera.frozen_after", camera.frozen_after, 0, 1e7)
    _within("reader.threads", config.reader.threads, 1, 64)
    _within("review_megabytes", config.review_megabytes, 0, 1000)
    _within("mqtt.outbox_limit", config.mqtt.outbox_limit, 1, 1e6)
    _within("mqtt.stats_interval", config.mqtt.stats_interval, 0, 1e6)
    if not re.fullmatch(r"[\w-]+(/[\w-]+)*", config.mqtt.discovery_prefix):
        raise UsageError("mqtt.discovery_prefix is no topic; use letters, digits, -, _ and /")
    resolve(config.mqtt)
    for name, region in config.regions.items():
        if not NAME.fullmatch(name) or name == "cmd":
            raise UsageError(f'a region can\'t be named {name!r}; use letters, digits, - and _, and not "cmd"')
        _check_place(f"regions.{name}", region)
        _check_rules(f"regions.{name}", region)
        if region.when:
            others = [other for other, settings in config.regions.items() if not settings.when]
            if region.when.region not in others:
                mend = suggestion(region.when.region, others) if others else "add one"
                raise UsageError(f"regions.{name}.when.region must be a region that has no `when` itself; {mend}")


def _check_place(where: str, region: Region) -> None:
    if region.box and region.corners:
        raise UsageError(f"{where} has both box and corners; keep one")
    if region.box and not (0 <= region.box[0] < region.box[2] and 0 <= region.box[1] < region.box[3]):
        raise UsageError(f"{where}.box is empty or negative; give [left, top, right, bottom], not a width and height")
    if region.corners:
        points = np.array(region.corners, np.float32)
        if points.min() < 0 or not cv2.isContourConvex(points) or cv2.contourArea(points, oriented=True) < 16:
            raise UsageError(f"{where}.corners don't go round an area; list them clockwise from the text's top left")


def _check_rules(where: str, region: Region) -> None:
    for key, pattern in (("pattern", region.pattern), ("when.pattern", region.when and region.when.pattern)):
        try:
            re.compile(pattern or "")
        except re.error as error:
            raise UsageError(f"{where}.{key} is no regular expression ({error}); mend it") from None
    for key in NUMBER_KEYS:
        if region.type != "number" and getattr(region, key) is not getattr(Region, key):
            raise UsageError(f'{where}.{key} is for numbers; add type = "number"')
    if region.min is not None and region.max is not None and region.min > region.max:
        raise UsageError(f"{where}.min is above max; swap them")
    _within(f"{where}.min_confidence", region.min_confidence, 0, 1)
    _within(f"{where}.agree", region.agree, 1, 1000)
    _within(f"{where}.decimals", region.decimals, 0, 9)
    _within(f"{where}.max_rate", region.max_rate, 0, 1e15)
    _within(f"{where}.reanchor", region.reanchor, 1, 1e7)
