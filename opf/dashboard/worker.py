"""A worker process: runs the calls that arrive on its standard input, one at a time.

It is a plain subprocess. `multiprocessing` would run the page script again in it, since Streamlit
makes that `__main__`, and its daemons may not start process pools of their own.
"""

import gc
import inspect
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any

import opf

Message = tuple[str, bytes]  # a kind, and a pickle that only its last reader opens
Send = Callable[[str, Any], None]


class _Stopped(BaseException):
    """Raised by `progress`. It is no Exception, so that a job's own handlers let it pass."""


def write(pipe: IO[bytes], kind: str, body: bytes = b"") -> None:
    pickle.dump((kind, body), pipe)
    pipe.flush()


def read(pipe: IO[bytes]) -> Message | None:
    """None once the other side is gone."""
    try:
        return pickle.load(pipe)
    except (EOFError, OSError, ValueError, pickle.UnpicklingError):
        return None


def end_process_group(leader: int) -> None:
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
    calls: SimpleQueue[tuple[bytes, threading.Event]] = SimpleQueue()
    threading.Thread(target=_listen, args=(inbox, calls), daemon=True).start()
    sending = threading.Lock()

    def send(kind: str, value: Any) -> None:
        body = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        with sending, suppress(BrokenPipeError):  # then _listen is about to end this process
            write(outbox, kind, body)

    opf.solve(opf.load("sweden11"))  # derives the model's derivatives before anyone waits
    gc.freeze()
    send("ready", None)
    while True:
        _run(*calls.get(), send)


def _listen(inbox: IO[bytes], calls: SimpleQueue[tuple[bytes, threading.Event]]) -> None:
    stop = threading.Event()
    while message := read(inbox):
        if message[0] == "stop":
            stop.set()
        else:
            stop = threading.Event()
            calls.put((message[1], stop))
    end_process_group(os.getpid())  # the server is gone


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
    except opf.InputError as error:
        send("refused", str(error))
    except MemoryError:
        send("failed", "The server ran out of memory. Try a smaller grid or study.")
    except Exception:
        traceback.print_exc()
        send("failed", "This met a fault in OPF Planner itself. The server's log has the details.")


if __name__ == "__main__":
    main()
