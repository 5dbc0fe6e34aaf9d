"""From the options that `solve` and `render` share to a document."""

import io
import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from knothe.cli.console import Console
from knothe.files.domains import read_outline
from knothe.files.formats import is_document, parse_document, parse_table, read_density
from knothe.files.gis.outlines import count_outside
from knothe.files.tables.columns import AmbiguousColumns, choose_columns
from knothe.files.tables.decimals import AmbiguousDecimal
from knothe.files.tables.points import BadRows, OutlineFound, Points, extract_points
from knothe.files.tables.table import Reading
from knothe.files.text import naming, read_bytes, read_stream
from knothe.model.coordinates import Coordinates
from knothe.model.document import Document
from knothe.transport.density import Grid
from knothe.transport.errors import InputError

_TABLE_OPTIONS = ("x", "y", "mass", "label", "skip_bad_rows", "decimal", "encoding", "worksheet")
_MARKS = {"point": ".", "comma": ",", None: None}


def load_document(arguments: Namespace, console: Console) -> Document:
    """The document that the options describe, checked to pose a problem."""
    _check_combinations(arguments)
    piped = arguments.input == "-"
    name = "standard input" if piped else Path(arguments.input).name
    console.report("Reading", 0)
    with naming(name or arguments.input):
        data = (
            read_stream(sys.stdin.buffer if sys.stdin else io.BytesIO())
            if piped
            else read_bytes(arguments.input)
        )
        if is_document(name, data):
            for option in _TABLE_OPTIONS:
                if getattr(arguments, option):
                    raise InputError(f"--{option.replace('_', '-')} applies to a table, not to a document.")
            document = parse_document(data)
        else:
            points = _read_points(data, arguments)
            console.note(f"{name}: {points.summary}")
            for note in (*points.notes, *_offers(points, arguments)):
                console.note(note)
            document = Document.from_points(points.xy, points.masses, points.labels)

    given = {key: getattr(arguments, key) for key in ("eps", "method", "steps", "angle")}
    document = replace(document, **{key: value for key, value in given.items() if value is not None})
    if arguments.steps is not None and document.method != "euler":
        console.note(f"--steps has no effect on the {document.method} method; it is for --method euler.")
    document = _with_coordinates(_with_source(document, arguments, console), arguments)
    if not document.coordinates.is_identity:
        console.note(f"For the cost and prices, distances are in {document.coordinates.description}.")
    document.problem()
    return document


def _check_combinations(arguments: Namespace) -> None:
    if arguments.standardise and arguments.equal_area:
        raise InputError("Choose one of --standardise and --equal-area.")
    if arguments.invert and arguments.density is None:
        raise InputError("--invert needs --density.")


def _read_points(data: bytes, arguments: Namespace) -> Points:
    """The points, or an error that names the option which would settle the matter."""
    try:
        table = parse_table(data, Reading(arguments.worksheet, arguments.encoding))
    except OutlineFound as error:
        raise InputError(f"{error} Give it to --domain.") from None
    if arguments.worksheet is not None and not table.worksheets:
        raise InputError("--worksheet applies to an .xlsx workbook, and this is not one.")
    try:
        columns = choose_columns(table, arguments.x, arguments.y, arguments.mass, arguments.label)
        decimal = _MARKS[arguments.decimal]
        return extract_points(table, columns, decimal=decimal, skip_bad_rows=arguments.skip_bad_rows)
    except AmbiguousColumns as error:
        raise InputError(f"{error} Choose with {' and '.join(f'--{r}' for r in error.roles)}.") from None
    except AmbiguousDecimal as error:
        raise InputError(f"{error} Give --decimal point or --decimal comma.") from None
    except BadRows as error:
        raise InputError(f"{error} Use --skip-bad-rows to leave such rows out.") from None


def _offers(points: Points, arguments: Namespace) -> list[str]:
    if arguments.standardise or arguments.equal_area:
        return []
    if points.in_degrees:
        return ["Degrees are taken as plane coordinates; --equal-area projects them first."]
    if points.scale_warning:
        return [f"{points.scale_warning} --standardise puts both on one scale."]
    return []


def _with_source(document: Document, arguments: Namespace, console: Console) -> Document:
    if arguments.domain is not None:
        document = document.with_domain(read_outline(arguments.domain))
        if outside := count_outside(document.points, document.domain):
            console.note(
                f"Outside the domain: {outside:,} of {len(document):,} points. Each still gets a cell."
            )
    if arguments.density is not None:
        document = replace(document, density=Grid(read_density(arguments.density, arguments.invert)))
    return document


def _with_coordinates(document: Document, arguments: Namespace) -> Document:
    if arguments.standardise:
        return replace(document, coordinates=Coordinates.standardised(document.points))
    if arguments.equal_area:
        return replace(document, coordinates=Coordinates.equal_area(document.points, document.domain))
    return document
