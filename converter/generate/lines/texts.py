"""Make up the text of lines: prose, word lists, receipts, forms, codes and readings."""

import re
import string
from functools import cache
from itertools import accumulate

from spellchecker import SpellChecker

from ...alphabet import ALPHABET, THIN_SPACE, WESTERN
from ..common import debian_packages
from ..common.rng import Rng
from . import languages

TRADE_WORDS = """
total subtotal sub-total tax vat cash change card credit debit visa mastercard amount due balance qty price item items
discount tip gratuity service charge receipt invoice order table guest server cashier check date time tel phone fax
thank you please come again store street road avenue blvd suite net gross paid payment approved auth ref terminal sale
chicken beef pork fish rice salad soup fries burger pizza cheese coffee tea milk water beer wine juice bread egg large
small regular summe mwst betrag bar netto brutto iva importe efectivo factura gracias tva ttc merci totale euro
lot batch exp serial model part no. weight name from to subject re cc page company address city state zip code
""".split()  # noqa: SIM905
UNITS = "kg g lb oz ml L m cm mm V A W kW kWh °C °F % bar psi Hz µm µF m3 m² m³ cm² pcs EA".split()  # noqa: SIM905
MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905
LANGUAGES = ("en",) * 9 + ("es", "es", "de", "de", "fr", "fr", "pt", "it")
_KNOWN = frozenset(ALPHABET[:-1])
_HARD = re.compile(r"ll|rn|í|\b[cosuvwxz]{2,}\b")  # narrow twins, and words whose case shows only in their size


