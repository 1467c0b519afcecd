"""Storage, ramp limits, emissions and their settings, in our files and in other people's tables."""

import json

import pytest

import opf
from opf.formats.account import account
from opf.formats.files import read_replacement, read_study, template, write_study
from opf.formats.matpower import read_m, write_m
from opf.formats.tables.archive import unpack
from opf.formats.tables.workbook import read_workbook
from tests.support.tables import COST, opened, refusal, with_column

PLAIN = opened({})
OURS = "id,bus,p_max,energy,charge_efficiency,discharge_efficiency\nB,3,20,80,0.9,0.9"
STORED = opened({"storage": OURS})
EDITS = [
    *["generators.G1.emissions=0.30000000000000004", "generators.G2.emissions=40"],
    *["generators.G1.ramp_limit=0", "generators.G2.ramp_limit=0.5", "storage.B.in_service=false"],
    *["grid.model=dc", "grid.security=n-1", "grid.emergency_factor=1.2", "grid.carbon_price=55.5"],
]


def serious(grid):
    return " ".join(account(grid).serious)


@pytest.mark.parametrize("ending", [".json", ".xlsx", ".zip", ""])
@pytest.mark.parametrize(
    ("unit", "currency"), [("MW", "$"), ("pu", "kr (2020)"), ("MW", "=a/t [b"), ("pu", "kg")]
)
def test_our_formats_keep_it_all(tmp_path, ending, unit, currency):
    grid = STORED.apply([*EDITS, ("grid.power_unit", unit), ("grid.currency", currency)])
    opf.save(grid, tmp_path / f"grid{ending}")
    again = opf.load(tmp_path / f"grid{ending}")
    assert (again, again.notes) == (grid, grid.notes)


def test_scenarios_keep_it_all():
    study = opf.Study(STORED, {"Later": [*EDITS, "storage.B.energy=160"]})
    assert read_study(write_study(study, "a.json")[0], "a.json") == study


def test_only_the_template_has_an_empty_storage_table():
    saved = {end: write_study(opf.Study(PLAIN), f"a.{end}")[0] for end in ("json", "zip", "xlsx")}
    assert "storage" not in json.loads(saved["json"])["tables"]
    assert "storage.csv" not in unpack(saved["zip"], "a.zip")
    assert "storage" not in [page.name for page in read_workbook(saved["xlsx"], "a.xlsx")]
    assert "storage" in [page.name for page in read_workbook(template(), "a.xlsx")]


@pytest.mark.parametrize("name", ["storage.csv", "Batteries.csv"])
def test_saving_over_a_folder_leaves_no_store(tmp_path, name):
    opf.save(PLAIN, tmp_path)
    assert not (tmp_path / "storage.csv").exists()
    (tmp_path / name).write_text(OURS)
    assert opf.load(tmp_path) == STORED
    opf.save(PLAIN, tmp_path)
    assert opf.load(tmp_path) == PLAIN


@pytest.mark.parametrize(
    "text",
    [
        "Battery,Node,Power (kW),Energy (kWh),Round-trip efficiency (%)\nB,3,20000,80000,81",
        "Name;Bus;Capacity [MW];Capacity [GWh];RTE\nB;3;20;0,08;81%",
        "id,bus,MW,Duration (h),Charge efficiency %,eta_discharge\nB,3,20,4,90,0.9",
        "name,bus,p_nom,max_hours,efficiency_store,efficiency_dispatch\nB,3,20,4,0.9,0.9",
        "id,bus,power_gw,duration_hours,roundtrip_efficiency\nB,3,0.02,4,0.81",
    ],
)
def test_other_peoples_stores(text):
    assert opened({"Batteries": text}) == STORED
    assert read_replacement(PLAIN, "storage", text.encode(), "a.csv") == STORED


def test_a_store_finds_its_bus_by_name_and_gets_an_id():
    buses = "id,name\n1,A\n2,B\n3,City\n4,D"
    grid = opened({"buses": buses, "BESS": "bus,MW,MWh\ncity,20,80"})
    assert grid.get("storage.S1.bus") == "3"


@pytest.mark.parametrize(
    ("headers", "cells", "words"),
    [
        ("Energy,Charge efficiency", "80,95", "cannot be 95. For 95%, type 0.95"),
        ("Energy,Round trip (%)", "80,0.9", "this is 0.9%"),
        ("Energy,Efficiency", "80,0.9", "of the round trip, or of one way"),
        ("Energy,RTE,Charge efficiency", "80,0.8,0.9", "Keep the one or the other"),
        ("Energy (MW)", "80", "the unit MW does not fit"),
        ("Energy (%)", "80", "the unit % does not fit"),
        ("Duration (min)", "30", "must be in hours"),
        ("Capacity", "80", "no column for energy"),
    ],
)
def test_an_unclear_store_is_left_out_or_refused_with_its_cause(headers, cells, words):
    changes = {"storage": f"id,bus,Power,{headers}\nB,3,20,{cells}"}
    grid = opened(changes)
    assert grid == PLAIN
    assert words in serious(grid)
    assert words in str(refusal(changes, {"storage": "storage"}))


