"""The table of file formats, through which every file is read and every result is written.

A file's contents tell its format; its suffix only decides which file dialogs list it. A format's module
imports its libraries inside its functions, so that a row costs nothing until such a file is met.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import shapely

from knothe.files import images, results, storage
from knothe.files.gis import outlines, wkt
from knothe.files.limits import MAX_POINTS
from knothe.files.tables import arrays, delimited, records, workbook
from knothe.files.tables.points import OutlineFound, with_wkt_points
from knothe.files.tables.table import Reading, Table
from knothe.files.text import StrPath, decode, looks_like_json, naming, read_bytes
from knothe.model.coordinates import Floats
from knothe.model.document import SUFFIX, Document, Domain
from knothe.transport.errors import InputError

Role = Literal["table", "outline", "density", "document"]


@dataclass(frozen=True)
class Format:
    """The readers of a binary format are given the file's bytes, and those of a text format its text."""

    title: str
    suffixes: tuple[str, ...] = ()
    matches_bytes: Callable[[bytes], bool] | None = None
    matches_text: Callable[[str], bool] | None = None
    table: Callable[[Any, Reading], Table] | None = None
    outline: Callable[[Any], list[shapely.Polygon] | None] | None = None
    """If there is no such reader, or it returns None, the table is read as a list of vertices."""
    density: Callable[[bytes, bool], Floats] | None = None
    """Its second argument says whether to invert."""
    is_density: Callable[[bytes], bool] = lambda data: True
    """Decides for a format that may hold either a density or a table."""
    document: Callable[[bytes, int], Document] | None = None
    writer: results.Writer | None = None
    written: tuple[str, ...] = ()
    """The suffixes that select the writer."""
    refusal: str = ""
    """Completes "This is …" when the file is given as something that it has no reader for."""


def _starts(*signatures: bytes) -> Callable[[bytes], bool]:
    return lambda data: data.startswith(signatures)


def _unread(refusal: str, *signatures: bytes) -> Format:
    """A format that is recognised only in order to tell the user what to do instead."""
    return Format("", (), _starts(*signatures), refusal=refusal)


_IMAGE = "an image, which can only be a density"
_DOCUMENT = Format("Knothe document", (SUFFIX,), document=storage.parse_document)
_DELIMITED = Format(
    "CSV table",
    (".csv", ".tsv", ".txt", ".dat"),
    table=lambda text, reading: delimited.parse_delimited(text, reading.max_rows),
    writer=results.write_csv,
    written=(".csv",),
)
# The first row that matches is taken, binary formats before text. Text that matches none is delimited.
FORMATS = (
    _DOCUMENT,
    _DELIMITED,
    Format(
        "Excel workbook",
        (".xlsx",),
        _starts(b"PK\x03\x04"),
        table=workbook.parse_workbook,
        refusal="a spreadsheet or a zip archive, not text",
    ),
    Format(
        "GeoJSON",  # and any other JSON
        (".json", ".jsonl", ".geojson"),
        matches_text=looks_like_json,
        table=records.parse_records,
        outline=outlines.json_polygons,
        writer=results.write_geojson,
        written=(".geojson", ".json"),
    ),
    Format(
        "NumPy array",
        (".npy",),
        _starts(b"\x93NUMPY"),
        table=arrays.parse_table,
        density=arrays.parse_density,
        is_density=arrays.is_grid,
    ),
    Format("Well-known text", (".wkt",), matches_text=wkt.is_outline, outline=outlines.wkt_polygons),
    Format("PNG image", (".png",), _starts(images.PNG), density=images.parse_image, refusal=_IMAGE),
    Format("JPEG image", (".jpg", ".jpeg"), _starts(images.JPEG), density=images.parse_image, refusal=_IMAGE),
    _unread("an old or password-protected Excel file: save it as plain .xlsx or CSV", b"\xd0\xcf\x11\xe0"),
    _unread("compressed: unpack it first", b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"(\xb5/\xfd"),
    _unread("a shapefile or a GeoPackage: export it as GeoJSON", b"\x00\x00\x27\x0a", b"SQLite format 3"),
    _unread("a PDF, not a table", b"%PDF-"),
)
WRITTEN = {suffix: row.title for row in FORMATS for suffix in row.written}
# What a file dialog lists first; the other suffixes follow in the order of the table.
_USUAL = {"outline": (".geojson", ".json", ".wkt"), "density": (".png", ".jpg", ".jpeg")}
_NOT_OUTLINES = (".dat", ".jsonl")  # An outline is read from these too, but its dialog does not list them.


