"""What is to be solved, checked once and then immutable."""

import math
import re
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from knothe.geometry.arrays import Floats, Ints, Positions
from knothe.transport.bounds import checked_bounds, shares_within
from knothe.transport.density import UNIFORM, Density, as_density
from knothe.transport.errors import InputError
from knothe.transport.numbers import LARGEST, as_numbers
from knothe.transport.shapes import (
    Geographic,
    PointsLike,
    as_one_shape,
    as_positions,
    check_one_system,
    once_a_shape,
)

Domain = shapely.Polygon | shapely.MultiPolygon

MARGIN = 0.05
FARTHEST = 1e12  # How many times the domain's size a point may lie from it.
FEW_SIDES = 8
"""Cells are cut straight from a convex domain with no more sides than this, and otherwise from its box."""

LEAST_POWER = 1.25
MOST_POWER = 6.0
MOST_CURVED_CELLS = 2000  # The most points with a power other than 2.
FARTHEST_CURVED = 100.0  # `FARTHEST` with such a power, whose borders lose a digit for each tenfold distance.
LARGEST_CURVED = 1e40  # The domain's size then lies between this and its inverse, so that costs are doubles.
DENT = 1e-12  # A domain that lacks less than this part of its hull is convex but for rounding.


class AnyProblem(ABC):
    """What problems in the plane and in space have in common."""

    points: Floats
    masses: Floats
    """Each point's share; they add up to 1."""
    angle: float
    power: float
    bounds: Floats | None = None
    """Shape (N, 2): each row's least and greatest share, if the masses are free between them."""

    def __len__(self) -> int:
        return len(self.points)

    @property
    @abstractmethod
    def family(self) -> str:
        """The class that solves it, as "module:name" within `transport`."""

    @cached_property
    @abstractmethod
    def span(self) -> tuple[float, float]:
        """The range of ε outside which the cells look like Knothe's."""

    @property
    def amount(self) -> float | None:
        """What the domain holds in the source's own unit, if it has one."""
        return None

    def tied_rows(self, axis: int = -1) -> Ints:
        """The rows that have the same coordinate as another, by default the last, along the turned axes."""
        values = along_axes(self.points, self.angle)[:, axis]
        _, group, sizes = np.unique(values, return_inverse=True, return_counts=True)
        return np.flatnonzero(sizes[group] > 1)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Problem(AnyProblem):
    """Points with masses, and the source to be shared among them.

    `domain` is a shapely polygon, a multipolygon or a list of vertices. By default it is the unit square
    when that holds every point, and otherwise the points' box with a 5% margin. `density` is None for a
    uniform source, a 2-D array stretched over the domain's box (top row first), a `Gaussian`,
    `Regions`, whose union is then the default domain, or `Atoms`, which the default domain then holds too.
    `angle` turns the axes of the cost anticlockwise, in degrees. `power` is p in the cost
    ε·|Δu|^p + |Δv|^p; any but 2 needs a uniform source on a convex domain.

    `bounds`, in place of `masses`, are rows of a least and a greatest share, from 0 to 1. The attribute
    `masses` is then only nominal: the shares that add up to 1 and all lie the same part of the way from
    their least to their greatest. What the cells hold is in the answer.
    """

    points: Positions
    masses: Floats
    domain: Domain
    density: Floats | Density | None
    angle: float
    power: float
    bounds: Floats | None
    source_density: Density = field(init=False)
    """`density` as an object of its kind."""

    def __init__(
        self,
        points: PointsLike,
        masses: ArrayLike | None = None,
        domain: Domain | Geographic | ArrayLike | None = None,
        density: ArrayLike | Density | None = None,
        *,
        angle: float = 0.0,
        power: float = 2.0,
        bounds: ArrayLike | None = None,
    ) -> None:
        check_one_system(points, domain)
        xy = checked_points(points)
        object.__setattr__(self, "points", xy)
        if bounds is not None:
            if masses is not None:
                raise InputError("Give either masses or bounds, not both.")
            masses = shares_within(bounds := checked_bounds(bounds, len(xy)))
        object.__setattr__(self, "bounds", bounds)
        object.__setattr__(self, "masses", shares_of(masses, len(xy)))
        object.__setattr__(self, "source_density", as_density(density))
        if domain is None and (corners := getattr(self.source_density, "corners", None)) is not None:
            domain = default_domain(np.vstack([xy, corners]))
        domain = self.source_density.own_domain if domain is None else domain
        object.__setattr__(self, "domain", as_domain(default_domain(xy) if domain is None else domain))
        object.__setattr__(self, "density", self.source_density.given)
        object.__setattr__(self, "angle", check_angle(angle))
        left, bottom, right, top = self.domain.bounds
        refuse_rows(
            np.abs(xy - (left, bottom)) > FARTHEST * max(right - left, top - bottom),
            f"lies more than {FARTHEST:g} times the domain's size away from it",
        )
        object.__setattr__(self, "power", check_power(power))
        if bounds is not None and self.power != 2:
            raise InputError(f"Bounds on the masses need the power 2, not {self.power:g}.")
        if reason := power_refusal(self.power, xy, self.domain, self.source_density):
            raise InputError(reason)

    def __repr__(self) -> str:
        return f"<Problem: {len(self)} points on a domain with bounds {self.domain.bounds}>"

    def with_shares(self, shares: Floats, bounds: Floats | None = None) -> "Problem":
        """With these masses, which add up to 1, and by default no bounds. Nothing is checked again."""
        other = object.__new__(Problem)
        vars(other).update(
            {part.name: getattr(self, part.name) for part in fields(self)}, masses=shares, bounds=bounds
        )
        return other

    @property
    def family(self) -> str:
        return self.source_density.family if self.power == 2 else "powers.family:PowerFamily"

    @property
    def amount(self) -> float | None:
        return self.source_density.amount_within(self.domain)

    @cached_property
    def convex(self) -> bool:
        """Whether the domain is one convex polygon with few sides."""
        return is_plain(self.domain)

    @cached_property
    def span(self) -> tuple[float, float]:
        width, height = np.ptp(along_axes(shapely.get_coordinates(self.domain), self.angle), axis=0).tolist()
        points = along_axes(self.points, self.angle)
        low = _onset(points, height / width, self.power)
        return low, 1 / _onset(points[:, ::-1], width / height, self.power)


