"""A grid from several files, or from the one zip or workbook that holds its tables."""

import csv
import io
from collections.abc import Mapping

from opf.formats.limits import check_file_count, check_file_size
from opf.formats.pypsa import is_pypsa, read_pypsa
from opf.formats.tables.archive import unpack
from opf.formats.tables.contents import WORKBOOK_ENDINGS, file_pages, is_hidden
from opf.formats.tables.doubts.preview import Preview, preview
from opf.formats.tables.page import Page
from opf.formats.tables.reading import Report
from opf.formats.tables.whole_grid import read_grid
from opf.formats.tables.workbook import read_workbook
from opf.network.cells import to_text
from opf.network.grid import Network

PACKED_ENDINGS = (".zip", *WORKBOOK_ENDINGS)
Files = Mapping[str, bytes]


def read_tables(files: Files, name: str, mapping: Mapping[str, str]) -> Network:
    """With a mapping the user says what the headers mean, even if they are PyPSA's."""
    report = Report()
    files, pages = _unpacked(files, name)
    if not mapping and is_pypsa(files):
        return read_pypsa(files, name)
    return read_grid(pages or file_pages(files, report), name, report, mapping)


def preview_tables(
    files: Files, mapping: Mapping[str, str], guessing: bool = False
) -> Preview | None:
    """Nothing for a PyPSA network, whose columns have one meaning each."""
    files, pages = _unpacked(files, "The upload")
    if is_pypsa(files):
        return None
    return preview(pages or file_pages(files, Report()), mapping, guessing)


def _unpacked(files: Files, name: str) -> tuple[Files, list[Page]]:
    """The loose files, or a lone workbook's pages with those that PyPSA could have written."""
    check_file_count(len(files), name)
    check_file_size(sum(map(len, files.values())), name)
    if len(files) == 1:
        [(filename, data)] = files.items()
        if filename.lower().endswith(WORKBOOK_ENDINGS):
            pages = read_workbook(data, filename)
            return _as_pypsa_folder(pages), pages
        if filename.lower().endswith(".zip"):
            files = unpack(data, filename)
    return {name: data for name, data in files.items() if not is_hidden(name)}, []


def _as_pypsa_folder(pages: list[Page]) -> Files:
    """PyPSA exports a workbook with a sheet for each file of its folder."""
    files = {}
    if any(page.rows and "v_nom" in page.rows[0].cells for page in pages):
        for page in pages:
            text = io.StringIO()
            csv.writer(text).writerows(map(to_text, row.cells) for row in page.rows)
            files[f"{page.name}.csv"] = text.getvalue().encode()
    return files
