"""The whole exact path, as the library hands it out."""

from collections.abc import Iterable, Iterator

import numpy as np

from knothe.geometry.arrays import Floats
from knothe.transport.eps import check_eps
from knothe.transport.errors import InputError
from knothe.transport.history import Step
from knothe.transport.methods import ExactRun
from knothe.transport.problem import AnyProblem
from knothe.transport.progress import Watch, unwatched
from knothe.transport.tessellation import Tessellation


class TracedPath:
    """A `Run` that has been followed to its end."""

    complete, stop = True, None

    def __init__(self, problem: AnyProblem, run: ExactRun) -> None:
        run.finish()
        self._problem, self._run = problem, run
        self._changes: Floats | None = None

    @property
    def steps(self) -> tuple[Step, ...]:
        return self._run.steps

    def advance(self, watch: Watch = unwatched) -> Iterator[Step]:
        return iter(())

    def at(self, eps: float, watch: Watch = unwatched) -> Tessellation:
        """The exact answer at any ε."""
        return self._run.at(eps, watch)

    def sample(self, values: Iterable[float]) -> list[Tessellation]:
        """The exact answer at each ε, solved on all cores."""
        if isinstance(values, str) or not np.iterable(values):
            raise InputError(f"The values of ε must be a list of numbers, not {values!r}.")
        wanted = [check_eps(eps) for eps in values]
        ordered = sorted(set(wanted))
        answers = dict(zip(ordered, self._run.sampled(ordered), strict=True))
        return [answers[eps] for eps in wanted]

    def changes(self) -> Floats:
        """The sorted values of ε at which `neighbours` changes, each to 1e-8 of itself."""
        from knothe.transport.plane.changes import find_changes

        if self._changes is None:
            self._changes = np.array([change.eps for change in find_changes(self._problem)], float)
            self._changes.flags.writeable = False
        return self._changes
