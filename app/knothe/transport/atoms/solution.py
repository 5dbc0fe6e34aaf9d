"""From the optimum of the linear program back to the user's atoms, rows, coordinates and prices."""

import math
from dataclasses import dataclass
from typing import NoReturn, Self

import numpy as np

from knothe.geometry.arrays import Floats, Ints, Positions
from knothe.geometry.atom_blocks import cheapest_sites, moments_about, offer_cells
from knothe.geometry.clipping import with_room
from knothe.transport.atoms.plans import among_atoms, among_rows, in_turn, without_cycles
from knothe.transport.atoms.program import Optimum
from knothe.transport.atoms.sites import Sites
from knothe.transport.atoms.spots import Spots, Tree, atoms_of
from knothe.transport.errors import InputError
from knothe.transport.flat.slicing import Axis, slices
from knothe.transport.flat.tessellation import FlatTessellation, convex_cells
from knothe.transport.problem import Domain, Problem
from knothe.transport.progress import Progress, Watch
from knothe.transport.rows import cuts_before
from knothe.transport.tessellation import Overlaps, Plan, Polygons

LOCATED_PAIRS = 100_000_000  # The most pairs of a position and a site between two calls of the watch.


@dataclass(frozen=True, eq=False, repr=False)
class AtomTessellation(FlatTessellation):
    """It has one convex polygon a row. An atom on a border may belong to either side, or be split."""

    owners: Ints
    """For each atom, the row that gets most of it; −1 outside the domain."""
    split_atoms: Ints
    """The atoms that go to more than one row, in order."""
    split_plan: Plan
    """Where those go."""
    variances: Floats
    """For each row, the mean squared distance of its atoms from their centroid."""
    sites: Sites
    heights: Floats
    cuts: Floats
    """For each of `sites.rows`, where its piece of its site's cell ends."""

    def overlaps(self, other: Self) -> Overlaps:
        """Exact. Two answers share as much of a split atom as they can, and the rest in order of row."""
        shares = np.where(self.owners < 0, 0.0, atoms_of(self.problem).weights) / self.problem.amount
        split, count = np.union1d(self.split_atoms, other.split_atoms), len(self.prices)
        parts = []
        for atom in split.tolist():
            here, there = (answer._fractions(atom) * shares[atom] for answer in (self, other))
            common = np.minimum(here, there)
            kept, left, come = map(np.flatnonzero, (common, here - common, there - common))
            parts.append((kept, kept, common[kept]))
            if len(left) and len(come):
                i, j, amounts = in_turn((here - common)[left], (there - common)[come])
                parts.append((left[i], come[j], amounts))
        shares[split] = 0.0
        sums = np.bincount((self.owners * count + other.owners).clip(0), shares)
        pairs = np.flatnonzero(sums)
        i, j, amounts = map(np.concatenate, zip(*parts, (*np.divmod(pairs, count), sums[pairs]), strict=True))
        return i, j, amounts

    def _fractions(self, atom: int) -> Floats:
        """The part of an atom that each row gets."""
        units, rows, amounts = self.split_plan
        own, fractions = slice(*np.searchsorted(units, (atom, atom + 1))), np.zeros(len(self.prices))
        fractions[self.owners[atom]] = 1.0
        fractions[rows[own]] = amounts[own] / amounts[own].sum()
        return fractions

    def solver_state(self) -> NoReturn:
        raise InputError("With a source of atoms the masses change in jumps, so there is no Hessian.")

    def _plan(self) -> Plan:
        weights = atoms_of(self.problem).weights
        is_whole = (weights > 0) & (self.owners >= 0)
        is_whole[self.split_atoms] = False
        whole = np.flatnonzero(is_whole)
        places, (units, rows, amounts) = np.searchsorted(whole, self.split_plan[0]), self.split_plan
        return (
            np.insert(whole, places, units),
            np.insert(self.owners[whole], places, rows),
            np.insert(weights[whole], places, amounts),
        )

    def _shapes(self) -> tuple[Domain, ...]:
        return convex_cells(self.polygons, self.problem)

    def _sample_source(self) -> tuple[Floats, Floats]:
        atoms, inside = atoms_of(self.problem), self.owners >= 0
        return atoms.positions[inside], atoms.weights[inside] / atoms.weights[inside].sum()

    def _rows_at(self, positions: Positions) -> Ints:
        return _locate(self.sites.units.inward(positions), self.sites, self.heights, self.cuts)


