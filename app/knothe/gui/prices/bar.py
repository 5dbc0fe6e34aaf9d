"""The buttons of prices by hand, and the value of the dual."""

from knothe.drawing.scene import format_error
from knothe.gui.core.session import Session
from knothe.gui.prices.steps import PriceSteps
from knothe.gui.widgets.mode_bar import ModeBar

HINT = "Drag a point or its cell up to raise its price, and down to lower it."


class PriceBar(ModeBar):
    def __init__(self, session: Session, steps: PriceSteps) -> None:
        super().__init__(session, "Prices by hand", steps.toggle)
        self._remark = ""
        self.add_stretch()
        self.equal = self.add_button("All equal", "Go back to Voronoi's cells.", steps.equalise)
        tip = "Raise each price in proportion to what its cell lacks."
        self.gradient = self.add_button("Gradient step", tip, steps.gradient)
        tip = "Solve with the paper's matrix M for the prices that would balance the cells."
        self.newton = self.add_button("Newton step", tip, steps.newton)
        self.finish = self.add_button("Finish", "Take the exact prices at this ε.", steps.finish)
        steps.said.connect(self._take_remark)
        session.document_changed.connect(self._follow_document)
        session.results_changed.connect(self._follow)

    def _take_remark(self, remark: str) -> None:
        self._remark = remark
        self._follow()

    def _follow_document(self) -> None:
        if self.isHidden() == (by_hand := self._session.document.prices is not None):
            self.setVisible(by_hand)
            self._session.want("exact", by_hand, by=self)
        self._follow()

    def _follow(self) -> None:
        if self.isHidden():
            return
        results, figures = self._session.results, ""
        cells, has_points = results.current, len(self._session.document) > 0
        self.equal.setEnabled(has_points)
        for button in (self.gradient, self.newton, self.finish):
            button.setEnabled(has_points and not (cells and cells.exact))
        if cells is not None and cells.exact:
            figures = f"The dual is {cells.dual:.7g}, which is its greatest: the cells are exact."
        elif cells is not None:
            most = "" if results.exact is None else f", and can rise to {results.exact.cost:.7g}"
            error = format_error(cells.max_relative_error)
            figures = f"The dual is {cells.dual:.7g}{most}. The worst cell is {error} off its share."
        self.label.setText(f"{figures.replace(' -', ' −')}\n{self._remark or HINT}")
