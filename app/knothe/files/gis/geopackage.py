"""Writing cells as a GeoPackage."""

import io
import json
from datetime import datetime, timedelta

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.files import crs, results
from knothe.files.atomic import atomic_path
from knothe.files.gis import gdal
from knothe.files.gis.cell_table import CellTable, cell_table
from knothe.files.text import StrPath
from knothe.model.attributes import Attribute, distinct_names
from knothe.model.document import Document
from knothe.transport.tessellation import Tessellation

_UTC_FLAG, _ZONE_STEP = 100, timedelta(minutes=15)  # How GDAL counts time zones. 0 is an unknown one.


def write_geopackage(
    document: Document,
    tessellation: Tessellation,
    target: StrPath,
    *,
    progress: results.OnProgress | None = None,
) -> None:
    """A layer "cells", with one feature for each point, in order. An empty cell has no geometry."""
    write_layer(cell_table(document, tessellation, progress), target, "cells", "MultiPolygon")


def write_layer(table: CellTable, target: StrPath, name: str, geometry_type: str) -> None:
    columns, zones = {column.name: column.values for column in table.columns}, {}
    for column in table.columns:
        if column.is_time:
            columns[column.name], zones[column.name] = _times(column.texts())
    # The format's own two columns give way to attributes of the same name.
    key, geometry = distinct_names([Attribute("fid", ()), Attribute("geom", ())], columns)
    # In memory, because pyogrio reads some characters in a path as parts of an address.
    package = io.BytesIO()
    with gdal.session("The GeoPackage cannot be written") as pyogrio:
        pyogrio.raw.write(
            package,
            shapely.to_wkb(table.shapes),
            list(columns.values()),
            list(columns),
            field_mask=[column.missing for column in table.columns],
            gdal_tz_offsets=zones,
            layer=name,
            driver="GPKG",
            geometry_type=geometry_type,
            promote_to_multi=geometry_type.startswith("Multi"),
            crs=crs.definition(table.system) if table.system else None,
            layer_metadata={k: v if isinstance(v, str) else json.dumps(v) for k, v in table.about.items()},
            dataset_options={"VERSION": "1.2"},  # Older programs warn of any later one.
            layer_options={"FID": key, "GEOMETRY_NAME": geometry},
        )
    with atomic_path(target) as temporary:
        temporary.write_bytes(package.getbuffer())


def _times(texts: list[str]) -> tuple[NDArray[np.datetime64], NDArray[np.int64]]:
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
