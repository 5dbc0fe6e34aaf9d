"""The map between the plane and a rectangle of a painter."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from knothe.geometry.arrays import Bounds as Bounds


@dataclass(frozen=True)
class Viewport:
    """A view at equal aspect, y upwards, filling the painter's rectangle from (0, 0) to (width, height).

    Coordinates are mapped here, in double precision and about the centre, and never by a `QTransform`:
    Qt's rasteriser and its SVG and PDF writers keep too few digits for map coordinates.
    """

    width: float
    height: float
    centre: tuple[float, float]
    """The point of the plane at the middle of the rectangle."""
    scale: float
    """Device units to one unit of the plane."""

    @classmethod
    def fit(
        cls,
        bounds: Bounds,
        width: float,
        height: float,
        margin: float = 0,
        top: float = 0,
        bottom: float = 0,
        left: float = 0,
    ) -> "Viewport":
        """The closest view of `bounds` that leaves `margin` all round, and more on three sides."""
        x0, y0, x1, y1 = bounds
        across = max(width - 2 * margin - left, width / 4, 1e-3)
        down = max(height - 2 * margin - top - bottom, height / 4, 1e-3)
        scale = 1 / (max((x1 - x0) / across, (y1 - y0) / down) or 1 / across)
        centre = (x0 + x1) / 2 - left / (2 * scale), (y0 + y1) / 2 + (top - bottom) / (2 * scale)
        return cls(width, height, centre, scale)

    @property
    def window(self) -> Bounds:
        """The part of the plane that is in view."""
        (left, bottom), (right, top) = self.to_world([(0, self.height), (self.width, 0)]).tolist()
        return left, bottom, right, top

    def shows(self, positions: NDArray[np.float64], reach: float = 25) -> NDArray[np.int64]:
        """The rows of the device positions that lie within `reach` of the rectangle."""
        x, y = positions.T
        return np.flatnonzero(
            (x > -reach) & (x < self.width + reach) & (y > -reach) & (y < self.height + reach)
        )

    def to_device(self, xy: ArrayLike) -> NDArray[np.float64]:
        world = np.asarray(xy, dtype=np.float64)
        device = np.empty(world.shape)
        device[..., 0] = (world[..., 0] - self.centre[0]) * self.scale + self.width / 2
        device[..., 1] = (self.centre[1] - world[..., 1]) * self.scale + self.height / 2
        return device

    def to_world(self, xy: ArrayLike) -> NDArray[np.float64]:
        offset = np.asarray(xy, dtype=np.float64) - (self.width / 2, self.height / 2)
        return offset / (self.scale, -self.scale) + self.centre

    def zoomed(self, factor: float, about: tuple[float, float]) -> "Viewport":
        """The view enlarged by `factor`, with the device position `about` held still."""
        fixed = self.to_world(about)
        x, y = fixed + (self.centre - fixed) / factor
        return replace(self, centre=(float(x), float(y)), scale=self.scale * factor)

    def panned(self, dx: float, dy: float) -> "Viewport":
        """The view with its picture moved by (dx, dy) device units."""
        return replace(self, centre=(self.centre[0] - dx / self.scale, self.centre[1] + dy / self.scale))
