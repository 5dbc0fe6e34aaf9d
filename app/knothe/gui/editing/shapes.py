"""Ready-made domains."""

from collections.abc import Callable

import numpy as np
import shapely
from numpy.typing import NDArray

DISC_SIDES = 128  # Of the regular polygon that stands for a disc.


def _regular(sides: int, first_angle: float) -> NDArray[np.float64]:
    angles = first_angle + np.linspace(0, 2 * np.pi, sides, endpoint=False)
    return np.column_stack([np.cos(angles), np.sin(angles)])


SHAPES: dict[str, Callable[[], NDArray[np.float64]]] = {
    "Square": lambda: np.array([(0, 0), (1, 0), (1, 1), (0, 1)], float),
    "Triangle": lambda: _regular(3, np.pi / 2),
    "Hexagon": lambda: _regular(6, 0),
    "Disc": lambda: _regular(DISC_SIDES, 0),
    "L-shape": lambda: np.array([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)], float),
}


def is_convex(name: str) -> bool:
    shape = shapely.Polygon(SHAPES[name]())
    return bool(shape.equals(shape.convex_hull))


def preset(name: str, bounds: tuple[float, float, float, float]) -> shapely.Polygon:
    """The shape, undistorted and centred, with its longer side as long as that of the box `bounds`.

    Keeping the centre and the longer side means that one preset after another neither drifts nor shrinks.
    """
    vertices = SHAPES[name]()
    low, high = vertices.min(axis=0), vertices.max(axis=0)
    box = np.reshape(bounds, (2, 2))
    unit = (vertices - (low + high) / 2) / (high - low).max()
    return shapely.Polygon(box.mean(axis=0) + unit.round(12) * np.ptp(box, axis=0).max())
