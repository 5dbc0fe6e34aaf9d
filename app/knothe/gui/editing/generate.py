"""The form for generating points."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QSpinBox,
    QWidget,
)

from knothe.drawing.paint import fit_scene, paint_scene
from knothe.drawing.scene import Scene, build_scene
from knothe.files.limits import MAX_WINDOW_POINTS
from knothe.gui.core.jobs import Job
from knothe.gui.core.session import Session
from knothe.gui.core.settings import settings
from knothe.gui.editing.scatter import with_points_generated
from knothe.gui.widgets.dialogs import run_with_progress
from knothe.gui.widgets.layouts import column, row
from knothe.model.document import Document
from knothe.transport.patterns import PATTERNS

MOST_PREVIEWED = 1500  # Points in the dialog's preview.


class Preview(QWidget):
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
        self.pattern.addItems(PATTERNS)
        self.pattern.setCurrentText(str(settings().value("generate/pattern", "")))
        self.count = _whole_number("generate/count", 1, MAX_WINDOW_POINTS, 100)
        self.seed = _whole_number("generate/seed", 0, 2**31 - 1, 1)
        self.seed.setToolTip("The same seed gives the same points.")
        self.keep = QCheckBox("&Keep the present points")
        self.keep.setEnabled(bool(len(session.document)))
        self._preview = Preview()

        form = QFormLayout()
        form.addRow("&Pattern", self.pattern)
        form.addRow("Cou&nt", self.count)
        form.addRow("&Seed", self.seed)
        form.addRow(self.keep)
        across = row((form, 1), self._preview)
        across.setSpacing(16)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        if generate := buttons.addButton("Generate", QDialogButtonBox.ButtonRole.AcceptRole):
            generate.setDefault(True)
        column(across, buttons, on=self)

        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.accepted.connect(self._start)
        for changed in (self.pattern.currentIndexChanged, self.count.valueChanged, self.seed.valueChanged):
            changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        pattern, count = self.pattern.currentText(), min(self.count.value(), MOST_PREVIEWED)
        self.seed.setEnabled(pattern != "Lattice")
        sample = with_points_generated(self._session.document, pattern, count, self.seed.value(), add=False)
        self._preview.scene = build_scene(
            sample, theme=self._session.theme, layers={"points"}, legend=False, caption=False
        )
        self._preview.update()

    def _start(self) -> None:
        pattern, count, seed = self.pattern.currentText(), self.count.value(), self.seed.value()
        saved = settings()
        for key, value in (("pattern", pattern), ("count", count), ("seed", seed)):
            saved.setValue(f"generate/{key}", value)
        _generate(self._owner, self._session, pattern, count, seed, add=self.keep.isChecked())


def _generate(owner: QWidget, session: Session, pattern: str, count: int, seed: int, *, add: bool) -> None:
    """In the background, since colouring 100,000 points takes half a second."""
    before, edits = session.document, session.undo_stack.index()

    def take(document: Document) -> None:
        if session.undo_stack.index() == edits and session.document.poses_same_problem(before):
            session.edit(f"Generate {count:,} point{'s' * (count != 1)}", document, selection=[])
        else:  # taking this one would undo what was edited meanwhile
            _generate(owner, session, pattern, count, seed, add=add)

    def work(_: Job) -> Document:
        return with_points_generated(before, pattern, count, seed, add=add)

    session.loaded.connect(run_with_progress(owner, "Generating points", work, take).cancel)


def _whole_number(key: str, least: int, most: int, default: int) -> QSpinBox:
    box = QSpinBox()
    box.setRange(least, most)
    saved = str(settings().value(key, ""))
    box.setValue(min(int(saved), most) if saved.isdecimal() else default)
    return box
