"""The one seam through which work is spread over cores."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from typing import TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
# Called with the name of a stage, how much of it is done, and its total.
Progress = Callable[[str, int, int], None]

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_QUEUED_PER_WORKER = 4


def no_progress(stage: str, done: int, total: int) -> None:
    """The progress callback for those who do not watch."""


def worker_count() -> int:
    from loky import cpu_count

    chosen = os.environ.get("KNEELAB_WORKERS", "")
    return max(1, int(chosen)) if chosen.isdigit() else int(cpu_count())


def spread(work: Callable[[Item], Outcome], items: Iterable[Item], *, parallel: bool = True) -> Iterator[Outcome]:
    """Yields `work(item)` for each item, in order. Only a few items are in flight, so memory stays flat.

    Workers take a second or two to start: pass `parallel=False` for less work than that.
    """
    workers = worker_count()
    if not parallel or workers == 1:
        yield from map(work, items)
        return
    pool = _local_pool(workers)
    in_flight: deque[Future[Outcome]] = deque()
    try:
        for item in items:
            in_flight.append(pool.submit(work, item))
            if len(in_flight) >= workers * _QUEUED_PER_WORKER:
                yield in_flight.popleft().result()
        while in_flight:
            yield in_flight.popleft().result()
    finally:
        for future in in_flight:
            future.cancel()


def _local_pool(workers: int) -> Executor:
    # Unlike multiprocessing, loky needs no `__main__` guard in a user's script or notebook.
    from loky import get_reusable_executor

    pool: Executor = get_reusable_executor(workers, env=dict.fromkeys(_THREAD_VARIABLES, "1"))
    return pool
