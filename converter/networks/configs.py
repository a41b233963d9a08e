"""Read and mend the JSON in which a Keras file lists its layers, before Keras builds anything from it."""

from collections.abc import Iterator
from typing import Any

Config = dict[str, Any]

_RECURRENT = ("LSTM", "GRU", "SimpleRNN", "RNN")


def parts(config: Any) -> Iterator[Config]:
    """Everything in it that names a class, at any depth."""
    if isinstance(config, dict):
        if isinstance(config.get("class_name"), str):
            yield config
        config = list(config.values())
    for part in config if isinstance(config, list) else ():
        yield from parts(part)


def layers_of(model: Config) -> list[Config]:
    settings = model.get("config")
    return list(settings.get("layers", ())) if isinstance(settings, dict) else []


def modernise(config: Config) -> None:
    """Restate what Keras 2 wrote and Keras 3 refuses, such as arguments that only give the default."""
    for part in parts(config):
        name, settings = part["class_name"], part.get("config")
        if not isinstance(settings, dict):
            continue
        if (module := part.get("module") or "").startswith(("tf_keras", "keras.src.engine")):
            part["module"] = "keras.src.models.functional" if name == "Functional" else module.removeprefix("tf_")
        if name == "BatchNormalization" and isinstance(axes := settings.get("axis"), list) and len(axes) == 1:
            settings["axis"] = axes[0]
        if name in _RECURRENT and settings.get("time_major") is False:
            del settings["time_major"]
        if name in ("DepthwiseConv2D", "SeparableConv2D", "Conv2DTranspose") and settings.get("groups") == 1:
            del settings["groups"]


def keep_prediction(model: Config) -> list[str]:
    """Cut a training model down to what follows from its image alone. Returns the inputs that are left out.

    Its outputs become whatever fed the loss. The likeliest prediction is the last of them.
    """
    layers = {layer["config"]["name"]: layer for layer in layers_of(model)}
    inputs = [name for name, layer in layers.items() if layer["class_name"] == "InputLayer"]
    images = [name for name in inputs if _rank(layers[name]) >= 3]
    if len(inputs) < 2 or len(images) != 1:
        return []
    feeds = {name: list(_tensors(layer.get("inbound_nodes"), layers)) for name, layer in layers.items()}
    labels = [name for name in inputs if name not in images]
    dropped = set(labels)
    while more := {name for name in layers if any(feed[0] in dropped for feed in feeds[name])} - dropped:
        dropped |= more
    ends = [feed for name in layers if name in dropped for feed in feeds[name]]
    ends += _tensors(model["config"]["output_layers"], layers)
    outputs = [list(end) for end in dict.fromkeys(ends) if end[0] not in dropped and end[0] not in images]
    if not outputs:
        return []
    kept = [layer for name, layer in layers.items() if name not in dropped]
    model["config"] |= {"layers": kept, "input_layers": [[images[0], 0, 0]], "output_layers": outputs}
    model.pop("build_config", None)
    return labels


def _rank(layer: Config) -> int:
    shape = layer["config"].get("batch_shape") or layer["config"].get("batch_input_shape") or ()
    return len(shape["items"] if isinstance(shape, dict) else shape)


def _tensors(nodes: Any, layers: Config) -> Iterator[tuple[str, int, int]]:
    """Every version of Keras names a tensor by its layer, the call of that layer, and which output it is."""
    if isinstance(nodes, dict):
        nodes = list(nodes.values())
    if not isinstance(nodes, list):
        return
    if list(map(type, nodes[:3])) == [str, int, int] and nodes[0] in layers:
        yield nodes[0], nodes[1], nodes[2]
    for node in nodes:
        yield from _tensors(node, layers)
