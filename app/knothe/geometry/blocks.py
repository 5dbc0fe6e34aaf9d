"""Cells that are built, cut to an outline and integrated a block at a time, on all cores."""

from collections.abc import Callable
from functools import partial

import numpy as np

from knothe.geometry.arrays import Flat, Floats, Ints, Rings
from knothe.geometry.clipping import with_room
from knothe.geometry.cores import COSTLY_BLOCK, in_blocks


def built_in_blocks(build: Callable[[int, int, int], Flat], count: int) -> Rings:
    """`build(first, end, room)` gives the rings of one block."""
    parts = in_blocks(lambda first, end: with_room(partial(build, first, end)), count, COSTLY_BLOCK)
    if len(parts) == 1:
        return parts[0]
    starts, xy, labels = zip(*parts, strict=True)
    sizes = np.concatenate([np.diff(own) for own in starts])
    return Rings(np.append(0, np.cumsum(sizes)), np.concatenate(xy), np.concatenate(labels))


def integrated_in_blocks(
    integrate: Callable[[Floats, Floats, int, int], None], starts: Ints, moments: int = 3, means: int = 3
) -> tuple[Floats, Floats]:
    """So many `moments` for each ring and `means` for each edge, which `integrate` adds up for one block."""
    out = np.zeros((len(starts) - 1, moments)), np.zeros((starts[-1], means))
    in_blocks(partial(integrate, *out), len(starts) - 1, COSTLY_BLOCK)
    return out
