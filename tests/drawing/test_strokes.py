"""The kernels that write lines and discs into an image, against Qt's own painter."""

import numpy as np
import pytest
from PyQt6.QtGui import QImage, QPainter

from knothe.drawing import raster
from knothe.drawing.markers import draw_discs
from knothe.drawing.primitives import draw_segments, pen
from knothe.drawing.styles import Stroke

RANDOM = np.random.default_rng(0)
SEGMENTS = RANDOM.uniform(-20, 140, (12, 2, 2))
DISCS = np.column_stack([RANDOM.uniform(-2, 122, (30, 2)), RANDOM.uniform(2, 6, 30)])


def painted(rgb, ratio, paint):
    image = QImage(120 * ratio, 100 * ratio, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(ratio)
    image.fill(0xFFFFFFFF)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        assert paint(painter) is not False
    return 255 - rgb(image)


def assert_alike(ours, theirs):
    assert ours.sum() == pytest.approx(theirs.sum(), rel=0.03)
    assert np.abs(ours - theirs).sum() < 0.15 * theirs.sum()


@pytest.mark.parametrize("ratio", [1, 2])
@pytest.mark.parametrize("line", [Stroke("#203060", 1.5), Stroke("#a00000", 1.9, (5, 4), 0.6)])
def test_lines_look_as_the_painters_do(qapp, rgb, ratio, line):
    stroke = pen(line.colour, line.width, line.dashes, line.opacity)
    ours = painted(rgb, ratio, lambda painter: raster.paint_segments(painter, SEGMENTS, line))
    assert_alike(ours, painted(rgb, ratio, lambda painter: draw_segments(painter, SEGMENTS, stroke)))


@pytest.mark.parametrize("ratio", [1, 2])
def test_discs_look_as_the_painters_do(qapp, rgb, ratio):
    marks, places, rim = ("#d04020", "#2080c0"), np.arange(30) % 2, Stroke("#000000", 1.1)
    values = raster.pixel_values(marks, 1.0)[places]
    ours = painted(rgb, ratio, lambda painter: raster.paint_discs(painter, DISCS, values, rim))
    assert_alike(ours, painted(rgb, ratio, lambda painter: draw_discs(painter, DISCS, places, marks, rim)))
