"""The characters that the line model reads. Class 0 is CTC's blank, and class i + 1 is ALPHABET[i]."""

from edge_ocr.errors import EdgeOcrError
from edge_ocr.inference.ctc import FOREIGN

WESTERN = (
    "".join(map(chr, range(32, 127))) + "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜŒ" + "àáâãäåæçèéêëìíîïñòóôõöøùúûüÿœß" + "¿¡€£¥°µ±×"
)
_OTHER_LETTERS = "ýðþāăąćċčďđēėęěğġģħīįķĺļľłńņňŋőŕřśşšșťŧțūůűųŵŷźżžə"
# It only ever grows at its end, so that a network's number of classes tells its alphabet.
ALPHABET = WESTERN + _OTHER_LETTERS + _OTHER_LETTERS.upper() + "ıİŸ²³½¼¾§©®" + FOREIGN

# Shapes that print has and the alphabet doesn't: drawn as the key, labelled as the value.
TYPOGRAPHY = {"‘": "'", "’": "'", "“": '"', "”": '"', "–": "-", "—": "-", "−": "-", "ﬁ": "fi", "ﬂ": "fl"}
THIN_SPACE = "\u2009"  # drawn, but not labelled
_PLAIN = str.maketrans({**TYPOGRAPHY, THIN_SPACE: ""})


def as_label(text: str) -> str:
    """The label for a drawn text: plain quotes and dashes, single spaces."""
    return " ".join(text.translate(_PLAIN).split())


def alphabet_for(outputs: int) -> str:
    """The alphabet of one of our line networks, whose outputs are the blank, the characters and a vote."""
    if outputs - 2 not in (len(WESTERN), len(ALPHABET)):
        raise EdgeOcrError(f"a line network with {outputs} outputs has no alphabet that this version knows; upgrade")
    return ALPHABET[: outputs - 2]
