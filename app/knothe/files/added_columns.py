"""The columns that follow the user's own in every format of results, and give way to their names."""

from weakref import WeakKeyDictionary

import numpy as np

from knothe.files.result_columns import OwnColumn, attribute_names
from knothe.geometry.arrays import Floats, Ints
from knothe.model.attributes import names_beside
from knothe.model.document import Document
from knothe.model.measures import MEASURES, measures_of
from knothe.transport.problem import AnyProblem
from knothe.transport.tessellation import Tessellation

_groups: WeakKeyDictionary[AnyProblem, Ints | None] = WeakKeyDictionary()
_common: WeakKeyDictionary[Tessellation, Floats] = WeakKeyDictionary()


def added_columns(document: Document) -> list[OwnColumn]:
    """The measures of cells in the plane, and the centroid of the cell that any identical points share."""
    columns = [] if document.in_space else list(map(_measure, MEASURES))
    if _identical(document.problem()) is not None:
        columns += map(_common_centroid, range(document.dimension))
    names = names_beside([column.name for column in columns], attribute_names(document))
    return [column._replace(name=name) for column, name in zip(columns, names, strict=True)]


def _measure(name: str) -> OwnColumn:
    return OwnColumn(name, lambda document, answer, rows: getattr(measures_of(document, answer, rows), name))


def _common_centroid(axis: int) -> OwnColumn:
    def values(document: Document, answer: Tessellation, rows: slice) -> Floats:
        if answer not in _common:
            _common[answer] = _common_centroids(answer, _identical(document.problem()))
        return document.coordinates.inverse(_common[answer][rows])[:, axis]

    return OwnColumn(f"common_{'xyz'[axis]}", values)


def _common_centroids(answer: Tessellation, groups: Ints | None) -> Floats:
    assert groups is not None
    totals = np.bincount(groups, answer.masses)[groups]
    weights = answer.masses / np.where(totals > 0, totals, np.nan)
    return np.column_stack(
        [np.bincount(groups, weights * each)[groups] for each in np.nan_to_num(answer.centroids).T]
    )


def _identical(problem: AnyProblem) -> Ints | None:
    """For each row, a number that identical points share; None if there are none."""
    if problem not in _groups:
        points, groups = problem.points, None
        # Sorting one number for each point is far quicker than sorting the points, and mostly settles it.
        keys = np.sort(sum(axis * np.pi**-power for power, axis in enumerate(points.T)))
        if (keys[1:] == keys[:-1]).any():
            order = np.lexsort(points.T)
            is_new = np.append(True, np.diff(points[order], axis=0).any(axis=1))
            groups = None if is_new.all() else (np.cumsum(is_new) - 1)[np.argsort(order)]
        _groups[problem] = groups
    return _groups[problem]
