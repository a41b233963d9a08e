"""The model file: TFLite with a JSON description in its metadata, under the name `edge-ocr`."""

import json
import math
import shlex
import struct
from dataclasses import asdict, dataclass, fields
from pathlib import Path

from edge_ocr.errors import EdgeOcrError
from edge_ocr.inference import flatbuffer

FORMAT_VERSION = 1
METADATA_NAME = b"edge-ocr"
MODELS = Path(__file__).parent.parent / "models"
INSTRUMENTS = ("number", "window", "dial")  # kinds of model, each with a shipped one of that name
SHIPPED_KINDS = (*INSTRUMENTS, "locator")
NAMED = {
    "page": "page-int8.tflite",
    "line": "line-int8.tflite",
    "page-fp16": "page-fp16.tflite",
    "line-fp16": "line-fp16.tflite",
    "glyph": "glyph-int8.tflite",
    **{kind: f"{kind}-int8.tflite" for kind in SHIPPED_KINDS},
    **{f"{kind}-fp16": f"{kind}-fp16.tflite" for kind in SHIPPED_KINDS},
}
# A quick model for the first look at a page, and a careful one for single lines and second looks.
PAIRS = {"auto": ("page", "line"), "auto-int8": ("page", "line"), "auto-fp16": ("page-fp16", "line-fp16")}
MODEL_NAMES = (*PAIRS, *NAMED)
DEFAULT = "auto"
LOCATORS = ("auto", "opencv", "net")
NUMBER_EXTRAS = 15  # after the blank and the alphabet: ten drums between two digits, and five notes on each column
WINDOW_MAPS = 3  # where a row of digits is, and the cosine and sine of twice its angle
ANGLES = 100  # of a pointer; the cosine and sine of where the ten marks stand within a step follow
TURN_GAIN = 4  # on those two, which share int8's range with logits
LOCATOR_MAPS = 4  # where the middle of a line is, the logarithm of its height, the cosine and sine of twice its angle
CHOICES = {
    "kind": ("line", "glyph", *SHIPPED_KINDS),
    "normalisation": ("standardise", "range", "two_tones", "colours", "local_contrast"),
    "framing": ("packed", "pad", "zeros", "stretch", "box", "line"),
    "axes": ("nhwc", "nchw", "nwhc", "nwuc", "nhw", "nwh", "nf"),
    "polarity": ("dark", "light"),
    "channel_order": ("grey", "rgb", "bgr"),
    "output": ("logits", "probabilities"),
}


class UndescribedError(EdgeOcrError):
    """A TFLite file from elsewhere."""


@dataclass(frozen=True)
class Description:
    """All that a runtime must know of a model. docs/models.md explains each field."""

    format_version: int
    kind: str
    alphabet: str
    blank: int | None
    input_shape: tuple[int, ...]
    stride: int
    normalisation: str
    precision: str
    framing: str = "packed"
    axes: str = "nhwc"
    input_range: tuple[float, float] = (0.0, 1.0)
    polarity: str = "dark"
    channel_order: str = "grey"
    margin: float = 0.0
    output: str = "logits"
    tells_handwriting: bool = False

    @property
    def cell(self) -> tuple[int, int, int]:
        """The height, width and channels of one picture."""
        sizes = dict(zip(self.axes.replace("u", "h"), self.input_shape, strict=True))
        side = math.isqrt(sizes.get("f", 0))
        return sizes.get("h", side), sizes.get("w", side), sizes.get("c", 1)

    @property
    def outputs(self) -> int:
        if self.kind == "locator":  # other networks than ours only mark where text is
            return LOCATOR_MAPS if self.normalisation == "local_contrast" else 1
        extras = {"line": 1, "number": 1 + NUMBER_EXTRAS, "window": WINDOW_MAPS, "dial": ANGLES + 2}
        return len(self.alphabet) + extras.get(self.kind, 0) + self.tells_handwriting

    def to_json(self) -> str:
        return json.dumps(asdict(self), ensure_ascii=False)


@dataclass(frozen=True)
class ModelFile:
    path: Path
    content: bytes
    description: Description


def open_model(model: str | Path) -> ModelFile:
    """Open a shipped model by its name, or a `.tflite` file by its path."""
    path = MODELS / NAMED[model] if isinstance(model, str) and model in NAMED else Path(model)
    try:
        content = path.read_bytes()
    except OSError as cause:
        raise EdgeOcrError(
            f"model {path}: {cause.strerror}; give a .tflite file or one of {', '.join(NAMED)}"
        ) from cause
    return parse_model(path, content)


def fp16_twin(file: ModelFile) -> ModelFile:
    """A shipped model's fp16 form, if it has one. Any other file stays as it is."""
    twin = file.path.with_name(file.path.name.replace("-int8", "-fp16"))
    return open_model(twin) if file.path.parent == MODELS and twin.exists() else file


def parse_model(path: Path, content: bytes) -> ModelFile:
    mend = "make one with `edge-ocr-model convert`"
    if content[4:8] != b"TFL3":
        raise EdgeOcrError(f"model {path}: not a TFLite file; {mend}")
    try:
        stored = flatbuffer.metadata(content, METADATA_NAME)
        if stored is None:
            command = f"edge-ocr-model convert {shlex.quote(str(path))} --output described.tflite --alphabet ..."
            raise UndescribedError(f"model {path}: it holds no edge-ocr description; add one with `{command}`")
        values = json.loads(stored)
        if values["format_version"] != FORMAT_VERSION:
            raise EdgeOcrError(
                f"model {path}: its format version is {values['format_version']}, "
                f"and this release reads {FORMAT_VERSION}; upgrade edge-ocr"
            )
        values |= {key: tuple(values[key]) for key in ("input_shape", "input_range")}
        description = Description(**{field.name: values[field.name] for field in fields(Description)})
    except (struct.error, ValueError, KeyError, TypeError) as cause:
        raise EdgeOcrError(f"model {path}: the file is damaged; copy it again") from cause
    for key, known in CHOICES.items():
        if values[key] not in known:
            raise EdgeOcrError(f"model {path}: this release doesn't know the {key} {values[key]!r}; upgrade edge-ocr")
    return ModelFile(path, content, description)
