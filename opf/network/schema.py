"""Every input column, once. Checks, editors, file readers and the docs all read it from here."""

import re
from dataclasses import replace
from math import inf, nan
from typing import Any

from opf.network.column import Column

MOST_BUSES = 200_000
MOST_ROWS = 500_000
LARGEST_NUMBER = 1e15

TABLE_TITLES = {
    "generators": "Generators",
    "loads": "Loads",
    "lines": "Lines",
    "buses": "Buses",
    "dc_lines": "DC lines",
}
ROW_NOUNS = {
    "buses": "bus",
    "generators": "generator",
    "loads": "load",
    "lines": "line",
    "dc_lines": "DC line",
}


def _optional(name: str, label: str, unit: str, help: str, **more: Any) -> Column:
    return Column(name, label, unit, help, **{"default": nan, "blank": "none", **more})


def _lower(name: str, label: str, unit: str, what: str, **more: Any) -> Column:
    return _optional(name, label, unit, f"{what} Blank means no limit.", unlimited=-inf, **more)


def _upper(name: str, label: str, unit: str, what: str, **more: Any) -> Column:
    return _optional(name, label, unit, f"{what} Blank means no limit.", unlimited=inf, **more)


def _bus(name: str, label: str, help: str, *spellings: str) -> Column:
    return Column(name, label, "", help, "bus", None, "error", spellings=spellings)


def _series(name: str, label: str, unit: str, help: str, width: int) -> Column:
    return Column(name, label, unit, help, "series", "", width=width, advanced=True)


def _by_name(*columns: Column) -> dict[str, Column]:
    return {column.name: column for column in columns}


# fmt: off
_NAME = Column("name", "Name", "", "A label of your own.", "text", "",
               spellings=("label", "description"), advanced=True)
_IN_SERVICE = Column("in_service", "In service", "", "Switch off to leave this row out.",
                     "flag", True, spellings=("status", "on", "online", "enabled"))
_AT_BUS = _bus("bus", "Bus", "The bus that it is connected to.",
               "node", "location", "location node", "bus id", "bus number", "bus no", "bus name",
               "at bus", "gen bus", "node id", "node number")
_ENDS = (
    _bus("from_bus", "From", "The bus at one end.", "from", "fbus", "from node", "bus0", "k",
         "bus from", "node from", "start"),
    _bus("to_bus", "To", "The bus at the other end.", "to", "tbus", "to node", "bus1", "l",
         "bus to", "node to", "end"),
)

BUSES = _by_name(
    _NAME,
    _lower("v_min", "Min voltage", "pu", "The lowest voltage allowed.", default=0.9, at_least=0,
           spellings=("minimum voltage", "voltage min", "u min")),
    _upper("v_max", "Max voltage", "pu", "The highest voltage allowed.", default=1.1, above=0,
           spellings=("maximum voltage", "voltage max", "u max")),
    Column("shunt_g", "Shunt load", "{P}", "Active power that a shunt draws at 1 pu voltage.",
           spellings=("gs",), advanced=True),
    Column("shunt_b", "Capacitor", "{Q}",
           "Reactive power that a shunt gives at 1 pu voltage; negative for a reactor.",
           spellings=("bs",), advanced=True),
    _optional("x", "Map x", "", "Position on the map, eastwards. Blank means automatic.",
              spellings=("longitude", "lon"), advanced=True),
    _optional("y", "Map y", "", "Position on the map, northwards. Blank means automatic.",
              spellings=("latitude", "lat"), advanced=True),
    _optional("base_kv", "Base voltage", "kV", "The voltage that 1 pu stands for.", above=0,
              spellings=("kv", "nominal voltage", "v nom"), advanced=True),
    _optional("reference_deg", "Reference angle", "°",
              "Holds this bus's angle. An island with none holds its first bus at 0.",
              advanced=True),
    replace(_IN_SERVICE, help="Switch off to leave out the bus and all on it.", advanced=True),
)

