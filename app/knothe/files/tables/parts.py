"""Parts from a table that has names and masses, but no positions."""

from knothe.files.tables.columns import Columns
from knothe.files.tables.points import extract_points
from knothe.files.tables.table import Table
from knothe.model.attributes import Attribute
from knothe.model.placing import Parts


def extract_parts(
    table: Table,
    at_mass: int,
    at_label: int | None,
    *,
    decimal: str | None = None,
    skip_bad_rows: bool = False,
) -> tuple[Parts, tuple[str, ...]]:
    """The parts, and sentences on how they were read."""
    # The masses stand in for x and y, so that rows are read and refused exactly as those of points are.
    columns = Columns(at_mass, at_mass, at_mass, at_label)
    rows = extract_points(table, columns, decimal=decimal, skip_bad_rows=skip_bad_rows)
    assert rows.masses is not None
    count, named = len(rows.masses), "" if at_label is None else f", label = {table.title(at_label)}"
    summary = f"{count:,} part{'s' * (count != 1)} with no positions: mass = {table.title(at_mass)}{named}."
    # The masses that are written are shares, so the numbers as given stay in a column of their own.
    texts = tuple(repr(mass).removesuffix(".0") for mass in rows.masses.tolist())
    given = Attribute(table.names[at_mass] or "given_mass", texts, numeric=True)
    return Parts(rows.masses, rows.labels, (*rows.attributes, given)), (summary, *rows.notes)
