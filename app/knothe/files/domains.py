"""The outline in a file of any format."""

from collections.abc import Sequence
from dataclasses import dataclass

import shapely

from knothe.files.formats import parse_table, recognise
from knothe.files.gis import crs
from knothe.files.gis.features import Features, Part
from knothe.files.gis.outlines import check_vertices, count_vertices
from knothe.files.gis.repair import repaired
from knothe.files.gis.vertex_lists import listed_features
from knothe.files.gis.wkt_columns import column_features, text_table
from knothe.files.tables.table import Reading
from knothe.transport.errors import InputError
from knothe.transport.problem import Domain


@dataclass(frozen=True, eq=False)
class Outline:
    domain: Domain
    summary: str
    """A sentence that says what was read."""
    notes: tuple[str, ...] = ()
    """What was repaired or passed over."""
    crs: str = ""
    usually_degrees: bool = False
    """As in `Features`."""


def parse_features(data: bytes, reading: Reading | None = None) -> Features:
    reading = reading or Reading()
    row, content, _ = recognise(data, reading.encoding)
    features = row.outline(content, reading) if row.outline else None
    if features is None:
        text = content if isinstance(content, str) else ""
        table = (None if row.outline else text_table(text)) or parse_table(data, reading)
        features = column_features(table)
        if features is None:
            features = listed_features(table, text)
    if not len(features):
        raise InputError(" ".join(["There is no polygon in it.", *features.notes]))
    return features


def outline_of(features: Features, rows: Sequence[int] | None = None) -> Outline:
    """The union of some of the features, by default all, repaired where need be."""
    rows = range(len(features)) if rows is None else rows
    polygons = _as_polygons([part for row in rows for part in features.parts[row]])
    check_vertices(polygons)
    domain, changes = repaired(polygons)
    summary = f"An outline of {_describe(domain)}{features.remark}"
    if len(features) > 1:
        summary += f", from {len(rows):,} of {len(features):,} features"
    if features.crs:
        summary += f", in {crs.title(features.crs)}"
    notes = (*features.notes, changes) if changes else features.notes
    return Outline(domain, summary + ".", notes, features.crs, features.usually_degrees)


def parse_outline(data: bytes, reading: Reading | None = None) -> Outline:
    """The union of all the polygons in a file's contents."""
    return outline_of(parse_features(data, reading))


def _as_polygons(parts: list[Part]) -> list[shapely.Polygon]:
    """A lone line is closed to make one. Of several, each must be closed already."""
    lines = [part for part in parts if isinstance(part, shapely.LineString)]
    if len(lines) > 1 and not all(line.is_closed for line in lines):
        raise InputError(f"There is no polygon in it, only {len(lines):,} lines, not all of them closed.")
    if any(len(line.coords) < 3 for line in lines):
        raise InputError("It has a line of fewer than three vertices.")
    return [part if isinstance(part, shapely.Polygon) else shapely.Polygon(part.coords) for part in parts]


def _describe(domain: Domain) -> str:
    parts = shapely.get_parts(domain)
    holes = int(shapely.get_num_interior_rings(parts).sum())
    words = f"{count_vertices(parts):,} vertices"
    if len(parts) > 1:
        words += f" in {len(parts):,} parts"
    return words + (f", with {holes:,} hole{'s' * (holes > 1)}" if holes else "")
