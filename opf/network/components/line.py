"""AC lines and transformers."""

import numpy as np

from opf.network.column import Column, by_name, cap, dual, floor, optional, results
from opf.network.components.common import ENDS, FLOWS, IN_SERVICE, NAME, Component, Rows, same_ends
from opf.network.problems import Problem

SMALLEST_IMPEDANCE = 1e-12


def _bad_impedances(table: Rows) -> list[Problem]:
    has_g, has_b, has_r, has_x = (~np.isnan(table[name]) for name in "gbrx")
    mixed = (has_g | has_b) & (has_r | has_x)
    problems = table.problems(mixed, "g", "give g and b, or r and x, but not both pairs.")
    none = ~(has_g | has_b | has_r | has_x)
    problems += table.problems(none, "x", "the line has no impedance. Give r and x, or g and b.")
    for name, other, lacking in (
        ("g", "b", has_b & ~has_g),
        ("b", "g", has_g & ~has_b),
        ("r", "x", has_x & ~has_r),
        ("x", "r", has_r & ~has_x),
    ):
        text = f"{name} is blank, and {other} needs it. Type a number."
        problems += table.problems(lacking & ~mixed, name, text)
    short = np.hypot(table["r"], table["x"]) < SMALLEST_IMPEDANCE
    text = "r = x = 0: zero impedance has no flow equation. Type a small x, such as 0.0001."
    problems += table.problems(short, "x", text)
    is_open = np.hypot(table["g"], table["b"]) < SMALLEST_IMPEDANCE
    text = "g = b = 0, so the line carries nothing. Switch it out of service instead."
    return problems + table.problems(is_open, "b", text)


def no_reactance(table: Rows) -> list[Problem]:
    """For a grid in DC or with N-1 security."""
    text = (
        "the line has no reactance, and the DC model and N-1 security divide by it. Type a small "
        "value, such as {}, or solve in AC without security."
    )
    return [
        problem
        for name, small in (("x", "0.0001"), ("b", "-0.01"))
        for problem in table.problems(
            (np.abs(table[name]) < SMALLEST_IMPEDANCE) & table["in_service"],
            name,
            text.format(small),
        )
    ]


# fmt: off
COLUMNS = by_name(
    NAME,
    *ENDS,
    optional("g", "g", "pu", "Series conductance. Give g and b, or r and x.",
             spellings=("conductance", "g kl")),
    optional("b", "b", "pu", "Series susceptance, negative for an ordinary line.",
             spellings=("susceptance", "b kl")),
    optional("r", "r", "pu", "Series resistance. Give r and x, or g and b.",
             spellings=("resistance", "br r", "r kl")),
    optional("x", "x", "pu", "Series reactance.", spellings=("reactance", "br x", "x kl")),
    cap("rating", "Rating", "{S}", "The most apparent power at either end.", at_least=0,
        spellings=("rate a", "limit", "capacity", "s max", "s nom", "thermal limit")),
    Column("charging", "Charging", "pu", "Total shunt susceptance, half at each end.",
           spellings=("br b", "line charging", "bc"), advanced=True),
    Column("tap", "Tap ratio", "", "A transformer's ratio, on the from side; 1 for a line.",
           default=1.0, above=0, spellings=("ratio",), advanced=True),
    Column("shift_deg", "Phase shift", "°", "A transformer's phase shift, on the from side.",
           at_least=-360, at_most=360, spellings=("shift",), advanced=True),
    floor("angle_min_deg", "Min angle", "°", "The least angle of the from bus over the to bus.",
          spellings=("angmin", "angle min"), advanced=True),
    cap("angle_max_deg", "Max angle", "°", "The most angle of the from bus over the to bus.",
        spellings=("angmax", "angle max"), advanced=True),
    Column("length_factor", "Length factor", "", "Multiplies impedance and charging.",
           default=1.0, above=0),
    Column("cost", "Transmission cost", "{price}",
           "Paid for each unit of active power sent, in either direction.", at_least=0),
    IN_SERVICE,
)

RESULTS = results(
    *FLOWS,
    ("loading", "Loading", "", "The busier end's fraction of the rating; blank if unrated."),
    dual("rating", "rating", "{price_s}"),
    dual("angle_min", "minimum angle", "{cost} per °"),
    dual("angle_max", "maximum angle", "{cost} per °"),
)

COMPONENT = Component(
    table="lines", title="Lines", noun="line", columns=COLUMNS, results=RESULTS,
    spellings=("line", "branches", "branch", "edges", "edge", "ac lines"),
    id_spellings=("line", "branch", "edge"),
    ranges=(("angle_min_deg", "angle_max_deg"),), checks=(_bad_impedances, same_ends),
)
# fmt: on
