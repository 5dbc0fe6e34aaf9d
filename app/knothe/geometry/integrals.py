"""The `Moments` of a density over rings and along their edges, by Green's theorem."""

import math
from functools import partial

import numpy as np

from knothe.geometry.arrays import Floats, Ints, Moments, Rings
from knothe.geometry.blocks import integrated_in_blocks
from knothe.geometry.double_double import exact_sum
from knothe.geometry.jit import brief, inline, kernel, maker

RULES = np.hstack([np.polynomial.legendre.leggauss(count) for count in (4, 6, 10)])
"""The nodes and the weights of three Gauss–Legendre rules, side by side."""
SAME_CORNER = 1e-15
"""Two cells' copies of a corner that differ by less than this part of an image share their edge's sums."""
GAUSSIAN_DEPTH = 80.0  # Beyond r² = nearest² + this, a Gaussian has fallen by e⁻⁴⁰ and is taken as zero.


@maker
def uniform_moments(rings: Rings) -> Moments:
    starts, xy, _ = rings
    moments = np.zeros((len(starts) - 1, 3))
    for i in range(len(moments)):
        if starts[i + 1] - starts[i] < 3:
            continue
        # Measuring from a vertex keeps a small cell's digits.
        x0, y0 = xy[starts[i], 0], xy[starts[i], 1]
        twice = sum_x = sum_y = x1 = y1 = 0.0
        for k in range(starts[i] + 1, starts[i + 1]):
            x2, y2 = xy[k, 0] - x0, xy[k, 1] - y0
            cross = x1 * y2 - x2 * y1
            twice, sum_x, sum_y = twice + cross, sum_x + cross * (x1 + x2), sum_y + cross * (y1 + y2)
            x1, y1 = x2, y2
        moments[i, 0] = twice / 2
        moments[i, 1], moments[i, 2] = sum_x / 6 + x0 * twice / 2, sum_y / 6 + y0 * twice / 2
    return moments


@brief
def uniform_shares(rings: Rings, area: float) -> tuple[Moments, Floats, float]:
    """The moments of a uniform density on so much area, the masses alone, and the sum of those."""
    moments, masses, high, low = uniform_moments(rings), np.empty(len(rings.starts) - 1), 0.0, 0.0
    for i in range(len(moments)):
        for column in range(3):
            moments[i, column] /= area
        masses[i] = moments[i, 0]
        high, rest = exact_sum(high, masses[i])
        low += rest
    return moments, masses, high + low


@maker
def uniform_edge_means(rings: Rings) -> Moments:
    starts, xy, _ = rings
    edge_means = np.empty((len(xy), 3))
    for i in range(len(starts) - 1):
        for k in range(starts[i], starts[i + 1]):
            following = k + 1 if k + 1 < starts[i + 1] else starts[i]
            edge_means[k, 0] = 1.0
            edge_means[k, 1], edge_means[k, 2] = (
                (xy[k, 0] + xy[following, 0]) / 2,
                (xy[k, 1] + xy[following, 1]) / 2,
            )
    return edge_means


@kernel
def row_integrals(values: Floats, table: Floats) -> None:
    """Fill `table[row, k]` with F, G, H at x = k: the row's density integrated once, twice and thrice."""
    for row in range(values.shape[0]):
        f = g = h = 0.0
        table[row, 0, 0] = table[row, 0, 1] = table[row, 0, 2] = 0.0
        for k in range(values.shape[1]):
            value = values[row, k]
            f, g, h = f + value, g + (f + value / 2), h + (g + f / 2 + value / 6)
            table[row, k + 1, 0], table[row, k + 1, 1], table[row, k + 1, 2] = f, g, h


Sums = tuple[float, float, float, float, float, float]
"""Integrals in an edge's parameter t of F, xF − G, yF, ρ, xρ and yρ."""


def image_integrals(rings: Rings, table: Floats) -> tuple[Moments, Moments]:
    """Exact integrals of an image, in pixel coordinates: ∮F dy, ∮(xF − G) dy and ∮yF dy."""
    moments, means = integrated_in_blocks(partial(_over_image, rings, table), rings.starts, means=6)
    return moments, means[:, 3:]


