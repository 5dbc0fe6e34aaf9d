"""The bar under the canvas: playback controls, the ε slider, its thumbnails, the typed ε, time and angle."""

from functools import partial
from typing import Protocol

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QAction, QPalette
from PyQt6.QtWidgets import (
    QComboBox,
    QGridLayout,
    QLabel,
    QLayout,
    QSizePolicy,
    QToolBar,
    QToolButton,
    QWidget,
)

from knothe.gui.core.settings import settings
from knothe.gui.timeline.eps_field import EpsField
from knothe.gui.timeline.number_field import AngleField, PowerField
from knothe.gui.timeline.player import REPEATS, Player, TimePlayer
from knothe.gui.timeline.slider import TimelineSlider
from knothe.gui.timeline.thumbnails import Thumbnails
from knothe.gui.timeline.time_control import TimeSlider
from knothe.gui.widgets import icons
from knothe.gui.widgets.layouts import row
from knothe.gui.widgets.shortcuts import keep_keys_to
from knothe.gui.window import MainWindow
from knothe.model.wording import worded

SPEEDS = {"¼×": 0.25, "½×": 0.5, "1×": 1.0, "2×": 2.0, "4×": 4.0}


class Steppable(Protocol):
    """What the buttons to play and to step, and their keys, act on."""

    @property
    def playing(self) -> bool: ...

    def toggle(self) -> None: ...

    def step(self, direction: int) -> None: ...


