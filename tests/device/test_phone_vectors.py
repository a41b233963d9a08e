"""The phone's code gives what the Python side gives. A change to one of them that fails here must be ported."""

import json
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from itertools import product
from pathlib import Path

import cv2
import numpy as np
import pytest

from edge_ocr import Reader
from edge_ocr.inference import accelerators, casing, ctc
from edge_ocr.inference.model_file import open_model
from edge_ocr.inference.recognizer import PackedRecognizer, SingleRecognizer
from edge_ocr.inference.runtime import CpuNetwork
from edge_ocr.inference.symbols import Look
from edge_ocr.language.numbers import parse_number
from edge_ocr.page import Box
from edge_ocr.reader.instrument_reading import InstrumentReading
from edge_ocr.reader.page import mapping
from edge_ocr.vision import bands, tones, windows
from tests.support.phone_vectors import Recording, near, port
from tools import phone_constants
from tools.simulation.instruments import counter, lcd, photographed, water_meter
from tools.simulation.pictures import noisy, page, panel, textless, turned, write

VECTORS = Path(__file__).parents[2] / "docs" / "vectors"
# Of an input, which spans ±4. OpenCV rounds pixels a little differently, and the steps after that amplify it.
MEAN_ERROR, MOST_ERROR = 0.02, 0.6


@pytest.fixture(scope="module")
def phone(tmp_path_factory):
    return port(tmp_path_factory.mktemp("phone"))


@pytest.fixture
def recording(monkeypatch):
    recording, run = Recording(), accelerators.Network.__call__
    monkeypatch.setattr(CpuNetwork, "slides", lambda _: False)  # the phone keeps to the models' own shapes
    monkeypatch.setattr(
        accelerators.Network, "__call__", lambda self, x: recording.run(partial(run, self), self.description, x)
    )
    return recording


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def tinted(grey):
    return noisy(grey[..., None] * np.array([0.6, 0.8, 1.0]), 2)


def assert_replays(phone, function, vectors, results):
    """The same networks get the same inputs in the same order, and their outputs lead to the same result."""
    for answer, (_, calls), result in zip(phone(function, vectors), vectors, results, strict=True):
        assert answer.get("result", answer) == near(result)
        errors = np.reshape(answer["errors"], (len(calls), 2))
        assert (errors < (MEAN_ERROR, MOST_ERROR)).all(), errors.round(3)


def assert_same_pages(phone, function, recording, reader, pictures):
    vectors, pages = [], []
    for picture in pictures:
        read = reader.read(picture).to_dict()
        pages.append({key: read[key] for key in read.keys() - {"source", "page", "handwritten"}})
        vectors.append([picture, recording.take()])
    assert_replays(phone, function, vectors, pages)
    return pages


def test_the_phones_constants_are_those_of_the_python_side():
    written = phone_constants.GENERATED.read_text("utf-8")
    assert written == phone_constants.typescript(), "run `python -m tools.phone_constants`"


def test_a_constant_that_the_python_side_lacks_is_named(tmp_path):
    (tmp_path / "ctc.ts").write_text('const {\n  UNSURE,\n  GONE,\n} = python["edge_ocr.inference.ctc"];')
    with pytest.raises(LookupError, match="edge_ocr.inference.ctc has no GONE;"):
        phone_constants.typescript(tmp_path)


def test_numbers_give_the_same_values_and_refusals(phone, recording):
    faces = [counter(943), counter(199.6), counter(4170)[:, :-30], lcd("-20.7", unit="°C"), lcd("Err"), lcd("88.88")]
    faces += [
        lcd("    ", ghost=0.12),
        lcd([set("abg"), "4"]),
        panel("12.5"),
        np.rot90(panel("307"), 2),
        np.rot90(lcd("609.2"), 2),
        lcd("25"),
        textless("wood", 1),
    ]
    faces += [water_meter(counter(8216), degrees) for degrees in (8, 100)] + [np.pad(counter(52), 18, "edge")]
    pictures = [tinted(photographed(face)) for face in faces] + [np.zeros((1, 1, 3), np.uint8)]
    pages = assert_same_pages(phone, "number", recording, Reader(layout="number"), pictures)
    assert len({read["refused"] for read in pages}) >= 3


def test_known_digits_settle_the_same_doubtful_numbers(phone, recording):
    faces = [lcd("230.4"), lcd("2304"), lcd("23.04"), lcd("100.25"), counter(4170.5, 4)]
    pictures = [tinted(cv2.blur(face, (size, size))) for face in faces for size in (1, 17, 21, 25)]
    plain = [Reader(layout="number").read(picture).confidence for picture in pictures]
    recording.take()
    shaped = Reader(layout="number", digits=4, decimals=1)
    pages = assert_same_pages(phone, "numberOfFourDigits", recording, shaped, pictures)
    assert any(read["confidence"] > before + 0.05 for read, before in zip(pages, plain, strict=True))


