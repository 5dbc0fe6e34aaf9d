"""What the window asks of the worker, and what comes back."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from knothe.model.document import Document
    from knothe.transport.history import Step, Stop
    from knothe.transport.problem import Problem
    from knothe.transport.tessellation import Polygons, Tessellation


@dataclass(frozen=True, eq=False)
class Request:
    """Everything the worker needs to know; a newer request replaces an older one."""

    document: Document
    wants: frozenset[str]
    epoch: int
    """Answers to an earlier epoch are stale. It stays the same through a drag and as ε moves."""
    dragging: bool


class Activity(Enum):
    IDLE = auto()
    PREPARING = auto()
    """The kernels are being loaded, or compiled on a first launch."""
    SOLVING = auto()
    """The cells at the ε on screen."""
    TRACING = auto()
    """The overlays and the rest of the family."""
    CANCELLED = auto()


@dataclass(frozen=True, eq=False)
class Results:
    """All that is known so far about one problem under one method.

    The rows are always those of the session's document. During a drag the positions, and while the
    slider moves `current.eps`, may be a frame behind it. A field that did not change is the same object.
    """

    document: Document | None = None
    """The document that was solved."""
    problem: Problem | None = None
    span: tuple[float, float] | None = None
    """The problem's span of ε, worked out here so that the window's thread need not."""
    current: Tessellation | None = None
    """The method's cells at the slider's ε, or where Euler stopped. They may not be `exact`."""
    strips: Tessellation | None = None
    brenier: Tessellation | None = None
    exact: Tessellation | None = None
    """At `current.eps`: `current` itself if that is exact, else solved for a layer or `want("exact")`."""
    mismatch: Polygons | None = None
    steps: tuple[Step, ...] = ()
    """The method's path so far; `newton` and `gradient` have none."""
    exact_steps: tuple[Step, ...] = ()
    """The exact path so far, whatever the method."""
    residuals: tuple[float, ...] = ()
    """The worst relative mass error at each iteration of `newton` or `gradient`."""
    thumbnails: tuple[Tessellation, ...] = ()
    stop: Stop | None = None
    ties: int = 0
    """Under `euler`, how many points share their y with another, which the paper assumes none do."""
    seconds: float = 0.0
    """The time that `current` took."""
    error: str = ""
    """Why something could not be solved, as a sentence for the user."""
