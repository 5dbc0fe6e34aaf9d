"""The buttons that go from one change of neighbours to the next, and what happens at each."""

import math
from functools import partial

from knothe.drawing.wording import one_line
from knothe.gui.changes.finder import ChangeFinder
from knothe.gui.core.session import Session
from knothe.gui.widgets.dialogs import plain_label
from knothe.gui.widgets.mode_bar import ModeBar
from knothe.model.document import Document
from knothe.transport.borders import Change, Pair

LONGEST_NAME = 18
HINT = (
    "They are marked on the slider and in the Prices panel. Press ] for the next, and [ for the one before."
)


class ChangeBar(ModeBar):
    def __init__(self, session: Session, finder: ChangeFinder) -> None:
        super().__init__(session, "Changes of neighbours", partial(finder.set_shown, False))
        self._finder = finder
        self.back = self.add_icon("previous", "The change before ([)", partial(finder.step, -1))
        self.forward = self.add_icon("next", "The next change (])", partial(finder.step, 1))
        self.count = plain_label()
        self.add(self.count, 1)
        finder.changed.connect(self._follow)
        session.results_changed.connect(self._follow)

    def _follow(self) -> None:
        finder = self._finder
        self.setVisible(finder.shown)
        if not finder.shown:
            return
        changes, lit = finder.changes, finder.lit
        if changes is None:
            waiting = f"Finding them… {finder.progress:.0%}" if len(self._session.document) else ""
            count, text = "", finder.error or waiting
        elif lit is None:
            count = f"{len(changes):,} in all"
            text = HINT if changes else "These cells have the same neighbours at every ε."
        else:
            count, text = f"{changes.index(lit) + 1:,} of {len(changes):,}", told(lit, self._session.document)
        self.count.setText(count)
        self.label.setText(text)


def told(change: Change, document: Document) -> str:
    def borders(pairs: tuple[Pair, ...], one: str, many: str) -> str:
        if len(pairs) != 1:
            return f"{len(pairs):,} borders {many}" if pairs else ""
        i, j = (one_line(document.labels[row], LONGEST_NAME) or f"{row + 1:,}" for row in pairs[0])
        return f"the border between cells {i} and {j} {one}"

    events = borders(change.dead, "dies", "die"), borders(change.born, "is born", "are born")
    eps = "∞" if math.isinf(change.eps) else f"{change.eps:.8g}"
    return f"At ε = {eps}, {', and '.join(filter(None, events))}."
