"""A problem's points as the solver sees them, in one of the two branches, with Knothe's potentials."""

import weakref
from functools import cached_property

import numpy as np

from knothe.geometry.arrays import WALL, Floats, Ints, Neighbours, Pairs
from knothe.geometry.double_double import combine, running_sum
from knothe.geometry.space_arrays import Regions, SpaceDiagram
from knothe.geometry.space_regions import find_cuts
from knothe.transport.rows import NEGLIGIBLE, TWINS, MergedRows, cuts_before, members, runs, tied
from knothe.transport.space.problem import Problem3D
from knothe.transport.space.source import WHOLE, source_of

X, Y, Z = range(3)


class Sites(MergedRows):
    """The sites, sorted by z, then y, then x.

    At ε = 0 the sites with one z share a *slab*, those of them with one y a *bar*, and each has a box of it.
    A potential is ε²·bases[X] + ε·bases[Y] + bases[Z] + lift, and with no lift that is Knothe's limit.
    """

    def __init__(self, problem: Problem3D, turned: bool, *, rough: bool = False) -> None:
        """`rough` sites have bases of 0, which do at ε = 1 and save finding Knothe's cuts."""
        self.turned = turned
        self.source = source = source_of(problem.hull, turned)

        # Each axis is tied on its own, so that both branches merge the same points.
        points, served = source.inward(problem.points), np.flatnonzero(problem.masses > NEGLIGIBLE)
        for axis in range(3):
            points[served, axis] = tied(points[served, axis], TWINS * source.extent[axis]) + 0.0
        super().__init__(points, problem.masses, served[np.lexsort(points[served].T)])
        self.xyz: Floats = points[self.first_rows]

        self._slabs, self._bars = runs(self.xyz[:, Z:]), runs(self.xyz[:, Y:])
        self.shares_bars = len(self._bars) <= len(self)
        """Whether some sites differ only in x."""
        self.bases = (np.zeros((len(self), 2)),) * 3 if rough else self._knothe()
        self.base_table: Floats = np.hstack(self.bases)

    def find(self, positions: Floats) -> Ints:
        own, wanted = ((rows + 0.0).view("V24").ravel() for rows in (self.xyz, positions))
        order = np.argsort(own)
        return order.take(np.searchsorted(own, wanted, sorter=order), mode="clip")

    def diagram(self, eps: float, lift: Pairs) -> SpaceDiagram:
        in_bar = combine(eps * eps, self.bases[X], 1.0, lift)
        in_slab = combine(eps, self.bases[Y], 1.0, in_bar)
        table = np.hstack([self.xyz, in_bar, in_slab, combine(1.0, self.bases[Z], 1.0, in_slab)])
        return SpaceDiagram(table, (eps * eps, eps, 1.0))

    def lift_for(self, eps: float, potentials: Pairs) -> Pairs:
        for weight, base in zip((1.0, eps, eps * eps), self.bases[::-1], strict=True):
            potentials = combine(1.0, potentials, -weight, base)
        return potentials

    def marginal(self, axis: int) -> tuple[Pairs, Floats]:
        """The potentials that transport one coordinate on its own, and the middle of each site's slice."""
        values, group = np.unique(self.xyz[:, axis], return_inverse=True)
        starts, half = np.array([0, len(values)]), self.source.extent[axis] / 2
        shares = np.bincount(group, self.shares).astype(float)
        cuts = find_cuts(self.source.solid, WHOLE, starts, shares, axis)
        middles = (np.maximum(cuts_before(cuts), -half) + np.minimum(cuts, half)) / 2
        return running_sum(np.diff(values) * cuts[:-1])[group], middles[group]

    @cached_property
    def marginal_x(self) -> tuple[Pairs, Floats]:
        return self.marginal(X)

    def _knothe(self) -> tuple[Pairs, Pairs, Pairs]:
        """Cut the domain into slabs, those into bars, and those into boxes.

        Across a cut at c, the base of that axis rises by c times the difference of the two sites.
        """
        bases, regions, groups = [], WHOLE, np.array([0, len(self)])
        planes = np.empty((1, 0, 4))
        for axis, parts in ((Z, self._slabs), (Y, self._bars), (X, np.arange(len(self) + 1))):
            if len(parts) == len(groups):
                bases.append(np.zeros((len(self), 2)))
                continue
            starts = np.searchsorted(parts, groups)
            cuts = find_cuts(
                self.source.solid, regions, starts, np.add.reduceat(self.shares, parts[:-1]), axis
            )
            sums = running_sum(np.diff(self.xyz[parts[:-1], axis]) * np.nan_to_num(cuts[:-1], posinf=0.0))
            group = members(starts)
            bases.append(combine(1.0, sums, -1.0, sums[starts[group]])[members(parts)])
            planes = np.concatenate([planes[group], between(cuts_before(cuts), cuts, axis)], axis=1)
            labels = np.full(planes.size // 4, WALL, np.int32)
            regions, groups = (
                Regions(planes.shape[1] * np.arange(len(parts)), planes.reshape(-1, 4), labels),
                parts,
            )
        # What a bar's sites have in common is free. This choice leaves the lift all but linear in ε.
        common = self.marginal_x[0][self._bars[members(self._bars)]]
        return combine(1.0, bases[2], 1.0, common), bases[1], bases[0]

    @cached_property
    def knothe_neighbours(self) -> Neighbours:
        """At ε = 0: the sites to either side, and one as far along each adjacent bar and slab."""
        n, middles = len(self), np.cumsum(self.shares) - self.shares / 2
        edges = np.append(0.0, np.cumsum(self.shares))
        columns = []
        for starts in (self._slabs, self._bars):
            group = members(starts)
            within = (middles - edges[starts[group]]) / np.add.reduceat(self.shares, starts[:-1])[group]
            for side in (-1, 1):
                other = (group + side).clip(0, len(starts) - 2)
                first, last = starts[other], starts[other + 1]
                place = edges[first] + within * (edges[last] - edges[first])
                columns.append((np.searchsorted(edges, place) - 1).clip(first, last - 1))
        labels = np.column_stack([*columns, np.arange(n) - 1, np.arange(n) + 1])
        labels[(labels >= n) | (labels == np.arange(n)[:, None])] = WALL
        return Neighbours(6 * np.arange(n + 1), labels.astype(np.int32).ravel())

    @cached_property
    def first_eps(self) -> float:
        """About where a typical pair of slabs, or of bars in a slab, first meets a third."""
        extent, slabs, bars = self.source.extent, self.xyz[self._slabs[:-1]], self.xyz[self._bars[:-1]]
        tilts = np.ptp(self.xyz, axis=0) * extent
        onsets = [1.0]
        for gaps, thickness, axis, root in (
            (np.diff(slabs[:, Z]), extent[Z] / len(slabs), Y, 1.0),
            (np.diff(slabs[:, Z]), extent[Z] / len(slabs), X, 0.5),
            (np.diff(bars[:, Y])[np.diff(bars[:, Z]) == 0], extent[Y] * len(slabs) / len(bars), X, 1.0),
        ):
            if len(gaps) and tilts[axis]:
                onsets.append(
                    (np.partition(gaps, len(gaps) // 4)[len(gaps) // 4] * thickness / tilts[axis]) ** root
                )
        return max(float(min(onsets)), 1e-40)


def between(low: Floats, high: Floats, axis: int) -> Floats:
    """Shape (n, 2, 4): the half-spaces that keep a coordinate between two values, which may be infinite."""
    planes = np.zeros((len(low), 2, 4))
    planes[:, :, axis], planes[:, 0, 3], planes[:, 1, 3] = (-1, 1), -low, high
    return planes


_sites: weakref.WeakKeyDictionary[Problem3D, dict[bool, Sites]] = weakref.WeakKeyDictionary()


def sites_of(problem: Problem3D, turned: bool) -> Sites:
    both = _sites.setdefault(problem, {})
    return both.get(turned) or both.setdefault(turned, Sites(problem, turned))
