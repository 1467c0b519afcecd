import pytest

import opf

# Coal costs 20 + 1.0 π and gas 41 + 0.4 π, so they change places at a carbon price π of 35.
GRID = opf.Network(
    buses={"id": ["1"]},
    generators={
        "id": ["Coal", "Gas"],
        "bus": ["1", "1"],
        "p_max": [80, 80],
        "cost": [20, 41],
        "emissions": [1.0, 0.4],
    },
    loads={"id": ["D"], "bus": ["1"], "p": [100]},
)


@pytest.mark.parametrize(
    ("price", "cost", "emitted", "marginal"), [(0, 2420, 88, 41), (50, 6280, 52, 70)]
)
def test_carbon_is_part_of_the_cost_and_the_price(price, cost, emitted, marginal):
    grid = GRID.edit("grid.carbon_price", price)
    solution = opf.solve(grid)
    found = solution.cost, solution.emissions, solution.buses["price"]["1"]
    assert found == pytest.approx((cost, emitted, marginal))
    assert opf.prices(grid).merit_order_cost == pytest.approx(cost)
    assert opf.certify(grid).lower_bound == pytest.approx(cost)


def test_a_sweep_of_the_price_finds_the_fuel_switch():
    found = opf.sweep(GRID, "grid.carbon_price", 0, 100, 6)
    assert "at 35 $/t" in opf.sweep(GRID, "grid.carbon_price", 70, 0, 3).summary
    assert found.rows["emissions"].tolist() == pytest.approx([88, 88, 52, 52, 52, 52])
    assert found.tangent.slope == pytest.approx(88)
    assert "at 35 $/t, where output moves from Coal to Gas" in found.summary
    assert "No fuel is switched" in opf.sweep(GRID, "grid.carbon_price", 0, 30, 3).summary


def test_a_grid_without_emissions_gets_no_new_rows_or_columns():
    grid = opf.load("textbook3")
    assert "emissions" not in opf.sweep(grid, "demand", 0.5, 0.6, 2).rows
    assert not opf.values(grid, confirm=0).rows["address"].str.contains("emis|carbon|emerg").any()


def test_two_settings_with_one_value_are_different_grids():
    assert GRID.edit("grid.carbon_price", 2) != GRID.edit("grid.emergency_factor", 2)