@kernel
def _over_image(rings: Rings, table: Floats, moments: Moments, means: Floats, low: int, high: int) -> None:
    starts, xy, labels = rings
    rounding = SAME_CORNER * table.shape[1], SAME_CORNER * table.shape[0]
    for i in range(low, high):
        for k in range(starts[i], starts[i + 1]):
            following = k + 1 if k + 1 < starts[i + 1] else starts[i]
            twin = _twin(starts, xy, labels[k], k, following, rounding) if low <= labels[k] < i else -1
            if twin >= 0:
                for column in range(6):
                    means[k, column] = means[twin, column]
            else:
                left, right = (k, following) if xy[k, 0] <= xy[following, 0] else (following, k)
                sums = across_rows(table, xy[left, 0], xy[left, 1], xy[right, 0], xy[right, 1])
                for column in range(6):
                    means[k, column] = sums[column]
            for column in range(3):
                moments[i, column] += (xy[following, 1] - xy[k, 1]) * means[k, column]


@inline
def _twin(starts: Ints, xy: Floats, ring: int, first: int, last: int, rounding: tuple[float, float]) -> int:
    """The edge of a ring that runs from vertex `last` back to vertex `first`, or −1."""
    for m in range(starts[ring], starts[ring + 1]):
        following = m + 1 if m + 1 < starts[ring + 1] else starts[ring]
        dx = max(abs(xy[m, 0] - xy[last, 0]), abs(xy[following, 0] - xy[first, 0]))
        dy = max(abs(xy[m, 1] - xy[last, 1]), abs(xy[following, 1] - xy[first, 1]))
        if dx <= rounding[0] and dy <= rounding[1]:
            return m
    return -1


@kernel
def across_rows(table: Floats, x0: float, y0: float, x1: float, y1: float) -> Sums:
    """Along a segment with x0 ≤ x1. It costs the rows it crosses: whole pixels are read off the table."""
    rows, columns = table.shape[0], table.shape[1] - 1
    dx, dy = x1 - x0, y1 - y0
    per_x, per_y = 1 / dx, 1 / dy
    row, last_row = _pixel(y0, rows), _pixel(y1, rows)
    step = 1 if last_row > row else -1
    sums = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    t, column = 0.0, _pixel(x0, columns)
    while True:
        end = 1.0 if row == last_row else min(max((row + (step > 0) - y0) * per_y, t), 1.0)
        last = _pixel(x0 + end * dx, columns)
        if last > column:
            border = min(max((column + 1 - x0) * per_x, t), end)
            sums = _within_pixel(sums, table, row, column, x0, y0, dx, dy, t, border)
            if last > column + 1:
                sums = _whole_pixels(sums, table, row, column + 1, last, y0 + border * dy, dy, per_x)
            t, column = min(max((last - x0) * per_x, border), end), last
        sums = _within_pixel(sums, table, row, column, x0, y0, dx, dy, t, end)
        if row == last_row:
            return sums
        t, row = end, row + step


@inline
def _pixel(position: float, size: int) -> int:
    return min(max(int(position), 0), size - 1)


@inline
def _within_pixel(
    sums: Sums, table: Floats, row: int, column: int,
    x0: float, y0: float, dx: float, dy: float, t0: float, t1: float,
) -> Sums:  # fmt: skip
    line, pixel = np.uint32(row), np.uint32(column)  # unsigned, so that numba tests for no negative index
    f, g = table[line, pixel, 0], table[line, pixel, 1]
    value, dt = table[line, np.uint32(column + 1), 0] - f, t1 - t0
    x, y = x0 + (t0 + t1) / 2 * dx, y0 + (t0 + t1) / 2 * dy
    s, spread = x - column, dt * dt * dx * (1 / 12)
    mean_f = f + value * s
    return (
        sums[0] + dt * mean_f,
        sums[1] + dt * (column * f - g + value * (column * s + (s * s + spread * dx) / 2)),
        sums[2] + dt * (y * mean_f + value * spread * dy),
        sums[3] + dt * value,
        sums[4] + dt * value * x,
        sums[5] + dt * value * y,
    )


