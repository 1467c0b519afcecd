"""An edit is an address and a value. A scenario is a base grid and a list of them.

generators.G5.p_max=0.05        one cell
generators.*.q_ratio=0.03       a whole column
grid.demand_factor=1.1          a setting
loads.C8.row={"bus": 3, "p": 1} add or replace a row; a blank value deletes it
loads.C8.id=Mill                rename a row
"""

import json
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from opf.network.cells import exact, is_blank
from opf.network.column import Column
from opf.network.problems import InputError
from opf.network.schema import END_OF_ADDRESS, SETTINGS, TABLES
from opf.network.words import quoted, suggestion

GRID = "grid"
WHOLE_ROW = "row"
TOTAL_DEMAND = "grid.demand_factor"
MODEL, SECURITY = "grid.model", "grid.security"
EMERGENCY_FACTOR, CARBON_PRICE = "grid.emergency_factor", "grid.carbon_price"
REACTIVE_RATIO = "generators.*.q_ratio"
_SHORT_ADDRESSES = {"demand": TOTAL_DEMAND, "q_ratio": REACTIVE_RATIO}


class Address(NamedTuple):
    table: str
    row: str  # empty for a setting
    column: str

    def __str__(self) -> str:
        return ".".join(part for part in self if part)

    @classmethod
    def parse(cls, text: str) -> "Address":
        text = str(text).strip()
        table, _, rest = _SHORT_ADDRESSES.get(text, text).partition(".")
        # Only the id may hold dots.
        row, _, column = rest.rpartition(".")
        if not column or bool(row) == (table == GRID):
            raise InputError(
                f"{quoted(text)} is not an address. "
                "Write TABLE.ID.COLUMN, as in generators.G5.p_max."
            )
        if table != GRID and table not in TABLES:
            raise InputError(f"There is no table {quoted(table)}. {suggestion(table, TABLES)}")
        known = list(SETTINGS) if table == GRID else [*TABLES[table], WHOLE_ROW, "id"]
        if column not in known:
            raise InputError(f"{table} has no column {quoted(column)}. {suggestion(column, known)}")
        return cls(table, row, column)

    @property
    def schema(self) -> Column:
        """The column of a cell or setting."""
        columns = SETTINGS if self.table == GRID else TABLES[self.table]
        if self.column not in columns:
            raise InputError(f"{self} is not a cell. End the address with a column's name.")
        return columns[self.column]


class Edit(NamedTuple):
    address: str
    value: Any

    def __str__(self) -> str:
        """The form that `--set` and `Edit.parse` take."""
        value = self.value
        if isinstance(value, Mapping):
            text = json.dumps(dict(value), ensure_ascii=False)
        elif is_blank(value):
            text = ""
        elif isinstance(value, float):
            text = exact(value)
        else:
            text = str(value).lower() if isinstance(value, bool) else str(value)
        return f"{self.address}={text}"

    @classmethod
    def parse(cls, text: str) -> "Edit":
        found = END_OF_ADDRESS.search(text) or re.search("(=)", text)
        if not found:
            raise InputError(
                f"{quoted(text)} is not an edit. "
                "Write ADDRESS=VALUE, as in generators.G5.p_max=0.05."
            )
        return cls(str(Address.parse(text[: found.start(1)])), text[found.end(1) :].strip())
