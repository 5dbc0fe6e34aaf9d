"""One valid domain from polygons as GIS files really hold them, and an account of what was changed."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
import shapely

from knothe.geometry.arrays import Ints
from knothe.model import meridian
from knothe.model.meridian import made_valid
from knothe.transport.errors import InputError
from knothe.transport.numbers import LARGEST
from knothe.transport.problem import Domain, as_domain
from knothe.transport.regions import Shapes

SLIVER = 1e-9  # A ring whose area over its length is under this share of the domain's size is dropped.
_SAME_AREA = 1e-9  # Areas that differ by a smaller share differ only by rounding.

_CHANGES = {
    "leap": "took {} ring{} the short way across the 180th meridian",
    "tangle": "untangled {} ring{} with a crossing, a touch or a spike",
    "flat": "dropped {} ring{} with no area",
    "holes": "sorted out the holes of {} polygon{}",
    "overlap": "merged parts that overlap",
}


def repaired(polygons: Sequence[shapely.Polygon]) -> tuple[Domain, str]:
    """Their union, and a sentence on what was changed, if anything was."""
    _check_finite(polygons)
    changes: Counter[str] = Counter()
    return as_domain(_united(polygons, changes)), _account(changes)


def repaired_each(parts: Shapes, owners: Ints, count: int) -> tuple[Shapes, str]:
    """A valid shape for each of `count` features, from their parts in order. One with no area is empty."""
    _check_finite(parts)
    shapes, sizes = np.full(count, shapely.Polygon(), object), np.bincount(owners, minlength=count)
    alone, starts = sizes[owners] == 1, np.append(0, np.cumsum(sizes))
    shapes[owners[alone]] = parts[alone]
    if not alone.all():
        shapely.multipolygons(parts[~alone], indices=owners[~alone], out=shapes)
    changes: Counter[str] = Counter()
    for row in np.flatnonzero(~shapely.is_valid(shapes)):
        try:
            shape = _united(parts[starts[row] : starts[row + 1]].tolist(), changes)
            shapes[row] = shapely.get_geometry(shape, 0) if shapely.get_num_geometries(shape) == 1 else shape
        except InputError:
            shapes[row] = shapely.Polygon()
    return shapes, _account(changes)


def _check_finite(polygons: Any) -> None:
    if not np.all(np.abs(shapely.get_coordinates(polygons)) < LARGEST):
        raise InputError(f"It has a coordinate that is not finite, or is above {LARGEST:g}.")


def _united(polygons: Sequence[shapely.Polygon], changes: Counter[str]) -> Domain:
    try:
        with np.errstate(all="ignore"):
            pairs = zip(polygons, shapely.is_valid(polygons), strict=True)
            parts = [polygon if valid else _mended(polygon, changes) for polygon, valid in pairs]
            union = parts[0] if len(parts) == 1 else shapely.union_all(parts)
            changes["overlap"] |= int(shapely.area(parts).sum() > union.area * (1 + _SAME_AREA))
            return _without_slivers(union, changes)
    except shapely.errors.GEOSException:
        raise InputError("Its rings are too tangled to be repaired.") from None


def _account(changes: Counter[str]) -> str:
    done = [text.format(f"{n:,}", "s" * (n > 1)) for key, text in _CHANGES.items() if (n := changes[key])]
    return f"Repaired: {'; '.join(done)}." if done else ""


def nested(regions: Sequence[Any], shell: Any = None) -> Any:
    """What rings enclose, if a ring inside a ring is a hole and one inside a hole an island.

    A ring that lies partly in the `shell` is a hole too.
    """
    array = np.array(regions, object)
    outer, inner = shapely.STRtree(array).query(array, "covers")
    areas = shapely.area(array)
    # A ring that is written twice counts once.
    _, firsts = np.unique(shapely.to_wkb(shapely.normalize(array)), return_index=True)
    counted = (areas[outer] > areas[inner] * (1 + _SAME_AREA)) & np.isin(outer, firsts)
    depths = np.bincount(inner[counted], minlength=len(array))
    if shell is not None:
        biting = shapely.overlaps(shell, array)
        depths[biting & (depths == 0)] = 1
    whole: Any = shapely.Polygon()
    for depth in np.unique(depths):
        level = shapely.union_all(array[depths == depth])
        whole = whole - level if depth % 2 else whole | level
    return whole


def _mended(polygon: shapely.Polygon, changes: Counter[str]) -> Any:
    short = meridian.the_short_way(polygon)
    if short is not None and short.is_valid:
        changes["leap"] += 1
        return meridian.cut(short)
    rings = shapely.polygons(shapely.get_rings(polygon))
    regions = made_valid(rings)
    filled = shapely.area(regions) > 0
    faulty = ~shapely.is_valid(rings)
    changes["flat"] += int((~filled).sum())
    changes["tangle"] += int((filled & faulty).sum())
    changes["holes"] += bool(filled.all() and not faulty.any())
    return nested(regions[filled], regions[0]) if filled.any() else shapely.Polygon()


def _without_slivers(shape: Any, changes: Counter[str]) -> Domain:
    if not shape.area > 0:
        raise InputError("It has no area: each ring has fewer than three vertices, or lies on one line.")
    parts = shapely.get_parts(shape)
    rings, owners = shapely.get_rings(parts, return_index=True)
    areas = np.asarray(shapely.area(shapely.polygons(rings)))
    thin = areas < SLIVER * shapely.length(rings) * math.sqrt(shape.area)
    # An outline that is thin all over is meant to be.
    if not thin.any() or areas[thin].sum() > shape.area * math.sqrt(SLIVER):
        return cast(Domain, shape)
    shells = np.searchsorted(owners, owners)
    kept = ~thin & ~thin[shells]
    changes["flat"] += int(thin.sum())
    rest = np.asarray(shapely.polygons(rings[kept], indices=np.unique(owners[kept], return_inverse=True)[1]))
    return cast(Domain, rest[0] if len(rest) == 1 else shapely.multipolygons(rest))