class Timeline(QWidget):
    def __init__(self, window: MainWindow) -> None:
        super().__init__()
        self.player = Player(window.session, self)
        self._driven: Steppable = self.player
        self.slider = TimelineSlider(window.session, self.player)
        self.thumbnails = Thumbnails(window.session, self.player)
        self.field = EpsField(window.session, self.player)
        self.field.done.connect(window.canvas.setFocus)
        self.time_player = TimePlayer(window.session, self)
        self.time_slider = TimeSlider(window.session, self.time_player)
        self.angle = AngleField(window.session)
        self.angle.done.connect(window.canvas.setFocus)
        window.restrict("angle", self.angle)
        self.power = PowerField(window.session)
        self.power.done.connect(window.canvas.setFocus)
        self._window = window
        self.repeat = _chooser("At the end of the sweep", "timeline/repeat", [r.title() for r in REPEATS], 2)
        self.speed = _chooser("Speed of playback", "timeline/speed", list(SPEEDS), 2)
        for index, name in enumerate(REPEATS):
            self.repeat.setItemIcon(index, icons.icon(name))
        self.repeat.currentIndexChanged.connect(self._configure)
        self.speed.currentIndexChanged.connect(self._configure)
        self._configure()

        back, self.play, forward = self._add_actions(window)
        self.move_mass = self._add_time_actions(window)
        for player in (self.player, self.time_player):
            player.playing_changed.connect(self.show_playing)
            window.closing.connect(player.pause)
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
        self._formula = QLabel()
        self._formula.setForegroundRole(QPalette.ColorRole.PlaceholderText)
        layout.addWidget(self._formula, 1, 2, Qt.AlignmentFlag.AlignCenter)
        self.time_button = _button(self.move_mass)
        self.time_button.setIconSize(QSize(16, 16))
        layout.addLayout(
            _row(QLabel("Time"), self.time_button, self.time_slider), 0, 3, Qt.AlignmentFlag.AlignBottom
        )
        layout.addLayout(
            _row(QLabel("p"), self.power, QLabel(" Angle"), self.angle), 1, 3, Qt.AlignmentFlag.AlignLeft
        )
        layout.setColumnStretch(1, 1)
        window.session.setting_changed.connect(self._write_cost)
        self._write_cost()

    def hand_to(self, driven: Steppable | None) -> None:
        """Let the buttons and their keys play something other than ε, until None hands them back."""
        self.player.pause()
        self._driven = driven or self.player
        if driven is not None:
            self._reveal()
        self.show_playing()

    def show_playing(self) -> None:
        _show_playing(self._driven.playing, self.play, ("&Play", "&Pause"))
        _show_playing(self.time_player.playing, self.move_mass, ("&Move the mass", "Pause the &mass"))

    def _write_cost(self) -> None:
        turned = bool(self._window.session.document.angle)
        self._formula.setText(worded("cost  {cost}", self._window.session.document))
        self._formula.setToolTip("u runs along Knothe's strips, and v across them" if turned else "")

    def _add_time_actions(self, window: MainWindow) -> QAction:
        add = partial(window.add_action, "Solve")
        add("Type the ang&le", partial(self._type_in, self.angle), shortcut="Ctrl+Shift+L", needs="angle")
        add("Type the po&wer", partial(self._type_in, self.power), shortcut="Ctrl+Shift+P", needs="power")
        window.menu("Solve").addSeparator()
        tip = "Carry each cell to its point, at this ε."
        play = add("&Move the mass", self.time_player.toggle, icon="play", shortcut="T", tip=tip)
        rewind = add("Back t&o time 0", self._rewind, shortcut="Shift+T")
        self._keep_to_canvas(play, rewind)
        tip = "Play Knothe's transport beside Brenier's."
        self.beside = window.add_action(
            "View", "&Knothe beside Brenier", self._compare, shortcut="Ctrl+Shift+B", tip=tip, checkable=True
        )
        return play

    def _reveal(self) -> None:
        """The workspace for maps starts with the timeline hidden."""
        if (bar := self.parentWidget()) is not None:
            bar.show()

    def _type_in(self, field: EpsField | AngleField | PowerField) -> None:
        self._reveal()
        field.take_focus()

    def _rewind(self) -> None:
        self.time_player.pause()
        self.time_player.seek(0)

    def _compare(self) -> None:
        self._rewind()
        self._window.central_area.compare_with_brenier(self.beside.isChecked())
        if self.beside.isChecked():
            self.slider.go_to(0.0)
            self.time_player.toggle()

    def _keep_to_canvas(self, *actions: QAction) -> None:
        """Plain keys mean something else in a table, so they work only here and on the canvas."""
        for action in actions:
            keep_keys_to(self._window, action, (self._window.canvas, self.slider, self.time_slider))

    def _add_actions(self, window: MainWindow) -> tuple[QAction, QAction, QAction]:
        add, tip = partial(window.add_action, "Solve"), "Sweep ε along the slider."
        play = add("&Play", lambda: self._driven.toggle(), icon="play", shortcut="Space", tip=tip)
        back = add(
            "Step &back", lambda: self._driven.step(-1), icon="previous", shortcut=",",
            tip="Go to the solver's previous step.",
        )  # fmt: skip
        forward = add(
            "Step &forward",
            lambda: self._driven.step(1),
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
        add("T&ype ε", partial(self._type_in, self.field), shortcut="Ctrl+L")
        self._keep_to_canvas(play, back, forward, *stops)
        return back, play, forward

    def _configure(self) -> None:
        for player in (self.player, self.time_player):
            player.repeat = REPEATS[self.repeat.currentIndex()]
            player.speed = SPEEDS[self.speed.currentText()]


def _show_playing(playing: bool, action: QAction, names: tuple[str, str]) -> None:
    action.setText(names[playing])
    action.setIcon(icons.icon("pause" if playing else "play"))
    action.setToolTip(f"{action.iconText()} ({action.shortcut().toString()})")


def install(window: MainWindow) -> None:
    bar = QToolBar("Timeline", window)
    bar.setObjectName("timeline")
    bar.setMovable(False)
    bar.addWidget(Timeline(window))
    window.addToolBar(Qt.ToolBarArea.BottomToolBarArea, bar)
    window.keep_to_solver(bar)
    window.panels_menu.addAction(bar.toggleViewAction())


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
