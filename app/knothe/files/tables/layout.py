"""Finding a table's rows under its title, its header and its units."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from knothe.files.tables.names import LABELS, MASS, called, names_axes
from knothe.files.tables.table import (
    SAMPLE_ROWS,
    Cell,
    Row,
    Table,
    cell_text,
    check_size,
    count_numbers,
    is_blank,
    is_missing,
    listed,
)
from knothe.transport.errors import InputError

_BATCH = 5_000  # Rows turned into columns at a time.
# A cell in a row of units.
_UNIT = re.compile(r"[(\[].+[)\]]|[kcm]?m|k?g|ft|s|min|°.?|deg(?:rees?)?(?:_\w+)?")


def tabulate(rows: Iterable[Row], max_rows: int, unit: str = "line", delimiter: str | None = None) -> Table:
    """Find the header among non-blank rows, pass over what is above it, and gather what is below.

    With a `delimiter`, a cell's column is only known by counting, so a row of the wrong length is a fault.
    """
    rows = iter(rows)
    head = list(itertools.islice(rows, SAMPLE_ROWS))
    if not head:
        raise InputError("There is no data in it.")
    top = _Top.of([cells for _, cells in head], delimiter)
    header = next((row for rule in _HEADER_RULES if (row := rule(top)) is not None), None)
    start = _first_unheaded_row(top) if header is None else header + 1
    if header is not None and start < len(head) and _gives_units(head[start][1]):
        start += 1
    body = [cells for _, cells in head[start:]]
    if not body:
        raise InputError("There are column names but no rows of data.")
    names = _names(None if header is None else head[header][1], body, delimiter)
    width = len(names)
    # A short row is sound if it only leaves out text at its end.
    needed = 1 + next((i for i in reversed(range(width)) if _mostly_numbers(body, i)), 0)

    columns: list[list[Cell]] = [[] for _ in names]
    places: list[int] = []
    faults: dict[int, str] = {}
    rows = itertools.chain(head[start:], rows)
    while batch := list(itertools.islice(rows, _BATCH)):
        check_size(len(places) + len(batch), width, max_rows)
        for row, (_, cells) in enumerate(batch, len(places)):
            if len(cells) != width:
                if delimiter and (len(cells) < needed or not all(map(is_blank, cells[width:]))):
                    faults[row] = _misfit(cells, width, delimiter)
                cells[:] = cells[:width] + [""] * (width - len(cells))
        places += [place for place, _ in batch]
        for column, part in zip(columns, zip(*(cells for _, cells in batch), strict=True), strict=True):
            column += part

    passed = [place for i, (place, _) in enumerate(head[:start]) if i != header]
    notes = (f"Passed over {listed(unit, passed)} above the data.",) if passed else ()
    return Table(names, tuple(columns), places, unit, faults, notes, delimiter)


@dataclass(frozen=True)
class _Top:
    """The first rows of a file, measured."""

    rows: list[list[Cell]]
    delimiter: str | None
    numbers: list[int]
    lengths: list[int]
    """For each row, how many cells are filled."""
    usual: int
    """That length, in a row of data."""
    first: int
    """The first row that looks like data."""

    @classmethod
    def of(cls, rows: list[list[Cell]], delimiter: str | None) -> "_Top":
        numbers, lengths = [count_numbers(row) for row in rows], [_filled(row) for row in rows]
        usual = _commonest([n for n, count in zip(lengths, numbers, strict=True) if count >= 2] or lengths)
        firsts = (i for least in (2, 1) for i, count in enumerate(numbers) if count >= least)
        return cls(rows, delimiter, numbers, lengths, usual, next(firsts, 1))


def _row_naming_axes(top: _Top) -> int | None:
    """It outranks any title, and may also hold numbers, such as years."""
    header = None
    for i, (row, count) in enumerate(zip(top.rows, top.numbers, strict=True)):
        wordy = count < 2 or count + 2 <= max(top.numbers)
        if wordy and (header is None or not count) and names_axes([str(cell) for cell in row]):
            header = i
        if header != i and count >= 2 and (header is not None or top.lengths[i] == top.usual):
            break
    return header


def _row_counting_columns(top: _Top) -> int | None:
    """A data frame's unnamed columns: an empty cell, then 0, 1, 2, …"""
    cells = [cell_text(cell) for row in top.rows[top.first :][:1] for cell in row]
    return top.first if len(cells) > 2 and cells == ["", *map(str, range(len(cells) - 1))] else None


