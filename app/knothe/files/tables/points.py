"""Points from any table: from a `Table` of raw cells to checked numbers."""

import itertools
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from knothe.files.labels import read_label
from knothe.files.numbers import quoted
from knothe.files.tables.attributes import other_columns, plain_texts
from knothe.files.tables.columns import Columns
from knothe.files.tables.decimals import column_values, decimal_mark, where
from knothe.files.tables.quantities import is_quantity
from knothe.files.tables.table import UNSAVED_FORMULA, Cell, Table, cell_text, is_blank, listed
from knothe.model.attributes import Attribute
from knothe.model.bounds import NO_BOUND, NOT_IN_SPACE, unbounded
from knothe.model.coordinates import Floats, could_be_degrees, range_ratio
from knothe.transport.errors import InputError
from knothe.transport.numbers import LARGEST

WIDE_RATIO = 5.0  # From this ratio between the axes' ranges, one axis all but decides the cost.


@dataclass(frozen=True, eq=False)
class Points:
    """What was read, and how."""

    xy: Floats
    masses: Floats | None
    labels: tuple[str, ...] | None
    summary: str
    """How many points, from which columns: a sentence always shown to the user."""
    notes: tuple[str, ...]
    """What was skipped, passed over or assumed."""
    in_degrees: bool
    """Whether they are longitudes and latitudes, for which a projection is worth offering."""
    attributes: tuple[Attribute, ...] = ()
    axis_names: tuple[str, ...] = ("", "")
    crs: str = ""
    z: Floats | None = None
    prices: Floats | None = None
    bounds: Floats | None = None
    """As a document holds them."""

    @cached_property
    def positions(self) -> Floats:
        return self.xy if self.z is None else np.column_stack([self.xy, self.z])

    @cached_property
    def scale_warning(self) -> str | None:
        """A sentence, if the axes' ranges differ so widely that standardising is worth offering."""
        ratio = range_ratio(self.positions)
        if ratio < WIDE_RATIO:
            return None
        wide, narrow = ("xyz"[axis] for axis in np.ptp(self.positions, axis=0).argsort()[[-1, 0]])
        return f"The range of {wide} is {ratio:,.0f} times that of {narrow}, and the cost depends on units."


class BadRows(InputError):
    """Some rows cannot be read, though others can; skipping them is the user's decision."""

    def __init__(self, message: str, rows: list[int]) -> None:
        super().__init__(message)
        self.rows = rows


class OutlineFound(InputError):
    def __init__(self, features: Callable[[], Any] | None = None) -> None:
        """`features` gives them without reading the file again, if the format can."""
        super().__init__("This holds no points but an outline, which can only be a domain.")
        self.features = features


