"""Cells in space from a guess at each one's neighbours: clip by the guess, then repair.

A cell clipped by only some of the other sites holds the true cell. Two cells that disagree about their common
face are each clipped by the other's neighbours, until nothing bites. If the volumes then add up to the
domain's, the cells are right. That alone would not do: a missed corner 1e-5 deep holds only 1e-15.
"""

import math
from functools import partial

import numpy as np

from knothe.geometry.arrays import Floats, Ints, Labels
from knothe.geometry.clipping import FULL
from knothe.geometry.cores import in_blocks
from knothe.geometry.double_double import exact_sum
from knothe.geometry.jit import entry, inline, kernel, maker
from knothe.geometry.space_arrays import Cells, FlatCells, Links, Solid, SpaceDiagram
from knothe.geometry.space_clipping import blank_bench, copy, integrate, load, shave

POOL = 150  # The vertices to a cell beyond which a repair costs more than the tree.
FIRST_POOL = 56  # Of those, so many are kept for its block's first pass.
SWEEPS = 60  # A repair that needs more passes over the cells than this is left to the tree.
THICKNESS = 5  # Cells are first repaired within blocks that are about so many cells thick.
SPARE = 4  # A stored cell has room to gain this many vertices where it lies.
NOTICES = 8  # The most cells that can tell another, in one pass, that it has overlooked them.

# Columns of the table that says where each cell is stored. Its faces start at half its first vertex.
FIRST, ROOM, VERTICES, FACES, CHANGED, BALANCE, TOLD = range(7)

Store = tuple[Floats, Links, Labels, Floats, Ints, Ints, Floats]
"""The cells' vertices and links, their faces' labels, measures and checksums, that table and moments."""


def cells_from_guess(diagram: SpaceDiagram, domain: Solid, starts: Ints, guess: Labels) -> Cells:
    """The cells, from `guess[starts[i]:starts[i + 1]]`, the likely neighbours of i. They may still overlap.

    The last start is FULL if the guess is too poor to be worth repairing.
    """
    # numpy asks the system for large pages and numba does not, which is a third of the time for many cells.
    pool = POOL * (len(diagram.sites) + 16) + 8 * len(domain.xyz)
    kept = np.empty((pool, 3)), np.empty(8 * pool, np.uint32)
    labels, faces, checksums = np.empty(pool, np.int32), np.empty((pool, 4)), np.empty(pool, np.int64)
    count = len(diagram.sites)
    store = *kept, labels, faces, checksums, np.zeros((count, 7), np.int64), np.empty((count, 4))
    ends = in_blocks(partial(_clipped, diagram, domain, starts, guess, store), count)
    repair = partial(_repair, diagram, domain, starts, guess, store)
    used = FULL if FULL in ends else ends[-1]
    if used != FULL and len(ends) > 1:
        first, room = used, (pool - used) // (2 * count)
        blocks = 2 * math.ceil(count ** (1 / 3) / (2 * THICKNESS) - 0.5)
        sound = in_blocks(lambda a, b: repair(a, b, first + room * a, first + room * b), count, 1, blocks)
        used = first + room * count if all(sound) else FULL
    if used == FULL or not repair(0, count, used, pool):
        return Cells(np.full(1, FULL), labels[:0], faces[:0], store[-1])
    return Cells(*_packed(store[-2], labels, faces, store[-1]))


@maker
def _clipped(
    diagram: SpaceDiagram, domain: Solid, starts: Ints, guess: Labels, store: Store, low: int, high: int
) -> int:
    """Clip a block of cells by the guess. Returns the next free vertex, or FULL."""
    (sites, weights), reach = diagram, domain.reach
    xyz, links = blank_bench(len(sites) + len(domain.xyz))
    used, stop = FIRST_POOL * low, FIRST_POOL * high if high < len(sites) else len(store[0])
    for i in range(low, high):
        count = load(domain, xyz, links)
        for k in range(starts[i], starts[i + 1]):
            if guess[k] >= 0:
                count = shave(xyz, links, count, sites, weights, reach, i, np.int64(guess[k]))[0]  # type: ignore[arg-type]
        used = _keep(store, xyz, links, count, i, used, stop)
        if used == FULL:
            break
    return used


@maker
def _repair(
    diagram: SpaceDiagram, domain: Solid, starts: Ints, guess: Labels, store: Store,
    low: int, high: int, used: int, stop: int,
) -> bool:  # fmt: skip
    """Settle the disputes among a block's cells, touching no other. False if the tree must take over."""
    (sites, weights), (kept_xyz, kept_links, labels, _, checksums, table, _) = diagram, store
    n, reach, block = len(sites), domain.reach, (low, high)
    xyz, links = blank_bench(n + len(domain.xyz))
    notices, tried_by = np.empty((n, NOTICES), np.int32), np.full(n, -1, np.int32)
    rivals = np.empty(n + NOTICES, np.int32)
    for i in range(low, high):
        table[i, CHANGED] = table[i, BALANCE] = table[i, TOLD] = 0
    for i in range(low, high):
        _enter(table, labels, checksums, block, i, 1)
    for sweep in range(1, SWEEPS):
        busy = False
        for i in range(low, high):
            if table[i, BALANCE] == 0 or table[i, VERTICES] == 0:
                continue
            found, told = _disputes(store, starts, guess, notices, tried_by, rivals, block, i, sweep)
            busy |= told
            if not found:
                continue
            count = copy(kept_xyz, kept_links, table[i, FIRST], table[i, VERTICES], xyz, links, 0)
            bitten = False
            for k in range(found):
                count, bit = shave(xyz, links, count, sites, weights, reach, i, np.int64(rivals[k]))  # type: ignore[arg-type]
                bitten |= bit
            if not bitten:
                continue
            if used + count + SPARE + 4 > stop:
                return high - low < n  # What a block leaves undone, the repair of the whole takes up.
            _enter(table, labels, checksums, block, i, -1)
            used = _keep(store, xyz, links, count, i, used, stop)
            if used == FULL:
                return False
            table[i, CHANGED], busy = sweep, True
            _enter(table, labels, checksums, block, i, 1)
        if not busy:
            break
    return True


