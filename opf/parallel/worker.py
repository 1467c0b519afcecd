"""A worker process: runs the calls that arrive on its standard input, one at a time.

It is a plain subprocess, because the executors of `multiprocessing` and `loky` can neither stop a
call that is running nor pass on its progress, and a death fails all the calls that one holds.
`multiprocessing` would also run the caller's script again, which for Streamlit is the page.
"""

import gc
import inspect
import math
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, Queue
from typing import IO, Any

from opf.formats.examples import load_example
from opf.network.problems import InputError
from opf.parallel.spawn import spawn
from opf.solver.solve import solve

Message = tuple[str, bytes]  # a kind, and a pickle that only its last reader opens
Send = Callable[[str, Any], None]

_TICK = 0.05  # seconds


class Worker:
    """The parent's side, of a new process or of one that `spawn` has `started` already."""

    def __init__(
        self, low_priority: bool = False, started: subprocess.Popen[bytes] | None = None
    ) -> None:
        self.process = started or spawn(low_priority)
        self._messages: Queue[Message] = Queue()
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self.process.poll() is None

    def send(self, kind: str, body: bytes = b"") -> None:
        assert self.process.stdin
        with suppress(OSError, ValueError):  # `receive` reports a dead worker
            _write(self.process.stdin, kind, body)

    def receive(self) -> Message:
        try:
            return self._messages.get(timeout=_TICK)
        except Empty:
            return ("quiet" if self.alive else "dead", b"")

    def answer(
        self, seconds: float = math.inf, waiting: Callable[[], bool] = lambda: True
    ) -> Message:
        """The next message that is no mere progress, or "quiet" once the wait is over."""
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline and waiting():
            if (message := self.receive())[0] not in ("quiet", "progress"):
                return message
        return "quiet", b""

    def end(self) -> None:
        assert self.process.stdin
        _end_process_group(self.process.pid)
        self.process.wait()
        with suppress(OSError):
            self.process.stdin.close()

    def _listen(self) -> None:
        assert self.process.stdout
        with self.process.stdout as pipe:
            while message := _read(pipe):
                self._messages.put(message)


class _Stopped(BaseException):
    """Raised by `progress`. It is no Exception, so that a job's own handlers let it pass."""


def _write(pipe: IO[bytes], kind: str, body: bytes = b"") -> None:
    pickle.dump((kind, body), pipe)
    pipe.flush()


def _read(pipe: IO[bytes]) -> Message | None:
    """None once the other side is gone."""
    try:
        return pickle.load(pipe)
    except (EOFError, OSError, ValueError, pickle.UnpicklingError):
        return None


def _end_process_group(leader: int) -> None:
    """End a worker with the processes that its job started."""
    with suppress(OSError):
        if sys.platform == "win32":
            os.system(f"taskkill /F /T /PID {leader} >NUL 2>&1")
        else:
            os.killpg(leader, signal.SIGKILL)


def main() -> None:
    inbox, outbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a library prints must not reach the pipe
    calls: Queue[tuple[bytes, threading.Event]] = Queue()
    threading.Thread(target=_listen, args=(inbox, calls), daemon=True).start()
    sending = threading.Lock()

    def send(kind: str, value: Any) -> None:
        body = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        with sending, suppress(BrokenPipeError):  # then _listen is about to end this process
            _write(outbox, kind, body)

    solve(load_example("sweden11"))  # derives the model's derivatives before anyone waits
    gc.freeze()
    send("ready", None)
    while True:
        _run(*calls.get(), send)


def _listen(inbox: IO[bytes], calls: Queue[tuple[bytes, threading.Event]]) -> None:
    stop = threading.Event()
    while message := _read(inbox):
        if message[0] == "stop":
            stop.set()
        else:
            stop = threading.Event()
            calls.put((message[1], stop))
    _end_process_group(os.getpid())  # the server is gone


def _reports_progress(function: Callable[..., Any]) -> bool:
    try:
        return "progress" in inspect.signature(function).parameters
    except ValueError:  # a built-in with no signature
        return False


def _run(call: bytes, stop: threading.Event, send: Send) -> None:
    def progress(payload: Any) -> None:
        send("progress", payload)
        if stop.is_set():
            raise _Stopped

    try:
        function, args, keywords = pickle.loads(call)
        if _reports_progress(function):
            keywords["progress"] = progress
        send("done", function(*args, **keywords))
    except _Stopped:
        send("stopped", None)
    except InputError as error:
        send("refused", str(error))
    except MemoryError:
        send("failed", "The server ran out of memory. Try a smaller grid or study.")
    except Exception:
        traceback.print_exc()
        send("failed", "This met a fault in OPF Planner itself. The server's log has the details.")
