"""Many small jobs on all cores. Most of their time is Python's, so threads would not help."""

import contextlib
import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Sequence
from multiprocessing.pool import AsyncResult
from typing import Any, TypeVar

from knothe.geometry.cores import cores

Item = TypeVar("Item")
Result = TypeVar("Result")

WORTH_PROCESSES = 3.0  # Seconds of work still to do. A new process takes about one to load the kernels.

_work: list[Callable[[Any, Callable[[], None]], Any]] = []  # In a helper process, its one job.


def on_all_cores(
    work: Callable[[Item, Callable[[], None]], Result], items: Sequence[Item], report: Callable[[int], None]
) -> list[Result]:
    """`work(item, tick)` for each item, in order. `report` is told how many are done, and cancels by raising.

    This process works from the first item, and helpers from the last. It never waits for them, so one that
    is slow to start, or dies, costs nothing.
    """
    results: list[Result] = []
    offers: dict[int, AsyncResult[Result]] = {}
    helped: list[Result] = []
    helpers, began = cores() - 1, 0.0
    with contextlib.ExitStack() as stack:
        for row, item in enumerate(items):
            if (offer := offers.get(row)) is not None and offer.ready() and offer.successful():
                results.append(offer.get())
                continue
            results.append(work(item, lambda: report(min(len(results) + len(helped), len(items)))))
            began = began or time.monotonic()  # The first item also loaded the kernels.
            left = len(items) - len(results)
            if helpers and row and left > 1 and (time.monotonic() - began) / row * left > WORTH_PROCESSES:
                # Forking is unsafe beside the window's threads. A sandbox may allow no processes at all.
                with contextlib.suppress(OSError, ImportError):
                    context = multiprocessing.get_context("spawn")
                    pool = stack.enter_context(context.Pool(min(helpers, left - 1), _begin, (work,)))
                    for later in range(len(items) - 1, row, -1):
                        offers[later] = pool.apply_async(_do, (items[later],), callback=helped.append)
                helpers = 0
    return results


def _begin(work: Callable[[Any, Callable[[], None]], Any]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent, which ends its helpers.
    os.environ["KNOTHE_THREADS"] = "1"
    _work.append(work)


def _do(item: object) -> Any:
    return _work[0](item, _end_if_orphaned)


def _end_if_orphaned() -> None:
    if (parent := multiprocessing.parent_process()) is not None and not parent.is_alive():
        os._exit(1)
