"""The domain of a document in three dimensions."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from knothe.geometry.arrays import Floats


@dataclass(frozen=True, eq=False)
class Solid:
    """The convex hull of some vertices."""

    vertices: Floats

    @classmethod
    def around(cls, points: Floats) -> Self:
        """The default domain."""
        from knothe.transport.space.problem import default_domain

        return cls(default_domain(points if len(points) else np.zeros((1, 3))))

    @property
    def bounds(self) -> tuple[float, ...]:
        return (*self.vertices.min(axis=0).tolist(), *self.vertices.max(axis=0).tolist())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Solid) and np.array_equal(self.vertices, other.vertices)
