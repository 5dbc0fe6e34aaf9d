"""The paper's algorithm: explicit Euler steps of equal length on the prices' ODE, with no correction."""

import math
import operator
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from knothe.geometry.arrays import Neighbours, Pairs
from knothe.geometry.double_double import combine
from knothe.transport.continuation.newton import Hessian, tangent
from knothe.transport.continuation.state import State
from knothe.transport.eps import LEAST_EPS, check_eps
from knothe.transport.errors import ConvergenceError, InputError
from knothe.transport.families import ProblemFamily, family_of
from knothe.transport.history import Step, Stop
from knothe.transport.problem import AnyProblem
from knothe.transport.progress import Progress, Stage, Watch, unwatched
from knothe.transport.tessellation import Tessellation

MOST_EULER_STEPS = 10**8
LEAST_RATIO = 0.5  # In the set O, where the paper shows the ODE to be well posed, mass/share is above this
MOST_RATIO = 2.0  # and below this.
KEPT = 80  # This many evenly spaced steps of each branch are kept, and as many spaced evenly in log ε.
ACCURACY = 1e-11  # The relative mass error that the linear solves may add up to over a branch.


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """The potentials after `index` steps. Steps between checkpoints are taken again when asked for."""

    index: int
    eps: float
    lift: Pairs
    neighbours: Neighbours


class EulerPath:
    """Step k of n is at ε = k/n. From there on the axes swap roles, and 1/ε falls to 0 in n more steps."""

    def __init__(self, problem: AnyProblem, steps: int) -> None:
        try:
            self._count = count = operator.index(steps)
        except TypeError:
            raise InputError(f"The number of steps must be a whole number, not {steps!r}.") from None
        if not 1 <= count <= MOST_EULER_STEPS:
            raise InputError(f"The number of steps must be from 1 to {MOST_EULER_STEPS:,}, not {count}.")
        self.problem = problem
        self._family: Callable[[bool], ProblemFamily[State]] = cache(partial(family_of, problem))
        self.stop: Stop | None = None
        marks = np.concatenate([np.linspace(0, count, KEPT + 1), np.geomspace(1, count, KEPT)]).round()
        self._marks = {int(index) for mark in marks for index in (mark, 2 * count - mark)}
        self._checkpoints: list[Checkpoint] = []
        self._steps: list[Step] = []

    @property
    def steps(self) -> tuple[Step, ...]:
        """A few hundred of the steps so far, by increasing ε."""
        return tuple(self._steps)

    @property
    def complete(self) -> bool:
        return self.stop is not None or self._reached() == 2 * self._count

    def advance(self, watch: Watch = unwatched) -> Iterator[Step]:
        """Go on to ε = inf or to a stop, yielding the steps kept. It can be abandoned and called again."""
        while not self.complete:
            yield self._extend(watch)

    def at(self, eps: float, watch: Watch = unwatched) -> Tessellation:
        """The uncorrected cells. Between two steps, the prices follow the first one's tangent."""
        eps, count = check_eps(eps), self._count
        position = count * (eps if eps <= 1 else 2 - 1 / eps)
        if math.isclose(position, round(position), rel_tol=1e-14):
            position = round(position)
        while self._reached() < position and not self.complete:
            self._extend(watch)
        if self.stop and position > self.stop.step:
            raise ConvergenceError(self.stop.reason)
        nearest = self._checkpoints[bisect_right(self._checkpoints, position, key=lambda c: c.index) - 1]
        state = self._state(nearest)
        for index in range(nearest.index, math.ceil(position)):
            state = self._step(state, index, min(position - index, 1))
            watch(Progress(self._eps(index), state.error, index / (2 * self._count)))
        if eps > 1 and position <= count:
            state = self._family(True).take_over(state)
        return self._family(eps > 1).answer(state, eps, exact=False)

    def _state(self, point: Checkpoint) -> State:
        family = self._family(point.index > self._count)
        return family.evaluate_anyway(point.eps, point.lift, point.neighbours)

    def _reached(self) -> int:
        return self._checkpoints[-1].index if self._checkpoints else -1

    def _eps(self, index: int) -> float:
        if index <= self._count:
            return index / self._count
        return self._count / (2 * self._count - index) if index < 2 * self._count else math.inf

    def _report(self, state: State, index: int, watch: Watch) -> None:
        if watch is not unwatched:
            eps = self._eps(index)
            stage: Stage = "euler" if index else "strips"
            cells = partial(self._family(index > self._count).answer, state, eps, exact=False)
            watch(Progress(eps, state.error, index / (2 * self._count), stage, cells))

    def _extend(self, watch: Watch) -> Step:
        """Go on to the next step that is kept."""
        if index := self._reached() + 1:
            state = self._step(self._state(self._checkpoints[-1]), index - 1)
        else:
            state = self._family(False).start()
        while (inside := _in_o(state)) and index not in self._marks:
            self._report(state, index, watch)
            state, index = self._step(state, index), index + 1
        self._report(state, index, watch)
        self._checkpoints.append(Checkpoint(index, state.eps, state.lift, state.neighbours))
        self._steps.append(self._family(index > self._count).record(state, self._eps(index), state.error, 0))
        if not inside:
            self.stop = self._explain(state, index)
        return self._steps[-1]

    def _step(self, state: State, index: int, part: float = 1) -> State:
        """p ← p + h·z, where z solves the ODE's linear system by conjugate gradients."""
        count, family = self._count, self._family(index >= self._count)
        if index == count:
            state = family.take_over(state)
        eps = max((index + part if index < count else 2 * count - index - part) / count, LEAST_EPS)
        z = tangent(state, Hessian(), ACCURACY * state.shares)
        return family.evaluate_anyway(eps, combine(1.0, state.lift, eps - state.eps, z), state.neighbours)

    def _explain(self, state: State, index: int) -> Stop:
        family, ratios = self._family(index > self._count), state.ratios
        site = ratios.argmin() if ratios.min() * ratios.max() <= 1 else ratios.argmax()
        row, ratio, eps = int(family.first_rows[site]), float(ratios[site]), self._eps(index)
        where = "∞" if eps == math.inf else f"{eps:.4g}"
        reason = (
            f"Euler's scheme left the set O at step {index:,}, ε = {where}: the cell of point {row + 1} "
            f"holds {max(ratio, 0):.0%} of its share, and O allows 50% to 200%."
        )
        advice = "Try more steps, or the adaptive method."
        axis = 0 if family.turned else self.problem.points.shape[1] - 1
        if ties := len(self.problem.tied_rows(axis)):
            reason += f" {ties:,} points are tied in {'xyz'[axis]}, while the paper assumes that no two are."
            if eps == math.inf:
                advice = "Any error in their prices empties a cell at ∞, so use the adaptive method there."
        return Stop(eps, index, row, ratio, f"{reason} {advice}")


def _in_o(state: State) -> bool:
    return bool(state.ratios.min() > LEAST_RATIO and state.ratios.max() < MOST_RATIO)
