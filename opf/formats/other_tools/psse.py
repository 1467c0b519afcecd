"""PSS/E RAW files.

powerio takes some revisions for others, and reads a blank field as 0 or skips it. So it gets the
AC grid written out again in full, as revision 33, and converts the transformers' many units.
"""

import math
from typing import Any

import numpy as np

from opf.formats.other_tools.parts import Parts, Row, parsed, unmodelled
from opf.formats.other_tools.psse_records import REMEDY, Records
from opf.network.problems import InputError, Problem
from opf.network.words import listing

_OPEN_WINDING = {4: 0, 2: 1, 3: 2}  # by the transformer's status
_SCHEDULE_RANGE = 0.15  # as in MATPOWER's psse2mpc
_NO_LIMIT = 9999


def psse_parts(text: str, file: str) -> Parts:
    records = Records(text, file)
    sections = records.sections
    buses = {row["I"]: row for row in sections["bus"]}
    if problems := _refusals(sections, buses, file):
        raise InputError(problems)
    parts, _ = parsed(_revision_33(records, buses), "psse", file, REMEDY)
    for bus in parts.buses:
        bus["name"] = buses[bus["id"]]["NAME"]
    _finish_transformers(parts, sections)
    parts.hvdc = [*map(_two_terminal, sections["two-terminal"]), *map(_vsc, sections["vsc"])]
    for row in sections["facts"]:
        if not row["J"]:
            unit = {"bus": int(row["I"]), "name": f"STATCOM {row['NAME']}", "pmin": 0, "pmax": 0}
            reach = {"qmin": -row["SHMX"], "qmax": row["SHMX"], "in_service": row["MODE"] != 0}
            parts.generators.append(unit | reach)
    _add_notes(parts, sections)
    return parts


def _refusals(sections: dict[str, list[Row]], buses: dict[float, Row], file: str) -> list[Problem]:
    if not buses:
        return [Problem("it has no buses. Save the whole case.", file)]
    lines = [f"line {row['NAME']}" for row in sections["multi-terminal"] if row["MDC"]]
    series = [f"device {row['NAME']}" for row in sections["facts"] if row["MODE"] and row["J"]]
    motors = [f"one at bus {row['I']:.0f}" for row in sections["induction machine"] if row["STAT"]]
    devices = [row["NAME"] for row in sections["gne"][:1]]
    problems = [
        *unmodelled(file, "multi-terminal DC lines", lines, "To do without, set MDC to 0."),
        *unmodelled(file, "series FACTS devices", series, "To do without, set MODE to 0."),
        *unmodelled(file, "induction machines", motors, "Make loads of them in PSS/E."),
        *unmodelled(file, "GNE devices", devices, "To do without, delete their records."),
    ]
    for section, rows in sections.items():
        ends = [each.get(key) for row in rows for each in (row, *row["more"]) for key in "IJK"]
        unknown = dict.fromkeys(f"{abs(end):g}" for end in ends if end and abs(end) not in buses)
        if unknown and section != "impedance correction":
            text = f"the {section} data names bus {listing(unknown, 4)}, which the bus data lacks."
            problems.append(Problem(f"{text} {REMEDY}", file))
    return problems


def _revision_33(records: Records, buses: dict[float, Row]) -> str:
    sections, base = records.sections, records.base_mva
    shunts = [
        (row["I"], row.get("STAT", 1), row.get("GL", 0), row["BL"])
        for name in ("bus", "fixed shunt", "switched shunt")
        for row in sections[name]
        if row.get("GL") or row.get("BL")
    ]
    shunts += [
        (abs(row[end]), row["STAT"], row[f"G{end}"] * base, row[f"B{end}"] * base)
        for row in sections["branch"]
        for end in "IJ"
        if row[f"G{end}"] or row[f"B{end}"]
    ]
    written: dict[str, list[tuple[Any, ...]]] = {
        "BUS": [
            (r["I"], "''", r["BASKV"], r["IDE"], 1, 1, 1, r["VM"], r["VA"], *_voltage_limits(r))
            for r in sections["bus"]
        ],
        "LOAD": [
            (row["I"], "'1'", row["STAT"], 1, 1, *_demand(row, buses[abs(row["I"])]["VM"]))
            for row in sections["load"]
        ],
        "FIXED SHUNT": [(bus, "'1'", *cells) for bus, *cells in shunts],
        "GENERATOR": [_generator(row, base) for row in sections["generator"]],
        "BRANCH": [_branch(row) for row in (*sections["branch"], *sections["switch"])],
        "TRANSFORMER": [
            line for row in sections["transformer"] for line in _transformer(row, buses, base)
        ],
    }
    lines = [f"0, {base!r}, 33, 0, 0, 60", "grid", "grid"]
    for name, following in zip(written, [*list(written)[1:], "AREA"], strict=True):
        lines += [", ".join(map(_cell, record)) for record in written[name]]
        lines.append(f"0 / END OF {name} DATA, BEGIN {following} DATA")
    return "\n".join([*lines, "Q", ""])


