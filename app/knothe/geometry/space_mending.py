"""Giving starved cells in space their volume back, one at a time, by the method of `mending`.

A polyhedron is costly to keep, so each is built only when a mend first comes near it.
"""

import math
from typing import NamedTuple

import numpy as np

from knothe.geometry.arrays import Floats, Ints, Labels, Neighbours, Pairs
from knothe.geometry.clipping import FULL
from knothe.geometry.double_double import exact_sum
from knothe.geometry.falls import STARVED, TRIALS, Masses, fill_for, is_last_fall, next_fall
from knothe.geometry.jit import entry, inline, kernel, maker
from knothe.geometry.space_arrays import Links, Solid, SpaceDiagram, Triple
from knothe.geometry.space_clipping import (
    FACE,
    ROUNDING,
    bisector,
    blank_bench,
    blank_faces,
    copy,
    integrate,
    load,
    shave,
)

POOL = 400  # The most vertices stored for each cell, counting those that mends have replaced.
SPARE = 8  # A stored cell has room to gain this many vertices where it lies.
LIFT = 9  # The column of `Work.sites` at which the lift begins.

# Columns of `Work.table`. LISTED is the number of the last mend that put the cell in `near`.
FIRST, ROOM, VERTICES, LISTED, MENDED, CUT_BACK = range(6)
UNBUILT = -1  # In place of a number of vertices.


class Work(NamedTuple):
    sites: Floats
    """The diagram's table with the lift beside it, as the mends change them."""
    before: Floats
    """The table as it was, from which cells that no mend has touched are built."""
    weights: Triple
    domain: Solid
    starts: Ints
    labels: Labels
    table: Ints
    used: Ints
    """Shape (1,): the stored vertices, or FULL."""
    kept_xyz: Floats
    kept_links: Links
    xyz: Floats
    links: Links
    near: Labels
    """The cells that the one being mended may reach."""
    gaps: Floats
    """The least gap in each cell of `near`."""


def mend(
    diagram: SpaceDiagram, lift: Pairs, domain: Solid, faces: Neighbours, hints: Neighbours, volumes: Masses,
    budget: int,
) -> tuple[Pairs, Neighbours] | None:  # fmt: skip
    """The lift and the neighbours once no cell is starved; None if `budget` mends do not do.

    `faces` are the cells' neighbours now, and `hints` are cells near where each vanished one was.
    """
    n, pool = len(lift), POOL * (len(lift) + 16) + 16 * len(domain.xyz)
    table = np.zeros((n, 6), np.int64)
    table[:, VERTICES] = UNBUILT
    work = Work(
        np.hstack([diagram.sites, lift]), *diagram, domain, *faces, table, np.zeros(1, np.int64),
        np.empty((pool, 3)), np.empty(8 * pool, np.uint32), *blank_bench(n + len(domain.xyz)),
        np.empty(n, np.int32), np.empty(n),
    )  # fmt: skip
    if not _mend(work, hints, volumes, budget):
        return None
    return work.sites[:, LIFT:].copy(), Neighbours(*_neighbours(work))


@maker
def _mend(work: Work, hints: Neighbours, volumes: Masses, budget: int) -> bool:
    held, shares, table = volumes.held.copy(), volumes.shares, work.table
    scales, moments = blank_faces(len(work.xyz)), np.empty((1, 4))
    mends = last = 0
    changed = True
    while changed:
        changed = False
        for i in volumes.order:
            if table[i, CUT_BACK]:
                held[i], table[i, CUT_BACK] = _weigh(work, _fetch(work, i), scales, moments), False
            if held[i] >= STARVED * shares[i]:
                continue
            changed, mends = True, mends + 1
            table[i, MENDED] += 1
            share = fill_for(table[i, MENDED]) * shares[i]
            table[i, LISTED] = mends
            count = _list_around(work, i) if _size(work, i) else _list_host(work, hints, i, last)
            fall = _first_fall(work, count, i, held, shares)
            count, fall, held[i] = _grow(work, i, count, fall, held[i], share, scales, moments)
            _cut_back(work, i, count, fall)
            if mends > budget or work.used[0] == FULL or not held[i] >= STARVED * shares[i]:
                return False
            last = i
    return True


@kernel
def _list_around(work: Work, i: int) -> int:
    """List and count cell i's neighbours."""
    count = _list_beyond(work, i, i, 0)
    work.gaps[:count] = -np.inf
    return count


