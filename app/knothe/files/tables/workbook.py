"""Workbooks: Excel's .xlsx and .xls, and OpenDocument's .ods."""

from __future__ import annotations

import io
import itertools
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from knothe.files import archives
from knothe.files.numbers import quoted
from knothe.files.tables.layout import tabulate
from knothe.files.tables.table import (
    UNSAVED_FORMULA,
    Reading,
    Row,
    Table,
    as_cell,
    count_numbers,
    is_blank,
)
from knothe.transport.errors import InputError

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"  # How an .xls file starts, and any workbook with a password.
_SEARCHED_ROWS = 100  # How far down a worksheet numbers are looked for.
_ERROR_CELL = re.compile(rb'(<c [^<>]*?)t="e"')
# A formula of type "str" has been worked out, and gave empty text.
_FORMULA_CELL = rb'<c( r="\w+")?(?![^<>]*t="str")[^<>/]*+><f\b[^<>]*?(?:/>|>[^<]*+</f>)(?:%b)</c>'
_NO_VALUE = re.compile(_FORMULA_CELL % rb"<v ?/>|<v></v>|")
_ZERO = re.compile(_FORMULA_CELL % rb"<v>0</v>")


def is_workbook(data: bytes) -> bool:
    members = archives.member_names(data)
    parts = ("[Content_Types].xml", "content.xml", "xl/")
    return data.startswith(_OLD_EXCEL) or any(name.startswith(parts) for name in members)


def parse_workbook(data: bytes, reading: Reading) -> Table:
    """The chosen worksheet, or else the first visible one that holds a table of numbers."""
    import python_calamine as calamine

    if data.startswith(archives.ZIP):
        data = _with_gaps_spelt_out(data)
    try:
        with calamine.CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            sheets = [
                sheet for sheet in book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet
            ]
            titles = [sheet.name for sheet in sheets]
            visible = [sheet.name for sheet in sheets if sheet.visible == calamine.SheetVisibleEnum.Visible]
            choices = visible or titles if reading.worksheet is None else [_find(reading.worksheet, titles)]
            with_data = filter(_has_numbers, map(book.get_sheet_by_name, choices))
            sheet = next(with_data, None) or book.get_sheet_by_name(choices[0])
            table = tabulate(_rows(sheet), reading.max_rows, "row")
    except (InputError, MemoryError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in Rust is no Exception.
        if "Cell limit" in str(error):
            raise InputError("The worksheet spans too many cells: delete any far from the table.") from error
        raise InputError(
            "The workbook is damaged or has a password: open it in a spreadsheet and save it again."
        ) from error
    others = [other for other in visible if other != sheet.name]
    notes = table.notes
    if others and reading.worksheet is None:
        notes += (f"Read worksheet {quoted(sheet.name)}, not {', '.join(map(quoted, others[:5]))}.",)
    return replace(table, worksheets=(sheet.name, *others), notes=notes)


def _with_gaps_spelt_out(data: bytes) -> bytes:
    """Errors and formulas with no value as text: calamine gives both as blanks, and blank rows go unseen."""
    marker = rb'<c\1 t="str"><v>%b</v></c>' % UNSAVED_FORMULA.encode()
    with archives.open_zip(data) as old:
        # A program that cannot calculate may save zeros, and ask for them to be worked out on loading.
        stale = any(b"fullCalcOnLoad" in old.read(n) for n in old.namelist() if n.endswith("workbook.xml"))
        changed = {}
        for name in old.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                xml = original = old.read(name)
                if b't="e"' in xml:
                    xml = _ERROR_CELL.sub(rb'\1t="str"', xml)
                if formulas := xml.count(b"<f>") + xml.count(b"<f "):
                    zeros = stale and len(_ZERO.findall(xml)) == formulas
                    xml = (_ZERO if zeros else _NO_VALUE).sub(marker, xml)
                if xml != original:
                    changed[name] = xml
        if not changed:
            return data
        with zipfile.ZipFile(stream := io.BytesIO(), "w") as new:
            for name in dict.fromkeys(old.namelist()):
                new.writestr(name, changed.get(name) or old.read(name))
    return stream.getvalue()


def _find(wanted: str, titles: list[str]) -> str:
    for title in titles:
        if title.strip().casefold() == wanted.strip().casefold():
            return title
    raise InputError(f"There is no worksheet {quoted(wanted)}; there are {', '.join(map(quoted, titles))}.")


def _rows(sheet: CalamineSheet) -> Iterator[Row]:
    if sheet.start is None:
        return
    # calamine gives the empty rows above the cells, but not the empty columns to their left.
    margin = [""] * sheet.start[1]
    for place, row in enumerate(sheet.iter_rows(), 1):
        if row.count("") < len(row):
            cells = [*margin, *map(as_cell, row)]
            while cells and is_blank(cells[-1]):
                cells.pop()
            if cells:
                yield place, cells


def _has_numbers(sheet: CalamineSheet) -> bool:
    return any(count_numbers(cells) >= 2 for _, cells in itertools.islice(_rows(sheet), _SEARCHED_ROWS))
