"""An order of positions in which each run is compact."""

import numpy as np

from knothe.geometry.arrays import Ints, Labels, Positions

LEVELS = 12  # The curve visits a grid of 2 to this power squares a side.


def hilbert_order(xy: Positions, slack: float = 0.0) -> Ints:
    """The rows along Hilbert's curve through the square or cube round them, enlarged by the part `slack`."""
    low = xy.min(axis=0)
    side = (1 + slack) * float((xy.max(axis=0) - low).max()) or 1.0
    grid = np.ascontiguousarray(((xy - low) / side * (2**LEVELS - 1)).astype(np.int32).T)
    return np.argsort(_in_square(*grid) if len(grid) == 2 else _in_cube(grid), kind="stable")


def _in_square(x: Labels, y: Labels) -> Labels:
    distance = np.zeros(len(x), np.int32)
    for level in reversed(range(LEVELS)):
        right, upper = (x >> level) & 1, (y >> level) & 1
        distance = 4 * distance + ((3 * right) ^ upper)
        # The lower quadrants hold the curve mirrored in a diagonal. An exclusive or with −1 flips every bit.
        lower = upper - 1
        mirror = ((x ^ y) ^ -right) & lower
        x, y = x ^ mirror, y ^ mirror
    return distance


def _in_cube(grid: Labels) -> Ints:
    """Each position's distance along the curve, by Skilling's method (2004). It overwrites `grid`."""
    code = np.zeros(grid.shape[1], np.int64)
    for level in reversed(range(LEVELS)):
        below = (1 << level) - 1
        for axis in grid:
            bit = (axis >> level) & 1
            code = 2 * code + bit
            # Within an upper half the first axis is mirrored. Within a lower one it trades places with this.
            exchanged = (grid[0] ^ axis) & below & (bit - 1)
            grid[0] ^= exchanged | (below & -bit)
            axis ^= exchanged
    for shift in (1, 2, 4, 8, 16, 32):  # Undo Gray's code.
        code ^= code >> shift
    return code
