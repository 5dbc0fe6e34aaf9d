"""What the worker solves for one problem, in the order the user needs it. Importing this loads the solver."""

from __future__ import annotations

import gc
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import Any

from knothe.analysis.diagnostics import mismatch
from knothe.model.document import Document
from knothe.model.eps_scale import EpsScale
from knothe.model.results import Request, Results
from knothe.transport.errors import ConvergenceError
from knothe.transport.families import path_of
from knothe.transport.methods import Run
from knothe.transport.methods.euler import EulerPath
from knothe.transport.methods.gradient import ascend
from knothe.transport.methods.newton import exact
from knothe.transport.problem import Problem
from knothe.transport.progress import Progress, Watch
from knothe.transport.tessellation import Tessellation

# Up to this many points a frame of a drag brings its overlays along; beyond, they wait for the mouse to rest.
OVERLAID_FRAME_POINTS = 300
OVERLAY_EPS = {"strips": 0.0, "brenier": 1.0}
COMPARISONS = frozenset({"exact", "mismatch"})


@cache
def prepare() -> None:
    """Load the kernels that every solve needs, so that the first one is timed like any other."""
    exact(Problem([(0.2, 0.3), (0.7, 0.4), (0.4, 0.8)]), 0.5)
    # The libraries' objects stay for good, and a full collection would hold the GIL for 50 ms to visit them.
    gc.freeze()


