"""Which kind of source a file holds."""

import contextlib
from pathlib import Path

from knothe.files.domains import parse_features
from knothe.files.formats import parse_table, unpacked
from knothe.files.gis.features import Features
from knothe.files.gis.wkt_columns import holds_outline, starts_with_polygons
from knothe.files.images import is_image
from knothe.files.numbers import quoted
from knothe.files.rasters import is_tiff
from knothe.files.tables.points import OutlineFound
from knothe.files.tables.table import Reading, Table
from knothe.files.text import read_bytes
from knothe.transport.errors import InputError


def source_contents(
    path: Path, reading: Reading, amount: str | None, *, has_axes: bool
) -> Path | bytes | Features | Table:
    """An image as it is, polygons, or a table of points. With `has_axes`, the user has named x or y.

    A map that holds both points and polygons gives the points, unless only the polygons have the `amount`.
    """
    if is_tiff(path):
        return path  # It may be far larger than memory.
    data = unpacked(read_bytes(path))[1]
    if is_image(data):
        return data
    if not has_axes and (starts_with_polygons(data) or _is_json_of_polygons(data)):
        return parse_features(data, reading)
    try:
        table = parse_table(data, reading)
    except OutlineFound as found:
        return found.features() if found.features else parse_features(data, reading)
    except InputError:
        if (features := _with_layer(data, reading)) is None:
            raise
        return features
    if not has_axes and holds_outline(table):
        return parse_features(data, reading)
    if (
        amount
        and table.has_geometry
        and not has_axes
        and amount.casefold() not in map(str.casefold, table.names)
    ):
        with contextlib.suppress(InputError):
            features = parse_features(data, reading)
            if amount.casefold() in map(str.casefold, features.columns):
                return features
    return table


def layer_rows(features: Features, layer: str | None) -> list[int] | None:
    """The features of the layer that is named, if one is."""
    if layer is None:
        return None
    if not features.layer_column:
        raise InputError(f"There is only one layer of polygons, so there is no need to name {quoted(layer)}.")
    return features.matching([(features.layer_column, layer)])


def _is_json_of_polygons(data: bytes) -> bool:
    """Only to save parsing it twice."""
    return data[:100].lstrip().startswith(b"{") and b'Polygon"' in data and b'Point"' not in data


def _with_layer(data: bytes, reading: Reading) -> Features | None:
    """The polygons, if the layer that is named may be one of theirs."""
    with contextlib.suppress(InputError):
        if reading.worksheet is not None and (features := parse_features(data, reading)).layer_column:
            return features
    return None
