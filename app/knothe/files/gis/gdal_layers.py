"""The layers of a file that GDAL reads, with their text decoded and their columns typed."""

import itertools
import math
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.files import crs
from knothe.files.atomic import unfinished
from knothe.files.gis import code_pages, gdal
from knothe.files.gis.copies import Copy, copy_gpx
from knothe.files.gis.layers import Layer, Layers
from knothe.files.gis.parts import counted, quoted_list
from knothe.files.limits import MAX_POINTS, check_limit
from knothe.files.tables.attributes import Typed
from knothe.files.tables.table import Cell, Reading, as_cell, cell_text, check_size
from knothe.model.attributes import Kind
from knothe.transport.errors import InputError

Copier = Callable[[Any, Path, Path | None], list[Copy]]

_EXACT_BELOW = 1e15  # Whole numbers that a float holds and prints in full.
_EVERY_BYTE = "ISO-8859-1"  # Text that is read so can be decoded again as anything else.
_KINDS: dict[str, Kind] = {
    "OFSTBoolean": "boolean",
    "OFSTJSON": "json",
    "OFTReal": "real",
    "OFTDate": "date",
    "OFTDateTime": "datetime",
}
_NUMBERS = ("OFTInteger", "OFTInteger64", "OFTReal")


def read_layers(title: str, copier: Copier, content: Any, reading: Reading) -> Layers:
    try:
        folder = Path(tempfile.mkdtemp(prefix="knothe-"))
        with unfinished(folder):
            copies = copier(content, folder, reading.path)
            with gdal.session(f"The {title} cannot be read") as pyogrio:
                return Layers.joined([_decoded_layers(pyogrio, copy, reading) for copy in copies])
    except OSError as error:
        raise InputError(f"A working copy of it cannot be made: {error.strerror}.") from None


def read_gpx(text: str, reading: Reading) -> Layers:
    """GDAL gives every column that GPX knows, and each route and track both as a line and as points."""
    found = read_layers("GPX file", copy_gpx, text, reading)
    layers = []
    for layer in found.layers:
        names = sorted(layer.columns, key=lambda name: name.endswith(("_fid", "_id")))  # GDAL adds those.
        filled = {name: cells for name in names if (cells := layer.columns[name]).count("") < len(cells)}
        twin = f"{layer.name.removesuffix('_points')}s" if layer.name.endswith("_points") else ""
        layers.append(replace(layer, columns=filled, vertices_of=twin, in_segments=layer.name == "tracks"))
    return replace(found, layers=layers)


def _decoded_layers(pyogrio: Any, copy: Copy, reading: Reading) -> Layers:
    if copy.claim is None:
        try:
            return _layers(pyogrio, copy, None, reading)
        except UnicodeDecodeError:
            copy = replace(copy, claim=code_pages.Claim("Its format", "UTF-8"))
    assert copy.claim is not None
    found = _layers(pyogrio, copy, _EVERY_BYTE, reading)
    worded = [cells for layer in found.layers for cells in layer.columns.values() if not cells.numeric]
    names = [name for layer in found.layers for name in layer.columns]
    latin = {t for t in itertools.chain(names, *worded) if isinstance(t, str) and not t.isascii()}
    choice = code_pages.decoded(latin, copy.claim, reading.encoding)
    for cells in worded if latin else ():
        cells[:] = [choice.texts.get(cell, cell) if isinstance(cell, str) else cell for cell in cells]
    layers = [
        replace(layer, columns={choice.texts.get(name, name): c for name, c in layer.columns.items()})
        for layer in found.layers
    ]
    return Layers(layers, found.notes + choice.notes, choice.assumed)


def _layers(pyogrio: Any, copy: Copy, encoding: str | None, reading: Reading) -> Layers:
    layers, notes, plain, binary = [], list(copy.notes), [], []
    for index, (name, kind) in enumerate(pyogrio.list_layers(copy.path)):
        if kind is None and copy.count is None:
            plain.append(name)
            continue
        read = partial(pyogrio.raw.read, copy.path, layer=index, encoding=encoding, return_fids=True)
        about = pyogrio.read_info(copy.path, layer=index, encoding=encoding, force_feature_count=True)
        check_size(about["features"], len(about["fields"]), MAX_POINTS)
        if "Polygon" in (kind or ""):
            check_limit(about["features"], reading.max_polygons, "polygons")
        meta, ids, wkb, values = read(datetime_as_string=True)
        # A GeoPackage's key is a column like any other, unless it has the name that GDAL gives by default.
        key = about["fid_column"]
        columns = {key: Typed(_cells(ids), numeric=True)} if key not in ("", "fid") else {}
        fields = zip(meta["fields"], meta["ogr_types"], meta["ogr_subtypes"], values, strict=True)
        for field, stored, subtype, column in fields:
            cells = _cells(column, truth=subtype == "OFSTBoolean")
            if stored == "OFTInteger64" and column.dtype.kind == "f" and (abs(column) >= _EXACT_BELOW).any():
                cells = _whole_numbers(read, field, ids)
            if stored == "OFTBinary":
                binary.append(field)
            held = _KINDS.get(subtype) or _KINDS.get(stored, "")
            columns[field] = Typed(cells, held, stored in _NUMBERS and held != "boolean")
        if copy.count is not None and (lost := copy.count - len(ids)) > 0:
            notes.append(
                f"Left out: {counted(lost, 'shape')} whose record in the .dbf is deleted or missing."
            )
        with np.errstate(invalid="ignore"):
            shapes = [None] * len(ids) if wkb is None else shapely.from_wkb(wkb, on_invalid="fix")
        system = crs.tidied(meta["crs"] or "") if copy.crs is None else copy.crs
        layers.append(Layer.of(copy.name or cell_text(name), shapes, columns, system))
    if plain:
        notes.append(f"Left out: {counted(len(plain), 'table')} with no geometry, {quoted_list(plain)}.")
    if binary:
        notes.append(f"The binary data in {quoted_list(binary)} are not kept.")
    return Layers(layers, tuple(notes))


def _cells(values: NDArray[Any], truth: bool = False) -> list[Cell]:
    if truth:  # With gaps, they come as floats.
        return [{0: "false", 1: "true"}.get(value, "") for value in values.tolist()]
    if values.dtype == np.float32:  # Its own shortest text, not that of the nearest double.
        values = values.astype(str).astype(float)
    return list(map(_cell, values.tolist()))


def _cell(value: object) -> Cell:
    if isinstance(value, bytes) or (isinstance(value, float) and math.isnan(value)):
        return ""
    return as_cell(value.tolist() if isinstance(value, np.ndarray) else value)


def _whole_numbers(read: Callable[..., Any], field: str, ids: NDArray[np.int64]) -> list[Cell]:
    """A column of integers with gaps comes as floats, which round long ids. So it is read without them."""
    present = '"' + field.replace('"', '""') + '" IS NOT NULL'
    _, found, _, (values,) = read(columns=[field], where=present, read_geometry=False)
    cells = dict(zip(found.tolist(), _cells(values), strict=True))
    return [cells.get(feature, "") for feature in ids.tolist()]
