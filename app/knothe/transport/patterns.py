"""Seeded sets of points, all inside the unit square."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from knothe.geometry.arrays import Positions
from knothe.transport.errors import InputError

GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def uniform(count: int, seed: int = 0) -> Positions:
    return np.random.default_rng(seed).random((count, 2))


def gaussian(count: int, seed: int = 0) -> Positions:
    """One round cloud about the middle."""
    return _scatter(np.full((count, 2), 0.5), 0.15, np.random.default_rng(seed))


def clusters(count: int, seed: int = 0) -> Positions:
    """Up to five tight clouds of nearly equal size."""
    random = np.random.default_rng(seed)
    groups = int(np.clip(count // 6, 2, 5))
    # Centres on a jittered ring cannot fall on top of each other, as independent ones often do.
    turns = random.random() + (np.arange(groups) + random.uniform(-0.2, 0.2, groups)) / groups
    centres = 0.5 + _polar(random.uniform(0.2, 0.38, groups), 2 * np.pi * turns)
    return _scatter(centres[np.arange(count) % groups], 0.04, random)


def lattice(count: int, seed: int = 0) -> Positions:
    """Centres of the squarest grid that holds `count`, row by row from below. The top row may be short."""
    columns = max(1, int(np.ceil(np.sqrt(count))))
    rows = max(1, -(-count // columns))
    row, column = np.divmod(np.arange(count), columns)
    return np.column_stack([(column + 0.5) / columns, (row + 0.5) / rows])


def circle(count: int, seed: int = 0) -> Positions:
    """Evenly spaced on a circle, which the seed turns."""
    turns = np.random.default_rng(seed).random() + np.linspace(0, 1, count, endpoint=False)
    return 0.5 + _polar(np.full(count, 0.4), 2 * np.pi * turns)


def spiral(count: int, seed: int = 0) -> Positions:
    """Two and a half turns of an Archimedean spiral, which the seed turns."""
    # Arc length grows as the square of the angle, so the root spaces the points evenly.
    along = np.sqrt((np.arange(count) + 0.5) / max(count, 1))
    turns = np.random.default_rng(seed).random() + 2.5 * along
    return 0.5 + _polar(0.45 * along, 2 * np.pi * turns)


PATTERNS: dict[str, Callable[[int, int], Positions]] = {
    "Uniform": uniform,
    "Gaussian": gaussian,
    "Clusters": clusters,
    "Lattice": lattice,
    "Circle": circle,
    "Spiral": spiral,
}


def generate(
    pattern: str, count: int, seed: int = 0, box: tuple[float, float, float, float] = (0, 0, 1, 1)
) -> Positions:
    """A named pattern stretched over the box (left, bottom, right, top)."""
    if pattern not in PATTERNS:
        raise InputError(f"There is no pattern {pattern!r}; choose from {', '.join(PATTERNS)}.")
    if count < 1:
        raise InputError(f"The number of points must be at least 1, not {count}.")
    if seed < 0:
        raise InputError(f"The seed must not be negative, but it is {seed}.")
    corner, far = np.array(box, dtype=float).reshape(2, 2)
    points: Positions = corner + PATTERNS[pattern](count, seed) * (far - corner)
    return points


def sunflower_normal(count: int) -> Positions:
    """Points that stand evenly for the standard normal law: its radial quantiles, a golden angle apart."""
    index = np.arange(count)
    return _polar(np.sqrt(-2 * np.log1p(-(index + 0.5) / count)), GOLDEN_ANGLE * index)


def _polar(radii: NDArray[np.floating], angles: NDArray[np.floating]) -> Positions:
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])


def _scatter(centres: Positions, spread: float, random: np.random.Generator) -> Positions:
    """A normal draw about each centre. Strays are drawn again: clipping them would make ties."""
    points = random.normal(centres, spread)
    while (outside := (np.abs(points - 0.5) >= 0.5).any(axis=1)).any():
        points[outside] = random.normal(centres[outside], spread)
    return points
