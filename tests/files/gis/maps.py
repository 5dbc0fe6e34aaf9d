"""Small maps, written in the current folder."""

import contextlib
import sqlite3
import zipfile
from pathlib import Path

import numpy as np
import pyogrio
import shapely

KML = '<?xml version="1.0" encoding="ISO-8859-1"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>{}</Document></kml>'
MARK = "<Placemark><name>{}</name><Point><coordinates>{},5</coordinates></Point></Placemark>"


def write(name, /, shapes, system="EPSG:4326", layer=None, mask=None, **columns):
    values = [np.array(column, object if isinstance(column[0], str) else None) for column in columns.values()]
    kind = shapes[0].geom_type + " Z" * shapes[0].has_z
    pyogrio.raw.write(
        name, shapely.to_wkb(shapes), values, list(columns), mask, layer, geometry_type=kind, crs=system
    )


def zipped(name, files):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, contents in files.items():
            archive.writestr(member, contents)


def as_kml(shapes, name, **columns):
    marks = ""
    for row, shape in enumerate(shapes):
        positions = " ".join(f"{x},{y}" for x, y in shapely.get_coordinates(shape))
        inner = f"<coordinates>{positions}</coordinates>"
        if shape.geom_type == "Polygon":
            inner = f"<outerBoundaryIs><LinearRing>{inner}</LinearRing></outerBoundaryIs>"
        data = "".join(
            f'<SimpleData name="{key}">{cells[row]}</SimpleData>' for key, cells in columns.items()
        )
        marks += (
            f"<Placemark><name>{name[row]}</name><ExtendedData><SchemaData>{data}</SchemaData></ExtendedData>"
            f"<{shape.geom_type}>{inner}</{shape.geom_type}></Placemark>"
        )
    return KML.format(marks).encode("latin-1", "xmlcharrefreplace")


def written(suffix, stem, shapes, **columns):
    if suffix == ".kml":
        Path(stem + suffix).write_bytes(as_kml(shapes, **columns))
    elif suffix == ".kmz":
        zipped(stem + suffix, {"doc.kml": as_kml(shapes, **columns)})
    else:
        write(stem + (".shp" if suffix == ".zip" else suffix), shapes, **columns)
    if suffix == ".zip":
        files = {f"maps/{path.name.upper()}": path.read_bytes() for path in Path().glob(stem + ".*")}
        zipped(stem + suffix, files | {f"__MACOSX/._{stem}.shp": b"x"})
    return stem + suffix


def sql(name, script):
    with contextlib.closing(sqlite3.connect(name)) as base:
        base.executescript(script)
