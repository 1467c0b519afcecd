"""Write a report in the format that a file's ending names."""

from collections.abc import Callable, Iterable
from pathlib import Path

import pandas as pd

from opf.formats.disk import PathLike, write_atomically
from opf.formats.tables import workbook_bytes
from opf.network.grid import Network
from opf.network.problems import InputError
from opf.network.schema import TABLE_TITLES
from opf.network.study import Study
from opf.network.words import listing, quoted
from opf.reports.findings import Findings, titled_results
from opf.reports.latex import latex_report
from opf.solver.solution import Solution
from opf.solver.solve import solve


def _web_page(findings: Findings) -> bytes:
    from opf.reports.web_page import html_report  # Plotly is slow to import

    return html_report(findings)


def _workbook(findings: Findings) -> bytes:
    sheets = {TABLE_TITLES[name]: rows for name, rows in titled_results(findings.solution).items()}
    summary = pd.DataFrame(findings.facts, columns=["What", "Text"])
    return workbook_bytes({"Summary": summary, **sheets})


REPORTS: dict[str, tuple[str, Callable[[Findings], bytes]]] = {
    ".html": ("Web page", _web_page),
    ".xlsx": ("Excel tables", _workbook),
    ".tex": ("LaTeX tables", latex_report),
}


def report(
    grid: Network, path: PathLike, edits: Iterable[str | tuple[str, object]] = ()
) -> Solution:
    """Solve `grid` with `edits`, and write a report (.html) or its result tables (.xlsx, .tex)."""
    target = Path(path)
    if target.suffix.lower() not in REPORTS:
        raise InputError(f"{quoted(target.name)} is no report. The endings are {listing(REPORTS)}.")
    study = Study(grid, {"edited": edits})
    solution = solve(study.grid("edited"))
    as_text = map(str, study.scenarios["edited"])
    write_atomically(target, report_bytes(solution, grid, as_text, target.suffix.lower()))
    return solution


def report_bytes(solution: Solution, base: Network, edits: Iterable[str], ending: str) -> bytes:
    """`solution` is that of `base` with `edits`."""
    return REPORTS[ending][1](Findings.of(solution, base, edits))
