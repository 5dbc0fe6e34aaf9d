"""Giving starved cells their mass back, one at a time.

Lowering φᵢ alone grows cell i and only cuts corners off the others. The *gap* at a position is how far φᵢ
must fall for i to win there. It is convex, and linear within each cell. So a walk from cell to cell finds
where a vanished one comes back, and the cells that a fall of t reaches are connected, each with a corner
whose gap is below t. Each mend is a step of coordinate ascent on the dual.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from knothe.geometry.arrays import Diagram, Floats, Ints, Labels, Neighbours, Pairs, Rings
from knothe.geometry.cells_from_guess import enclosure_reach, packed, shave
from knothe.geometry.clipping import FULL, bisector, load, store
from knothe.geometry.double_double import exact_sum
from knothe.geometry.falls import STARVED, TRIALS, Masses, fill_for, is_last_fall, next_fall
from knothe.geometry.integrals import across_rows
from knothe.geometry.jit import entry, inline, kernel, maker
from knothe.geometry.outline import OutlineIndex, inside
from knothe.geometry.regions import RegionIndex, region_mass


class Scales(NamedTuple):
    """A source as the mending weighs it, which need only be roughly right."""

    outline: OutlineIndex
    """With no path if the domain is the enclosure."""
    table: Floats
    """An image's row integrals; empty if the density is uniform."""
    to_pixels: Floats
    """Shape (2, 3): an affine map."""
    weight: float
    """The mass of a unit of area, or of a pixel of value 1."""
    regions: RegionIndex | None
    """Polygons, which are weighed in place of the image."""


class Cells(NamedTuple):
    """Rings that can be replaced one at a time: ring i is the `sides[i]` rows from `first[i]`."""

    xy: Floats
    labels: Labels
    first: Ints
    sides: Ints


class Work(NamedTuple):
    bench: Floats
    lines: Floats
    near: Labels
    """The cells that the one being mended may reach."""
    gaps: Floats
    """The least gap in each cell of `near`."""
    listed: Ints
    """For each cell, the number of the last mend that put it in `near`."""


@entry
def mend(
    diagram: Diagram, enclosure: Rings, rings: Rings, hints: Neighbours, masses: Masses, scales: Scales,
    budget: int,
) -> tuple[Pairs, Ints, Floats, Labels]:  # fmt: skip
    """The lift and the rings once no cell is starved. The last start is FULL if `budget` mends do not do.

    `hints` are cells near where each vanished one was.
    """
    diagram = Diagram(diagram.sites, diagram.lift.copy(), diagram.eps)
    n, held, shares = len(diagram.sites), masses.held.copy(), masses.shares
    spare = 8 * (n + len(scales.outline.path) + 16)
    work = Work(
        np.empty((spare, 3)), np.empty((spare, 4)), np.empty(n, np.int32), np.empty(n), np.zeros(n, np.int64)
    )
    cells, used = _with_room(rings, spare), len(rings.xy)
    cut_back, mends, last, changed = np.zeros(n, np.bool_), 0, 0, True
    times = np.zeros(n, np.int64)
    while changed and used >= 0:
        changed = False
        for i in masses.order:
            if cut_back[i] and held[i] < STARVED * shares[i]:
                held[i] = _weigh(diagram, cells, scales, work, i)
                cut_back[i] = False
            if held[i] >= STARVED * shares[i]:
                continue
            if used + spare > len(cells.xy):
                rings = packed(cells.xy, cells.labels, cells.first, cells.sides)
                cells, used = _with_room(rings, spare), len(rings.xy)
            changed, mends = True, mends + 1
            times[i] += 1
            count = _list_around(diagram, cells, hints, work, i, last, mends)
            fall = _first_fall(diagram, cells, work, count, i, held, shares)
            cells.first[i], last, aim = used, i, (held[i], fill_for(times[i]) * shares[i])
            count, fall, held[i] = _grow(diagram, enclosure, cells, scales, work, i, count, fall, aim)
            if mends > budget or not held[i] >= STARVED * shares[i]:
                used = FULL
                break
            used = _cut_back(diagram, enclosure, cells, work, i, count, fall, used + cells.sides[i], cut_back)
            if used < 0:
                break
            for k in range(count):  # None lost more than this, so the large ones need not be weighed again.
                held[work.near[k]] -= max(held[i] - aim[0], 0.0) if work.gaps[k] < fall else 0.0
    rings = packed(cells.xy, cells.labels, cells.first, cells.sides)
    rings.starts[n] = FULL if used < 0 else rings.starts[n]
    return diagram.lift, rings.starts, rings.xy, rings.labels


