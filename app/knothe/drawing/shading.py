"""How dense a source of regions or pixels is from place to place, as shades with a key. No Qt."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.drawing.contours import Contours, Floats, Rows
from knothe.drawing.pieces import Pieces
from knothe.drawing.viewport import Bounds
from knothe.drawing.wording import format_value, one_line
from knothe.model.coordinates import Coordinates
from knothe.model.document import Document
from knothe.transport.errors import InputError
from knothe.transport.raster import Raster
from knothe.transport.regions import Regions

STEPS = 12  # The shades, besides that of an empty place.
SHADES = np.append(0, 0.07 + 0.88 * np.linspace(0, 1, STEPS) ** 1.5)
"""The opacity of the ink in each step. Most of a map is thinly settled, so the light steps are closer."""
BEYOND = 0.01  # At most this share of the source lies beyond each end of the scale.
LOG_RATIO = 20.0  # Ends that differ by more than this factor get a logarithmic scale.
SAMPLES = 50_000  # The ends are chosen from at most about so many regions or pixels.
LATITUDES = 64  # The heights at which the true area of a unit square is measured.
FINE = 4  # Samples along each side of a square of the grid that stands in for regions.
LONGEST_UNIT = 24

Areas = Callable[[Floats], Floats]
"""From heights to the area there of a unit square of working coordinates, in the unit of the key."""


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    """Densities beyond the two take the lightest or the darkest shade."""
    log: bool
    per: str

    @classmethod
    def fitted(cls, densities: Floats, amounts: Floats, per: str) -> "Scale":
        """To nearly all of the amount, so that a few tiny polygons do not take up the dark shades."""
        held = np.flatnonzero(amounts > 0)
        held = held[:: 1 + len(held) // SAMPLES]
        low, high = np.quantile(
            densities[held], (BEYOND, 1 - BEYOND), weights=amounts[held], method="inverted_cdf"
        ).tolist()
        log = high > LOG_RATIO * low
        bottom = max(number for number in _round_numbers(low) if number <= low) if log else 0.0
        return cls(bottom, min(number for number in _round_numbers(high) if number >= high), log, per)

    def steps(self, densities: Floats) -> Rows:
        """Places in `SHADES`."""
        held = densities.clip(self.low, self.high)
        shares = np.log(held / self.low) / math.log(self.high / self.low) if self.log else held / self.high
        return np.where(densities > 0, 1 + np.minimum(shares * STEPS, STEPS - 1), 0).astype(np.int64)

    def texts(self, unit: str) -> tuple[str, str]:
        """Those before and after the key's bar."""
        start = f"{one_line(unit, LONGEST_UNIT) or 'Amount'} per {self.per}  {'≤ ' * self.log}"
        return start + format_value(self.low), f"≥ {format_value(self.high)}" + "  (log scale)" * self.log


class Shading(ABC):
    scale: Scale

    @abstractmethod
    def grid(self, window: Bounds, side: int) -> tuple[Floats, Bounds]:
        """As `Density.shades`, on the `scale`."""


class RegionShading(Shading):
    def __init__(self, regions: Regions, areas: Areas, per: str) -> None:
        self._polygons, sizes = regions.polygons, shapely.area(regions.polygons)
        true = sizes * areas(np.nan_to_num(shapely.bounds(regions.polygons)[:, 1::2].mean(axis=1)))
        densities = np.divide(regions.counts, true, out=np.zeros(len(true)), where=true > 0)
        self.scale = Scale.fitted(densities, regions.counts, per)
        self._order = np.argsort(-sizes, kind="stable")
        self.steps = self.scale.steps(densities)[self._order]
        """For each of the `pieces`."""

    @cached_property
    def pieces(self) -> Pieces:
        """The regions, the largest first, so that none hides one that lies within it."""
        return Pieces.of(self._polygons[self._order])

    def pixels(self, to_pixels: Callable[[Floats], Floats], width: int, height: int) -> NDArray[np.uint32]:
        """The step at the centre of each pixel."""
        from knothe.geometry.raster import fill_rings

        held, steps = self._held, np.zeros((height, width), np.uint32)
        values = self.steps[self.steps > 0].astype(np.uint32)
        fill_rings(held.starts, to_pixels(held.vertices), values, steps)
        return steps

    @cached_property
    def _held(self) -> Contours:
        return self.pieces.joined.take(np.flatnonzero(self.steps))

    def grid(self, window: Bounds, side: int) -> tuple[Floats, Bounds]:
        (left, bottom, right, top), fine = window, FINE * side
        steps = self.pixels(lambda xy: (xy - (left, top)) * fine / (right - left, bottom - top), fine, fine)
        return SHADES[steps].reshape(side, FINE, side, FINE).mean(axis=(1, 3)), window


