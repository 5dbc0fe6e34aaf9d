"""The cells cut to the domain, so that they can leave it and move towards their points. No Qt."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.drawing.contours import Contours, Floats, Rows
from knothe.transport.flat.tessellation import FlatTessellation


@dataclass(frozen=True, eq=False)
class Pieces:
    rings: Contours
    """Shells and holes, in the order of their cells."""
    owners: Rows
    """The row of each ring."""
    count: int
    """Of cells."""

    @classmethod
    def of(cls, shapes: NDArray[np.object_]) -> "Pieces":
        """From a polygon or a multipolygon for each row."""
        parts, rows = shapely.get_parts(shapes, return_index=True)
        return cls(Contours.around(parts), rows[shapely.get_rings(parts, return_index=True)[1]], len(shapes))

    def carried(self, points: Floats, time: float) -> "Pieces":
        """(1 − t)·cell + t·point."""
        rings = self.rings
        targets = points.take(np.repeat(self.owners, rings.sizes), axis=0)
        vertices = targets + (1 - time) * (rings.vertices[: len(targets)] - targets)
        return Pieces(Contours(vertices, rings.starts), self.owners, self.count)

    def of_row(self, row: int) -> Contours:
        return self.rings.take(np.flatnonzero(self.owners == row))

    @cached_property
    def joined(self) -> Contours:
        """One ring a cell, to fill by the even-odd rule. It goes out to each piece and back the same way."""
        rings, owners = self.rings, self.owners
        if np.array_equal(owners, np.arange(self.count)):
            return rings
        first = rings.starts[:-1]
        home = first[np.searchsorted(owners, owners)]
        returns = np.column_stack([first, home]).ravel()
        order = np.insert(np.arange(rings.starts[-1]), np.repeat(rings.starts[1:], 2), returns)
        starts = rings.starts + 2 * np.arange(len(rings) + 1)
        return Contours(
            rings.vertices.take(order, axis=0), starts[np.searchsorted(owners, np.arange(self.count + 1))]
        )


_cut: WeakKeyDictionary[FlatTessellation, Pieces] = WeakKeyDictionary()


def pieces_of(answer: FlatTessellation) -> Pieces:
    """Cutting is slow, so it is done once for all the times of one answer."""
    if answer.is_cut:
        return Pieces(Contours(*answer.polygons), answer.polygon_rows, len(answer.prices))
    if (found := _cut.get(answer)) is None:
        found = _cut[answer] = Pieces.of(np.array(answer.cells, object))
    return found


def has_pieces(answer: FlatTessellation) -> bool:
    """Whether `pieces_of` is quick."""
    return answer.is_cut or answer in _cut
