"""What a family tells the relaxation about Brenier's cells."""

from dataclasses import dataclass

from knothe.geometry.arrays import Floats
from knothe.transport.tessellation import Tessellation

ITERATIONS = 25  # The most Newton steps from guessed prices, before a cold solve takes over.


@dataclass(frozen=True, eq=False)
class Estimate:
    answer: Tessellation
    """It need not be exact."""
    widths: Floats
    """For each row, the side of a square, or a cube, as large as its cell is in the domain."""
    error: float
    """The worst relative error of a mass, where coincident rows count as one."""

    @property
    def cost(self) -> float:
        """The dual's value, which misses the least cost only by the square of the masses' errors."""
        return self.answer.dual
