"""Worker processes for everything slow: Ipopt holds Python's lock while it works, and may crash.

There are two lanes. Quick workers are kept for small jobs, and hand over any job that turns out
slow. Long workers run at low priority. Each worker has a thread here that feeds and watches it.
"""

import pickle
import sys
import threading
import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from queue import Empty, Queue
from subprocess import Popen
from typing import Any, Literal

from opf.dashboard.sliders.frames import warm_up
from opf.dashboard.state.cache import BoundedCache
from opf.parallel.pools import usable_cores
from opf.parallel.spawn import give_way
from opf.parallel.worker import Worker
from opf.solver.solution import Solution

State = Literal["waiting", "done", "stopped", "failed"]

CACHE_BYTES = 64_000_000
CRASHED = (
    "The process that worked on this ended unexpectedly, perhaps for lack of memory. "
    "Nothing else was lost. Try again, or undo the last edit."
)
NO_WORKER = (
    "The server could not start a process to work on this, perhaps for lack of memory. It keeps "
    "trying, and your edits are kept. Try again in a moment, or tell whoever runs the server."
)
_TICK = 0.05  # seconds
_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 8.0  # seconds after a failed start, doubling
_LONGEST_START = 300  # seconds; on a busy machine, a sound one may take minutes
_STARTS_WAITED_FOR = 2
_HEAD_START = 4  # seconds, in which a browser loads the first page


@dataclass(eq=False)
class Job:
    """One call. `progress` holds every payload so far, and `error` says why it failed."""

    key: Hashable
    call: bytes = b""
    state: State = "waiting"
    running: bool = False
    value: Any = None
    error: str = ""
    progress: list[Any] = field(default_factory=list)
    bad_input: bool = False
    stop_asked: bool = False
    last_wanted: float = field(default_factory=time.monotonic)
    finished: threading.Event = field(default_factory=threading.Event)

    def wait(self, seconds: float) -> bool:
        """Whether it has ended. A job that nobody has waited for lately is stopped."""
        self.last_wanted = time.monotonic() + seconds
        return self.finished.wait(seconds)

    def stop(self) -> None:
        self.stop_asked = True
        self.end("stopped")

    def end(self, state: State, value: Any = None, error: str = "") -> None:
        if not self.finished.is_set():
            self.value, self.error, self.state, self.call = value, error, state, b""
            self.finished.set()


