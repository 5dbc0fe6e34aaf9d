"""Running the two branches of a path on two cores. The kernels release the GIL."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from knothe.transport.errors import Cancelled
from knothe.transport.progress import Progress, Watch

Result = TypeVar("Result")

WORTH_A_THREAD = 1500  # With fewer sites, too much of the time is Python's, which only one thread can run.


def side_by_side(jobs: Sequence[Callable[[Watch], Result]], watch: Watch, size: int) -> list[Result]:
    """Run the jobs together. `watch` is called on this thread only, and no thread outlives the call."""
    if len(jobs) == 1 or size < WORTH_A_THREAD:
        return [job(watch) for job in jobs]
    abandoned = threading.Event()

    def obey(progress: Progress) -> None:
        if abandoned.is_set():
            raise Cancelled

    with ThreadPoolExecutor(thread_name_prefix="knothe-branch") as pool:
        others = [pool.submit(job, obey) for job in jobs[1:]]
        try:
            return [jobs[0](watch), *(other.result() for other in others)]
        finally:
            abandoned.set()
