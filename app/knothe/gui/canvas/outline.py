"""The domain as a list of vertices that can be moved, added and removed."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import shapely

from knothe.drawing.contours import Contours, Floats
from knothe.drawing.viewport import Viewport
from knothe.gui.canvas.picking import nearest
from knothe.model.document import Document, Domain
from knothe.transport.errors import InputError
from knothe.transport.problem import as_domain


@dataclass(frozen=True, eq=False)
class EditableOutline:
    """Shells and holes in the file's own coordinates. Unlike a domain, it may cross itself."""

    rings: Contours
    parts: tuple[int, ...]
    """The polygon that each ring belongs to; the first of each is its shell."""

    @classmethod
    def of(cls, domain: Domain) -> Self:
        _, parts = shapely.get_rings(shapely.get_parts(domain), return_index=True)
        return cls(Contours.around(domain), tuple(parts.tolist()))

    @property
    def vertices(self) -> Floats:
        return self.rings.vertices

    def moved(self, vertex: int, xy: Floats) -> Self:
        vertices = self.vertices.copy()
        vertices[vertex] = xy
        return replace(self, rings=Contours(vertices, self.rings.starts))

    def split(self, edge: int, xy: Floats) -> Self:
        """With a new vertex, number `edge + 1`, in the edge that leaves vertex `edge`."""
        starts = self.rings.starts
        return replace(
            self, rings=Contours(np.insert(self.vertices, edge + 1, xy, axis=0), starts + (starts > edge))
        )

    def without(self, vertex: int) -> Self:
        starts = self.rings.starts
        if self.rings.sizes[np.searchsorted(starts, vertex, side="right") - 1] <= 3:
            raise InputError("An outline needs at least three vertices.")
        return replace(
            self, rings=Contours(np.delete(self.vertices, vertex, axis=0), starts - (starts > vertex))
        )

    def midpoint(self, edge: int) -> Floats:
        tails, heads = self.rings.edges()
        return np.asarray((tails[edge] + heads[edge]) / 2)

    def put_in(self, document: Document) -> Document:
        """Raises `InputError`, saying where, if the outline crosses itself."""
        rings = np.split(self.vertices, self.rings.starts[1:-1])
        polygons = shapely.polygons([shapely.LinearRing(ring) for ring in rings], indices=self.parts)
        return replace(
            document, domain=as_domain(polygons[0] if len(polygons) == 1 else shapely.multipolygons(polygons))
        )

    def on_device(self, document: Document, viewport: Viewport) -> Contours:
        return Contours(viewport.to_device(document.coordinates.forward(self.vertices)), self.rings.starts)


def edge_at(rings: Contours, at: Floats) -> int | None:
    """The edge within reach of the pointer."""
    tails, heads = rings.edges()
    along = heads - tails
    share = ((at - tails) * along).sum(axis=1) / np.maximum((along * along).sum(axis=1), 1e-12)
    return nearest(tails + np.clip(share, 0, 1)[:, None] * along, at)
