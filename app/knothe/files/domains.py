"""The outline in a file of any format."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from knothe.files import crs
from knothe.files.formats import parse_table, recognise
from knothe.files.gis.features import Features, Part
from knothe.files.gis.outlines import check_vertices, count_vertices
from knothe.files.gis.parts import quoted_list
from knothe.files.gis.repair import repaired
from knothe.files.gis.vertex_lists import listed_features
from knothe.files.gis.wkt_columns import column_features, text_table
from knothe.files.numbers import quoted
from knothe.files.tables.table import Reading
from knothe.files.text import codec_named
from knothe.model.coordinates import could_be_degrees
from knothe.transport.errors import InputError
from knothe.transport.problem import Domain

METRES_FROM = 2_000  # Coordinates that reach this far, beside others that could be degrees, look like metres.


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
    warning: str = ""


def parse_features(data: bytes, reading: Reading | None = None) -> Features:
    reading = reading or Reading()
    # An encoding such as UTF-16, named for the points, would make nonsense of plain text.
    if reading.encoding and codec_named(reading.encoding).startswith("utf") and b"\0" not in data:
        reading = replace(reading, encoding=None if data.isascii() else reading.encoding)
    row, content, assumed = recognise(data, reading.encoding)
    features = row.outline(content, reading) if row.outline else None
    if features is None:
        text = content if isinstance(content, str) else ""
        table = (None if row.outline else text_table(text)) or parse_table(data, reading)
        features = column_features(table)
        if features is None:
            features = listed_features(table, text)
    if not len(features):
        raise InputError(" ".join(["There is no polygon in it.", *features.notes]))
    if assumed := assumed or features.assumed_encoding:
        note = f"The file is not UTF-8; its text was read as {assumed}."
        return replace(
            features, assumed_encoding=assumed, notes=tuple(dict.fromkeys((*features.notes, note)))
        )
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
    layers = _by_layer(features, rows)
    unstated = [name for name in layers if name in features.layers_without_crs]
    system = "" if layers and len(unstated) == len(layers) else features.crs
    if system:
        summary += f", in {crs.title(system)}"
    warning = _unit_warning(layers, features.layer_column) if unstated else ""
    taken = f"No system is stated for {quoted_list(unstated)}; that of the other layers was taken."
    notes = filter(None, (*features.notes, taken * bool(system and unstated), changes))
    return Outline(domain, summary + ".", tuple(notes), system, features.usually_degrees, warning)


def parse_outline(data: bytes, reading: Reading | None = None) -> Outline:
    """The union of all the polygons in a file's contents."""
    return outline_of(parse_features(data, reading))


def _by_layer(features: Features, rows: Sequence[int]) -> dict[str, list[Part]]:
    """The parts of these rows; nothing for a file of one layer."""
    layers: dict[str, list[Part]] = {}
    if names := features.columns.get(features.layer_column) if features.layer_column else None:
        for row in rows:
            layers.setdefault(names[row], []).extend(features.parts[row])
    return layers


def _unit_warning(layers: dict[str, list[Part]], column: str) -> str:
    boxes = {name: np.reshape(shapely.total_bounds(parts), (2, 2)) for name, parts in layers.items()}
    degrees = [name for name, box in boxes.items() if could_be_degrees(box)]
    metres = [name for name, box in boxes.items() if np.abs(box).max() >= METRES_FROM]
    if not (degrees and metres):
        return ""
    return (
        f"The layer {quoted(degrees[0])} looks like degrees and {quoted(metres[0])} like metres, so together "
        f"they mean nothing. Take one, with --where {column}=… or from the list of features."
    )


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
