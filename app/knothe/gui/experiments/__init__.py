"""The paper's experiments and the Examples menu."""

from PyQt6.QtWidgets import QDialog

from knothe.gui.documents.controller import DocumentController
from knothe.gui.experiments.examples import (
    PAPER_EXAMPLES,
    PATTERN_EXAMPLES,
    PICTURE_EXAMPLES,
    SOURCE_EXAMPLES,
    Example,
)
from knothe.gui.experiments.examples_3d import SPACE_EXAMPLES
from knothe.gui.experiments.examples_counted import COUNTED_EXAMPLES
from knothe.gui.widgets.dialogs import dialog_opener
from knothe.gui.window import MainWindow


def install(window: MainWindow, controller: DocumentController) -> None:
    def add_example(example: Example) -> None:
        tip = example.note.split(". ")[0] + "."
        window.add_action(menu, example.title, lambda: controller.replace(example.document()), tip=tip)

    # Each dialog is loaded when it is first shown, and keeps its settings when it is closed.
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
    for example in PAPER_EXAMPLES:
        add_example(example)
    tip = "A grid and an ellipse under the closed form, and the solver beside it."
    window.add_action(menu, "Gaussian example…", dialog_opener(gaussian), tip=tip)
    tip = "A target on one line, where the optimal maps do not tend to Knothe's."
    window.add_action(menu, "Counterexample…", dialog_opener(counterexample), tip=tip)
    tip = "Three powers of the distance side by side, with one limit."
    window.add_action(menu, "Other costs…", dialog_opener(powers), tip=tip)
    for group in (PICTURE_EXAMPLES, PATTERN_EXAMPLES, SOURCE_EXAMPLES + COUNTED_EXAMPLES, SPACE_EXAMPLES):
        menu.addSeparator()
        for example in group:
            add_example(example)

    window.menu("Solve").addSeparator()
    tip = "Run the paper's Euler scheme on these points with several step counts."
    slot = dialog_opener(error_table)
    window.add_action("Solve", "Error &table…", slot, icon="table", shortcut="Ctrl+T", tip=tip, needs="euler")
