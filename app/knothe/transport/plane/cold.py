"""Newton's method at one ε, from nothing but the two Knothe maps."""

from knothe.geometry.arrays import Floats
from knothe.transport.continuation.newton import polish, progress_of
from knothe.transport.plane.cells import State, evaluate_anyway, evaluate_by_search
from knothe.transport.plane.family import NEGLIGIBLE, PlaneFamily
from knothe.transport.plane.starts import separable_lift
from knothe.transport.problem import Problem
from knothe.transport.progress import Progress, Watch

SHRINKS = (1.0, 0.7, 0.45, 0.2)
ITERATIONS = 200

FIRST_HAZE, THINNING, LAST_HAZE = 0.3, 0.2, 1e-13
HAZY_ERROR = 0.5
"""A hazy problem is only a stage on the way, and is solved no better than this."""
LANDED = 0.1
"""The haze can go once every cell holds this part of its share of the true source."""


def solve_afresh(problem: Problem, family: PlaneFamily, eps: float, watch: Watch) -> State | None:
    """The exact state, or None if this way fails."""
    # From a start on one part of a domain, Newton would hand over the other parts a cell at a time.
    for shrink in SHRINKS if problem.domain.geom_type == "Polygon" else SHRINKS[:1]:
        start = evaluate_by_search(family, eps, separable_lift(problem, family, eps, shrink))
        if start.moments[:, 0].min() > NEGLIGIBLE:
            watch(progress_of(start))
            if (state := polish(start, watch, ITERATIONS)).worst_over_tolerance <= 1:
                return state
            break
    return (
        None
        if family.source.flat
        else _through_haze(family, eps, separable_lift(problem, family, eps), watch)
    )


def _through_haze(family: PlaneFamily, eps: float, lift: Floats, watch: Watch) -> State | None:
    """Spread part of the source evenly over the frame, so that cells can cross gaps, then thin it out."""

    def hazy_watch(progress: Progress) -> None:
        # Errors against a hazy source say nothing of the true one, which some cell has all but missed.
        watch(Progress(progress.eps, max(progress.error, 1 - LANDED), 0.0))

    state = evaluate_by_search(family, eps, lift, FIRST_HAZE)
    while state.haze > LAST_HAZE:
        state = polish(state, hazy_watch, 5 * ITERATIONS, HAZY_ERROR)
        clear = evaluate_anyway(family, eps, state.lift, state.neighbours)
        if (
            clear.ratios.min() > LANDED
            and (clear := polish(clear, watch, ITERATIONS)).worst_over_tolerance <= 1
        ):
            return clear
        state = evaluate_anyway(family, eps, state.lift, state.neighbours, state.haze * THINNING)
    return None