def _cell(value: Any) -> str:
    return value if isinstance(value, str) else repr(float(value)).removesuffix(".0")


def _voltage_limits(bus: Row) -> tuple[float, float]:
    return bus.get("NVHI") or 1.1, bus.get("NVLO") or 0.9


def _demand(load: Row, v: float) -> tuple[float, float]:
    """At the stored voltage. YQ is an admittance, so it is negative for an inductive load."""
    p = load["PL"] + load["IP"] * v + load["YP"] * v * v
    q = load["QL"] + load["IQ"] * v - load["YQ"] * v * v
    return (p - load["DGENP"], q - load["DGENQ"]) if load.get("DGENM") else (p, q)


def _generator(row: Row, base: float) -> tuple[Any, ...]:
    powers = (row[name] for name in ("PG", "QG", "QT", "QB"))
    machine = 1, 0, base, 0, 1, 0, 0, 1  # VS to GTAP, which play no part
    return row["I"], "'1'", *powers, *machine, row["STAT"], 100, row["PT"], row["PB"]


def _branch(row: Row) -> tuple[Any, ...]:
    model = row.get("R", 0), row["X"], row.get("B", 0), row["RATE"]
    return abs(row["I"]), abs(row["J"]), "'1'", *model, 0, 0, 0, 0, 0, 0, row["STAT"] != 0


def _transformer(row: Row, buses: dict[float, Row], base: float) -> list[tuple[Any, ...]]:
    z, *windings = row["more"]
    ends = [abs(row[end]) for end in "IJK"]
    codes = [row[name] or 1 for name in ("CW", "CZ", "CM")]
    lines: list[tuple[Any, ...]] = [
        (*ends, "'1'", *codes, row["MAG1"], row["MAG2"], 2, "''", row["STAT"] != 0)
    ]
    pairs = ("12", "23", "31") if row["K"] else ("12",)
    lines.append(tuple(v for n in pairs for v in (z[f"R{n}"], z[f"X{n}"], z[f"S{n}"] or base)))
    for end, winding in zip(ends, windings, strict=False):
        nominal = buses[end]["BASKV"] if row["CW"] == 2 else 1
        lines.append(
            (winding["WINDV"] or nominal, winding["NOMV"], winding["ANG"], winding["RATE"])
        )
    return lines


def _finish_transformers(parts: Parts, sections: dict[str, list[Row]]) -> None:
    """powerio knows neither the status of one winding nor tables of impedance correction."""
    tables = {row["I"]: row["points"] for row in sections["impedance correction"]}
    kv = {row["I"]: row["BASKV"] for row in sections["bus"]}
    missing = set()

    def correction(row: Row, at: int) -> complex:
        winding = row["more"][1 + at]
        if not (points := tables.get(winding["TAB"])):
            missing.add(winding["TAB"])
            return 1
        place = winding["ANG"]
        if abs(winding["COD"]) not in (3, 5):
            nominal = (winding["NOMV"] or kv[abs(row["IJK"[at]])]) if row["CW"] == 2 else 1
            place = winding["WINDV"] / nominal if winding["WINDV"] and nominal else 1
        places, factors = zip(*points, strict=True)
        return complex(np.interp(place, places, factors))

    two_winding = [row for row in sections["transformer"] if not row["K"]]
    first = len(parts.branches) - len(two_winding)
    for row, line in zip(two_winding, parts.branches[first:], strict=True):
        z = complex(line["r"], line["x"]) * correction(row, 0)
        line.update(r=z.real, x=z.imag, name=row["NAME"])
    three_winding = [row for row in sections["transformer"] if row["K"]]
    for row, unit in zip(three_winding, parts.transformers_3w, strict=True):
        for at, winding in enumerate(unit["windings"]):
            winding["in_service"] = row["STAT"] != 0 and _OPEN_WINDING.get(row["STAT"]) != at
            winding["correction"] = correction(row, at)
    if names := listing(f"{each:g}" for each in sorted(missing - {0})):
        parts.serious.append(
            f"The impedance correction table {names} is missing, and was not used."
        )


