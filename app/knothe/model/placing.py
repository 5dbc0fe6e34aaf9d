"""Documents whose points Knothe places or moves."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from knothe.analysis.placement import masses_of, placing
from knothe.analysis.relaxation import Round, rounds
from knothe.geometry.arrays import Floats, Ints, Positions
from knothe.model.attributes import Attribute
from knothe.model.document import Document
from knothe.model.solid import Solid
from knothe.transport.errors import InputError
from knothe.transport.flat.tessellation import count_in_pieces
from knothe.transport.progress import Watch

Report = Callable[[float, str], None]
"""Told the share of the work done, and what is being done. It cancels by raising `Cancelled`."""

MOST_SPREAD = 3.0  # The masses of 10,000 parts then span ten decades.


def check_spread(spread: float) -> float:
    if not 0 <= spread <= MOST_SPREAD:
        raise InputError(f"The spread must be from 0 to {MOST_SPREAD:g}, not {spread:g}.")
    return spread


@dataclass(frozen=True, eq=False)
class Parts:
    """Rows that have no positions yet."""

    masses: Floats
    labels: tuple[str, ...] | None = None
    attributes: tuple[Attribute, ...] = ()
    bounds: Floats | None = None

    @classmethod
    def equal(cls, count: int) -> "Parts":
        return cls(masses_of(count))

    @classmethod
    def lognormal(cls, count: int, spread: float, seed: int) -> "Parts":
        """Masses whose logarithms are drawn with that standard deviation. With none they are equal."""
        # A stream of its own, so that the masses are independent of where the same seed places the points.
        draws = np.random.default_rng([seed, 1]).standard_normal(count)
        return cls(masses_of(count) * np.exp(check_spread(spread) * draws))

    @classmethod
    def of(cls, document: Document) -> "Parts":
        return cls(document.masses, document.labels, document.attributes, document.bounds)


def placed(document: Document, parts: Parts, seed: int, report: Report) -> tuple[Document, Round]:
    """The document with a point for each part in place of its own, and the last round."""
    count, domain = len(parts.masses), document.domain
    inside = (
        domain.vertices[0]
        if isinstance(domain, Solid)
        else shapely.get_coordinates(domain.representative_point())
    )
    unplaced = replace(
        document,
        points=np.tile(inside, (count, 1)),
        masses=parts.masses,
        labels=parts.labels or ("",) * count,
        colours=np.arange(count),
        attributes=parts.attributes,
        bounds=parts.bounds,
        title="",
        note="",
    )
    last = _last(lambda watch: placing(unplaced.problem(), seed, watch), report)
    return with_working_points(unplaced, last.problem.points), last


def relaxed(document: Document, report: Report) -> tuple[Document, Round]:
    last = _last(lambda watch: rounds(document.problem(), watch=watch), report)
    return with_working_points(document, last.problem.points), last


def _last(start: Callable[[Watch], Iterator[Round]], report: Report) -> Round:
    latest: deque[Round] = deque(maxlen=1)

    def tell(*_: object) -> None:
        fraction, number = (latest[0].fraction, latest[0].number) if latest else (0.0, 0)
        report(fraction, f"Relaxing, round {number + 1:,}")

    for each in start(tell):
        latest.append(each)
        tell()
    return latest[0]


def with_working_points(document: Document, points: Positions) -> Document:
    """With points in working coordinates. One that has not moved keeps its own to the last bit."""
    rows: Ints = np.flatnonzero((points != document.working_points).any(axis=1))
    given = document.points.copy()
    given[rows] = document.coordinates.inverse(points[rows])
    return replace(document, points=given)


def pieces_note(document: Document, eps: float, watch: Watch) -> str:
    """A sentence on how many cells are in several pieces."""
    from knothe.transport.methods.newton import exact

    problem = document.plane_problem()
    count = 0 if problem.convex else count_in_pieces(exact(problem, eps, watch=watch).cells)
    if not count:
        return "No part is in several pieces."
    return f"In several pieces: {count:,} of {len(problem):,} part{'s' * (len(problem) > 1)}."


def points_on(shape: Document, count: int, seed: int, target: Document, report: Report) -> Positions:
    """Points that follow the source of `shape`, fitted undistorted into the box of `target`'s domain.

    They are in the working coordinates of `target`.
    """
    _, last = placed(shape, Parts.equal(count), seed, report)
    own, box = (np.reshape(each.working_domain.bounds, (2, 2)) for each in (shape, target))
    scale = (np.ptp(box, axis=0) / np.ptp(own, axis=0)).min()
    return np.asarray(box.mean(axis=0) + scale * (last.problem.points - own.mean(axis=0)))