@kernel
def _keep(store: Store, xyz: Floats, links: Links, count: int, i: int, used: int, stop: int) -> int:
    """Store and integrate cell i, which is on the bench. Returns the next free vertex, or FULL."""
    kept_xyz, kept_links, labels, faces, checksums, table, moments = store
    if count > table[i, ROOM]:
        table[i, FIRST], table[i, ROOM] = used, count + SPARE
        used += count + SPARE + 4
    if count < 0 or used > stop:
        return FULL
    first = table[i, FIRST]
    copy(xyz, links, 0, count, kept_xyz, kept_links, first)
    end = integrate(xyz, links, count, i, moments, labels, faces, checksums, first // 2)
    table[i, VERTICES], table[i, FACES] = count, end - first // 2
    # With more faces than that, rounding has broken the cell into pieces.
    return used if table[i, FACES] <= (table[i, ROOM] + 4) // 2 else FULL


@kernel
def total_volume(moments: Floats) -> float:
    high = low = 0.0
    for i in range(len(moments)):
        high, rest = exact_sum(high, moments[i, 0])
        low += rest
    return high + low


@kernel
def _enter(table: Ints, labels: Labels, checksums: Ints, block: tuple[int, int], i: int, sign: int) -> None:
    """Add cell i's faces to the balances, or take them out. A cell that all agree with has a balance of 0."""
    first, own = table[i, FIRST] // 2, 0
    for k in range(first, first + table[i, FACES]):
        if block[0] <= labels[k] < block[1]:
            own += checksums[k]
            table[labels[k], BALANCE] -= sign * checksums[k]
    table[i, BALANCE] += sign * own


@inline
def _disputes(
    store: Store, starts: Ints, guess: Labels, notices: Labels, tried_by: Labels, rivals: Labels,
    block: tuple[int, int], i: int, sweep: int,
) -> tuple[int, bool]:  # fmt: skip
    """Fill `rivals` with the sites that may bite cell i, and tell the neighbours that have no face on it.

    Returns the number of rivals, and whether any neighbour was told.
    """
    _, _, labels, _, checksums, table, _ = store
    start = table[i, FIRST] // 2
    stop = start + table[i, FACES]
    tried_by[i] = i
    for k in range(start, stop):
        if labels[k] >= 0:
            tried_by[labels[k]] = i
    found, told = 0, False
    for k in range(table[i, TOLD]):
        if tried_by[notices[i, k]] != i:
            tried_by[notices[i, k]], rivals[found] = i, notices[i, k]
            found += 1
    table[i, TOLD] = 0
    for k in range(start, stop):
        j = labels[k]
        if not block[0] <= j < block[1] or max(table[i, CHANGED], table[j, CHANGED]) < sweep - 1:
            continue
        if table[j, VERTICES] == 0:  # Its place has gone to those that were its neighbours.
            for other in guess[starts[j] : starts[j + 1]]:
                if other >= 0 and tried_by[other] != i:
                    tried_by[other], rivals[found] = i, other
                    found += 1
            continue
        low = np.uint64(table[j, FIRST] // 2)
        high = low + np.uint64(table[j, FACES])
        aware = agreed = False
        for m in range(low, high):
            aware |= labels[m] == i
            agreed |= checksums[m] == checksums[k]
        if agreed:
            continue
        if not aware and table[j, TOLD] < NOTICES:
            notices[j, table[j, TOLD]], told = i, True
            table[j, TOLD] += 1
        for m in range(low, high):
            rival = np.uint32(labels[m] if labels[m] >= 0 else i)
            rivals[np.uint64(found)] = rival
            found += tried_by[rival] != i
            tried_by[rival] = i
    return found, told


@entry
def _packed(table: Ints, labels: Labels, faces: Floats, moments: Floats) -> FlatCells:
    starts = np.zeros(len(table) + 1, np.int64)
    for i in range(len(table)):
        starts[i + 1] = starts[i] + table[i, FACES]
    out_labels, out_faces = np.empty(starts[-1], np.int32), np.empty((starts[-1], 4))
    for i in range(len(table)):
        first, to = max(table[i, FIRST] // 2, 0), max(starts[i], 0)
        for k in range(table[i, FACES]):
            out_labels[to + k] = labels[first + k]
            for column in range(4):
                out_faces[to + k, column] = faces[first + k, column]
    return starts, out_labels, out_faces, moments
