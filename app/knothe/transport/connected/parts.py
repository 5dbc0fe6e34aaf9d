"""Solve, hand over the scraps, change each mass by what its part then lacks, and repeat.

That may never settle, because a scrap comes and goes at once as a border passes the head of a bay. The
borders in question are then turned, by moving their points to near their parts' centroids, and it starts
again.
"""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from knothe.geometry.arrays import Floats, Ints, Positions
from knothe.transport.connected.pieces import Pieces, pieces_of
from knothe.transport.connected.result import Cause, ConnectedParts
from knothe.transport.connected.scraps import Handover, Mask, hand_over, kept_pieces
from knothe.transport.errors import ConvergenceError, InputError
from knothe.transport.methods.newton import exact
from knothe.transport.plane.solution import PlaneTessellation
from knothe.transport.problem import AnyProblem, Problem
from knothe.transport.progress import Progress, Watch, unwatched
from knothe.transport.rows import tolerances
from knothe.transport.tessellation import Tessellation

PATIENCE = 6  # An attempt ends after this many rounds that do not halve the worst error.
MEMORY = 8  # The rounds that Anderson's acceleration combines.
LEAST_MASS = 0.02  # A cell is asked for no less than this part of its share.
SHIFTS = 16  # Attempts with shifted points,
SHIFT = 0.05  # each of which may go further by this many widths of a cell.
EXEMPTIONS = 6  # After those, attempts in which the parts at fault keep their scraps.
AT_FAULT = 0.1  # A part is at fault if its error is this much of the worst.


def check_connectable(problem: AnyProblem) -> None:
    if not isinstance(problem, Problem):
        raise InputError("Connected parts are made only in the plane, not in three dimensions.")
    if problem.power != 2:
        raise InputError(f"Connected parts need the power 2, not {problem.power:g}.")
    if problem.source_density.kind == "atoms":
        raise InputError("Connected parts need a continuous source, not atoms.")
    if problem.bounds is not None:
        raise InputError("Connected parts need fixed masses, not bounds.")


def connected_parts(answer: Tessellation, watch: Watch = unwatched) -> ConnectedParts:
    """An exact answer's cells, with no scraps if that can be done, and the same masses in any case."""
    check_connectable(answer.problem)
    if not answer.exact:
        raise InputError("Connected parts need exact cells, and these are not.")
    assert isinstance(answer, PlaneTessellation)
    unchanged = ConnectedParts(answer.cells, answer.masses, answer.centroids, 0, 0.0, {})
    if answer.problem.convex:
        return unchanged
    shares = answer.problem.masses
    first = _Round.of(answer, shares, Handover(), np.zeros(len(shares), bool))
    last = _search(first, watch) if first.handover.gifts else None
    handed = first.given & ~(last or first).exempt[first.pieces.rows]
    if last is None or not handed.any():
        return replace(unchanged, in_pieces=_causes(first.pieces, first.pieces.rows, first.given))

    pieces, owners = last.pieces, last.handover.owners
    masses, centroids = last.weighed()
    masses.flags.writeable = centroids.flags.writeable = False
    left = ~kept_pieces(pieces, shares, last.handover) & last.exempt[pieces.rows]
    share = max(float(first.pieces.masses[handed].sum()), 0.0)
    cells = pieces.joined(owners, len(shares))
    causes = _causes(pieces, owners, left)
    return ConnectedParts(cells, masses, centroids, int(handed.sum()), share, causes)


@dataclass(frozen=True, eq=False)
class _Round:
    answer: PlaneTessellation
    shares: Floats
    exempt: Mask
    pieces: Pieces
    handover: Handover
    lack: Floats
    """What each part holds less than its share, once the scraps are handed over."""

    @classmethod
    def of(cls, answer: PlaneTessellation, shares: Floats, last: Handover, exempt: Mask) -> "_Round":
        pieces = pieces_of(answer)
        handover = hand_over(pieces, shares, last, exempt)
        lack = shares - np.bincount(handover.owners, pieces.masses, len(shares))
        return cls(answer, shares, exempt, pieces, handover, lack)

    @property
    def given(self) -> Mask:
        return np.asarray(self.handover.owners != self.pieces.rows)

    @property
    def errors(self) -> Floats:
        """In tolerances, so that the masses are exact if none is above 1."""
        return np.abs(self.lack) / tolerances(self.shares)

    def weighed(self) -> tuple[Floats, Positions]:
        """The mass and the centroid of each part, with the scraps that it takes."""
        moments = np.zeros((len(self.shares), 3))
        np.add.at(moments, self.handover.owners, self.pieces.moments)
        masses, units = moments[:, 0].copy(), self.answer.sites.source.units
        return masses, units.outward(moments[:, 1:] / np.where(masses > 0, masses, np.nan)[:, None])

    def solved(self, points: Positions, masses: Floats, exempt: Mask, watch: Watch) -> "_Round":
        old, masses = self.answer.problem, np.maximum(masses, LEAST_MASS * self.shares) * (self.shares > 0)
        problem = Problem(points, masses, old.domain, old.source_density, angle=old.angle)
        answer = exact(problem, self.answer.eps, near=self.answer, watch=watch)
        assert isinstance(answer, PlaneTessellation)
        return _Round.of(answer, self.shares, self.handover, exempt)


