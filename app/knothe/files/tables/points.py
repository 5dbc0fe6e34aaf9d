"""Points from any table: from a `Table` of raw cells to checked numbers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from knothe.files.gis import wkt
from knothe.files.labels import read_label
from knothe.files.numbers import is_number, quoted
from knothe.files.tables.attributes import other_columns
from knothe.files.tables.columns import Columns
from knothe.files.tables.decimals import column_values, decimal_mark, where
from knothe.files.tables.table import SAMPLE_ROWS, Table, cell_text, listed
from knothe.model.attributes import Attribute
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
    axis_names: tuple[str, str] = ("", "")
    crs: str = ""

    @cached_property
    def scale_warning(self) -> str | None:
        """A sentence, if the axes' ranges differ so widely that standardising is worth offering."""
        ratio = range_ratio(self.xy)
        if ratio < WIDE_RATIO:
            return None
        wide, narrow = ("x", "y") if np.ptp(self.xy[:, 0]) > np.ptp(self.xy[:, 1]) else ("y", "x")
        return f"The range of {wide} is {ratio:,.0f} times that of {narrow}, and the cost depends on units."


class BadRows(InputError):
    """Some rows cannot be read, though others can; skipping them is the user's decision."""

    def __init__(self, message: str, rows: list[int]) -> None:
        super().__init__(message)
        self.rows = rows


class OutlineFound(InputError):
    def __init__(self) -> None:
        super().__init__("This holds no points but an outline, which can only be a domain.")


def with_wkt_points(table: Table) -> Table:
    """A column of POINT (x y), as a GIS writes it, becomes x; its y comes last, so no column moves."""
    for column, cells in enumerate(table.columns):
        if any(wkt.POINT.fullmatch(str(cell)) for cell in cells[:SAMPLE_ROWS]):
            found = [wkt.POINT.fullmatch(str(cell)) for cell in cells]
            axes = (
                [point[i] if point else cell for point, cell in zip(found, cells, strict=True)]
                for i in (1, 2)
            )
            names, columns, name = list(table.names), list(table.columns), table.names[column] or "point"
            (columns[column], y), names[column] = axes, f"{name}.x"
            table = replace(table, names=(*names, f"{name}.y"), columns=(*columns, y))
    return table


def extract_points(
    table: Table, columns: Columns, *, decimal: str | None = None, skip_bad_rows: bool = False
) -> Points:
    """The chosen columns as points. `decimal` is "." or ","; by default the table must show which."""
    used = [columns.x, columns.y] + ([] if columns.mass is None else [columns.mass])
    marks = [decimal or decimal_mark(table, column) for column in used]
    values = np.column_stack([column_values(table.columns[i], m) for i, m in zip(used, marks, strict=True)])
    unusable = ~(np.abs(values) < LARGEST)
    unusable[:, 2:] |= values[:, 2:] < 0
    bad = np.asarray(unusable.any(axis=1))
    bad[list(table.faults)] = True

    notes = list(table.notes)
    if bad.any():
        rows = np.flatnonzero(bad).tolist()
        first = int(unusable[rows[0]].argmax())
        complaint = _complaint(table, rows[0], used[first], marks[first], values[rows[0], first])
        others = [table.places[row] for row in rows[1:]]
        if bad.all():
            raise InputError(complaint + (" No other row can be read either." if others else ""))
        if not skip_bad_rows:
            raise BadRows(complaint + (f" Also bad: {listed(table.unit, others)}." if others else ""), rows)
        skipped = listed(table.unit, [table.places[rows[0]], *others])
        notes.append(f"Skipped {len(rows):,} bad row{'s' * (len(rows) > 1)}: {skipped}.")
        values = values[~bad]
    if columns.mass is not None and not values[:, 2].any():
        raise InputError(f"Every mass in {where(table, columns.mass)} is zero.")
    if "," in marks and decimal is None:
        notes.append("The decimal mark is a comma.")

    labels = None
    if columns.label is not None:
        labels = tuple(_labels(table, columns.label, bad.tolist()))
        if table.assumed_encoding and not all(map(str.isascii, labels)):
            notes.append(f"The file is not UTF-8; its labels were read as {table.assumed_encoding}.")
    xy = np.ascontiguousarray(values[:, :2])
    if columns.are_degrees(table) and not could_be_degrees(xy) and could_be_degrees(xy[:, ::-1]):
        notes.append("Some latitudes are beyond 90°: longitude and latitude may be the wrong way round.")
    return Points(
        xy,
        None if columns.mass is None else values[:, 2].copy(),
        labels,
        f"{len(xy):,} point{'s' * (len(xy) != 1)}: {columns.describe(table)}.",
        tuple(notes),
        columns.are_degrees(table) and could_be_degrees(xy),
        other_columns(table, [*used, columns.label], (~bad).tolist()),
        columns.axis_names(table),
        table.crs,
    )


def _labels(table: Table, column: int, skipped: list[bool]) -> Iterator[str]:
    for cell, skip in zip(table.columns[column], skipped, strict=True):
        if not skip:
            yield read_label(cell_text(cell))


def _complaint(table: Table, row: int, column: int, mark: str, value: float) -> str:
    place = f"{table.unit.capitalize()} {table.places[row]}"
    if row in table.faults:
        return f"{place} {table.faults[row]}."
    text = cell_text(table.columns[column][row])
    if not text:
        cause = "the cell is empty"
    elif abs(value) >= LARGEST:
        cause = f"{value:g} is too large"
    elif value < 0:
        cause = f"the mass {text} is negative"
    elif is_number(text):
        cause = f"{quoted(text)} is not a number where the decimal mark is {quoted(mark)}"
    else:
        cause = f"{quoted(text)} is not a number"
    return f"{place}, {where(table, column)}: {cause}."