@maker
def _list_host(work: Work, hints: Neighbours, i: int, host: int) -> int:
    """Bring a vanished cell to the verge of returning, and list the one cell in which it will."""
    least, table = np.inf, work.table
    for k in range(hints.starts[i], hints.starts[i + 1]):
        j = np.int64(hints.labels[k])
        if j >= 0 and _size(work, j):  # type: ignore[arg-type]
            gap, _, doubt = _gaps(work, i, j)  # type: ignore[arg-type]
            if gap + doubt < least:
                host, least = j, gap + doubt  # type: ignore[assignment]
    for _ in range(len(table)):
        host = host if _size(work, host) else (host + 1) % len(table)
    gap, _, doubt = _gaps(work, i, host)
    least, best, count = gap + doubt, -1, 0
    # Walk downhill. Between tied sites a gap can be far smaller than the rounding of another, so each counts
    # as the most that it may be.
    while best != host:
        best, known = host, count
        count = _list_beyond(work, i, best, count)
        for k in range(known, count):
            gap, _, doubt = _gaps(work, i, np.int64(work.near[k]))  # type: ignore[arg-type]
            if gap + doubt < least:
                host, least = np.int64(work.near[k]), gap + doubt  # type: ignore[assignment]
    for k in range(count):
        table[work.near[k], LISTED] = 0
    _lower(work.sites, i, work.sites[i].copy(), least)
    work.near[0], work.gaps[0], table[host, LISTED] = host, -np.inf, table[i, LISTED]
    return 1


@kernel
def _list_beyond(work: Work, i: int, j: int, count: int) -> int:
    """Add to the list for cell i's mend the neighbours of cell j that it lacks. Returns the new count."""
    table, links, near = work.table, work.kept_links, work.near
    for v in range(table[j, FIRST], table[j, FIRST] + table[j, VERTICES]):
        for h in range(8 * v + FACE, 8 * v + FACE + 3):
            other = np.int64(np.int32(links[h]))
            if other < 0 or table[other, LISTED] == table[i, LISTED]:
                continue
            if table[other, VERTICES] > 0 or _size(work, other):  # type: ignore[arg-type]
                near[count], table[other, LISTED] = other, table[i, LISTED]
                count += 1
    return count


@kernel
def _first_fall(work: Work, count: int, i: int, held: Floats, shares: Floats) -> float:
    """About the fall at which cell i takes its share from one of the listed cells; 0 if there is none."""
    fall = np.inf
    for j in work.near[:count]:
        most = _gaps(work, i, np.int64(j))[1]  # type: ignore[arg-type]
        if most > 0:
            fall = min(fall, most / 2 * min(1.0, math.sqrt(shares[i] / max(held[j], shares[j]))))
    return fall if fall < np.inf else 0.0


@maker
def _grow(
    work: Work, i: int, count: int, fall: float, volume: float, share: float,
    scales: tuple[Labels, Floats, Ints], moments: Floats,
) -> tuple[int, float, float]:  # fmt: skip
    """Lower φᵢ to fill the cell, and store it. Returns the count of listed cells, the fall and the volume."""
    sites, weights, near, gaps, xyz, links = (
        work.sites,
        work.weights,
        work.near,
        work.gaps,
        work.xyz,
        work.links,
    )
    row, scanned, size = sites[i].copy(), -np.inf, 0
    bracket = 0.0, math.sqrt(max(volume, 0.0)), np.inf, 0.0
    for trial in range(TRIALS):
        # List the neighbours of every cell that this fall reaches and no earlier one did.
        _lower(sites, i, row, 0.0)
        k, known = 0, count
        while fall > scanned and k < count:
            if gaps[k] < fall and (gaps[k] >= scanned or k >= known):
                first, count = count, _list_beyond(work, i, np.int64(near[k]), count)  # type: ignore[arg-type]
                for m in range(first, count):
                    gap, _, doubt = _gaps(work, i, np.int64(near[m]))  # type: ignore[arg-type]
                    gaps[m] = gap - doubt
            k += 1
        scanned = max(scanned, fall)

        # Cut out the cell, and weigh it.
        _lower(sites, i, row, fall)
        size = load(work.domain, xyz, links)
        for k in range(count):
            if gaps[k] < fall:
                size = shave(xyz, links, size, sites, weights, work.domain.reach, i, np.int64(near[k]))[0]  # type: ignore[arg-type]
        volume = _weigh(work, size, scales, moments)
        if is_last_fall(fall, volume, share, trial):
            break
        bracket, fall = next_fall(bracket, fall, volume, share, trial)
    _store(work, i, size)
    return count, fall, volume


