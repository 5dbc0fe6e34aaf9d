"""Shades of the theme's colours."""

from PyQt6.QtGui import QColor


def blend(first: str, second: str, share: float) -> QColor:
    """The colour `share` of the way from `first` to `second`."""
    pairs = zip(bytes.fromhex(first[1:]), bytes.fromhex(second[1:]), strict=True)
    red, green, blue = (round(a + (b - a) * share) for a, b in pairs)
    return QColor(red, green, blue)
