"""Reading INPUT as a table, with errors that name the option which would settle a doubt."""

import contextlib
import shlex
from argparse import Namespace
from collections.abc import Iterator, Mapping
from pathlib import Path

from knothe.files.formats import parse_table
from knothe.files.gis.wkt_columns import holds_outline, starts_with_polygons
from knothe.files.numbers import quoted
from knothe.files.tables.axes import NoPositions
from knothe.files.tables.columns import AmbiguousColumns, choose_columns, choose_part_columns, third_axis
from knothe.files.tables.decimals import AmbiguousDecimal
from knothe.files.tables.parts import extract_parts
from knothe.files.tables.points import BadRows, OutlineFound, Points, extract_points
from knothe.files.tables.table import Reading, Table
from knothe.model.attributes import Attribute
from knothe.model.document import Document
from knothe.model.placing import Parts
from knothe.transport.errors import InputError

DEGREES_AS_PLANE = "Degrees are taken as plane coordinates; --equal-area projects them first."
MARKS = {"point": ".", "comma": ",", None: None}


def read_table(data: bytes, arguments: Namespace) -> tuple[Points | Parts, tuple[str, ...]]:
    """The rows with sentences on them, or an error that names the option which would settle the matter."""
    try:
        if arguments.x is None and starts_with_polygons(data):
            raise OutlineFound
        path = None if arguments.input == "-" else Path(arguments.input)
        table = parse_table(data, Reading(arguments.worksheet, arguments.encoding, path=path))
        if arguments.x is None and holds_outline(table):
            raise OutlineFound
    except OutlineFound as error:
        raise InputError(f"{error} Give it to --domain, or to --source if it holds counts.") from None
    if arguments.worksheet is not None and not table.worksheets:
        raise InputError("--worksheet applies to a workbook or a file of layers, and this is neither.")
    unplaced = arguments.relax and arguments.mass is None
    with naming_options({}, " If the table has no positions, give --mass alone." * unplaced):
        return _extracted(table, arguments)


@contextlib.contextmanager
def naming_options(options: Mapping[str, str], hint: str = "") -> Iterator[None]:
    """`options` are those for a column's role, if not --role. The `hint` follows a doubt about x and y."""
    try:
        yield
    except AmbiguousColumns as error:
        named = (options.get(role, f"--{role}") for role in error.roles)
        choice = f"{' and '.join(named)}.{hint}" if "x" in error.roles else f"{' or '.join(named)}."
        raise InputError(f"{error} Choose with {choice}") from None
    except AmbiguousDecimal as error:
        raise InputError(f"{error} Give --decimal point or --decimal comma.") from None
    except BadRows as error:
        raise InputError(f"{error} Use --skip-bad-rows to leave such rows out.") from None


def numeric_attribute(document: Document, name: str, role: str) -> Attribute:
    """The column that an option names, when INPUT is a document."""
    columns = {column.name.casefold(): column for column in document.attributes}
    columns |= {column.name: column for column in document.attributes}
    if (column := columns.get(name) or columns.get(name.casefold())) is None:
        names = ", ".join(quoted(column.name) for column in document.attributes[:12]) or "none"
        raise InputError(f"There is no column {quoted(name)}; the document has {names}.")
    if not column.numeric:
        raise InputError(f"The column {quoted(column.name)} holds text, and {role} must be numbers.")
    return column


def _extracted(table: Table, arguments: Namespace) -> tuple[Points | Parts, tuple[str, ...]]:
    decimal, skip = MARKS[arguments.decimal], arguments.skip_bad_rows
    bounds = {"minimum": arguments.minimum, "capacity": arguments.capacity}
    try:
        columns = choose_columns(
            table,
            arguments.x,
            arguments.y,
            arguments.mass,
            arguments.label,
            arguments.z,
            arguments.prices,
            **bounds,
        )
    except NoPositions as error:
        if arguments.x or arguments.y or (arguments.z and arguments.domain is None):
            raise
        if not arguments.relax:
            raise InputError(f"{error} With --relax, Knothe places a point for each mass.") from None
        columns = choose_part_columns(table, arguments.mass, arguments.label, **bounds)
        return extract_parts(table, columns, decimal=decimal, skip_bad_rows=skip)
    points = extract_points(table, columns, decimal=decimal, skip_bad_rows=skip)
    notes = [points.summary, *points.notes, *_offers(points, arguments)]
    if (
        columns.z is None
        and (height := third_axis(table)) is not None
        and height not in columns.roles.values()
    ):
        name = shlex.quote(table.names[height])
        notes.append(f"The points are taken in the plane; --z {name} solves in three dimensions.")
    return points, tuple(notes)


def _offers(points: Points, arguments: Namespace) -> list[str]:
    if arguments.standardise or arguments.equal_area:
        return []
    if points.in_degrees:
        return [DEGREES_AS_PLANE]
    if points.scale_warning:
        return [
            f"{points.scale_warning} --standardise puts {'both' if points.z is None else 'all'} on one scale."
        ]
    return []
