"""Results for other programs: cells as GeoJSON, and the points and the path as CSV.

Everything is written a block at a time. Positions are in the file's own coordinates; prices and costs are
in working coordinates, where they were computed.
"""

import contextlib
import json
import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TextIO

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.files import crs
from knothe.files.added_columns import added_columns
from knothe.files.atomic import atomic_path
from knothe.files.fields import csv_entries, csv_field, csv_values, json_entries, json_values
from knothe.files.result_columns import attribute_names, own_columns
from knothe.files.text import StrPath
from knothe.model.document import Document
from knothe.model.measures import cells_in, is_on_globe
from knothe.transport.history import Step
from knothe.transport.tessellation import Tessellation

OnProgress = Callable[[float], object]
"""Given the share written so far. It may raise, and then no file is left."""

_BLOCK = 2_000  # Points written between two reports of progress.


def write_geojson(
    document: Document,
    tessellation: Tessellation,
    target: StrPath | TextIO,
    *,
    progress: OnProgress | None = None,
) -> None:
    """A FeatureCollection with one feature for each point, in order. An empty cell has a null geometry."""
    own, added = own_columns(document, "cells"), added_columns(document)
    features = (
        (
            cell_shapes(document, tessellation, block),
            [json_values(column.values(document, tessellation, block)) for column in own]
            + [json_entries(attribute, block) for attribute in document.attributes]
            + [json_values(column.values(document, tessellation, block)) for column in added],
        )
        for block in blocks(len(document), progress)
    )
    names = [*(column.name for column in own), *attribute_names(document), *(column.name for column in added)]
    write_features(target, summary(document, tessellation), document.crs, names, features)


def write_features(
    target: StrPath | TextIO,
    about: dict[str, object],
    system: str,
    names: Sequence[str],
    features: Iterable[tuple[NDArray[np.object_], list[list[str]]]],
) -> None:
    """A FeatureCollection, from blocks of shapes with their columns as JSON."""
    head = {"type": "FeatureCollection", **about}
    if system not in ("", crs.WGS84):
        head["crs"] = crs.geojson_member(system)
    keys = [json.dumps(name, ensure_ascii=False) + ":" for name in names]
    with opened(target) as stream:
        stream.write(json.dumps(head)[:-1] + ', "features": [')
        for number, (shapes, columns) in enumerate(features):
            lines = (
                f'\n{{"type":"Feature","properties":{{{",".join(map(str.__add__, keys, values))}}},'
                f'"geometry":{geometry or "null"}}}'
                for geometry, *values in zip(shapely.to_geojson(shapes), *columns, strict=True)
            )
            stream.write("," * bool(number) + ",".join(lines))
        stream.write("\n]}\n")


def write_csv(
    document: Document,
    tessellation: Tessellation,
    target: StrPath | TextIO,
    *,
    progress: OnProgress | None = None,
) -> None:
    """One row for each point, in order."""
    own, added = own_columns(document, "points"), added_columns(document)
    rows = (
        [csv_values(column.values(document, tessellation, block)) for column in own]
        + [csv_entries(attribute, block) for attribute in document.attributes]
        + [csv_values(column.values(document, tessellation, block)) for column in added]
        for block in blocks(len(document), progress)
    )
    texts = (document.labels, *(attribute.texts for attribute in document.attributes))
    names = [*(column.name for column in own), *attribute_names(document), *(column.name for column in added)]
    write_csv_blocks(target, names, rows, texts)


def write_csv_blocks(
    target: StrPath | TextIO,
    names: Sequence[str],
    rows: Iterable[list[list[str]]],
    texts: Iterable[Sequence[str]],
) -> None:
    """From blocks of columns of fields. `texts` are the columns that may not be ASCII."""
    # Without a byte-order mark, Excel reads UTF-8 as a Windows code page.
    with opened(
        target, marked=not all(all(map(str.isascii, column)) for column in (names, *texts))
    ) as stream:
        stream.write(",".join(map(csv_field, names)) + "\n")
        for columns in rows:
            stream.write("\n".join(map(",".join, zip(*columns, strict=True))) + "\n")


def write_path_csv(
    steps: Sequence[Step], target: StrPath | TextIO, *, progress: OnProgress | None = None
) -> None:
    """One row for each step of the solver, with a column for each point's price."""
    count, axes = (len(steps[0].prices), "xyz"[: len(steps[0].correlation)]) if steps else (0, "xy")
    with opened(target) as stream:
        stream.write(f"eps,cost,{','.join(f'correlation_{axis}' for axis in axes)},error,predicted_error")
        for block in blocks(count):
            stream.write("".join(f",price_{i + 1}" for i in range(count)[block]))
        for done, step in enumerate(steps):
            figures = np.array([step.cost, *step.correlation, step.error, step.predicted_error], float)
            stream.write(f"\n{float(step.eps)!r},{','.join(csv_values(figures))}")
            for block in blocks(count):
                if progress is not None:
                    progress((done + block.start / count) / len(steps))
                stream.write("," + ",".join(csv_values(step.prices[block])))
        stream.write("\n")


@contextlib.contextmanager
def opened(target: StrPath | TextIO, *, marked: bool = False) -> Iterator[TextIO]:
    if not isinstance(target, str | os.PathLike):
        yield target
        return
    encoding = "utf-8-sig" if marked else "utf-8"
    with (
        atomic_path(target) as temporary,
        temporary.open("w", encoding=encoding, errors="backslashreplace", newline="") as stream,
    ):
        yield stream


def summary(document: Document, tessellation: Tessellation) -> dict[str, object]:
    """What a file of cells says of them all."""
    about: dict[str, object] = {
        "eps": "inf" if math.isinf(tessellation.eps) else float(tessellation.eps),
        "cost": _finite(tessellation.cost),
        "exact": bool(tessellation.exact),
        "max_relative_error": _finite(tessellation.max_relative_error),
    }
    # A file says nothing of an axis or a power that is the usual one.
    about |= {"angle": float(document.angle)} if document.angle else {}
    about |= {"power": float(document.power)} if document.power != 2 else {}
    if not document.coordinates.is_identity:
        about["distances_in"] = document.coordinates.description
    if is_on_globe(document):
        about["area_in"] = "km2"
    return about


def blocks(count: int, progress: OnProgress | None = None) -> Iterator[slice]:
    for start in range(0, count, _BLOCK):
        if progress is not None:
            progress(start / count)
        yield slice(start, min(start + _BLOCK, count))


def cell_shapes(document: Document, tessellation: Tessellation, block: slice) -> NDArray[np.object_]:
    """Some of the cells, in the file's coordinates; None if empty. Outer rings run anticlockwise."""
    cells = document.coordinates.inverse_shapes(np.array(cells_in(tessellation, block), object))
    cells[shapely.is_empty(cells)] = None
    return cells


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
