"""Qt with no display, for painting from the command line."""

import os
import sys
from functools import cache
from pathlib import Path

from PyQt6.QtCore import QCoreApplication
from PyQt6.QtGui import QGuiApplication


@cache
def start_painting() -> QCoreApplication:
    """Qt sets no text until there is an application. The cache keeps this one alive."""
    running: QCoreApplication | None = QGuiApplication.instance()
    if running is not None:
        return running
    if sys.platform == "win32":
        # There the offscreen platform knows only the fonts of one folder. Labels in CJK need the system's.
        os.environ.setdefault("QT_QPA_FONTDIR", str(Path(os.environ.get("WINDIR", "C:/Windows"), "Fonts")))
    # A desktop's theme plugin would try to open the display.
    os.environ.pop("QT_QPA_PLATFORMTHEME", None)
    return QGuiApplication(["knothe", "-platform", "offscreen"])
