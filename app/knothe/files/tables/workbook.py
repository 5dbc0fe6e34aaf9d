"""Workbooks: Excel's .xlsx and .xls, and OpenDocument's .ods."""

from __future__ import annotations

import io
import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from knothe.files import archives
from knothe.files.numbers import quoted
from knothe.files.tables import workbook_gaps as gaps
from knothe.files.tables.layout import tabulate
from knothe.files.tables.table import (
    Cell,
    Reading,
    Row,
    Table,
    as_cell,
    count_numbers,
    is_blank,
    listed,
)
from knothe.transport.errors import InputError

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"  # How an .xls file starts, and any workbook with a password.
_SEARCHED_ROWS = 100  # How far down a worksheet numbers are looked for.
_ERROR = "#ERROR!"  # Stands for any error in an .xls file.


def is_workbook(data: bytes) -> bool:
    members = archives.member_names(data)
    parts = ("[Content_Types].xml", "content.xml", "xl/")
    return data.startswith(_OLD_EXCEL) or any(name.startswith(parts) for name in members)


def parse_workbook(data: bytes, reading: Reading) -> Table:
    """The chosen worksheet, or else the first visible one that holds a table of numbers."""
    import python_calamine as calamine

    if data.startswith(archives.ZIP):
        data = gaps.with_gaps_spelt_out(data)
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
            cells: Iterable[list[Any]] = sheet.iter_rows() if sheet.start else []
            if data.startswith(_OLD_EXCEL) and (marked := gaps.with_errors_as_truth_values(data)) != data:
                with calamine.CalamineWorkbook.from_filelike(io.BytesIO(marked)) as twin:
                    cells = map(_with_errors, cells, twin.get_sheet_by_name(sheet.name).iter_rows())
            merged = sheet.merged_cell_ranges or gaps.merged_in_open_document(data, sheet.name)
            repeated: set[tuple[int, int]] = set()
            table = tabulate(_filled_down(_rows(sheet, cells), merged, repeated), reading.max_rows, "row")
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
    if rows := sorted({place for place, _ in repeated if place >= table.places[0]}):
        notes += (f"Merged cells were repeated in {listed('row', rows)}.",)
    return replace(table, worksheets=(sheet.name, *others), notes=notes, merged=frozenset(repeated))


def _with_errors(row: list[Any], marked: list[Any]) -> list[Any]:
    return [_ERROR if cell == "" != twin else cell for cell, twin in zip(row, marked, strict=True)]


def _filled_down(rows: Iterable[Row], merged: gaps.Merged, repeated: set[tuple[int, int]]) -> Iterator[Row]:
    """Each merged cell in all its rows, which are added to `repeated`. Sideways it is only a title."""
    tops = defaultdict(list)
    for (top, column), (bottom, _) in merged:
        tops[top + 1].append((column, bottom + 1))
    running: dict[int, tuple[Cell, int]] = {}
    for place, cells in rows:
        running = {column: (cell, last) for column, (cell, last) in running.items() if place <= last}
        for column, (cell, _) in running.items():
            cells += [""] * (column + 1 - len(cells))
            cells[column] = cell
            repeated.add((place, column))
        for column, last in tops.get(place, ()):
            if column < len(cells) and not is_blank(cells[column]):
                running[column] = cells[column], last
        yield place, cells


def _find(wanted: str, titles: list[str]) -> str:
    for title in titles:
        if title.strip().casefold() == wanted.strip().casefold():
            return title
    raise InputError(f"There is no worksheet {quoted(wanted)}; there are {', '.join(map(quoted, titles))}.")


def _rows(sheet: CalamineSheet, rows: Iterable[list[Any]] | None = None) -> Iterator[Row]:
    if sheet.start is None:
        return
    # calamine gives the empty rows above the cells, but not the empty columns to their left.
    margin = [""] * sheet.start[1]
    for place, row in enumerate(sheet.iter_rows() if rows is None else rows, 1):
        if row.count("") < len(row):
            cells = [*margin, *map(as_cell, row)]
            while cells and is_blank(cells[-1]):
                cells.pop()
            if cells:
                yield place, cells


def _has_numbers(sheet: CalamineSheet) -> bool:
    return any(count_numbers(cells) >= 2 for _, cells in itertools.islice(_rows(sheet), _SEARCHED_ROWS))
