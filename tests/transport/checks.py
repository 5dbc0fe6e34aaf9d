"""What makes an answer optimal, checked with shapely and brute force alone."""

import math

import numpy as np
import shapely


def pixel_masses(cells, domain, image):
    """Each cell's share of an image stretched over the domain's box, pixel by pixel."""
    left, bottom, right, top = domain.bounds
    width, height = (right - left) / image.shape[1], (top - bottom) / image.shape[0]
    masses, total = np.zeros(len(cells)), 0.0
    for (row, column), value in np.ndenumerate(image):
        x, y = left + column * width, top - row * height
        pixel = shapely.box(x, y - height, x + width, y)
        masses += value * shapely.area(shapely.intersection(cells, pixel))
        total += value * domain.intersection(pixel).area
    return masses / total


def largest_regret(corners, owners, points, prices, eps, angle=0):
    """The most that a corner would save by leaving its owner for another point, over the largest cost."""
    weights = np.array([1, 0] if math.isinf(eps) else [eps, 1])
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    regrets, scales = [], []
    for some in np.array_split(np.arange(len(corners)), len(corners) // 1000 + 1):
        costs = ((corners[some, None] - points) @ [[cos, -sin], [sin, cos]]) ** 2 @ weights
        net = costs - prices
        regrets.append(np.max(net[np.arange(len(net)), owners[some]] - net.min(axis=1)))
        scales.append(costs.max())
    regret = np.max(regrets)
    return regret and regret / np.max(scales)


def assert_optimal(answer, masses=None):
    """The cells tile the domain, hold their shares, and no corner is cheaper for another point.

    `masses` are the cells' shares of a source that is neither uniform nor an image.
    """
    problem = answer.problem
    origin = np.array(problem.domain.bounds[:2])
    domain = shapely.transform(problem.domain, lambda xy: xy - origin)
    cells = shapely.transform(np.array(answer.cells, object), lambda xy: xy - origin)
    assert answer.exact
    assert len(cells) == len(problem)
    assert answer.prices[0] == 0
    assert shapely.is_valid(np.array(answer.cells, object)).all()

    # A cell's corners are doubles in the user's coordinates, and cannot be nearer than their spacing.
    spacing = np.spacing(np.abs(problem.domain.bounds).max())
    rounding = shapely.length(cells) * spacing / domain.area
    if masses is None:
        uniform = problem.density is None
        masses = (
            shapely.area(cells) / domain.area if uniform else pixel_masses(cells, domain, problem.density)
        )
    allowed = np.maximum(1e-9 * problem.masses, 1e-14) + rounding
    assert (np.abs(masses - problem.masses) <= allowed).all()
    assert (np.abs(masses - answer.masses) <= allowed).all()
    assert abs(shapely.area(cells).sum() / domain.area - 1) <= 1e-12 + rounding.sum()
    assert shapely.area(shapely.difference(cells, domain)).sum() / domain.area <= 1e-12 + rounding.sum()

    corners, owners = shapely.get_coordinates(cells, return_index=True)
    some = slice(None, None, len(corners) // 1000 + 1)
    regret = largest_regret(
        corners[some], owners[some], problem.points - origin, answer.prices, answer.eps, problem.angle
    )
    assert regret <= 1e-12 + 8 * spacing / math.sqrt(domain.area)
