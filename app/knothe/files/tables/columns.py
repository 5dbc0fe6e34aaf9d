"""Which columns of a table are x, y, any z, the mass and the label."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from knothe.files.numbers import quoted
from knothe.files.tables import names
from knothe.files.tables.decimals import rough_values
from knothe.files.tables.table import SAMPLE_ROWS, Position, Table, cell_text, is_blank
from knothe.model.coordinates import Floats
from knothe.transport.errors import InputError

NONE = "none"  # Given for the mass or the label, it means that no column is used.
HEIGHTS = ("z", "depth", "altitude", "elevation")  # The names of a third axis, the likeliest first.
_SURE_COUNT = 5  # From this many rows, a column that reads 1, 2, 3, … is taken to number them.
_ROUNDING = 1e-6  # The relative difference between two spellings of one coordinate.
# Two decimals, an angle, a geometry or its binary form in hexadecimal, somewhere in a text.
_LIKE_A_POSITION = re.compile(
    r"\d\.\d\d++\D{1,12}\d++\.\d\d|\d\s?°|(?:POINT|POLYGON|STRING)[ ZM]*\(|^0[01][0-9A-F]{40}"
)


@dataclass(frozen=True)
class Columns:
    """Indices into a table's columns."""

    x: int
    y: int
    mass: int | None = None
    label: int | None = None
    z: int | None = None
    """Only for points in three dimensions."""

    def describe(self, table: Table) -> str:
        """Such as "x = lon, y = lat, equal masses, label = name (not used: pop)"."""
        roles = {"x": self.x, "y": self.y, "z": self.z, "mass": self.mass, "label": self.label}
        parts = [
            "equal masses" if column is None else f"{role} = {table.title(column)}"
            for role, column in roles.items()
            if column is not None or role == "mass"
        ]
        unused = [i for i in _measurements(table) if i not in roles.values()]
        return ", ".join(parts) + (f" (not used: {_titles(table, unused, 4)})" if unused else "")

    def position(self, table: Table) -> Position | None:
        """The cell whose halves are x and y, if they are the halves of one."""
        return next((p for p in table.positions if {p.x, p.y} == {self.x, self.y}), None)

    def axis_names(self, table: Table) -> tuple[str, str]:
        """What the file calls x and y. Halves of a position have none, and west is now negative."""
        if self.position(table) or table.names == ("point.x", "point.y"):
            return "", ""
        x, y = ("" if table.has_geometry and i < 2 else table.names[i] for i in (self.x, self.y))
        return "longitude" if names.counts_backwards(x) else x, "latitude" if names.counts_backwards(y) else y

    def are_degrees(self, table: Table) -> bool:
        """Whether the file presents x and y as longitude and latitude."""
        if table.has_geometry and (self.x, self.y) == (0, 1):
            return True
        if position := self.position(table):
            return position.degrees
        if table.unit_in(self.x) + table.unit_in(self.y) in ("EN", "°°"):
            return True
        lons, lats = (names.called(table.names, n, loosely=True) for n in (names.LON_LAT.x, names.LON_LAT.y))
        return self.x in lons and self.y in lats


class NoPositions(InputError):
    """The table is sound, but has no two columns that could be x and y."""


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
) -> Columns:
    """The columns given, by name or by number from 1, and for the other roles those the table suggests."""
    if len(table.names) < 2:
        raise NoPositions("The table has no positions: there is only one column, and x and y need two.")
    given_x, given_y, at_z = (None if name is None else _find(table, name) for name in (x, y, z))
    given_mass, given_label = (
        None if n is None or _is_none(table, n) else _find(table, n) for n in (mass, label)
    )
    free = [i for i in _measurements(table) if i not in (given_mass, given_label, at_z)]
    at_x, at_y, doubt = _axes(table, free, given_x, given_y, mass is None)
    if at_x == at_y:
        raise InputError(f"x and y cannot both be {table.title(at_x)}.")
    if at_z is not None and at_z in (at_x, at_y):
        raise InputError(f"{'xy'[at_z == at_y]} and z cannot both be {table.title(at_z)}.")

    masses = [] if given_mass is None else [given_mass]
    if mass is None:
        masses = [
            i for i in names.called(table.names, names.MASS) if i not in (at_x, at_y, at_z, given_label)
        ]
        if not any(table.names) and len(free) == 3 and [at_x, at_y] == free[:2] and x is None and y is None:
            masses = free[2:]
    if label is None:
        given_label = _label(table, {at_x, at_y, at_z, *masses})
    columns = Columns(at_x, at_y, masses[0] if masses else None, given_label, at_z)
    if doubt == sorted((at_x, at_y)) and (position := columns.position(table)):
        first, second = (table.title(i) for i in doubt)
        message = (
            f"It is not clear which half of {quoted(position.name)} is x: "
            f"{first} if x or longitude comes first, {second} if latitude does."
        )
        raise AmbiguousColumns(message, ("x", "y"), columns)
    if doubt and (rival := _rival(table)) is not None and len(doubt) == 2:
        message = (
            f"It is not clear that {table.title(at_x)} and {table.title(at_y)} are x and y: "
            f"{table.title(rival)} may hold the positions, in a form that cannot be read."
        )
        raise AmbiguousColumns(message, ("x", "y"), columns)
    if doubt:
        message = f"It is not clear which columns are x and y: the candidates are {_titles(table, doubt)}."
        raise AmbiguousColumns(message, ("x", "y"), columns)
    if len(masses) > 1:
        message = f"It is not clear which column is the mass: the candidates are {_titles(table, masses)}."
        raise AmbiguousColumns(message, ("mass",), columns)
    return columns


