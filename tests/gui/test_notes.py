import numpy as np
from PyQt6.QtWidgets import QApplication

from gui.gestures import Hands
from gui.hands import answering, controller_of, wait_for_layout
from knothe.gui.importing.summary_bar import Offer, SummaryBar
from knothe.gui.layers import LayerSwitches
from knothe.gui.widgets.notices import Notice
from knothe.model.document import Document
from knothe.model.view_settings import DEFAULT_LAYERS

LONG = "A sentence that goes on. " * 20


def notice_in(window, colour, text):
    window.add_notice(notice := Notice(window.session, colour, dismissable=True))
    notice.say(text)
    wait_for_layout(window)
    return notice


def test_notes_share_one_line_on_which_a_warning_comes_first_and_never_move_the_canvas(five, hands):
    line, place = five.central_area.notes, five.canvas.geometry()
    notice_in(five, "warning", "Beware.")
    notice_in(five, "accent", LONG)
    notice_in(five, "muted", "<b>By the way.</b>")
    assert (line.label.text(), line.drawer.button.text()) == ("Beware.", "3 notes")
    assert "&lt;b&gt;By the way" in line.label.toolTip()
    hands.click(hands.on(line.dismiss))
    assert line.label.text().startswith("A sentence") and line.label.text().endswith("…")
    assert not line.dismiss.visibleRegion().isEmpty()
    hands.click(hands.on(line.dismiss))
    assert line.label.text() == "<b>By the way.</b>"
    wait_for_layout(five)
    assert not line.drawer.button.isVisible()  # There is no more to see.
    assert five.canvas.geometry() == place


def test_a_click_shows_the_whole_note_and_its_offers(five, hands):
    five.add_notice(bar := SummaryBar(five.session))
    taken, line = [], five.central_area.notes
    bar.present([LONG], [Offer("Do it", "", lambda: taken.append(1))])
    wait_for_layout(five)
    assert bar.visibleRegion().isEmpty()
    hands.click(hands.on(line.label))
    wait_for_layout(five)
    assert bar.label.visibleRegion().boundingRect().height() >= bar.label.heightForWidth(bar.label.width())
    hands.click(hands.on(next(iter(bar._offers))))
    assert taken == [1]
    hands.click(hands.on(line.dismiss))
    assert not line.drawer.is_open and not line.drawer.button.isVisible()


def test_the_keyboard_opens_a_fold_and_shuts_it(five, hands):
    switches = five.findChild(LayerSwitches)
    switches.fold.button.setFocus()
    hands.keys("Space")
    wait_for_layout(five)
    assert not switches.boxes["cells"].visibleRegion().isEmpty()
    switches.boxes["cells"].setFocus()
    hands.keys("Esc")
    wait_for_layout(five)
    assert switches.boxes["cells"].visibleRegion().isEmpty()
    assert QApplication.focusWidget() is switches.fold.button


def test_only_the_layers_that_apply_have_a_box(five):
    def listed():
        return {name for name, box in five.findChild(LayerSwitches).boxes.items() if not box.isHidden()}

    usual = listed()
    assert {"cells", "strips", "axes"} <= usual and not usual & {"density", "mismatch", "atoms"}
    five.session.set_method("euler")
    assert listed() - usual == {"exact", "mismatch", "errors"}
    five.session.load(Document.from_points([(0.2, 0.3), (0.6, 0.7)], density=np.array([[1.0, 2.0]])))
    assert listed() - usual == {"density", "dots"}


def test_a_tall_picture_with_axes_and_a_note_gets_two_thirds_of_the_windows_height(window, solved):
    points = np.random.default_rng(0).random((30, 2)) * (24, 30) + 100
    layers = DEFAULT_LAYERS - {"strips", "brenier"} | {"axes"}
    window.session.load(Document.from_points(points, layers=layers, note=LONG))
    solved(window)
    wait_for_layout(window)
    _, bottom, _, top = window.session.document.domain.bounds
    assert (top - bottom) * window.canvas.viewport.scale >= 480


def test_the_question_after_an_import_says_that_the_table_is_not_written_over(window, solved, tmp_path):
    controller_of(window).replace(Document.from_points([(0.2, 0.3), (0.6, 0.7)]), tmp_path / "cities.csv")
    solved(window)
    Hands(window).click((0.8, 0.2))
    with answering("Cancel") as asked:
        assert not window.close()
    assert "“cities.knothe”" in asked[0] and "“cities.csv” itself stays as it is" in asked[0]
