"""New points for a document in three dimensions, placed in its domain."""

import numpy as np

from knothe.drawing.contours import Floats
from knothe.transport.space.hull import hull_of
from knothe.transport.space.patterns import PATTERNS

ROUND_PATTERNS = frozenset({"Sphere", "Helix"})  # Fitted to a cube, so that they stay round.


def pattern_in(solid: Floats, pattern: str, count: int, seed: int) -> tuple[Floats, Floats]:
    """The pattern over the domain's box, and which of its points lie outside the domain."""
    hull = hull_of(solid)
    sides = hull.high - hull.low
    size = sides.min() if pattern in ROUND_PATTERNS else sides
    points = hull.low + (sides - size) / 2 + size * PATTERNS[pattern](count, seed)
    return points, ~hull.holds(points)
