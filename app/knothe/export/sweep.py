"""The values of ε, the time or the angle that a film or a sheet shows. No Qt."""

import numpy as np

from knothe.export.options import SWEEPS, Sweep
from knothe.model.eps_scale import EpsScale


def film_values(sweep: Sweep, span: tuple[float, float]) -> list[float]:
    """One value a frame. A bouncing film stops a frame short of its start, so that it loops evenly."""
    count = sweep.frames
    outward = count // 2 + 1 if sweep.bounce else count
    if sweep.quantity == "eps":
        out = EpsScale(span, smooth=True).spaced(outward, sweep.start, sweep.end)
    else:
        out = np.linspace(sweep.start, sweep.end, outward).tolist()
    return out + out[::-1][1 - count % 2 : -1] if sweep.bounce else out


def sheet_values(quantity: str, count: int, span: tuple[float, float]) -> list[float]:
    """The last angle is left out, since it would repeat the first."""
    if quantity == "eps":
        return sheet_eps(count, span)
    return list(np.linspace(*SWEEPS[quantity].ends, count, endpoint=quantity != "angle").tolist())


def sheet_eps(count: int, span: tuple[float, float]) -> list[float]:
    """From 0 to ∞, rounded to as few figures as keep them apart."""
    values = EpsScale(span, smooth=True).spaced(count)
    for figures in (1, 2):
        rounded = [float(f"{eps:.{figures}g}") for eps in values]
        if len(set(rounded)) == count:
            return rounded
    return values
