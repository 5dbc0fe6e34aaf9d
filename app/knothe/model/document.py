"""Everything the user has set up: what is edited, undone, saved and solved."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from knothe.model import meridian, poles
from knothe.model.attributes import Attribute
from knothe.model.bounds import NOT_IN_SPACE as NO_BOUNDS_IN_SPACE
from knothe.model.bounds import check_tolerance
from knothe.model.coordinates import Coordinates, Floats, could_be_degrees
from knothe.model.posed import POSING, Posed
from knothe.model.solid import Solid
from knothe.model.source_rows import SourceRows
from knothe.model.systems import is_in_degrees
from knothe.model.view_settings import SPACE_LAYERS, ViewSettings
from knothe.transport.density import UNIFORM, Density, as_density
from knothe.transport.errors import InputError
from knothe.transport.methods import BY_HAND, METHODS, Method
from knothe.transport.problem import AnyProblem, Problem, as_domain, default_domain
from knothe.transport.problem import Domain as Domain

SUFFIX = ".knothe"
NOT_IN_SPACE = "This needs points in the plane, and these are in three dimensions."


@dataclass(frozen=True, eq=False)
class Document:
    """A problem and how it is shown, in the file's own coordinates.

    Edit one with `dataclasses.replace`. Its arrays are read-only, and those that an edit leaves alone stay
    the same objects, so `is` tells cheaply what changed. It may hold no points.
    """

    points: Floats
    masses: Floats
    """As given, not normalised."""
    labels: tuple[str, ...]
    """One for each point; "" where it has none."""
    colours: NDArray[np.int64]
    """A palette slot for each point, which it keeps through every edit."""
    domain: Domain | Solid
    density: Density = UNIFORM
    coordinates: Coordinates = field(default_factory=Coordinates)
    attributes: tuple[Attribute, ...] = ()
    axis_names: tuple[str, ...] = ("", "")
    """The columns that the coordinates came from, if they had names."""
    angle: float = 0.0
    """That of Knothe's strips, in degrees, in working coordinates."""
    power: float = 2.0
    """p in the cost ε·|Δu|^p + |Δv|^p."""
    title: str = ""
    note: str = ""
    """What to look at."""
    crs: str = ""
    """The coordinate system of the points and the domain, if it is known: a code like EPSG:27700, or WKT."""
    source: SourceRows = field(default_factory=SourceRows)
    """It belongs to a density that has a `total`, and is dropped with that."""
    prices: Floats | None = None
    """Set by hand, in the cost's units: their cells are shown in place of the method's.

    They are dropped by an edit that changes the number of points and says nothing of them.
    """
    view: ViewSettings = field(default_factory=ViewSettings)
    bounds: Floats | None = None
    """Shape (N, 2): minimums and capacities in the source's own unit, with 0 and inf for none.

    They take the place of the masses and the tolerance.
    """
    tolerance: float = 0.0
    """The part of its share by which a cell may miss it. With inf, the cells are Voronoi's."""
    _posed: Posed = field(default=Posed({}), repr=False, compare=False)

    def __post_init__(self) -> None:
        settled: dict[str, Any] = {
            "points": _read_only(self.points if len(self.points) else _NO_POINTS[self.dimension], np.float64),
            "axis_names": (*self.axis_names, "")[: self.dimension],
            "masses": _read_only(self.masses, np.float64),
            "colours": _read_only(self.colours, np.int64),
            "bounds": None if self.bounds is None else _read_only(self.bounds, np.float64),
            "labels": tuple(self.labels),
            "attributes": tuple(self.attributes),
            "density": as_density(self.density),
        }
        if settled["density"].total is None and self.source != SourceRows():
            settled["source"] = SourceRows()
        if self.prices is not None:
            kept = len(self.prices) == len(self.points)
            settled["prices"] = _read_only(self.prices, np.float64) if kept else None
        for name, value in settled.items():
            object.__setattr__(self, name, value)
        if self.in_space and (
            self.angle or self.power != 2 or self.density != UNIFORM or self.coordinates.is_projection
        ):
            raise InputError("In three dimensions there is no angle, power, density or map projection.")
        object.__setattr__(
            self, "_posed", self._posed.following({name: getattr(self, name) for name in POSING})
        )
        count = len(self.points)
        if self.points.shape != (count, self.dimension):
            raise InputError(f"Each point needs exactly {'three' if self.in_space else 'two'} coordinates.")
        if not self.masses.shape == self.colours.shape == (len(self.labels),) == (count,):
            raise InputError("Each point needs exactly one mass, one label and one colour.")
        if any(len(attribute.texts) != count for attribute in self.attributes):
            raise InputError("Each point needs exactly one entry in each attribute.")
        if self.bounds is not None and self.bounds.shape != (count, 2):
            raise InputError("Each point needs exactly one minimum and one capacity.")
        check_tolerance(self.tolerance)
        if self.in_space and self.has_bounds:
            raise InputError(NO_BOUNDS_IN_SPACE)

    @classmethod
    def from_points(
        cls,
        points: ArrayLike = (),
        masses: ArrayLike | None = None,
        labels: Iterable[str] | None = None,
        domain: Domain | Solid | ArrayLike | None = None,
        *,
        colours: ArrayLike | None = None,
        **settings: Any,
    ) -> Self:
        """A document with equal masses, no labels and the default domain, unless they are given.

        With three coordinates to a point it is in space, and a domain is the vertices of a polyhedron.
        The `settings` may be those of the view.
        """
        xy = np.asarray(points, float)
        count, region = len(xy), cls._default_domain(xy) if domain is None else domain
        view = {part.name: settings.pop(part.name) for part in fields(ViewSettings) if part.name in settings}
        if xy.shape[1:] == (3,):
            region = region if isinstance(region, Solid) else Solid(np.array(region, float))
            view.setdefault("layers", SPACE_LAYERS)
        return cls(
            xy,
            np.ones(count) if masses is None else np.asarray(masses),
            ("",) * count if labels is None else tuple(labels),
            np.arange(count) if colours is None else np.asarray(colours),
            region if isinstance(region, Solid) else as_domain(region),
            view=ViewSettings(**view),
            **settings,
        )

    @staticmethod
    def _default_domain(points: Floats) -> Domain | Solid:
        if points.shape[1:] == (3,):
            return Solid.around(points)
        return default_domain(points) if len(points) else shapely.box(0, 0, 1, 1)

    def viewed(self, **settings: Any) -> Self:
        """With other `ViewSettings`."""
        return replace(self, view=replace(self.view, **settings))

    def __len__(self) -> int:
        return len(self.points)

    def __bool__(self) -> bool:
        """A document with no points is still a document."""
        return True

    def __eq__(self, other: object) -> bool:
        """Equal in every value, to the last bit."""
        return isinstance(other, Document) and all(
            _same(getattr(self, part.name), getattr(other, part.name))
            for part in fields(self)
            if part.compare
        )

    @property
    def solver(self) -> Method:
        return METHODS[self.view.method] if self.prices is None else BY_HAND

    @property
    def in_space(self) -> bool:
        return isinstance(self.domain, Solid)

    @property
    def has_bounds(self) -> bool:
        """Whether the cells may hold something other than exact shares."""
        return self.bounds is not None or self.tolerance > 0

    @property
    def posed(self) -> Posed:
        return self._posed

    @property
    def dimension(self) -> int:
        return 3 if self.in_space else 2

    @property
    def outline(self) -> Domain:
        """The domain, for what has no meaning in space."""
        if isinstance(self.domain, Solid):
            raise InputError(NOT_IN_SPACE)
        return self.domain

    @property
    def working_bounds(self) -> tuple[float, ...]:
        """The domain's least coordinates, and then its greatest."""
        return self._posed.region.bounds

    @property
    def working_sides(self) -> Floats:
        """Those of the domain's box."""
        return np.asarray(np.ptp(np.reshape(self.working_bounds, (2, -1)), axis=0))

    def poses_same_problem(self, other: Document) -> bool:
        """Whether the two differ at most in labels, colours and the view."""
        return all(_same(getattr(self, name), getattr(other, name)) for name in POSING)

    @property
    def has_default_domain(self) -> bool:
        """Whether the domain is the one that the points get if none is given."""
        return self.domain == self._default_domain(self.points)

    def with_domain(self, domain: Domain) -> Self:
        """The document on an unrelated domain, about which a projection is centred afresh."""
        coordinates = self.coordinates
        if coordinates.is_projection:
            fitted = Coordinates.equal_area(self.points, domain, self.crs)
            coordinates = replace(fitted, on_ellipsoid=coordinates.on_ellipsoid)
        return replace(self, domain=domain, coordinates=coordinates)

    def projected(self) -> Self:
        """Measured in an equal-area projection that is fitted to the points and the domain."""
        domain = self.outline
        if self.has_default_domain and len(self) and could_be_degrees(self.points):
            domain = self.box_round_points(on_globe=True)
        return replace(self, domain=domain, coordinates=Coordinates.equal_area(self.points, domain, self.crs))

    def box_round_points(self, *, on_globe: bool) -> Domain:
        """The default domain. On the globe, it may cross the 180th meridian, or go round a pole."""
        on_globe = on_globe and is_in_degrees(self.crs)
        if on_globe and (cap := poles.cap_round(self.points)) is not None:
            return cap
        middle = meridian.joined_middle(self.points) if on_globe else None
        if middle is None:
            return default_domain(self.points)
        longitudes, latitudes = self.points.T
        return default_domain(np.column_stack([meridian.wrapped(longitudes, middle), latitudes]))

    @property
    def working_points(self) -> Floats:
        return self._posed.points

    @property
    def working_domain(self) -> Domain:
        return self._posed.source.domain

    @property
    def working_region(self) -> Domain | Solid:
        return self._posed.region

    @property
    def working_density(self) -> Density:
        return self._posed.source.density

    def problem(self) -> AnyProblem:
        """The transport problem, in working coordinates. Raises `InputError` if there is none to pose."""
        return self._posed.problem

    def plane_problem(self) -> Problem:
        """For what has no meaning in space."""
        if not isinstance(problem := self.problem(), Problem):
            raise InputError(NOT_IN_SPACE)
        return problem


def _read_only(values: ArrayLike, dtype: type[np.generic]) -> NDArray[Any]:
    if isinstance(values, np.ndarray) and values.dtype == dtype and not values.flags.writeable:
        return values
    array = np.array(values, dtype, order="C")
    array.flags.writeable = False
    return array


def _same(a: object, b: object) -> bool:
    if a is b:
        return True
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        return isinstance(a, np.ndarray) and isinstance(b, np.ndarray) and np.array_equal(a, b)
    return a == b


_NO_POINTS = {dimension: _read_only(np.empty((0, dimension)), np.float64) for dimension in (2, 3)}
