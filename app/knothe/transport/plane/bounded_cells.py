"""The cells of absolute prices, and how far they are from their bounds."""

import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from knothe.geometry.arrays import Floats, Neighbours, Pairs
from knothe.geometry.double_double import combine, scaled
from knothe.geometry.falls import STARVED
from knothe.transport.bounds import due
from knothe.transport.continuation.obstacle import balanced_sides, dues
from knothe.transport.flat.sites import Sites
from knothe.transport.plane.cells import PlaneState, evaluate, evaluate_by_search, refilled
from knothe.transport.rows import NEGLIGIBLE, members, runs, tolerances

MENDING_ROUNDS = 3
UNWANTED = -1.0  # A share for which no cell is ever mended.


@dataclass(frozen=True, eq=False)
class Priced:
    """Cells with their prices. The sites' shares are only nominal, and give the scale of each mass."""

    state: PlaneState
    prices: Pairs
    """In the unit of the potentials: φᵢ = (ε·xᵢ² + yᵢ²)/2 − priceᵢ, up to a constant."""
    bounds: Floats
    """Shape (sites, 2)."""

    @cached_property
    def due(self) -> Floats:
        return due(self.state.masses, self.prices[:, 0], self.bounds)

    @cached_property
    def errors(self) -> Floats:
        return np.asarray(np.abs(self.state.masses - self.due))

    @cached_property
    def error(self) -> float:
        """The worst relative error of a mass."""
        return float((self.errors / np.where(self.due > 0, self.due, self.state.shares)).max())

    @cached_property
    def exact(self) -> bool:
        """A cell with no minimum needs no price above 0, even when it is empty."""
        subsidised = (self.prices[:, 0] > 0) & (self.bounds[:, 0] == 0)
        return bool((self.errors <= tolerances(self.due) / 2).all() and not subsidised.any())

    @cached_property
    def dual(self) -> float:
        """The concave function that the answer maximises, up to a constant."""
        state, prices = self.state, self.prices[:, 0]
        x, y = state.sites.table.T[:2]
        costs = state.masses * (state.eps * x * x + y * y) / 2
        costs -= state.eps * x * state.moments[:, 1] + y * state.moments[:, 2]
        return float((costs - prices * state.masses + dues(prices, *self.bounds.T)).sum())

    def changed(self, change: Pairs) -> Self:
        state = self.state
        moved = evaluate(state.sites, state.eps, combine(1.0, state.lift, -1.0, change), state.neighbours)
        assert moved
        return type(self)(moved, combine(1.0, self.prices, 1.0, change), self.bounds)

    def balanced(self) -> Self:
        """The same cells, with all prices shifted by the constant that is best for the dual."""
        free = np.abs(balanced_sides(self.prices, *self.bounds.T)).argmin()
        shift = np.tile(self.prices[free], (len(self.prices), 1))
        return type(self)(self.state, combine(1.0, self.prices, -1.0, shift), self.bounds)

    def refilled(self, shares: Floats, hints: Neighbours, mends_a_site: float) -> Self | None:
        """With the price raised of every cell that has next to none of these shares."""
        if not (state := refilled(self.state, shares, hints, mends_a_site)):
            return None
        rise = combine(1.0, self.state.lift, -1.0, state.lift)
        return type(self)(state, combine(1.0, self.prices, 1.0, rise), self.bounds)

    def mended(self, hints: Neighbours, mends_a_site: float, before: Floats | None = None) -> Self | None:
        """With no starved cell that has a minimum or a price below 0; None if that takes too many mends.

        A cell of the second kind is starved only if it has also lost most of what it held `before`.
        """
        nominal = (
            self.state.shares if before is None else np.minimum(self.state.shares, before / (2 * STARVED))
        )
        now, least = self, self.bounds[:, 0]
        for left in reversed(range(MENDING_ROUNDS)):
            tolled = (now.prices[:, 0] < 0) & (nominal > NEGLIGIBLE) & bool(left)
            shares = np.where(
                tolled, np.maximum(nominal, least), np.where(least > NEGLIGIBLE, least, UNWANTED)
            )
            if (now.state.masses >= STARVED * shares).all():
                break
            if not (filled := now.refilled(shares, hints, mends_a_site)):
                return None
            # Above a price of 0, a cell is owed no more than its minimum.
            past = tolled & (filled.prices[:, 0] > 0) & (STARVED * shares > least)
            if not past.any():
                return filled
            now = filled.changed(-filled.prices * past[:, None])
        return now

    def lowered(self, eps: float) -> Self:
        """At a still smaller ε. The prices within a strip differ in proportion to ε, and so keep its cuts."""
        state, sites, signs = self.state, self.state.sites, np.sign(self.prices[:, 0])
        strip = members(starts := runs(sites.table[:, 1:2]))
        # A strip has a price of its own if all of its cells have prices of one sign, or are left out of it.
        lowest = np.minimum.reduceat(
            np.where((signs == 0) & (state.masses <= NEGLIGIBLE), 1, signs), starts[:-1]
        )
        highest = np.maximum.reduceat(signs, starts[:-1])
        priced = (lowest * highest > 0)[strip, None]
        leader = np.maximum.reduceat(np.where(signs, np.arange(len(signs)), 0), starts[:-1])[strip]
        common = self.prices[leader] * priced
        own = combine(state.eps, half_squares(sites.table[:, 0]), -1.0, state.lift)
        rest = scaled(eps / state.eps, np.where(priced, combine(1.0, own, -1.0, own[leader]), self.prices))
        rest = np.where(signs[:, None], rest, -common)
        state = cells_of(sites, eps, rest, state.neighbours, common)
        return type(self)(state, combine(1.0, common, 1.0, rest), self.bounds)


def cells_of(
    sites: Sites, eps: float, prices: Pairs, guess: Neighbours | None, common: Pairs | None = None
) -> PlaneState:
    """The cells of `prices`, plus a part that is `common` to each strip.

    That part goes into the base, so that the lift keeps all its digits for what parts tied sites.
    """
    sites = copy.copy(sites)
    x, y = sites.table.T[:2]
    sites.base = half_squares(y) if common is None else combine(1.0, half_squares(y), -1.0, common)
    sites.table = np.hstack([sites.table[:, :2], sites.base])
    lift = combine(eps, half_squares(x), -1.0, prices)
    return (guess and evaluate(sites, eps, lift, guess)) or evaluate_by_search(sites, eps, lift)


def prices_of(sites: Sites, eps: float, lift: Pairs) -> Pairs:
    """Up to a constant."""
    x, y = sites.table.T[:2]
    return combine(
        1.0, combine(eps, half_squares(x), 1.0, half_squares(y)), -1.0, combine(1.0, sites.base, 1.0, lift)
    )


def half_squares(values: Floats) -> Pairs:
    """v²/2 with no rounding (Dekker, 1971), since the borders of close sites depend on the last digits."""
    split = (2.0**27 + 1) * values
    high = split - (split - values)
    low, square = values - high, values * values
    return np.column_stack([square, ((high * high - square) + 2 * high * low) + low * low]) / 2
