"""The white point that is proposed for a picture."""

import numpy as np

from knothe.model.stipple import proposed_white_point, with_white_point


def test_the_grain_of_the_paper_is_cleared_and_the_ink_is_kept():
    scan = np.random.default_rng(1).normal(0.12, 0.01, (200, 200))
    scan[:20] = 0.6
    ink = with_white_point(scan, proposed_white_point(scan))
    assert ink[:20].min() > 0.5 and ink[20:].sum() < 1e-4 * ink.sum()


def test_a_picture_without_paper_or_without_ink_is_left_alone():
    for ink in (np.linspace(0, 1, 900).reshape(30, 30), np.full((9, 9), 0.1), np.ones((2, 2)), np.eye(9)):
        assert proposed_white_point(ink) == 1
