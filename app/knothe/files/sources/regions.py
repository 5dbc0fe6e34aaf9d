"""The polygons of a map, with a column of counts, as a source."""

import re
from collections.abc import Sequence

import numpy as np
import shapely

from knothe.files import crs
from knothe.files.gis.features import Features
from knothe.files.gis.parts import counted, quoted_list
from knothe.files.gis.repair import repaired_each
from knothe.files.limits import MAX_REGIONS, MAX_SOURCE_VERTICES, check_limit
from knothe.files.numbers import quoted
from knothe.files.sources.counted import Counted, fault_of, per_area_note, unusable
from knothe.files.tables.decimals import column_values, decimal_mark
from knothe.files.tables.points import BadRows
from knothe.files.tables.table import SAMPLE_ROWS, Table, listed
from knothe.geometry.arrays import Floats, Ints
from knothe.model.attributes import Attribute
from knothe.model.coordinates import Coordinates, could_be_degrees
from knothe.model.source_rows import SourceRows
from knothe.transport.errors import InputError
from knothe.transport.regions import Regions, Shapes

_PADDED = re.compile(r"0\d")  # How an id such as 007 starts.


def numeric_columns(features: Features) -> list[str]:
    """The names of those that could be counts. Numbers that a file holds as text are among them."""
    return [a.name for a in features.attributes if any(a.texts) and (a.numeric or _spells_numbers(a))]


def regions_of(
    features: Features,
    amount: str,
    *,
    per_area: bool = False,
    skip_bad_rows: bool = False,
    rows: Sequence[int] | None = None,
    decimal: str | None = None,
) -> Counted:
    """Some of the features, by default all. Raises `BadRows` if skipping some would help."""
    chosen = np.arange(len(features)) if rows is None else np.array(rows, np.int64)
    if not len(chosen):
        raise InputError("No feature is chosen.")
    check_limit(len(chosen), MAX_REGIONS, "regions")
    column = _column(features, amount).taken(chosen)
    values = column.numbers if column.numeric else _read(column, decimal)
    shapes, repairs = repaired_each(*_parts(features, chosen))
    notes = [*features.notes, *filter(None, [repairs])]

    if features.layer_column:
        names = features.columns[features.layer_column]
        if len(layers := list(dict.fromkeys(names[row] for row in chosen[values > 0].tolist()))) > 1:
            notes.append(
                f"The layers {quoted_list(layers)} are all counted. Where they overlap, they add up."
            )

    bad = unusable(values) | ((values > 0) & ~(shapely.area(shapes) > 0) & (not per_area))
    if bad.any():
        first, places = int(bad.argmax()), [features.place(row) for row in chosen[bad].tolist()]
        cause = _cause(column.texts[first], values[first])
        complaint = f"{_named(features, int(chosen[first]))}, {quoted(column.name)}: {cause}."
        if bad.all():
            raise InputError(complaint + " No other feature has a count either." * (len(places) > 1))
        if not skip_bad_rows:
            others = f" Also bad: {listed('feature', places[1:])}." if places[1:] else ""
            raise BadRows(complaint + others, chosen[bad].tolist())
        notes.append(f"Skipped {counted(len(places), 'bad row')}: {listed('feature', places)}.")
        chosen, values, shapes = chosen[~bad], values[~bad], shapes[~bad]
    if per_area and shapely.area(shapes).any():
        notes.append(per_area_note(quoted(column.name), features.crs))
    counts = values * _areas(shapes, features.crs) if per_area else values.copy()
    if not counts.any():
        raise InputError(
            f"The counts in {quoted(column.name)} add up to zero: there is nothing to share out."
        )
    counts.flags.writeable = shapes.flags.writeable = False

    is_all = np.array_equal(chosen, np.arange(len(features)))
    attributes = tuple(each if is_all else each.taken(chosen) for each in features.attributes)
    summary = (
        f"{counted(len(chosen), 'region')}{features.remark}, with their counts from {quoted(column.name)}"
    )
    box = np.reshape(shapely.total_bounds(shapes), (2, 2))
    return Counted(
        Regions.unchecked(shapes, counts),
        SourceRows("" if per_area else column.name, attributes),
        features.crs,
        summary + (f", in {crs.title(features.crs)}." if features.crs else "."),
        tuple(notes),
        features.usually_degrees and not features.crs and could_be_degrees(box),
    )


def _column(features: Features, wanted: str) -> Attribute:
    """By its name, in any letter case, or by its number from 1."""
    for form in (str, str.casefold):
        for attribute in features.attributes:
            if form(attribute.name) == form(wanted):
                return attribute
    if wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= len(features.attributes):
        return features.attributes[int(wanted) - 1]
    names = numeric_columns(features)
    choices = f"Those of numbers are {quoted_list(names, 12)}." if names else "None holds numbers."
    raise InputError(f"There is no column {quoted(wanted)}. {choices}")


def _as_table(column: Attribute) -> Table:
    return Table((column.name,), (column.texts,), range(1, len(column.texts) + 1), "feature")


def _spells_numbers(column: Attribute) -> bool:
    table, is_id = _as_table(column), any(map(_PADDED.match, column.texts[:SAMPLE_ROWS]))
    return not column.kind and not is_id and table.is_numeric(0) and not table.is_worded(0)


def _read(column: Attribute, decimal: str | None) -> Floats:
    table = _as_table(column)
    return column_values(table, 0, decimal or decimal_mark(table, 0), decimal is not None)[0]


def _parts(features: Features, chosen: Ints) -> tuple[Shapes, Ints, int]:
    """Single polygons, the number among the `chosen` of each one's feature, and how many those are."""
    groups = [features.parts[row] for row in chosen.tolist()]
    parts = np.array([part for group in groups for part in group], object)
    check_limit(int(shapely.get_num_coordinates(parts).sum()), MAX_SOURCE_VERTICES, "vertices")
    if (lines := shapely.get_dimensions(parts) == 1).any():
        if not (shapely.is_closed(parts[lines]) & (shapely.get_num_coordinates(parts[lines]) > 3)).all():
            raise InputError("There is no polygon in it, only lines, not all of them closed.")
        parts[lines] = [shapely.Polygon(line.coords) for line in parts[lines]]
    return parts, np.repeat(np.arange(len(groups)), list(map(len, groups))), len(groups)


def _areas(shapes: Shapes, system: str) -> Floats:
    """In km² if the system is known."""
    if system and (solid := ~shapely.is_empty(shapes)).any():
        boxes = shapely.MultiPolygon(shapely.envelope(shapes[solid]).tolist())
        shapes = Coordinates.equal_area(np.empty((0, 2)), boxes, system).forward_each(shapes)
    return np.asarray(shapely.area(shapes))


def _named(features: Features, row: int) -> str:
    column = features.name_column()
    name = features.columns[column][row] if column else ""
    return f"Feature {features.place(row)}" + (f" ({quoted(name)})" if name else "")


def _cause(text: str, value: float) -> str:
    if np.isnan(value):
        return f"{quoted(text)} is not a number" if text else "the count is missing"
    return fault_of(value) if unusable(np.array(value)) else f"it holds {text}, but its polygon has no area"
