"""The measure that is shared out: a density on a domain, in the solver's coordinates."""

import math
import weakref
from functools import cached_property

import numpy as np
import shapely

from knothe.geometry.arrays import WALL, Diagram, Floats, Ints, Moments, Rings, single_ring
from knothe.geometry.integrals import uniform_moments
from knothe.geometry.mending import Scales
from knothe.geometry.outline import OutlineIndex, index_outline, restrict
from knothe.geometry.splicing import chosen_rings
from knothe.transport.density import UNIFORM, Density
from knothe.transport.errors import InputError
from knothe.transport.integrators import Units
from knothe.transport.problem import Domain, Problem, direction, is_plain


class Source:
    """A probability measure, known by its integrals. Cells are cut from its convex `enclosure`."""

    def __init__(self, domain: Domain, density: Density, x_axis: complex) -> None:
        # `source_of` finds a source by the identity of these two, so they must live as long as it does.
        self._given = domain, density
        low, high = np.reshape(domain.bounds, (2, 2))
        self.units = Units.around(domain.bounds, x_axis)
        shape = shapely.orient_polygons(shapely.transform(domain, self.units.inward))
        self.box: Floats = np.array(shape.bounds)
        closed = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(shape))]
        self.region = single_ring(_one_path(closed))
        rings = single_ring(np.vstack(closed))._replace(starts=np.cumsum([0, *map(len, closed)]))
        self._outline = None if is_plain(domain) else index_outline(self.region.xy, rings)
        box = np.array([low, (high[0], low[1]), high, (low[0], high[1])])
        corners = self.units.inward(box) if self._outline else self.region.xy
        self.enclosure = single_ring(corners)._replace(labels=WALL - np.arange(len(corners), dtype=np.int32))
        self.enclosure_area = float(uniform_moments(self.enclosure)[0, 0])
        self.flat = density == UNIFORM and self._outline is None
        """Whether the source is uniform over the whole enclosure."""
        self.even = self.flat and not x_axis.real * x_axis.imag and domain.equals(domain.envelope)
        """Whether it is uniform over its box."""

        self.marginals: dict[tuple[float, float], tuple[Floats, Floats]] = {}
        """By axis: the mass before some evenly spaced cuts, and those cuts."""

        self.integrator = density.integrator(self.units, domain).confined(rings)
        self.cuts_cells = self._outline is not None and not self.integrator.lies_within(rings)
        """Whether cells must be cut to the outline before they are weighed."""
        if self._outline and not self.cuts_cells:
            self.region = single_ring(corners)
        self._total = float(self.integrator.integrate(self.region)[0][0, 0])
        if not self._total > self.integrator.rounding * self.enclosure_area:
            raise InputError("The density is zero all over the domain.")

    def clipped_cells(self, diagram: Diagram, cells: Rings, chosen: Ints | None = None) -> Rings:
        """What the domain holds of each cell, or of the chosen ones."""
        if self._outline is None:
            return cells if chosen is None else chosen_rings(cells, chosen)
        chosen = np.arange(len(diagram.sites)) if chosen is None else chosen
        return restrict(diagram, cells, self._outline, chosen)

    def integrate(self, rings: Rings) -> tuple[Moments, Moments]:
        """(mass, ∫x, ∫y) over rings within the domain, and the means of (ρ, xρ, yρ) along their edges."""
        moments, edge_means = self.integrator.integrate(rings)
        return moments / self._total, edge_means / self._total

    @cached_property
    def scales(self) -> Scales:
        table, to_pixels, weight = self.integrator.raster(self.box)
        outline = (self.cuts_cells and self._outline) or OutlineIndex(
            np.empty((0, 2)), np.empty((0, 4)), np.empty((0, 0, 2), np.int32)
        )
        return Scales(outline, table, to_pixels, weight / self._total, self.integrator.regions)

    @cached_property
    def second_moments(self) -> Floats:
        """The means of x² and y²."""
        return np.array(self.integrator.second_moments(self.region.xy)) / self._total


_sources: weakref.WeakValueDictionary[tuple[int, int, complex], Source] = weakref.WeakValueDictionary()


def source_of(problem: Problem, turned: bool) -> Source:
    """Problems that differ only in their points, like the frames of a drag, share one source."""
    x_axis = direction(problem.angle) * (-1j if turned else 1)
    key = id(problem.domain), id(problem.density), x_axis
    source = _sources.get(key)
    if source is None:
        source = _sources[key] = Source(problem.domain, problem.source_density, x_axis)
    return source


def _one_path(rings: list[Floats]) -> Floats:
    """Every ring in one closed path: out from each ring's start to the next one's, and back the same way."""
    if len(rings) == 1:
        return rings[0][:-1]
    # Snaking through bands of y keeps the bridges short, so that they meet few cells.
    x, y = np.array([ring[0] for ring in rings]).T
    band = np.argsort(np.argsort(y)) // math.isqrt(len(rings))
    rings = [rings[i] for i in np.lexsort((np.where(band % 2, -x, x), band))]
    return np.vstack(rings + [ring[:1] for ring in rings[-2:0:-1]])
