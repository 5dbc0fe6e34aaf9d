"""Changes to a document's points, as pure functions. Positions are in working coordinates."""

import sys
from dataclasses import replace
from itertools import compress

import numpy as np

from knothe.drawing.colour.theme import next_colour
from knothe.drawing.contours import Floats, Rows
from knothe.files.limits import MAX_WINDOW_POINTS, check_limit
from knothe.model.bounds import padded
from knothe.model.document import Document

# Masses changed by mouse or key stay within this factor of the typical one.
MASS_RANGE = 1e6


def with_point_added(document: Document, xy: Floats) -> Document:
    check_limit(len(document) + 1, MAX_WINDOW_POINTS, "points")
    prices = document.prices
    return replace(
        document,
        points=np.vstack([document.points, document.coordinates.inverse(xy)]),
        masses=np.append(document.masses, typical_mass(document.masses)),
        labels=(*document.labels, ""),
        bounds=padded(document.bounds, len(document) + 1),
        attributes=tuple(attribute.padded(len(document) + 1) for attribute in document.attributes),
        colours=np.append(document.colours, next_colour(document.working_points, document.colours, xy)),
        prices=None if prices is None else np.append(prices, np.median(prices) if len(prices) else 0.0),
    )


def with_points_moved(document: Document, rows: Rows, xy: Floats) -> Document:
    points = document.points.copy()
    points[rows] = document.coordinates.inverse(xy)
    return replace(document, points=points)


def with_points_removed(document: Document, rows: Rows) -> Document:
    kept = np.ones(len(document), bool)
    kept[rows] = False
    return replace(
        document,
        points=document.points[kept],
        masses=document.masses[kept],
        bounds=None if document.bounds is None else document.bounds[kept],
        labels=tuple(compress(document.labels, kept.tolist())),
        attributes=tuple(attribute.taken(np.flatnonzero(kept)) for attribute in document.attributes),
        colours=document.colours[kept],
        prices=None if document.prices is None else document.prices[kept],
    )


def with_masses_scaled(document: Document, rows: Rows, factor: float) -> Document:
    """A mass of zero can grow too: it starts from a tenth of the typical one."""
    masses = document.masses.copy()
    typical, old = typical_mass(np.delete(masses, rows)), masses[rows]
    start = np.where(old > 0, old, 0.1 * typical * (factor > 1))
    most = min(typical * MASS_RANGE, sys.float_info.max)
    with np.errstate(over="ignore"):
        masses[rows] = np.clip(start * factor, np.minimum(old, typical / MASS_RANGE), np.maximum(old, most))
    return replace(document, masses=masses)


def name_of(verb: str, rows: Rows, noun: str = "point", plural: str = "points") -> str:
    """An undo step's name, such as "Move 3 points"."""
    return f"{verb} {noun}" if len(rows) == 1 else f"{verb} {len(rows):,} {plural}"


def typical_mass(masses: Floats) -> float:
    positive = masses[masses > 0]
    return float(np.quantile(positive, 0.5, method="lower")) if len(positive) else 1.0
