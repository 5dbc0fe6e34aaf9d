"""From a plan between spots and sites to one between atoms and rows, with the fewest atoms split."""

from itertools import pairwise

import numpy as np

from knothe.geometry.arrays import Floats, Ints
from knothe.geometry.atom_paths import ROUNDING
from knothe.geometry.double_double import running_sum
from knothe.transport.atoms.sites import Sites
from knothe.transport.atoms.spots import Spots
from knothe.transport.tessellation import Plan


def without_cycles(plan: Plan) -> Plan:
    """An equally cheap plan whose split atoms form a forest on the sites, so that fewer than N are split.

    Every piece is at a least offer, so moving mass round a cycle changes neither the cost nor any total.
    """
    units, sites, shares = plan
    split = np.flatnonzero(np.bincount(units)[units] > 1)
    parents: dict[int, tuple[int, int]] = {}  # A node's parent, and the piece between. Sites are negative.

    def make_root(node: int) -> None:
        link = parents.pop(node, None)
        while link:
            above, piece = link
            link, parents[above], node = parents.get(above), (node, piece), above

    for piece, unit, site in zip(
        split.tolist(), units[split].tolist(), (~sites[split]).tolist(), strict=True
    ):
        make_root(unit)
        path = [site]
        while path[-1] in parents:
            path.append(parents[path[-1]][0])
        if path[-1] == unit:
            cycle = [piece, *(parents[node][1] for node in path[:-1])]
            amount = shares[cycle[::2]].min()
            shares[cycle[1::2]] += amount
            left = shares[cycle[::2]] - amount
            shares[cycle[::2]] = np.where(left < min(ROUNDING / 2, 1e-9 * amount), 0.0, left)
            for node in path[:-1]:
                if not shares[parents[node][1]]:
                    del parents[node]
        if shares[piece]:
            parents[unit] = site, piece
    return plan if shares[split].all() else (units[shares > 0], sites[shares > 0], shares[shares > 0])


def among_atoms(plan: Plan, spots: Spots, weights: Floats) -> Plan:
    """The atoms of a split spot fill its sites one after another. The amounts are in the weights' unit."""
    units, sites, shares = plan
    site_of, is_split = np.empty(len(spots), np.int64), np.bincount(units) > 1
    site_of[units] = sites
    torn = is_split[spots.spot_of]
    atoms = spots.weighty[~torn]
    parts = [(atoms, site_of[spots.spot_of[~torn]], weights[atoms])]
    pieces, members = np.flatnonzero(is_split[units]), np.flatnonzero(torn)
    for own, twins in zip(_groups(pieces, units), _groups(members, spots.spot_of), strict=True):
        atoms = spots.weighty[twins]
        if len(atoms) == 1:
            parts.append(
                (atoms.repeat(len(own)), sites[own], shares[own] / shares[own].sum() * weights[atoms])
            )
        else:
            atom, piece, amounts = in_turn(weights[atoms], shares[own])
            parts.append((atoms[atom], sites[own[piece]], amounts))
    return _joined(parts)


def among_rows(plan: Plan, sites: Sites, row_shares: Floats, along: Floats) -> tuple[Plan, Floats]:
    """Coincident rows take their atoms in order of `along`. Also gives where each of `sites.rows` ends."""
    units, owners, amounts = plan
    cuts, shared = np.full(len(sites.rows), np.inf), (np.diff(sites.row_starts) > 1)[owners]
    if not shared.any():
        return (units, sites.first_rows[owners], amounts), cuts
    parts = [(units[~shared], sites.first_rows[owners[~shared]], amounts[~shared])]
    for own in _groups(np.flatnonzero(shared), owners):
        pieces = own[np.argsort(along[units[own]])]
        start, stop = sites.row_starts[owners[own[0]] :][:2]
        rows, places = sites.rows[start:stop], along[units[pieces]]
        piece, row, portions = in_turn(amounts[pieces], row_shares[rows])
        parts.append((units[pieces[piece]], rows[row], portions))
        after = np.searchsorted(row, np.arange(1, len(rows)))
        before, beyond = (places[piece[k.clip(0, len(row) - 1)]] for k in (after - 1, after))
        cuts[start : stop - 1] = (before + beyond) / 2
    return _joined(parts), cuts


def in_turn(amounts: Floats, shares: Floats) -> Plan:
    """The north-west corner rule: each amount in turn fills the shares in turn, which are scaled to fit."""
    ends, marks = running_sum(amounts)[1:, 0], running_sum(shares)[1:, 0]
    marks = marks[:-1] * (ends[-1] / (marks[-1] or 1.0))
    # A mark that only rounding parts from the end of an amount splits nothing.
    slack = ROUNDING * ends[-1]
    inner = np.searchsorted(ends, marks + slack, "right")
    offsets = marks - np.append(0, ends)[inner]
    splits = (offsets > slack) & (inner < len(ends))
    givers = np.insert(np.arange(len(ends)), inner[splits], inner[splits])
    first_pieces = inner + np.cumsum(splits)
    takers = np.searchsorted(first_pieces, np.arange(len(givers)), "right")
    starts, stops = np.zeros(len(givers)), amounts[givers]
    starts[first_pieces[splits]] = stops[first_pieces[splits] - 1] = offsets[splits]
    real = stops > starts
    return givers[real], takers[real], (stops - starts)[real]


def _groups(chosen: Ints, keys: Ints) -> list[Ints]:
    """The chosen indices, grouped by their keys in increasing order."""
    chosen = chosen[np.argsort(keys[chosen], kind="stable")]
    starts = np.flatnonzero(np.diff(keys[chosen], prepend=-1, append=-1))
    return [chosen[start:stop] for start, stop in pairwise(starts)]


def _joined(parts: list[Plan]) -> Plan:
    units, rows, amounts = map(np.concatenate, zip(*parts, strict=True))
    return units, rows, amounts
