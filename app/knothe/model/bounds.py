"""A document's minimums and capacities, which are in the source's own unit, and its tolerance."""

import math

import numpy as np

from knothe.geometry.arrays import Floats
from knothe.transport.bounds import ROUNDING
from knothe.transport.errors import InputError

BOUND_NAMES = ("minimum", "capacity")
NO_BOUND = (0.0, math.inf)  # The minimum and the capacity that an empty cell stands for.
NOT_IN_SPACE = "Capacities, minimums and a tolerance are only for points in the plane."


def unbounded(count: int) -> Floats:
    return np.tile(NO_BOUND, (count, 1))


def padded(bounds: Floats | None, count: int) -> Floats | None:
    """With rows that have no bound added, up to so many."""
    return None if bounds is None else np.vstack([bounds, unbounded(count - len(bounds))])


def stacked_bounds(upper: Floats | None, above: int, lower: Floats | None, below: int) -> Floats | None:
    """Those of `above` points followed by `below` more."""
    if lower is None:
        return padded(upper, above + below)
    return np.vstack([unbounded(above) if upper is None else upper, lower])


def check_tolerance(tolerance: float) -> float:
    if not tolerance >= 0:
        raise InputError(f"The tolerance must be 0% or more, not {100 * tolerance:g}%.")
    return abs(tolerance)


def round_shares(shares: Floats, tolerance: float) -> Floats:
    """Each share less and plus that part of itself. An infinite tolerance leaves no bound at all."""
    if math.isinf(tolerance):
        return unbounded(len(shares))
    return shares[:, None] * (max(1 - tolerance, 0.0), 1 + tolerance)


def as_shares(bounds: Floats, total: float, unit: str) -> Floats:
    """Of a source that holds `total`. Bounds that cannot be met are refused in its `unit`."""
    least, most = bounds.T
    if len(crossed := np.flatnonzero(least > most)):
        low, high = _told_apart(*bounds[crossed[0]])
        raise InputError(f"Row {crossed[0] + 1:,} has a minimum of {low}, above its capacity of {high}.")
    if total <= 0:
        raise InputError("Nothing of the source lies within the domain.")
    with np.errstate(over="ignore"):
        shares = bounds / total
        for name, column, fails, side in (
            ("capacities", most, shares[:, 1].sum() < 1 - ROUNDING, "less"),
            ("minimums", least, shares[:, 0].sum() > 1 + ROUNDING, "more"),
        ):
            if fails:
                given, held = _told_apart(column.sum(), total)
                raise InputError(f"The {name} add up to {given}, {side} than the total of {held}, in {unit}.")
    return np.asarray(shares.clip(max=1))


def _told_apart(a: float, b: float) -> tuple[str, str]:
    """With as many figures as show that the two differ."""
    texts = ((f"{a:,.{figures}g}", f"{b:,.{figures}g}") for figures in range(10, 18))
    return next(pair for pair in texts if pair[0] != pair[1])
