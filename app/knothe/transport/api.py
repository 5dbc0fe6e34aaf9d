"""The public entry points. The compiled solver loads on the first call, so importing stays quick."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from knothe.transport.errors import ConvergenceError, InputError
from knothe.transport.problem import Problem
from knothe.transport.tessellation import Tessellation

if TYPE_CHECKING:
    from knothe.transport.continuation.path import Path
    from knothe.transport.methods.euler import EulerPath


def solve(
    problem: Problem, eps: float = 1.0, *, method: Literal["newton", "gradient", "adaptive"] = "newton"
) -> Tessellation:
    """The exact answer at one ε, anywhere from 0 to inf, or `ConvergenceError`.

    "newton" starts on its own and falls back on continuation, which "adaptive" uses from the outset.
    "gradient" is ascent on the dual, the paper's exact method, and suits only small problems.
    """
    from knothe.transport.continuation.path import Path
    from knothe.transport.methods.gradient import ascend
    from knothe.transport.methods.newton import exact

    if method == "newton":
        return exact(problem, eps)
    if method == "adaptive":
        return Path(problem).at(eps)
    if method != "gradient":
        raise InputError(
            f"The method must be 'newton', 'gradient' or 'adaptive', not {method!r}. "
            "The paper's scheme is knothe.euler."
        )
    answer = ascend(problem, eps)
    if not answer.exact:
        raise ConvergenceError(
            f"Gradient ascent stopped at a relative mass error of {answer.max_relative_error:.2g}. "
            "Try the method 'newton'."
        )
    return answer


def trace(problem: Problem) -> Path:
    """The whole family, by continuation from both Knothe maps. Its `at(eps)` is exact at any ε."""
    from knothe.transport.continuation.path import Path

    path = Path(problem)
    for _ in path.advance():
        pass
    return path


def euler(problem: Problem, steps: int = 500) -> EulerPath:
    """The paper's scheme, with `steps` equal steps from 0 to 1 and as many again in 1/ε up to inf.

    Its `at(eps)` is uncorrected, and raises `ConvergenceError` beyond a point where the scheme stopped.
    """
    from knothe.transport.methods.euler import EulerPath

    return EulerPath(problem, steps)
