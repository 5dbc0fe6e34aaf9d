"""Atoms in the order of a k-d tree, in which each aligned run of 2^k rows is a compact *block*.

An array of `atoms` has rows of x, y and weight. Site i offers x·slopeᵢ₀ + y·slopeᵢ₁ + heightᵢ, which is its
cost less its price but for a term that all sites share, and an atom goes to the least offer.
"""

import numpy as np

from knothe.geometry.arrays import WALL, Flat, Floats, Ints, Rings
from knothe.geometry.clipping import bites, blank_rings, cut, load, store, trimmed
from knothe.geometry.jit import entry, inline, kernel, maker

LEAF_BITS = 5  # The smallest blocks for which sites are ruled out have 2 to this power atoms,
STAGE_BITS = 3  # and each larger kind has 2 to this power times as many.


@maker
def first_twins(bits: Ints) -> Ints:
    """For each position, given as the bits of its two coordinates, the first row that has the same."""
    width = 1
    while 1 << width < 2 * len(bits):
        width += 1
    table, first = np.full(1 << width, -1, np.int32), np.empty(len(bits), np.int64)
    odd = np.uint64(0x9E3779B97F4A7C15)
    for a in range(len(bits)):
        x, y = np.uint64(bits[a, 0]), np.uint64(bits[a, 1])
        mixed = (x ^ (x >> np.uint64(32))) * odd + y
        at = np.int64((mixed ^ (mixed >> np.uint64(32))) * odd >> np.uint64(64 - width))
        while table[at] >= 0 and (bits[table[at], 0] != bits[a, 0] or bits[table[at], 1] != bits[a, 1]):
            at = (at + 1) & (len(table) - 1)
        if table[at] < 0:
            table[at] = a
        first[a] = table[at]
    return first


@inline
def box_of(atoms: Floats, start: int, stop: int) -> tuple[float, float, float, float]:
    left = bottom = np.inf
    right = top = -np.inf
    for a in range(start, stop):
        left, right = min(left, atoms[a, 0]), max(right, atoms[a, 0])
        bottom, top = min(bottom, atoms[a, 1]), max(top, atoms[a, 1])
    return left, bottom, right, top


@inline
def least_on_box(dx: float, dy: float, left: float, bottom: float, right: float, top: float) -> float:
    return min(dx * left, dx * right) + min(dy * bottom, dy * top)


