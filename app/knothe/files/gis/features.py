"""The features of a map, and choosing among them by their properties."""

import difflib
import itertools
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.files.gis.parts import LINE, POLYGON, left_out
from knothe.files.numbers import quoted
from knothe.files.tables.attributes import attribute_of
from knothe.files.tables.table import Column, cell_text
from knothe.model.attributes import Attribute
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
    attributes: tuple[Attribute, ...] = ()
    """Every column of the file, in its order and with its type, and then any that Knothe adds."""
    crs: str = ""
    usually_degrees: bool = False
    """Whether the format prescribes WGS 84 where no system is stated, though not every file obeys."""
    remark: str = ""
    """Continues the sentence that says what was read."""
    notes: tuple[str, ...] = ()
    assumed_encoding: str | None = None
    layer_column: str = ""
    """The attribute that names each feature's layer, if there are several."""
    layers_without_crs: frozenset[str] = frozenset()
    places: Sequence[int] = ()
    """The number of each in its file, from 1, if that is not simply its row."""

    @classmethod
    def of(
        cls,
        parts: NDArray[np.object_],
        owners: NDArray[np.intp],
        columns: Mapping[str, Column],
        crs: str = "",
        unread: Any = (),
        *,
        spelt: bool = False,
    ) -> Self:
        """From `single_parts`. The rest are counted in a note, with any whose dimensions are `unread`."""
        dimensions = shapely.get_dimensions(parts)
        kept = dimensions == (POLYGON if POLYGON in dimensions else LINE)
        rows, starts = (found.tolist() for found in np.unique(owners[kept], return_index=True))
        flat = shapely.force_2d(parts[kept]) if shapely.has_z(parts).any() else parts[kept]
        listed = flat.tolist()
        return cls(
            [listed[start:end] for start, end in itertools.pairwise([*starts, len(listed)])],
            tuple(attribute_of(cell_text(name), cells, rows, spelt) for name, cells in columns.items()),
            crs,
            notes=left_out(np.append(dimensions[~kept], unread)),
            places=[row + 1 for row in rows],
        )

    @cached_property
    def columns(self) -> Mapping[str, Sequence[str]]:
        """To choose by: for each attribute that is not empty, a line of text for each feature."""
        return {a.name: list(map(cell_text, a.texts)) for a in self.attributes if any(a.texts)}

    def __len__(self) -> int:
        return len(self.parts)

    def place(self, row: int) -> int:
        return self.places[row] if self.places else row + 1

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
