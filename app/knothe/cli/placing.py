"""--count, --area, --connected, --relax and --seed."""

from argparse import Namespace

from knothe.cli.console import Console
from knothe.model.availability import require
from knothe.model.document import Document
from knothe.model.finished import Finished
from knothe.model.finishing import finish_of
from knothe.model.layers import OVERLAYS
from knothe.model.measures import area_note, parts_of_area, scaling_note
from knothe.model.placing import Parts, pieces_note, placed, relaxed
from knothe.transport.connected.result import ALL_CONNECTED
from knothe.transport.errors import InputError
from knothe.transport.tessellation import Tessellation


def check_placing(arguments: Namespace) -> None:
    if arguments.area is not None and arguments.count is not None:
        raise InputError("Choose one of --count and --area.")
    if arguments.area is not None and arguments.input is not None:
        raise InputError("--area places new points, so it takes no INPUT. Give the outline to --domain.")
    if arguments.spread is not None and arguments.count is None:
        raise InputError("--spread draws the masses of new points, so it needs --count.")
    if arguments.connected and arguments.whole:
        raise InputError("Choose one of --connected and --whole, which mends its districts in its own way.")
    if arguments.count is None and arguments.area is None and arguments.input is None:
        raise InputError("Give INPUT, a file of points, or --count N to have Knothe place them.")
    if arguments.count is not None and arguments.input is not None:
        raise InputError("--count places new points, so it takes no INPUT. --relax moves those of INPUT.")


def check_parts(arguments: Namespace, parts: Parts | None) -> None:
    if parts is None and arguments.seed is not None:
        raise InputError("--seed is for --count, or for --relax with a table that has no positions.")
    if parts is not None and arguments.standardise:
        raise InputError("--standardise measures the spread of given points, and these are yet to be placed.")


def settled_parts(
    document: Document, parts: Parts | None, arguments: Namespace, console: Console
) -> Parts | None:
    """Now that the domain is known: those of --area, or the given ones with a note of their scaling."""
    if arguments.area is not None:
        for feature in ("area", "placing"):
            require(document, feature, "--area")
        parts = parts_of_area(document, arguments.area)
        console.note(area_note(document, parts))
    elif (
        parts and arguments.input and parts.bounds is None and (note := scaling_note(document, parts.masses))
    ):
        console.note(note)
    return parts


def with_connected(document: Document, arguments: Namespace) -> Document:
    if not arguments.connected:
        return document
    require(document, "connected", "--connected")
    return document.viewed(connected=True, whole=False)


def note_connected(finished: Tessellation, console: Console) -> None:
    console.note(finished.note if isinstance(finished, Finished) else ALL_CONNECTED)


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
    # A finish counts its own pieces, and a polyhedron's cells have one each.
    if getattr(arguments, "subject", None) != "stipple" and not (finish_of(document) or document.in_space):
        console.note(pieces_note(document, document.view.eps, console.watch))
    return document
