"""The domain for the solver: centred, scaled by a power of two, and past ε = 1 with its axes reversed."""

from functools import lru_cache

import numpy as np

from knothe.geometry.arrays import Floats
from knothe.geometry.space_arrays import Regions
from knothe.geometry.space_regions import box, carved, region_moments
from knothe.transport.space.hull import Hull

WHOLE = Regions(np.zeros(2, np.int64), np.empty((0, 4)), np.empty(0, np.int32))
BOX_FACES = 6


class SpaceSource:
    def __init__(self, hull: Hull, turned: bool) -> None:
        self.axes = slice(None, None, -1 if turned else 1)
        """Takes the user's axes to these, and back."""
        self.centre: Floats = (hull.low + hull.high) / 2
        self.scale = float(2.0 ** np.ceil(np.log2((hull.high - hull.low).max())))
        low, high = self.inward(np.array([hull.low, hull.high]))
        self.extent: Floats = high - low

        normals = hull.planes[:, :3][:, self.axes] / self.extent
        self.walls: Floats = np.column_stack([normals, hull.planes[:, 3] + normals @ low])
        """Shape (faces, 4): the domain is where a·x + b·y + c·z ≤ d."""
        self.solid = box(low, high)
        self.is_box = np.count_nonzero(normals) == BOX_FACES == len(normals)
        if not self.is_box:
            # From a larger box, so that none of its faces is left touching an edge or a vertex.
            labels = -1 - BOX_FACES - np.arange(len(normals), dtype=np.int32)
            regions = Regions(np.array([0, len(labels)]), np.ascontiguousarray(self.walls), labels)
            xyz, links = carved(box(1.25 * low, 1.25 * high), regions)
            self.solid = self.solid._replace(xyz=xyz, links=links)
        moments = region_moments(self.solid, WHOLE)[0]
        self.volume = float(moments[0])
        self.centroid: Floats = moments[1:] / moments[0]

        # Over the tetrahedron 0, a, b, c the mean of x² is (a² + b² + c² + (a + b + c)²)/20.
        surface = hull.surface
        corners = self.inward(surface.vertices)[surface.corners] - self.centroid
        a, b, c = corners[surface.face_starts[surface.corner_face]], corners, corners[surface.following]
        volumes = (a * np.cross(b - a, c - a)).sum(axis=1)
        variances = volumes @ (a * a + b * b + c * c + (a + b + c) ** 2) / (20 * volumes.sum())
        self.second_moments: Floats = variances + self.centroid**2
        """The means of x², y² and z²."""

    def inward(self, xyz: Floats) -> Floats:
        return np.ascontiguousarray(((xyz - self.centre) / self.scale)[:, self.axes])

    def outward(self, xyz: Floats) -> Floats:
        return xyz[:, self.axes] * self.scale + self.centre


@lru_cache(maxsize=16)
def source_of(hull: Hull, turned: bool) -> SpaceSource:
    return SpaceSource(hull, turned)
