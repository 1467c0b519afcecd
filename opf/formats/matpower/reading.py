"""From a case's tables, with their positions and sentinels, to a Network."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from opf.formats.defaults import DEFAULT_COST, no_costs_note
from opf.formats.matpower.case import Case, checked_case, row_problems
from opf.formats.matpower.columns import (
    CAPABILITY,
    DC_REACTIVE,
    ISOLATED,
    NO_ANGLE_LIMIT,
    NO_RATING,
    REFERENCE,
    Matrix,
)
from opf.formats.matpower.costs import (
    cost_columns,
    cost_problems,
    jump_problems,
    repeats_a_point,
    straightened,
)
from opf.network.cells import series_text
from opf.network.grid import Network
from opf.network.problems import InputError, Problem, collecting
from opf.network.schema import LARGEST_NUMBER
from opf.network.table import Array
from opf.network.words import listing

Columns = dict[str, Any]


def network_of(fields: Mapping[str, Any], name: str, notes: list[str]) -> Network:
    case = checked_case(fields, notes)
    problems: list[Problem] = []
    # A number that overflows here is refused by the Network's own checks.
    with np.errstate(all="ignore"):
        tables = {
            "buses": _buses(case, notes),
            "generators": _generators(case.gen, problems, notes)
            | _generator_costs(case, problems, notes),
            "loads": _loads(case.bus),
            "lines": _lines(case.branch),
            "dc_lines": _dc_lines(case.dcline) | _dc_costs(case, problems),
        }
        with collecting(problems):
            grid = Network(**tables, name=name, base_power=case.base_mva, notes=notes)
    if problems:
        raise InputError(problems)
    return grid


def generator_ids(count: int) -> list[str]:
    return [f"G{row + 1}" for row in range(count)]


def line_ids(table: Matrix) -> list[str]:
    seen: Counter[str] = Counter()
    ids = []
    for start, end in zip(_labels(table["F_BUS"]), _labels(table["T_BUS"]), strict=True):
        pair = f"{start}-{end}"
        seen[pair] += 1
        ids.append(pair if seen[pair] == 1 else f"{pair}#{seen[pair]}")
    return ids


def _labels(numbers: Array) -> list[str]:
    return list(map(str, numbers.astype(np.int64).tolist()))


def _limit(values: Array) -> Array:
    """People write 1e20 or 1e99 for no limit."""
    return np.where(np.abs(values) > LARGEST_NUMBER, np.copysign(np.inf, values), values)


def _ends(table: Matrix) -> Columns:
    return {
        "id": line_ids(table),
        "from_bus": _labels(table["F_BUS"]),
        "to_bus": _labels(table["T_BUS"]),
        "in_service": table["BR_STATUS"] > 0,
    }


def _buses(case: Case, notes: list[str]) -> Columns:
    bus = case.bus
    is_reference = bus["BUS_TYPE"] == REFERENCE
    if not is_reference.any():
        notes.append("The case has no reference bus, so each island's first bus has the angle 0.")
    return {
        "id": _labels(bus["BUS_I"]),
        "name": case.bus_names,
        "v_min": bus["VMIN"],
        "v_max": _limit(bus["VMAX"]),
        "shunt_g": bus["GS"],
        "shunt_b": bus["BS"],
        "base_kv": np.where(bus["BASE_KV"] > 0, bus["BASE_KV"], np.nan),
        "reference_deg": np.where(is_reference, bus["VA"], np.nan),
        "in_service": bus["BUS_TYPE"] != ISOLATED,
    }


def _loads(bus: Matrix) -> Columns:
    loaded = (bus["PD"] != 0) | (bus["QD"] != 0)
    # A bus number that appears twice is reported for the bus, and not again for its load.
    loaded &= np.isin(np.arange(len(loaded)), np.unique(bus["BUS_I"], return_index=True)[1])
    buses = _labels(bus["BUS_I"][loaded])
    ids = [f"D{label}" for label in buses]
    return {"id": ids, "bus": buses, "p": bus["PD"][loaded], "q": bus["QD"][loaded]}


def _generators(gen: Matrix, problems: list[Problem], notes: list[str]) -> Columns:
    ids = np.array(generator_ids(len(gen["PMAX"])), dtype=object)
    p_min, p_max, q_min, q_max = (_limit(gen[name]) for name in ("PMIN", "PMAX", "QMIN", "QMAX"))
    is_load = (p_min < 0) & (p_max == 0) & ((q_min != 0) | (q_max != 0))
    has_ratio = is_load & ((q_min == 0) | (q_max == 0)) & np.isfinite(p_min + q_min + q_max)
    if boxed := ids[is_load & ~has_ratio].tolist():
        notes.append(
            f"The reactive limits of the flexible load {listing(boxed)} give no power factor, so "
            "reactive power is free between them. For a constant power factor, make one of them 0."
        )
    return {
        "id": ids,
        "bus": _labels(gen["GEN_BUS"]),
        "p_min": p_min,
        "p_max": p_max,
        "q_min": q_min,
        "q_max": q_max,
        "q_per_p": np.where(has_ratio, (q_min + q_max) / p_min, np.nan),
        "capability": _capabilities(gen, problems),
        "in_service": gen["GEN_STATUS"] > 0,
    }


def _capabilities(gen: Matrix, problems: list[Problem]) -> list[str]:
    is_given = (gen["PC1"] != 0) | (gen["PC2"] != 0)
    repeats_limit = [gen[name] == gen["QMIN"] for name in ("QMAX", *CAPABILITY) if name[0] == "Q"]
    is_given &= ~np.all(repeats_limit, axis=0)
    is_empty = (gen["QC1MAX"] <= gen["QC1MIN"]) & (gen["QC2MAX"] <= gen["QC2MIN"])
    faulty = is_given & (is_empty | (gen["PC1"] == gen["PC2"]))
    text = (
        "the capability curve has no room inside it. Make PC1 < PC2 and each QC..MIN less than "
        "its QC..MAX, or set PC1 and PC2 to 0."
    )
    problems += row_problems("gen", faulty & (gen["GEN_STATUS"] > 0), "PC1", text)
    corners = np.column_stack([gen[name] for name in CAPABILITY]).reshape(-1, 2, 3)
    return [
        series_text(points) if is_curve else ""
        for points, is_curve in zip(corners, is_given & ~faulty, strict=True)
    ]


def _generator_costs(case: Case, problems: list[Problem], notes: list[str]) -> Columns:
    count, rows = len(case.gen["PMAX"]), case.gencost
    if not len(rows):
        if count:
            notes.insert(0, no_costs_note("The case has no cost table"))
        return {"cost": np.full(count, DEFAULT_COST)}
    faults = cost_problems("gencost", rows) or jump_problems("gencost", rows)
    if len(rows) not in (count, 2 * count):
        text = (
            f"it has {len(rows)} rows for {count} generators. Give one row for each, in service or "
            "not, or two for each to price reactive power."
        )
        faults.append(Problem(text, "mpc.gencost"))
    problems += faults
    if faults:
        return {}
    if repeated := [str(at + 1) for at in np.flatnonzero(repeats_a_point(rows))]:
        notes.append(f"A repeated point was dropped from row {listing(repeated)} of the costs.")
    columns = cost_columns(rows[:count])
    if len(rows) > count:
        reactive = cost_columns(rows[count:])
        columns["cost_fixed"] = columns["cost_fixed"] + reactive.pop("cost_fixed")
        columns |= {f"q_{name}": cells for name, cells in reactive.items()}
    return columns


def _lines(branch: Matrix) -> Columns:
    low, high, rating = branch["ANGMIN"], branch["ANGMAX"], branch["RATE_A"]
    is_free = (low == 0) & (high == 0)
    return _ends(branch) | {
        "r": branch["BR_R"],
        "x": branch["BR_X"],
        "charging": branch["BR_B"],
        "rating": np.where((rating == 0) | (rating >= NO_RATING), np.nan, rating),
        "tap": np.where(branch["TAP"] == 0, 1.0, branch["TAP"]),
        "shift_deg": branch["SHIFT"],
        "angle_min_deg": np.where(is_free | (low <= -NO_ANGLE_LIMIT), np.nan, low),
        "angle_max_deg": np.where(is_free | (high >= NO_ANGLE_LIMIT), np.nan, high),
    }


def _dc_lines(dcline: Matrix) -> Columns:
    fixed, rate = dcline["LOSS0"], dcline["LOSS1"]
    columns = _ends(dcline) | {"loss_fixed": fixed, "loss_rate": rate}
    for theirs, ours in (("PMIN", "p_min"), ("PMAX", "p_max")):
        # A negative limit holds at the to end, after the losses.
        limit = _limit(dcline[theirs])
        columns[ours] = np.where(limit < 0, (limit + fixed) / (1 - rate), limit)
    return columns | {ours: _limit(dcline[theirs]) for theirs, ours in DC_REACTIVE.items()}


def _dc_costs(case: Case, problems: list[Problem]) -> Columns:
    count, rows = len(case.dcline["PMAX"]), case.dclinecost
    if not len(rows):
        return {}
    faults = cost_problems("dclinecost", rows) or jump_problems("dclinecost", rows)
    if len(rows) != count:
        text = f"it has {len(rows)} rows for {count} HVDC links. Give one row for each."
        faults.append(Problem(text, "mpc.dclinecost"))
    problems += faults
    if faults:
        return {}
    columns = cost_columns(straightened(rows))
    beyond = np.char.add(columns.pop("cost_higher"), columns.pop("cost_points")) != ""
    text = "an HVDC link's cost must be a straight curve, or a polynomial of degree 2 or less."
    problems += row_problems("dclinecost", beyond, "MODEL", text)
    return columns