class RasterShading(Shading):
    def __init__(self, raster: Raster, areas: Areas, per: str) -> None:
        (left, bottom, right, top), (height, width) = raster.box, raster.values.shape
        self._counts, self._corner = raster.values, (left, top)
        self._pixel = dx, dy = (right - left) / width, (top - bottom) / height
        self._areas = dx * dy * areas(top - dy * (np.arange(height) + 0.5))
        """Of a pixel in each row."""
        held = np.flatnonzero(raster.values)
        rows, columns = np.divmod(held[:: 1 + len(held) // SAMPLES], width)
        counts = raster.values[rows, columns]
        self.scale = Scale.fitted(counts / self._areas[rows], counts, per)

    def grid(self, window: Bounds, side: int) -> tuple[Floats, Bounds]:
        (x0, y1), (dx, dy), (left, bottom, right, top) = self._corner, self._pixel, window
        height, width = self._counts.shape
        i0, i1 = np.clip([math.floor((y1 - top) / dy), math.ceil((y1 - bottom) / dy)], 0, height)
        j0, j1 = np.clip([math.floor((left - x0) / dx), math.ceil((right - x0) / dx)], 0, width)
        across = _averaged(self._counts[i0:i1, j0:j1], 1, side) / self._areas[i0:i1, None]
        shades = SHADES[self.scale.steps(_averaged(across, 0, side))]
        return shades, (x0 + j0 * dx, y1 - i1 * dy, x0 + j1 * dx, y1 - i0 * dy)


def shading_of(document: Document) -> Shading | None:
    """None unless the source is regions or a raster. It is kept with the source, for all its pictures."""
    if not isinstance(document.density, Regions | Raster):
        return None
    source = document.working_density
    known = vars(source).get("_shading")
    if known is None or known[0] != document.crs:
        kind: Callable[..., Shading] = RegionShading if isinstance(source, Regions) else RasterShading
        known = vars(source)["_shading"] = document.crs, kind(source, *_areas(document))
    shading: Shading = known[1]
    return shading


def _areas(document: Document) -> tuple[Areas, str]:
    """In km² wherever the place on the globe is known. On a map, the scale changes mainly with y."""
    coordinates = document.coordinates
    if coordinates.is_projection:
        return np.ones_like, "km²"
    stretch = math.prod(coordinates.scale)
    if document.crs:
        left, bottom, right, top = document.outline.bounds
        heights = bottom + (top - bottom) * (np.arange(LATITUDES) + 0.5) / LATITUDES
        places = np.column_stack([np.full(LATITUDES, (left + right) / 2), heights])
        try:
            globe = Coordinates.equal_area(places[:0], document.outline, document.crs)
        except InputError:
            pass
        else:
            true = stretch * np.abs([np.linalg.det(globe.jacobian(place)) for place in places])
            working = coordinates.forward(places)[:, 1]
            if (true > 0).all():
                return lambda y: np.asarray(np.interp(y, working, true)), "km²"
    return lambda y: np.full_like(y, stretch), "unit of area"


def _averaged(grid: Floats, axis: int, side: int) -> Floats:
    if (count := grid.shape[axis]) <= side:
        return grid
    cuts = np.arange(side + 1) * count // side
    return np.asarray(np.add.reduceat(grid, cuts[:-1], axis) / np.expand_dims(np.diff(cuts), 1 - axis))


def _round_numbers(value: float) -> list[float]:
    """1, 2 and 5 times the powers of ten on both sides of it."""
    power = math.floor(math.log10(value))
    return [float(f"{step}e{power}") for step in (0.5, 1, 2, 5, 10, 20)]
