"""The rows of the table of formats that hold maps."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from knothe.files import results
from knothe.files.format_row import Format, starts
from knothe.files.gis import copies, crs, outlines, wkt
from knothe.files.gis.geopackage import write_geopackage
from knothe.files.gis.layers import LayerReader
from knothe.files.tables import records
from knothe.files.tables.table import Reading, Table
from knothe.files.text import looks_like_json
from knothe.model.coordinates import could_be_degrees


def _row(reader: LayerReader, *suffixes: str, **more: Any) -> Format:
    refusal = f"a {reader.title}, which holds points or an outline"
    return Format(reader.title, suffixes, table=reader.table, outline=reader.outline, refusal=refusal, **more)


def _json_table(text: str, reading: Reading) -> Table:
    """GeoJSON that states no system is in WGS 84, by RFC 7946, unless its numbers cannot be degrees."""
    table = records.parse_records(text, reading)
    if not table.has_geometry or '"crs"' in text:
        return table
    xy = np.array(
        [[cell if isinstance(cell, float) else 0.0 for cell in axis] for axis in table.columns[:2]]
    ).T
    return replace(table, crs=crs.WGS84) if could_be_degrees(xy) else table


GIS_FORMATS = (
    _row(LayerReader("Shapefile", copies.copy_shapefile), ".shp", matches_bytes=starts(copies.SHAPEFILE)),
    _row(
        LayerReader("zipped Shapefile", copies.copy_zipped_shapefiles),
        ".zip",
        matches_bytes=partial(copies.is_zip_of, ".shp"),
    ),
    _row(
        LayerReader("GeoPackage", copies.copy_geopackage),
        ".gpkg",
        matches_bytes=starts(copies.SQLITE),
        writer=write_geopackage,
        written=(".gpkg",),
        needs="gis",
    ),
    _row(
        LayerReader("KMZ file", copies.copy_kmz, has_folders=True),
        ".kmz",
        matches_bytes=partial(copies.is_zip_of, ".kml"),
    ),
    _row(
        LayerReader("KML file", copies.copy_kml, has_folders=True),
        ".kml",
        matches_text=lambda text: copies.xml_root(text) == "kml",
    ),
    _row(
        LayerReader("GPX file", copies.copy_gpx),
        ".gpx",
        matches_text=lambda text: copies.xml_root(text) == "gpx",
    ),
    _row(
        LayerReader("TopoJSON file", copies.copy_topojson, usually_degrees=True),
        ".topojson",
        matches_text=copies.is_topojson,
    ),
    Format(
        "GeoJSON",  # and any other JSON
        (".json", ".jsonl", ".geojson"),
        matches_text=looks_like_json,
        table=_json_table,
        outline=outlines.json_features,
        writer=results.write_geojson,
        written=(".geojson", ".json"),
        needs="gis",
    ),
    Format("Well-known text", (".wkt",), matches_text=wkt.is_outline, outline=outlines.wkt_features),
)
