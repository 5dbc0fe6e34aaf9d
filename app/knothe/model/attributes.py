"""A table's other columns, which stay with their points so that results can be joined back."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from knothe.geometry.arrays import Floats, Ints


@dataclass(frozen=True)
class Attribute:
    name: str
    texts: tuple[str, ...]
    """One for each point, as the file wrote it; "" where it has none."""
    numeric: bool = False
    """Whether every text but "" is a number as JSON writes it. One such as 007 makes the column text."""

    @cached_property
    def numbers(self) -> Floats:
        """Of a numeric column; NaN where there is none."""
        return np.array([float(text or "nan") for text in self.texts])

    def taken(self, rows: Ints) -> Self:
        return replace(self, texts=tuple(map(self.texts.__getitem__, rows.tolist())))

    def padded(self, count: int) -> Self:
        """With empty entries added, up to so many."""
        return replace(self, texts=self.texts + ("",) * (count - len(self.texts)))
