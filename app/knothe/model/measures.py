"""The area, the pieces and the compactness of a document's cells, and parts of a given area."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.analysis.placement import MOST_PARTS
from knothe.geometry.arrays import Floats, Ints, Positions
from knothe.model import ellipsoid
from knothe.model.amounts import amount_inside, amount_text
from knothe.model.availability import require
from knothe.model.coordinates import LONGEST_CHORD, Coordinates
from knothe.model.document import Document, Domain
from knothe.model.finished import Finished
from knothe.model.placing import Parts
from knothe.model.systems import is_in_degrees, system_of
from knothe.transport.density import UNIFORM
from knothe.transport.errors import InputError
from knothe.transport.flat.tessellation import SPECK, FlatTessellation, convex_cells
from knothe.transport.problem import Problem
from knothe.transport.tessellation import Polygons, Tessellation

MEASURES = ("area", "pieces", "compactness")  # The names of their columns, and of the fields below.
NO_REMAINDER = 1e-9  # Less than this much of a part is rounding error.
_KM_A_DEGREE = math.radians(ellipsoid.EARTH_RADIUS)


@dataclass(frozen=True, eq=False)
class Measures:
    area: Floats
    pieces: Ints
    compactness: Floats
    """Polsby and Popper's 4π·area/perimeter²: 1 for a disc, π/4 for a square, and NaN for an empty cell."""
    on_globe: bool
    """Whether the areas are in km², and not in the file's units squared."""


class _Rings(NamedTuple):
    """Shells run anticlockwise and holes clockwise. Ring i is `xy[starts[i]:starts[i + 1]]`, never empty."""

    xy: Positions
    starts: Ints
    rows: Ints


@dataclass(eq=False)
class _Block:
    """The rows of an answer that were last asked for. A writer wants their shapes and then each measure."""

    rows: slice
    cells: tuple[Domain, ...] | None = None
    measured: tuple[Document, Measures] | None = None


_blocks: WeakKeyDictionary[Tessellation, _Block] = WeakKeyDictionary()


def _block(answer: Tessellation, rows: slice) -> _Block:
    rows = slice(*rows.indices(len(answer.masses))[:2])
    if (block := _blocks.get(answer)) is None or block.rows != rows:
        block = _blocks[answer] = _Block(rows)
    return block


def cells_in(answer: Tessellation, rows: slice) -> tuple[Domain, ...]:
    block = _block(answer, rows)
    if block.cells is None:
        block.cells = answer.some_cells(block.rows)
    return block.cells


def measures_of(document: Document, answer: Tessellation, rows: slice = slice(None)) -> Measures:
    """Of an answer to the document's problem. On a convex domain no shape is built."""
    if not isinstance(answer, FlatTessellation):
        raise InputError("Areas are measured only in the plane.")
    block = _block(answer, rows)
    if (known := block.measured) is not None and known[0] is document:
        return known[1]
    problem = answer.problem
    if problem.power != 2 or (not problem.convex and (block.cells or isinstance(answer, Finished))):
        found = shape_measures(document, cells_in(answer, rows))
    else:
        first, end = np.searchsorted(answer.polygon_rows, (block.rows.start, block.rows.stop))
        xy, starts = answer.polygons.vertices, answer.polygons.starts[first : end + 1]
        owners = answer.polygon_rows[first:end] - block.rows.start
        rings = _Rings(xy[starts[0] : starts[-1]], starts - starts[0], owners)
        rings = _some(rings, np.diff(starts) > 0)
        rings = rings if problem.convex else _cut_to_domain(rings, problem)
        found = _measured(document, rings, block.rows.stop - block.rows.start)
    block.measured = document, found
    return found


def is_on_globe(document: Document) -> bool:
    """Whether its areas are in km²."""
    return not document.in_space and _projection(document) is not None


