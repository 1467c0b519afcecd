"""The Model page states the whole model, and its numbers are right."""

import math
import re

import numpy as np
import pyomo.environ as pyo
import pytest

import opf
from opf.dashboard.learn.formulas import CONDITIONS, STATEMENTS
from opf.dashboard.learn.model_page import Numbers
from opf.dashboard.learn.model_tables import check_table, sum_table
from opf.dashboard.learn.symbols import SYMBOLS, symbols_used
from opf.model.formulations import FORMULATIONS
from opf.model.problems.dispatch import dispatch
from opf.network.grid import units_of
from opf.network.schema import TABLES
from opf.studies.limits import binding_limits, constraint_rows
from opf.studies.optimality import PARTS, stationarity
from tests.support import central_difference, random_grid

BY_TITLE = {statement.title: statement for statement in STATEMENTS}
IN_AC = [statement for statement in STATEMENTS if "ac" in statement.models]
CHECKS = {check.key: check for statement in IN_AC for check in statement.checks}
SWEDEN = opf.load("sweden11")
# G1 on its capability curve's floor, and two reference buses on one island.
ODD = ["generators.G1.capability=0 20 40; 90 35 45", "buses.6.reference_deg=3"]


@pytest.fixture(scope="module", params=[(0, []), (2, []), (3, []), (0, ODD)], ids=str)
def rich(request):
    seed, edits = request.param
    solution = opf.solve(random_grid(seed).apply(edits))
    assert solution.status == "optimal"
    return solution


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_every_family_of_the_model_has_one_place(formulation):
    model = dispatch(FORMULATIONS[formulation], forgiving=True)
    families = [each.name for each in model.component_objects((pyo.Constraint, pyo.Objective))]
    variables = model.component_objects(pyo.Var)
    families += [each.name for each in variables if model.component(f"{each.name}_max") is not None]
    statements = [each for each in STATEMENTS if formulation in each.models]
    lacking = {"q_piece"} if formulation == "dc" else set()  # it shares a card with `p_piece`
    stated = [name for each in statements for name in each.families if name not in lacking]
    assert sorted(stated) == sorted(families)
    in_a_day = {name for each in statements if each.in_a_day for name in each.families}
    rows = constraint_rows(opf.solve(SWEDEN.edit("grid.model", formulation)))
    checks = {check.key for each in statements for check in each.checks}
    assert rows.keys() - in_a_day == checks - lacking


def test_every_input_of_the_model_has_a_symbol_in_a_formula():
    statements = (*STATEMENTS, *CONDITIONS.values())
    assert {name for each in statements for name in each.typeset(SYMBOLS)[1]} == SYMBOLS.keys()
    linked = {(each.table, each.column.name) for each in SYMBOLS.values() if not each.is_result}
    numbers = {
        (table, name)
        for table, columns in TABLES.items()
        for name, column in columns.items()
        if column.kind in ("number", "series")
    }
    assert numbers - linked == {("buses", "x"), ("buses", "y"), ("buses", "base_kv")}


def test_what_a_grid_does_not_use_is_left_out():
    solution = opf.solve(SWEDEN)
    numbers = Numbers(solution, constraint_rows(solution))
    assert [each.title for each in IN_AC if numbers.applies(each)] == [
        *("Objective", "Active output", "Reactive output", "Voltage"),
        *("Active balance", "Reactive balance", "Line flows", "Reference angle"),
    ]
    assert BY_TITLE["Objective"].typeset(symbols_used(SWEDEN))[1] == ["cost", "p"]
    flows = BY_TITLE["Line flows"]
    assert not {"tap", "base", "charging", "r"} & {*flows.typeset(symbols_used(SWEDEN))[1]}
    assert {"tap", "base", "charging", "r"} <= {*flows.typeset(symbols_used(opf.load("case14")))[1]}


def evaluated(latex, values):
    """The value of LaTeX made of symbols, + − /, squares, sines and cosines."""
    for symbol, value in sorted(values.items(), key=lambda item: -len(item[0])):
        latex = latex.replace(symbol, f"({value:.17f})")
    return eval(re.sub(r"(?<=[)\d])\s*\(", "*(", latex.replace("^2", "**2")))


@pytest.mark.parametrize("grid", [SWEDEN, random_grid(0)], ids=["plain", "every term"])
def test_the_printed_flow_equations_give_the_solved_flows(grid):
    solution = opf.solve(grid)
    equations = BY_TITLE["Line flows"].typeset(symbols_used(grid))[0]
    for name, line in grid.lines[grid.lines["in_service"]].iterrows():
        y = complex(line.g, line.b) if np.isnan(line.r) else 1 / complex(line.r, line.x)
        y /= line.length_factor
        start, end = solution.buses.loc[line.from_bus], solution.buses.loc[line.to_bus]
        known = {
            **solution.lines.loc[name, ["p_from", "q_from", "p_to", "q_to"]],
            **{"g": y.real, "b": y.imag, "charging": line.charging * line.length_factor},
            **{"tap": line.tap, "shift": line.shift_deg, "base": grid.settings["base_power"]},
            **{"v": start.v, "angle": start.angle_deg},
        }
        values = {SYMBOLS[key].latex(): value for key, value in known.items()}
        values |= {"v_{l}": end.v, r"\theta_{l}": end.angle_deg}
        delta = math.radians(evaluated(equations[4].partition("=")[2], values))
        values |= {r"\cos\delta_n": math.cos(delta), r"\sin\delta_n": math.sin(delta)}
        for equation in equations[:4]:
            left, right = (evaluated(side, values) for side in equation.split("="))
            assert left == pytest.approx(right, abs=1e-9)


