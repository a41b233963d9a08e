"""The scores of docs/accuracy.md, from 0 to 1. They look at text alone, so they suit any engine."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence

from rapidfuzz.distance import Levenshtein

from edge_ocr.formats.labelled import LabelledImage

Results = Sequence[tuple[LabelledImage, str]]
_TYPOGRAPHY = str.maketrans("‘’“”–—", "''\"\"--")


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)


def tight(text: str) -> str:
    return re.sub(r"\s", "", _plain(text).upper())


def flowing(text: str) -> str:
    """Without line breaks and the hyphens before them."""
    return " ".join(re.sub(r"\b-\s*\n\s*\b", "", _plain(text)).split())


def words(results: Results) -> float:
    """F1 of the bags of words. Case counts unless the labels are caseless."""
    shared = count = 0
    for image, text in results:
        texts = (_plain(" ".join(label.text for label in image.labels)), _plain(text))
        wanted, got = (Counter((part.upper() if image.caseless else part).split()) for part in texts)
        shared, count = shared + (wanted & got).total(), count + wanted.total() + got.total()
    return 2 * shared / count


def found(results: Results) -> float:
    """The share of labelled strings of four characters or more that stand whole in the text."""
    tallies = [
        (min(count, tight(text).count(string)), count)
        for image, text in results
        for string, count in Counter(tight(label.text) for label in image.labels).items()
        if len(string) > 3
    ]
    return sum(hits for hits, _ in tallies) / sum(count for _, count in tallies)


def characters(results: Results) -> float:
    """One minus the character error rate."""
    pairs = [(flowing(image.labels[0].text), flowing(text)) for image, text in results]
    return max(0.0, 1 - sum(Levenshtein.distance(*pair) for pair in pairs) / sum(len(truth) for truth, _ in pairs))


def _exact(ignored: str) -> Callable[[Results], float]:
    def kept(text: str) -> str:
        return re.sub(ignored, "", tight(text))

    return lambda results: sum(kept(image.labels[0].text) == kept(text) for image, text in results) / len(results)


METRICS = {
    "words": words,
    "found": found,
    "characters": characters,
    "exact": _exact(" "),
    "alphanumeric": _exact("[^A-Z0-9]"),
    "number": _exact(r"[^0-9.-]|\.(?=[^0-9-]*$)"),
}
