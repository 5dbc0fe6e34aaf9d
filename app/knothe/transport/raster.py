"""A source of counts, each spread evenly over a pixel."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import shapely
from numpy.typing import ArrayLike

from knothe.geometry.arrays import Bounds, Floats
from knothe.transport.density import Change, Density, Grid
from knothe.transport.errors import InputError
from knothe.transport.problem import Domain
from knothe.transport.regions import Regions, squares_of

if TYPE_CHECKING:
    pass

MOST_POLYGONS = 250_000  # Up to this many pixels with a count keep their own outlines in a projection.
MOST_PIXELS = 3072  # More are shared among new pixels, twice as fine but at most this many a side.
BAND = 64  # Rows of those at a time.


@dataclass(frozen=True, eq=False, init=False)
class Raster(Grid):
    """A `Grid` whose values are counts, and which always has a box."""

    kind = "raster"
    is_picture = False
    box: Bounds

    def __init__(self, values: ArrayLike, box: Bounds | None) -> None:
        if box is None:
            raise InputError("A raster of counts needs a box to lie in.")
        super().__init__(values, box)

    @cached_property
    def total(self) -> float:
        return float(self.values.sum())

    @cached_property
    def own_domain(self) -> shapely.Polygon:
        return shapely.box(*self.box)

    def fitted(self, domain: Domain) -> Domain:
        """Its own box gets a vertex at each pixel's corner, or a chord would cut off the edge of a row."""
        if not domain.equals(self.own_domain):
            return domain
        xs, ys = (lines.tolist() for lines in self._lines)
        rim = [(x, ys[-1]) for x in xs] + [(xs[-1], y) for y in ys[-2:0:-1]]
        return shapely.Polygon(rim + [(x, ys[0]) for x in xs[::-1]] + [(xs[0], y) for y in ys[1:-1]])

    @property
    def _lines(self) -> tuple[Floats, Floats]:
        """Those between the columns, from the left, and between the rows, from the top."""
        (left, bottom, right, top), (height, width) = self.box, self.values.shape
        return np.linspace(left, right, width + 1), np.linspace(top, bottom, height + 1)

    def _redrawn(self, box: Bounds, change: Change, domain: Bounds, moved: Bounds) -> Density:
        """Every count is kept, whereas sampling would lose some."""
        if np.count_nonzero(self.values) > MOST_POLYGONS:
            return self._shared_by_area(change)
        xs, ys = self._lines
        rows, columns = np.nonzero(self.values)
        pixels = shapely.box(xs[columns], ys[rows + 1], xs[columns + 1], ys[rows])
        return Regions.unchecked(change.forward_each(pixels), self.values[rows, columns])

    def _shared_by_area(self, change: Change) -> Raster:
        """Each new pixel takes the exact integral over the four-sided figure that it came from."""
        from knothe.transport.integrators import Units

        outline = shapely.segmentize(self.own_domain, self.own_domain.length / 1000)
        left, bottom, right, top = box = change.forward_each(np.array([outline]))[0].bounds
        side, units = min(2 * max(self.values.shape), MOST_PIXELS), Units.around(self.box)
        integrator = self.integrator(units, self.own_domain)
        xs, ys = np.linspace(left, right, side + 1), np.linspace(top, bottom, side + 1)
        values: Floats = np.empty((side, side))
        for row in range(0, side, BAND):
            squares = squares_of(change.inverse(np.stack(np.meshgrid(xs, ys[row : row + BAND + 1]), -1)))
            if change.projects_degrees:  # Number the longitudes as the raster does, without tearing a figure.
                x = squares.xy.reshape(-1, 4, 2)[..., 0]
                x[:, 0] -= 360 * np.round((x[:, 0] - units.centre[0]) / 360)
                x -= 360 * np.round((x - x[:, :1]) / 360)
            masses = integrator.integrate(squares._replace(xy=units.inward(squares.xy)))[0][:, 0]
            values[row : row + BAND] = np.abs(masses).reshape(-1, side)
        values[values < 1e-12 * values.max()] = 0  # That much is the rounding of a row's running sum.
        return Raster(values * (self.total / values.sum()), box)
