"""Writing cells as KML, which is always in WGS 84."""

import re
from html import escape

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.files import crs, results
from knothe.files.gis.cell_table import CellTable, Column, cell_table, said_of
from knothe.files.text import StrPath
from knothe.geometry.arrays import Floats
from knothe.model import meridian, poles
from knothe.model.availability import require
from knothe.model.document import Document
from knothe.model.systems import system_of
from knothe.transport.errors import InputError
from knothe.transport.tessellation import Tessellation

_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_TYPES = {"f": "double", "i": "int", "b": "bool"}
# Without a style, a viewer fills every cell with opaque white. Colours are alpha, blue, green and red.
_HEAD = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>cells</name>
<description>{about}</description>
<Style id="cell"><LineStyle><color>ff00d7ff</color><width>2</width></LineStyle>
<PolyStyle><color>3300d7ff</color></PolyStyle></Style>
<Schema name="cells" id="columns">{fields}</Schema>
"""


def write_kml(
    document: Document,
    tessellation: Tessellation,
    target: StrPath,
    *,
    progress: results.OnProgress | None = None,
) -> str:
    """A placemark for each point, named by its label or its number. Returns what the format cut short."""
    require(document, "globe", "Writing KML")
    return write_kml_table(cell_table(document, tessellation, progress), target, progress)


def write_kml_table(table: CellTable, target: StrPath, progress: results.OnProgress | None) -> str:
    shapes, columns = _on_globe(table.shapes, table.system), table.columns
    names, texts = [_escaped(column.name) for column in columns], [column.texts() for column in columns]
    fields = (f'<SimpleField name="{n}" type="{_type(c)}"/>' for n, c in zip(names, columns, strict=True))
    about = _escaped(", ".join(f"{key}: {value}" for key, value in table.about.items()))
    with results.opened(target) as stream:
        stream.write(_HEAD.format(about=about, fields="".join(fields)))
        for block in results.blocks(len(table.shapes), progress):
            for row in range(block.start, block.stop):
                data = "".join(
                    f'<SimpleData name="{name}">{_escaped(column[row])}</SimpleData>'
                    for name, column in zip(names, texts, strict=True)
                    if column[row]
                )
                stream.write(
                    f"<Placemark><name>{_escaped(table.labels[row]) or row + 1}</name>"
                    f'<styleUrl>#cell</styleUrl><ExtendedData><SchemaData schemaUrl="#columns">{data}'
                    f"</SchemaData></ExtendedData>{_geometry(shapes[row])}</Placemark>\n"
                )
        stream.write("</Document></kml>\n")
    retyped = (c.name for c in columns if c.is_time or (c.kind != "O" and _type(c) == "string"))
    mended = (
        c.name for c, own in zip(columns, texts, strict=True) if _NOT_XML.search("".join([c.name, *own]))
    )
    moved = f"KML is in WGS 84, so the cells were converted; x and y are still in {crs.title(table.system)}."
    return " ".join(
        [
            *[moved] * (table.system != crs.WGS84),
            *said_of(retyped, "Dates and large integers are written as text in {}."),
            *said_of(mended, "Control characters are replaced in {}."),
        ]
    )


def _on_globe(shapes: NDArray[np.object_], system: str) -> NDArray[np.object_]:
    """In WGS 84, and cut where they cross the 180th meridian."""

    def to_degrees(xy: Floats) -> Floats:
        return shapely.get_coordinates(crs.carried(shapely.points(xy), system, crs.WGS84))

    moved = np.array(shapes if system == crs.WGS84 else crs.carried(shapes, system, crs.WGS84))
    west, south, east, north = shapely.bounds(moved).T
    if (np.maximum(-south, north) > 90 + meridian.SEAM).any():
        raise InputError("KML cannot be written, because the cells reach past a pole.")
    if system != crs.WGS84 and not system_of(system).has_seam:
        for row in np.flatnonzero(east - west > 180):
            moved[row] = poles.in_degrees(shapes[row], to_degrees)
    for row in np.flatnonzero(np.maximum(-west, east) > 180):
        moved[row] = meridian.cut(moved[row])
    return np.asarray(shapely.orient_polygons(moved))


def _geometry(shape: shapely.Geometry | None) -> str:
    polygons = []
    for polygon in shapely.get_parts(np.array([shape], object)):
        shell, *holes = map(_ring, shapely.get_rings(polygon))
        inner = "".join(f"<innerBoundaryIs>{hole}</innerBoundaryIs>" for hole in holes)
        polygons.append(f"<Polygon><outerBoundaryIs>{shell}</outerBoundaryIs>{inner}</Polygon>")
    return f"<MultiGeometry>{''.join(polygons)}</MultiGeometry>" if len(polygons) > 1 else "".join(polygons)


def _ring(ring: shapely.LinearRing) -> str:
    vertices = " ".join(f"{x!r},{y!r}" for x, y in shapely.get_coordinates(ring).tolist())
    return f"<LinearRing><coordinates>{vertices}</coordinates></LinearRing>"


def _type(column: Column) -> str:
    """KML's integers have 32 bits."""
    too_long = column.kind == "i" and (column.values != column.values.astype(np.int32)).any()
    return "string" if too_long else _TYPES.get(column.kind, "string")


def _escaped(text: str) -> str:
    return escape(_NOT_XML.sub("\ufffd", text)).replace("\r", "&#13;")
