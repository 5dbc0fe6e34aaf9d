"""An assignment that splits no atom or region. It is near the optimum, but never exact."""

from dataclasses import dataclass
from typing import Any, cast
from weakref import WeakKeyDictionary

import numpy as np

from knothe.geometry.arrays import Floats, Ints
from knothe.transport.atoms_source import Atoms
from knothe.transport.districts import districts, unions
from knothe.transport.flat.tessellation import count_in_pieces
from knothe.transport.problem import Domain
from knothe.transport.progress import Watch, unwatched
from knothe.transport.tessellation import Plan, Tessellation


@dataclass(frozen=True, eq=False)
class WholeRows:
    rows: Ints
    """The point of each atom or region; −1 for one outside the domain."""
    unit_amounts: Floats
    """What the domain holds of each atom or region, in the source's own unit."""
    amounts: Floats
    """What each point gets."""
    imbalances: Floats
    """How far each point is above its share, as a part of that share. With bounds, how far beyond them."""
    shapes: tuple[Domain, ...] | None
    """Each point's district, which is the union of its regions; None for atoms."""
    in_pieces: int
    """How many of the districts are in several pieces."""

    @property
    def worst_imbalance(self) -> float:
        return float(np.abs(self.imbalances).max())


_known: WeakKeyDictionary[Tessellation, WholeRows] = WeakKeyDictionary()


def whole_rows(answer: Tessellation, watch: Watch = unwatched) -> WholeRows:
    """It is remembered for as long as the answer lives. A source with no rows raises `InputError`."""
    if answer in _known:
        return _known[answer]
    plan, problem = answer.assign(), cast(Any, answer.problem)
    source, shapes = problem.source_density, None
    if isinstance(source, Atoms):
        rows = _rounded(cast(Any, answer).owners, cast(Any, answer).split_plan)
        unit_amounts = np.where(rows < 0, 0.0, source.weights)
    else:
        unit_amounts = np.bincount(plan[0], plan[2], len(source)).astype(float)
        is_all = np.isclose(unit_amounts, source.counts, rtol=1e-8, atol=0)
        unit_amounts[is_all] = source.counts[is_all]
        rows = districts(answer, plan, unit_amounts, watch)
        shapes = unions(problem, rows, watch)
    amounts = np.bincount(rows.clip(0), unit_amounts, len(problem)).astype(float)
    held = amounts / amounts.sum()
    due = problem.masses if problem.bounds is None else held.clip(*problem.bounds.T)
    imbalances = np.divide(held - due, due, out=np.zeros(len(due)), where=due > 0)
    for array in (rows, unit_amounts, amounts, imbalances):
        array.flags.writeable = False
    in_pieces = count_in_pieces(shapes) if shapes else 0
    return _known.setdefault(answer, WholeRows(rows, unit_amounts, amounts, imbalances, shapes, in_pieces))


def whole_plan(answer: Tessellation) -> Plan:
    whole = whole_rows(answer)
    units = np.flatnonzero(whole.rows >= 0)
    return units, whole.rows[units], whole.unit_amounts[units]


def _rounded(owners: Ints, split: Plan) -> Ints:
    """No point is off by more than the heaviest split atom (after Borgwardt, Brieden and Gritzmann, 2017).

    The split atoms form a forest on the points. Going down from a root, a point has gained or lost a part of
    the atom above it. It then takes those below it that bring it nearer its share, and passes on the rest.
    """
    rows = owners.copy()
    pieces: dict[int, dict[int, float]] = {}
    atoms_at: dict[int, list[int]] = {}
    for atom, row, amount in zip(*(part.tolist() for part in split), strict=True):
        pieces.setdefault(atom, {})[row] = amount
        atoms_at.setdefault(row, []).append(atom)
    for root in atoms_at:
        waiting = [(root, 0.0)]
        while waiting:
            row, error = waiting.pop()
            below = {atom: pieces.pop(atom) for atom in atoms_at[row] if atom in pieces}
            error -= sum(parts[row] for parts in below.values())
            for _, atom in sorted((-parts[row] / sum(parts.values()), atom) for atom, parts in below.items()):
                parts = below[atom]
                weight = sum(parts.values())
                del parts[row]
                if abs(error + weight) < abs(error):
                    rows[atom], error = row, error + weight
                else:
                    rows[atom] = max(parts, key=parts.__getitem__)
                waiting += [(other, weight * (other == rows[atom]) - part) for other, part in parts.items()]
    return rows
