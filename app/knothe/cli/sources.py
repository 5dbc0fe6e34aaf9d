"""--source, and the options that say how to read it."""

from argparse import Namespace
from dataclasses import replace
from typing import cast

import numpy as np

from knothe.cli.console import Console
from knothe.cli.tables import MARKS, naming_options
from knothe.files import assembly, crs
from knothe.files.carrying import degree_of
from knothe.files.gis.features import Features
from knothe.files.gis.parts import quoted_list
from knothe.files.limits import MAX_REGIONS
from knothe.files.sources import Counted, atoms_of, numeric_columns, raster_of, regions_of
from knothe.files.sources.contents import layer_rows, source_contents
from knothe.files.tables.columns import choose_columns
from knothe.files.tables.table import Reading, Table
from knothe.files.text import naming
from knothe.model import meridian
from knothe.model.coordinates import could_be_degrees
from knothe.model.document import Document, Domain
from knothe.transport.atoms_source import Atoms
from knothe.transport.errors import InputError


def with_source(
    document: Document, arguments: Namespace, console: Console, *, as_domain: bool, in_degrees: bool
) -> assembly.Placed:
    """`in_degrees` says that the points or the outline look like longitudes and latitudes."""
    path = arguments.source
    console.report("Reading the source", 0)
    with naming(path), naming_options({"x": "--source-x", "y": "--source-y", "mass": "--amount"}):
        counted = _read(document, arguments, as_domain, in_degrees)
        notes = [f"{path.name}: {counted.summary}", *counted.notes]
        if in_degrees and not document.crs and _is_projected(counted.crs):
            document = replace(document, crs=crs.WGS84)
            notes.append(f"The other inputs state no system, and were taken to be in {crs.WGS84}.")
        placed = assembly.with_source(document, counted, as_domain=as_domain)
    # What the source holds is said later, as it is measured in the working coordinates.
    for note in (*notes, *placed.notes[:-1]):
        console.note(note)
    if placed.warning:
        console.warn(placed.warning)
    return (
        replace(placed, document=_on_globe(placed.document)) if as_domain and arguments.equal_area else placed
    )


def _read(document: Document, arguments: Namespace, as_domain: bool, in_degrees: bool) -> Counted:
    path, declared = arguments.source, arguments.crs or ""
    reading = Reading(arguments.source_worksheet, arguments.encoding, path=path, max_polygons=MAX_REGIONS)
    found = source_contents(
        path, reading, arguments.amount, has_axes=bool(arguments.source_x or arguments.source_y)
    )
    if isinstance(found, Features):
        _refuse(arguments, "polygons", "source_x", "source_y")
        return _regions(replace(found, crs=found.crs or declared), arguments)
    if isinstance(found, Table):
        _refuse(arguments, "points, which have no area", "per_area")
        atoms = _atoms(found, arguments)
        return replace(atoms, crs=atoms.crs or declared)
    _refuse(arguments, "pixels", "amount", "source_x", "source_y", "source_worksheet")
    return raster_of(
        found,
        per_area=arguments.per_area,
        within=None if as_domain else document.outline,
        crs=document.crs,
        skip_bad_rows=arguments.skip_bad_rows,
        declared=declared,
        in_degrees=in_degrees,
    )


def _regions(features: Features, arguments: Namespace) -> Counted:
    if arguments.amount is None:
        if not (names := numeric_columns(features)):
            raise InputError("Its polygons have no column of numbers to share out. Give it to --domain.")
        raise InputError(f"Name the column to share out with --amount: {quoted_list(names, 12)}.")
    return regions_of(
        features,
        arguments.amount,
        per_area=arguments.per_area,
        skip_bad_rows=arguments.skip_bad_rows,
        rows=layer_rows(features, arguments.source_worksheet),
        decimal=MARKS[arguments.decimal],
    )


def _atoms(table: Table, arguments: Namespace) -> Counted:
    if arguments.source_worksheet is not None and not table.worksheets:
        raise InputError("--source-worksheet applies to a workbook or a file of layers, and this is neither.")
    columns = choose_columns(table, arguments.source_x, arguments.source_y, arguments.amount or "", "")
    return atoms_of(
        table,
        columns if arguments.amount else replace(columns, mass=None),
        decimal=MARKS[arguments.decimal],
        skip_bad_rows=arguments.skip_bad_rows,
        keep_columns=getattr(arguments, "assign", None) is not None,
    )


def _refuse(arguments: Namespace, kind: str, *options: str) -> None:
    for option in options:
        if getattr(arguments, option):
            raise InputError(f"--{option.replace('_', '-')} does not apply to a source of {kind}.")


def _is_projected(system: str) -> bool:
    return bool(system) and degree_of(system) is None


def _on_globe(document: Document) -> Document:
    """The box round atoms may cross the 180th meridian, or go round a pole, once it is projected."""
    if not isinstance(atoms := document.density, Atoms) or not could_be_degrees(atoms.corners):
        return document
    places = np.vstack([document.points, atoms.positions])
    box = Document.from_points(places, crs=document.crs).box_round_points(on_globe=True)
    # Cut open, it makes the projection join the two sides even if there are no points yet.
    return document if box == document.domain else replace(document, domain=cast(Domain, meridian.cut(box)))
