"""Where a study's points run, apart from the calling process: local workers or a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from multiprocessing.context import SpawnContext, SpawnProcess
from types import ModuleType
from typing import Any

from opf.network.problems import InputError
from opf.network.words import quoted

CONNECT_SECONDS = 4
THREAD_COUNTS = [f"{library}_NUM_THREADS" for library in ("OMP", "OPENBLAS", "MKL", "RAYON")]
_STARTING = threading.Lock()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Pool(Executor):
    def slots(self) -> int:
        """How many points to have under way now; 0 if there is no worker."""
        raise NotImplementedError


class LocalPool(Pool):
    """One executor for each process, since a death fails all that its executor holds."""

    def __init__(self, size: int) -> None:
        self._workers = [_Worker() for _ in range(size)]

    @classmethod
    def started(cls, size: int) -> "LocalPool | None":
        """A pool whose workers answer, or None where processes cannot be started."""
        if multiprocessing.current_process().daemon:
            return None
        with ExitStack() as on_failure:
            try:
                pool = cls(size)
                on_failure.callback(pool.shutdown)
                for answer in [worker.submit(os.getpid) for worker in pool._workers]:
                    answer.result()
            except (OSError, NotImplementedError, BrokenExecutor):
                return None
            on_failure.pop_all()
        return pool

    def slots(self) -> int:
        return len(self._workers)

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        at = next(at for at, worker in enumerate(self._workers) if worker.idle)
        try:
            return self._workers[at].submit(fn, *args, **kwargs)
        except BrokenExecutor:
            self._workers[at].end()
            self._workers[at] = _Worker()
            return self._workers[at].submit(fn, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        for worker in self._workers:
            worker.end()


class _Worker(SpawnContext):
    """An executor with one process. As its own context it gets hold of that process."""

    def __init__(self) -> None:
        self._processes: list[SpawnProcess] = []
        self._last: Future[Any] | None = None
        self._executor = ProcessPoolExecutor(1, self, initializer=_serve_parent)

    def Process(self, **arguments: Any) -> SpawnProcess:  # type: ignore[override]
        self._processes.append(SpawnProcess(**arguments))
        return self._processes[-1]

    @property
    def idle(self) -> bool:
        return self._last is None or self._last.done()

    def submit(self, fn: Callable[..., Any], *args: Any, **kwargs: Any) -> Future[Any]:
        with ExitStack() as stack:
            if not self._processes:  # the first task starts the process
                stack.enter_context(_clean_start())
            self._last = self._executor.submit(fn, *args, **kwargs)
        return self._last

    def end(self) -> None:
        for process in self._processes:
            if process.pid is not None:
                process.kill()
        self._executor.shutdown()


@contextmanager
def _clean_start() -> Iterator[None]:
    """A process started here has one numerical thread, and leaves Ctrl-C to its parent.

    Nor does it run the caller's script again, so that script needs no main guard.
    """
    with _STARTING, ExitStack() as restore:
        for name in THREAD_COUNTS:
            if name in os.environ:
                restore.callback(os.environ.__setitem__, name, os.environ[name])
            else:
                restore.callback(os.environ.pop, name)
            os.environ[name] = "1"
        restore.callback(sys.modules.__setitem__, "__main__", sys.modules["__main__"])
        sys.modules["__main__"] = ModuleType("__main__")
        if hasattr(signal, "pthread_sigmask"):
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            restore.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield


def _serve_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


class ClusterPool(Pool):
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

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._executor.submit(fn, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._client.close(timeout=CONNECT_SECONDS)  # which cancels what is left
