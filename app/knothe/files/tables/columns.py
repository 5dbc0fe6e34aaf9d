"""Which columns of a table are x, y, any z, the mass, any bounds and the label."""

from collections.abc import Collection
from dataclasses import dataclass, field

from knothe.files.numbers import quoted
from knothe.files.tables import names
from knothe.files.tables.axes import NoPositions, choose_axes, measurements, minor_parts
from knothe.files.tables.table import SAMPLE_ROWS, Position, Table, is_blank, titles
from knothe.model.bounds import BOUND_NAMES
from knothe.transport.errors import InputError

NONE = "none"  # Given for the mass or the label, it means that no column is used.
HEIGHTS = ("z", "depth", "altitude", "elevation")  # The names of a third axis, the likeliest first.


@dataclass(frozen=True)
class Columns:
    """Indices into a table's columns."""

    x: int
    y: int
    mass: int | None = None
    label: int | None = None
    z: int | None = None
    """Only for points in three dimensions."""
    note: str = field(default="", compare=False)
    """What the rule that chose x and y assumed."""
    prices: int | None = None
    minimum: int | None = None
    capacity: int | None = None

    @property
    def has_bounds(self) -> bool:
        return self.minimum is not None or self.capacity is not None

    @property
    def roles(self) -> dict[str, int | None]:
        roles = {"x": self.x, "y": self.y, "z": self.z, "mass": self.mass, "label": self.label}
        rare = {"prices": self.prices, "minimum": self.minimum, "capacity": self.capacity}
        return roles | {role: column for role, column in rare.items() if column is not None}

    def describe(self, table: Table) -> str:
        """Such as "x = lon, y = lat, equal masses, label = name (not used: pop)"."""
        parts = [
            "equal masses" if column is None else f"{role} = {table.title(column)}"
            for role, column in self.roles.items()
            if column is not None or (role == "mass" and not self.has_bounds)
        ]
        unused = [i for i in measurements(table) if i not in _sources(table, self.roles.values())]
        return ", ".join(parts) + (f" (not used: {titles(table, unused, 4)})" if unused else "")

    def position(self, table: Table) -> Position | None:
        """The cell whose halves are x and y, if they are the halves of one."""
        return next((p for p in table.positions if {p.x, p.y} == {self.x, self.y}), None)

    def axis_names(self, table: Table) -> tuple[str, str]:
        """What the file calls x and y. Halves of a position have none, and west is now negative."""
        if self.position(table) or table.names == ("point.x", "point.y"):
            return "", ""
        return _axis_name(table, self.x, "longitude"), _axis_name(table, self.y, "latitude")

    def are_degrees(self, table: Table) -> bool:
        """Whether the file presents x and y as longitude and latitude."""
        if table.has_geometry and (self.x, self.y) == (0, 1):
            return True
        if position := self.position(table):
            return position.degrees
        if table.unit_in(self.x) + table.unit_in(self.y) in ("EN", "°°"):
            return True
        x, y = ([table.names[i]] for i in (self.x, self.y))
        known = names.called(x, names.LON_LAT.x, loosely=True) and names.called(
            y, names.LON_LAT.y, loosely=True
        )
        return bool(known or names.called(x, names.longitudes_for(y[0])))


class AmbiguousColumns(InputError):
    """More than one choice of columns is reasonable, so the user must make it."""

    def __init__(self, message: str, roles: tuple[str, ...], suggestion: Columns) -> None:
        super().__init__(message)
        self.roles = roles
        self.suggestion = suggestion


def choose_columns(
    table: Table,
    x: str | None = None,
    y: str | None = None,
    mass: str | None = None,
    label: str | None = None,
    z: str | None = None,
    prices: str | None = None,
    *,
    minimum: str | None = None,
    capacity: str | None = None,
) -> Columns:
    """The columns given, by name or by number from 1, and for the other roles those the table suggests."""
    if len(table.names) < 2:
        raise NoPositions("The table has no positions: there is only one column, and x and y need two.")
    given_x, given_y, at_z = (None if name is None else _find(table, name) for name in (x, y, z))
    given_mass, given_label = (
        None if n is None or _is_none(table, n) else _find(table, n) for n in (mass, label)
    )
    rare = [None if name is None else _find(table, name) for name in (prices, minimum, capacity)]
    axes = choose_axes(table, given_x, given_y, (given_mass, given_label, at_z, *rare), mass is None)
    if axes.x == axes.y:
        raise InputError(f"x and y cannot both be {table.title(axes.x)}.")
    if at_z is not None and at_z in (axes.x, axes.y):
        raise InputError(f"{'xy'[at_z == axes.y]} and z cannot both be {table.title(at_z)}.")

    taken = _sources(table, (axes.x, axes.y, at_z, given_label, *rare))
    masses = [] if given_mass is None else [given_mass]
    if mass is None:
        masses = [i for i in names.called(table.own_names, names.MASS) if i not in taken]
        if table.has_geometry:  # A layer's columns are often declared and never filled.
            masses = [i for i in masses if not all(map(is_blank, table.columns[i]))]
    if mass is None and x is None and y is None and not table.has_header and axes.x not in table.added:
        rest = [i for i in measurements(table) if i not in taken]
        rest = [i for i in rest if not table.is_worded(i)] or rest
        masses = rest if len(rest) == 1 and (rest[0] > axes.y or table.is_worded(rest[0])) else []
    at_label = _label(table, {*taken, *masses}) if label is None else given_label
    columns = Columns(axes.x, axes.y, masses[0] if masses else None, at_label, at_z, axes.note, *rare)
    if axes.doubt:
        raise AmbiguousColumns(axes.doubt, ("x", "y"), columns)
    if len(masses) > 1:
        message = f"It is not clear which column is the mass: the candidates are {titles(table, masses)}."
        raise AmbiguousColumns(message, ("mass",), columns)
    guessed = masses and mass is None and not table.has_header
    if guessed and table.is_worded(masses[0]) and not table.is_worded(axes.x):
        example = quoted(str(table.sample(masses[0])[0]))
        message = (
            f"It is not clear whether {table.title(masses[0])}, as in {example}, holds masses or labels."
        )
        raise AmbiguousColumns(message, ("mass", "label"), columns)
    return columns