class Study:
    """Accumulates `Results`. Work that was cancelled is taken up again by the next request."""

    def __init__(self, document: Document, near: dict[str, Tessellation]) -> None:
        self._document = document
        self._problem = document.problem()
        self._near = near  # the latest exact answer in each role, perhaps to an earlier problem
        self._path = path_of(self._problem)
        self._euler: EulerPath | None = None
        self._results = Results(document, self._problem, self._problem.span)
        self._method: tuple[str, int] | None = None
        self._frame_eps: float | None = None
        self._residuals: list[float] = []
        self._failures: dict[str, str] = {}

    @classmethod
    def following(cls, previous: Study | None, document: Document) -> Study:
        """The study of `document`: `previous` if that is the same problem, else one started from it."""
        if previous is None:
            return cls(document, {})
        return previous if previous._document.poses_same_problem(document) else cls(document, previous._near)

    def results_for(self, request: Request) -> Results | None:
        """The results so far, or None if they would only blank the picture or answer something else."""
        if self._method != _method_of(request) or not self._document.poses_same_problem(request.document):
            return None
        self._note_histories()
        plottable = self._residuals or (self._euler and self._results.steps)
        return None if self._frame_eps is None and (request.dragging or not plottable) else self._results

    def solve_frame(self, request: Request, watch: Watch) -> None:
        """The method's cells at the ε on screen, with what has to appear together with them."""
        self._choose_method(request)
        eps, found = request.document.eps, self._results
        if eps != self._frame_eps:
            self._failures.pop("current", None)
            self._failures.pop("exact", None)
            began = time.perf_counter()
            current = self._attempt("current", lambda: self._current(eps, watch))
            if current is not found.current:
                seconds = time.perf_counter() - began
                self._note(current=current, seconds=seconds, exact=None, mismatch=None)
            if current is not None and current.exact:
                self._near["current"] = current
                self._note(exact=current)
            self._frame_eps = eps
        if len(self._problem) <= OVERLAID_FRAME_POINTS:
            for _ in self._overlays(request.wants, watch):
                pass

    def solve_rest(self, request: Request, watch: Watch) -> Iterator[float]:
        """The overlays, then the family, in short pieces. Yields the share that is done."""
        fraction = 0.0

        def noting(progress: Progress) -> None:
            nonlocal fraction
            fraction = progress.fraction
            watch(progress)

        for _ in self._pieces(request.wants, noting):
            yield fraction

    def _pieces(self, wants: frozenset[str], watch: Watch) -> Iterator[None]:
        yield from self._overlays(wants, watch)
        if self._euler is not None:
            yield from self._follow("euler", self._euler, watch)
        yield from self._follow("path", self._path, watch)
        yield from self._overlays(frozenset(OVERLAY_EPS), watch)
        if "thumbnails" in wants and self._path.complete:
            for eps in EpsScale(self._problem.span).thumbnails[len(self._results.thumbnails) :]:
                if (cells := self._exact("thumbnails", eps, watch)) is None:
                    break
                self._note(thumbnails=(*self._results.thumbnails, cells))
                yield

    def _choose_method(self, request: Request) -> None:
        if self._method == _method_of(request):
            return
        self._method, self._frame_eps = _method_of(request), None
        name, steps = self._method
        self._euler = None
        self._failures.clear()
        self._residuals = []
        self._note(current=None, exact=None, mismatch=None, ties=0, error="")
        if name == "euler":
            self._euler = EulerPath(self._problem, steps)
            self._note(ties=len(self._problem.tied_rows()))

    def _current(self, eps: float, watch: Watch) -> Tessellation:
        assert self._method is not None
        if self._euler is not None:
            return self._euler_cells(self._euler, eps, watch)
        if self._method[0] == "adaptive":
            return self._solve("current", eps, watch)
        self._residuals = []

        def recording(progress: Progress) -> None:
            self._residuals.append(progress.error)
            watch(progress)

        # Both start cold: their residuals are what the user came to see.
        solver = exact if self._method[0] == "newton" else ascend
        return solver(self._problem, eps, watch=recording)

    def _euler_cells(self, euler: EulerPath, eps: float, watch: Watch) -> Tessellation:
        try:
            return euler.at(eps, watch=watch)
        except ConvergenceError:
            if euler.stop is None:
                raise
            shown = self._results.current
            if shown is not None and shown.eps == euler.stop.eps:
                return shown
            return euler.at(euler.stop.eps, watch=watch)

    def _overlays(self, wants: frozenset[str], watch: Watch) -> Iterator[None]:
        current = self._results.current
        if current is not None and wants & COMPARISONS:
            if self._results.exact is None and (cells := self._exact("exact", current.eps, watch)):
                self._note(exact=cells)
                yield
            reference = self._results.exact
            if "mismatch" in wants and reference and not current.exact and self._results.mismatch is None:
                self._note(mismatch=mismatch(current, reference))
                yield
        for role, eps in OVERLAY_EPS.items():
            missing = role in wants and getattr(self._results, role) is None
            if missing and (cells := self._exact(role, eps, watch)):
                self._note(**{role: cells})
                yield

    def _follow(self, role: str, path: Run, watch: Watch) -> Iterator[None]:
        if path.complete or role in self._failures:
            return
        try:
            for _ in path.advance(watch=watch):
                yield
        except ConvergenceError as error:
            self._fail(role, error)

    def _exact(self, role: str, eps: float, watch: Watch) -> Tessellation | None:
        return self._attempt(role, lambda: self._solve(role, eps, watch))

    def _solve(self, role: str, eps: float, watch: Watch) -> Tessellation:
        for known in (self._results.exact, self._results.strips, self._results.brenier):
            if known is not None and known.eps == eps:
                return known
        if self._path.complete:
            cells = self._path.at(eps, watch=watch)
        else:
            cells = exact(self._problem, eps, near=self._near.get(role), watch=watch)
        self._near[role] = cells
        return cells

    def _attempt(self, role: str, solve: Callable[[], Tessellation]) -> Tessellation | None:
        """The answer, or None if there is none; what failed once is not tried again."""
        if role in self._failures:
            return None
        try:
            cells = solve()
        except ConvergenceError as error:
            self._fail(role, error)
            return None
        self._note(error=next(iter(self._failures.values()), ""))
        return cells

    def _fail(self, role: str, error: ConvergenceError) -> None:
        self._failures[role] = str(error)
        self._note(error=str(error))

    def _note_histories(self) -> None:
        assert self._method is not None
        exact_steps = _unless_equal(self._path.steps, self._results.exact_steps)
        if self._euler is not None:
            steps, stop = _unless_equal(self._euler.steps, self._results.steps), self._euler.stop
        else:
            steps, stop = exact_steps if self._method[0] == "adaptive" else (), None
        residuals = _unless_equal(tuple(self._residuals), self._results.residuals)
        self._note(steps=steps, exact_steps=exact_steps, stop=stop, residuals=residuals)

    def _note(self, **found: Any) -> None:
        if any(getattr(self._results, name) is not value for name, value in found.items()):
            self._results = replace(self._results, **found)


def _method_of(request: Request) -> tuple[str, int]:
    document = request.document
    return document.method, document.steps if document.method == "euler" else 0


def _unless_equal(new: tuple[Any, ...], old: tuple[Any, ...]) -> tuple[Any, ...]:
    """`old` if it holds the same steps, so that views can tell by identity that nothing changed."""
    return old if len(new) == len(old) and (not new or (new[0] is old[0] and new[-1] is old[-1])) else new
