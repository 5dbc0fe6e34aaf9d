"""The notice that says what was read, and offers what might come next."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QPushButton, QVBoxLayout

from knothe.gui.core.session import Session
from knothe.gui.widgets.notices import Notice
from knothe.model.document import Document


@dataclass(frozen=True)
class Offer:
    """A button, shown for as long as it `applies` to the document."""

    text: str
    tip: str
    take: Callable[[], object]
    applies: Callable[[Document], bool] = lambda document: True
    reason: str = ""
    """A sentence shown with it."""


class SummaryBar(Notice):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "accent", dismissable=True)
        self._offers: dict[QPushButton, Offer] = {}
        self._sentences: list[str] = []
        self._buttons = QVBoxLayout()
        self._buttons.setSpacing(3)
        self._layout.insertLayout(1, self._buttons)
        session.loaded.connect(self.hide)
        session.document_changed.connect(self._follow)

    def present(self, sentences: Sequence[str], offers: Sequence[Offer] = ()) -> None:
        for button in self._offers:
            button.hide()
            button.deleteLater()
        self._offers = {QPushButton(offer.text): offer for offer in offers}
        for button, offer in self._offers.items():
            button.setToolTip(offer.tip)
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            button.clicked.connect(lambda _, take=offer.take: take())
            self._buttons.addWidget(button)
        self._sentences = list(sentences)
        self.hide()  # So that it comes back as the newest notice.
        self._follow()
        self.show()

    def _follow(self) -> None:
        standing = [offer for offer in self._offers.values() if offer.applies(self._session.document)]
        for button, offer in self._offers.items():
            button.setVisible(offer in standing)
        self.reword(" ".join(self._sentences + [offer.reason for offer in standing if offer.reason]))
