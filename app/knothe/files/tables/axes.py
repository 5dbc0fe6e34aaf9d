"""Which columns of a table are x and y: an ordered table of rules, none of which overrules the user."""

import re
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from knothe.files.numbers import quoted
from knothe.files.tables import names
from knothe.files.tables.decimals import rough_values, sampled_values
from knothe.files.tables.table import SAMPLE_ROWS, Position, Table, cell_text, titles
from knothe.model.coordinates import Floats
from knothe.transport.errors import InputError

_SURE_COUNT = 5  # From this many rows, a column that reads 1, 2, 3, … is taken to number them.
_ROUNDING = 1e-6  # The relative difference between two spellings of one coordinate.
_MOST_MATCHES = 10  # Columns of one name that are tried as an axis.
# Two decimals, an angle, a geometry or its binary form in hexadecimal, somewhere in a text.
_LIKE_A_POSITION = re.compile(
    r"\d\.\d\d++\D{1,12}\d++\.\d\d|\d\s?°|(?:POINT|POLYGON|STRING)[ ZM]*\(|^0[01][0-9A-F]{40}"
)
_MORE_THAN_A_NAME = re.compile(r"\d\D+\d|\d{6}|^\d+,? \D")  # P1 and Stop 12 only name a point.


class NoPositions(InputError):
    """The table is sound, but has no two columns that could be x and y."""


class Axes(NamedTuple):
    x: int
    y: int
    note: str = ""
    """What was assumed, as a sentence."""
    doubt: str = ""
    """Why the user must confirm them, as a sentence."""


def choose_axes(
    table: Table, x: int | None, y: int | None, taken: Collection[int | None], weigh: bool
) -> Axes:
    """The likeliest axes beside those given. `taken` have other roles, and with `weigh` so has a mass."""
    if x is not None and y is not None:
        return Axes(x, y)
    found = next(filter(None, (_fitting(table, rule(table), x, y, taken) for rule in _RULES)), [])
    axes = found[0] if found else _remaining(table, x, y, taken, weigh)
    if len(found) > 1:
        axes = axes._replace(doubt=_which(table, {i for other in found for i in other[:2]}))
    return _with_readings(table, axes, x, y)


def measurements(table: Table) -> list[int]:
    """The file's columns of numbers, other than ids, row numbers, minutes and halves of a position."""
    parts = {i for p in table.positions for i in (p.x, p.y)} | minor_parts(table)
    numeric = [i for i in table.own_columns if table.is_numeric(i) and i not in parts]
    numeric = [i for i in numeric if not names.names_an_id(table.names[i])]
    counters = [
        i
        for i in numeric
        if (len(table) >= _SURE_COUNT or (table.has_header and not table.names[i])) and table.is_counter(i)
    ]
    # A named column of 1, 2, 3, … may be a coordinate, such as a day: drop it only if two others remain.
    unnamed = [i for i in numeric if i not in counters or table.names[i]]
    others = [i for i in numeric if i not in counters]
    return others if len(others) >= 2 else unnamed if table.has_header else numeric


def minor_parts(table: Table) -> set[int]:
    """The columns of minutes, seconds and hemispheres."""
    return {i for how in table.added.values() if how.trust != "unlikely" for i in how.sources[1:]}


def _geometry(table: Table) -> list[Axes]:
    return [Axes(0, 1)] if table.has_geometry else []


def _named(table: Table, ways: Sequence[names.AxisNames], loosely: bool) -> list[Axes]:
    """Such as x and y; or, `loosely`, pickup_lon and pickup_lat."""
    parts = {i for p in table.positions for i in (p.x, p.y)} | minor_parts(table)
    return [
        _checked(table, a, b)
        for way in ways
        for a in names.called(table.own_names, way.x, loosely=loosely)[:_MOST_MATCHES]
        for b in names.called(table.own_names, way.y, loosely=loosely)[:_MOST_MATCHES]
        if a != b and parts.isdisjoint((a, b)) and (not loosely or _are_twins(table, a, b))
        if not (loosely or way is names.COMPASS) or (table.is_numeric(a) and table.is_numeric(b))
    ]


def _longer_names_or_cells(table: Table) -> list[Axes]:
    """Neither outranks the other, but a cell that only repeats an earlier pair is no rival to it."""
    found = _named(table, names.AXES, loosely=True)
    for position in sorted(table.positions, key=lambda p: not p.reason):
        axes = _in_one_cell(table, position)
        if axes and not any(_repeats(table, axes, earlier) for earlier in found):
            found.append(axes)
    return found


