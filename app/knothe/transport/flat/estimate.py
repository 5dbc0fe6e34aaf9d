"""What a family tells the relaxation about Brenier's cells."""

from dataclasses import dataclass

from knothe.geometry.arrays import Floats
from knothe.transport.flat.tessellation import FlatTessellation


@dataclass(frozen=True, eq=False)
class Estimate:
    answer: FlatTessellation
    """It need not be exact."""
    widths: Floats
    """For each row, the root of the area that its cell has in the domain."""
    error: float
    """The worst relative error of a mass, where coincident rows count as one."""

    @property
    def cost(self) -> float:
        """The dual's value, which misses the least cost only by the square of the masses' errors."""
        return self.answer.dual
