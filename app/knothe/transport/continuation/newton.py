"""Damped Newton steps on the dual (after Kitagawa, Mérigot and Thibert, 2019), and the paper's ODE."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import islice

from knothe.geometry.arrays import Couplings, Floats, Pairs
from knothe.geometry.double_double import combine, pinned
from knothe.geometry.elimination import Factor, factorise
from knothe.geometry.errors import allowances, balanced
from knothe.geometry.laplacian import conjugate_gradients
from knothe.transport.continuation.family import Family, S
from knothe.transport.continuation.state import State
from knothe.transport.eps import unfold
from knothe.transport.progress import Progress, Stage, Watch

POLISHES = 60  # The most Newton steps from a start that is already near the answer.
SHORTEST_STEP = 2.0**-60  # Of a full step. Newton has stalled if no longer one helps.
NEAR_ERROR = 1e-5  # Below this error only rounding can spoil a step,
SHORTEST_NEAR_STEP = 2.0**-12  # so Newton gives up sooner.
LOOSEST_SOLVE = 0.1  # The most error, relative to the error it corrects, that a linear solve may leave.
FRESH_ITERATIONS = 300  # The most conjugate gradient steps with the state's own factor.
STALE_ITERATIONS = 25  # The most with an earlier state's, before a new one is made.
STALE_ERROR = 0.3  # Below this error, cells move so little that the last factor still preconditions well.
COSTLY_FACTOR = 3000  # From this many sites on, it is kept at any error,
QUICK_ITERATIONS = 10  # for as long as its solves take no more steps than this.

# A border that lies in a gap of the source moves no mass, so nothing would hold it back. The gaps are
# therefore given a weight: the mass that is out of place, times a factor that adapts.
FIRST_CAUTION = 1.5  # That factor at the start.
MOST_CAUTION = 8.0  # It doubles whenever a step is halved, up to this,
EASING = 1.2  # and is divided by this after a full step.


class Hessian:
    """Solves systems in a Laplacian, reusing the factor of an earlier one where that pays."""

    def __init__(self) -> None:
        self._factor: Factor | None = None
        self.is_quick = False
        """Whether the last solve took few steps, as the next with the same factor then probably will."""

    def forget(self) -> None:
        self._factor = None

    def solve(self, state: State, b: Floats, allowed: Floats, couplings: Couplings | None = None) -> Pairs:
        """x with |L·x − b| ≤ allowed. By default L is that of the state's own couplings."""
        ends, weights, _ = couplings or state.couplings
        # Only a b that adds up to 0 has a solution; the rounding in its sum is spread by share.
        b = balanced(b, state.shares)
        if self._factor is not None:
            x, used = conjugate_gradients(ends, weights, self._factor, b, allowed, STALE_ITERATIONS)
            self.is_quick = used <= QUICK_ITERATIONS
            if used < STALE_ITERATIONS:
                return x
        self._factor = factorise(len(b), ends, weights)
        x, used = conjugate_gradients(ends, weights, self._factor, b, allowed, FRESH_ITERATIONS)
        self.is_quick = used <= QUICK_ITERATIONS
        return x


def tangent(state: State, hessian: Hessian, allowed: Floats, damping: float = 0.0) -> Pairs:
    """dφ/dε by the paper's ODE, which holds every mass still, to within `allowed` for each unit of ε."""
    couplings = state.damped_couplings(damping)
    rest = hessian.solve(state, couplings.drift, allowed, couplings)
    # A constant in the lift moves no cell, but it would grow with ε until it cost the prices their digits.
    return pinned(state.slope(rest))


def corrections(family: Family[S, object], state: S, hessian: Hessian, goal: float = 0.0) -> Iterator[S]:
    """Newton's iterates, until they are exact, or their error is below `goal`, or no step helps."""
    floor = min(state.least_ratio / 2, state.floor)
    step, caution = 1.0, FIRST_CAUTION
    least_worst = least_squares = math.inf
    while floor > 0 and not state.exact and state.error > goal:
        # Errors must beat the least so far, or a rise of the dual and a fall of the error could cycle.
        least_worst = min(least_worst, state.worst_over_tolerance)
        least_squares = min(least_squares, state.squares)
        if state.error > STALE_ERROR and not (len(state.shares) >= COSTLY_FACTOR and hessian.is_quick):
            hessian.forget()
        # A step leaves about the square of the error, so solving more finely than that is wasted.
        accuracy = max(LOOSEST_SOLVE * min(state.error, 1.0) ** 2, goal / 4)
        allowed = allowances(state.masses, state.shares, state.tolerances, accuracy)
        couplings = state.damped_couplings(caution * state.misplaced * min(1.0, 10 * state.error))
        direction = pinned(hessian.solve(state, state.excess, allowed, couplings))
        step = min(1.0, 4 * step)
        while True:
            trial = family.evaluate(state.eps, combine(1.0, state.lift, step, direction), state.neighbours)
            bounds = least_worst / 2, (1 - step / 4) * least_squares
            if trial is not None and trial.least_ratio >= floor and _improves(trial, state, *bounds):
                break
            caution = min(2 * caution, MOST_CAUTION)
            if (step := step / 2) < (SHORTEST_STEP if state.error > NEAR_ERROR else SHORTEST_NEAR_STEP):
                return
        caution /= EASING if step == 1 else 1
        yield (state := trial)


def _improves(trial: State, state: State, worst: float, squares: float) -> bool:
    """Whether the dual rose, or the worst error or the sum of the squared errors is within its bound."""
    # Near the end, rounding in the large cells can hide what the small ones gain.
    if trial.worst_over_tolerance <= max(1.0, worst):
        return True
    # The dual is concave, so it rose if it is still rising. That shows even where its value is all rounding.
    if trial.excess @ combine(1.0, trial.lift, -1.0, state.lift)[:, 0] > 0 or trial.dual > state.dual + 1e-15:
        return True
    return trial.squares <= squares


def polish(
    family: Family[S, object],
    start: S,
    watch: Watch,
    limit: int = POLISHES,
    goal: float = 0.0,
    hessian: Hessian | None = None,
) -> S:
    """Newton's last iterate, which meets the goal unless it stalled or ran out of steps."""
    state = start
    for state in islice(corrections(family, start, hessian or Hessian(), goal), limit):
        watch(progress_of(family, state, "correction"))
    return state


def progress_of(
    family: Family[S, object], state: S, stage: Stage = "guess", fraction: float | None = None
) -> Progress:
    """By default the share of the work done is that of the digits that are right."""
    if fraction is None:
        fraction = max(-math.log10(max(state.error, 1e-9)), 0.0) / 9
    eps = unfold(family.turned, state.eps)
    return Progress(eps, state.error, fraction, stage, partial(family.answer, state, eps, exact=state.exact))
