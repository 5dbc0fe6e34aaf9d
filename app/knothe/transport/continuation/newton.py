"""Damped Newton steps on the dual (Kitagawa, Mérigot and Thibert, 2019), and the paper's ODE."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from knothe.geometry.arrays import Floats, Pairs
from knothe.geometry.double_double import combine, pinned
from knothe.geometry.laplacian import Factor, conjugate_gradients, factorise
from knothe.transport.continuation.family import Family, S
from knothe.transport.continuation.state import State
from knothe.transport.eps import unfold
from knothe.transport.progress import Progress, Watch

POLISHES = 60  # The most Newton steps from a start that is already near the answer.
SHORTEST_STEP = 2.0**-60  # Of a full step. Newton has stalled if no longer one helps.
LOOSEST_SOLVE = 0.02  # The most error, relative to the error it corrects, that a linear solve may leave.
FRESH_ITERATIONS = 300  # The most conjugate gradient steps with the state's own factor.
STALE_ITERATIONS = 25  # The most with an earlier state's, before a new one is made.
STALE_ERROR = 0.3
"""Below this error the cells move so little in a step that the last factor still preconditions well."""


class Hessian:
    """Solves systems in a state's Laplacian, reusing the factor of an earlier state where that pays."""

    def __init__(self) -> None:
        self._factor: Factor | None = None

    def forget(self) -> None:
        self._factor = None

    def solve(self, state: State, b: Floats, allowed: Floats) -> Pairs:
        """x with |L·x − b| ≤ allowed."""
        ends, weights, _ = state.couplings
        # Only a b that adds up to 0 has a solution; the rounding in its sum is spread by share.
        b = b - b.sum() * state.shares
        if self._factor is not None:
            x, used = conjugate_gradients(ends, weights, self._factor, b, allowed, STALE_ITERATIONS)
            if used < STALE_ITERATIONS:
                return x
        self._factor = factorise(len(b), ends, weights)
        return conjugate_gradients(ends, weights, self._factor, b, allowed, FRESH_ITERATIONS)[0]


def tangent(state: State, hessian: Hessian, allowed: Floats) -> Pairs:
    """dφ/dε by the paper's ODE, which holds every mass still, to within `allowed` for each unit of ε."""
    rest = hessian.solve(state, state.couplings.drift, allowed)
    # A constant in the lift moves no cell, but it would grow with ε until it cost the prices their digits.
    return pinned(state.slope(rest))


def corrections(family: Family[S, object], state: S, hessian: Hessian, goal: float = 0.0) -> Iterator[S]:
    """Newton's iterates, until they are exact, or their error is below `goal`, or no step helps."""
    floor = min(state.ratios.min(), 1.0) / 2
    step = 1.0
    while floor > 0 and not state.exact and state.error > goal:
        if state.error > STALE_ERROR:
            hessian.forget()
        # A step leaves about the square of the error, so solving more finely than that is wasted.
        accuracy = max(min(LOOSEST_SOLVE, 0.1 * state.error) * min(state.error, 1.0), goal / 4)
        allowed = np.maximum(accuracy * np.minimum(state.masses, state.shares), state.tolerances / 2)
        direction = pinned(hessian.solve(state, state.excess, allowed))
        step = min(1.0, 2 * step)
        while True:
            lift = combine(1.0, state.lift, step, direction)
            trial = family.evaluate(state.eps, lift, state.neighbours)
            if trial is not None and trial.ratios.min() >= floor and _improves(trial, state, step, direction):
                break
            if (step := step / 2) < SHORTEST_STEP:
                return
        yield (state := trial)


def _improves(trial: State, state: State, step: float, direction: Pairs) -> bool:
    # Near the end, rounding in the large cells can hide what the small ones gain.
    if trial.worst_over_tolerance <= max(1.0, state.worst_over_tolerance / 2):
        return True
    # While an edge crosses a gap in the source no mass changes, but the dual, which is concave, still rises.
    if (trial.excess * direction[:, 0]).sum() > 0:
        return True
    return bool(np.square(trial.excess).sum() <= (1 - step / 4) * np.square(state.excess).sum())


def polish(family: Family[S, object], start: S, watch: Watch, limit: int = POLISHES, goal: float = 0.0) -> S:
    """Newton's last iterate, which meets the goal unless it stalled or ran out of steps."""
    state = start
    for state in islice(corrections(family, start, Hessian(), goal), limit):
        watch(progress_of(family, state))
    return state


def progress_of(family: Family[S, object], state: S) -> Progress:
    digits = -math.log10(max(state.error, 1e-9))
    return Progress(unfold(family.turned, state.eps), state.error, max(digits, 0.0) / 9)
