"""The table of methods. Importing it loads no solver: that waits until a method is started."""

from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Protocol

from knothe.transport.atoms_source import has_atoms
from knothe.transport.errors import InputError
from knothe.transport.history import Step, Stop
from knothe.transport.problem import AnyProblem
from knothe.transport.progress import Watch, unwatched
from knothe.transport.tessellation import Tessellation


class Run(Protocol):
    """A method at work on one problem."""

    @property
    def steps(self) -> tuple[Step, ...]: ...

    @property
    def complete(self) -> bool: ...

    @property
    def stop(self) -> Stop | None:
        """Where the path ended early. Beyond it, `at` raises `ConvergenceError`."""

    def at(self, eps: float, watch: Watch = unwatched) -> Tessellation: ...

    def advance(self, watch: Watch = unwatched) -> Iterator[Step]: ...


class ExactRun(Run, Protocol):
    def finish(self) -> None:
        """Follow the path to its end."""

    def reaches(self, eps: float) -> bool:
        """Whether `at` can answer without following the path any further."""

    def sampled(
        self, values: Sequence[float], watch: Watch = unwatched
    ) -> Generator[Tessellation, None, None]:
        """The answer at each ε in turn, with the next ones under way on other cores."""


@dataclass(frozen=True)
class Pathless:
    """The `Run` of a method that solves each ε on its own."""

    problem: AnyProblem
    solver: Callable[..., Tessellation]
    steps, complete, stop = (), True, None

    def at(self, eps: float, watch: Watch = unwatched) -> Tessellation:
        return self.solver(self.problem, eps, watch=watch)

    def advance(self, watch: Watch = unwatched) -> Iterator[Step]:
        return iter(())


@dataclass(frozen=True)
class Method:
    title: str
    phrase: str
    """Its name within a sentence."""
    about: str
    solver: str
    """"module:name" within `transport`. It makes a `Run` if the method follows a path, else an answer."""
    follows_path: bool
    exact: bool
    """Whether every answer is exact. Otherwise each one says whether it is."""
    takes_steps: bool = False
    not_for_atoms: str | None = None
    """Why it cannot share out a source of atoms, if it cannot."""

    def start(self, problem: AnyProblem, steps: int = 0) -> Run:
        if self.not_for_atoms and has_atoms(problem):
            raise InputError(self.not_for_atoms)
        if problem.bounds is not None and not self.exact:
            raise InputError(
                f"{self.phrase[0].upper()}{self.phrase[1:]} cannot keep to bounds on the masses."
            )
        solver = resolve_name(f"knothe.transport.{self.solver}")
        if not self.follows_path:
            return Pathless(problem, solver)
        run: Run = solver(problem, steps) if self.takes_steps else solver(problem)
        return run


METHODS = {
    "adaptive": Method(
        "Adaptive", "the adaptive method",
        "Follow the path in steps of its own choosing, each corrected: exact at every ε.",
        "methods.series:exact_run", follows_path=True, exact=True,
    ),
    "euler": Method(
        "Euler", "Euler's scheme", "The paper's scheme: uniform steps with no correction.",
        "methods.euler:EulerPath", follows_path=True, exact=False, takes_steps=True,
        not_for_atoms="Euler's scheme needs a source with no atoms: it follows the rate at which mass "
        "crosses the borders, and atoms cross them in jumps.",
    ),
    "newton": Method(
        "Newton", "Newton's method", "Damped Newton at this ε alone, from a cold start.",
        "methods.newton:exact", follows_path=False, exact=True,
    ),
    "gradient": Method(
        "Gradient", "gradient ascent",
        "Ascent on the dual at this ε alone: the paper's exact method, and slow.",
        "methods.gradient:ascend", follows_path=False, exact=False,
        not_for_atoms="Gradient ascent needs a source with no atoms: with them the dual has no gradient "
        "at the answer.",
    ),
}  # fmt: skip
BY_HAND = Method(
    "Prices by hand", "prices by hand", "Nothing is solved while the prices are set by hand.",
    "plane.given_prices:diagram", follows_path=False, exact=False,
)  # fmt: skip
"""It stands in for the method of a document that has prices of its own, and is never started."""
