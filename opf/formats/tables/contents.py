"""The sheets in a workbook, a zip or a folder, and what their names say that they hold."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePosixPath

from opf.formats.account import as_serious
from opf.formats.tables.archive import unpack
from opf.formats.tables.csv_file import read_csv
from opf.formats.tables.headers import header_key
from opf.formats.tables.meaning.columns import knows_columns
from opf.formats.tables.meaning.roles import NOTES_SHEET, ROLES, SETTINGS_SHEET, STORAGE
from opf.formats.tables.page import Knows, Page, check_extent
from opf.formats.tables.reading import Report
from opf.formats.tables.settings import knows_settings
from opf.formats.tables.workbook import read_workbook
from opf.network.problems import InputError, Problem
from opf.network.schema import TABLES
from opf.network.words import listing, quoted

CSV_ENDINGS = (".csv", ".tsv", ".txt")
WORKBOOK_ENDINGS = (".xlsx", ".xlsm")
TABLE_ENDINGS = (*CSV_ENDINGS, *WORKBOOK_ENDINGS)
HELP_SHEET = "help"
BY_NAME, BY_SYNONYM, BY_WORD, BY_COLUMNS = range(4)
_SPELLINGS = {name: each.spellings for name, each in ROLES.items()}
_SPELLINGS |= {SETTINGS_SHEET: ("setting", "parameters"), NOTES_SHEET: ("note",)}
_SPELLINGS["dc_lines"] += ("dc branch", "dc branches")
_SPELLINGS[STORAGE] += ("storages", "bess", "ess")
_BY_KEY = {
    header_key(spelling): role
    for role, spellings in _SPELLINGS.items()
    for spelling in (role, *spellings)
}


def packed_pages(data: bytes, filename: str, report: Report) -> list[Page]:
    if not filename.lower().endswith(".zip"):
        return read_workbook(data, filename)
    return file_pages(unpack(data, filename), report)


def is_hidden(path: str) -> bool:
    """Files that systems and editors leave beside the user's own."""
    return any(part.startswith((".", "~$", "__MACOSX")) for part in _path(path).parts[-2:])


def file_pages(files: Mapping[str, bytes], report: Report) -> list[Page]:
    """The tables in CSV files and workbooks."""
    files = {name: data for name, data in files.items() if not is_hidden(name)}
    if others := [quoted(name) for name in files if not name.lower().endswith(TABLE_ENDINGS)]:
        report.notes.append(f"Left out, as neither CSV nor a workbook: {listing(others)}.")
    stems = {stem_of(name) for name in files if name.lower().endswith(CSV_ENDINGS)}
    in_csv = {named_role(stem)[0] for stem in stems}
    pages: list[Page] = []
    failures: list[Problem] = []
    cells = 0
    for name, data in files.items():
        role, rank = named_role(name)
        found = []
        if name.lower().endswith(WORKBOOK_ENDINGS) and (
            stem_of(name) in stems or (role in in_csv and rank < BY_WORD)
        ):
            report.notes.append(f"{quoted(name)} was left out, since a CSV file has that table.")
            continue
        try:
            if name.lower().endswith(CSV_ENDINGS):
                found = [read_csv(data, name, _knows(role))]
            elif name.lower().endswith(WORKBOOK_ENDINGS):
                found = _workbook_pages(data, name)
        except InputError as error:
            if role and role != STORAGE:
                failures += error.problems
            note = f"{quoted(name)} could not be read, and was left out."
            report.notes += as_serious([f"{note} {error}"]) if role == STORAGE else [note]
        cells += sum(len(row.cells) for page in found for row in page.rows)
        check_extent(f"With {name}, the grid", cells=cells)
        in_book = {named_role(page.name)[0] for page in found}
        if len(in_book & in_csv & TABLES.keys()) > 1:
            report.notes.append(f"{quoted(name)} was left out, since the CSV files hold a grid.")
        else:
            pages += found
    if failures:
        raise InputError(failures)
    return pages


def stem_of(name: str) -> str:
    """A file's name without its folder and ending; a sheet's name as it is."""
    return _path(name).stem if name.lower().endswith(TABLE_ENDINGS) else name


def named_role(name: str) -> tuple[str, int]:
    """The role that a name stands for, or "", and how plainly."""
    stem = stem_of(name).rpartition(":")[2]
    if role := _BY_KEY.get(header_key(stem)):
        return role, BY_NAME if header_key(stem) == header_key(role) else BY_SYNONYM
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[a-z])(?=data\b)", " ", stem).lower()
    words = re.findall(r"(?:dc[ _-]?)?[^\W\d_]+", spaced.replace("hvdc", "dc"))
    roles = {_BY_KEY.get(header_key(word), "") for word in words} & ROLES.keys()
    if len(roles) > 1:  # as in 'Generators and storage'
        roles -= {STORAGE}
    if roles in ({"generators", "costs"}, {"lines", "transformers"}):
        roles -= {"generators", "transformers"}
    return (roles.pop(), BY_WORD) if len(roles) == 1 else ("", BY_COLUMNS)


def _workbook_pages(data: bytes, name: str) -> list[Page]:
    """A lone sheet goes by its file's name, unless only its own name says what it holds."""
    pages = [page for page in read_workbook(data, name) if page.rows]
    if len(pages) == 1 and (named_role(name)[0] or not named_role(pages[0].name)[0]):
        return [replace(pages[0], name=name)]
    return [replace(page, name=f"{stem_of(name)}:{page.name}") for page in pages]


def _path(name: str) -> PurePosixPath:
    return PurePosixPath(name.replace("\\", "/").removeprefix("./"))


def _knows(role: str) -> Knows:
    if role == NOTES_SHEET:
        return lambda title: header_key(title) == "note"
    if role == SETTINGS_SHEET:
        return knows_settings
    return knows_columns(role) if role else knows_columns(*TABLES)
