"""The assignment: the source's own rows, each followed by the point that it goes to."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.files import results
from knothe.files.fields import csv_entries, json_entries
from knothe.files.gis.cell_table import CellTable, column_of, system_for
from knothe.files.gis.geopackage import write_layer
from knothe.files.text import StrPath
from knothe.model.assignment import Assignment, assignment_of
from knothe.model.attributes import Attribute, distinct_names
from knothe.model.document import Document
from knothe.transport.atoms_source import Atoms
from knothe.transport.errors import InputError
from knothe.transport.regions import Regions
from knothe.transport.tessellation import Tessellation

_OWN_NAMES = ("point", "label", "fraction")


@dataclass(frozen=True, eq=False)
class _Lines:
    document: Document
    assignment: Assignment
    columns: Sequence[Attribute]
    about: dict[str, object]

    def __len__(self) -> int:
        return len(self.assignment.units)

    def shapes(self, block: slice) -> NDArray[Any]:
        """In the document's coordinates; None for a region with no area."""
        source, units = self.document.density, self.assignment.units[block]
        if isinstance(source, Atoms):
            return np.asarray(shapely.points(source.positions[units]))
        assert isinstance(source, Regions)
        shapes = shapely.orient_polygons(source.polygons[units])
        shapes[shapely.is_empty(shapes)] = None
        return shapes


def _write_csv(lines: _Lines, path: StrPath, progress: results.OnProgress | None) -> None:
    columns = lines.columns
    blocks = (
        [csv_entries(each, block) for each in columns] for block in results.blocks(len(lines), progress)
    )
    texts = [each.texts for each in columns if not each.numeric]
    results.write_csv_blocks(path, [each.name for each in columns], blocks, texts)


def _write_geojson(lines: _Lines, path: StrPath, progress: results.OnProgress | None) -> None:
    blocks = (
        (lines.shapes(block), [json_entries(each, block) for each in lines.columns])
        for block in results.blocks(len(lines), progress)
    )
    results.write_features(
        path, lines.about, lines.document.crs, [each.name for each in lines.columns], blocks
    )


def _write_geopackage(lines: _Lines, path: StrPath, progress: results.OnProgress | None) -> None:
    shapes = np.concatenate([lines.shapes(block) for block in results.blocks(len(lines), progress)])
    columns = tuple(column_of(each.name, each) for each in lines.columns)
    kind = "Point" if isinstance(lines.document.density, Atoms) else "MultiPolygon"
    write_layer(CellTable(shapes, columns, system_for(lines.document), lines.about), path, "assignment", kind)


_WRITERS: dict[str, tuple[str, Callable[[_Lines, StrPath, results.OnProgress | None], None]]] = {
    ".csv": ("CSV table", _write_csv),
    ".geojson": ("GeoJSON", _write_geojson),
    ".json": ("GeoJSON", _write_geojson),
    ".gpkg": ("GeoPackage", _write_geopackage),
}
ASSIGNMENT_SUFFIXES = {suffix: title for suffix, (title, _) in _WRITERS.items()}
"""With the name of each one's format."""


def check_suffix(path: StrPath) -> None:
    if Path(path).suffix.lower() not in _WRITERS:
        *others, last = _WRITERS
        raise InputError(f"Cannot write {path}: the name must end in {', '.join(others)} or {last}.")


def write_assignment(
    document: Document,
    answer: Tessellation,
    path: StrPath,
    *,
    whole: bool = False,
    progress: results.OnProgress | None = None,
) -> str:
    """In the format of the path's suffix. It returns a note on the rows that are split or have no point."""
    check_suffix(path)
    assignment = assignment_of(document, answer, whole=whole)
    given = document.source.attributes or [_row_numbers(assignment)]
    names = distinct_names(given, _OWN_NAMES)
    columns = [
        replace(each.taken(assignment.units), name=name) for each, name in zip(given, names, strict=True)
    ]
    about = results.summary(document, answer)
    if whole and answer.exact:  # The cost and the error are then those of the answer with split rows.
        about = {key: value for key, value in about.items() if key not in ("cost", "max_relative_error")}
        about["exact"] = False
    lines = _Lines(document, assignment, [*columns, *_own_columns(document, assignment)], about)
    _WRITERS[Path(path).suffix.lower()][1](lines, path, progress)
    renamed = (
        f" Its column {a.name} is written as {b}." for a, b in zip(given, names, strict=True) if a.name != b
    )
    return assignment.summary + "".join(renamed)


def _row_numbers(assignment: Assignment) -> Attribute:
    """What tells the rows of a source apart if it has no columns."""
    return Attribute("row", tuple(map(str, range(1, int(assignment.units[-1]) + 2))), numeric=True)


def _own_columns(document: Document, assignment: Assignment) -> list[Attribute]:
    point, label, fraction = _OWN_NAMES
    values, which = np.unique(assignment.fractions, return_inverse=True)
    # The empty entry at the end is the one that `NOWHERE` picks.
    return [
        Attribute(point, (*map(str, range(1, len(document) + 1)), ""), numeric=True).taken(assignment.rows),
        Attribute(label, (*document.labels, "")).taken(assignment.rows),
        Attribute(fraction, tuple(map(repr, values.tolist())), numeric=True, kind="real").taken(which),
    ]
