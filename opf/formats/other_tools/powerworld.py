"""PowerWorld AUX files.

powerio reads which objects there are and where. It passes over the case's base, a transformer's
own base and several shunts, and multiplies the fixed cost by the fuel's price. Those are read here.
"""

from itertools import pairwise

from opf.formats.other_tools.parts import Parts, Row, parsed, shunt, unmodelled
from opf.formats.other_tools.powerworld_records import REMEDY, Record, read_objects
from opf.network.cells import series_text
from opf.network.problems import InputError, Problem
from opf.network.words import listing

_DC_LINES = ("dctransmissionline", "vscdcline", "mtdcrecord")
_RULES = {"interface": "limits on interfaces", "nomogram": "nomograms"}


def powerworld_parts(text: str, file: str) -> Parts:
    objects = read_objects(text, file)
    if not objects["bus"]:
        raise InputError(f"{file} has no buses, so it only adds to another case. {REMEDY}")
    parts, _ = parsed(text, "powerworld", file, REMEDY)
    tables = {"bus": parts.buses, "gen": parts.generators, "load": parts.loads}
    tables["branch"] = parts.branches
    if problems := _refusals(objects, tables, file):
        raise InputError(problems)
    parts.base_mva = _base(objects, parts)
    kv = {bus["id"]: bus["base_kv"] for bus in parts.buses}
    limit_sets = {each.text("LSName", "Name"): each for each in objects["limitset"]}
    for record, bus in zip(objects["bus"], parts.buses, strict=True):
        own = complex(record.number("BusG:1", "NomG"), record.number("BusB:1", "NomB"))
        parts.shunts.append(shunt(bus["id"], own))
        limits = limit_sets.get(record.text("LSName", "LimitSet"))
        if limits and not record.says("yes", "BusVoltLim", "UseSpecificLimits"):
            bus["vmin"] = limits.number("LSPULow", "PULow", default=bus["vmin"])
            bus["vmax"] = limits.number("LSPUHigh", "PUHigh", default=bus["vmax"])
    for record, load in zip(objects["load"], parts.loads, strict=True):
        if record.says("closed", "DistStatus"):
            load["p"] -= record.number("DistMWInput")
            load["q"] -= record.number("DistMvarInput")
    for record, unit in zip(objects["gen"], parts.generators, strict=True):
        unit["costs"] = _costs(record, unit)
        for key, names in (("qmin", ("GenMVRMin", "MvarMin")), ("qmax", ("GenMVRMax", "MvarMax"))):
            unit[key] = record.number(*names, default=float("-inf" if key == "qmin" else "inf"))
    for record, line in zip(objects["branch"], parts.branches, strict=True):
        _mend_branch(record, line, parts, kv)
    _add_line_shunts(objects["lineshunt"], parts)
    _add_notes(objects, parts)
    return parts


def _refusals(
    objects: dict[str, list[Record]], tables: dict[str, list[Row]], file: str
) -> list[Problem]:
    links = [
        each
        for kind in _DC_LINES
        for each in objects[kind]
        if not (each.is_open or each.says("blocked", "DCLMode", "ControlMode", "Mode"))
    ]
    remedy = "Save the case from Simulator as a PSS/E RAW file, and open that."
    problems = unmodelled(file, "an AUX file's DC lines", links, remedy)
    windings = [b for b in objects["branch"] if b.says("transformerwinding", "BranchDeviceType")]
    if len(windings) < 3 * len({str(each) for each in objects["3wxformer"]}):
        what = "three-winding transformers without their star buses"
        problems += unmodelled(file, what, objects["3wxformer"], remedy)
    needed = {
        "gen": ("GenMWMax", "MWMax"),
        "load": ("LoadSMW", "SMW", "LoadMW"),
        "branch": ("LineX", "X", "LineX:1", "Xxfbase"),
    }
    for kind, names in needed.items():
        if lacking := [str(each) for each in objects[kind] if not each.text(*names)]:
            problems.append(Problem(f"{listing(lacking, 3)}: no {names[0]}. {REMEDY}", file))
    if not problems and any(len(objects[kind]) != len(rows) for kind, rows in tables.items()):
        text = "its objects cannot be told apart: each needs its bus numbers and its id."
        problems.append(Problem(f"{text} {REMEDY}", file))
    return problems


def _base(objects: dict[str, list[Record]], parts: Parts) -> float:
    for each in objects["sim_solution_options_value"]:
        if each.says("mvabase", "VariableName", "Option"):
            return each.number("ValueField", "Value")
    for each in objects["sim_solution_options"]:
        if each.text("MVABase"):
            return each.number("MVABase")
    parts.serious.append(f"The file states no base power, so it is {parts.base_mva:g} MVA.")
    return parts.base_mva


