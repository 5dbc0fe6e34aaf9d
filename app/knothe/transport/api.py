"""The public entry points. The compiled solver loads on the first call, so importing stays quick."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, overload

from knothe.transport.errors import ConvergenceError, InputError
from knothe.transport.kinds import AnyProblem, AnyTessellation
from knothe.transport.methods import METHODS, Run, RunOf
from knothe.transport.problem import Problem
from knothe.transport.tessellation import Tessellation

if TYPE_CHECKING:
    from knothe.transport.space.problem import Problem3D
    from knothe.transport.space.tessellation import Tessellation3D

ExactMethod = Literal["newton", "gradient", "adaptive"]


@overload
def solve(problem: Problem, eps: float = ..., *, method: ExactMethod = ...) -> Tessellation: ...
@overload
def solve(problem: Problem3D, eps: float = ..., *, method: ExactMethod = ...) -> Tessellation3D: ...
def solve(problem: AnyProblem, eps: float = 1.0, *, method: ExactMethod = "newton") -> AnyTessellation:
    """The exact answer at one ε, anywhere from 0 to inf, or `ConvergenceError`.

    "newton" starts on its own and falls back on continuation, which "adaptive" uses from the outset.
    "gradient" is ascent on the dual, the paper's exact method, and suits only small problems.
    """
    names = [name for name, row in METHODS.items() if not row.takes_steps]
    if method not in names:
        raise InputError(
            f"The method must be one of {', '.join(map(repr, names))}, not {method!r}. "
            "The paper's scheme is knothe.euler."
        )
    answer = METHODS[method].start(problem).at(eps)
    if not answer.exact:
        raise ConvergenceError(
            f"{METHODS[method].phrase.capitalize()} stopped at a relative mass error of "
            f"{answer.max_relative_error:.2g}. Try the method 'newton'."
        )
    return answer


@overload
def trace(problem: Problem) -> Run: ...
@overload
def trace(problem: Problem3D) -> RunOf[Tessellation3D]: ...
def trace(problem: AnyProblem) -> RunOf[AnyTessellation]:
    """The whole path, by continuation from both Knothe maps. Its `at(eps)` is exact at any ε."""
    path = METHODS["adaptive"].start(problem)
    for _ in path.advance():
        pass
    return path


@overload
def euler(problem: Problem, steps: int = ...) -> Run: ...
@overload
def euler(problem: Problem3D, steps: int = ...) -> RunOf[Tessellation3D]: ...
def euler(problem: AnyProblem, steps: int = 500) -> RunOf[AnyTessellation]:
    """The paper's scheme, with `steps` equal steps from 0 to 1 and as many again in 1/ε up to inf.

    Its `at(eps)` is uncorrected, and raises `ConvergenceError` beyond a point where the scheme stopped.
    """
    return METHODS["euler"].start(problem, steps)