def tessellate(
    problem: Problem, eps: float, spots: Spots, tree: Tree, sites: Sites, found: Optimum, watch: Watch
) -> AtomTessellation:
    """The masses are summed afresh from the user's own weights, and checked."""
    finishing, units, atoms = Progress(eps, 0.0, 1.0), spots.units, atoms_of(problem)
    plan = without_cycles((tree.order[found.plan[0]], *found.plan[1:]))
    watch(finishing)
    plan = among_atoms(plan, spots, atoms.weights)
    watch(finishing)
    row_shares = sites.row_shares(found.quotas)
    plan, cuts = among_rows(plan, sites, row_shares, _along(spots.xy, sites))
    watch(finishing)

    owners, split_plan = _owners(plan, len(atoms))
    batch = LOCATED_PAIRS // len(sites)
    for start in range(0, len(spots.weightless), batch):
        watch(finishing)
        chosen = spots.weightless[start : start + batch]
        owners[chosen] = _locate(spots.xy[chosen], sites, found.heights, cuts)
    split_atoms = np.unique(split_plan[0])
    for array in (owners, split_atoms, *split_plan):
        array.flags.writeable = False

    # The moments are taken about a place in the domain near each point, where they lose the fewest digits.
    centres = sites.points.clip(sites.enclosure.xy.min(axis=0), sites.enclosure.xy.max(axis=0))
    sums = moments_about(spots.xy, *plan, centres) / spots.total
    masses, firsts, seconds, away = sums[:, :1], sums[:, 1:3], sums[:, 3:], centres - sites.points
    means = sums[:, 1:] / np.where(masses > 0, masses, np.nan)
    across, up = (seconds + away * (2 * firsts + masses * away)).sum(axis=0) * units.scale**2
    origin = units.inward(np.zeros((1, 2)))
    products = ((firsts + masses * (centres - origin)) * (sites.points - origin)).sum(axis=0)
    return AtomTessellation.checked(
        problem,
        eps,
        True,
        masses[:, 0].copy(),
        prices=sites.prices(found.heights),
        centroids=units.outward(centres + means[:, :2]),
        cost=float(across if eps == math.inf else eps * across + up),
        cost_parts=() if problem.bounds is None else (float(across), float(up)),
        correlation=tuple((products * units.scale**2).tolist()),
        polygons=_polygons(sites, found.heights, cuts),
        polygon_rows=np.arange(len(problem)),
        owners=owners,
        split_atoms=split_atoms,
        split_plan=split_plan,
        variances=np.nan_to_num(means[:, 2:] - means[:, :2] ** 2).sum(axis=1).clip(0) * units.scale**2,
        sites=sites,
        heights=found.heights,
        cuts=cuts,
    )


def _owners(plan: Plan, count: int) -> tuple[Ints, Plan]:
    """The row that gets most of each atom, and the plan of those that are split, by atom and then row."""
    units, rows, amounts = plan
    owners = np.full(count, -1)
    owners[units] = rows
    split = np.flatnonzero(np.bincount(units)[units] > 1)
    largest_first = split[np.argsort(-amounts[split], kind="stable")]
    atoms, first = np.unique(units[largest_first], return_index=True)
    owners[atoms] = rows[largest_first[first]]
    split = split[np.lexsort((rows[split], units[split]))]
    return owners, (units[split], rows[split], amounts[split])


def _cut_axis(sites: Sites) -> Axis:
    """Coincident rows divide their cell along the user's verticals, as they do with any other source."""
    return sites.units.x_axis.real + 0.0, -sites.units.x_axis.imag + 0.0


def _along(xy: Positions, sites: Sites) -> Floats:
    cos, sin = _cut_axis(sites)
    return xy[:, 0] * cos + xy[:, 1] * sin if sin or cos < 0 else xy[:, 0]


def _locate(xy: Positions, sites: Sites, heights: Floats, cuts: Floats) -> Ints:
    return sites.row_at(cheapest_sites(xy, sites.slopes, heights), _along(xy, sites), cuts)


def _polygons(sites: Sites, heights: Floats, cuts: Floats) -> Polygons:
    cells = with_room(lambda room: offer_cells(sites.enclosure, sites.slopes, heights, room))
    low, high = np.full((2, len(sites.points)), np.inf)
    low[sites.rows], high[sites.rows] = cuts_before(cuts), cuts
    rings = slices(cells, np.maximum(sites.site_of_row, 0), low, high, _cut_axis(sites))
    return Polygons(sites.units.outward(rings.xy), rings.starts)
