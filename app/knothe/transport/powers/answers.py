"""What answers and steps hold beyond the plane's. Importing this loads no kernel."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import NDArray

from knothe.geometry.arrays import Ints
from knothe.transport.history import Step
from knothe.transport.problem import Domain
from knothe.transport.tessellation import Locator, Tessellation

if TYPE_CHECKING:
    from knothe.transport.continuation.state import State


class Curves(Locator, Protocol):
    @property
    def state(self) -> "State": ...

    def shapes(self, *, fine: bool) -> NDArray[np.object_]:
        """A valid polygon or multipolygon for each row: with the cell's area, or just as it is drawn."""


@dataclass(frozen=True, eq=False)
class PowerStep(Step):
    cost_parts: tuple[float, float]
    """The means of |Δu|^p and |Δv|^p."""


@dataclass(frozen=True, eq=False)
class PowerTessellation(Tessellation):
    """Cell i is where ε·|Δu|^p + |Δv|^p − priceᵢ is least.

    Its `polygons` are for drawing. They lie in the domain, need not be convex, and may be several to a cell.
    """

    solution: Curves = field(repr=False)
    cost_parts: tuple[float, float]
    """The means of |Δu|^p and |Δv|^p."""
    polygon_rows: Ints = field(repr=False)
    """The row of each polygon, in order."""

    def some_cells(self, rows: slice) -> tuple[Domain, ...]:
        return self.cells[rows]

    @cached_property
    def cells(self) -> tuple[Domain, ...]:
        return tuple(self.solution.shapes(fine=True))
