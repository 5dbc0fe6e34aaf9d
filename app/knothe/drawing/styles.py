"""How heavy each mark is, given the room it has. Shared by the painter and the TikZ writer; no Qt."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from knothe.drawing.contours import Contours, Floats, borders
from knothe.drawing.scene import Scene
from knothe.drawing.viewport import Viewport
from knothe.drawing.wording import one_line
from knothe.model.layers import LAYERS, SOURCE_LAYERS
from knothe.transport.problem import along_axes

OUTLINE_WIDTH = 1.3
OVERLAY_OPACITY = 0.7  # Of an overlay that is filled.
BORDER_OPACITY = 0.3  # Of the borders of the source's regions.
INK_SHARE = 0.06  # The most of the domain that one layer's lines may cover.
FULL_SEAM = 12.0  # With less room than this between them, the cells' borders fade, to nothing at 1.
FULL_OVERLAY = 24.0  # With less than this an overlay's lines fade,
FAINTEST_OVERLAY = 0.3  # down to this opacity.
FINEST_INK = 0.12  # The least width of borders that are all there is to see of the cells.
MOST_STRIPS = 150  # In a figure, more strips than this would be a grey veil,
THINNED_STRIPS = 40  # and are thinned to at most this many.
LONGEST_LABEL = 60


@dataclass(frozen=True)
class Stroke:
    colour: str
    width: float
    dashes: tuple[float, ...] = ()
    opacity: float = 1.0


def shown(scene: Scene, kind: str) -> list[str]:
    """The scene's overlays of one kind, from the bottom up."""
    return sorted(
        (name for name in scene.overlays if LAYERS[name].kind == kind), key=lambda n: LAYERS[n].depth
    )


def sample_stroke(scene: Scene, layer: str) -> Stroke:
    """The lines of a layer when they have all the room they need, as in the legend."""
    theme = scene.theme
    if layer != "cells":
        name, width, dashes = LAYERS[layer].stroke
        return Stroke(getattr(theme, name), width, dashes, BORDER_OPACITY if layer == "borders" else 1.0)
    if scene.inked:
        return Stroke(theme.ink, 0.8)
    if scene.layers & SOURCE_LAYERS and scene.density.total is not None and not shown(scene, "lines"):
        return Stroke(theme.ink, 1.1)  # A seam would be lost among the source's own marks and pale places.
    # Seams in the background's colour keep the filled cells apart from the overlays, which are dark.
    return Stroke(theme.muted, 0.7) if "errors" in scene.layers else Stroke(theme.background, 1.5)


def spacing(scene: Scene, rings: Contours, viewport: Viewport) -> float:
    """The mean room between the borders of `rings`, in device units: area over length."""
    return float(viewport.scale * scene.hull.area / max(rings.perimeter / 2, 1e-300))


def stroke(scene: Scene, layer: str, room: float) -> Stroke:
    """The lines of a layer, thinned and faded so as not to hide what lies between them."""
    sample = sample_stroke(scene, layer)
    width = max(min(sample.width, INK_SHARE * room * (1.5 if sample.dashes else 1)), 0.01)
    if scene.inked:
        width, opacity = max(width, FINEST_INK), 1.0
    elif layer == "cells":
        opacity = min(max((room - 1) / (FULL_SEAM - 1), 0), 1)
    else:
        opacity = min(max(room / FULL_OVERLAY, FAINTEST_OVERLAY), 1)
    return Stroke(sample.colour, width, sample.dashes if room > 2 else (), opacity)


def cell_borders(scene: Scene, cells: Contours, viewport: Viewport) -> Iterator[tuple[Floats, Stroke]]:
    """The borders of some of the cells at time 0, in groups. Those of the narrower cells are fainter."""
    assert scene.cells is not None
    room = spacing(scene, scene.cells, viewport)
    answer = scene.answer
    if "brenier" in scene.layers and answer and answer.exact and answer.eps == 1 and room < FULL_OVERLAY:
        return  # A faint light line and a faint dark one in the same place would cancel.
    segments, rows = borders(cells, scene.hull_corners)
    narrowness = room / np.maximum(viewport.scale * cells.widths[rows], room / 2**10)
    halvings = np.log2(np.maximum(narrowness, 1)).astype(np.int64)
    for count in np.flatnonzero(np.bincount(halvings)).tolist():
        if (line := stroke(scene, "cells", room / 2**count)).opacity > 0:
            yield segments[halvings == count], line


