"""The family of answers where no equation leads from one ε to the next: each is its own solve."""

import math
from collections.abc import Generator, Iterator, Sequence
from functools import partial

import numpy as np

from knothe.transport.atoms_source import has_atoms
from knothe.transport.continuation.threads import WORTH_A_THREAD, in_order
from knothe.transport.families import path_of
from knothe.transport.history import Step
from knothe.transport.methods import ExactRun
from knothe.transport.methods.newton import exact
from knothe.transport.problem import AnyProblem
from knothe.transport.progress import Progress, Watch, unwatched
from knothe.transport.tessellation import Tessellation

STEPS_A_SIDE = 8  # The values of ε between 0 and 1 that are recorded, and likewise between 1 and inf.


def exact_run(problem: AnyProblem) -> ExactRun:
    """The continuation's path, for any problem that has one."""
    return Series(problem) if has_atoms(problem) else path_of(problem)


class Series:
    """An `ExactRun`. An answer does not depend on which others were asked for before it."""

    stop = None

    def __init__(self, problem: AnyProblem) -> None:
        self._problem = problem
        self._steps: list[Step] = []

    @property
    def steps(self) -> tuple[Step, ...]:
        return tuple(self._steps)

    @property
    def complete(self) -> bool:
        return self.reaches(math.inf)

    def reaches(self, eps: float) -> bool:
        return bool(self._steps) and self._steps[-1].eps >= eps

    def at(self, eps: float, watch: Watch = unwatched) -> Tessellation:
        return exact(self._problem, eps, watch=watch)

    def finish(self) -> None:
        for _ in self.advance():
            pass

    def sampled(
        self, values: Sequence[float], watch: Watch = unwatched
    ) -> Generator[Tessellation, None, None]:
        return in_order([partial(self.at, eps) for eps in values], watch, WORTH_A_THREAD)

    def advance(self, watch: Watch = unwatched) -> Iterator[Step]:
        """Yield each new step. It can be abandoned and called again."""
        (low, high), reach = self._problem.span, np.arange(1, STEPS_A_SIDE + 1) / STEPS_A_SIDE
        values = [0.0, *(low ** reach[::-1]).tolist(), 1.0, *(high**reach).tolist(), math.inf]

        def overall(progress: Progress) -> None:
            watch(
                Progress(progress.eps, progress.error, (len(self._steps) + progress.fraction) / len(values))
            )

        while not self.complete:
            answer = self.at(values[len(self._steps)], overall)
            error = answer.max_relative_error
            self._steps.append(
                Step(
                    answer.eps,
                    error,
                    error,
                    answer.cost,
                    answer.correlation,
                    answer.prices,
                    0,
                    answer.cost_parts,
                )
            )
            yield self._steps[-1]
