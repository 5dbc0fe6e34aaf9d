import numpy as np
import pytest
import shapely
from PyQt6.QtGui import QColor, QImage, QPainter

import knothe
from knothe.drawing.build import build_scene
from knothe.drawing.paint import fit_scene, paint_scene
from knothe.model.document import Document


def painted(scene, viewport, ratio):
    image = QImage(int(400 * ratio), int(300 * ratio), QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(ratio)
    image.fill(QColor("black"))
    with QPainter(image) as painter:
        paint_scene(painter, scene, viewport, parts=["cells"], screen=True)
    return image


def pixel_centres(viewport, ratio):
    rows, columns = np.indices((int(300 * ratio), int(400 * ratio))) + 0.5
    return viewport.to_world(np.dstack([columns, rows]) / ratio)


@pytest.mark.parametrize("ratio", [1, 1.5, 2])
@pytest.mark.parametrize(("zoom", "shift"), [(1, 0), (7, 900), (1, 5000)])
def test_a_jagged_outline_keeps_exactly_the_pixels_inside_it(qapp, rgb, ratio, zoom, shift):
    angles = np.linspace(0, 2 * np.pi, 600, endpoint=False)
    radii = np.random.default_rng(0).uniform(0.8, 1, (600, 1))
    star = shapely.Polygon(radii * np.column_stack([np.cos(angles), np.sin(angles)]))
    document = Document.from_points([(0, 0.5)], domain=star.difference(shapely.box(-0.2, -0.3, 0.1, 0.2)))
    scene = build_scene(document, knothe.solve(document.problem()))
    viewport = fit_scene(scene, 400, 300).zoomed(zoom, (200, 150)).panned(shift, 0)
    inside = shapely.contains_xy(document.domain, *np.moveaxis(pixel_centres(viewport, ratio), -1, 0))
    assert np.array_equal(rgb(painted(scene, viewport, ratio)).any(axis=2), inside)


@pytest.mark.parametrize("ratio", [1, 2])
def test_upright_slivers_land_on_their_own_pixels(qapp, rgb, ratio):
    points = np.random.default_rng(1).random((200, 2))
    document = Document.from_points(points, domain=shapely.Polygon([(0, 0), (1, 0), (1, 0.7), (0, 1)]))
    answer = knothe.solve(document.problem(), np.inf)
    scene = build_scene(document, answer)
    viewport = fit_scene(scene, 400, 300)
    centres = pixel_centres(viewport, ratio).reshape(-1, 2)
    inside = shapely.contains_xy(document.domain, *centres.T)
    expected = np.zeros((len(centres), 3))
    expected[inside] = np.array([rgb(scene.palette.fills[place]) for place in scene.colouring.places])[
        answer.locate(centres[inside])
    ]
    # Qt rounds corners to 1/64 of a pixel, which moves a few of the borders.
    assert (rgb(painted(scene, viewport, ratio)).reshape(-1, 3) == expected).all(axis=1).mean() > 0.97
