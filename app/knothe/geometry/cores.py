"""How many cores Knothe may use, and sharing a kernel's work among them.

Work is cut into blocks whose size does not depend on the number of cores, so neither does any answer.
"""

import _thread
import contextlib
import functools
import math
import os
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")

BLOCK = 1280  # Cells at a time: a few times what it takes to wake a thread.
COSTLY_BLOCK = 256  # Likewise, for cells that are searched for, cut to an outline or weighed by a density.
_QUOTAS = (
    ["/sys/fs/cgroup/cpu.max"],
    [f"/sys/fs/cgroup/cpu/cpu.cfs_{name}_us" for name in ("quota", "period")],
)

_lock = threading.Lock()
_borrowed = 0  # The threads at work besides those that asked for them.
_has_window = False


def leave_room_for_window() -> None:
    """From now on one core is kept for the window's thread, where there are more than two."""
    global _has_window
    _has_window = True


def cores() -> int:
    """Those that the process may run on, within any container's quota; or KNOTHE_THREADS, if that is less."""
    usable = _usable()
    usable -= _has_window and usable > 2
    cap = os.environ.get("KNOTHE_THREADS", "").strip()
    return min(usable, max(int(cap), 1)) if cap.isdecimal() else usable


@functools.cache
def _usable() -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for files in _QUOTAS:
        with contextlib.suppress(OSError, ValueError):  # With no quota there is no file, or it says "max".
            quota, period = map(int, " ".join(Path(file).read_text() for file in files).split())
            count = min(count, math.ceil(quota / period)) if quota > 0 else count
    return count


@contextlib.contextmanager
def borrowing(wanted: int) -> Iterator[int]:
    """Up to so many more threads, as far as cores are free. Work within such threads then finds none."""
    global _borrowed
    with _lock:
        granted = max(min(wanted, cores() - 1 - _borrowed), 0)
        _borrowed += granted
    try:
        yield granted
    finally:
        with _lock:
            _borrowed -= granted


def in_blocks(
    work: Callable[[int, int], Result], count: int, least: int = BLOCK, most: int = 64
) -> list[Result]:
    """`work(first, end)` for each block of so many cells, in order. No work outlives the call.

    There are at `most` so many blocks, of at `least` so many cells but for the last.
    """
    if count < 2 * least:
        return [work(0, count)]
    size = max(least, -(-count // most))
    waiting = iter(range(0, count, size))
    results: dict[int, Result] = {}
    errors: list[BaseException] = []

    def drain() -> None:
        try:
            for first in waiting:
                if not errors:
                    results[first] = work(first, min(first + size, count))
        except BaseException as error:  # Ctrl+C too, which the caller's own thread raises again.
            errors.append(error)

    def assist(done: "threading.Lock") -> None:
        drain()
        done.release()

    with borrowing((count - 1) // size) as granted:
        helpers = []
        try:
            for _ in range(granted):
                (done := threading.Lock()).acquire()
                # A `Thread` would wait until the new one runs, which takes as long as a block.
                _thread.start_new_thread(assist, (done,))
                helpers.append(done)
            drain()
        finally:
            for done in helpers:
                done.acquire()
    if errors:
        raise errors[0]
    return [results[first] for first in range(0, count, size)]
