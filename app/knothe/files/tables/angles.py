"""Latitudes and longitudes whose sign or minutes lie outside their own cells.

The file's columns never change. Each reading becomes a further column, which a rule or the user may take.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from knothe.files.numbers import read_number
from knothe.files.tables import names
from knothe.files.tables.decimals import sampled_values
from knothe.files.tables.table import Added, Cell, Table, cell_text, holds_number

_SPELLINGS = {
    "N": "N NORTH NORD NORTE NOORD",
    "S": "S SOUTH SUD SÜD SUR SUL ZUID",
    "E": "E EAST EST ESTE LESTE OST OOST",
    "W": "W WEST OESTE OUEST OVEST",
    "O": "O",  # West in Spanish and French, but east in German and Dutch.
}
_LETTERS = {word: letter for letter, words in _SPELLINGS.items() for word in words.split()}
_HEMISPHERES = ("NS", "EWO")  # The letters of a latitude, and those of a longitude.
_AXES = (names.LON_LAT.y, names.LON_LAT.x)
_SYMBOLS = "°'\""
_SUBDIVISIONS = ({"m", "mm", "min", "mins", "minute", "minutes"}, {"s", "ss", "sec", "secs", "seconds"})
_UNIT = re.compile(r"""(?<=\d)\s*(?:[°º'′"″]+|deg|min|sec)$""")

Run = list[int]
"""The columns of an angle's degrees, and of any minutes and seconds."""


def with_angles(table: Table) -> Table:
    """The table with a further column for each angle that is spread over several, or counted backwards."""
    letters = [_letter_columns(table, hemispheres) for hemispheres in _HEMISPHERES]
    joins = _interleaved(table, letters) or list(_by_name(table, letters))
    for run, letter, sure in joins:
        table = _joined(table, run, letter, sure)
    signed = {i for run, letter, _ in joins for i in run[letter is None :]}
    for column in table.own_columns:
        table = table if column in signed else _negated(table, column)
    return table


def _letter_columns(table: Table, hemispheres: str) -> list[int]:
    samples = {i: table.sample(i) for i in table.own_columns if not table.is_numeric(i)}
    return [
        i
        for i, cells in samples.items()
        if 3 * sum(_letter(cell) in set(hemispheres) for cell in cells) >= 2 * len(cells) > 0
    ]


def _interleaved(table: Table, letters: list[list[int]]) -> list[tuple[Run, int | None, bool]]:
    """As in 51 30 N 0 7 W, where each letter follows its numbers, or else leads them."""
    if [len(found) for found in letters] != [1, 1]:
        return []
    (north,), (east,) = letters
    count, named = abs(north - east) - 1, _named_angles(table)
    for start in (-count, 1):
        runs = [list(range(i + start, i + start + count)) for i in (north, east)]
        if all(
            _is_angle(table, run) and run[0] in (own or run) for run, own in zip(runs, named, strict=True)
        ):
            sure = all(named) or not table.has_header or names.names_hemispheres(table.names[north])
            return [(runs[0], north, sure), (runs[1], east, sure)]
    return []


def _by_name(table: Table, letters: list[list[int]]) -> Iterator[tuple[Run, int | None, bool]]:
    """Columns named as a latitude or a longitude, with any that hold their minutes or their hemispheres."""
    named = _named_angles(table)
    axes = [_runs(table, columns, axis) for columns, axis in zip(named, _AXES, strict=True)]
    if not all(any(len(run) > 1 for run in runs) for runs in axes):  # Alone, minutes are a time.
        axes = [[run[:1] for run in runs] for runs in axes]
    if not any(named):
        axes = [[[i] for i in names.called(table.own_names, [axis])] for axis in "yx"]
    # N and S may be sizes or directions of travel, unless their column's name says otherwise.
    unsigned = not any((sampled_values(table, run[0]) < 0).any() for runs in axes for run in runs)
    possible = all(named) and unsigned and [len(found) for found in letters] == [1, 1]
    for runs, found in zip(axes, letters, strict=True):
        sure = [i for i in found if names.names_hemispheres(table.names[i])]
        found = sure or (found if possible else [])
        for run, letter in zip(runs, found if len(found) == len(runs) else [None] * len(runs), strict=True):
            if len(run) > 1 or letter is not None:
                yield run, letter, letter is None or bool(sure)


def _named_angles(table: Table) -> list[list[int]]:
    """The columns of numbers that are named as latitudes, and those named as longitudes."""
    return [
        [i for i in names.called(table.own_names, axis, loosely=True) if table.is_numeric(i)]
        for axis in _AXES
    ]


def _runs(table: Table, columns: list[int], axis: frozenset[str]) -> list[Run]:
    """Minutes are in the next column, or else in the only one that is named for them and for this axis."""
    if names.called(table.own_names, ["max"], loosely=True):  # Beside lat_max, lat_min is a minimum.
        return [[column] for column in columns]
    kinds = [
        [i for i in table.own_columns if names.ends_with(table.names[i], words)] for words in _SUBDIVISIONS
    ]
    runs = [[column] for column in columns if not any(column in kind for kind in kinds)]
    for run in runs:
        for kind in kinds:
            beside = [i for i in kind if i == run[-1] + 1 and _is_angle(table, [*run, i])]
            named = [i for i in kind if len(runs) == 1 and names.called([table.names[i]], axis, loosely=True)]
            found = named or beside
            if len(found) != 1 or (sampled_values(table, run[-1]) % 1).any():
                break
            run += found
    return runs or [[column] for column in columns]


def _is_angle(table: Table, run: Run) -> bool:
    """Whether they are numbers, of which only the last has a fraction and only the first passes 60."""
    if not 1 <= len(run) <= len(_SYMBOLS) or not all(
        i in table.own_columns and table.is_numeric(i) for i in run
    ):
        return False
    values = [sampled_values(table, i) for i in run]
    whole = not any((part % 1).any() for part in values[:-1])
    return whole and all(2 * ((part >= 0) & (part <= 60)).sum() > len(part) for part in values[1:])


def _joined(table: Table, run: Run, letter: int | None, sure: bool) -> Table:
    symbols = _SYMBOLS[: len(run)] if len(run) > 1 else [""]
    cells = [
        "".join(
            (_bare(cell) if symbol else cell_text(cell)) + symbol
            for cell, symbol in zip(row, symbols, strict=True)
        )
        for row in zip(*(table.columns[i] for i in run), strict=True)
    ]
    parts = [
        f"its {unit} from {table.title(i)}" for unit, i in zip(("minutes", "seconds"), run[1:], strict=False)
    ]
    if letter is not None:
        hemispheres = _hemispheres(table.names[letter], list(table.columns[letter]))
        cells = [f"{cell} {hemisphere}" for cell, hemisphere in zip(cells, hemispheres, strict=True)]
        parts.append(f"its signs from {table.title(letter)}")
    sources = (*run, *([] if letter is None else [letter]))
    claim = f"{table.title(run[0])} takes {' and '.join(parts)}"
    added = Added(sources, claim, "sure" if sure else "unlikely")
    return table.with_column("+".join(map(table.title, sources)), cells, added)


def _bare(cell: Cell) -> str:
    """Degrees or minutes without their unit, and 51.0 as 51: only the last part may have a fraction."""
    text = _UNIT.sub("", cell_text(cell))
    value = read_number(text, "," if "," in text else ".")
    return f"{value:.0f}" if value.is_integer() else text


def _letter(cell: Cell) -> str:
    return _LETTERS.get(cell_text(cell).upper(), "?")


def _hemispheres(name: str, cells: Sequence[Cell]) -> list[str]:
    """N, S, E or W for each cell. O is whichever of E and W the column and its name do not use."""
    letters = list(map(_letter, cells))
    used = {*letters, *map(_letter, name if len(name.replace("/", "")) == 2 else "")} & {"E", "W"}
    other = ({"E", "W"} - used).pop() if len(used) == 1 else "O"
    return [other if letter == "O" else letter for letter in letters]


def _negated(table: Table, column: int) -> Table:
    """For a name such as "Longitude (°W)". If no number is positive, they have their signs already."""
    way, sure = names.counted_towards(table.names[column])
    if not way or table.unit_in(column) not in "°" or not np.any(sampled_values(table, column) > 0):
        return table
    whole = table.reading_of(column)  # With its minutes, if it has any.
    claim = f"{table.title(column)} is counted to the {way} and changes sign"
    cells = [_opposite(cell) if holds_number(cell) else cell for cell in table.columns[whole]]
    added = Added(table.sources(whole), claim, "sure" if sure else "likely")
    return table.with_column(f"{table.names[whole]} negated", cells, added)


def _opposite(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return -cell
    text = cell.strip()
    return text[1:] if text[0] in "-−–" else f"-{text.removeprefix('+')}"