def scaling_note(document: Document, masses: Floats) -> str:
    """By how much given masses are scaled to fill the domain; "" if its source has no unit."""
    if (amount := amount_inside(document)) is not None:
        total, whole = amount, f"the domain holds {amount_text(amount, document.source.unit)}"
    elif document.in_space or document.density != UNIFORM:
        return ""
    elif document.coordinates.is_projection:
        total = document.working_domain.area
        whole = f"the domain's area is {amount_text(total, 'km²')}"
    else:
        total = document.outline.area
        whole = f"the domain's area is {amount_text(total)}" + " in the map's units" * bool(document.crs)
    factor = total / float(masses.sum())
    how = "they needed no scaling" if math.isclose(factor, 1) else f"each was scaled by {factor:.6g}"
    return f"The masses add up to {amount_text(float(masses.sum()))} and {whole}, so {how}."


def area_note(document: Document, parts: Parts) -> str:
    """On `parts_of_area`."""
    unit, has_rest = " km²" * document.coordinates.is_projection, parts.labels is not None
    count = len(parts.masses) - has_rest
    rest = f"a remainder of {parts.masses[-1]:.6g}{unit}" if has_rest else "no remainder"
    how = "in an equal-area projection" if unit else "in the outline's units squared"
    return f"{count:,} part{'s' * (count > 1)} of {parts.masses[0]:.10g}{unit} and {rest}, measured {how}."


def shape_measures(document: Document, cells: Sequence[Domain]) -> Measures:
    """Of shapes in the document's working coordinates, such as connected parts."""
    return _measured(document, _rings_of(cells), len(cells))


def _rings_of(cells: Sequence[Domain]) -> _Rings:
    parts, rows = shapely.get_parts(shapely.orient_polygons(np.array(cells, object)), return_index=True)
    rings, parents = shapely.get_rings(parts, return_index=True)
    starts = np.append(0, np.cumsum(shapely.get_num_coordinates(rings), dtype=np.int64))
    return _Rings(shapely.get_coordinates(rings), starts, rows[parents])


def _some(rings: _Rings, kept: NDArray[np.bool_]) -> _Rings:
    sizes = np.diff(rings.starts)
    return _Rings(rings.xy[np.repeat(kept, sizes)], np.append(0, np.cumsum(sizes[kept])), rings.rows[kept])


def _cut_to_domain(rings: _Rings, problem: Problem) -> _Rings:
    """Of convex cells. Shapes are slow to build, so only those near the outline are."""
    if not len(rings.rows):
        return rings
    low, high = (extreme.reduceat(rings.xy, rings.starts[:-1]) for extreme in (np.minimum, np.maximum))
    outline = shapely.from_wkb(problem.domain.wkb)  # Preparing changes a geometry that other threads may use.
    shapely.prepare(outline)
    is_inner = np.asarray(shapely.contains_properly(outline, shapely.box(*low.T, *high.T)))
    inner, outer = _some(rings, is_inner), _some(rings, ~is_inner)
    cut = _rings_of(convex_cells(Polygons(outer.xy, outer.starts), problem))
    return _Rings(
        np.vstack([inner.xy, cut.xy]),
        np.append(inner.starts, inner.starts[-1] + cut.starts[1:]),
        np.append(inner.rows, outer.rows[cut.rows]),
    )


def parts_of_area(document: Document, area: float, most: int = MOST_PARTS) -> Parts:
    """As many parts of this area as the domain holds, and then any remainder. The masses are the areas."""
    require(document, "area")
    whole = shape_measures(document, [document.working_domain])
    if whole.on_globe and not document.coordinates.is_projection:
        raise InputError("Parts of a given area on the globe need the equal-area projection.")
    total, unit = float(whole.area[0]), " km²" * whole.on_globe
    if not 0 < area < math.inf:
        raise InputError(f"The area of a part must be a number above 0, not {area:g}.")
    if area > total * (1 + NO_REMAINDER):
        raise InputError(f"A part of {area:.10g}{unit} is larger than the domain, of {total:.10g}{unit}.")
    if total / area > most:
        raise InputError(f"The domain, of {total:.10g}{unit}, holds more than {most:,} such parts.")
    count = math.floor(total / area + NO_REMAINDER)
    if (rest := total - count * area) <= NO_REMAINDER * area:
        return Parts(np.full(count, float(area)))
    return Parts(np.append(np.full(count, area), rest), ("",) * count + ("Remainder",))


