"""The columns that Knothe writes for each point, in every format of results."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from knothe.model.attributes import distinct_names
from knothe.model.document import Document
from knothe.model.loads import loads_of
from knothe.transport.problem import shares_of
from knothe.transport.space.problem import Problem3D
from knothe.transport.tessellation import Tessellation

Output = Literal["points", "cells"]
"""The CSV of the points, or any map of the cells."""
Values = Callable[[Document, Tessellation, slice], NDArray[Any]]
"""Reals, integers, booleans or, as objects, texts, for a block of rows."""


class OwnColumn(NamedTuple):
    name: str
    values: Values
    only_in: Output | None = None
    applies: Callable[[Document], bool] = lambda document: True


def _each_axis(prefix: str, positions: Values, only_in: Output | None = None) -> list[OwnColumn]:
    def column(axis: int) -> OwnColumn:
        return OwnColumn(
            prefix + "xyz"[axis],
            lambda document, answer, rows: positions(document, answer, rows)[:, axis],
            only_in,
            lambda document: axis < document.dimension,
        )

    return [column(axis) for axis in range(3)]


def _labels(document: Document, answer: Tessellation, rows: slice) -> NDArray[Any]:
    return np.array(document.labels[rows], object)


def _amounts(document: Document, answer: Tessellation, rows: slice) -> NDArray[Any]:
    return np.asarray((answer.problem.amount or document.posed.area) * answer.masses[rows])


def _shares(document: Document, answer: Tessellation, rows: slice) -> NDArray[Any]:
    """Under capacities, the shares that the solver chose."""
    if document.bounds is not None:
        return np.asarray(getattr(answer, "unfinished", answer).masses[rows])
    return (shares_of(document.masses, len(document)) if document.tolerance else answer.problem.masses)[rows]


def _of_loads(name: str) -> OwnColumn:
    return OwnColumn(
        name, lambda d, answer, rows: getattr(loads_of(d, answer), name)[rows], applies=lambda d: d.has_bounds
    )


def volumes(document: Document, answer: Tessellation, rows: slice) -> NDArray[Any]:
    """Those of cells in space, in the file's own coordinates."""
    hull = cast(Problem3D, answer.problem).hull
    sides = np.ptp(document.coordinates.inverse([hull.low, hull.high]), axis=0)
    return np.asarray(answer.masses[rows] * hull.volume * (sides / (hull.high - hull.low)).prod())


def _face_counts(document: Document, answer: Tessellation, rows: slice) -> NDArray[Any]:
    """Those on the domain's walls are counted too."""
    start, stop, _ = rows.indices(len(document))
    return np.diff(np.searchsorted(answer.drawn.cell, np.arange(start, stop + 1)))


COLUMNS = (
    OwnColumn("row", lambda d, _, rows: np.arange(*rows.indices(len(d))) + 1, "points"),
    OwnColumn("label", _labels, "points"),
    *_each_axis("", lambda d, _, rows: d.points[rows]),
    OwnColumn("mass", _shares),
    OwnColumn("measured", lambda _, answer, rows: answer.masses[rows]),
    OwnColumn("price", lambda _, answer, rows: answer.prices[rows]),
    OwnColumn("label", _labels, "cells", lambda d: any(d.labels)),
    OwnColumn("relative_error", lambda _, answer, rows: answer.relative_errors[rows], "points"),
    *_each_axis("centroid_", lambda d, answer, rows: d.coordinates.inverse(answer.centroids[rows]), "points"),
    OwnColumn("exact", lambda _, answer, rows: np.full(len(answer.masses[rows]), answer.exact), "points"),
    OwnColumn("amount", _amounts, applies=lambda d: d.density.total is not None or d.has_bounds),
    *map(_of_loads, ("minimum", "capacity", "load", "full")),
    OwnColumn("volume", volumes, applies=lambda d: d.in_space),
    OwnColumn("faces", _face_counts, applies=lambda d: d.in_space),
)
"""In order. A new one goes last, since other programs may count on the places of the rest."""


def own_columns(document: Document, output: Output) -> list[OwnColumn]:
    return [column for column in COLUMNS if column.only_in in (None, output) and column.applies(document)]


def attribute_names(document: Document) -> list[str]:
    """The same in every output, and never that of a column which any output has of its own."""
    return distinct_names(document.attributes, (each.name for each in COLUMNS if each.applies(document)))