def suffixes(role: Role | None = None) -> list[str]:
    """What a file dialog lists for one role, or for any."""
    rows = (row for row in FORMATS if not role or getattr(row, role) or (role == "outline" and row.table))
    listed = dict.fromkeys(
        [*_USUAL.get(role or "", ()), *(suffix for row in rows for suffix in row.suffixes)]
    )
    return [suffix for suffix in listed if role != "outline" or suffix not in _NOT_OUTLINES]


def writer_for(path: StrPath) -> results.Writer | None:
    """The writer of results that the path's suffix selects."""
    return next((row.writer for row in FORMATS if Path(path).suffix.lower() in row.written), None)


def is_document(path: StrPath, data: bytes = b"") -> bool:
    """Whether a file is a document, by its name or by the way its contents begin."""
    return Path(path).suffix.lower() in suffixes("document") or storage.has_header(data)


def is_density(data: bytes) -> bool:
    """Whether a file that was opened for no stated purpose is a density."""
    row = _binary_format(data)
    return row is not None and row.density is not None and row.is_density(data)


def parse_table(data: bytes, reading: Reading | None = None) -> Table:
    """The table in a file's contents. Raises `OutlineFound` if they hold an outline instead."""
    reading = reading or Reading()
    row, content, assumed = _recognise(data, reading.encoding)
    if row.table is None:
        raise OutlineFound
    table = row.table(content, reading)
    return table if row.matches_bytes else replace(with_wkt_points(table), assumed_encoding=assumed)


def parse_outline(data: bytes) -> tuple[Domain, str]:
    """The union of the polygons in a file's contents, and a sentence that says what was read."""
    row, content, _ = _recognise(data)
    polygons = row.outline(content) if row.outline else None
    return outlines.from_table(parse_table(data)) if polygons is None else outlines.from_polygons(polygons)


def parse_density(data: bytes, invert: bool = False) -> Floats:
    """A read-only density, top row first, which may be zero everywhere."""
    row = _binary_format(data)
    if row is None or row.density is None:
        raise InputError("A density must be a PNG or JPEG image, or a .npy array.")
    density = row.density(data, invert)
    density.flags.writeable = False
    return density


def parse_document(data: bytes, max_points: int = MAX_POINTS) -> Document:
    row = _binary_format(data) or _DOCUMENT
    if row.document is None and row.refusal:
        raise InputError(f"The document is damaged. This is {row.refusal}.")
    return (row.document or storage.parse_document)(data, max_points)


def read_outline(path: StrPath) -> Domain:
    with naming(path):
        return parse_outline(read_bytes(path))[0]


def read_density(path: StrPath, invert: bool = False) -> Floats:
    """In an image dark is heavy, or light with `invert`. A blank one is refused."""
    with naming(path):
        density = parse_density(read_bytes(path), invert)
        if not density.any():
            raise InputError("The density is zero everywhere; if the image is one flat colour, invert it.")
        return density


def read_document(path: StrPath, max_points: int = MAX_POINTS) -> Document:
    with naming(path):
        return parse_document(read_bytes(path), max_points)


def _binary_format(data: bytes) -> Format | None:
    return next((row for row in FORMATS if row.matches_bytes and row.matches_bytes(data)), None)


def _recognise(data: bytes, encoding: str | None = None) -> tuple[Format, bytes | str, str | None]:
    """The format of a table or an outline, what to give its readers, and any code page that was assumed."""
    if row := _binary_format(data):
        if not (row.table or row.outline):
            raise InputError(f"This is {row.refusal}.")
        return row, data, None
    text, assumed = decode(data, encoding)
    matching = (row for row in FORMATS if row.matches_text and row.matches_text(text))
    return next(matching, _DELIMITED), text, assumed
