"""Telling what a file or a pasted text holds, and trying to read it. Runs off the window's thread."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QImage

from knothe.files.domains import Outline, outline_of, parse_features
from knothe.files.formats import is_density, parse_density, parse_table
from knothe.files.gis.features import Features
from knothe.files.gis.wkt_columns import holds_outline, starts_with_polygons
from knothe.files.limits import MAX_WINDOW_POINTS
from knothe.files.sources import is_placed_raster, numeric_columns
from knothe.files.sources.rasters import NO_POSITION
from knothe.files.tables import names
from knothe.files.tables.axes import NoPositions
from knothe.files.tables.columns import (
    AmbiguousColumns,
    Columns,
    choose_columns,
    choose_part_columns,
    named_bounds,
    third_axis,
)
from knothe.files.tables.parts import extract_parts
from knothe.files.tables.points import BadRows, OutlineFound, Points, extract_points
from knothe.files.tables.table import Reading, Table
from knothe.files.text import naming, read_bytes
from knothe.model.coordinates import Floats
from knothe.model.placing import Parts
from knothe.transport.atoms_source import MOST_ATOMS
from knothe.transport.errors import InputError

_PREVIEW_SIDE = 640  # In pixels: twice the size shown, for dense screens.


@dataclass(frozen=True)
class Incoming:
    """A file, or pasted text."""

    origin: Path | str
    reading: Reading = field(default_factory=lambda: Reading(max_rows=MAX_WINDOW_POINTS))
    in_space: bool = False
    """Whether its points are to join others in three dimensions."""
    as_source: bool = False
    """Whether the user has asked for it to be shared out."""
    bounded: bool = False
    """Whether its points are to join others that have minimums and capacities."""

    def __post_init__(self) -> None:
        if isinstance(self.origin, Path):
            object.__setattr__(self, "reading", replace(self.reading, path=self.origin))

    @property
    def name(self) -> str:
        return self.origin.name if isinstance(self.origin, Path) else "Pasted text"

    def contents(self) -> bytes:
        origin = self.origin
        return read_bytes(origin) if isinstance(origin, Path) else origin.encode("utf-8", "replace")


@dataclass(frozen=True)
class Choice:
    """How to turn a table into points."""

    columns: Columns
    decimal: str | None = None
    skip_bad_rows: bool = False


@dataclass(frozen=True)
class Attempt:
    """A table, a choice, and what came of it."""

    source: Incoming
    table: Table
    choice: Choice
    points: Points | None = None
    complaint: str = ""
    """Why there are no points."""
    bad_rows: frozenset[int] = frozenset()
    doubt: str = ""
    """Why the columns are only a guess."""


@dataclass(frozen=True)
class Map:
    """Features, of which the user may want only some."""

    source: Incoming
    features: Features
    counts: tuple[str, ...] = ()
    """The columns that could be shared out."""


@dataclass(frozen=True)
class PlacedRaster:
    """A GeoTIFF that says where it lies. Only the part that is needed is read, later."""

    source: Incoming
    path: Path


@dataclass(frozen=True)
class ImportedOutline:
    map: Map
    outline: Outline


@dataclass(frozen=True)
class DensityImage:
    """A density both ways round, small enough to show, and the bytes to read it from in full."""

    source: Incoming
    data: bytes
    shape: tuple[int, ...]
    previews: dict[bool, QImage | None]
    """By whether it is inverted. Dark is heavy; None where the density is zero everywhere."""


@dataclass(frozen=True)
class Unplaced:
    """A table that has masses but no positions."""

    source: Incoming
    parts: Parts


Imported = Attempt | Map | ImportedOutline | DensityImage | PlacedRaster | Unplaced


def read_anything(source: Incoming) -> Imported:
    with naming(source.name):
        if isinstance(source.origin, Path) and is_placed_raster(source.origin):
            return PlacedRaster(source, source.origin)
        data = source.contents()
        if is_density(data):
            return _picture(source, data)
        if starts_with_polygons(data):
            return _map(source, data)
        try:
            table = parse_table(data, source.reading)
        except OutlineFound:
            return _map(source, data)
        if holds_outline(table):
            return _map(source, data)
        try:
            return _first_attempt(source, table)
        except NoPositions:
            if len(table.names) < 2 and not (table.names and names.called(table.names, names.MASS)):
                raise  # A bare column of numbers may be anything.
            return Unplaced(source, extract_parts(table, choose_part_columns(table, None, None))[0])


def read_as_source(source: Incoming) -> Imported:
    reading = replace(source.reading, max_rows=MOST_ATOMS)
    found = read_anything(replace(source, reading=reading, as_source=True))
    found = found.map if isinstance(found, ImportedOutline) else found
    with naming(source.name):
        if isinstance(found, DensityImage):
            raise InputError(NO_POSITION)
        if isinstance(found, Unplaced):
            raise InputError("Its rows have no positions, so they cannot be a source.")
        if isinstance(found, Map) and not found.counts:
            raise InputError(
                "None of its columns holds numbers to share out. Import it as an outline instead."
            )
    return found


def read_as_table(source: Incoming, choice: Choice | None = None) -> Attempt:
    """Read it again, keeping a choice if the table still has the columns for it."""
    with naming(source.name):
        table = parse_table(source.contents(), source.reading)
        if choice and all((column or 0) < len(table.names) for column in choice.columns.roles.values()):
            return attempt(source, table, choice)
        return _first_attempt(source, table)


def read_as_outline(source: Incoming) -> Map | ImportedOutline:
    with naming(source.name):
        return _map(source, source.contents())


def take_parts(tried: Attempt) -> Unplaced:
    """The chosen masses and labels, for points that are yet to be placed."""
    choice = tried.choice
    found = extract_parts(
        tried.table, choice.columns, decimal=choice.decimal, skip_bad_rows=choice.skip_bad_rows
    )
    return Unplaced(tried.source, found[0])


def take_features(found: Map, rows: list[int]) -> ImportedOutline:
    with naming(found.source.name):
        return ImportedOutline(found, outline_of(found.features, rows))


def read_as_picture(source: Incoming) -> DensityImage:
    with naming(source.name):
        return _picture(source, source.contents())


def attempt(source: Incoming, table: Table, choice: Choice) -> Attempt:
    """Try a choice. Bad rows are always listed, also when they are skipped."""
    if source.as_source:
        choice = replace(choice, columns=replace(choice.columns, z=None, label=None))
    tried = Attempt(source, table, choice)
    if choice.columns.x == choice.columns.y:
        return replace(tried, complaint="x and y must be different columns.")
    if choice.columns.z in (choice.columns.x, choice.columns.y):
        return replace(tried, complaint="z must be another column than x and y.")
    try:
        try:
            return replace(tried, points=extract_points(table, choice.columns, decimal=choice.decimal))
        except BadRows as error:
            tried = replace(tried, complaint=str(error), bad_rows=frozenset(error.rows))
        if not choice.skip_bad_rows:
            return tried
        points = extract_points(table, choice.columns, decimal=choice.decimal, skip_bad_rows=True)
        return replace(tried, points=points, complaint="")
    except InputError as error:
        return replace(tried, complaint=str(error))


def _first_attempt(source: Incoming, table: Table) -> Attempt:
    height = third_axis(table, by_place=True) if source.in_space else None
    bounds = {role: str(at + 1) for role, at in named_bounds(table).items() if source.bounded}
    try:
        columns = choose_columns(table, z=None if height is None else str(height + 1), **bounds)
        return attempt(source, table, Choice(columns))
    except AmbiguousColumns as error:
        return replace(attempt(source, table, Choice(error.suggestion)), doubt=str(error))


def map_of(source: Incoming, features: Features) -> Map:
    return Map(source, features, tuple(numeric_columns(features)))


def _map(source: Incoming, data: bytes) -> Map | ImportedOutline:
    """A single feature leaves nothing to ask."""
    found = map_of(source, parse_features(data, Reading(path=source.reading.path)))
    return found if len(found.features) > 1 else ImportedOutline(found, outline_of(found.features))


def _picture(source: Incoming, data: bytes) -> DensityImage:
    previews = {}
    for invert in (False, True):
        density = parse_density(data, invert)
        previews[invert] = _preview(density) if density.any() else None
    return DensityImage(source, data, density.shape, previews)


def _preview(density: Floats) -> QImage:
    # Qt holds up other threads while it scales, so it is given a few pixels for each one shown.
    step = 1 + max(density.shape) // (3 * _PREVIEW_SIDE)
    shades = density[::step, ::step] / density.max()
    height, width = shades.shape
    pixels = (255 - 255 * shades).astype(np.uint8).tobytes()
    image = QImage(pixels, width, height, width, QImage.Format.Format_Grayscale8)
    # Smooth when shrinking; when enlarging, show the pixels that will be integrated.
    mode = Qt.TransformationMode
    how = mode.SmoothTransformation if max(height, width) > _PREVIEW_SIDE else mode.FastTransformation
    return image.scaled(_PREVIEW_SIDE, _PREVIEW_SIDE, Qt.AspectRatioMode.KeepAspectRatio, how).copy()
