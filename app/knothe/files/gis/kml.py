"""KML and KMZ. GDAL's reader drops placemarks outside a folder, and data named like its own columns."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np
import shapely

from knothe.files import archives, crs
from knothe.files.gis.copies import plain_xml
from knothe.files.gis.layers import Layer, Layers
from knothe.files.gis.outlines import line_of, polygon_of
from knothe.files.gis.parts import counted
from knothe.files.limits import MAX_CELLS, MAX_POINTS, check_limit
from knothe.files.numbers import whole_number
from knothe.files.tables.attributes import Typed, spare_name
from knothe.files.tables.table import Reading, cell_text, check_size
from knothe.files.text import decode
from knothe.geometry.arrays import Floats
from knothe.model.attributes import fits
from knothe.transport.errors import InputError

_UNREAD = {
    "GroundOverlay": "image overlay",
    "PhotoOverlay": "image overlay",
    "ScreenOverlay": "image overlay",
    "NetworkLink": "network link",
    "Update": "update",
}
_OWN = {
    "Name": "name",
    "description": "description",
    "timestamp": "TimeStamp/when",
    "begin": "TimeSpan/begin",
    "end": "TimeSpan/end",
    "snippet": "Snippet",
    "address": "address",
    "phoneNumber": "phoneNumber",
}
"""The columns that come from a placemark's own elements, under the names that GDAL gives them."""
_INTEGERS, _REALS = ("int", "uint", "short", "ushort"), ("float", "double")
_TRUTH = {"1": "true", "true": "true", "0": "false", "false": "false", "": ""}
_SPACED_COMMA = re.compile(r"\s+,\s*|,\s+")


def read_kml(text: str, reading: Reading) -> Layers:
    """Each folder is a layer."""
    root = _tree(text)
    types = {field.get("name", ""): field.get("type", "") for field in root.iter("SimpleField")}
    folders: dict[Element, list[Element]] = {}
    unread: Counter[str] = Counter()
    pending = [(root, root)]
    while pending:
        element, folder = pending.pop()
        if element.tag == "Placemark":
            folders.setdefault(folder, []).append(element)
        elif element.tag in _UNREAD:
            unread[_UNREAD[element.tag]] += 1
            continue
        folder = element if element.tag in ("Document", "Folder") else folder
        pending += [(child, folder) for child in reversed(element) if len(child) or child.tag == "Placemark"]
    layers = [
        Layer.of(
            cell_text(folder.findtext("name") or folder.get("id") or "map"),
            list(map(_shape, marks)),
            _columns(marks, types),
            crs.WGS84,
        )
        for folder, marks in folders.items()
    ]
    words = ", ".join(counted(count, noun) for noun, count in unread.items())
    return Layers(layers, (f"Left out: {words}.",) if unread else ())


def read_kmz(data: bytes, reading: Reading) -> Layers:
    """Every KML file in it is read, so no link between them need be followed."""
    texts = (decode(contents, reading.encoding) for contents in archives.unzipped(data, ".kml").values())
    return Layers.joined([replace(read_kml(text, reading), assumed_encoding=guess) for text, guess in texts])


def _tree(text: str) -> Element:
    """Without namespaces, which many files use and do not declare."""
    check_limit(text.count("<") + text.count(","), MAX_CELLS, "values")
    builder, parser = TreeBuilder(), expat.ParserCreate("utf-8")
    parser.StartElementHandler = lambda tag, attributes: builder.start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.buffer_text = True
    try:
        parser.Parse(plain_xml(text), True)
    except expat.ExpatError as error:
        raise InputError(f"The KML is broken: {error}.") from None
    return builder.close()


def _shape(mark: Element) -> shapely.Geometry | None:
    try:
        with np.errstate(all="ignore"):
            parts = list(_parts(mark))
    except ValueError:
        name = cell_text(mark.findtext("name") or "")[:40]
        which = f'The placemark "{name}"' if name else "A placemark"
        raise InputError(f"{which} has coordinates that are not longitude,latitude in numbers.") from None
    return parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts)


def _parts(mark: Element) -> Iterator[shapely.Geometry]:
    pending = list(reversed(mark))
    while pending:
        element = pending.pop()
        if element.tag in ("MultiGeometry", "MultiTrack"):
            pending += reversed(element)
        elif element.tag == "Point":
            yield from (shapely.Point(p[: 2 + np.isfinite(p[2])]) for p in _positions(element))
        elif element.tag in ("LineString", "LinearRing", "Track") and len(line := _positions(element)):
            yield line_of(line[:, :2])
        elif element.tag == "Polygon":
            sides = (element.iterfind(f"{side}BoundaryIs/LinearRing") for side in ("outer", "inner"))
            rings = (_positions(ring)[:, :2] for side in sides for ring in side)
            yield polygon_of([ring for ring in rings if len(ring)])


def _positions(geometry: Element) -> Floats:
    """Of shape (n, 3), with NaN for a missing altitude."""
    if geometry.tag == "Track":
        rows = [(coord.text or "").split() for coord in geometry.iterfind("coord")]
    else:
        text = _SPACED_COMMA.sub(",", geometry.findtext("coordinates") or "")
        rows = [position.rstrip(",").split(",") for position in text.split()]
    if any(len(row) != 2 and len(row) % 3 for row in rows):  # Some programs join triples with commas.
        raise ValueError
    values = [value for row in rows for value in ([*row, "nan"] if len(row) == 2 else row)]
    return np.array(values, float).reshape(-1, 3)


def _columns(marks: list[Element], types: dict[str, str]) -> dict[str, Typed]:
    own = {name: [(mark.findtext(path) or "").strip() for mark in marks] for name, path in _OWN.items()}
    columns = {name: Typed(texts) for name, texts in own.items() if any(texts)}
    for name in {"timestamp", "begin", "end"}.intersection(columns):
        columns[name].kind = "date" if fits("date", own[name]) else "datetime"
    records = [dict(_data(mark)) for mark in marks]
    names = dict.fromkeys(name for record in records for name in record)
    check_size(len(marks), len(names), MAX_POINTS)
    for name in names:
        texts = [record.get(name, "") for record in records]
        # Many programs write the name twice. A column that repeats it says nothing more.
        if name.lower() != "name" or texts != own["Name"]:
            columns[spare_name((name,), columns)] = _typed(texts, types.get(name, ""))
    if any(ids := [mark.get("id", "") for mark in marks]):
        columns[spare_name(("id", "feature_id"), columns)] = Typed(ids)
    return columns


def _data(mark: Element) -> Iterator[tuple[str, str]]:
    """The names and values of its extended data, with a number after a name that it repeats."""
    seen: list[str] = []
    for extended in mark.iterfind("ExtendedData"):
        for item in (*extended, *extended.iterfind("SchemaData/SimpleData")):
            # Programs may also put elements of their own there.
            if item.tag == "Data" or (item.tag != "SchemaData" and not len(item)):
                name = item.get("name") or item.tag
                seen.append(spare_name((name,), seen) if name in seen else name)
                yield seen[-1], ((item.findtext("value") if item.tag == "Data" else item.text) or "").strip()


def _typed(texts: list[str], declared: str) -> Typed:
    """As its schema declares it, unless a value says otherwise."""
    try:
        if declared == "bool":
            return Typed([_TRUTH[text.lower()] for text in texts], "boolean")
        if declared in _INTEGERS:
            return Typed([text and whole_number(str(int(text))) for text in texts], numeric=True)
        if declared in _REALS:
            return Typed([text and float(text) for text in texts], "real", numeric=True)
    except (KeyError, ValueError):
        pass
    return Typed(texts)
