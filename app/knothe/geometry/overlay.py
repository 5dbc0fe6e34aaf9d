"""Laying one set of convex polygons over another."""

import numpy as np

from knothe.geometry.arrays import Floats, Ints, Rings
from knothe.geometry.clipping import clip

SHORTEST_EDGE = 1e-11  # A shorter edge has no reliable direction, and is left out.


def sides(rings: Rings, chosen: Ints) -> tuple[Floats, Ints]:
    """The half-planes whose intersection is each chosen ring, and where each ring's begin."""
    counts = np.diff(rings.starts)[chosen]
    starts = np.concatenate([[0], np.cumsum(counts)])
    place = np.arange(starts[-1]) - np.repeat(starts[:-1], counts)
    first = np.repeat(rings.starts[chosen], counts)
    here = rings.xy[first + place]
    dx, dy = (rings.xy[first + (place + 1) % np.repeat(counts, counts)] - here).T
    lines = np.column_stack([dy, -dx, dy * here[:, 0] - dx * here[:, 1]])
    lines[np.abs(dx) + np.abs(dy) < SHORTEST_EDGE] = (0.0, 0.0, 1.0)
    return lines, starts


def intersections(rings: Rings, chosen: Ints, convex: Rings, partners: Ints) -> Rings:
    """Each chosen ring within its partner, which is convex and not empty."""
    return clip(rings, chosen, *sides(convex, partners))


def differences(rings: Rings, convex: Rings) -> Rings:
    """Pieces that make up each ring less the convex ring of the same number.

    The piece for a side lies beyond that side and within all the sides before it.
    """
    everyone = np.arange(len(rings.starts) - 1)
    lines, starts = sides(convex, everyone)
    owner = np.repeat(everyone, np.diff(starts))
    counts = np.arange(len(lines)) - starts[owner] + 1
    piece_starts = np.concatenate([[0], np.cumsum(counts)])
    cuts = lines[np.arange(piece_starts[-1]) + np.repeat(starts[owner] - piece_starts[:-1], counts)]
    cuts[piece_starts[1:] - 1] *= -1
    uncovered = np.flatnonzero(np.diff(starts) == 0)
    piece_starts = np.append(piece_starts, np.full(len(uncovered), len(cuts)))
    return clip(rings, np.concatenate([owner, uncovered]), cuts, piece_starts)
