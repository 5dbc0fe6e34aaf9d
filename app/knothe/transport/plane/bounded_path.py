"""The path under bounds. It has a corner wherever a cell meets one, so it is followed by chords."""

import copy
import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

from knothe.geometry.arrays import Neighbours, Pairs
from knothe.geometry.double_double import combine
from knothe.transport.continuation.path import Path
from knothe.transport.continuation.stepper import (
    FIRST_STRIDE,
    LONGEST_STRIDE,
    LOOSE_ERROR,
    LOOSE_FROM,
    USUAL_STRIDE,
)
from knothe.transport.eps import LEAST_EPS, fold, unfold
from knothe.transport.history import Step
from knothe.transport.plane.bounded_cells import Priced
from knothe.transport.plane.bounded_family import BoundedFamily
from knothe.transport.plane.bounded_solution import record
from knothe.transport.problem import Problem
from knothe.transport.progress import Progress, Watch
from knothe.transport.tessellation import Tessellation

WELL_PREDICTED = 0.3  # The stride doubles after a prediction with less error than this, and else halves.


class Node(NamedTuple):
    eps: float
    prices: Pairs
    neighbours: Neighbours


class BoundedBranch:
    """A `Half` of a path."""

    def __init__(self, make_family: Callable[[], BoundedFamily]) -> None:
        self._make_family = make_family
        self._nodes: list[Node] = []
        self._stride = FIRST_STRIDE
        self.steps: list[Step] = []

    @cached_property
    def _family(self) -> BoundedFamily:
        return self._make_family()

    @property
    def complete(self) -> bool:
        return self.reaches(1.0)

    @property
    def fraction(self) -> float:
        if not self._nodes:
            return 0.0
        return max(0.0, 1 - math.log(self._nodes[-1].eps) / math.log(self._family.first_eps / 10))

    def reaches(self, eps: float) -> bool:
        return bool(self._nodes) and self._nodes[-1].eps >= eps

    def extend(self, watch: Watch) -> Step:
        family, nodes = self._family, self._nodes
        eps, guess = LEAST_EPS, None
        if nodes:
            eps = max(nodes[-1].eps * math.exp(self._stride), family.first_eps, family.least_eps)
            eps = 1.0 if eps * math.exp(self._stride / 4) > 1 else eps
            guess = self._on_chord(eps, nodes[max(len(nodes) - 2, 0)], nodes[-1])

        def overall(progress: Progress) -> None:
            watch(replace(progress, fraction=self.fraction))

        now, errors = family.solve(eps, guess, overall, LOOSE_ERROR * (len(family.sites) >= LOOSE_FROM))
        growth = 2.0 if errors[0] < WELL_PREDICTED and nodes else 0.5
        self._stride = min(max(growth * self._stride, USUAL_STRIDE), LONGEST_STRIDE)
        nodes.append(Node(eps, now.prices, now.state.neighbours))
        self.steps.append(record(now, unfold(family.turned, eps), errors))
        return self.steps[-1]

    def answers(self, values: Sequence[float], watch: Watch) -> list[Tessellation]:
        return [self._answer(eps, watch) for eps in values]

    def _answer(self, eps: float, watch: Watch) -> Tessellation:
        family, folded = copy.copy(self._family), fold(eps)[1]
        start = max(folded, family.least_eps)
        while not self.reaches(folded):
            self.extend(watch)
        index = min(bisect_left(self._nodes, start, key=lambda node: node.eps), len(self._nodes) - 1)
        below, above = self._nodes[max(index - 1, 0)], self._nodes[index]
        # Prices in pairs of doubles no longer hold what parted tied sites at the first node.
        guess = self._on_chord(start, below, above) if above.eps >= family.least_eps else None
        return family.answer(family.solve(folded, guess, watch)[0], eps)

    def _on_chord(self, eps: float, below: Node, above: Node) -> Priced:
        t = (eps - below.eps) / (above.eps - below.eps) if above.eps > below.eps else 0.0
        prices = combine(1.0, below.prices, t, combine(1.0, above.prices, -1.0, below.prices))
        if t >= 1:  # A price that has reached 0 is likely to stay there.
            prices[prices[:, 0] * above.prices[:, 0] <= 0] = 0.0
        return self._family.priced(eps, prices, (above if t > 0.5 else below).neighbours)


def path_of(problem: Problem) -> Path[Tessellation]:
    return Path(partial(BoundedFamily, problem), len(problem), BoundedBranch)
