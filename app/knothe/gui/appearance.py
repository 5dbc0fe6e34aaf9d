"""Light and dark: one theme for the pictures and the widgets around them."""

from functools import cache, partial

from PyQt6.QtCore import QObject, Qt
from PyQt6.QtGui import QActionGroup, QColor, QGuiApplication, QPalette
from PyQt6.QtWidgets import QApplication, QMenu

from knothe.drawing.colour.theme import DARK, LIGHT, Theme
from knothe.gui.core.settings import settings
from knothe.gui.widgets.tints import blend
from knothe.gui.window import MainWindow

CHOICES = {"system": "&Same as the system", "light": "&Light", "dark": "&Dark"}

Role = QPalette.ColorRole


def palette(theme: Theme) -> QPalette:
    def shade(light: float, dark: float) -> QColor:
        return blend(theme.background, theme.ink, dark if theme.dark else light)

    result = QPalette(shade(0.01, 0.1), shade(0.045, 0.05))
    for role in (Role.WindowText, Role.Text, Role.ButtonText, Role.ToolTipText):
        result.setColor(role, QColor(theme.ink))
        result.setColor(QPalette.ColorGroup.Disabled, role, shade(0.38, 0.38))
    for role, colour in {
        Role.Base: QColor(theme.background),
        Role.ToolTipBase: QColor(theme.background),
        Role.AlternateBase: shade(0.025, 0.03),
        Role.Mid: shade(0.17, 0.17),
        Role.PlaceholderText: QColor(theme.muted),
        Role.Highlight: QColor(theme.accent),
        Role.Accent: QColor(theme.accent),
        Role.Link: QColor(theme.accent),
        Role.HighlightedText: QColor(theme.background),
    }.items():
        result.setColor(role, colour)
    return result


def style_sheet(theme: Theme) -> str:
    line = palette(theme).color(Role.Mid).name()
    return f"""
        QToolBar {{ border: none; padding: 2px 4px; spacing: 2px; background: palette(window); }}
        QToolBar#toolbar {{ border-bottom: 1px solid {line}; }}
        QToolBar#timeline {{ border-top: 1px solid {line}; }}
        QToolBar::separator {{ background: {line}; width: 1px; margin: 5px 6px; }}
        QStatusBar {{ border-top: 1px solid {line}; }}
        QStatusBar::item {{ border: none; }}
        QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
    """


def install_palettes(theme: Theme) -> None:
    QApplication.setPalette(palette(theme))
    # Fusion outlines a control in a shade darker than its window colour, which must not be dark already.
    outlined = palette(theme)
    if theme.dark:
        outlined.setColor(Role.Window, blend(theme.background, theme.ink, 0.55))
    for widgets in ("QCheckBox", "QRadioButton", "QSlider"):
        QApplication.setPalette(outlined, widgets)
    # An icon keeps its colour in a highlighted item, so the highlight is a tint.
    menus = palette(theme)
    menus.setColor(Role.Highlight, blend(theme.background, theme.accent, 0.25))
    menus.setColor(Role.HighlightedText, QColor(theme.ink))
    if theme.dark:
        menus.setColor(Role.Base, blend(theme.background, theme.ink, 0.11))
        menus.setColor(Role.Window, outlined.color(Role.Window))
    QApplication.setPalette(menus, "QMenu")


class Appearance(QObject):
    """Follows the system's colour scheme, unless the user chooses one in `menu`."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window
        saved = settings().value("window/theme")
        self._choice = saved if isinstance(saved, str) and saved in CHOICES else "system"
        # Some X11 desktops name no scheme but do hand over a dark palette.
        self._started_dark = _system_palette_is_dark()

        self.menu = QMenu("&Theme", window)
        group = QActionGroup(self)
        for choice, text in CHOICES.items():
            action = window.add_action(self.menu, text, partial(self._choose, choice), checkable=True)
            action.setChecked(choice == self._choice)
            group.addAction(action)

        self._scheme = Qt.ColorScheme.Unknown
        if hints := QGuiApplication.styleHints():
            self._scheme = hints.colorScheme()
            hints.colorSchemeChanged.connect(self._follow)
        self._apply()

    def _follow(self, scheme: Qt.ColorScheme) -> None:
        self._scheme = scheme
        self._apply()

    def _choose(self, choice: str) -> None:
        self._choice = choice
        settings().setValue("window/theme", choice)
        self._apply()

    def _apply(self) -> None:
        known = self._scheme is not Qt.ColorScheme.Unknown
        system_dark = self._scheme is Qt.ColorScheme.Dark if known else self._started_dark
        theme = DARK if self._choice == "dark" or (self._choice == "system" and system_dark) else LIGHT
        install_palettes(theme)
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.setStyleSheet(style_sheet(theme))
        self._window.session.set_theme(theme)


@cache
def _system_palette_is_dark() -> bool:
    """Cached, since the first window replaces the palette."""
    return QApplication.palette().color(Role.Window).lightnessF() < 0.5
