"""Numbers and users' text, as a picture writes them. No Qt."""

import math
import re


def one_line(text: str, longest: int) -> str:
    """XML admits no control characters."""
    line = re.sub(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]+", " ", text).strip()
    return line[: longest - 1] + "…" if len(line) > longest else line


def scientific(value: float, figures: int) -> str:
    """Such as 2.5×10⁻⁴."""
    mantissa, exponent = f"{value:.{figures - 1}e}".split("e")
    power = "10" + str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    factor = f"{float(mantissa):.15g}×".replace("-", "−")
    return {"1×": "", "−1×": "−"}.get(factor, factor) + power


def format_value(value: float) -> str:
    """With every figure that is not a rounding error."""
    if value and not 1e-4 <= abs(value) < 1e10:
        return scientific(value, 12)
    return f"{value + 0.0:{',' if abs(value) >= 1e4 else ''}.12g}".replace("-", "−")


def format_angle(degrees: float) -> str:
    return f"{round(degrees, 2) + 0.0:g}°".replace("-", "−")


def format_place(value: float, resolution: float) -> str:
    """A coordinate, with the decimals that tell apart places `resolution` from each other."""
    decimals = min(max(-math.floor(math.log10(max(resolution, 1e-300))), 0), 15)
    return f"{round(value, decimals) + 0.0:.{decimals}f}".replace("-", "−")