def choose_mass_and_label(table: Table, mass: str | None, label: str | None) -> tuple[int, int | None]:
    """As `choose_columns`, for a table with no positions."""
    given = None if label is None or _is_none(table, label) else _find(table, label)
    numeric = [i for i in range(len(table.names)) if i != given and table.is_numeric(i)]
    masses = (
        names.called(table.names, names.MASS) or [i for i in _measurements(table) if i != given] or numeric
    )
    masses = masses if mass is None else [_find(table, mass)]
    if len(masses) != 1:
        raise NoPositions("The table has no positions, and no one column of masses to place points by.")
    return masses[0], _label(table, set(masses)) if label is None else given


def third_axis(table: Table, *, by_place: bool = False) -> int | None:
    """The column that is named like a z; or, with `by_place`, the third of a table with no names."""
    numeric = _measurements(table)
    named = [i for word in HEIGHTS for i in names.called(table.names, [word]) if i in numeric]
    return next(iter(named + (numeric[2:] if by_place and not any(table.names) else [])), None)


def _axes(
    table: Table, free: list[int], x: int | None, y: int | None, mass_is_open: bool
) -> tuple[int, int, list[int]]:
    """The likeliest x and y, and the candidates if that is only a guess."""
    if x is not None and y is not None:
        return x, y, []
    for position in table.positions:  # One half of a position settles the other.
        for a, b in ((position.x, position.y), (position.y, position.x)):
            if a == x or b == y:
                return a, b, []
    pairs = [(0, 1)] if table.has_geometry else _named_pairs(table)
    matching = [(a, b) for a, b in pairs if x in (None, a) and y in (None, b)]
    # One axis may be given while the other goes by its name.
    halves = ((a if x is None else x, b if y is None else y) for a, b in pairs)
    pairs = matching or [(a, b) for a, b in dict.fromkeys(halves) if a != b]
    if pairs:
        unsure = (
            x is None and y is None and any((p.x, p.y) == pairs[0] and not p.sure for p in table.positions)
        )
        return *pairs[0], sorted({i for pair in pairs for i in pair}) if len(pairs) > 1 or unsure else []

    masses = names.called(table.names, names.MASS) if mass_is_open else []
    plain = [i for i in free if i not in masses and i not in (x, y)]
    # A percentage or a price is no coordinate, if there is anything else.
    bare = [i for i in plain if table.unit_in(i) in ("", "°", "N", "E")]
    plain = bare if len(bare) >= 2 else plain
    # Last come the columns that were passed over, which only the user may choose.
    numeric = [i for i in range(len(table.names)) if table.is_numeric(i)]
    ranked = list(dict.fromkeys(i for i in plain + free + numeric if i not in (x, y)))
    missing = (x is None) + (y is None)
    if len(ranked) < missing:
        found = f"only {_titles(table, numeric)} holds them" if numeric else "none holds them"
        raise NoPositions(
            "The table has no positions: points need two columns of numbers, "
            f"but of {_titles(table, range(len(table.names)))}, {found}."
        )
    picks = iter(ranked)
    at_x, at_y = next(picks) if x is None else x, next(picks) if y is None else y
    sure = len(plain) == missing or (missing == 2 and _is_x_y_mass(table, plain))
    # Angles are as often latitude first.
    if missing == 2 and (_rival(table) is not None or table.unit_in(at_x) or table.unit_in(at_y)):
        sure = False
    both = table.names[at_x], table.names[at_y]
    if missing == 2 and any(
        names.called(both, axes.y, loosely=True) == [0] or names.called(both, axes.x, loosely=True) == [1]
        for axes in names.AXES
    ):
        at_x, at_y, sure = at_y, at_x, False
    return at_x, at_y, [] if sure else sorted(plain if len(plain) > missing else ranked)


