"""Where the application finds the files it ships with, and a screen."""

import os
import sys
from pathlib import Path


def resource(name: str) -> Path:
    """A file under `resources/`, which lies inside an installed package and beside `app/` in a checkout."""
    package = Path(__file__).parent
    installed = package / "resources"
    return (installed if installed.is_dir() else package.parents[1] / "resources") / name


def has_display() -> bool:
    if sys.platform in ("win32", "darwin"):
        return True
    return any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
