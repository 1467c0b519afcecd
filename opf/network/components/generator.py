"""Generators. A flexible load is one with a negative minimum output."""

from collections.abc import Iterator
from math import inf

import numpy as np

from opf.network.cells import series_numbers
from opf.network.column import Column, by_name, cap, dual, floor, optional, results, series
from opf.network.components.common import AT_BUS, IN_SERVICE, NAME, Component, Rows
from opf.network.curves import segments
from opf.network.problems import Problem

# Published cost curves bend the wrong way by this fraction of their cost, through rounding.
ROUNDING_IN_CURVES = 1e-4


def _empty_reactive_ranges(table: Rows) -> list[Problem]:
    with np.errstate(invalid="ignore"):
        reach = table["q_ratio"] * np.abs(table["p_max"])
    text = (
        "the ratio keeps reactive output within ±{:g}, which is outside q_min to q_max. "
        "Raise the ratio or clear it."
    )
    empty = (table["q_min"] > reach) | (table["q_max"] < -reach)
    return table.problems(empty, "q_ratio", lambda at: text.format(reach[at]))


def _bad_curves(table: Rows) -> Iterator[Problem]:
    for name, fault_of in (
        ("cost_points", _cost_curve_fault),
        ("q_cost_points", _cost_curve_fault),
        ("capability", _capability_fault),
    ):
        faults = {text: fault_of(text) for text in set(table[name]) if text}  # rows may share one
        for at in (table[name] != "").nonzero()[0]:
            if fault := faults[table[name][at]]:
                yield Problem(fault, table.name, table.ids[at], name)


def _cost_curve_fault(points: str) -> str:
    output, cost = series_numbers(points, 2).T
    if len(output) < 2 or (np.diff(output) <= 0).any():
        return "a cost curve needs two or more points, in order of rising output."
    slope, intercept = segments(points)
    excess = (np.outer(output, slope) + intercept).max(axis=1) - cost
    if excess.max() > ROUNDING_IN_CURVES * np.abs(cost).max():
        return (
            "the cost curve is not convex, and such a curve cannot be optimised here. "
            "Make each piece at least as steep as the one before."
        )
    return ""


def _capability_fault(capability: str) -> str:
    points = series_numbers(capability, 3)
    if len(points) != 2 or points[0, 0] == points[1, 0]:
        return "a capability curve needs two groups 'p q_min q_max', with different p."
    return ""


# fmt: off
COLUMNS = by_name(
    NAME,
    AT_BUS,
    Column("p_max", "Capacity", "{P}", "The most active power that it can give; inf for no limit.",
           default=None, blank="error", unlimited=inf,
           spellings=("maximum capacity", "max capacity", "max power", "max output", "p nom",
                      "maximum power", "maximum output", "installed capacity", "max p")),
    Column("cost", "Cost", "{price}", "The cost of each unit of active power.", blank="error",
           spellings=("production cost", "marginal cost", "variable cost", "unit cost", "c1",
                      "price", "linear cost", "energy production cost")),
    Column("p_min", "Min output", "{P}", "The least active power; negative for a flexible load.",
           unlimited=-inf, spellings=("minimum output", "min power", "minimum capacity", "min p")),
    optional("q_ratio", "Reactive ratio", "",
             "Keeps reactive output within ± this × capacity. Blank means no such limit.",
             at_least=0, unlimited=inf),
    floor("q_min", "Min reactive", "{Q}", "The least reactive output.",
          spellings=("min reactive power", "min q")),
    cap("q_max", "Max reactive", "{Q}", "The most reactive output.",
        spellings=("max reactive power", "max q")),
    Column("cost_quadratic", "Quadratic cost", "{price_squared}", "Adds this × output².",
           spellings=("c2",), advanced=True),
    Column("cost_fixed", "Fixed cost", "{cost}", "Paid whenever it is in service.",
           spellings=("c0", "no load cost"), advanced=True),
    Column("availability", "Availability", "",
           "The share of capacity on hand, from 0 to 1. It also caps the minimum output.",
           default=1.0, at_least=0, at_most=1, spellings=("available",), advanced=True),
    Column("emissions", "Emissions", "{emission_rate}",
           "Tonnes of CO₂ for each unit of energy. The carbon price is paid on them.",
           spellings=("co2 emissions", "co2 intensity", "emission factor", "emission rate"),
           advanced=True),
    cap("ramp_limit", "Ramp limit", "{ramp}",
        "The most that its output may rise or fall from one hour of a day to the next.",
        at_least=0, advanced=True),
    series("cost_higher", "Higher cost terms", "",
           "Coefficients of output³, output⁴ and so on, as in '0.001; 0.00002'.", 1),
    series("cost_points", "Cost curve", "{P} {cost}",
           "Adds a convex curve through points of output and cost, as in '0 0; 50 700; 80 1500'.",
           2),
    Column("q_cost", "Reactive cost", "{price_q}", "Adds this × reactive output.", advanced=True),
    Column("q_cost_quadratic", "Quadratic reactive cost", "{price_q_squared}",
           "Adds this × reactive output².", advanced=True),
    series("q_cost_higher", "Higher reactive cost terms", "",
           "Coefficients of reactive output³ and up.", 1),
    series("q_cost_points", "Reactive cost curve", "{Q} {cost}",
           "Adds a convex curve through points of reactive output and cost.", 2),
    optional("q_per_p", "Reactive per active", "",
             "Holds reactive output at this × active output: a constant power factor.",
             advanced=True),
    series("capability", "Capability curve", "{P} {Q} {Q}",
           "Two sloped reactive limits, through 'p1 q_min1 q_max1; p2 q_min2 q_max2'.", 3),
    IN_SERVICE,
)

RESULTS = results(
    ("p", "Output", "{P}", "Active output."),
    ("q", "Reactive output", "{Q}", "Reactive output."),
    ("cost", "Cost", "{cost}", "What its output costs."),
    ("cost_share", "Share of cost", "", "Its fraction of the total cost."),
    dual("p_min", "minimum output", "{price}"),
    ("dual_p_max", "Dual of capacity", "{price}",
     "The change in cost for each unit that the available capacity rises, the other bounds held."),
    dual("q_min", "minimum reactive output", "{price_q}"),
    dual("q_max", "maximum reactive output", "{price_q}"),
    ("capacity_value", "Value of capacity", "{price}",
     "The saving for each unit of added capacity, with the reactive range that it brings."),
    ("marginal_cost", "Marginal cost", "{price}", "The slope of its cost at this output."),
    ("emissions", "Emissions", "{emissions}", "The CO₂ that its output emits."),
)

COMPONENT = Component(
    table="generators", title="Generators", noun="generator", columns=COLUMNS, results=RESULTS,
    spellings=("generator", "gens", "gen", "generation", "plants", "power plants"),
    id_spellings=("generator", "gen", "unit", "plant"),
    ranges=(("p_min", "p_max"), ("q_min", "q_max")),
    checks=(_empty_reactive_ranges, _bad_curves), known_by_id=True,
)
# fmt: on
