"""Change the config file for the page: only the keys that are safe from a browser, and with its comments kept."""

import os
import re
import threading
import zlib
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

import tomlkit

from edge_ocr.capture.sources import is_path
from edge_ocr.daemon.config import Config, Region, load_config, parse_config
from edge_ocr.errors import UsageError
from edge_ocr.formats.atomic import write_atomically
from edge_ocr.formats.textfile import read_text
from edge_ocr.mqtt.settings import PASSWORD_VARIABLE

REGION_KEYS = tuple(field.name for field in fields(Region) if field.name != "model")  # that one is a file's path
OTHER_KEYS = {"camera": ("source", "fps", "rotate", "flip"), "mqtt": ("broker", "home_assistant")}
_CAMERA = re.compile(r"[0-9]{1,2}|rpicam|jetson-csi|(rtsps?|https?)://\S+")


class Stale(UsageError):
    """The file has changed since the page loaded it."""


class ConfigFile:
    """The file need not exist yet. `overrides` come from the command line, and a new file starts from them."""

    def __init__(self, path: Path, overrides: dict[str, Any]) -> None:
        self.path = path
        self._overrides = {key: value for key, value in overrides.items() if value is not None}
        self._lock = threading.Lock()
        if not path.exists():
            source = str(self._overrides.get("camera.source", "0"))
            self._overrides["camera.source"] = str(Path(source).absolute()) if is_path(source) else source

    def load(self) -> Config:
        return load_config(self.path if self.path.exists() else None, self._overrides)

    def _text(self) -> str:
        return read_text(self.path, UsageError) if self.path.exists() else ""

    @property
    def revision(self) -> int:
        return zlib.crc32(self._text().encode())

    def save(self, changes: dict[str, Any], check: Callable[[Config], None]) -> Config:
        """`changes` has whole `regions`, and the keys of `camera` and `mqtt` that change. `check` may still refuse."""
        with self._lock:
            if changes.get("revision", self.revision) != self.revision:
                raise Stale("the config was changed elsewhere; reload the page")
            _only(changes, ("revision", "regions", *OTHER_KEYS), "the request")
            before, is_new = self.load(), not self.path.exists()
            document = tomlkit.parse(self._text() or "version = 1\n")
            settings: dict[str, Any] = {}
            for table, keys in OTHER_KEYS.items():
                _only(changes.get(table, {}), keys, table)
                settings |= {f"{table}.{key}": value for key, value in changes.get(table, {}).items()}
            _check_addresses(settings, before)
            start = {"id": before.id, **self._overrides} if is_new else {}
            for key, value in (start | settings).items():
                table, _, name = key.rpartition(".")
                _set(document.setdefault(table, {}) if table else document, name, value)
            if "regions" in changes:
                _set_regions(document, changes["regions"])
            overrides = {key: value for key, value in self._overrides.items() if key not in settings}
            text = tomlkit.dumps(document)
            config = parse_config(text, self.path, overrides)
            check(config)
            write_atomically(self.path, text.encode(), new_mode=0o600)  # a URL in it may hold a password
            self._overrides = overrides
            return config


def _only(table: Any, keys: tuple[str, ...], where: str) -> None:
    if not isinstance(table, dict):
        raise UsageError(f"{where} must be a JSON object")
    if unknown := table.keys() - set(keys):
        raise UsageError(f"{where}: {min(unknown)[:40]} can't be set from the page; edit the config file")


def _check_addresses(settings: dict[str, Any], before: Config) -> None:
    if "camera.source" in settings and not _CAMERA.fullmatch(str(settings["camera.source"])):
        raise UsageError("camera.source: the page takes a camera index, a URL, rpicam or jetson-csi; edit the file")
    mqtt = before.mqtt
    if "mqtt.broker" in settings:
        if mqtt.password or mqtt.password_file or mqtt.password_env or PASSWORD_VARIABLE in os.environ:
            raise UsageError("mqtt.broker: the stored password would go to the new broker; edit the config file")
        if not re.match("(mqtt|ws)s?://", str(settings["mqtt.broker"])):
            raise UsageError("mqtt.broker: the page takes an mqtt://, mqtts://, ws:// or wss:// URL")


def _set(table: Any, key: str, value: Any) -> None:
    """An unchanged value keeps its spelling."""
    if value is None:
        table.pop(key, None)
    elif key not in table or table[key] != value:
        try:
            item = tomlkit.inline_table() if isinstance(value, dict) else tomlkit.item(value)
            if isinstance(item, dict):
                item.update(value)
            table[key] = item
        except (ValueError, TypeError):
            raise UsageError(f"{key} has a value that TOML can't hold; give text, a number or a list") from None


def _set_regions(document: tomlkit.TOMLDocument, regions: Any) -> None:
    """A region's `was` is its old name, whose comments and model it keeps."""
    if not isinstance(regions, dict):
        raise UsageError("regions must be a JSON object")
    tables = document.setdefault("regions", tomlkit.table(is_super_table=True))
    old = {name: tables[name] for name in list(tables)}
    for name, settings in regions.items():
        _only(settings, (*REGION_KEYS, "was"), f"regions.{name}")
    for name in old:
        if name not in regions or regions[name].get("was", name) != name:
            del tables[name]
    for name, settings in regions.items():
        if name not in tables:
            was = old.pop(str(settings.get("was")), None) if str(settings.get("was")) not in tables else None
            tables[name] = tomlkit.table() if was is None else was
        for key in REGION_KEYS:
            _set(tables[name], key, settings.get(key))
