"""Successive shortest paths among the sites (Ahuja, Magnanti and Orlin, 1993, section 9.7).

Every piece of an atom is always at a site with the least offer. A site that holds too much raises its height,
and so do the sites that it reaches, until a chain of ties leads to one that holds too little. Mass then moves
along the chain. One more node, the *root*, stands for the bounds: through it a site changes its `quota`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from knothe.geometry.arrays import Floats, Ints, Labels
from knothe.geometry.atom_holdings import NONE, Holdings, add_piece, extreme_piece, fit_box
from knothe.geometry.jit import inline, kernel, maker

ROUNDING = 2e-15  # A smaller excess, as a share of the source, counts as none.
LISTED = 12  # A search looks at so many of a site's rivals before it reads the whole row of gaps.
BALANCED, UNFINISHED, CRAMPED = 0, 1, 2
LEAST, QUOTA, MOST, FREE_HEIGHT = 0, 1, 2, 3
UNSEEN, SETTLED = -1, -2


class Network(NamedTuple):
    slopes: Floats
    heights: Floats
    """One for each site, and then the root's. They only ever rise."""
    excess: Floats
    """What each site holds beyond its quota. The root's is the sum of the quotas, less 1."""
    limits: Floats
    """Shape (sites, 4): the least mass, the quota, the greatest mass, and the height at a price of 0."""
    gaps: Floats
    """At [i, j], no more than the least of position·(slopeⱼ − slopeᵢ) over the pieces of site i."""
    nearest: Labels
    """At [i, j], the piece that attains the gap, so long as it has an amount; or NONE."""
    rivals: Labels
    """Shape (sites, LISTED): the sites j for which gap + heightⱼ was least when they were listed."""
    listed: NDArray[np.bool_]
    """At [i, j], whether j is among the rivals of i."""
    others: Floats
    """For each site, no more than gap + heightⱼ for any j that is not listed."""


class Search(NamedTuple):
    """Dijkstra's state. After the sites and the root comes one entry a site, for its unlisted rivals."""

    distances: Floats
    heap: Ints
    places: Ints
    """Where each entry is in the heap, or UNSEEN or SETTLED."""
    parents: Ints
    seen: Ints


@inline
def _push(search: Search, size: int, seen: int, entry: int, distance: float) -> tuple[int, int]:
    """Add an entry or bring it nearer. Returns the size of the heap and the number of entries seen."""
    distances, heap, places = search.distances, search.heap, search.places
    at = places[entry]
    if at == UNSEEN:
        search.seen[seen] = entry
        seen += 1
    if at < 0:
        at, size = size, size + 1
    distances[entry] = distance
    while at and distances[heap[(at - 1) >> 1]] > distance:
        heap[at] = heap[(at - 1) >> 1]
        places[heap[at]] = at
        at = (at - 1) >> 1
    heap[at], places[entry] = entry, at
    return size, seen


@inline
def _pop(search: Search, size: int) -> int:
    """Take the nearest entry from a heap that then has `size` left."""
    distances, heap, places = search.distances, search.heap, search.places
    top, last, at = heap[0], heap[size], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and distances[heap[child + 1]] < distances[heap[child]]:
            child += 1
        if distances[heap[child]] >= distances[last]:
            break
        heap[at] = heap[child]
        places[heap[at]] = at
        at = child
    heap[at], places[last] = last, at
    places[top] = SETTLED
    return int(top)


@kernel
def _least_few(values: Floats, chosen: Labels, kept: Floats) -> float:
    """Fill `chosen` with the places of the least finite values, then NONE. Returns the least of the rest."""
    room = len(chosen)
    for k in range(room):
        chosen[k], kept[k] = NONE, np.inf
    rest = np.inf
    for j in range(len(values)):
        if values[j] < rest:
            rest = max(values[j], kept[room - 1])
            if values[j] < rest:
                k = room - 1
                while k and kept[k - 1] > values[j]:
                    chosen[k], kept[k] = chosen[k - 1], kept[k - 1]
                    k -= 1
                chosen[k], kept[k] = j, values[j]
    return rest


