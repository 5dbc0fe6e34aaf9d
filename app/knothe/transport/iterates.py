"""A method's own iterates, as it reports them on its way to one answer."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

from knothe.geometry.arrays import Positions
from knothe.transport.border_moves import border_moves
from knothe.transport.borders import straight_refusal
from knothe.transport.eps import fold
from knothe.transport.errors import ConvergenceError
from knothe.transport.methods import Run
from knothe.transport.progress import Progress, Stage, Watch, unwatched
from knothe.transport.tessellation import Tessellation

MOST_ITERATES = 2000  # Of a longer run, evenly spaced iterates are kept,
MOST_CELLS = 1_000_000  # and likewise if they would hold more cells than this in all,
FEWEST_ITERATES = 16  # though never fewer than half of this.
CONTINUING: frozenset[Stage] = frozenset({"correction", "euler", "gradient"})
"""The stages that go on from the iterate before. Any other starts an attempt at some ε."""
FROM_NODE: frozenset[Stage] = frozenset({"prediction", "rejected", "interpolation"})


@dataclass
class Attempt:
    """The worst mass errors of the latest start, and of each step since."""

    start: Stage | None = None
    errors: list[float] = field(default_factory=list)

    def note(self, progress: Progress) -> None:
        # The solvers of bounds and of atoms name no stages, and report an error of 1 for other work.
        if progress.stage in CONTINUING or (progress.stage is self.start is None and progress.error != 1):
            self.errors.append(progress.error)
        elif progress.stage is not None:
            self.start, self.errors = progress.stage, [progress.error]

    def end_in(self, answer: Tessellation) -> None:
        """A solver that names no stages need not have reported its answer."""
        if self.start is None and self.errors[-1:] != [answer.max_relative_error]:
            self.errors.append(answer.max_relative_error)


@dataclass(frozen=True, eq=False)
class Iterate:
    stage: Stage
    eps: float
    number: int
    """Its place among all the run's iterates, from 0."""
    attempt: Attempt
    step: int
    """Its place in the `attempt`, whose start is 0."""
    build: Callable[[], Tessellation]
    build_origin: Callable[[], Tessellation] | None

    @cached_property
    def cells(self) -> Tessellation:
        return self.build()

    @property
    def origin(self) -> Tessellation | None:
        """The cells that this step started from, if any."""
        return self.build_origin() if self.build_origin else None

    @cached_property
    def moves(self) -> tuple[Positions, Positions] | None:
        """Places on the borders, and how far this step carried each. None for curved cells or in space."""
        if straight_refusal(self.cells.problem) or (origin := self.origin) is None:
            return None
        return border_moves(self.cells, origin)

    @property
    def errors(self) -> tuple[float, ...]:
        """Those of its attempt, up to its own."""
        return tuple(self.attempt.errors[: self.step + 1])


def iterates_of(run: Run, eps: float, size: int, watch: Watch = unwatched) -> tuple[Iterate, ...]:
    """Those of a fresh run on `size` points. The last is its answer at ε, or where it stopped short."""
    recorder = _Recorder(eps, min(max(MOST_CELLS // size, FEWEST_ITERATES), MOST_ITERATES))

    def recording(progress: Progress) -> None:
        recorder.note(progress)
        watch(progress)

    try:
        answer = run.at(eps, recording)
    except ConvergenceError:
        if run.stop is None:
            raise
        answer = run.at(run.stop.eps, watch)
    return recorder.ending_in(answer)


class _Recorder:
    def __init__(self, eps: float, most: int) -> None:
        self._eps, self._most, self._stride = eps, most, 1
        self._attempt = Attempt()
        self._kept: list[Iterate] = []
        self._last: Iterate | None = None
        self._node: Iterate | None = None

    def note(self, progress: Progress) -> None:
        stage, last = progress.stage, self._last
        # Euler's scheme runs on past ε to a step that it keeps, and its answer owes nothing to those steps.
        beyond = stage == "euler" and progress.eps > self._eps * (1 + 1e-14)
        if stage is None or progress.cells is None or beyond:
            return
        self._attempt.note(progress)
        # After a prediction that failed, the next one is at a smaller ε, and from the same node.
        if stage in FROM_NODE and last and fold(last.eps)[1] < fold(progress.eps)[1]:
            self._node = last
        origin = last if stage in CONTINUING else self._node if stage in FROM_NODE else None
        build_origin = origin.build if origin else None
        number, step = last.number + 1 if last else 0, len(self._attempt.errors) - 1
        self._last = Iterate(
            stage, progress.eps, number, replace(self._attempt), step, progress.cells, build_origin
        )
        if number % self._stride == 0:
            self._kept.append(self._last)
        if len(self._kept) > self._most:
            self._kept, self._stride = self._kept[::2], 2 * self._stride

    def ending_in(self, answer: Tessellation) -> tuple[Iterate, ...]:
        assert self._last is not None
        if not math.isclose(self._last.eps, answer.eps, rel_tol=1e-13, abs_tol=1e-59):
            self.note(Progress(answer.eps, answer.max_relative_error, 1.0, "euler", lambda: answer))
        earlier = (iterate for iterate in self._kept if iterate is not self._last)
        return (*earlier, replace(self._last, eps=answer.eps, build=lambda: answer))
