"""`knothe solve` and `knothe render`."""

import io
import os
import sys
from argparse import Namespace
from functools import partial
from pathlib import Path

from knothe.cli.bounds import bounds_note
from knothe.cli.console import Console
from knothe.cli.inputs import load_document
from knothe.cli.placing import note_connected
from knothe.files.assignment import check_suffix, write_assignment
from knothe.files.atomic import check_writable
from knothe.files.formats import WRITTEN, feature_for, writer_for
from knothe.files.gis.shapefile_writer import files_of
from knothe.files.results import write_csv, write_path_csv
from knothe.model.availability import require
from knothe.model.document import Document
from knothe.model.finished import Finished
from knothe.model.finishing import finish_of
from knothe.model.solutions import Solutions
from knothe.transport.errors import ConvergenceError, InputError
from knothe.transport.tessellation import Tessellation


def solve(arguments: Namespace, console: Console) -> None:
    output = None if arguments.output == Path("-") else arguments.output
    if output is not None and writer_for(output) is None:
        *others, last = WRITTEN
        raise InputError(f"Cannot write {output}: the name must end in {', '.join(others)} or {last}.")
    if arguments.path is not None and arguments.path.suffix.lower() != ".csv":
        raise InputError(f"Cannot write {arguments.path}: the name must end in .csv.")
    options = {} if arguments.voxels is None else {"voxels": arguments.voxels}
    if options and (output is None or output.suffix.lower() != ".vti"):
        raise InputError("--voxels is for an output that ends in .vti.")
    if arguments.assign is not None:
        check_suffix(arguments.assign)
    _check_targets(arguments, output, arguments.path, arguments.assign)
    if arguments.each:
        from knothe.cli.each import solve_each

        solve_each(arguments, output, console)
        return
    document = load_document(arguments, console)
    if output is not None:
        require(document, feature_for(output), f"Writing {output.suffix}")
    if arguments.path is not None and not document.solver.follows_path:
        raise InputError(
            f"--path needs the adaptive or euler method: {document.view.method} solves one eps only."
        )

    console.report("Preparing", 0)
    tessellation = _tessellate(document, arguments.path, console)
    if arguments.assign is not None:
        whole, progress = finish_of(document) == "whole", partial(console.report, "Writing the assignment")
        console.note(
            write_assignment(document, tessellation, arguments.assign, whole=whole, progress=progress)
        )
    if output is None or (write := writer_for(output)) is None:
        console.clear()
        _print_csv(document, tessellation)
    elif cut_short := write(
        document, tessellation, output, progress=partial(console.report, "Writing"), **options
    ):
        console.note(cut_short)
    _give_verdict(document, tessellation, console)


def _give_verdict(document: Document, tessellation: Tessellation, console: Console) -> None:
    if finish_of(document) == "connected":
        note_connected(tessellation, console)
        if not tessellation.exact:  # The note has said why.
            return
    elif isinstance(tessellation, Finished):
        console.finish()
        console.warn(f"Not exact, with {tessellation.remark}.")
        if (tessellation := tessellation.unfinished).exact:
            return
    error = f"worst relative mass error {tessellation.max_relative_error:.1e}"
    phrase = document.solver.phrase
    if tessellation.exact:
        console.note(f"Exact at eps = {document.view.eps:g}: cost {tessellation.cost:.12g}, {error}.")
    elif document.prices is not None:
        console.note(
            f"Not exact: these are the cells of given prices ({error}, dual {tessellation.dual:.12g})."
        )
    elif document.solver.takes_steps:
        console.finish()
        console.warn(f"Not exact: {phrase} with {document.view.steps:,} steps is uncorrected ({error}).")
    else:
        raise ConvergenceError(
            f"Not exact: {phrase} did not converge ({error}), and its last iterate was written. "
            "Use --method adaptive for the exact cells."
        )


def render(arguments: Namespace, console: Console) -> None:
    from knothe.cli.render import check_cells, check_early, run

    check_early(arguments)
    if not arguments.sequence:
        _check_targets(arguments, arguments.output)
    document = load_document(arguments, console, partial(check_cells, arguments))
    console.report("Preparing", 0)
    run(document, Namespace(**vars(arguments), report=console.report))
    if finish_of(document) == "connected":
        note_connected(Solutions(document).shown(document.view.eps, console.watch), console)


def _check_targets(arguments: Namespace, *targets: Path | None) -> None:
    """Fail before the work, not after it, and never write over an input."""
    given = arguments.input and Path(arguments.input)
    inputs = [given, arguments.domain, arguments.density, arguments.source]
    taken = [file for path in filter(None, inputs) for file in files_of(path)]
    for target in (file for path in filter(None, targets) for file in files_of(path)):
        check_writable(target)
        piped = arguments.input == "-" and _is_standard_input(target)
        if piped or any(_same_file(target, other) for other in taken):
            raise InputError(f"Cannot write {target}: this command already uses that file.")
        taken.append(target)


def _is_standard_input(path: Path) -> bool:
    try:
        return sys.stdin is not None and os.path.samestat(path.stat(), os.fstat(sys.stdin.fileno()))
    except (OSError, ValueError):  # There is no such file yet, or the input is no file.
        return False


def _same_file(a: Path, b: Path) -> bool:
    try:
        return a.samefile(b)
    except OSError:
        return a.absolute() == b.absolute()


def _tessellate(document: Document, path_csv: Path | None, console: Console) -> Tessellation:
    solutions, eps = Solutions(document), document.view.eps
    if path_csv is not None:
        # First, since the path is worth having even if it stops short of ε.
        run = solutions.trace(console.watch)
        write_path_csv(run.steps, path_csv, progress=partial(console.report, "Writing the path"))
        if run.stop is not None and eps <= run.stop.eps:
            console.warn(f"The path is incomplete. {run.stop.reason}")
    if stop := solutions.stop_before(eps, console.watch):
        raise ConvergenceError(stop.reason)
    shown = solutions.shown(eps, console.watch)
    bounds_note(solutions, shown, console)
    return shown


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