def test_sweden_binds_where_the_reports_say():
    rows = constraint_rows(opf.solve(SWEDEN))
    binding = {key: rows[key].index[rows[key]["slack"] == 0].tolist() for key in "pqv"}
    assert binding == {
        "p": ["G2", "G3", "G4", "G5", "G9"],
        "q": SWEDEN.generators.index.tolist(),
        "v": ["2"],
    }
    assert rows["p"].loc["G5", "dual"] == pytest.approx(-170.68, abs=0.01)
    assert rows["active_balance"].loc["4", ["value", "demand", "onward"]].tolist() == pytest.approx(
        [0.04, 0.19, -0.15]
    )


def test_every_row_holds_and_only_one_at_a_limit_has_a_dual(rich):
    rows = constraint_rows(rich)
    for key in CHECKS.keys() - {"security"}:
        frame = rows[key]
        room = np.minimum(frame["value"] - frame["low"], frame["high"] - frame["value"])
        assert len(frame) and room.tolist() == pytest.approx(frame["slack"].tolist(), abs=1e-4), key
        assert not frame["dual"][frame["slack"] > 0].any(), key
    assert "G8" not in rows["p"].index  # out of service
    keys = ("p", "q", "v", "capability", "rating", "angle", "dc_p", "dc_q_from", "dc_q_to")
    duals = sorted(dual for key in keys for dual in rows[key]["dual"] if dual)
    assert duals == pytest.approx(sorted(filter(None, binding_limits(rich)["dual"])))


def test_the_dual_of_a_second_reference_is_the_slope_of_the_cost():
    grid = random_grid(0).apply(ODD)
    dual = constraint_rows(opf.solve(grid))["reference"].loc["6", "dual"]
    slope = central_difference(grid, "buses.6.reference_deg", 1e-3)
    assert dual == pytest.approx(slope, rel=1e-3) and abs(slope) > 0.1


def test_price_and_duals_add_up_to_the_slope_of_each_generators_own_cost(rich):
    def own_cost(generator, kind, output):
        def numbers(column):
            return [float(n) for n in generator[column].replace(";", " ").split()]

        name = {"p": "cost", "q": "q_cost"}[kind]
        terms = [0, generator[name], generator[f"{name}_quadratic"], *numbers(f"{name}_higher")]
        points = numbers(f"{name}_points") or [0, 0]
        return np.polyval(terms[::-1], output) + np.interp(output, points[::2], points[1::2])

    for kind, rows in stationarity(rich).items():
        assert rows["tie"].any()
        for name, row in rows.iterrows():
            generator, output = rich.grid.generators.loc[name], rich.generators.loc[name, kind]
            assert row[PARTS].sum() == pytest.approx(row["marginal_cost"], abs=1e-5)
            # At a corner, it lies between the slopes on either side.
            costs = [own_cost(generator, kind, output + step) for step in (-1e-3, 0, 1e-3)]
            below, above = np.diff(costs) / 1e-3
            assert below - 1e-3 <= row["marginal_cost"] <= above + 1e-3


@pytest.mark.parametrize("edits", [[], ODD], ids=["ceiling", "floor"])
def test_a_capability_curves_dual_is_the_slope_of_the_cost(edits):
    grid = random_grid(0).apply(edits)
    curve = np.array(grid.get("generators.G1.capability").replace(";", " ").split(), float)

    def cost(shift):
        text = "{} {} {}; {} {} {}".format(*curve + shift * np.array([0, 1, 1, 0, 1, 1]))
        return opf.solve(grid.edit("generators.G1.capability", text)).cost

    solution, slope = opf.solve(grid), (cost(1e-2) - cost(-1e-2)) / 2e-2
    assert np.sign(slope) == (1 if edits else -1)
    assert stationarity(solution)["q"].loc["G1", "tie"] == pytest.approx(slope, rel=1e-3)
    assert constraint_rows(solution)["capability"].loc["G1", "dual"] == pytest.approx(slope, 1e-3)


def test_an_infeasible_grid_keeps_its_limits_and_marks_nothing_as_binding():
    rows = constraint_rows(opf.solve(random_grid(0).apply(["demand=9"])))
    assert all(frame[["value", "slack", "dual"]].isna().all(axis=None) for frame in rows.values())
    assert rows["v"]["low"].between(0.93, 0.96).all()
    table = check_table(CHECKS["p"], rows["p"], units_of(SWEDEN), {"G3"})
    assert re.findall(r"<th>(G\d)</th>(?:(?!</tr>).)*in conflict", table) == ["G3"]
    assert "nan" not in table and "slack" not in table


def test_a_large_grid_shows_its_largest_duals_and_ids_stay_text():
    solution = opf.solve(opf.load("case118"))
    rows = constraint_rows(solution)["v"]
    table = check_table(CHECKS["v"], rows, units_of(solution.grid), ())
    assert re.findall(r"<tr><th>(\d+)</th>", table)[0] == solution.buses["dual_v_max"].idxmin()
    assert "10 of 118 rows" in table
    renamed = opf.solve(SWEDEN.apply(["generators.G1.id=<img>"]))
    assert "&lt;img&gt;" in sum_table(stationarity(renamed)["p"], "SEK")
