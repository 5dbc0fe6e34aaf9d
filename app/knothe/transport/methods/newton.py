"""The exact answer at one ε."""

from pkgutil import resolve_name

from knothe.transport.atoms_source import has_atoms
from knothe.transport.continuation.newton import polish, progress_of
from knothe.transport.continuation.stepper import Stepper
from knothe.transport.eps import check_eps, fold
from knothe.transport.families import edited_family_of, family_of, has_free_masses
from knothe.transport.problem import AnyProblem
from knothe.transport.progress import Watch, unwatched
from knothe.transport.tessellation import Tessellation

WARM_ITERATIONS = 40  # The most Newton steps from a similar problem's answer.


def exact(
    problem: AnyProblem, eps: float, *, near: Tessellation | None = None, watch: Watch = unwatched
) -> Tessellation:
    """Newton from `near`, a similar problem's answer; else from its own start; else continuation."""
    eps = check_eps(eps)
    if has_atoms(problem) or has_free_masses(problem):  # These have solvers of their own.
        name = problem.family if has_atoms(problem) else "plane.bounded_family:exact"
        answer: Tessellation = resolve_name(f"knothe.transport.{name}")(problem, eps, near, watch)
        return answer
    turned, folded = fold(eps)
    if near and near.problem.family == problem.family:
        edited = near.problem is not problem
        family = edited_family_of(problem, turned, folded) if edited else family_of(problem, turned)
        if start := family.warm_start(folded, near):
            watch(progress_of(family, start, "warm"))
            if (warm := polish(family, start, watch, WARM_ITERATIONS)).exact:
                return family.answer(warm, eps)
    family = family_of(problem, turned)
    # While the cells are all but strips, the continuation is a single step from Knothe's.
    state = family.solve_afresh(folded, watch) if folded > family.first_eps else None
    return family.answer(state or Stepper(family).walk(folded, watch), eps)
