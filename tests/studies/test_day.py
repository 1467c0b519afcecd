"""A day, against one worked out by hand, and profiles as people save them."""

import datetime

import pandas as pd
import pytest

import opf
from opf.formats.profiles import read_profile
from opf.formats.tables import csv_bytes, workbook_bytes

# One bus: free wind, and gas at 50 $/MWh.
TOWN = opf.Network(
    buses={"id": [1]},
    generators={
        "id": ["W", "G"],
        "name": ["Vindpark Ö", "Gas"],
        "bus": [1, 1],
        "p_max": [100, 80],
        "cost": [0, 50],
    },
    loads={"id": ["Homes", "Mill"], "bus": [1, 1], "p": [60, 40]},
)
PROFILE = pd.DataFrame({"hour": [0, 1], "demand": [0.5, 1.0], "generators.W": [0.8, 0.25]})


def test_a_day_by_hand():
    result = opf.day(TOWN, PROFILE)
    assert list(result.rows.cost) == pytest.approx([0, 3750], abs=1e-4)
    assert list(result.rows.curtailed) == [pytest.approx(30), 0]
    assert (result.cost, result.curtailed) == pytest.approx((3750, 30))
    assert list(result.prices["1"]) == pytest.approx([0, 50], abs=1e-5)
    assert list(result.dispatch.W) == pytest.approx([50, 25])
    assert result.edits(0) == ["grid.demand_factor=0.5", "generators.W.availability=0.8"]


def test_a_load_follows_its_own_factor_and_the_scenario_still_counts():
    result = opf.day(TOWN.edit("demand", 0.5), {"demand": [0.5, 0], "Mill": [2, 1]})
    assert list(result.rows.demand) == pytest.approx([15 + 40, 20])
    assert list(result.dispatch.sum(axis=1)) == pytest.approx([15 + 40, 20])


def test_a_generator_that_is_switched_off_is_not_curtailed():
    grid = TOWN.apply(["generators.W.in_service=false", "demand=0.5"])
    assert opf.day(grid, PROFILE).curtailed == 0


def test_an_unsolvable_hour_leaves_the_day_without_a_cost():
    result = opf.day(TOWN, {"W": [1, 0.1]})
    assert list(result.rows.status) == ["optimal", "infeasible"]
    assert (result.cost, result.curtailed) == (None, None)
    assert result.rows.loc[1, ["cost", "curtailed"]].isna().all()


def test_the_synthetic_example():
    assert "synthetic" in opf.examples()["sweden11-wind"]
    windy, plain = opf.day(opf.load("sweden11-wind")), opf.day(opf.load("sweden11"))
    assert list(windy.rows.hour) == list(range(24))
    assert set(windy.rows.status) == {"optimal"}
    assert 0 < (windy.curtailment.Wind > 0).sum() < 24
    assert windy.cost < plain.cost
    assert list(plain.profile) == ["hour", "demand"]
    assert plain.rows.cost.max() == pytest.approx(186.29, abs=0.005)
    assert "synthetic" in windy.notes[0]
    assert "synthetic" in plain.notes[0]


CLOCKED = PROFILE.assign(hour=[datetime.datetime(2025, 3, 1, hour) for hour in (0, 1)])


@pytest.mark.parametrize(
    "data",
    [
        csv_bytes(PROFILE),
        workbook_bytes({"day": PROFILE}),
        b"hour,demand,W\n0,0.5,0.8\n1,1,0.25\n",
        b"hour,demand,W\n1,1,0.25\n0,0.5,0.8\n,,\n",
        b",Load,W availability,Comment\n0,0.5,0.8,night\n1,1,0.25,\n",
        "Hour;Demand;vindpark ö\r\n00:00;0,5;0,8\r\n01:00;1;0,25\r\n".encode("cp1252"),
        "My day\n\nTime\tDemand [%]\tw\n12 AM\t50\t80%\n1 AM\t100\t25 %\n".encode("utf-16"),
        b"hour,demand,W\n00-01,0.5,0.8\n01-02,1,0.25\n",
        b"time,demand,W\n01/03/2025 00:00,0.5,0.8\n01/03/2025 01:00,1,0.25\n",
        CLOCKED.to_csv(index=False).encode(),
    ],
    ids=range(10),
)
def test_profiles_as_people_save_them(data):
    pd.testing.assert_frame_equal(read_profile(data, "day.csv", TOWN).table, PROFILE)


def test_a_profile_is_a_file_or_a_table_with_hours_as_index(tmp_path):
    (path := tmp_path / "day.csv").write_bytes(csv_bytes(PROFILE))
    for profile in (path, str(path), PROFILE.set_index("hour"), CLOCKED.set_index("hour")):
        pd.testing.assert_frame_equal(opf.day(TOWN, profile).profile, PROFILE)


def test_timestamps_count_on_past_midnight():
    data = b"time,demand\n2025-03-01T23:00,1\n2025-03-02T00:00,1\n2025-03-03T01:00,1\n"
    table, notes, _ = read_profile(data, "days.csv", TOWN)
    assert list(table.hour) == [23, 24, 49]
    assert "skips some hours" in notes[0]


def test_every_mistake_is_named_with_its_place():
    data = b"hour,demand,W,Mil\n0,850,0.5,1\n0,1,80,1\n1:30,,O.5,1\n"
    with pytest.raises(opf.InputError) as raised:
        read_profile(data, "day.csv", TOWN)
    found = {(each.row, each.column): each.text for each in raised.value.problems}
    expected = {
        ("3", "hour"): "in row 2 too",
        ("4", "hour"): "not a whole hour",
        ("2", "demand"): "share of the grid's own demand",
        ("4", "demand"): "blank",
        ("3", "W"): "between 0 and 1",
        ("4", "W"): "not a number",
        ("", "Mil"): "Did you mean Mill",
    }
    assert found.keys() == expected.keys()
    assert all(expected[place] in found[place] for place in found)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"hour,demand\n", "no hours"),
        (b"hour\n0\n1\n", "changes nothing"),
        (b"hour,demand [kV]\n0,1\n", "it is in kV"),
        (b"hour,Gas,generators.G\n0,1,1\n", "second column"),
        (b"hour,W\n0,1\n", "could be generators.W and loads.W"),
    ],
)
def test_a_profile_that_cannot_be_used_says_why(data, cause):
    with pytest.raises(opf.InputError, match=cause):
        read_profile(data, "day.csv", TOWN.edit("loads.Mill.id", "W"))
