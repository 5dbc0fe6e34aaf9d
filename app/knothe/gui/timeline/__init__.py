"""The bar under the canvas: playback controls, the ε slider, its thumbnails and the typed ε."""

import math
from functools import partial

from PyQt6.QtCore import QSize, Qt, pyqtSignal
from PyQt6.QtGui import QAction, QKeyEvent, QPalette
from PyQt6.QtWidgets import (
    QComboBox,
    QGridLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QSizePolicy,
    QToolBar,
    QToolButton,
    QWidget,
)

from knothe.files.numbers import parse_eps
from knothe.gui.core.session import Session
from knothe.gui.core.settings import settings
from knothe.gui.timeline.player import REPEATS, Player
from knothe.gui.timeline.slider import TimelineSlider
from knothe.gui.timeline.thumbnails import Thumbnails
from knothe.gui.widgets import icons
from knothe.gui.widgets.layouts import row
from knothe.gui.window import MainWindow
from knothe.transport.errors import InputError

SPEEDS = {"¼×": 0.25, "½×": 0.5, "1×": 1.0, "2×": 2.0, "4×": 4.0}


class EpsField(QLineEdit):
    """Shows ε, except while the user is typing one. A bad entry stays in place, marked, with its reason."""

    done = pyqtSignal()
    """Enter took the entry, or Esc dropped it."""

    def __init__(self, session: Session, player: Player) -> None:
        super().__init__()
        self._session, self._player = session, player
        self.setAccessibleName("Value of ε")
        self.setToolTip("The weight of Δx² in the cost: any number from 0 up, or inf (Ctrl+L)")
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("0.0001234") + 20)
        self.textEdited.connect(player.pause)
        self.editingFinished.connect(self._commit)
        session.eps_changed.connect(self._follow)
        self._follow()

    def take_focus(self) -> None:
        self._player.pause()
        self.setFocus()
        self.selectAll()

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        assert event is not None
        if event.key() == Qt.Key.Key_Escape:
            self._follow()
        else:
            super().keyPressEvent(event)
        if event.key() in (Qt.Key.Key_Escape, Qt.Key.Key_Return, Qt.Key.Key_Enter) and not self.isModified():
            self.done.emit()

    def _follow(self) -> None:
        eps = self._session.document.eps
        self.setText("∞" if math.isinf(eps) else f"{eps:.4g}")
        if self.styleSheet():
            self.setStyleSheet("")

    def _commit(self) -> None:
        if not self.isModified():  # the text is rounded: taking it back would change ε
            return
        try:
            self._session.set_eps(parse_eps(self.text()))
        except InputError as error:
            self._session.message.emit(str(error))
            if self.hasFocus():
                self.setStyleSheet(f"QLineEdit {{ color: {self._session.theme.warning}; }}")
                self.selectAll()
                return
        self._follow()


class Timeline(QWidget):
    def __init__(self, window: MainWindow) -> None:
        super().__init__()
        self.player = Player(window.session, self)
        self.slider = TimelineSlider(window.session, self.player)
        self.thumbnails = Thumbnails(window.session, self.player)
        self.field = EpsField(window.session, self.player)
        self.field.done.connect(window.canvas.setFocus)
        self.repeat = _chooser("At the end of the sweep", "timeline/repeat", [r.title() for r in REPEATS], 2)
        self.speed = _chooser("Speed of playback", "timeline/speed", list(SPEEDS), 2)
        for index, name in enumerate(REPEATS):
            self.repeat.setItemIcon(index, icons.icon(name))
        self.repeat.currentIndexChanged.connect(self._configure)
        self.speed.currentIndexChanged.connect(self._configure)
        self._configure()

        back, self.play, forward = self._add_actions(window)
        self.player.playing_changed.connect(self._show_playing)
        window.closing.connect(self.player.pause)
        self.buttons = [_button(action) for action in (back, self.play, forward)]

        layout = QGridLayout(self)
        layout.setContentsMargins(4, 2, 8, 0)
        layout.setHorizontalSpacing(14)
        layout.setVerticalSpacing(0)
        layout.addLayout(_row(*self.buttons), 0, 0, Qt.AlignmentFlag.AlignBottom)
        layout.addLayout(_row(self.repeat, self.speed), 1, 0)
        layout.addWidget(self.slider, 0, 1)
        layout.addWidget(self.thumbnails, 1, 1)
        layout.addLayout(_row(QLabel("ε"), self.field), 0, 2, Qt.AlignmentFlag.AlignBottom)
        formula = QLabel("cost  ε·Δx² + Δy²")
        formula.setForegroundRole(QPalette.ColorRole.PlaceholderText)
        layout.addWidget(formula, 1, 2, Qt.AlignmentFlag.AlignCenter)
        layout.setColumnStretch(1, 1)

    def _add_actions(self, window: MainWindow) -> tuple[QAction, QAction, QAction]:
        add, player = partial(window.add_action, "Solve"), self.player
        play = add("&Play", player.toggle, icon="play", shortcut="Space", tip="Sweep ε along the slider.")
        back = add(
            "Step &back", partial(player.step, -1), icon="previous", shortcut=",",
            tip="Go to the solver's previous step.",
        )  # fmt: skip
        forward = add(
            "Step &forward",
            partial(player.step, 1),
            icon="next",
            shortcut=".",
            tip="Go to the solver's next step.",
        )
        window.menu("Solve").addSeparator()
        stops = [
            add("Go to &Knothe, ε = 0", partial(self.slider.go_to, 0.0), shortcut="K"),
            add("Go to B&renier, ε = 1", partial(self.slider.go_to, 0.5), shortcut="B"),
            add("Go to &vertical Knothe, ε = ∞", partial(self.slider.go_to, 1.0), shortcut="V"),
        ]
        add("&Type ε", self.field.take_focus, shortcut="Ctrl+L")
        # Plain keys mean something else in a table, so they work only here and on the canvas.
        for action in (play, back, forward, *stops):
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            window.canvas.addAction(action)
            self.slider.addAction(action)
        return back, play, forward

    def _configure(self) -> None:
        self.player.repeat = REPEATS[self.repeat.currentIndex()]
        self.player.speed = SPEEDS[self.speed.currentText()]

    def _show_playing(self) -> None:
        name = "Pause" if self.player.playing else "Play"
        self.play.setText(f"&{name}")
        self.play.setIcon(icons.icon(name.lower()))
        self.play.setToolTip(f"{name} (Space)")


def install(window: MainWindow) -> None:
    bar = QToolBar("Timeline", window)
    bar.setObjectName("timeline")
    bar.setMovable(False)
    bar.addWidget(Timeline(window))
    window.addToolBar(Qt.ToolBarArea.BottomToolBarArea, bar)


def _chooser(name: str, key: str, choices: list[str], default: int) -> QComboBox:
    """A combo box whose choice is remembered under `key`."""
    box = QComboBox()
    box.setAccessibleName(name)
    box.setToolTip(name)
    box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    box.addItems(choices)
    saved = settings().value(key)
    box.setCurrentIndex(choices.index(saved) if saved in choices else default)
    box.currentTextChanged.connect(lambda text: settings().setValue(key, text))
    return box


def _button(action: QAction) -> QToolButton:
    button = QToolButton()
    button.setDefaultAction(action)
    button.setAutoRaise(True)
    button.setIconSize(QSize(22, 22))
    button.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
    return button


def _row(*widgets: QWidget) -> QLayout:
    layout = row(*widgets)
    layout.setSpacing(5)
    return layout
