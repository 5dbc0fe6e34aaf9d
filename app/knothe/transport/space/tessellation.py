"""The answer in space at one ε, in the user's own coordinates and row order."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from knothe.geometry.arrays import Floats, Ints
from knothe.transport.errors import InputError
from knothe.transport.space.polyhedra import Polyhedra, Polyhedron
from knothe.transport.space.problem import Problem3D


class Shapes(Protocol):
    def locate(self, positions: Floats) -> Ints: ...

    def polyhedra(self) -> Polyhedra: ...


@dataclass(frozen=True, eq=False)
class Tessellation3D:
    """Cell i is where ε²·Δx² + ε·Δy² + Δz² − priceᵢ is least; at ε = inf the cost is Δx²."""

    eps: float
    prices: Floats = field(repr=False)
    """The first is 0."""
    masses: Floats = field(repr=False)
    """The share of the domain that each cell really holds."""
    centroids: Floats = field(repr=False)
    """NaN for an empty cell."""
    cost: float
    correlation: tuple[float, float, float]
    """The means of x·x′, y·y′ and z·z′, where the map sends (x, y, z) to (x′, y′, z′)."""
    max_relative_error: float
    exact: bool
    problem: Problem3D = field(repr=False)
    relative_errors: Floats = field(repr=False)
    solution: Shapes = field(repr=False)
    """This answer in the form that its family works with."""

    @cached_property
    def polyhedra(self) -> Polyhedra:
        """All the cells, by row. They are built on first use, in about the time of one Newton step."""
        return self.solution.polyhedra()

    @cached_property
    def cells(self) -> tuple[Polyhedron, ...]:
        """A polyhedron for each row; it has no vertices where the mass is zero."""
        return self.polyhedra.separate()

    def locate(self, xyz: ArrayLike) -> Ints:
        """The transport map: the row that each position goes to, for one position or any array of them."""
        try:
            positions = np.array(xyz, float)
        except (TypeError, ValueError):
            raise InputError("Positions must be triples of numbers.") from None
        if positions.shape[-1:] != (3,):
            raise InputError(f"Positions must have shape (..., 3), not {positions.shape}.")
        if not np.isfinite(positions).all():
            raise InputError("Positions must be finite.")
        return self.solution.locate(positions.reshape(-1, 3)).reshape(positions.shape[:-1])[()]
