"""The properties and ids of features in GeoJSON and TopoJSON, as typed columns."""

from collections.abc import Mapping, Sequence
from typing import Any

from knothe.files.limits import MAX_POINTS
from knothe.files.tables.attributes import Typed, spare_name
from knothe.files.tables.table import as_cell, check_size


def property_columns(features: Sequence[Any]) -> dict[str, Typed]:
    """From JSON that was parsed with `typed`. Any id comes last, unless a property only repeats it."""
    records = [members if isinstance(members := f.get("properties"), dict) else {} for f in features]
    names = dict.fromkeys(name for record in records for name in record)
    check_size(len(records), len(names), MAX_POINTS)
    columns = {name: typed([record.get(name) for record in records]) for name in names}
    ids = [feature.get("id") for feature in features]
    if ids.count(None) < len(ids) and (own := typed(ids)) != columns.get("id"):
        columns[spare_name(("id", "feature_id"), columns, exactly=True)] = own
    return columns


def typed(values: Sequence[Any]) -> Typed:
    """A column of values of several types is text."""
    types = set(map(type, values)) - {type(None)}
    if types == {bool}:
        return Typed(({True: "true", False: "false"}.get(value, "") for value in values), "boolean")
    cells = map(as_cell, values)
    if types and all(issubclass(one, float) for one in types):
        return Typed(cells, "real" if float in types else "", numeric=True)
    return Typed(cells, "json" if types and types <= {list, dict} else "")


def members_of(name: str, values: Sequence[Any], depth: int) -> Mapping[str, Typed]:
    """Columns such as location.lat and at.1, for the members of objects and of short lists of numbers."""
    records = [_members(value) for value in values]
    keys = dict.fromkeys(key for record in records for key in record)
    check_size(len(records), len(keys), MAX_POINTS)
    columns: dict[str, Typed] = {}
    for key in keys:
        inner = [record.get(key) for record in records]
        deeper = members_of(f"{name}.{key}", inner, depth - 1) if depth > 1 else {}
        columns |= deeper or {f"{name}.{key}": typed(inner)}
    return columns


def _members(value: Any) -> dict[str, Any]:
    if isinstance(value, list) and len(value) in (2, 3) and isinstance(value[0], float):
        return {str(number): item for number, item in enumerate(value, 1)}
    return value if isinstance(value, dict) else {}
