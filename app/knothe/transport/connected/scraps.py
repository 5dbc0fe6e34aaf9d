"""Which pieces are scraps, and which part takes each.

A part keeps one piece on an island at most. Away from its main island it keeps that piece only if it is
large, or if no mass could otherwise pass between the two.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from knothe.geometry.arrays import Floats, Ints
from knothe.transport.connected.pieces import Pieces, heaviest

Mask = NDArray[np.bool_]

LARGE = 0.2  # A piece of an island that holds this much of its part's share is no scrap.
PREFERENCE = 3.0  # The last round's choices count so many times over, or near ties would alternate for ever.
AREA_WEIGHT = 1e-9  # Where the source is empty, areas decide.


@dataclass(frozen=True, eq=False)
class Handover:
    owners: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """The row that each piece now belongs to."""
    holdings: frozenset[tuple[int, int]] = frozenset()
    """Rows, and the islands on which they keep a piece."""
    gifts: frozenset[tuple[int, int]] = frozenset()
    """Rows that give a scrap, and those that take it."""


def hand_over(pieces: Pieces, shares: Floats, last: Handover, exempt: Mask) -> Handover:
    """Each scrap goes to the part with which it shares the longest border. `exempt` rows keep theirs."""
    settled = kept_pieces(pieces, shares, last) | exempt[pieces.rows]
    holdings = frozenset(zip(pieces.rows[settled].tolist(), pieces.islands[settled].tolist(), strict=True))
    owners, (this, other) = pieces.rows.copy(), pieces.pairs.T
    # A scrap that touches only scraps waits until one of those has an owner.
    while (edges := ~settled[this] & settled[other]).any():
        takers = owners[other[edges]]
        weights = pieces.lengths[edges] * _preferences(pieces.rows[this[edges]], takers, last.gifts)
        scraps, takers = heaviest(this[edges], takers, weights)
        owners[scraps], settled[scraps] = takers, True
    given = owners != pieces.rows
    gifts = frozenset(zip(pieces.rows[given].tolist(), owners[given].tolist(), strict=True))
    return Handover(owners, holdings, gifts)


def kept_pieces(pieces: Pieces, shares: Floats, last: Handover) -> Mask:
    """Those that are no scraps. Kruskal's algorithm finds the heaviest that join all parts and islands."""
    rows, islands, count = pieces.rows, pieces.islands, len(shares)
    weights = pieces.masses.clip(0) + AREA_WEIGHT * pieces.areas / pieces.areas.sum()
    weights *= _preferences(rows, islands, last.holdings)
    _, best = heaviest(islands * count + rows, np.arange(len(rows)), weights)
    kept = np.zeros(len(rows), bool)
    kept[best] = weights[best] >= LARGE * shares[rows[best]]
    # SciPy's disjoint sets would bring most of SciPy into the bundle.
    group = np.arange(count + int(islands.max()) + 1)
    for piece in best[np.lexsort((-weights[best], ~kept[best]))]:
        part, island = group[rows[piece]], group[count + islands[piece]]
        kept[piece] |= part != island
        group[group == island] = part
    return kept


def _preferences(these: Ints, those: Ints, chosen: frozenset[tuple[int, int]]) -> Floats:
    again = [pair in chosen for pair in zip(these.tolist(), those.tolist(), strict=True)]
    return np.where(again, PREFERENCE, 1.0)
