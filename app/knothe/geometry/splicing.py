"""Choosing among rings, and putting new ones in the places of old ones."""

import numpy as np

from knothe.geometry.arrays import Floats, Ints, Labels, Moments, Rings
from knothe.geometry.jit import entry, maker


def chosen_rings(rings: Rings, chosen: Ints) -> Rings:
    """A negative number gives an empty ring."""
    return Rings(*_gathered(*rings, chosen))


def spliced(
    old: Rings, old_means: Moments, changed: Ints, new: Rings, means: Moments
) -> tuple[Rings, Moments]:
    """The old rings and the means along their edges, but with the new ones for those that have `changed`."""
    starts = np.concatenate([old.starts[:-1], old.starts[-1] + new.starts])
    labels, chosen = np.concatenate([old.labels, new.labels]), np.arange(len(old.starts) - 1)
    chosen[changed] = len(chosen) + np.arange(len(changed))
    rings = Rings(*_gathered(starts, np.concatenate([old.xy, new.xy]), labels, chosen))
    return rings, _gathered(starts, np.concatenate([old_means, means]), labels, chosen)[1]


@entry
def _gathered(starts: Ints, values: Floats, labels: Labels, chosen: Ints) -> tuple[Ints, Floats, Labels]:
    ends = np.zeros(len(chosen) + 1, np.int64)
    for k, i in enumerate(chosen):
        ends[k + 1] = ends[k] + (starts[i + 1] - starts[i] if i >= 0 else 0)
    out, out_labels = np.empty((ends[-1], values.shape[1])), np.empty(ends[-1], np.int32)
    for k, i in enumerate(chosen):
        for step in range(ends[k + 1] - ends[k]):
            to, row = np.uint64(ends[k] + step), np.uint64(starts[i] + step)
            out[to, 0], out[to, 1], out_labels[to] = values[row, 0], values[row, 1], labels[row]
            if values.shape[1] > 2:
                out[to, 2] = values[row, 2]
    return ends, out, out_labels


@maker
def differing(old: Rings, new: Rings) -> Ints:
    """The rings that are not the same to the bit."""
    found, count = np.empty(len(old.starts) - 1, np.int64), 0
    for i in range(len(found)):
        first, shift = old.starts[i], new.starts[i] - old.starts[i]
        same = new.starts[i + 1] - shift == old.starts[i + 1]
        for k in range(first, old.starts[i + 1] if same else first):
            same &= (old.xy[k, 0] == new.xy[k + shift, 0]) & (old.xy[k, 1] == new.xy[k + shift, 1])
            same &= old.labels[k] == new.labels[k + shift]
        found[count] = i
        count += not same
    return found[:count]
