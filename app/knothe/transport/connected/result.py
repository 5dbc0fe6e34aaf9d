"""Connected parts, and what the user is told of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum

from knothe.geometry.arrays import Floats
from knothe.transport.problem import Domain

MOST_NAMED = 8  # Parts that a sentence lists by number.
ALL_CONNECTED = "Every part is in one piece."


class Cause(Enum):
    """Why a part is in several pieces. The value completes "Part 3 is in pieces because"."""

    ISLANDS = "the domain itself is"
    SCRAP = "no way was found to hand over a scrap and keep the masses exact"


@dataclass(frozen=True, eq=False)
class ConnectedParts:
    cells: tuple[Domain, ...]
    masses: Floats
    """The share of the source that each really holds."""
    centroids: Floats
    """Weighted by the source; NaN for an empty part."""
    scraps: int
    """How many were handed over. With none, these are the answer's own cells."""
    handed_over: float
    """The share of the source in those scraps, before the borders moved to make the masses good."""
    in_pieces: Mapping[int, Cause]
    """By row, the parts that are still in several pieces."""

    @property
    def note(self) -> str:
        sentences = []
        if self.scraps:
            scraps = "1 scrap" if self.scraps == 1 else f"{self.scraps:,} scraps"
            share = f"{100 * self.handed_over:.2g}%" if self.handed_over >= 1e-5 else "under 0.001%"
            sentences.append(
                f"Handed over {scraps}, {share} of the whole: "
                "the parts are exact in mass, but no longer the cheapest."
            )
        for cause in Cause:
            if rows := [row for row, why in self.in_pieces.items() if why is cause]:
                sentences.append(f"{_subject(rows)} in pieces because {cause.value}.")
        return " ".join(sentences if self.in_pieces else [*sentences, ALL_CONNECTED])


def _subject(rows: list[int]) -> str:
    names = [str(row + 1) for row in rows[:MOST_NAMED]]
    if len(rows) > MOST_NAMED:
        names.append(f"{len(rows) - MOST_NAMED:,} more")
    return f"Parts {', '.join(names[:-1])} and {names[-1]} are" if len(rows) > 1 else f"Part {names[0]} is"
