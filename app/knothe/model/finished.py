"""An answer with other cells than its own, as one of the ways of `finishing` gives."""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np
import shapely

from knothe.geometry.arrays import Floats, Ints
from knothe.transport.errors import InputError
from knothe.transport.flat.tessellation import FlatTessellation
from knothe.transport.problem import Domain
from knothe.transport.tessellation import Plan


@dataclass(frozen=True, eq=False, repr=False)
class Finished(FlatTessellation):
    """An answer with other cells. It is never exact, and its prices are those of the `unfinished` one."""

    unfinished: FlatTessellation
    finish: str
    """One of the `FINISHES`."""
    remark: str
    """What a picture of it has to own up to."""
    shapes: tuple[Domain, ...] | None
    """None if the borders are those of the unfinished answer."""
    plan: Plan | None = None
    """With every region or atom listed once, if each goes to one point."""
    owners: Ints | None = None
    """The row of each region or atom of such a plan; −1 outside the domain."""

    def assign(self, whole: bool = False) -> Plan:
        if self.plan is None:
            raise InputError("These cells have no assignment of rows.")
        units, rows, amounts = self.plan
        listed = whole | (amounts > 0)
        return units[listed], rows[listed], amounts[listed]

    def solver_state(self) -> NoReturn:
        raise InputError("Finished cells are not those of any prices.")

    def _shapes(self) -> tuple[Domain, ...]:
        return self.unfinished.cells if self.shapes is None else self.shapes

    def _rows_at(self, positions: Floats) -> Ints:
        rows = np.array(self.unfinished.locate(positions))
        if self.shapes is not None:
            held, row = shapely.STRtree(self.shapes).query(shapely.points(positions), "intersects")
            rows[held] = row
        return rows

    def _sample_source(self) -> tuple[Floats, Floats]:
        return self.unfinished._sample_source()
