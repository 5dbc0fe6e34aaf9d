"""Rows and columns of raw cells, whatever the format."""

import json
import math
import re
import unicodedata
from abc import abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Literal, overload

import numpy as np
from numpy.typing import NDArray

from knothe.files.limits import MAX_CELLS, MAX_COLUMNS, MAX_POINTS, check_limit
from knothe.files.numbers import LongInteger, is_number, whole_number
from knothe.files.tables.pairs import read_pair
from knothe.files.tables.quantities import ANGLE_UNITS, is_quantity, unit_of
from knothe.transport.errors import InputError

Cell = str | float
Column = Sequence[Cell] | NDArray[np.float64]
Row = tuple[int, list[Cell]]
"""A row's number in its file, and its cells."""

SAMPLE_ROWS = 200  # How many rows are looked at to tell the layout of a table and the kinds of its columns.
UNSAVED_FORMULA = "#FORMULA?"  # Stands in a cell whose formula has no saved value.
_DEEPEST = 20  # How deep a list or an object in one cell is written out.
_MISSING = re.compile(r"\s*(?:#?n/?a|nan|null|none|-?inf|[?-]|#[a-z/0]+[!?]|##+|err:\d+)?\s*", re.I)
"""The ways in which people and programs write that there is no value."""
_CONTROLS = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\ufeff\ufffe\uffff]")


@dataclass(frozen=True)
class Reading:
    """What a file cannot say about itself."""

    worksheet: str | None = None
    encoding: str | None = None
    max_rows: int = MAX_POINTS
    path: Path | None = None
    """Where it lies, for a format that keeps parts of itself in other files."""
    max_polygons: int = MAX_POINTS
    """A layer that says it has more is refused unread."""


class UnsplitColumn(Sequence[Cell]):
    """Cells that stay in their file's text until they are asked for."""

    numbers: NDArray[np.float64] | None
    """Their values with a decimal point, where those are known already; NaN for the others."""

    @abstractmethod
    def may_hold(self, words: Sequence[str]) -> bool:
        """False only if no cell holds any of these lower-case ASCII words, in any case."""

    @abstractmethod
    def at(self, rows: range) -> list[Cell]: ...

    @overload
    def __getitem__(self, index: int) -> Cell: ...
    @overload
    def __getitem__(self, index: slice) -> list[Cell]: ...
    def __getitem__(self, index: int | slice) -> Cell | list[Cell]:
        rows = range(len(self))[index]
        return self.at(rows) if isinstance(rows, range) else self.at(range(rows, rows + 1))[0]


@dataclass(frozen=True)
class Position:
    """Two columns that the file wrote as one."""

    name: str
    x: int
    y: int
    degrees: bool
    reason: str = ""
    """What tells which half is x; nothing if the user must."""
    crs: str = ""
    evident: bool = True
    """Whether anything but there being two numbers shows that it is a position."""


@dataclass(frozen=True)
class Added:
    """How a column that is not in the file was made."""

    sources: tuple[int, ...]
    claim: str = ""
    """For an angle, what it assumes of its first source, such as "lat takes its signs from NS"."""
    trust: Literal["sure", "likely", "unlikely"] = "sure"


