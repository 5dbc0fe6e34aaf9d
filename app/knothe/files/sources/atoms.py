"""The points of a table or a map, with their weights, as a source."""

from dataclasses import replace

import numpy as np

from knothe.files import crs
from knothe.files.gis.parts import counted
from knothe.files.sources.counted import Counted, fault_of, unusable
from knothe.files.tables.columns import Columns
from knothe.files.tables.decimals import rough_values
from knothe.files.tables.points import extract_points
from knothe.files.tables.table import Table
from knothe.model.source_rows import SourceRows
from knothe.transport.atoms_source import Atoms
from knothe.transport.errors import InputError


def atoms_of(
    table: Table,
    columns: Columns,
    *,
    decimal: str | None = None,
    skip_bad_rows: bool = False,
    keep_columns: bool = True,
) -> Counted:
    """The column of masses holds the weights; with none, each atom counts 1. It raises as `extract_points`.

    Only an assignment or a document needs `keep_columns`, which is most of the work on a long table.
    """
    if columns.z is not None:
        raise InputError("A source of points lies in the plane, so it takes no z.")
    if columns.mass is not None:
        table = replace(table, faults={**_faults(table, columns.mass), **table.faults})
    points = extract_points(
        table,
        replace(columns, label=None),
        decimal=decimal,
        skip_bad_rows=skip_bad_rows,
        attributes="all" if keep_columns else "none",
    )
    system, x, y = (
        crs.tidied(points.crs) if points.crs else "",
        table.title(columns.x),
        table.title(columns.y),
    )
    what = counted(len(points.xy), "atom") + f" in {crs.title(system)}" * bool(system)
    weights = "each counts 1" if columns.mass is None else f"amount = {table.title(columns.mass)}"
    return Counted(
        Atoms(points.xy, points.masses),
        SourceRows("" if columns.mass is None else table.names[columns.mass], points.attributes),
        system,
        f"{what}: x = {x}, y = {y}, {weights}.",
        points.notes,
        points.in_degrees and not system,
    )


def _faults(table: Table, column: int) -> dict[int, str]:
    """The rows whose weight is a number, but not one that can be a count."""
    values, name = rough_values(table.columns[column]), table.title(column)
    rows = np.flatnonzero(unusable(values) & ~np.isnan(values)).tolist()
    return {row: f"has a bad {name}: {fault_of(values[row])}" for row in rows}
