"""`--prices`: drawing the cells of a column of prices, without solving."""

from argparse import Namespace
from dataclasses import replace

import numpy as np

from knothe.cli.console import Console
from knothe.cli.tables import numeric_attribute
from knothe.files.numbers import quoted
from knothe.files.tables.points import Points
from knothe.geometry.arrays import Floats
from knothe.model.availability import require
from knothe.model.document import Document
from knothe.transport.errors import InputError

SOLVING = ("method", "steps", "path", "count", "relax")
"""The options that ask for something to be solved."""


def check_prices(arguments: Namespace) -> None:
    if arguments.prices is not None and (option := _solving(arguments)):
        raise InputError(f"--prices draws cells without solving, so it cannot be used with --{option}.")


def with_prices(
    document: Document, points: Points | None, arguments: Namespace, console: Console
) -> Document:
    """`points` are those of a table, if the input is one. Options that solve override a document's prices."""
    if arguments.prices is not None:
        require(document, "by-hand", "--prices")
        return replace(document, prices=points.prices if points else _column(document, arguments.prices))
    if document.prices is None:
        return document
    if option := _solving(arguments):
        console.note(f"The document's prices were set by hand, and --{option} sets them aside.")
        return replace(document, prices=None)
    console.note("The document's prices were set by hand, so nothing is solved; --method adaptive solves.")
    return document


def _solving(arguments: Namespace) -> str:
    return next((option for option in SOLVING if getattr(arguments, option, None)), "")


def _column(document: Document, name: str) -> Floats:
    column = numeric_attribute(document, name, "prices")
    if len(blank := np.flatnonzero(~np.isfinite(column.numbers))):
        raise InputError(f"Point {blank[0] + 1:,} has no price in the column {quoted(column.name)}.")
    return column.numbers
