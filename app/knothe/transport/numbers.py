"""The user's numbers as arrays that nobody can change."""

import numpy as np

from knothe.geometry.arrays import Floats
from knothe.transport.errors import InputError

LARGEST = 1e100
"""Coordinates stay below this, and a domain's sides above its inverse, so that their squares are doubles."""


def as_numbers(values: object, what: str) -> Floats:
    """A read-only array of doubles. One that nobody can write to any more is used as it is."""
    if np.ma.is_masked(values):
        raise InputError(f"{what} must not have masked entries.")
    try:
        given = np.asarray(values)
        if np.iscomplexobj(given):
            raise TypeError
        settled = given.flags.owndata and not given.flags.writeable
        array = np.array(given, np.float64, order="C", copy=None if settled else True)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be real numbers, in rows of equal length.") from None
    array.flags.writeable = False
    return array
