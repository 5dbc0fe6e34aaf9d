"""The part of an import dialog that says what is to be shared out."""

from collections.abc import Sequence

from PyQt6.QtWidgets import QCheckBox, QComboBox, QLabel, QWidget

from knothe.drawing.wording import one_line
from knothe.gui.widgets.layouts import row

LONGEST_NAME = 40


class ShareOptions(QWidget):
    def __init__(self, columns: Sequence[str], *, counting: bool, has_outline: bool) -> None:
        """With `counting`, the first column is chosen to begin with, and otherwise area."""
        super().__init__()
        self.what, caption = QComboBox(), QLabel("&Share out")
        self.what.addItem("Area, with the map as the outline", None)
        for name in columns:
            self.what.addItem(one_line(name, LONGEST_NAME), name)
        self.what.setToolTip("A column of counts, such as people, each spread evenly over its polygon.")
        caption.setBuddy(self.what)
        self.per_area = QCheckBox("Values are &per area")
        self.per_area.setToolTip("They are so much to the km², or to a unit of area if no system is stated.")
        self.as_domain = QCheckBox("Make the map the &domain")
        self.as_domain.setChecked(not has_outline)
        row(caption, (self.what, 1), self.per_area, self.as_domain, on=self).setContentsMargins(0, 0, 0, 0)
        self.what.currentIndexChanged.connect(self._follow)
        self.what.setCurrentIndex(int(counting and bool(columns)))
        self._follow()

    @property
    def amount(self) -> str | None:
        """The column of counts; None for area."""
        name: str | None = self.what.currentData()
        return name

    def rename(self, columns: Sequence[str]) -> None:
        """The same columns, as read in another code page."""
        for index, name in enumerate(columns, 1):
            self.what.setItemText(index, one_line(name, LONGEST_NAME))
            self.what.setItemData(index, name)

    def _follow(self) -> None:
        for switch in (self.per_area, self.as_domain):
            switch.setEnabled(self.amount is not None)
