"""Minimums, capacities and the tolerance, as a document saves them."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from knothe.files.members import as_json, member, number
from knothe.model.bounds import NO_BOUND
from knothe.model.document import Document
from knothe.transport.errors import InputError

_KEYS = ("minimums", "capacities")


def bounds_pieces(document: Document) -> Iterator[str]:
    """Whole lines. A point with no bound has null."""
    if tolerance := float(document.tolerance):
        yield f'  "tolerance": {as_json("inf" if math.isinf(tolerance) else tolerance)},\n'
    if document.bounds is not None:
        for key, none, column in zip(_KEYS, NO_BOUND, document.bounds.T.tolist(), strict=True):
            yield f'  "{key}": {as_json([None if bound == none else bound for bound in column])},\n'


def parse_bounds(saved: dict[str, Any], count: int) -> dict[str, Any]:
    """The document's fields."""
    tolerance = math.inf if saved.get("tolerance") == "inf" else number(saved, "tolerance", 0.0, least=0)
    if not saved.keys() & _KEYS:
        return {"tolerance": tolerance}
    columns = []
    for key, none in zip(_KEYS, NO_BOUND, strict=True):
        column = [none if bound is None else bound for bound in member(saved, key, list, [None] * count)]
        if len(column) != count or not all(isinstance(bound, float) and bound >= 0 for bound in column):
            raise InputError(f'"{key}" must hold null or a number, 0 or more, for each point.')
        columns.append(column)
    return {"tolerance": tolerance, "bounds": np.column_stack(columns)}
