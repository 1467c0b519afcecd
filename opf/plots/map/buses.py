"""The map's buses: coloured by a result, with what each generates and draws."""

from collections import defaultdict
from typing import Any

import numpy as np

from opf.network.electrical import demand
from opf.network.grid import table_of
from opf.network.schema import RESULTS
from opf.network.table import Array
from opf.network.words import amount
from opf.plots.colours import GREY, INK
from opf.plots.map.lines import MARKED, SELECTED
from opf.plots.map.scales import shaded
from opf.plots.map.scene import Scene, Shading, labels, points
from opf.plots.style import Trace, label
from opf.solver.solution import Solution

_MOST_BUSES = 3000
_NOTHING = 1e-6
_MOST_NAMES = 4  # at one bus
# Of the values' own size. A colour bar over less would make a trifle look like a divide.
_LEAST_SPAN = {"price": 0.2, "v": 0.02}


def bus_traces(scene: Scene) -> list[Trace]:
    given, drawn = _generation_and_demand(scene)
    names = np.array([f"buses.{bus}" for bus in scene.bus_ids], dtype=object)
    marked = np.array([name in scene.marks for name in names], dtype=bool)
    selected = names == scene.options.selected
    power = np.maximum(np.abs(given), np.abs(drawn))
    if scene.labelled:
        roomy = 27.0 if len(names) <= 20 else 23.0
        size = np.full(len(names), 30.0 if max(map(len, scene.bus_ids)) > 2 else roomy)
        symbol = np.full(len(names), "circle")
    else:
        least, most = (7, 18) if len(names) < 500 else (2.5, 11)
        size = (least + (most - least) * np.sqrt(power / (power.max() or 1))).round(1)
        symbol = np.where(given - drawn > _NOTHING, "square", "circle")
    traces = []
    legend = {"name": label(scene.options.marks_title), "legendgroup": "marks"}
    # Marked lines have the legend's entry, if there are any.
    in_legend = not scene.marks.keys() & set(scene.line_names)
    for chosen, colour, wider, more in (
        (selected, SELECTED, 16 + 8 * (selected & marked).any(), {"meta": "selection"}),
        (marked, MARKED, 16, legend | {"showlegend": in_legend}),
    ):
        if chosen.any():
            ring = {"size": (size[chosen] + wider).tolist(), "color": colour, "opacity": 1}
            traces.append(points("markers", scene.places[chosen], marker=ring) | more)
    shown = np.zeros(len(names), dtype=bool)
    shown[np.lexsort((power, marked | selected))[-_MOST_BUSES:]] = True
    values, title = _colours(scene)
    for coloured in (False, True):
        rows = (shown & (np.isfinite(values) == coloured)).nonzero()[0]
        if not len(rows):
            continue
        marker = _shaded(scene, values[rows], title) if coloured else {"color": GREY}
        outline = {"color": INK, "width": 1 if scene.labelled else 0.5 * (len(rows) < 500)}
        marker |= {"size": size[rows].tolist(), "symbol": symbol[rows].tolist(), "line": outline}
        hovers = _hover_texts(scene, rows, given, drawn) if scene.options.hovers else None
        trace = points("markers", scene.places[rows], hovers)
        trace.update(name="Buses", marker=marker | {"opacity": 1}, customdata=names[rows].tolist())
        traces.append(trace | (_ids_inside(scene, rows, marker) if scene.labelled else {}))
    ringed = size + 14 * (marked | selected)
    return [*traces, _bus_labels(scene, given, drawn, ringed)] if scene.labelled else traces


def _generation_and_demand(scene: Scene) -> tuple[Array, Array]:
    """With no solution there is no generation, but demand is known."""
    if scene.solution:
        buses = scene.solution.buses
        given, drawn = (buses[name].to_numpy()[scene.bus_rows] for name in ("generation", "demand"))
        return given, drawn
    loads, drawn = table_of(scene.grid, "loads"), np.zeros(len(scene.places) + 1)
    at = np.array([scene.index.get(bus, -1) for bus in loads["bus"]], dtype=int)
    np.add.at(drawn, at, demand(scene.grid).real * loads["in_service"])
    return np.zeros(len(scene.places)), drawn[:-1]


def _colours(scene: Scene) -> tuple[Array, str]:
    colour = scene.options.colour
    if isinstance(colour, Shading):
        return colour.values.reindex(scene.bus_ids).to_numpy(float), colour.title
    if not colour or not scene.solution:
        return np.full(len(scene.places), np.nan), ""
    column = RESULTS["buses"][colour]
    title = f"{column.label} ({scene.units(column.unit)})"
    return _lit(scene.solution, colour)[scene.bus_rows], title


def _lit(solution: Solution, column: str) -> Array:
    return np.where(solution.buses["v"].to_numpy() != 0, solution.buses[column].to_numpy(), np.nan)


