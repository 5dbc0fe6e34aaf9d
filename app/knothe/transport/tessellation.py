"""The answer at one ε, in the user's own coordinates and row order."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, NamedTuple, Self
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.geometry.arrays import Floats, Ints
from knothe.transport.borders import Borders, straight_refusal
from knothe.transport.bounds import due
from knothe.transport.errors import InputError
from knothe.transport.problem import AnyProblem
from knothe.transport.rows import row_errors, tolerances
from knothe.transport.shapes import PointsLike, as_positions, shapes_of

if TYPE_CHECKING:
    from knothe.transport.continuation.state import State

Overlaps = tuple[Ints, Ints, Floats]
"""Rows of one answer, rows of another, and the share of the source that each pair of cells has in common."""

Plan = tuple[Ints, Ints, Floats]
"""Regions or atoms of the source, rows of the points, and the amount that the one sends to the other."""

_samples: WeakKeyDictionary[AnyProblem, tuple[Floats, Floats]] = WeakKeyDictionary()


class Polygons(NamedTuple):
    """Polygons, stored flat: number i is `vertices[starts[i]:starts[i + 1]]`, counter-clockwise."""

    vertices: Floats
    starts: Ints


@dataclass(frozen=True, eq=False)
class Tessellation(ABC):
    """Cell i is where the cost less priceᵢ is least. Each family has a subclass, which knows its cells."""

    eps: float
    prices: Floats = field(repr=False)
    """The first is 0. Under bounds they are absolute instead: 0 for any cell that is not at a bound."""
    masses: Floats = field(repr=False)
    """The share of the source that each cell really holds."""
    centroids: Floats = field(repr=False)
    """Weighted by the source; NaN for an empty cell."""
    cost: float
    correlation: tuple[float, ...]
    """The means of x·x′, of y·y′ and so on, where the map sends (x, y) to (x′, y′)."""
    max_relative_error: float
    exact: bool
    problem: AnyProblem = field(repr=False)
    relative_errors: Floats = field(repr=False)
    cost_parts: tuple[float, ...] = field(default=(), repr=False, kw_only=True)
    """The means of |Δu|^p and |Δv|^p, for a power other than 2 or under bounds."""

    @classmethod
    def checked(cls, problem: AnyProblem, eps: float, exact: bool, masses: Floats, **fields: Any) -> Self:
        """An answer with read-only arrays. One that claims to be exact is checked, row by row."""
        shares = problem.masses if problem.bounds is None else due(masses, fields["prices"], problem.bounds)
        errors, worst = row_errors(masses, shares, eps, exact)
        for array in (masses, errors, fields["centroids"], *fields.get("polygons", ())):
            array.flags.writeable = False
        fields.update(masses=masses, relative_errors=errors, max_relative_error=worst)
        return cls(eps=eps, exact=exact, problem=problem, **fields)

    @property
    def dual(self) -> float:
        """The paper's Φ at these prices. It is at most the least cost, which it meets at the answer."""
        bounds = self.problem.bounds
        shares = self.problem.masses if bounds is None else due(self.masses, self.prices, bounds)
        return self.cost - float(self.prices @ (self.masses - shares))

    @property
    def full(self) -> NDArray[np.bool_]:
        """Whether each row holds its greatest share. None does in a problem with no bounds."""
        return self._at_bound(1)

    @property
    def at_minimum(self) -> NDArray[np.bool_]:
        """Whether each row holds its least share, which may be 0."""
        return self._at_bound(0)

    def _at_bound(self, side: int) -> NDArray[np.bool_]:
        if (bounds := self.problem.bounds) is None:
            return np.zeros(len(self.masses), bool)
        return np.asarray(np.abs(self.masses - bounds[:, side]) <= tolerances(bounds[:, side]))

    @cached_property
    def cells(self) -> tuple[Any, ...]:
        """A shape for each row; it is empty where the mass is zero."""
        return self._cells(0.0)

    def some_cells(self, rows: slice) -> tuple[Any, ...]:
        """`cells[rows]`, without building the others where that can be avoided."""
        return self.cells[rows]

    def cells_at(self, time: float) -> tuple[Any, ...]:
        """Each cell carried that part of the way to its point: (1 − time)·cell + time·point.

        At time 1 they have no room left, and are empty.
        """
        return self._cells(time) if (time := check_time(time)) else self.cells

    def connected_cells(self) -> tuple[Any, ...]:
        """`cells`, with severed scraps handed to their neighbours and the masses made good."""
        # It solves again, so like a family it is imported by name.
        return tuple(resolve_name("knothe.transport.connected.parts:connected_parts")(self).cells)

    def locate(self, xy: PointsLike) -> Ints:
        """The transport map: the row that each position goes to, for one position or any array of them."""
        dimension = self.centroids.shape[1]
        if shapes_of(xy) is not None:
            found = as_positions(xy, "Positions", dimension)
            xy = found[0] if isinstance(xy, shapely.Point) else found
        try:
            positions = np.array(xy, float)
        except (TypeError, ValueError):
            raise InputError(f"Positions must be {('pairs', 'triples')[dimension - 2]} of numbers.") from None
        if positions.shape[-1:] != (dimension,):
            raise InputError(f"Positions must have shape (..., {dimension}), not {positions.shape}.")
        if not np.isfinite(positions).all():
            raise InputError("Positions must be finite.")
        return self._rows_at(positions.reshape(-1, dimension)).reshape(positions.shape[:-1])[()]

    @property
    def amounts(self) -> Floats | None:
        """What each cell holds in the source's own unit, such as people; None if it has no unit."""
        return None if (amount := self.problem.amount) is None else amount * self.masses

    def assign(self, whole: bool = False) -> Plan:
        """`unit, row, amount`: this much of that region or atom goes to that point, in order of unit.

        With `whole`, each unit in the domain is listed once, empty ones too, and the shares are only near.
        """
        # It is imported by name because it needs answers, and so cannot be imported by them.
        plan: Plan = resolve_name("knothe.transport.whole:whole_plan")(self) if whole else self._plan()
        return plan

    def _plan(self) -> Plan:
        raise InputError("Only a source of regions or atoms has rows to assign.")

    @property
    def neighbours(self) -> Ints:
        """Shape (k, 2): the rows i < j whose cells share a border within the domain, in order."""
        return self.borders.pairs

    @cached_property
    def borders(self) -> Borders:
        return self._borders()

    def _borders(self) -> Borders:
        raise InputError(f"The neighbours of cells need {straight_refusal(self.problem)}.")

    def plot(self, ax: Any = None) -> Any:
        """Draw the cells and the points on matplotlib's axes, by default the current, and return them."""
        from knothe.notebook.pictures import plot

        return plot(self, ax)

    def _repr_png_(self) -> bytes:
        from knothe.notebook.pictures import png

        return png(self)

    def overlaps(self, other: Self) -> Overlaps:
        """With another answer to the same `Problem` object. By default the source is only sampled."""
        return self._sampled_rows, other._sampled_rows, _samples[self.problem][1]

    @cached_property
    def _sampled_rows(self) -> Ints:
        if self.problem not in _samples:
            _samples[self.problem] = self._sample_source()
        return self._rows_at(_samples[self.problem][0])

    def mismatch(self, other: Self) -> Polygons | None:
        """Where the two maps go to different rows; None if that cannot be drawn."""
        return None

    @property
    @abstractmethod
    def drawn(self) -> Any:
        """The cells as flat arrays: `Polygons`, or in space `Polyhedra`. Its first use may be slow."""

    @abstractmethod
    def solver_state(self) -> tuple[State, int, float]:
        """The solver's state, the site of the first row with mass, and the price of a unit of potential."""

    @abstractmethod
    def _cells(self, time: float) -> tuple[Any, ...]: ...

    @abstractmethod
    def _rows_at(self, positions: Floats) -> Ints: ...

    @abstractmethod
    def _sample_source(self) -> tuple[Floats, Floats]:
        """Positions all over the source, and the share of it that each stands for."""


def check_time(value: float) -> float:
    try:
        if 0 <= (time := float(value)) <= 1:
            return time
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"The time must be a number from 0 to 1, not {value!r}.")
