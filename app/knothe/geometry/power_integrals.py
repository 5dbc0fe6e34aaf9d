"""Integrals over curved cells: each is what lies under the arcs along its top, less that under its bottom."""

import numpy as np
from numpy.typing import NDArray

from knothe.geometry.arrays import Floats, Labels, Moments, Pairs
from knothe.geometry.jit import entry, inline, kernel, maker
from knothe.geometry.power_borders import (
    CURVED,
    ROUNDING,
    Border,
    Span,
    border_of,
    difference,
    excess,
    inverse,
    point_at,
    power,
)


def _rule(half: list[tuple[float, float, float]]) -> Floats:
    """On (0, 1), from the right half of a rule on (−1, 1): each node, Kronrod's weight, and Gauss's."""
    right = np.array(half)
    rule: Floats = (np.vstack([right[:0:-1] * (-1, 1, 1), right]) + np.array([1, 0, 0])) / 2
    return rule


FINE_RULE = _rule(
    [
        (0.0, 0.209482141084727828, 0.417959183673469388),
        (0.207784955007898468, 0.204432940075298892, 0.0),
        (0.405845151377397167, 0.190350578064785410, 0.381830050505118945),
        (0.586087235467691130, 0.169004726639267903, 0.0),
        (0.741531185599394440, 0.140653259715525919, 0.279705391489276668),
        (0.864864423359769073, 0.104790010322250184, 0.0),
        (0.949107912342758525, 0.063092092629978553, 0.129484966168869693),
        (0.991455371120812639, 0.022935322010529225, 0.0),
    ]
)
ROUGH_RULE = _rule([(0.0, 28 / 45, 0.0), ((1 / 3) ** 0.5, 27 / 55, 1.0), ((6 / 7) ** 0.5, 98 / 495, 0.0)])
RULES = np.vstack([FINE_RULE, ROUGH_RULE])

Accuracy = tuple[bool, bool, float]
"""Whether the costs are wanted, whether the rough rule will do, and the error allowed in a piece's area."""

# The columns of what is summed along an arc.
AREA = 0  # Under the arc, as are the two moments.
X_MOMENT = 1
Y_MOMENT = 2
WEIGHT = 3  # ∫dx/G′: the area that crosses it as the difference of the potentials rises.
DRIFT = 4  # The same as ε rises.
LOWER_COSTS = 5  # ∫|Δx|^p and then ∫|Δy|^p for the lower site, between the arc and that site's level.
UPPER_COSTS = 7
COST_SIZE = 9  # What errors in those are compared with.
SUMS = 10

# The relative errors allowed to Gauss's fine and rough rule. Kronrod's is far better.
WEIGHT_ERROR = (1e-4, 0.1)
COST_ERROR = (1e-9, 1e-2)
STEEP = 1e-6  # A piece this much narrower than it is tall is followed in y, and the other way round.
DEEPEST = 60  # The most pieces of an arc that wait their turn.
MOST_PIECES = 400
NEITHER_END, FIRST_END, LAST_END = range(3)  # Where the nodes are crowded, since a power has its kink there.


@maker
def workspace() -> Floats:
    """Rows for an arc's sums, a piece's sums, and the pieces that wait."""
    return np.zeros((DEEPEST + 3, SUMS))


@kernel
def _follows_y(border: Border, span: Span, straight: bool) -> bool:
    """Whether x is the smoother function of y, rather than y of x."""
    xi, xj, yi, yj, _, _, _, p = border
    x0, y0, x1, y1 = span
    dx, dy = x1 - x0, abs(y1 - y0)
    if straight or xi == xj or yi == yj:
        return not straight and yi == yj
    if min(dx, dy) < STEEP * max(dx, dy):
        return dx < dy
    _, h0, g0 = excess(border, x0, y0)
    _, h1, g1 = excess(border, x1, y1)
    # Near the sites G′ dips if p > 2, which makes the border steep, and peaks if p < 2, which makes it flat.
    return (max(g0 / g1, g1 / g0) > max(h0 / h1, h1 / h0)) == (p > 2)


@inline
def _node(node: int, crowd: int, length: float) -> tuple[float, float, float]:
    """A node's place in (0, 1), crowded cubically, and its weights in a sum and in that sum's error."""
    t, stretch = RULES[node, 0], length
    if crowd != NEITHER_END:
        u = t if crowd == FIRST_END else 1 - t
        t, stretch = (u**3 if crowd == FIRST_END else 1 - u**3), 3 * u * u * length
    return t, RULES[node, 1] * stretch, (RULES[node, 1] - RULES[node, 2]) * stretch


