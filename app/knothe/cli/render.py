"""`knothe render`: its options, and the figure or film they ask for. Qt loads only when it runs."""

import re
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from knothe.cli.camera import add_camera_arguments, camera_of, with_camera
from knothe.drawing.colour.colour_by import COLOURINGS, COLUMN, MOST_DISTINCT, choices
from knothe.drawing.colour.theme import coloured
from knothe.drawing.steps import seconds_a_step
from knothe.export.options import (
    BACKGROUNDS,
    FILM_SUBJECTS,
    FILM_WIDTHS,
    SUBJECTS,
    SWEEPS,
    Size,
    Style,
    Subject,
    Sweep,
    check_range,
)
from knothe.files.numbers import parse_eps, parse_number, quoted
from knothe.model.availability import require
from knothe.model.camera import Camera
from knothe.model.document import Document
from knothe.model.layers import LAYERS
from knothe.model.solutions import Solutions
from knothe.model.stipple import DOT_SIZES, is_stipple
from knothe.paper.error_table import parse_step_counts
from knothe.transport.errors import InputError

STILLS = (".png", ".svg", ".pdf", ".tex", ".tikz")
FILMS = (".gif", ".mp4")


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("figures").add_argument
    add("--subject", choices=SUBJECTS, metavar="NAME", help=f"one of {', '.join(SUBJECTS)}")
    add("--size", help="a width, or width x height, in px, mm, cm or in: 1600, 1920x1080, 190mm, 6x4in")
    add("--dpi", default="300", metavar="N", help="pixels to the inch (default 300)")
    add("--background", choices=BACKGROUNDS, default="white", help="(default white)")
    add("--layers", metavar="A,B", help=f"any of {', '.join(LAYERS)}")
    add(
        "--colour",
        "--color",
        metavar="HOW",
        help=f"{', '.join(COLOURINGS)}, load (under bounds), or a column's name (default: distinct up to "
        f"{MOST_DISTINCT} points, then position)",
    )
    add("--time", metavar="T", help="carry each cell this part of the way to its point, from 0 to 1")
    add("--sweep", choices=SWEEPS, help="what changes along a film or the evolution sheet (default eps)")
    add("--no-legend", action="store_true", help="leave out the legend")
    add("--no-caption", action="store_true", help="leave out the value of ε")
    add("--grid", metavar="RxC", help="rows and columns of the evolution sheet (default 3x5)")
    add("--step-counts", metavar="N,N", help="the runs of Euler's scheme on the comparison sheet")
    add(
        "--dot-size",
        metavar="SIZE",
        help="of a stipple's dots: a diameter such as 0.4mm, or a percentage (default 100%%, at which they "
        "hold as much ink as the picture)",
    )
    add_camera_arguments(parser)
    add = parser.add_argument_group("films").add_argument
    add(
        "--eps-range", nargs=2, metavar=("FROM", "TO"), help="where the sweep starts and ends (default 0 inf)"
    )
    add("--duration", metavar="SECONDS", help=f"(default {Sweep.duration:g})")
    add("--fps", type=int, metavar="N", help=f"frames a second (default {Sweep.fps})")
    add("--bounce", action="store_true", help="sweep there and back")
    add("--sequence", action="store_true", help="write numbered PNG frames into OUT, a new or empty folder")


def check_early(arguments: Namespace) -> None:
    """Settle and refuse what needs no document, since placing its points may take a minute."""
    if arguments.subject is None and arguments.dot_size and arguments.layers is None:
        arguments.subject = "stipple"
    _dots(arguments, _size(arguments, _film_kind(arguments)))
    camera_of(arguments, Camera())
    check_cells(arguments, arguments.count or 0)


def check_cells(arguments: Namespace, count: int) -> None:
    if Path(arguments.output).suffix.lower() in (".tex", ".tikz") and not arguments.sequence:
        from knothe.export.tikz import check_tikz

        check_tikz(arguments.subject in (None, "canvas"), count)


def run(document: Document, arguments: Namespace) -> None:
    path, kind = Path(arguments.output), _film_kind(arguments)
    if arguments.subject is None:
        plain = path.suffix.lower() in STILLS[:3] and not kind and arguments.layers is None
        arguments.subject = "stipple" if plain and is_stipple(document.view.layers) else "canvas"
    _refuse_unused(arguments, kind is not None)
    for layer in sorted(_style(arguments).layers or ()):
        require(document, layer, f"The layer {layer}")
    require(document, _quantity(arguments), f"--sweep {_quantity(arguments)}")
    document = with_camera(document, arguments)
    if arguments.colour is not None:
        document = document.viewed(colouring=_colouring(document, arguments.colour))
    if arguments.time is not None:
        document = document.viewed(time=SWEEPS["time"].parse(arguments.time))
    size = _size(arguments, kind)
    dot_size, dot = _dots(arguments, size)
    document = document.viewed(dot_size=dot_size or document.view.dot_size)
    subject, style = replace(_subject(arguments), dot=dot), _style(arguments)

    from knothe.export.films import Film, write_film
    from knothe.export.formats import export_figure
    from knothe.export.headless import start_painting

    def report(fraction: float, text: str) -> None:
        arguments.report(text, fraction)

    start_painting()
    solutions = Solutions(coloured(document))
    if kind is None:
        export_figure(solutions, subject, style, size, path, report)
        return
    film = Film(kind, _sweep(arguments), style, size, subject=subject.name)
    if film.sweep.quantity == "solver" and arguments.duration is None:
        count = len(solutions.iterates(lambda progress: report(progress.fraction, "Solving")))
        film = replace(film, sweep=replace(film.sweep, duration=max(count * seconds_a_step(count), 2.0)))
    write_film(solutions, film, path, report)


