"""The words that the command line accepts."""

import argparse
import difflib
import io
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NoReturn, TypeVar

from knothe import __version__
from knothe.analysis.placement import MOST_PARTS
from knothe.files.limits import MAX_STEPS
from knothe.files.numbers import parse_eps, parse_number, parse_tolerance, quoted
from knothe.files.voxels import MOST_VOXELS, VOXELS
from knothe.model.placing import check_spread
from knothe.transport.errors import InputError
from knothe.transport.methods import METHODS
from knothe.transport.problem import check_angle, check_power

COMMANDS = ("solve", "render")
LAST_SEED = 2**63 - 1
T = TypeVar("T")

_OVERVIEW = """\
Optimal transport of area, people or demand to points, from Knothe's strips to Brenier's map.

commands:
  knothe [FILE]                          open the window
  knothe solve  INPUT [options] -o OUT   write the cells (.geojson, .gpkg, .shp, ...) or the points (.csv)
  knothe render INPUT [options] -o OUT   draw a figure or a film, with no display

"knothe solve --help" and "knothe render --help" list the options."""
_SOLVE = """\
Send a source on the domain to the points of INPUT at the least cost eps*dx^2 + dy^2."""
_SOLVE_EXAMPLES = """\
examples:
  knothe solve points.csv -o cells.geojson
  knothe solve cities.csv --mass pop --domain country.geojson --equal-area -o cells.geojson
  knothe solve towns.shp --domain countries.zip --where NAME=Peru -o cells.gpkg
  knothe solve --count 7 --domain country.geojson --equal-area -o parts.geojson
  knothe solve --each --area 2 --domain farms.gpkg --connected -o fields.shp
  knothe solve --count 15 --source blocks.zip --amount POP --equal-area -o wards.gpkg
  knothe solve depots.csv --source customers.csv --amount revenue --assign zones.csv
  knothe solve quakes.csv --z depth --standardise -o cells.vtu
  knothe solve --count 2000 --spread 0.5 --box 0,0,0,1,1,1 -o grains.vti
  knothe solve points.csv --method euler --steps 1000 --path path.csv

exit status: 0 done, 1 no convergence, 2 bad input"""
_RENDER = "Draw the cells of INPUT as a figure, or their sweep through eps as a film."


class _Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, usage: str, description: str, epilog: str | None = None) -> None:
        # Abbreviations would become promises, broken by the next option to be added.
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(prog, usage, description, epilog, formatter_class=formatter, allow_abbrev=False)
        self.add_argument("--version", action="version", version=f"knothe {__version__}")

    def error(self, message: str) -> NoReturn:
        raise InputError(f'{message[:1].upper()}{message[1:].rstrip(".")}. See "{self.prog} --help".')


