"""What the continuation knows of some potentials: the cells' masses, and how those respond."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np

from knothe.geometry.arrays import Couplings, Floats, Neighbours, Pairs
from knothe.geometry.errors import mass_errors


@dataclass(eq=False)  # Never changed, but not frozen: that costs a tenth of a step of a small problem.
class State(ABC):
    eps: float
    lift: Pairs
    """The potentials, less those of Knothe's map."""
    neighbours: Neighbours
    masses: Floats
    shares: Floats
    tolerances: Floats

    excess: Floats = field(init=False)
    """Mass minus share: the gradient of the dual in the potentials."""
    misplaced: float = field(init=False)
    """The sum of its sizes."""
    squares: float = field(init=False)
    """The sum of its squares."""
    error: float = field(init=False)
    """The worst relative error of a mass."""
    worst_over_tolerance: float = field(init=False)
    least_ratio: float = field(init=False)
    """The least of mass over share."""
    floor: ClassVar[float] = 0.5
    """Newton's steps keep every cell above this part of its share, or half of what the worst began with."""

    def __post_init__(self) -> None:
        self.masses = np.ascontiguousarray(self.masses)
        self.excess, *figures = mass_errors(self.masses, self.shares, self.tolerances)
        self.misplaced, self.squares, self.error, self.worst_over_tolerance, self.least_ratio = figures

    @property
    @abstractmethod
    def couplings(self) -> Couplings: ...

    @abstractmethod
    def slope(self, rest: Pairs) -> Pairs:
        """dφ/dε: the part that is known in closed form, plus the `rest`, which makes up for the drift."""

    @property
    def square_drift(self) -> Floats | None:
        """If the cost has a term in ε², the drift of the masses for each unit of that term's weight."""
        return None

    def damped_couplings(self, damping: float) -> Couplings:
        """As if that much mass were spread over the source's gaps, if it has any."""
        return self.couplings

    @property
    def dual(self) -> float:
        """The concave function that the answer maximises, up to a constant; NaN if it is not known."""
        return math.nan

    @cached_property
    def ratios(self) -> Floats:
        return self.masses / self.shares

    @property
    def exact(self) -> bool:
        return self.worst_over_tolerance <= 1
