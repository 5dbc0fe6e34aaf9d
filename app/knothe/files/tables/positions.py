"""Positions that do not come as two plain columns: those in one cell, and those along rows."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from knothe.files.tables import names
from knothe.files.tables.angles import with_angles
from knothe.files.tables.decimals import rough_values
from knothe.files.tables.pairs import read_pair
from knothe.files.tables.table import (
    SAMPLE_ROWS,
    Added,
    Cell,
    Position,
    Table,
    cell_text,
    check_size,
    is_blank,
)
from knothe.model.coordinates import Floats
from knothe.transport.errors import InputError

_MOST_TURNED_ROWS = 50  # Of a table that has a point in each column.
_DECIMAL = re.compile(r"[+-]?\d*\.\d+(?:[eE][+-]?\d{1,2})?")


def upright(table: Table, max_rows: int) -> Table:
    """The table with rows and columns exchanged, if it is its rows that are named x and y."""
    if len(table) > _MOST_TURNED_ROWS or len(table.names) < 2 or names.names_axes(table.names):
        return table
    titles = [cell_text(cell) for cell in table.columns[0]]
    if not any(len(names.called(titles, a.x)) == len(names.called(titles, a.y)) == 1 for a in names.AXES):
        return table
    for row, fault in table.faults.items():
        raise InputError(f"{table.unit.capitalize()} {table.places[row]} {fault}.")
    places = [i for i, cells in enumerate(table.columns[1:], 1) if not all(map(is_blank, cells))]
    if not places:
        return table
    check_size(len(places), len(table), max_rows)
    columns = [[table.columns[i][row] for i in places] for row in range(len(table))]
    if any(table.names[1:]):
        titles, columns = [table.names[0], *titles], [[table.names[i] for i in places], *columns]
    notes = (*table.notes, "The rows are named as the axes, so each column was read as a point.")
    turned = replace(table, names=tuple(titles), columns=tuple(columns), places=places, unit="point")
    return replace(turned, notes=notes, merged=frozenset())


def with_positions(table: Table) -> Table:
    """The table with a column for each coordinate, and its `positions` listed. No column moves or changes."""
    if table.has_geometry:
        return table
    table = with_angles(table)
    if table.unit == "record":  # A JSON list such as "at": [1, 2] is already the columns at.1 and at.2.
        for first, name in enumerate(table.own_names[:-1]):
            if name.endswith(".1") and table.names[first + 1] == f"{name[:-2]}.2":
                position = _position(table, name[:-2], first, enclosed=True)
                table = replace(table, positions=(*table.positions, position))
    for column in table.own_columns:
        if not table.is_numeric(column) and not names.called([table.names[column]], names.LABELS[:4]):
            table = _split(table, column)
    return table


def _split(table: Table, column: int) -> Table:
    """The table with two more columns, if this one holds whole positions."""
    sample = [read_pair(str(cell)) for cell in table.sample(column)]
    found = [pair for pair in sample if pair]
    if not found or (2 * len(found) < len(sample) and not found[0].is_geometry):
        return table
    cells, like = table.columns[column], found[0]
    firsts: list[Cell] = []
    seconds: list[Cell] = []
    for cell in cells:
        pair = read_pair(str(cell))
        firsts.append(_half(pair.first) if pair else cell)
        seconds.append(_half(pair.second) if pair else cell)
    name, first = table.names[column], len(table.names)
    for ending, half in zip("xy" if like.is_geometry else "12", (firsts, seconds), strict=True):
        table = table.with_column(f"{name or 'point'}.{ending}", half, Added((column,)))
    if like.is_geometry:
        degrees = like.crs == "EPSG:4326" or str(cells[0]).lstrip().startswith("{")
        position = Position(name, first, first + 1, degrees, _GEOMETRY, like.crs)
    else:
        position = _position(table, name, first, like.enclosed)
    return replace(table, positions=(*table.positions, position))


def _half(text: str) -> Cell:
    """Within a position a point is the decimal mark, whatever the rest of the table uses."""
    return float(text) if _DECIMAL.fullmatch(text) else text


@dataclass(frozen=True)
class _Halves:
    """What is known of the two numbers in a column's cells."""

    table: Table
    name: str
    enclosed: bool
    units: str
    sizes: Floats
    """Shape (2, rows): the absolute values of a sample."""

    @property
    def reach(self) -> Floats:
        return np.asarray(self.sizes.max(axis=1, initial=0))


_Order = tuple[bool, bool] | None
"""Whether y comes first, and whether they are degrees; None if the rule cannot tell."""


def _by_hemispheres(halves: _Halves) -> _Order:
    return {"NE": (True, True), "EN": (False, True)}.get(halves.units)


def _by_name(halves: _Halves) -> _Order:
    # As text, the "geo point" of data portals and search engines has latitude first; as a list it may not.
    portal = not halves.enclosed and "geopoint" in "".join(names.words(halves.name))
    return names.order_in(halves.name) or ((True, True) if portal else None)


def _by_geojson_type(halves: _Halves) -> _Order:
    table, kind = halves.table, halves.name.removesuffix("coordinates") + "type"
    is_point = kind in table.names and table.sample(table.names.index(kind))[:1] == ["Point"]
    return (False, True) if is_point else None


def _by_being_no_degrees(halves: _Halves) -> _Order:
    reach = halves.reach
    planar = reach.min() > 90 or reach.max() > 180 or reach.max() <= 1 or not (halves.sizes % 1).any()
    return (False, False) if planar and "°" not in halves.units else None


def _by_passing_90(halves: _Halves) -> _Order:
    on_a_map = names.names_a_map_position(halves.name) or "°" in halves.units
    return (bool(halves.reach[1] > 90), True) if on_a_map and halves.reach.max() > 90 else None


def _by_being_a_list(halves: _Halves) -> _Order:
    plain = not names.names_a_map_position(halves.name) and not halves.units and halves.reach[1] <= 90
    return (False, False) if plain and halves.enclosed and halves.table.unit == "record" else None


_GEOMETRY = "as in any geometry"
# The first rule that can tell the order gives its reason to the note. If none can, the user is asked.
_ORDER_RULES: tuple[tuple[Callable[[_Halves], _Order], str], ...] = (
    (_by_hemispheres, "by its hemispheres"),
    (_by_name, "by its name"),
    (_by_geojson_type, _GEOMETRY),
    (_by_being_no_degrees, "as its numbers do not look like degrees"),
    (_by_passing_90, "as only a longitude passes 90"),
    (_by_being_a_list, "as nothing marks it as a place on a map"),
)


def _position(table: Table, name: str, first: int, enclosed: bool) -> Position:
    both = first, first + 1
    sizes = np.abs([rough_values(table.columns[i][:SAMPLE_ROWS]) for i in both])
    units = "".join(map(table.unit_in, both))
    halves = _Halves(table, name, enclosed, units, sizes[:, ~np.isnan(sizes).any(axis=0)])
    orders = ((order, reason) for rule, reason in _ORDER_RULES if (order := rule(halves)))
    (y_first, degrees), reason = next(orders, ((True, True), ""))
    x, y = reversed(both) if y_first else both
    return Position(
        name, x, y, degrees, reason, evident=names.names_a_position(name) or (degrees and bool(reason))
    )