@maker
def _shortest_path(held: Holdings, net: Network, search: Search, source: int) -> tuple[int, int]:
    """Raise heights until ties lead from `source` to a node that lacks mass. Returns it and the work done."""
    slopes, heights, excess, limits, gaps, nearest, rivals, listed, others = net
    distances, places, parents, pieces = search.distances, search.places, search.parents, held.pieces
    root = len(slopes)
    values, kept, chosen = np.empty(root), np.empty(LISTED), np.empty(LISTED, np.int32)
    size, seen = _push(search, 0, 0, source, 0.0)
    sink, reach, work = NONE, np.inf, 0  # The nearest node so far that lacks mass, and its distance.
    while size and distances[search.heap[0]] < reach:
        size -= 1
        entry = _pop(search, size)
        i = entry if entry <= root else entry - root - 1
        here, base, rest = distances[entry], distances[i] - heights[i], np.inf

        # Choose the sites to look at: the listed rivals, then a fresh list, then any that can come nearer.
        if entry > root:
            work += root
            if parents[entry] == NONE:
                parents[entry] = i
                for j in range(root):
                    values[j], listed[i, j] = gaps[i, j] + heights[j], False
                rest = others[i] = _least_few(values, chosen, kept)
                for k in range(LISTED):
                    rivals[i, k] = chosen[k]
                    if chosen[k] != NONE:
                        listed[i, chosen[k]] = True
            else:
                for j in range(root):
                    value = gaps[i, j] + heights[j]
                    values[j] = value if max(base + value, here) < distances[j] else np.inf
                rest = _least_few(values, chosen, kept)
        elif entry < root:
            parents[root + 1 + i], rest = NONE, others[i]
            for k in range(LISTED):
                chosen[k] = rivals[i, k]
        if base + rest < reach:
            size, seen = _push(search, size, seen, root + 1 + i, max(base + rest, here))

        for k in range(root if i == root else LISTED + 1):
            work += 4
            if i == root:
                j = k
                gap = -limits[j, FREE_HEIGHT] if limits[j, QUOTA] > limits[j, LEAST] else np.inf
            elif k == LISTED:
                j = root
                gap = limits[i, FREE_HEIGHT] if limits[i, QUOTA] < limits[i, MOST] else np.inf
            else:
                j = chosen[k]
                if j == NONE or max(base + (gaps[i, j] + heights[j]), here) >= min(distances[j], reach):
                    continue
                if nearest[i, j] == NONE or pieces[nearest[i, j], 2] == 0:
                    dx, dy = slopes[j, 0] - slopes[i, 0], slopes[j, 1] - slopes[i, 1]
                    nearest[i, j], gaps[i, j] = extreme_piece(
                        pieces, held.boxes, held.chunks, held.bits, held.ends[i] >> held.bits, dx, dy
                    )
                    work += 32 << held.bits
                gap = gaps[i, j]
            distance = max(base + (gap + heights[j]), here)
            if distance < min(distances[j], reach):
                parents[j] = i
                size, seen = _push(search, size, seen, j, distance)
                if excess[j] < -ROUNDING:
                    sink, reach = j, distance

    for k in range(seen):
        entry = search.seen[k]
        if sink != NONE and entry <= root and distances[entry] < reach:
            heights[entry] += reach - distances[entry]
        distances[entry], places[entry] = np.inf, UNSEEN
    return sink, work


@kernel
def _hand_over(held: Holdings, net: Network, piece: int, site: int, amount: float) -> None:
    """Move an amount of a piece to another site."""
    slopes, heights, _, _, gaps, nearest, _, listed, others = net
    pieces, links, bits = held.pieces, held.links, held.bits
    x, y, atom = pieces[piece, 0], pieces[piece, 1], links[piece, 0]
    pieces[piece, 2] -= amount
    if pieces[piece, 2] == 0:
        fit_box(pieces, held.boxes, bits, piece >> bits)
    twin = held.latest[atom]
    while twin != NONE and held.chunks[twin >> bits, 0] != site:
        twin = links[twin, 1]
    if twin == NONE:
        twin = add_piece(held, site, atom, x, y)
    is_new = pieces[twin, 2] == 0
    pieces[twin, 2] += amount
    if is_new:
        fit_box(pieces, held.boxes, bits, twin >> bits)
        for j in range(len(slopes)):
            gap = x * (slopes[j, 0] - slopes[site, 0]) + y * (slopes[j, 1] - slopes[site, 1])
            if gap <= gaps[site, j] and j != site:
                gaps[site, j], nearest[site, j] = gap, twin
                if not listed[site, j]:
                    others[site] = min(others[site], gap + heights[j])


@kernel
def _augment(held: Holdings, net: Network, parents: Ints, source: int, sink: int) -> int:
    """Move as much as the path can carry. Returns its length."""
    excess, limits, root = net.excess, net.limits, len(net.slopes)
    amount, length = min(excess[source], -excess[sink]), 0
    # The first pass finds the amount, and the second moves it.
    for moving in range(2):
        j = sink
        while j != source:
            i = parents[j]
            site, bound = (j, LEAST) if i == root else (i, MOST)
            if max(i, j) == root:
                room = abs(limits[site, bound] - limits[site, QUOTA])
            else:
                room = held.pieces[net.nearest[i, j], 2]
            amount = min(amount, room)
            if moving:
                # An atom is not split for the sake of a rounding error.
                moved = room if room - amount < min(ROUNDING / 2, 1e-6 * room) else amount
                if max(i, j) < root:
                    _hand_over(held, net, net.nearest[i, j], j, moved)
                elif moved == room:
                    limits[site, QUOTA] = limits[site, bound]
                else:
                    limits[site, QUOTA] += moved if j == root else -moved
                excess[i] -= moved
                excess[j] += moved
                length += 1
            j = i
    return length


@kernel
def balance(held: Holdings, net: Network, search: Search, turns: Ints, budget: int) -> int:
    """Drain each node's excess in its turn, until the `budget` of work or the free chunks run out."""
    count = len(net.slopes)
    for source in turns:
        while net.excess[source] > ROUNDING:
            if budget < 0:
                return UNFINISHED
            if held.ends[-1] + count > len(held.chunks):
                return CRAMPED
            sink, work = _shortest_path(held, net, search, source)
            if sink == NONE:  # What is left over is the sum of the other nodes' rounding errors.
                break
            budget -= work + count * _augment(held, net, search.parents, source, sink)
    return BALANCED