@inline
def _on_curve(border: Border, span: Span, by_y: bool, s: float, guess: float) -> tuple[float, ...]:
    """Where the followed coordinate is s: the other one, its slope, `WEIGHT`'s integrand and ε's effect."""
    xi, xj, yi, yj, base, lift, eps, p = border
    if by_y:
        g, dg = difference(s, yi, yj, p)
        h = (base - g + lift) / eps
        other, dh = inverse(h, xi, xj, p, guess, span[0], span[2])
        slope, density = -dg / (eps * dh), abs(1 / (eps * dh))
    else:
        h, dh = difference(s, xi, xj, p)
        g = base + (lift - eps * h)
        other, dg = inverse(g, yi, yj, p, guess, min(span[1], span[3]), max(span[1], span[3]))
        slope, density = -eps * dh / dg, 1 / dg
    # The two forms agree on the border, and each avoids a cancellation.
    return other, slope, density, lift / eps - h if dg >= eps * abs(dh) else (g - base) / eps


@inline
def _costs_under(border: Border, side: int, by_y: bool, x0: float, x: float, y: float) -> tuple[float, ...]:
    """The integrands at (x, y) of the two costs of the lower (0) or upper (1) site, and of `COST_SIZE`."""
    a, b, p = border[1] if side else border[0], border[3] if side else border[2], border[7]
    across, up, size = power(x - a, p), power(y - b, p), power(abs(x - a) + abs(y - b), p + 1)
    if by_y:
        return _primitive(x0 - a, p) - across * (x - a) / (p + 1), (x0 - x) * up, size
    return across * (y - b), up * (y - b) / (p + 1), size


@inline
def _add_ends(border: Border, span: Span, costs: bool, work: Floats) -> None:
    """Followed in y, each ∫a(x)·B(y) dx is taken by parts, as [A·B] − ∫A·B′ dy. This adds the [A·B]."""
    (xi, xj, yi, yj, _, _, _, p), (x0, _, x1, y1) = border, span
    work[1, X_MOMENT] += (x1 - x0) * (x0 + x1) / 2 * y1
    work[1, Y_MOMENT] += (x1 - x0) * y1 * y1 / 2
    for side in range(2 if costs else 0):
        a, b = (xj, yj) if side else (xi, yi)
        work[1, LOWER_COSTS + 2 * side] += (_primitive(x1 - a, p) - _primitive(x0 - a, p)) * (y1 - b)
        work[1, LOWER_COSTS + 2 * side + 1] += (x1 - x0) * _primitive(y1 - b, p)


@kernel
def _piece(
    border: Border, span: Span, straight: bool, by_y: bool, crowd: int, accuracy: Accuracy, work: Floats
) -> bool:
    """Put a piece's sums in `work[1]`, and say whether they are accurate."""
    (x0, y0, x1, y1), (costs, rough, allowed) = span, accuracy
    start, length, other, rise = (y0, y1 - y0, x0, x1 - x0) if by_y else (x0, x1 - x0, y0, y1 - y0)
    slope, last = rise / length if length else 0.0, start
    area_error = weight_error = cost_error = 0.0
    for m in range(SUMS):
        work[1, m] = 0.0
    for node in range(len(FINE_RULE) if rough else 0, len(RULES) if rough else len(FINE_RULE)):
        t, w, error = _node(node, crowd, length)
        s = start + t * length
        if straight:
            other = y0 + t * rise
        else:
            other, slope, density, speed = _on_curve(border, span, by_y, s, other + slope * (s - last))
            work[1, WEIGHT] += abs(w) * density
            work[1, DRIFT] += abs(w) * density * speed
            weight_error, last = weight_error + error * density, s
        x, y, under = (other, s, x0 - other) if by_y else (s, other, other - y0)
        work[1, AREA] += w * under
        work[1, X_MOMENT] += w * (under * (x0 + x) / 2 if by_y else x * y)
        work[1, Y_MOMENT] += w * (under * y if by_y else y * y / 2)
        area_error += error * under
        for side in range(2 if costs else 0):
            across, up, size = _costs_under(border, side, by_y, x0, x, y)
            work[1, LOWER_COSTS + 2 * side] += w * across
            work[1, LOWER_COSTS + 2 * side + 1] += w * up
            work[1, COST_SIZE] += abs(w) * size
            cost_error += error * (across + up)
    work[1, AREA] += (x1 - x0) * (y1 if by_y else y0)
    if by_y:
        _add_ends(border, span, costs, work)
    noise = ROUNDING * abs(length) * (1 + abs(border[0]) + abs(border[1]) + abs(border[2]) + abs(border[3]))
    return (
        abs(area_error) <= allowed + noise
        and abs(weight_error) <= WEIGHT_ERROR[int(rough)] * (work[1, WEIGHT] + work[0, WEIGHT])
        and abs(cost_error) <= COST_ERROR[int(rough)] * (work[1, COST_SIZE] + work[0, COST_SIZE])
    )


@kernel
def _primitive(t: float, p: float) -> float:
    return t * power(t, p) / (p + 1)