def test_text_gives_the_same_lines(phone, recording):
    sign = write(write(page("EXIT 12\nLot 4711-B", 20, shape=(150, 190)), "9.50", 135, 20, 20), "Open", 24, 110, 14)
    faces = [turned(sign, 9), 255 - np.rot90(sign), np.rot90(sign[:, 27:], 2)]
    pages = assert_same_pages(phone, "text", recording, Reader(locator="net"), list(map(tinted, faces)))
    assert all(read["lines"] for read in pages)


def test_a_foreign_locator_gives_the_same_lines(phone, monkeypatch, recording):
    changes = {"input_shape": (1, 3, 256, 320), "axes": "nchw", "channel_order": "rgb", "input_range": (-1, 1)}
    changes |= {"normalisation": "range", "framing": "stretch", "output": "probabilities", "margin": 0.15}
    described = replace(open_model("locator").description, **changes)

    def marks(tensor):
        ink = cv2.blur((tensor[0, 0] < 0).astype(np.float32), (41, 5))
        return np.minimum(3 * ink, 0.99)[None, None]

    mapper = mapping.TextMapper(described, partial(recording.run, marks, described))
    monkeypatch.setattr("edge_ocr.reader.api.TextMapper", lambda *_: mapper)
    pages = assert_same_pages(phone, "text", recording, Reader(locator="net"), [tinted(page("Gate 4711", 20))])
    assert pages[0]["lines"]


def doubtful(rng, columns, classes, blanks=0.5):
    """Logits with runs, blanks and near ties."""
    logits = rng.normal(0, 1, (columns, classes)).astype(np.float32)
    for gain in (7, 4):
        chosen = np.repeat(
            rng.integers(0, classes, columns) * (rng.random(columns) > blanks), rng.integers(1, 3, columns)
        )
        logits[np.arange(columns), chosen[:columns]] += rng.normal(gain, 1.5, columns)
    return logits


@pytest.mark.parametrize(
    "changes",
    [
        {"input_shape": (1, 32, 256, 1)},
        {"framing": "pad", "input_shape": (1, 32, 160, 1), "polarity": "light"},
        {"framing": "zeros", "input_shape": (1, 3, 32, 160), "axes": "nchw", "normalisation": "range", "blank": 9},
        {"framing": "stretch", "input_shape": (1, 160, 32, 1), "axes": "nwhc", "output": "probabilities"},
        {"framing": "pad", "input_shape": (1, 32, 160), "axes": "nhw", "normalisation": "range"},
        {"framing": "zeros", "input_shape": (1, 160, 32, 1), "axes": "nwuc"},
        {"framing": "stretch", "input_shape": (1, 160, 32), "axes": "nwh"},
    ],
    ids=lambda changes: f"{changes.get('framing', 'packed')}-{changes.get('axes', 'nhwc')}",
)
def test_converted_recognizers_give_the_same_words(phone, rng, changes):
    packed, recording = "framing" not in changes, Recording()
    described = replace(open_model("line").description, alphabet=" aAoO0.𝄞\ufffd", tells_handwriting=packed, **changes)

    def network(_):
        logits = doubtful(rng, 64, described.outputs)
        rows = ctc.softmax(logits) if described.output == "probabilities" else logits
        return rows.T[None] if described.axes == "nchw" else rows[None, None]

    recognizer = (PackedRecognizer if packed else SingleRecognizer)(
        described, partial(recording.run, network, described)
    )
    lines = [
        page(text, 20)[16:48] for text in ("to", "Total 9", "4", "The pump in the cellar runs twice a day, they say")
    ]
    readings = [
        {
            "tokens": [{key: getattr(t, key) for key in ("text", "confidence", "start", "stop")} for t in each.tokens],
            "handwritten": None if each.handwritten is None else each.handwritten > 0,
        }
        for each in recognizer.read(lines)
    ]
    assert_replays(phone, "lines", [[lines, recording.take()]], [readings])


def test_rolling_drums_spell_the_same(phone, rng):
    described = open_model("number").description
    outputs = [np.hstack([doubtful(rng, 12, described.outputs - 5), rng.normal(size=(12, 5))]) for _ in range(150)]
    looks = [Look(output.astype(np.float32), described.alphabet) for output in outputs]
    expected = [[k.best.text, k.best.position, k.confidence, k.drums, k.segments, k.upright] for k in looks]
    assert phone("look", [[output, described] for output in outputs]) == near(expected)