class JobPool:
    """Times are in seconds: `patience` for a quick job, `lease` for one that nobody waits for,
    and `grace` for one that is asked to stop, before its worker is replaced.

    A process that has been `started` already becomes the first quick worker, with a head start.
    """

    def __init__(
        self,
        quick: int,
        long: int,
        patience: float = 5,
        lease: float = 5,
        grace: float = 1.5,
        started: Popen[bytes] | None = None,
    ) -> None:
        self.patience, self.lease, self.grace = patience, lease, grace
        self.results = BoundedCache[Job](CACHE_BYTES)
        self._closed = False
        self._others_due = time.monotonic() + (_HEAD_START if started else 0)
        self._queues = {lane: Queue[Job]() for lane in (False, True)}
        self._failed_starts = {False: [0] * quick, True: [0] * long}  # in a row, for each worker
        self._threads = [
            threading.Thread(
                target=self._serve,
                args=(lane, number, None if lane or number else started),
                daemon=True,
            )
            for lane, workers in self._failed_starts.items()
            for number in range(len(workers))
        ]
        for thread in self._threads:
            thread.start()

    def submit(
        self,
        key: Hashable,
        function: Callable[..., Any],
        /,
        *args: Any,
        long: bool,
        **keywords: Any,
    ) -> Job:
        """Jobs with equal keys give equal results. A parameter named `progress` is filled in."""
        if known := self.results.get(key):
            return known
        job = Job(key, pickle.dumps((function, args, keywords), pickle.HIGHEST_PROTOCOL))
        self._queues[long].put(job)
        return job

    def close(self) -> None:
        self._closed = True
        for thread in self._threads:
            thread.join()

    def _serve(self, long: bool, number: int, started: Popen[bytes] | None) -> None:
        """Keep one worker going until the pool closes."""
        failures, pause = self._failed_starts[long], _FIRST_PAUSE
        if not started:
            self._await_turn(long)
        while not self._closed:
            process, started = self._start(long, started), None
            if process is None:
                failures[number] += 1
                self._pause(long, pause)
                pause = min(2 * pause, _LONGEST_PAUSE)
                continue
            failures[number], pause, usable = 0, _FIRST_PAUSE, True
            try:
                while usable and process.alive and not self._closed:
                    with suppress(Empty):
                        usable = self._run(self._queues[long].get(timeout=0.25), process, long)
            finally:
                process.end()

    def _await_turn(self, long: bool) -> None:
        """Leave the cores to the first page, unless that needs a long worker."""
        while time.monotonic() < self._others_due and not self._closed:
            if long and not self._queues[long].empty():
                return
            time.sleep(_TICK)

    def _start(self, long: bool, started: Popen[bytes] | None) -> Worker | None:
        """A worker that is ready for a job, or None."""
        try:
            process = Worker(low_priority=long, started=started)
        except (OSError, RuntimeError, MemoryError) as error:  # no room for a process or a thread
            print(f"A worker could not be started: {error!r}", file=sys.stderr)
            return None
        if process.answer(_LONGEST_START, lambda: not self._closed)[0] == "ready":
            if long:
                give_way(process.process)
            else:
                process.send("call", pickle.dumps((warm_up, (), {})))
                process.answer(_LONGEST_START, lambda: not self._closed)
            return process
        process.end()
        return None

    def _pause(self, long: bool, seconds: float) -> None:
        """Wait before the next start. While no worker of the lane can start, its jobs fail."""
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline and not self._closed:
            time.sleep(_TICK)
            with suppress(Empty):
                while min(self._failed_starts[long]) >= _STARTS_WAITED_FOR:
                    self._queues[long].get_nowait().end("failed", error=NO_WORKER)

    def _abandoned(self, job: Job) -> bool:
        if self._closed or time.monotonic() > job.last_wanted + self.lease:
            job.end("stopped")
        return job.finished.is_set()

    def _run(self, job: Job, process: Worker, long: bool) -> bool:
        """Whether the worker can take another job afterwards."""
        call = job.call  # which a stop from another thread would clear
        if known := self.results.get(job.key):
            job.progress = known.progress
            job.end("done", known.value)
        if self._abandoned(job):
            return True
        if not process.alive:
            self._queues[long].put(job)
            return False
        job.running, job.progress, size = True, [], 0
        process.send("call", call)
        started = time.monotonic()
        while not self._abandoned(job):
            if not long and time.monotonic() > started + self.patience:
                job.running = False
                self._queues[True].put(job)
                break
            kind, body = process.receive()
            size += len(body)
            if kind == "dead":
                job.end("failed", error=CRASHED)
                return False
            if kind != "quiet" and self._take(job, kind, body, size):
                return True
        return self._interrupt(process)

    def _take(self, job: Job, kind: str, body: bytes, size: int) -> bool:
        """Record a message, and say whether it was the job's last."""
        try:
            value = pickle.loads(body)
        except Exception as error:
            job.end("failed", error=f"The result could not be read ({type(error).__name__}).")
            return kind != "progress"
        if kind == "progress":
            job.progress.append(value)
            return False
        if kind == "done":
            # A solve that ran out of time may succeed on a quieter server.
            if not (isinstance(value, Solution) and value.status == "failed"):
                kept = Job(job.key, progress=job.progress)
                kept.end("done", value)
                self.results.put(job.key, kept, 3 * size + 20_000)  # objects outweigh pickles
            job.end("done", value)
        else:
            job.bad_input = kind == "refused"
            job.end("failed", error=value)
        return True

    def _interrupt(self, process: Worker) -> bool:
        process.send("stop")
        return process.answer(self.grace, lambda: not self._closed)[0] not in ("quiet", "dead")


early_workers: list[Popen[bytes]] = []  # for the server's pool to take over


@cache
def shared_pool() -> JobPool:
    """The server's pool, started on first use."""
    workers = min(max(usable_cores() // 2, 2), 4)
    started = early_workers.pop() if early_workers else None
    return JobPool(quick=workers, long=workers, started=started)
