"""Home Assistant's device discovery: one retained message that describes the sensors and the button."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from edge_ocr import __version__
from edge_ocr.mqtt.settings import ROOT


@dataclass(frozen=True)
class Sensor:
    region: str
    numeric: bool
    unit: str | None = None
    device_class: str | None = None
    state_class: str | None = None
    decimals: int | None = None


def config_topic(discovery_prefix: str, name: str) -> str:
    return f"{discovery_prefix}/device/{name}/config"


def discovery(name: str, sensors: Sequence[Sensor], removed: Iterable[str] = ()) -> str:
    """The payload. Home Assistant deletes a sensor that is listed with nothing but its platform."""
    prefix = f"{ROOT}/{name}"
    components: dict[str, Any] = {region: {"platform": "sensor"} for region in removed}
    for sensor in sensors:
        # ":" is in no name, so that no two pairs of id and region give the same unique_id.
        entry: dict[str, Any] = {
            "platform": "sensor",
            "unique_id": f"{ROOT}:{name}:{sensor.region}",
            "name": sensor.region.replace("_", " ").capitalize(),
            "state_topic": f"{prefix}/{sensor.region}/{'value' if sensor.numeric else 'text'}",
            "device_class": sensor.device_class,
        }
        if sensor.numeric:
            entry["unit_of_measurement"], entry["state_class"] = sensor.unit or None, sensor.state_class
            entry["suggested_display_precision"] = sensor.decimals
        else:  # a state holds 255 characters, so the whole text goes into an attribute
            entry["value_template"] = "{{ value[:255] }}"
            entry["json_attributes_topic"] = entry["state_topic"]
            entry["json_attributes_template"] = "{{ {'text': value} | tojson }}"
        components[sensor.region] = {key: value for key, value in entry.items() if value is not None}
    components["cmd"] = {  # no region may have this name
        "platform": "button",
        "unique_id": f"{ROOT}:{name}:cmd",
        "name": "Read now",
        "command_topic": f"{prefix}/cmd/read",
        "payload_press": "",
    }
    return json.dumps(
        {
            "device": {"identifiers": [f"{ROOT}:{name}"], "name": name, "model": ROOT, "sw_version": __version__},
            "origin": {"name": ROOT, "sw_version": __version__},
            "availability": [{"topic": f"{prefix}/status"}, {"topic": f"{prefix}/camera"}],
            "availability_mode": "all",
            "components": components,
        }
    )
