"""The values of ε at which the cells change neighbours.

A border's length is continuous in ε, and smooth between two changes. The path is sampled on a grid. Where
a border is present at one sample and absent at the next, secants on its length close in on its root, from
the side where it exists. A border that comes and goes between two samples shows as a dip in the length of
another border, or of a cell's side along the outline, and the path is sampled at the bottom of the dip.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from knothe.geometry.arrays import Floats, Ints, Neighbours, Pairs
from knothe.geometry.double_double import combine, pinned
from knothe.transport.borders import Change, changes_refusal
from knothe.transport.continuation.newton import Hessian, polish
from knothe.transport.continuation.stepper import Stepper
from knothe.transport.eps import LEAST_EPS, unfold
from knothe.transport.errors import InputError
from knothe.transport.flat.slicing import find_cuts
from knothe.transport.plane.borders import Complexes, pieces_of, summed, within_domain
from knothe.transport.plane.cells import PlaneState
from knothe.transport.plane.family import PlaneFamily
from knothe.transport.plane.solution import cut_axis
from knothe.transport.problem import FEW_SIDES, AnyProblem, Problem
from knothe.transport.progress import Progress, Watch, unwatched
from knothe.transport.rows import members

GRID = 1.05  # The ratio between the values of ε that are sampled in any case.
LINEAR = 1e-4  # Lengths that are this near to those of Knothe's strips are taken to be linear in ε.
PRESENT = 2e-11  # A border exists if it is longer than this, in the solver's units.
NEAR = 2e-9  # A root is settled by a sample this near to it, relatively,
SHORT = 4 * PRESENT  # or by one at which its border is this short.
SAME = 4e-9  # Roots this close are one change.
CROWD = 8  # An interval in which more borders than this come or go is simply halved.
REACH = 10  # A secant or a parabola looks back or ahead over at most so many samples.
NARROWEST_DIP = 1e-6
EXACT_STEPS = 5  # The most undamped Newton steps for a sample.
ROUNDING = 1e-13  # A relative mass error that no step would shrink,
LAST_STEP = 2e-8  # and one that a single step brings down to that.


@dataclass(frozen=True, eq=False)
class Sample:
    eps: float
    lift: Pairs
    neighbours: Neighbours
    keys: Ints
    """In order: a negative number for each side of a cell on the outline, then i·N + j for each border."""
    lengths: Floats
    middles: Complexes
    """Of the borders alone."""
    borders: frozenset[int]

    def length(self, key: int) -> float:
        return float(self.lengths[self.keys.searchsorted(key)])

    def lengths_of(self, keys: Ints) -> Floats:
        """0 for any that it lacks."""
        if not len(self.keys):
            return np.zeros(len(keys))
        places = self.keys.searchsorted(keys).clip(max=len(self.keys) - 1)
        return np.where(self.keys[places] == keys, self.lengths[places], 0.0)

    def middle(self, key: int) -> complex:
        return complex(self.middles[self.keys.searchsorted(key) - len(self.keys)])


class Root(NamedTuple):
    eps: float
    key: int
    born: bool
    place: tuple[float, float]


class Guess(NamedTuple):
    """What a secant says of one border's root."""

    eps: float
    wanted: float | None
    """Where to sample next; None if the root is settled."""
    margin: float
    """How far past the root the borders that take this one's place should have some length."""


def find_changes(problem: AnyProblem, watch: Watch = unwatched) -> tuple[Change, ...]:
    if lack := changes_refusal(problem):
        raise InputError(f"The changes of neighbours need {lack}.")
    assert isinstance(problem, Problem)
    lower, upper = (list(_Sweep(problem, turned, watch).roots()) for turned in (False, True))
    groups: list[list[Root]] = []
    for root in sorted(lower + upper):
        if not groups or root.eps > groups[-1][0].eps * (1 + SAME):
            groups.append([])
        groups[-1].append(root)
    changes = (_change(group, len(problem)) for group in groups)
    return tuple(change for change in changes if change.places)