def _row_naming_masses(top: _Top) -> int | None:
    """In a table of masses alone, a bad first row has no number either."""
    rows = _rows_of_words(top) if max(top.numbers) < 2 else []
    return _fullest(top, [i for i in rows if called([str(cell) for cell in top.rows[i]], MASS)])


def _row_of_words(top: _Top) -> int | None:
    return _fullest(top, _rows_of_words(top))


# The first rule that finds a header decides.
_HEADER_RULES: tuple[Callable[[_Top], int | None], ...] = (
    _row_naming_axes,
    _row_counting_columns,
    _row_naming_masses,
    _row_of_words,
)


def _rows_of_words(top: _Top) -> list[int]:
    """Those above the data that could name its columns. One word is a title, unless there is one column."""
    return [
        i
        for i in range(top.first)
        if top.lengths[i] >= min(2, max(top.lengths))
        and not top.numbers[i]
        and not all(map(is_missing, top.rows[i][-2:]))
        and (top.delimiter != " " or top.usual - 1 <= top.lengths[i] <= top.usual)
    ]


def _fullest(top: _Top, rows: list[int]) -> int | None:
    """A row of group names is sparser than the header, and a row of units repeats itself or is bracketed."""
    return max(rows, key=lambda i: (len({c for c in top.rows[i] if _is_name(c)}), i), default=None)


def _first_unheaded_row(top: _Top) -> int:
    """With no header, a row of the usual shape above the first sound one is bad data, not a title."""
    row = top.first
    while row and (
        top.lengths[row - 1] == top.usual or (top.numbers[row - 1] and len(top.rows[row - 1]) > 1)
    ):
        row -= 1
    return row


def _names(header: list[Cell] | None, body: list[list[Cell]], delimiter: str | None) -> tuple[str, ...]:
    lengths = [len(row) for row in body]
    usual = _commonest(lengths) if delimiter else max(lengths)
    check_size(0, max(usual, len(header or ())), 0)
    if header is None:
        return ("",) * usual
    names = tuple(cell_text(cell) for cell in header)
    if not delimiter:
        return names + ("",) * (usual - len(names))
    # R's write.table gives no name to its first column, of row names.
    if set(lengths) == {len(names) + 1} and not any(is_blank(row[-1]) for row in body):
        firsts = [cell_text(row[0]) for row in body]
        counted = firsts == [str(i + 1) for i in range(max(len(body), 3))]
        worded = not count_numbers(firsts) and _mostly_numbers(body, 1) and not called(names[:1], LABELS)
        if counted or worded:
            return ("", *names)
    return names


def _misfit(cells: list[Cell], width: int, delimiter: str) -> str:
    hints = {" ": "; quote any text that holds a space", ",": "; quote any cell that holds a comma"}
    hint = hints.get(delimiter, "") if len(cells) > width else ""
    return f"has {len(cells)} cell{'s' * (len(cells) != 1)} where the table has {width} columns{hint}"


def _gives_units(row: list[Cell]) -> bool:
    texts = [cell_text(cell) for cell in row]
    # A dash stands for no unit.
    dashes = "-" in texts and set(texts) <= {"-", ""}
    return dashes or (not count_numbers(row) and any(map(_UNIT.fullmatch, texts)))


def _filled(row: list[Cell]) -> int:
    return sum(not is_blank(cell) for cell in row)


def _commonest(values: list[int]) -> int:
    return Counter(values).most_common(1)[0][0]


def _mostly_numbers(rows: list[list[Cell]], column: int) -> bool:
    return 2 * count_numbers(row[column] for row in rows if column < len(row)) >= len(rows)


def _is_name(cell: Cell) -> bool:
    return not is_blank(cell) and not str(cell).lstrip().startswith(("(", "["))
