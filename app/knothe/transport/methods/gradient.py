"""Gradient ascent on the dual, the method that the paper calls exact."""

import numpy as np

from knothe.geometry.double_double import combine
from knothe.transport.continuation.newton import progress_of
from knothe.transport.plane.cells import State, evaluate_anyway, evaluate_by_search
from knothe.transport.plane.family import family_of, fold
from knothe.transport.plane.solution import tessellate
from knothe.transport.plane.starts import separable_lift
from knothe.transport.problem import Problem, check_eps
from knothe.transport.progress import Watch, unwatched
from knothe.transport.tessellation import Tessellation

SETBACK = 1e4
"""These steps do not improve every time. One that multiplies the best |gradient|² by this is halved."""
HALVINGS = 60


def ascend(
    problem: Problem, eps: float, *, watch: Watch = unwatched, iterations: int = 20_000
) -> Tessellation:
    """The last iterate, which says whether it is exact. Step lengths are Barzilai and Borwein's (1988)."""
    eps = check_eps(eps)
    turned, folded = fold(eps)
    family = family_of(problem, turned)
    lift = separable_lift(problem, family, folded)
    if folded > family.calm_eps:
        state = evaluate_by_search(family, folded, lift)
    else:
        state = evaluate_anyway(
            family, folded, combine(folded, family.first_tangent, 0.0, lift), family.knothe_neighbours
        )
    best = _norm(state)
    step = 0.25 / max(state.couplings.weights.max(initial=0.0), 1.0)
    watch(progress_of(state))
    for _ in range(iterations):
        if state.worst_over_tolerance <= 1:
            break
        gradient = np.column_stack([state.excess, np.zeros(len(family))])
        for _ in range(HALVINGS):
            lift = combine(1.0, state.lift, step, gradient)
            trial = evaluate_anyway(family, folded, lift, state.neighbours)
            if _norm(trial) <= SETBACK * best:
                break
            step /= 2
        change = state.excess - trial.excess
        curvature = (change * state.excess).sum()
        step *= curvature / np.square(change).sum() if curvature > 0 else 2.0
        state, best = trial, min(best, _norm(trial))
        watch(progress_of(state))
    return tessellate(problem, state, eps, exact=state.worst_over_tolerance <= 1)


def _norm(state: State) -> float:
    return float(np.square(state.excess).sum())
