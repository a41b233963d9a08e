"""Decoding a number network's output, on outputs that are made up here."""

import math

import numpy as np
import pytest

from edge_ocr.inference.symbols import COSINE, DRUMS, NOTES, SINE, Look
from edge_ocr.reader.number import Candidate
from edge_ocr.vision.windows import Window
from tools.simulation.instruments import drum_positions

ALPHABET = "0123456789.,?"
CLASSES = 1 + len(ALPHABET) + 10


def output(columns):
    """Each column is a dict of chances by class; the blank takes the rest."""
    chances = np.full((len(columns), CLASSES), 1e-9)
    for row, column in zip(chances, columns, strict=True):
        row[0] += 1 - sum(column.values())
        row[list(column)] += list(column.values())
    return np.hstack([np.log(chances), np.full((len(columns), NOTES), -5.0)])


def drums(positions):
    halves = [round(2 * position) % 20 for position in positions]
    classes = [half // 2 + (1 + len(ALPHABET) if half % 2 else 1) for half in halves]
    rows = output([column for index in classes for column in ({index: 1}, {})])
    notes, turns = rows[:, CLASSES:], math.tau * np.repeat(positions, 2)
    notes[:, COSINE], notes[:, SINE], notes[:, DRUMS] = np.cos(turns), np.sin(turns), 5
    return Look(rows, ALPHABET)


def test_chance_is_summed_over_paths():
    look = Look(output([{2: 0.9}, {2: 0.6}, {}, {2: 0.7, 8: 0.3}]), ALPHABET)
    assert look.best.text == "11"
    assert look.chance(look.best) == pytest.approx((1 - 0.1 * 0.4) * 0.7)


def test_every_carry_with_play_in_the_drums_gives_a_neighbouring_count():
    rng = np.random.default_rng(0)
    for before in (0, 8, 9, 99, 199, 909, 999, 1099, 8999):
        for count in before + np.arange(0.2 * (not before), 1.3, 0.05):
            look = drums(drum_positions(count, 4) + rng.uniform(-0.15, 0.15, 4))
            symbols = look.best
            assert int(symbols.text) in (round(count) - 1, int(count), int(count) + 1)
            assert symbols.position == pytest.approx(count, abs=0.16) and look.chance(symbols) > 0.99


def test_a_drum_between_digits_above_one_at_rest_is_in_doubt():
    look = drums([0, 1.5, 4, 3])
    assert look.chance(look.best) < 0.01


def test_a_roll_that_contradicts_the_digit_does_not_make_it_the_next():
    """A 6 that stands low is at 5.7 on most drums, and at 6.3 on one that rolls downwards."""
    rows = output([{7: 0.6, 1 + len(ALPHABET) + 6: 0.35}, {}])
    rows[:, CLASSES:][:, [COSINE, SINE, DRUMS]] = math.cos(math.tau * 0.62), math.sin(math.tau * 0.62), 5
    assert Look(rows, ALPHABET).best.text == "6"


@pytest.mark.parametrize(("on_drums", "value"), [(False, -12), (True, None)])
def test_a_counter_has_no_sign(on_drums, value):
    rows = output([{len(ALPHABET): 1}, {}, {2: 1}, {}, {3: 1}])
    rows[:, CLASSES:][:, [COSINE, SINE, DRUMS]] = 1, 0, 5 if on_drums else -5
    look = Look(rows, ALPHABET.replace("?", "-"))
    assert look.best.text == "-12"
    assert Candidate(look.best, look.confidence, Window(5, 5, 9, 9), [look]).verdict(9, 9).judge()[0] == value
