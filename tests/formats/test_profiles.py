"""Profiles in MW, with dates, in long form, with comments, and of a whole year."""

import datetime
import json
import shutil

import numpy as np
import pandas as pd
import pytest

import opf
from opf.cli import main
from opf.formats.profiles import load_profile, read_profile
from opf.formats.profiles.days import day_titles, only_days
from opf.formats.pypsa import read_pypsa
from opf.formats.tables import workbook_bytes
from opf.formats.tables.archive import pack
from tests.formats.pypsa.test_pypsa import FOLDERS, files_of
from tests.studies.test_day import TOWN
from tests.support import DATA

# TOWN has the loads Homes (60 MW) and Mill (40 MW) on bus 1, and the units W (100 MW) and G (80).
YEAR = pd.date_range("2032-01-01", periods=8784, freq="h")
FACTORS = np.round(0.3 + YEAR.day_of_year / 1000 + YEAR.hour / 100, 3)


def read(text, name="day.csv", grid=TOWN):
    return read_profile(text.encode(), name, grid)


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("profile_mw", 6845.093),
        ("profile_dates", 4228.099),
        ("profile_long", 4005.746),
        ("comment_quotes", 5748.283),
    ],
)
def test_cost_is_matpowers(name, cost):
    path = DATA / "imports" / name
    result = opf.day(opf.load(f"{path}.m"), f"{path}.csv")
    assert result.cost == pytest.approx(cost, rel=2e-6)


@pytest.mark.parametrize(
    "text",
    [
        "hour,Demand,W\n0,50,80\n1,120,25\n",
        "hour;system_demand_MW;W [%]\n0;50,0;80\n1;120;25\n",
        "t,Load (kW),W in GW\n0,50000,0.08\n1,120000,0.025\n",
        "Date,Time,Total load [MWh],W\n2031-03-04,00:00,50,0.8\n2031-03-04,01:00,120,0.25\n",
        ",demand,W\n2031-03-04 00:00:00+01:00,0.5,0.8\n2031-03-04 01:00:00+01:00,1.2,0.25\n",
        'Month,Day,Hour,Minute,demand,W\n3,4,0,0,0.5,0.8\n# "a", "b\n3.0,4.0,1,0,1.2,0.25\n',
        '#{"made": "today", "by": ["a","b"]}\n#\n# hour,demand,W\n0,0.5,0.8\n1,1.2,0.25\n',
        "hour,name,value\n0,demand,0.5\n0,W,0.8\n1,W,0.25\n1,demand,1.2\n",
        "MW;Item;Hour\n50;Demand;0\n120;Demand;1\n80;W;0\n25,0;W;1\n",
    ],
)
def test_the_same_day_in_other_units_and_layouts(text):
    expected = pd.DataFrame({"hour": [0, 1], "demand": [0.5, 1.2], "generators.W": [0.8, 0.25]})
    pd.testing.assert_frame_equal(read(text).table, expected)


@pytest.mark.parametrize(
    ("profile", "demand"),
    [
        ({"demand": [70, 90]}, [70, 90]),
        ({"Homes": [30, 45], "Mill": [8, 4]}, [38, 49]),  # Mill is in MW, as Homes is
        ({"demand [MW]": [70, 90], "Mill [MW]": [10, 50]}, [70, 90]),
        ({"hour": [1, 2], "bus": [1, 1], "demand_MW": [25, 75]}, [25, 75]),
        ({"Zone A load": [20, 30], "Zone B load": [5, 50]}, [25, 80]),
    ],
)
def test_demand_in_mw_is_what_is_served_whatever_the_scenario(profile, demand):
    result = opf.day(TOWN.edit("demand", 0.5), profile)
    assert result.dispatch.sum(axis=1).tolist() == pytest.approx(demand)
    assert "Read as MW" in result.notes[0]


def test_a_wind_farms_number_is_not_a_generators():
    text = "hour,wind_id,available_MW\n1,1,40\n2,1,20\n"
    numbered = TOWN.edit("generators.G.id", "1")
    with pytest.raises(opf.InputError, match="column wind 1: it is not"):
        read(text, grid=numbered)
    table = read(text, grid=numbered.edit("generators.W.id", "W1")).table
    assert table["generators.W1"].tolist() == [0.4, 0.2]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("hour,demand\n0,2000\n1,3000\n", r"unit is not clear.*demand \[MW\]"),
        ("hour,G\n0,50\n1,100\n", "unit is not clear"),
        ("hour,W,G\n0,50,0.5\n1,60,1\n", "column G: .*unit is not clear"),
        ("hour,W\n0,0.5\n1,8\n2,0.7\n", "row 3, column W: 8 is not between 0 and 1"),
        ("hour,G [MW]\n0,90\n", "90 MW is not between 0 and 1 × its capacity, 80 MW"),
        ("hour,bus,bid_price\n1,1,180\n", "only demand and availability"),
        ("hour,load,factor\n1,Mill,1\n2,Mill,1\n1,Homes,1\n", "'Homes' has no row for hour 2"),
        ("hour,load,factor\n1,Mill,1\n1,Mill,2\n", "hour 1 in row 2 too"),
        ("date,demand\n2031-03-04,1\n", "dates and no hours"),
        ("Year,Month,Day,Period,demand\n2031,2,30,1,1\n", "no day 30 of month 2"),
        ("Year,Month,Day,Period,demand\n2031,2,3,288,1\n", "Average shorter steps"),
        ("hour,1,2,3\n0,20,30,40\n", "column 1, 2 and 3: it is not"),
    ],
)
def test_what_is_in_doubt_is_refused_once(text, words):
    with pytest.raises(opf.InputError, match=words) as raised:
        read(text)
    assert len(raised.value.problems) == 1


