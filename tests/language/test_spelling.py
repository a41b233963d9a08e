"""Spelling, and the guessing of hardly legible words."""

import numpy as np
import pytest

from edge_ocr import Reader, UsageError
from edge_ocr.inference import ctc
from edge_ocr.inference.model_file import MODELS
from edge_ocr.language.spelling import LANGUAGES, Speller, language_words, listed_words
from tools.simulation.pictures import page


@pytest.mark.parametrize(("language", "wrong", "right"), [("en", "Tbe,", "The,"), ("es", "tambien", "también")])
def test_unsure_word_gives_way_to_a_likely_alternative(language, wrong, right):
    speller = Speller(language_words(language) if language == "en" else listed_words("también\n"))
    assert speller.doubts(wrong) and speller.correct(wrong, {wrong: 0.6, right: 0.3}) == right
    assert speller.correct(wrong, {wrong: 0.99, right: 0.001}) == wrong


@pytest.mark.parametrize("text", ["4711", "AB12X", "3.5kg", "SKU", "infor-", "house", "a@b.org"])
def test_numbers_codes_and_words_are_left_alone(text):
    assert not Speller(language_words("en")).doubts(text)


@pytest.mark.parametrize("language", LANGUAGES)
def test_each_language_has_the_words_that_its_library_gives(language):
    from spellchecker import SpellChecker

    words = list(SpellChecker(language=language))[::97]
    assert all(word in language_words(language) for word in words) and "qqzx" not in language_words(language)


@pytest.mark.parametrize(("wrong", "right"), [("BAKFRY", "BAKERY"), ("8akery!", "Bakery!"), ("bakerv", "bakery")])
def test_a_hardly_legible_word_is_guessed_in_any_case(wrong, right):
    speller = Speller(language_words("en"))
    assert speller.may_guess(wrong, 0.4) and not speller.may_guess(wrong, 0.6)
    assert speller.guess(wrong, {wrong: 0.5, "bAkErY": 0.3, right: 0.1, "bakers": 0.05}) == right
    assert speller.guess(wrong, {wrong: 0.9, right: 0.001}) == wrong


@pytest.mark.parametrize("text", ["4711", "AB12X", "7BUS123", "SKU", "House", "HOUSE/", "#house"])
def test_codes_and_words_are_not_guessed_at(text):
    assert not Speller(language_words("en")).may_guess(text, 0.1)


@pytest.mark.parametrize(
    ("options", "is_guessed"),
    [
        ({"layout": "line"}, True),
        ({"locator": "net"}, True),
        ({"locator": "opencv"}, False),
        ({"layout": "line", "spell": "none"}, False),
        ({"layout": "line", "charset": "BAKFRYE"}, False),
        ({"layout": "line", "model": MODELS / "line-int8.tflite"}, False),
    ],
    ids=["crop", "scene", "paper", "switched off", "charset", "own model"],
)
def test_guessing_is_for_signs_and_raises_no_confidence(options, is_guessed, monkeypatch):
    def decode(lines, alphabet, *_):
        chances = np.eye(len(alphabet) + 1)[[alphabet.index(letter) + 1 for letter in "BAKFRY"]]
        chances[3] = 0.55 * chances[3] + 0.45 * np.eye(len(alphabet) + 1)[alphabet.index("E") + 1]
        return [[ctc.Token("BAKFRY", 0.55, 8, 100, chances)] for _ in lines]

    monkeypatch.setattr(ctc, "decode", decode)
    read = Reader(**options).read(page("BAKERY"))
    assert (read.text, read.confidence) == ("BAKERY" if is_guessed else "BAKFRY", pytest.approx(0.55))


def test_alternatives_sum_over_alignments():
    chances = np.array([[0, 0.6, 0.4], [0.5, 0.5, 0], [1, 0, 0]])
    assert ctc.alternatives(chances, "ab") == pytest.approx({"a": 0.6, "b": 0.2, "ba": 0.2})


def test_only_unsure_words_keep_their_chances():
    logits = np.log(np.array([[0, 1, 0, 0], [0, 0, 0, 1], [0, 0.6, 0.4, 0]]) + 1e-9)
    sure, unsure = ctc.decode([logits], "ab ")[0]
    assert sure.chances is None and len(unsure.chances) == 1 and unsure.confidence == pytest.approx(0.6)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_word_lists_load_as_people_save_them(tmp_path, encoding):
    text = 'Señor\r\n\r\n  café ;12\r\n"niño",3\r\nruta/S\r\n7,pan\r\n8. sal\r\n- mar'
    (tmp_path / "words.txt").write_bytes(text.encode(encoding))
    assert listed_words(text) == {"señor", "café", "niño", "ruta", "pan", "sal", "mar"}
    assert Reader(spell=tmp_path / "words.txt").read(page("Señor 4711")).text == "Señor 4711"


def test_unknown_language():
    with pytest.raises(UsageError, match="one of en, es"):
        Reader(spell="klingon")


def test_space_that_is_spread_over_a_gap_parts_the_words():
    def words(space):
        gap = [[1 - space, 0, 0, space]] * 3
        logits = np.log(np.array([[0, 1, 0, 0], *gap, [0, 0, 1, 0]]) + 1e-9)
        return [token.text for token in ctc.decode([logits], "ab ")[0]]

    assert (words(0.4), words(0.1)) == (["a", "b"], ["ab"])


def test_a_doubtful_space_lowers_the_confidence_but_not_at_a_lines_ends():
    def confidence(*rows):
        [words] = ctc.decode([np.log(np.array(rows, np.float32) + 1e-9)], "ab ")
        return np.prod([word.confidence for word in words])

    a, b = [0, 1, 0, 0], [0, 0, 1, 0]
    between = [confidence(a, [1 - space, 0, 0, space], b) for space in (0.02, 0.45, 0.55, 0.98)]
    assert between == pytest.approx([1, 0.61, 0.61, 1], abs=0.01)
    assert confidence([0.5, 0, 0, 0.5], a, b, [0.5, 0, 0, 0.5]) == pytest.approx(1)


def test_a_foreign_letter_makes_its_word_unsure():
    [words] = ctc.decode([20 * np.eye(4, dtype=np.float32)[[1, 2, 1, 3]]], "a " + ctc.FOREIGN)
    assert [(word.text, round(word.confidence, 2)) for word in words] == [("a", 1), ("a\ufffd", 0.25)]
