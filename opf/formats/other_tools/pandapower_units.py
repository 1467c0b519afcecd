"""What gives and takes power in a pandapower net, by the rules of its own optimal power flow."""

from math import inf

from opf.formats.other_tools.pandapower_frames import Frames, value
from opf.formats.other_tools.parts import Parts, Row, branch, shunt
from opf.network.cells import series_text
from opf.network.words import listing

_CONSUMERS = ("load", "storage")


def add_units(frames: Frames, parts: Parts) -> None:
    buses = {bus["id"]: bus for bus in parts.buses}
    costs, held, unbounded = _costs(frames), [], []
    for table in ("ext_grid", "gen", "sgen", *_CONSUMERS):
        for index, row in frames[table].items():
            unit = _identity(row)
            is_free = value(row, "controllable", table == "gen")
            p, q = (value(row, name, 0) * value(row, "scaling", 1) for name in ("p_mw", "q_mvar"))
            if table in _CONSUMERS and not is_free:
                parts.loads.append(unit | {"p": p, "q": q})
                continue
            unit |= _ranges(row, table in _CONSUMERS) | {"costs": costs.get((table, index), {})}
            if table != "ext_grid" and (not is_free or row.get("max_p_mw") is None):
                unit["pmin"] = unit["pmax"] = -p if table in _CONSUMERS else p
                unbounded += [row["label"]] if is_free else []
            if table == "sgen" and not is_free:
                unit |= {"qmin": q, "qmax": q, "costs": {}}
            parts.generators.append(unit)
            if table in ("ext_grid", "gen") and unit["in_service"]:
                _limit_voltage(buses[row["bus"]], row, table, is_free)
                held += [] if is_free else [row["label"]]
    for row in (*frames["ward"].values(), *frames["xward"].values()):
        _add_ward(row, parts, buses)
    parts.hvdc = [_link(row, costs.get(("dcline", n), {})) for n, row in frames["dcline"].items()]
    if any(unit.get("costs") for unit in parts.generators):
        parts.currency = "€"
    if unbounded:
        parts.serious.append(f"With no max_p_mw, {listing(unbounded, 4)} is held at its p_mw.")
    if any(row.get("controllable") for row in frames["storage"].values()):
        parts.serious.append(
            "As in pandapower, storage is limited in power and not in energy, so it became a "
            "generator. For a day, move it to the storage table."
        )
    if held:
        parts.notes.append(f"Not being controllable, {listing(held, 4)} holds its bus's voltage.")
    if any(row.get("max_vm_pu") is None for row in frames["bus"].values()):
        parts.serious.append("Where the net has no voltage limits, they are 0.9 to 1.1 pu.")
    if any(v for row in frames["load"].values() for k, v in row.items() if k.startswith("const_")):
        parts.notes.append("Loads that vary with voltage are held as at 1 pu.")


def _identity(row: Row) -> Row:
    cells = {key: row.get(key) for key in ("label", "name", "bus")}
    return cells | {"in_service": bool(value(row, "in_service", True))}


def _ranges(row: Row, consumes: bool) -> Row:
    limits = {}
    for part, column in (("p", "p_mw"), ("q", "q_mvar")):
        least = 0.0 if part == "p" and not row["label"].startswith("ext_grid") else -inf
        low, high = value(row, f"min_{column}", least), value(row, f"max_{column}", inf)
        limits[f"{part}min"], limits[f"{part}max"] = (-high, -low) if consumes else (low, high)
    return limits


def _limit_voltage(bus: Row, row: Row, table: str, is_free: bool) -> None:
    if bus["kind"] != "ISOLATED" and (table == "ext_grid" or row.get("slack")):
        bus.update(kind="REF", va=value(row, "va_degree", 0))
    if is_free:
        bus["vmin"] = max(bus["vmin"], min(value(row, "min_vm_pu", 0), bus["vmax"]))
        bus["vmax"] = min(bus["vmax"], max(value(row, "max_vm_pu", inf), bus["vmin"]))
    else:
        bus["vmin"] = bus["vmax"] = value(row, "vm_pu", 1)


def _add_ward(row: Row, parts: Parts, buses: dict[int, Row]) -> None:
    """A load and a shunt. An extended one also has a source of voltage behind an impedance."""
    unit = _identity(row)
    parts.loads.append(unit | {"p": row["ps_mw"], "q": row["qs_mvar"]})
    parts.shunts.append(
        shunt(row["bus"], complex(row["pz_mw"], -row["qz_mvar"]), unit["in_service"])
    )
    if "inner" in row:
        inner = buses[row["inner"]]
        inner["vmin"] = inner["vmax"] = row["vm_pu"]
        z = complex(row["r_ohm"], row["x_ohm"]) * parts.base_mva / inner["base_kv"] ** 2
        parts.branches.append(branch(row["bus"], row["inner"], z, label=row["label"]))
        source = {"bus": row["inner"], "label": inner["label"], "qmin": -inf, "qmax": inf}
        parts.generators.append(unit | source | {"pmin": 0.0, "pmax": 0.0})


def _link(row: Row, costs: Row) -> Row:
    """Power goes one way, which the sign of p_mw gives."""
    link = _identity(row) | {"pmin": 0.0, "pmax": value(row, "max_p_mw", inf), "costs": costs}
    link |= {"loss0": row["loss_mw"], "loss1": row["loss_percent"] / 100}
    sides = ("from", "to") if row["p_mw"] >= 0 else ("to", "from")
    for ours, theirs in zip(("from", "to"), sides, strict=True):
        link[ours] = row[f"{theirs}_bus"]
        link[f"qmin{ours[0]}"] = value(row, f"min_q_{theirs}_mvar", -inf)
        link[f"qmax{ours[0]}"] = value(row, f"max_q_{theirs}_mvar", inf)
    return link


def _costs(frames: Frames) -> dict[tuple[str, int], Row]:
    """By element. A consumer's cost is of the power that it takes, and ours of what it gives."""
    costs: dict[tuple[str, int], Row] = {}
    for row in frames["poly_cost"].values():
        sign = -1 if row["et"] in _CONSUMERS else 1
        cost = costs[row["et"], row["element"]] = {
            "cost_fixed": value(row, "cp0_eur", 0) + value(row, "cq0_eur", 0),
            "cost": sign * value(row, "cp1_eur_per_mw", 0),
            "cost_quadratic": value(row, "cp2_eur_per_mw2", 0),
        }
        if row["et"] != "dcline":
            cost["q_cost"] = sign * value(row, "cq1_eur_per_mvar", 0)
            cost["q_cost_quadratic"] = value(row, "cq2_eur_per_mvar2", 0)
    for row in frames["pwl_cost"].values():
        sign = -1 if row["et"] in _CONSUMERS else 1
        start, _, slope = row["points"][0]
        points = [(start, start * slope)]
        for low, high, slope in row["points"]:
            points.append((high, points[-1][1] + (high - low) * slope))
        name = "q_cost" if row.get("power_type") == "q" else "cost"
        curve = series_text(sorted((sign * power, cost) for power, cost in points))
        cells = {name: sign * slope} if len(points) == 2 else {f"{name}_points": curve}
        costs.setdefault((row["et"], row["element"]), {}).update(cells)
    return costs
