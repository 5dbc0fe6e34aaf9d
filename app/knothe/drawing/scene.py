"""Everything a picture of the cells shows, as plain data in working coordinates. No Qt."""

import math
from collections.abc import Mapping, Sized
from dataclasses import dataclass, field
from functools import cached_property
from typing import cast

import numpy as np
import shapely

from knothe.drawing.colour.colour_by import colour_rows
from knothe.drawing.colour.colouring import Colouring, Limits
from knothe.drawing.colour.palettes import Palette, palette
from knothe.drawing.colour.theme import Theme, channels
from knothe.drawing.contours import Contours, Floats, Rows
from knothe.drawing.pieces import Pieces, has_pieces, pieces_of
from knothe.drawing.shading import Shading, shading_of
from knothe.drawing.viewport import Bounds
from knothe.drawing.wording import scientific
from knothe.model.document import Document, Domain
from knothe.model.finished import Finished
from knothe.model.stipple import dot_radius
from knothe.transport.density import Density
from knothe.transport.flat.tessellation import FlatTessellation
from knothe.transport.problem import is_plain
from knothe.transport.shapes import once_a_shape
from knothe.transport.tessellation import Tessellation

ERROR_SHADES = 33  # Odd, so that one shade means no error.
EXACT = 1e-9  # The error scale is never finer than this, or it would dress rounding up as a pattern.

_outline_of = once_a_shape(Contours.around)