def _named_pairs(table: Table) -> list[tuple[int, int]]:
    """The pairs of columns that present themselves as x and y, by the strongest evidence that there is."""
    units = {i: table.unit_in(i) for i in range(len(table.names)) if table.is_numeric(i)}
    lettered = [(a, b) for a in units if units[a] == "E" for b in units if units[b] == "N"][:10]
    positions = [(p.x, p.y) for p in sorted(table.positions, key=lambda p: not p.sure)]
    pairs = (
        _called(table, names.AXES, loosely=False)
        or _distinct(table, _called(table, names.AXES, loosely=True) + positions)
        or lettered
        or _called(table, [names.COMPASS], loosely=False)
        or _called(table, [names.COMPASS], loosely=True)
    )
    # Hemispheres outrank names: surveyors call the northing x.
    return [(b, a) if (b, a) in lettered else (a, b) for a, b in pairs]


def _called(table: Table, ways: Sequence[names.AxisNames], loosely: bool) -> list[tuple[int, int]]:
    halves = {i for position in table.positions for i in (position.x, position.y)}
    return [
        (a, b)
        for axes in ways
        for a in names.called(table.names, axes.x, loosely=loosely)[:10]
        for b in names.called(table.names, axes.y, loosely=loosely)[:10]
        if a != b and (halves | table.spent).isdisjoint((a, b))
        if not loosely or _are_twins(table, a, b)
        if axes is not names.COMPASS or (table.is_numeric(a) and table.is_numeric(b))
    ]


def _distinct(table: Table, pairs: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Without any position that only repeats an earlier pair, in either order."""
    positions = {(position.x, position.y) for position in table.positions}
    kept: dict[tuple[int, int], Floats] = {}
    for pair in pairs if positions else ():
        values = np.sort([rough_values(table.columns[i][:SAMPLE_ROWS]) for i in pair], axis=0)
        gaps = (np.abs(values - other) / (1 + np.abs(other)) for other in kept.values())
        # A row that only one of them holds proves nothing.
        repeats = ((gap <= _ROUNDING).any() and not (gap > _ROUNDING).any() for gap in gaps)
        if pair not in positions or not any(repeats):
            kept[pair] = values
    return list(kept) or pairs


def _rival(table: Table) -> int | None:
    """A column of text that may hold positions."""
    for column, name in enumerate(table.names):
        texts = [] if table.is_numeric(column) else [str(cell)[:200] for cell in table.sample(column)]
        like = re.compile(r"\d") if texts and names.names_a_position(name) else _LIKE_A_POSITION
        if 2 * sum(bool(like.search(text)) for text in texts) >= len(texts) > 0:
            return column
    return None


def _are_twins(table: Table, a: int, b: int) -> bool:
    """Whether two columns of numbers differ in just one word, as pickup_lon and pickup_lat do."""
    first, second = (set(names.words(table.names[i])) - names.DIRECTIONS for i in (a, b))
    return len(first - second) == len(second - first) <= 1 and table.is_numeric(a) and table.is_numeric(b)


def _is_x_y_mass(table: Table, candidates: list[int]) -> bool:
    """Three unnamed columns are x, y and mass, unless the first may be an id or the last is negative."""
    if any(table.names) or len(candidates) != 3:
        return False
    first, second, third = ([cell_text(c) for c in table.columns[i][:SAMPLE_ROWS]] for i in candidates)
    whole = all(text.isdecimal() for text in first) and len(set(first)) == len(first) > 1
    ids = whole and (table.is_counter(candidates[0]) or not all(text.isdecimal() for text in second))
    return not ids and not any(text.startswith("-") for text in third)


def _measurements(table: Table) -> list[int]:
    """The columns of numbers, other than ids and row numbers."""
    numeric = [i for i, name in enumerate(table.names) if not names.names_an_id(name) and table.is_numeric(i)]
    joined = table.spent.union(*((position.x, position.y) for position in table.positions))
    numeric = [i for i in numeric if i not in joined]
    has_header = any(table.names)
    counters = [
        i
        for i in numeric
        if (len(table) >= _SURE_COUNT or (has_header and not table.names[i])) and table.is_counter(i)
    ]
    # A named column of 1, 2, 3, … may be a coordinate, such as a day: drop it only if two others remain.
    unnamed = [i for i in numeric if i not in counters or table.names[i]]
    others = [i for i in numeric if i not in counters]
    return others if len(others) >= 2 else unnamed if has_header else numeric


def _label(table: Table, taken: set[int | None]) -> int | None:
    free = [
        i
        for i, cells in enumerate(table.columns)
        if i not in taken | table.spent and not all(map(is_blank, cells[:: 1 + len(cells) // SAMPLE_ROWS]))
    ]
    text = [i for i in free if not table.is_numeric(i)]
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
    everything = _titles(table, range(len(table.names)))
    raise InputError(f"There is no column {quoted(wanted)}; there are {everything}.")


def _is_none(table: Table, wanted: str) -> bool:
    return wanted.strip().lower() in (NONE, "") and not names.called(table.names, [NONE])


def _titles(table: Table, columns: Sequence[int], most: int = 12) -> str:
    more = f" and {len(columns) - most:,} more" if len(columns) > most else ""
    return ", ".join(table.title(i) for i in columns[:most]) + more
