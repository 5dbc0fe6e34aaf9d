"""Which family a problem belongs to, and what the methods ask of it beyond what the continuation does."""

from collections.abc import Callable
from functools import partial
from pkgutil import resolve_name
from typing import Any, Protocol

from knothe.geometry.arrays import Ints
from knothe.transport.bounds import is_tight
from knothe.transport.continuation.family import Family, S
from knothe.transport.continuation.path import Path
from knothe.transport.density import Density
from knothe.transport.problem import AnyProblem
from knothe.transport.tessellation import Tessellation

ROUGH_FROM = 1e-3  # From this ε on, cells are so unlike strips that any cuts near Knothe's do as well.
FEW_POINTS = 500  # So many have quick cuts on a convex domain, which the overlays then share.


class ProblemFamily(Family[S, Tessellation], Protocol[S]):
    first_rows: Ints
    """The first row of each site."""

    def start(self, eps: float = ...) -> S:
        """Knothe's limit, carried along its tangent to a small ε."""

    def cold_start(self, eps: float) -> S:
        """A first guess at any ε."""

    def warm_start(self, eps: float, near: Any) -> S | None:
        """A first guess from the answer to a similar problem of the same kind, if it is of use."""

    def take_over(self, state: S) -> S:
        """The other branch's cells at ε = 1, as a state of this one."""


def family_of(problem: AnyProblem, turned: bool, **options: bool) -> ProblemFamily[Any]:
    """Imported by name, so that one kind of problem never loads the kernels of another."""
    make: Callable[..., ProblemFamily[Any]] = resolve_name(f"knothe.transport.{problem.family}")
    return make(problem, turned, **options)


def edited_family_of(problem: AnyProblem, turned: bool, eps: float) -> ProblemFamily[Any]:
    """For a warm start after an edit. On an outline, Knothe's exact cuts would be half of the work."""
    cheap = len(problem) <= FEW_POINTS and getattr(problem, "convex", False)
    rough = problem.family == Density.family and eps >= ROUGH_FROM and not cheap
    return family_of(problem, turned, rough=True) if rough else family_of(problem, turned)


def has_free_masses(problem: AnyProblem) -> bool:
    """Whether it is for the plane's solver of bounds. Bounds that fix the masses need only the usual one."""
    return problem.bounds is not None and problem.family == Density.family and not is_tight(problem.bounds)


def path_of(problem: AnyProblem) -> Path[Tessellation]:
    if has_free_masses(problem):
        path: Path[Tessellation] = resolve_name("knothe.transport.plane.bounded_path:path_of")(problem)
        return path
    return Path(partial(family_of, problem), len(problem))
