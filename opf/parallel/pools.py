"""Where a study's points run, apart from the calling process: local workers or a Dask cluster."""

import multiprocessing
import os
import pickle
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from queue import Queue
from typing import Any, Protocol

from opf.network.problems import InputError
from opf.network.words import quoted
from opf.parallel.worker import Worker

CONNECT_SECONDS = 4


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Pool(Protocol):
    def slots(self) -> int:
        """How many calls to have under way now; 0 if there is no worker."""

    def submit(self, call: Callable[[], Any]) -> Future[Any]: ...

    def shutdown(self) -> None: ...


class LocalPool:
    """A worker that dies fails its own call alone, and is replaced."""

    def __init__(self, size: int) -> None:
        self._size, self._threads = size, ThreadPoolExecutor(size)
        self._workers: list[Worker] = []
        self._idle = Queue[Worker]()

    @classmethod
    def started(cls, size: int) -> "LocalPool | None":
        """A pool whose workers answer, or None where this process should have none."""
        if multiprocessing.current_process().daemon:
            return None
        pool = cls(size)
        with ExitStack() as on_failure, suppress(OSError):
            on_failure.callback(pool.shutdown)
            for _ in range(size):
                pool._idle.put(pool._new_worker())
            if all(worker.answer()[0] == "ready" for worker in pool._workers):
                on_failure.pop_all()
                return pool
        return None

    def slots(self) -> int:
        return self._size

    def submit(self, call: Callable[[], Any]) -> Future[Any]:
        worker = self._idle.get()
        try:
            worker = worker if worker.alive else self._new_worker()
        except OSError:
            self._idle.put(worker)  # for the next call to try again
            raise
        return self._threads.submit(self._result, worker, call)

    def shutdown(self) -> None:
        for worker in self._workers:
            worker.end()
        self._threads.shutdown()

    def _new_worker(self) -> Worker:
        self._workers.append(Worker())
        return self._workers[-1]

    def _result(self, worker: Worker, call: Callable[[], Any]) -> Any:
        try:
            worker.send("call", pickle.dumps((call, (), {})))
            while (message := worker.answer())[0] == "ready":
                pass
        finally:
            self._idle.put(worker)
        if message[0] != "done":
            raise BrokenExecutor if message[0] == "dead" else RuntimeError(pickle.loads(message[1]))
        return pickle.loads(message[1])


class ClusterPool:
    """Dask's own executor. Its scheduler gives a dead worker's points to the others."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "A cluster needs Dask, which is not installed. "
                "Run pip install distributed, or leave the scheduler out."
            ) from None
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError, TypeError) as error:
            raise InputError(
                f"No Dask scheduler answers at {quoted(address, 80)}. Check that it runs, and "
                "give the address that it printed, as in tcp://127.0.0.1:8786."
            ) from error
        self._executor = self._client.get_executor(pure=False)
        try:
            self._client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            self.shutdown()
            raise InputError(
                f"The Dask scheduler at {quoted(address, 80)} has no workers. "
                "Start one with: dask worker ADDRESS"
            ) from None

    def slots(self) -> int:
        try:
            threads = self._client.nthreads() if self._client.status == "running" else {}
        except (OSError, RuntimeError):
            return 0
        return 2 * sum(threads.values())  # a point in waiting hides the network's delay

    def submit(self, call: Callable[[], Any]) -> Future[Any]:
        return self._executor.submit(call)

    def shutdown(self) -> None:
        self._client.close(timeout=CONNECT_SECONDS)  # which cancels what is left
