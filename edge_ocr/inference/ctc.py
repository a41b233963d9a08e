"""From the logits of a line's columns to its words. Class 0 is the blank, and class i + 1 is alphabet[i]."""

from dataclasses import dataclass

import numpy as np

# What a charset multiplies the chances of other characters by. Not 0: a clear "W" among digits must stay a doubt,
# and not become the least unlikely digit with full confidence.
OUTSIDE_CHARSET = 0.02
LEAST_COMPLETE = 0.25  # a character left out makes a word doubtful, but not so much that its line is dropped


@dataclass(frozen=True)
class Token:
    """A word, seen from column `start` to before `stop`."""

    text: str
    confidence: float
    start: int
    stop: int


def decode(logits: np.ndarray, alphabet: str, allowed: np.ndarray | None = None) -> list[Token]:
    """Take each column's best class, join repeats and drop blanks.

    A word's confidence is the product of its characters' peaks, times the chance that none was passed over.
    """
    chances = np.exp(logits - logits.max(axis=1, keepdims=True))
    if allowed is not None:
        chances[:, ~allowed] *= OUTSIDE_CHARSET
    chances /= chances.sum(axis=1, keepdims=True)
    best = chances.argmax(axis=1)
    if allowed is not None:
        best[~allowed[best]] = 0
    starts = np.flatnonzero(np.diff(best, prepend=-1))
    peaks = np.maximum.reduceat(chances[np.arange(len(best)), best], starts)

    # A blank column may hold its neighbours' characters or a space too; what is left is a character passed over.
    columns, padded = np.arange(len(best)), np.pad(best, 1)
    before, after = padded[:-2], padded[2:]
    explained = chances[:, 0] + chances[columns, before] * (before > 0) + chances[columns, after] * (after > 0)
    if " " in alphabet:
        explained += chances[:, alphabet.index(" ") + 1]
    complete = np.minimum.reduceat(np.clip(explained, LEAST_COMPLETE, 1), starts)

    tokens = []
    text, confidence, first, last = "", 1.0, 0, 0
    edges = starts.tolist()
    runs = zip(edges, [*edges[1:], len(best)], best[starts].tolist(), peaks.tolist(), complete.tolist(), strict=True)
    for start, stop, index, peak, whole in runs:
        if index == 0:
            confidence *= whole
        elif alphabet[index - 1] != " ":
            first = first if text else start
            text, confidence, last = text + alphabet[index - 1], confidence * peak, stop
        else:
            tokens += [Token(text, confidence, first, last)] if text else []
            text, confidence = "", 1.0
    return [*tokens, Token(text, confidence, first, last)] if text else tokens
