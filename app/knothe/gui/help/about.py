"""The version and the licence note."""

import platform

from PyQt6.QtCore import PYQT_VERSION_STR, Qt, qVersion
from PyQt6.QtGui import QIcon
from PyQt6.QtWidgets import QMessageBox, QWidget

from knothe import __version__
from knothe.locations import resource


def about_box(parent: QWidget) -> QMessageBox:
    box = QMessageBox(parent)
    box.setWindowTitle("About Knothe")
    box.setIconPixmap(QIcon(str(resource("icon.png"))).pixmap(72, 72))
    box.setTextFormat(Qt.TextFormat.RichText)
    box.setText(
        f"<h3>Knothe {__version__}</h3>"
        "<p>Optimal transport of area, people or demand to points, from Knothe's strips to Brenier's map, "
        "by the continuation method of Carlier, Galichon and Santambrogio.</p>"
        "<p>Knothe uses PyQt6, which is licensed under the GNU GPL version 3 or commercially. Whoever "
        "distributes a bundle of Knothe is bound by one or the other. A bundle carries the licences of all "
        "the libraries in it.</p>"
        f"<p>Python {platform.python_version()}, Qt {qVersion()}, PyQt {PYQT_VERSION_STR}</p>"
    )
    box.setStandardButtons(QMessageBox.StandardButton.Close)
    return box
