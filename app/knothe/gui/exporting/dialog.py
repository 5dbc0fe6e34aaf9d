"""The dialog for exporting an image or a film."""

from dataclasses import replace
from typing import Any

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QPalette
from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QGridLayout, QPushButton, QSlider

from knothe.export.figures import Report
from knothe.export.films import Film, write_film
from knothe.export.formats import export_figure
from knothe.export.page import Page
from knothe.export.subjects import compose, watching
from knothe.export.sweep import film_values
from knothe.export.tikz import check_tikz
from knothe.gui.exporting.choices import FORMATS, Choices, recall, remember, suited
from knothe.gui.exporting.destination import choose_destination
from knothe.gui.exporting.form import Form
from knothe.gui.exporting.preview import Composer, FigurePreview
from knothe.gui.exporting.tasks import known_results, start_export
from knothe.gui.widgets.dialogs import plain_label, show_error
from knothe.gui.window import MainWindow
from knothe.model.solutions import Solutions
from knothe.transport.errors import InputError


def open_export_dialog(window: MainWindow, mode: str, **preset: Any) -> None:
    try:
        ExportDialog(window, mode, **preset).open()
    except InputError as error:
        show_error(window, "Export", str(error))


class ExportDialog(QDialog):
    """Exports the document as it was when the dialog opened."""

    def __init__(self, window: MainWindow, mode: str, **preset: Any) -> None:
        solutions = Solutions(window.session.document, known_results(window.session))
        super().__init__(window)
        self.setWindowTitle(f"Export {mode}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._window, self._mode, self._solutions = window, mode, solutions
        self._known, self._view = known_results(window.session), window.canvas.viewport.window

        self.form = Form(
            mode, replace(suited(recall(mode), solutions.document), **preset), solutions.document
        )
        self.preview = FigurePreview()
        self.frame = QSlider(Qt.Orientation.Horizontal)
        self.frame.setRange(0, 100)
        self.frame.setValue(50)
        self.frame.setAccessibleName("Frame to preview")
        self.frame.setToolTip("The frame to preview")
        self.status = plain_label()
        self.status.setWordWrap(True)
        self.export = QPushButton("&Export…")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton(self.export, QDialogButtonBox.ButtonRole.AcceptRole)

        grid = QGridLayout(self)
        grid.setHorizontalSpacing(16)
        grid.addWidget(self.form, 0, 0, 2, 1)
        grid.addWidget(self.preview, 0, 1, 1, 2)
        grid.addWidget(self.frame, 1, 1, 1, 2)
        grid.addWidget(self.status, 2, 0, 1, 2)
        grid.addWidget(buttons, 2, 2)
        grid.setColumnStretch(1, 1)
        grid.setRowStretch(0, 1)
        self.frame.setVisible(mode == "film")
        self.export.setDefault(True)
        self.resize(1020, 620)

        buttons.accepted.connect(self._export)
        buttons.rejected.connect(self.reject)
        self.form.changed.connect(self._refresh)
        self.frame.valueChanged.connect(self._refresh)
        self.preview.described.connect(self._describe)
        self.preview.refused.connect(self._refuse)
        self.finished.connect(self._finish)
        window.closing.connect(self.reject)
        self._refresh()

    def _refresh(self) -> None:
        choices = self.form.choices
        try:
            composer = self._film_frame(choices.film(self._view)) if choices.is_film else self._still(choices)
        except InputError as error:
            self._refuse(str(error))
        else:
            self.export.setEnabled(True)
            self.preview.show_page(composer)

    def _still(self, choices: Choices) -> Composer:
        solutions, subject, style, size = (
            self._solutions,
            choices.what(self._view),
            choices.style(),
            choices.size(),
        )
        if choices.format == "tex":
            check_tikz(subject.name == "canvas", len(solutions.document))

        def composer(report: Report) -> tuple[Page, str]:
            page = Page(compose(solutions, subject, style, report), style, size)
            pixels = "{:,} × {:,} pixels, ".format(*page.pixels()) if choices.format == "png" else ""
            width, height = page.inches if pixels else page.paper()
            return (
                page,
                f"{pixels}{2.54 * width:.1f} × {2.54 * height:.1f} cm ({width:.2f} × {height:.2f} in)",
            )

        return composer

    def _film_frame(self, film: Film) -> Composer:
        solutions, share = self._solutions, self.frame.value() / self.frame.maximum()

        def composer(report: Report) -> tuple[Page, str]:
            watch, values = watching(report, 0, 1, "Solving"), film_values(film.sweep, solutions.problem.span)
            number = round(share * (len(values) - 1))
            page = film.page(solutions, values[number], film.framing(solutions, watch), watch)
            return page, "Frame {:,} of {:,}, {:,} × {:,} pixels".format(
                number + 1, len(values), *film.pixels(page)
            )

        return composer

    def _describe(self, text: str) -> None:
        self.status.setPalette(QPalette())
        self.status.setText(text)

    def _refuse(self, reason: str) -> None:
        palette = QPalette()
        palette.setColor(QPalette.ColorRole.WindowText, QColor(self._window.session.theme.warning))
        self.status.setPalette(palette)
        self.status.setText(reason)
        self.export.setEnabled(False)
        self.preview.show_page(None)

    def _export(self) -> None:
        choices, view = self.form.choices, self._view
        name = "sweep" if choices.is_film else choices.subject.replace("canvas", "cells")
        kinds = {f".{key}": text for key, text in FORMATS[self._mode].items() if key != "sequence"}
        if choices.format == "sequence":
            path = choose_destination(self, self._solutions.document, "frames", "", {})
        else:
            kinds |= {} if choices.is_film else {".tikz": "TikZ picture, for \\input"}
            path = choose_destination(self, self._solutions.document, name, f".{choices.format}", kinds)
        if path is None:
            return
        if choices.is_film and choices.format != "sequence":
            choices = replace(choices, format=path.suffix.lower()[1:])
        # The preview may still be using its own solutions.
        solutions = Solutions(self._solutions.document, self._known)

        def write(report: Report) -> None:
            if choices.is_film:
                write_film(solutions, choices.film(view), path, report)
            else:
                export_figure(solutions, choices.what(view), choices.style(), choices.size(), path, report)

        self.accept()
        start_export(self._window, path, write)

    def _finish(self) -> None:
        if self.export.isEnabled():
            remember(self._mode, self.form.choices)
        self.preview.show_page(None)
