"""The values of ε that a film or a sheet shows. No Qt.

They are evenly spaced in asinh(ε / lo) below 1, and likewise in 1/ε above it, where (lo, hi) is the range
over which the cells move. That is logarithmic there, yet reaches 0 and ∞ with no jump in speed.
"""

import math

import numpy as np

from knothe.export.options import Sweep

Span = tuple[float, float]


def film_eps(sweep: Sweep, span: Span) -> list[float]:
    """One value a frame. A bouncing film stops a frame short of its start, so that it loops evenly."""
    count = sweep.frames
    if not sweep.bounce:
        return spaced_eps(sweep.start, sweep.end, count, span)
    out = spaced_eps(sweep.start, sweep.end, count // 2 + 1, span)
    return out + out[::-1][1 - count % 2 : -1]


def sheet_eps(count: int, span: Span) -> list[float]:
    """From 0 to ∞, rounded to as few figures as keep them apart."""
    values = spaced_eps(0, math.inf, count, span)
    for figures in (1, 2):
        rounded = [float(f"{eps:.{figures}g}") for eps in values]
        if len(set(rounded)) == count:
            return rounded
    return values


def spaced_eps(start: float, end: float, count: int, span: Span) -> list[float]:
    """Both ends, and ε = 1 itself if it lies between them."""
    first, last = _place(start, span), _place(end, span)
    places = np.linspace(first, last, count)
    if first * last < 0 and count > 2:
        middle = min(max(int(np.abs(places).argmin()), 1), count - 2)
        places = np.interp(np.arange(count), [0, middle, count - 1], [first, 0, last])
    return [start, *(_eps(place, span) for place in places[1:-1].tolist()), end]


def _place(eps: float, span: Span) -> float:
    """−1 at ε = 0, 0 at ε = 1, 1 at ε = ∞."""
    small, least, sign = (eps, span[0], -1) if eps <= 1 else (1 / eps, 1 / span[1], 1)
    return sign * (1 - math.asinh(small / least) / math.asinh(1 / least))


def _eps(place: float, span: Span) -> float:
    if place == 0:
        return 1.0
    least = span[0] if place < 0 else 1 / span[1]
    small = least * math.sinh((1 - abs(place)) * math.asinh(1 / least))
    return small if place < 0 else 1 / small if small else math.inf
