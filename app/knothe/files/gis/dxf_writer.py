"""Writing cells as a DXF drawing of release 12, which needs no handles and which CAD programs all read.

The file is a run of pairs, each a group code on one line and its value on the next.
"""

import math
import re
from collections.abc import Iterable, Iterator

import numpy as np
import shapely

from knothe.files import crs, results
from knothe.files.atomic import atomic_path
from knothe.files.gis.cell_table import CellTable, cell_table, said_of
from knothe.files.text import StrPath
from knothe.model.document import Document
from knothe.transport.tessellation import Tessellation

APPLICATION = "KNOTHE"  # The name under which the columns are attached to an outline, as extended data.
LAYERS = {"CELLS": 7, "HOLES": 8, "POINTS": 1, "LABELS": 7}  # With their colours' numbers.
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257")
LONGEST_TEXT = 255  # In bytes.
MOST_DATA = 16_000  # The bytes of extended data that one entity may have.
TEXT_HEIGHT = 0.08  # In widths of the median cell.
_CONTROL = re.compile("[\0-\x1f\x7f]")
_UNWRITABLE = re.compile("[\0-\x1f\x7f\U00010000-\U0010ffff]")
_SPECIAL = re.compile(r"[^ -~]|\^|\\(?=[MU]\+)|%(?=%)")  # What is not ASCII, or would start a code.


def write_dxf(
    document: Document,
    tessellation: Tessellation,
    target: StrPath,
    *,
    progress: results.OnProgress | None = None,
) -> str:
    """A closed polyline for each ring, the points, and their labels. Returns what the format cut short."""
    return write_dxf_table(cell_table(document, tessellation, progress), target, progress)


def write_dxf_table(table: CellTable, target: StrPath, progress: results.OnProgress | None) -> str:
    texts, cut = [column.texts() for column in table.columns], []
    height = TEXT_HEIGHT * math.sqrt(np.nanmedian(shapely.area(table.shapes)))
    page = _code_page(table.labels)
    with atomic_path(target) as temporary, temporary.open("w", encoding=page, newline="\n") as stream:
        stream.write(_head(table, page))
        for block in results.blocks(len(table.shapes), progress):
            for row in range(block.start, block.stop):
                data, room = _pairs(1001, APPLICATION, 1000, f"row={row + 1}"), MOST_DATA
                for column, own in zip(table.columns, texts, strict=True):
                    entry, is_whole = _encoded(f"{column.name}={own[row]}", page)
                    room -= len(entry) + 3  # The code and the length are stored too.
                    data += _pairs(1000, entry) * (room >= 0)
                    cut += [column.name] * (room < 0 or not is_whole)
                stream.write(_pairs(0, "POINT", 8, "POINTS") + _place(10, *table.points[row].tolist()))
                if (shape := table.shapes[row]) is not None:
                    stream.writelines(_outlines(shape, data))
                    label, _ = _encoded(table.labels[row] or str(row + 1), page)
                    stream.write(_label(shape, label, height))
        stream.write(_pairs(0, "ENDSEC", 0, "EOF"))
    notes = ["DXF has no table, so the columns are attached to each outline as text, in its extended data."]
    if table.system:
        notes.append(f"It cannot state the coordinate system, which is {crs.title(table.system)}.")
    return " ".join([*notes, *said_of(cut, "Text is cut short, or has characters replaced, in {}.")])


def _head(table: CellTable, page: str) -> str:
    left, bottom, right, top = shapely.total_bounds(table.shapes).tolist()
    about = table.about | ({"crs": crs.title(table.system)} if table.system else {})
    layers = (_pairs(0, "LAYER", 2, name, 70, 0, 62, ink, 6, "CONTINUOUS") for name, ink in LAYERS.items())
    return "".join(
        [
            *(_pairs(999, _encoded(f"{key}: {value}", page)[0]) for key, value in about.items()),
            _pairs(
                0,
                "SECTION",
                2,
                "HEADER",
                9,
                "$ACADVER",
                1,
                "AC1009",
                9,
                "$DWGCODEPAGE",
                3,
                f"ANSI_{page[2:]}",
            ),
            _pairs(9, "$EXTMIN") + _place(10, left, bottom) + _pairs(9, "$EXTMAX") + _place(10, right, top),
            _pairs(0, "ENDSEC", 0, "SECTION", 2, "TABLES"),
            _table("LTYPE", _pairs(0, "LTYPE", 2, "CONTINUOUS", 70, 0, 3, "Solid", 72, 65, 73, 0, 40, 0.0)),
            _table("LAYER", *layers),
            _table("APPID", _pairs(0, "APPID", 2, APPLICATION, 70, 0)),
            _pairs(0, "ENDSEC", 0, "SECTION", 2, "ENTITIES"),
        ]
    )


def _table(name: str, *entries: str) -> str:
    return _pairs(0, "TABLE", 2, name, 70, len(entries)) + "".join(entries) + _pairs(0, "ENDTAB")


def _outlines(shape: shapely.Geometry, data: str) -> Iterator[str]:
    for polygon in shapely.get_parts(shape):
        for number, ring in enumerate(shapely.get_rings(polygon)):
            layer = "HOLES" if number else "CELLS"
            yield _pairs(0, "POLYLINE", 8, layer, 66, 1) + _place(10, 0.0, 0.0) + _pairs(70, 1) + data
            vertex = _pairs(0, "VERTEX", 8, layer)
            yield from (vertex + _place(10, x, y) for x, y in shapely.get_coordinates(ring)[:-1].tolist())
            yield _pairs(0, "SEQEND", 8, layer)


def _label(shape: shapely.Geometry, text: str, height: float) -> str:
    """Centred within the cell's largest piece, since the point may lie elsewhere."""
    inside = max(shapely.get_parts(shape), key=shapely.area).representative_point()
    start = _pairs(0, "TEXT", 8, "LABELS") + _place(10, inside.x, inside.y)
    return start + _pairs(40, height, 1, text, 72, 4) + _place(11, inside.x, inside.y)


def _pairs(*items: object) -> str:
    return "".join(f"{item}\n" for item in items)


def _place(code: int, x: float, y: float) -> str:
    return f"{code}\n{x!r}\n{code + 10}\n{y!r}\n{code + 20}\n0.0\n"


def _code_page(texts: Iterable[str]) -> str:
    """The one that has most of their letters, since some programs show the escapes of others as they are."""
    letters = "".join(set("".join(texts)))
    return max(CODE_PAGES, key=lambda page: len(letters.encode(page, "ignore")))


def _encoded(text: str, page: str) -> tuple[str, bool]:
    """As one line in a code page, and whether all of it is there."""
    plain = _UNWRITABLE.sub("?", _CONTROL.sub(" ", text))
    escaped = _SPECIAL.sub(lambda found: _escaped(found[0], page), plain)
    if len(escaped) > LONGEST_TEXT:
        return re.sub(r"(?:\\[^\\]{0,5}|\^)$", "", escaped[:LONGEST_TEXT]), False
    return escaped, plain == text


def _escaped(letter: str, page: str) -> str:
    if letter == "^":
        return "^ "
    return letter if not letter.isascii() and letter.encode(page, "ignore") else f"\\U+{ord(letter):04X}"
