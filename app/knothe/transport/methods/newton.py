"""The exact answer at one ε."""

from knothe.transport.continuation.newton import polish, progress_of
from knothe.transport.continuation.stepper import Stepper
from knothe.transport.plane.cold import solve_afresh
from knothe.transport.plane.family import family_of, fold
from knothe.transport.plane.solution import tessellate
from knothe.transport.plane.starts import warm_start
from knothe.transport.problem import Problem, check_eps
from knothe.transport.progress import Watch, unwatched
from knothe.transport.tessellation import Tessellation

WARM_ITERATIONS = 40


def exact(
    problem: Problem, eps: float, *, near: Tessellation | None = None, watch: Watch = unwatched
) -> Tessellation:
    """Newton from `near`, a similar problem's answer; else from its own start; else continuation."""
    eps = check_eps(eps)
    turned, folded = fold(eps)
    family = family_of(problem, turned)
    if near and (start := warm_start(family, folded, near.solution)):
        watch(progress_of(start))
        if (warm := polish(start, watch, WARM_ITERATIONS)).worst_over_tolerance <= 1:
            return tessellate(problem, warm, eps)
    # While the cells are all but strips, the continuation is a single step from Knothe's.
    state = solve_afresh(problem, family, folded, watch) if folded > family.calm_eps else None
    return tessellate(problem, state or Stepper(problem, family).walk(folded, watch), eps)
