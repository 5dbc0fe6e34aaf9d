"""What lies under the pointer, and the grid that positions snap to."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from knothe.drawing import atoms
from knothe.drawing.contours import Floats, Rows
from knothe.drawing.scene import Scene
from knothe.drawing.styles import point_radii
from knothe.drawing.viewport import Viewport

REACH = 8.0  # A point or a handle can be grabbed from this many pixels away.
ATOM_REACH = 4.0
LEAST_GRID_PIXELS = 16


def nearest(centres: Floats, at: Floats, reach: Floats | float = REACH) -> int | None:
    """The nearest of the `centres` that are within reach; of several at one place, the last."""
    distance = np.hypot(centres[:, 0] - at[0], centres[:, 1] - at[1])
    close = np.flatnonzero(distance <= reach)[::-1]
    return int(close[np.argmin(distance[close])]) if len(close) else None


def point_at(scene: Scene, viewport: Viewport, at: Floats) -> int | None:
    if "points" not in scene.layers:
        return None
    reach = np.where(scene.point_opacities > 0, np.maximum(point_radii(scene, viewport) + 2, REACH), -1.0)
    return nearest(viewport.to_device(scene.points), at, reach)


def atom_at(scene: Scene, viewport: Viewport, at: Floats) -> int | None:
    if "atoms" not in scene.layers:
        return None
    (x, y), reach, positions = viewport.to_world(at), ATOM_REACH / viewport.scale, atoms.positions(scene)
    rows = np.flatnonzero((positions[:, 0] > x - reach) & (positions[:, 0] < x + reach))
    rows = rows[np.abs(positions[rows, 1] - y) < reach]
    found = nearest(viewport.to_device(positions[rows]), at, ATOM_REACH)
    return None if found is None else int(rows[found])


def cell_at(scene: Scene, xy: Floats) -> int | None:
    if not scene.pieces_at_hand or not (scene.time or shapely.intersects_xy(scene.domain, *xy)):
        return None
    cells, owners = scene.tiles
    rows, low, high = cells.boxes
    x, y = xy
    rows = rows[(low[:, 0] <= x) & (x <= high[:, 0]) & (low[:, 1] <= y) & (y <= high[:, 1])]
    if len(rows) == 0:
        return None
    # A ray to the right crosses the ring around `xy` an odd number of times, and any other evenly.
    rings = cells.take(rows)
    tails, heads = (ends - xy for ends in rings.edges())
    turn = tails[:, 0] * heads[:, 1] - tails[:, 1] * heads[:, 0]
    crossing = ((tails[:, 1] > 0) != (heads[:, 1] > 0)) & ((turn > 0) == (heads[:, 1] > 0))
    inside = rows[np.logical_xor.reduceat(crossing, rings.starts[:-1])]
    return int(owners[inside[-1]]) if len(inside) else None


def rows_between(points: Floats, corner: Floats, opposite: Floats) -> Rows:
    low, high = np.minimum(corner, opposite), np.maximum(corner, opposite)
    return np.flatnonzero(((low <= points) & (points <= high)).all(axis=1))


@dataclass
class Grid:
    """The grid of the working coordinates, finer the closer the view."""

    snapping: bool = False

    def step(self, viewport: Viewport) -> float:
        """The finest of 1, 2 and 5 times a power of ten that leaves room between the lines."""
        least = LEAST_GRID_PIXELS / viewport.scale
        power = 10.0 ** math.floor(math.log10(least))
        return next(step * power for step in (1, 2, 5, 10) if step * power >= least or step == 10)

    def snapped(self, xy: Floats, viewport: Viewport) -> Floats:
        """If snapping, the nearest node, as the decimal it looks like: 0.3, not 3 × 0.1."""
        if not self.snapping:
            return xy
        step = self.step(viewport)
        return np.round(np.round(xy / step) * step, -math.floor(math.log10(step))) + 0.0
