"""What the worker solves for one problem, in the order in which the user needs it."""

from __future__ import annotations

import gc
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np

from knothe.model.document import Document
from knothe.model.eps_scale import EpsScale
from knothe.model.finished import Finished
from knothe.model.layers import LAYERS, OVERLAYS
from knothe.model.results import Results
from knothe.model.solutions import Solutions
from knothe.transport.errors import ConvergenceError
from knothe.transport.methods import METHODS, Run
from knothe.transport.progress import Watch
from knothe.transport.tessellation import Tessellation

# Up to this many points a frame of a drag brings its overlays along; beyond, they wait for the mouse to rest.
OVERLAID_FRAME_POINTS = 300
# With more points than this, the first answer takes long enough for its convergence to be shown as it goes.
WATCHED_POINTS = 5000
FIXED_OVERLAYS = frozenset(name for name in OVERLAYS if LAYERS[name].eps is not None)

T = TypeVar("T")
Kind = tuple[int, bool]
"""The dimension, and whether cells are curved. Each kind of problem has kernels of its own."""


@dataclass(frozen=True, eq=False)
class Request:
    """Everything the worker needs to know; a newer request replaces an older one."""

    document: Document
    wants: frozenset[str]
    epoch: int
    """Answers to an earlier epoch are stale. It stays the same through a drag and as ε moves."""
    dragging: bool


def kind_of(document: Document) -> Kind:
    return document.dimension, document.power != 2


@cache
def prepare(kind: Kind) -> None:
    """Load the kernels that every solve needs, so that the first one is timed like any other."""
    dimension, curved = kind
    points = np.array([(0.2, 0.3, 0.6), (0.7, 0.4, 0.2), (0.4, 0.8, 0.9)])[:, :dimension]
    problem = Document.from_points(points, power=3 if curved else 2).problem()
    _drawable(METHODS["newton"].start(problem).at(0.5))
    # The libraries' objects stay for good, and a full collection would hold the GIL for 50 ms to visit them.
    gc.freeze()
    gc.collect()  # There is nothing left to visit, and this ends the pause that the command began with.


