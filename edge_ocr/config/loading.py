"""Load a config file, and say what is wrong with it."""

import dataclasses
import re
import shlex
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from edge_ocr.capture.frame import Camera
from edge_ocr.capture.network import check_trust
from edge_ocr.capture.sources import is_path
from edge_ocr.config.region import NAME, Region, check_regions
from edge_ocr.config.settings import FORMAT_VERSION, Capture, Config, ReaderSettings
from edge_ocr.config.tables import fill, suggestion, within
from edge_ocr.config.toml_errors import explain
from edge_ocr.errors import UsageError
from edge_ocr.formats.textfile import read_text
from edge_ocr.inference.model_file import LOCATORS, MODEL_NAMES
from edge_ocr.language.spelling import LANGUAGES, OFF
from edge_ocr.mqtt.settings import Mqtt, resolve

_HOMES = {
    key.name: home
    for kind, home in (
        (Region, "under [regions.NAME]"),
        (ReaderSettings, "under [reader]"),
        (Mqtt, "under [mqtt]"),
        (Capture, "under [capture]"),
        (Camera, "under [camera]"),
        (Config, "to the top of the file, above every [table]"),
    )
    for key in dataclasses.fields(kind)
}


def config_text(path: Path) -> str:
    """The file's text. What is neither UTF-8 nor UTF-16 is taken for Windows-1252."""
    return read_text(path, UsageError, any_encoding=True)


def load_config(path: Path | None, overrides: dict[str, Any] | None = None) -> Config:
    """Load a file, or start from nothing. `overrides` maps dotted keys to values from the command line."""
    return parse_config(config_text(path) if path else "", path, overrides)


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
        if table.get("cameras") and table["camera"] == {}:
            table["camera"] = {"source": ""}
        config = fill(Config, table, "", folder, _HOMES)
        first = None if config.camera.source else next(iter(config.cameras), None)
        config = replace(config, regions=config.regions or {"frame": Region(camera=first)})
        _check(config)
    except UsageError as error:
        raise UsageError(f"{path}: {error}" if path else str(error)) from None
    return config


def parse_regions(table: Any) -> dict[str, Region]:
    """A whole `regions` table, checked as a file's would be."""
    regions = fill(Config, {"camera": {"source": "0"}, "regions": table}, "", Path(), _HOMES).regions
    check_regions(regions)
    return regions


def load_mqtt(path: Path | None, broker: str | None) -> Mqtt:
    """Only the `[mqtt]` table, for commands that need no camera."""
    settings = load_config(path, {"camera.source": "0"}).mqtt if path else Mqtt()
    return replace(settings, broker=broker) if broker else settings


def _table(text: str) -> dict[str, Any]:
    try:
        table = tomlkit.parse(text).unwrap()
    except TOMLKitError as error:
        raise UsageError(explain(text, error)) from None
    version = table.get("version", FORMAT_VERSION)
    if isinstance(version, int) and version != FORMAT_VERSION:
        raise UsageError(f"version is {version!r}, and this release reads {FORMAT_VERSION}; upgrade edge-ocr")
    return table


def _from_folder(table: dict[str, Any], folder: Path) -> None:
    """A source, model or word list that is a relative path lies beside the config."""
    named, reader, regions = table.get("cameras"), table.get("reader"), table.get("regions")
    for camera in (table.get("camera"), *(named.values() if isinstance(named, dict) else ())):
        if isinstance(camera, dict) and type(camera.get("source")) is int:
            camera["source"] = str(camera["source"])
        if isinstance(camera, dict) and isinstance(source := camera.get("source"), str) and source and is_path(source):
            camera["source"] = str((folder / Path(source).expanduser()).absolute())
    for part in (reader, *(regions.values() if isinstance(regions, dict) else ())):
        for key, names in (("model", MODEL_NAMES), ("locator", LOCATORS), ("spell", (*LANGUAGES, OFF))):
            if isinstance(part, dict) and isinstance(part.get(key), str) and part[key] not in names:
                part[key] = str((folder / Path(part[key]).expanduser()).absolute())


