"""The rules for kernels that numba does not enforce."""

import importlib
import pkgutil
from typing import get_args, get_origin

import numpy as np
import pytest
from numba import njit
from numba.core.dispatcher import Dispatcher
from numba.core.errors import NumbaError

import knothe.geometry
from knothe.geometry.jit import kernel


def only_numbers(kind):
    if get_origin(kind) is tuple:
        return all(map(only_numbers, get_args(kind)))
    return kind in (None, bool, int, float)


def test_no_kernel_is_returned_arrays_which_it_would_never_free():
    modules = [f"knothe.geometry.{module.name}" for module in pkgutil.iter_modules(knothe.geometry.__path__)]
    values = {id(value): value for name in modules for value in vars(importlib.import_module(name)).values()}
    compiled = [value for value in values.values() if isinstance(value, Dispatcher)]
    makers = [value for value in compiled if value.targetoptions["_nrt"]]
    givers = [made for made in makers if not only_numbers(made.py_func.__annotations__["return"])]
    assert 0 < len(givers) < len(makers) < len(compiled)
    leaks = [
        (caller.__name__, name)
        for caller in compiled
        for name in caller.py_func.__code__.co_names
        if caller not in makers and any(caller.py_func.__globals__.get(name) is made for made in givers)
    ]
    assert leaks == []


def test_a_kernel_that_makes_an_array_is_refused():
    with pytest.raises(NumbaError, match="NRT"):
        kernel(lambda count: np.zeros(count).sum())(3)


def test_a_kernel_is_compiled_once_for_any_literal():
    doubled = kernel(lambda number: 2 * number)
    assert njit(lambda number: doubled(1) + doubled(2) + doubled(number))(3) == 12
    assert len(doubled.signatures) == 1