GENERATORS = _by_name(
    _NAME,
    _AT_BUS,
    Column("p_max", "Capacity", "{P}", "The most active power that it can give; inf for no limit.",
           default=None, blank="error", unlimited=inf,
           spellings=("maximum capacity", "max capacity", "max power", "max output", "p nom",
                      "maximum power", "maximum output", "installed capacity", "max p")),
    Column("cost", "Cost", "{price}", "The cost of each unit of active power.", blank="error",
           spellings=("production cost", "marginal cost", "variable cost", "unit cost", "c1",
                      "price", "linear cost", "energy production cost")),
    Column("p_min", "Min output", "{P}", "The least active power; negative for a flexible load.",
           unlimited=-inf, spellings=("minimum output", "min power", "minimum capacity", "min p")),
    _optional("q_ratio", "Reactive ratio", "",
              "Keeps reactive output within ± this × capacity. Blank means no such limit.",
              at_least=0, unlimited=inf),
    _lower("q_min", "Min reactive", "{Q}", "The least reactive output.",
           spellings=("min reactive power", "min q")),
    _upper("q_max", "Max reactive", "{Q}", "The most reactive output.",
           spellings=("max reactive power", "max q")),
    Column("cost_quadratic", "Quadratic cost", "{price_squared}", "Adds this × output².",
           spellings=("c2",), advanced=True),
    Column("cost_fixed", "Fixed cost", "{cost}", "Paid whenever it is in service.",
           spellings=("c0", "no load cost"), advanced=True),
    Column("availability", "Availability", "",
           "The share of capacity on hand, from 0 to 1. It also caps the minimum output.",
           default=1.0, at_least=0, at_most=1, spellings=("available",), advanced=True),
    _series("cost_higher", "Higher cost terms", "",
            "Coefficients of output³, output⁴ and so on, as in '0.001; 0.00002'.", 1),
    _series("cost_points", "Cost curve", "{P} {cost}",
            "Adds a convex curve through points of output and cost, as in '0 0; 50 700; 80 1500'.",
            2),
    Column("q_cost", "Reactive cost", "{price_q}", "Adds this × reactive output.", advanced=True),
    Column("q_cost_quadratic", "Quadratic reactive cost", "{price_q_squared}",
           "Adds this × reactive output².", advanced=True),
    _series("q_cost_higher", "Higher reactive cost terms", "",
            "Coefficients of reactive output³ and up.", 1),
    _series("q_cost_points", "Reactive cost curve", "{Q} {cost}",
            "Adds a convex curve through points of reactive output and cost.", 2),
    _optional("q_per_p", "Reactive per active", "",
              "Holds reactive output at this × active output: a constant power factor.",
              advanced=True),
    _series("capability", "Capability curve", "{P} {Q} {Q}",
            "Two sloped reactive limits, through 'p1 q_min1 q_max1; p2 q_min2 q_max2'.", 3),
    _IN_SERVICE,
)

LOADS = _by_name(
    _NAME,
    _AT_BUS,
    Column("p", "Demand", "{P}", "Active power drawn; negative for a fixed infeed.",
           default=None, blank="error",
           spellings=("pd", "demand active power", "active power", "active demand", "p set",
                      "load", "power", "consumption", "p load")),
    Column("q", "Reactive demand", "{Q}", "Reactive power drawn.",
           spellings=("qd", "demand reactive power", "reactive power", "q set", "q load")),
    _IN_SERVICE,
)

LINES = _by_name(
    _NAME,
    *_ENDS,
    _optional("g", "g", "pu", "Series conductance. Give g and b, or r and x.",
              spellings=("conductance", "g kl")),
    _optional("b", "b", "pu", "Series susceptance, negative for an ordinary line.",
              spellings=("susceptance", "b kl")),
    _optional("r", "r", "pu", "Series resistance. Give r and x, or g and b.",
              spellings=("resistance", "br r", "r kl")),
    _optional("x", "x", "pu", "Series reactance.", spellings=("reactance", "br x", "x kl")),
    _upper("rating", "Rating", "{S}", "The most apparent power at either end.", at_least=0,
           spellings=("rate a", "limit", "capacity", "s max", "s nom", "thermal limit")),
    Column("charging", "Charging", "pu", "Total shunt susceptance, half at each end.",
           spellings=("br b", "line charging", "bc"), advanced=True),
    Column("tap", "Tap ratio", "", "A transformer's ratio, on the from side; 1 for a line.",
           default=1.0, above=0, spellings=("ratio",), advanced=True),
    Column("shift_deg", "Phase shift", "°", "A transformer's phase shift, on the from side.",
           at_least=-360, at_most=360, spellings=("shift",), advanced=True),
    _lower("angle_min_deg", "Min angle", "°", "The least angle of the from bus over the to bus.",
           spellings=("angmin", "angle min"), advanced=True),
    _upper("angle_max_deg", "Max angle", "°", "The most angle of the from bus over the to bus.",
           spellings=("angmax", "angle max"), advanced=True),
    Column("length_factor", "Length factor", "", "Multiplies impedance and charging.",
           default=1.0, above=0),
    Column("cost", "Transmission cost", "{price}",
           "Paid for each unit of active power sent, in either direction.", at_least=0),
    _IN_SERVICE,
)