@dataclass(frozen=True, eq=False)
class Table:
    """The data rows of a file, by column, as yet uninterpreted."""

    names: tuple[str, ...]
    """One for each column; "" where there is none."""
    columns: tuple[Column, ...]
    places: Sequence[int]
    """For each row, its number in the file."""
    unit: str = "line"
    """What `places` counts."""
    faults: Mapping[int, str] = field(default_factory=dict)
    """Rows that cannot be trusted whichever columns are used, each with the end of a sentence saying why."""
    notes: tuple[str, ...] = ()
    """What was passed over or assumed, as sentences."""
    delimiter: str | None = None
    has_geometry: bool = False
    """Whether the format itself makes the first two columns x and y."""
    worksheets: tuple[str, ...] = ()
    """All those of the workbook, starting with the one that was read."""
    assumed_encoding: str | None = None
    crs: str = ""
    """The coordinate system that the file states, if it states one."""
    positions: tuple[Position, ...] = ()
    added: Mapping[int, Added] = field(default_factory=dict)
    """The columns that were split off or joined. They come after those of the file, which never change."""
    merged: frozenset[tuple[int, int]] = frozenset()
    """The place and column of each cell that repeats a merged cell above it."""

    def __len__(self) -> int:
        return len(self.places)

    @property
    def own_columns(self) -> range:
        """Those of the file."""
        return range(len(self.names) - len(self.added))

    @property
    def own_names(self) -> tuple[str, ...]:
        return self.names[: len(self.own_columns)]

    @property
    def has_header(self) -> bool:
        return any(self.own_names)

    @property
    def written(self) -> Mapping[int, tuple[str, Column] | None]:
        """None for each column that the file did not write."""
        return dict.fromkeys(self.added)

    def with_column(self, name: str, cells: Column, how: Added) -> "Table":
        added = {**self.added, len(self.names): how}
        return replace(self, names=(*self.names, name), columns=(*self.columns, cells), added=added)

    def sources(self, column: int) -> tuple[int, ...]:
        """The file's columns that it is made of."""
        return self.added[column].sources if column in self.added else (column,)

    def reading_of(self, column: int) -> int:
        """The column that holds this one with its minutes and its sign; itself if there is none."""
        return max(
            (i for i, how in self.added.items() if how.claim and how.sources[0] == column), default=column
        )

    def title(self, column: int) -> str:
        """How a column is named in a message."""
        name = self.names[column]
        if not name:
            return f"column {column + 1}"
        name = name if len(name) <= 40 else name[:40] + "…"
        return name if self.names.count(self.names[column]) == 1 else f"{name} (column {column + 1})"

    def sample(self, column: int) -> list[Cell]:
        """Some of the column's filled cells, from top to bottom."""
        cells = self.columns[column]
        return [cell for cell in cells[:: 1 + len(cells) // SAMPLE_ROWS] if not is_missing(cell)]

    def is_numeric(self, column: int) -> bool:
        """Whether at least half of the column's filled cells are numbers, judged on a sample."""
        if column not in self._numeric:
            sample = self.sample(column)
            self._numeric[column] = 2 * sum(map(holds_number, sample)) >= len(sample) > 0
        return self._numeric[column]

    @cached_property
    def _numeric(self) -> dict[int, bool]:
        return {}

    def unit_in(self, column: int) -> str:
        """The commonest unit among the column's cells, as `read_quantity` names it."""
        units = Counter(unit_of(cell) for cell in self.sample(column) if isinstance(cell, str))
        return next((unit for unit, _ in units.most_common() if unit is not None), "")

    def is_worded(self, column: int) -> bool:
        """Whether its numbers are mostly such as 12%, $3 or 1/5, which may as well be labels or dates."""
        sample = self.sample(column) if self.is_numeric(column) else []
        worded = (isinstance(c, str) and not is_number(c) and unit_of(c) not in ANGLE_UNITS for c in sample)
        return 2 * sum(worded) > len(sample)

    def is_counter(self, column: int) -> bool:
        """Whether the column starts by counting the rows from 0 or 1."""
        counts = [cell_text(cell) for cell in self.columns[column][:SAMPLE_ROWS]]
        return any(counts == [str(first + i) for i in range(len(counts))] for first in (0, 1))


def titles(table: Table, columns: Sequence[int], most: int = 12) -> str:
    more = f" and {len(columns) - most:,} more" if len(columns) > most else ""
    return ", ".join(table.title(i) for i in columns[:most]) + more


def cell_text(cell: Cell) -> str:
    """A cell as one clean line of text."""
    if not isinstance(cell, str):
        return cell.digits if isinstance(cell, LongInteger) else repr(float(cell)).removesuffix(".0")
    if cell.isascii() and cell.isprintable():
        return cell.strip()
    return " ".join(unicodedata.normalize("NFC", without_controls(cell)).split())


def without_controls(text: str) -> str:
    """Text without terminal escapes, and without the characters that UTF-8 or XML cannot hold."""
    return _CONTROLS.sub("", text).encode("utf-8", "replace").decode("utf-8")


def as_cell(value: object) -> Cell:
    """A value from a spreadsheet or from JSON. A truth value or a date is text, never a number."""
    if isinstance(value, str | float):
        return value
    if isinstance(value, list | dict):
        return _json_text(value, _DEEPEST)
    if type(value) is int and abs(value) < 1e300:
        return whole_number(str(value))
    return "" if value is None else str(value)


def _json_text(value: object, depth: int) -> str:
    if not isinstance(value, list | dict):
        return (
            cell_text(value)
            if isinstance(value, float)
            else json.dumps(value, ensure_ascii=False, default=str)
        )
    if not depth:
        return "…"
    if isinstance(value, list):
        return f"[{', '.join(_json_text(item, depth - 1) for item in value)}]"
    members = (f"{_json_text(key, 0)}: {_json_text(item, depth - 1)}" for key, item in value.items())
    return f"{{{', '.join(members)}}}"


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def holds_number(cell: Cell) -> bool:
    return is_quantity(cell) if isinstance(cell, str) else math.isfinite(cell)


def count_numbers(cells: Iterable[Cell]) -> int:
    """A cell that is a whole position holds two."""
    return sum(holds_number(cell) or 2 * (isinstance(cell, str) and bool(read_pair(cell))) for cell in cells)


def check_size(rows: int, columns: int, max_rows: int) -> None:
    if rows > max_rows:
        elsewhere = f" in the window and {MAX_POINTS:,} for knothe solve" if max_rows < MAX_POINTS else ""
        raise InputError(f"There are too many rows: the limit is {max_rows:,}{elsewhere}.")
    check_limit(columns, MAX_COLUMNS, "columns")
    check_limit(rows * columns, MAX_CELLS, "cells or more")


def listed(unit: str, places: Sequence[int]) -> str:
    """Such as "line 3", or "lines 3, 8, 9 and 40 more"."""
    shown = ", ".join(f"{place}" for place in places[:5])
    more = f" and {len(places) - 5:,} more" if len(places) > 5 else ""
    return f"{unit}{'s' * (len(places) > 1)} {shown}{more}"


def is_missing(cell: Cell) -> bool:
    return _MISSING.fullmatch(str(cell)) is not None
