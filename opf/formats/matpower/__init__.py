"""MATPOWER cases: .m, .mat and .py files and PYPOWER dictionaries in, .m files out."""

from collections.abc import Mapping
from typing import Any

from opf.formats.limits import MOST_FILE_BYTES
from opf.formats.matpower.case import find_case
from opf.formats.matpower.matfile import mat_variables
from opf.formats.matpower.python_case import python_variables
from opf.formats.matpower.reading import network_of
from opf.formats.matpower.script import run_script
from opf.formats.matpower.writing import write_m
from opf.network.grid import Network
from opf.network.problems import InputError

__all__ = ["read_case", "read_m", "read_mat", "read_py", "write_m"]


def read_m(data: bytes, name: str) -> Network:
    """The grid in a .m file. No code in it is run: its statements are read as data."""
    variables, notes = run_script(_decoded(_within_limit(data)))
    return network_of(find_case(variables, notes), name, notes)


def read_mat(data: bytes, name: str) -> Network:
    notes: list[str] = []
    return network_of(find_case(mat_variables(_within_limit(data)), notes), name, notes)


def read_py(data: bytes, name: str) -> Network:
    """The grid in a PYPOWER case file. As with .m files, no code in it is run."""
    notes: list[str] = []
    variables = python_variables(_decoded(_within_limit(data)), name)
    return network_of(find_case(variables, notes), name, notes)


def read_case(case: Mapping[str, Any], name: str) -> Network:
    """The grid in a PYPOWER dictionary, whose tables are arrays or lists of rows."""
    return network_of(case, name, [])


def _within_limit(data: bytes) -> bytes:
    if len(data) > MOST_FILE_BYTES:
        raise InputError(
            f"The file has {len(data) / 1e6:,.0f} MB, and the limit is {MOST_FILE_BYTES // 10**6}."
        )
    return data


def _decoded(data: bytes) -> str:
    """Statements are ASCII in any code page, so bytes that are not UTF-8 are only marked."""
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        text = data.decode("utf-16", "replace")
    else:
        text = data.decode("utf-8-sig", "surrogateescape")
    if "\0" in text:
        raise InputError("This is not a text file. Save the case as plain text, in UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
