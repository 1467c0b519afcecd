"""Rows that are added by hand, and warnings about odd values."""

import pytest

import opf
from opf.formats.examples import load_example
from opf.network.cells import CellError, typed_number
from opf.network.new_rows import adding, next_id, typical_cells
from opf.network.oddities import oddities

SWEDEN, CASE30 = opf.load("sweden11"), opf.load("case30")


def test_a_new_row_is_like_its_neighbours_and_pythons_defaults_stay():
    like = SWEDEN.apply([adding(SWEDEN, "generators", ["6"], p_max=0.001, cost=1000)])
    assert opf.solve(like).cost == pytest.approx(186.25, abs=0.005)
    assert oddities(like, SWEDEN) == []
    bare = SWEDEN.edit("generators.G10.row", {"bus": 6, "p_max": 0.001, "cost": 1000})
    assert opf.solve(bare).cost == pytest.approx(183.19, abs=0.005)
    assert "type a reactive ratio of 0.003" in oddities(bare, SWEDEN)[0]
    assert typical_cells(SWEDEN, "buses") == {"v_min": 0.98, "v_max": 1.02}


def test_a_new_generator_among_cost_curves_is_not_free():
    assert 30 < typical_cells(opf.load("case30pwl"), "generators")["cost"] < 70


@pytest.mark.parametrize("name", ["sweden11", "case14", "case30", "case300", "new-mw", "new-pu"])
def test_every_kind_of_row_can_be_added_twice_with_no_warning(name):
    base = grid = load_example(name)
    first = grid.buses.index[0]
    for _ in range(2):
        bus = next_id(grid, "buses")
        for table, buses in (
            ("buses", []),
            ("lines", [first, bus]),
            ("lines", [first, bus]),
            ("generators", [bus]),
            ("loads", [bus]),
        ):
            before, grid = grid, grid.apply([adding(grid, table, buses)])
            assert len(getattr(grid, table)) == len(getattr(before, table)) + 1
    assert oddities(grid, base) == []


@pytest.mark.parametrize(
    "base, edit, words",
    [
        (SWEDEN, "lines.3-4.b=11.7", "For an ordinary line, type -11.7."),
        (CASE30, "lines.1-2.tap=10", "Line 1-2 tap ratio is 10."),
        (CASE30, "lines.1-2.x=35", "If that is in ohm"),
        (CASE30, "lines.1-2.r=-0.02", "makes power"),
        (CASE30, "generators.G1.p_max=80000", "If it is in kW, type 80."),
        (SWEDEN, "loads.C1.p=100", "in pu, not in MW"),
        (SWEDEN, "buses.*.v_max=400", "See also buses 2, 3"),
    ],
)
def test_an_odd_value_gets_one_warning_unless_the_grid_came_with_it(base, edit, words):
    grid = base.apply([edit])
    (warning,) = oddities(grid, base)
    assert words in warning
    assert oddities(grid.apply(["lines.*.length_factor=1.1", "loads.*.q=0.01"]), grid) == []


def test_a_typed_comma_is_read_or_refused():
    typed = {"0,05": 0.05, "−1,5": -1.5, "0,003": 0.003, "1,234.5": 1234.5, "1,000,000": 1e6}
    assert {text: typed_number(text) for text in typed} == typed
    for text in ("1,000", "1,2,3", "1.000,5"):
        with pytest.raises(CellError):
            typed_number(text)
