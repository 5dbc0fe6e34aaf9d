"""A document's domain and density in working coordinates."""

from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
import shapely

from knothe.model.coordinates import Coordinates
from knothe.model.meridian import made_valid
from knothe.transport.density import Density, Grid
from knothe.transport.problem import Domain, as_domain

FEWEST_SAMPLES = 512  # Along each side of an image that is redrawn in a projection.
MOST_SAMPLES = 2048  # Likewise.
_SAMPLES_PER_PIXEL = 2  # Between those two limits.
_BANDS = 32  # An image is redrawn in so many bands of rows, to spare memory.


@dataclass(frozen=True, eq=False)
class WorkingSource:
    """Handed on through every edit that leaves it alone, since the solver knows a source by its identity."""

    given_domain: Domain
    given_density: Density
    coordinates: Coordinates

    def serves(self, domain: Domain, density: Density, coordinates: Coordinates) -> bool:
        same = domain is self.given_domain and density is self.given_density
        return same and coordinates == self.coordinates

    @cached_property
    def domain(self) -> Domain:
        domain = self.given_domain
        if not self.coordinates.is_projection:
            return self.coordinates.forward_shapes(domain)
        west, south, east, north = domain.bounds
        if self.coordinates.projects_degrees and (south < -90 or north > 90):
            domain = as_domain(cast(Domain, domain.intersection(shapely.box(west, -90, east, 90))))
        projected = self.coordinates.forward_shapes(domain)
        # Edges that all but touch may cross once they are bent.
        return projected if projected.is_valid else cast(Domain, made_valid(projected))

    @cached_property
    def density(self) -> Density:
        density, change = self.given_density, self.coordinates
        if change.is_projection and isinstance(density, Grid) and density.box is not None:
            return self._redrawn(density)
        return density if change.is_identity else density.carried(change.forward, change.jacobian)

    def _redrawn(self, image: Grid) -> Grid:
        """A box in degrees is no box once projected, so the image is sampled over the projected domain."""
        assert image.box is not None
        (west, south, east, north), (height, width) = image.box, image.values.shape
        x0, y0, x1, y1 = self.given_domain.bounds
        covered = max(width * min((x1 - x0) / (east - west), 1), height * min((y1 - y0) / (north - south), 1))
        side = int(np.clip(_SAMPLES_PER_PIXEL * covered, FEWEST_SAMPLES, MOST_SAMPLES))
        left, bottom, right, top = self.domain.bounds
        middles, bands = (np.arange(side) + 0.5) / side, []
        for ys in np.array_split(top - middles * (top - bottom), _BANDS):
            places = self.coordinates.inverse(np.stack(np.meshgrid(left + middles * (right - left), ys), -1))
            eastward = places[..., 0] - west
            across = (eastward % 360 if self.coordinates.projects_degrees else eastward) / (east - west)
            down = (north - places[..., 1]) / (north - south)
            inside = (across >= 0) & (across < 1) & (down >= 0) & (down < 1)
            rows, columns = (inside * down * height).astype(int), (inside * across * width).astype(int)
            bands.append(inside * image.values[rows, columns])
        return Grid(np.vstack(bands))
