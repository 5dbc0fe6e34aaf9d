"""Qt's private symbol still fits, and its loss is harmless. numba's are in test_kernel_cache.py."""

import ctypes

import pytest
from PyQt6.QtGui import QImage, QPainter

from knothe.drawing.primitives import end_without_gil


class Watched(QPainter):
    ended_by_pyqt = False

    def end(self):
        self.ended_by_pyqt = True
        return super().end()


@pytest.mark.parametrize("symbol_is_gone", [False, True])
def test_a_painter_is_ended_through_pyqt_only_when_the_symbol_is_gone(symbol_is_gone, qapp, monkeypatch):
    if symbol_is_gone:
        monkeypatch.setattr(ctypes.CDLL, "__getitem__", lambda library, name: getattr(object, name))
    image = QImage(2, 2, QImage.Format.Format_RGB32)
    painter = Watched(image)
    end_without_gil(painter)
    assert not painter.isActive()
    assert painter.ended_by_pyqt == symbol_is_gone
