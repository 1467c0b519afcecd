"""What a sheet can be, and what its columns can mean: the schema's columns, and a few more.

`layouts/` turns the further columns into the schema's.
"""

import re
from dataclasses import dataclass

from opf.network.column import Column, by_name
from opf.network.components import COMPONENTS
from opf.network.components.common import AT_BUS, IN_SERVICE, NAME
from opf.network.schema import TABLES

ID = "id"
SETTINGS_SHEET, NOTES_SHEET = "settings", "notes"
IGNORE = "ignore"
ONLY = "only"
STORAGE = "storage"
ONE_WAY = ("charge_efficiency", "discharge_efficiency")
ROUND_TRIP = "round_trip_efficiency"
# Other people's generators have columns like these in many senses, and a grid is whole without.
IF_CLEAR = ("emissions", "ramp_limit")
LOAD_AT_BUS = ("p", "q")
GENERATOR_AT_BUS = ("p_max", "p_min", "q_min", "q_max", "cost", "cost_quadratic", "cost_fixed")


@dataclass(frozen=True)
class Role:
    """A sheet whose rows go to `table`. It holds whole rows if it has all of one of `signs`."""

    title: str
    table: str
    columns: dict[str, Column]
    signs: tuple[set[str], ...]
    spellings: tuple[str, ...] = ()


def _number(name: str, label: str, help: str) -> Column:
    return Column(name, label, "", help)


# fmt: off
_OFF = Column("out_of_service", "Out of service", "", "The opposite of in_service.", "flag")
_MORE = {
    "buses": by_name(
        *(TABLES["loads"][name] for name in LOAD_AT_BUS),
        *(TABLES["generators"][name] for name in GENERATOR_AT_BUS),
        Column("bus_type", "Bus type", "", "4 or 'isolated' is out of service.", "text"),
    ),
    "generators": by_name(
        _number("fuel_price", "Fuel price", "Times the heat rate, it is added to the cost."),
        _number("heat_rate", "Heat rate", "Fuel for each MWh, or in Btu for each kWh."),
        _number("heat_curve", "Heat rate curve", "Output_pct_0, HR_avg_0, HR_incr_1 and so on."),
    ),
    "loads": by_name(_number("power_factor", "Power factor", "Gives the reactive demand.")),
    "lines": by_name(
        _number("z", "Impedance", "As 0.02+j0.06, or its size beside r."),
        _number("length", "Length", "Multiplies the columns that are per km or per mile."),
        _number("half_charging", "Half of the charging", "The textbooks' B/2."),
        _number("own_base", "Own base power", "The MVA that this row's r and x in pu refer to."),
        TABLES["buses"]["base_kv"],
    ),
    STORAGE: by_name(
        _number("duration", "Duration", "In hours. Times the power, it is the energy."),
        _number(ROUND_TRIP, "Round-trip efficiency", "Each way gets its square root."),
    ),
}
_SIGNS = {
    "buses": ({ID}, {"name"}),
    "generators": ({"bus", "p_max"},),
    "loads": ({"bus", "p"},),
    "lines": ({"x"}, {"z"}, {"g", "b"}),
    "dc_lines": ({"p_max"},),
    STORAGE: ({"bus", "p_max", "energy"}, {"bus", "p_max", "duration"}),
}
# fmt: on

ROLES = {
    name: Role(
        each.title,
        name,
        each.columns | _MORE.get(name, {}) | by_name(_OFF),
        _SIGNS.get(name, ({"bus"},)),
        each.spellings,
    )
    for name, each in COMPONENTS.items()
}
ROLES["transformers"] = Role(
    "Transformers",
    "lines",
    ROLES["lines"].columns,
    _SIGNS["lines"],
    ("transformer", "trafos", "trafo", "xfmrs", "xfmr"),
)
ROLES["costs"] = Role(
    "Generators' costs",
    "generators",
    {
        name: column
        for name, column in ROLES["generators"].columns.items()
        if re.search("cost|fuel|heat|^(name|bus)$", name)
    }
    | by_name(_number("gencost", "MATPOWER's gencost", "MODEL and all the columns after it.")),
    (),
    ("cost", "gencost", "gencosts", "gcost", "offers"),
)
ROLES["shunts"] = Role(
    "Shunts",
    "buses",
    by_name(NAME, AT_BUS, TABLES["buses"]["shunt_g"], TABLES["buses"]["shunt_b"], IN_SERVICE),
    (),
    ("shunt", "capacitors"),
)