def _film_kind(arguments: Namespace) -> str | None:
    path = Path(arguments.output)
    suffix = path.suffix.lower()
    if not arguments.sequence and suffix not in STILLS + FILMS:
        raise InputError(f"Cannot tell what to write to {path}: end its name in {', '.join(STILLS + FILMS)}.")
    return "sequence" if arguments.sequence else suffix[1:] if suffix in FILMS else None


def _size(arguments: Namespace, film_kind: str | None) -> Size:
    width = Size.width if film_kind is None else FILM_WIDTHS[film_kind]
    return Size.parse(arguments.size or str(width), parse_number(arguments.dpi))


def _dots(arguments: Namespace, size: Size) -> tuple[float | None, float | None]:
    """The document's dot size, or else the subject's dot, if one is given."""
    if arguments.dot_size is None:
        return None, None
    found = re.fullmatch(r"([\d.,]+) ?(%|mm)?", arguments.dot_size.lower())
    if not found:
        raise InputError(f"{quoted(arguments.dot_size)} is not a dot size such as 0.4mm or 80%.")
    value, dotted = parse_number(found[1]), arguments.subject == "stipple"
    if found[2] == "%" and (dotted or "dots" in (_style(arguments).layers or ())):
        check_range("The dot size", value, (100 * DOT_SIZES[0], 100 * DOT_SIZES[1]), "percent")
        return value / 100, None
    if not dotted:
        raise InputError("--dot-size is for --subject stipple, or as a percentage for the dots layer.")
    return None, size.share_of_width(value)


def _refuse_unused(arguments: Namespace, film: bool) -> None:
    if film and arguments.subject not in FILM_SUBJECTS:
        raise InputError(
            "A film shows the canvas or knothe-brenier; write panels, sheets and stipples as PNG, SVG or PDF."
        )
    quantity = _quantity(arguments)
    if quantity != "eps" and (film or arguments.sweep) and getattr(arguments, quantity, None) is not None:
        raise InputError(f"--{quantity} fixes what this sweeps. Leave it out, or choose another --sweep.")
    if "speeds" in (_style(arguments).layers or ()) and quantity != "solver":
        raise InputError("The layer speeds is for --sweep solver.")
    if arguments.eps_range and quantity != "eps":
        raise InputError("--eps-range is for --sweep eps.")
    needs = {
        **dict.fromkeys(
            ("layers", "colour", "time"), (arguments.subject != "stipple", "cells, not a stipple")
        ),
        "sweep": (film or arguments.subject == "evolution", "a film or --subject evolution"),
        "grid": (arguments.subject == "evolution", "--subject evolution"),
        "step_counts": (arguments.subject == "comparison", "--subject comparison"),
        **dict.fromkeys(
            ("eps_range", "duration", "fps", "bounce"), (film, "a film: .gif, .mp4 or --sequence")
        ),
    }
    for name, (used, use) in needs.items():
        if getattr(arguments, name) and not used:
            raise InputError(f"--{name.replace('_', '-')} is for {use}.")


def _quantity(arguments: Namespace) -> str:
    return str(arguments.sweep or ("time" if arguments.subject == "knothe-brenier" else "eps"))


def _colouring(document: Document, text: str) -> str:
    """A word of the table comes before a column of the same name, which column:NAME reaches."""
    names = [*choices(document), "auto"]
    folded = {name.casefold(): name for name in reversed(names)}
    for candidate in (text, COLUMN + text):
        if found := candidate if candidate in names else folded.get(candidate.casefold()):
            return found
    own = [name.removeprefix(COLUMN) for name in names if name.startswith(COLUMN)]
    columns = ", ".join(map(quoted, own[:12]))
    raise InputError(
        f"Cannot colour by {quoted(text)}; choose from {', '.join(COLOURINGS)}"
        + (f", or a column: {columns}." if columns else ".")
    )


def _subject(arguments: Namespace) -> Subject:
    grid = re.fullmatch(r"(\d{1,4})[x×](\d{1,4})", (arguments.grid or "3x5").lower())
    if not grid:
        raise InputError(f"{quoted(arguments.grid)} is not rows and columns, such as 3x5.")
    counts = () if arguments.step_counts is None else parse_step_counts(arguments.step_counts)
    return Subject(
        arguments.subject, grid=(int(grid[1]), int(grid[2])), step_counts=counts, sweep=_quantity(arguments)
    )


def _style(arguments: Namespace) -> Style:
    layers = None if arguments.layers is None else frozenset(re.findall(r"[^\s,]+", arguments.layers.lower()))
    unknown = sorted((layers or frozenset()) - set(LAYERS))
    if unknown:
        raise InputError(f"There is no layer {quoted(unknown[0])}; there are {', '.join(LAYERS)}.")
    return Style(arguments.background, layers, not arguments.no_legend, not arguments.no_caption)


def _sweep(arguments: Namespace) -> Sweep:
    quantity = _quantity(arguments)
    start, end = map(parse_eps, arguments.eps_range) if arguments.eps_range else SWEEPS[quantity].ends
    duration = Sweep.duration if arguments.duration is None else parse_number(arguments.duration)
    return Sweep(
        start,
        end,
        duration,
        Sweep.fps if arguments.fps is None else arguments.fps,
        arguments.bounce,
        quantity,
    )