def test_a_fault_under_our_own_headers_is_refused():
    assert "cannot be 95" in str(refusal({"storage": OURS.replace("0.9,", "95,")}))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"storage": "GEN UID,Storage,Max Volume GWh\nG1,Head,1.2"}, "no column for bus"),
        ({"storage": 'id,bus\n"B,3'}, "could not be read"),
        ({"storage": "bus,MW,MWh,Min SOC\n3,20,80,0.1"}, "'Min SOC' changed nothing"),
        ({"storage": OURS, "batteries": "bus,MW,MWh\n4,5,6"}, "'batteries.csv' was left out"),
    ],
)
def test_what_is_not_read_of_stores_is_said(changes, words):
    assert words in serious(opened(changes))


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [
        ("Emissions (kg/MWh)", 820, "emissions", 0.82),
        ("CO₂ intensity g/kWh", 820, "emissions", 0.82),
        ("co2_tCO2_per_MWh", 0.82, "emissions", 0.82),
        ("Emission rate [lb/MWh]", 2000, "emissions", 0.90718474),
        ("emissions", 0.82, "emissions", 0.82),
        ("Ramp limit MW/min", 0.5, "ramp_limit", 30),
        ("ramp_limit [kW/h]", 30000, "ramp_limit", 30),
    ],
)
def test_emissions_and_ramps_are_converted(header, cell, name, value):
    grid = opened(with_column("generators", header, cell, ""))
    assert grid == PLAIN.edit(f"generators.G1.{name}", value)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *[("Ramp Rate MW/Min", 3), ("ramp_30", 20), ("Ramp limit (%/h)", 20)],
        *[("ramp_limit", 0.4), ("ramp_limit_pu", 2), ("Ramp limit (up),Ramp limit (down)", "5,6")],
        *[("Emissions CO2 Lbs/MMBTU", 160), ("emissions [t/MWh_th]", 0.2), ("Emissions", 820)],
        *[("Emission factor", 0.2), ("Efficiency,CO2 (t/MWh)", "0.4,0.2")],
        *[("Emissions (t/h)", 2), ("Emissions (ton/MWh)", 1), ("Emissions (t/MWh)", "high")],
    ],
)
def test_unclear_emissions_and_ramps_are_left_out(header, cell):
    grid = opened(with_column("generators", header, cell, cell))
    assert grid == PLAIN
    assert header.split(",")[-1] in (" ".join(grid.notes) if cell == "high" else serious(grid))


def test_a_mapping_keeps_the_headers_unit():
    changes = with_column("generators", "Ramp Rate MW/Min,Emissions CO2 Lbs/MMBTU", "3,160", "1,2")
    grid = opened(changes, {"generators.Ramp Rate MW/Min": "ramp_limit"})
    assert grid.generators["ramp_limit"].tolist() == [180, 60]
    told = {"generators.Emissions CO2 Lbs/MMBTU": "emissions"}
    assert "Lbs/MMBTU does not fit" in str(refusal(changes, told))


def test_megawatts_of_the_new_columns_do_not_upset_a_grid_in_pu():
    units = "bus,p_max [pu],cost,Emissions (t/MWh)\n1,1.3,21,0.8"
    changes = {"generators": units, "loads": "bus,p [pu]\n3,0.6", "storage": "bus,MW,MWh\n3,2,8"}
    grid = opened(changes)
    assert (grid.get("grid.power_unit"), grid.get("generators.G1.emissions")) == ("pu", 0)
    assert "emissions was left out" in serious(grid)
    assert "the grid is in pu" in serious(grid)


def test_settings():
    def settings(rows):
        return {"settings": f"setting,value,unit\ncurrency,EUR\n{rows}"}

    assert opened(settings("CO2 price,0.08,€/kg")).get("grid.carbon_price") == 80
    assert "no exchange rate" in str(refusal(settings("carbon_price,80,$/t")))
    assert "does not fit" in str(refusal(settings("carbon_price,80,€/MWh")))
    assert "'Model' was left out" in serious(opened(settings("Model,IEEE 4")))


def test_a_case_has_the_carbon_in_its_costs_and_notes_for_the_rest():
    # 11 + 20 × 0.5 and 39 + 20 × 0.2 are the costs that MATPOWER solved.
    cells = ["G1.cost=11", "G1.emissions=0.5", "G2.cost=39", "G2.emissions=0.2", "G2.ramp_limit=9"]
    edits = [*(f"generators.{each}" for each in cells), *EDITS[5:8], "grid.carbon_price=20"]
    data, notes = write_m(STORED.apply(edits), "saved")
    assert opf.solve(read_m(data, "saved")).cost == pytest.approx(COST, abs=0.001)
    for words in ("Store B", "ramp limit", "emissions are", "20 $/t", "DC", "N-1", "factor 1.2"):
        assert any(words in note for note in notes), words