def _lettered(table: Table) -> list[Axes]:
    """Numbers that carry their hemispheres."""
    units = {i: table.unit_in(i) for i in range(len(table.names)) if table.is_numeric(i)}
    east, north = ([table.sources(i)[0] for i in units if units[i] == letter] for letter in "EN")
    return [Axes(a, b) for a in east[:_MOST_MATCHES] for b in north[:_MOST_MATCHES] if a != b]


def _run_together(table: Table) -> list[Axes]:
    """Such as reclat and reclong."""
    return [
        Axes(a, b, f"{table.title(a)} and {table.title(b)} were taken for longitude and latitude.")
        for b, name in enumerate(table.own_names)
        if (longitudes := names.longitudes_for(name))
        for a in names.called(table.own_names, longitudes)
        if table.is_numeric(a) and table.is_numeric(b)
    ]


# The first rule that finds a pair decides. If it finds several, the user is asked.
_RULES: tuple[Callable[[Table], list[Axes]], ...] = (
    _geometry,
    partial(_named, ways=names.AXES, loosely=False),
    _longer_names_or_cells,
    _lettered,
    _run_together,
    partial(_named, ways=[names.COMPASS], loosely=False),
    partial(_named, ways=[names.COMPASS], loosely=True),
)


def _fitting(
    table: Table, found: list[Axes], x: int | None, y: int | None, taken: Collection[int | None]
) -> list[Axes]:
    """What a rule found, where it leaves the user's columns in their roles."""
    if x is None and y is None:
        # A column that is named x stays x, even if it is the mass or the label as well.
        stated = [axes for axes in found if not (axes.note or axes.doubt)]
        free = [a for a in found if {a.x, a.y, *table.sources(a.x), *table.sources(a.y)}.isdisjoint(taken)]
        return free or stated
    # One half of a position settles the other, in either order.
    halves = [(a, b) for p in table.positions for a, b in ((p.x, p.y), (p.y, p.x))]
    named = [(axes.x, axes.y) for axes in found]
    pairs = [(a, b) for a, b in halves + named if a == x or b == y]
    # One axis may be given while the other goes by its name.
    pairs = pairs or [(a if x is None else x, b if y is None else y) for a, b in named]
    return [Axes(a, b) for a, b in dict.fromkeys(pairs) if a != b]


def _checked(table: Table, x: int, y: int) -> Axes:
    """Two columns as their names have them, unless their hemispheres say the opposite."""
    if table.unit_in(table.reading_of(x)) + table.unit_in(table.reading_of(y)) != "NE":
        return Axes(x, y)
    fact = f"{table.title(x)} runs north and {table.title(y)} east"
    if names.called([table.names[x]], names.AXES[0].x, loosely=True):  # Surveyors call the northing x.
        return Axes(y, x, f"{fact}, so they were exchanged.")
    return Axes(y, x, doubt=f"It is not clear which is x: {fact}, against their names.")


def _in_one_cell(table: Table, position: Position) -> Axes | None:
    x, y, source = position.x, position.y, table.sources(position.x)[0]
    name = quoted(position.name) if position.name else table.title(source)
    if not position.reason:
        first, second = map(table.title, sorted((x, y)))
        order = f"{first} if x or longitude comes first, {second} if latitude does"
        return Axes(x, y, doubt=f"It is not clear which half of {name} is x: {order}.")
    rivals = [] if position.evident else measurements(table)
    if len(rivals) < 2:
        return Axes(x, y, f"In {name}, {'x' if x < y else 'y'} was taken to come first, {position.reason}.")
    # After two columns of numbers, "1, 2" is a label.
    if (
        rivals[1] < source
        and x in table.added
        and not any((sampled_values(table, i) % 1).any() for i in (x, y))
    ):
        return None
    return Axes(x, y, doubt=_which(table, [x, y, *rivals]))


def _repeats(table: Table, axes: Axes, other: Axes) -> bool:
    """Whether two pairs hold the same numbers in either order. A row that only one holds proves nothing."""

    def values(pair: Axes) -> Floats:
        return np.sort([rough_values(table.columns[i][:SAMPLE_ROWS]) for i in (pair.x, pair.y)], axis=0)

    gaps = np.abs(values(axes) - values(other)) / (1 + np.abs(values(other)))
    return bool((gaps <= _ROUNDING).any() and not (gaps > _ROUNDING).any())


def _are_twins(table: Table, a: int, b: int) -> bool:
    """Whether two names differ in just one word."""
    first, second = (set(names.words(table.names[i])) - names.DIRECTIONS for i in (a, b))
    return len(first - second) == len(second - first) <= 1


