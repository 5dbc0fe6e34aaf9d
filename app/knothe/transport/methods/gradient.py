"""Gradient ascent on the dual, the method that the paper calls exact."""

import numpy as np

from knothe.geometry.double_double import combine
from knothe.transport.continuation.newton import progress_of
from knothe.transport.eps import check_eps, fold
from knothe.transport.families import family_of
from knothe.transport.problem import AnyProblem
from knothe.transport.progress import Watch, unwatched
from knothe.transport.tessellation import Tessellation

SETBACK = 1e4
"""These steps do not improve every time. One that multiplies the best |gradient|² by this is halved."""
HALVINGS = 60


def ascend(
    problem: AnyProblem, eps: float, *, watch: Watch = unwatched, iterations: int = 20_000
) -> Tessellation:
    """The last iterate, which says whether it is exact. Step lengths are Barzilai and Borwein's (1988)."""
    eps = check_eps(eps)
    turned, folded = fold(eps)
    family = family_of(problem, turned)
    state = family.cold_start(folded) if folded > family.first_eps else family.start(folded)
    best = state.squares
    step = 0.25 / max(state.couplings.weights.max(initial=0.0), 1.0)
    watch(progress_of(family, state))
    for _ in range(iterations):
        if state.exact:
            break
        gradient = np.column_stack([state.excess, np.zeros(len(state.excess))])
        for _ in range(HALVINGS):
            lift = combine(1.0, state.lift, step, gradient)
            trial = family.evaluate_anyway(folded, lift, state.neighbours)
            if trial.squares <= SETBACK * best:
                break
            step /= 2
        change = state.excess - trial.excess
        curvature = (change * state.excess).sum()
        step *= curvature / np.square(change).sum() if curvature > 0 else 2.0
        state, best = trial, min(best, trial.squares)
        watch(progress_of(family, state, "gradient"))
    return family.answer(state, eps, exact=state.exact)
