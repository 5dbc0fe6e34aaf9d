"""Where the user's preferences are kept."""

from PyQt6.QtCore import QSettings


def settings() -> QSettings:
    """The preferences: an INI file on every system, so that tests and users can point it elsewhere."""
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "knothe", "knothe")
