"""An answer drawn by matplotlib or as a PNG. Neither starts Qt, which a notebook may be using."""

import io
from typing import Any, NamedTuple, cast

import numpy as np

from knothe.drawing.build import build_scene
from knothe.drawing.colour.theme import coloured
from knothe.drawing.contours import Contours
from knothe.drawing.pieces import pieces_of
from knothe.drawing.scene import Scene
from knothe.drawing.space.scene import SpaceScene
from knothe.drawing.viewport import Viewport
from knothe.geometry.arrays import Floats
from knothe.locations import resource
from knothe.notebook.documents import document_of
from knothe.transport.flat.tessellation import FlatTessellation
from knothe.transport.tessellation import Tessellation

SIDE = 480  # The longer side of a PNG, in pixels.
FINENESS = 3  # It is drawn this many times larger and then reduced, since Pillow does not antialias.
CAPTION = 26
MOST_SEAMED = 3000  # The borders of more cells would hide their colours.


class _Sketch(NamedTuple):
    scene: Scene
    fills: list[tuple[str, list[Floats]]]
    """Each colour and the rings that it fills, in the order of painting."""
    caption: str
    radius: float
    """That of a point, in pixels."""


def _sketch(answer: Tessellation) -> _Sketch:
    scene = build_scene(coloured(document_of(answer.problem)), answer, layers={"cells", "points"})
    colours, places = scene.fills
    if isinstance(scene, SpaceScene):
        fills = [
            (colours[places[row]], [ring])
            for ring, row in zip(_apart(scene.tiles[0]), scene.tiles[1], strict=True)
        ]
    else:
        pieces = pieces_of(cast(FlatTessellation, answer))
        fills = [(colours[place], []) for place in places]
        for ring, row in zip(_apart(pieces.rings), pieces.owners, strict=True):
            fills[row][1].extend([ring] * (len(ring) > 2))
    caption = ",  ".join(filter(None, (scene.caption, scene.warning)))
    return _Sketch(
        scene, [fill for fill in fills if fill[1]], caption, min(4.0, 45 / len(scene.points) ** 0.5)
    )


def _apart(rings: Contours) -> list[Floats]:
    return np.split(rings.vertices[: rings.starts[-1]], rings.starts[1:-1]) if len(rings) else []


def _closed(ring: Floats) -> Floats:
    return np.vstack([ring, ring[:1]])


def plot(answer: Tessellation, ax: Any) -> Any:
    try:
        from matplotlib.collections import LineCollection, PathCollection
        from matplotlib.path import Path
    except ImportError as error:
        raise ImportError(
            "plot() needs matplotlib, which `pip install matplotlib` adds.", name="matplotlib"
        ) from error
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.gca()
    scene, fills, caption, radius = _sketch(answer)
    paths = [
        Path.make_compound_path(*(Path(_closed(ring), closed=True) for ring in rings)) for _, rings in fills
    ]
    seams: dict[str, Any] = {
        "edgecolors": "white",
        "linewidths": 0.8 * radius / 4 * (len(scene.points) <= MOST_SEAMED),
    }
    ax.add_collection(
        PathCollection(paths, facecolors=[colour for colour, _ in fills], **seams), autolim=False
    )
    ax.add_collection(
        LineCollection(list(map(_closed, _apart(scene.outline))), colors=scene.theme.ink, linewidths=0.8)
    )
    ax.scatter(*scene.points.T, s=(1.2 * radius) ** 2, c=scene.theme.ink, linewidths=0, zorder=3)
    ax.set_aspect("equal")
    if not ax.get_title() or not answer.exact:
        ax.set_title(",  ".join(filter(None, (ax.get_title(), caption))))
    if isinstance(scene, SpaceScene):
        ax.set_axis_off()
    return ax


def png(answer: Tessellation) -> bytes:
    from PIL import Image, ImageDraw, ImageFont

    scene, fills, caption, radius = _sketch(answer)
    sides = np.ptp(np.reshape(scene.bounds, (2, 2)), axis=0)
    width, height = np.maximum(SIDE * sides / sides.max(), (0.7 * SIDE, 40)).astype(int).tolist()
    view = Viewport.fit(scene.bounds, width, height + CAPTION, 8, CAPTION)
    image = Image.new("RGB", (FINENESS * width, FINENESS * (height + CAPTION)), "white")
    draw = ImageDraw.Draw(image)

    def pixels(xy: Floats) -> list[float]:
        return (FINENESS * view.to_device(xy)).ravel().tolist()

    for colour, rings in fills:
        # One path goes out to each ring and back the same way, so that holes stay empty.
        draw.polygon(
            pixels(np.vstack([part for ring in rings for part in (_closed(ring), rings[0][:1])])), colour
        )
        for ring in rings if len(scene.points) <= MOST_SEAMED else ():
            draw.line(pixels(_closed(ring)), "white", round(radius) or 1)
    for ring in _apart(scene.outline):
        draw.line(pixels(_closed(ring)), scene.theme.ink, FINENESS)
    for x, y in np.reshape(pixels(scene.points), (-1, 2)).tolist():
        draw.circle((x, y), 0.75 * FINENESS * radius, scene.theme.ink)
    font = ImageFont.truetype(str(resource("fonts/DejaVuSans.ttf")), 13 * FINENESS)
    ink = scene.theme.ink if answer.exact else scene.theme.warning
    draw.text((image.width / 2, FINENESS * (CAPTION / 2 + 3)), caption, ink, font, "mm")
    image.reduce(FINENESS).save(stream := io.BytesIO(), "PNG")
    return stream.getvalue()
