"""The decorators that compile kernels."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use: serial, free of the GIL, cached on disk, with strict IEEE arithmetic."""
    return _compiled(function, inline="never")


def inline(function: Function) -> Function:
    """A kernel whose body is pasted into the kernels that call it."""
    return _compiled(function, inline="always")


def entry(function: Function) -> Function:
    """A kernel that hands several arrays back to Python. It must return a plain tuple, never a named one.

    A signal that arrives during a kernel is raised while numba converts the result. With a named tuple that
    crashes the process; with a plain one it comes out inside a SystemError, which is unwrapped here.
    """
    compiled = kernel(function)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        try:
            return compiled(*arguments)
        except SystemError as error:
            cause: BaseException = error
            while isinstance(cause, SystemError) and cause.__cause__:
                cause = cause.__cause__
            raise cause from None

    return cast(Function, call)


def _compiled(function: Function, inline: str) -> Function:
    # No fastmath: it would reassociate away the rounding terms of prices kept as a sum of two doubles.
    dispatcher = numba.njit(nogil=True, error_model="numpy", inline=inline)(function)
    # numba has no public way to give one function another cache; `cache=True` sets this same field.
    # With a numba whose private parts have moved, kernels are compiled at each launch.
    with contextlib.suppress(ImportError, AttributeError, TypeError):
        from knothe.geometry.cache import KernelCache

        dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)
