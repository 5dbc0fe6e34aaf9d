"""An order of positions in which each run is compact."""

import numpy as np

from knothe.geometry.arrays import Ints, Positions

LEVELS = 12  # The curve visits a grid of 2 to this power squares a side.


def hilbert_order(xy: Positions, slack: float = 0.0) -> Ints:
    """The rows along Hilbert's curve through the square round them, enlarged by the part `slack`."""
    low = xy.min(axis=0)
    side = (1 + slack) * float((xy.max(axis=0) - low).max()) or 1.0
    x, y = np.ascontiguousarray(((xy - low) / side * (2**LEVELS - 1)).astype(np.int32).T)
    distance = np.zeros(len(xy), np.int32)
    for level in reversed(range(LEVELS)):
        right, upper = (x >> level) & 1, (y >> level) & 1
        distance = 4 * distance + ((3 * right) ^ upper)
        # The lower quadrants hold the curve mirrored in a diagonal. An exclusive or with −1 flips every bit.
        lower = upper - 1
        mirror = ((x ^ y) ^ -right) & lower
        x, y = x ^ mirror, y ^ mirror
    return np.argsort(distance, kind="stable")
