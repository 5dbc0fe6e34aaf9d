"""Cells from a guess at each one's neighbours: clip by the guess, then repair.

A cell clipped by only some of the other sites holds the true cell. Where two cells disagree about
the edge between them, each is clipped by what the other knows:

        h \\   i   / l          Going round i, the edge on j lies between h and l.
           o─────o             Going round j, the edge on i must lie between l and h.
        h /   j   \\ l

Once nothing bites, every edge has a cell flush against it, so the cells cover the frame a whole
number of times. If their areas add up to the frame's, they are the true cells.

A cell that vanishes keeps, as its labels, the sites that together beat it everywhere, and the negative
of their number as its `sides`. Whoever still has an edge on it is clipped by those.
"""

from functools import partial

import numpy as np

from knothe.geometry.arrays import Diagram, Flat, Floats, Ints, Labels, Pairs, Rings
from knothe.geometry.clipping import FULL, bisector, bites, blank_rings, cut, load, store, trimmed
from knothe.geometry.cores import in_blocks
from knothe.geometry.jit import entry, inline, kernel, maker
from knothe.geometry.same_ring import list_walls, same_ring

VANISHED = -2  # The final start that says some cell is certainly empty.

ROUNDING = 2.0**-52

POOL = 16  # The further vertices to a cell beyond which a repair costs more than the tree.
SWEEPS = 40  # Likewise, the passes over the cells.


@inline
def shave(
    bench: Floats, at: int, count: int, sites: Floats, lift: Pairs, eps: float,
    reach: tuple[float, float], i: int, j: int,
) -> tuple[int, int]:  # fmt: skip
    """Clip cell i by site j, unless all that j would take is rounding error."""
    a, b, c = bisector(sites, lift, eps, i, j)
    slack = ROUNDING * (abs(a) * reach[0] + abs(b) * reach[1])
    if bites(bench, at, count, a, b, c + slack):
        return cut(bench, at, count, a, b, c, slack, float(j))
    return at, count


@kernel
def enclosure_reach(enclosure: Rings) -> tuple[float, float]:
    """The largest |x| and |y| in the frame, which set the size of rounding errors."""
    x = y = 0.0
    for k in range(len(enclosure.xy)):
        x, y = max(x, abs(enclosure.xy[k, 0])), max(y, abs(enclosure.xy[k, 1]))
    return x, y


def cells_from_guess(
    diagram: Diagram, enclosure: Rings, starts: Ints, guess: Labels, all_filled: bool
) -> Flat:
    """The cells within a convex frame, from `guess[starts[i]:starts[i + 1]]`, the likely neighbours of i.

    The last start is FULL if the guess is too poor to be worth repairing. If `all_filled` is asked for, it is
    VANISHED as soon as some cell is seen to be empty.
    """
    n = len(diagram.sites)
    # A ring has at most a side for each neighbour and each wall, so every block has a place of its own.
    guessed = int(starts[n]) + n * (len(enclosure.xy) + 1)
    xy, labels = np.empty((guessed + POOL * (n + 16), 2)), np.empty(guessed + POOL * (n + 16), np.int32)
    pool = xy, labels, np.empty(n, np.int64), np.empty(n, np.int64)
    ends = in_blocks(partial(_clipped, diagram, enclosure, starts, guess, all_filled, *pool), n)
    return _settled(diagram, enclosure, all_filled, *pool, min(ends) if min(ends) < 0 else ends[-1])


