"""Stores, such as batteries. They move energy between the hours of a day."""

from opf.network.column import Column, by_name, results
from opf.network.components.common import AT_BUS, IN_SERVICE, NAME, Component

# fmt: off
COLUMNS = by_name(
    NAME,
    AT_BUS,
    Column("p_max", "Power", "{P}", "The most that it takes from the grid, or gives to it.",
           default=None, blank="error", at_least=0,
           spellings=("power", "max power", "power rating", "rated power", "p nom")),
    Column("energy", "Energy", "{energy}", "The most that it holds.",
           default=None, blank="error", at_least=0,
           spellings=("energy capacity", "max energy", "e max", "e nom")),
    Column("charge_efficiency", "Charge efficiency", "",
           "The share of what it takes that is stored, above 0 and up to 1.",
           default=1.0, above=0, at_most=1,
           spellings=("charging efficiency", "efficiency store", "efficiency charge")),
    Column("discharge_efficiency", "Discharge efficiency", "",
           "The share of what leaves the store that reaches the grid, above 0 and up to 1.",
           default=1.0, above=0, at_most=1,
           spellings=("discharging efficiency", "efficiency dispatch", "efficiency discharge")),
    IN_SERVICE,
)

RESULTS = results(
    ("charge", "Charge", "{P}", "Active power taken from the grid; 0 in a single hour."),
    ("discharge", "Discharge", "{P}", "Active power given to the grid; 0 in a single hour."),
    ("level", "Level", "{energy}", "What it holds at the end of the hour; blank in a single hour."),
)

COMPONENT = Component(
    table="storage", title="Storage", noun="store", columns=COLUMNS, results=RESULTS,
    spellings=("batteries", "battery", "stores", "storage units"),
    id_spellings=("store", "storage", "battery"), known_by_id=True,
)
# fmt: on
