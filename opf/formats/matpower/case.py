"""A case's fields, checked for shape and split into named columns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from opf.formats.matpower.columns import CAPABILITY, COLUMNS, REFERENCE, Matrix
from opf.network.cells import exact, to_text
from opf.network.problems import MOST_PROBLEMS_SHOWN, InputError, Problem
from opf.network.schema import MOST_BUSES, MOST_ROWS
from opf.network.table import Array
from opf.network.words import listing, quoted

_REQUIRED = ("baseMVA", "bus", "gen", "branch")
# Version 1 has these columns too, and results in any that follow.
_FEWEST_COLUMNS = {"bus": 13, "gen": 10, "branch": 11, "dcline": 17, "gencost": 4, "dclinecost": 4}
USED_FIELDS = (*_FEWEST_COLUMNS, "baseMVA", "version", "userfcn")
_BUS_COLUMNS = ("BUS_I", "GEN_BUS", "F_BUS", "T_BUS")
_CHOICES = {("bus", "BUS_TYPE"): (1, 2, 3, 4), ("branch", "BR_STATUS"): (0, 1)}
# fmt: off
_UNUSED_COLUMNS = (
    "BUS_AREA", "VM", "VA", "BASE_KV", "ZONE", "PG", "QG", "VG", "MBASE", "RATE_B", "RATE_C",
    "RAMP_AGC", "RAMP_10", "RAMP_30", "RAMP_Q", "APF", "PF", "PT", "QF", "QT", "VF", "VT",
)
_KNOWN_FIELDS = (*USED_FIELDS, "bus_name", "areas")
_EXTENSIONS = {
    "extra constraints": ("A", "l", "u", "user_constraints"),
    "extra costs": ("N", "Cw", "H", "fparm"),
    "extra variables": ("z0", "zl", "zu"),
    "reserves": ("reserves",),
    "interface limits": ("if",),
    "soft limits": ("softlims",),
    "DC grid": ("dcbus", "dcconv", "dcbranch", "busdc", "convdc", "branchdc"),
    "three-phase parts": ("bus3p", "gen3p", "load3p", "line3p", "xfmr3p", "shunt3p", "buslink"),
}
# fmt: on
# Decoding with surrogateescape leaves these marks for bytes that are not UTF-8.
_WESTERN_LETTERS = {0xDC00 + n: bytes([n]).decode("cp1252", "replace") for n in range(128, 256)}


@dataclass(frozen=True)
class Case:
    base_mva: float
    bus: Matrix
    gen: Matrix
    branch: Matrix
    dcline: Matrix
    gencost: Array
    dclinecost: Array
    bus_names: list[str]


def find_case(variables: Mapping[str, Any], notes: list[str]) -> Mapping[str, Any]:
    """The case among a file's variables: a struct, or in version 1 the variables themselves."""
    structs = [name for name, each in variables.items() if isinstance(each, dict) and "bus" in each]
    if isinstance(variables.get("mpc"), dict):
        if others := [name for name in structs if name != "mpc"]:
            notes.append(f"The case mpc was read, and not {listing(map(quoted, others))}.")
        return variables["mpc"]
    if len(structs) > 1:
        raise InputError(
            f"The file holds several cases: {listing(map(quoted, structs))}. "
            "Call the one that you want mpc."
        )
    return variables[structs[0]] if structs else variables


def checked_case(fields: Mapping[str, Any], notes: list[str]) -> Case:
    if missing := [name for name in _REQUIRED if name not in fields]:
        raise InputError(
            f"The case has no {listing(missing)}. A MATPOWER case sets mpc.baseMVA, mpc.bus, "
            "mpc.gen and mpc.branch."
        )
    problems: list[Problem] = []
    base = _numbers(fields["baseMVA"])
    if base is None or base.size != 1 or not 0 < base.item() < np.inf:
        problems.append(Problem("it must be one number above 0, such as 100.", "mpc.baseMVA"))
    tables = {name: _table(name, fields.get(name), problems) for name in _FEWEST_COLUMNS}
    if _version(fields, tables, problems, notes) == "1":
        tables |= {name: tables[name][:, : _FEWEST_COLUMNS[name]] for name in ("gen", "branch")}
    matrices = {name: _named_columns(name, tables[name], problems) for name in COLUMNS}
    if problems or base is None:
        raise InputError(problems)
    has_dc_lines = bool((matrices["dcline"]["BR_STATUS"] > 0).any())
    notes[:0] = _field_notes(fields, has_dc_lines)  # the serious ones stand first
    return Case(
        base_mva=base.item(),
        gencost=tables["gencost"],
        dclinecost=tables["dclinecost"],
        bus_names=_bus_names(fields.get("bus_name"), len(tables["bus"]), notes),
        **matrices,
    )


def row_problems(table: str, faulty: Array, column: str, text: str) -> list[Problem]:
    """One problem for each faulty row, counted from 1 as in MATLAB."""
    rows = np.flatnonzero(faulty)[: MOST_PROBLEMS_SHOWN + 1]
    return [Problem(text, f"mpc.{table}", str(at + 1), column) for at in rows]


def _numbers(value: Any) -> Array | None:
    try:
        numbers = np.asarray(value) if _is_flat_enough(value) else np.array(None)
    except ValueError:
        return None
    return numbers.astype(float, copy=False) if numbers.dtype.kind in "biuf" else None


def _is_flat_enough(value: Any) -> bool:
    """A list may hold rows of numbers, but not matrices: those come from a cell array."""
    return not isinstance(value, list) or all(_is_row(row) for row in value)


