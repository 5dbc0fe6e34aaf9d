"""Letting Knothe place the points: relaxing them, splitting the domain, and stippling a picture."""

from PyQt6.QtWidgets import QDockWidget

from knothe.gui.placing.animation import Animation
from knothe.gui.placing.panel import RelaxationPanel
from knothe.gui.placing.parts_bar import PartsBar
from knothe.gui.placing.placer import Placer
from knothe.gui.window import MainWindow

__all__ = ["Placer", "install", "install_panel"]


def install(window: MainWindow, placer: Placer) -> Animation:
    animation, session = Animation(window), window.session
    window.add_notice(placer.notice)
    window.add_notice(PartsBar(session))
    window.add_notice(placer.stipple_bar)
    window.menu("Edit").addSection("Let Knothe place the points")
    tip = "Move the selected points, or all of them, to the centroids of their cells."
    relax = window.add_action("Edit", "Rela&x points", animation.toggle, shortcut="Ctrl+K", tip=tip)
    tip = "Place points whose cells are compact parts, of equal or given mass."
    split = window.add_action("Edit", "Split t&he domain…", placer.split, shortcut="Ctrl+Shift+K", tip=tip)

    def split_each() -> None:
        from knothe.gui.placing.each import split_file

        split_file(window)

    tip = "Split every parcel or county of a file on its own, and write the parts to another file."
    window.add_action("Edit", "Split each &feature of a file…", split_each, tip=tip)
    stipple = window.add_action(
        "Edit", "Stipple…", placer.stipple, tip="Turn a picture into evenly spread dots."
    )

    window.restrict("placing", relax, split)
    window.restrict("stippling", stipple)

    def follow() -> None:
        relax.setText("Stop rela&xing" if animation.running else "Rela&x points")
        relax.setEnabled(bool(len(session.document)))

    animation.changed.connect(follow)
    session.setting_changed.connect(follow)
    follow()
    return animation


def install_panel(window: MainWindow, animation: Animation) -> None:
    """As a tab of the first of the other panels, where it shows once it has something to plot."""
    first = window.findChild(QDockWidget, "panel-convergence")
    panel = RelaxationPanel(window.session, animation)
    dock = window.add_dock("panel-relaxation", "Relaxation", panel, tab_with=first, shown=False)
    animation.started.connect(dock.show)
    animation.started.connect(dock.raise_)