def _change(roots: list[Root], count: int) -> Change:
    """A border that dies and is born again at one ε has not changed."""
    gained = dict.fromkeys(sorted(root.key for root in roots), 0)
    for root in roots:
        gained[root.key] += 1 if root.born else -1
    born, dead = ([key for key, gain in gained.items() if sign * gain > 0] for sign in (1, -1))
    places, eps = {root.key: root.place for root in roots}, roots[len(roots) // 2].eps
    return Change(
        1.0 if abs(eps - 1) < NEAR else eps,
        tuple(divmod(key, count) for key in born),
        tuple(divmod(key, count) for key in dead),
        tuple(places[key] for key in born + dead),
    )


class _Sweep:
    """Goes through one branch, from Knothe's strips to ε = 1."""

    def __init__(self, problem: Problem, turned: bool, watch: Watch) -> None:
        self._family, self._watch, self._hessian = PlaneFamily(problem, turned), watch, Hessian()
        self._samples: list[Sample] = []

    def roots(self) -> Iterator[Root]:
        strips = self._exact(self._family.start())
        first = self._first_sample(strips)
        self._samples, index = [strips, first], 0
        samples = self._samples
        while True:
            while len(samples) < index + 3 and (last := samples[-1]).eps < 1:
                eps = last.eps * GRID if last.eps * GRID**1.5 < 1 else 1.0
                samples.append(self._on_chord(eps, samples[-2], last))
            if index + 1 == len(samples):
                return
            below, above = samples[index : index + 2]
            done = max(1 - math.log(below.eps) / math.log(first.eps), 0.0) ** 2
            self._watch(Progress(below.eps, 0.0, (self._family.turned + done) / 2))
            differing = below.borders ^ above.borders
            crowded = len(differing) > CROWD and not _is_narrow(below, above) and below is not strips
            guesses = {} if crowded else {key: self._guess(index, key) for key in differing}
            wanted = _between(below, above) if crowded else self._wanted(index, guesses)
            if wanted is not None:
                samples.insert(index + 1, self._on_chord(wanted, below, above))
                continue
            yield from (self._root(key, guess.eps, below, above) for key, guess in guesses.items())
            if index < REACH:
                index += 1
            else:
                del samples[0]

    def _first_sample(self, strips: Sample) -> Sample:
        eps = min(self._family.first_eps, 0.1)
        while True:
            sample = self._exact(self._family.start(eps))
            keys = np.union1d(sample.keys, strips.keys)
            change = np.abs(sample.lengths_of(keys) - strips.lengths_of(keys)).max(initial=0.0)
            if change < LINEAR or eps < 1e6 * LEAST_EPS:
                return sample
            eps /= 10

    def _wanted(self, index: int, guesses: dict[int, Guess]) -> float | None:
        """Where to sample between a sample and the next, if anywhere."""
        below, above = self._samples[index : index + 2]
        if _is_narrow(below, above):
            return None
        unsettled = [guess for guess in guesses.values() if guess.wanted is not None]
        if not unsettled:
            return self._dip(index)
        # As one border dies another is usually born, and one sample just past the root shows that.
        for key, guess in guesses.items():
            past = guess.eps + (guess.margin if key in below.borders else -guess.margin)
            if guess.wanted is None and below.eps + guess.margin / 2 < past < above.eps - guess.margin / 2:
                return past
        return min(unsettled).wanted

    def _guess(self, index: int, key: int) -> Guess:
        samples = self._samples
        below, above = samples[index : index + 2]
        dying = key in below.borders
        near, other, sign = (below, above, 1) if dying else (above, below, -1)
        behind = samples[:index][::-1] if dying else samples[index + 2 : index + 2 + REACH]
        length, width, middle = near.length(key), above.eps - below.eps, _between(below, above)
        far = next(
            (s for s in behind if key not in s.borders or s.length(key) > 1.01 * length + PRESENT), None
        )
        if far is None or key not in far.borders:
            return Guess(middle, middle, 0.0)
        spacing = abs(far.eps - near.eps)
        run = spacing / (far.length(key) - length)  # The change in ε for a unit of length.
        distance = run * length
        root, least = near.eps + sign * distance, max(NEAR * near.eps, SHORT * run)
        if distance <= least:
            at_strips = below.eps == LEAST_EPS and distance > 0.2 * near.eps
            return Guess(0.0 if at_strips else root, None, 1.5 * least)
        if distance > 1.5 * width:
            return Guess(middle, middle, 0.0)
        # Stop short by the secant's likely error, since only a sample on this side refines it.
        wanted = root - sign * max(min(3 * distance * spacing / near.eps, distance / 4), least / 2)
        if sign * (other.eps - wanted) < least / 4:
            wanted = other.eps - sign * width / 8
        return Guess(root, wanted, 0.0)

    def _dip(self, index: int) -> float | None:
        """The bottom of a parabola through three samples, if some length falls nearly to zero there."""
        samples = self._samples
        below, above = samples[index : index + 2]
        if (width := above.eps - below.eps) < NARROWEST_DIP * above.eps:
            return None
        first, last = below.lengths, above.lengths_of(below.keys)
        for side in (samples[:index][::-1], samples[index + 2 :]):
            third = next((s for s in side if max(below.eps - s.eps, s.eps - above.eps) > width / 4), None)
            if third is None:
                continue
            t, known = (third.eps - below.eps) / width, third.lengths_of(below.keys)
            bend = (known - first - t * (last - first)) / (t * (t - 1))
            rows = np.flatnonzero((0.9 * bend > np.abs(last - first)) & (last > 0) & (known > 0))
            bottom = 0.5 - (last - first)[rows] / (2 * bend[rows])
            deep = first[rows] - bend[rows] * bottom**2 < np.minimum(first, last)[rows] / 2
            if deep.any():
                return below.eps + width * float(bottom[deep][0])
        return None

    def _root(self, key: int, eps: float, below: Sample, above: Sample) -> Root:
        family, born = self._family, key in above.borders
        middle = (above if born else below).middle(key)
        x, y = family.sites.source.units.outward(np.array([[middle.real, middle.imag]]))[0].tolist()
        return Root(unfold(family.turned, min(eps, 1.0)), key, born != family.turned, (x, y))

    def _on_chord(self, eps: float, below: Sample, above: Sample) -> Sample:
        t = (eps - below.eps) / (above.eps - below.eps)
        lift = combine(1.0, below.lift, t, combine(1.0, above.lift, -1.0, below.lift))
        return self._exact(self._family.evaluate_anyway(eps, lift, (above if t > 0.5 else below).neighbours))

    def _exact(self, state: PlaneState) -> Sample:
        """Newton's steps go on to rounding, since the usual tolerance would blur the roots."""
        family, eps = self._family, state.eps
        if state.error > 1e-2 and not (state := polish(family, state, unwatched)).exact:
            state = family.solve_afresh(eps, unwatched) or Stepper(family).walk(eps, unwatched)
        for _ in range(EXACT_STEPS):
            if (error := state.error) < ROUNDING:
                break
            step = self._hessian.solve(state, state.excess, (error**2 / 10 + 1e-16) * state.shares)
            trial = family.evaluate_anyway(eps, combine(1.0, state.lift, 1.0, pinned(step)), state.neighbours)
            state = trial if trial.error < error else state
            if error < LAST_STEP or state.error > error / 2:
                break
        return _measured(family.problem, state)


def _is_narrow(below: Sample, above: Sample) -> bool:
    return above.eps - below.eps <= NEAR * above.eps or above.eps < 1e3 * LEAST_EPS


def _between(below: Sample, above: Sample) -> float:
    return above.eps / 8 if below.eps == LEAST_EPS else (below.eps + above.eps) / 2


def _measured(problem: Problem, state: PlaneState) -> Sample:
    sites, rings, axis = state.sites, within_domain(state), cut_axis(state.sites)
    cuts = np.empty(0)
    if len(sites.rows) > len(sites):
        cuts = find_cuts(sites.source, rings, sites.row_starts, problem.masses[sites.rows], axis)
    keys, lengths, middles, _ = summed(pieces_of(state, rings, cuts, axis), len(problem))
    present = lengths > PRESENT

    # A side on the outline is measured by its chord, in which the parts that a ring doubles cancel.
    edges, vertices = np.flatnonzero(rings.labels < 0), rings.xy.view(complex).ravel()
    owners = members(rings.starts)[edges]
    runs = vertices[np.where(edges + 1 < rings.starts[owners + 1], edges + 1, rings.starts[owners])]
    runs, slots = runs - vertices[edges], owners * FEW_SIDES - rings.labels[edges]
    chords = np.hypot(np.bincount(slots, runs.real), np.bincount(slots, runs.imag))
    sides = np.flatnonzero(chords > PRESENT)[::-1]
    return Sample(
        state.eps,
        state.lift,
        state.neighbours,
        np.concatenate([-sides, keys[present]]),
        np.concatenate([chords[sides], lengths[present]]),
        middles[present],
        frozenset(keys[present].tolist()),
    )
