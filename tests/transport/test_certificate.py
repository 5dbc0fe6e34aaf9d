"""The checker itself, on answers worked out by hand."""

import math

import pytest
from shapely import box

from transport.certificate import certify

# Two points on a level share the square 1 : 3. At x = 1/4 their costs are 0 and 1/4, hence the prices.
RIGHT = {
    "points": [(0.25, 0.5), (0.75, 0.5)],
    "masses": [1, 3],
    "domain": box(0, 0, 1, 1),
    "eps": 1,
    "prices": [0, 0.25],
    "cells": [box(0, 0, 0.25, 1), box(0.25, 0, 1, 1)],
}


@pytest.mark.parametrize(
    ("change", "breaches"),
    [
        ({}, ""),
        ({"eps": math.inf}, ""),
        ({"masses": None, "density": [[3, 1, 1, 1]]}, ""),
        ({"masses": [1, 3.00001]}, "mass"),
        ({"density": [[1, 2]]}, "mass"),
        ({"prices": [0, 0.25001]}, "regret"),
        ({"eps": 1.001}, "regret"),
        ({"cells": [box(0.75, 0, 1, 1), box(0, 0, 0.75, 1)]}, "regret"),
        ({"cells": [box(0, 1, 0.25, 2), box(0.25, 0, 1, 1)]}, "cover"),
        ({"cells": [box(0, 0, 0.25, 1), box(0, 0, 0.75, 1)]}, "overlap cover regret"),
    ],
)
def test_each_fault_is_named(change, breaches):
    assert [name for name, size in certify(**RIGHT | change).items() if not size < 1e-7] == breaches.split()
