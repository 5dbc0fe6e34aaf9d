"""The rows of the table of formats that hold maps."""

from knothe.files import results
from knothe.files.format_row import Format
from knothe.files.gis import outlines, wkt
from knothe.files.tables import records
from knothe.files.text import looks_like_json

GIS_FORMATS = (
    Format(
        "GeoJSON",  # and any other JSON
        (".json", ".jsonl", ".geojson"),
        matches_text=looks_like_json,
        table=records.parse_records,
        outline=outlines.json_polygons,
        writer=results.write_geojson,
        written=(".geojson", ".json"),
    ),
    Format("Well-known text", (".wkt",), matches_text=wkt.is_outline, outline=outlines.wkt_polygons),
)
