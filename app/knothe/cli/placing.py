"""--count, --relax and --seed."""

from argparse import Namespace

from knothe.cli.console import Console
from knothe.model.document import Document
from knothe.model.finishing import finish_of
from knothe.model.layers import OVERLAYS
from knothe.model.placing import Parts, pieces_note, placed, relaxed
from knothe.transport.errors import InputError


def check_placing(arguments: Namespace) -> None:
    if arguments.count is None and arguments.input is None:
        raise InputError("Give INPUT, a file of points, or --count N to have Knothe place them.")
    if arguments.count is not None and arguments.input is not None:
        raise InputError("--count places new points, so it takes no INPUT. --relax moves those of INPUT.")


def check_parts(arguments: Namespace, parts: Parts | None) -> None:
    if parts is None and arguments.seed is not None:
        raise InputError("--seed is for --count, or for --relax with a table that has no positions.")
    if parts is not None and arguments.standardise:
        raise InputError("--standardise measures the spread of given points, and these are yet to be placed.")


def with_points_placed(
    document: Document, parts: Parts | None, arguments: Namespace, console: Console
) -> Document:
    """With a point for each of the `parts`, or with its own relaxed, if either is asked for."""

    def report(fraction: float, text: str) -> None:
        console.report("Placing", fraction, text)

    if parts is not None:
        document, last = placed(document, parts, arguments.seed or 0, report)
        document = document.viewed(layers=document.view.layers - OVERLAYS)  # They would hide the parts.
    elif arguments.relax:
        document, last = relaxed(document, report)
    else:
        return document
    console.note(last.verdict)
    if getattr(arguments, "subject", None) != "stipple" and not finish_of(document):  # That counts its own.
        console.note(pieces_note(document, document.view.eps, console.watch))
    return document
