"""The table of file formats, through which every file is read and every result is written.

A file's contents tell its format; its suffix only decides which file dialogs list it. A format's module
imports its libraries inside its functions, so that a row costs nothing until such a file is met.
"""

from dataclasses import replace
from pathlib import Path
from typing import Literal

from knothe.files import archives, images, meshes, results, storage, voxels
from knothe.files.format_row import Format, Writer, starts
from knothe.files.limits import MAX_POINTS
from knothe.files.map_formats import GIS_FORMATS
from knothe.files.tables import arrays, delimited, long_text, notations, workbook
from knothe.files.tables.points import OutlineFound
from knothe.files.tables.positions import upright, with_positions
from knothe.files.tables.summaries import with_summaries_marked
from knothe.files.tables.table import Reading, Table
from knothe.files.text import StrPath, decode, naming, read_bytes
from knothe.model.coordinates import Floats
from knothe.model.document import SUFFIX, Document
from knothe.transport.errors import InputError

Role = Literal["table", "outline", "density", "document"]


def _unread(refusal: str, *signatures: bytes) -> Format:
    """A format that is recognised only in order to tell the user what to do instead."""
    return Format("", (), starts(*signatures), refusal=refusal)


def _parse_delimited(text: str, reading: Reading) -> Table:
    long = long_text.parse_long(text.encode("utf-8", "replace"), reading.max_rows)
    return long or delimited.parse_delimited(text, reading.max_rows)


_MOST_WRAPPINGS = 2  # A server may gzip a file that is compressed already.
_PACKED = Format("Compressed file", (".gz", ".zip"), starts(archives.GZIP, archives.ZIP))
_DOCUMENT = Format("Knothe document", (SUFFIX,), document=storage.parse_document)
_DELIMITED = Format(
    "CSV table",
    (".csv", ".tsv", ".txt", ".dat"),
    table=_parse_delimited,
    writer=results.write_csv,
    written=(".csv",),
)
# The first row that matches is taken, binary formats before text. Text that matches none is delimited.
FORMATS = (
    _DOCUMENT,
    _DELIMITED,
    # These two start as JSON and as outlines do.
    Format("Printed matrix", matches_text=notations.is_matrix, table=notations.parse_matrix),
    Format("WKT points", (".wkt",), matches_text=notations.is_wkt_points, table=notations.parse_wkt_points),
    *GIS_FORMATS,
    Format("TSPLIB", (".tsp", ".vrp"), matches_text=notations.is_tsplib, table=notations.parse_tsplib),
    Format(
        "Workbook",
        (".xlsx", ".xls", ".ods"),
        workbook.is_workbook,
        table=workbook.parse_workbook,
        refusal="a spreadsheet, not text",
    ),
    Format(
        "NumPy array",
        (".npy", ".npz"),
        lambda data: data.startswith(b"\x93NUMPY") or arrays.is_archive(data),
        table=arrays.parse_table,
        density=arrays.parse_density,
        is_density=arrays.is_grid,
    ),
    Format(
        "Image",
        (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".webp", ".bmp", ".gif"),
        images.is_image,
        density=images.parse_image,
        refusal="an image, which can only be a density",
    ),
    Format("VTK unstructured grid", writer=meshes.write_vtu, written=(".vtu",), needs="space"),
    Format("VTK image of voxels", writer=voxels.write_vti, written=(".vti",), needs="space"),
    Format("Wavefront OBJ", writer=meshes.write_obj, written=(".obj",), needs="space"),
    _PACKED,
    Format(
        "",
        (),
        lambda data: data[257:263] in (b"ustar\0", b"ustar "),
        refusal="a tar archive: unpack it first",
    ),
    _unread("compressed: unpack it first", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"(\xb5/\xfd"),
    _unread("a PDF, not a table", b"%PDF-"),
)
WRITTEN = {suffix: row.title for row in FORMATS for suffix in row.written}


