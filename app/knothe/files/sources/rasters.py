"""A GeoTIFF of counts as a source, in the place and the system that it states."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import ArrayLike

from knothe.files import crs as systems
from knothe.files.carrying import carried_outline, degree_of
from knothe.files.geotiff import Affine
from knothe.files.gis.parts import counted
from knothe.files.limits import MAX_PIXELS
from knothe.files.rasters import Header, is_tiff, read_header, read_window
from knothe.files.sources.counted import Counted, fault_of, per_area_note, unusable
from knothe.files.tables.points import BadRows
from knothe.geometry.arrays import Floats
from knothe.model import ellipsoid
from knothe.model.source_rows import SourceRows
from knothe.model.systems import system_of
from knothe.transport.density import Density
from knothe.transport.errors import InputError
from knothe.transport.problem import Domain
from knothe.transport.raster import Raster
from knothe.transport.regions import Shapes

NO_POSITION = (
    "The image does not say where it lies, so it cannot be a source of counts. "
    "Save it as a GeoTIFF, or use it as a density."
)
_BAND = 256  # Rows whose areas are measured at a time.


@dataclass(frozen=True)
class _Placing:
    """The change from a column and a row, counted from a window's corner, to the raster's coordinates."""

    affine: Affine
    is_projection = True
    projects_degrees = False

    @property
    def is_upright(self) -> bool:
        return self.affine.b == self.affine.d == 0

    def jacobian(self, xy: ArrayLike = ()) -> Floats:
        return np.reshape(self.affine, (2, 3))[:, :2]

    def forward(self, xy: ArrayLike) -> Floats:
        return np.asarray(np.asarray(xy) @ self.jacobian().T + (self.affine.c, self.affine.f))

    def inverse(self, xy: ArrayLike) -> Floats:
        return np.asarray(np.subtract(xy, (self.affine.c, self.affine.f)) @ np.linalg.inv(self.jacobian()).T)

    def forward_each(self, shapes: Shapes) -> Shapes:
        return shapely.transform(shapes, self.forward)

    def starting_at(self, column: float, row: float) -> "_Placing":
        x, y = self.forward((column, row)).tolist()
        return _Placing(self.affine._replace(c=x, f=y))


def is_placed_raster(source: bytes | Path) -> bool:
    """Whether it is a TIFF that says where it lies."""
    try:
        return is_tiff(source) and read_header(source).transform is not None
    except InputError:
        return False


def raster_of(
    source: bytes | Path,
    *,
    per_area: bool = False,
    within: Domain | None = None,
    crs: str = "",
    skip_bad_rows: bool = False,
    declared: str = "",
    in_degrees: bool = False,
) -> Counted:
    """The first band, or as much of it as a domain `within`, in the system `crs`, needs.

    `declared` is the system of a raster that states none; by default that is `crs`. With no `crs`, a domain
    that is `in_degrees` is taken as WGS 84 beside a projected raster, and any other as in its system.
    Raises `BadRows` if taking some pixels as empty would help.
    """
    header = read_header(source) if is_tiff(source) else None
    if header is None or header.transform is None:
        raise InputError(NO_POSITION)
    system, placing, (height, width) = header.crs or declared or crs, _Placing(header.transform), header.shape
    rows, columns = range(height), range(width)
    if within is not None:
        crs = crs or (systems.WGS84 if in_degrees and system and not degree_of(system) else "")
        within = carried_outline(within, crs, system) if crs and system != crs else within
        placing, rows, columns = _window(header, placing, within, degree_of(system) if system else None)
    if (size := len(rows) * len(columns)) > MAX_PIXELS:
        remedy = "Give a domain, and only its part is read." if within is None else "Take a smaller domain."
        raise InputError(f"There are {size:,} pixels to read; the limit is {MAX_PIXELS:,}. {remedy}")
    values, notes = _values(source, header, rows, columns, skip_bad_rows)
    placing = placing.starting_at(columns.start, rows.start)
    footprint = shapely.transform(shapely.box(0, 0, len(columns), len(rows)), placing.forward)
    if per_area:
        values *= _areas(placing, values.shape, system)
        notes.append(per_area_note("the raster", system))
    is_part = size < height * width
    if not values.any():
        where = " in and about the domain" * is_part
        raise InputError(f"The raster holds nothing{where}, so there is nothing to share out.")
    density = _placed(values, placing, footprint)
    if isinstance(density, Raster) and not placing.is_upright:
        notes.append("The raster is turned, so its counts were shared by area among upright pixels.")
    summary = f"A raster of {width:,} × {height:,} pixels" + f", in {systems.title(system)}" * bool(system)
    summary += f", of which the {len(columns):,} × {len(rows):,} about the domain were read" * is_part
    return Counted(density, SourceRows(), system, summary + ".", tuple(notes), footprint=footprint)


def _window(
    header: Header, placing: _Placing, domain: Domain, degree: float | None
) -> tuple[_Placing, range, range]:
    """The rows and columns under a domain, with one to spare. Round the globe, columns run past the edge."""
    (height, width), vertices = header.shape, shapely.get_coordinates(domain)
    is_ring = False
    if degree:  # Longitudes may be numbered a whole turn apart.
        turn, (west, _, east, _) = 360 * degree, domain.bounds
        is_ring = (
            placing.is_upright and abs(width * abs(placing.affine.a) - turn) < abs(placing.affine.a) / 100
        )
        left, right = sorted(placing.forward([(0, 0), (width, height)])[:, 0].tolist())
        if east <= left or right <= west:
            turns = round((west + east - left - right) / 2 / turn)
            placing = _Placing(placing.affine._replace(c=placing.affine.c + turn * turns))
    places = placing.inverse(vertices)
    (first, top), (last, bottom) = map(math.floor, places.min(axis=0)), map(math.ceil, places.max(axis=0))
    rows, columns = (
        range(max(top - 1, 0), min(bottom + 1, height)),
        range(max(first - 1, 0), min(last + 1, width)),
    )
    if is_ring and (first < -1 or last > width + 1):
        columns = range(first, min(last, first + width))
    if not (rows and columns):
        raise InputError("The raster lies outside the domain. Are the two in the same coordinate system?")
    return placing, rows, columns


def _values(
    source: bytes | Path, header: Header, rows: range, columns: range, skip: bool
) -> tuple[Floats, list[str]]:
    """A pixel with no data holds nothing."""
    width, pieces = header.shape[1], []
    for turn in range(columns.start // width, columns[-1] // width + 1):
        across = slice(max(columns.start - turn * width, 0), columns.stop - turn * width)
        bands, missing = read_window(source, slice(rows.start, rows.stop), across, first_band=True)
        with np.errstate(invalid="ignore", over="ignore"):
            pieces.append(np.where(missing, 0, bands[0].astype(np.float64) * header.scale + header.offset))
    values = pieces[0] if len(pieces) == 1 else np.hstack(pieces)
    notes = [f"Of its {header.bands} bands, the source takes the first."] * (header.bands > 1)
    if count := int(np.count_nonzero(bad := unusable(values))):
        row, column = divmod(int(bad.argmax()), len(columns))
        if not skip:
            place = f"The pixel in row {rows[row] + 1:,}, column {columns[column] % width + 1:,}"
            others = f" Also bad: {counted(count - 1, 'other pixel')}." * (count > 1)
            raise BadRows(f"{place}: {fault_of(values[row, column])}.{others}", [])
        values[bad] = 0
        notes.append(f"Skipped {counted(count, 'bad pixel')}.")
    return values, notes


def _areas(placing: _Placing, shape: tuple[int, ...], system: str) -> Floats:
    """Those of the pixels, in km² if the system is known. The array may be one value, or one for each row."""
    if not system:
        return np.array(abs(np.linalg.det(placing.jacobian())))
    known, (a, _, _, _, e, f) = system_of(system), placing.affine
    if placing.is_upright and not known.is_projected:
        latitudes = np.radians(np.clip((f + e * np.arange(shape[0] + 1)) / known.degree, -90, 90))
        heights = np.diff(np.sin(ellipsoid.to_sphere(latitudes)))
        return np.abs(ellipsoid.EARTH_RADIUS**2 * math.radians(a / known.degree) * heights)[:, None]
    areas = np.empty(shape)
    for top in range(0, shape[0], _BAND):
        rows = np.arange(top, min(top + _BAND, shape[0]) + 1)
        corners = placing.forward(np.stack(np.meshgrid(np.arange(shape[1] + 1), rows), -1))
        areas[top : top + _BAND] = _areas_on_globe(known.to_degrees(corners))
    return areas


def _areas_on_globe(degrees: Floats) -> Floats:
    """Of the figures in a grid of corners: half the cross product of their diagonals; 0 off the map."""
    longitude, latitude = np.radians(degrees[..., 0]), ellipsoid.to_sphere(np.radians(degrees[..., 1]))
    ring = np.cos(latitude)
    at = np.stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)], -1)
    normals = np.cross(at[1:, 1:] - at[:-1, :-1], at[1:, :-1] - at[:-1, 1:])
    return np.asarray(np.nan_to_num(ellipsoid.EARTH_RADIUS**2 * np.linalg.norm(normals, axis=-1) / 2))


def _placed(values: Floats, placing: _Placing, footprint: Domain) -> Density:
    if placing.is_upright:
        down, across = -int(np.sign(placing.affine.e)), int(np.sign(placing.affine.a))
        return Raster(values[::down, ::across], footprint.bounds)
    unplaced = Raster(values[::-1], (0, 0, values.shape[1], values.shape[0]))
    return unplaced.carried(placing, unplaced.own_domain, footprint)
