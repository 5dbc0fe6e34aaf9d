"""The features of a map, and choosing among them by their properties."""

import difflib
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import shapely

from knothe.files.numbers import quoted
from knothe.transport.errors import InputError

Part = shapely.Polygon | shapely.LineString
Condition = tuple[str, str]
"""A column's name, and the value wanted in it."""

_SUGGESTIONS = 8  # The most names that a message lists.


@dataclass(frozen=True, eq=False)
class Features:
    """Polygons as the file has them, valid or not; or, in a file with no polygon, its lines."""

    parts: Sequence[Sequence[Part]]
    """Those of each feature."""
    columns: Mapping[str, Sequence[str]]
    """By name, a text for each feature."""
    crs: str = ""
    usually_degrees: bool = False
    """Whether the format prescribes WGS 84 where no system is stated, though not every file obeys."""
    remark: str = ""
    """Continues the sentence that says what was read."""
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, features: Iterable[tuple[Sequence[object], Mapping[str, str]]], crs: str = "") -> Self:
        """From the single geometries and the properties of each feature. Points are left out."""
        features = list(features)
        filled = any(isinstance(part, shapely.Polygon) for parts, _ in features for part in parts)
        kind: type[Part] = shapely.Polygon if filled else shapely.LineString
        every = (([part for part in parts if isinstance(part, kind)], about) for parts, about in features)
        kept = [(parts, about) for parts, about in every if parts]
        names = dict.fromkeys(name for _, about in kept for name, text in about.items() if text)
        columns = {name: [about.get(name, "") for _, about in kept] for name in names}
        return cls([parts for parts, _ in kept], columns, crs)

    def __len__(self) -> int:
        return len(self.parts)

    def matching(self, conditions: Iterable[Condition]) -> list[int]:
        """The rows that have, in each column named, one of the values wanted in it."""
        found: dict[str, set[int]] = {}
        for name, value in conditions:
            column = self._column(name)
            found.setdefault(column, set()).update(self._rows(column, value))
        rows = set(range(len(self))).intersection(*found.values())
        if found and not rows:
            raise InputError(f"No feature matches in {' and '.join(map(quoted, found))} at once.")
        return sorted(rows)

    def name_column(self) -> str | None:
        """The column that best tells the features apart for a person."""

        def merit(name: str) -> tuple[bool, bool, bool, int]:
            texts = self.columns[name]
            worded = any(character.isalpha() for text in texts[:20] for character in text)
            return name.lower() == "name", worded, "name" in name.lower(), len(set(texts))

        return max(self.columns, key=merit, default=None)

    def _column(self, name: str) -> str:
        if not self.columns:
            raise InputError("Its features have no properties to choose them by.")
        for column in (name, *self.columns):
            if column in self.columns and column.casefold() == name.casefold():
                return column
        raise InputError(f"There is no column {quoted(name)}. {_suggestion(name, self.columns)}")

    def _rows(self, column: str, value: str) -> list[int]:
        texts = self.columns[column]
        for form in (str, folded):
            wanted = form(value)
            if rows := [row for row, text in enumerate(texts) if form(text) == wanted]:
                return rows
        raise InputError(f"No feature has {column} = {quoted(value)}. {_suggestion(value, texts)}")


def folded(text: str) -> str:
    """Without capitals or accents, for matching what people type."""
    letters = unicodedata.normalize("NFKD", text.strip().casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _suggestion(wrong: str, choices: Iterable[str]) -> str:
    known, wanted = {folded(choice): choice for choice in choices if choice}, folded(wrong)
    near = difflib.get_close_matches(wanted, known, _SUGGESTIONS, 0.65)
    near += [key for key in known if wanted and wanted in key and key not in near]
    listed = ", ".join(quoted(known[key]) for key in (near or list(known))[:_SUGGESTIONS])
    if near:
        return f"Near matches: {listed}."
    return f"There are {listed}" + (
        f" and {more:,} more." if (more := len(known) - _SUGGESTIONS) > 0 else "."
    )
