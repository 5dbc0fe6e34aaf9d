"""Rows and columns of widgets."""

from PyQt6.QtWidgets import QBoxLayout, QHBoxLayout, QLayout, QVBoxLayout, QWidget

Item = QWidget | QLayout | tuple[QWidget | QLayout, int]
"""A pair gives the stretch factor too."""


def row(*items: Item, on: QWidget | None = None) -> QBoxLayout:
    """With `on`, it becomes the layout of that widget."""
    return extend(QHBoxLayout(on), *items)


def column(*items: Item, on: QWidget | None = None) -> QBoxLayout:
    return extend(QVBoxLayout(on), *items)


def extend(layout: QBoxLayout, *items: Item) -> QBoxLayout:
    for item in items:
        child, stretch = item if isinstance(item, tuple) else (item, 0)
        if isinstance(child, QLayout):
            layout.addLayout(child, stretch)
        else:
            layout.addWidget(child, stretch)
    return layout
