"""Choose among a model's alternatives for an unsure word, with the help of a dictionary."""

import gzip
import pkgutil
import re
import unicodedata
from collections.abc import Container, Mapping
from functools import cache, cached_property

import numpy as np

LANGUAGES = ("en", "es", "de", "fr", "it", "pt", "nl")
OFF = "none"  # in place of a language
LEAST_ODDS = 0.02  # of an alternative against the model's own choice; names and rare words are in no dictionary
LEAST_ODDS_CAPITALISED = 0.15
GUESSWORK = 0.6  # a word with less confidence is wrong about as often as not, so a known one is the better guess
LEAST_GUESSED = 4  # letters; too many shorter strings are near some word
_WORD = re.compile(r"(?P<before>[\"'(\[¿¡]*)(?P<core>[^\W_]+(?:'[^\W\d_]+)?)(?P<after>[\"')\].,;:!?]*)")


class _Dictionary:
    """The words of one of pyspellchecker's lists, loaded when first asked for.

    Only their hashes are kept. The library's own loading takes three times as long, and 37 MB for English.
    """

    def __init__(self, language: str) -> None:
        self._language = language

    @cached_property
    def _hashes(self) -> np.ndarray:
        counts = gzip.decompress(pkgutil.get_data("spellchecker", f"resources/{self._language}.json.gz") or b"")
        return np.sort(np.fromiter((hash(word[1]) for word in re.finditer(b'"([^"]+)":', counts)), np.int64))

    def __contains__(self, word: object) -> bool:
        key = hash(str(word).encode())
        return bool(self._hashes[self._hashes.searchsorted(key) % len(self._hashes)] == key)


@cache
def language_words(language: str) -> Container[str]:
    return _Dictionary(language)


def listed_words(text: str) -> set[str]:
    """The first word of each row: that also suits lists with counts, spreadsheets' CSV, and Hunspell's .dic."""
    rows = unicodedata.normalize("NFC", text).split("\n")
    firsts = (re.match(r"(?:[\s\",;*•-]|[\d.)]+(?=[\s\",;]))*([^\s,;/\"#]+)", row) for row in rows)
    return {first[1].lower().replace("’", "'") for first in firsts if first and any(map(str.isalpha, first[1]))}


class Speller:
    """Corrects unsure words against a word list."""

    def __init__(self, words: Container[str]) -> None:
        self._words = words

    def doubts(self, text: str) -> bool:
        """Whether this looks like a word and isn't one. Numbers, codes and halves of broken words are no words."""
        match = _WORD.fullmatch(text)
        core = match["core"] if match else ""
        digits = sum(map(str.isdigit, core))
        wordy = digits == 0 or (digits == 1 and sum(map(str.islower, core)) >= 3 and not core[-1].isdigit())
        return len(core) >= 3 and wordy and not core.isupper() and core.lower() not in self._words

    def may_guess(self, text: str, confidence: float) -> bool:
        """Whether this is mostly letters, hardly legible, and no word."""
        wordy = sum(map(str.isalpha, text)) >= max(LEAST_GUESSED, 0.6 * len(text))
        return confidence < GUESSWORK and wordy and not self._knows(re.sub(r"^\W+|\W+$", "", text))

    def guess(self, text: str, alternatives: Mapping[str, float]) -> str:
        """The likeliest alternative that is a word, in any case, if it is likely enough."""
        least = LEAST_ODDS * max(alternatives.values())
        known = (other for other, chance in alternatives.items() if chance >= least and self._knows(other))
        return max(known, key=alternatives.__getitem__, default=text)

    def _knows(self, text: str) -> bool:
        core = match["core"] if (match := _WORD.fullmatch(text)) else ""
        regular = core.isupper() or core[1:].islower()
        return len(core) >= LEAST_GUESSED and regular and core.lower() in self._words

    def correct(self, text: str, alternatives: Mapping[str, float]) -> str:
        """The likeliest alternative that is a word, if it is likely enough. Punctuation stays."""
        own = _WORD.fullmatch(text)
        assert own
        odds = LEAST_ODDS_CAPITALISED if own["core"].istitle() else LEAST_ODDS
        least = odds * max(alternatives.values())
        for other, chance in sorted(alternatives.items(), key=lambda item: -item[1]):
            match = _WORD.fullmatch(other)
            core = match["core"] if match else ""
            if chance >= least and len(core) >= 2 and core[1:].islower() and core.lower() in self._words:
                return own["before"] + core + (match["after"] if match and own["after"] else "")
        return text
