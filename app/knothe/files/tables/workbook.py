"""Excel workbooks (.xlsx)."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import replace

from knothe.files.limits import MAX_EXPANSION, MAX_FILE_BYTES
from knothe.files.numbers import quoted
from knothe.files.tables.table import Reading, Row, Table, as_cell, count_numbers, is_blank, tabulate
from knothe.transport.errors import InputError

_SHEET_ROWS = 1_048_576  # The most that the format allows.
_HARMLESS_BYTES = 20_000_000  # Up to this expanded size, any ratio of compression is accepted.


def parse_workbook(data: bytes, reading: Reading) -> Table:
    """The chosen worksheet, or else the first visible one that holds a table of numbers."""
    import openpyxl

    try:
        _check_archive(data)
        with warnings.catch_warnings():
            # Its warnings are about styles and extensions that it would drop on saving.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            try:
                sheets = {sheet.title: sheet for sheet in book.worksheets}
                visible = [title for title, sheet in sheets.items() if sheet.sheet_state == "visible"]
                for sheet in sheets.values():
                    # Some programs declare the wrong size, and rows past it would be dropped unseen.
                    sheet.reset_dimensions()
                if reading.worksheet is not None:
                    title = _find(reading.worksheet, list(sheets))
                else:
                    with_data = (t for t in visible if _has_numbers(sheets[t].iter_rows(values_only=True)))
                    title = next(with_data, (visible or list(sheets))[0])
                table = tabulate(_rows(sheets[title].iter_rows(values_only=True)), reading.max_rows, "row")
            finally:
                book.close()
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails in zipfile, zlib, the XML parser or openpyxl.
        raise InputError("The workbook is damaged: open it in a spreadsheet and save it again.") from error
    others = [other for other in visible if other != title]
    notes = table.notes
    if others and reading.worksheet is None:
        notes += (f"Read worksheet {quoted(title)}, not {', '.join(map(quoted, others[:5]))}.",)
    return replace(table, worksheets=(title, *others), notes=notes)


def _check_archive(data: bytes) -> None:
    """zipfile never yields more than a member's declared size, so the declared sizes can be trusted."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
    if any(member.filename == "content.xml" for member in members):
        raise InputError("This is an OpenDocument file, such as .ods: save it as .xlsx or CSV.")
    if not any(member.filename.startswith("xl/") and member.filename.endswith(".xml") for member in members):
        raise InputError("This is an archive but not an .xlsx workbook: unpack it, or save it as .xlsx.")
    size = sum(member.file_size for member in members)
    if size > min(MAX_FILE_BYTES, max(_HARMLESS_BYTES, MAX_EXPANSION * len(data))):
        raise InputError(
            f"The workbook would expand from {len(data):,} to {size:,} bytes; the limit is "
            f"{MAX_EXPANSION} times its size, and {MAX_FILE_BYTES:,} bytes."
        )


def _find(wanted: str, titles: list[str]) -> str:
    for title in titles:
        if title.strip().casefold() == wanted.strip().casefold():
            return title
    raise InputError(f"There is no worksheet {quoted(wanted)}; there are {', '.join(map(quoted, titles))}.")


def _rows(values: Iterable[tuple[object, ...]]) -> Iterator[Row]:
    for place, row in enumerate(values, 1):
        if place > _SHEET_ROWS:
            raise InputError(f"The worksheet runs past row {_SHEET_ROWS:,}, which no workbook may.")
        cells = [as_cell(value) for value in row]
        while cells and is_blank(cells[-1]):
            cells.pop()
        if cells:
            yield place, cells


def _has_numbers(values: Iterable[tuple[object, ...]]) -> bool:
    for place, cells in _rows(values):
        if count_numbers(cells) >= 2 or place > 100:
            return count_numbers(cells) >= 2
    return False
