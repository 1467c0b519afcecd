"""The side of a study job that runs in a worker, which need not import Streamlit."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from opf.network.grid import Network
from opf.studies.compare import Comparison, compare

_REPORT_SECONDS = 0.25
_REPORT_SHARE = 0.1  # of the time, at most, goes to building and sending results so far


@dataclass
class Report:
    """A study's progress. Only the latest report keeps its `result`."""

    done: int
    total: int
    result: Any


def reporting(
    _attempt: object,
    function: Callable[..., Any],
    /,
    *args: Any,
    progress: Callable[[Report], object],
    **keywords: Any,
) -> Any:
    """Run a study, and pass on its result so far a few times a second."""
    due = 0.0

    def report(done: int, total: int, so_far: Callable[[], Any]) -> None:
        nonlocal due
        if (began := time.monotonic()) >= due:
            progress(Report(done, total, so_far()))
            due = began + max(_REPORT_SECONDS, (time.monotonic() - began) / _REPORT_SHARE)

    result = function(*args, progress=report, **keywords)
    if not result.complete:  # what is returned is cached
        raise RuntimeError("The study was interrupted in its worker.")
    return result


def compare_pairs(pairs: Iterable[tuple[str, Network]], **keywords: Any) -> Comparison:
    """`compare` for (name, grid) pairs: unlike a dictionary, a job knows those by their content."""
    return compare(dict(pairs), **keywords)
