"""Longitudes and shapes that lie on both sides of the 180th meridian."""

from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from knothe.geometry.arrays import Floats

WORTH_JOINING = 0.75  # Data are joined if that leaves them under this share of their width as written.
SEAM = 1e-6  # In degrees. Files write the meridian as 179.9999999 or 180.00000000000006 too.
ROUNDING = 1e-9  # In degrees: how far a projection and its inverse may move a vertex.


def wrapped(longitudes: Floats, middle: float = 0.0) -> Floats:
    """The same meridians, numbered within 180° of `middle`."""
    return np.asarray(longitudes - 360 * np.round((longitudes - middle) / 360))


def joined_middle(points: Floats, domain: BaseGeometry | None = None) -> float | None:
    """The middle meridian of data that are close on the globe but far apart as written; else None."""
    parts = np.empty((0, 4)) if domain is None else shapely.bounds(shapely.get_parts(domain))
    west, east = np.append(points[:, 0], parts[:, 0]), np.append(points[:, 0], parts[:, 2])
    if not len(west) or (written := east.max() - west.min()) <= 180:
        return None
    order = np.argsort(west % 360)
    starts = (west % 360)[order]
    ends = starts + (east - west)[order]
    reached = np.maximum(np.maximum.accumulate(ends), ends.max() - 360)
    gaps = np.append(starts[1:], starts[0] + 360) - reached
    widest = gaps.argmax()
    if gaps[widest] <= 0 or 360 - gaps[widest] >= WORTH_JOINING * written:
        return None
    return float(wrapped(reached[widest] + gaps[widest] / 2 + 180))


def joined(shape: BaseGeometry, middle: float) -> BaseGeometry:
    """With each part moved to within 180° of `middle`, and those that then meet made one."""
    parts = shapely.get_parts(shapely.transform(shape, _on_seam))
    turns = np.round((middle - shapely.bounds(parts)[:, ::2].mean(axis=1)) / 360)
    if not turns.any():
        return shape
    moved = [translate(part, 360 * turn) for part, turn in zip(parts, turns, strict=True)]
    return shapely.union_all(made_valid(moved))


def cut(shape: BaseGeometry) -> BaseGeometry:
    """With longitudes from −180 to 180, and so in several parts if it crosses that meridian."""
    if shape.is_empty:
        return shape
    west, _, east, _ = shape.bounds
    first, last = (round(longitude / 360) for longitude in (west + ROUNDING, east - ROUNDING))
    if first >= last:
        return shapely.transform(shape, lambda xy: np.clip(xy - (360 * first, 0), -180, 180))
    globe, whole = shapely.box(-180, -180, 180, 180), made_valid(shape)
    sides = [made_valid(translate(whole, -360 * turn)) & globe for turn in range(first, last + 1)]
    parts = [part for part in shapely.get_parts(sides) if part.area]
    return shapely.orient_polygons(parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts))


def the_short_way(polygon: shapely.Polygon) -> shapely.Polygon | None:
    """If an edge leaps the map, as from 179 to −179, the polygon in which it crosses the meridian instead."""
    shell = shapely.get_coordinates(polygon.exterior)
    if not len(shell) or (np.abs(shell) > (180 + SEAM, 90 + SEAM)).any():
        return None
    longitudes = np.unwrap(shell[:, 0], period=360)
    # A ring that does not close then goes round a pole.
    if np.abs(longitudes - shell[:, 0]).max() < 180 or abs(longitudes[0] - longitudes[-1]) > 180:
        return None
    middle = (longitudes.min() + longitudes.max()) / 2
    return shapely.transform(polygon, lambda xy: np.column_stack([wrapped(xy[:, 0], middle), xy[:, 1]]))


def made_valid(shapes: Any) -> Any:
    """The area that polygons enclose, without what has collapsed to a line."""
    return shapely.make_valid(shapes, method="structure", keep_collapsed=False)


def _on_seam(xy: Floats) -> Floats:
    x = xy[:, 0]
    return np.column_stack([np.where(np.abs(np.abs(x) - 180) < SEAM, 180 * np.sign(x), x), xy[:, 1]])
