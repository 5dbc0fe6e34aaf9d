"""Writing cells as a GeoPackage."""

import contextlib
import io
import json
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.files import crs, results
from knothe.files.atomic import atomic_path
from knothe.files.gis import gdal
from knothe.files.text import StrPath
from knothe.model.attributes import Attribute, distinct_names
from knothe.model.document import Document
from knothe.transport.tessellation import Tessellation

_LONGEST_INTEGER = 20  # Characters that may fit in 64 bits.
_UTC_FLAG, _ZONE_STEP = 100, timedelta(minutes=15)  # How GDAL counts time zones. 0 is an unknown one.


def write_geopackage(
    document: Document,
    tessellation: Tessellation,
    target: StrPath,
    *,
    progress: results.OnProgress | None = None,
) -> None:
    """A layer "cells", with one feature for each point, in order. An empty cell has no geometry."""
    blocks = results.blocks(len(document), progress)
    cells = np.concatenate([shapely.to_wkb(results.cell_shapes(document, tessellation, b)) for b in blocks])
    numbers = results.cell_columns(document, tessellation, slice(None))
    columns: dict[str, NDArray[Any]] = dict(zip(results.CELL_COLUMNS, numbers, strict=True))
    if any(document.labels):
        columns["label"] = _text_column(document.labels)
    missing: list[NDArray[np.bool_] | None] = [None] * len(columns)
    zones = {}
    for name, attribute in zip(results.attribute_names(document), document.attributes, strict=True):
        name = name.encode("utf-8", "replace").decode()
        if attribute.kind == "datetime":
            columns[name], zones[name] = _times(attribute.texts)
        else:
            columns[name] = _column(attribute)
        missing.append(np.array([not text for text in attribute.texts]))
    # The format's own two columns give way to attributes of the same name.
    key, geometry = distinct_names([Attribute("fid", ()), Attribute("geom", ())], columns)
    about = results.summary(document, tessellation)
    system = document.crs or (crs.WGS84 if document.coordinates.is_projection else "")
    # In memory, because pyogrio reads some characters in a path as parts of an address.
    package = io.BytesIO()
    with gdal.session("The GeoPackage cannot be written") as pyogrio:
        pyogrio.raw.write(
            package,
            cells,
            [np.ascontiguousarray(column) for column in columns.values()],
            list(columns),
            field_mask=missing,
            gdal_tz_offsets=zones,
            layer="cells",
            driver="GPKG",
            geometry_type="MultiPolygon",
            promote_to_multi=True,
            crs=crs.definition(system) if system else None,
            layer_metadata={k: v if isinstance(v, str) else json.dumps(v) for k, v in about.items()},
            dataset_options={"VERSION": "1.2"},  # Older programs warn of any later one.
            layer_options={"FID": key, "GEOMETRY_NAME": geometry},
        )
    with atomic_path(target) as temporary:
        temporary.write_bytes(package.getbuffer())


def _column(attribute: Attribute) -> NDArray[Any]:
    texts = attribute.texts
    if attribute.kind == "boolean":
        return np.array([text.lower() == "true" for text in texts])
    if attribute.kind == "date":
        return np.array(texts, "datetime64[D]")
    whole = attribute.kind != "real" and all(text.lstrip("-").isdecimal() for text in texts if text)
    if attribute.numeric and not whole:
        return attribute.numbers
    if attribute.numeric and max(map(len, texts)) <= _LONGEST_INTEGER:
        with contextlib.suppress(OverflowError):
            return np.array([int(text or 0) for text in texts], np.int64)
    return _text_column(texts)


def _times(texts: tuple[str, ...]) -> tuple[NDArray[np.datetime64], NDArray[np.int64]]:
    """The times on the clock, and their zones."""
    clocks, zones = np.full(len(texts), "NaT", "datetime64[ms]"), np.zeros(len(texts), np.int64)
    for row, text in enumerate(texts):
        if text:
            time = datetime.fromisoformat(text)
            clocks[row] = time.replace(tzinfo=None)
            if (offset := time.utcoffset()) is not None:
                steps, rest = divmod(offset, _ZONE_STEP)
                clocks[row] -= np.timedelta64(rest, "ms")
                zones[row] = _UTC_FLAG + steps
    return clocks, zones


def _text_column(texts: tuple[str, ...]) -> NDArray[np.object_]:
    return np.array([text.encode("utf-8", "replace").decode() for text in texts], object)
