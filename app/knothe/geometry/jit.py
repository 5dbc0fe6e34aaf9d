"""The decorators that compile kernels."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use: serial, free of the GIL, cached on disk, with strict IEEE arithmetic.

    It only borrows arrays: it makes none, returns none, and is returned none by a `maker`. So it counts no
    references, which is atomic work over which threads that read the same array would fight.
    """
    return _compiled(function, counts=False)


def inline(function: Function) -> Function:
    """A kernel whose body is pasted into the kernels that call it."""
    return _compiled(function, counts=False, pasted=True)


def maker(function: Function) -> Function:
    """A kernel that may make arrays and return them. Its inner loops are best left to plain kernels."""
    return _compiled(function, counts=True)


def brief(function: Function) -> Function:
    """An `entry` of one quick pass, which keeps the GIL: to get that back from another thread takes longer.

    numpy lets go of it in every operation on some hundreds of numbers, so a few of those are best made one.
    """
    return _unwrapping(function, _compiled(function, counts=True, nogil=False))


def entry(function: Function) -> Function:
    """A maker that hands several arrays back to Python. It must return a plain tuple, never a named one.

    A signal that arrives during a kernel is raised while numba converts the result. With a named tuple that
    crashes the process; with a plain one it comes out inside a SystemError, which is unwrapped here.
    """
    return _unwrapping(function, maker(function))


def _unwrapping(function: Function, compiled: Function) -> Function:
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


def _compiled(function: Function, *, counts: bool, pasted: bool = False, nogil: bool = True) -> Function:
    # numba's switch for counting is private. Without it every kernel counts, and is only slower.
    switch = {"_nrt": counts} if hasattr(numba.core.cpu.CPUTargetOptions, "_nrt") else {}
    # No fastmath: it would reassociate away the rounding terms of prices kept as a sum of two doubles.
    options = {"nogil": nogil, "error_model": "numpy", "forceinline": pasted, "no_cfunc_wrapper": True}
    dispatcher = numba.njit(**options, **switch)(function)
    # numba has no public way to give one function another cache; `cache=True` sets this same field.
    # With a numba whose private parts have moved, kernels are compiled at each launch.
    with contextlib.suppress(ImportError, AttributeError, TypeError):
        from knothe.geometry.cache import KernelCache

        dispatcher._cache = KernelCache(function)
    # numba would compile a kernel again for each literal number that another passes it.
    with contextlib.suppress(AttributeError):
        typed, plain = dispatcher.get_call_template, numba.types.unliteral
        dispatcher.get_call_template = lambda given, named: typed(tuple(map(plain, given)), named)
    return cast(Function, dispatcher)