def suffixes(role: Role | None = None) -> list[str]:
    """What a file dialog lists for one role, or for any. An outline may be any table of vertices."""
    rows = [row for row in FORMATS if not role or getattr(row, role) or (role == "outline" and row.table)]
    rows += [] if role == "document" else [_PACKED]
    return list(dict.fromkeys(suffix for row in rows for suffix in row.suffixes))


def writer_for(path: StrPath) -> Writer | None:
    """The writer of results that the path's suffix selects."""
    return next((row.writer for row in FORMATS if Path(path).suffix.lower() in row.written), None)


def feature_for(path: StrPath) -> str:
    """What a document must have for its results to be written under this suffix."""
    return next((row.needs for row in FORMATS if Path(path).suffix.lower() in row.written), "")


def is_document(path: StrPath, data: bytes = b"") -> bool:
    """Whether a file is a document, by its name or by the way its contents begin."""
    data = archives.peek(data) if _binary_format(data) is _PACKED else data
    return Path(path).suffix.lower() in suffixes("document") or storage.has_header(data)


def is_density(data: bytes) -> bool:
    """Whether a file that was opened for no stated purpose is a density."""
    row, data = unpacked(data)
    return row is not None and row.density is not None and row.is_density(data)


def parse_table(data: bytes, reading: Reading | None = None) -> Table:
    """The table in a file's contents. Raises `OutlineFound` if they hold an outline instead."""
    reading = reading or Reading()
    table = _raw_table(data, reading)
    if table.unit in ("line", "row"):  # As people lay tables out, unlike records and features.
        table = with_summaries_marked(upright(table, reading.max_rows))
    return with_positions(table)


def _raw_table(data: bytes, reading: Reading) -> Table:
    packed = _binary_format(data) is _PACKED
    binary, data = unpacked(data)
    if packed and storage.has_header(data):  # Saving would put plain text under the archive's name.
        raise InputError("This is a compressed document: unpack it to open it in the window.")
    # Decoding a long text whole would double the memory that it takes.
    if head := b"" if binary or reading.encoding else long_text.head_of(data):
        row, _, assumed = recognise(head)
        if row is _DELIMITED and (table := long_text.parse_long(data, reading.max_rows)):
            return replace(table, assumed_encoding=assumed)
    row, content, assumed = recognise(data, reading.encoding)
    if row.table is None:
        raise OutlineFound
    table = row.table(content, reading)
    return table if row.matches_bytes else replace(table, assumed_encoding=assumed)


def parse_density(data: bytes, invert: bool = False) -> Floats:
    """A read-only density, top row first, which may be zero everywhere."""
    row, data = unpacked(data)
    if row is None or row.density is None:
        raise InputError("A density must be an image (PNG, JPEG, TIFF, WebP, BMP or GIF) or a NumPy array.")
    density = row.density(data, invert)
    density.flags.writeable = False
    return density


def parse_document(data: bytes, max_points: int = MAX_POINTS) -> Document:
    binary, data = unpacked(data)
    row = binary or _DOCUMENT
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


def unpacked(data: bytes) -> tuple[Format | None, bytes]:
    """The binary format, if it is one, and the contents, out of any compression that no format claims."""
    for _ in range(_MOST_WRAPPINGS + 1):
        if (row := _binary_format(data)) is not _PACKED:
            return row, data
        data = archives.unpack(data)
    raise InputError("This is compressed many times over: unpack it first.")


def recognise(data: bytes, encoding: str | None = None) -> tuple[Format, bytes | str, str | None]:
    """The format of a table or an outline, what to give its readers, and any code page that was assumed."""
    row, data = unpacked(data)
    if row:
        if not (row.table or row.outline):
            raise InputError(f"This is {row.refusal}.")
        return row, data, None
    text, assumed = decode(data, encoding)
    matching = (row for row in FORMATS if row.matches_text and row.matches_text(text))
    return next(matching, _DELIMITED), text, assumed
