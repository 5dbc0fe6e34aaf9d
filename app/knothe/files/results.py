"""Results for other programs: cells as GeoJSON, and the points and the path as CSV.

Everything is written a block at a time. Positions are in the file's own coordinates; prices and costs are
in working coordinates, where they were computed.
"""

import contextlib
import json
import math
import os
import re
from collections.abc import Callable, Iterator, Sequence
from typing import TextIO

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.files import crs
from knothe.files.atomic import atomic_path
from knothe.files.labels import safe_text
from knothe.files.text import StrPath
from knothe.model.attributes import Attribute, distinct_names
from knothe.model.document import Document
from knothe.transport.history import Step
from knothe.transport.tessellation import Tessellation

OnProgress = Callable[[float], object]
"""Given the share written so far. It may raise, and then no file is left."""
Writer = Callable[..., None]
"""Called as `write_csv` is."""

CELL_COLUMNS = ("x", "y", "mass", "measured", "price")  # What every output says of a point.
_CSV_COLUMNS = ("row", "label", *CELL_COLUMNS, "relative_error", "centroid_x", "centroid_y", "exact")
_SPACE_COLUMNS = (*_CSV_COLUMNS[:4], "z", *_CSV_COLUMNS[4:-1], "centroid_z", _CSV_COLUMNS[-1])
_BLOCK = 2_000  # Points written between two reports of progress.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^[\d.]')  # Quotes are the only sign in CSV that 007 or 1e5 is text.


def write_geojson(
    document: Document,
    tessellation: Tessellation,
    target: StrPath | TextIO,
    *,
    progress: OnProgress | None = None,
) -> None:
    """A FeatureCollection with one feature for each point, in order. An empty cell has a null geometry."""
    head = {"type": "FeatureCollection", **summary(document, tessellation)}
    if document.crs not in ("", crs.WGS84):
        head["crs"] = crs.geojson_member(document.crs)
    labelled = any(document.labels)
    names = (*CELL_COLUMNS, *["label"] * labelled, *attribute_names(document))
    keys = [json.dumps(name, ensure_ascii=False) + ":" for name in names]
    with opened(target) as stream:
        stream.write(json.dumps(head)[:-1] + ', "features": [')
        for block in blocks(len(document), progress):
            columns = [_texts(column, "null") for column in cell_columns(document, tessellation, block)]
            if labelled:
                columns.append([json.dumps(label, ensure_ascii=False) for label in document.labels[block]])
            columns += [_json_values(attribute, block) for attribute in document.attributes]
            geometries = shapely.to_geojson(cell_shapes(document, tessellation, block))
            features = (
                f'\n{{"type":"Feature","properties":{{{",".join(map(str.__add__, keys, values))}}},'
                f'"geometry":{geometry or "null"}}}'
                for geometry, *values in zip(geometries, *columns, strict=True)
            )
            stream.write("," * bool(block.start) + ",".join(features))
        stream.write("\n]}\n")


def write_csv(
    document: Document,
    tessellation: Tessellation,
    target: StrPath | TextIO,
    *,
    progress: OnProgress | None = None,
) -> None:
    """One row for each point, in order."""
    exact, names = "true" if tessellation.exact else "false", attribute_names(document)
    texts = (names, document.labels, *(attribute.texts for attribute in document.attributes))
    # Without a byte-order mark, Excel reads UTF-8 as a Windows code page.
    with opened(target, marked=not all(all(map(str.isascii, column)) for column in texts)) as stream:
        stream.write(",".join([*_own_columns(document), *map(_field, names)]) + "\n")
        for block in blocks(len(document), progress):
            numbers = [
                *cell_columns(document, tessellation, block),
                tessellation.relative_errors[block],
                *document.coordinates.inverse(tessellation.centroids[block]).T,
            ]
            rows = zip(
                map(_field, document.labels[block]),
                *(_texts(column, "") for column in numbers),
                [exact] * (block.stop - block.start),
                *(a.texts[block] if a.numeric else map(_field, a.texts[block]) for a in document.attributes),
                strict=True,
            )
            stream.write("".join(f"{i},{','.join(row)}\n" for i, row in enumerate(rows, block.start + 1)))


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
            stream.write(f"\n{float(step.eps)!r},{','.join(_texts(figures, ''))}")
            for block in blocks(count):
                if progress is not None:
                    progress((done + block.start / count) / len(steps))
                stream.write("," + ",".join(_texts(step.prices[block], "")))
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
    return about


def attribute_names(document: Document) -> list[str]:
    """The same in every output, and never that of a column which any output has of its own."""
    return distinct_names(document.attributes, _own_columns(document))


def _own_columns(document: Document) -> tuple[str, ...]:
    return _SPACE_COLUMNS if document.in_space else _CSV_COLUMNS


def blocks(count: int, progress: OnProgress | None = None) -> Iterator[slice]:
    for start in range(0, count, _BLOCK):
        if progress is not None:
            progress(start / count)
        yield slice(start, min(start + _BLOCK, count))


def cell_columns(document: Document, tessellation: Tessellation, block: slice) -> list[NDArray[np.float64]]:
    """The `CELL_COLUMNS`, with z after y in space."""
    shares = tessellation.problem.masses
    return [*document.points[block].T, shares[block], tessellation.masses[block], tessellation.prices[block]]


def cell_shapes(document: Document, tessellation: Tessellation, block: slice) -> NDArray[np.object_]:
    """Some of the cells, in the file's coordinates; None if empty. Outer rings run anticlockwise."""
    cells = document.coordinates.inverse_shapes(np.array(tessellation.some_cells(block), object))
    cells[shapely.is_empty(cells)] = None
    return cells


def _json_values(attribute: Attribute, block: slice) -> list[str]:
    texts = attribute.texts[block]
    if attribute.kind == "real":  # Other programs tell a real from an integer by its point.
        return [text + ".0" * text.lstrip("-").isdecimal() if text else "null" for text in texts]
    if attribute.kind == "boolean":
        return [text.lower() or "null" for text in texts]
    if attribute.numeric or attribute.kind == "json":
        return [text or "null" for text in texts]
    return [json.dumps(text or None, ensure_ascii=False) for text in texts]


def _texts(values: NDArray[np.float64], absent: str) -> list[str]:
    """The shortest text that reads back as each value exactly."""
    texts = list(map(repr, values.tolist()))
    for row in np.flatnonzero(~np.isfinite(values)):
        texts[row] = absent
    return texts


def _field(label: str) -> str:
    # Semicolons and tabs are quoted too: a spreadsheet that splits on them would start a new cell there.
    text = safe_text(label)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
