"""Numbers as people type them and as spreadsheets save them."""

import math
import re

from knothe.transport.errors import InputError

# Spaces of any width and apostrophes only ever separate thousands.
_SPELLINGS = str.maketrans("−–－．\u00a0\u202f\u2009'’", "---.     ")


class LongInteger(float):
    """A whole number with more digits than a float holds, such as an id, which keeps them as `digits`."""

    digits: str


def whole_number(digits: str) -> float:
    if len(digits) < 16:
        return float(digits)
    number = LongInteger(digits)
    number.digits = digits
    return number


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    # Groups of three, or the Indian 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?:[{other} ]\d{{3}})+|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def read_number(text: str, mark: str) -> float:
    """The value of `text` when the decimal mark is `mark`, "." or ","; NaN if it is no finite number."""
    text = text.strip() if text.isascii() and "'" not in text else text.translate(_SPELLINGS).strip()
    if not _PATTERNS[mark].fullmatch(text):
        return math.nan
    text = text.replace(" ", "")
    value = float(text.replace(",", "") if mark == "." else text.replace(".", "").replace(",", "."))
    return value if math.isfinite(value) else math.nan


def is_number(text: str) -> bool:
    """Whether `text` is a finite number under either decimal mark."""
    return not (math.isnan(read_number(text, ".")) and math.isnan(read_number(text, ",")))


def parse_number(text: str) -> float:
    """A typed, finite number. A lone point or comma is the decimal mark, so 1,5 and 1.5 agree."""
    for mark in ".," if "." in text else ",.":
        value = read_number(text, mark)
        if not math.isnan(value):
            return value
    raise InputError(f"{quoted(text)} is not a number." if text.strip() else "A number is needed.")


def parse_eps(text: str) -> float:
    """A typed ε: a number from 0 up, or inf."""
    if text.strip().lower().removeprefix("+") in ("inf", "infinity", "∞"):
        return math.inf
    try:
        value = parse_number(text)
    except InputError:
        value = math.nan
    if not value >= 0:
        raise InputError(f"ε must be a number from 0 up, or inf, not {quoted(text)}.")
    return abs(value)


def parse_tolerance(text: str) -> float:
    """A typed percentage or inf, as a fraction. Its sign is needed, since 5 and 0.05 could both mean 5%."""
    number, sign = text.strip().removesuffix("%"), text.strip().endswith("%")
    try:
        percent = parse_eps(number)
    except InputError:
        percent = math.nan
    if not (percent in (0, math.inf) or (sign and percent > 0)):
        raise InputError(f"The tolerance must be a percentage such as 5%, or inf, not {quoted(text)}.")
    return percent / 100


def quoted(text: str, width: int = 40) -> str:
    """Someone's text, cut short and made printable, in quotes: safe inside a one-line message."""
    text = text.strip()
    shown = "".join(c if c.isprintable() else " " for c in text[:width])
    return f'"{shown}…"' if len(text) > width else f'"{shown}"'
