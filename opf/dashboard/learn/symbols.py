"""The symbols of the Model page, and formulas written with them.

In a formula, `<v>` is a symbol, and `<v l>` the same with another index. A part between `[[` and
`]]` is left out unless the grid uses every symbol in it. Of several there, with `||` between them,
the first that passes is kept.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass

from opf.network.column import Column
from opf.network.edits import CARBON_PRICE, GRID
from opf.network.grid import Network, is_dc, table_of
from opf.network.schema import RESULTS, SETTINGS, TABLES

_SYMBOL = re.compile(r"<(\w+)(?: (\w+))?>")
_OPTIONAL = re.compile(r"\[\[(.*?)\]\]")
_INDICES = {
    "buses": "k",
    "generators": "i",
    "loads": "d",
    "lines": "n",
    "dc_lines": "m",
    "storage": "s",
}
# Two indices, and T for the hour before.
_SEVERAL = {"st": "s,t", "sT": "s,t-1", "it": "i,t", "iT": "i,t-1", "no": "n,o"}
_NOT_IN_DC = re.compile(
    r"v$|v_|q$|q_|dc_q|price_q|floor|ceiling|dual_(floor|ceiling|power)|shunt_b"
)


@dataclass(frozen=True)
class Symbol:
    """`meaning` and `unit` stand in for the column's, when the symbol is only derived from it."""

    letter: str
    table: str
    name: str
    is_result: bool = False
    meaning: str = ""
    unit: str | None = None

    @property
    def column(self) -> Column:
        inputs = {**TABLES, GRID: SETTINGS}
        return (RESULTS if self.is_result else inputs)[self.table][self.name]

    def latex(self, index: str = "") -> str:
        index = _SEVERAL.get(index, index) or _INDICES.get(self.table, "")
        return f"{self.letter}_{{{index}}}" if index else self.letter


def _symbol(letter: str, place: str, meaning: str = "", unit: str | None = None) -> Symbol:
    """`place` is TABLE.COLUMN, after "=" for a result. In `letter`, ^word is set upright."""
    table, name = place.removeprefix("=").split(".")
    letter = re.sub(r"\^([\w,]+)", r"^{\\text{\1}}", letter)
    return Symbol(letter, table, name, place.startswith("="), meaning, unit)


