"""Handing the neighbours of old sites down to those that take their places."""

import numpy as np

from knothe.geometry.arrays import Ints, Labels, Neighbours
from knothe.geometry.jit import entry


@entry
def handed_down(old: Neighbours, origin: Ints, heir: Labels) -> tuple[Ints, Labels]:
    """Site i gets its origin's walls, the heirs of its neighbours, and its heir if that is another."""
    starts = np.zeros(len(origin) + 1, np.int64)
    for i in range(len(origin)):
        starts[i + 1] = starts[i] + old.starts[origin[i] + 1] - old.starts[origin[i]] + (heir[origin[i]] != i)
    labels = np.empty(starts[-1], np.int32)
    for i in range(len(origin)):
        at = np.uint64(starts[i])
        for k in range(np.uint64(old.starts[origin[i]]), np.uint64(old.starts[origin[i] + 1])):
            labels[at] = heir[np.uint32(old.labels[k])] if old.labels[k] >= 0 else old.labels[k]
            at += np.uint64(1)
        if heir[origin[i]] != i:
            labels[at] = heir[origin[i]]
    return starts, labels
