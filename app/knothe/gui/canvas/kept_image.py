"""Parts of the canvas that every frame of a drag shows, but none changes."""

from collections.abc import Callable

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QImage, QPainter

from knothe.drawing.primitives import pixel_size


class KeptImage:
    """Painted when its key changes, and otherwise copied."""

    def __init__(self) -> None:
        self._key: object = None
        self._image = QImage()

    def paint(self, painter: QPainter, box: QRectF, key: object, paint: Callable[[QPainter], None]) -> None:
        """`paint` keeps within the `box`."""
        ratio = 1 / pixel_size(painter)
        pixels = QRectF(box.topLeft() * ratio, box.size() * ratio).toAlignedRect()
        if (key, pixels) != self._key:
            self._key, self._image = (
                (key, pixels),
                QImage(pixels.size(), QImage.Format.Format_ARGB32_Premultiplied),
            )
            self._image.setDevicePixelRatio(ratio)
            self._image.fill(0)
            with QPainter(self._image) as inner:
                inner.setRenderHint(QPainter.RenderHint.Antialiasing)
                inner.translate(-pixels.topLeft().toPointF() / ratio)
                paint(inner)
        painter.drawImage(pixels.topLeft().toPointF() / ratio, self._image)
