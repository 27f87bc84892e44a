"""Connects the executor seam to a Dask scheduler. Needs the `cluster` extra."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ParamSpec, TypeVar

import cloudpickle

from processing.errors import KneelabError
from processing.source_digest import source_digest

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")

_PATIENCE_S = 30


@dataclass(frozen=True)
class Cluster:
    executor: Executor
    threads: int


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client, KilledWorker
    except ImportError as error:
        raise KneelabError('A cluster needs Dask: install kneelab with `pip install ".[cluster]"`.') from error
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise KneelabError(f"No Dask scheduler answers at {address} ({error}).") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE_S)
        except TimeoutError as error:
            raise KneelabError(f"The Dask scheduler at {address} has no workers.") from error
        try:
            yield Cluster(_CheckedExecutor(client.get_executor(pure=False)), sum(client.nthreads().values()))
        except KilledWorker as error:
            raise KneelabError(f"The cluster at {address} gave up on a task that ended several workers.") from error


class _CheckedExecutor(Executor):
    """Checks the worker's code with every task, since workers can join at any time.

    Tasks travel as bytes: Dask would otherwise look inside them for keys of its own.
    """

    def __init__(self, executor: Executor) -> None:
        self._executor = executor

    def submit(
        self, work: Callable[Arguments, Outcome], /, *arguments: Arguments.args, **options: Arguments.kwargs
    ) -> Future[Outcome]:
        return self._executor.submit(_run_checked, source_digest(), cloudpickle.dumps((work, arguments, options)))


def _run_checked(wanted_digest: str, task: bytes) -> Any:
    if source_digest() != wanted_digest:
        raise KneelabError("A worker of the cluster runs another kneelab than this one. Install the same on all.")
    work, arguments, options = cloudpickle.loads(task)
    return work(*arguments, **options)
