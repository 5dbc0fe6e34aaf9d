"""Answers in space against reference values and closed forms."""

import math

import numpy as np
import pytest

import knothe
from knothe.transport.space.problem import Problem3D
from transport.space.checks import CUBE, TETRAHEDRON, assert_optimal, lattice, weights

# From sdot 2026.10, in the unit cube: the cost, the prices and the centroids at each ε.
EIGHT = [
    (0.086, 0.237, 0.801), (0.582, 0.094, 0.433), (0.479, 0.16, 0.735), (0.114, 0.391, 0.517),
    (0.431, 0.587, 0.738), (0.956, 0.284, 0.649), (0.696, 0.293, 0.001), (0.973, 0.298, 0.314),
]  # fmt: skip
REFERENCE = {
    1: (
        0.15099753136011979,
        [
            0.0, -9.5726826e-05, 0.000376113774, -0.138489192207,
            -0.21139552552, -0.026674989464, -0.041178136658, -0.010350987912,
        ],
        [
            (0.14268761597, 0.38909553258, 0.75042547424), (0.46995048324, 0.19875490769, 0.33428669493),
            (0.50937647349, 0.29276409235, 0.76589781847), (0.14806065641, 0.65091984514, 0.30159143517),
            (0.46331497261, 0.84804375971, 0.70122552336), (0.86391774183, 0.50829854545, 0.74628105772),
            (0.54697553318, 0.55710464018, 0.10512079118), (0.85571652327, 0.5550186769, 0.29517120493),
        ],
    ),
    0.3: (
        0.04979865662646029,
        [
            0.0, -0.033171291021, 0.000408195205, -0.049546643179,
            -0.059890839385, -0.006278601043, -0.098517486055, -0.065286695884,
        ],
        [
            (0.27113941457, 0.4204123242, 0.8638450328), (0.4467983323, 0.18635237304, 0.3287441183),
            (0.56261716514, 0.22006989669, 0.75254552715), (0.25350858629, 0.69540327187, 0.40079009376),
            (0.50460647808, 0.85349575388, 0.77627888753), (0.79144637809, 0.51338481384, 0.58981812016),
            (0.46079556763, 0.50784602707, 0.06404468355), (0.7090880779, 0.6030355394, 0.22393353674),
        ],
    ),
    0.05: (
        0.0166381466588119,
        [
            0.0, -0.032498360474, 0.011501945372, -0.0229824,
            0.003418964636, 0.0008157, -0.08824845, -0.0675424175,
        ],
        [
            (0.49043548366, 0.4432006135, 0.93272475582), (0.50371763749, 0.32532025615, 0.32048829699),
            (0.5008276935, 0.26556701919, 0.74163999964), (0.48013683698, 0.64468960852, 0.42768335439),
            (0.49924297576, 0.80593344305, 0.76176271176), (0.52012516021, 0.45827872224, 0.56324019567),
            (0.49852502662, 0.49946751864, 0.06250184431), (0.50698918578, 0.55754281872, 0.18995884141),
        ],
    ),
}  # fmt: skip


@pytest.mark.parametrize("method", ["newton", "adaptive", "gradient"])
@pytest.mark.parametrize("eps", REFERENCE)
def test_sdots_values(eps, method):
    cost, prices, centroids = REFERENCE[eps]
    answer = knothe.solve(Problem3D(EIGHT), eps, method=method)
    assert answer.cost == pytest.approx(cost, rel=1e-9)
    np.testing.assert_allclose(answer.prices, prices, rtol=0, atol=1e-9)
    np.testing.assert_allclose(answer.centroids, centroids, rtol=0, atol=1e-9)


@pytest.mark.parametrize("eps", [0.3, 0.05])
def test_past_one_the_axes_are_reversed(eps):
    cost, prices, centroids = REFERENCE[eps]
    answer = knothe.solve(Problem3D(np.fliplr(EIGHT)), 1 / eps)
    assert answer.cost * eps**2 == pytest.approx(cost, rel=1e-9)
    np.testing.assert_allclose(answer.prices * eps**2, prices, rtol=0, atol=1e-9)
    np.testing.assert_allclose(answer.centroids[:, ::-1], centroids, rtol=0, atol=1e-9)
    assert_optimal(answer)


@pytest.mark.parametrize("eps", [0, 1e-20, 1e-7, 0.4, 1, 30, math.inf])
@pytest.mark.parametrize("sides", [(3, 3, 3), (2, 5, 3)])
def test_a_lattice_has_its_boxes_at_every_eps(sides, eps):
    points, variances = lattice(*sides), 1 / (12 * np.square(sides))
    for answer in (knothe.solve(Problem3D(points), eps), knothe.trace(Problem3D(points)).at(eps)):
        assert answer.cost == pytest.approx(weights(eps) @ variances, rel=1e-12)
        np.testing.assert_allclose(answer.centroids, points, rtol=0, atol=1e-12)
        np.testing.assert_allclose(answer.correlation, 1 / 3 - variances, rtol=1e-12)
        assert {(len(cell.vertices), len(cell.faces)) for cell in answer.cells} == {(8, 6)}


@pytest.mark.parametrize(("eps", "axes"), [(0, slice(None)), (math.inf, slice(None, None, -1))])
def test_ties_give_slabs_then_bars_then_boxes(eps, axes):
    points = np.array([(0.9, 0.9, 0.1), (0.5, 0.2, 0.6), (0.7, 0.3, 0.6), (0.1, 0.3, 0.6)])
    boxes = [
        [(0, 0, 0), (1, 1, 0.2)],
        [(0, 0, 0.2), (1, 0.5, 1)],
        [(0.25, 0.5, 0.2), (1, 1, 1)],
        [(0, 0.5, 0.2), (0.25, 1, 1)],
    ]
    answer = knothe.solve(Problem3D(points[:, axes], [2, 4, 3, 1]), eps)
    found = [(cell.vertices.min(axis=0)[axes], cell.vertices.max(axis=0)[axes]) for cell in answer.cells]
    np.testing.assert_allclose(found, boxes, rtol=0, atol=1e-14)


def test_a_tetrahedron_in_slabs_and_whole():
    points = np.random.default_rng(0).random((6, 3))
    answer = knothe.solve(Problem3D(points[np.argsort(points[:, 2])], domain=TETRAHEDRON), 0)
    floors = [cell.vertices[:, 2].min() for cell in answer.cells]
    np.testing.assert_allclose(floors, 1 - np.cbrt(1 - np.arange(6) / 6), rtol=0, atol=1e-14)
    # The mean of x² over it is 1/10.
    assert knothe.solve(Problem3D([(0, 0, 0)], domain=TETRAHEDRON), 2).cost == pytest.approx(0.7, rel=1e-14)


@pytest.mark.parametrize(("scale", "shift"), [(1e-30, 0), (1e30, 0), (1000, 5e6)])
def test_units_and_origin_do_not_matter(scale, shift):
    cost, prices, _ = REFERENCE[0.3]
    answer = knothe.solve(Problem3D(np.multiply(EIGHT, scale) + shift, domain=CUBE * scale + shift), 0.3)
    assert answer.cost / scale**2 == pytest.approx(cost, rel=1e-9)
    np.testing.assert_allclose(answer.prices / scale**2, prices, rtol=0, atol=1e-9)