DC_LINES = _by_name(
    _NAME,
    *_ENDS,
    _lower("p_min", "Min transfer", "{P}", "The least power taken at the from end.", default=0.0),
    _upper("p_max", "Max transfer", "{P}", "The most power taken at the from end."),
    Column("loss_fixed", "Fixed loss", "{P}", "Lost whenever it is in service.",
           spellings=("loss0",)),
    Column("loss_rate", "Loss rate", "", "The share of the transfer that is lost.", at_most=1,
           spellings=("loss1",)),
    _lower("q_from_min", "Min reactive, from", "{Q}", "The least given at that end.", default=0.0),
    _upper("q_from_max", "Max reactive, from", "{Q}", "The most given at that end.", default=0.0),
    _lower("q_to_min", "Min reactive, to", "{Q}", "The least given at that end.", default=0.0),
    _upper("q_to_max", "Max reactive, to", "{Q}", "The most given at that end.", default=0.0),
    Column("cost", "Cost", "{price}", "Adds this × the transfer.", advanced=True),
    Column("cost_quadratic", "Quadratic cost", "{price_squared}", "Adds this × transfer².",
           advanced=True),
    Column("cost_fixed", "Fixed cost", "{cost}", "Paid whenever it is in service.", advanced=True),
    _IN_SERVICE,
)

SETTINGS = _by_name(
    Column("name", "Name", "", "What the grid is called.", "text", "grid",
           spellings=("grid name",)),
    Column("power_unit", "Power unit", "", "MW or pu.", "text", "MW",
           spellings=("unit", "units")),
    Column("currency", "Currency", "", "The unit of money.", "text", "$"),
    Column("base_power", "Base power", "{S}",
           "The power that impedances in pu refer to: usually 100 in MW, and 1 in pu.",
           default=100.0, above=0, spellings=("base mva", "mva base", "s base", "base")),
    Column("demand_factor", "Total demand", "×", "Multiplies every load, active and reactive.",
           default=1.0, at_least=0),
)
# fmt: on

TABLES = {
    "buses": BUSES,
    "generators": GENERATORS,
    "loads": LOADS,
    "lines": LINES,
    "dc_lines": DC_LINES,
}

# fmt: off
# What else a sheet or a file may be called.
SHEET_SPELLINGS = {
    "buses": ("bus", "busses", "nodes", "node"),
    "generators": ("generator", "gens", "gen", "generation", "plants", "power plants"),
    "loads": ("load", "demand", "demands", "consumers", "consumer"),
    "lines": ("line", "branches", "branch", "edges", "edge", "ac lines"),
    "dc_lines": ("dc line", "hvdc", "hvdc lines", "dc links"),
    "settings": ("setting", "parameters"),
    "notes": ("note",),
}

# What else a table's id column may be called. Each may be followed by one of ID_ENDINGS.
ID_SPELLINGS = {
    "buses": ("bus", "node", "bus i"),
    "generators": ("generator", "gen", "unit", "plant"),
    "loads": ("load", "consumer", "customer"),
    "lines": ("line", "branch", "edge"),
    "dc_lines": ("dc line", "line", "link"),
}
ID_ENDINGS = ("id", "no", "nr", "number", "#")
# fmt: on

# Pairs of columns where the first may not exceed the second.
RANGES = {
    "buses": [("v_min", "v_max")],
    "generators": [("p_min", "p_max"), ("q_min", "q_max")],
    "loads": [],
    "lines": [("angle_min_deg", "angle_max_deg")],
    "dc_lines": [("p_min", "p_max"), ("q_from_min", "q_from_max"), ("q_to_min", "q_to_max")],
}


# Where the address ends in 'ADDRESS=VALUE'. No id may hold this, so ids may hold any other "=".
_ADDRESSABLE = sorted({"row", "id", *SETTINGS}.union(*TABLES.values()))
END_OF_ADDRESS = re.compile(rf"\.(?:{'|'.join(_ADDRESSABLE)})\s*(=)")


def bus_columns(table: str) -> list[str]:
    """The columns of a table that name a bus."""
    return [name for name, column in TABLES[table].items() if column.kind == "bus"]