def stride(layer: str, room: float) -> int:
    """On screen, one line in this many is drawn; 0 for none. Only strips still mean something thinned."""
    if LAYERS[layer].eps != 0:
        return int(room > 2)
    if room > 9:
        return 1
    return _round_up(18 / max(room, 1e-9))


def figure_stride(scene: Scene, layer: str) -> int:
    """As `stride`. It goes by number, not by room, so that a figure is the same picture at any size."""
    count = len(scene.points)
    return _round_up(count / THINNED_STRIPS) if LAYERS[layer].eps == 0 and count > MOST_STRIPS else 1


def _round_up(value: float) -> int:
    """To 2, 5 or 10 times a power of ten."""
    power = 10 ** math.floor(math.log10(max(value, 1)))
    return int(next(step * power for step in (2, 5, 10) if step * power >= value or step == 10))


def overlay_lines(scene: Scene, rings: Contours, stride: int) -> Floats:
    """The borders of `rings`; of strips, those along one in `stride` of the heights that have any."""
    segments, _ = borders(rings, scene.hull_corners)
    if stride == 1:
        return segments
    turned = along_axes(segments.reshape(-1, 2), scene.angle).reshape(-1, 2, 2)
    run, rise = np.abs(turned[:, 1] - turned[:, 0]).T
    level = np.flatnonzero(rise < 1e-6 * run)
    level = level[np.argsort(turned[level, 0, 1])]
    # Turning leaves the pieces of one line a rounding error apart.
    line = np.cumsum(np.diff(turned[level, 0, 1], prepend=-np.inf) > 1e-9 * math.sqrt(scene.hull.area))
    return np.asarray(segments[level[line % stride == 0]])


def fill_opacity(scene: Scene) -> float:
    """The density shows through cells that cover it, but less if their colours are read against a key."""
    if not scene.layers & {"density", "atoms"} or "errors" in scene.layers:
        return 1.0
    if "atoms" in scene.layers:
        return 0.3
    if scene.time > 0:
        return 1.0
    if scene.shading:
        return 0.5
    return 0.8 if scene.colouring.key else 0.62


def density_opacity(scene: Scene) -> float:
    """Where no cells veil it, its full strength would drown their lines or their moving pieces."""
    return 0.22 if scene.filled and (scene.inked or scene.time > 0) else 1.0


def cell_size(scene: Scene, viewport: Viewport) -> float:
    """The side of a square of the mean cell's area, in device units, for sizing marks.

    A thin domain, or a small one among distant points, does not shrink them out of sight.
    """
    x0, y0, x1, y1 = scene.bounds
    side = max(math.sqrt(scene.domain.area), 0.2 * max(x1 - x0, y1 - y0))
    return viewport.scale * side / math.sqrt(max(len(scene.points), 1))


def point_radii(scene: Scene, viewport: Viewport) -> Floats:
    """Area goes with mass, between limits that keep every point visible and none in the way."""
    size = cell_size(scene, viewport)
    usual = min(max(0.42 * size**0.55, 0.5), 0.2 * size + 0.3, 5.5)
    heaviest = scene.masses.max(initial=0)
    if not heaviest > 0:
        return np.full(len(scene.masses), usual)
    masses = scene.masses / heaviest
    radii: Floats = usual * np.sqrt(np.maximum(masses, 0) / masses.mean())
    return radii.clip(0.5 * usual, 4 * usual + 2)


def point_rim(scene: Scene, radii: Floats) -> Stroke:
    theme = scene.theme
    if "atoms" in scene.layers:  # They have the points' colours, and some are as large.
        return Stroke(theme.ink, min(1.8, 0.45 * float(np.median(radii))))
    return Stroke(theme.background if theme.dark else theme.ink, min(1.0, 0.3 * float(np.median(radii))))


def label_text(scene: Scene, row: int) -> str:
    """The point's label on one line, or its number from 1."""
    return one_line(scene.labels[row], LONGEST_LABEL) or str(row + 1)
