"""The colours of every picture, and which of them each point takes."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from knothe.model.document import Document

SLOTS = 10  # How many colours a palette holds. Larger slots wrap around.
SKETCH_SIDE = 12  # Of the grid on which a few points' cells are estimated, to colour them,
SKETCH_EPS = (0.03, 0.15, 1.0, 7.0, 30.0)  # at these values of ε.


@dataclass(frozen=True)
class Theme:
    """Colours as `#rrggbb`."""

    dark: bool
    background: str
    ink: str
    muted: str
    grid: str
    accent: str
    warning: str
    strips: str
    brenier: str
    exact: str
    mismatch: str
    fills: tuple[str, ...]
    """The cells' colours, by slot."""
    marks: tuple[str, ...]
    """A stronger shade of each fill, for points, curves and bars."""
    errors: tuple[str, ...]
    """A diverging scale, from too little mass through none to too much."""

    def fill(self, slot: int) -> str:
        return self.fills[slot % SLOTS]

    def mark(self, slot: int) -> str:
        return self.marks[slot % SLOTS]


def _colours(text: str) -> tuple[str, ...]:
    return tuple(f"#{word}" for word in text.split())


LIGHT = Theme(
    dark=False,
    background="#fbfaf7",
    ink="#22262e",
    muted="#666d79",
    grid="#e2e2e0",
    accent="#1f6fc4",
    warning="#b3400c",
    strips="#4a5568",
    brenier="#22262e",
    exact="#123a8c",
    mismatch="#c2182b",
    fills=_colours("9bb7ec e8997d fbeaa6 56bead f9c4c6 a9dbfd c4d180 a090c7 d5f1f5 bb9049"),
    marks=_colours("527cce ba5935 bea32b 008d79 cb797f 419ed5 889520 7355ac 80afb6 915b00"),
    errors=_colours("3a72b0 9cc0e0 f2f0ea eeae8a c4502c"),
)

DARK = Theme(
    dark=True,
    background="#1b1e24",
    ink="#e8eaee",
    muted="#9ba3b0",
    grid="#343944",
    accent="#6fb1f5",
    warning="#ffa066",
    strips="#c3cad6",
    brenier="#f2f3f5",
    exact="#fff3a8",
    mismatch="#ff6b6b",
    fills=_colours("5e74b8 b96752 cbaa57 239081 c08b9f 65a9d0 7fa166 69589b 9fb2b8 86583c"),
    marks=_colours("9bc2ff fea585 f2dc80 56d3c0 ffbabd 90dbff c7d57b bca4f4 bce5eb dba958"),
    errors=_colours("6aa9ec 3c6796 383c44 9a5a3e f08c5c"),
)


def channels(colours: tuple[str, ...]) -> NDArray[np.float64]:
    """Red, green and blue from 0 to 255, one row a colour."""
    return np.array([list(bytes.fromhex(colour[1:])) for colour in colours], dtype=np.float64)


def _likeness() -> NDArray[np.float64]:
    """1 for a slot with itself, falling to 0 for slots that differ even without red-green vision."""
    red, green, blue = channels(LIGHT.fills).T
    seen = np.column_stack([0.3 * red + 0.7 * green, 0.5 * (0.3 * red + 0.7 * green - blue)])
    distance = np.linalg.norm(seen[:, None] - seen[None], axis=2)
    return np.where(np.eye(SLOTS, dtype=bool), 1.0, 0.15 * np.exp(-((distance / 24) ** 2)))


_LIKENESS = _likeness()


def _likely_neighbours(points: NDArray[np.float64]) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """For each point, the rows whose cells may touch its own at some ε, and how likely each is to.

    At ε = 0 and ∞ cells lie in order of y and of x. Between, they lie much as the points do, with x
    counting for √ε times as much as y. Ranks stand in for coordinates, to even out clusters. N marks no row.
    """
    count = len(points)
    orders = [np.lexsort(points.T[::-1]), np.lexsort(points.T)]
    ranks = np.argsort(orders, axis=1)
    tables, weights = [], []
    for order, rank in zip(orders, ranks, strict=True):
        line = np.pad(order, 1, constant_values=count)
        tables.append(np.column_stack([line[rank], line[rank + 2]]))
        weights += [3.0, 3.0]
    for stretch, kept, weight in ((1, 12, 1.0), (0.15, 6, 0.4), (1 / 0.15, 6, 0.4)):
        tables.append(_nearest(ranks, stretch)[:, :kept])
        weights += (weight / (1 + (np.arange(kept) / 5) ** 3)).tolist()
    return np.hstack(tables), np.array(weights)


def _nearest(ranks: NDArray[np.intp], stretch: float) -> NDArray[np.intp]:
    """Rows near each point once x is stretched, nearest first: from its own level band and the next two."""
    x, y = ranks
    count = len(x)
    key = y // math.ceil(1.5 * math.sqrt(count * stretch)) * count + x
    order = np.argsort(key)
    key, x, y = key[order], x[order], y[order]
    places = np.searchsorted(key, key + count * np.array([[-1], [0], [1]])).T
    places = (places[..., None] + np.arange(-3, 4)).reshape(count, -1)
    absent = (places < 0) | (places >= count) | (places == np.arange(count)[:, None])
    places[absent] = 0
    distances = np.where(
        absent, np.inf, (stretch * (x[places] - x[:, None])) ** 2 + (y[places] - y[:, None]) ** 2
    )
    rows = np.take_along_axis(np.where(absent, count, order[places]), np.argsort(distances, axis=1), axis=1)
    return np.asarray(rows[np.argsort(order)])


