"""Cells that are built, cut to an outline and integrated a block at a time, on all cores."""

from collections.abc import Callable
from functools import partial

import numpy as np

from knothe.geometry.arrays import Flat, Moments, Rings
from knothe.geometry.clipping import with_room
from knothe.geometry.cores import in_blocks


def built_in_blocks(build: Callable[[int, int, int], Flat], count: int) -> Rings:
    """`build(first, end, room)` gives the rings of one block."""
    parts = in_blocks(lambda first, end: with_room(partial(build, first, end)), count)
    if len(parts) == 1:
        return parts[0]
    starts, xy, labels = zip(*parts, strict=True)
    sizes = np.concatenate([np.diff(own) for own in starts])
    return Rings(np.append(0, np.cumsum(sizes)), np.concatenate(xy), np.concatenate(labels))


def integrated_in_blocks(
    integrate: Callable[[Rings], tuple[Moments, Moments]], rings: Rings
) -> tuple[Moments, Moments]:
    starts, xy, labels = rings

    def work(first: int, end: int) -> tuple[Moments, Moments]:
        if end - first == len(starts) - 1:
            return integrate(rings)
        own = slice(starts[first], starts[end])
        return integrate(Rings(starts[first : end + 1] - starts[first], xy[own], labels[own] - first))

    moments, means = zip(*in_blocks(work, len(starts) - 1), strict=True)
    return (moments[0], means[0]) if len(moments) == 1 else (np.concatenate(moments), np.concatenate(means))
