"""Everything the user has set up: what is edited, undone, saved and solved."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from knothe.model import meridian
from knothe.model.attributes import Attribute
from knothe.model.camera import Camera
from knothe.model.coordinates import Coordinates, Floats, could_be_degrees
from knothe.model.working import WorkingSource
from knothe.transport.density import UNIFORM, Density, as_density
from knothe.transport.errors import InputError
from knothe.transport.methods import METHODS, Method
from knothe.transport.problem import AnyProblem, Problem, as_domain, default_domain
from knothe.transport.problem import Domain as Domain

DEFAULT_LAYERS = frozenset({"cells", "strips", "brenier", "points", "density"})
SPACE_LAYERS = frozenset({"cells", "points"})  # The default in three dimensions.
SUFFIX = ".knothe"


@dataclass(frozen=True, eq=False)
class Document:
    """Points, a source and the settings they are viewed with, in the file's own coordinates.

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
    domain: Domain
    """In three dimensions, only the rectangle under `solid`."""
    density: Density = UNIFORM
    coordinates: Coordinates = field(default_factory=Coordinates)
    method: str = "adaptive"
    steps: int = 500
    eps: float = 1.0
    layers: frozenset[str] = DEFAULT_LAYERS
    attributes: tuple[Attribute, ...] = ()
    axis_names: tuple[str, ...] = ("", "")
    """The columns that the coordinates came from, if they had names."""
    angle: float = 0.0
    """That of Knothe's strips, in degrees, in working coordinates."""
    power: float = 2.0
    """p in the cost ε·|Δu|^p + |Δv|^p."""
    colouring: str = "auto"
    """How the cells are coloured. With "auto" that depends on their number."""
    time: float = 0.0
    """How far each cell is shown carried towards its point, from 0 to 1."""
    dot_size: float = 1.0
    """The diameter of a stipple's dots, over that at which they hold as much ink as the density."""
    title: str = ""
    note: str = ""
    """What to look at."""
    crs: str = ""
    """The coordinate system of the points and the domain, if it is known: a code like EPSG:27700, or WKT."""
    solid: Floats | None = None
    """In three dimensions, the vertices of the domain, which is their convex hull."""
    camera: Camera = field(default_factory=Camera)
    _working: WorkingSource | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        settled: dict[str, Any] = {
            "points": _read_only(self.points if len(self.points) else _NO_POINTS[self.dimension], np.float64),
            "axis_names": (*self.axis_names, "")[: self.dimension],
            "masses": _read_only(self.masses, np.float64),
            "colours": _read_only(self.colours, np.int64),
            "labels": tuple(self.labels),
            "layers": frozenset(self.layers),
            "attributes": tuple(self.attributes),
            "density": as_density(self.density),
        }
        if self.solid is not None:
            settled["solid"] = _read_only(self.solid, np.float64)
            if (
                self.angle
                or self.power != 2
                or settled["density"] != UNIFORM
                or self.coordinates.is_projection
            ):
                raise InputError("In three dimensions there is no angle, power, density or map projection.")
        source = self.domain, settled["density"], self.coordinates.of_plane
        if self._working is None or not self._working.serves(*source):
            settled["_working"] = WorkingSource(*source)
        for name, value in settled.items():
            object.__setattr__(self, name, value)
        count = len(self.points)
        if self.points.shape != (count, self.dimension):
            raise InputError(f"Each point needs exactly {'three' if self.in_space else 'two'} coordinates.")
        if not self.masses.shape == self.colours.shape == (len(self.labels),) == (count,):
            raise InputError("Each point needs exactly one mass, one label and one colour.")
        if any(len(attribute.texts) != count for attribute in self.attributes):
            raise InputError("Each point needs exactly one entry in each attribute.")

    @classmethod
    def from_points(
        cls,
        points: ArrayLike = (),
        masses: ArrayLike | None = None,
        labels: Iterable[str] | None = None,
        domain: Domain | ArrayLike | None = None,
        *,
        colours: ArrayLike | None = None,
        **settings: Any,
    ) -> Self:
        """A document with equal masses, no labels and the default domain, unless they are given.

        With three coordinates to a point it is in space, and a domain is the vertices of a polyhedron.
        """
        xy = np.asarray(points, float)
        count = len(xy)
        if xy.shape[1:] == (3,):
            solid = default_solid(xy) if domain is None else np.asarray(domain, float)
            domain, settings = cls.ground_of(solid), {"layers": SPACE_LAYERS, "solid": solid, **settings}
        if domain is None:
            domain = default_domain(xy) if count else shapely.box(0, 0, 1, 1)
        return cls(
            xy,
            np.ones(count) if masses is None else np.asarray(masses),
            ("",) * count if labels is None else tuple(labels),
            np.arange(count) if colours is None else np.asarray(colours),
            as_domain(domain),
            **settings,
        )

    @staticmethod
    def ground_of(solid: Floats) -> Domain:
        left, bottom, _, right, top, _ = _bounds_of(solid)
        return shapely.box(left, bottom, right, top)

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
        return METHODS[self.method]

    @property
    def in_space(self) -> bool:
        return self.solid is not None

    @property
    def dimension(self) -> int:
        return 3 if self.in_space else 2

    @property
    def bounds(self) -> tuple[float, ...]:
        """The domain's least coordinates, and then its greatest."""
        return self.domain.bounds if self.solid is None else _bounds_of(self.solid)

    @property
    def working_bounds(self) -> tuple[float, ...]:
        return _bounds_of(self.working_solid) if self.in_space else self.working_domain.bounds

    @property
    def working_sides(self) -> Floats:
        """Those of the domain's box."""
        return np.asarray(np.ptp(np.reshape(self.working_bounds, (2, -1)), axis=0))

    def poses_same_problem(self, other: Document) -> bool:
        """Whether the two differ at most in labels, colours and settings."""
        parts = ("coordinates", "domain", "solid", "points", "masses", "density", "angle", "power")
        return all(_same(getattr(self, name), getattr(other, name)) for name in parts)

    @property
    def has_default_domain(self) -> bool:
        """Whether the domain is the one that the points get if none is given."""
        if self.solid is not None:
            return _same(self.solid, default_solid(self.points))
        default = default_domain(self.points) if len(self) else shapely.box(0, 0, 1, 1)
        return bool(self.domain.equals_exact(default, 0))

    def with_domain(self, domain: Domain) -> Self:
        """The document on an unrelated domain, about which a projection is centred afresh."""
        coordinates = self.coordinates
        if coordinates.is_projection:
            fitted = Coordinates.equal_area(self.points, domain)
            coordinates = replace(fitted, on_ellipsoid=coordinates.on_ellipsoid)
        return replace(self, domain=domain, coordinates=coordinates)

    def with_solid(self, solid: Floats) -> Self:
        return replace(self, solid=solid, domain=self.ground_of(solid))

    def projected(self) -> Self:
        """Measured in an equal-area projection that is fitted to the points and the domain."""
        domain = self.domain
        if self.has_default_domain and len(self) and could_be_degrees(self.points):
            domain = self.box_round_points(on_globe=True)
        return replace(self, domain=domain, coordinates=Coordinates.equal_area(self.points, domain))

    def box_round_points(self, *, on_globe: bool) -> Domain:
        """The default domain. On the globe, it may go the short way across the 180th meridian."""
        middle = meridian.joined_middle(self.points) if on_globe else None
        if middle is None:
            return default_domain(self.points)
        longitudes, latitudes = self.points.T
        return default_domain(np.column_stack([meridian.wrapped(longitudes, middle), latitudes]))

    @cached_property
    def working_points(self) -> Floats:
        return _read_only(self.coordinates.forward(self.points), np.float64)

    @property
    def working_domain(self) -> Domain:
        assert self._working is not None
        return self._working.domain

    @property
    def working_solid(self) -> Floats:
        assert self.solid is not None
        return self.coordinates.forward(self.solid)

    @property
    def working_density(self) -> Density:
        assert self._working is not None
        return self._working.density

    def problem(self) -> AnyProblem:
        """The transport problem, in working coordinates. Raises `InputError` if there is none to pose."""
        return self._problem

    def plane_problem(self) -> Problem:
        """For what has no meaning in space."""
        if not isinstance(self._problem, Problem):
            raise InputError("This needs points in the plane, and these are in three dimensions.")
        return self._problem

    @cached_property
    def _problem(self) -> AnyProblem:
        if self.in_space:
            from knothe.transport.space.problem import Problem3D

            return Problem3D(self.working_points, self.masses, self.working_solid)
        source = self.working_domain, self.working_density
        return Problem(self.working_points, self.masses, *source, angle=self.angle, power=self.power)


def default_solid(points: Floats) -> Floats:
    from knothe.transport.space.problem import default_domain

    return default_domain(points if len(points) else np.zeros((1, 3)))


def _bounds_of(vertices: Floats) -> tuple[float, ...]:
    return (*vertices.min(axis=0).tolist(), *vertices.max(axis=0).tolist())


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
