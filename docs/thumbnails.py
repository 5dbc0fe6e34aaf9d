"""Redraws the thumbnails of the gallery of examples. Run it from a checkout after adding or changing one."""

import os

from PIL import Image
from PyQt6.QtGui import QGuiApplication

from knothe.drawing.build import build_scene
from knothe.drawing.viewport import Viewport
from knothe.gui.canvas.picture import render
from knothe.gui.experiments.examples import Example
from knothe.gui.experiments.gallery import THUMBNAIL
from knothe.gui.experiments.groups import GROUPS, thumbnail_path
from knothe.model.layers import OVERLAYS
from knothe.model.solutions import Solutions
from knothe.transport.progress import unwatched

PAINTED = 3  # Times the size on screen, so that lines and points are in proportion.
KEPT = 2  # For screens with two pixels to a point.
COLOURS = 96


def draw(example: Example) -> Image.Image:
    document = example.document()
    cells = Solutions(document).exact(document.view.eps, unwatched)
    layers = document.view.layers - OVERLAYS - {"axes", "labels"}
    scene = build_scene(document, cells, layers=layers, legend=False, caption=False)
    size = THUMBNAIL * PAINTED
    image = render(scene, Viewport.fit(scene.bounds, size.width(), size.height(), margin=8), 2)
    pixels = image.constBits().asstring(image.sizeInBytes())
    large = Image.frombytes("RGB", (image.width(), image.height()), pixels, "raw", "BGRX")
    small = large.resize((KEPT * THUMBNAIL.width(), KEPT * THUMBNAIL.height()), Image.Resampling.LANCZOS)
    return small.quantize(COLOURS, dither=Image.Dither.NONE)


if __name__ == "__main__":
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    application = QGuiApplication([])
    for examples in GROUPS.values():
        for example in examples:
            thumbnail_path(example).parent.mkdir(exist_ok=True)
            draw(example).save(thumbnail_path(example), optimize=True)
