"""The whole exact path, as the library hands it out."""

from collections.abc import Iterator

import numpy as np

from knothe.geometry.arrays import Floats
from knothe.transport.history import Step
from knothe.transport.methods import Run
from knothe.transport.problem import AnyProblem
from knothe.transport.progress import Watch, unwatched
from knothe.transport.tessellation import Tessellation


class TracedPath:
    """A `Run` that has been followed to its end."""

    complete, stop = True, None

    def __init__(self, problem: AnyProblem, run: Run) -> None:
        for _ in run.advance():
            pass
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

    def changes(self) -> Floats:
        """The sorted values of ε at which `neighbours` changes, each to 1e-8 of itself."""
        from knothe.transport.plane.changes import find_changes

        if self._changes is None:
            self._changes = np.array([change.eps for change in find_changes(self._problem)], float)
            self._changes.flags.writeable = False
        return self._changes