def _measured(document: Document, rings: _Rings, count: int) -> Measures:
    if not len(rings.xy):
        return Measures(
            np.zeros(count), np.zeros(count, np.int64), np.full(count, np.nan), is_on_globe(document)
        )

    def by_row(values: Floats) -> Floats:
        return np.bincount(rings.rows, values, count).astype(float)

    coordinates, areas = document.coordinates, _areas(rings)
    pieces = np.bincount(rings.rows[areas > SPECK * np.abs(by_row(areas))[rings.rows]], minlength=count)
    projection = _projection(document)
    if not coordinates.is_projection:
        rings = rings._replace(xy=coordinates.inverse(rings.xy))
    if projection is None:
        areas, lengths = _areas(rings), _lengths(rings)
    elif coordinates.is_projection:
        fine = _divided(rings, LONGEST_CHORD * _KM_A_DEGREE)
        degrees = fine._replace(xy=replace(coordinates, crs="").inverse(fine.xy))
        areas = areas if coordinates.on_ellipsoid else _true_areas(degrees, projection)
        lengths = _true_lengths(degrees)
    else:
        system = None if is_in_degrees(document.crs) else system_of(document.crs)
        fine = _divided(rings, LONGEST_CHORD * (system.degree if system else 1))
        degrees = fine._replace(xy=system.to_degrees(fine.xy)) if system else fine
        areas, lengths = _true_areas(degrees, projection), _true_lengths(degrees)
    # A system's axes may be the mirror image of east and north.
    area, perimeter = np.abs(by_row(areas)), by_row(lengths)
    compactness = 4 * math.pi * area / np.where(area > 0, perimeter, np.nan) ** 2
    return Measures(area, pieces, compactness, projection is not None)


def _projection(document: Document) -> Coordinates | None:
    """One that keeps areas, from the degrees of the document's system; None if it is no map of the Earth."""
    if document.coordinates.is_projection:
        return replace(document.coordinates, crs="", on_ellipsoid=True)
    if not document.crs:
        return None
    try:
        return replace(Coordinates.equal_area(np.empty((0, 2)), document.outline, document.crs), crs="")
    except InputError:
        return None


def _following(rings: _Rings) -> Ints:
    following = np.arange(1, len(rings.xy) + 1)
    following[rings.starts[1:] - 1] = rings.starts[:-1]
    return following


def _edges(rings: _Rings) -> Floats:
    return np.asarray(rings.xy.take(_following(rings), axis=0) - rings.xy)


def _areas(rings: _Rings) -> Floats:
    """About each ring's first vertex, or map coordinates would drown a small parcel."""
    x, y = (rings.xy - np.repeat(rings.xy[rings.starts[:-1]], np.diff(rings.starts), axis=0)).T
    following = _following(rings)
    return np.asarray(np.add.reduceat(x * y[following] - y * x[following], rings.starts[:-1]) / 2)


def _lengths(rings: _Rings) -> Floats:
    edges = _edges(rings)
    return np.add.reduceat(np.sqrt(np.einsum("ij,ij->i", edges, edges)), rings.starts[:-1])


def _divided(rings: _Rings, chord: float) -> _Rings:
    """With each edge in an even number of equal steps, no two of which are longer than `chord`."""
    edges = _edges(rings)
    steps = 2 * (1 + np.hypot(*edges.T) // chord).astype(np.int64)
    firsts = np.append(0, np.cumsum(steps))
    along = np.arange(firsts[-1]) - np.repeat(firsts[:-1], steps)
    xy = np.repeat(rings.xy, steps, axis=0) + along[:, None] * np.repeat(
        edges / steps[:, None], steps, axis=0
    )
    return _Rings(xy, firsts[rings.starts], rings.rows)


def _true_areas(degrees: _Rings, projection: Coordinates) -> Floats:
    """Edges bend under the projection. Richardson's rule takes each two steps for the arc of a parabola."""
    fine = degrees._replace(xy=projection.forward(degrees.xy))
    return (4 * _areas(fine) - _areas(_Rings(fine.xy[::2], fine.starts // 2, fine.rows))) / 3


def _true_lengths(degrees: _Rings) -> Floats:
    return _lengths(degrees._replace(xy=ellipsoid.in_space(*np.radians(degrees.xy).T)))
