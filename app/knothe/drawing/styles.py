"""How heavy each mark is, given the room it has. Shared by the painter and the TikZ writer; no Qt."""

import math
import re
from dataclasses import dataclass

import numpy as np

from knothe.drawing.contours import Contours, Floats
from knothe.drawing.scene import Scene
from knothe.drawing.viewport import Viewport
from knothe.model.layers import LAYERS

OUTLINE_WIDTH = 1.3
OVERLAY_OPACITY = 0.7  # Of an overlay that is filled.
INK_SHARE = 0.06  # The most of the domain that one layer's lines may cover.
LONGEST_LABEL = 60


@dataclass(frozen=True)
class Stroke:
    colour: str
    width: float
    dashes: tuple[float, ...] = ()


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
        return Stroke(getattr(theme, name), width, dashes)
    # Seams in the background's colour keep the filled cells apart from the overlays, which are dark.
    return Stroke(theme.muted, 0.7) if "errors" in scene.layers else Stroke(theme.background, 1.5)


def spacing(scene: Scene, rings: Contours, viewport: Viewport) -> float:
    """The mean room between the borders of `rings`, in device units: area over length."""
    return float(viewport.scale * scene.hull.area / max(rings.perimeter / 2, 1e-300))


def stroke(scene: Scene, layer: str, room: float) -> Stroke:
    """The lines of a layer, thinned so as not to hide what lies between them."""
    sample = sample_stroke(scene, layer)
    width = max(min(sample.width, INK_SHARE * room * (1.5 if sample.dashes else 1)), 0.01)
    return Stroke(sample.colour, width, sample.dashes if room > 2 else ())


def stride(layer: str, room: float) -> int:
    """On screen, one line in this many is drawn; 0 for none. Only strips still mean something thinned."""
    if LAYERS[layer].eps != 0:
        return int(room > 2)
    if room > 9:
        return 1
    power = 10 ** math.floor(math.log10(max(18 / max(room, 1e-9), 1)))
    return int(next(step * power for step in (2, 5, 10) if step * power * room >= 18 or step == 10))


def fill_opacity(scene: Scene) -> float:
    """The density shows through the cells, unless their colours are to be read against a scale."""
    return 0.62 if "density" in scene.layers and "errors" not in scene.layers else 1.0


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
    return Stroke(theme.background if theme.dark else theme.ink, min(1.0, 0.25 * float(np.median(radii))))


def label_text(scene: Scene, row: int) -> str:
    """The point's label on one line, or its number from 1. XML admits no control characters."""
    text = re.sub(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]+", " ", scene.labels[row]).strip()
    return text[: LONGEST_LABEL - 1] + "…" if len(text) > LONGEST_LABEL else text or str(row + 1)
