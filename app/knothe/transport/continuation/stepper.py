"""Continuation over one branch of the family: predict with the paper's ODE, correct with Newton."""

import math
from dataclasses import dataclass
from itertools import islice
from typing import Generic

from knothe.geometry.arrays import Neighbours, Pairs
from knothe.geometry.double_double import combine
from knothe.transport.continuation.family import Family, S
from knothe.transport.continuation.newton import Hessian, corrections, polish, tangent
from knothe.transport.eps import LEAST_EPS, unfold
from knothe.transport.errors import ConvergenceError
from knothe.transport.progress import Progress, Watch

LOOSE_FROM = 500  # From this many sites on, nodes are corrected only loosely: answers are polished anyway.
ERROR_A_SITE = 2e-6  # The relative mass error that a loose node may keep, for each site.
LOOSE_ERROR = 0.02  # The least that is allowed.
LOOSEST_ERROR = 0.2  # The most.
CORRECTIONS = 20  # The most Newton steps at a node.

FIRST_STRIDE = 1.0  # A stride is a step in log ε.
LONGEST_STRIDE = 7.0
SHORTEST_STRIDE = 1e-9  # The continuation gives up below this.
NEARLY_EMPTY = 0.02  # A step is halved if a predicted cell keeps less than this part of its share.
WELL_PREDICTED = 0.1  # The stride doubles after a prediction with less error than this.
GROWTH = ((0.5, 1.3), (0.2, 1.0), (0.0, 0.8))
"""Otherwise it is multiplied by the second number if every predicted cell kept the first of its share."""
LEAP_BELOW = 0.03
"""Prices have a kink wherever a cell crosses a gap in the source, or a tiny cell changes neighbours.
When those hold the stride below this, it is quicker to solve afresh further on."""
LEAP = 2.0  # The ratio of ε across such a leap.


@dataclass(frozen=True, eq=False)
class Node:
    """All that is needed to carry on from a point of the path, or to interpolate near it."""

    eps: float
    lift: Pairs
    tangent: Pairs
    neighbours: Neighbours


@dataclass(frozen=True, eq=False)
class Arrival(Generic[S]):
    state: S
    predicted_error: float
    iterations: int


class Stepper(Generic[S]):
    """Moves `node` up in ε. It starts at Knothe's strips unless it is given a node."""

    def __init__(self, family: Family[S, object], node: Node | None = None) -> None:
        self.family, self.node = family, node
        self._stride = FIRST_STRIDE
        self._hessian = Hessian()
        self._acceptable = min(max(ERROR_A_SITE * len(family.shares), LOOSE_ERROR), LOOSEST_ERROR)
        self._goal = self._acceptable if len(family.shares) >= LOOSE_FROM else 0.0

    @property
    def fraction(self) -> float:
        """Roughly how much of the way to ε = 1 is done."""
        start = math.log(self.family.first_eps / 10)
        return max(0.0, 1 - math.log(self.node.eps) / start) if self.node else 0.0

    def step(self, limit: float, watch: Watch) -> Arrival[S]:
        """Take one step, to no more than `limit`."""
        if self.node is None:
            state = self.family.start()
            arrival = Arrival(state, state.error, 0)
        else:
            arrival = self._advance(self.node, limit, watch)
        state = arrival.state
        reach = max(state.eps, self.family.first_eps / 10) * math.expm1(self._stride)
        slope = tangent(state, self._hessian, (self._goal or 1e-3) * self.family.shares / reach)
        self.node = Node(state.eps, state.lift, slope, state.neighbours)
        return arrival

    def _advance(self, node: Node, limit: float, watch: Watch) -> Arrival[S]:
        first, error, may_leap = node.eps == LEAST_EPS, 1.0, True
        eps = self.family.first_eps if first else node.eps * math.exp(self._stride)
        eps = limit if eps * math.exp(self._stride / 4) > limit else eps
        while True:
            if may_leap and self._stride < LEAP_BELOW:
                if leap := self._leap(min(node.eps * LEAP, limit), error, watch):
                    return leap
                may_leap = False
            lift = combine(1.0, node.lift, eps - node.eps, node.tangent)
            predicted = self.family.evaluate(eps, lift, node.neighbours)
            least, error = (predicted.ratios.min(), predicted.error) if predicted else (0.0, 1.0)
            watch(Progress(unfold(self.family.turned, eps), error, self.fraction))
            if predicted and least > NEARLY_EMPTY and (arrival := self._correct(predicted, watch)):
                break
            self._stride = FIRST_STRIDE if first else math.log(eps / node.eps) / 2
            eps = eps / 8 if first else node.eps * math.exp(self._stride)
            if self._stride < SHORTEST_STRIDE or eps <= node.eps:
                raise ConvergenceError(
                    f"The continuation cannot get past ε = {unfold(self.family.turned, node.eps):.6g}: "
                    "a cell empties however short the step."
                )
        growth = 2.0 if error < WELL_PREDICTED else next(by for kept, by in GROWTH if least > kept)
        self._stride = min(self._stride * growth, LONGEST_STRIDE)
        return arrival

    def _leap(self, eps: float, predicted_error: float, watch: Watch) -> Arrival[S] | None:
        iterations = 0

        def count(progress: Progress) -> None:
            nonlocal iterations
            iterations += 1
            watch(Progress(progress.eps, progress.error, self.fraction))

        state = self.family.solve_afresh(eps, count)
        if state is None:
            return None
        self._stride = 4 * LEAP_BELOW
        self._hessian.forget()
        return Arrival(state, predicted_error, iterations)

    def _correct(self, predicted: S, watch: Watch) -> Arrival[S] | None:
        self._hessian.forget()
        state, count = predicted, 0
        for state in islice(corrections(self.family, predicted, self._hessian, self._goal), CORRECTIONS):
            count += 1
            watch(Progress(unfold(self.family.turned, state.eps), state.error, self.fraction))
        return (
            Arrival(state, predicted.error, count) if state.error <= self._acceptable or state.exact else None
        )

    def walk(self, eps: float, watch: Watch) -> S:
        """Go on to exactly this ε, and polish the answer there."""
        state = self.step(eps, watch).state
        while state.eps < eps:
            state = self.step(eps, watch).state
        state = polish(self.family, state, watch)
        if not state.exact:
            raise ConvergenceError(
                f"Newton's method stalled at ε = {unfold(self.family.turned, eps):.6g} with a relative mass "
                f"error of {state.error:.2g}: a cell is too thin, or the source too uneven, for doubles."
            )
        return state
