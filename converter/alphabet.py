"""The characters that the line model reads. Class 0 is CTC's blank, and class i + 1 is ALPHABET[i]."""

ALPHABET = (
    "".join(map(chr, range(32, 127))) + "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜŒ" + "àáâãäåæçèéêëìíîïñòóôõöøùúûüÿœß" + "¿¡€£¥°µ±×"
)

# Shapes that print has and the alphabet doesn't: drawn as the key, labelled as the value.
TYPOGRAPHY = {"‘": "'", "’": "'", "“": '"', "”": '"', "–": "-", "—": "-", "ﬁ": "fi", "ﬂ": "fl"}
THIN_SPACE = "\u2009"  # drawn, but not labelled
_PLAIN = str.maketrans({**TYPOGRAPHY, THIN_SPACE: ""})


def as_label(text: str) -> str:
    """The label for a drawn text: plain quotes and dashes, single spaces."""
    return " ".join(text.translate(_PLAIN).split())
