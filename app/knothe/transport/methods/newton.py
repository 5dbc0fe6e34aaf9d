"""The exact answer at one ε."""

from knothe.transport.continuation.newton import polish, progress_of
from knothe.transport.continuation.stepper import Stepper
from knothe.transport.plane.cold import solve_cold
from knothe.transport.plane.family import fold, half_of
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
    half = half_of(problem, turned)
    if near and (start := warm_start(half, folded, near.solution)):
        watch(progress_of(start))
        if (warm := polish(start, watch, WARM_ITERATIONS)).shortfall <= 1:
            return tessellate(problem, warm, eps)
    # While the cells are all but strips, the continuation is a single step from Knothe's.
    state = solve_cold(problem, half, folded, watch) if folded > half.calm_eps else None
    return tessellate(problem, state or Stepper(problem, half).walk(folded, watch), eps)