def _remaining(
    table: Table, x: int | None, y: int | None, taken: Collection[int | None], weigh: bool
) -> Axes:
    """Where no rule finds a pair: the columns of numbers that have no other role, in their order."""
    used, missing = {x, y, *taken}, (x is None) + (y is None)
    free = [i for i in measurements(table) if i not in used]
    plain = [i for i in free if not (weigh and i in names.called(table.own_names, names.MASS))]
    # A percentage or a price is no coordinate, if there is anything else.
    bare = [i for i in plain if not table.is_worded(i)]
    plain = bare if len(bare) >= 2 else plain
    # Last come the columns that were passed over, which only the user may choose.
    numeric = [i for i in table.own_columns if table.is_numeric(i) and i not in used]
    ranked = list(dict.fromkeys(plain + free + numeric))
    if len(ranked) < missing or (not weigh and set(taken) != {None} and len(free) < missing == 2):
        found = f"only {titles(table, free or numeric)} could be one" if numeric else "none could be one"
        raise NoPositions(
            "The table has no positions: points need two columns of numbers, "
            f"but of {titles(table, table.own_columns)}, {found}."
        )
    picks = iter(ranked)
    a, b = next(picks) if x is None else x, next(picks) if y is None else y
    which = _which(table, plain if len(plain) > missing else ranked)
    sure = len(plain) == missing or (missing == 2 and _is_x_y_mass(table, plain))
    if missing == 1:
        return Axes(a, b, doubt="" if sure else which)
    if _look_reversed(table.names[a], table.names[b]):
        return Axes(b, a, doubt=which)
    if len(plain) <= 2 and (rival := _rival(table, taken)) is not None:
        form = f"{table.title(rival)} may hold the positions, in a form that cannot be read"
        return Axes(
            a, b, doubt=f"It is not clear that {table.title(a)} and {table.title(b)} are x and y: {form}."
        )
    # Angles are as often latitude first.
    odd = any(table.unit_in(i) or names.resembles_a_latitude(table.names[i]) for i in (a, b))
    if odd or not sure or _rival(table, taken) is not None:
        return Axes(a, b, doubt=which)
    note = f"No columns are named as axes, so {table.title(a)} and {table.title(b)} were taken in that order."
    return Axes(a, b, note if table.has_header else "")


def _look_reversed(first: str, second: str) -> bool:
    return names.resembles_a_latitude(first) or any(
        names.called((first, second), way.y, loosely=True) == [0]
        or names.called((first, second), way.x, loosely=True) == [1]
        for way in names.AXES
    )


def _rival(table: Table, taken: Collection[int | None]) -> int | None:
    """A column of text that may hold positions."""
    for column, name in enumerate(table.own_names):
        if column in taken or table.is_numeric(column):
            continue
        texts = [str(cell)[:200] for cell in table.sample(column)]
        like = _MORE_THAN_A_NAME if names.names_a_position(name) else _LIKE_A_POSITION
        like = re.compile(r"\d") if names.names_a_code(name) else like
        if 2 * sum(bool(like.search(text)) for text in texts) >= len(texts) > 0:
            return column
    return None


def _is_x_y_mass(table: Table, candidates: list[int]) -> bool:
    """Three unnamed columns are x, y and mass, unless the first may be an id or the last is negative."""
    if table.has_header or len(candidates) != 3:
        return False
    first, second, third = ([cell_text(c) for c in table.columns[i][:SAMPLE_ROWS]] for i in candidates)
    whole = all(text.isdecimal() for text in first) and len(set(first)) == len(first) > 1
    ids = whole and (table.is_counter(candidates[0]) or not all(text.isdecimal() for text in second))
    return not ids and not any(text.startswith("-") for text in third)


def _with_readings(table: Table, axes: Axes, x: int | None, y: int | None) -> Axes:
    """Each axis that the user did not name, with any minutes and signs from outside its cells."""
    chosen, doubts = [], []
    for column, given in ((axes.x, x), (axes.y, y)):
        reading = column if given is not None else table.reading_of(column)
        how = table.added.get(reading) if reading != column else None
        if how and (how.trust == "likely" or (how.trust == "unlikely" and x is None and y is None)):
            choice = f"{quoted(table.names[reading], 80)} if so, {table.title(column)} if not"
            doubts.append(f"It is not clear whether {how.claim}: take {choice}.")
        chosen.append(column if how and how.trust == "unlikely" else reading)
    return Axes(chosen[0], chosen[1], axes.note, axes.doubt or " ".join(doubts))


def _which(table: Table, candidates: Collection[int]) -> str:
    return (
        f"It is not clear which columns are x and y: the candidates are {titles(table, sorted(candidates))}."
    )
