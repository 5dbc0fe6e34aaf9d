"""A preview of a table, with a picker for each column, for when the columns cannot be guessed."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from PyQt6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QLabel, QPushButton, QTableView

from knothe.files.gis.parts import counted
from knothe.files.tables.columns import Columns
from knothe.files.tables.points import Points
from knothe.files.text import CODE_PAGES
from knothe.gui.core.jobs import LatestJob
from knothe.gui.importing.dialog import ImportDialog
from knothe.gui.importing.preview import PreviewModel
from knothe.gui.importing.sources import Attempt, Choice, Unplaced, attempt, read_as_table, take_parts
from knothe.gui.widgets import layouts
from knothe.gui.widgets.dialogs import plain_label
from knothe.gui.widgets.notices import Notice
from knothe.gui.window import MainWindow

_ROLES = {"x": "&x", "y": "&y", "z": "&z", "mass": "&Mass", "label": "&Label"}
_BOUNDS = {"minimum": "M&inimum", "capacity": "Ca&pacity"}
_SOURCE_ROLES = {"x": "&x", "y": "&y", "mass": "A&mount"}
_MARKS = {"Automatic": None, "Point: 1,234.5": ".", "Comma: 1.234,5": ","}
_ENCODINGS = {**CODE_PAGES, "Western": None}  # It is the default, and the note says so.
_MEASURED_ROWS = 50  # Rows, and at most as many columns, that are measured to fit the columns' widths.


class TableDialog(ImportDialog):
    """Every change is tried in the background; `attempt` holds points whenever the dialog can be accepted."""

    def __init__(
        self, window: MainWindow, first: Attempt, place: Callable[[Unplaced], None] | None = None
    ) -> None:
        """`place` is given the masses, if the user says that the table has no positions."""
        super().__init__(
            window, f"Import {'source' if first.source.as_source else 'points'} – {first.source.name}"
        )
        self.attempt = first
        self._job = LatestJob(self)
        self._grid = QGridLayout()

        roles = _SOURCE_ROLES if first.source.as_source else _ROLES
        self.pickers = {
            role: self._picker(text, 0, i, self._choose) for i, (role, text) in enumerate(roles.items())
        }
        for i, (role, text) in enumerate(() if first.source.as_source else _BOUNDS.items(), 3):
            self.pickers[role] = self._picker(text, 1, i, self._choose)
        self.decimal = self._picker("&Decimal mark", 1, 0, self._choose)
        _fill(self.decimal, _MARKS.items(), first.choice.decimal)
        # A workbook has no code page, so the two never compete for their place.
        self.worksheet = self.encoding = None
        if len(first.table.worksheets) > 1:
            self.worksheet = self._picker("&Worksheet", 1, 1, self._read_again)
            _fill(self.worksheet, ((name, name) for name in first.table.worksheets), None)
        elif first.table.assumed_encoding or first.source.reading.encoding:
            self.encoding = self._picker("&Code page", 1, 1, self._read_again)
            _fill(self.encoding, _ENCODINGS.items(), first.source.reading.encoding)
        self.swap = QPushButton("Sw&ap x and y")
        self.swap.setAutoDefault(False)
        self.swap.clicked.connect(self._swap)
        self.unplaced = QPushButton("&No positions…")
        self.unplaced.setToolTip("Have Knothe place a point for each mass.")
        self.unplaced.setAutoDefault(False)
        self.unplaced.clicked.connect(self._leave_unplaced)
        self._place = place
        self.skip = QCheckBox()
        self.skip.setChecked(first.choice.skip_bad_rows)
        self.skip.clicked.connect(self._choose)

        self._preview = PreviewModel(self, first, window.session.theme)
        self._view = QTableView()
        self._view.setModel(self._preview)
        self._view.setSelectionMode(QTableView.SelectionMode.NoSelection)
        self._view.setTabKeyNavigation(False)
        self._view.setWordWrap(False)
        if numbers := self._view.verticalHeader():
            numbers.setDefaultSectionSize(self.fontMetrics().height() + 8)
        self._view.setAccessibleName("The file's cells")
        self.trouble, self.outcome = Notice(window.session, "warning"), plain_label(wrap=True)

        footer = layouts.row(self.swap, self.unplaced, self.skip, (self.buttons, 1))
        layouts.column(self._grid, (self._view, 1), self.trouble, self.outcome, footer, on=self).setSpacing(
            10
        )
        self.resize(800, 540)
        self._show(first)

    def _picker(self, text: str, row: int, column: int, changed: Callable[[], None]) -> QComboBox:
        picker, label = QComboBox(), QLabel(text)
        picker.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        picker.setMinimumContentsLength(12)
        picker.activated.connect(lambda _: changed())
        label.setBuddy(picker)
        self._grid.addWidget(label, 2 * row, column)
        self._grid.addWidget(picker, 2 * row + 1, column)
        self._grid.setColumnStretch(column, 1)
        return picker

    def _choose(self) -> None:
        columns = Columns(**{role: picker.currentData() for role, picker in self.pickers.items()})
        choice = Choice(columns, self.decimal.currentData(), self.skip.isChecked())
        source, table = self.attempt.source, self.attempt.table
        self._try(lambda: attempt(source, table, choice))

    def _swap(self) -> None:
        x, y = self.pickers["x"], self.pickers["y"]
        at_x, at_y = x.currentIndex(), y.currentIndex()
        x.setCurrentIndex(at_y)
        y.setCurrentIndex(at_x)
        self._choose()

    def _leave_unplaced(self) -> None:
        def hand_over(found: Unplaced) -> None:
            assert self._place is not None
            self.reject()
            self._place(found)

        tried = self.attempt
        self._job.start(lambda _: take_parts(tried), succeeded=hand_over, failed=self._fail)

    def _read_again(self) -> None:
        source, choice = self.attempt.source, self.attempt.choice
        if self.worksheet is not None:
            source = replace(source, reading=replace(source.reading, worksheet=self.worksheet.currentData()))
            self._try(lambda: read_as_table(source))
        elif self.encoding is not None:
            source = replace(source, reading=replace(source.reading, encoding=self.encoding.currentData()))
            self._try(lambda: read_as_table(source, choice))

    def _try(self, work: Callable[[], Attempt]) -> None:
        self.accept_button.setEnabled(False)
        self.outcome.setText("Reading…")
        self._job.start(lambda _: work(), succeeded=self._show, failed=self._fail)

    def _fail(self, text: str) -> None:
        self.trouble.say(text)
        self.outcome.clear()

    def _show(self, tried: Attempt) -> None:
        self.attempt, table, points = tried, tried.table, tried.points
        titles = [(table.title(column), column) for column in range(len(table.names))]
        absent = {
            "z": [("In the plane", None)],
            "mass": [("1 for each row" if tried.source.as_source else "Equal masses", None)],
            "label": [("No labels", None)],
            **{role: [("No bound", None)] for role in _BOUNDS},
        }
        for role, picker in self.pickers.items():
            _fill(picker, [*absent.get(role, []), *titles], getattr(tried.choice.columns, role))
        self.decimal.setCurrentIndex(list(_MARKS.values()).index(tried.choice.decimal))
        if self.worksheet is not None:
            self.worksheet.setCurrentText(table.worksheets[0])
        columns = tried.choice.columns
        self.unplaced.setVisible(self._place is not None and (columns.mass is not None or columns.has_bounds))
        bad = len(tried.bad_rows)
        self.skip.setText(f"&Skip {bad:,} bad row{'s' * (bad > 1)}")
        self.skip.setChecked(tried.choice.skip_bad_rows)
        self.skip.setVisible(bad > 0)

        self._preview.show(tried)
        if header := self._view.horizontalHeader():
            header.setResizeContentsPrecision(_MEASURED_ROWS)
            header.setMinimumSectionSize(88)
        if len(table.names) <= _MEASURED_ROWS:
            self._view.resizeColumnsToContents()
        if bad:
            self._view.scrollTo(
                self._preview.index(min(tried.bad_rows), 0), QTableView.ScrollHint.PositionAtCenter
            )
        self.trouble.say(f"{tried.doubt}\n{tried.complaint}".strip())
        self.outcome.setText("" if points is None else " ".join([_summary(tried, points), *points.notes]))
        self.outcome.setVisible(points is not None)
        self.accept_button.setEnabled(points is not None)


def _summary(tried: Attempt, points: Points) -> str:
    return f"{counted(len(points.xy), 'atom')} to share out." if tried.source.as_source else points.summary


def _fill(picker: QComboBox, entries: Iterable[tuple[str, object]], current: object) -> None:
    picker.clear()
    for text, value in entries:
        picker.addItem(text, value)
        if value == current:
            picker.setCurrentIndex(picker.count() - 1)