def _check(config: Config) -> None:
    if not NAME.fullmatch(config.id) or config.id == "jobs":
        raise UsageError(f'id can\'t be {config.id!r}; use letters, digits, - and _, and not "jobs"')
    if config.camera != Camera("") or config.capture or not config.cameras:
        _check_camera("camera", config.camera)
    for name, camera in config.cameras.items():
        if not NAME.fullmatch(name):
            raise UsageError(f"a camera can't be named {name!r}; use letters, digits, - and _")
        _check_camera(f"cameras.{name}", camera)
        if camera.capture:
            _check_capture(f"cameras.{name}.capture", camera.capture)
    within("reader.threads", config.reader.threads, 1, 64)
    within("review_megabytes", config.review_megabytes, 0, 1000)
    within("mqtt.outbox_limit", config.mqtt.outbox_limit, 1, 1e6)
    within("mqtt.stats_interval", config.mqtt.stats_interval, 0, 1e6)
    if not re.fullmatch(r"[\w-]+(/[\w-]+)*", config.mqtt.discovery_prefix):
        raise UsageError("mqtt.discovery_prefix is no topic; use letters, digits, -, _ and /")
    if not re.fullmatch(r"([\w.-]+(/[\w.-]+)*)?", config.mqtt.topic_prefix):
        raise UsageError("mqtt.topic_prefix is no topic; use letters, digits, ., - and _, with / between the levels")
    resolve(config.mqtt)
    if config.capture:
        _check_capture("capture", config.capture)
    check_regions(config.regions)
    _check_regions_cameras(config)


def _check_camera(where: str, camera: Camera) -> None:
    if not camera.source:
        raise UsageError(f"{where}.source is empty; give a camera index, URL, video, image or folder")
    within(f"{where}.fps", camera.fps, 0.00001, 10_000)
    within(f"{where}.width", camera.width, 16, 16_384)
    within(f"{where}.height", camera.height, 16, 16_384)
    within(f"{where}.rotate", camera.rotate, -360, 360)
    within(f"{where}.timeout", camera.timeout, 0.1, 3600)
    within(f"{where}.frozen_after", camera.frozen_after, 0, 1e7)
    within(f"{where}.settle", camera.settle, 0, 60)
    try:
        check_trust(camera)
    except UsageError as error:
        raise UsageError(str(error).replace("camera.", f"{where}.")) from None


def _check_regions_cameras(config: Config) -> None:
    if config.cameras and "cameras" in config.regions:
        raise UsageError('beside [cameras], a region can\'t be named "cameras": they would share topics; rename it')
    for name, region in config.regions.items():
        if region.camera is not None and region.camera not in config.cameras:
            mend = suggestion(region.camera, config.cameras) if config.cameras else "add a table [cameras.NAME]"
            raise UsageError(f"regions.{name}.camera: there is no camera {region.camera!r}; {mend}")
        camera = config.camera_of(name)
        if not (camera or config.camera.source):
            raise UsageError(f'regions.{name} has no camera; add camera = "{next(iter(config.cameras))}" or another')
        others = [*(region.parts or ()), *([region.when.region] if region.when else ())]
        if region.camera not in (None, camera) or any(config.camera_of(other) != camera for other in others):
            raise UsageError(f"regions.{name} needs {', '.join(others)} in the same picture; give them one camera")


def _check_capture(where: str, capture: Capture) -> None:
    within(f"{where}.interval", capture.interval, 0.1, 1e6)
    within(f"{where}.warm_up", capture.warm_up, 0, 600)
    for key, action in (("before", capture.before), ("after", capture.after)):
        if action is None:
            continue
        if (action.command is None) == (action.topic is None):
            raise UsageError(f"{where}.{key} needs either a command, or a topic and a payload; keep one")
        if action.topic is not None and not re.fullmatch(r"[^+#\x00]{1,1000}", action.topic):
            raise UsageError(f"{where}.{key}.topic can't be published to; give a topic without + and #")
        try:
            if action.command is not None and not shlex.split(action.command):
                raise UsageError(f"{where}.{key}.command is empty; name a program")
        except ValueError:
            raise UsageError(f"{where}.{key}.command has an unclosed quote; close it") from None
