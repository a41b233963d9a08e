"""Decode a number network's output.

Each column has CTC's classes: the blank, the alphabet, which begins with the ten digits, and ten drums that stand
between a digit and the next. Five notes follow: the cosine and sine of a drum's roll, and the logits that the picture
shows drums, that it shows seven segments, and that it is upright.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

NOTES = 5
COSINE, SINE, DRUMS, SEGMENTS, UPRIGHT = range(NOTES)
UNKNOWN = "?"
TURNED = 0.5  # of a step; from here on the last drum shows its next digit better than its own
SETTLED = 0.3  # of a step; a drum that is further than this from where the one below says it stands is in doubt
BEAM, FAINTEST = 16, 0.002  # readings that a search keeps, and the least chance of a class that it tries


@dataclass(frozen=True)
class Symbols:
    """One reading. `choices` says, for each symbol, which classes would give it."""

    text: str
    choices: np.ndarray
    position: float | None


class Look:
    """The network's output for one picture."""

    def __init__(self, output: np.ndarray, alphabet: str) -> None:
        rows = output.reshape(-1, output.shape[-1])
        logits, self._notes, self._alphabet = rows[:, :-NOTES], rows[:, -NOTES:], alphabet
        chances = np.exp(logits - logits.max(axis=1, keepdims=True))
        self._chances = chances / chances.sum(axis=1, keepdims=True)
        self._halves = 1 + len(alphabet)
        self._slots = self._find_slots()
        columns = [column for column, _ in self._slots]
        notes = (self._notes[columns] if columns else self._notes).mean(axis=0)
        self.drums, self.segments, self.upright = (
            bool(notes[DRUMS] > 0),
            bool(notes[SEGMENTS] > 0),
            float(notes[UPRIGHT]),
        )

    def _find_slots(self) -> list[tuple[int, int]]:
        """The column and class of each symbol that is likelier than none."""
        ink = 1 - self._chances[:, 0]
        best = (self._chances[:, 1:].argmax(axis=1) + 1).tolist()
        slots: list[tuple[int, int]] = []
        last = -2
        for column in np.flatnonzero(ink > 0.5).tolist():
            if column != last + 1 or not self._alike(best[column], slots[-1][1]):
                slots.append((column, best[column]))
            elif ink[column] > ink[slots[-1][0]]:
                slots[-1] = (column, best[column])
            last = column
        return slots

    def _step(self, index: int) -> float | None:
        """Where a drum of this class stands."""
        return index - 1 if index <= 10 else index - self._halves + 0.5 if index >= self._halves else None

    def _mean_step(self, column: int, step: float) -> float:
        """With the classes on either side, which say which way a drum has rolled when its roll is near a half."""
        below, own, above = (self._chances[column, self._class_at(round(2 * step) + half)] for half in (-1, 0, 1))
        return step + 0.5 * float((above - below) / (below + own + above))

    def _class_at(self, halves: int) -> int:
        """The class of a drum that has turned by so many half steps."""
        return halves % 20 // 2 + (self._halves if halves % 2 else 1)

    def _alike(self, one: int, other: int) -> bool:
        first, second = self._step(one), self._step(other)
        return one == other or (first is not None and second is not None and abs(_around(first - second)) <= 0.5)

    @cached_property
    def best(self) -> Symbols:
        return self._spell(self._slots)

    @cached_property
    def confidence(self) -> float:
        return self.chance(self.best)

    def alternatives(self) -> list[tuple[Symbols, float]]:
        """The likeliest readings and their chances, by a prefix beam search. Several may have the same text."""
        beams: dict[tuple[int, ...], list[float]] = {(): [1.0, 0.0]}  # the chance of ending in a blank, and in ink
        columns: dict[tuple[int, ...], tuple[float, tuple[int, ...]]] = {(): (1.0, ())}  # of the likeliest path
        for column, chances in enumerate(self._chances.tolist()):
            tried = [(index, chance) for index, chance in enumerate(chances) if index and chance > FAINTEST]
            grown: dict[tuple[int, ...], list[float]] = defaultdict(lambda: [0.0, 0.0])
            for classes, (blank, ink) in beams.items():
                grown[classes][0] += (blank + ink) * chances[0]
                for index, chance in tried:
                    repeats = bool(classes) and self._alike(classes[-1], index)
                    longer, gained = (*classes, index), (blank if repeats else blank + ink) * chance
                    grown[classes][1] += ink * chance * repeats
                    grown[longer][1] += gained
                    if gained >= columns.get(longer, (0.0,))[0]:
                        columns[longer] = (gained, (*columns[classes][1], column))
            beams = dict(sorted(grown.items(), key=lambda beam: -sum(beam[1]))[:BEAM]) if tried else grown
        spelt = [(self._spell(list(zip(columns[key][1], key, strict=True))), sum(beams[key])) for key in beams]
        return [(symbols, chance) for symbols, chance in spelt if symbols.choices.any(axis=1).all()]

    def _spell(self, slots: list[tuple[int, int]]) -> Symbols:
        """On a counter, each drum is settled by the one to its right: it turns only while that goes from 9 to 0."""
        choices = np.zeros((len(slots), self._chances.shape[1]), np.float32)
        symbols, carry, fraction = [], None, None
        for choice, (column, index) in zip(choices[::-1], slots[::-1], strict=True):
            step = self._step(index)
            if step is None or (index <= 10 and not self.drums):
                symbols.append(self._alphabet[index - 1])
                choice[index] = 1
                continue
            roll = math.atan2(self._notes[column, SINE], self._notes[column, COSINE]) / math.tau
            anchor = self._mean_step(column, step)
            finer = _around(roll - anchor, 1)  # far off, it may be a drum that rolls the other way, and a digit out
            turn = anchor + finer * (abs(finer) <= SETTLED)
            if carry is None:
                digit = math.floor(turn + 1 - TURNED)
                carry = fraction = turn - digit
            else:
                digit = round(turn - carry)
            symbols.append(str(digit % 10))
            if abs(turn - carry - digit) <= SETTLED:
                near = round(2 * (digit + carry))
                for half in (near - 1, near, near + 1):
                    choice[self._class_at(half)] = 1
            carry = carry if digit % 10 == (9 if carry > 0 else 0) else 0.0
        text = "".join(reversed(symbols))
        digits = text.replace(".", "").replace(",", "")
        if len(digits) == len(text) - 1:  # a lone mark means the same, whichever it is
            marks = [1 + self._alphabet.index(mark) for mark in ".,"]
            choices[:, marks] = choices[:, marks].max(axis=1, keepdims=True)
        return Symbols(text, choices, int(digits) + fraction if fraction is not None and digits.isdigit() else None)

    def chance(self, symbols: Symbols) -> float:
        """The probability of a reading, which may come from another picture, over all of CTC's paths."""
        count = 2 * len(symbols.choices) + 1  # of states: each symbol, and the blanks around them
        states = np.repeat(self._chances[:, :1], count, axis=1).astype(np.float64)
        states[:, 1::2] = self._chances @ symbols.choices.T
        moves, inked = np.eye(count) + np.eye(count, k=1), np.arange(1, count - 2, 2)
        moves[inked, inked + 2] = (symbols.choices[1:] * symbols.choices[:-1]).sum(axis=1) == 0
        paths = np.eye(1, count)[0]
        for step in moves * states[:, None]:
            paths = paths.dot(step)
        return min(1.0, float(paths[-2:].sum()))


def _around(difference: float, period: float = 10) -> float:
    """The shorter way round."""
    return (difference + period / 2) % period - period / 2
