"""The table of what a document can be coloured by. No Qt."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from knothe.drawing.colour import colouring
from knothe.drawing.colour.colouring import LONGEST_NAME, Colouring, Limits
from knothe.drawing.wording import one_line
from knothe.model.document import Document
from knothe.model.loads import loads_of
from knothe.model.wording import worded
from knothe.transport.tessellation import Tessellation

MOST_DISTINCT = 20  # Up to this many points "auto" is "distinct". Saved documents rely on this number.
COLUMN = "column:"  # Before an attribute's name, which could be that of a row of the table.
NOISE = 1e-8  # Distances and prices that differ by less, on a domain of size 1, count as equal.


@dataclass(frozen=True)
class ColourBy:
    title: str
    about: str
    rule: Callable[[Document, Tessellation | None, Limits | None], Colouring]
    """Given the answer, if there is one yet, and the values that a colour bar must reach."""
    follows_answer: bool = False


def _directions(document: Document) -> str:
    x, y = (one_line(name, LONGEST_NAME) for name in document.axis_names[:2])
    return f"{x or 'x'} across, {y or 'y'} up" + worded("{seen}", document)


def _position(document: Document, answer: Tessellation | None, cover: Limits | None) -> Colouring:
    return colouring.by_rank(document.working_points, f"Point's rank: {_directions(document)}")


def _origin(document: Document, answer: Tessellation | None, cover: Limits | None) -> Colouring:
    centroids = answer.centroids if answer else np.full(document.points.shape, np.nan)
    text = f"Cell's centroid: {_directions(document)}"
    return colouring.by_place(centroids, document.working_bounds, text)


def _distance(document: Document, answer: Tessellation | None, cover: Limits | None) -> Colouring:
    centroids = answer.centroids if answer else np.nan
    distances = np.linalg.norm(document.working_points - centroids, axis=1)
    coordinates = document.coordinates
    unit = "" if coordinates.is_identity else " (km)" if coordinates.is_projection else " (s.d.)"
    return colouring.by_value(distances, f"Distance moved{unit}", NOISE * _size(document), cover)


def _price(document: Document, answer: Tessellation | None, cover: Limits | None) -> Colouring:
    """Past ε = 1 prices grow like ε. Divided by it, as in the Prices panel, they can share one scale."""
    prices = np.where(document.posed.weights > 0, answer.prices if answer else np.nan, np.nan)
    if answer and 1 < answer.eps < math.inf:
        for _ in range(document.dimension - 1):  # Its square could overflow.
            prices /= answer.eps
    return colouring.by_value(
        prices, worded("Price / max(1, {growth})", document), NOISE * _size(document) ** 2, cover
    )


def _load(document: Document, answer: Tessellation | None, cover: Limits | None) -> Colouring:
    """With capacities the scale always runs from empty to full, so that a colour means one thing."""
    loads = 100 * loads_of(document, answer).load if answer else np.full(len(document), np.nan)
    if document.bounds is None:
        return colouring.by_value(loads, "Load (% of share)", 100 * NOISE, cover)
    return colouring.by_value(loads, "Load (% of capacity)", 100 * NOISE, widest([(0.0, 100.0), cover]))


def _size(document: Document) -> float:
    return float(document.working_sides.max())


COLOURINGS = {
    "distinct": ColourBy(
        "Distinct",
        "Ten colours, chosen so that neighbours differ.",
        lambda document, *_: colouring.by_slot(document.colours),
    ),
    "position": ColourBy("Position", "Where each point lies, and so where its cell goes.", _position),
    "origin": ColourBy("Origin", "Where each point's mass comes from: its vector rank.", _origin, True),
    "distance": ColourBy("Distance moved", "From each cell's centroid to its point.", _distance, True),
    "price": ColourBy("Price", "What each point offers to draw its share.", _price, True),
    "mass": ColourBy(
        "Mass", "Each point's mass.", lambda document, *_: colouring.by_value(document.masses, "Mass")
    ),
    "none": ColourBy(
        "None",
        "Lines and dots alone, for print and plotters.",
        lambda document, *_: colouring.in_ink(len(document)),
    ),
}
LOAD = {"load": ColourBy("Load", "What each cell holds, over its capacity or its share.", _load, True)}
"""Only a document with bounds has it."""


def choices(document: Document) -> dict[str, ColourBy]:
    """The table, then the document's own columns. In space z is one, since the position's map omits it."""
    heights = {COLUMN + (z := document.axis_names[-1] or "z"): _height(z)} if document.in_space else {}
    columns = {COLUMN + column.name: _column(column.name) for column in document.attributes}
    return COLOURINGS | (LOAD if document.has_bounds else {}) | heights | columns


def _height(name: str) -> ColourBy:
    def rule(document: Document, answer: Tessellation | None, cover: Limits | None) -> Colouring:
        return colouring.by_value(document.points[:, 2], name)

    return ColourBy(one_line(name, LONGEST_NAME), "The point's third coordinate.", rule)


def _column(name: str) -> ColourBy:
    def rule(document: Document, answer: Tessellation | None, cover: Limits | None) -> Colouring:
        column = next(column for column in document.attributes if column.name == name)
        if column.numeric:
            return colouring.by_value(column.numbers, name)
        return colouring.by_category(column.texts, name)

    return ColourBy(one_line(name, LONGEST_NAME), "A column of the table of points.", rule)


def chosen(document: Document) -> str:
    """One of the `choices`. Any other name, such as that of a column that has gone, counts as "auto"."""
    if document.view.colouring in choices(document):
        return document.view.colouring
    return "distinct" if len(document) <= MOST_DISTINCT else "position"


def colour_rows(
    document: Document, answer: Tessellation | None = None, cover: Limits | None = None
) -> Colouring:
    if answer is not None and len(answer.prices) != len(document):
        answer = None
    return choices(document)[chosen(document)].rule(document, answer, cover)


def follows_answer(document: Document) -> bool:
    return choices(document)[chosen(document)].follows_answer


def widest(limits: Iterable[Limits | None]) -> Limits | None:
    """One colour bar for pictures that are seen together."""
    ends = [end for pair in limits if pair for end in pair]
    return (min(ends), max(ends)) if ends else None
