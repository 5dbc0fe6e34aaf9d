"""The single geometries of features, and words for those that are left out."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.files.numbers import quoted
from knothe.transport.errors import InputError

DEEPEST = 32  # Levels of collections within collections. Parsers recurse, and far more would overflow them.
NOWHERE, POINT, LINE, POLYGON = -1, 0, 1, 2  # The dimensions of a part.
_NOUNS = {POLYGON: "polygon", LINE: "line", POINT: "point", NOWHERE: "feature"}


def single_parts(shapes: Any) -> tuple[NDArray[np.object_], NDArray[np.intp]]:
    """The parts in order, with None for a shape that has none, and for each part the row of its shape."""
    count = len(shapes)
    parts, owners = np.array(shapes, object), np.arange(count)
    for depth in range(DEEPEST + 1):
        if not (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
            break
        if depth == DEEPEST:
            raise InputError(f"Its collections are nested too deeply: the limit is {DEEPEST} levels.")
        parts, within = shapely.get_parts(parts, return_index=True)
        owners = owners[within]
    present = ~(shapely.is_missing(parts) | shapely.is_empty(parts))
    bare = np.flatnonzero(np.bincount(owners[present], minlength=count) == 0)
    parts, owners = np.append(parts[present], np.full(len(bare), None)), np.append(owners[present], bare)
    order = np.argsort(owners, kind="stable")
    return parts[order], owners[order]


def left_out(dimensions: NDArray[np.integer[Any]]) -> tuple[str, ...]:
    """A sentence that counts parts by their dimensions, if there are any."""
    words = [
        counted(count, noun) + " with no geometry" * (dimension == NOWHERE)
        for dimension, noun in _NOUNS.items()
        if (count := int(np.count_nonzero(dimensions == dimension)))
    ]
    return (f"Left out: {', '.join(words)}.",) if words else ()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def quoted_list(names: Sequence[str], most: int = 5) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + more