# fmt: off
SYMBOLS = {
    "v": _symbol("v", "=buses.v"),
    "angle": _symbol(r"\theta", "=buses.angle_deg"),
    "price": _symbol(r"\lambda", "=buses.price"),
    "price_q": _symbol(r"\lambda^q", "=buses.price_q",
                       "The cost of one more unit of reactive demand here."),
    "v_min": _symbol("v^min", "buses.v_min"),
    "v_max": _symbol("v^max", "buses.v_max"),
    "shunt_g": _symbol("g^sh", "buses.shunt_g"),
    "shunt_b": _symbol("b^sh", "buses.shunt_b"),
    "reference": _symbol(r"\theta^ref", "buses.reference_deg"),
    "p": _symbol("p", "=generators.p"),
    "q": _symbol("q", "=generators.q"),
    "marginal_cost": _symbol("C'", "=generators.marginal_cost"),
    "marginal_q": _symbol("D'", "generators.q_cost",
                          "The slope of its cost in reactive output: 0 unless that has a cost."),
    "dual_p_min": _symbol(r"\mu^min", "=generators.dual_p_min"),
    "dual_p_max": _symbol(r"\mu^max", "=generators.dual_p_max"),
    "dual_q_min": _symbol(r"\nu^min", "=generators.dual_q_min"),
    "dual_q_max": _symbol(r"\nu^max", "=generators.dual_q_max"),
    "dual_power_factor": _symbol(r"\eta", "generators.q_per_p",
                                 "The dual of the fixed power factor.", "{price_q}"),
    "dual_floor": _symbol(r"\eta^lo", "generators.capability",
                          "The dual of the lower sloped limit.", "{price_q}"),
    "dual_ceiling": _symbol(r"\eta^up", "generators.capability",
                            "The dual of the upper sloped limit.", "{price_q}"),
    "p_min": _symbol("p^min", "generators.p_min"),
    "p_max": _symbol("p^max", "generators.p_max"),
    "availability": _symbol("a", "generators.availability"),
    "q_min": _symbol("q^min", "generators.q_min"),
    "q_max": _symbol("q^max", "generators.q_max"),
    "q_ratio": _symbol(r"\rho", "generators.q_ratio"),
    "q_per_p": _symbol(r"\kappa", "generators.q_per_p"),
    "floor_slope": _symbol(r"\sigma^lo", "generators.capability",
                           "The slope of the lower limit.", ""),
    "floor": _symbol("q^lo", "generators.capability", "The lower limit at no output.", "{Q}"),
    "ceiling_slope": _symbol(r"\sigma^up", "generators.capability",
                             "The slope of the upper limit.", ""),
    "ceiling": _symbol("q^up", "generators.capability", "The upper limit at no output.", "{Q}"),
    "cost": _symbol("c", "generators.cost"),
    "cost_fixed": _symbol("c^fix", "generators.cost_fixed"),
    "cost_quadratic": _symbol("c^sq", "generators.cost_quadratic"),
    "cost_higher": _symbol("h", "generators.cost_higher"),
    "curve": _symbol("y", "generators.cost_points", "The cost on its curve.", "{cost}"),
    "slope": _symbol(r"\alpha", "generators.cost_points", "The slope of piece j.", "{price}"),
    "intercept": _symbol(r"\beta", "generators.cost_points", "Piece j at no output.", "{cost}"),
    "q_cost": _symbol("e", "generators.q_cost"),
    "q_cost_quadratic": _symbol("e^sq", "generators.q_cost_quadratic"),
    "q_cost_higher": _symbol("h^q", "generators.q_cost_higher"),
    "q_curve": _symbol("y^q", "generators.q_cost_points", "The cost on its curve.", "{cost}"),
    "q_slope": _symbol(r"\alpha^q", "generators.q_cost_points",
                       "The slope of piece j.", "{price_q}"),
    "q_intercept": _symbol(r"\beta^q", "generators.q_cost_points",
                           "Piece j at no output.", "{cost}"),
    "p_demand": _symbol("P", "loads.p"),
    "q_demand": _symbol("Q", "loads.q"),
    "demand_factor": _symbol("f", "grid.demand_factor"),
    "carbon_price": _symbol(r"\pi", "grid.carbon_price"),
    "emissions": _symbol("m", "generators.emissions"),
    "ramp_limit": _symbol("R", "generators.ramp_limit"),
    "emergency_factor": _symbol(r"\gamma", "grid.emergency_factor"),
    "lodf": _symbol(r"\Lambda", "lines.x",
                    "The line outage distribution factor, which follows from all reactances.", ""),
    "store_power": _symbol("u^max", "storage.p_max"),
    "store_energy": _symbol("E^max", "storage.energy"),
    "charge_efficiency": _symbol(r"\eta^in", "storage.charge_efficiency"),
    "discharge_efficiency": _symbol(r"\eta^out", "storage.discharge_efficiency"),
    "charge": _symbol("u^in", "=storage.charge", "Active power taken from the grid."),
    "discharge": _symbol("u^out", "=storage.discharge", "Active power given to the grid."),
    "level": _symbol("E", "=storage.level", "What it holds at the end of the hour."),
    "base": _symbol("S^base", "grid.base_power"),
    "p_from": _symbol("p^from", "=lines.p_from"),
    "q_from": _symbol("q^from", "=lines.q_from"),
    "p_to": _symbol("p^to", "=lines.p_to"),
    "q_to": _symbol("q^to", "=lines.q_to"),
    "g": _symbol("g", "lines.g"),
    "b": _symbol("b", "lines.b"),
    "r": _symbol("r", "lines.r"),
    "x": _symbol("x", "lines.x"),
    "charging": _symbol("b^ch", "lines.charging"),
    "tap": _symbol(r"\tau", "lines.tap"),
    "shift": _symbol(r"\varphi", "lines.shift_deg"),
    "length": _symbol(r"\ell", "lines.length_factor"),
    "rating": _symbol("s^max", "lines.rating"),
    "angle_min": _symbol(r"\theta^min", "lines.angle_min_deg"),
    "angle_max": _symbol(r"\theta^max", "lines.angle_max_deg"),
    "toll": _symbol("t", "lines.cost"),
    "sent": _symbol("z", "lines.cost", "The active power sent, on which it is paid.", "{P}"),
    "dc_p_from": _symbol("p^from", "=dc_lines.p_from", "Active power into link m, from end."),
    "dc_p_to": _symbol("p^to", "=dc_lines.p_to", "Active power into link m, to end."),
    "dc_q_from": _symbol("q^from", "=dc_lines.q_from", "Reactive power into link m, from end."),
    "dc_q_to": _symbol("q^to", "=dc_lines.q_to", "Reactive power into link m, to end."),
    "dc_p_min": _symbol("p^min", "dc_lines.p_min"),
    "dc_p_max": _symbol("p^max", "dc_lines.p_max"),
    "dc_q_from_min": _symbol("q^from,min", "dc_lines.q_from_min"),
    "dc_q_from_max": _symbol("q^from,max", "dc_lines.q_from_max"),
    "dc_q_to_min": _symbol("q^to,min", "dc_lines.q_to_min"),
    "dc_q_to_max": _symbol("q^to,max", "dc_lines.q_to_max"),
    "dc_loss_fixed": _symbol("L", "dc_lines.loss_fixed"),
    "dc_loss_rate": _symbol(r"\varepsilon", "dc_lines.loss_rate"),
    "dc_cost": _symbol("c", "dc_lines.cost"),
    "dc_cost_fixed": _symbol("c^fix", "dc_lines.cost_fixed"),
    "dc_cost_quadratic": _symbol("c^sq", "dc_lines.cost_quadratic"),
}
# fmt: on


