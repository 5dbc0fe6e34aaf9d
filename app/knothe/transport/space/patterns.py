"""Seeded sets of points, all inside the unit cube."""

from collections.abc import Callable

import numpy as np

from knothe.geometry.arrays import Floats
from knothe.transport.patterns import GOLDEN_ANGLE

CLUSTER_CENTRES = np.array([(0.25, 0.25, 0.22), (0.75, 0.72, 0.34), (0.72, 0.27, 0.68), (0.27, 0.75, 0.78)])


def uniform(count: int, seed: int = 0) -> Floats:
    return np.random.default_rng(seed).random((count, 3))


def gaussian(count: int, seed: int = 0) -> Floats:
    """One round cloud about the middle."""
    return _scatter(np.full((count, 3), 0.5), 0.15, seed)


def clusters(count: int, seed: int = 0) -> Floats:
    """Four tight clouds of nearly equal size."""
    return _scatter(CLUSTER_CENTRES[np.arange(count) % len(CLUSTER_CENTRES)], 0.05, seed)


def lattice(count: int, seed: int = 0) -> Floats:
    """Centres of the least cubic grid that holds `count`, from below. The top level may be short."""
    side = int(np.ceil(np.cbrt(count) - 1e-9))
    z, y, x = np.unravel_index(np.arange(count), (side,) * 3)
    return np.asarray((np.column_stack([x, y, z]) + 0.5) / (side, side, z.max() + 1))


def sphere(count: int, seed: int = 0) -> Floats:
    """Evenly spread over a sphere, a golden angle apart. The seed turns it."""
    heights = (2 * np.arange(count) + 1) / count - 1
    return _round_axis(0.4 * np.sqrt(1 - heights**2), GOLDEN_ANGLE * np.arange(count), 0.4 * heights, seed)


def helix(count: int, seed: int = 0) -> Floats:
    """Two and a half turns about z, which the seed turns."""
    along = (np.arange(count) + 0.5) / count
    return _round_axis(np.full(count, 0.35), 5 * np.pi * along, 0.9 * (along - 0.5), seed)


PATTERNS: dict[str, Callable[[int, int], Floats]] = {
    "Uniform": uniform,
    "Gaussian": gaussian,
    "Clusters": clusters,
    "Lattice": lattice,
    "Sphere": sphere,
    "Helix": helix,
}


def _round_axis(radii: Floats, angles: Floats, heights: Floats, seed: int) -> Floats:
    angles = angles + 2 * np.pi * np.random.default_rng(seed).random()
    return 0.5 + np.column_stack([radii * np.cos(angles), radii * np.sin(angles), heights])


def _scatter(centres: Floats, spread: float, seed: int) -> Floats:
    """A normal draw about each centre. Strays are reflected in the walls: clipping them would make ties."""
    return np.asarray(1 - np.abs(1 - np.random.default_rng(seed).normal(centres, spread) % 2))
