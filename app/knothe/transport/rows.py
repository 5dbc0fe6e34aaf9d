"""How the user's rows become the solver's sites, and when their masses count as exact."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from knothe.geometry.arrays import Floats, Ints
from knothe.transport.errors import ConvergenceError

RELATIVE_TOLERANCE = 1e-9
ABSOLUTE_TOLERANCE = 1e-14  # A mass is exact when it is within either tolerance of its share.

NEGLIGIBLE = ABSOLUTE_TOLERANCE / 2  # A share that an empty cell meets exactly.

TWINS = 2e-13
"""Points closer than this part of the domain count as coincident: no third cell could tell them apart."""


class MergedRows(ABC):
    """The distinct points that have mass (the *sites*), each of which stands for a run of coincident rows."""

    def __init__(self, points: Floats, masses: Floats, rows: Ints) -> None:
        """`points` has every row's position. `rows` are those with mass, in the order of their sites."""
        self.points, self.rows = points, rows
        self.row_starts: Ints = runs(points.take(rows, axis=0))
        """Site i stands for `rows[row_starts[i]:row_starts[i + 1]]`."""
        self.first_rows: Ints = rows[self.row_starts[:-1]]
        self.site_of_row: Ints = np.full(len(points), -1)
        self.site_of_row[rows] = members(self.row_starts)
        self.first_site = int(self.site_of_row[rows.min()])
        shares = np.add.reduceat(masses[rows], self.row_starts[:-1])
        self.shares: Floats = shares / shares.sum()
        self.tolerances = tolerances(self.shares) / 2
        """Half of what exactness allows, which leaves the rest for cutting up a shared cell."""

    def __len__(self) -> int:
        return len(self.shares)

    def keep_rows(self, kept: NDArray[np.bool_]) -> None:
        """Leave idle those of `rows` that are not kept. Every site must keep one."""
        sites, self.rows = members(self.row_starts)[kept], self.rows[kept]
        self.row_starts = runs(sites[:, None].astype(float))
        self.first_rows = self.rows[self.row_starts[:-1]]
        self.site_of_row = np.full(len(self.points), -1)
        self.site_of_row[self.rows] = sites

    @cached_property
    def heaviest_first(self) -> Ints:
        """To within a factor of 2, which keeps most neighbours close in memory."""
        return np.argsort(-np.round(np.log2(self.shares)), kind="stable")

    @abstractmethod
    def find(self, positions: Floats) -> Ints:
        """The site at each position, or any site where there is none."""

    def numbers_in(self, other: "MergedRows") -> Ints:
        """Each site's number in another order of the same rows, such as the other branch's."""
        return other.site_of_row[self.first_rows]

    def idle_rows(self) -> tuple[Ints, Ints]:
        """The rows with no mass, and the site that each is priced against.

        That is the site it sits on, or else the first row's, so that both branches agree.
        """
        if not len(idle := np.flatnonzero(self.site_of_row < 0)):
            return idle, idle
        rivals = self.find(self.points[idle])
        rivals[(self.points[self.first_rows[rivals]] != self.points[idle]).any(axis=1)] = self.first_site
        return idle, rivals

    def row_at(self, sites: Ints, along: Floats, cuts: Floats) -> Ints:
        """The row that has each position in its site's cell, given where each of `rows` ends `along` it."""
        low, high = self.row_starts[sites], self.row_starts[sites + 1] - 1
        while (low < high).any():
            middle = (low + high) // 2
            beyond = (along > cuts[middle]) & (low < high)
            low, high = np.where(beyond, middle + 1, low), np.where(beyond, high, middle)
        return self.rows[low]


def runs(rows: Floats) -> Ints:
    """Where each run of equal rows starts, and then their number."""
    fresh = np.ones(len(rows) + 1, bool)
    fresh[1:-1] = np.any([column[1:] != column[:-1] for column in rows.T], axis=0)
    return np.flatnonzero(fresh)


def members(starts: Ints) -> Ints:
    """The run that each row is in."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def tied(values: Floats, near: Floats | float) -> Floats:
    """The values, changed in place so that each run that is no more than `near` apart is equal."""
    order = np.argsort(values)
    fresh = np.diff(values[order], prepend=-np.inf) > np.broadcast_to(near, values.shape)[order]
    values[order] = values[order][fresh][np.cumsum(fresh) - 1]
    return values


def cuts_before(cuts: Floats) -> Floats:
    """Where each slice begins, given where each ends."""
    before = np.roll(cuts, 1)
    return np.where(np.isinf(before), -np.inf, before)


def tolerances(shares: Floats) -> Floats:
    return np.maximum(RELATIVE_TOLERANCE * shares, ABSOLUTE_TOLERANCE)


def row_errors(masses: Floats, shares: Floats, eps: float, exact: bool) -> tuple[Floats, float]:
    """Each row's relative error, and the worst. An answer that claims to be exact and is not is refused."""
    errors = np.divide(masses - shares, shares, out=np.zeros(len(shares)), where=shares > 0)
    worst = float(np.abs(errors).max())
    if exact and not (np.abs(masses - shares) <= tolerances(shares)).all():
        raise ConvergenceError(f"At ε = {eps:.6g} a cell's mass is still off by {worst:.2g} of its share.")
    return errors, worst
