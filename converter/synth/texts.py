"""What the lines say: prose, word lists, receipts, forms, codes and readings."""

import re
import string
from functools import cache

from ..alphabet import ALPHABET, THIN_SPACE, WESTERN
from . import languages, system
from .dice import Dice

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
    package, file = system.WORD_LISTS[language]
    words = system.find(package, "", file)[0].read_text("utf-8", "replace").split()
    words = words[:: max(1, len(words) // 100_000)]
    return [word for word in words if len(word) < 14 and "'" not in word and _KNOWN.issuperset(word)]


@cache
def _running_words(language: str) -> list[str]:
    text = " ".join(path.read_text("utf-8", "replace") for path in system.find(*system.PROSE[language]))
    text = re.sub(r"(?m)^\s*(%|--.*)$", " ", text).replace("``", '"').replace("''", '"')
    return [word for word in text.split() if len(word) < 20 and _KNOWN.issuperset(word)]


def word(dice: Dice) -> str:
    """One word, common or rare."""
    if dice.chance(0.5):
        return dice.choice(_running_words("en")).strip(string.punctuation) or "a"
    return dice.choice(_word_list(dice.choice(LANGUAGES)))


def recase(dice: Dice, text: str, upper: float, title: float) -> str:
    roll = dice.random()
    changed = text.upper() if roll < upper else string.capwords(text) if roll < upper + title else text
    return changed if _KNOWN.issuperset(changed) else text


def digits(dice: Dice, low: int, high: int) -> str:
    """Now and then mostly one digit: runs such as 0000 and 8888 are common in life, and rare by chance."""
    pool = string.digits + dice.choice("00188" + string.digits) * 60 * dice.chance(0.1)
    return "".join(dice.choices(pool, k=dice.randint(low, high)))


def price(dice: Dice) -> str:
    cents = dice.choice(["00", "50", "99", digits(dice, 2, 2), digits(dice, 2, 2), digits(dice, 2, 2)])
    amount = f"{int(dice.scale(0.5, 3000)):,}.{cents}"
    if dice.chance(0.25):
        amount = amount.translate(str.maketrans(".,", ",."))
    forms = ["{}"] * 9 + ["${}", "${}", "$ {}", "€{}", "{} €", "£{}", "¥{}", "-{}", "−{}", "{}-", "({})"]
    return dice.choice(forms).format(amount)


def figure(dice: Dice) -> str:
    """A date, time, phone number, code, quantity or address."""
    day, month, year = dice.randint(1, 31), dice.randint(1, 12), dice.randint(1960, 2040)
    mark = dice.choice("//-.")
    match dice.randrange(13):
        case 0:
            return f"{day:02}{mark}{month:02}{mark}{year if dice.chance(0.6) else str(year)[2:]}"
        case 1:
            return dice.choice([f"{year}-{month:02}-{day:02}", f"{MONTHS[month - 1]} {day}, {year}", f"{month}/{day}"])
        case 2:
            seconds = f":{dice.randrange(60):02}" * dice.chance(0.4)
            return f"{dice.randrange(24)}:{dice.randrange(60):02}{seconds}{dice.choice(['', '', ' PM', ' AM', 'pm'])}"
        case 3:
            form = dice.choice(["({}) {}-{}", "{}-{}-{}", "{}.{}.{}", "+{} {} {}"])
            return form.format(digits(dice, 3, 3), digits(dice, 3, 3), digits(dice, 4, 4))
        case 4:
            return "".join(dice.choices(string.ascii_uppercase + string.digits * 3 + "--/", k=dice.randint(3, 12)))
        case 5:
            return dice.choice(["", "", "#", "000", "XXXX", "****"]) + digits(dice, 3, 12)
        case 6:
            value = f"{dice.scale(0.1, 999):.{dice.randint(0, 3)}f}"
            return dice.choice(["", "", "", "-", "−", "±"]) + value + dice.choice(["", " "]) + dice.choice(UNITS)
        case 7:
            return f"{dice.randint(1, 12)}{dice.choice(['x', ' x', ' X', ' @', ' ×', '.', ')'])}"
        case 8:
            return dice.choice(["www.{}.com", "{}@{}.org", "{}.de/{}"]).format(word(dice).lower(), word(dice).lower())
        case 9:
            return f"{dice.scale(1, 30):.{dice.randint(0, 2)}f}%"
        case _:
            return str(int(dice.scale(1, 20000)))


def prose(dice: Dice, most: int = 6) -> str:
    """A few words of running text, as typeset."""
    count = dice.randint(1, most)
    if dice.chance(0.3):
        words = dice.choices(_word_list(dice.choice(LANGUAGES)), k=(count + 1) // 2)
        form = dice.choice(["{}"] * 8 + ["{},", "{}.", "{};", "{}:", "¿{}?", "¡{}!", "({})", '"{}"', "{}-"])
        text = form.format(" ".join(words))
    else:
        running = _running_words(dice.choice(["en", "en", "en", "en", "en", "es", "es", "es", "de"]))
        starts = [dice.randrange(len(running) - count) for _ in range(dice.choice([1, 1, 1, 1, 6]))]
        text = max((" ".join(running[at : at + count]) for at in starts), key=lambda text: len(_HARD.findall(text)))
    if dice.chance(0.12):
        text = f"{text} {figure(dice)}" if dice.chance(0.5) else f"{figure(dice)} {text}"
    text = recase(dice, text, 0.12, 0.1)
    if dice.chance(0.6):
        text = re.sub(r'(^|\s)"', r"\1“", text).replace('"', "”").replace("'", "’").replace("--", "—")
        text = text.replace("fi", "ﬁ").replace("fl", "ﬂ").replace(", ", "—" if dice.chance(0.08) else ", ")
        text = re.sub(r"(?<=\w)(?=[;:!?])", THIN_SPACE * dice.chance(0.4), text)  # as old books do
    return text


def receipt(dice: Dice) -> str:
    """A row, or a cell of a row, of a receipt, label or form."""
    parts = []
    for _ in range(dice.choice([1, 1, 2, 2, 3, 3, 4])):
        roll = dice.random()
        if roll < 0.55:
            name = dice.choice(TRADE_WORDS) if roll < 0.22 else word(dice)
            parts.append(name + dice.choice([""] * 12 + [":", ":", " :", ".", ",", "#", " #", " &", " -", "/", "'s"]))
        else:
            parts.append(price(dice) if roll < 0.72 else figure(dice))
    text = "".join(part + " " * dice.choice([1, 1, 1, 1, 1, 1, 2, 3]) for part in parts).strip()
    text = dice.choice(["{}"] * 30 + ["({})", "* {}", "** {} **", "{} *", "[{}]", "{}!", "{} =", "<{}>"]).format(text)
    return recase(dice, text, 0.45, 0.45)


def jumble(dice: Dice) -> str:
    """Any characters in any order, so that rare ones are learnt and no word is taken for granted."""
    pool = dice.choice([ALPHABET[1:-1], WESTERN[1:], ALPHABET[1:95], string.ascii_letters + string.digits])
    return " ".join("".join(dice.choices(pool, k=dice.randint(1, 6))) for _ in range(dice.randint(1, 3)))


def european(dice: Dice) -> str:
    """Words with the letters of one of Europe's languages, or with the signs that are rare in English."""
    words = " ".join(word(dice).lower() for _ in range(dice.randint(1, 3)))
    if dice.chance(0.85):
        return languages.accented(dice, words)
    count, unit = digits(dice, 1, 3), dice.choice(["m", "m", "m", "cm", "km", "mm", "ft", "x"])
    forms = [f"{count} {unit}²", f"{count} {unit}³", f"{count} {unit}{dice.choice('23')}", f"§ {count}", f"§{count}"]
    forms.append(f"© {dice.randint(1980, 2040)}")
    forms += [dice.choice(["", count[0]]) + fraction for fraction in "½½¼¾"]
    return " ".join(dice.sample([words, dice.choice(forms)], 2))


def serial(dice: Dice) -> str:
    """A code in which only their shapes tell 0 from O, and 1 from I."""
    pool = string.ascii_uppercase + string.digits * 2 + "0O" * 14 + "1I" * 2
    code = "-".join("".join(dice.choices(pool, k=dice.randint(3, 7))) for _ in range(dice.choice([1, 1, 2])))
    return f"{word(dice).title()}: {code}" if dice.chance(0.3) else code


def plate(dice: Dice) -> str:
    pools = (string.ascii_uppercase, string.digits, string.ascii_uppercase + string.digits)
    groups = ["".join(dice.choices(dice.choice(pools), k=dice.randint(1, 4))) for _ in range(dice.randint(2, 3))]
    return dice.choice([" ", " ", " ", "-", ""]).join(groups)


def cell(dice: Dice) -> str:
    """What a table of figures holds."""
    number = dice.choice([digits(dice, 1, 1), digits(dice, 1, 5), f"{dice.scale(1, 999):.2f}"])
    return dice.choice(["", "", "", "-", "−"]) + number


def sign(dice: Dice) -> str:
    if dice.chance(0.1):
        return digits(dice, 1, 5)
    words = [word(dice) for _ in range(dice.choice([1, 1, 1, 1, 2, 2, 3]))]
    if dice.chance(0.1):
        words.insert(dice.randint(0, len(words)), dice.choice([figure(dice), price(dice), "&"]))
    return recase(dice, " ".join(words), 0.55, 0.3) + dice.choice(["", "®", "!", "?", "."]) * dice.chance(0.08)


def note(dice: Dice) -> str:
    """What people write by hand."""
    if dice.chance(0.1):
        return figure(dice)
    common = dice.choice(_running_words("en"))
    return recase(dice, dice.choice([common, common, word(dice), prose(dice, 3)]), 0.05, 0.22)


def reading(dice: Dice) -> str:
    """What a numeric display shows."""
    if dice.chance(0.12):
        return f"{dice.randrange(24)}:{dice.randrange(60):02}"
    text = "0" * dice.choice([0, 0, 0, 1, 2, 3]) + digits(dice, dice.choice([1, 3]), 5)
    if dice.chance(0.25):  # a point may stand anywhere, or its place would be guessed and not seen
        text = dice.choice(["0", digits(dice, 1, 3)]) + "." + "0" * dice.choice([0, 0, 1, 2]) + digits(dice, 1, 3)
    elif dice.chance(0.45):
        text += "." + digits(dice, 1, dice.choice([1, 1, 1, 2, 3]))
    return "-" * dice.chance(0.12) + text
