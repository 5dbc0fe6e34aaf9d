import math

import numpy as np
import pytest

from knothe.model.eps_scale import EpsScale


@pytest.mark.parametrize("span", [(1e-3, 1e3), (1e-12, 4.0), (0.5, 1e15)])
def test_the_scale_rises_through_its_three_stops_and_inverts(span):
    scale, positions = EpsScale(span), np.linspace(0, 1, 201)
    values = [scale.eps(float(position)) for position in positions]
    assert values[::100] == [0, 1, math.inf]
    assert (np.diff(values) > 0).all()
    assert [scale.position(eps) for eps in values] == pytest.approx(positions, abs=1e-12)


def test_the_scale_is_logarithmic_over_the_span():
    low, middle, high = (EpsScale((1e-6, 10)).position(eps) for eps in (1e-5, 1e-3, 1e-1))
    assert middle - low == pytest.approx(high - middle)
