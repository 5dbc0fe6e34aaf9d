"""How a document in three dimensions is looked at."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from knothe.geometry.arrays import Floats

MOST_SHRINK = 0.9


@dataclass(frozen=True)
class Camera:
    """A parallel projection with z upwards, and the ways of opening the cells up."""

    azimuth: float = -58.0
    """Of the eye, in degrees from x towards y."""
    elevation: float = 24.0
    """Of the eye, in degrees above the plane of x and y."""
    shrink: float = 0.2
    """The part of the way to its centroid by which each cell is drawn in."""
    cut: float = 0.0
    """The share of the picture's depth along `normal` that is cut away."""
    normal: tuple[float, float, float] = (0.0, -1.0, 0.0)
    """Points to the side that is cut away."""
    isolated: tuple[int, ...] = ()
    """The rows whose cells are shown alone. They follow the selection, and like it are not saved."""

    @property
    def basis(self) -> Floats:
        """Its rows are the unit vectors to the right, upwards and towards the eye."""
        turn, tilt = math.radians(self.azimuth), math.radians(self.elevation)
        right = np.array([-math.sin(turn), math.cos(turn), 0.0])
        eye = np.array([math.cos(turn) * math.cos(tilt), math.sin(turn) * math.cos(tilt), math.sin(tilt)])
        # Seen squarely, a face must be exactly edge-on, and cos 90° is not quite 0.
        return np.array([right, np.cross(eye, right), eye]).round(15)

    def orbited(self, across: float, up: float) -> Self:
        """With the eye moved by so many degrees. It stops at the poles."""
        azimuth = math.remainder(self.azimuth + across, 360)
        return replace(self, azimuth=azimuth, elevation=min(max(self.elevation + up, -90.0), 90.0))


PRESETS = {
    "Corner": (Camera.azimuth, Camera.elevation),
    "Front": (-90.0, 0.0),
    "Side": (0.0, 0.0),
    "Top": (-90.0, 90.0),
}
"""Azimuths and elevations."""
