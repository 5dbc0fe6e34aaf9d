"""The table of file formats, through which every file is read and every result is written.

A file's contents tell its format; its suffix only decides which file dialogs list it. A format's module
imports its libraries inside its functions, so that a row costs nothing until such a file is met.
"""

from dataclasses import replace
from pathlib import Path
from typing import Literal

from knothe.files import images, results, storage
from knothe.files.format_row import Format, starts
from knothe.files.gis.formats import GIS_FORMATS
from knothe.files.limits import MAX_POINTS
from knothe.files.tables import arrays, delimited, workbook
from knothe.files.tables.points import OutlineFound, with_wkt_points
from knothe.files.tables.table import Reading, Table
from knothe.files.text import StrPath, decode, naming, read_bytes
from knothe.model.coordinates import Floats
from knothe.model.document import SUFFIX, Document
from knothe.transport.errors import InputError

Role = Literal["table", "outline", "density", "document"]


def _unread(refusal: str, *signatures: bytes) -> Format:
    """A format that is recognised only in order to tell the user what to do instead."""
    return Format("", (), starts(*signatures), refusal=refusal)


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
    *GIS_FORMATS,
    Format(
        "Excel workbook",
        (".xlsx",),
        starts(b"PK\x03\x04"),
        table=workbook.parse_workbook,
        refusal="a spreadsheet or a zip archive, not text",
    ),
    Format(
        "NumPy array",
        (".npy",),
        starts(b"\x93NUMPY"),
        table=arrays.parse_table,
        density=arrays.parse_density,
        is_density=arrays.is_grid,
    ),
    Format("PNG image", (".png",), starts(images.PNG), density=images.parse_image, refusal=_IMAGE),
    Format("JPEG image", (".jpg", ".jpeg"), starts(images.JPEG), density=images.parse_image, refusal=_IMAGE),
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
    row, content, assumed = recognise(data, reading.encoding)
    if row.table is None:
        raise OutlineFound
    table = row.table(content, reading)
    return table if row.matches_bytes else replace(with_wkt_points(table), assumed_encoding=assumed)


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


def recognise(data: bytes, encoding: str | None = None) -> tuple[Format, bytes | str, str | None]:
    """The format of a table or an outline, what to give its readers, and any code page that was assumed."""
    if row := _binary_format(data):
        if not (row.table or row.outline):
            raise InputError(f"This is {row.refusal}.")
        return row, data, None
    text, assumed = decode(data, encoding)
    matching = (row for row in FORMATS if row.matches_text and row.matches_text(text))
    return next(matching, _DELIMITED), text, assumed
