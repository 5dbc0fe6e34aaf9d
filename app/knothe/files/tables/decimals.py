"""Whole columns of numbers: which decimal mark they use, and their values under it."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from typing import cast

import numpy as np
from numpy.typing import NDArray

from knothe.files.numbers import quoted, read_number
from knothe.files.tables.table import Cell, Column, Table
from knothe.transport.errors import InputError

_SAMPLED_CELLS = 1_000  # How many cells with a point or a comma are looked at.
_BLOCK = 10_000  # Cells converted at a time.


class AmbiguousDecimal(InputError):
    """Nothing in the table tells whether 1,234 is a thousand times 1.234."""


def decimal_mark(table: Table, column: int) -> str:
    """The mark that the column's own cells prove, or else the other columns', or else its format implies."""
    votes, doubtful = _weigh(table.columns[column])
    if votes:
        return votes.most_common(1)[0][0]
    if doubtful is None:
        return "."
    others = (i for i in range(len(table.names)) if i != column and table.is_numeric(i))
    proven = {mark for i in others for mark in _weigh(table.columns[i])[0]}
    if len(proven) == 1:
        return proven.pop()
    text = str(table.columns[column][doubtful])
    if "," in text and table.delimiter == ";" and not proven:
        return ","
    if "." in text and table.delimiter != ";" and not _looks_grouped(table, column):
        return "."
    small, large = sorted((read_number(text, mark) for mark in ".,"), key=abs)
    raise AmbiguousDecimal(
        f"{table.unit.capitalize()} {table.places[doubtful]}, {where(table, column)}: {quoted(text)} may be "
        f"{small:g} or {large:g}, and no other cell shows the decimal mark."
    )


def where(table: Table, column: int) -> str:
    """Such as "column 3 (lat)"."""
    name = table.names[column]
    return f"column {column + 1} ({name[:40]})" if name else f"column {column + 1}"


def column_values(cells: Column, mark: str) -> NDArray[np.float64]:
    """The numbers in a column; NaN for each cell that holds no finite one."""
    if isinstance(cells, np.ndarray):
        values = cells.copy()
    else:
        values = np.empty(len(cells))
        for start in range(0, len(cells), _BLOCK):
            values[start : start + _BLOCK] = _block_values(list(cells[start : start + _BLOCK]), mark)
    values[np.isinf(values)] = math.nan
    return values


def _block_values(cells: list[Cell], mark: str) -> list[float]:
    try:
        joined = "\0".join(cast(list[str], cells))
        # Python's float is ten times faster, and agrees wherever there is no other mark and no underscore.
        if "_" not in joined and ("," if mark == "." else ".") not in joined:
            plain = joined.replace(",", ".").split("\0")
            if len(plain) == len(cells):
                return list(map(float, plain))
    except (TypeError, ValueError):
        pass
    return [read_number(cell, mark) if isinstance(cell, str) else cell for cell in cells]


def _marked(cells: Column) -> Iterator[tuple[int, str]]:
    if not isinstance(cells, np.ndarray):
        for row, cell in enumerate(cells):
            if isinstance(cell, str) and ("." in cell or "," in cell):
                yield row, cell


def _weigh(cells: Column) -> tuple[Counter[str], int | None]:
    """How many cells need each mark, and the first row that can be read with either."""
    votes: Counter[str] = Counter()
    doubtful = None
    for row, text in itertools.islice(_marked(cells), _SAMPLED_CELLS):
        readable = [mark for mark in ".," if not math.isnan(read_number(text, mark))]
        if len(readable) == 1:
            votes[readable[0]] += 1
        elif readable and doubtful is None:
            doubtful = row
    return votes, doubtful


def _looks_grouped(table: Table, column: int) -> bool:
    """Whether 1.200 stands beside 950: a program that drops ".000" would have dropped those zeros too."""
    cells = [str(cell).strip() for cell in table.columns[column][:_SAMPLED_CELLS]]
    padded = any("." in text and text.endswith("0") for text in cells)
    return table.delimiter != "," and padded and any(text.isdecimal() and len(text) < 4 for text in cells)
