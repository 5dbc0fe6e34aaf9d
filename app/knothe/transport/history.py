"""What a method leaves behind as it runs."""

from dataclasses import dataclass

from knothe.geometry.arrays import Floats


@dataclass(frozen=True, eq=False)
class Step:
    """One node of a path. Its errors are the worst relative error of a cell's mass."""

    eps: float
    predicted_error: float
    error: float
    cost: float
    correlation: tuple[float, ...]
    """One number for each axis."""
    prices: Floats
    iterations: int
    """The Newton corrections that it took."""
    cost_parts: tuple[float, ...] = ()
    """The means of |Δu|^p and |Δv|^p, for a power other than 2 or under bounds."""


@dataclass(frozen=True)
class Stop:
    """Where the paper's scheme left the set O, in which each mass is between half and twice its share."""

    eps: float
    step: int
    row: int
    ratio: float
    """That row's mass over its share."""
    reason: str
