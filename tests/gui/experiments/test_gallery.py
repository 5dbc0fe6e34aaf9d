import pytest
from PyQt6.QtGui import QImage

from gui.hands import press, wait_for
from knothe.gui.experiments import examples, examples_3d, examples_counted
from knothe.gui.experiments.gallery import THUMBNAIL, Gallery
from knothe.gui.experiments.groups import GROUPS, thumbnail_path

LISTED = [example for group in GROUPS.values() for example in group]


@pytest.mark.plots
def test_every_example_is_in_one_group_and_has_its_own_thumbnail():
    modules = examples, examples_3d, examples_counted
    groups = [
        group for module in modules for name, group in vars(module).items() if name.endswith("_EXAMPLES")
    ]
    assert sorted(each.title for group in groups for each in group) == sorted(each.title for each in LISTED)
    paths = sorted(map(thumbnail_path, LISTED))
    assert paths == sorted(paths[0].parent.iterdir()), "Run docs/thumbnails.py."
    assert all(QImage(str(path)).size() == THUMBNAIL * 2 for path in paths)


def test_the_keyboard_goes_through_the_gallery_which_fits_1280_by_720(window, qtbot):
    press("Ctrl+Shift+G")
    gallery = wait_for(qtbot, Gallery)
    assert gallery.width() <= 1260 and gallery.height() <= 680
    assert (
        not gallery.tiles.horizontalScrollBar().maximum() and not gallery.tiles.verticalScrollBar().maximum()
    )
    press("Down")
    press("Right")
    assert gallery.note.text() == list(GROUPS.values())[1][1].note
    press("Up")
    for _ in LISTED:
        press("Right")
    for _ in GROUPS:
        press("Down")
    assert gallery.note.text() == gallery.chosen.note
    press("Ctrl+Home")
    press("Right")
    press("Right")
    press("Return")
    assert window.session.document.title == "Fifteen points" and not gallery.isVisible()
