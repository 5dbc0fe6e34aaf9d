"""How a document is solved, for the window, the command line and every export."""

from collections.abc import Callable, Generator, Sequence, Set
from contextlib import closing
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, cast
from weakref import WeakKeyDictionary

import numpy as np

from knothe.analysis.sampling import DIAGNOSTICS, Sample, sample_path
from knothe.model.availability import require, why_not
from knothe.model.document import Document
from knothe.model.finished import Finished
from knothe.model.finishing import FINISHES, finish_of
from knothe.model.layers import LAYERS, Overlay, answer_in
from knothe.model.results import Results
from knothe.transport.api import diagram
from knothe.transport.errors import ConvergenceError
from knothe.transport.history import Stop
from knothe.transport.iterates import Attempt, Iterate, iterates_of
from knothe.transport.methods import METHODS, ExactRun, Pathless, Run
from knothe.transport.problem import Problem
from knothe.transport.progress import Progress, Watch, unwatched
from knothe.transport.tessellation import Tessellation

KEPT_ANSWERS = 32  # The most answers that are remembered,
KEPT_CELLS = 300_000  # and the most cells that they may hold in all.
ATOMS_A_CELL = 50  # So many atoms take the memory of one cell.


class Solutions:
    """Solves one problem and remembers the answers. Use one from one thread at a time.

    An exact answer comes from the path where that has been traced, or if many are expected. Otherwise it
    costs one solve by Newton's method, from the last answer in the same role if there is one.
    """

    def __init__(self, document: Document, known: Results | None = None) -> None:
        """`known` are results for the same problem and method, to save solving again."""
        self.document, self.problem = document, document.problem()
        self.expect_many = False
        self.near: dict[str, Any] = {}
        """The latest exact answer in each role, perhaps to an earlier problem of the same dimension."""
        self.attempt = Attempt()
        """How the latest answer in the role "current" was reached, or is being reached."""
        self._attempts: WeakKeyDictionary[Tessellation, Attempt] = WeakKeyDictionary()
        self._iterates: tuple[Iterate, ...] = ()
        self._changes = known.changes if known else None
        self._runs: dict[tuple[str, int], Run] = {}
        self._answers: dict[tuple[str, float], Tessellation] = {}
        self._results: dict[frozenset[str], Results] = {}
        self._samples: list[Sample] = []
        self._finished = known.finished if known else None
        # Neither an iterate nor the cells of given prices are the method's answer.
        current = known.current if known and known.iterate is None and document.prices is None else None
        nearest = known and known.overlays.get("voronoi")  # It answers another problem.
        for answer in (current, *known.overlays.values()) if known else ():
            if (whole := answer_in(answer)) is not None and whole is not nearest:
                self._keep(whole)
        if known and current:
            self._attempts[current] = Attempt(known.start, list(known.residuals))

    def choose_method(self, document: Document) -> None:
        """Go on with another document of the same problem, forgetting what depends on the method."""
        self.document, self.attempt, self._results, self._iterates = document, Attempt(), {}, ()
        self._runs = {key: run for key, run in self._runs.items() if METHODS[key[0]].exact}
        self._answers = {key: answer for key, answer in self._answers.items() if answer.exact}

    @property
    def path(self) -> ExactRun:
        return cast(ExactRun, self.run("adaptive"))

    def run(self, method: str | None = None, steps: int | None = None) -> Run:
        """By default, the document's method with its steps."""
        if method is None and (prices := self.document.prices) is not None:
            return Pathless(self.problem, lambda problem, eps, watch: diagram(problem, prices, eps))
        name = method or self.document.view.method
        key = name, (steps or self.document.view.steps) * METHODS[name].takes_steps
        if key not in self._runs:
            self._runs[key] = METHODS[name].start(self.problem, key[1])
        return self._runs[key]

    def trace(self, watch: Watch) -> Run:
        """The method's whole path, or the exact one if it follows none."""
        run = self.run() if self.document.solver.follows_path else self.path
        for _ in run.advance(watch):
            pass
        return run

    def exact(self, eps: float, watch: Watch, role: str = "current") -> Tessellation:
        from knothe.transport.methods.newton import exact

        answer = self._answers.get(("exact", eps))
        if answer is None and (self.expect_many or self.path.reaches(eps)):
            answer = self._recorded(partial(self.path.at, eps), watch, role)
        elif answer is None:
            answer = self._recorded(partial(exact, self.problem, eps, near=self.near.get(role)), watch, role)
        elif role == "current":
            self.attempt = self._attempts.get(answer) or Attempt(None, [answer.max_relative_error])
        self.near[role] = answer
        return self._keep(answer)

    def answer(self, eps: float, watch: Watch, *, residuals: bool = False) -> Tessellation:
        """By the document's method; where its path stops short of ε, the last cells.

        With `residuals`, a method that follows no path starts cold, and records its iterations.
        """
        method = self.document.solver
        if self.document.prices is not None:
            return self._recorded(partial(self.run().at, eps), watch)
        if residuals and not method.follows_path:
            return self._keep(self._recorded(partial(self.run().at, eps), watch))
        if method.exact:
            return self.exact(eps, watch)
        stop = self.run().stop
        known = self._answers.get((self.document.view.method, min(eps, stop.eps) if stop else eps))
        return known or self._keep(as_far_as(self.run(), eps, watch))

    def iterates(self, watch: Watch) -> tuple[Iterate, ...]:
        """Those of the document's method, from its own start to the document's ε."""
        if not self._iterates:
            require(self.document, "solver", "Slow motion")
            run = self.document.solver.start(self.problem, self.document.view.steps)
            self._iterates = iterates_of(run, self.document.view.eps, len(self.problem), watch)
        return self._iterates

    def finished(
        self, answer: Tessellation, watch: Watch, document: Document | None = None
    ) -> Finished | None:
        """The answer finished as the document's view asks; None if it asks for nothing."""
        if not (name := finish_of(document or self.document)):
            return None
        known = self._finished
        if known is None or known.unfinished is not answer or known.finish != name:
            known = self._finished = FINISHES[name].make(cast(Any, answer), watch)
        return known

    def shown(self, eps: float, watch: Watch) -> Tessellation:
        """The cells to draw or to write: the `answer`, `finished` if the view asks for that."""
        answer = self.answer(eps, watch)
        return self.finished(answer, watch) or answer

    def ahead(self, values: Sequence[float], watch: Watch) -> Generator[Tessellation, None, None]:
        """The exact answer at each ε in turn, which is remembered, while all cores solve the next ones."""
        with closing(self.path.sampled(values, watch)) as answers:
            yield from map(self._keep, answers)

    def stop_before(self, eps: float, watch: Watch) -> Stop | None:
        """Why the document's method does not reach `eps`, if it does not."""
        stops = self.document.solver.takes_steps and self.answer(eps, watch).eps != eps
        return self.run().stop if stops else None

    def overlay(self, name: str, current: Tessellation | None, watch: Watch) -> Overlay | None:
        layer = LAYERS[name]
        if name == "voronoi":
            return (
                None if current is None or why_not(self.document, name) else self.voronoi(current.eps, watch)
            )
        if layer.eps is not None:
            exact = self.exact(layer.eps, watch, name)
        elif current is not None:
            exact = current if current.exact else self.exact(current.eps, watch, "exact")
        else:
            return None
        return layer.derive(current, exact) if layer.derive and current else exact

    def voronoi(self, eps: float, watch: Watch) -> Tessellation:
        """The cells of the nearest point under the cost at ε, which are the answer when nothing binds."""
        from knothe.transport.methods.newton import exact

        return exact(self._unbound, eps, watch=watch)

    @cached_property
    def _unbound(self) -> Problem:
        count = len(self.problem)
        return self.document.plane_problem().with_shares(
            np.full(count, 1 / count), np.tile((0.0, 1.0), (count, 1))
        )

    def samples_to_brenier(self, watch: Watch) -> tuple[Sample, ...]:
        if not self._samples or self._samples[-1].eps < 1:
            for sample in sample_path(self.problem, watch=watch, skip=len(self._samples)):
                self._samples.append(sample)
                if sample.eps >= 1:
                    break
        return tuple(self._samples)

    def results(self, needs: Set[str], watch: Watch = unwatched) -> Results:
        """As much as a chart's `needs` call for."""
        if (key := frozenset(needs)) in self._results:
            return self._results[key]
        found = Results(self.document, self.problem, self.problem.span, changes=self._changes)
        if "steps" in needs and self.document.solver.follows_path:
            self.trace(watch)
        if needs & {"current", "steps"}:
            current, run = self.answer(self.document.view.eps, watch, residuals=True), self.run()
            found = replace(found, current=current, steps=run.steps, stop=run.stop)
        if "finished" in needs and found.current is not None:
            found = replace(found, finished=self.finished(found.current, watch))
        if "exact" in needs:
            found = replace(found, overlays={"exact": self.overlay("exact", found.current, watch)})
        if "samples" in needs:
            found = replace(found, samples=tuple(sample_path(self.problem, needs & DIAGNOSTICS, watch)))
        self._results[key] = replace(found, residuals=tuple(self.attempt.errors), start=self.attempt.start)
        return self._results[key]

    def _recorded(
        self, solve: Callable[..., Tessellation], watch: Watch, role: str = "current"
    ) -> Tessellation:
        attempt = Attempt()
        if role == "current":
            self.attempt = attempt

        def recording(progress: Progress) -> None:
            attempt.note(progress)
            watch(progress)

        answer = solve(watch=recording)
        attempt.end_in(answer)
        self._attempts[answer] = attempt
        return answer

    def _keep(self, answer: Tessellation) -> Tessellation:
        """The oldest go first, but never the two that overlays show: a film asks for thousands."""
        key = "exact" if answer.exact else self.document.view.method, answer.eps
        passing = [other for other in self._answers if other[1] not in (0, 1) and other != key]
        cells = len(self.problem) + len(getattr(answer, "owners", ())) // ATOMS_A_CELL
        if len(passing) >= min(KEPT_ANSWERS, KEPT_CELLS // cells + 1):
            del self._answers[passing[0]]
        self._answers[key] = answer
        return answer


def as_far_as(run: Run, eps: float, watch: Watch) -> Tessellation:
    """The cells at ε, or where the run stopped before it."""
    try:
        return run.at(eps, watch)
    except ConvergenceError:
        if run.stop is None:
            raise
        return run.at(run.stop.eps, watch)