def check_angle(value: float) -> float:
    try:
        angle = float(value)
    except (TypeError, ValueError, OverflowError):
        angle = math.nan
    if not math.isfinite(angle):
        raise InputError(f"The angle must be a finite number of degrees, not {value!r}.")
    return angle


def check_power(value: float) -> float:
    try:
        power = float(value)
    except (TypeError, ValueError, OverflowError):
        power = math.nan
    if not LEAST_POWER <= power <= MOST_POWER:
        raise InputError(f"The power must be a number from {LEAST_POWER:g} to {MOST_POWER:g}, not {value!r}.")
    return power


def power_refusal(
    power: float, points: Positions, domain: Domain, density: Floats | Density | None = None
) -> str | None:
    """Why a problem cannot have this power, as a sentence, or None if it can. There may be no points."""
    try:
        if check_power(power) == 2:
            return None
    except InputError as error:
        return str(error)
    needs = "A power other than 2 needs"
    if density is not None and density is not UNIFORM:
        return f"{needs} a uniform source, and this one has a density."
    if shapely.get_num_geometries(domain) > 1 or domain.area < (1 - DENT) * domain.convex_hull.area:
        return f"{needs} a convex domain in one piece, with no holes."
    if len(points) > MOST_CURVED_CELLS:
        return f"{needs} at most {MOST_CURVED_CELLS:,} points, and there are {len(points):,}."
    low, high = np.reshape(domain.bounds, (2, 2))
    size = (high - low).max()
    if not 1 / LARGEST_CURVED < size < LARGEST_CURVED:
        return f"{needs} a domain whose size is from {1 / LARGEST_CURVED:g} to {LARGEST_CURVED:g}."
    if len(far := np.argwhere(np.maximum(low - points, points - high) > FARTHEST_CURVED * size)):
        row = int(far[0, 0])
        return (
            f"{needs} every point within {FARTHEST_CURVED:g} times the domain's size of it, "
            f"and row {row + 1} (index {row}) is further."
        )
    return None


def direction(angle: float) -> complex:
    """cos θ + i·sin θ for an angle in degrees, exactly so at right angles."""
    quarters, rest = divmod(angle % 360, 90)
    return (1, 1j, -1, -1j)[int(quarters) % 4] * complex(
        math.cos(math.radians(rest)), math.sin(math.radians(rest))
    )


def along_axes(xy: Positions, angle: float) -> Positions:
    """(u, v): the coordinates along axes that are turned by an angle."""
    return (
        (np.ascontiguousarray(xy).view(complex) * direction(angle).conjugate()).view(float) if angle else xy
    )


def default_box(points: Floats) -> tuple[Floats, Floats]:
    """The opposite corners of the default domain, in any dimension."""
    low, high = points.min(axis=0), points.max(axis=0)
    if low.min() >= 0 and high.max() <= 1:
        return np.zeros(len(low)), np.ones(len(low))
    # Along an axis on which the points do not differ, the box is made as long as its longest side.
    extent = high - low
    flat = extent <= 1e-12 * np.maximum(np.abs(low), np.abs(high))
    side = max(1.0, 1e-6 * np.abs(high).max()) if flat.all() else extent[~flat].max()
    margin = np.where(flat, (0.5 + MARGIN) * side, MARGIN * extent)
    return low - margin, high + margin


def default_domain(points: ArrayLike) -> shapely.Polygon:
    left, bottom, right, top = np.ravel(default_box(checked_points(points))).tolist()
    return shapely.box(left, bottom, right, top)


