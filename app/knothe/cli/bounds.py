"""--capacity, --minimum and --tolerance."""

from argparse import Namespace
from dataclasses import replace

import numpy as np

from knothe.cli.console import Console
from knothe.cli.tables import numeric_attribute
from knothe.model.attributes import Attribute
from knothe.model.availability import require
from knothe.model.bounds import BOUND_NAMES, NO_BOUND, NOT_IN_SPACE, unbounded
from knothe.model.document import Document
from knothe.model.loads import extra_cost, fullness_note, unit_note
from knothe.model.placing import Parts
from knothe.model.solutions import Solutions
from knothe.transport.errors import InputError
from knothe.transport.tessellation import Tessellation


def check_bounds(arguments: Namespace) -> None:
    columns = _named(arguments, *BOUND_NAMES)
    if columns and arguments.tolerance is not None:
        raise InputError(f"Choose one of {columns} and --tolerance, which is a range round each mass.")
    if columns and arguments.input is None:
        raise InputError(f"{columns} names a column, and --count has no table. Use --tolerance instead.")
    if (option := _named(arguments, *BOUND_NAMES, "tolerance")) and arguments.z is not None:
        raise InputError(f"{option} does not apply here. {NOT_IN_SPACE}")


def with_bounds(
    document: Document, parts: Parts | None, arguments: Namespace, console: Console, *, is_saved: bool
) -> Document:
    """A table's columns have been read already; those of a document that `is_saved` are its attributes."""
    option = _named(arguments, *BOUND_NAMES, "tolerance")
    if option and arguments.tolerance != 0:
        require(document, "bounds", option)
        document = document.viewed(layers=document.view.layers | {"full"})
    if arguments.tolerance is not None:
        if document.bounds is not None:
            console.note("--tolerance sets the document's capacities and minimums aside.")
        document = replace(document, bounds=None, tolerance=arguments.tolerance)
    elif option and is_saved:
        document = _with_columns(document, arguments)
    elif parts is not None and parts.bounds is not None:
        document = replace(document, bounds=unbounded(0))
    if document.bounds is not None:
        idle = np.ptp((parts or document).masses) > 0 if len(document) or parts else False
        console.note(unit_note(document) + " They take the place of the masses." * bool(idle))
    if document.has_bounds:
        require(document, document.view.method, f"--method {document.view.method}")
    return document


def bounds_note(solutions: Solutions, answer: Tessellation, console: Console) -> None:
    if solutions.document.has_bounds:
        extra = extra_cost(answer, solutions.voronoi(answer.eps, console.watch))
        console.note(f"{fullness_note(solutions.document, answer)} The cost is {extra} than Voronoi's.")


def _named(arguments: Namespace, *options: str) -> str:
    return next((f"--{option}" for option in options[::-1] if getattr(arguments, option) is not None), "")


def _with_columns(document: Document, arguments: Namespace) -> Document:
    bounds, used = unbounded(len(document)) if document.bounds is None else document.bounds.copy(), []
    for side, role in enumerate(BOUND_NAMES):
        if (name := getattr(arguments, role)) is not None:
            used.append(column := _column(document, name, role))
            bounds[:, side] = np.where(np.isnan(column.numbers), NO_BOUND[side], column.numbers)
    others = tuple(column for column in document.attributes if column not in used)
    return replace(document, bounds=bounds, attributes=others)


def _column(document: Document, name: str, role: str) -> Attribute:
    column = numeric_attribute(document, name, "bounds")
    if len(negative := np.flatnonzero(column.numbers < 0)):
        raise InputError(f"Row {negative[0] + 1:,} has a negative {role}.")
    return column