@kernel
def _list_around(
    diagram: Diagram, cells: Cells, hints: Neighbours, work: Work, i: int, host: int, turn: int
) -> int:
    """List and count cell i's neighbours. A vanished cell is first brought to the verge of returning."""
    labels, first, sides = cells.labels, cells.first, cells.sides
    count, work.listed[i] = 0, turn
    if sides[i] == 0:
        for k in range(hints.starts[i], hints.starts[i + 1]):
            host = hints.labels[k] if hints.labels[k] >= 0 and sides[hints.labels[k]] else host
        while not sides[host]:
            host = (host + 1) % len(sides)
        least, _ = _gaps(diagram, cells, i, host)
        best = -1
        while best != host:  # Walk downhill.
            best = host
            for k in range(first[best], first[best] + sides[best]):
                if labels[k] >= 0 and labels[k] != i:
                    gap, _ = _gaps(diagram, cells, i, labels[k])
                    if gap < least:
                        host, least = labels[k], gap
        _lower(diagram.lift, i, diagram.lift[i, 0], diagram.lift[i, 1], least)
        work.near[0], work.listed[host], count = host, turn, 1
    for k in range(first[i], first[i] + sides[i]):
        if labels[k] >= 0 and work.listed[labels[k]] != turn and sides[labels[k]]:
            work.near[count], work.listed[labels[k]], count = labels[k], turn, count + 1
    work.gaps[:count] = -np.inf
    return count


@kernel
def _first_fall(
    diagram: Diagram, cells: Cells, work: Work, count: int, i: int, held: Floats, shares: Floats
) -> float:
    """About the fall at which cell i takes its share from one of the listed cells; 0 if there is none."""
    fall = np.inf
    for j in work.near[:count]:
        _, most = _gaps(diagram, cells, i, j)
        if most > 0:
            fall = min(fall, most / 2 * min(1.0, math.sqrt(shares[i] / max(held[j], shares[j]))))
    return fall if fall < np.inf else 0.0


@inline
def _list_reached(
    diagram: Diagram, cells: Cells, work: Work, i: int, count: int, scanned: float, fall: float
) -> int:
    """List the neighbours of every cell that `fall` reaches and `scanned` did not. Returns the new count."""
    (_, _, near, gaps, listed), k, known = work, 0, count
    while k < count:
        if gaps[k] < fall and (gaps[k] >= scanned or k >= known):
            for m in range(cells.first[near[k]], cells.first[near[k]] + cells.sides[near[k]]):
                j = cells.labels[m]
                if j >= 0 and listed[j] != listed[i] and cells.sides[j]:
                    gaps[count], _ = _gaps(diagram, cells, i, j)
                    near[count], listed[j], count = j, listed[i], count + 1
        k += 1
    return count


@kernel
def _grow(
    diagram: Diagram, enclosure: Rings, cells: Cells, scales: Scales, work: Work,
    i: int, count: int, fall: float, aim: tuple[float, float],
) -> tuple[int, float, float]:  # fmt: skip
    """Lower φᵢ to fill the cell, whose mass and share are `aim`. Returns the count, the fall and the mass."""
    (sites, lift, eps), (mass, share) = diagram, aim
    high, low, reach = lift[i, 0], lift[i, 1], enclosure_reach(enclosure)
    bracket, scanned = (0.0, math.sqrt(max(mass, 0.0)), np.inf, 0.0), -np.inf
    for trial in range(TRIALS):
        if fall > scanned:
            lift[i, 0], lift[i, 1] = high, low
            count, scanned = _list_reached(diagram, cells, work, i, count, scanned, fall), fall

        # Cut out the cell, and weigh it.
        _lower(lift, i, high, low, fall)
        at, size = 0, len(enclosure.xy)
        load(work.bench, enclosure.xy, enclosure.labels, 0, size)
        for k in range(count):
            if work.gaps[k] < fall:
                at, size = shave(work.bench, at, size, sites, lift, eps, reach, i, work.near[k])
        store(work.bench, at, size, cells.xy, cells.labels, cells.first[i])
        cells.sides[i] = max(size, 0)
        mass = _weigh(diagram, cells, scales, work, i)
        if is_last_fall(fall, mass, share, trial):
            break
        bracket, fall = next_fall(bracket, fall, mass, share, trial)
    return count, fall, mass


