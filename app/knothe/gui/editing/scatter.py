"""New points for a document, placed in its domain."""

from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.drawing.colour.theme import assign_colours
from knothe.drawing.contours import Floats
from knothe.files.limits import MAX_WINDOW_POINTS, check_limit
from knothe.gui.canvas.edits import typical_mass
from knothe.model.bounds import padded
from knothe.model.document import Document, Domain
from knothe.model.solid import Solid
from knothe.transport.patterns import PATTERNS, generate

RANDOM_PATTERNS = frozenset({"Uniform", "Gaussian", "Clusters"})  # Drawn again if outside the domain.
ROUND_PATTERNS = frozenset({"Circle", "Spiral", "Sphere", "Helix"})  # Given equal sides, to stay round.
MOST_DRAWS = 1_000_000  # Random points tried at once to fill a domain.


def patterns_for(document: Document) -> list[str]:
    if not document.in_space:
        return list(PATTERNS)
    from knothe.transport.space import patterns

    return list(patterns.PATTERNS)


def scatter(domain: Domain | Solid, pattern: str, count: int, seed: int) -> Floats:
    """A lattice spans the domain's box, a round pattern stays round in it, and a random one keeps inside.

    Only a domain too thin for `MOST_DRAWS` draws to fill is left with random points outside it.
    """
    draws = count
    while True:
        points, outside = _pattern_in(domain, pattern, draws, seed)
        kept = draws - int(np.count_nonzero(outside))
        if pattern not in RANDOM_PATTERNS:
            return points
        if kept >= count or draws >= MOST_DRAWS:
            return points[np.argsort(outside, kind="stable")[:count]]
        draws = min(MOST_DRAWS, int(1.2 * draws * (count + 1) / (kept + 1)) + 1)


def _pattern_in(
    domain: Domain | Solid, pattern: str, count: int, seed: int
) -> tuple[Floats, NDArray[np.bool_]]:
    """The pattern over the domain's box, and which of its points lie outside the domain."""
    if isinstance(domain, Solid):
        from knothe.transport.space import hull, patterns

        solid = hull.hull_of(domain.vertices)
        sides = solid.high - solid.low
        size = sides.min() if pattern in ROUND_PATTERNS else sides
        points = solid.low + (sides - size) / 2 + size * patterns.PATTERNS[pattern](count, seed)
        return points, ~solid.holds(points)
    box = domain.bounds
    if pattern in ROUND_PATTERNS:
        corners = np.reshape(box, (2, 2))
        (x, y), reach = corners.mean(axis=0), np.ptp(corners, axis=0).min() / 2
        box = (x - reach, y - reach, x + reach, y + reach)
    # A copy of its own: the worker may be using the document's, and preparing a geometry changes it.
    region, points = shapely.from_wkb(domain.wkb), generate(pattern, count, seed, box)
    shapely.prepare(region)
    return points, np.asarray(~shapely.intersects_xy(region, points))


def with_points_generated(document: Document, pattern: str, count: int, seed: int, *, add: bool) -> Document:
    """The generated points after the document's own, or in their place."""
    return with_points(document, scatter(document.working_region, pattern, count, seed), add=add)


def with_points(document: Document, fresh: Floats, *, add: bool) -> Document:
    """Likewise for any points, in working coordinates."""
    kept, count = len(document) if add else 0, len(fresh)
    check_limit(kept + count, MAX_WINDOW_POINTS, "points")
    masses = document.masses[:kept]
    return replace(
        document,
        points=np.vstack([document.points[:kept], document.coordinates.inverse(fresh)]),
        masses=np.append(masses, np.full(count, typical_mass(masses))),
        bounds=padded(document.bounds, kept + count) if add else None,
        labels=document.labels[:kept] + ("",) * count,
        attributes=tuple(attribute.padded(kept + count) for attribute in document.attributes if add),
        colours=np.append(
            document.colours[:kept], assign_colours(np.vstack([document.working_points[:kept], fresh]))[kept:]
        ),
        title=document.title if add else "",
        note=document.note if add else "",
    )


def free_place(document: Document) -> Floats:
    """Of a few positions in the domain, the farthest from the points, in working coordinates."""
    places = scatter(document.working_region, "Gaussian", 12, len(document))
    if not len(document):
        return np.array(places[0])
    points = document.working_points
    gaps = [np.linalg.norm(points - place, axis=1).min() for place in places]
    return np.array(places[np.argmax(gaps)])
