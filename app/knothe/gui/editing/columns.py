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
from knothe.model.attributes import distinct_names
from knothe.model.document import Document
from knothe.transport.errors import InputError

LABEL, X, Y = range(3)  # Then come any z, the mass, and the attributes.
AMOUNT = "amount"
ROWS_AT_ONCE = 2000  # Writing out this many rows holds the GIL for a few milliseconds.


def own_names(document: Document) -> tuple[str, ...]:
    return "label", *"xyz"[: document.dimension], "mass"


def mass_column(document: Document) -> int:
    return X + document.dimension


def column_names(document: Document) -> tuple[str, ...]:
    taken = own_names(document) + (AMOUNT,) * (document.density.total is not None)
    return (*own_names(document), *distinct_names(document.attributes, taken))


def holds_numbers(document: Document, column: int) -> bool:
    return (
        document.attributes[column - mass_column(document) - 1].numeric
        if column > mass_column(document)
        else column != LABEL
    )


def value_at(document: Document, row: int, column: int) -> float | str:
    if column > mass_column(document):
        return document.attributes[column - mass_column(document) - 1].texts[row]
    if column == LABEL:
        return document.labels[row]
    return float(
        document.masses[row] if column == mass_column(document) else document.points[row, column - X]
    )


def parse_entry(document: Document, column: int, text: str) -> float | str:
    if column == LABEL or column > mass_column(document):
        return text.strip()
    if column == mass_column(document):
        mass = parse_number(text)
        if mass < 0:
            raise InputError("A mass cannot be negative.")
        return abs(mass)
    value = parse_coordinate(text)
    if document.coordinates.projects_degrees and abs(value) > (limit := 360 if column == X else 90):
        raise InputError(f"A {'longitude' if column == X else 'latitude'} lies from −{limit} to {limit}.")
    return value


def with_entries(document: Document, rows: Rows, column: int, values: Sequence[float | str]) -> Document:
    """One value for each row, or one for them all."""
    if column > mass_column(document):
        attributes, at = list(document.attributes), column - mass_column(document) - 1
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
        others = (
            [
                text.replace(".", decimal_mark) if other.numeric else safe_text(text)
                for text in other.taken(block).texts
            ]
            for other in document.attributes
        )
        writer.writerows(zip(labels, *numbers, *others, strict=True))
    return text.getvalue()
