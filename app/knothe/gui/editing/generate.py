"""The form for generating points."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QPushButton,
    QWidget,
)

from knothe.drawing.build import build_scene
from knothe.drawing.paint import fit_scene, paint_scene
from knothe.drawing.scene import Scene
from knothe.files.limits import MAX_WINDOW_POINTS
from knothe.gui.availability import restrict_items
from knothe.gui.core.jobs import Job, LatestJob
from knothe.gui.core.session import Session
from knothe.gui.core.settings import settings
from knothe.gui.documents.questions import choose_open_path
from knothe.gui.editing.scatter import patterns_for, with_points, with_points_generated
from knothe.gui.editing.shaped import SHAPE_KINDS
from knothe.gui.widgets.dialogs import run_with_progress
from knothe.gui.widgets.layouts import column, row
from knothe.gui.widgets.numbers import Remembered
from knothe.model.document import Document
from knothe.model.placing import points_on

MOST_PREVIEWED = 1500  # Points in the dialog's preview,
MOST_PLACED = 600  # and those on a shape, which take longer.

Maker = Callable[[Document, Job], Document]


class PointsPreview(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.scene: Scene | None = None
        self.setFixedSize(190, 190)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        if self.scene is not None:
            with QPainter(self) as painter:
                painter.fillRect(self.rect(), QColor(self.scene.theme.background))
                paint_scene(
                    painter, self.scene, fit_scene(self.scene, self.width(), self.height(), 8), screen=True
                )


class GenerateDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self.setWindowTitle("Generate points")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._owner, self._session = parent, session
        self.pattern = QComboBox()
        self.pattern.addItems([*patterns_for(session.document), *SHAPE_KINDS])
        self.pattern.setCurrentText(str(settings().value("generate/pattern", "")))
        restrict_items(self.pattern, session.document, dict.fromkeys(SHAPE_KINDS, "placing"))
        self.count = Remembered("generate/count", 1, MAX_WINDOW_POINTS, 100)
        self.seed = Remembered("generate/seed", 0, 2**31 - 1, 1)
        self.seed.setToolTip("The same seed gives the same points.")
        self.keep = QCheckBox("&Keep the present points")
        self.keep.setEnabled(bool(len(session.document)))
        self.file = QPushButton()
        self.file.setAutoDefault(False)
        self.file.setToolTip("The points are spread over its shape, which is fitted into the domain's box.")
        self._shapes: dict[str, tuple[str, Document]] = {}
        """By pattern: the file's name, and a document whose source is its shape."""
        self._preview, self._previewing = PointsPreview(), LatestJob(self)

        form = self._form = QFormLayout()
        form.addRow("&Pattern", self.pattern)
        form.addRow("&File", self.file)
        form.addRow("Cou&nt", self.count)
        form.addRow("&Seed", self.seed)
        form.addRow(self.keep)
        across = row((form, 1), self._preview)
        across.setSpacing(16)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self._generate = QPushButton("Generate")
        buttons.addButton(self._generate, QDialogButtonBox.ButtonRole.AcceptRole)
        column(across, buttons, on=self)
        self._generate.setDefault(True)

        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.accepted.connect(self._start)
        self.finished.connect(self._previewing.cancel)
        self.file.clicked.connect(self._choose_file)
        for changed in (self.pattern.currentIndexChanged, self.count.valueChanged, self.seed.valueChanged):
            changed.connect(self._follow)
        self._follow()

    def _choose_file(self) -> None:
        pattern = self.pattern.currentText()
        kind = SHAPE_KINDS[pattern]
        if path := choose_open_path(self, pattern, kind.files, kind.role):

            def take(shape: Document) -> None:
                self._shapes[pattern] = path.name, shape
                self._follow()

            job = run_with_progress(self._owner, f"Reading {path.name}", lambda _: kind.read(path), take)
            self.finished.connect(job.cancel)

    def _follow(self) -> None:
        pattern, count = self.pattern.currentText(), self.count.value()
        name, shape = self._shapes.get(pattern, ("Choose…", None))
        self.seed.setEnabled(pattern != "Lattice")
        self._form.setRowVisible(self.file, pattern in SHAPE_KINDS)
        self.file.setText(
            self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, 160).replace("&", "&&")
        )
        self._generate.setEnabled(pattern not in SHAPE_KINDS or shape is not None)
        self._previewing.cancel()
        document = self._session.document
        if pattern not in SHAPE_KINDS:
            count = min(count, MOST_PREVIEWED)
            self._show(with_points_generated(document, pattern, count, self.seed.value(), add=False))
        elif shape is None:
            self._show(None)
        else:
            make = self._maker(min(count, MOST_PLACED), add=False)
            self._previewing.start(lambda job: make(document, job), succeeded=self._show)

    def _show(self, sample: Document | None) -> None:
        scene_of = partial(build_scene, layers={"points"}, legend=False, caption=False)
        self._preview.scene = None if sample is None else scene_of(sample, theme=self._session.theme)
        self._preview.update()

    def _maker(self, count: int, *, add: bool) -> Maker:
        pattern, seed = self.pattern.currentText(), self.seed.value()
        if pattern not in SHAPE_KINDS:
            return lambda document, _: with_points_generated(document, pattern, count, seed, add=add)
        _, shape = self._shapes[pattern]
        return lambda document, job: with_points(
            document, points_on(shape, count, seed, document, job.report), add=add
        )

    def _start(self) -> None:
        settings().setValue("generate/pattern", self.pattern.currentText())
        self.count.remember()
        self.seed.remember()
        count = self.count.value()
        step = f"Generate {count:,} point{'s' * (count != 1)}"
        _generate(self._owner, self._session, step, self._maker(count, add=self.keep.isChecked()))


def _generate(owner: QWidget, session: Session, step: str, make: Maker) -> None:
    """In the background, since colouring 100,000 points takes half a second."""
    before, edits = session.document, session.undo_stack.index()

    def take(document: Document) -> None:
        if session.undo_stack.index() == edits and session.document.poses_same_problem(before):
            session.edit(step, document, selection=[])
        else:  # taking this one would undo what was edited meanwhile
            _generate(owner, session, step, make)

    job = run_with_progress(owner, "Generating points", lambda job: make(before, job), take)
    session.loaded.connect(job.cancel)