def _costs(record: Record, unit: Row) -> Row:
    """Fixed cost + fuel price × (A + B p + C p² + D p³) + upkeep × p, or else a curve of bids."""
    model = record.text("GenCostModel", "CostModel").lower()
    fuel = record.number("GenFuelCost", "FuelCost", default=1.0)
    a, b, c, d = (fuel * record.number(f"GenIO{n}", f"IO{n}", f"CubicCost{n}") for n in "ABCD")
    fixed = record.number("GenFixedCost", "FixedCost") + a
    scale = record.number("GenCostMultiplier", "CostMultiplier", default=1.0)
    shift = record.number("GenCostShift", "CostShift")
    bids = [record.parse(each, "BidCurve") for each in record.lists.get("bidcurve", [])]
    if model.startswith("piecewise") and len(bids) > 1:
        # Each bid is a price from its output on. The first also holds below, down to 0.
        starts, prices = bids[0:-1:2], [scale * (price + shift) for price in bids[1::2]]
        points = [(starts[0], starts[0] * prices[0])]
        ends = [*starts, max(unit["pmax"], starts[-1] + 1)]
        for (start, end), price in zip(pairwise(ends), prices, strict=True):
            points.append((end, points[-1][1] + (end - start) * price))
        return {"cost_fixed": fixed, "cost_points": series_text(dict.fromkeys(points))}
    b += record.number("GenVariableOM", "VariableOM")
    if model not in ("", "cubic") or not any((b, c, d)):
        return {}
    costs = {"cost_fixed": fixed, "cost": scale * (b + shift), "cost_quadratic": scale * c}
    return costs | {"cost_higher": series_text([[scale * d]]) if d else ""}


def _mend_branch(record: Record, line: Row, parts: Parts, kv: dict[int, float]) -> None:
    number = record.number
    if record.text("LineX", "X"):
        z = complex(number("LineR", "R"), number("LineX", "X"))
        y = complex(number("LineG", "G"), number("LineC", "B"))
        iron = complex(number("XfrmerMagnetizingG", "Gmag"), number("XfrmerMagnetizingB", "Bmag"))
        tap = number("LineTap", "Tap", "LineXFRatio", "LineTap:1", "Tapxfbase", default=1.0)
    else:
        tap, to_side = _ratios(record, kv[line["from"]], kv[line["to"]])
        size = (number("XFMVABase") or parts.base_mva) / parts.base_mva
        z = complex(number("LineR:1", "Rxfbase"), number("LineX:1", "Xxfbase")) * to_side**2 / size
        y = complex(number("LineG:1", "Gxfbase"), number("LineC:1", "Bxfbase")) * size / to_side**2
        g, b = (number(f"XfrmerMagnetizing{n}:1", f"{n}magxfbase") for n in "GB")
        iron = complex(g, b) * size
    if record.says("yes", "SeriesCapStatus", "ByPass") or record.says(
        "bypassed", "SeriesCapStatus"
    ):
        z = 0j
    start, end = y / 2 + iron * tap**2, y / 2
    ends = {"g_fr": start.real, "b_fr": start.imag, "g_to": end.real, "b_to": end.imag}
    line.update(r=z.real, x=z.imag, tap=tap, charging=ends)


def _ratios(record: Record, from_kv: float, to_kv: float) -> tuple[float, float]:
    """On the buses' bases: the whole ratio of a transformer, and that of its to side."""
    tap = record.number("LineTap:1", "Tapxfbase", default=1.0)
    start = record.number("XFFixedTap", "TapFixedFrom") or 1.0
    end = record.number("XFFixedTap:1", "TapFixedTo") or 1.0
    if tap != 1 and start != 1:
        text = "it has both a fixed and a variable tap on one side. Save the case as a RAW file."
        raise InputError(Problem(text, str(record)))
    if from_kv and to_kv:
        start *= (record.number("XFNominalKV", "XFNomkVbaseFrom") or from_kv) / from_kv
        end *= (record.number("XFNominalKV:1", "XFNomkVbaseTo") or to_kv) / to_kv
    return tap * start / end, end


def _add_line_shunts(records: list[Record], parts: Parts) -> None:
    live = {frozenset((b["from"], b["to"])) for b in parts.branches if b["in_service"]}
    for each in records:
        ends = each.number("BusNum", "BusNumFrom"), each.number("BusNum:1", "BusNumTo")
        bus = each.number("BusNum:2", "BusNumLoc")
        names = ("LineShuntMW", "MWNom", "SSNMW"), ("LineShuntMVR", "MvarNom", "SSNMVR")
        if bus not in ends or not each.text(*names[1]):
            raise InputError(Problem("it cannot be read. Save the case as a RAW file.", str(each)))
        power = complex(each.number(*names[0]), each.number(*names[1]))
        parts.shunts.append(shunt(int(bus), power, not each.is_open and frozenset(ends) in live))


def _add_notes(objects: dict[str, list[Record]], parts: Parts) -> None:
    left_out = [what for kind, what in _RULES.items() if objects[kind]]
    if any(each.says("yes", "GenUseCapCurve", "UseCapCurve") for each in objects["gen"]):
        left_out.append("capability curves")
    if any(each.number("XFTableNum", "ImpCorrTable") for each in objects["branch"]):
        left_out.append("impedance correction")
    if any(each.lists.get("bidcurve") for each in objects["load"]):
        left_out.append("the bids of loads")
    if left_out:
        parts.serious.append(f"Left out, though the optimum can differ: {listing(left_out)}.")
    parts.notes.append(
        "Taps and switched shunts are held as they are stored, loads as at 1 pu voltage, and every "
        "generator is dispatched, on AGC or not. Ratings are those of set A."
    )
