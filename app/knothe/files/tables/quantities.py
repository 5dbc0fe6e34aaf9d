"""Numbers that are written with a unit: percentages, fractions, money, measures and angles."""

import math
import re

from knothe.files.numbers import read_number

PERCENT = "%"
ANGLE_UNITS = ("°", "N", "E")
_LONGEST = 60  # Characters in any quantity; longer text is not searched.
_DIGIT = re.compile(r"\d")
_UNITLESS = re.compile(r"[-+.,;|\d\s]*")  # Such as a whole line of numbers, which is no quantity.
_PLAIN = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]+)?")  # Most cells, which need no closer look.
# With a leading zero it is a date, and with a year on top a season.
_FRACTION = re.compile(r"([+-]?)(?:(\d+) )?(?!(?:19|20)\d\d/\d\d(?!\d))(0|[1-9]\d*) ?[/⁄] ?([1-9]\d*)")
_CURRENCY = r"[A-Z]{0,2}\$|[€£¥₹₩₽₺₪฿₫₴₦]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|zł|Kč|kr\.?"
_MONEY = re.compile(rf"([+−-]?)(?:({_CURRENCY})\s*(.+)|(.+?)\s*({_CURRENCY}))")
_MEASURE = re.compile(r"(.*\d)\s*([mk]?g|t|tons?|tonnes?|lbs?|oz|ha|acres?|k?m[2²3³]|[kMG]Wh?)")
_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"""(?P<before>[NSEW])?\s*(?P<sign>[+−–-])?(?P<degrees>{_PART})\s*(?P<symbol>[°º˚]|deg)?
    (?:(?:(?<=[°º˚g\s])|[:d-])\s*(?P<minutes>{_PART})\s*['′’´m]?
        (?:(?:(?<=['′’´m\s])|[:-])\s*(?P<seconds>{_PART})\s*(?:["″”s]|['′’´]{{2}})?)?
    )?\s*(?P<after>[NSEW])?""",
    re.VERBOSE,
)
_HEMISPHERES = {" N": "N", " S": "N", " E": "E", " W": "E"}  # The unit that each ending gives.
# Without a degree sign, S1, N2.1 and 12E are names.
_NAME = re.compile(r"[NSEW]\s*[+−–-]?\d+(?:[.,]\d|(?:-\d+)+)?|\d+(?:-\d+)?[NSEW]")


def read_quantity(text: str, mark: str) -> tuple[float, str]:
    """The value, or NaN, and any unit: %, a currency, kg or the like, °, or N or E for either hemisphere."""
    value = read_number(text, mark)
    text = text.strip()
    if not math.isnan(value) or len(text) > _LONGEST or _UNITLESS.fullmatch(text) or not _DIGIT.search(text):
        return value, ""
    if text.endswith(PERCENT):
        return read_number(text[:-1], mark) / 100, PERCENT
    if found := _FRACTION.fullmatch(text):
        value = int(found[2] or 0) + int(found[3]) / int(found[4])
        return -value if found[1] == "-" else value, ""
    if found := _MONEY.fullmatch(text):
        return read_number(found[1] + (found[3] or found[4]), mark), found[2] or found[5]
    if found := _MEASURE.fullmatch(text):
        return read_number(found[1], mark), re.sub("s$", "", found[2])
    if text[-2:] in _HEMISPHERES and not math.isnan(value := read_number(text[:-2], mark)):
        return (-abs(value) if text[-1] in "SW" else value), _HEMISPHERES[text[-2:]]
    if (found := _ANGLE.fullmatch(text)) and not _NAME.fullmatch(text):
        return _angle(found, mark)
    return math.nan, ""


def is_quantity(text: str) -> bool:
    """Whether `text` is a number, with or without a unit, under either decimal mark."""
    return bool(_PLAIN.fullmatch(text) or (_DIGIT.search(text) and unit_of(text) is not None))


def unit_of(text: str) -> str | None:
    """The unit that `read_quantity` finds under either decimal mark; None if there is no quantity."""
    for mark in ".,":
        value, unit = read_quantity(text, mark)
        if not math.isnan(value):
            return unit
    return None


def _angle(found: re.Match[str], mark: str) -> tuple[float, str]:
    letters = (found["before"] or "") + (found["after"] or "")
    texts = [text for text in found.group("degrees", "minutes", "seconds") if text]
    parts = [read_number(text, mark) for text in texts]
    value = sum(part / 60**place for place, part in enumerate(parts))
    # Seconds may have been rounded up to 60. A northing in metres has a letter too, and any size.
    sound = all(map(str.isdecimal, texts[:-1])) and all(part <= 60 for part in parts[1:])
    if not sound or len(letters) > 1 or not (letters or found["symbol"]) or (found["symbol"] and value > 360):
        return math.nan, ""
    # People write -74 W for 74 W, never for 74 E.
    negative = letters in ("S", "W") or found["sign"] not in (None, "+")
    return -value if negative else value, _HEMISPHERES.get(f" {letters}", "°")
