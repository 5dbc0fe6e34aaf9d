"""One row for each part: its feature's attributes, and then its own figures."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knothe.files import crs, results
from knothe.files.each.splitting import Recipe, Splits
from knothe.files.fields import csv_entries, csv_values, json_entries
from knothe.files.gis.cell_table import CellTable, column_of
from knothe.files.gis.dxf_writer import write_dxf_table
from knothe.files.gis.geopackage import write_layer
from knothe.files.gis.kml_writer import write_kml_table
from knothe.files.gis.shapefile_writer import write_shapefile_table
from knothe.model.attributes import Attribute, Kind, distinct_names, names_beside
from knothe.transport.errors import InputError

Progress = results.OnProgress | None

_KINDS: dict[str, Kind] = {"f": "real", "b": "boolean"}


@dataclass(frozen=True, eq=False)
class _Parts:
    columns: list[Attribute]
    bare: CellTable
    """With no columns."""

    @property
    def table(self) -> CellTable:
        return replace(self.bare, columns=tuple(column_of(each.name, each) for each in self.columns))


def _write_csv(parts: _Parts, path: Path, progress: Progress) -> None:
    columns, blocks = parts.columns, results.blocks(len(parts.bare.shapes), progress)
    rows = ([csv_entries(each, block) for each in columns] for block in blocks)
    results.write_csv_blocks(path, [each.name for each in columns], rows, [each.texts for each in columns])


def _write_geojson(parts: _Parts, path: Path, progress: Progress) -> None:
    bare, columns = parts.bare, parts.columns
    blocks = results.blocks(len(bare.shapes), progress)
    rows = ((bare.shapes[block], [json_entries(each, block) for each in columns]) for block in blocks)
    results.write_features(path, bare.about, bare.system, [each.name for each in columns], rows)


WRITERS: dict[str, Callable[[_Parts, Path, Progress], str | None]] = {
    ".gpkg": lambda parts, path, _: write_layer(parts.table, path, "cells", "MultiPolygon"),
    ".geojson": _write_geojson,
    ".json": _write_geojson,
    ".shp": lambda parts, path, _: write_shapefile_table(parts.table, path),
    ".kml": lambda parts, path, progress: write_kml_table(parts.table, path, progress),
    ".dxf": lambda parts, path, progress: write_dxf_table(parts.table, path, progress),
    ".csv": _write_csv,
}


def check_target(recipe: Recipe, path: Path) -> None:
    """Before the work, which may be long."""
    if (suffix := path.suffix.lower()) not in WRITERS:
        *others, last = WRITERS
        raise InputError(f"Cannot write {path}: the name must end in {', '.join(others)} or {last}.")
    if suffix == ".kml" and not _system(recipe):
        raise InputError("KML needs a known coordinate system, and none is stated. --crs names one.")


def write_splits(splits: Splits, path: Path, progress: Progress = None) -> str:
    """In the format of the path's suffix. Returns what that cut short."""
    check_target(splits.recipe, path)
    return WRITERS[path.suffix.lower()](_joined(splits), path, progress) or ""


def _system(recipe: Recipe) -> str:
    return recipe.crs or crs.WGS84 * recipe.on_globe


def _joined(splits: Splits) -> _Parts:
    features, done = splits.features, list(splits.done.values())
    rows = np.repeat(list(splits.done), [len(split.shapes) for split in done])
    own = {"feature": np.array([features.place(row) for row in rows.tolist()])}
    shared = [name for name in done[0].columns if all(name in split.columns for split in done)]
    own |= {name: np.concatenate([split.columns[name] for split in done]) for name in shared}
    # A drawing names each part by its feature and its number, such as 17.2.
    labels = tuple(
        f"{feature}.{part} {label}".strip()
        for feature, part, label in zip(own["feature"], own["part"], own["label"], strict=True)
    )
    if not own["label"].astype(bool).any():
        del own["label"]
    given = distinct_names(features.attributes)
    columns = [
        *(
            replace(each.taken(rows), name=name)
            for each, name in zip(features.attributes, given, strict=True)
        ),
        *map(_attribute, names_beside(list(own), given), own.values()),
    ]
    shapes = np.concatenate([split.shapes for split in done])
    points = np.concatenate([split.points for split in done])
    about: dict[str, object] = {"exact": bool(own["exact"].all())}
    about |= {"area_in": "km2"} if done[0].is_on_globe else {}
    return _Parts(columns, CellTable(shapes, (), _system(splits.recipe), about, points, labels))


def _attribute(name: str, values: NDArray[Any]) -> Attribute:
    if values.dtype == object:
        return Attribute(name, tuple(values.tolist()))
    return Attribute(name, tuple(csv_values(values)), values.dtype != bool, _KINDS.get(values.dtype.kind, ""))
