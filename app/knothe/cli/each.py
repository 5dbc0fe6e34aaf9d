"""--each: every feature of --domain is split on its own."""

from argparse import Namespace
from functools import partial
from pathlib import Path

import shapely

from knothe.cli.console import Console
from knothe.cli.sources import with_source
from knothe.files import crs
from knothe.files.declared import with_system
from knothe.files.domains import parse_features
from knothe.files.each.splitting import Recipe, extent_of, split_each
from knothe.files.each.writing import check_target, write_splits
from knothe.files.tables.table import Reading
from knothe.files.text import naming, read_bytes
from knothe.model.availability import require
from knothe.model.coordinates import could_be_degrees
from knothe.model.measures import is_on_globe
from knothe.transport.errors import ConvergenceError, InputError

_OF_SOURCE = {"amount", "per_area", "source_x", "source_y", "source_worksheet", "skip_bad_rows", "decimal"}
_OF_SPLIT = {
    "domain",
    "where",
    "count",
    "area",
    "seed",
    "connected",
    "equal_area",
    "crs",
    "encoding",
    "source",
}
_TAKEN = {"command", "each", "output", "quiet"} | _OF_SPLIT | _OF_SOURCE


def solve_each(arguments: Namespace, output: Path | None, console: Console) -> None:
    _check_options(arguments)
    if output is None:
        raise InputError("--each writes a file: give -o and its name.")
    path = arguments.domain
    console.report("Reading", 0)
    with naming(path):
        features = parse_features(read_bytes(path), Reading(path=path, encoding=arguments.encoding))
        rows = features.matching(arguments.where)
        extent = extent_of(features, rows, arguments.crs or "")
    for note in features.notes:
        console.note(note)
    if arguments.crs and extent.crs == arguments.crs:
        with_system(extent, arguments.crs)  # The numbers must fit it.
    elif arguments.crs:
        console.warn(f"--crs is only for inputs that state no system. These are in {crs.title(extent.crs)}.")
    in_degrees = features.usually_degrees and could_be_degrees(shapely.get_coordinates(extent.outline))
    if arguments.source is not None:
        extent = with_source(extent, arguments, console, as_domain=False, in_degrees=in_degrees).document
    for option in ("area", "connected"):
        if getattr(arguments, option):
            require(extent, option, f"--{option}")
    on_globe = arguments.equal_area or (arguments.area is not None and is_on_globe(extent))
    if on_globe:
        console.note("Each feature is measured in km, in an equal-area projection of its own.")
    elif in_degrees or extent.crs:
        console.note("Each feature is split as it lies on the map. --equal-area measures true areas.")
    recipe = Recipe(
        arguments.count or 1,
        arguments.area,
        arguments.seed or 0,
        arguments.connected,
        on_globe,
        extent.crs,
        extent.density,
    )
    check_target(recipe, output)
    splits = split_each(features, rows, recipe, partial(console.report, "Splitting"))
    cut_short = write_splits(splits, output, partial(console.report, "Writing"))
    for note in filter(None, (splits.summary, cut_short)):
        console.note(note)
    if splits.failures:
        console.finish()
        for complaint in splits.complaints:
            console.warn(complaint)
        raise ConvergenceError(
            f"Not split: {len(splits.failures):,} of {len(rows):,}. The others are in {output}."
        )


def _check_options(arguments: Namespace) -> None:
    if arguments.input is not None or arguments.domain is None:
        raise InputError("--each splits the features of --domain, and takes no INPUT.")
    if (arguments.count is None) == (arguments.area is None):
        raise InputError("--each needs one of --count and --area.")
    for option, value in vars(arguments).items():
        if value is None or value is False or value == []:
            continue
        name = f"--{option.replace('_', '-')}"
        if option not in _TAKEN:
            raise InputError(f"{name} does not apply with --each.")
        if option in _OF_SOURCE and arguments.source is None:
            raise InputError(f"{name} needs --source.")
