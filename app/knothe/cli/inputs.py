"""From the options that `solve` and `render` share to a document."""

import io
import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from knothe.cli.console import Console
from knothe.files import assembly
from knothe.files.domains import outline_of, parse_features
from knothe.files.formats import is_document, parse_document, parse_table, read_density
from knothe.files.gis.wkt_columns import holds_outline, starts_with_polygons
from knothe.files.tables.columns import AmbiguousColumns, choose_columns
from knothe.files.tables.decimals import AmbiguousDecimal
from knothe.files.tables.points import BadRows, OutlineFound, Points, extract_points
from knothe.files.tables.table import Reading
from knothe.files.text import naming, read_bytes, read_stream
from knothe.model.coordinates import Coordinates
from knothe.model.document import Document
from knothe.transport.errors import InputError

_TABLE_OPTIONS = ("x", "y", "mass", "label", "skip_bad_rows", "decimal", "encoding", "worksheet")
_NEEDS = {"invert": "density", "density_box": "density", "where": "domain"}  # An option, and what it is for.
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
            document, points = parse_document(data), None
        else:
            points = _read_points(data, arguments)
            console.note(f"{name}: {points.summary}")
            for note in (*points.notes, *_offers(points, arguments)):
                console.note(note)
            document = assembly.document_of(points)

    given = {key: getattr(arguments, key) for key in ("eps", "method", "steps", "angle")}
    document = replace(document, **{key: value for key, value in given.items() if value is not None})
    if arguments.steps is not None and document.method != "euler":
        console.note(f"--steps has no effect on the {document.method} method; it is for --method euler.")
    if arguments.domain is not None:
        document = _with_outline(document, arguments, console)
    if arguments.density is not None:
        document = _with_image(document, arguments, has_domain=points is None or arguments.domain is not None)
    document = _with_coordinates(document, arguments)
    if arguments.domain is not None or arguments.density_box is not None:
        for note in assembly.points_outside(document):
            console.note(note)
    if arguments.density is not None:
        hint = " --density-box pixels, or --density-box X0,Y0,X1,Y1, puts it elsewhere."
        console.note(assembly.where_image_lies(document) + hint * (arguments.density_box is None))
    if assembly.is_split_by_meridian(document, points is not None and points.in_degrees):
        console.warn(f"{assembly.ACROSS_MERIDIAN} --equal-area joins them up.")
    if not document.coordinates.is_identity:
        console.note(f"For the cost and prices, distances are in {document.coordinates.description}.")
    document.problem()
    return document


def _check_combinations(arguments: Namespace) -> None:
    if arguments.standardise and arguments.equal_area:
        raise InputError("Choose one of --standardise and --equal-area.")
    for option, needed in _NEEDS.items():
        if getattr(arguments, option) and getattr(arguments, needed) is None:
            raise InputError(f"--{option.replace('_', '-')} needs --{needed}.")


def _read_points(data: bytes, arguments: Namespace) -> Points:
    """The points, or an error that names the option which would settle the matter."""
    try:
        if arguments.x is None and starts_with_polygons(data):
            raise OutlineFound
        path = None if arguments.input == "-" else Path(arguments.input)
        table = parse_table(data, Reading(arguments.worksheet, arguments.encoding, path=path))
        if arguments.x is None and holds_outline(table):
            raise OutlineFound
    except OutlineFound as error:
        raise InputError(f"{error} Give it to --domain.") from None
    if arguments.worksheet is not None and not table.worksheets:
        raise InputError("--worksheet applies to a workbook or a file of layers, and this is neither.")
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


def _with_outline(document: Document, arguments: Namespace, console: Console) -> Document:
    path = arguments.domain
    with naming(path):
        features = parse_features(read_bytes(path), Reading(path=path))
        outline = outline_of(features, features.matching(arguments.where))
        placed = assembly.with_outline(document, outline)
    choice = len(features) > 1 and not arguments.where and features.name_column()
    console.note(
        f"{path.name}: {outline.summary}" + (f" --where {choice}=… takes only some." if choice else "")
    )
    for note in (*outline.notes, *placed.notes):
        console.note(note)
    if placed.warning:
        console.warn(placed.warning)
    return placed.document


def _with_image(document: Document, arguments: Namespace, *, has_domain: bool) -> Document:
    values = read_density(arguments.density, arguments.invert)
    box = assembly.pixel_box(values.shape) if arguments.density_box == "pixels" else arguments.density_box
    return assembly.with_image(document, values, box, as_domain=not has_domain)


def _with_coordinates(document: Document, arguments: Namespace) -> Document:
    if arguments.standardise:
        return replace(document, coordinates=Coordinates.standardised(document.points))
    if arguments.equal_area:
        return document.projected()
    return document
