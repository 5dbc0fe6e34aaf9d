"""`knothe solve` and `knothe render`."""

import io
import sys
from argparse import Namespace
from dataclasses import replace
from functools import partial
from pathlib import Path

import shapely

from knothe.cli.console import Console
from knothe.cli.inputs import load_document
from knothe.files.atomic import check_writable
from knothe.files.results import write_csv, write_geojson, write_path_csv
from knothe.model.document import Document
from knothe.transport.errors import ConvergenceError, InputError
from knothe.transport.tessellation import Tessellation

_WRITERS = {".geojson": write_geojson, ".json": write_geojson, ".csv": write_csv}
_PATH_POINTS = 10_000


def solve(arguments: Namespace, console: Console) -> None:
    output = None if arguments.output == Path("-") else arguments.output
    if output is not None and output.suffix.lower() not in _WRITERS:
        raise InputError(f"Cannot write {output}: the name must end in .geojson or .csv.")
    if arguments.path is not None and arguments.path.suffix.lower() != ".csv":
        raise InputError(f"Cannot write {arguments.path}: the name must end in .csv.")
    _check_targets(arguments, output, arguments.path)
    document = load_document(arguments, console)
    if arguments.path is not None and document.method not in ("adaptive", "euler"):
        raise InputError(f"--path needs the adaptive or euler method: {document.method} solves one eps only.")

    by_default = arguments.method is None and document.method == "adaptive"
    if by_default and arguments.path is None and _is_long_path(document):
        document = replace(document, method="newton")

    console.report("Preparing", 0)
    tessellation = _tessellate(document, arguments.path, console)
    if output is None:
        console.clear()
        _print_csv(document, tessellation)
    else:
        write = _WRITERS[output.suffix.lower()]
        write(document, tessellation, output, progress=partial(console.report, "Writing"))

    error = f"worst relative mass error {tessellation.max_relative_error:.1e}"
    if tessellation.exact:
        console.note(f"Exact at eps = {document.eps:g}: cost {tessellation.cost:.12g}, {error}.")
    elif document.method == "euler":
        console.finish()
        console.warn(f"Not exact: Euler's scheme with {document.steps:,} steps is uncorrected ({error}).")
    else:
        raise ConvergenceError(
            f"Not exact: gradient ascent did not converge ({error}), and its last iterate was written. "
            "Use --method adaptive for the exact cells."
        )


def render(arguments: Namespace, console: Console) -> None:
    from knothe.cli.render import run

    if not arguments.sequence:
        _check_targets(arguments, arguments.output)
    document = load_document(arguments, console)
    console.report("Preparing", 0)
    run(document, Namespace(**vars(arguments), report=console.report))


def _is_long_path(document: Document) -> bool:
    """Whether following the path to one ε is far slower than Newton's method, for the same cells."""
    return len(document) > _PATH_POINTS or len(shapely.get_parts(document.domain)) > 1


def _check_targets(arguments: Namespace, *targets: Path | None) -> None:
    """Fail before the work, not after it, and never write over an input."""
    taken = [Path(arguments.input), arguments.domain, arguments.density]
    for target in targets:
        if target is not None:
            check_writable(target)
            if any(other is not None and _same_file(target, other) for other in taken):
                raise InputError(f"Cannot write {target}: this command already uses that file.")
            taken.append(target)


def _same_file(a: Path, b: Path) -> bool:
    try:
        return a.samefile(b)
    except OSError:
        return a.absolute() == b.absolute()


def _tessellate(document: Document, path_csv: Path | None, console: Console) -> Tessellation:
    from knothe.transport.families import path_of
    from knothe.transport.methods import euler as scheme
    from knothe.transport.methods import gradient, newton

    problem, eps = document.problem(), document.eps
    if document.method == "newton":
        return newton.exact(problem, eps, watch=console.watch)
    if document.method == "gradient":
        return gradient.ascend(problem, eps, watch=console.watch)
    family = scheme.EulerPath(problem, document.steps) if document.method == "euler" else path_of(problem)
    if path_csv is not None:
        for _ in family.advance(console.watch):
            pass
        # Before `at`, which fails past a stop of Euler's scheme: the path so far is still worth having.
        write_path_csv(family.steps, path_csv, progress=partial(console.report, "Writing the path"))
        if isinstance(family, scheme.EulerPath) and family.stop is not None and eps <= family.stop.eps:
            console.warn(f"The path is incomplete. {family.stop.reason}")
    return family.at(eps, console.watch)


def _print_csv(document: Document, tessellation: Tessellation) -> None:
    if sys.stdout is None:
        raise InputError("There is no standard output: give -o and a file name.")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="")
    try:
        write_csv(document, tessellation, sys.stdout)
        sys.stdout.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"Cannot write to standard output: {str(error.strerror).lower()}.") from error