@inline
def _whole_pixels(
    sums: Sums, table: Floats, row: int, first: int, last: int, y: float, dy: float, per_x: float
) -> Sums:
    f, g = table[row, last, 0], table[row, last, 1]
    df, dg, dh = (
        f - table[row, first, 0],
        g - table[row, first, 1],
        table[row, last, 2] - table[row, first, 2],
    )
    # By parts, with s = x − first: ∫sρ = sF − ΔG and ∫sF = sG − ΔH.
    s_rho, s_f, slope = (last - first) * f - dg, (last - first) * g - dh, dy * per_x
    return (
        sums[0] + per_x * dg,
        sums[1] + per_x * (first * dg + s_f - dh),
        sums[2] + per_x * (y * dg + slope * s_f),
        sums[3] + per_x * df,
        sums[4] + per_x * (first * df + s_rho),
        sums[5] + per_x * (y * df + slope * s_rho),
    )


def gaussian_integrals(starts: Ints, xy: Floats, nearest: float) -> tuple[Moments, Moments]:
    """Integrals of ρ = exp(−r²/2), for rings that enclose nothing within `nearest` of the origin.

    ρ is the divergence of the radial field (1 − ρ)/r², and ∫xρ = −∮ρ nₓ. In a tail the field's term 1/r²,
    which integrates to nothing round a ring, is left out, since it would drown the digits. Doubled edges may
    still pass within `nearest`; there the field is continued by a constant, and ρ by zero.
    """
    return integrated_in_blocks(partial(_over_bell, starts, xy, nearest), starts)


@kernel
def _over_bell(
    starts: Ints, xy: Floats, nearest: float, moments: Moments, edge_means: Moments, low: int, high: int
) -> None:
    tail, inner = nearest > 1, nearest * nearest
    for i in range(low, high):
        for k in range(starts[i], starts[i + 1]):
            following = k + 1 if k + 1 < starts[i + 1] else starts[i]
            dx, dy = xy[following, 0] - xy[k, 0], xy[following, 1] - xy[k, 1]
            length = math.sqrt(dx * dx + dy * dy)
            if length == 0:
                continue
            # The edge's line passes at signed distance h from the origin, and t runs along it from the foot.
            # The stops are where, from its start, it enters the bell, enters and leaves the core, and leaves.
            cos, sin = dx / length, dy / length
            h, t0 = xy[k, 0] * sin - xy[k, 1] * cos, xy[k, 0] * cos + xy[k, 1] * sin
            bell = math.sqrt(max(inner + GAUSSIAN_DEPTH - h * h, 0.0))
            core = math.sqrt(max(inner - h * h, 0.0)) if tail else 0.0
            a, b = min(max(-bell - t0, 0.0), length), min(max(-core - t0, 0.0), length)
            c, d = min(max(core - t0, 0.0), length), min(max(bell - t0, 0.0), length)
            before, after = _along_bell(h, t0 + a, b - a, tail), _along_bell(h, t0 + c, d - c, tail)
            flux, rho, t_rho = before[0] + after[0], before[1] + after[1], before[2] + after[2]
            if tail:
                flux -= h * (c - b) * math.exp(-inner / 2) / inner if c > b else 0.0
            elif d - a < length:
                flux += math.atan2(h * a, h * h + t0 * (t0 + a))
                flux += math.atan2(h * (length - d), h * h + (t0 + d) * (t0 + length))
            moments[i, 0] += flux
            moments[i, 1] -= rho * sin
            moments[i, 2] += rho * cos
            edge_means[k, 0] = rho / length
            edge_means[k, 1] = (h * sin * rho + cos * t_rho) / length
            edge_means[k, 2] = (sin * t_rho - h * cos * rho) / length


@inline
def _along_bell(h: float, start: float, span: float, tail: bool) -> tuple[float, float, float]:
    """The field's flux, ∫ρ and ∫tρ along part of a line, by Gauss–Legendre on short pieces."""
    bends = span * (1 + max(abs(start), abs(start + span)) / 3)
    pieces = math.ceil(bends)
    first, last = (0, 4) if bends < 0.05 else (4, 10) if bends < 0.35 else (10, 20)
    flux = rho = t_rho = 0.0
    length = span / max(pieces, 1)
    for piece in range(pieces):
        for q in range(first, last):
            t = start + length * (piece + (1 + RULES[0, q]) / 2)
            weight, r2 = RULES[1, q] * length / 2, max(h * h + t * t, 1e-200)
            value = math.exp(-r2 / 2)
            drop = -value if tail else (1 - value if r2 > 0.1 else -math.expm1(-r2 / 2))
            flux += weight * h * drop / r2
            rho, t_rho = rho + weight * value, t_rho + weight * t * value
    return flux, rho, t_rho