def test_texts_are_the_same_numbers_or_refusals(phone, rng):
    texts = ["".join(rng.choice(list("001888888..,,- :?E"), rng.integers(0, 7))) for _ in range(400)]
    texts += ["1.234,5", "1,234", "1 234 567", "-0.0", "18:88", "-188.8", "+5", "−5"]
    cases = list(product(texts, (0.59, 0.6), (False, True)))
    judged = [
        InstrumentReading(text, sure, Box(0, 0, 1, 1), segments=segments).judge() for text, sure, segments in cases
    ]
    assert [(answer["value"], answer["refused"]) for answer in phone("judge", cases)] == judged

    def parsed(text, decimals):
        with suppress(ValueError):
            return float(parse_number(text, decimals=decimals))

    cases = list(product(texts, (0, 1, 3)))
    assert phone("parseNumber", cases) == [parsed(*case) for case in cases]


def test_unsure_words_get_the_same_case(phone, rng):
    alphabet, cases, words = "aAoO0l1IéÉ(.", [], []
    for _ in range(4000):
        chances = ctc.softmax(rng.normal(0, 1.5, (rng.integers(2, 7), len(alphabet) + 1)).astype(np.float32))
        best = chances[:, 1:].argmax(axis=1) + 1
        if np.diff(best).all():
            cases.append(["".join(alphabet[index - 1] for index in best), chances, alphabet])
            words.append(casing.regular(cases[-1][0], chances, best, alphabet, None))
    assert phone("regular", cases) == words != [case[0] for case in cases]


def test_shapes_join_and_overlap_alike(phone, rng):
    shapes = rng.uniform((0, 0, 20, 8, -0.5), (200, 40, 70, 20, 0.5), (20, 6, 5)).tolist()
    lines, rows = ([[kind(*shape) for shape in some] for some in shapes] for kind in (bands.Band, windows.Window))
    assert phone("overlaps", [[some] for some in lines]) == near([bands.overlaps(b, b).tolist() for b in lines], 0.02)
    assert phone("whole", [[some] for some in lines]) == near([list(map(asdict, mapping._whole(b))) for b in lines])
    assert phone("joined", [[some] for some in rows]) == near([list(map(asdict, windows.joined(w))) for w in rows])


def test_ghosts_have_the_same_contrast(phone):
    pictures = [tinted(lcd("  8", ghost=ghost)) for ghost in (0, 0.1, 0.4)]
    assert phone("strokeContrast", [[each] for each in pictures]) == near(
        list(map(tones.stroke_contrast, pictures)), 5e-3
    )


def test_the_documented_vectors_hold(phone):
    vectors = json.loads((VECTORS / "vectors.json").read_text("utf-8"))
    assert len(vectors) >= 3
    lines = [cv2.imread(str(VECTORS / vector["image"]), cv2.IMREAD_GRAYSCALE) for vector in vectors]
    for vector, line, inputs in zip(vectors, lines, phone("normalise", [[line] for line in lines]), strict=True):
        assert np.reshape(inputs, line.shape)[16, :24] == pytest.approx(vector["inputs"], abs=0.001)


def test_a_model_is_taken_by_its_description_or_refused_with_the_cause(phone):
    model = open_model("number")
    refused = {
        "not a TFLite file": b"hello",
        "damaged": model.content[:40],
        "no edge-ocr description": model.content.replace(b"edge-ocr", b"other-id"),
        "format version is 2": model.content.replace(b'"format_version": 1', b'"format_version": 2'),
        'normalisation "six_tones"': model.content.replace(b'"two_tones"', b'"six_tones"'),
        "a glyph model": open_model("glyph").content,
    }
    good, *bad = phone("describe", [[np.frombuffer(each, np.uint8)] for each in (model.content, *refused.values())])
    assert good.items() >= json.loads(model.description.to_json()).items()
    for cause, answer in zip(refused, bad, strict=True):
        assert cause in answer["error"]


def test_the_camera_publishes_a_value_once_and_only_when_frames_agree(phone):
    def frame(said):
        return {"text": "", "value": None, "refused": said} if isinstance(said, str) else {"text": "", "value": said}

    values = [5, 5, 6, 5, "blank", 5, 5, 5, 0, 0, "low_confidence", 0, 0, 0]
    texts = ["a", "a", "a", "b", "a", "a", "", "", "a", "a"]
    numbers, words = phone("agree", [[list(map(frame, values))], [[{"text": text} for text in texts]]])
    assert [at for at, state in enumerate(numbers) if state == "new"] == [6, 13]
    assert [at for at, state in enumerate(words) if state == "new"] == [1, 9]
