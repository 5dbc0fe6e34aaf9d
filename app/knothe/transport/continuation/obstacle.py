"""One Newton step under bounds: an obstacle problem on the cells' Laplacian.

A change d of the prices gives the cells the masses m + L·d. Each cell must then be on one of three
*sides*: at its least share with a price of 0 or more (+1), at its greatest with a price of 0 or less (−1),
or between them with a price of 0 (0). Prices are in the unit of the potentials.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import chain

import numpy as np

from knothe.geometry.arrays import Couplings, Floats, Ints, Labels, Pairs
from knothe.geometry.double_double import combine, pinned, scaled
from knothe.geometry.elimination import Factor, factorise
from knothe.geometry.laplacian import conjugate_gradients
from knothe.transport.continuation.newton import FRESH_ITERATIONS

QUICK_REVISIONS = 4  # The guesses at the sides that are tried before an interior point gives a better one,
REVISIONS = 40  # and the most after its last.
INTERIOR_STEPS = 30  # The most steps of the interior point method.
FIRST_GAIN = 1e-4  # It gives a guess when its gap has shrunk by this factor,
NEXT_GAIN = 1e-3  # and another each time that it shrinks by this,
GUESSES = 3  # up to this many.
TO_BOUNDARY = 0.99  # Each step goes at most this part of the way to the boundary.
ROUNDING = 1e-13  # Of a sum of shares.


class Obstacle:
    def __init__(
        self, couplings: Couplings, masses: Floats, prices: Pairs, bounds: Floats, allowed: Floats
    ) -> None:
        """`allowed` is the error that a linear solve may leave in each mass."""
        self._ends, self._weights, _ = couplings
        self._first, self._second = self._ends.T.astype(np.intp, order="C")
        self._masses, self._prices, self._allowed = masses, prices, allowed
        self._least, self._most = bounds.T
        self.diagonal = self._sum(self._first, self._weights) + self._sum(self._second, self._weights)
        self._linked = self.diagonal > 0
        self._to_zero = scaled(-1.0, prices)

    @property
    def feasible(self) -> bool:
        """Whether the cells that have not vanished have room for the whole source."""
        return bool(self._most[self._linked | (self._masses > ROUNDING)].sum() >= 1 - ROUNDING)

    def shortfall(self, masses: Floats, prices: Floats) -> Floats:
        """How far each mass is from a side. Unlike the distance from what is due, it is continuous."""
        return np.asarray(np.abs(masses - (masses - self.diagonal * prices).clip(self._least, self._most)))

    def solve(self, slack: float) -> Pairs:
        """The change of the prices. It may leave a total shortfall of `slack`."""
        alone = self._masses - self.diagonal * self._prices[:, 0]
        sides = (alone < self._least).astype(np.int64) - (alone > self._most)
        # A revision moves the edge of the full cells by one cell, which is slow across thousands of strips.
        # So a guess that is not soon right gives way to a better one.
        changes = []
        for guess in chain([(sides, np.zeros_like(self._prices))], self._interior()):
            change, settled = self._revised(*guess, slack, QUICK_REVISIONS)
            if settled:
                return change
            changes.append(change)
        change, settled = self._revised(*guess, slack, REVISIONS)
        return change if settled else max(change, *changes, key=self._gain)

    def planned_masses(self, change: Pairs) -> Floats:
        return np.asarray((self._masses + self._flow(change)).clip(self._least, self._most))

    def _revised(self, sides: Ints, change: Pairs, slack: float, limit: int) -> tuple[Pairs, bool]:
        """The primal-dual active set method (Hintermüller, Ito and Kunisch, 2002), and whether it settled."""
        tried, narrow = [], self._most - self._least <= self._allowed
        for turn in range(limit):
            sides = sides * self._linked
            if sides[self._linked].all() and self._linked.any():
                sides = self._balanced_sides(change)
            change = self._change(sides, change)
            masses, prices = self._masses + self._flow(change), combine(1.0, self._prices, 1.0, change)[:, 0]
            low, high = masses < self._least - self._allowed, masses > self._most + self._allowed
            crossed = np.where(sides * prices < 0, -sides * narrow, sides)
            revised = np.where(sides, crossed, low.astype(np.int64) - high) * self._linked
            if ((revised == sides) | (narrow & (sides != 0))).all():
                return change, True
            if self.shortfall(masses, prices).sum() <= slack and self._gain(change) > 0:
                return change, True
            tried.append(change)
            # Revising both bounds at once can cycle. Settling the full cells first ends that.
            if turn >= QUICK_REVISIONS and (tolled := (revised != sides) & (revised + sides < 0)).any():
                revised = np.where(tolled, revised, sides)
            sides = revised
        return max(tried, key=self._gain), False

    def _balanced_sides(self, change: Pairs) -> Ints:
        """With every cell at a bound L is singular, so the best common shift of the prices frees one."""
        linked = np.flatnonzero(self._linked)
        prices = combine(1.0, self._prices, 1.0, change)[linked]
        sides = np.zeros(len(change), np.int64)
        sides[linked] = balanced_sides(prices, self._least[linked], self._most[linked])
        return sides

    def _change(self, sides: Ints, start: Pairs) -> Pairs:
        """The change that puts every cell on its side. The free cells are merged into one vertex."""
        held = np.flatnonzero(sides)
        if not len(held):
            return self._to_zero
        missing = (np.where(sides > 0, self._least, self._most) - self._masses)[held]
        change = self._to_zero.copy()
        change[held] = start[held]
        b = missing - self._flow(change)[held]
        # Between tied sites the weights are so great that a step in price would swamp the masses' digits.
        if (
            np.abs(b).sum() > 1
            and np.abs(from_zero := missing - self._flow_to_zero[held]).sum() < np.abs(b).sum()
        ):
            change, b = self._to_zero.copy(), from_zero
        vertex = np.zeros(len(sides), np.int32)
        vertex[held] = np.arange(1, len(held) + 1)
        first, second = vertex[self._first], vertex[self._second]
        kept = np.flatnonzero(first != second)
        ends, weights = np.column_stack([first[kept], second[kept]]), self._weights[kept]
        x = _grounded(ends, weights, factorise(len(held) + 1, ends, weights), b, self._allowed[held])
        change[held] = combine(1.0, change[held], 1.0, x)
        return change

    def _interior(self) -> Iterator[tuple[Ints, Pairs]]:
        """Ever better guesses at the sides and the change, by Mehrotra's interior point method (1992)."""
        count, prices = len(self._masses), self._prices[:, 0].copy()
        scale = np.maximum(self._masses, self._least) + 0.1 / count
        width = np.maximum(self._most - self._least, 1e-6 * scale)
        # Row 0 is for the least share and row 1 for the greatest: the room to each, and its multiplier.
        signs = np.array([[1.0], [-1.0]])
        room = np.minimum(width / 2, scale)
        residual = self._masses - self._least - room
        typical = np.abs(prices) + np.abs(self._flow_to_zero).mean() / self.diagonal[self._linked].mean()
        typical += np.abs(residual).sum() / np.median(self.diagonal[self._linked])
        rooms = np.array([room, width - room])
        tolls = (signs * prices).clip(0) + (typical * room).mean() / rooms
        ends = np.vstack([self._ends + 1, np.arange(1, count + 1)[:, None] * (0, 1)]).astype(np.int32)
        goal, guesses = (rooms * tolls).mean() * FIRST_GAIN, 0
        for _ in range(INTERIOR_STEPS):
            gap, give = (rooms * tolls).mean(), 1 / (tolls / rooms).sum(axis=0)
            weights = np.concatenate([self._weights, give])
            factor, aims = factorise(count + 1, ends, weights), np.zeros_like(rooms)
            for predicting in (True, False):
                pull = (signs * aims / rooms).sum(axis=0) - prices
                step = _grounded(ends, weights, factor, give * pull - residual, 0.02 * rooms.min(axis=0))[
                    :, 0
                ]
                moves = signs * give * (pull - step)
                rises = (aims - tolls * moves) / rooms - tolls
                length = 1 / max(-(moves / rooms).min(), -(rises / tolls).min(), TO_BOUNDARY)
                if predicting:
                    closing = moves < -rooms / 2
                    length = min(length, 1.0)
                    left = ((rooms + length * moves) * (tolls + length * rises)).mean()
                    aims = gap * (left / gap) ** 3 - length * moves * rises
            length *= TO_BOUNDARY
            rooms, tolls = rooms + length * moves, tolls + length * rises
            prices, residual = prices + length * step, (1 - length) * residual
            if (gap := (rooms * tolls).mean()) < goal:
                change = combine(1.0, np.column_stack([prices, np.zeros(count)]), -1.0, self._prices)
                yield closing[0].astype(np.int64) - closing[1], change
                goal, guesses = gap * NEXT_GAIN, guesses + 1
                if guesses == GUESSES:
                    return

    def _gain(self, change: Pairs) -> float:
        """The rise of the dual's quadratic model."""
        old, new = self._prices[:, 0], combine(1.0, self._prices, 1.0, change)[:, 0]
        gain = dues(new, self._least, self._most) - dues(old, self._least, self._most)
        total = float((gain - change[:, 0] * (self._masses + self._flow(change) / 2)).sum())
        return total if math.isfinite(total) else -math.inf

    @cached_property
    def _flow_to_zero(self) -> Floats:
        return self._flow(self._to_zero)

    def _flow(self, change: Pairs) -> Floats:
        """L·change."""
        gaps = change.take(self._first, axis=0) - change.take(self._second, axis=0)
        flows = self._weights * (gaps[:, 0] + gaps[:, 1])
        return self._sum(self._first, flows) - self._sum(self._second, flows)

    def _sum(self, cells: Ints, values: Floats) -> Floats:
        return np.bincount(cells, values, len(self._masses)).astype(float, copy=False)


def dues(prices: Floats, least: Floats, most: Floats) -> Floats:
    """The bounds' terms of the dual."""
    return np.asarray(prices * np.where(prices > 0, least, most))


def balanced_sides(prices: Pairs, least: Floats, most: Floats) -> Ints:
    """The sides once all prices have shifted by the constant that is best for the dual. One cell is free."""
    order = np.lexsort(prices.T[::-1])
    free = min(int(np.searchsorted(np.cumsum((most - least)[order]), 1 - least.sum())), len(order) - 1)
    sides = np.empty(len(order), np.int64)
    sides[order] = np.sign(np.arange(len(order)) - free)
    return sides


def _grounded(ends: Labels, weights: Floats, factor: Factor, b: Floats, allowed: Floats) -> Pairs:
    """x with L·x = b at every vertex but the first, where x is 0. That vertex is left out of x and of b."""
    whole, limits = np.concatenate([[-b.sum()], b]), np.concatenate([[np.inf], allowed])
    return pinned(conjugate_gradients(ends, weights, factor, whole, limits, FRESH_ITERATIONS)[0])[1:]
