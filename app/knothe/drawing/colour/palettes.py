"""The lists of colours that a colouring chooses from, blended in OKLab. No Qt."""

from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from knothe.drawing.colour.theme import Theme, channels
from knothe.geometry.arrays import Floats

Kind = Literal["distinct", "plane", "ramp", "ink"]

PLANE_SIDE = 32  # Colours along each side of the plane. Neighbours are too alike to tell apart.
RAMP_STEPS = 96
MIDDLE_LIFT = 0.04  # Lightness added in the middle of the plane, where the corners blend to a dull grey.
MISSING = -1  # The place, in every palette, of the grey for a row with no value.
MARK_SHIFT = 0.11  # In lightness, from a fill towards the ink: a point must show on its own cell.

# By whether the theme is dark. Lightness grows upwards and blue turns to yellow rightwards, so the two
# directions stay apart without red-green vision. In order: bottom left, bottom right, top left, top right.
CORNERS = {
    False: ("#4d3c9c", "#e1454d", "#0bc6d8", "#fddc54"),
    True: ("#5547af", "#d73e4a", "#00bed5", "#fbcf3c"),
}
# Lightness grows all the way, so that order survives any kind of vision, and printing in grey.
RAMP = {
    False: ("#45328c", "#3470b8", "#1fb0b4", "#92d476", "#ffe873"),
    True: ("#523ea0", "#3470b8", "#1faaae", "#8ccd70", "#f9e26c"),
}
GREY = {False: "#c6c7c9", True: "#4b505a"}

# Ottosson (2020): from linear RGB to the cones' responses, and from their cube roots to OKLab.
TO_CONES = np.array(
    [
        [0.4122214708, 0.5363325363, 0.0514459929],
        [0.2119034982, 0.6806995451, 0.1073969566],
        [0.0883024619, 0.2817188376, 0.6299787005],
    ]
)
TO_OKLAB = np.array(
    [
        [0.2104542553, 0.7936177850, -0.0040720468],
        [1.9779984951, -2.4285922050, 0.4505937099],
        [0.0259040371, 0.7827717662, -0.8086757660],
    ]
)


class Palette(NamedTuple):
    fills: tuple[str, ...]
    marks: tuple[str, ...]
    """A stronger shade of each fill, for points, curves and bars."""


class Shade(NamedTuple):
    """One colour of a palette, whatever the theme."""

    kind: Kind
    place: int

    def fill(self, theme: Theme) -> str:
        return palette(self.kind, theme).fills[self.place]

    def mark(self, theme: Theme) -> str:
        return palette(self.kind, theme).marks[self.place]


@lru_cache(32)
def palette(kind: Kind, theme: Theme) -> Palette:
    """The plane's colours run row by row from the bottom left."""
    grey = GREY[theme.dark]
    if kind == "distinct":
        return Palette((*theme.fills, grey), (*theme.marks, theme.muted))
    if kind == "ink":
        return Palette((theme.background,), (theme.ink,))
    if kind == "ramp":
        stops = to_oklab(RAMP[theme.dark])
        along = np.linspace(0, len(stops) - 1, RAMP_STEPS)
        lab = np.column_stack([np.interp(along, np.arange(len(stops)), part) for part in stops.T])
    else:
        along = np.linspace(0, 1, PLANE_SIDE)
        weights = np.column_stack([1 - along, along])
        lab = np.kron(weights, weights) @ to_oklab(CORNERS[theme.dark])
        arch = 4 * along * (1 - along)
        lab[:, 0] += MIDDLE_LIFT * np.kron(arch, arch)
    stronger = lab + np.array([MARK_SHIFT if theme.dark else -MARK_SHIFT, 0, 0])
    return Palette((*from_oklab(lab), grey), (*from_oklab(stronger), theme.muted))


def to_oklab(colours: tuple[str, ...]) -> Floats:
    srgb = channels(colours) / 255
    linear = np.where(srgb < 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)
    return np.asarray(np.cbrt(linear @ TO_CONES.T) @ TO_OKLAB.T)


def from_oklab(lab: Floats) -> tuple[str, ...]:
    linear = ((lab @ np.linalg.inv(TO_OKLAB).T) ** 3 @ np.linalg.inv(TO_CONES).T).clip(0, 1)
    srgb = np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
    return tuple("#" + row.tobytes().hex() for row in np.rint(255 * srgb).astype(np.uint8))
