"""The pieces into which an answer's borders cut the domain, and the borders that they share."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from knothe.geometry.arrays import Floats, Ints, Moments
from knothe.transport.plane.solution import PlaneTessellation
from knothe.transport.problem import Domain

Shapes = NDArray[np.object_]

SAME_VERTEX = 1e-13  # Neighbouring cells put the vertex that they share within this part of the domain.
SLIVER = 1e-10  # A face with less than this part of its cell's area is rounding error.


@dataclass(frozen=True, eq=False)
class Pieces:
    """The connected pieces of all the cells. Each is made of faces, which meet vertex to vertex."""

    faces: Shapes
    piece_of_face: Ints
    rows: Ints
    islands: Ints
    """The polygon of the domain that each piece lies on."""
    moments: Moments
    areas: Floats
    pairs: Ints
    """Of shape (k, 2): pieces that share an edge, both ways round, and once for each edge."""
    lengths: Floats
    """Those of the edges."""

    @property
    def masses(self) -> Floats:
        return self.moments[:, 0]

    def joined(self, owners: Ints, count: int) -> tuple[Domain, ...]:
        """For each of `count` rows, the pieces that it owns as one shape."""
        rows = owners[self.piece_of_face]
        groups = np.split(self.faces[np.argsort(rows)], np.cumsum(np.bincount(rows, minlength=count))[:-1])
        shapes = [shapely.union_all(group) if len(group) else shapely.Polygon() for group in groups]
        return tuple(shapely.orient_polygons(np.array(shapes, object)))


def pieces_of(answer: PlaneTessellation) -> Pieces:
    """All lines are cut at their crossings at once. Cells that are cut one by one differ by rounding."""
    land = shapely.get_parts(answer.problem.domain)
    lines = shapely.union_all(np.concatenate([shapely.get_rings(land), _edges(answer)]))
    faces = shapely.get_parts(shapely.polygonize([lines]))
    inside = shapely.point_on_surface(faces)
    islands, dry = shapely.STRtree(inside).query(land, "contains")
    faces, rows = faces[dry], answer.locate(shapely.get_coordinates(inside[dry]))
    areas, (pairs, lengths) = shapely.area(faces), _shared_edges(faces)

    thin = areas < SLIVER * np.bincount(rows, areas)[rows]
    beside = thin[pairs[:, 0]] & ~thin[pairs[:, 1]]
    slivers, hosts = heaviest(pairs[beside, 0], rows[pairs[beside, 1]], lengths[beside])
    rows[slivers] = hosts

    within = rows[pairs[:, 0]] == rows[pairs[:, 1]]
    count, piece = components(pairs[within], len(faces))
    first = np.unique(piece, return_index=True)[1]
    source = answer.sites.source
    rings, ring_faces = source.units.rings(faces)
    moments = np.zeros((count, 3))
    np.add.at(moments, piece[ring_faces], source.integrate(rings)[0])
    areas = np.bincount(piece, areas).astype(float)
    return Pieces(
        faces, piece, rows[first], islands[first], moments, areas, piece[pairs[~within]], lengths[~within]
    )


def components(pairs: Ints, count: int) -> tuple[int, Ints]:
    """How many groups the pairs join `count` things into, and the group of each."""
    found, groups = connected_components(coo_array((np.ones(len(pairs)), pairs.T), (count, count)), False)
    return int(found), groups.astype(np.int64)


def heaviest(groups: Ints, choices: Ints, weights: Floats) -> tuple[Ints, Ints]:
    """Each group, and the choice whose weights within it add up to most."""
    span = int(choices.max(initial=0)) + 1
    keys, key = np.unique(groups * span + choices, return_inverse=True)
    keys = keys[np.argsort(-np.bincount(key, weights), kind="stable")]
    found, first = np.unique(keys // span, return_index=True)
    return found, keys[first] % span


def _edges(answer: PlaneTessellation) -> Shapes:
    """The edges of the convex cells that tile the domain's box, each once."""
    xy, starts = answer.polygons
    low, high = box = np.reshape(answer.problem.domain.bounds, (2, 2))
    near = SAME_VERTEX * (high - low).max() + 2 * np.spacing(np.abs(box).max())
    # A border must cross an outline that runs along the box, and not stop a rounding error short of it.
    xy = np.where(xy < low + near, low - near, np.where(xy > high - near, high + near, xy))
    corners = np.asarray(shapely.points(xy))
    _, vertex = components(shapely.STRtree(corners).query(corners, "dwithin", near).T, len(xy))
    following, filled = np.arange(1, len(xy) + 1), np.diff(starts) > 0
    following[starts[1:][filled] - 1] = starts[:-1][filled]
    ends = np.unique(np.sort(np.column_stack([vertex, vertex[following]])), axis=0)
    places = xy[np.unique(vertex, return_index=True)[1]]
    return np.asarray(shapely.linestrings(places[ends[ends[:, 0] != ends[:, 1]]]))


def _shared_edges(faces: Shapes) -> tuple[Ints, Floats]:
    rings, face = shapely.get_rings(faces, return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    places, firsts = xy.view(complex)[:, 0], np.flatnonzero(ring[:-1] == ring[1:])
    ends = np.sort(np.column_stack([places[firsts], places[firsts + 1]]))
    order = np.lexsort(ends.view(float).T)
    ends, owners = ends[order], face[ring[firsts[order]]]
    twice = np.flatnonzero((ends[:-1] == ends[1:]).all(axis=1))
    pairs = np.column_stack([owners[twice], owners[twice + 1]])
    return np.vstack([pairs, pairs[:, ::-1]]), np.tile(np.abs(ends[twice, 0] - ends[twice, 1]), 2)
