"""The scores of `eval` and of the benchmarks, from 0 to 1. They look at text alone, so they suit any engine."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence

from rapidfuzz.distance import Levenshtein

from edge_ocr.formats.labelled import LabelledImage

Results = Sequence[tuple[LabelledImage, str]]
LONGEST_LINE = 120  # characters; a longer label without boxes is a page's
TYPOGRAPHY = str.maketrans("‘’“”–—", "''\"\"--")


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).translate(TYPOGRAPHY)


def tight(text: str) -> str:
    return re.sub(r"\s", "", _plain(text).upper())


def flowing(text: str) -> str:
    """Without line breaks and the hyphens before them."""
    return " ".join(re.sub(r"\b-\s*\n\s*\b", "", _plain(text)).split())


def _f1(results: Results, split: Callable[[LabelledImage, str], list[str]]) -> float:
    """Of the bags of words that `split` makes of each image's labels and of its text."""
    shared = count = 0
    for image, text in results:
        wanted, got = (Counter(split(image, _plain(part))) for part in (_whole(image), text))
        shared, count = shared + (wanted & got).total(), count + wanted.total() + got.total()
    return 2 * shared / max(1, count)


def words(results: Results) -> float:
    """F1 of the bags of words. Case counts unless the labels are caseless."""
    return _f1(results, lambda image, text: (text.upper() if image.caseless else text).split())


def scene(results: Results) -> float:
    """F1 of the runs of three or more letters and digits, whatever their case."""
    return _f1(results, lambda _, text: re.findall(r"[^\W_]{3,}", text.upper()))


def found(results: Results) -> float:
    """The share of labelled strings of four characters or more that stand whole in the text."""
    tallies = [
        (min(count, tight(text).count(string)), count)
        for image, text in results
        for string, count in Counter(tight(label.text) for label in image.labels).items()
        if len(string) > 3
    ]
    return sum(hits for hits, _ in tallies) / max(1, sum(count for _, count in tallies))


def _whole(image: LabelledImage) -> str:
    return "\n".join(label.text for label in image.labels)


def characters(results: Results) -> float:
    """One minus the character error rate."""
    pairs = [(flowing(_whole(image)), flowing(text)) for image, text in results]
    errors = sum(Levenshtein.distance(*pair) for pair in pairs)
    return max(0.0, 1 - errors / max(1, sum(len(truth) for truth, _ in pairs)))


def digits(text: str) -> str:
    """Without a unit, spaces, or a point that nothing follows: a display may light it, and it changes no value."""
    return re.sub(r"[^0-9.-]|\.(?=[^0-9-]*$)", "", tight(text))


def _exact(kept: Callable[[str], str]) -> Callable[[Results], float]:
    return lambda results: sum(kept(_whole(image)) == kept(text) for image, text in results) / len(results)


METRICS = {
    "words": words,
    "scene": scene,
    "found": found,
    "characters": characters,
    "exact": _exact(tight),
    "alphanumeric": _exact(lambda text: re.sub("[^A-Z0-9]", "", tight(text))),
    "number": _exact(digits),
}


def are_pages(images: Sequence[LabelledImage]) -> bool:
    firsts = [image.labels[0] for image in images]
    return 2 * sum(bool(x.box) or "\n" in x.text or len(x.text) > LONGEST_LINE for x in firsts) >= len(images)


def fitting_metric(images: Sequence[LabelledImage]) -> str:
    """The one that the labels suggest."""
    if any(image.labels[0].box for image in images):
        return "found" if any(image.spaceless for image in images) else "words"
    if are_pages(images):
        return "characters"
    return "number" if all(re.fullmatch(r"-?\d*\.?\d+\.?", _whole(image)) for image in images) else "exact"
