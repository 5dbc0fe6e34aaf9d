"""Parts from a table that has names and masses or bounds, but no positions."""

from dataclasses import replace

import numpy as np

from knothe.files.tables.columns import Columns
from knothe.files.tables.points import extract_points
from knothe.files.tables.table import Table
from knothe.model.attributes import Attribute
from knothe.model.placing import Parts


def extract_parts(
    table: Table, columns: Columns, *, decimal: str | None = None, skip_bad_rows: bool = False
) -> tuple[Parts, tuple[str, ...]]:
    """The parts, and sentences on how they were read. The columns of positions play no part."""
    roles = {role: at for role, at in columns.roles.items() if at is not None and role not in ("x", "y", "z")}
    # The amounts stand in for x and y, so that rows are read and refused exactly as those of points are.
    first = next(at for role, at in roles.items() if role != "label")
    columns = replace(columns, x=first, y=first, z=None, note="")
    rows = extract_points(table, columns, decimal=decimal, skip_bad_rows=skip_bad_rows)
    count, named = len(rows.xy), ", ".join(f"{role} = {table.title(at)}" for role, at in roles.items())
    summary = f"{count:,} part{'s' * (count != 1)} with no positions: {named}."
    if rows.masses is None or columns.mass is None:
        return Parts(np.ones(count), rows.labels, rows.attributes, rows.bounds), (summary, *rows.notes)
    # The masses that are written are shares, so the numbers as given stay in a column of their own.
    texts = tuple(repr(mass).removesuffix(".0") for mass in rows.masses.tolist())
    given = Attribute(table.names[columns.mass] or "given_mass", texts, numeric=True)
    return Parts(rows.masses, rows.labels, (*rows.attributes, given), rows.bounds), (summary, *rows.notes)
