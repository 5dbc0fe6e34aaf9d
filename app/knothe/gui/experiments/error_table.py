"""The paper's error table, for the points on the canvas."""

from collections.abc import Callable, Generator, Sequence
from functools import partial
from typing import Any

import numpy as np
from PyQt6.QtCore import QAbstractTableModel, QEvent, QModelIndex, Qt
from PyQt6.QtGui import QGuiApplication, QShowEvent
from PyQt6.QtWidgets import QLineEdit, QProgressBar, QTableView

from knothe.charts.curves import order_plot
from knothe.gui.core.jobs import Job
from knothe.gui.experiments.dialog import Experiment, button, label_for
from knothe.gui.panels.view import PlotView
from knothe.gui.widgets import layouts
from knothe.gui.widgets.dialogs import plain_label
from knothe.gui.window import MainWindow
from knothe.model.document import Document
from knothe.paper.error_table import (
    Run,
    as_csv,
    as_latex,
    parse_step_counts,
    percent,
    run_euler,
    usual_steps,
)
from knothe.transport.errors import InputError
from knothe.transport.progress import Progress

NOTE = (
    "The paper's Euler scheme, run from ε = 0 to 1 on the points of the canvas with no correction. "
    "The table gives each cell's relative error in mass at the end. The scheme is of first order, "
    "so the fitted slope nears 1 once the steps are small."
)
SUMMARY = ("Time", "Worst")  # The rows above those of the cells.


class RunModel(QAbstractTableModel):
    """A column for each run and a row for each cell, since there are usually more cells than runs."""

    def __init__(self) -> None:
        super().__init__()
        self.runs: tuple[Run, ...] = ()
        self.labels: tuple[str, ...] = ()

    def show_runs(self, runs: Sequence[Run], labels: tuple[str, ...]) -> None:
        self.beginResetModel()
        self.runs, self.labels = tuple(runs), labels
        self.endResetModel()

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return len(SUMMARY) + len(self.labels) if self.runs else 0

    def columnCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.runs)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        if orientation == Qt.Orientation.Horizontal:
            steps = self.runs[section].steps
            return f"{steps:,} step{'s' * (steps != 1)}"
        row = section - len(SUMMARY)
        return SUMMARY[section] if row < 0 else " ".join(self.labels[row][:24].split()) or f"Cell {row + 1}"

    def data(self, index: QModelIndex, role: int = 0) -> Any:
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        run, row = self.runs[index.column()], index.row() - len(SUMMARY)
        if index.row() == 0:
            return f"{run.seconds:.3f} s"
        if run.errors is None:
            return "left O" if row < 0 else "–"
        return percent(run.worst if row < 0 else run.errors[row]).replace("-", "−")


class ErrorTableDialog(Experiment):
    """Runs when it opens, and again whenever the problem on the canvas changes."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window, "Error table", NOTE)
        self._document: Document | None = None
        self._offered = ""
        self.counts = QLineEdit()
        self.counts.setPlaceholderText("100, 500, 2000")
        self.start = button("&Run", self._run_or_cancel)
        self.progress = QProgressBar()
        self.progress.setTextVisible(False)
        self.progress.setFixedWidth(140)
        self.model = RunModel()
        self.table = QTableView()
        self.table.setAccessibleName("Relative errors")
        self.table.setModel(self.model)
        self.table.setAlternatingRowColors(True)
        self.table.setTabKeyNavigation(False)
        self.table.setMouseTracking(True)
        if (header := self.table.verticalHeader()) is not None:
            header.setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.graph = PlotView()
        self.message = plain_label(wrap=True)
        self.copy_csv = button("Copy as &CSV", partial(self._copy, as_csv, "CSV"))
        self.copy_latex = button("Copy as &LaTeX", partial(self._copy, as_latex, "LaTeX"))

        controls = layouts.row(label_for("&Step counts", self.counts), self.counts, self.progress, self.start)
        views = layouts.row((self.table, 1), (self.graph, 1))
        self.lay_out(controls, (views, 1), message=self.message, buttons=[self.copy_csv, self.copy_latex])

        self.counts.returnPressed.connect(self._run)
        self.table.entered.connect(lambda index: self.session.set_hover(index.row() - len(SUMMARY)))
        self.runner.yielded.connect(lambda run: self._show([*self.model.runs, run]))
        self.runner.failed.connect(self.message.setText)
        self.runner.progressed.connect(lambda share, _: self.progress.setValue(round(100 * share)))
        self.runner.idle.connect(self._show_activity)
        self.session.document_changed.connect(self._follow)
        self.session.theme_changed.connect(lambda: self._show(self.model.runs))

    def showEvent(self, event: QShowEvent | None) -> None:
        super().showEvent(event)
        self._follow()

    def leaveEvent(self, event: QEvent | None) -> None:
        self.session.set_hover(None)

    def _follow(self) -> None:
        document = self.session.document
        if not self.isVisible() or self.session.dragging:
            return
        same = self._document is not None and self._document.poses_same_problem(document)
        if same and (self.model.runs or self.runner.busy):
            self._document = document
            self.model.show_runs(self.model.runs, document.labels)
            return
        if self.counts.text() in ("", self._offered):
            self._offered = ", ".join(map(str, usual_steps(len(document), document.view.steps)))
            self.counts.setText(self._offered)
        self.runner.cancel()
        self._document = document
        self._show(())
        self._run()

    def _run_or_cancel(self) -> None:
        if self.runner.busy:
            self.runner.cancel()
            self.message.setText("Cancelled.")
            self._show_activity()
        else:
            self._run()

    def _run(self) -> None:
        try:
            counts = parse_step_counts(self.counts.text())
        except InputError as error:
            self.message.setText(f"⚠ {error}")
        else:
            self.runner.cancel()
            self._document = self.session.document
            self._show(())
            self.progress.setValue(0)
            self.runner.request(partial(_work, self._document, counts))
        self._show_activity()

    def _show(self, runs: Sequence[Run]) -> None:
        self.model.show_runs(runs, () if self._document is None else self._document.labels)
        self.graph.show_plot(order_plot(runs), self.session.theme)
        for control in (self.copy_csv, self.copy_latex):
            control.setEnabled(bool(runs))
        stops = [(run.steps, run.stop) for run in runs if run.stop is not None]
        self.message.setText(f"{stops[-1][0]:,} steps: {stops[-1][1].reason}" if stops else "")

    def _show_activity(self) -> None:
        self.start.setText("Cancel" if self.runner.busy else "&Run")
        self.progress.setVisible(self.runner.busy)

    def _copy(self, write: Callable[[Sequence[Run], int], str], name: str) -> None:
        if (clipboard := QGuiApplication.clipboard()) is not None:
            clipboard.setText(write(self.model.runs, len(self.model.labels)))
            self.message.setText(f"Copied as {name}.")


def _work(document: Document, counts: Sequence[int], job: Job) -> Generator[object, None, None]:
    def report(done: int, steps: int, progress: Progress) -> None:
        job.report((done + steps * min(progress.eps, 1)) / sum(counts))

    problem = document.problem()
    run_euler(problem, 1, job.watch)  # loads the kernels, which is no part of the first run's time
    for done, steps in zip(np.cumsum([0, *counts]).tolist(), counts, strict=False):
        yield run_euler(problem, steps, partial(report, done, steps))
