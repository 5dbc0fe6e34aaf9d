"""Prices by hand: the canvas shows the cells of prices that the user sets, and nothing is solved."""

from knothe.gui.prices.bar import PriceBar
from knothe.gui.prices.steps import PriceSteps
from knothe.gui.prices.tool import PriceTool
from knothe.gui.widgets.shortcuts import keep_keys_to
from knothe.gui.window import MainWindow


def install(window: MainWindow) -> None:
    session, canvas = window.session, window.canvas
    steps = PriceSteps(session, window)
    window.central_area.add_controls(PriceBar(session, steps))
    action = window.add_action(
        "Solve", "Prices by &hand", steps.toggle, shortcut="H", checkable=True, needs="by-hand",
        tip="Set each point's price yourself, starting from Voronoi's cells.",
    )  # fmt: skip
    keep_keys_to(window, action, [canvas])

    def follow() -> None:
        by_hand = session.document.prices is not None
        action.setChecked(by_hand)
        if by_hand != isinstance(canvas.point_tool, PriceTool):
            canvas.use_point_tool(PriceTool if by_hand else None)

    session.setting_changed.connect(follow)
    session.loaded.connect(follow)
