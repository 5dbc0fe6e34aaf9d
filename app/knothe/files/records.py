"""Tables in JSON: records, rows and columns."""

from dataclasses import replace
from typing import Any

from knothe.files.gis import geojson
from knothe.files.gis.geojson_points import geojson_table
from knothe.files.numbers import quoted
from knothe.files.tables.layout import tabulate
from knothe.files.tables.points import OutlineFound
from knothe.files.tables.table import (
    Cell,
    Reading,
    Table,
    as_cell,
    cell_text,
    check_size,
    holds_number,
)
from knothe.files.text import parse_json
from knothe.transport.errors import InputError

_NESTING = 3  # How deep a record's members become columns of their own, such as location.lat.


def parse_records(text: str, reading: Reading) -> Table:
    """The table in JSON or JSON Lines."""
    check_size(_flat_rows(text), 1, reading.max_rows)
    value = parse_json(text, one_per_line=True, typed=True)
    if geojson.is_outline(value):
        raise OutlineFound
    return _value_table(value, reading.max_rows)


def _flat_rows(text: str) -> int:
    """At least how many rows there are, if they are records with nothing nested. Parsing takes far longer."""
    nested = text.count("[") > 1 or any(colon + "{" in text for colon in (":", ": "))
    return 0 if nested else text.count('{"')


def _value_table(value: Any, max_rows: int) -> Table:
    if geojson.is_geojson(value):
        return geojson_table(value, max_rows)
    if isinstance(value, dict):
        return _object_table(value, max_rows)
    if not isinstance(value, list) or not value:
        raise InputError("There are no records in the JSON.")
    check_size(len(value), 1, max_rows)
    if any(isinstance(item, dict) for item in value):
        return _record_table(value, max_rows)
    if any(isinstance(item, list) for item in value):
        rows = (list(map(as_cell, item if isinstance(item, list) else [item])) for item in value)
        return tabulate(enumerate(rows, 1), max_rows, "record")
    raise InputError('The JSON is a flat list; points are written [[1, 2], …] or [{"x": 1, "y": 2}, …].')


def _object_table(value: dict[str, Any], max_rows: int) -> Table:
    """An object that wraps a list of records, or holds one list for each column, or is itself a record."""
    lists = {key: item for key, item in value.items() if isinstance(item, list) and item}
    tables = [key for key, item in lists.items() if isinstance(item[0], dict | list)]
    if len(tables) > 1:
        raise InputError(f"The JSON holds several tables, {', '.join(map(quoted, tables[:5]))}: keep one.")
    if tables:
        table = _value_table(lists.pop(tables[0]), max_rows)
        if len(lists.get("columns", ())) == len(table.names):
            return replace(table, names=tuple(cell_text(as_cell(name)) for name in lists["columns"]))
        unused = f", not {', '.join(map(quoted, list(lists)[:5]))}" if lists else ""
        return replace(table, notes=(*table.notes, f"Read the list {quoted(tables[0])}{unused}."))
    if len(lists) >= 2:
        lengths = {len(item) for item in lists.values()}
        if len(lengths) > 1:
            sizes = ", ".join(f"{quoted(key)} has {len(item):,}" for key, item in list(lists.items())[:6])
            raise InputError(f"The lists differ in length: {sizes}.")
        check_size(max(lengths), len(lists), max_rows)
        columns = tuple(list(map(as_cell, item)) for item in lists.values())
        return Table(tuple(map(cell_text, lists)), columns, range(1, max(lengths) + 1), "record")
    if value and all(isinstance(item, dict) and item for item in value.values()):
        inner = next(iter(value.values()))
        if all(key.isdecimal() for key in inner):  # A data frame: column → row number → value.
            check_size(len(inner), len(value), max_rows)
            numbers = dict.fromkeys(key for item in value.values() for key in item)
            return _record_table([{name: value[name].get(n) for name in value} for n in numbers], max_rows)
        return _record_table([{"key": key, **item} for key, item in value.items()], max_rows)
    return _record_table([value], max_rows)


def _record_table(records: list[Any], max_rows: int) -> Table:
    columns: dict[str, list[Cell]] = {}
    faults = {}

    def gather(row: int, prefix: str, members: dict[str, Any], depth: int) -> None:
        for key, item in members.items():
            if isinstance(item, list) and len(item) in (2, 3) and holds_number(as_cell(item[0])):
                item = {str(i): part for i, part in enumerate(item, 1)}
            if isinstance(item, dict) and depth < _NESTING:
                gather(row, f"{prefix}{key}.", item, depth + 1)
                continue
            name = prefix + key
            if name not in columns:
                check_size(len(records), len(columns) + 1, max_rows)
                columns[name] = [""] * len(records)
            columns[name][row] = as_cell(item)

    for row, record in enumerate(records):
        if isinstance(record, dict):
            gather(row, "", record, 1)
        else:
            faults[row] = "is not an object like the other records"
    names = tuple(map(cell_text, columns))
    return Table(names, tuple(columns.values()), range(1, len(records) + 1), "record", faults)