@cache
def _word_list(language: str) -> list[str]:
    package, file = debian_packages.WORD_LISTS[language]
    words = debian_packages.find(package, "", file)[0].read_text("utf-8", "replace").split()
    words = words[:: max(1, len(words) // 100_000)]
    return [word for word in words if len(word) < 14 and "'" not in word and _KNOWN.issuperset(word)]


@cache
def _running_words(language: str) -> list[str]:
    text = " ".join(
        path.read_text("utf-8", "replace") for path in debian_packages.find(*debian_packages.PROSE[language])
    )
    text = re.sub(r"(?m)^\s*(%|--.*)$", " ", text).replace("``", '"').replace("''", '"')
    return [word for word in text.split() if len(word) < 20 and _KNOWN.issuperset(word)]


@cache
def _spoken_words() -> tuple[list[str], list[float]]:
    """English, with cumulative weights that favour common words far less than prose does, as signs do."""
    counts = SpellChecker().word_frequency.dictionary
    words = [word for word, count in counts.items() if count > 60 and word.isascii() and word.isalpha()]
    return words, list(accumulate(counts[word] ** 0.5 for word in words))


def word(rng: Rng) -> str:
    """One word, common or rare."""
    if rng.chance(0.5):
        return rng.choice(_running_words("en")).strip(string.punctuation) or "a"
    return rng.choice(_word_list(rng.choice(LANGUAGES)))


def recase(rng: Rng, text: str, upper: float, title: float) -> str:
    roll = rng.random()
    changed = text.upper() if roll < upper else string.capwords(text) if roll < upper + title else text
    return changed if _KNOWN.issuperset(changed) else text


def digits(rng: Rng, low: int, high: int) -> str:
    """Now and then mostly one digit: runs such as 0000 and 8888 are common in life, and rare by chance."""
    pool = string.digits + rng.choice("00188" + string.digits) * 60 * rng.chance(0.1)
    return "".join(rng.choices(pool, k=rng.randint(low, high)))


def price(rng: Rng) -> str:
    cents = rng.choice(["00", "50", "99", digits(rng, 2, 2), digits(rng, 2, 2), digits(rng, 2, 2)])
    amount = f"{int(rng.scale(0.5, 3000)):,}.{cents}"
    if rng.chance(0.25):
        amount = amount.translate(str.maketrans(".,", ",."))
    forms = ["{}"] * 9 + ["${}", "${}", "$ {}", "€{}", "{} €", "£{}", "¥{}", "-{}", "−{}", "{}-", "({})"]
    return rng.choice(forms).format(amount)


def figure(rng: Rng) -> str:
    """A date, time, phone number, code, quantity or address."""
    day, month, year = rng.randint(1, 31), rng.randint(1, 12), rng.randint(1960, 2040)
    mark = rng.choice("//-.")
    match rng.randrange(13):
        case 0:
            return f"{day:02}{mark}{month:02}{mark}{year if rng.chance(0.6) else str(year)[2:]}"
        case 1:
            return rng.choice([f"{year}-{month:02}-{day:02}", f"{MONTHS[month - 1]} {day}, {year}", f"{month}/{day}"])
        case 2:
            seconds = f":{rng.randrange(60):02}" * rng.chance(0.4)
            return f"{rng.randrange(24)}:{rng.randrange(60):02}{seconds}{rng.choice(['', '', ' PM', ' AM', 'pm'])}"
        case 3:
            form = rng.choice(["({}) {}-{}", "{}-{}-{}", "{}.{}.{}", "+{} {} {}"])
            return form.format(digits(rng, 3, 3), digits(rng, 3, 3), digits(rng, 4, 4))
        case 4:
            return "".join(rng.choices(string.ascii_uppercase + string.digits * 3 + "--/", k=rng.randint(3, 12)))
        case 5:
            return rng.choice(["", "", "#", "000", "XXXX", "****"]) + digits(rng, 3, 12)
        case 6:
            value = f"{rng.scale(0.1, 999):.{rng.randint(0, 3)}f}"
            return rng.choice(["", "", "", "-", "−", "±"]) + value + rng.choice(["", " "]) + rng.choice(UNITS)
        case 7:
            return f"{rng.randint(1, 12)}{rng.choice(['x', ' x', ' X', ' @', ' ×', '.', ')'])}"
        case 8:
            return rng.choice(["www.{}.com", "{}@{}.org", "{}.de/{}"]).format(word(rng).lower(), word(rng).lower())
        case 9:
            return f"{rng.scale(1, 30):.{rng.randint(0, 2)}f}%"
        case _:
            return str(int(rng.scale(1, 20000)))


def prose(rng: Rng, most: int = 6) -> str:
    """A few words of running text, as typeset."""
    count = rng.randint(1, most)
    if rng.chance(0.3):
        words = rng.choices(_word_list(rng.choice(LANGUAGES)), k=(count + 1) // 2)
        form = rng.choice(["{}"] * 8 + ["{},", "{}.", "{};", "{}:", "¿{}?", "¡{}!", "({})", '"{}"', "{}-"])
        text = form.format(" ".join(words))
    else:
        running = _running_words(rng.choice(["en", "en", "en", "en", "en", "es", "es", "es", "de"]))
        starts = [rng.randrange(len(running) - count) for _ in range(rng.choice([1, 1, 1, 1, 6]))]
        text = max((" ".join(running[at : at + count]) for at in starts), key=lambda text: len(_HARD.findall(text)))
    if rng.chance(0.12):
        text = f"{text} {figure(rng)}" if rng.chance(0.5) else f"{figure(rng)} {text}"
    text = recase(rng, text, 0.12, 0.1)
    if rng.chance(0.6):
        text = re.sub(r'(^|\s)"', r"\1“", text).replace('"', "”").replace("'", "’").replace("--", "—")
        text = text.replace("fi", "ﬁ").replace("fl", "ﬂ").replace(", ", "—" if rng.chance(0.08) else ", ")
        text = re.sub(r"(?<=\w)(?=[;:!?])", THIN_SPACE * rng.chance(0.4), text)  # as old books do
    return text


def receipt(rng: Rng) -> str:
    """A row, or a cell of a row, of a receipt, label or form."""
    parts = []
    for _ in range(rng.choice([1, 1, 2, 2, 3, 3, 4])):
        roll = rng.random()
        if roll < 0.55:
            name = rng.choice(TRADE_WORDS) if roll < 0.22 else word(rng)
            parts.append(name + rng.choice([""] * 12 + [":", ":", " :", ".", ",", "#", " #", " &", " -", "/", "'s"]))
        else:
            parts.append(price(rng) if roll < 0.72 else figure(rng))
    text = "".join(part + " " * rng.choice([1, 1, 1, 1, 1, 1, 2, 3]) for part in parts).strip()
    text = rng.choice(["{}"] * 30 + ["({})", "* {}", "** {} **", "{} *", "[{}]", "{}!", "{} =", "<{}>"]).format(text)
    return recase(rng, text, 0.45, 0.45)


def jumble(rng: Rng) -> str:
    """Any characters in any order, so that rare ones are learnt and no word is taken for granted."""
    pool = rng.choice([ALPHABET[1:-1], WESTERN[1:], ALPHABET[1:95], string.ascii_letters + string.digits])
    return " ".join("".join(rng.choices(pool, k=rng.randint(1, 6))) for _ in range(rng.randint(1, 3)))


def european(rng: Rng) -> str:
    """Words with the letters of one of Europe's languages, or with the signs that are rare in English."""
    words = " ".join(word(rng).lower() for _ in range(rng.randint(1, 3)))
    if rng.chance(0.85):
        return languages.accented(rng, words)
    count, unit = digits(rng, 1, 3), rng.choice(["m", "m", "m", "cm", "km", "mm", "ft", "x"])
    forms = [f"{count} {unit}²", f"{count} {unit}³", f"{count} {unit}{rng.choice('23')}", f"§ {count}", f"§{count}"]
    forms.append(f"© {rng.randint(1980, 2040)}")
    forms += [rng.choice(["", count[0]]) + fraction for fraction in "½½¼¾"]
    return " ".join(rng.sample([words, rng.choice(forms)], 2))


def serial(rng: Rng) -> str:
    """A code in which only their shapes tell 0 from O, and 1 from I."""
    pool = string.ascii_uppercase + string.digits * 2 + "0O" * 14 + "1I" * 2
    code = "-".join("".join(rng.choices(pool, k=rng.randint(3, 7))) for _ in range(rng.choice([1, 1, 2])))
    return f"{word(rng).title()}: {code}" if rng.chance(0.3) else code


def round_number(rng: Rng) -> str:
    """A plain number with many zeros. Without these, `serial` would teach that 600 is as likely 6OO."""
    number = rng.choice("123456789") + "".join(rng.choices(string.digits + "0" * 8, k=rng.randint(1, 5)))
    return word(rng).title() + rng.choice([" ", " ", ": "]) + number if rng.chance(0.7) else number


def plate(rng: Rng) -> str:
    pools = (string.ascii_uppercase, string.digits, string.ascii_uppercase + string.digits)
    groups = ["".join(rng.choices(rng.choice(pools), k=rng.randint(1, 4))) for _ in range(rng.randint(2, 3))]
    return rng.choice([" ", " ", " ", "-", ""]).join(groups)


def with_plain_ones(text: str) -> str:
    """Many plates have a bare stroke for a 1, which only the digits beside it tell from an I."""
    return re.sub(r"\b\d{3,}\b", lambda group: group[0].replace("1", "I"), text)


def cell(rng: Rng) -> str:
    """What a table of figures holds."""
    number = rng.choice([digits(rng, 1, 1), digits(rng, 1, 5), f"{rng.scale(1, 999):.2f}"])
    return rng.choice(["", "", "", "-", "−"]) + number


def sign(rng: Rng) -> str:
    if rng.chance(0.06):
        return digits(rng, 1, 5)
    spoken, weights = _spoken_words()
    words = rng.choices(spoken, cum_weights=weights, k=rng.choice([1, 1, 1, 1, 1, 2, 2, 3]))
    words = [word(rng) if rng.chance(0.3) else each for each in words]
    if rng.chance(0.1):
        words.insert(rng.randint(0, len(words)), rng.choice([figure(rng), price(rng), "&"]))
    return recase(rng, " ".join(words), 0.55, 0.3) + rng.choice(["", "®", "!", "?", "."]) * rng.chance(0.08)


def note(rng: Rng) -> str:
    """What people write by hand."""
    if rng.chance(0.1):
        return figure(rng)
    common = rng.choice(_running_words("en"))
    return recase(rng, rng.choice([common, common, word(rng), prose(rng, 3)]), 0.05, 0.22)


def reading(rng: Rng) -> str:
    """What a numeric display shows."""
    if rng.chance(0.12):
        return f"{rng.randrange(24)}:{rng.randrange(60):02}"
    text = "0" * rng.choice([0, 0, 0, 1, 2, 3]) + digits(rng, rng.choice([1, 3]), 5)
    if rng.chance(0.25):  # a point may stand anywhere, or its place would be guessed and not seen
        text = rng.choice(["0", digits(rng, 1, 3)]) + "." + "0" * rng.choice([0, 0, 1, 2]) + digits(rng, 1, 3)
    elif rng.chance(0.45):
        text += "." + digits(rng, 1, rng.choice([1, 1, 1, 2, 3]))
    return "-" * rng.chance(0.12) + text
