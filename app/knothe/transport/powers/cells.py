"""The curved cells of some potentials, their masses, and the derivatives of those masses."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from knothe.geometry.arrays import Couplings, Floats, Labels, Moments, Neighbours, Pairs
from knothe.geometry.double_double import combine
from knothe.geometry.power_integrals import integrate
from knothe.geometry.power_sweep import sweep
from knothe.geometry.power_walls import within_walls
from knothe.transport.continuation.state import State
from knothe.transport.errors import ConvergenceError
from knothe.transport.powers.sites import PowerSites

BORDERS_A_SITE = (6, 24, 200)  # The room that the sweep is given, by turns. A cell in one piece needs 3.
FINE_ERROR = 0.2  # The part of a mass's tolerance that Gauss's rule may use up. Kronrod's uses far less.
ROUGH_ERROR = 2e-3  # The part of a share that it may, far from the answer.
SMALL_RATIO = 0.05  # A cell with less than this part of its share is always integrated finely.
NO_MASS = 1e-15  # Less than this is what rounding leaves of a cell that lies outside the domain.
NO_NEIGHBOURS = Neighbours(np.zeros(1, np.int64), np.empty(0, np.int32))  # The sweep needs no guess.


class Arcs(NamedTuple):
    labels: Labels
    """The site below each arc, the site above it, and its kind if it is within the domain."""
    spans: Floats
    """Its left end and its right end."""


@dataclass(eq=False)
class PowerState(State):
    sites: PowerSites
    borders: Arcs
    """Within the domain's box."""
    arcs: Arcs
    """Within the domain."""
    moments: Moments
    weights: Floats
    drift: Floats

    @property
    def diagram(self) -> tuple[Floats, Pairs, float, float]:
        """The first arguments of every kernel."""
        return self.sites.table, self.lift, self.eps, self.sites.power

    @cached_property
    def couplings(self) -> Couplings:
        kept = (self.weights > 0) & (self.arcs.labels[:, :2].min(axis=1) >= 0)
        return Couplings(np.ascontiguousarray(self.arcs.labels[kept, :2]), self.weights[kept], self.drift)

    def cost_parts(self, *, rough: bool) -> Floats:
        """The means of |Δx|^p and |Δy|^p."""
        accuracy = _accuracy(self.sites, np.full(len(self.sites), rough))
        return integrate(*self.diagram, *self.arcs, *accuracy, True)[3].clip(0) / self.sites.area

    def slope(self, rest: Pairs) -> Pairs:
        """The known part is lift/ε, under which sites tied in y do not move their boundary."""
        return combine(1 / self.eps, self.lift, 1.0, rest)


def find_borders(sites: PowerSites, eps: float, lift: Pairs) -> Arcs:
    for room in BORDERS_A_SITE:
        pairs, spans, done = sweep(sites.table, lift, eps, sites.power, sites.box, room * (len(sites) + 8))
        if done:
            return Arcs(pairs, spans)
    raise ConvergenceError("Some cells are too thin for doubles to tell where they begin and end.")


def measure(sites: PowerSites, eps: float, lift: Pairs, borders: Arcs, *, rough: bool = False) -> PowerState:
    """The state with these borders. A `rough` one is several times quicker, and good to about 1e-4."""
    diagram, walls = (sites.table, lift, eps, sites.power), (sites.floor, sites.ceiling)
    room, needed = 0, 2 * len(borders.labels) + 4 * (len(sites.floor) + len(sites.ceiling))
    while needed > room:
        room = needed
        labels, spans, needed = within_walls(*diagram, *borders, *walls, room)
    loose = np.full(len(sites), rough)
    moments, drift, weights, _ = integrate(*diagram, labels, spans, *_accuracy(sites, loose), False)
    if rough and not (loose := moments[:, 0] > SMALL_RATIO * sites.area * sites.plane.shares).all():
        moments, drift, weights, _ = integrate(*diagram, labels, spans, *_accuracy(sites, loose), False)
    moments /= sites.area
    moments[moments[:, 0] < NO_MASS] = 0.0
    generic = eps, lift, NO_NEIGHBOURS, moments[:, 0], sites.plane.shares, sites.plane.tolerances
    arcs = Arcs(labels, spans)
    return PowerState(*generic, sites, borders, arcs, moments, weights / sites.area, drift / sites.area)


def _accuracy(sites: PowerSites, rough: NDArray[np.bool_]) -> tuple[Floats, NDArray[np.bool_]]:
    allowed = np.where(rough, ROUGH_ERROR * sites.plane.shares, FINE_ERROR * sites.plane.tolerances)
    return sites.area * allowed, rough