@kernel
def halve_blocks(atoms: Floats, order: Ints, size: int, stretch: float) -> None:
    """Part each block of `size` rows across its longer side, where widths count `stretch` times."""
    for start in range(0, len(atoms) - size // 2, size):
        low, high, middle = start, min(start + size, len(atoms)) - 1, start + size // 2
        left, bottom, right, top = box_of(atoms, low, high + 1)
        axis = 0 if stretch * (right - left) > top - bottom else 1
        # This is Hoare's selection, with pivots at scattered places so that no ordinary order is slow.
        while low < high:
            pivot = atoms[low + (low * 7919 + high * 104729 + 12345) % 1000000007 % (high - low + 1), axis]
            i, j = low, high
            while i <= j:
                while atoms[i, axis] < pivot:
                    i += 1
                while atoms[j, axis] > pivot:
                    j -= 1
                if i <= j:
                    for column in range(3):
                        atoms[i, column], atoms[j, column] = atoms[j, column], atoms[i, column]
                    order[i], order[j] = order[j], order[i]
                    i, j = i + 1, j - 1
            if j < middle:
                low = i
            if middle < i:
                high = j


@maker
def merge_blocks(atoms: Floats, size: int) -> Floats:
    """One atom for each block, at its centroid."""
    merged = np.empty(((len(atoms) + size - 1) // size, 3))
    for block in range(len(merged)):
        x = y = weight = 0.0
        for a in range(block * size, min((block + 1) * size, len(atoms))):
            x, y, weight = x + atoms[a, 0] * atoms[a, 2], y + atoms[a, 1] * atoms[a, 2], weight + atoms[a, 2]
        merged[block, 0], merged[block, 1], merged[block, 2] = x / weight, y / weight, weight
    return merged


@inline
def _cheapest(
    x: float, y: float, slopes: Floats, heights: Floats, sites: Ints, stage: int, count: int
) -> int:
    best, least = sites[stage, 0], np.inf
    for k in range(count):
        i = sites[stage, k]
        offer = x * slopes[i, 0] + y * slopes[i, 1] + heights[i]
        if offer < least:
            best, least = i, offer
    return int(best)


@maker
def cheapest_sites(atoms: Floats, slopes: Floats, heights: Floats) -> Ints:
    """Right for rows in any order. It is quick for blocks, since most sites lose all over a block's box."""
    stages = 1
    while 1 << (LEAF_BITS + STAGE_BITS * stages) < len(atoms):
        stages += 1
    sites, counts = np.empty((stages + 1, len(slopes)), np.int64), np.full(stages + 1, len(slopes))
    for i in range(len(slopes)):
        sites[stages, i] = i
    owners = np.empty(len(atoms), np.int64)
    for start in range(0, len(atoms), 1 << LEAF_BITS):
        for stage in range(stages - 1, -1, -1):
            size = 1 << (LEAF_BITS + STAGE_BITS * stage)
            if start & (size - 1):
                continue
            above, kept = counts[stage + 1], 1
            sites[stage, 0] = sites[stage + 1, 0]
            if above > 1:
                left, bottom, right, top = box_of(atoms, start, min(start + size, len(atoms)))
                x, y = (left + right) / 2, (bottom + top) / 2
                best = sites[stage, 0] = _cheapest(x, y, slopes, heights, sites, stage + 1, above)
                for k in range(above):
                    i = sites[stage + 1, k]
                    dx, dy = slopes[i, 0] - slopes[best, 0], slopes[i, 1] - slopes[best, 1]
                    if (
                        i != best
                        and least_on_box(dx, dy, left, bottom, right, top) < heights[best] - heights[i]
                    ):
                        sites[stage, kept] = i
                        kept += 1
            counts[stage] = kept
        for a in range(start, min(start + (1 << LEAF_BITS), len(atoms))):
            owners[a] = _cheapest(atoms[a, 0], atoms[a, 1], slopes, heights, sites, 0, counts[0])
    return owners


@maker
def moments_about(xy: Floats, units: Ints, rows: Ints, amounts: Floats, centres: Floats) -> Floats:
    """For each row of a plan, the sums of 1, Δx, Δy, Δx² and Δy² from its centre, weighed by the amounts."""
    sums, lost = np.zeros((len(centres), 5)), np.zeros(len(centres))
    for k in range(len(units)):
        i, amount = rows[k], amounts[k]
        dx, dy = xy[units[k], 0] - centres[i, 0], xy[units[k], 1] - centres[i, 1]
        # Kahan's sum keeps the mass of millions of equal atoms right to the last digit.
        term = amount - lost[i]
        total = sums[i, 0] + term
        lost[i], sums[i, 0] = (total - sums[i, 0]) - term, total
        sums[i, 1] += amount * dx
        sums[i, 2] += amount * dy
        sums[i, 3] += amount * dx * dx
        sums[i, 4] += amount * dy * dy
    return sums


@entry
def offer_cells(enclosure: Rings, slopes: Floats, heights: Floats, room: int) -> Flat:
    """The part of a convex enclosure where each site's offer is least."""
    corners = len(enclosure.xy)
    bench = np.empty((8 * (len(slopes) + corners), 3))
    cells = blank_rings(len(slopes), room * (8 * len(slopes) + corners))
    for i in range(len(slopes)):
        at, count = 0, corners
        load(bench, enclosure.xy, enclosure.labels, 0, count)
        for j in range(len(slopes)):
            a, b, c = slopes[i, 0] - slopes[j, 0], slopes[i, 1] - slopes[j, 1], heights[j] - heights[i]
            if bites(bench, at, count, a, b, c):
                at, count = cut(bench, at, count, a, b, c, 0.0, float(WALL))
        end = store(bench, at, count, cells.xy, cells.labels, cells.starts[i])
        if end < 0:
            break
        cells.starts[i + 1] = end
    return trimmed(cells)
