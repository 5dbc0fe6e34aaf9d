"""The rows of the table of formats that hold maps."""

from functools import partial
from typing import Any

from knothe.files import records, results
from knothe.files.format_row import Format, starts
from knothe.files.gis import copies, gdal_layers, kml, outlines, topojson, wkt
from knothe.files.gis.dxf_writer import write_dxf
from knothe.files.gis.geopackage import write_geopackage
from knothe.files.gis.kml_writer import write_kml
from knothe.files.gis.layers import Layer, LayerReader, point_table
from knothe.files.gis.parts import LINE, POLYGON
from knothe.files.gis.shapefile_writer import write_shapefile
from knothe.files.tables.points import OutlineFound
from knothe.files.tables.table import Reading, Table
from knothe.files.text import looks_like_json


def _row(reader: LayerReader, *suffixes: str, **more: Any) -> Format:
    refusal = f"a {reader.title}, which holds points or an outline"
    return Format(reader.title, suffixes, table=reader.table, outline=reader.outline, refusal=refusal, **more)


def _through_gdal(title: str, copier: gdal_layers.Copier) -> LayerReader:
    return LayerReader(title, partial(gdal_layers.read_layers, title, copier))


def _wkt_table(text: str, reading: Reading) -> Table:
    """A collection may hold nothing but points."""
    layer = Layer.of("", [wkt.parse_shape(text)], {}, outlines.wkt_crs(text))
    if layer.has(POLYGON) or layer.has(LINE):
        raise OutlineFound
    return point_table(layer, reading.max_rows)


GIS_FORMATS = (
    _row(
        _through_gdal("Shapefile", copies.copy_shapefile),
        ".shp",
        matches_bytes=starts(copies.SHAPEFILE),
        writer=write_shapefile,
        written=(".shp",),
        needs="gis",
    ),
    _row(
        _through_gdal("zipped Shapefile", copies.copy_zipped_shapefiles),
        ".zip",
        matches_bytes=partial(copies.is_zip_of, ".shp"),
    ),
    _row(
        _through_gdal("GeoPackage", copies.copy_geopackage),
        ".gpkg",
        matches_bytes=starts(copies.SQLITE),
        writer=write_geopackage,
        written=(".gpkg",),
        needs="gis",
    ),
    _row(
        LayerReader("KMZ file", kml.read_kmz, has_folders=True),
        ".kmz",
        matches_bytes=partial(copies.is_zip_of, ".kml"),
    ),
    _row(
        LayerReader("KML file", kml.read_kml, has_folders=True),
        ".kml",
        matches_text=lambda text: copies.xml_root(text) == "kml",
        writer=write_kml,
        written=(".kml",),
        needs="globe",
    ),
    Format("DXF drawing", writer=write_dxf, written=(".dxf",), needs="gis"),
    _row(
        LayerReader("GPX file", gdal_layers.read_gpx),
        ".gpx",
        matches_text=lambda text: copies.xml_root(text) == "gpx",
    ),
    _row(
        LayerReader("TopoJSON file", topojson.read_topojson, usually_degrees=True),
        ".topojson",
        matches_text=topojson.is_topojson,
    ),
    Format(
        "GeoJSON",  # and any other JSON
        (".json", ".jsonl", ".geojson"),
        matches_text=looks_like_json,
        table=records.parse_records,
        outline=outlines.json_features,
        writer=results.write_geojson,
        written=(".geojson", ".json"),
        needs="gis",
    ),
    Format(
        "Well-known text",
        (".wkt",),
        matches_text=wkt.is_outline,
        table=_wkt_table,
        outline=outlines.wkt_features,
    ),
)