def _shaded(scene: Scene, values: Array, title: str) -> dict[str, Any]:
    colour = scene.options.colour
    if not isinstance(colour, str):
        return shaded(values, title)
    held = None
    if scene.baseline:
        in_view = scene.baseline.buses.index.isin(scene.bus_ids)
        held = _lit(scene.baseline, colour)[in_view]
    if others := scene.options.coloured_like:
        held = np.concatenate([_lit(each, colour)[scene.bus_rows] for each in others])
    return shaded(values, title, held, _LEAST_SPAN[colour])


def _ids_inside(scene: Scene, rows: Array, marker: dict[str, Any]) -> Trace:
    ids = [scene.bus_ids[at] for at in rows]
    colour: str | list[str] = "black"
    if "cmin" in marker:
        middle = marker["cmin"] + 0.6 * (marker["cmax"] - marker["cmin"])
        colour = ["black" if value > middle else "white" for value in marker["color"]]
    return {
        "mode": "markers+text",
        "text": [label(bus, 4) for bus in ids],
        "textfont": {"color": colour, "size": 14 if max(map(len, ids)) <= 2 else 11},
    }


def _bus_labels(scene: Scene, given: Array, drawn: Array, size: Array) -> Trace:
    # With no solution, a name is the only sign of a generator.
    named = "names" in scene.labels or not (scene.solution or scene.options.marks)
    names = _generator_lines(scene) if named else {}
    prices = _lit(scene.solution, "price")[scene.bus_rows] if scene.solution else given * np.nan
    stores, texts = _store_lines(scene), []
    for bus, up, down, price in zip(scene.bus_ids, given, drawn, prices, strict=True):
        lines = [label(bus, 16)] if len(bus) > 4 else []
        if "prices" in scene.labels and not np.isnan(price):
            lines.append(f"<b>{amount(price)}</b>")
        lines += names.get(bus, [])
        if "power" in scene.labels:
            powers = {"▲": 0 if bus in names else up, "▼": down}
            lines += [f"{sign} {amount(x, 3)}" for sign, x in powers.items() if abs(x) > _NOTHING]
        texts.append("<br>".join(lines + stores.get(bus, [])))
    font = 13 if len(texts) <= 15 else 11
    return labels(scene.places, texts, {"room": size / 2}, size=font) | {"name": "Bus labels"}


def _store_lines(scene: Scene) -> dict[str, list[str]]:
    """By bus, what its stores give or take together. In a single hour they are idle."""
    stores, given = table_of(scene.grid, "storage"), defaultdict[str, float](float)
    for at in stores["in_service"].nonzero()[0]:
        found = scene.solution.storage.iloc[at] if scene.solution else None
        given[stores["bus"][at]] += 0.0 if found is None else found["discharge"] - found["charge"]
    return {
        bus: [f"▣ {'gives' if x > 0 else 'takes'} {amount(abs(x), 3)}" if x else "▣ idle"]
        for bus, x in given.items()
    }


def _generator_lines(scene: Scene) -> dict[str, list[str]]:
    """By bus, each generator's id with its output."""
    generators, found = table_of(scene.grid, "generators"), defaultdict(list)
    output = scene.solution.generators["p"].to_numpy() if scene.solution else None
    for at in np.isin(generators["bus"], scene.bus_ids).nonzero()[0]:
        gives = "" if output is None else f": {amount(output[at], 3)}"
        state = gives if generators["in_service"][at] else ": off"
        found[generators["bus"][at]].append(f"▲ {label(generators.ids[at], 12)}{state}")
    for lines in found.values():
        if len(lines) > _MOST_NAMES:
            lines[_MOST_NAMES - 1 :] = [f"and {len(lines) - _MOST_NAMES + 1} more"]
    return found


def _hover_texts(scene: Scene, rows: Array, given: Array, drawn: Array) -> list[str]:
    buses, power = table_of(scene.grid, "buses"), scene.units("{P}")
    facts = [("Demand", drawn, power)]
    if scene.solution:
        facts.insert(0, ("Generation", given, power))
        for name in ("price", "v", "angle_deg"):
            column, values = RESULTS["buses"][name], scene.solution.buses[name].to_numpy()
            facts.append((column.label, values[scene.bus_rows], label(scene.units(column.unit))))
    if isinstance(scene.options.colour, Shading):
        facts.append((label(scene.options.colour.title), _colours(scene)[0], ""))
    lines = [
        [f"<br>{title}: {amount(x)} {unit}" if x == x else "" for x in values[rows].tolist()]
        for title, values, unit in facts
    ]
    priceless = np.zeros(len(scene.places), bool)
    if scene.solution:
        priceless = scene.solution.buses["price"].isna().to_numpy()[scene.bus_rows]
    texts = []
    for at, *parts in zip(rows.tolist(), *lines, strict=True):
        bus, row = scene.bus_ids[at], scene.bus_rows[at]
        body = "".join(parts) if buses["in_service"][row] else "<br>Out of service"
        if buses["in_service"][row] and priceless[at]:
            body += "<br>No price: no more demand can be served here"
        note = scene.note(f"buses.{bus}")
        texts.append(f"<b>Bus {label(bus)}</b> {label(buses['name'][row])}{body}{note}")
    return texts
