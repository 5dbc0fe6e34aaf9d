"""Moving points to the centroids of their cells at ε = 1, with the masses kept.

The least cost has the gradient 2·massᵢ·(pointᵢ − centroidᵢ), so Lloyd's step to the centroids is a scaled
gradient step that never raises it. L-BFGS lengthens that step (after Xin and others, 2016).
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import reduce
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from knothe.geometry.arrays import Floats, Ints, Positions
from knothe.transport.errors import InputError
from knothe.transport.problem import AnyProblem
from knothe.transport.progress import Watch, unwatched
from knothe.transport.tessellation import Tessellation

if TYPE_CHECKING:
    from knothe.transport.estimate import Estimate

Posed = TypeVar("Posed", bound=AnyProblem)

SETTLED = 0.01  # Relaxation ends when no point would move by this part of its cell's width,
MOST_ROUNDS = 500  # or after this many rounds,
MOST_LARGE_ROUNDS = 50  # or this many
LARGE = {2: 10_000, 3: 1000}  # with more points than this, in the plane and in space.
USUAL_ROUNDS = 30  # Progress is shown as half done after this many.

MEMORY = 6  # The steps that L-BFGS remembers.
OVERSHOOT = 0.3  # The farthest from its centroid that a step takes a point, in widths of its cell.
FAR = 1.0  # After a mean move of this many widths, prices of 0 are a better guess than the old ones.
LOOSEST = 0.1  # The most relative mass error that a round may keep.
ERROR_A_MOVE = 1.0  # Below that, it may keep this many times its mean move. More could hide its gain.
FINEST = 1e-6  # The mass error at which the decision to stop is taken.

FEW = 50  # With no more points than this, a crooked border shows, so a settled relaxation is finished:
FINISHED = 1e-8  # it goes on until no point would move by this part of its cell's width,
FINISHING_ROUNDS = 100  # or for this many rounds,
FINISHING_ERROR = 1e-9  # at this mass error.
COST_ROUNDING = 1e-12  # The relative rise in cost that rounding alone may cause.


@dataclass(frozen=True, eq=False)
class Round:
    number: int
    """0 for the points as they were given."""
    problem: AnyProblem
    cost: float
    move: float
    """The farthest that a point is from its centroid, in widths of its cell."""

    @property
    def settled(self) -> bool:
        return self.move < SETTLED

    @property
    def fraction(self) -> float:
        """An estimate of the share of the work done."""
        return max(self.number / most_rounds(self.problem), self.number / (self.number + USUAL_ROUNDS))

    @property
    def verdict(self) -> str:
        """Why the relaxation ended, if this is its last round."""
        rounds = f"{self.number:,} round{'s' * (self.number != 1)}"
        if self.settled:
            return f"Settled after {rounds}: no point would move by {SETTLED:.0%} of its cell's width."
        cause = "at the cap of" if self.number == most_rounds(self.problem) else "after"
        return f"Stopped {cause} {rounds}: a point would still move by {self.move:.1%} of its cell's width."


def most_rounds(problem: AnyProblem) -> int:
    return MOST_ROUNDS if len(problem) <= LARGE[problem.points.shape[1]] else MOST_LARGE_ROUNDS


def check_relaxable(problem: object) -> None:
    """Every way to relax or place points comes through here. Centroids are best only for a squared cost."""
    if not isinstance(problem, AnyProblem):
        raise InputError(f"Relaxation needs a Problem or a Problem3D, not a {type(problem).__name__}.")
    if problem.power != 2:
        raise InputError(f"Relaxation needs the power 2, not {problem.power:g}.")


def relax(problem: Posed) -> Posed:
    """The problem with the same masses, and its points at the centroids of their cells at ε = 1."""
    return cast(Posed, deque(rounds(problem), maxlen=1)[0].problem)


def rounds(
    problem: AnyProblem, rows: Ints | None = None, watch: Watch = unwatched, *, spread: bool = False
) -> Iterator[Round]:
    """The start, and then each round, at a lower cost than the last. Only the `rows` move, if any are given.

    `spread` says that the points already follow the source, so that their prices are near 0. Such a start
    may be one of several, so it is left to the caller to have the best `finished`.
    """
    check_relaxable(problem)
    free = np.ones(len(problem), bool) if rows is None else np.isin(np.arange(len(problem)), rows)
    prices = np.zeros(len(problem)) if spread else None
    now = _Iterate(_estimate(problem, prices, None, LOOSEST, watch), free).trusted(watch)
    memory = _Memory(problem.masses)
    for number in range(most_rounds(problem) + 1):
        if now.move < SETTLED:
            now = now.refined(watch)
        if now.move < SETTLED or number == most_rounds(problem):
            break
        following = now.after(now.limited(memory.step(now.pull)), watch)
        if following.cost >= now.cost:
            memory.clear()
            following = now.after(now.pull, watch)
        if following.cost >= now.cost:  # The masses' errors hid the gain.
            now = now.refined(watch)
            following = now.after(now.pull, watch).refined(watch)
        if following.cost >= now.cost:
            break
        yield Round(number, now.problem, now.cost, now.move)
        if now.mean_move < OVERSHOOT:
            memory.add(following.problem.points - now.problem.points, now.pull - following.pull)
        now = following
    last = Round(number, now.problem, now.cost, now.move)
    yield last if spread or rows is not None else finished(last, watch)


def finished(last: Round, watch: Watch = unwatched) -> Round:
    """A settled round of a few points, carried on until they are at their centroids all but exactly."""
    if len(last.problem) > FEW or not last.settled or last.move < FINISHED:
        return last
    now = _Iterate(
        _estimate(last.problem, None, None, FINISHING_ERROR, watch), np.ones(len(last.problem), bool)
    )
    memory = _Memory(last.problem.masses)
    for _ in range(FINISHING_ROUNDS):
        following = now.after(now.limited(memory.step(now.pull)), watch, FINISHING_ERROR)
        if following.cost > now.cost * (1 + COST_ROUNDING):
            memory.clear()
            following = now.after(now.pull, watch, FINISHING_ERROR)
        memory.add(following.problem.points - now.problem.points, now.pull - following.pull)
        now = following
        if now.move < SETTLED:  # On the way down from a saddle it is not.
            last = Round(last.number, now.problem, now.cost, now.move)
        if now.move < FINISHED:
            break
    return last


def _estimate(
    problem: AnyProblem, prices: Floats | None, near: Tessellation | None, goal: float, watch: Watch
) -> Estimate:
    """Each family that can relax has a module `estimate`, imported by name so that no other is loaded."""
    estimate = resolve_name(f"knothe.transport.{problem.family.partition('.')[0]}.estimate:estimate")
    found: Estimate = estimate(problem, prices, near, goal, watch)
    return found


class _Iterate:
    """Points, their cells, and the `pull` from each free point to its centroid."""

    def __init__(self, found: Estimate, free: np.typing.NDArray[np.bool_]) -> None:
        self._answer, self._widths, self._free = found.answer, found.widths, free
        self.problem, self.cost = found.answer.problem, found.cost
        self._error = found.error
        pull = found.answer.centroids - self.problem.points
        moving = free & np.isfinite(pull[:, 0]) & (found.widths > 0)
        self.pull: Positions = np.where(moving[:, None], pull, 0.0)
        moves = reduce(np.hypot, self.pull.T)[moving] / found.widths[moving]
        self.move = float(moves.max(initial=0))
        # Lloyd's step gains at least Σ mass·pull², and the masses' errors hide about Σ mass·(width·error)².
        gain = _dot(self.problem.masses, np.einsum("ij,ij->i", self.pull, self.pull))
        self.mean_move = math.sqrt(gain / _dot(self.problem.masses, np.square(found.widths)))
        # For long cells their length counts. Along each axis a cube's variance is 1/12 of its side squared.
        spread = 12 / pull.shape[1] * (self.cost - gain)
        along = math.sqrt(gain / spread) if self.cost > gain else math.inf
        self._goal = min(max(ERROR_A_MOVE * min(self.mean_move, along), FINEST), LOOSEST)

    def limited(self, step: Positions) -> Positions:
        extra = step - self.pull
        lengths, reach = reduce(np.hypot, extra.T), OVERSHOOT * self._widths
        shares = np.divide(reach, lengths, out=np.ones(len(reach)), where=lengths > reach)
        return np.asarray(self.pull + shares[:, None] * extra)

    def after(self, step: Positions, watch: Watch, goal: float | None = None) -> _Iterate:
        # Each point goes on making the same offer at its centroid.
        prices = self._answer.prices + np.einsum("ij,ij->i", step, step - 2 * self.pull)
        if self.mean_move > FAR and self._free.all():
            prices = np.zeros_like(prices)
        problem = with_points(self.problem, self.problem.points + step)
        return self._solved(problem, prices, goal or self._goal / 2, watch).trusted(watch)

    def trusted(self, watch: Watch) -> _Iterate:
        """Solved finely enough for the next round's cost to be compared with its own."""
        if self._error <= self._goal:
            return self
        return self._solved(self.problem, self._answer.prices, self._goal / 2, watch)

    def refined(self, watch: Watch) -> _Iterate:
        return self._solved(self.problem, self._answer.prices, FINEST, watch)

    def _solved(self, problem: AnyProblem, prices: Floats, goal: float, watch: Watch) -> _Iterate:
        return _Iterate(_estimate(problem, prices, self._answer, goal, watch), self._free)


