"""Whole columns of numbers: which decimal mark they use, and their values under it."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from typing import cast

import numpy as np

from knothe.files.numbers import quoted
from knothe.files.tables import names
from knothe.files.tables.quantities import ANGLE_UNITS, PERCENT, read_quantity
from knothe.files.tables.table import Cell, Column, Table, UnsplitColumn
from knothe.model.coordinates import Floats
from knothe.transport.errors import InputError

_SAMPLED_CELLS = 1_000  # How many cells with a point or a comma are looked at.
_BLOCK = 10_000  # Cells converted at a time.
_OUTLYING = math.sqrt(
    1000
)  # So far above the rest, a value would be nearer to them a thousand times smaller.

Unusual = dict[int, tuple[str, str]]
"""By row, the text and the unit of each number that has a unit or a mark for thousands."""


class AmbiguousDecimal(InputError):
    """Nothing in the table tells whether 1,234 is a thousand times 1.234."""


def decimal_mark(table: Table, column: int) -> str:
    """The mark that the column's own cells prove, or else the other columns', or else its format implies."""
    cells = table.columns[column]
    known = cells.numbers if isinstance(cells, UnsplitColumn) else None
    # Looking for a mark among a million whole numbers would take longer than reading them.
    if known is not None and table.delimiter == "," and _are_whole(known):
        return "."
    votes, doubtful = _weigh(cells)
    if votes:
        return votes.most_common(1)[0][0]
    if doubtful is None:
        return "."
    others = (i for i in range(len(table.names)) if i != column and table.is_numeric(i))
    proven = {mark for i in others for mark in _weigh(table.columns[i])[0]}
    text = str(cells[doubtful])
    # Money seldom has three decimals, and may keep its own marks in a table that has others.
    is_money = read_quantity(text, ".")[1] not in ("", PERCENT, *ANGLE_UNITS)
    if len(proven) == 1 and not (is_money and proven <= set(text)):
        return proven.pop()
    if "," in text and table.delimiter == ";" and not (proven or is_money):
        return ","
    if "." in text and table.delimiter != ";" and not (is_money or _looks_grouped(table, column)):
        return "."
    small, large = sorted((read_quantity(text, mark)[0] for mark in ".,"), key=abs)
    raise AmbiguousDecimal(
        f"{table.unit.capitalize()} {table.places[doubtful]}, {where(table, column)}: {quoted(text)} may be "
        f"{small:g} or {large:g}, and no other cell settles the decimal mark."
    )


def _are_whole(values: Floats) -> bool:
    blocks = (values[start : start + _BLOCK] for start in range(0, len(values), _BLOCK))
    return all(np.array_equal(block, block.round()) for block in blocks)


def where(table: Table, column: int) -> str:
    """Such as "column 3 (lat)": the place in the file."""
    column = table.sources(column)[0]
    name = table.names[column]
    return f"column {column + 1} ({name[:40]})" if name else f"column {column + 1}"


def column_values(table: Table, column: int, mark: str, sure: bool) -> tuple[Floats, dict[int, str]]:
    """The numbers in a column, NaN for each cell that holds none, and why for those that seem to.

    Unless the user has made `sure` of the mark, a cell that may be using the other one is not trusted.
    """
    cells = table.columns[column]
    values, unusual = _values(cells, mark)
    causes = _odd_units(values, unusual)
    if not sure:
        causes |= _odd_marks(values, unusual, mark, table.names[column])
    if causes:
        values[list(causes)] = math.nan
    return values, causes


def rough_values(cells: Column) -> Floats:
    """Under the mark that most cells show, with no questions asked."""
    votes = _weigh(cells)[0]
    return _values(cells, "," if votes[","] > votes["."] else ".")[0]


def sampled_values(table: Table, column: int) -> Floats:
    """The numbers among some of the column's cells, from top to bottom."""
    values = rough_values(table.sample(column))
    return values[~np.isnan(values)]


def _values(cells: Column, mark: str) -> tuple[Floats, Unusual]:
    known = cells.numbers if isinstance(cells, UnsplitColumn) and mark == "." else None
    known = cells if isinstance(cells, np.ndarray) else known
    if known is not None and np.isfinite(known).all():
        return known, {}
    values = np.full(len(cells), math.nan) if known is None else known.copy()
    unusual: Unusual = {}
    for start in range(0, 0 if known is cells else len(cells), _BLOCK):
        block = values[start : start + _BLOCK]
        if np.isnan(block).any():
            block[:] = _block_values(list(cells[start : start + _BLOCK]), mark, start, unusual)
    values[np.isinf(values)] = math.nan
    return values, unusual


def _block_values(cells: list[Cell], mark: str, start: int, unusual: Unusual) -> list[float]:
    other = "," if mark == "." else "."
    try:
        joined = "\0".join(cast(list[str], cells))
        # Python's float is ten times faster, and agrees wherever there is no other mark and no underscore.
        if "_" not in joined and other not in joined:
            plain = joined.replace(",", ".").split("\0")
            if len(plain) == len(cells):
                return list(map(float, plain))
    except (TypeError, ValueError):
        pass
    values = []
    for row, cell in enumerate(cells, start):
        value, unit = read_quantity(cell, mark) if isinstance(cell, str) else (cell, "")
        if isinstance(cell, str) and (unit or other in cell) and not math.isnan(value):
            unusual[row] = cell, unit
        values.append(value)
    return values


def _odd_units(values: Floats, unusual: Unusual) -> dict[int, str]:
    """The cells that disagree with most: 38 among percentages, or euros among dollars."""
    units = {row: unit for row, (_, unit) in unusual.items() if unit not in ("", "°")}
    if PERCENT in units.values():
        units = {row: units.get(row, "") for row in np.flatnonzero(np.abs(values) > 0).tolist()}
    if not units:
        return {}
    usual = Counter(units.values()).most_common(1)[0][0]
    return {row: "is not in the unit of the other cells" for row, unit in units.items() if unit != usual}


def _odd_marks(values: Floats, unusual: Unusual, mark: str, name: str) -> dict[int, str]:
    """The cells, such as 52.520 among 51,5 and 48,8, that fit the column better under the other mark."""
    other = "," if mark == "." else "."
    readings = {row: read_quantity(text, other)[0] for row, (text, _) in unusual.items() if other in text}
    doubtful = {row: value for row, value in readings.items() if not math.isnan(value)}
    if not doubtful:
        return {}
    rest = np.abs(np.delete(values, list(doubtful)))
    rest = rest[rest > 0]
    if names.called([name], names.LON_LAT.x | names.LON_LAT.y, loosely=True):
        largest = 360.0
    # Whole numbers show no mark, and a cell such as 1.234,5 proves the thousands.
    elif (rest % 1).any() and len(readings) == len(doubtful):
        largest = _OUTLYING * rest.max()
    else:
        return {}
    kind = "comma" if mark == "," else "point"
    return {
        row: f"may be {value:g} or {values[row]:g}, as other cells have a decimal {kind}"
        for row, value in doubtful.items()
        if abs(values[row]) > largest
    }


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
        readable = [mark for mark in ".," if not math.isnan(read_quantity(text, mark)[0])]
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
