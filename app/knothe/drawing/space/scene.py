"""The scene of a document in space. Its points, domain and overlays are their projections. No Qt."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, cast

import numpy as np
import shapely

from knothe.drawing.contours import Contours, Floats, Rows
from knothe.drawing.scene import Scene
from knothe.drawing.space.solids import Faces, Plane, far_to_near, shown_faces
from knothe.drawing.viewport import Bounds
from knothe.model.document import Document
from knothe.model.solid import Solid
from knothe.transport.space.hull import Hull, hull_of
from knothe.transport.space.polyhedra import cut_by_plane
from knothe.transport.tessellation import Tessellation

SMOOTH_POINTS = 30  # Up to this many cells are painted smoothly even while they move.
MOST_DIMMED = 100  # Among more points than this, those that are hidden are left out rather than dimmed.
DIMMED = 0.35  # The opacity of a hidden point.
ON_FACE = 1e-9  # A point within this part of the domain's size of a face, or of the cut, is in view.


@dataclass(frozen=True, eq=False)
class Projection:
    """From working coordinates to the plane of the picture, whose origin is the middle of the domain."""

    centre: Floats
    basis: Floats

    @property
    def eye(self) -> Floats:
        return np.asarray(self.basis[2])

    def flat(self, xyz: Floats) -> Floats:
        return np.asarray((xyz - self.centre) @ self.basis[:2].T)

    def raised(self, xy: Floats) -> Floats:
        """The place that is seen at `xy`, as far away as the centre."""
        return np.asarray(self.centre + xy @ self.basis[:2])

    def rings(self, faces: Faces) -> Contours:
        return Contours(self.flat(faces.corners), faces.starts)


@dataclass(frozen=True, eq=False, kw_only=True)
class SpaceScene(Scene):
    projection: Projection
    solid: Hull
    plane: Plane | None
    """That of the cut."""
    isolated: tuple[int, ...]
    overlay_faces: Mapping[str, Faces] = field(default_factory=dict)
    """Those in view on the domain's surface, or all those of the isolated rows."""
    is_rough: bool = False

    @cached_property
    def faces(self) -> Faces:
        """Those of the cells that face the eye, in the order in which they are painted."""
        answer, eye = cast(Tessellation, self.answer), self.projection.eye
        faces = shown_faces(answer, self.time, self.document.view.camera.shrink, self.plane, self.isolated)
        front = faces.facing(eye)
        return faces.take(front[np.argsort(far_to_near(answer, eye)[faces.cell[front]], kind="stable")])

    @cached_property
    def tiles(self) -> tuple[Contours, Rows]:
        return self.projection.rings(self.faces), self.faces.cell

    @cached_property
    def point_opacities(self) -> Floats:
        """A point is hidden behind a cell, and in the part that is cut away, where it would cover the cut."""
        points, slack = (
            self.document.working_points,
            ON_FACE * float((self.solid.high - self.solid.low).max()),
        )
        if self.answer is None or not self.filled or self.time == 1 or not len(self.faces.cell):
            return np.ones(len(points))
        from knothe.geometry.space_hiding import hidden

        faces, centre, turn = self.faces, self.projection.centre, self.projection.basis.T
        seen = (faces.corners - centre) @ turn, faces.starts, faces.normals @ turn
        out_of_view = hidden((points - centre) @ turn, *seen, slack)
        if self.plane is not None:
            out_of_view |= points @ self.plane[0] > self.plane[1] + slack
        dimmed = np.isin(np.arange(len(points)), self.isolated) | (len(points) <= MOST_DIMMED)
        return np.where(out_of_view, DIMMED * dimmed, 1.0)

    def rings_of(self, row: int) -> Contours:
        """All of the cell that faces the eye, whatever hides it."""
        answer = cast(Tessellation, self.answer)
        faces = shown_faces(answer, self.time, self.document.view.camera.shrink, self.plane, self.isolated)
        front = faces.facing(self.projection.eye)
        return self.projection.rings(faces.take(front[faces.cell[front] == row]))

    @property
    def pieces_at_hand(self) -> bool:
        return self.answer is not None

    @cached_property
    def convex(self) -> bool:
        return True

    @property
    def rough(self) -> Scene:
        return replace(self, is_rough=True) if self.filled and len(self.points) > SMOOTH_POINTS else self

    @cached_property
    def steady_bounds(self) -> Bounds:
        everything = np.vstack([self.solid.surface.vertices, self.document.working_points])
        radius = float(np.linalg.norm(everything - self.projection.centre, axis=1).max())
        return -radius, -radius, radius, radius

    @property
    def walls(self) -> Faces:
        return _walls(self.solid, None)

    @property
    def section(self) -> Faces | None:
        """Where the cutting plane crosses the domain, if it does."""
        if self.plane is None:
            return None
        faces = _walls(self.solid, self.plane)
        return faces.take(np.flatnonzero(faces.normals @ self.plane[0] > 1 - 1e-9))


def projected_scene(
    document: Document, overlays: Mapping[str, Any], centroids: Floats | None, **common: Any
) -> SpaceScene:
    """`common` holds the fields that are the same in any dimension."""
    solid, camera = hull_of(cast(Solid, document.working_region).vertices), document.view.camera
    projection = Projection((solid.low + solid.high) / 2, camera.basis)
    plane = _cutting_plane(document, solid)
    isolated = tuple(row for row in camera.isolated if row < len(document))
    faces = {name: shown_faces(found, 0.0, 0.0, plane, isolated) for name, found in overlays.items()}
    front = {name: found.take(found.facing(projection.eye)) for name, found in faces.items()}
    outline = shapely.LineString(projection.flat(solid.surface.vertices)).convex_hull
    return SpaceScene(
        document=document,
        # A thin domain seen edge-on has no area left.
        domain=cast(shapely.Polygon, outline if outline.area else outline.buffer(1e-9 * outline.length)),
        points=projection.flat(document.working_points),
        cells=None,
        overlays={name: projection.rings(found) for name, found in front.items()},
        centroids=None if centroids is None else projection.flat(centroids),
        projection=projection,
        solid=solid,
        plane=plane,
        isolated=isolated,
        overlay_faces=faces if isolated else front,
        **common,
    )


def _cutting_plane(document: Document, solid: Hull) -> Plane | None:
    """It moves through the domain alone, so that it holds still while a point is dragged."""
    camera = document.view.camera
    heights = solid.surface.vertices @ camera.normal
    return (camera.normal, float(heights.max() - camera.cut * np.ptp(heights))) if camera.cut else None


@lru_cache(4)
def _walls(solid: Hull, plane: Plane | None) -> Faces:
    return Faces.of(solid.surface if plane is None else cut_by_plane(solid.surface, *plane))
