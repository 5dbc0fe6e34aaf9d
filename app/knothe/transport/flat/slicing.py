"""Transport in one dimension: cutting regions into parallel slices of given mass."""

import numpy as np

from knothe.geometry.arrays import Floats, Ints, Rings
from knothe.geometry.clipping import boxes, clip
from knothe.geometry.double_double import running_sum
from knothe.transport.flat.source import Source
from knothe.transport.rows import cuts_before

ROUNDING = 1e-15  # The error of a measured mass.
ITERATIONS = 200
BRANCHES = 12  # A region is cut into this many parts at a time.
ROUGH_SLICES = 128  # The steps of `rough_cuts`.
SAMPLES_A_SIDE = 160

Axis = tuple[float, float]
"""A unit vector."""
RIGHT = (1.0, 0.0)
UP = (0.0, 1.0)


def find_cuts(
    source: Source, regions: Rings, starts: Ints, shares: Floats, axis: Axis, *, even: bool = False
) -> Floats:
    """Share region r among `shares[starts[r]:starts[r + 1]]`, in order along an axis.

    Returns where each slice ends; a region's last ends at inf. With `even`, the caller knows that each
    region is a rectangle of uniform density. Otherwise regions are divided again and again, so that a long
    outline is read once a level rather than once a cut.
    """
    sums = running_sum(shares)

    def between(first: Ints, last: Ints) -> Floats:
        total: Floats = (sums[last, 0] - sums[first, 0]) + (sums[last, 1] - sums[first, 1])
        return total

    cuts = np.full(len(shares), np.inf)
    if even:
        region = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        first, last, following = starts[region], starts[region + 1], np.arange(1, len(shares) + 1)
        low, high = _extents(regions, axis)[:, region]
        ends = low + (high - low) * between(first, following) / between(first, last)
        return np.where(following < last, ends, cuts)

    first, last = starts[:-1], starts[1:]
    while len(chosen := np.flatnonzero(last - first > 1)):
        # Part k of a region takes the shares from `lows[k]` up to `highs[k]`.
        sizes = (last - first)[chosen]
        counts = np.minimum(sizes, BRANCHES)
        parent, size, count = (np.repeat(values, counts) for values in (chosen, sizes, counts))
        k = np.arange(len(parent)) - np.repeat(np.cumsum(counts) - counts, counts)
        lows, highs = (first[parent] + size * place // count for place in (k, k + 1))
        inner = highs < last[parent]
        region, middle = parent[inner], highs[inner]
        accuracy = np.maximum(1e-11 * np.minimum(shares[middle - 1], shares[middle]), ROUNDING)
        fractions = between(first[region], middle) / between(first[region], last[region])
        ends = np.full(len(parent), np.inf)
        cuts[middle - 1] = ends[inner] = _bisect(source, regions, region, fractions, accuracy, axis)
        going = highs - lows > 1
        regions = slices(regions, parent[going], cuts_before(ends)[going], ends[going], axis)
        first, last = lows[going], highs[going]
    return cuts


def rough_cuts(source: Source, shares: Floats, axis: Axis) -> Floats:
    """Where each slice of the source ends, as if the density changed in only a few steps along the axis."""
    if axis not in source.marginals:
        ends = _extents(source.region, axis)[:, 0]
        source.marginals[axis] = (np.arange(2.0), ends) if source.even else _marginal(source, ends, axis)
    sums = running_sum(shares)[1:, 0]
    return np.asarray(np.interp(sums / sums[-1], *source.marginals[axis]))


def _marginal(source: Source, ends: Floats, axis: Axis) -> tuple[Floats, Floats]:
    cuts = np.linspace(ends[0], ends[1], ROUGH_SLICES + 1)
    bands = slices(source.region, np.zeros(ROUGH_SLICES, np.int64), cuts[:-1], cuts[1:], axis)
    before = np.concatenate([[0], np.cumsum(source.integrate(bands)[0][:, 0].clip(ROUNDING))])
    return before / before[-1], cuts


def slices(regions: Rings, chosen: Ints, low: Floats, high: Floats, axis: Axis) -> Rings:
    """The part of each chosen region between two cuts, which may be infinite."""
    lines = np.stack([-_below(low, axis), _below(high, axis)], axis=1).reshape(-1, 3)
    return clip(regions, chosen, lines, 2 * np.arange(len(chosen) + 1))


def samples(source: Source) -> tuple[Floats, Floats]:
    """One position in each box of a grid, with the box's mass. Jitter keeps them out of step with strips."""
    side = SAMPLES_A_SIDE
    xs, ys = (np.linspace(source.box[axis], source.box[axis + 2], side + 1) for axis in (0, 1))
    bands = slices(source.region, np.zeros(side, np.int64), ys[:-1], ys[1:], UP)
    row, column = np.divmod(np.arange(side * side), side)
    weights = source.integrate(slices(bands, row, xs[column], xs[column + 1], RIGHT))[0][:, 0]
    jitter = np.random.default_rng(0).random((side * side, 2)) * (xs[1] - xs[0], ys[1] - ys[0])
    return source.units.outward(np.column_stack([xs[column], ys[row]]) + jitter), weights


def _below(at: Floats, axis: Axis) -> Floats:
    lines = np.empty((len(at), 3))
    lines[:, :2], lines[:, 2] = axis, at
    return lines


def _extents(regions: Rings, axis: Axis) -> Floats:
    """Shape (2, regions): the least and the greatest coordinate along an axis."""
    along = (regions.xy.view(complex) * complex(*axis).conjugate()).view(float)
    return boxes(regions._replace(xy=along))[:, ::2].T


def _bisect(
    source: Source, regions: Rings, chosen: Ints, fractions: Floats, accuracy: Floats, axis: Axis
) -> Floats:
    """The cut with that fraction of each region's mass below it, by Anderson–Björck false position."""
    whole = source.integrate(regions)[0][chosen, 0]
    wanted = fractions * whole
    old, new = _extents(regions, axis)[:, chosen]
    old_excess, excess = -wanted, whole - wanted
    cuts, open_ = np.zeros(len(chosen)), np.flatnonzero(whole > 0)
    state = np.array([old, new, old_excess, excess, wanted, accuracy])[:, open_]
    for _ in range(ITERATIONS):
        if not len(open_):
            break
        old, new, old_excess, excess, wanted, accuracy = state
        at = new - excess * (new - old) / (excess - old_excess)
        at = np.where((at == old) | (at == new), (old + new) / 2, at)
        found = source.integrate(clip(regions, chosen[open_], _below(at, axis)))[0][:, 0] - wanted
        cuts[open_] = at
        going = (np.abs(found) > accuracy) & (at != old) & (at != new)
        crossed = (found > 0) != (excess > 0)
        damping = 1 - np.divide(found, excess, out=np.ones(len(at)), where=excess != 0)
        old_excess = np.where(crossed, excess, old_excess * np.where(damping > 0.05, damping, 0.25))
        state = np.array([np.where(crossed, new, old), at, old_excess, found, wanted, accuracy])[:, going]
        open_ = open_[going]
    return cuts