def _link(row: Row, start: Row, end: Row, power: float, is_on: bool) -> Row:
    link = {"from": int(start["I"]), "to": int(end["I"]), "name": row["NAME"], "in_service": is_on}
    limits = {"pmin": power * (1 - _SCHEDULE_RANGE), "pmax": power * (1 + _SCHEDULE_RANGE)}
    return link | limits | {"loss0": 0.0, "loss1": 0.0}


def _two_terminal(row: Row) -> Row:
    """SETVL is in MW, or with MDC = 2 in A. Such converters draw reactive power at both ends."""
    power = abs(row["SETVL"]) * (row["VSCHD"] / 1000 if row["MDC"] == 2 else 1)
    link = _link(row, row["more"][0], row["more"][1], power, row["MDC"] != 0)
    for end, converter in zip("ft", row["more"], strict=True):
        # The power factor is least at the largest firing angle, with an overlap of up to 60°.
        widest = math.acos((math.cos(math.radians(converter["ANMX"])) + 0.5) / 2)
        drawn = [power * abs(math.tan(a)) for a in (math.radians(converter["ANMN"]), widest)]
        link |= {f"qmin{end}": -max(drawn), f"qmax{end}": -min(drawn)}
    return link


def _vsc(row: Row) -> Row:
    """The converter of type 2 sets the power that it feeds into its bus."""
    other, setting = sorted(row["more"], key=lambda converter: converter["TYPE"] == 2)
    fed = setting["DCSET"] if setting["TYPE"] == 2 else 0.0
    ends = (other, setting) if fed > 0 else (setting, other)
    link = _link(row, *ends, abs(fed), bool(row["MDC"] and other["TYPE"] and setting["TYPE"]))
    for end, converter in zip("ft", ends, strict=True):
        link |= {f"qmin{end}": converter["MINQ"], f"qmax{end}": converter["MAXQ"]}
    return link


def _add_notes(parts: Parts, sections: dict[str, list[Row]]) -> None:
    def units(is_so: Any) -> str:
        rows = enumerate(sections["generator"], 1)
        return listing((f"G{n}" for n, row in rows if row["STAT"] and is_so(row)), 4)

    if names := units(lambda row: row["PT"] >= _NO_LIMIT or row["PB"] <= -_NO_LIMIT):
        parts.serious.append(
            f"The output of {names} is limited only by PSS/E's default, ±{_NO_LIMIT} MW. Type the "
            "real p_min and p_max."
        )
    if names := units(lambda row: row["RT"] or row["XT"]):
        parts.serious.append(f"The step-up transformer within the record of {names} was left out.")
    if any(link["in_service"] for link in parts.hvdc):
        parts.serious.append(
            f"Each HVDC link may carry its scheduled power ± {_SCHEDULE_RANGE:.0%}, with no losses."
        )
    if any(row[part] for row in sections["load"] for part in ("IP", "IQ", "YP", "YQ")):
        parts.notes.append("Loads that vary with voltage are held as at the stored voltages.")
    if sections["switched shunt"] or sections["transformer"]:
        parts.notes.append("Taps, phase shifts and switched shunts are held as they are stored.")
    if not all(row.get("NVHI") for row in sections["bus"]):
        parts.notes.append("Where the file has no voltage limits, they are 0.9 to 1.1 pu.")
