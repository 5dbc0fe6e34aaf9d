"""Positions that do not come as two plain columns: in one cell, beside their hemispheres, or along rows."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from knothe.files.tables import names
from knothe.files.tables.decimals import rough_values
from knothe.files.tables.pairs import read_pair
from knothe.files.tables.table import SAMPLE_ROWS, Cell, Position, Table, cell_text, check_size, is_blank
from knothe.transport.errors import InputError

_MOST_TURNED_ROWS = 50  # Of a table that has a point in each column.
_HEMISPHERES = ({"N", "S", "NORTH", "SOUTH"}, {"E", "W", "EAST", "WEST"})
_HEMISPHERE_NAMES = ("ns", "ew", "hemisphere", "hem", "hemi", *names.LON_LAT.x, *names.LON_LAT.y)
_DMS_SYMBOLS = "°'\""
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
    return replace(
        table, names=tuple(titles), columns=tuple(columns), places=places, unit="point", notes=notes
    )


def with_positions(table: Table) -> Table:
    """The table with a column for each coordinate, and its `positions` listed. No column moves."""
    if table.has_geometry:
        return table
    table = _with_hemispheres(table)
    if table.unit == "record":  # A JSON list such as "at": [1, 2] is already the columns at.1 and at.2.
        for first, name in enumerate(table.names[:-1]):
            if name.endswith(".1") and table.names[first + 1] == f"{name[:-2]}.2":
                position = _position(table, name[:-2], first, first + 1, enclosed=True)
                table = replace(table, positions=(*table.positions, position))
    for column in range(len(table.names)):
        if not table.is_numeric(column) and not names.called([table.names[column]], names.LABELS[:4]):
            table = _split(table, column)
    return table


def _split(table: Table, column: int) -> Table:
    """A column of whole positions becomes their first halves, and the second halves come last."""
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
    name, last = table.names[column] or "point", len(table.names)
    titles, columns = [*table.names, f"{name}.{'y' if like.is_geometry else 2}"], [*table.columns, seconds]
    titles[column], columns[column] = f"{name}.{'x' if like.is_geometry else 1}", firsts
    written = {**table.written, column: (table.names[column], cells), last: None}
    table = replace(table, names=tuple(titles), columns=tuple(columns), written=written)
    if like.is_geometry:
        degrees = like.crs == "EPSG:4326" or str(cells[0]).lstrip().startswith("{")
        position = Position(name, column, last, degrees, crs=like.crs)
    else:
        position = _position(table, name, column, last, like.enclosed)
    return replace(table, positions=(*table.positions, position))


def _half(text: str) -> Cell:
    """Within a position a point is the decimal mark, whatever the rest of the table uses."""
    return float(text) if _DECIMAL.fullmatch(text) else text


def _position(table: Table, name: str, first: int, second: int, enclosed: bool) -> Position:
    """Two halves as x and y, by their hemispheres, their name or their ranges."""
    in_order, reverse = Position(name, first, second, True), Position(name, second, first, True)
    letters = table.unit_in(first) + table.unit_in(second)
    if letters in ("NE", "EN"):
        return reverse if letters == "NE" else in_order
    if order := names.order_in(name):
        y_first, degrees = order
        return replace(reverse if y_first else in_order, degrees=degrees)
    kind = name.removesuffix("coordinates") + "type"
    if kind in table.names and table.sample(table.names.index(kind))[:1] == ["Point"]:  # GeoJSON in a record.
        return in_order
    # As text, the "geo point" of data portals and search engines has latitude first; as a list it may not.
    if not enclosed and "geopoint" in "".join(names.words(name)):
        return reverse

    values = np.abs([rough_values(table.columns[i][:SAMPLE_ROWS]) for i in (first, second)])
    values = values[:, ~np.isnan(values).any(axis=0)]
    reach = values.max(axis=1, initial=0)
    planar = reach.min() > 90 or reach.max() > 180 or reach.max() <= 1 or not (values % 1).any()
    if planar and "°" not in letters:
        rivals = sum(map(table.is_numeric, set(range(len(table.names))) - {first, second}))
        return replace(in_order, degrees=False, sure=rivals < 2 or names.names_a_position(name))
    if reach.max() > 90 and (names.names_a_map_position(name) or "°" in letters):
        return reverse if reach[1] > 90 else in_order
    return replace(reverse, sure=False)


def _with_hemispheres(table: Table) -> Table:
    """Each coordinate joined with its column of N and S, or of E and W, and with its minutes and seconds."""
    columns, written, spent = list(table.columns), dict(table.written), set(table.spent)
    for parts, letters in _hemisphere_columns(table):
        symbols = _DMS_SYMBOLS[: len(parts)] if len(parts) > 1 else [""]
        columns[parts[0]] = [
            "".join(cell_text(cell) + symbol for cell, symbol in zip(cells, symbols, strict=True))
            + f" {_letter(letter)}"
            for letter, *cells in zip(*(table.columns[i] for i in (letters, *parts)), strict=True)
        ]
        written[parts[0]] = table.names[parts[0]], table.columns[parts[0]]
        spent.update([letters, *parts[1:]])
    return replace(table, columns=tuple(columns), written=written, spent=frozenset(spent))


def _letter(cell: Cell) -> str:
    text = cell_text(cell).upper()
    return text[0] if any(text in words for words in _HEMISPHERES) else f"{text}?"


def _hemisphere_columns(table: Table) -> Iterator[tuple[list[int], int]]:
    """The columns of a coordinate's degrees, and perhaps minutes and seconds, with that of its hemisphere."""
    width = len(table.names)
    samples = {
        i: [str(c).strip().upper() for c in table.sample(i)] for i in range(width) if not table.is_numeric(i)
    }
    north, east = (
        [i for i, texts in samples.items() if 3 * sum(text in words for text in texts) >= 2 * len(texts) > 0]
        for words in _HEMISPHERES
    )
    if not north and not east:
        return
    numeric = set(range(width)) - set(samples)
    lats, lons = (
        [i for i in names.called(table.names, axis, loosely=True) if i in numeric]
        for axis in (names.LON_LAT.y, names.LON_LAT.x)
    )
    both = len(north) == len(east) == 1
    if both and not len(lats) == len(lons) == 1 and not names.called(table.names, ["x", "y"]):
        count = abs(north[0] - east[0]) - 1
        for start in (-count, 1):  # The letters follow their numbers, or else lead them.
            runs = [list(range(i + start, i + start + count)) for i in north + east]
            if 1 <= count <= len(_DMS_SYMBOLS) and numeric.issuperset(runs[0] + runs[1]):
                yield from zip(runs, north + east, strict=True)
                return
    if both and not lats and not lons:
        lats, lons = (names.called(table.names, [axis]) for axis in "yx")
        both = False
    # Alone, a column of N and S may be sizes or regions, unless its name says otherwise.
    named = names.called(table.names, _HEMISPHERE_NAMES, loosely=True) + names.called(
        table.names, ["ns", "ew"]
    )
    for coordinates, letters in ((lats, north), (lons, east)):
        letters = [i for i in letters if both or i in named]
        if len(coordinates) == len(letters):
            yield from (([i], letter) for i, letter in zip(coordinates, letters, strict=True))
