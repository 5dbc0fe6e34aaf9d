"""A source made of weighted points."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from knothe.geometry.arrays import Bounds, Floats, Positions
from knothe.transport.density import Change, Density
from knothe.transport.errors import InputError
from knothe.transport.numbers import LARGEST
from knothe.transport.problem import AnyProblem, Domain, default_domain, refuse_rows
from knothe.transport.regions import checked_amounts
from knothe.transport.shapes import PointsLike, as_positions

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

MOST_ATOMS = 5_000_000
MOST_POINTS = 2000  # The solver keeps a number for each pair of points.


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Atoms(Density):
    """Each weight sits at its position. Without weights, each atom counts 1."""

    kind = "atoms"
    saved_arrays: ClassVar = {"positions": (None, 2), "weights": (None,)}
    family = "atoms.family:solve"
    positions: Positions
    weights: Floats

    def __init__(self, positions: PointsLike, weights: ArrayLike | None = None) -> None:
        xy = as_positions(positions, "The atoms' positions")
        if not xy.size:
            raise InputError("There are no atoms.")
        if xy.ndim != 2 or xy.shape[1] != 2:
            raise InputError(f"The atoms must be rows of x and y, with shape (M, 2), not {xy.shape}.")
        if len(xy) > MOST_ATOMS:
            raise InputError(f"A source can have at most {MOST_ATOMS:,} atoms, and there are {len(xy):,}.")
        refuse_rows(~(np.abs(xy) < LARGEST), f"of the atoms is not at finite coordinates below {LARGEST:g}")
        amounts = checked_amounts(
            np.ones(len(xy)) if weights is None else weights, len(xy), "weight", "atoms"
        )
        vars(self).update(positions=xy, weights=amounts)

    def __len__(self) -> int:
        return len(self.weights)

    def __repr__(self) -> str:
        return f"<Atoms: {len(self)} positions that hold {self.total:g}>"

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, Atoms)
            and np.array_equal(self.weights, other.weights)
            and np.array_equal(self.positions, other.positions)
        )

    @cached_property
    def total(self) -> float:
        return float(self.weights.sum())

    @cached_property
    def corners(self) -> Positions:
        """The lower left and upper right of their box, which a default domain holds as well as the points."""
        return np.array([(values.min(), values.max()) for values in self.positions.T]).T

    @cached_property
    def own_domain(self) -> Domain:
        """The default one while there are no points."""
        return default_domain(self.corners)

    def inside(self, domain: BaseGeometry) -> NDArray[np.bool_]:
        """Whether each atom is in a domain or on its outline. Equal results in a row are one object."""
        known: tuple[BaseGeometry, NDArray[np.bool_]] | None = vars(self).get("_inside")
        if known and (known[0] is domain or known[0] == domain):
            return known[1]
        if domain.covers(shapely.MultiPoint(self.corners).envelope.convex_hull):
            mask = np.ones(len(self), bool)
        else:
            # Preparing changes a geometry, and the problem's own may be in use on another thread.
            outline = shapely.from_wkb(domain.wkb)
            shapely.prepare(outline)
            mask = shapely.intersects_xy(outline, self.positions)
        mask = known[1] if known and np.array_equal(mask, known[1]) else mask
        mask.flags.writeable = False
        vars(self)["_inside"] = domain, mask
        return mask

    def amount_within(self, domain: BaseGeometry) -> float:
        inside = self.inside(domain)
        return self.total if inside.all() else float(self.weights[inside].sum())

    def carried(self, change: Change, domain: BaseGeometry, moved: BaseGeometry) -> Atoms:
        return Atoms(change.forward(self.positions), self.weights)

    def shades(self, box: Bounds, window: Bounds, side: int) -> tuple[Floats, Bounds]:
        (left, bottom, right, top), (x, y) = window, self.positions.T
        shown = (left <= x) & (x <= right) & (bottom <= y) & (y <= top)
        row, column = (
            np.minimum(part * side, side - 1).astype(np.int64)
            for part in ((top - y[shown]) / (top - bottom), (x[shown] - left) / (right - left))
        )
        sums = np.bincount(row * side + column, self.weights[shown], side * side).reshape(side, side)
        return sums / (sums.max() or 1.0), window


def has_atoms(problem: AnyProblem) -> bool:
    """Whether its masses change in jumps, so that it is a linear program with no path to follow."""
    return problem.family == Atoms.family
