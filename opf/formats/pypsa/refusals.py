"""What PyPSA can model and we cannot. Leaving any of it out would give another grid's answer."""

import re
from contextlib import suppress

import numpy as np

from opf.formats.pypsa.folder import Components, Folder
from opf.formats.tables import header_key
from opf.formats.tables.meaning.roles import IF_CLEAR
from opf.network.problems import InputError, Problem
from opf.network.schema import TABLES
from opf.network.words import listing, quoted

_OTHER_COMPONENTS = {
    "stores": "stores with no power of their own, unlike storage units,",
    "processes": "processes",
    "global_constraints": "global constraints, such as a cap on CO₂,",
}
_ELECTRIC = ("ac", "dc", "electricity", "low voltage")
_OUR_TABLES = {"transformers": "lines", "links": "dc_lines", "storage_units": "storage"}
# PyPSA's own attributes that we have no use for, and that one of our headers resembles.
_PYPSA_ONLY = ("p", "q", "location", "length", "type", "carrier", "control", "generator", "unit")


def refuse_other_components(folder: Folder) -> None:
    for name, what in _OTHER_COMPONENTS.items():
        table = folder[name]
        text = f"{what} cannot be modelled here. To open the grid without them, delete this file."
        table.refuse(table.active, "", text)
    for name, what in (("investment_periods", "investment periods"), ("scenarios", "scenarios")):
        if len(folder[name]):
            text = f"a network with {what} cannot be modelled here. Export one of them alone."
            folder.problems.append(Problem(text, f"{name}.csv"))
    for stem in folder.files:
        if re.search(r"[-_](pw|piecewise)\b", stem) and "capital_cost" not in stem:
            text = "piecewise curves are not read. Delete this file, and give one value a row."
            folder.problems.append(Problem(text, f"{stem}.csv"))


def refuse_other_carriers(folder: Folder) -> None:
    buses, lines = folder["buses"], folder["lines"]
    carriers = buses.texts("carrier", "AC")
    if len(set(carriers)) > 1:
        other = np.array([carrier.lower() not in _ELECTRIC for carrier in carriers])
        text = (
            f"only electricity can be modelled here, not {listing(dict.fromkeys(carriers[other]))}."
            " Remove these buses, or write AC if that is what they carry."
        )
        buses.refuse(other, "carrier", text)
    direct = set(buses.ids[carriers == "DC"])
    text = "a meshed DC grid cannot be modelled here. Replace each of its lines with a link."
    lines.refuse(np.array([bus in direct for bus in lines.texts("bus0")], dtype=bool), "", text)


def refuse_scheduling(table: Components) -> None:
    """Of generators and links: choices of on or off, and rules over several hours."""
    has_price = [
        table.numbers(name) != 0 for name in ("p_min_pu", "stand_by_cost", "start_up_cost")
    ]
    text = (
        "switching units on and off (unit commitment) cannot be modelled here. Write False to "
        "keep them on."
    )
    table.refuse(table.flags("committable") & np.any(has_price, axis=0), "committable", text)
    text = "maintenance cannot be scheduled here. Write False."
    table.refuse(table.flags("maintainable"), "maintainable", text)
    for name in ("e_sum_min", "e_sum_max"):
        text = "a limit on the energy of all snapshots cannot be modelled here. Clear it."
        table.refuse(np.isfinite(table.static(name, np.nan)), name, text)
    ramps = [table.numbers(f"ramp_limit_{way}", np.nan) for way in ("up", "down")]
    if (is_ramped := np.isfinite(ramps).any(axis=0) & table.active).any():
        advice = " To keep one, type p_nom × its share as the generator's ramp_limit, in MW/h."
        table.folder.serious.append(
            f"The ramp limits of {table.named(is_ramped)} were left out, so a day may cost less."
            + (advice if table.name == "generators" else "")
        )


def note_emissions(folder: Folder) -> None:
    with suppress(InputError):  # read apart, since a fault in this file is no reason to refuse
        apart = Folder({"carriers.csv": folder.files.get("carriers", b"")})
        if apart["carriers"].static("co2_emissions").any():
            folder.notes.append(
                "carriers.csv: co2_emissions is for each MWh of fuel, and was left out. Divide it "
                "by a generator's efficiency, and type that as its emissions in t/MWh."
            )


def check_unread_columns(folder: Folder) -> None:
    """PyPSA passes over columns that it does not know. In a folder made by hand they may matter."""
    for name in ("buses", "generators", "loads", "lines", "transformers", "links", "storage_units"):
        table, columns = folder[name], TABLES[_OUR_TABLES.get(name, name)].values()
        ours = {
            header_key(word): c.name for c in columns for word in (c.name, c.label, *c.spellings)
        }
        if name == "buses":
            ours |= dict.fromkeys(("pd", "qd", "demand", "load", "pset", "pload"), "p")
        if name == "storage_units":
            ours |= dict.fromkeys(("efficiency", "roundtripefficiency", "duration"), "")
        unread = {
            quoted(table.sheet.titles[at]): ours[stem]
            for key, at in table.at.items()
            if key not in (*table.read, *_PYPSA_ONLY)
            and (stem := header_key(re.split(r"[\[(]|_mw|_mva", key)[0])) in ours
            and stem not in ("label", "description")
        }
        if unread and (folder.version or set(unread.values()) <= set(IF_CLEAR)):
            folder.serious.append(f"{table.file}: as in PyPSA, {listing(unread)} has no effect.")
        elif unread:
            text = (
                f"the other headers are PyPSA's, and PyPSA has no column {listing(unread)}. Use "
                "its name for that, or delete the column. If these are not PyPSA's tables, state "
                "the unit of x in its header, as 'x [pu]' or 'x [ohm]'."
            )
            folder.problems.append(Problem(text, table.file))
