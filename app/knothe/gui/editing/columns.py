"""The columns of the table of points: reading entries, putting them in a document, writing them out."""

import csv
import io
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from knothe.drawing.contours import Rows
from knothe.files.labels import safe_text
from knothe.files.numbers import parse_number
from knothe.gui.editing.entries import parse_coordinate
from knothe.gui.editing.figures import figure_names
from knothe.model.attributes import distinct_names
from knothe.model.bounds import BOUND_NAMES, NO_BOUND
from knothe.model.document import Document
from knothe.transport.errors import InputError

LABEL, X, Y = range(3)  # Then come any z, the mass, any minimum and capacity, and the attributes.
ROWS_AT_ONCE = 2000  # Writing out this many rows holds the GIL for a few milliseconds.


def own_names(document: Document) -> tuple[str, ...]:
    return "label", *"xyz"[: document.dimension], "mass", *(() if document.bounds is None else BOUND_NAMES)


def mass_column(document: Document) -> int:
    return X + document.dimension


def first_attribute(document: Document) -> int:
    return len(own_names(document))


def bound_at(document: Document, column: int) -> int | None:
    """0 for the column of minimums, 1 for that of capacities."""
    side = column - mass_column(document) - 1
    return side if side >= 0 and column < first_attribute(document) else None


def column_names(document: Document) -> tuple[str, ...]:
    taken = own_names(document) + figure_names(document)
    return (*own_names(document), *distinct_names(document.attributes, taken))


def holds_numbers(document: Document, column: int) -> bool:
    at = column - first_attribute(document)
    return document.attributes[at].numeric if at >= 0 else column != LABEL


def value_at(document: Document, row: int, column: int) -> float | str:
    """Where there is no bound it is an empty text."""
    if column >= first_attribute(document):
        return document.attributes[column - first_attribute(document)].texts[row]
    if document.bounds is not None and (side := bound_at(document, column)) is not None:
        return "" if (bound := float(document.bounds[row, side])) == NO_BOUND[side] else bound
    if column == LABEL:
        return document.labels[row]
    return float(
        document.masses[row] if column == mass_column(document) else document.points[row, column - X]
    )


def parse_entry(document: Document, column: int, text: str) -> float | str:
    if column == LABEL or column >= first_attribute(document):
        return text.strip()
    if bound_at(document, column) is not None and not text.strip():
        return ""
    if column >= mass_column(document):
        if (amount := parse_number(text)) < 0:
            raise InputError(f"A {own_names(document)[column]} cannot be negative.")
        return abs(amount)
    value = parse_coordinate(text)
    if document.coordinates.projects_degrees and abs(value) > (limit := 360 if column == X else 90):
        raise InputError(f"A {'longitude' if column == X else 'latitude'} lies from −{limit} to {limit}.")
    return value


def with_entries(document: Document, rows: Rows, column: int, values: Sequence[float | str]) -> Document:
    """One value for each row, or one for them all."""
    if document.bounds is not None and (side := bound_at(document, column)) is not None:
        bounds = document.bounds.copy()
        bounds[rows, side] = [NO_BOUND[side] if value == "" else value for value in values]
        return replace(document, bounds=bounds)
    if column >= first_attribute(document):
        attributes, at = list(document.attributes), column - first_attribute(document)
        attributes[at] = attributes[at].with_texts(rows, list(map(str, values)))
        return replace(document, attributes=tuple(attributes))
    if column == LABEL:
        labels = np.array(document.labels, object)
        labels[rows] = np.array(values, object)
        return replace(document, labels=tuple(labels.tolist()))
    if column == mass_column(document):
        masses = document.masses.copy()
        masses[rows] = values
        return replace(document, masses=masses)
    points = document.points.copy()
    points[rows, column - X] = values
    return replace(document, points=points)


def as_text(document: Document, rows: Rows, decimal_mark: str = ".") -> str:
    """Tab-separated rows under a header, as a spreadsheet pastes them. Every number keeps all its digits."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\r\n")
    writer.writerow(map(safe_text, column_names(document)))
    for block in np.split(rows, range(ROWS_AT_ONCE, len(rows), ROWS_AT_ONCE)):
        labels = [safe_text(document.labels[row]) for row in block.tolist()]
        numbers = (
            "\n".join(map(repr, column.tolist())).replace(".", decimal_mark).split()
            for column in (*document.points[block].T, document.masses[block])
        )
        bounds = (
            ["" if bound == none else repr(bound).replace(".", decimal_mark) for bound in column]
            for none, column in zip(
                NO_BOUND, () if document.bounds is None else document.bounds[block].T.tolist(), strict=False
            )
        )
        others = (
            [
                text.replace(".", decimal_mark) if other.numeric else safe_text(text)
                for text in other.taken(block).texts
            ]
            for other in document.attributes
        )
        writer.writerows(zip(labels, *numbers, *bounds, *others, strict=True))
    return text.getvalue()