@dataclass(frozen=True, eq=False)
class Scene:
    """A layer that is switched off, or has nothing to show, is missing from `layers`."""

    theme: Theme
    layers: frozenset[str]
    document: Document
    answer: Tessellation | None
    domain: Domain
    density: Density
    points: Floats
    masses: Floats
    labels: tuple[str, ...]
    cells: Contours | None
    """Where they start, at time 0. Curved cells may have several rings each."""
    time: float
    angle: float
    """That of the strips, which in a drag may be a frame behind the document's."""
    overlays: Mapping[str, Contours]
    """By layer, for those in `layers`."""
    centroids: Floats | None
    """Carried along with their cells."""
    errors: Floats | None
    legend: bool
    caption: str | None
    """None leaves no room for one; "" keeps its room, so that the view does not jump when it comes."""
    warning: str
    """Why the cells are not the answer. It is painted even where there is no caption."""
    remarks: Mapping[str, str] = field(default_factory=dict)
    """By layer, what the legend adds to its name."""
    least_error_scale: float = EXACT
    """The least end of the error scale, which lets pictures that are seen together share one."""
    least_limits: Limits | None = None
    """The values that the colour bar must reach, for the same purpose."""
    moves: tuple[Floats, Floats] | None = None
    """In a step of the solver, places on the borders, and how far the step carried each."""

    @cached_property
    def colouring(self) -> Colouring:
        return colour_rows(self.document, self.answer, self.least_limits)

    @cached_property
    def palette(self) -> Palette:
        return palette(self.colouring.kind, self.theme)

    def mark(self, row: int) -> str:
        """The colour of a point. One with no mass is hollow."""
        return self.palette.marks[self.colouring.places[row]] if self.masses[row] else self.theme.background

    @cached_property
    def point_opacities(self) -> Floats:
        """1 for a point in plain view, less for one behind a cell, and 0 if it is left out."""
        return np.ones(len(self.points))

    @cached_property
    def dot_radius(self) -> float:
        return dot_radius(self.document)

    @property
    def inked(self) -> bool:
        """Whether the cells are only outlined."""
        return self.colouring.kind == "ink" and "errors" not in self.layers

    @cached_property
    def pieces(self) -> Pieces:
        """The cells at the scene's time. At time 0 they are still to be cut to the domain."""
        assert self._flat is not None and self.cells is not None
        if self.time == 0:
            return Pieces(self.cells, self._flat.polygon_rows, len(self.points))
        return pieces_of(self._flat).carried(self._flat.problem.points, self.time)

    @property
    def pieces_at_hand(self) -> bool:
        """Whether there are `pieces`, with no long wait."""
        return self._flat is not None and (self.time == 0 or has_pieces(self._flat))

    @property
    def _flat(self) -> FlatTessellation | None:
        return cast(FlatTessellation | None, self.answer)

    @cached_property
    def tiles(self) -> tuple[Contours, Rows]:
        """A ring for each part of a cell that is painted, the topmost last, and the row of each."""
        return self.pieces.joined, np.arange(len(self.points))

    def rings_of(self, row: int) -> Contours:
        return self.pieces.of_row(row)

    @property
    def rough(self) -> "Scene":
        """One that is quicker to paint, to show while things move."""
        return self

    @cached_property
    def steady_bounds(self) -> Bounds:
        """Those that hold the picture from whichever side it is seen."""
        return self.bounds

    @cached_property
    def bounds(self) -> Bounds:
        """Of the domain and the points."""
        x0, y0, x1, y1 = self.domain.bounds
        xs, ys = self.points.T
        return xs.min(initial=x0), ys.min(initial=y0), xs.max(initial=x1), ys.max(initial=y1)

    @cached_property
    def outline(self) -> Contours:
        return _outline_of(self.domain)

    @cached_property
    def hull(self) -> Domain:
        """What the rings of every layer tile. They are cut to the domain as they are painted."""
        return self.domain if self.convex else shapely.box(*self.domain.bounds)

    @cached_property
    def hull_corners(self) -> Floats:
        return shapely.get_coordinates(self.hull)[:-1]

    @cached_property
    def convex(self) -> bool:
        """Whether the rings are the cells themselves."""
        return (self._flat is not None and self._flat.is_cut) or is_plain(self.domain)

    @cached_property
    def error_scale(self) -> float:
        """The relative error at the ends of the colour bar: 1, 2 or 5 times a power of ten."""
        errors = np.zeros(0) if self.errors is None else np.abs(self.errors[np.isfinite(self.errors)])
        worst = float(errors.max(initial=self.least_error_scale))
        power = 10.0 ** math.floor(math.log10(worst))
        return next(step * power for step in (1, 2, 5, 10) if step * power >= worst * (1 - 1e-12))

    @cached_property
    def fills(self) -> tuple[tuple[str, ...], Rows]:
        """The cells' colours, and each cell's place among them."""
        if "errors" not in self.layers or self.errors is None:
            return self.palette.fills, self.colouring.places
        signed = np.clip(np.nan_to_num(self.errors) / self.error_scale, -1, 1)
        return error_shades(self.theme), np.rint((signed + 1) / 2 * (ERROR_SHADES - 1)).astype(np.int64)

    @cached_property
    def shading(self) -> Shading | None:
        return shading_of(self.document)

    @cached_property
    def owners(self) -> Rows:
        """The row that each of the source's atoms goes to; −1 for none."""
        return np.asarray(getattr(self._on_source, "owners", np.full(len(cast(Sized, self.density)), -1)))

    @property
    def split_atoms(self) -> Rows:
        return np.asarray(getattr(self._on_source, "split_atoms", ()), np.int64)

    @property
    def _on_source(self) -> FlatTessellation | None:
        """The answer, unless it is left over from another source."""
        return self._flat if self._flat and self._flat.problem.source_density == self.density else None

    def shades(self, window: Bounds, side: int) -> tuple[Floats, Bounds] | None:
        """`Density.shades` over what the window shows of the domain's box; None if that is nothing."""
        box = self.domain.bounds
        (left, bottom), (right, top) = np.maximum(box[:2], window[:2]), np.minimum(box[2:], window[2:])
        if left >= right or bottom >= top:
            return None
        window = left, bottom, right, top
        grid, bounds = (
            self.shading.grid(window, side) if self.shading else self.density.shades(box, window, side)
        )
        return (grid, bounds) if grid.size else None

    def contours(self, layer: str) -> Contours:
        """The polygons of the cells, or of an overlay."""
        return self.cells if layer == "cells" and self.cells is not None else self.overlays[layer]

    @property
    def filled(self) -> bool:
        return bool(self.layers & {"cells", "errors"})


def inexactness(answer: Tessellation) -> str:
    """What a figure of `answer` has to own up to; "" if it is exact."""
    if answer.exact:
        return ""
    if isinstance(answer, Finished):
        return answer.remark
    if answer.max_relative_error <= EXACT:
        return "uncorrected"
    return f"not exact: mass error up to {format_error(answer.max_relative_error)}"


def format_eps(eps: float) -> str:
    """Three significant figures, with a power of ten where that is shorter."""
    if math.isinf(eps):
        return "∞"
    rounded = float(f"{eps:.3g}")
    if rounded == 1 != eps:
        return f"{eps:.6g}"
    return f"{rounded:g}" if eps == 0 or 1e-3 <= rounded < 1e4 else scientific(eps, 3)


def format_error(error: float) -> str:
    if not math.isfinite(error):
        return "∞"
    return f"{float(f'{100 * error:.3g}'):g}%" if error >= 1e-4 or error == 0 else scientific(error, 2)


def error_shades(theme: Theme) -> tuple[str, ...]:
    stops = channels(theme.errors)
    places = np.linspace(0, len(stops) - 1, ERROR_SHADES)
    shades = np.column_stack([np.interp(places, np.arange(len(stops)), channel) for channel in stops.T])
    return tuple("#" + shade.tobytes().hex() for shade in np.rint(shades).astype(np.uint8))
