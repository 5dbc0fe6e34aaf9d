"""Posing a problem with bounds."""

import numpy as np
import pytest

import knothe

PAIR = [(0.25, 0.5), (0.75, 0.5)]


def test_bounds_are_kept_and_the_masses_lie_within_them():
    problem = knothe.Problem(PAIR, bounds=[(0.2, 0.4), (0.5, 0.9)])
    assert problem.bounds.tolist() == [[0.2, 0.4], [0.5, 0.9]]
    assert not problem.bounds.flags.writeable
    assert problem.masses == pytest.approx([0.3, 0.7])
    assert knothe.Problem(PAIR).bounds is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bounds": [(0, 0.3), (0, 0.6)]}, "capacities add up to 0.9, less than the source's total of 1"),
        ({"bounds": [(0.5, 1), (0.6, 1)]}, "minimums add up to 1.1, more than the source's total of 1"),
        ({"bounds": [(0, 1), (0.4, 0.3)]}, r"Row 2 \(index 1\) has a minimum of 0.4, above its capacity of"),
        ({"bounds": [(0, 1), (0, 30)]}, "Row 2 .* from 0 to 1"),
        ({"bounds": [(np.nan, 1), (0, 1)]}, "Row 1 .* NaN"),
        ({"bounds": [0, 1]}, r"shape \(2, 2\)"),
        ({"bounds": [(0, 1)] * 2, "masses": [1, 1]}, "not both"),
        ({"bounds": [(0, 1)] * 2, "power": 3}, "need the power 2, not 3"),
    ],
)
def test_bad_bounds_are_refused(arguments, message):
    with pytest.raises(knothe.InputError, match=message):
        knothe.Problem(PAIR, **arguments)
