"""Run a function in a worker process while the page shows its progress and a Stop button."""

import hashlib
import pickle
import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import pandas as pd
import streamlit as st

from opf.dashboard.jobs.pool import Job, shared_pool
from opf.dashboard.state.session import current
from opf.dashboard.widgets.text import markdown, tag
from opf.formats.examples import pglib_buses
from opf.network.grid import Network, fingerprint, row_count, table_of
from opf.network.study import Study, left_at
from opf.solver.solution import Solution

SMALL_GRID = 300  # buses
SMALL_ROWS = 3000  # in all of a grid's tables, or in a list
SMALL_TABLE = 10_000  # cells
SMALL_FILE = 200_000  # bytes
_QUIET_SECONDS = 0.4
_POLL_SECONDS = 0.2
_GLANCE_SECONDS = 0.05
_MOMENT_SECONDS = 0.1  # which nobody notices, and in which a small grid is solved

_put_off = ContextVar[Callable[[], object] | None]("put_off", default=None)


def is_large(value: object) -> bool:
    """Whether work on a grid, a file's content or anything that holds one is a long job."""
    if isinstance(value, Network):
        return len(table_of(value, "buses")) > SMALL_GRID or row_count(value) > SMALL_ROWS
    if isinstance(value, Solution):
        return is_large(value.grid)
    if isinstance(value, Study):
        return is_large(value.base) or is_large(value.scenarios)
    if isinstance(value, bytes):
        return len(value) > SMALL_FILE
    if isinstance(value, pd.DataFrame):
        return value.size > SMALL_TABLE
    if isinstance(value, Mapping):
        return is_large(list(value.values()))
    if isinstance(value, list | tuple):
        return len(value) > SMALL_ROWS or any(map(is_large, value))
    return False


def is_large_example(name: str) -> bool:
    """The same for an example that has not been read yet."""
    return pglib_buses(name) > SMALL_GRID


def content_key(value: Any) -> Hashable:
    if isinstance(value, Network):
        return fingerprint(value), value.notes
    if isinstance(value, Solution):
        return content_key(value.grid), value.status, value.cost
    if isinstance(value, Study):
        return content_key((value.base, dict(value.scenarios), left_at(value)))
    if isinstance(value, dict):
        return "dict", content_key(list(value.items()))
    if isinstance(value, list | tuple):
        return tuple(map(content_key, value))
    return hashlib.sha256(pickle.dumps(value)).digest()


def run_job(
    name: str,
    function: Callable[..., Any],
    /,
    *args: Any,
    label: str,
    long: bool = False,
    delay: float = 0,
    on_progress: Callable[[list[Any]], object] | None = None,
    **keywords: Any,
) -> Job:
    """Wait for `function(*args, **keywords)`, and return the job once it has ended.

    `job.state` is then "done" with the result in `job.value`, or else "stopped" or "failed", and
    the page has said so and offers to run it again. A visitor has one job for each `name`, and a
    call with other arguments replaces it. Results are shared by content: never change one.

    `function` must be importable. If it has a parameter `progress`, whatever it passes to that
    arrives in `job.progress`, and `on_progress` is called with that list to draw it meanwhile.
    New work starts after `delay` seconds, and not at all if the visitor moves on before that.

    It goes to the long workers if any argument `is_large`. Set `long` for work that takes long
    although its arguments are small, such as a study.
    """
    job = start_job(name, function, *args, long=long, delay=delay, **keywords)
    jobs = current().jobs

    def forget() -> None:
        jobs.pop(name, None)

    if _put_off.get() and not job.wait(_MOMENT_SECONDS):
        _catch_up()
    place = st.empty()
    if not _wait(_QUIET_SECONDS, job.wait):
        with place.container():
            _watch(name, job, label, on_progress)
        place.empty()
    if job.state != "done":
        with place.container(horizontal=True, vertical_alignment="center"):
            if job.state == "failed":
                st.error(markdown(job.error))
            else:
                st.info(markdown(f"{label} was stopped before it finished."))
            if not job.bad_input:
                st.button("Run again", key=f"again-{name}", on_click=forget)
    return job


def start_job(
    name: str,
    function: Callable[..., Any],
    /,
    *args: Any,
    long: bool = False,
    delay: float = 0,
    **keywords: Any,
) -> Job:
    """Set off the job that `run_job` will wait for later, given the same name and arguments."""
    jobs = current().jobs
    key = content_key((function, args, sorted(keywords.items())))
    job = jobs.get(name)
    # A job that ended because the visitor was on another page starts again unasked.
    if job is None or job.key != key or (job.state == "stopped" and not job.stop_asked):
        if shared_pool().results.get(key) is None:
            _wait(delay, time.sleep)
        if job:
            job.stop()
        long = long or is_large((args, keywords))
        job = jobs[name] = shared_pool().submit(key, function, *args, long=long, **keywords)
    return job


@contextmanager
def putting_off(draw: Callable[[], object]) -> Iterator[None]:
    """Call `draw` once: as soon as a job in the block keeps the page waiting, or else after it."""
    _put_off.set(draw)
    try:
        yield
        _catch_up()
    finally:
        _put_off.set(None)


def _catch_up() -> None:
    if draw := _put_off.get():
        _put_off.set(None)
        draw()


def file_content(write: Callable[..., bytes], *args: Any) -> bytes:
    """`write(*args)` for a click on a download button, which has no page to show progress on."""
    if not is_large(args):
        return write(*args)
    job = shared_pool().submit(content_key((write, args)), write, *args, long=True)
    while not job.wait(_POLL_SECONDS):
        pass
    if job.state != "done":
        raise RuntimeError(job.error)  # Streamlit tells the visitor that the download failed
    return job.value


def _wait(seconds: float, ends_within: Callable[[float], object]) -> bool:
    """Whether something ended in time."""
    for _ in range(round(seconds / _GLANCE_SECONDS)):
        if ends_within(_GLANCE_SECONDS):
            return True
        current()  # reading the session lets Streamlit break in, for a newer edit or a closed tab
    return False


def _watch(
    name: str, job: Job, label: str, on_progress: Callable[[list[Any]], object] | None
) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        status = st.empty()
        st.button("Stop", key=f"stop-{name}", icon=":material/stop:", on_click=job.stop)
    drawing, drawn, said, started = st.empty(), 0, "", time.monotonic()
    while True:
        detail = f"{time.monotonic() - started:.0f} s"
        if not job.running:
            detail = f"waiting for a free worker, {detail}"
        elif job.progress and not on_progress:
            detail = f"step {job.progress[-1]}, {detail}"
        if detail != said:  # each message makes the browser go through the whole page
            status.html(tag("div", f"{label}: {detail}", css="opf-busy"))
            said = detail
        if on_progress and len(job.progress) != drawn:
            drawn = len(job.progress)
            with drawing.container():
                on_progress(job.progress[:drawn])
        if _wait(_POLL_SECONDS, job.wait):
            return