@maker
def _clipped(
    diagram: Diagram, enclosure: Rings, starts: Ints, guess: Labels, all_filled: bool,
    xy: Floats, labels: Labels, first: Ints, sides: Ints, low: int, high: int,
) -> int:  # fmt: skip
    """Clip a block of cells by the guess. Returns the next free row, FULL or VANISHED."""
    reach, used = enclosure_reach(enclosure), starts[low] + low * (len(enclosure.xy) + 1)
    stop = starts[high] + high * (len(enclosure.xy) + 1)
    bench = np.empty((4 * (starts[high] - starts[low] + len(enclosure.xy) + 4), 3))
    lines, walls = np.empty((len(bench) // 4, 4)), np.empty((len(enclosure.xy), 4))
    list_walls(enclosure, walls)
    for i in range(low, high):
        own = guess[starts[i] : starts[i + 1]]
        if used + len(own) > stop:
            return FULL
        count = same_ring(diagram, walls, i, own, lines, xy[used:], labels[used:])
        if not count:
            load(bench, enclosure.xy, enclosure.labels, 0, len(walls))
            at, count = _shave_by(bench, len(walls), diagram, reach, i, own)
            if all_filled and count < 0:
                return VANISHED
            if count == 0 or used + abs(count) > stop:
                return FULL
            store(bench, at, abs(count), xy, labels, used)
        first[i], sides[i], used = used, count, used + abs(count)
    return int(used)


@entry
def _settled(
    diagram: Diagram, enclosure: Rings, all_filled: bool,
    xy: Floats, labels: Labels, first: Ints, sides: Ints, used: int,
) -> Flat:  # fmt: skip
    if used >= 0:
        bench = np.empty((4 * (len(first) + len(enclosure.xy) + 4), 3))
        used = _repair(diagram, enclosure_reach(enclosure), bench, xy, labels, first, sides, used, all_filled)
    if used >= 0:
        return trimmed(packed(xy, labels, first, sides))
    failed = blank_rings(len(first), 0)
    failed.starts[-1] = used
    return trimmed(failed)


@inline
def _shave_by(
    bench: Floats, count: int, diagram: Diagram, reach: tuple[float, float], i: int, others: Labels
) -> tuple[int, int]:
    """Clip the ring at offset 0 by some sites. The count is negative if it vanishes, and 0 if out of room."""
    (sites, lift, eps), at = diagram, 0
    for j in others:
        if j >= 0:
            after, left = shave(bench, at, count, sites, lift, eps, reach, i, int(np.int64(j)))
            if left == 0:
                bench[at + count, 2] = j
                return at, -count - 1
            at, count = after, left
    return at, max(count, 0)


@maker
def _suspects(labels: Labels, first: Ints, sides: Ints) -> Ints:
    """A checksum that is not 0 for each cell whose own account of its edges differs from its neighbours'."""
    balance = np.zeros(len(first), np.int64)
    for i in range(len(first)):
        if sides[i] < 0:
            continue
        start, stop = first[i], first[i] + sides[i]
        before, j, own = labels[max(stop - 2, start)], labels[stop - 1], 0
        for k in range(np.uint64(start), np.uint64(stop)):
            after = labels[k]
            if j >= 0:
                own += _checksum(j, before, after)
                balance[np.uint32(j)] += _checksum(i, after, before)
            before, j = j, after
        balance[i] -= own
    return balance


@inline
def _checksum(across: int, before: int, after: int) -> int:
    mixed = across * 0x2545F4914F6CDD1D + before * 0x5851F42D4C957F2D + after * 0x14057B7EF767814F
    return (mixed ^ (mixed >> 32)) * 0x369DEA0F31A53F85


@maker
def _repair(
    diagram: Diagram, reach: tuple[float, float], bench: Floats,
    xy: Floats, labels: Labels, first: Ints, sides: Ints, used: int, all_filled: bool,
) -> int:  # fmt: skip
    """Settle disagreements. A changed ring is stored anew; returns the rows used, FULL or VANISHED."""
    n = len(diagram.sites)
    suspect = _suspects(labels, first, sides)
    tried_by, rivals = np.empty(n, np.int32), np.empty(n + 1, np.int32)
    unaware = np.empty(len(bench) // 2, np.int32)
    for i in range(n):
        tried_by[i] = -1
    for _ in range(SWEEPS):
        changed = False
        for i in range(n):
            if not suspect[i] or sides[i] < 0:
                continue
            agreed, found, missing = _disputes(labels, first, sides, i, tried_by, rivals, unaware)
            # Where four cells meet in a point they may never agree, and need not.
            suspect[i] = not agreed
            if agreed:
                continue
            for task in range(missing + 1):
                cell = i if task == 0 else unaware[task - 1]
                start, before = first[cell], sides[cell]
                if before < 0:
                    continue
                load(bench, xy, labels, start, before)
                if task:
                    rivals[0], found = i, 1
                at, count = _shave_by(bench, before, diagram, reach, cell, rivals[:found])
                if count == 0 or (count < 0 and all_filled):
                    return VANISHED if count else FULL
                bitten = count != before
                for k in range(count):
                    bitten = bitten or bench[at + k, 2] != labels[start + k]
                if bitten:
                    for k in range(start, start + before):
                        if labels[k] >= 0:
                            suspect[labels[k]] = True
                    first[cell], sides[cell], suspect[cell], changed = used, count, True, True
                    used = store(bench, at, abs(count), xy, labels, used)
                    if used == FULL:
                        return FULL
        if not changed:
            return used
    return FULL


@inline
def _disputes(
    labels: Labels, first: Ints, sides: Ints, i: int, tried_by: Labels, rivals: Labels, unaware: Labels
) -> tuple[bool, int, int]:
    """Compare cell i with its neighbours.

    Fills `rivals` with the sites known to those that disagree, and `unaware` with the neighbours
    that have no edge on i. Returns whether all agree, and the lengths of the two lists.
    """
    start, stop = first[i], first[i] + sides[i]
    agreed, found, missing = True, 0, 0
    for k in range(start, stop):
        j = labels[k]
        if j < 0:
            continue
        before, after = labels[k - 1 if k > start else stop - 1], labels[k + 1 if k + 1 < stop else start]
        low, high = first[j], first[j] + abs(sides[j])
        twin = -1
        for m in range(np.uint64(low), np.uint64(high)):
            twin = int(np.int64(m)) if labels[m] == i else twin
        if sides[j] < 0:
            pass
        elif twin < 0:
            unaware[missing] = j
            missing += 1
        elif (labels[twin - 1 if twin > low else high - 1] == after) & (
            labels[twin + 1 if twin + 1 < high else low] == before
        ):
            continue
        if agreed:
            agreed = False
            tried_by[i] = i
            for m in range(np.uint64(start), np.uint64(stop)):
                tried_by[np.uint32(labels[m] if labels[m] >= 0 else i)] = i
        for m in range(np.uint64(low), np.uint64(high)):
            rival = np.uint32(labels[m] if labels[m] >= 0 else i)
            rivals[np.uint64(found)] = rival
            found += tried_by[rival] != i
            tried_by[rival] = i
    return agreed, found, missing


@maker
def packed(xy: Floats, labels: Labels, first: Ints, sides: Ints) -> Rings:
    row = 0
    for count in sides:
        row += max(count, 0)
    out, row = blank_rings(len(first), row), 0
    for i in range(len(first)):
        for k in range(np.uint64(first[i]), np.uint64(first[i] + max(sides[i], 0))):
            to = np.uint64(row)
            out.xy[to, 0], out.xy[to, 1], out.labels[to] = xy[k, 0], xy[k, 1], labels[k]
            row += 1
        out.starts[i + 1] = row
    return out
