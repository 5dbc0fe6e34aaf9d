"""A problem's points as the solver sees them, in one of the two branches."""

import weakref
from functools import cached_property

import numpy as np

from knothe.geometry.arrays import WALL, Floats, Ints, Neighbours, Pairs, Positions
from knothe.geometry.double_double import combine, running_sum
from knothe.transport.bounds import is_tight
from knothe.transport.flat.slicing import RIGHT, UP, find_cuts, rough_cuts, slices
from knothe.transport.flat.source import source_of
from knothe.transport.problem import Problem
from knothe.transport.rows import NEGLIGIBLE, TWINS, MergedRows, cuts_before, tied

ROTATION_ERROR = 2e-15  # Relative to a point's distance from the centre.


def keys(xy: Positions) -> np.typing.NDArray[np.complex128]:
    """Numbers that sort as points do by y and then by x."""
    return xy[:, 1] + 1j * xy[:, 0]


class Sites(MergedRows):
    """The sites, sorted by y and then x, with Knothe's potentials.

    The sort is Knothe's, and it also keeps neighbouring cells close in memory at every ε.
    """

    def __init__(self, problem: Problem, turned: bool, *, rough: bool = False) -> None:
        """With `rough` the potentials are only near Knothe's, which is enough for a start far from ε = 0."""
        self.turned = turned
        self.source = source = source_of(problem, turned)

        # Move to unit coordinates. Differences finer than the domain's own rounding error become ties.
        grain = 2.0 ** (np.floor(np.log2(source.box[2:] - source.box[:2])) - 54)
        points = source.units.inward(problem.points)
        for values, step in zip(points.T, grain, strict=True):
            values[:] = np.round(values / step) * step + 0.0
        # Make equal again the coordinates that only the rounding of a rotation has parted.
        for values in points.T if problem.angle % 90 else ():
            tied(values, ROTATION_ERROR * np.abs(points).max(axis=1).clip(0.5))
        # Under bounds the prices are found by steps, whose rounding would swamp what parts such close strips.
        if problem.bounds is not None and not is_tight(problem.bounds):
            tied(points[:, 1], TWINS * (source.box[3] - source.box[1]))

        served = np.flatnonzero(problem.masses > NEGLIGIBLE)
        order, xy = _sorted(points.take(served, axis=0), TWINS * (source.box[2:] - source.box[:2]))
        points.view(complex)[served[order], 0] = xy.view(complex)[:, 0]
        super().__init__(points, problem.masses, served[order])

        # Sites tied in y share a strip, and Knothe's potentials come from the cuts between the strips.
        xy = xy.take(self.row_starts[:-1], axis=0)
        self._strips: Ints = np.flatnonzero(np.diff(xy[:, 1], prepend=-np.inf, append=np.inf))
        self.base, self.first_tangent = self._knothe(xy, rough)
        self.table: Floats = np.hstack([xy, self.base])
        """The `sites` of a `Diagram`."""

    def find(self, positions: Floats) -> Ints:
        return np.searchsorted(keys(self.table), keys(positions)).clip(max=len(self) - 1)

    def _knothe(self, xy: Positions, rough: bool) -> tuple[Pairs, Pairs]:
        """The potentials at ε = 0, and the derivatives in ε that part the sites of one strip.

        Across a cut at height c, φⱼ − φᵢ = (yⱼ − yᵢ)·c; within a strip it is ε times the same in x.
        """
        source, strips, sizes = self.source, self._strips, np.diff(self._strips)
        strip_shares = np.add.reduceat(self.shares, strips[:-1])
        if rough:
            tops = rough_cuts(source, strip_shares, UP)
        else:
            tops = find_cuts(
                source, source.region, np.array([0, len(sizes)]), strip_shares, UP, even=source.even
            )
        base = np.repeat(running_sum(np.diff(xy[strips[:-1], 1]) * tops[:-1]), sizes, axis=0)

        tangent, wide = np.zeros_like(base), np.flatnonzero(sizes > 1)
        if len(wide) and not rough:
            members = np.flatnonzero(np.repeat(sizes > 1, sizes))
            bands = slices(source.region, np.zeros_like(wide), cuts_before(tops)[wide], tops[wide], UP)
            starts = np.concatenate([[0], np.cumsum(sizes[wide])])
            rights = find_cuts(source, bands, starts, self.shares[members], RIGHT, even=source.even)
            sums = running_sum(np.diff(xy[members, 0]) * np.nan_to_num(rights[:-1], posinf=0.0))
            tangent[members] = combine(1.0, sums, -1.0, sums[np.repeat(starts[:-1], sizes[wide])])
        return base, tangent

    @cached_property
    def knothe_neighbours(self) -> Neighbours:
        """At ε = 0: the sites to either side, and one as far along each of the two adjacent strips."""
        n, sizes = len(self), np.diff(self._strips)
        strip = np.repeat(np.arange(len(sizes)), sizes)
        before = np.cumsum(self.shares) - self.shares
        strip_shares = np.add.reduceat(self.shares, self._strips[:-1])
        within = (before - before[self._strips[strip]]) / strip_shares[strip]
        place = strip + np.clip(within, 0, 1 - 1e-9)
        below, above = (np.searchsorted(place, place + side + 5e-10) - 1 for side in (-1, 1))
        # All of a strip's sites make the same edge on the next strip, and the first to cut labels it.
        labels = np.column_stack([below, above, np.arange(n) - 1, np.arange(n) + 1])
        labels[(labels >= n) | (labels == np.arange(n)[:, None])] = WALL
        return Neighbours(4 * np.arange(n + 1), labels.astype(np.int32).ravel())

    @cached_property
    def first_eps(self) -> float:
        """About where a typical pair of strips first meets a third: (gap in y)·(strip's height)/width²."""
        gaps = np.diff(self.table[self._strips[:-1], 1])
        spread = np.ptp(self.table[:, 0])
        if not len(gaps) or not spread:
            return 1.0
        width, height = self.source.box[2:] - self.source.box[:2]
        typical = np.partition(gaps, len(gaps) // 4)[len(gaps) // 4]
        return float(np.clip(typical * height / (len(gaps) + 1) / (spread * width), 1e-40, 1.0))


def _sorted(xy: Positions, near: Floats) -> tuple[Ints, Positions]:
    """The order by y and then x, and the points in that order, with twins moved onto the first of them."""
    order = np.argsort(xy[:, 1])
    if (np.diff((ordered := xy.take(order, axis=0))[:, 1]) > near[1]).all():
        return order, ordered
    # Both axes are treated alike, so that both branches of a problem merge the same points.
    block = np.zeros(len(xy), np.int64)
    for axis, ranked in enumerate((np.argsort(xy[:, 0]), order)):
        block *= len(xy)
        block[ranked[1:]] += np.cumsum(np.diff(xy[ranked, axis]) > near[axis])
    _, first, group = np.unique(block, return_index=True, return_inverse=True)
    merged = xy[first[group]]
    order = np.lexsort(merged.T)
    return order, merged.take(order, axis=0)


_sites: weakref.WeakKeyDictionary[Problem, dict[bool, Sites]] = weakref.WeakKeyDictionary()


def sites_of(problem: Problem, turned: bool) -> Sites:
    both = _sites.setdefault(problem, {})
    return both.get(turned) or both.setdefault(turned, Sites(problem, turned))
