"""Continuation over one half of the family: predict with the paper's ODE, correct with Newton."""

import math
from dataclasses import dataclass
from itertools import islice

from knothe.geometry.arrays import Floats
from knothe.geometry.double_double import combine
from knothe.transport.continuation.newton import Hessian, corrections, polish, tangent
from knothe.transport.errors import ConvergenceError
from knothe.transport.plane.cells import State, evaluate, evaluate_anyway
from knothe.transport.plane.cold import solve_afresh
from knothe.transport.plane.family import LEAST_EPS, Neighbours, PlaneFamily, unfold
from knothe.transport.problem import Problem
from knothe.transport.progress import Progress, Watch

LOOSE_FROM = 500
LOOSE_ERROR, LOOSEST_ERROR, ERROR_A_SITE = 0.02, 0.2, 2e-6
"""From that many sites on, nodes are corrected only loosely, since answers are polished anyway.
The more sites, the more nodes there are for each answer that anyone waits for, and the looser they are."""

FIRST_STRIDE, LONGEST_STRIDE, SHORTEST_STRIDE = 1.0, 7.0, 1e-9
"""Steps in log ε."""
COMFORTABLE, NEARLY_EMPTY = 0.5, 0.02
"""The stride grows while every predicted cell keeps the first of these parts of its share, and is taken
back when one falls to the second."""
CRAWL, LEAP = 0.03, 2.0
"""Prices have a kink wherever a cell crosses a gap in the source, or a tiny cell changes neighbours.
When those hold the stride below CRAWL, it is quicker to solve afresh at LEAP times ε."""
CORRECTIONS = 20
"""The most Newton steps at a node."""


@dataclass(frozen=True, eq=False)
class Node:
    """All that is needed to carry on from a point of the path, or to interpolate near it."""

    eps: float
    lift: Floats
    tangent: Floats
    neighbours: Neighbours


@dataclass(frozen=True, eq=False)
class Arrival:
    state: State
    predicted_error: float
    iterations: int


def knothe_state(family: PlaneFamily) -> State:
    lift = combine(LEAST_EPS, family.first_tangent, 0.0, family.first_tangent)
    return evaluate_anyway(family, LEAST_EPS, lift, family.knothe_neighbours)


class Stepper:
    """Moves `node` up in ε. It starts at Knothe's strips unless it is given a node."""

    def __init__(self, problem: Problem, family: PlaneFamily, node: Node | None = None) -> None:
        self._problem, self.family, self.node = problem, family, node
        self._stride = FIRST_STRIDE
        self._hessian = Hessian()
        self._acceptable = min(max(ERROR_A_SITE * len(family), LOOSE_ERROR), LOOSEST_ERROR)
        self._goal = self._acceptable if len(family) >= LOOSE_FROM else 0.0

    @property
    def fraction(self) -> float:
        """Roughly how much of the way to ε = 1 is done."""
        start = math.log(self.family.calm_eps / 10)
        return max(0.0, 1 - math.log(self.node.eps) / start) if self.node else 0.0

    def step(self, limit: float, watch: Watch) -> Arrival:
        """Take one step, to no more than `limit`."""
        if self.node is None:
            state = knothe_state(self.family)
            arrival = Arrival(state, state.error, 0)
        else:
            arrival = self._advance(self.node, limit, watch)
        state = arrival.state
        reach = max(state.eps, self.family.calm_eps / 10) * math.expm1(self._stride)
        slope = tangent(state, self._hessian, (self._goal or 1e-3) * self.family.shares / reach)
        self.node = Node(state.eps, state.lift, slope, state.neighbours)
        return arrival

    def _advance(self, node: Node, limit: float, watch: Watch) -> Arrival:
        first, error, may_leap = node.eps == LEAST_EPS, 1.0, True
        eps = self.family.calm_eps if first else node.eps * math.exp(self._stride)
        eps = limit if eps * math.exp(self._stride / 4) > limit else eps
        while True:
            if may_leap and self._stride < CRAWL:
                if leap := self._leap(min(node.eps * LEAP, limit), error, watch):
                    return leap
                may_leap = False
            lift = combine(1.0, node.lift, eps - node.eps, node.tangent)
            predicted = evaluate(self.family, eps, lift, node.neighbours)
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
        growth = 2.0 if error < 0.1 else 1.3 if least > COMFORTABLE else 1.0 if least > 0.2 else 0.8
        self._stride = min(self._stride * growth, LONGEST_STRIDE)
        return arrival

    def _leap(self, eps: float, predicted_error: float, watch: Watch) -> Arrival | None:
        iterations = 0

        def count(progress: Progress) -> None:
            nonlocal iterations
            iterations += 1
            watch(Progress(progress.eps, progress.error, self.fraction))

        state = solve_afresh(self._problem, self.family, eps, count)
        if state is None:
            return None
        self._stride = 4 * CRAWL
        self._hessian.forget()
        return Arrival(state, predicted_error, iterations)

    def _correct(self, predicted: State, watch: Watch) -> Arrival | None:
        self._hessian.forget()
        state, count = predicted, 0
        for state in islice(corrections(predicted, self._hessian, self._goal), CORRECTIONS):
            count += 1
            watch(Progress(unfold(self.family.turned, state.eps), state.error, self.fraction))
        return (
            Arrival(state, predicted.error, count)
            if state.error <= self._acceptable or state.worst_over_tolerance <= 1
            else None
        )

    def walk(self, eps: float, watch: Watch) -> State:
        """Go on to exactly this ε, and polish the answer there."""
        state = self.step(eps, watch).state
        while state.eps < eps:
            state = self.step(eps, watch).state
        state = polish(state, watch)
        if state.worst_over_tolerance > 1:
            raise ConvergenceError(
                f"Newton's method stalled at ε = {unfold(self.family.turned, eps):.6g} with a relative mass "
                f"error of {state.error:.2g}: a cell is too thin, or the source too uneven, for doubles."
            )
        return state
