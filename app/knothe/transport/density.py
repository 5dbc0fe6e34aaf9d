"""The kinds of density. Everything that depends on the kind is here, or in the integrator that it names."""

from __future__ import annotations

import math
import weakref
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, Self

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from knothe.geometry.arrays import Bounds, Floats
from knothe.transport.errors import InputError
from knothe.transport.numbers import LARGEST, as_numbers

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

    from knothe.transport.integrators import Integrator, Units

FEWEST_SAMPLES = 512  # Along each side of an image that is redrawn in a projection.
MOST_SAMPLES = 2048  # Likewise.
_SAMPLES_PER_PIXEL = 2  # Between those two limits.
_BANDS = 32  # An image is redrawn in so many bands of rows, to spare memory.


class Change(Protocol):
    """An invertible change of coordinates."""

    @property
    def is_projection(self) -> bool:
        """Whether it does more than shift and stretch each axis."""

    @property
    def projects_degrees(self) -> bool:
        """Whether it starts from longitudes, which may be numbered a whole turn apart."""

    def forward(self, xy: ArrayLike) -> Floats: ...

    def inverse(self, xy: ArrayLike) -> Floats: ...

    def jacobian(self, xy: ArrayLike) -> Floats: ...

    def forward_each(self, shapes: NDArray[np.object_]) -> NDArray[np.object_]: ...


@dataclass(frozen=True)
class Density:
    """The uniform density. Other kinds override what they do differently."""

    kind: ClassVar[str] = "uniform"
    saved_arrays: ClassVar[dict[str, tuple[int | None, ...]]] = {}
    """The name and the shape of each array that a document saves. None stands for any length."""
    is_picture: ClassVar[bool] = False

    family: ClassVar[str] = "plane.family:PlaneFamily"
    """The class that solves a problem on it at the power 2, as "module:name" within `transport`."""

    @property
    def total(self) -> float | None:
        """All that it holds in its own unit, such as people; None if it is only a shape, with no unit."""
        return None

    @property
    def own_domain(self) -> shapely.Polygon | shapely.MultiPolygon | None:
        """The domain of a problem that is given none, if the density settles that."""
        return None

    def amount_within(self, domain: BaseGeometry) -> float | None:
        """The part of the `total` that lies in a domain. The last one is kept, for the frames of a drag."""
        if (total := self.total) is None:
            return None
        if (known := vars(self).get("_amount")) is None or known[0] is not domain:
            from knothe.transport.integrators import Units

            units = Units.around(domain.bounds)
            integrator, (rings, _) = self.integrator(units, domain), units.rings(np.array([domain]))
            amount = integrator.amount(float(integrator.integrate(rings)[0][:, 0].sum()))
            # A domain that holds everything holds the very total, whatever the rounding.
            known = vars(self)["_amount"] = (
                domain,
                total if amount > total * (1 - 1e-12) else max(amount, 0.0),
            )
        return float(known[1])

    @property
    def given(self) -> Floats | Density | None:
        """What `Problem.density` holds."""
        return None if self == UNIFORM else self

    def fitted(
        self, domain: shapely.Polygon | shapely.MultiPolygon
    ) -> shapely.Polygon | shapely.MultiPolygon:
        """The same domain, with any vertices that it needs to bend as the density does in a projection."""
        return domain

    def saved(self) -> dict[str, Any]:
        """The `saved_arrays`. One that is None is left out."""
        return {name: getattr(self, name) for name in self.saved_arrays}

    @classmethod
    def restored(cls, **arrays: Any) -> Self:
        """From what was `saved`."""
        return cls(**arrays)

    def integrator(self, units: Units, domain: BaseGeometry) -> Integrator:
        """Its integrals in the solver's `units`."""
        from knothe.transport.integrators import UniformIntegrator

        return UniformIntegrator()

    def carried(self, change: Change, domain: BaseGeometry, moved: BaseGeometry) -> Density:
        """The density after a change of coordinates, which takes `domain` to `moved`."""
        return self

    def shades(self, box: Bounds, window: Bounds, side: int) -> tuple[Floats, Bounds]:
        """Values from 0 to 1 over a `window` within the domain's `box`, and the bounds that they fill.

        The grid has its top row first, and at most `side` values each way.
        """
        return np.ones((1, 1)), window


UNIFORM = Density()