def test_a_cause_in_every_row_is_counted():
    with pytest.raises(opf.InputError, match="8,781 more rows") as raised:
        load_profile(TOWN, pd.DataFrame({"demand": "n/a"}, index=YEAR))
    assert len(raised.value.problems) == 4


def test_a_small_load_that_may_be_in_mw_gets_a_note():
    assert "add [MW]" in read("hour,Mill\n0,3\n", grid=TOWN.edit("loads.Mill.p", 4)).notes[0]


@pytest.mark.parametrize(
    ("times", "days", "first_hour"),
    [
        ({"Year": YEAR.year, "Month": YEAR.month, "Day": YEAR.day, "Period": YEAR.hour + 1},
         "2032-03-01,2032-12-30..2032-12-31", 1),
        ({"time": YEAR.strftime("%d/%m/%Y %H:%M")}, [datetime.date(2032, 3, 1), "365-366"], 0),
        ({"Date": YEAR.strftime("%m/%d/%Y"), "Hour": YEAR.hour}, ["2032-03-01", 366, 365], 0),
        ({"month": YEAR.month, "day": YEAR.day, "hour": YEAR.hour}, np.array([61, 365, 366]), 0),
        ({"day": YEAR.day_of_year, "hour": YEAR.hour + 1}, "61 365..366", 1),
        ({"hour": range(1, 8785)}, "61,365..366", 1),
    ],
    ids=range(6),
)  # fmt: skip
def test_days_of_a_year(times, days, first_hour):
    year = read(pd.DataFrame(times | {"Load": FACTORS * 100}).to_csv(index=False))
    assert len(day_titles(year)) == 366
    table = only_days(year, days).table
    assert table["hour"].tolist() == list(range(first_hour, 72 + first_hour))
    wanted = FACTORS[YEAR.day_of_year.isin([61, 365, 366])]
    assert table["demand"].tolist() == pytest.approx(list(wanted))


def test_dates_in_a_workbook_and_summer_time():
    local = pd.date_range("2031-10-25", periods=49, freq="h", tz="Europe/Stockholm")
    frame = pd.DataFrame({"Date": local.date, "Hour": local.hour, "demand": 0.5})
    profile = read_profile(workbook_bytes({"year": frame}), "year.xlsx", TOWN)
    assert profile.table["hour"].tolist() == list(range(48))
    assert "Clocks went back on 2031-10-26" in profile.notes[0]


@pytest.mark.parametrize("days", [0, 367, "2033-01-01", "5..3", "July", []])
def test_a_day_that_is_not_there(days):
    with pytest.raises(opf.InputError, match="1 to 366, or dates from 2032-01-01 to 2032-12-31"):
        opf.day(TOWN, pd.DataFrame({"demand": 1}, index=YEAR), days=days)


def test_the_command_picks_days(tmp_path, capsys):
    opf.save(TOWN.edit("generators.W.cost", 10), grid := tmp_path / "town.json")
    pd.DataFrame({"demand [MW]": FACTORS * 100}, index=YEAR).to_csv(year := tmp_path / "year.csv")
    assert main(["day", str(grid), "--profile", str(year), "--days", "2032-02-01", "--json"]) == 0
    energy = 100 * sum(FACTORS[YEAR.day_of_year == 32])
    assert json.loads(capsys.readouterr().out)["cost"] == pytest.approx(10 * energy)


def test_a_pypsa_folder_is_its_own_profile(tmp_path):
    files = files_of("mixed")
    grid = read_pypsa(files, "mixed")
    result = opf.day(grid, FOLDERS / "mixed")
    assert result.rows["hour"].tolist() == [22, 23, 24]
    assert result.rows["demand"].tolist() == pytest.approx([220, 190, 170])
    assert result.dispatch["wind"].tolist() == pytest.approx([60, 108, 12], abs=1e-4)
    pd.testing.assert_frame_equal(read_profile(pack(files), "a.zip", grid).table, result.profile)

    folder = shutil.copytree(FOLDERS / "mixed", tmp_path / "priced")
    (folder / "generators-marginal_cost.csv").write_text(",gas\n0,60\n1,70\n2,60\n")
    with pytest.raises(opf.InputError, match=r"marginal_cost\.csv: a profile cannot change"):
        opf.day(grid, folder)