def _search(first: _Round, watch: Watch) -> _Round | None:
    """A round whose masses are exact, if one is found."""
    home, shares, exempt = first.answer.problem.points, first.shares, first.exempt
    widths = np.sqrt(np.bincount(first.pieces.rows, first.pieces.areas, len(shares)))
    points, now, random = home.copy(), first, np.random.default_rng(0)
    for attempt in range(1 + SHIFTS + EXEMPTIONS):

        def tell(progress: Progress, fraction: float = attempt / (attempt + 2)) -> None:
            watch(replace(progress, fraction=fraction))

        try:
            now, at_fault = _settle(now.solved(points, shares, exempt, tell) if attempt else now, tell)
        except ConvergenceError:  # These masses were only a guess, and the next attempt makes others.
            at_fault = now.errors >= AT_FAULT * now.errors.max()
        if now.errors.max() <= 1:
            return now
        if attempt < SHIFTS:
            shifts = SHIFT * (attempt + 1) * widths[:, None] * random.normal(size=home.shape)
            centroids = now.weighed()[1]
            points[at_fault] = (np.where(np.isnan(centroids), home, centroids) + shifts)[at_fault]
        else:
            points[at_fault], exempt = home[at_fault], exempt | at_fault
    return None


def _settle(now: _Round, watch: Watch) -> tuple[_Round, Mask]:
    """The last round of one attempt, and the parts whose masses would not settle."""
    history: deque[_Round] = deque(maxlen=MEMORY)
    recent: deque[Floats] = deque([now.errors], maxlen=PATIENCE - 2)
    record, idle, length = np.inf, 0, 1.0
    while (error := now.errors.max()) > 1:
        record, idle = (error, 0) if error < record / 2 else (record, idle + 1)
        if idle == PATIENCE:
            break
        # Earlier rounds tell of the slope only while the same scraps go the same way.
        if history and (history[-1].handover.gifts != now.handover.gifts or idle > 1):
            history.clear()
        history.append(now)
        # A step that was undone by the next may have leapt over the answer.
        masses = now.answer.masses + length * (_next_masses(history) - now.answer.masses)
        before, now = now, now.solved(now.answer.problem.points, masses, now.exempt, watch)
        is_undone = before.lack @ now.lack < -before.lack @ before.lack / 2
        length = length / 2 if is_undone else min(2 * length, 1.0)
        recent.append(now.errors)
    worst = np.max(recent, axis=0)
    return now, worst >= AT_FAULT * worst.max()


def _next_masses(history: deque[_Round]) -> Floats:
    """Anderson's acceleration of masses + lack, which alone is slow when a scrap has a long border."""
    lacks = np.array([each.lack for each in history])
    steps = np.array([each.answer.masses for each in history]) + lacks
    # With few parts the differences soon become dependent, and the newest are the truest.
    depth = min(len(history), max(int((history[-1].errors > 1).sum()), 2))
    lacks, steps = lacks[-depth:], steps[-depth:]
    weights = np.linalg.lstsq(np.diff(lacks, axis=0).T, lacks[-1], rcond=1e-10)[0]
    extra = -weights @ np.diff(steps, axis=0)
    reach, length = MEMORY * np.abs(lacks[-1]).max(), np.abs(extra).max()
    return np.asarray(steps[-1] + extra * (reach / max(length, reach)))


def _causes(pieces: Pieces, owners: Ints, scraps: Mask) -> dict[int, Cause]:
    holders = np.unique(np.column_stack([owners, pieces.islands]), axis=0)[:, 0]
    causes = dict.fromkeys(np.flatnonzero(np.bincount(holders) > 1).tolist(), Cause.ISLANDS)
    return dict(sorted((causes | dict.fromkeys(owners[scraps].tolist(), Cause.SCRAP)).items()))