@kernel
def _cut_back(work: Work, i: int, count: int, fall: float) -> None:
    """Clip by site i the listed cells that its fall reached."""
    for k in range(count):
        if work.gaps[k] < fall:
            j = int(np.int64(work.near[k]))
            size, reach = _fetch(work, j), work.domain.reach
            size, bitten = shave(work.xyz, work.links, size, work.sites, work.weights, reach, j, i)
            if bitten:
                _store(work, j, size)
                work.table[j, CUT_BACK] = True


@inline
def _gaps(work: Work, i: int, j: int) -> tuple[float, float, float]:
    """The least and the greatest gap of site i over the vertices of cell j, and their rounding error."""
    reach, table, xyz = work.domain.reach, work.table, work.kept_xyz
    a, b, c, d = bisector(work.sites, work.weights, i, j)
    first = table[j, FIRST]
    least, most = np.inf, -np.inf
    for v in range(first, first + table[j, VERTICES]):
        gap = a * xyz[v, 0] + b * xyz[v, 1] + c * xyz[v, 2] - d
        least, most = min(least, gap), max(most, gap)
    return least, most, 8 * ROUNDING * (abs(a) * reach[0] + abs(b) * reach[1] + abs(c) * reach[2])


@inline
def _lower(sites: Floats, i: int, row: Floats, fall: float) -> None:
    for k in range(3, LIFT + 1, 2):
        total, rest = exact_sum(row[k], -fall)
        sites[i, k], sites[i, k + 1] = exact_sum(total, rest + row[k + 1])


@kernel
def _weigh(work: Work, size: int, scales: tuple[Labels, Floats, Ints], moments: Floats) -> float:
    """The volume of the polyhedron on the bench."""
    moments[0, 0] = 0.0
    integrate(work.xyz, work.links, size, 0, moments, scales[0], scales[1], scales[2], 0)
    volume: float = moments[0, 0]
    return volume


@kernel
def _size(work: Work, i: int) -> int:
    """The number of cell i's vertices. It is built if it has not been, which uses the bench."""
    if work.table[i, VERTICES] == UNBUILT:
        xyz, links, reach = work.xyz, work.links, work.domain.reach
        size = load(work.domain, xyz, links) if work.starts[i + 1] > work.starts[i] else 0
        for j in work.labels[work.starts[i] : work.starts[i + 1]]:
            if j >= 0:
                size = shave(xyz, links, size, work.before, work.weights, reach, i, np.int64(j))[0]  # type: ignore[arg-type]
        _store(work, i, size)
    vertices: int = work.table[i, VERTICES]
    return vertices


@kernel
def _fetch(work: Work, i: int) -> int:
    first, size = work.table[i, FIRST], work.table[i, VERTICES]
    return copy(work.kept_xyz, work.kept_links, first, size, work.xyz, work.links, 0)


@kernel
def _store(work: Work, i: int, size: int) -> None:
    table, used = work.table, work.used
    if size < 0 or used[0] == FULL or used[0] + size + SPARE > len(work.kept_xyz):
        used[0], size = FULL, 0
    if size > table[i, ROOM]:
        table[i, FIRST], table[i, ROOM] = used[0], size + SPARE
        used[0] += size + SPARE
    table[i, VERTICES] = copy(work.xyz, work.links, 0, size, work.kept_xyz, work.kept_links, table[i, FIRST])


@entry
def _neighbours(work: Work) -> tuple[Ints, Labels]:
    table, n, used = work.table, len(work.table), 0
    starts, labels = np.zeros(n + 1, np.int64), np.empty(len(work.labels) + 3 * work.used[0], np.int32)
    listed_by = np.full(n, -1)
    for i in range(n):
        for k in range(work.starts[i], work.starts[i + 1] if table[i, VERTICES] == UNBUILT else 0):
            labels[used], used = work.labels[k], used + 1
        for v in range(table[i, FIRST], table[i, FIRST] + table[i, VERTICES]):
            for h in range(8 * v + FACE, 8 * v + FACE + 3):
                j = np.int32(work.kept_links[h])
                if j >= 0 and listed_by[j] != i:
                    labels[used], listed_by[j], used = j, i, used + 1
        starts[i + 1] = used
    return starts, labels[:used]