def parse(words: list[str]) -> argparse.Namespace:
    """The arguments, whose `command` is one of the `COMMANDS`, or None for the window."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Not every terminal can show the help's symbols.
    command = words[0] if words and words[0] in COMMANDS else None
    if command is None:
        _catch_misspelt_command(words)
        parser = _window_parser()
    else:
        parser = _solve_parser() if command == "solve" else _render_parser()
    return parser.parse_args(
        _with_box_attached(words[1:]) if command else words, argparse.Namespace(command=command)
    )


def _with_box_attached(words: list[str]) -> list[str]:
    """argparse would take a box, or a viewpoint, that starts with a minus sign for an option."""
    at = next(
        (at for at, word in enumerate(words[:-1]) if word in ("--box", "--density-box", "--view")), None
    )
    if at is None:
        return words
    return [*words[:at], "=".join(words[at : at + 2]), *_with_box_attached(words[at + 2 :])]


def _catch_misspelt_command(words: list[str]) -> None:
    close = difflib.get_close_matches(words[0].lower(), COMMANDS, 1, 0.75) if words else []
    if close and not Path(words[0]).suffix and not Path(words[0]).exists():
        raise InputError(f'There is no command or file {quoted(words[0])}. Did you mean "knothe {close[0]}"?')


def _window_parser() -> _Parser:
    parser = _Parser("knothe", "knothe [FILE | solve ... | render ...]", _OVERVIEW)
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a document or a table of points")
    return parser


def _solve_parser() -> _Parser:
    parser = _Parser("knothe solve", "knothe solve INPUT [options] [-o OUT]", _SOLVE, _SOLVE_EXAMPLES)
    add = parser.add_argument
    add(
        "-o",
        "--output",
        type=Path,
        metavar="OUT",
        help=".geojson, .gpkg, .shp, .kml, .dxf or .csv; in three dimensions .vtu, .vti, .obj or .csv "
        "(default: print CSV)",
    )
    add(
        "--assign",
        type=Path,
        metavar="OUT",
        help="also write the source's rows with their points: .csv, .geojson or .gpkg",
    )
    add(
        "--each", action="store_true", help="split every feature of --domain on its own, by --count or --area"
    )
    add(
        "--voxels",
        type=partial(_whole, 1, MOST_VOXELS),
        metavar="N",
        help=f"along the longest side of a .vti (default: {VOXELS})",
    )
    add("--path", type=Path, metavar="CSV", help="also write the solver's steps, from eps = 0 to inf")
    _add_shared(parser)
    return parser


def _render_parser() -> _Parser:
    from knothe.cli.render import FILMS, STILLS, add_arguments

    parser = _Parser("knothe render", "knothe render INPUT [options] -o OUT", _RENDER)
    suffixes = " ".join(STILLS + FILMS)
    parser.add_argument("-o", "--output", type=Path, metavar="OUT", required=True, help=suffixes)
    _add_shared(parser)
    add_arguments(parser)
    return parser


def _add_shared(parser: _Parser) -> None:
    add = parser.add_argument
    add(
        "input",
        nargs="?",
        metavar="INPUT",
        help="points (a text table, workbook, JSON, array or GIS file), a document, or - for standard input",
    )
    add("-q", "--quiet", action="store_true", help="say nothing but errors and warnings")

    add = parser.add_argument_group("the problem (these override a document's own)").add_argument
    add("--eps", type=_eps, metavar="E", help="from 0 (Knothe) through 1 (Brenier, the default) to inf")
    add(
        "--domain",
        type=Path,
        metavar="FILE",
        help="an outline: a GIS file, WKT or a list of vertices; with --z, the vertices of a polyhedron",
    )
    add("--box", type=_domain_box, metavar="BOX", help="the domain X0,Y0,X1,Y1, or X0,Y0,Z0,X1,Y1,Z1")
    add(
        "--where",
        type=_condition,
        action="append",
        default=[],
        metavar="COL=VALUE",
        help="take only the matching features of the outline; repeat it to take more",
    )
    add("--density", type=Path, metavar="IMAGE", help="an image, where dark is heavy, or a .npy array")
    add(
        "--density-box",
        type=_box,
        metavar="BOX",
        help="where the image lies: pixels, or X0,Y0,X1,Y1 (default: on the domain's box)",
    )
    add("--angle", type=_angle, metavar="DEG", help="turn Knothe's strips anticlockwise by so many degrees")
    add("--power", type=_power, metavar="P", help="the cost eps*|dx|^P + |dy|^P, for P from 1.25 to 6")
    add("--invert", action="store_true", help="in the density, light is heavy")
    add("--contrast", type=_number, metavar="C", help="raise the density to this power, from 0.25 to 4")
    add(
        "--white-point",
        type=_number,
        metavar="W",
        help="pixels this light or lighter weigh nothing, from 0 to 1; with --invert, this dark",
    )
    add("--standardise", action="store_true", help="measure the cost on axes of unit standard deviation")
    add(
        "--equal-area", action="store_true", help="measure in km on the globe, from degrees or a known system"
    )
    add("--crs", type=_system, metavar="CODE", help="the system of inputs that state none, like EPSG:27700")
    add(
        "--method",
        type=str.lower,
        choices=METHODS,
        metavar="M",
        help="adaptive (the default) or newton, both exact; euler, the paper's uncorrected scheme; "
        "or gradient, its ascent on the dual",
    )
    add(
        "--steps",
        type=partial(_whole, 1, MAX_STEPS),
        metavar="N",
        help="euler's steps from eps = 0 to 1 (default: 500)",
    )
    add("--prices", metavar="COL", help="draw the cells of this column's prices, without solving")

    add = parser.add_argument_group("sharing out counts").add_argument
    add("--source", type=Path, metavar="FILE", help="what is shared out: polygons, points or a GeoTIFF")
    add("--amount", metavar="COL", help="its column of counts (without it, points count 1 each)")
    add(
        "--per-area",
        action="store_true",
        help="its values are per km2, or per unit of area in no known system",
    )
    add("--whole", action="store_true", help="send each region or atom to one point, which is not exact")
    add("--source-x", metavar="COL", help="as --x, for a source of points")
    add("--source-y", metavar="COL", help="as --y, for a source of points")
    add("--source-worksheet", metavar="NAME", help="as --worksheet, for the source")

    add = parser.add_argument_group("bounds, in place of exact shares").add_argument
    add("--capacity", metavar="COL", help="the most that each point takes, in the source's unit or in area")
    add("--minimum", metavar="COL", help="the least that it takes; in either, an empty cell is no bound")
    add(
        "--tolerance",
        type=_argument(parse_tolerance),
        metavar="PERCENT",
        help="a cell may miss its share by this much of it, such as 5%%; inf gives Voronoi's cells",
    )

    add = parser.add_argument_group("placing the points").add_argument
    add(
        "--count",
        type=partial(_whole, 1, MOST_PARTS),
        metavar="N",
        help="place N points, whose cells are compact equal parts; no INPUT",
    )
    add(
        "--area",
        type=_area,
        metavar="A",
        help="as --count, for parts of this area and one remainder; in km2 if the system is known",
    )
    add(
        "--spread",
        type=_argument(lambda text: check_spread(parse_number(text))),
        metavar="S",
        help="with --count, lognormal masses whose logarithm has this standard deviation",
    )
    add("--connected", action="store_true", help="hand severed scraps to neighbours, keeping masses exact")
    add(
        "--relax",
        action="store_true",
        help="move the points to their cells' centroids, or place them if INPUT has only masses",
    )
    add(
        "--seed",
        type=partial(_whole, 0, LAST_SEED),
        metavar="S",
        help="the same seed places the same points (default: 0)",
    )

    add = parser.add_argument_group("reading a table (COL is a name, or a number from 1)").add_argument
    add("--x", metavar="COL", help="default: the column named x, lon, ...")
    add("--y", metavar="COL", help="default: the column named y, lat, ...")
    add("--z", metavar="COL", help="solve in three dimensions, at the cost eps^2*dx^2 + eps*dy^2 + dz^2")
    add("--mass", metavar="COL", help="default: the column named mass or weight; none for equal masses")
    add("--label", metavar="COL", help="default: the column named label, name, ...; none for no labels")
    add("--skip-bad-rows", action="store_true", help="leave out rows with a bad or empty cell")
    add("--decimal", choices=("point", "comma"), help="the decimal mark, where the file does not show it")
    add("--encoding", metavar="NAME", help="of a file that is not Unicode (default: cp1252)")
    add(
        "--worksheet",
        metavar="NAME",
        help="of a workbook, or a GIS file's layer (default: the first that fits)",
    )


def _argument(read: Callable[[str], T]) -> Callable[[str], T]:
    """A type for argparse, which then names the option in the error."""

    def convert(text: str) -> T:
        try:
            return read(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


_number = _argument(parse_number)
_eps = _argument(parse_eps)
_angle = _argument(lambda text: check_angle(parse_number(text)))
_power = _argument(lambda text: check_power(parse_number(text)))


def _area(text: str) -> float:
    if (area := _number(text)) <= 0:
        raise argparse.ArgumentTypeError(f"must be above 0, not {quoted(text)}")
    return area


def _condition(text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if not (equals and column.strip()):
        raise argparse.ArgumentTypeError(f"must be like NAME=Peru, not {quoted(text)}")
    return column.strip(), value.strip()


def _box(text: str) -> str | tuple[float, ...]:
    from knothe.files.assembly import parse_box

    try:
        return "pixels" if text.lower() == "pixels" else parse_box(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _domain_box(text: str) -> tuple[float, ...]:
    from knothe.cli.box import parse_domain_box

    return _argument(parse_domain_box)(text)


def _system(text: str) -> str:
    from knothe.files.declared import parse_system

    try:
        return parse_system(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _whole(least: int, most: int, text: str) -> int:
    if not (text.isdecimal() and len(text) < 20 and least <= int(text) <= most):
        raise argparse.ArgumentTypeError(
            f"must be a whole number from {least} to {most:,}, not {quoted(text)}"
        )
    return int(text)
