"""The cells with their typed columns, from which each GIS format takes what it can hold."""

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knothe.files import crs, results
from knothe.files.added_columns import added_columns
from knothe.files.gis.parts import quoted_list
from knothe.files.result_columns import attribute_names, own_columns
from knothe.geometry.arrays import Floats
from knothe.model.attributes import Attribute
from knothe.model.document import Document
from knothe.transport.tessellation import Tessellation

_LONGEST_INTEGER = 20  # Characters that may fit in 64 bits.


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    values: NDArray[Any]
    """Reals, integers, booleans, days or texts."""
    missing: NDArray[np.bool_]
    is_time: bool = False
    """Whether its texts are dates with times, in ISO 8601."""

    @property
    def kind(self) -> str:
        """NumPy's letter for the type."""
        return str(self.values.dtype.kind)

    def texts(self) -> list[str]:
        """Each reads back as its value exactly, and is "" where there is none."""
        texts = (str(value).lower() if self.kind == "b" else str(value) for value in self.values.tolist())
        return ["" if missing else text for text, missing in zip(texts, self.missing.tolist(), strict=True)]


@dataclass(frozen=True, eq=False)
class CellTable:
    shapes: NDArray[np.object_]
    """In the file's coordinates; None for an empty cell."""
    columns: tuple[Column, ...]
    system: str
    """ "" if it is unknown."""
    about: dict[str, object]
    """What is said of them all."""
    points: Floats = field(default_factory=lambda: np.empty((0, 2)))
    labels: tuple[str, ...] = ()
    """These and the points are for the formats that draw them."""


def cell_table(
    document: Document, tessellation: Tessellation, progress: results.OnProgress | None
) -> CellTable:
    added = added_columns(document)
    blocks = [
        [
            results.cell_shapes(document, tessellation, block),
            *(each.values(document, tessellation, block) for each in added),
        ]
        for block in results.blocks(len(document), progress)
    ]
    shapes, *figures = map(np.concatenate, zip(*blocks, strict=True))
    columns = [
        *(
            _own(each.name, each.values(document, tessellation, slice(None)))
            for each in own_columns(document, "cells")
        ),
        *map(column_of, attribute_names(document), document.attributes),
        *(_own(each.name, values) for each, values in zip(added, figures, strict=True)),
    ]
    about = results.summary(document, tessellation)
    return CellTable(shapes, tuple(columns), system_for(document), about, document.points, document.labels)


def column_of(name: str, attribute: Attribute) -> Column:
    missing = np.array([not text for text in attribute.texts])
    return Column(_encodable(name), _values(attribute), missing, attribute.kind == "datetime")


def system_for(document: Document) -> str:
    return document.crs or (crs.WGS84 if document.coordinates.is_projection else "")


def said_of(names: Iterable[str], sentence: str) -> list[str]:
    """The sentence with the names of some columns at its {}, unless there are none."""
    listed = list(dict.fromkeys(names))
    return [sentence.format(quoted_list(listed))] if listed else []


def _own(name: str, values: NDArray[Any]) -> Column:
    if values.dtype == object:
        return Column(name, _text_values(tuple(values)), np.zeros(len(values), bool))
    return Column(name, np.ascontiguousarray(values), ~np.isfinite(values))


def _values(attribute: Attribute) -> NDArray[Any]:
    texts = attribute.texts
    if attribute.kind == "boolean":
        return np.array([text.lower() == "true" for text in texts])
    if attribute.kind == "date":
        return np.array(texts, "datetime64[D]")
    whole = attribute.kind != "real" and all(text.lstrip("-").isdecimal() for text in texts if text)
    if attribute.numeric and not whole:
        return attribute.numbers
    if attribute.numeric and max(map(len, texts)) <= _LONGEST_INTEGER:
        with contextlib.suppress(OverflowError):
            return np.array([int(text or 0) for text in texts], np.int64)
    return _text_values(texts)


def _text_values(texts: tuple[str, ...]) -> NDArray[np.object_]:
    return np.array(list(map(_encodable, texts)), object)


def _encodable(text: str) -> str:
    return text.encode("utf-8", "replace").decode()