@kernel
def _cut_back(
    diagram: Diagram, enclosure: Rings, cells: Cells, work: Work,
    i: int, count: int, fall: float, used: int, cut_back: NDArray[np.bool_],
) -> int:  # fmt: skip
    """Clip by site i the listed cells that its fall reached. Returns the rows now in use, or FULL."""
    (sites, lift, eps), (xy, labels, first, sides), reach = diagram, cells, enclosure_reach(enclosure)
    for k in range(count):
        if work.gaps[k] < fall:
            j = work.near[k]
            load(work.bench, xy, labels, first[j], sides[j])
            at, size = shave(work.bench, 0, sides[j], sites, lift, eps, reach, j, i)
            if size < 0 or used + size > len(xy):
                return FULL
            if size > sides[j]:
                first[j], used = used, used + size
            store(work.bench, at, size, xy, labels, first[j])
            sides[j], cut_back[j] = size, True
    return used


@maker
def _with_room(rings: Rings, spare: int) -> Cells:
    rows, n = len(rings.xy) + 2 * spare, len(rings.starts) - 1
    cells = Cells(np.empty((rows, 2)), np.empty(rows, np.int32), np.empty(n, np.int64), np.empty(n, np.int64))
    for k in range(len(rings.xy)):
        cells.xy[k, 0], cells.xy[k, 1], cells.labels[k] = rings.xy[k, 0], rings.xy[k, 1], rings.labels[k]
    for i in range(n):
        cells.first[i], cells.sides[i] = rings.starts[i], rings.starts[i + 1] - rings.starts[i]
    return cells


@inline
def _lower(lift: Pairs, i: int, high: float, low: float, fall: float) -> None:
    total, rest = exact_sum(high, -fall)
    lift[i, 0], lift[i, 1] = exact_sum(total, rest + low)


@inline
def _gaps(diagram: Diagram, cells: Cells, i: int, j: int) -> tuple[float, float]:
    """The least and the greatest gap of site i, over the corners of cell j."""
    a, b, c = bisector(diagram.sites, diagram.lift, diagram.eps, i, j)
    least, most = np.inf, -np.inf
    for k in range(cells.first[j], cells.first[j] + cells.sides[j]):
        gap = a * cells.xy[k, 0] + b * cells.xy[k, 1] - c
        least, most = min(least, gap), max(most, gap)
    return least, most


@kernel
def _weigh(diagram: Diagram, cells: Cells, scales: Scales, work: Work, i: int) -> float:
    start, count = cells.first[i], cells.sides[i]
    xy, labels, bench, lines = cells.xy, cells.labels, work.bench, work.lines
    if count < 3:
        return 0.0
    outline, table, to_pixels, weight, regions = scales
    at, mass = 0, 0.0
    load(bench, xy, labels, start, count)
    if len(outline.path):
        at, count = inside(bench, lines, diagram, i, xy, labels, start, start + count, outline)
    if regions is not None:
        return weight * region_mass(bench[at : at + max(count, 0)], regions)
    if not len(table) or count < 3:
        return weight * _area(bench, at, count)
    x0 = y0 = 0.0
    for k in range(-1, count):
        x, y = bench[at + (k if k >= 0 else count - 1), 0], bench[at + (k if k >= 0 else count - 1), 1]
        x1 = to_pixels[0, 0] * x + to_pixels[0, 1] * y + to_pixels[0, 2]
        y1 = to_pixels[1, 0] * x + to_pixels[1, 1] * y + to_pixels[1, 2]
        if k >= 0 and y1 != y0:
            sums = across_rows(table, x0, y0, x1, y1) if x0 <= x1 else across_rows(table, x1, y1, x0, y0)
            mass += weight * (y1 - y0) * sums[0]
        x0, y0 = x1, y1
    return mass


@inline
def _area(bench: Floats, at: int, count: int) -> float:
    twice = x1 = y1 = 0.0
    for k in range(at + 1, at + count):
        x2, y2 = bench[k, 0] - bench[at, 0], bench[k, 1] - bench[at, 1]
        twice, x1, y1 = twice + x1 * y2 - x2 * y1, x2, y2
    return twice / 2
