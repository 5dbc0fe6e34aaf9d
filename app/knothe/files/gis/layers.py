"""Points and outlines from the layers of a file that GDAL reads."""

import math
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.files.atomic import unfinished
from knothe.files.gis import crs, gdal
from knothe.files.gis.copies import Copy
from knothe.files.gis.features import Features
from knothe.files.limits import MAX_POINTS
from knothe.files.numbers import quoted
from knothe.files.tables.points import OutlineFound
from knothe.files.tables.table import Cell, Reading, Table, as_cell, cell_text, check_size
from knothe.transport.errors import InputError

_STYLING = frozenset({"altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon"})
"""Columns that GDAL gives every KML file, and that say only how to draw it."""
_NESTING = 8  # Levels of collections within collections that are opened.
_EXACT_BELOW = 1e15  # Whole numbers that a float holds and prints in full.
_POINT = shapely.GeometryType.POINT


@dataclass(frozen=True, eq=False)
class Layer:
    name: str
    parts: NDArray[np.object_]
    """Single geometries; None for a feature that has none."""
    owners: NDArray[np.intp]
    """For each part, the row of its feature."""
    columns: dict[str, list[Cell]]
    crs: str

    def has(self, kind: shapely.GeometryType) -> bool:
        return bool((shapely.get_type_id(self.parts) == kind).any())


@dataclass(frozen=True)
class LayerReader:
    """The two readers of one format."""

    title: str
    copy: Callable[[Any, Path, Path | None], list[Copy]]
    has_folders: bool = False
    """Whether its layers are only folders of one map, whose points belong together."""
    usually_degrees: bool = False
    """As in `Features`."""

    def table(self, content: Any, reading: Reading) -> Table:
        """The first layer of points, unless `reading.worksheet` names another."""
        layers, notes = self._layers(content, reading)
        dotted = [layer for layer in layers if layer.has(_POINT)]
        if not dotted:
            drawn = any(part is not None for layer in layers for part in layer.parts)
            raise OutlineFound if drawn else InputError(" ".join(["There are no features in it.", *notes]))
        names = [layer.name for layer in dotted]
        if reading.worksheet is not None and reading.worksheet not in names:
            listed = ", ".join(map(quoted, names[:8]))
            raise InputError(f"There is no layer of points {quoted(reading.worksheet)}; there are {listed}.")
        if self.has_folders and reading.worksheet is None:
            return _table(_merged(dotted), reading.max_rows, notes)
        layer = dotted[names.index(reading.worksheet) if reading.worksheet is not None else 0]
        others = [name for name in names if name != layer.name]
        if others:
            notes += (f"Read the layer {quoted(layer.name)}, not {', '.join(map(quoted, others[:5]))}.",)
        return replace(_table(layer, reading.max_rows, notes), worksheets=(layer.name, *others))

    def outline(self, content: Any, reading: Reading) -> Features:
        """The polygons of every layer, or failing those the lines."""
        layers, notes = self._layers(content, reading)
        kinds = (shapely.GeometryType.POLYGON, shapely.GeometryType.LINESTRING)
        drawn = next(filter(None, ([layer for layer in layers if layer.has(k)] for k in kinds)), None)
        if drawn is None:
            return Features([], {}, notes=notes)
        layer = _merged(drawn)
        rows, starts = np.unique(layer.owners, return_index=True)
        about = (
            {name: cell_text(cells[row]) for name, cells in layer.columns.items()} for row in rows.tolist()
        )
        groups = (list(parts) for parts in np.split(layer.parts, starts[1:]))
        found = Features.of(zip(groups, about, strict=True), layer.crs)
        return replace(found, notes=notes, usually_degrees=self.usually_degrees)

    def _layers(self, content: Any, reading: Reading) -> tuple[list[Layer], tuple[str, ...]]:
        try:
            folder = Path(tempfile.mkdtemp(prefix="knothe-"))
            with unfinished(folder):
                copies = self.copy(content, folder, reading.path)
                with gdal.session(f"The {self.title} cannot be read") as pyogrio:
                    layers = [layer for copy in copies for layer in _read(pyogrio, copy, reading)]
        except OSError as error:
            raise InputError(f"A working copy of it cannot be made: {error.strerror}.") from None
        return layers, tuple(note for copy in copies for note in copy.notes)


