"""The side of a job that runs in a worker, which need not import Streamlit."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from opf.dashboard.state.scenario import Edits
from opf.formats.files import read_files, read_replacement
from opf.formats.table_files import preview_tables
from opf.formats.tables.doubts.preview import Preview
from opf.network.changes import changes
from opf.network.grid import Network
from opf.network.problems import InputError
from opf.network.study import Study
from opf.studies.compare import Comparison, compare

_REPORT_SECONDS = 0.25
_REPORT_SHARE = 0.1  # of the time, at most, goes to building and sending results so far


@dataclass
class StudyProgress:
    """A study's progress. Only the latest report keeps its `result`."""

    done: int
    total: int
    result: Any


def reporting(
    _attempt: object,
    function: Callable[..., Any],
    /,
    *args: Any,
    progress: Callable[[StudyProgress], object],
    **keywords: Any,
) -> Any:
    """Run a study, and pass on its result so far a few times a second."""
    due = 0.0

    def report(done: int, total: int, so_far: Callable[[], Any]) -> None:
        nonlocal due
        if (began := time.monotonic()) >= due:
            progress(StudyProgress(done, total, so_far()))
            due = began + max(_REPORT_SECONDS, (time.monotonic() - began) / _REPORT_SHARE)

    result = function(*args, progress=report, **keywords)
    if not result.complete:  # what is returned is cached
        raise RuntimeError("The study was interrupted in its worker.")
    return result


def misfits(base: Network, scenarios: Mapping[str, Edits]) -> dict[str, str]:
    """Why each scenario that does not fit the grid does not."""
    found = {}
    for name, edits in scenarios.items():
        try:
            base.apply(edits)
        except InputError as error:
            found[name] = str(error)
    return found


def compare_edits(base: Network, scenarios: Mapping[str, Edits], **keywords: Any) -> Comparison:
    """`compare` with the first scenario as the reference, where a Study would have its base."""
    return compare({name: base.apply(edits) for name, edits in scenarios.items()}, **keywords)


def tried_files(files: Mapping[str, bytes], mapping: Mapping[str, str]) -> Study | str:
    """The study, or why the files cannot be read so. The page asks, and has no use for flags."""
    try:
        return read_files(files, mapping)
    except InputError as error:
        return str(InputError(error.problems))


def previewed(
    files: Mapping[str, bytes], mapping: Mapping[str, str], guessing: bool = False
) -> Preview | str:
    """The mapping step's content, or why there is none."""
    try:
        return preview_tables(files, mapping, guessing) or ""
    except InputError as error:
        return str(error)


def replacement_edits(
    grid: Network, table: str, data: bytes, filename: str
) -> tuple[Edits, Network, list[str]]:
    """The edits that a file amounts to, the grid with them made, and the reader's notes."""
    read = read_replacement(grid, table, data, filename)
    notes = [note for note in read.notes if note not in grid.notes]
    edits = tuple(map(str, changes(grid, read)))
    if not edits:
        notes.append("The file holds what the table held already, so nothing changed.")
    return edits, grid.apply(edits), notes
