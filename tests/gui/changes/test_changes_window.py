import numpy as np
import pytest

from gui.gestures import Hands
from knothe.charts.catalogue import CHARTS
from knothe.gui.changes.bar import ChangeBar
from knothe.gui.timeline.slider import TimelineSlider
from knothe.model.document import Document
from knothe.transport import patterns
from knothe.transport.plane import changes

# The four cells meet at the centre when ε is 0.4 / 0.15.
FOUR = Document.from_points(0.5 + np.array([(-0.15, 0), (0.15, 0), (0, -0.4), (0, 0.4)]))


def test_changes_are_found_only_when_shown_and_a_key_goes_to_the_next(window, solved, monkeypatch):
    calls, real, hands = [], changes.find_changes, Hands(window)
    monkeypatch.setattr(changes, "find_changes", lambda *given: calls.append(1) or real(*given))
    window.session.load(FOUR)
    assert solved(window).changes is None and not calls
    hands.keys("]")
    results = solved(window)
    assert results.current.eps == pytest.approx(8 / 3, rel=1e-8)
    assert window.findChild(ChangeBar).label.text() == (
        "At ε = 2.6666667, the border between cells 1 and 2 dies, "
        "and the border between cells 3 and 4 is born."
    )
    assert len(window.findChild(TimelineSlider).changes) == 1
    assert CHARTS["prices"].curves(results).series[-1].x.tolist() == [results.current.eps]
    step = 12 / window.canvas.viewport.scale
    assert hands.colour_at((0.5 + step, 0.5)) == window.session.theme.accent
    assert hands.colour_at((0.5, 0.5 + step)) == window.session.theme.warning
    hands.drag(FOUR.points[3], (0.55, 0.8))
    assert solved(window).changes[0].eps != results.changes[0].eps and len(calls) == 2
    hands.keys("C")
    assert window.findChild(TimelineSlider).changes == [] and not window.findChild(ChangeBar).isVisible()


def test_too_many_points_are_refused_by_name(window, solved):
    window.session.load(FOUR)
    Hands(window).keys("C")
    window.session.load(Document.from_points(patterns.uniform(201)))
    assert solved(window).changes is None and not window.findChild(ChangeBar).isVisible()
    assert "at most 200 points" in window.statusBar().currentMessage()
