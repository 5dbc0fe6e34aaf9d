"""What each site holds of the atoms, and which of its atoms is nearest to going to each other site.

A *piece* is the part of one atom that one site holds. A site's pieces lie in a chain of *chunks* of equal
size, each with its box, so that a search reads few of them. A piece that has left stays, with no amount.
"""

from typing import NamedTuple

import numpy as np

from knothe.geometry.arrays import Floats, Ints, Labels
from knothe.geometry.atom_blocks import least_on_box
from knothe.geometry.jit import inline, kernel, maker

NONE = -1


class Holdings(NamedTuple):
    pieces: Floats
    """Shape (chunks × size, 3): x, y and amount."""
    links: Labels
    """Shape (chunks × size, 2): each piece's atom, and another piece of that atom or NONE."""
    latest: Labels
    """For each atom, the piece at which its links begin."""
    boxes: Floats
    """Shape (chunks, 4). It is inside out for a chunk that holds nothing."""
    chunks: Labels
    """Shape (chunks, 2): each chunk's site, and that site's chunk before it or NONE."""
    ends: Ints
    """For each site, its newest piece or NONE. The last entry counts the chunks in use."""
    bits: int
    """A chunk has room for 2 to this power pieces."""


@inline
def add_piece(held: Holdings, site: int, atom: int, x: float, y: float) -> int:
    """A new piece with no amount. The caller sees to it that a chunk is free."""
    piece = held.ends[site] + 1
    if not piece & ((1 << held.bits) - 1):
        chunk = held.ends[-1]
        held.ends[-1] += 1
        held.chunks[chunk, 0], held.chunks[chunk, 1] = site, held.ends[site] >> held.bits
        piece = chunk << held.bits
    held.ends[site] = piece
    held.pieces[piece, 0], held.pieces[piece, 1] = x, y
    held.links[piece, 0], held.links[piece, 1] = atom, held.latest[atom]
    held.latest[atom] = piece
    return int(piece)


@kernel
def fit_box(pieces: Floats, boxes: Floats, bits: int, chunk: int) -> None:
    left = bottom = np.inf
    right = top = -np.inf
    for piece in range(chunk << bits, (chunk + 1) << bits):
        if pieces[piece, 2] > 0:
            left, right = min(left, pieces[piece, 0]), max(right, pieces[piece, 0])
            bottom, top = min(bottom, pieces[piece, 1]), max(top, pieces[piece, 1])
    boxes[chunk, 0], boxes[chunk, 1], boxes[chunk, 2], boxes[chunk, 3] = left, bottom, right, top


@maker
def fill(held: Holdings, atoms: Floats, owners: Ints, slopes: Floats, gaps: Floats) -> Floats:
    """Give each atom whole to its owner, bound the `gaps` by each site's box, and return their masses."""
    count = len(slopes)
    masses, lost = np.zeros(count), np.zeros(count)
    for a in range(len(atoms)):
        i = owners[a]
        held.pieces[add_piece(held, i, a, atoms[a, 0], atoms[a, 1]), 2] = atoms[a, 2]
        term = atoms[a, 2] - lost[i]
        total = masses[i] + term
        lost[i], masses[i] = (total - masses[i]) - term, total
    for i in range(count):
        left = bottom = np.inf
        right = top = -np.inf
        chunk = held.ends[i] >> held.bits
        while chunk != NONE:
            fit_box(held.pieces, held.boxes, held.bits, chunk)
            left, bottom = min(left, held.boxes[chunk, 0]), min(bottom, held.boxes[chunk, 1])
            right, top = max(right, held.boxes[chunk, 2]), max(top, held.boxes[chunk, 3])
            chunk = held.chunks[chunk, 1]
        for j in range(count):
            dx, dy = slopes[j, 0] - slopes[i, 0], slopes[j, 1] - slopes[i, 1]
            gaps[i, j] = (
                least_on_box(dx, dy, left, bottom, right, top) if left <= right and i != j else np.inf
            )
    return masses


@kernel
def extreme_piece(
    pieces: Floats, boxes: Floats, chunks: Labels, bits: int, newest: int, dx: float, dy: float
) -> tuple[int, float]:
    """The piece with the least x·dx + y·dy in the chain that ends at the chunk `newest`, and that value."""
    # Reading the most promising chunk first rules out most of the others.
    first, least, chunk = newest, np.inf, newest
    while chunk != NONE:
        bound = least_on_box(dx, dy, boxes[chunk, 0], boxes[chunk, 1], boxes[chunk, 2], boxes[chunk, 3])
        if bound < least and boxes[chunk, 0] <= boxes[chunk, 2]:
            first, least = chunk, bound
        chunk = chunks[chunk, 1]
    best, least, chunk, following = NONE, np.inf, first, newest
    while chunk != NONE:
        bound = least_on_box(dx, dy, boxes[chunk, 0], boxes[chunk, 1], boxes[chunk, 2], boxes[chunk, 3])
        if bound < least and boxes[chunk, 0] <= boxes[chunk, 2]:
            for piece in range(chunk << bits, (chunk + 1) << bits):
                value = pieces[piece, 0] * dx + pieces[piece, 1] * dy
                if value < least and pieces[piece, 2] > 0:
                    best, least = piece, value
        if following == first:
            following = chunks[following, 1]
        chunk = following
        if following != NONE:
            following = chunks[following, 1]
    return best, least
