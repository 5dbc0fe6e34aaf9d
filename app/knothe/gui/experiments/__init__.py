"""The paper's experiments and the Examples menu."""

from PyQt6.QtWidgets import QDialog

from knothe.gui.documents.controller import DocumentController
from knothe.gui.widgets.dialogs import dialog_opener
from knothe.gui.window import MainWindow


def install(window: MainWindow, controller: DocumentController) -> None:
    # Each dialog is loaded when it is first shown, and keeps its settings when it is closed.
    def gallery() -> QDialog:
        from knothe.gui.experiments.gallery import Gallery

        return Gallery(window, lambda example: controller.replace(example.document()))

    def gaussian() -> QDialog:
        from knothe.gui.experiments.gaussian import GaussianDialog

        return GaussianDialog(window)

    def counterexample() -> QDialog:
        from knothe.gui.experiments.counterexample import CounterexampleDialog

        return CounterexampleDialog(window, controller)

    def powers() -> QDialog:
        from knothe.gui.experiments.powers import PowersDialog

        return PowersDialog(window, controller)

    def error_table() -> QDialog:
        from knothe.gui.experiments.error_table import ErrorTableDialog

        return ErrorTableDialog(window)

    menu = window.menu("Examples")
    tip = "Choose an example by its picture."
    window.add_action(menu, "&Gallery…", dialog_opener(gallery), shortcut="Ctrl+Shift+G", tip=tip)
    menu.addSection("Experiments")
    tip = "A grid and an ellipse under the closed form, and the solver beside it."
    window.add_action(menu, "Gaussian example…", dialog_opener(gaussian), tip=tip)
    tip = "A target on one line, where the optimal maps do not tend to Knothe's."
    window.add_action(menu, "Counterexample…", dialog_opener(counterexample), tip=tip)
    tip = "Three powers of the distance side by side, with one limit."
    window.add_action(menu, "Other costs…", dialog_opener(powers), tip=tip)

    window.menu("Solve").addSeparator()
    tip = "Run the paper's Euler scheme on these points with several step counts."
    slot = dialog_opener(error_table)
    window.add_action("Solve", "Error &table…", slot, icon="table", shortcut="Ctrl+T", tip=tip, needs="euler")