@dataclass(frozen=True, eq=False, init=False)
class Grid(Density):
    """An image or an array, top row first, stretched over `box`, and zero outside it."""

    kind = "grid"
    saved_arrays: ClassVar = {"rows": (None, None), "box": (4,)}
    is_picture = True
    values: Floats
    box: Bounds | None
    """By default the domain's box, in any coordinates."""

    def __init__(self, values: ArrayLike, box: Bounds | None = None) -> None:
        grid = as_numbers(values, "The density")
        if grid.ndim != 2 or not grid.size:
            raise InputError(
                f"A density must be a 2-D array with some entries, not one of shape {grid.shape}."
            )
        least, most = grid.min(), grid.max()
        if not 0 <= least <= most < math.inf:
            row, column = np.argwhere(~((grid >= 0) & np.isfinite(grid)))[0]
            raise InputError(
                f"The density is {grid[row, column]:g} at index [{row}, {column}]: "
                "it must be finite and not negative."
            )
        if most == 0:
            raise InputError("The density is zero all over the domain.")
        box = None if box is None else check_box(box)
        vars(self).update(values=grid, box=box, _reduced={}, _tables=weakref.WeakValueDictionary())

    def __eq__(self, other: object) -> bool:
        same = type(other) is type(self) and self.box == vars(other)["box"]
        return self is other or (same and np.array_equal(self.values, vars(other)["values"]))

    @property
    def given(self) -> Floats | Density:
        return self.values if self.box is None else self

    def saved(self) -> dict[str, Any]:
        return {"rows": self.values, "box": self.box}

    @classmethod
    def restored(cls, **arrays: Any) -> Self:
        return cls(arrays["rows"], arrays.get("box"))

    def integrator(self, units: Units, domain: BaseGeometry) -> Integrator:
        from knothe.transport.integrators import GridIntegrator, row_table

        left, bottom, right, top = self.box or domain.bounds
        height, width = np.divide((top - bottom, right - left), self.values.shape)
        if self.box is not None:  # A border of empty pixels stands for all that lies outside.
            left, bottom, top = left - width, bottom - height, top + height
        # An edge costs the rows that it crosses, so the rows run as nearly along the strips as they can.
        upright = abs(units.x_axis.imag) > abs(units.x_axis.real)
        values = self.values if self.box is None else np.pad(self.values, 1)
        values = values.T if upright else values[::-1]
        if (table := vars(self)["_tables"].get(upright)) is None:
            table = vars(self)["_tables"][upright] = row_table(values)
        axes = np.array([[0, width], [-height, 0]]) if upright else np.diag([width, height])
        corner = units.inward(np.array([[left, top if upright else bottom]]))[0]
        return GridIntegrator(values, corner, units.jacobian @ axes, table)

    def carried(self, change: Change, domain: BaseGeometry, moved: BaseGeometry) -> Density:
        if self.box is None:
            return self
        if change.is_projection:
            return self._redrawn(self.box, change, domain.bounds, moved.bounds)
        (left, bottom), (right, top) = change.forward(np.reshape(self.box, (2, 2)))
        return type(self)(self.values, (left, bottom, right, top))

    def _redrawn(self, box: Bounds, change: Change, domain: Bounds, moved: Bounds) -> Density:
        """A box is no box once projected, so the image is sampled over the projected domain."""
        (west, south, east, north), (height, width) = box, self.values.shape
        (x0, y0, x1, y1), (left, bottom, right, top) = domain, moved
        covered = max(width * min((x1 - x0) / (east - west), 1), height * min((y1 - y0) / (north - south), 1))
        side = int(np.clip(_SAMPLES_PER_PIXEL * covered, FEWEST_SAMPLES, MOST_SAMPLES))
        middles, bands = (np.arange(side) + 0.5) / side, []
        for ys in np.array_split(top - middles * (top - bottom), _BANDS):
            places = change.inverse(np.stack(np.meshgrid(left + middles * (right - left), ys), -1))
            eastward = places[..., 0] - west
            across = (eastward % 360 if change.projects_degrees else eastward) / (east - west)
            down = (north - places[..., 1]) / (north - south)
            inside = (across >= 0) & (across < 1) & (down >= 0) & (down < 1)
            rows, columns = (inside * down * height).astype(int), (inside * across * width).astype(int)
            bands.append(inside * self.values[rows, columns])
        return Grid(np.vstack(bands))

    def shades(self, box: Bounds, window: Bounds, side: int) -> tuple[Floats, Bounds]:
        (x0, y0, x1, y1), (left, bottom, right, top), grid = self.box or box, window, self._reduce(side)
        dx, dy = (x1 - x0) / grid.shape[1], (y1 - y0) / grid.shape[0]
        i0, i1 = np.clip([math.floor((y1 - top) / dy), math.ceil((y1 - bottom) / dy)], 0, grid.shape[0])
        j0, j1 = np.clip([math.floor((left - x0) / dx), math.ceil((right - x0) / dx)], 0, grid.shape[1])
        return grid[i0:i1, j0:j1], (x0 + j0 * dx, y1 - i1 * dy, x0 + j1 * dx, y1 - i0 * dy)

    def _reduce(self, side: int) -> Floats:
        """Kept for each size, since 50 megapixels are too many to average at every repaint."""
        reduced: dict[int, Floats] = vars(self)["_reduced"]
        if side not in reduced:
            grid = self.values
            for axis in (1, 0):
                if (count := grid.shape[axis]) > side:
                    cuts = np.arange(side + 1) * count // side
                    grid = np.add.reduceat(grid, cuts[:-1], axis) / np.expand_dims(np.diff(cuts), 1 - axis)
            reduced[side] = np.clip(grid / grid.max(), 0, 1)
        return reduced[side]


