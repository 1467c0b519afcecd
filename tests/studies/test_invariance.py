"""Changes to a grid that must change no answer of any study."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import opf
from opf.network.schema import TABLES, bus_columns
from opf.studies.optima import from_random_start
from opf.studies.prices.conditions import PARTS
from tests.support import random_grid

GRIDS = {
    "sweden11": lambda: opf.load("sweden11"),
    "case30": lambda: opf.load("case30"),
    "random": lambda: random_grid(3).apply(["lines.3-4.tap=1", "lines.3-4.shift_deg=0"]),
}


def tables_of(grid):
    return {name: getattr(grid, name) for name in TABLES}


def unit_that_is_off(grid, rng):
    row = {"bus": rng.choice(grid.buses.index), "p_max": 1e6, "cost": 1e9, "in_service": False}
    return grid.edit("generators.~off.row", row), 1


def idle_units(grid, rng):
    """Shedding at every load, at a cost from 1e6 to 1e10, as a price or as a curve."""
    edits = []
    for name, load in grid.loads.iterrows():
        price, size = 10 ** rng.uniform(6, 10), load["p"] / 100
        cost = {"cost_points": f"0 0; {size} {price * size}"} if rng.random() < 0.3 else {}
        row = {"bus": load["bus"], "p_max": size, "q_min": 0, "q_max": 0}
        edits.append((f"generators.~{name}.row", row | (cost or {"cost": price})))
    return grid.apply(edits), 1


def renamed_and_shuffled(grid, rng):
    tables = {}
    for name, table in tables_of(grid).items():
        table = table.rename(index="@{}".format).iloc[rng.permutation(len(table))]
        tables[name] = table.assign(
            **{end: "@" + table[end].astype(str) for end in bus_columns(name)}
        )
    return opf.Network(**tables, **grid.settings), 1


def lines_turned(grid, rng):
    lines = grid.lines
    turn = (lines["tap"] == 1) & (lines["shift_deg"] == 0)
    turn &= (rng.random(len(lines)) < 0.5) | (turn.cumsum() == 1)
    assert turn.any()
    turned = lines.assign(
        from_bus=lines["to_bus"],
        to_bus=lines["from_bus"],
        angle_min_deg=-lines["angle_max_deg"],
        angle_max_deg=-lines["angle_min_deg"],
    )
    tables = tables_of(grid) | {"lines": turned.where(turn, lines, axis=0)}
    return opf.Network(**tables, **grid.settings), 1


def costs_times_1000(grid, _rng):
    def dearer(cells, name):
        if cells.dtype == float:
            return 1000 * cells
        groups = cells.map(lambda text: [group.split() for group in text.split(";") if group])
        return groups.map(
            lambda each: "; ".join(" ".join([*g[:-1], str(1000 * float(g[-1]))]) for g in each)
        )

    tables = {
        name: table.assign(**{n: dearer(table[n], n) for n in table if "cost" in n})
        for name, table in tables_of(grid).items()
    }
    return opf.Network(**tables, **grid.settings), 1000


def another_base(grid, rng):
    factor, lines = rng.choice([0.1, 10]), grid.lines
    lines[["r", "x"]] *= factor
    lines[["g", "b", "charging"]] /= factor
    settings = grid.settings | {"base_power": factor * grid.settings["base_power"]}
    return opf.Network(**tables_of(grid) | {"lines": lines}, **settings), 1


def answers(grid):
    """Numbers by name, apart by whether they are money. Added rows and the @ in ids are gone."""
    money, other = {}, {}

    def keep(into, title, rows, columns, key=None):
        rows = rows.set_index(key) if key else rows
        for row, cells in rows[~rows.index.str.contains("~")].iterrows():
            into |= {(title, row.replace("@", ""), name): cells[name] for name in columns}

    solution = opf.solve(grid)
    money["cost"], other["losses"] = solution.cost, solution.losses
    keep(money, "solve", solution.buses, ["price", "price_q"])
    keep(money, "solve", solution.generators, ["capacity_value", "dual_p_min", "dual_p_max"])
    keep(money, "solve", solution.lines, ["dual_rating"])
    keep(other, "solve", solution.generators, ["p"])
    keep(other, "solve", solution.buses, ["v"])

    proof = opf.certify(grid, solution)
    money["bound"], other["is global"] = proof.lower_bound, "global" in proof.summary

    rows = opf.values(grid, solution, confirm=0).rows
    rows = rows[~rows["address"].str.contains("angle|base|shift|tap")]  # these turn with a line
    keep(money, "values", rows, ["one_percent"], "address")

    split = opf.prices(grid, solution)
    keep(money, "prices", split.rows, PARTS)
    money["merit order"] = split.merit_order_cost
    other |= {("marginal", name.replace("@", "")): 1 for name in split.marginal}

    better = opf.upgrades(grid, solution=solution)
    other["step"] = better.step
    keep(money, "upgrades", better.rows, ["estimate", "saving"], "id")

    offers = pd.concat(
        pd.DataFrame({"id": table.index[table["in_service"] & (table[size] > 0)], "kind": kind})
        for kind, table, size in (
            ("generator", grid.generators, "p_max"),
            ("line", grid.lines, "rating"),
        )
    )
    offers = offers[~offers["id"].str.contains("~")].reset_index(drop=True)
    money["saving"] = opf.invest(grid, better.step / 2, offers, points=1).saving

    names = sorted(grid.lines.index[grid.lines["in_service"]])[:4]
    rows = opf.outages(grid, [f"lines.{name}" for name in names]).rows
    return money, other, rows.set_index(rows["id"].str.replace("@", "")).sort_index()


@cache
def expected(name):
    return answers(GRIDS[name]())


@pytest.mark.parametrize(
    "change",
    [
        unit_that_is_off,
        idle_units,
        renamed_and_shuffled,
        lines_turned,
        costs_times_1000,
        another_base,
    ],
)
@pytest.mark.parametrize("name", GRIDS)
def test_no_answer_changes(name, change):
    grid = GRIDS[name]()
    changed, factor = change(grid, np.random.default_rng(list(GRIDS).index(name)))
    assert changed != grid
    (money, other, outages), (money_now, other_now, outages_now) = expected(name), answers(changed)
    noise = 1e-6 * money["cost"]
    in_old_money = {key: value / factor for key, value in money_now.items()}
    assert in_old_money == pytest.approx(money, rel=1e-4, abs=noise)
    assert other_now == pytest.approx(other, rel=1e-4, abs=1e-5)
    if change is idle_units:  # where the rest cannot cope, they do not stay idle
        outages = outages[outages["status"] == "optimal"]
        outages_now = outages_now.loc[outages.index]
    assert list(outages_now["status"]) == list(outages["status"])
    np.testing.assert_allclose(outages_now["cost"] / factor, outages["cost"], rtol=1e-6)
    np.testing.assert_allclose(outages_now["unserved"], outages["unserved"], rtol=1e-4)


def test_a_dear_unit_does_not_make_the_cost_nothing():
    grid = opf.load("case30").edit("generators.X.row", {"bus": 2, "p_max": 1, "cost": 1e8})
    proof = opf.certify(grid, tight=False)
    assert proof.cost == pytest.approx(576.8923)
    assert proof.gap == pytest.approx(0.0057, abs=1e-4)


def test_a_dear_unit_that_is_off_certifies_no_local_optimum():
    night = opf.load("case9").apply(["demand=0.6", "generators.*.q_min=-5"])
    grid = night.edit("generators.X.row", {"bus": 2, "p_max": 1, "cost": 1e9, "in_service": False})
    proof = opf.certify(grid, opf.solve(grid, from_random_start(night, 0, 8)))
    assert proof.cost == pytest.approx(4265.15, abs=0.01)
    assert proof.lower_bound < 3087.84
    assert "global" not in proof.summary


def with_shedding(grid, cost):
    row = {"cost": cost, "q_min": 0, "q_max": 0}
    return grid.apply(
        (f"generators.~{name}.row", row | {"bus": load["bus"], "p_max": load["p"]})
        for name, load in grid.loads.iterrows()
    )


@pytest.mark.parametrize("demand", [1, 1.1])
def test_shedding_units_hide_no_saving(demand):
    """With more demand they run, until the line is raised."""
    plain = opf.load("case30").edit("demand", demand)
    plan = opf.invest(with_shedding(plain, 1e6), 20, {"id": ["6-8"], "kind": ["line"]}, points=1)
    assert plan.cost == pytest.approx(opf.solve(plain.edit("lines.6-8.rating", 52)).cost, rel=1e-6)
    if demand == 1:
        assert plan.saving == pytest.approx(2.3755, abs=1e-4)


@pytest.mark.parametrize("cost", [1e3, 1e6, 1e12])
def test_a_shedding_unit_that_is_needed_sets_the_price(cost):
    grid = opf.Network(
        buses={"id": [1]},
        generators={"id": ["A"], "bus": [1], "p_max": [60], "cost": [10]},
        loads={"id": ["D"], "bus": [1], "p": [100]},
    )
    solution = opf.solve(with_shedding(grid, cost))
    assert solution.cost == pytest.approx(600 + 40 * cost)
    assert solution.buses.loc["1", "price"] == pytest.approx(cost)


def test_the_printed_table_keeps_small_duals_beside_a_prohibitive_one(capsys):
    from opf.cli import main

    dear = 'generators.X.row={"bus": 2, "p_max": 1, "cost": 1e12, "q_ratio": 0}'
    idle = opf.solve(opf.load("sweden11")).generators.loc["G9", "dual_p_min"]
    main(["solve", "sweden11", "--set", dear])
    assert f"{idle:.6g}" in capsys.readouterr().out


def test_a_link_and_its_reverse_are_two_grids():
    def with_link(start, end):
        row = {"from_bus": start, "to_bus": end, "p_min": 40, "p_max": 40}
        return opf.load("case14").edit("dc_lines.L.row", row)

    there, back = with_link(1, 11), with_link(11, 1)
    assert there != back
    costs = [opf.solve(grid).cost for grid in (there, back)]
    assert sorted(costs) == pytest.approx([7987.62, 8264.50], abs=0.01)


def test_grids_are_equal_only_if_all_their_cells_are():
    """Texts made of one sign run into each other in every way that there is."""
    rng, texts = np.random.default_rng(0), ["", "1", "11"]

    def cells():
        ends = rng.permutation(["1", "11"])
        return (*rng.choice(texts, 3), *ends, rng.choice([0.0, 1.0]))

    def grid(name, currency, label, start, end, cost):
        links = {"name": label, "from_bus": start, "to_bus": end, "cost": cost, "id": "1"}
        return opf.Network(
            buses={"id": ["1", "11"]},
            dc_lines={key: [cell] for key, cell in links.items()},
            name=name,
            currency=currency,
        )

    drawn = {cells() for _ in range(300)}
    assert len({grid(*each) for each in drawn}) == len(drawn) > 90
    assert all(grid(*each) == grid(*each) for each in drawn)