def as_domain(given: Domain | Geographic | ArrayLike) -> Domain:
    """A valid shape with some area, from a shape or from vertices in either order, closed or not."""
    outline = as_one_shape(given)
    if isinstance(outline, shapely.Geometry):
        if not isinstance(outline, Domain):
            raise InputError(
                f"The domain must be a polygon or a multipolygon, not a {type(outline).__name__}."
            )
    else:
        vertices = as_numbers(outline, "The domain's vertices")
        if vertices.size and (vertices.ndim != 2 or vertices.shape[1] != 2):
            raise InputError("Each vertex of the domain needs exactly two coordinates.")
        _check_vertices(vertices)
        outline = shapely.Polygon(vertices)
    _check_domain(outline)
    domain: Domain = shapely.force_2d(outline) if outline.has_z else outline
    return domain


def _check_vertices(vertices: Floats) -> None:
    if not np.all(np.abs(vertices) < LARGEST):
        raise InputError(f"The domain has a vertex that is not a finite number below {LARGEST:g}.")
    if len(vertices) < 3:
        raise InputError("The domain has no area: it needs at least three vertices.")


@once_a_shape
def _check_domain(domain: Domain) -> None:
    _check_vertices(vertices := shapely.get_coordinates(domain))
    extent = np.ptp(vertices, axis=0)
    if extent.min() < 1 / LARGEST or domain.convex_hull.area <= 1e-14 * extent.prod():
        raise InputError("The domain has no area: its vertices lie on one line.")
    if not domain.is_valid:
        raise InputError(_fault(domain))


@once_a_shape
def is_plain(domain: Domain) -> bool:
    """Whether a domain is one convex polygon with few sides."""
    return bool(shapely.get_num_coordinates(domain) <= FEW_SIDES + 1 and domain.equals(domain.convex_hull))


def _fault(domain: Domain) -> str:
    reason = str(shapely.is_valid_reason(domain))
    place = re.fullmatch(r"(.*)\[(\S+) (\S+).*\]", reason)
    if place is None:
        return f"The domain's outline is not valid: {reason}."
    where = f"({float(place[2]):.10g}, {float(place[3]):.10g})"
    if "self-intersection" in place[1].lower():
        return f"The domain's outline crosses itself at {where}."
    return f"The domain's outline is not valid at {where}: {place[1].lower()}."


def refuse_rows(faulty: np.typing.NDArray[np.bool_], fault: str) -> None:
    if faulty.any():
        row = int(np.argwhere(faulty)[0, 0])
        raise InputError(f"Row {row + 1} (index {row}) {fault}.")


def checked_points(points: PointsLike, dimension: int = 2) -> Floats:
    xy = as_positions(points, "The points", dimension)
    if not xy.size:
        raise InputError("There are no points.")
    if xy.ndim != 2 or xy.shape[1] != dimension:
        axes = "x and y" if dimension == 2 else "x, y and z"
        raise InputError(f"The points must be rows of {axes}, with shape (N, {dimension}), not {xy.shape}.")
    refuse_rows(np.isnan(xy), "has a coordinate that is NaN")
    refuse_rows(np.abs(xy) >= LARGEST, f"has a coordinate that is infinite or above {LARGEST:g}")
    return xy


def shares_of(masses: ArrayLike | None, count: int) -> Floats:
    raw = np.ones(count) if masses is None else as_numbers(masses, "The masses")
    if raw.shape != (count,):
        raise InputError(f"There are {count} points, but the masses have shape {raw.shape}.")
    refuse_rows(np.isnan(raw), "has a mass that is NaN")
    refuse_rows(raw < 0, "has a negative mass")
    refuse_rows(np.isinf(raw), "has an infinite mass")
    if not raw.any():
        raise InputError("Every mass is zero.")
    shares: Floats = raw / raw.max()
    shares /= shares.sum()
    shares.flags.writeable = False
    return shares


def _onset(points: Floats, aspect: float, power: float) -> float:
    """The ε by which the liveliest borders between strips have tilted across a quarter of one."""
    count = len(points)
    run, rise = np.abs(np.diff(points[np.argsort(points[:, 1])], axis=0)).T
    tilting = (run > 0) & (rise > 0)
    # A border's slope is ε·Δx/Δy, and a strip's height is aspect/N of its width.
    onsets = rise[tilting] / run[tilting] * aspect / count
    onset = float(np.quantile(onsets, 0.25)) / 4 if len(onsets) else 1.0
    # Another power divides the slope by a power of the border's distance from its points, about aspect/√N.
    onset *= math.pow(aspect / math.sqrt(count), power - 2)
    # A cell's height is about ε^(1/2p)/√(N·aspect) of the domain's, and under a two-thousandth nothing shows.
    return min(max(onset, math.pow(count * aspect / 2000**2, power), math.pow(1e-12, power / 2)), 0.2)
