from dataclasses import replace

import numpy as np
import pytest

import knothe
from gui.gestures import Hands
from gui.hands import wait_for_layout
from knothe.gui.experiments.examples import opening_document
from knothe.gui.exporting.dialog import ExportDialog
from knothe.gui.exporting.tasks import known_results
from knothe.gui.slow_motion.bar import SlowMotionBar
from knothe.gui.slow_motion.playback import SlowMotion
from knothe.model.document import Document
from knothe.model.solutions import Solutions
from knothe.transport import patterns
from knothe.transport.progress import unwatched


@pytest.fixture
def open_on(window, solved, qtbot):
    def show(document):
        window.session.load(document)
        solved(window)
        Hands(window).keys("S")
        qtbot.waitUntil(lambda: window.session.results.iterate is not None)
        wait_for_layout(window)
        return window.findChild(SlowMotion), window.findChild(SlowMotionBar)

    return show


def test_keys_and_buttons_step_from_the_strips_through_predictions_and_corrections(window, open_on, solved):
    (slow, bar), hands = open_on(opening_document().viewed(eps=1.0)), Hands(window)
    assert window.canvas.cells.eps == 0 and "Knothe's strips" in bar.label.text()
    while window.canvas.cells.exact:
        hands.keys(".")
        solved(window)
    scene, predicted = window.canvas.scene, window.canvas.cells
    assert "predicts" in bar.label.text() and scene.warning.startswith("not exact")
    assert {"errors", "speeds"} <= scene.layers and np.abs(scene.moves[1]).max() > 1e-3
    assert not window.central_area.banner.isVisible()
    hands.click(hands.on(bar.forward))
    results = solved(window)
    assert bar.label.text().startswith("Newton step 1 ") and results.current.eps == predicted.eps
    assert results.residuals[0] > results.residuals[1]
    hands.keys(",")
    assert solved(window).current is predicted
    hands.keys("S")
    assert window.canvas.cells.exact and window.canvas.cells.eps == 1 and not bar.isVisible()
    assert not slow.iterates and window.session.undo_stack.count() == 0


@pytest.mark.plots
@pytest.mark.parametrize("method", ["adaptive", "euler", "newton", "gradient"])
def test_playing_ends_at_the_methods_own_answer(window, open_on, qtbot, monkeypatch, method):
    monkeypatch.setattr("knothe.drawing.steps.SECONDS_A_STEP", 0.001)
    document = Document.from_points([(0.2, 0.15), (0.8, 0.5), (0.4, 0.9)], eps=0.8, method=method, steps=20)
    slow, bar = open_on(document)
    Hands(window).keys("Space")
    assert slow.playing
    qtbot.waitUntil(lambda: not slow.playing)
    problem = document.problem()
    answer = (
        knothe.euler(problem, 20).at(0.8) if method == "euler" else knothe.solve(problem, 0.8, method=method)
    )
    np.testing.assert_array_equal(window.canvas.cells.prices, answer.prices)
    assert ("are exact" in bar.label.text()) == (method != "euler")
    assert window.session.document.view.eps == 0.8


@pytest.mark.parametrize("settings", [{"power": 3}, {"points": patterns.uniform(15, seed=1).reshape(10, 3)}])
def test_curved_cells_and_polyhedra_step_with_no_arrows(window, open_on, solved, settings):
    open_on(Document.from_points(**{"points": patterns.uniform(5), "method": "newton"} | settings))
    first = window.canvas.cells
    Hands(window).keys(".")
    assert not np.allclose(solved(window).current.prices, first.prices)
    assert window.canvas.scene.layers & {"errors", "speeds"} == {"errors"}
    # A step raises the dual, and may raise the worst error with it.
    for _ in range(3):
        Hands(window).keys(".")
        solved(window)
    assert window.canvas.cells.max_relative_error < first.max_relative_error / 2


def test_a_drag_shows_answers_and_then_starts_the_steps_again(window, open_on, qtbot):
    (slow, _), hands = open_on(opening_document()), Hands(window)
    hands.keys(".")
    hands.drag(window.session.document.points[3], (0.6, 0.4), release=False)
    assert window.session.results.iterate is None
    hands.release((0.6, 0.4))
    qtbot.waitUntil(lambda: window.session.results.iterate is not None)
    assert slow.place == 0
    np.testing.assert_array_equal(window.canvas.cells.problem.points, window.session.document.points)


def test_an_iterate_is_never_exported_as_the_answer_and_the_strip_offers_the_film(window, open_on, solved):
    slow, bar = open_on(opening_document().viewed(method="gradient"))
    assert not window.canvas.cells.exact
    assert Solutions(window.session.document, known_results(window.session)).answer(0.1, unwatched).exact
    bar.export.menu().actions()[1].trigger()
    dialog = window.findChild(ExportDialog)
    solved(window)
    assert dialog.form.choices.sweep == "solver" and dialog.export.isEnabled()
    assert dialog.form.choices.duration > min(len(slow.iterates), 60)
    dialog.reject()


def test_atoms_end_slow_motion_with_the_reason(window, open_on):
    slow, _ = open_on(opening_document())
    atoms = knothe.Atoms(np.random.default_rng(0).random((30, 2)))
    window.session.edit("Atoms", replace(window.session.document, density=atoms))
    assert not slow.is_open and "linear program" in window.statusBar().currentMessage()
