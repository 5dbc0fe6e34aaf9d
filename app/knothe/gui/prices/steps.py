"""The edits that set all the prices at once, each of which is one undo step."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PyQt6.QtCore import QObject, pyqtSignal

from knothe.geometry.arrays import Floats
from knothe.gui.core.jobs import Job, LatestJob
from knothe.gui.core.session import Session
from knothe.model.document import Document
from knothe.model.solutions import Solutions

MOST_ERRORS = 200  # The Convergence panel looks back over so many sets of prices.
STARVED = "A cell was all but empty, which leaves Newton's method no step, so its price was raised instead."


class PriceSteps(QObject):
    said = pyqtSignal(str)
    """A sentence on the latest step."""

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        self._job = LatestJob(self)
        self._waiting: list[tuple[str, Callable[[Document, Job], tuple[Floats, str]]]] = []
        self._editing = False
        self._errors: tuple[float, ...] = ()
        self._counted: tuple[object, ...] = ()
        self._counted_prices: Floats | None = None
        for signal in (session.document_changed, session.eps_changed):
            signal.connect(self._give_way)
        for signal in (session.document_changed, session.results_changed):
            signal.connect(self._count_error)

    def toggle(self) -> None:
        if (document := self._session.document).prices is None:
            self._session.edit("Set prices by hand", replace(document, prices=np.zeros(len(document))))
        else:
            self._session.edit("Leave prices by hand", replace(document, prices=None))

    def equalise(self) -> None:
        self._ask("Make prices equal", lambda document, job: (np.zeros(len(document)), ""))

    def gradient(self) -> None:
        self._ask("Take a gradient step", _gradient)

    def newton(self) -> None:
        self._ask("Take a Newton step", _newton)

    def finish(self) -> None:
        self._ask("Finish the prices", _finish)

    def _ask(self, name: str, work: Callable[[Document, Job], tuple[Floats, str]]) -> None:
        """Quick clicks are all taken, one after another."""
        self._waiting.append((name, work))
        if len(self._waiting) == 1:
            self._start()

    def _start(self) -> None:
        document, (_, work) = self._session.document, self._waiting[0]
        self._job.start(lambda job: work(document, job), succeeded=self._take, failed=self._fail)

    def _take(self, found: tuple[Floats, str]) -> None:
        self._editing = True
        self._session.edit(self._waiting.pop(0)[0], replace(self._session.document, prices=found[0]))
        self._editing = False
        self.said.emit(found[1])
        if self._waiting:
            self._start()

    def _fail(self, reason: str) -> None:
        self._waiting.clear()
        self.said.emit(reason)

    def _give_way(self) -> None:
        if not self._editing:
            self._job.cancel()
            self._fail("")

    def _count_error(self) -> None:
        """The errors of the prices so far, at this ε, stand for a method's residuals."""
        session = self._session
        prices, cells = session.document.prices, session.results.current
        if prices is None:
            self._errors, self._counted = (), ()
        elif session.dragging or cells is None or not np.array_equal(cells.prices, prices):
            return
        elif (cells.problem, cells.eps) != self._counted:
            self._errors, self._counted = (cells.max_relative_error,), (cells.problem, cells.eps)
        elif prices is not self._counted_prices:
            self._errors = (*self._errors[1 - MOST_ERRORS :], cells.max_relative_error)
        self._counted_prices = prices
        session.add_to_results(residuals=self._errors or None)


def _gradient(document: Document, job: Job) -> tuple[Floats, str]:
    from knothe.transport.plane.given_prices import gradient_step

    assert document.prices is not None
    prices = gradient_step(document.problem(), document.prices, document.view.eps)
    return prices, "Each price moved in proportion to what its cell lacked."


def _newton(document: Document, job: Job) -> tuple[Floats, str]:
    from knothe.transport.plane.given_prices import is_starved, newton_step

    assert document.prices is not None
    given = document.problem(), document.prices, document.view.eps
    usual = "The prices moved by M⁻¹ times what the cells lacked, or by as much of that as helped."
    return newton_step(*given), STARVED if is_starved(*given) else usual


def _finish(document: Document, job: Job) -> tuple[Floats, str]:
    return Solutions(document).exact(document.view.eps, job.watch).prices, "These are the solver's prices."