@kernel
def along(border: Border, span: Span, straight: bool, accuracy: Accuracy, work: Floats) -> None:
    """Put an arc's sums in `work[0]`. It is split at its sites' x and y, and then wherever it needs to be."""
    xi, xj, yi, yj, _, _, _, _ = border
    costs, rough, _ = accuracy
    for m in range(SUMS):
        work[0, m] = 0.0
    work[2, 0], work[2, 1], work[2, 2], work[2, 3] = span
    top, pieces = 2, 0
    while top >= 2:
        x0, y0, x1, y1 = span = work[top, 0], work[top, 1], work[top, 2], work[top, 3]
        low, high, pieces = min(y0, y1), max(y0, y1), pieces + 1
        kinks = (costs or not straight) and not rough and top < DEEPEST
        if kinks and (x0 < xi < x1 or x0 < xj < x1):
            by_y, at = False, xi if x0 < xi < x1 else xj
        elif kinks and (low < yi < high or low < yj < high):
            by_y, at = True, yi if low < yi < high else yj
        else:
            by_y = _follows_y(border, span, straight)
            first = kinks and (x0 == xi or x0 == xj or y0 == yi or y0 == yj)  # noqa: SIM109
            last = kinks and (x1 == xi or x1 == xj or y1 == yi or y1 == yj)  # noqa: SIM109
            crowd = NEITHER_END if first == last else FIRST_END if first else LAST_END
            start, end = (y0, y1) if by_y else (x0, x1)
            at = start + (end - start) * (0.5, 0.25, 0.75)[crowd]
            final = top >= DEEPEST or pieces > MOST_PIECES or abs(end - start) <= 16 * ROUNDING * abs(at)
            if _piece(border, span, straight, by_y, crowd, accuracy, work) or final:
                for m in range(SUMS):
                    work[0, m] += work[1, m]
                top -= 1
                continue
        x, y = point_at(border, span, straight, by_y, at)
        work[top, 0], work[top, 1] = x, y
        top += 1
        work[top, 0], work[top, 1], work[top, 2], work[top, 3] = x0, y0, x, y


@entry
def integrate(
    sites: Floats, lift: Pairs, eps: float, p: float, labels: Labels, spans: Floats, allowed: Floats,
    rough: NDArray[np.bool_], costs: bool,
) -> tuple[Moments, Floats, Floats, Floats]:  # fmt: skip
    """Each cell's moments and drift, each arc's weight, and the integrals of |Δx|^p and |Δy|^p if asked.

    `allowed` is the error that each cell's area may take from one piece of an arc. An arc between two
    cells that are `rough` takes fewer nodes.
    """
    moments, drift = np.zeros((len(sites), 3)), np.zeros(len(sites))
    weights, parts, work = np.zeros(len(labels)), np.zeros(2), workspace()
    for e in range(len(labels)):
        i, j = labels[e, 0], labels[e, 1]
        a, b = (i if i >= 0 else j), (j if j >= 0 else i)
        span = spans[e, 0], spans[e, 1], spans[e, 2], spans[e, 3]
        border = border_of(sites, lift, eps, p, a, b)
        accuracy = costs, rough[a] and rough[b], min(allowed[a], allowed[b])
        along(border, span, labels[e, 2] != CURVED, accuracy, work)
        weights[e] = work[0, WEIGHT]
        for site, sign, own in ((i, 1.0, LOWER_COSTS), (j, -1.0, UPPER_COSTS)):
            if site >= 0:
                for m in range(3):
                    moments[site, m] += sign * work[0, m]
                drift[site] += sign * work[0, DRIFT]
                parts[0] += sign * work[0, own]
                parts[1] += sign * work[0, own + 1]
    return moments, drift, weights, parts


@maker
def moments_before(
    sites: Floats, lift: Pairs, eps: float, p: float, labels: Labels, spans: Floats, site: int, by_y: bool,
    cuts: Floats,
) -> Moments:  # fmt: skip
    """The moments of the part of a cell where x (or y) is less than each cut, from the arcs around it."""
    moments, work = np.zeros((len(cuts), 3)), workspace()
    for e in range(len(labels)):
        i, j, straight = labels[e, 0], labels[e, 1], labels[e, 2] != CURVED
        border = border_of(sites, lift, eps, p, i if i >= 0 else j, j if j >= 0 else i)
        sign = 1.0 if i == site else -1.0
        for k in range(len(cuts)):
            x0, y0, x1, y1 = span = spans[e, 0], spans[e, 1], spans[e, 2], spans[e, 3]
            start, end = (y0, y1) if by_y else (x0, x1)
            cut, left, right = cuts[k], x0, x1  # What lies beyond the cut runs from `left` to `right`.
            if max(start, end) <= cut:
                right = left
            elif min(start, end) < cut:
                x, y = point_at(border, span, straight, by_y, cut)
                span, left, right = ((x0, y0, x, y), x, x1) if start < end else ((x, y, x1, y1), x0, x)
            if min(start, end) < cut or max(start, end) <= cut:
                along(border, span, straight, (False, False, 0.0), work)
                for m in range(3):
                    moments[k, m] += sign * work[0, m]
            if by_y:
                area = sign * (right - left) * cut
                moments[k, 0] += area
                moments[k, 1] += area * (left + right) / 2
                moments[k, 2] += area * cut / 2
    return moments