def _is_row(row: Any) -> bool:
    if isinstance(row, list | tuple):
        return all(isinstance(cell, int | float | np.number) for cell in row)
    return isinstance(row, int | float | np.number) or getattr(row, "ndim", None) == 1


def _table(name: str, value: Any, problems: list[Problem]) -> Array:
    fewest, most = _FEWEST_COLUMNS[name], MOST_BUSES if name == "bus" else MOST_ROWS
    numbers = np.empty(0) if value is None else _numbers(value)
    if numbers is None or numbers.ndim > 2:
        text = "it must be a table of real numbers, with rows of equal length."
    elif not numbers.size:
        text = ""
    elif (numbers := np.atleast_2d(numbers)).shape[1] < fewest:
        text = f"its rows have {numbers.shape[1]} numbers, and need {fewest}."
        if name in COLUMNS:
            text += f" They are {', '.join(COLUMNS[name][:fewest])}."
    elif len(numbers) > most:
        text = f"it has {len(numbers):,} rows, and the limit is {most:,}."
    else:
        return numbers
    if text:
        problems.append(Problem(text, f"mpc.{name}"))
    return np.empty((0, fewest))


def _version(
    fields: Mapping[str, Any], tables: dict[str, Array], problems: list[Problem], notes: list[str]
) -> str:
    # With results, a branch table of version 1 has 15 or 17 columns, so 13 means angle limits.
    has_angle_limits = tables["branch"].shape[1] == len(COLUMNS["branch"])
    is_wide = tables["gen"].shape[1] >= len(COLUMNS["gen"])
    stated = fields.get("version")
    if stated is None:
        if has_angle_limits and not is_wide:
            notes.append("The case states no version. It was read as version 2, with angle limits.")
        return "2" if has_angle_limits or is_wide else "1"
    number = _numbers(stated)
    if number is not None and number.size == 1:
        stated = exact(number.item())
    version = stated.strip() if isinstance(stated, str) else ""
    if version not in ("1", "2"):
        problems.append(Problem("only versions '1' and '2' can be read.", "mpc.version"))
    if version == "1" and (has_angle_limits or is_wide):
        notes.append(
            "The case is of version 1, which has no angle limits or capability curves, so those "
            "columns were left out. Use version 2 to keep them."
        )
    return version


def _named_columns(table: str, numbers: Array, problems: list[Problem]) -> Matrix:
    names, width = COLUMNS[table], numbers.shape[1]
    # A lone ANGMIN must not gain an upper limit of 0.
    absent = {"ANGMAX": np.inf} if width == 12 else {}
    columns = {
        name: numbers[:, at] if at < width else np.full(len(numbers), absent.get(name, 0.0))
        for at, name in enumerate(names)
    }
    for name, cells in columns.items():
        if choices := _CHOICES.get((table, name)):
            faulty, wanted = ~np.isin(cells, choices), f"one of {', '.join(map(str, choices))}"
        elif name in _BUS_COLUMNS:
            faulty, wanted = ~(np.abs(cells) < 2**53) | (cells != np.floor(cells)), "a whole number"
        elif name in (*CAPABILITY, "VA"):
            counts = True if name != "VA" else columns["BUS_TYPE"] == REFERENCE
            faulty, wanted = ~np.isfinite(cells) & counts, "a finite number"
        else:
            faulty, wanted = np.isnan(cells) & (name not in _UNUSED_COLUMNS), "a number, not NaN"
        problems += row_problems(table, faulty, name, f"it must be {wanted}.")
    return columns


def _bus_names(value: Any, count: int, notes: list[str]) -> list[str]:
    names = value.ravel().tolist() if isinstance(value, np.ndarray) else value
    if (
        isinstance(names, list | tuple)
        and len(names) == count
        and all(isinstance(name, str) or _is_empty(name) for name in names)
    ):
        texts = [name if isinstance(name, str) else "" for name in names]
        mended = [text.translate(_WESTERN_LETTERS) for text in texts]
        if mended != texts:
            notes.append(
                "Some bus names are not in UTF-8, and were read as Western European. If they "
                "look wrong, save the file as UTF-8."
            )
        return mended
    if not _is_empty(value):
        notes.append(f"bus_name was left out: it is not one text for each of the {count} buses.")
    return [""] * count


def _is_empty(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return not value.size
    return value is None or (isinstance(value, str | list | tuple | dict) and not value)


def _field_notes(fields: Mapping[str, Any], has_dc_lines: bool) -> list[str]:
    unused = [name for name in fields if name not in _KNOWN_FIELDS and not _is_empty(fields[name])]
    notes = []
    for what, names in _EXTENSIONS.items():
        if found := [name for name in names if name in unused]:
            notes.append(
                f"Left out: the case's {what}, in {listing(f'mpc.{name}' for name in found)}. "
                "The optimum here can differ from that of a program that uses them."
            )
            unused = [name for name in unused if name not in found]
    callbacks = fields.get("userfcn")
    status = callbacks.get("status") if isinstance(callbacks, dict) else None
    switched_on = list(status) if isinstance(status, dict) else []
    if not _is_empty(callbacks) and switched_on != ["dcline"]:
        notes.append("Left out: the case's callbacks (userfcn), which can change the optimum.")
    if has_dc_lines and "dcline" not in switched_on:
        notes.append("The HVDC links are in use here. MATPOWER uses them only after toggle_dcline.")
    if unused:
        names = tuple(quoted(to_text(name)) for name in unused)
        notes.append(f"These fields of the case are not used: {listing(names, 12)}.")
    return notes