def extract_points(
    table: Table,
    columns: Columns,
    *,
    decimal: str | None = None,
    skip_bad_rows: bool = False,
    attributes: Literal["others", "all", "none"] = "others",
) -> Points:
    """The chosen columns as points. `decimal` is "." or ","; by default the table must show which.

    The `attributes` are the columns with no role and the masses as given, or all that the file has, or none.
    """
    axes = [columns.x, columns.y] + ([] if columns.z is None else [columns.z])
    signed = axes + ([] if columns.prices is None else [columns.prices])
    sides = {side: at for side, at in enumerate((columns.minimum, columns.capacity)) if at is not None}
    if sides and columns.z is not None:
        raise InputError(NOT_IN_SPACE)
    used = signed + list(sides.values()) + ([] if columns.mass is None else [columns.mass])
    marks = [decimal or decimal_mark(table, column) for column in used]
    read = [column_values(table, i, mark, decimal is not None) for i, mark in zip(used, marks, strict=True)]
    values = [numbers for numbers, _ in read]
    blanks = {at: np.fromiter(map(is_blank, table.columns[at]), bool, len(table)) for at in sides.values()}
    # Parts have no positions, and a column of bounds may then stand in for x and y.
    for i in range(0 if columns.x == columns.y else len(signed), len(used)):
        if used[i] in blanks and not (i == len(used) - 1 and columns.mass is not None):
            values[i] = np.where(blanks[used[i]], 0.0, values[i])
    for i in range(len(signed), len(used)) if table.merged else ():
        shared = [row for row, place in enumerate(table.places) if (place, used[i]) in table.merged]
        values[i][shared] = np.nan
        read[i][1].update(
            dict.fromkeys(shared, "is in a merged cell, so it may be a total or each row's own")
        )
    bad = np.logical_or.reduce(_unusable(values, len(signed)))
    bad[list(table.faults)] = True

    notes = [*table.notes, *filter(None, [columns.note]), *_angle_notes(table, used)]
    if bad.any():
        rows = np.flatnonzero(bad).tolist()
        first = int(np.argmax([column[rows[0]] for column in _unusable(values, len(signed))]))
        cause = read[first][1].get(rows[0])
        noun = "bound" if used[first] in blanks else "mass"
        complaint = _complaint(table, rows[0], used[first], marks[first], values[first][rows[0]], cause, noun)
        others = [table.places[row] for row in rows[1:]]
        if bad.all():
            raise InputError(complaint + (" No other row can be read either." if others else ""))
        if not skip_bad_rows:
            raise BadRows(complaint + (f" Also bad: {listed(table.unit, others)}." if others else ""), rows)
        skipped = listed(table.unit, [table.places[rows[0]], *others])
        notes.append(f"Skipped {len(rows):,} bad row{'s' * (len(rows) > 1)}: {skipped}.")
        values = [column[~bad] for column in values]
    if columns.mass is not None and not values[-1].any():
        raise InputError(f"Every mass in {where(table, columns.mass)} is zero.")
    if "," in marks and decimal is None:
        notes.append("The decimal mark is a comma.")

    labels = None
    if columns.label is not None:
        labels = _labels(list(itertools.compress(table.columns[columns.label], (~bad).tolist())))
    left_out: dict[str, Collection[int | None]] = {
        "others": [*(table.sources(i)[0] for i in used), columns.label],
        "all": range(2 * table.has_geometry),
        "none": range(len(table.names)),
    }
    kept = other_columns(table, left_out[attributes], ~bad)
    # The masses that are written are shares, so a column that gave them under a name of its own is kept too.
    given = "" if columns.mass in (None, *axes) else table.names[columns.mass or 0]
    if attributes == "others" and given.casefold() not in ("", "mass", *(a.name.casefold() for a in kept)):
        kept += other_columns(table, set(range(len(table.names))) - {columns.mass}, ~bad)
    texts = [labels or (), *(attribute.texts for attribute in kept)]
    if table.assumed_encoding and not all("".join(column).isascii() for column in texts):
        notes.append(f"The file is not UTF-8; its text was read as {table.assumed_encoding}.")
    xy = np.column_stack(values[:2])
    bounds = unbounded(len(xy))
    for i, (side, at) in enumerate(sides.items(), len(signed)):
        bounds[:, side] = np.where(blanks[at][~bad], NO_BOUND[side], values[i])
    degrees, position = columns.are_degrees(table), columns.position(table)
    # A file's system is that of its geometry, not of other columns that may be chosen instead.
    crs = "" if table.has_geometry and {columns.x, columns.y} != {0, 1} else table.crs
    crs = crs or (position.crs if position else "")
    if degrees and not could_be_degrees(xy) and could_be_degrees(xy[:, ::-1]):
        notes.append("Some latitudes are beyond 90°: longitude and latitude may be the wrong way round.")
    return Points(
        xy,
        None if columns.mass is None else values[-1].copy(),
        labels,
        f"{len(xy):,} point{'s' * (len(xy) != 1)}: {columns.describe(table)}.",
        tuple(notes),
        degrees and could_be_degrees(xy) and columns.z is None,
        kept,
        (*columns.axis_names(table), *(table.names[column] for column in axes[2:])),
        crs,
        None if columns.z is None else values[2].copy(),
        None if columns.prices is None else values[len(axes)].copy(),
        bounds if sides else None,
    )


def _angle_notes(table: Table, used: list[int]) -> Iterator[str]:
    """What was done to each angle, or what was left undone because the user named the file's own column."""
    for column in used:
        reading = table.reading_of(column)
        if (how := table.added.get(reading)) is None or not how.claim:
            continue
        if reading == column:
            yield f"{how.claim}."
        elif how.trust == "sure":
            other = quoted(table.names[reading], 80)
            yield f"{table.title(column)} was taken as it is; in the column {other}, {how.claim}."


def _unusable(values: list[Floats], axes: int) -> list[NDArray[np.bool_]]:
    """For each coordinate and any bound or mass, the rows whose number is missing or out of range."""
    in_range = [(v > -LARGEST) & (v < LARGEST) for v in values[:axes]] + [
        (v >= 0) & (v < LARGEST) for v in values[axes:]
    ]
    return [~sound for sound in in_range]


def _labels(cells: list[Cell]) -> tuple[str, ...]:
    return plain_texts(cells) or tuple(read_label(cell_text(cell)) for cell in cells)


def _complaint(
    table: Table, row: int, column: int, mark: str, value: float, doubt: str | None, noun: str
) -> str:
    place = f"{table.unit.capitalize()} {table.places[row]}"
    if row in table.faults:
        return f"{place} {table.faults[row]}."
    text = cell_text(table.columns[column][row])
    if not text:
        cause = "the cell is empty"
    elif doubt:
        cause = f"{quoted(text)} {doubt}"
    elif text == UNSAVED_FORMULA:
        cause = "the workbook's formulas have no saved values; open it in a spreadsheet and save it again"
    elif abs(value) >= LARGEST:
        cause = f"{value:g} is too large"
    elif value < 0:
        cause = f"the {noun} {text} is negative"
    elif re.search(r"\d[°'′\"″ ]*O$", text):
        cause = f"in {quoted(text)}, O may mean east or west; write E or W"
    elif is_quantity(text):
        cause = f"{quoted(text)} is not a number where the decimal mark is {quoted(mark)}"
    else:
        cause = f"{quoted(text)} is not a number"
    return f"{place}, {where(table, column)}: {cause}."