@dataclass(frozen=True, eq=False, init=False)
class Gaussian(Density):
    """A normal density, cut off at the domain's outline."""

    kind = "gaussian"
    saved_arrays: ClassVar = {"mean": (2,), "cov": (2, 2)}
    mean: Floats
    cov: Floats

    def __init__(self, mean: ArrayLike, cov: ArrayLike) -> None:
        centre, matrix = as_numbers(mean, "A Gaussian's mean"), as_numbers(cov, "A Gaussian's covariance")
        if centre.shape != (2,) or not np.all(np.abs(centre) < LARGEST):
            raise InputError("A Gaussian's mean must be two finite numbers.")
        if matrix.shape != (2, 2) or not np.all(np.abs(matrix) < LARGEST):
            raise InputError("A Gaussian's covariance must be a 2×2 matrix of finite numbers.")
        (a, b), (other_b, c) = matrix
        if abs(b - other_b) > 1e-12 * math.sqrt(abs(a * c)):
            raise InputError("A Gaussian's covariance must be symmetric.")
        if a <= 0 or b * b >= a * c * (1 - 1e-12):
            raise InputError("A Gaussian's covariance must be positive definite.")
        object.__setattr__(self, "mean", centre)
        object.__setattr__(self, "cov", matrix)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Gaussian)
            and np.array_equal(self.mean, other.mean)
            and np.array_equal(self.cov, other.cov)
        )

    def __hash__(self) -> int:
        return hash((*self.mean, *self.cov.flat))

    def integrator(self, units: Units, domain: BaseGeometry) -> Integrator:
        from knothe.transport.integrators import GaussianIntegrator

        turn, shape = units.jacobian, shapely.transform(domain, units.inward)
        return GaussianIntegrator(units.inward(self.mean[None])[0], turn @ self.cov @ turn.T, shape)

    def carried(self, change: Change, domain: BaseGeometry, moved: BaseGeometry) -> Density:
        stretch = change.jacobian(self.mean)
        cov = stretch @ self.cov @ stretch.T
        return Gaussian(change.forward(self.mean), (cov + cov.T) / 2)

    def shades(self, box: Bounds, window: Bounds, side: int) -> tuple[Floats, Bounds]:
        (xx, xy), (_, yy) = np.linalg.inv(self.cov)
        middles = (np.arange(min(side, 384)) + 0.5) / min(side, 384)

        def exponent(left: float, bottom: float, right: float, top: float) -> Floats:
            x = (left - self.mean[0] + middles * (right - left))[None, :]
            y = (top - self.mean[1] - middles * (top - bottom))[:, None]
            return np.asarray(-(xx * x * x + yy * y * y) / 2 - xy * x * y)

        # The darkest shade is the densest place in the domain's box, which the mean may lie far outside.
        return np.exp(np.minimum(exponent(*window) - exponent(*box).max(), 0)), window


def check_box(box: Bounds) -> Bounds:
    left, bottom, right, top = map(float, box)
    if not (-LARGEST < left < right < LARGEST and -LARGEST < bottom < top < LARGEST):
        raise InputError("An image's box is its left, bottom, right and top, and must have some area.")
    return left, bottom, right, top


def as_density(given: ArrayLike | Density | None) -> Density:
    return UNIFORM if given is None else given if isinstance(given, Density) else Grid(given)
