"""Tables in JSON: records, rows, columns, and GeoJSON points."""

from dataclasses import replace
from typing import Any

from knothe.files.gis import geojson
from knothe.files.numbers import quoted
from knothe.files.tables.layout import tabulate
from knothe.files.tables.names import called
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
    value = parse_json(text, one_per_line=True)
    if geojson.is_outline(value):
        raise OutlineFound
    return _value_table(value, reading.max_rows)


def _flat_rows(text: str) -> int:
    """At least how many rows there are, if they are records with nothing nested. Parsing takes far longer."""
    nested = text.count("[") > 1 or any(colon + "{" in text for colon in (":", ": "))
    return 0 if nested else text.count('{"')


def _value_table(value: Any, max_rows: int) -> Table:
    if geojson.is_geojson(value):
        return _geojson_table(value, max_rows)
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


def _geojson_table(value: Any, max_rows: int) -> Table:
    xs: list[Cell] = []
    ys: list[Cell] = []
    zs: list[Cell] = []
    places: list[int] = []
    records, faults = [], {}
    notes: tuple[str, ...] = ()
    ids = _feature_ids(value)
    for shape in geojson.shapes(value):
        positions = shape.coordinates if shape.kind == "MultiPoint" else [shape.coordinates]
        check_size(len(places) + len(positions), 2, max_rows)
        if len(positions) > 1 and shape.properties:
            notes = ("Each point of a MultiPoint has all the properties of its feature.",)
        for position in positions:
            if shape.kind not in ("Point", "MultiPoint"):
                faults[len(places)] = f"is a {shape.kind}, not a point" if shape.kind else "has no location"
                position = ["", ""]
            elif not isinstance(position, list) or len(position) < 2:
                faults[len(places)] = "has a position without two coordinates"
                position = ["", ""]
            xs.append(as_cell(position[0]))
            ys.append(as_cell(position[1]))
            zs.append(as_cell(position[2]) if len(position) > 2 else "")
            records.append(shape.properties)
            places.append(shape.feature)
    if not places:
        raise InputError("There are no features in it.")
    table = _record_table(records, max_rows)
    names, columns = table.names, table.columns
    if ids:
        own = [ids.get(place, "") for place in places]
        if "id" not in names or own != columns[names.index("id")]:
            names, columns = (*names, "feature_id" if "id" in names else "id"), (*columns, own)
    if any(zs):  # Many programs write an altitude of zero for "on the ground".
        names, columns = (*names, "geometry.z" if called(names, ["z"]) else "z"), (*columns, zs)
    names, columns = ("geometry.x", "geometry.y", *names), (xs, ys, *columns)
    return Table(names, columns, places, "feature", faults, notes, has_geometry=True, crs=_named_crs(value))


def _feature_ids(value: Any) -> dict[int, Cell]:
    """The "id" beside each feature's properties, by the feature's number."""
    features = value.get("features", [value]) if isinstance(value, dict) else value
    numbered = enumerate(features if isinstance(features, list) else (), 1)
    return {n: as_cell(f["id"]) for n, f in numbered if isinstance(f, dict) and f.get("id") is not None}


def _named_crs(value: Any) -> str:
    """From the "crs" member of GeoJSON's 2008 specification."""
    for key in ("crs", "properties"):
        value = value.get(key) if isinstance(value, dict) else None
    if not isinstance(value, dict):
        return ""
    if isinstance(value.get("code"), float):
        return f"EPSG:{cell_text(value['code'])}"
    return cell_text(value["name"]) if isinstance(value.get("name"), str) else ""
