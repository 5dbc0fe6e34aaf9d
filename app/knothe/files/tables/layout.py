"""Finding a table's rows under its title, its header and its units."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable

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
    header, start = _find_header([cells for _, cells in head], delimiter)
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


def _find_header(rows: list[list[Cell]], delimiter: str | None) -> tuple[int | None, int]:
    """The index of the header, if there is one, and that of the first row of data."""
    numbers = [count_numbers(row) for row in rows]
    lengths = [_filled(row) for row in rows]
    usual = _commonest([n for n, count in zip(lengths, numbers, strict=True) if count >= 2] or lengths)

    # Rows that name x and y outrank any title; a header may also hold numbers, such as years.
    header = None
    for i, row in enumerate(rows):
        wordy = numbers[i] < 2 or numbers[i] + 2 <= max(numbers)
        if wordy and (header is None or not numbers[i]) and names_axes([str(cell) for cell in row]):
            header = i
        if header != i and numbers[i] >= 2 and (header is not None or lengths[i] == usual):
            break
    if header is not None:
        return header, header + 1

    first = next((i for i, count in enumerate(numbers) if count >= 2), None)
    if first is None:
        first = next((i for i, count in enumerate(numbers) if count), min(1, len(rows)))
    elif [cell_text(cell) for cell in rows[first]] == ["", *map(str, range(len(rows[first]) - 1))]:
        return first, first + 1  # A data frame's unnamed columns.
    candidates = [
        i
        for i in range(first)
        if lengths[i] >= 2
        and not numbers[i]
        and not all(map(is_missing, rows[i][-2:]))
        and (delimiter != " " or usual - 1 <= lengths[i] <= usual)
    ]
    if max(numbers) < 2:  # In a table of masses alone, a bad first row has no number either.
        candidates = [i for i in candidates if called([str(cell) for cell in rows[i]], MASS)] or candidates
    if candidates:
        # A row of group names is sparser than the header, and a row of units repeats itself or is bracketed.
        header = max(candidates, key=lambda i: (len({c for c in rows[i] if _is_name(c)}), i))
        return header, header + 1
    # With no header, a row of the usual shape above the first sound one is bad data, not a title.
    while first and (lengths[first - 1] == usual or (numbers[first - 1] and len(rows[first - 1]) > 1)):
        first -= 1
    return None, first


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
