"""Continuation over one branch of the path: predict with the paper's ODE, correct with Newton."""

import math
from dataclasses import dataclass
from itertools import islice
from typing import Generic

from knothe.geometry.arrays import Neighbours, Pairs
from knothe.geometry.double_double import combine, pinned
from knothe.transport.continuation.family import Family, S
from knothe.transport.continuation.newton import Hessian, corrections, polish, progress_of, tangent
from knothe.transport.eps import LEAST_EPS, unfold
from knothe.transport.errors import ConvergenceError
from knothe.transport.progress import Progress, Watch

LOOSE_FROM = 500  # From this many sites on, nodes are corrected only loosely: answers are polished anyway.
LOOSE_ERROR = 0.1  # The relative mass error that a loose node may keep.
LOOSE_CORRECTIONS = 2  # After this many Newton steps, a few small cells are not waited for,
MISPLACED = 0.08  # if the sum of all the errors is under this part of the whole mass.
CORRECTIONS = 40  # The most Newton steps at a node.
# The weight of the source's gaps in a prediction. With none it would fling cells across.
TANGENT_DAMPING = 0.4

FIRST_STRIDE = 1.0  # A stride is a step in log ε.
LONGEST_STRIDE = 7.0
USUAL_STRIDE = 0.8  # A hard node costs about the same after any stride, so only a failure goes below this.
SHORTEST_STRIDE = 1e-9  # The continuation gives up below this,
MOST_STALLS = 12  # or once Newton has failed to correct this many predictions.
NEARLY_EMPTY = 0.02  # A step is halved if a predicted cell keeps less than this part of its share.
WELL_PREDICTED = 0.1  # The stride doubles after a prediction with less error than this.
ROUGH_ERROR = 0.3
GROWTH = (1.5, 1.3, 1.1, 1.0, 1.0, 0.9, 0.8)
"""Otherwise it is multiplied by this, by the number of iterates whose error was above `ROUGH_ERROR`."""


@dataclass(frozen=True, eq=False)
class Node:
    """All that is needed to carry on from a point of the path, or to interpolate near it."""

    eps: float
    lift: Pairs
    tangent: Pairs
    neighbours: Neighbours
    bend: Pairs | None = None
    """The lift's derivative in the weight ε², if the cost has one. Potentials are homogeneous in the weights,
    so with this a prediction is linear in all of them, and holds however much one axis outweighs another."""

    def predicted(self, eps: float) -> Pairs:
        lift = combine(1.0, self.lift, eps - self.eps, self.tangent)
        return lift if self.bend is None else combine(1.0, lift, (eps - self.eps) ** 2, self.bend)


@dataclass(frozen=True, eq=False)
class Arrival(Generic[S]):
    state: S
    errors: list[float]
    """That of the prediction, and then that after each Newton step."""


class Stepper(Generic[S]):
    """Moves `node` up in ε. It starts at Knothe's strips unless it is given a node."""

    def __init__(self, family: Family[S, object], node: Node | None = None) -> None:
        self.family, self.node = family, node
        self._stride, self._stalls = FIRST_STRIDE, 0
        self._hessian = Hessian()
        self._goal = LOOSE_ERROR if len(family.shares) >= LOOSE_FROM else 0.0

    @property
    def fraction(self) -> float:
        """Roughly how much of the way to ε = 1 is done."""
        start = math.log(self.family.first_eps / 10)
        return max(0.0, 1 - math.log(self.node.eps) / start) if self.node else 0.0

    def step(self, limit: float, watch: Watch) -> Arrival[S]:
        """Take one step, to no more than `limit`."""
        if self.node is None:
            state = self.family.start()
            watch(progress_of(self.family, state, "strips", 0.0))
            arrival = Arrival(state, [state.error])
        else:
            arrival = self._advance(self.node, limit, watch)
        state = arrival.state
        reach = max(state.eps, self.family.first_eps / 10) * math.expm1(self._stride)
        allowed = (self._goal or 1e-3) * state.shares / reach
        slope = tangent(state, self._hessian, allowed, TANGENT_DAMPING * min(arrival.errors[0], 1.0))
        bend = None
        if state.eps > LEAST_EPS and (drift := state.square_drift) is not None:
            bend = pinned(self._hessian.solve(state, drift, allowed / reach))
        self.node = Node(state.eps, state.lift, slope, state.neighbours, bend)
        return arrival

    def _advance(self, node: Node, limit: float, watch: Watch) -> Arrival[S]:
        first = node.eps == LEAST_EPS
        eps = self.family.first_eps if first else node.eps * math.exp(self._stride)
        eps = limit if eps * math.exp(self._stride / 4) > limit else eps
        while not (arrival := self._try(node, eps, watch)):
            self._stride = FIRST_STRIDE if first else math.log(eps / node.eps) / 2
            eps = eps / 8 if first else node.eps * math.exp(self._stride)
            if self._stride < SHORTEST_STRIDE or eps <= node.eps or self._stalls >= MOST_STALLS:
                raise ConvergenceError(
                    f"The continuation cannot get past ε = {unfold(self.family.turned, node.eps):.6g}: "
                    "a cell is too thin, or the source too uneven, for doubles."
                )
        rough = min(sum(error > ROUGH_ERROR for error in arrival.errors), len(GROWTH) - 1)
        growth = 2.0 if arrival.errors[0] < WELL_PREDICTED else GROWTH[rough]
        self._stride = min(max(growth * self._stride, min(2 * self._stride, USUAL_STRIDE)), LONGEST_STRIDE)
        return arrival

    def _try(self, node: Node, eps: float, watch: Watch) -> Arrival[S] | None:
        """Predict along the tangent, and correct."""
        family, shown = self.family, unfold(self.family.turned, eps)
        lift = node.predicted(eps)
        predicted = family.evaluate(eps, lift, node.neighbours)
        if predicted is None or predicted.least_ratio <= NEARLY_EMPTY:

            def cells() -> object:
                return family.answer(family.evaluate_anyway(eps, lift, node.neighbours), shown, exact=False)

            watch(Progress(shown, predicted.error if predicted else 1.0, self.fraction, "rejected", cells))
            return None
        watch(progress_of(family, predicted, "prediction", self.fraction))
        self._hessian.forget()
        state, errors = predicted, [predicted.error]
        for state in islice(corrections(family, predicted, self._hessian, self._goal), CORRECTIONS):
            errors.append(state.error)
            watch(progress_of(family, state, "correction", self.fraction))
            if self._goal and len(errors) > LOOSE_CORRECTIONS and state.misplaced < MISPLACED:
                return Arrival(state, errors)
        if state.error <= LOOSE_ERROR or state.exact:
            return Arrival(state, errors)
        self._stalls += 1
        return None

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
