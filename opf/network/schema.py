"""The settings, and the components' columns by table. Checks, editors, readers and docs use it."""

import re

from opf.network.column import Column, by_name
from opf.network.components import COMPONENTS

MOST_BUSES = 200_000
MOST_ROWS = 500_000
LARGEST_NUMBER = 1e15

TABLES = {name: each.columns for name, each in COMPONENTS.items()}
RESULTS = {name: each.results for name, each in COMPONENTS.items()}
ROW_NOUNS = {name: each.noun for name, each in COMPONENTS.items()}
LINKS = tuple(name for name, columns in TABLES.items() if "from_bus" in columns)  # with two ends
WITHOUT_EFFECT = ("buses.x", "buses.y", "buses.base_kv")  # numbers that the model does not read
# In the order of menus: what is edited most comes first.
TABLE_TITLES = {name: COMPONENTS[name].title for name in ("generators", "loads", "lines", *TABLES)}
ID_ENDINGS = ("id", "no", "nr", "number", "#")  # which may follow a spelling of an id column

# fmt: off
SETTINGS = by_name(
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
    Column("optimum", "Optimum", "",
           "Which optimum a solve gives: the first that it reaches, or the best that a search "
           "finds. Type first or best.", "text", "first", choices=("first", "best"), advanced=True),
    Column("model", "Model", "",
           "How power flows: ac, or dc, which has no losses, voltages or reactive power.",
           "text", "ac", choices=("ac", "dc"), advanced=True),
    Column("security", "Security", "",
           "With n-1, the dispatch keeps the ratings after the loss of any one line that does not "
           "split the grid. Type none or n-1.", "text", "none", choices=("none", "n-1"),
           advanced=True),
    Column("emergency_factor", "Emergency factor", "×",
           "With N-1 security, a line may carry this × its rating after an outage.",
           default=1.0, above=0, advanced=True),
    Column("carbon_price", "Carbon price", "{carbon_price}",
           "Paid for each tonne that the generators emit, as part of the cost.", at_least=0,
           spellings=("co2 price",), advanced=True),
)
# fmt: on

# Where the address ends in 'ADDRESS=VALUE'. No id may hold this, so ids may hold any other "=".
_ADDRESSABLE = sorted({"row", "id", *SETTINGS}.union(*TABLES.values()))
END_OF_ADDRESS = re.compile(rf"\.(?:{'|'.join(_ADDRESSABLE)})\s*(=)")


def bus_columns(table: str) -> list[str]:
    """The columns of a table that name a bus."""
    return [name for name, column in TABLES[table].items() if column.kind == "bus"]
