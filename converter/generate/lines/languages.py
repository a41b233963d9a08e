"""Made-up words in Europe's Latin alphabets, and in scripts that the model is only to know as foreign."""

import unicodedata

from edge_ocr.inference.ctc import FOREIGN

from ..common.rng import Rng

# Each language's own letters. Those of one word go together, which tells ș from ş and Đ from Ð.
LETTERS = {
    "Polish": "ąćęłłńóśźż",
    "Czech": "áčďéěíňóřšťúůýž",
    "Slovak": "áäčďéíĺľňóôŕšťúýž",
    "Hungarian": "áéíóöőőúüűű",
    "Romanian": "ăâîșț",
    "Turkish": "çğıııöşü",
    "Azerbaijani": "çəəğıöşü",
    "Croatian": "čćđšž",
    "Lithuanian": "ąčęėįšųūž",
    "Latvian": "āčēģīķļņšūž",
    "Estonian": "äõöüšž",
    "Danish": "æøå",
    "Swedish": "åäö",
    "German": "ääööüüß",
    "Spanish": "áéíñóú",
    "Icelandic": "áðéíóúýþæö",
    "Maltese": "ċġħż",
    "Welsh": "âêîôûŵŷ",
    "Sami": "áčđŋšŧž",
    "French": "àâçéèêëîïôùûÿœ",
    "Portuguese": "áâãàçéêíóôõú",
    "Italian": "àèéìòù",
}
# A missing dot and a comma below are the least marks, and need the most examples.
WEIGHTS = [len(letters) + 2 + 8 * bool(set(letters) & set("ıș")) for letters in LETTERS.values()]
_NEAREST = dict(zip("łđðħıøæœþŋŧəŁĐÐĦØÞŊŦƏ²³½¼¾§©®" + FOREIGN, "ldohioaopnteLDDHOPNTe23%%%$@@#", strict=True))


def _span(first: int, last: int) -> str:
    return "".join(map(chr, range(first, last + 1)))


SCRIPTS = {
    "Cyrillic": _span(0x430, 0x44F) + "ёєї",
    "Greek": _span(0x3B1, 0x3BB) + _span(0x3BD, 0x3C9) + "άέήώ",
    "Hebrew": _span(0x5D0, 0x5EA),
    "Arabic": _span(0xFE8D, 0xFEF4),
    "Japanese": _span(0x3042, 0x3093) + _span(0x30A2, 0x30F3) + "日本出入口国年月時間大小中山水電車店会社気高新道場品",
}
FOREIGN_LETTERS = frozenset("".join(letters + letters.upper() for letters in SCRIPTS.values()))
_TWINS = dict(zip("АВЕЁЇКМНОРСТХаеёїорсухΑΒΕΖΗΙΚΜΝΟΡΤΥΧον", "ABEËÏKMHOPCTXaeëïopcyxABEZHIKMNOPTYXov", strict=True))


def plain(character: str) -> str:
    """The ASCII character that it looks most like."""
    return _NEAREST.get(character) or unicodedata.normalize("NFD", character)[0]


def accented(rng: Rng, text: str) -> str:
    """The text with one language's letters in place of some of its own."""
    [letters] = rng.choices(list(LETTERS.values()), WEIGHTS)
    result = list(text)
    for letter in rng.choices(letters, k=1 + len(text) // 3):
        like = [at for at, old in enumerate(result) if old == plain(letter)]
        if places := like or [at for at, old in enumerate(result) if "a" <= old <= "z"]:
            result[rng.choice(places)] = letter
    capital_i = "İ" if "ı" in letters else "i"
    if rng.chance(0.25):
        return "".join(result).replace("i", capital_i).upper()
    if rng.chance(0.4):  # an accent above a capital makes the line higher, and the capital look like a small letter
        return "".join([rng.choice(letters + capital_i), *result[1:]]).capitalize()
    return "".join(result).title() if rng.chance(0.3) else "".join(result)


def foreign(rng: Rng, script: str) -> str:
    text = " ".join("".join(rng.choices(SCRIPTS[script], k=rng.randint(3, 7))) for _ in range(rng.randint(1, 2)))
    return rng.choice([text, text.upper(), text.upper(), text.title()])


def as_seen(text: str) -> str:
    """The label for foreign text: the Latin twin of each letter that has one, or else the mark of a foreign one."""
    return "".join(_TWINS.get(letter, FOREIGN) if letter in FOREIGN_LETTERS else letter for letter in text)
