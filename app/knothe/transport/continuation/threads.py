"""Running the two branches of a path, or its frames, on several cores. The kernels release the GIL."""

import math
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from itertools import islice
from typing import TypeVar

from knothe.geometry.cores import borrowing
from knothe.transport.errors import Cancelled
from knothe.transport.progress import Progress, Watch

Result = TypeVar("Result")

WATCH_SECONDS = 0.05  # How often a thread that waits for another asks whether to cancel.
WORTH_A_THREAD = 700  # With fewer sites, too much of the time is Python's, which only one thread can run.


def side_by_side(jobs: Sequence[Callable[[Watch], Result]], watch: Watch, size: int) -> list[Result]:
    """Run the jobs together. `watch` is called on this thread only, and no thread outlives the call."""
    with ExitStack() as loan:
        if not (granted := loan.enter_context(borrowing(len(jobs) - 1 if size >= WORTH_A_THREAD else 0))):
            return [job(watch) for job in jobs]
        first = threading.Lock()

        def run(job: Callable[[Watch], Result], watch: Watch) -> Result:
            result = job(watch)
            if first.acquire(blocking=False):  # The first to end leaves its core to the others' blocks.
                loan.close()
            return result

        with _helpers(granted) as (pool, obey):
            others = [pool.submit(run, job, obey) for job in jobs[1:]]
            return [run(jobs[0], watch), *(other.result() for other in others)]


def in_order(
    jobs: Sequence[Callable[[Watch], Result]], watch: Watch, size: int
) -> Generator[Result, None, None]:
    """The jobs' results, with the next few always under way. Closing the iterator ends its threads."""
    if len(jobs) == 1 or size < WORTH_A_THREAD:
        yield from (job(watch) for job in jobs)
        return
    with borrowing(len(jobs) - 1) as granted, _helpers(granted + 1) as (pool, obey):
        started = (pool.submit(job, obey) for job in jobs)
        running = deque(islice(started, granted + 2))
        while running:
            while not wait([running[0]], WATCH_SECONDS).done:
                watch(Progress(math.nan, 1.0, 0.0))
            running.extend(islice(started, 1))
            yield running.popleft().result()


@contextmanager
def _helpers(count: int) -> Iterator[tuple[ThreadPoolExecutor, Watch]]:
    """Threads, and the `Watch` that cancels their work on the way out."""
    abandoned = threading.Event()

    def obey(progress: Progress) -> None:
        if abandoned.is_set():
            raise Cancelled

    with ThreadPoolExecutor(count, "knothe-solver") as pool:
        try:
            yield pool, obey
        finally:
            abandoned.set()