def named_bounds(table: Table) -> dict[str, int]:
    """By role, the columns that are called "minimum" and "capacity"."""
    return {role: found[0] for role in BOUND_NAMES if (found := names.called(table.own_names, [role]))}


def choose_part_columns(
    table: Table, mass: str | None, label: str | None, minimum: str | None = None, capacity: str | None = None
) -> Columns:
    """As `choose_columns`, for a table with no positions. Its x and y mean nothing."""
    given = None if label is None or _is_none(table, label) else _find(table, label)
    least, most = (None if name is None else _find(table, name) for name in (minimum, capacity))
    if bounds := {least, most} - {None}:
        at_label = _label(table, _sources(table, bounds)) if label is None else given
        return Columns(
            0, 0, None if mass is None else _find(table, mass), at_label, minimum=least, capacity=most
        )
    numeric = [i for i in table.own_columns if i != given and table.is_numeric(i)]
    masses = (
        names.called(table.names, names.MASS) or [i for i in measurements(table) if i != given] or numeric
    )
    masses = masses if mass is None else [_find(table, mass)]
    if len(masses) != 1:
        raise NoPositions("The table has no positions, and no one column of masses to place points by.")
    return Columns(0, 0, masses[0], _label(table, set(masses)) if label is None else given)


def third_axis(table: Table, *, by_place: bool = False) -> int | None:
    """The column that is named like a z; or, with `by_place`, the third of a table with no names."""
    numeric = measurements(table)
    named = [i for word in HEIGHTS for i in names.called(table.names, [word]) if i in numeric]
    return next(iter(named + (numeric[2:] if by_place and not table.has_header else [])), None)


def _axis_name(table: Table, column: int, angle: str) -> str:
    if table.has_geometry and column < 2:
        return ""
    name = table.names[
        table.sources(column)[0] if column in table.added and table.added[column].claim else column
    ]
    return angle if column in table.added and names.counted_towards(name)[0] else name


def _sources(table: Table, columns: Collection[int | None]) -> set[int]:
    return {source for column in columns if column is not None for source in table.sources(column)}


def _label(table: Table, taken: set[int]) -> int | None:
    taken = taken | minor_parts(table) | _sources(table, [p.x for p in table.positions if p.evident])
    free = [
        i
        for i, cells in zip(table.own_columns, table.columns, strict=False)
        if i not in taken and not all(map(is_blank, cells[:: 1 + len(cells) // SAMPLE_ROWS]))
    ]
    text = [i for i in free if not table.is_numeric(i)] or [i for i in free if table.is_worded(i)]
    for loosely, among in ((False, free), (True, text)):
        for word in names.LABELS:
            for i in names.called(table.names, [word], loosely=loosely):
                if i in among:
                    return i
    # The only text, if it tells the rows apart rather than sorting them into a few kinds.
    sample = table.columns[text[0]][:SAMPLE_ROWS] if len(text) == 1 else []
    return text[0] if 2 * len(set(sample)) > len(sample) else None


def _find(table: Table, wanted: str) -> int:
    for spelling in (str.strip, lambda name: name.strip().casefold(), names.words):
        found = [i for i, name in enumerate(table.names) if name and spelling(name) == spelling(wanted)]
        if len(found) == 1:
            return found[0]
        if found:
            numbers = " or ".join(str(i + 1) for i in found)
            raise InputError(f"Several columns are named {quoted(wanted)}: give a number, {numbers}.")
    number = wanted.strip().removeprefix("column").strip()
    if number.isdecimal() and len(number) < 6 and 1 <= int(number) <= len(table.names):
        return int(number) - 1
    everything = titles(table, range(len(table.names)))
    raise InputError(f"There is no column {quoted(wanted)}; there are {everything}.")


def _is_none(table: Table, wanted: str) -> bool:
    return not wanted.strip() or (wanted.strip().lower() == NONE and not names.called(table.names, [NONE]))