def every_symbol(grid: Network) -> set[str]:
    """Those of the grid's model."""
    return {name for name in SYMBOLS if not (is_dc(grid) and _NOT_IN_DC.match(name))}


def symbols_used(grid: Network) -> set[str]:
    """The results of the tables that have rows, and the inputs that make a difference."""
    inputs = {name: table_of(grid, name).used_columns() for name in TABLES}
    inputs["storage"] = list(TABLES["storage"]) if len(table_of(grid, "storage")) else []
    inputs["lines"] += [] if is_dc(grid) else ["g", "b"]  # they follow from r and x
    inputs[GRID] = [name for name, value in grid.settings.items() if value != 1]
    inputs[GRID] += ["carbon_price"] if grid.get(CARBON_PRICE) else []
    return every_symbol(grid) & {
        name
        for name, symbol in SYMBOLS.items()
        if (
            len(table_of(grid, symbol.table))
            if symbol.is_result
            else symbol.name in inputs[symbol.table]
        )
    }


def typeset(formula: str, used: Collection[str]) -> tuple[str, list[str]]:
    """The formula as LaTeX, and the names of its symbols."""

    def names(text: str) -> list[str]:
        return [name for name, _ in _SYMBOL.findall(text)]

    def first_in_use(found: re.Match[str]) -> str:
        parts = found[1].split("||")
        return next((part for part in parts if all(name in used for name in names(part))), "")

    kept = _OPTIONAL.sub(first_in_use, formula)
    latex = _SYMBOL.sub(lambda found: f" {SYMBOLS[found[1]].latex(found[2])}", kept)
    return latex.strip(), names(kept)
