"""A least and a greatest share for each row, in place of its mass."""

import numpy as np
from numpy.typing import ArrayLike

from knothe.geometry.arrays import Floats
from knothe.transport.errors import InputError
from knothe.transport.numbers import as_numbers

ROUNDING = 1e-12  # A total that is this near 1 is 1.


def checked_bounds(bounds: ArrayLike, count: int) -> Floats:
    """Shape (count, 2). Some shares that add up to 1 lie within them."""
    pairs = as_numbers(bounds, "The bounds")
    if pairs.shape != (count, 2):
        raise InputError(
            f"The bounds must be rows of a least and a greatest share, with shape ({count}, 2), "
            f"not {pairs.shape}."
        )
    least, most = pairs.T
    for faulty, fault in (
        (np.isnan(pairs).any(axis=1), "has a bound that is NaN"),
        (((pairs < 0) | (pairs > 1)).any(axis=1), "has bounds of {} and {}, but shares run from 0 to 1"),
        (least > most, "has a minimum of {}, above its capacity of {}"),
    ):
        if faulty.any():
            row = int(faulty.argmax())
            shown = (f"{bound:.13g}" for bound in pairs[row])
            raise InputError(f"Row {row + 1} (index {row}) {fault.format(*shown)}.")
    if most.sum() < 1 - ROUNDING:
        raise InputError(f"The capacities add up to {most.sum():.13g}, less than the source's total of 1.")
    if least.sum() > 1 + ROUNDING:
        raise InputError(f"The minimums add up to {least.sum():.13g}, more than the source's total of 1.")
    return pairs


def shares_within(bounds: Floats) -> Floats:
    """The shares that add up to 1 and all lie the same part of the way from their least to their greatest."""
    least, most = bounds.T
    if least.sum() >= 1 - ROUNDING:
        return np.asarray(least)
    part = min((1 - least.sum()) / max((most - least).sum(), ROUNDING), 1.0)
    shares: Floats = least + part * (most - least)
    return shares


def due(masses: Floats, prices: Floats, bounds: Floats) -> Floats:
    """What each cell should hold: the bound that its price's sign names, or the nearest share allowed."""
    least, most = bounds.T
    return np.where(prices > 0, least, np.where(prices < 0, most, masses.clip(least, most)))


def is_tight(bounds: Floats) -> bool:
    """Whether only one set of shares lies within the bounds."""
    return bool(bounds[:, 0].sum() >= 1 - ROUNDING or bounds[:, 1].sum() <= 1 + ROUNDING)


def absolute_prices(prices: Floats, bounds: Floats) -> Floats:
    """Prices under tight bounds, shifted as little as gives each the sign of its bound."""
    least, most = bounds.T
    if len(signed := prices[least < most]):
        prices = prices - (signed.min() if least.sum() >= 1 - ROUNDING else signed.max())
        prices.flags.writeable = False
    return prices


def proportional_shares(weights: Floats, bounds: Floats) -> Floats:
    """The shares that add up to 1 in proportion to positive weights, except where a bound stops them."""
    knots = (bounds / weights[:, None]).ravel()
    order = np.argsort(knots, kind="stable")
    levels, rising = knots[order], np.cumsum(weights[order // 2] * (1 - 2 * (order % 2))).clip(0)
    totals = bounds[:, 0].sum() + np.append(0, np.cumsum(rising[:-1] * np.diff(levels)))
    return np.asarray(np.clip(np.interp(1.0, totals, levels) * weights, *bounds.T))
