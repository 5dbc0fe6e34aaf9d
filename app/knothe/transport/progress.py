"""How long computations report, and how they are cancelled."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

Stage = Literal[
    "strips",  # Knothe's map, where a path starts.
    "guess",  # A start that needs no other answer.
    "warm",  # A start from the answer to a similar problem.
    "prediction",  # A step along the paper's ODE,
    "rejected",  # and one that went too far to be corrected.
    "interpolation",  # A start between two nodes of the path.
    "correction",  # A step of Newton's method.
    "euler",
    "gradient",
]


@dataclass(frozen=True)
class Progress:
    """The solver's state between two steps."""

    eps: float
    error: float
    """The worst relative mass error at this iterate."""
    fraction: float
    """An estimate of the share of the work done, from 0 to 1."""
    stage: Stage | None = None
    """What made this iterate; None if the report is of other work."""
    cells: Callable[[], Any] | None = None
    """Builds the iterate's `Tessellation`, which costs nothing unless it is called."""


Watch = Callable[[Progress], None]
"""Called between steps, on the solving thread. It cancels the work by raising `Cancelled`."""


def unwatched(progress: Progress) -> None:
    """The `Watch` of a caller who only wants the answer."""
