"""An answer with other cells than its own, as one of the ways of `finishing` gives."""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.geometry.arrays import Floats, Ints
from knothe.transport.borders import Borders
from knothe.transport.errors import InputError
from knothe.transport.flat.tessellation import FlatTessellation
from knothe.transport.problem import Domain
from knothe.transport.regions import Regions
from knothe.transport.tessellation import Plan, Polygons

SLIVER = 1e-12  # A cell that holds less than this part of a region only touches it.


@dataclass(frozen=True, eq=False, repr=False)
class Finished(FlatTessellation):
    """An answer with other cells. It is exact only if they needed no change.

    Its prices are those of the `unfinished` one.
    """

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
    note: str = ""
    """Sentences on what was done, if the remark does not say it all."""

    def assign(self, whole: bool = False) -> Plan:
        if self.plan is None:
            return self.unfinished.assign(whole) if whole or self.shapes is None else self._plan()
        units, rows, amounts = self.plan
        listed = whole | (amounts > 0)
        return units[listed], rows[listed], amounts[listed]

    def _plan(self) -> Plan:
        if not isinstance(regions := self.problem.source_density, Regions):
            return super()._plan()
        cells = np.array(self.cells, object)
        polygons = shapely.make_valid(regions.polygons, method="structure", keep_collapsed=False)
        units, rows = shapely.STRtree(cells).query(polygons, "intersects")
        areas = shapely.area(shapely.intersection(polygons[units], cells[rows]))
        fractions = areas / shapely.area(polygons)[units]
        kept = np.flatnonzero((fractions > SLIVER) & (regions.counts[units] > 0))
        kept = kept[np.lexsort((rows[kept], units[kept]))]
        return units[kept], rows[kept], (fractions * regions.counts[units])[kept]

    def _borders(self) -> Borders:
        return self.unfinished.borders if self.exact else super()._borders()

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


def rings_of(shapes: NDArray[np.object_]) -> tuple[Polygons, NDArray[np.int64]]:
    """Shells counter-clockwise and holes clockwise, and the shape of each."""
    parts, owners = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    sizes = shapely.get_num_coordinates(rings).astype(np.int64)
    vertices = np.delete(shapely.get_coordinates(rings), np.cumsum(sizes) - 1, axis=0)
    return Polygons(vertices, np.append(0, np.cumsum(sizes - 1))), owners[part]
