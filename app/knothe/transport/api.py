"""The public entry points. The compiled solver loads on the first call, so importing stays quick."""

from typing import Literal, cast

from numpy.typing import ArrayLike

from knothe.transport.errors import ConvergenceError, InputError
from knothe.transport.methods import METHODS, ExactRun, Run
from knothe.transport.problem import AnyProblem
from knothe.transport.tessellation import Tessellation
from knothe.transport.traced import TracedPath

ExactMethod = Literal["newton", "gradient", "adaptive"]


def solve(problem: AnyProblem, eps: float = 1.0, *, method: ExactMethod = "newton") -> Tessellation:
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


def trace(problem: AnyProblem) -> TracedPath:
    """The whole path, by continuation from both Knothe maps. Its `at(eps)` is exact at any ε."""
    return TracedPath(problem, cast(ExactRun, METHODS["adaptive"].start(problem)))


def diagram(problem: AnyProblem, prices: ArrayLike, eps: float = 1.0) -> Tessellation:
    """The cells of given prices, with nothing solved. They are `exact` only if they hold their shares."""
    from knothe.transport.plane import given_prices

    return given_prices.diagram(problem, prices, eps)


def euler(problem: AnyProblem, steps: int = 500) -> Run:
    """The paper's scheme, with `steps` equal steps from 0 to 1 and as many again in 1/ε up to inf.

    Its `at(eps)` is uncorrected, and raises `ConvergenceError` beyond a point where the scheme stopped.
    """
    return METHODS["euler"].start(problem, steps)