class Schedule:
    """Accumulates `Results`. Work that was cancelled is taken up again by the next request."""

    def __init__(self, document: Document, span: tuple[float, float] | None = None) -> None:
        """A `span` stands in for the problem's own until there is time for the rest."""
        self._solutions = solutions = Solutions(document)
        self._results = Results(document, solutions.problem, span or solutions.problem.span)
        self._method: object = None
        self._frame_eps: float | None = None
        self._failures: dict[str, str] = {}
        self._turned = False

    @classmethod
    def following(cls, previous: Schedule | None, document: Document, dragging: bool = False) -> Schedule:
        """`previous` if `document` poses its problem, else a schedule that starts from its answers."""
        if previous and previous._results.document.poses_same_problem(document):
            return previous
        schedule = cls(document, previous._results.span if previous and dragging else None)
        alike = previous is not None and kind_of(previous._results.document) == kind_of(document)
        schedule._solutions.near = previous._solutions.near if alike and previous else {}
        schedule._turned = previous is not None and previous._results.document.angle != document.angle
        return schedule

    def results_for(self, request: Request) -> Results | None:
        """The results so far, or None if they would only blank the picture or answer something else."""
        document, solutions, old = request.document, self._solutions, self._results
        if self._method != _method_of(document) or not old.document.poses_same_problem(document):
            return None
        self._note(
            steps=_unless_equal(solutions.run().steps, old.steps),
            exact_steps=_unless_equal(solutions.path.steps, old.exact_steps),
            residuals=_unless_equal(tuple(solutions.attempt.errors), old.residuals),
            start=solutions.attempt.start,
            stop=solutions.run().stop,
            error=next(iter(self._failures.values()), ""),
        )
        slow = not document.solver.follows_path or len(document) > WATCHED_POINTS
        plottable = (slow and solutions.attempt.errors) or (
            document.solver.takes_steps and self._results.steps
        )
        return None if self._frame_eps is None and (request.dragging or not plottable) else self._results

    def solve_frame(self, request: Request, watch: Watch) -> None:
        """The method's cells at the ε on screen, with what has to appear together with them."""
        document, solutions = request.document, self._solutions
        if self._method != _method_of(document):
            self._method, self._frame_eps, self._failures = _method_of(document), None, {}
            solutions.choose_method(document)
            ties = len(solutions.problem.tied_rows()) if document.solver.takes_steps else 0
            self._note(current=None, finished=None, overlays=self._fixed_overlays(), ties=ties)

        def finished(answer: Tessellation | None) -> Finished | None:
            if answer is None or request.dragging:
                return None
            return self._attempt("finished", partial(solutions.finished, answer, watch, document))

        if document.view.eps != self._frame_eps:
            for role in {"current", "finished"} | OVERLAYS - FIXED_OVERLAYS:
                self._failures.pop(role, None)
            began = time.perf_counter()
            current = self._attempt(
                "current", lambda: solutions.answer(document.view.eps, watch, residuals=True)
            )
            if current is not self._results.current:
                seconds = time.perf_counter() - began
                # They are noted together, or playback would flicker between the two.
                self._note(
                    current=current,
                    finished=finished(current),
                    seconds=seconds,
                    overlays=self._fixed_overlays(),
                )
            self._frame_eps = document.view.eps
        self._note(finished=finished(self._results.current))
        # The strips are what a turn of the axis moves, and they cost only a sort.
        strips = {"strips"} if self._turned else set()
        along = request.wants if len(document) <= OVERLAID_FRAME_POINTS else request.wants & strips
        for _ in self._overlays(along, watch):
            pass

    def solve_rest(self, wants: frozenset[str], watch: Watch) -> Iterator[None]:
        """The overlays, then the path if something shows it. It yields after each short piece."""
        solutions = self._solutions
        self._note(span=solutions.problem.span)
        yield from self._overlays(wants, watch)
        if not wants & {"path", "thumbnails"}:
            return
        if solutions.run() is not solutions.path:
            yield from self._follow("method", solutions.run(), watch)
        for _ in self._follow("path", solutions.path, watch):
            yield
            yield from self._thumbnails(wants, watch)
        yield from self._overlays(FIXED_OVERLAYS, watch)
        yield from self._thumbnails(wants, watch)

    def _thumbnails(self, wants: frozenset[str], watch: Watch) -> Iterator[None]:
        solutions = self._solutions
        places = enumerate(EpsScale(self._results.span).thumbnails if "thumbnails" in wants else ())
        due = {
            k: eps for k, eps in places if k not in self._results.thumbnails and solutions.path.reaches(eps)
        }
        with closing(solutions.ahead(list(due.values()), watch)) as answers:
            for index in due:
                if cells := self._attempt("thumbnails", partial(next, answers)):
                    self._note(thumbnails={**self._results.thumbnails, index: cells})
                    yield

    def _fixed_overlays(self) -> dict[str, Any]:
        return {name: found for name, found in self._results.overlays.items() if name in FIXED_OVERLAYS}

    def _overlays(self, wants: frozenset[str], watch: Watch) -> Iterator[None]:
        missing = wants & OVERLAYS - self._results.overlays.keys()
        for name in sorted(missing, key=lambda name: (name in FIXED_OVERLAYS, LAYERS[name].depth)):
            found = self._attempt(name, partial(self._solutions.overlay, name, self._results.current, watch))
            self._note(overlays={**self._results.overlays, name: found})
            yield

    def _follow(self, role: str, run: Run, watch: Watch) -> Iterator[None]:
        steps = run.advance(watch)
        while self._attempt(role, lambda: next(steps, None)):
            yield

    def _attempt(self, role: str, solve: Callable[[], T]) -> T | None:
        """The answer, or None if there is none; what failed once is not tried again."""
        try:
            return None if role in self._failures else _drawable(solve())
        except ConvergenceError as error:
            self._failures[role] = str(error)
            return None

    def _note(self, **found: Any) -> None:
        if any(getattr(self._results, name) is not value for name, value in found.items()):
            self._results = replace(self._results, **found)


def _drawable(found: T) -> T:
    """An answer in space builds its polyhedra on first use, which must not fall to the window's thread."""
    getattr(found, "drawn", None)
    return found


def _method_of(document: Document) -> object:
    if document.prices is not None:
        return document.prices.tobytes()
    return document.view.method, document.view.steps * document.solver.takes_steps


def _unless_equal(new: tuple[Any, ...], old: tuple[Any, ...]) -> tuple[Any, ...]:
    """`old` if it holds the same steps, so that views can tell by identity that nothing changed."""
    return old if len(new) == len(old) and (not new or (new[0] is old[0] and new[-1] is old[-1])) else new
