"""Tables with a column of polygons in well-known text, as a GIS exports them."""

import csv
import re
from dataclasses import replace

from knothe.files.gis import wkt
from knothe.files.gis.features import Features
from knothe.files.gis.outlines import wkt_crs
from knothe.files.gis.parts import single_parts
from knothe.files.tables.attributes import spare_name
from knothe.files.tables.names import names_axes
from knothe.files.tables.table import SAMPLE_ROWS, Column, Table, cell_text, listed
from knothe.transport.errors import InputError

_HEAD = 20_000  # Characters in which a text's first polygon is looked for.
_KIND = r"(?:MULTI)?(?:POLYGON|LINESTRING)|GEOMETRYCOLLECTION"
_START = re.compile(rf"(?:^|(?<=[\",;\t|]))\ ?(?:SRID=\d+;)?(?:{_KIND})\s*Z?M?\s*\(", re.I | re.M)
# Numbers and brackets up to the last closing one. In a collection, further kinds stand between such runs.
_GEOMETRY = re.compile(
    rf"{_START.pattern}(?:[\d\s.,()+e-]*+(?<=[(, ])(?:{_KIND}|POINT) ?Z?M?)*[\d\s.,()+e-]*\)", re.I | re.M
)
_OTHER_SHAPE = re.compile(r"(?:SRID=\d+;)?(?:(?:MULTI)?POINT\s*Z?M?\s*\(|\w+ EMPTY$)", re.I)
_MARK = "\0"  # Stands for a geometry while the cells of its row are parted.
_BESIDE_MARK = re.compile(rf'([\t;,|]) *"?{_MARK}|{_MARK}"? *([\t;,|])')  # The table's separator.


def starts_with_polygons(data: bytes) -> bool:
    """Whether a text that was opened for no stated purpose is such a table, and has no points besides."""
    head = data[:_HEAD].decode("utf-8-sig", "replace")
    header = re.split(r'[",;\t|\s]+', head.lstrip().partition("\n")[0])
    is_text = _MARK not in head and not head.lstrip().startswith(("{", "[", "<"))
    drawn = _START.search(head) and re.search("POLYGON|LINESTRING", head, re.I)
    return is_text and bool(drawn) and "POINT" not in head and not names_axes(header)


def holds_outline(table: Table) -> bool:
    """The same, for a table of any format."""
    return _outline_column(table) is not None and not (table.has_geometry or names_axes(list(table.names)))


def text_table(text: str) -> Table | None:
    """None if it holds no polygon. Geometries are set aside first: they are long, and full of separators."""
    if not _START.search(text[:_HEAD]):
        return None
    text = text.replace(_MARK, "")
    geometries = iter(_GEOMETRY.findall(text))
    lines = _GEOMETRY.sub(_MARK, text).splitlines(keepends=True)
    beside = _BESIDE_MARK.search(next((line for line in lines if _MARK in line), ""))
    reader = csv.reader(lines, delimiter=(beside[1] or beside[2]) if beside else ",", skipinitialspace=True)
    names: list[str] = []
    rows: dict[int, list[str]] = {}
    passed: list[int] = []
    try:
        for cells in reader:
            if any(_MARK in cell for cell in cells):
                rows[reader.line_num] = [re.sub(_MARK, lambda _: next(geometries), cell) for cell in cells]
            elif any(_START.match(cell) for cell in cells):
                raise InputError(f"Line {reader.line_num}: The WKT is broken.")
            elif rows or any(map(_OTHER_SHAPE.match, cells)) or sum(map(bool, cells)) < sum(map(bool, names)):
                passed += [reader.line_num] * any(map(str.strip, cells))
            else:
                names, passed = cells, []
    except csv.Error:
        raise InputError(f"Line {reader.line_num} opens a quote that never closes.") from None
    width = max(map(len, (names, *rows.values())))
    names, *padded = (cells + [""] * (width - len(cells)) for cells in (names, *rows.values()))
    notes = (f"Left out, with no polygon: {listed('line', passed)}.",) if passed else ()
    columns = tuple(zip(*padded, strict=True))
    return Table(
        tuple(map(cell_text, names)), columns, list(rows), notes=notes, delimiter=reader.dialect.delimiter
    )


def column_features(table: Table) -> Features | None:
    """One for each row; None if no column holds polygons."""
    if (column := _outline_column(table)) is None:
        return None
    shapes = []
    for row, cell in enumerate(table.columns[column]):
        try:
            shapes.append(wkt.parse_shape(str(cell)))
        except InputError as error:
            raise InputError(f"{table.unit.capitalize()} {table.places[row]}: {error}") from None
    others: dict[str, Column] = {}
    for i, own in enumerate(zip(table.names, table.columns, strict=True)):
        if i != column and (written := table.written.get(i, own)):
            others[spare_name([written[0] or table.title(i)], others, exactly=True)] = written[1]
    system = wkt_crs(str(table.columns[column][0]))
    found = Features.of(*single_parts(shapes), others, system, spelt=table.delimiter is not None)
    return replace(found, remark=f", from {table.title(column)}", notes=table.notes + found.notes)


def _outline_column(table: Table) -> int | None:
    for column, cells in enumerate(table.columns):
        if any(isinstance(cell, str) and wkt.is_outline(cell) for cell in cells[:SAMPLE_ROWS]):
            return column
    return None
