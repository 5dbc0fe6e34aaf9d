"""The atoms as the solver sees them: the distinct positions that have weight in the domain (the *spots*)."""

import math
from dataclasses import dataclass

import numpy as np

from knothe.geometry.arrays import Floats, Ints
from knothe.geometry.atom_blocks import first_twins, halve_blocks, merge_blocks
from knothe.transport.atoms_source import Atoms
from knothe.transport.errors import InputError
from knothe.transport.integrators import Units
from knothe.transport.problem import Problem, direction
from knothe.transport.progress import Progress, Watch

MERGED = 4  # Each level has one atom for so many of the next.
STRETCHES = 8.0  # A tree is built for each power of this in the cells' aspect,
MOST_STRETCHES = 4  # up to this one.
KEPT_SPOTS = 2_000_000  # Trees for other aspects are forgotten once they hold this many spots in all.
STARTING = Progress(math.nan, 1.0, 0.0)


@dataclass(frozen=True, eq=False)
class Tree:
    levels: list[Floats]
    """Rows of x, y and share: first the spots in blocks, and then ever fewer atoms that stand for them."""
    order: Ints
    """The spot in each row of the first level."""


class Spots:
    def __init__(self, atoms: Atoms, problem: Problem, watch: Watch) -> None:
        self.inside, self.angle = atoms.inside(problem.domain), problem.angle
        self.total = atoms.amount_within(problem.domain)
        if not self.total > 0:
            raise InputError("No atom with any weight lies in the domain.")
        shares = np.where(self.inside, atoms.weights / self.total, 0.0)
        self.weighty: Ints = np.flatnonzero(shares)
        """The atoms that take part."""
        self.weightless: Ints = np.flatnonzero(self.inside & (shares == 0))
        xy, shares = atoms.positions.take(self.weighty, axis=0) + 0.0, shares[self.weighty]
        watch(STARTING)

        # The origin is among the atoms, however large the domain, so their differences keep their digits.
        centre = np.median(xy[:: len(xy) // 1000 + 1], axis=0)
        size = max(np.ptp(xy[:, 0]), np.ptp(xy[:, 1])) or math.sqrt(problem.domain.area)
        self.units = Units(centre, 2.0 ** math.ceil(math.log2(size)), direction(problem.angle))
        self.xy = self.units.inward(atoms.positions)
        """Every atom's position, in those units."""
        watch(STARTING)

        first = first_twins(xy.view(np.int64))
        is_first = first == np.arange(len(first))
        watch(STARTING)
        self.spot_of: Ints = (np.cumsum(is_first) - 1)[first]
        """The spot of each `weighty` atom."""
        self._firsts, self._shares = self.weighty[is_first], np.bincount(self.spot_of, shares)
        self._trees: dict[int, Tree] = {}

    def __len__(self) -> int:
        return len(self._shares)

    def tree(self, axis_weights: Floats, watch: Watch) -> Tree:
        """Its blocks are about as long and thin as the cells of a cost with these weights."""
        exponent = math.log(axis_weights[0] / axis_weights[1], STRETCHES) / 2
        key = min(max(round(exponent), -MOST_STRETCHES), MOST_STRETCHES)
        if (tree := self._trees.get(key)) is None:
            atoms = np.column_stack([self.xy.take(self._firsts, axis=0), self._shares])
            order = np.arange(len(atoms))
            for bits in range((len(atoms) - 1).bit_length(), MERGED.bit_length() - 1, -1):
                watch(STARTING)
                halve_blocks(atoms, order, 1 << bits, STRETCHES**key)
            levels = [atoms]
            while len(levels[-1]) > MERGED:
                levels.append(merge_blocks(levels[-1], MERGED))
            tree = Tree(levels, order)
            # Another thread may be reading the old table, so it is replaced rather than changed.
            self._trees = {**(self._trees if len(self._trees) * len(self) < KEPT_SPOTS else {}), key: tree}
        return tree


def atoms_of(problem: Problem) -> Atoms:
    assert isinstance(problem.source_density, Atoms)
    return problem.source_density


def spots_of(problem: Problem, watch: Watch) -> Spots:
    """The last are kept with their atoms, so that the frames of a drag share them."""
    atoms = atoms_of(problem)
    spots: Spots | None = vars(atoms).get("_spots")
    if spots is None or spots.inside is not atoms.inside(problem.domain) or spots.angle != problem.angle:
        spots = vars(atoms)["_spots"] = Spots(atoms, problem, watch)
    return spots