def _read(pyogrio: Any, copy: Copy, reading: Reading) -> Iterator[Layer]:
    encoding = reading.encoding if copy.path.suffix == ".shp" else None
    for index, (name, kind) in enumerate(pyogrio.list_layers(copy.path)):
        if kind is None:
            continue
        about = pyogrio.read_info(copy.path, layer=index, encoding=encoding, force_feature_count=True)
        check_size(about["features"], len(about["fields"]), MAX_POINTS)
        meta, ids, wkb, values = pyogrio.raw.read(
            copy.path,
            layer=index,
            encoding=encoding,
            force_2d=True,
            return_fids=True,
            datetime_as_string=True,
        )
        # A GeoPackage's key is a column like any other, unless it has the name that GDAL gives by default.
        columns = {key: _cells(ids)} if (key := about["fid_column"]) not in ("", "fid") else {}
        for field, stored, column in zip(meta["fields"], meta["dtypes"], values, strict=True):
            cells = _cells(column)
            if stored == "int64" and column.dtype.kind == "f" and (np.abs(column) >= _EXACT_BELOW).any():
                cells = _whole_numbers(pyogrio, copy.path, index, field, ids)
            if cells.count("") < len(cells) and not (copy.path.suffix == ".kml" and field in _STYLING):
                columns[cell_text(field)] = cells
        system = crs.tidied(meta["crs"] or "") if copy.crs is None else copy.crs
        yield Layer(copy.name or cell_text(name), *_single_parts(wkb), columns, system)


def _cells(values: NDArray[Any]) -> list[Cell]:
    if values.dtype == np.float32:  # Its own shortest text, not that of the nearest double.
        values = values.astype(str).astype(float)
    return list(map(_cell, values.tolist()))


def _cell(value: object) -> Cell:
    if isinstance(value, bytes) or (isinstance(value, float) and math.isnan(value)):
        return ""
    return as_cell(value.tolist() if isinstance(value, np.ndarray) else value)


def _whole_numbers(pyogrio: Any, path: Path, layer: int, field: str, ids: NDArray[np.int64]) -> list[Cell]:
    """A column of integers with gaps comes as floats, which round long ids. So it is read without them."""
    present = '"' + field.replace('"', '""') + '" IS NOT NULL'
    _, found, _, (values,) = pyogrio.raw.read(
        path, layer=layer, columns=[field], where=present, read_geometry=False, return_fids=True
    )
    cells = dict(zip(found.tolist(), _cells(values), strict=True))
    return [cells.get(feature, "") for feature in ids.tolist()]


def _single_parts(wkb: NDArray[np.object_]) -> tuple[NDArray[np.object_], NDArray[np.intp]]:
    with np.errstate(invalid="ignore"):
        parts, owners = shapely.from_wkb(wkb, on_invalid="fix"), np.arange(len(wkb))
    for _ in range(_NESTING):
        if not (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
            break
        parts, within = shapely.get_parts(parts, return_index=True)
        owners = owners[within]
    present = ~(shapely.is_missing(parts) | shapely.is_empty(parts))
    bare = np.setdiff1d(np.arange(len(wkb)), owners[present])
    parts, owners = np.append(parts[present], np.full(len(bare), None)), np.append(owners[present], bare)
    order = np.argsort(owners, kind="stable")
    return parts[order], owners[order]


def _merged(layers: list[Layer]) -> Layer:
    """In the first one's system, with a column that names each feature's layer."""
    if len(layers) == 1:
        return layers[0]
    system, parts, owners, count = layers[0].crs, [], [], 0
    columns: dict[str, list[Cell]] = {name: [] for layer in layers for name in layer.columns}
    own = "layer_name" if "layer" in columns else "layer"
    columns[own] = []
    for layer in layers:
        size = int(layer.owners[-1]) + 1
        foreign = system and layer.crs and layer.crs != system
        parts.append(crs.carried(layer.parts, layer.crs, system) if foreign else layer.parts)
        owners.append(layer.owners + count)
        for name, cells in columns.items():
            cells += [layer.name] * size if name == own else layer.columns.get(name, [""] * size)
        count += size
    return Layer("", np.concatenate(parts), np.concatenate(owners), columns, system)


def _table(layer: Layer, max_rows: int, notes: tuple[str, ...]) -> Table:
    check_size(len(layer.parts), 2 + len(layer.columns), max_rows)
    faults = {}
    for row in np.flatnonzero(shapely.get_type_id(layer.parts) != _POINT).tolist():
        part = layer.parts[row]
        faults[row] = "has no location" if part is None else f"is a {part.geom_type}, not a point"
    owners = layer.owners.tolist()
    if len(set(owners)) < len(owners) and layer.columns:
        notes += ("Each point of a MultiPoint has all the properties of its feature.",)
    others: list[list[Cell]] = [[cells[row] for row in owners] for cells in layer.columns.values()]
    return Table(
        ("geometry.x", "geometry.y", *layer.columns),
        (shapely.get_x(layer.parts), shapely.get_y(layer.parts), *others),
        [row + 1 for row in owners],
        "feature",
        faults,
        notes,
        has_geometry=True,
        crs=layer.crs,
    )