def _closeness(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each pair of a few points, a weight that is small only if their cells stay apart at every ε.

    It is the overlap of blurred cells on a coarse grid over a square, from Sinkhorn's iteration.
    """
    side = np.linspace(-0.5, 0.5, SKETCH_SIDE)
    grid = np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2)
    sites = (points - points[0]) / (np.ptp(points, axis=0).max() or 1)
    weights = np.array([(eps, 1) for eps in SKETCH_EPS]) / np.maximum(SKETCH_EPS, 1)[:, None]
    gains = (weights[:, None] * grid) @ sites.T
    for blur in np.geomspace(0.2, 0.004, 60).tolist():
        shares = np.exp((gains - gains.max(axis=2, keepdims=True)) / blur) + 1e-100
        shares /= shares.sum(axis=2, keepdims=True)
        gains -= blur * np.log(len(points) * shares.mean(axis=1, keepdims=True))
    shares = shares.reshape(-1, len(points))
    # At ε = 0 and ∞, cells meet in the order of y and of x.
    ranks = np.argsort([np.lexsort(points.T[::-1]), np.lexsort(points.T)], axis=1)
    in_turn = (np.abs(ranks[:, :, None] - ranks[:, None]) == 1).sum(axis=0)
    return np.asarray((shares.T @ shares + SKETCH_SIDE * in_turn) * (1 - np.eye(len(points))))


def _pair_off(points: NDArray[np.float64]) -> NDArray[np.int64]:
    """No colour more than twice, swapped about for as long as that parts the points that share one."""
    closeness, slots = _closeness(points), np.arange(len(points), dtype=np.int64) % SLOTS
    while True:
        # costs[i, j] is what point i would pay in j's colour, once j has left it.
        costs = closeness @ (slots[:, None] == slots) - closeness
        changes = costs + costs.T - np.diag(costs) - np.diag(costs)[:, None]
        changes[slots[:, None] == slots] = 0
        i, j = np.unravel_index(changes.argmin(), changes.shape)
        if changes[i, j] > -1e-12:
            return slots
        slots[[i, j]] = slots[[j, i]]


def _upright(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """Points in space are judged by y and z, which order Knothe's slabs and bars."""
    return np.asarray(points)[..., -2:]


def assign_colours(points: NDArray[np.float64]) -> NDArray[np.int64]:
    """A slot for each point, such that cells which meet on the way from ε = 0 to ∞ seldom look alike."""
    count, points = len(points), _upright(points)
    if count <= SLOTS:
        return np.arange(count, dtype=np.int64)
    if count <= 2 * SLOTS:
        return _pair_off(np.asarray(points, dtype=np.float64))
    neighbours, weights = _likely_neighbours(np.asarray(points, dtype=np.float64))
    random = np.random.default_rng(0)
    slots = np.full(count + 1, SLOTS, dtype=np.int64)  # SLOTS stands for no colour yet.
    # Greedy, in batches drawn at random so that neighbours seldom share one, and then once over again.
    for batch in 2 * np.array_split(random.permutation(count), min(count, 128)):
        bins = slots[neighbours[batch]] + (SLOTS + 1) * np.arange(len(batch))[:, None]
        nearby = np.bincount(bins.ravel(), np.tile(weights, len(batch)), len(batch) * (SLOTS + 1))
        clash = nearby.reshape(-1, SLOTS + 1)[:, :SLOTS] @ _LIKENESS
        slots[batch] = np.argmin(clash + 0.05 * random.random(clash.shape), axis=1)
    return slots[:count]


def next_colour(
    points: NDArray[np.float64], colours: NDArray[np.integer], xy: NDArray[np.float64] | tuple[float, float]
) -> int:
    """The slot for a point added at `xy`: an unused one, else the least like its neighbours'."""
    slots, points, xy = np.asarray(colours) % SLOTS, _upright(points), _upright(np.asarray(xy))
    uses = np.bincount(slots, minlength=SLOTS)
    if len(slots) == 0:
        return 0
    if len(slots) < 2 * SLOTS and uses.all():
        return int(np.bincount(slots, _closeness(np.vstack([points, xy]))[-1, :-1]).argmin())
    offsets = np.asarray(points) - np.asarray(xy)
    nearest = np.argsort(np.hypot(*offsets.T))[:12]
    clash = 4 / np.arange(2, len(nearest) + 2) @ _LIKENESS[slots[nearest]]
    for along in (*offsets.T, *-offsets.T):
        if (along >= 0).any():
            clash += _LIKENESS[slots[np.argmin(np.where(along >= 0, along, np.inf))]]
    return int(np.argmin(clash + 100 * (uses > 0)))


def coloured(document: Document) -> Document:
    """The document with slots assigned, if it only numbers its points in order; otherwise itself."""
    count = len(document.points)
    if count <= SLOTS or not np.array_equal(document.colours, np.arange(count)):
        return document
    return replace(document, colours=assign_colours(document.points))
