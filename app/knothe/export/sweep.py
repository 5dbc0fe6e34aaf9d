"""The values of ε that a film or a sheet shows. No Qt."""

from knothe.export.options import Sweep
from knothe.model.eps_scale import EpsScale


def film_eps(sweep: Sweep, span: tuple[float, float]) -> list[float]:
    """One value a frame. A bouncing film stops a frame short of its start, so that it loops evenly."""
    count = sweep.frames
    out = EpsScale(span, smooth=True).spaced(
        count // 2 + 1 if sweep.bounce else count, sweep.start, sweep.end
    )
    return out + out[::-1][1 - count % 2 : -1] if sweep.bounce else out


def sheet_eps(count: int, span: tuple[float, float]) -> list[float]:
    """From 0 to ∞, rounded to as few figures as keep them apart."""
    values = EpsScale(span, smooth=True).spaced(count)
    for figures in (1, 2):
        rounded = [float(f"{eps:.{figures}g}") for eps in values]
        if len(set(rounded)) == count:
            return rounded
    return values