class _Memory:
    """L-BFGS in the inner product that the masses weigh, where the gradient is minus the pull."""

    def __init__(self, masses: Floats) -> None:
        self._roots = np.sqrt(masses).clip(1e-150)[:, None]
        self._pairs: deque[tuple[Floats, Floats, float]] = deque(maxlen=MEMORY)

    def clear(self) -> None:
        self._pairs.clear()

    def add(self, step: Positions, change: Positions) -> None:
        """A step, and the change in the gradient along it. Where the cost curves down it teaches nothing."""
        s, y = (self._roots * step).ravel(), (self._roots * change).ravel()
        if (curvature := _dot(s, y)) > 0:
            self._pairs.append((s, y, curvature))

    def step(self, pull: Positions) -> Positions:
        q, weights = (self._roots * pull).ravel(), []
        for s, y, curvature in reversed(self._pairs):
            weights.append(_dot(s, q) / curvature)
            q -= weights[-1] * y
        if self._pairs:
            _, y, curvature = self._pairs[-1]
            q *= curvature / _dot(y, y)
        for (s, y, curvature), weight in zip(self._pairs, reversed(weights), strict=True):
            q += (weight - _dot(y, q) / curvature) * s
        return np.asarray(q.reshape(pull.shape) / self._roots)


def _dot(a: Floats, b: Floats) -> float:
    """Not by BLAS, whose sum depends on its number of threads: a seed must give one answer."""
    return float(np.einsum("i,i", a, b))


def with_points(problem: AnyProblem, points: Positions) -> AnyProblem:
    """The masses stay the same to the last bit, and the outline is not checked again."""
    points.flags.writeable = False
    moved = object.__new__(type(problem))
    vars(moved).update(
        {part.name: getattr(problem, part.name) for part in fields(cast(Any, problem))}, points=points
    )
    return moved
