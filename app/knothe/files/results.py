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
from dataclasses import replace
from typing import TextIO

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.files.atomic import atomic_path
from knothe.files.labels import safe_text
from knothe.files.text import StrPath
from knothe.model.document import Document
from knothe.transport.history import Step
from knothe.transport.tessellation import Polygons, Tessellation

OnProgress = Callable[[float], object]
"""Given the share written so far. It may raise, and then no file is left."""
Writer = Callable[..., None]
"""Called as `write_csv` is."""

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
    head = {
        "type": "FeatureCollection",
        "eps": "inf" if math.isinf(tessellation.eps) else float(tessellation.eps),
        "cost": _finite(tessellation.cost),
        "exact": bool(tessellation.exact),
        "max_relative_error": _finite(tessellation.max_relative_error),
    }
    if not document.coordinates.is_identity:
        head["distances_in"] = document.coordinates.description
    labelled = any(document.labels)
    with _opened(target) as stream:
        stream.write(json.dumps(head)[:-1] + ', "features": [')
        for block in _blocks(len(document), progress):
            cells = document.coordinates.inverse_shapes(_cells(tessellation, block))
            cells[shapely.is_empty(cells)] = None
            numbers = (_texts(column, "null") for column in _shared_columns(document, tessellation, block))
            rows = zip(*numbers, document.labels[block], shapely.to_geojson(cells), strict=True)
            features = (
                f'\n{{"type":"Feature","properties":{{"x":{x},"y":{y},"mass":{mass},"measured":{measured},'
                f'"price":{price}'
                + (f',"label":{json.dumps(label, ensure_ascii=False)}' if labelled else "")
                + f'}},"geometry":{geometry or "null"}}}'
                for x, y, mass, measured, price, label, geometry in rows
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
    exact = "true" if tessellation.exact else "false"
    # Without a byte-order mark, Excel reads UTF-8 as a Windows code page.
    with _opened(target, marked=not all(map(str.isascii, document.labels))) as stream:
        stream.write("row,label,x,y,mass,measured,price,relative_error,centroid_x,centroid_y,exact\n")
        for block in _blocks(len(document), progress):
            columns = [
                *_shared_columns(document, tessellation, block),
                tessellation.relative_errors[block],
                *document.coordinates.inverse(tessellation.centroids[block]).T,
            ]
            rows = zip(map(_field, document.labels[block]), *(_texts(c, "") for c in columns), strict=True)
            stream.write(
                "".join(f"{i},{','.join(row)},{exact}\n" for i, row in enumerate(rows, block.start + 1))
            )


def write_path_csv(
    steps: Sequence[Step], target: StrPath | TextIO, *, progress: OnProgress | None = None
) -> None:
    """One row for each step of the solver, with a column for each point's price."""
    count = len(steps[0].prices) if steps else 0
    with _opened(target) as stream:
        stream.write("eps,cost,correlation_x,correlation_y,error,predicted_error")
        for block in _blocks(count):
            stream.write("".join(f",price_{i + 1}" for i in range(count)[block]))
        for done, step in enumerate(steps):
            figures = np.array([step.cost, *step.correlation, step.error, step.predicted_error], float)
            stream.write(f"\n{float(step.eps)!r},{','.join(_texts(figures, ''))}")
            for block in _blocks(count):
                if progress is not None:
                    progress((done + block.start / count) / len(steps))
                stream.write("," + ",".join(_texts(step.prices[block], "")))
        stream.write("\n")


@contextlib.contextmanager
def _opened(target: StrPath | TextIO, *, marked: bool = False) -> Iterator[TextIO]:
    if not isinstance(target, str | os.PathLike):
        yield target
        return
    encoding = "utf-8-sig" if marked else "utf-8"
    with (
        atomic_path(target) as temporary,
        temporary.open("w", encoding=encoding, errors="backslashreplace", newline="") as stream,
    ):
        yield stream


def _blocks(count: int, progress: OnProgress | None = None) -> Iterator[slice]:
    for start in range(0, count, _BLOCK):
        if progress is not None:
            progress(start / count)
        yield slice(start, min(start + _BLOCK, count))


def _shared_columns(
    document: Document, tessellation: Tessellation, block: slice
) -> list[NDArray[np.float64]]:
    """x, y, mass, measured and price."""
    shares = tessellation.problem.masses
    return [*document.points[block].T, shares[block], tessellation.masses[block], tessellation.prices[block]]


def _cells(tessellation: Tessellation, block: slice) -> NDArray[np.object_]:
    """Some of the cells, without building them all. Their outer rings run anticlockwise, as RFC 7946 asks."""
    vertices, starts = tessellation.polygons
    starts = starts[block.start : block.stop + 1]
    some = Polygons(vertices[starts[0] : starts[-1]], starts - starts[0])
    return np.array(replace(tessellation, polygons=some).cells, object)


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
