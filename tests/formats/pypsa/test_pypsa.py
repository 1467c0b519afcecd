"""PyPSA folders. tests/data/pypsa/write.py made `mixed`, and its results, with PyPSA itself."""

import json

import pytest

import opf
from opf.formats.pypsa import is_pypsa, read_pypsa
from tests.support import DATA

FOLDERS = DATA / "pypsa"


def files_of(folder, **changed):
    files = {path.name: path.read_bytes() for path in (FOLDERS / folder).iterdir()}
    files |= {f"{stem}.csv": text and text.encode() for stem, text in changed.items()}
    return {name: data for name, data in files.items() if data}


def ohms(**changed):
    return read_pypsa(files_of("pypsa_ohms", **changed), "ohms")


@pytest.mark.parametrize(("folder", "cost"), [("pypsa_ohms", 2360.894), ("pypsa_shares", 3145.606)])
def test_cost_is_matpowers(folder, cost):
    assert is_pypsa(files_of(folder))
    assert opf.solve(opf.load(FOLDERS / folder)).cost == pytest.approx(cost, abs=2e-3)


def test_other_spelling_and_layout():
    files = files_of(
        "pypsa_ohms",
        generators="Generator;P_nom;Bus;Marginal Cost\r\nU1;130;N1;21\r\nU2;90,0;N2;43\r\n",
        loads=",bus,q_set\nC4,N4,12\nC3,N3,18\n",
        **{"loads-p_set": "name,C3,C4\n2030-01-01 00:00,64,47\n2030-01-01 01:00,1,2\n"},
    )
    files = {f"my net/{name.title()}": data for name, data in files.items()}
    assert is_pypsa(files)
    grid = read_pypsa(files, "net")
    assert opf.solve(grid).cost == pytest.approx(2360.894, abs=2e-3)
    assert "first of 2 snapshots" in grid.notes[0]


def test_voltages_are_those_of_pypsas_power_flow():
    theirs = json.loads((FOLDERS / "mixed.json").read_text())
    grid = read_pypsa(files_of("mixed"), "mixed")
    edits = ["buses.north.v_min=1", "buses.north.v_max=1"]
    edits += [f"dc_lines.cable.p_max={theirs['link']['cable']}"]
    for unit in ("gas", "wind", "shed"):
        p = theirs["linear_dispatch"][unit]
        cells = {"availability": 1, "p_min": p, "p_max": p, "q_min": 0, "q_max": 0}
        edits += [(f"generators.{unit}.{name}", value) for name, value in cells.items()]
    solution = opf.solve(grid.apply(edits))
    assert solution.generators["p"]["coal"] == pytest.approx(theirs["slack"], abs=1e-4)
    for name in ("v", "angle_rad"):
        assert solution.buses[name].to_dict() == pytest.approx(theirs[name], abs=1e-6)


def test_shares_signs_and_ids():
    grid = read_pypsa(files_of("mixed"), "mixed")
    units = grid.generators
    assert units.loc["wind", ["p_max", "availability"]].tolist() == [120, 0.5]
    assert units.loc["gas", "p_min"] == 20
    assert units.loc["shed", ["p_max", "cost"]].tolist() == [10, 40]
    ratings = {"1": 500, "2": 140, "3": 150, "off": 900, "transformer 1": 250, "transformer 2": 160}
    assert grid.lines["rating"].to_dict() == pytest.approx(ratings)
    assert "2031-03-04 22:00" in grid.notes[0]


@pytest.mark.parametrize(
    "changed",
    [
        {"lines": "id,bus0,bus1,r [pu],x [pu],s_nom\nL1,N1,N2,0.01,0.1,500\n"},
        {"lines": "id,from,to,r,x\nL1,N1,N2,0.01,0.1\n"},
        {"buses": "name\nN1\nN2\nN3\nN4\n"},
        {"buses": None},
    ],
)
def test_other_tables_are_not_taken_for_pypsas(changed):
    assert not is_pypsa(files_of("pypsa_ohms", **changed))


UNITS = "name,bus,p_nom,marginal_cost,{}\nU1,N1,130,21,{}\nU2,N2,90,43,{}\n"
LAKE = "name,bus,p_nom,{}\nlake,N3,20,{}\n"


def later(name, first, second):
    series = f"snapshot,lake\n0,{first}\n1,{second}\n"
    return {"storage_units": LAKE.format("max_hours", 6), f"storage_units-{name}": series}


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({"storage_units": LAKE.format("standing_loss", 0.01)}, "lake, column standing_loss"),
        ({"storage_units": LAKE.format("marginal_cost", 3)}, "lake, column marginal_cost"),
        ({"storage_units": LAKE.format("p_min_pu", 0)}, "lake, column p_min_pu"),
        ({"storage_units": LAKE.format("p_nom_extendable", True)}, "lake, column p_nom_ext"),
        ({"storage_units": LAKE.format("efficiency", 0.8)}, "no column 'efficiency'"),
        (later("inflow", 0, 5), "lake, column inflow"),
        (later("state_of_charge_set", "", 5), "lake, column state_of_charge_set"),
        (later("efficiency_store", 1, 0.9), "lake, column efficiency_store"),
        ({"stores": "name,bus\ntank,N3\n"}, "tank: stores with no power"),
        ({"global_constraints": "name,constant\nco2,5\n"}, "co2: global constraints"),
        ({"investment_periods": "period,years\n2030,10\n"}, "investment periods"),
        ({"generators-marginal_cost-pw": ",U1\n0,1\n"}, "piecewise"),
        ({"generators": UNITS.format("p_nom_extendable", False, True)}, "U2, column p_nom_ext"),
        ({"generators": UNITS.format("committable,p_min_pu", "True,0", "True,.3")}, "row U2, col"),
        ({"generators": UNITS.format("e_sum_max", 50, "inf")}, "row U1, column e_sum_max"),
        ({"generators": UNITS.format("status", 1, 0)}, "no column 'status'"),
        ({"generators": UNITS.format("p_min_pu", "low", "high")}, "in 1 more row"),
        ({"generators": "name,bus,p_set\nU1,N1,5\n"}, "the capacity is missing"),
        ({"links": "name,bus0,bus1,bus2,p_nom\nchp,N1,N2,N3,9\n"}, "more than two ends"),
        ({"buses": "name,v_nom,carrier\nN1,20,DC\nN2,20,DC\nN3,20,DC\nN4,20,DC\n"}, "DC grid"),
        ({"buses": "name,v_nom,carrier\nN1,20,\nN2,20,\nN3,20,\nN4,20,heat\n"}, "not heat"),
        ({"lines": "name,bus0,bus1,type,length\nL1,N1,N2,Zebra,5\n"}, "export_standard_types"),
        ({"transformers": "name,bus0,bus1,x\nT,N1,N2,0.1\n"}, "Give s_nom"),
        ({"loads": "name,bus\nC3,N3\n"}, "the demand is missing"),
        ({"loads": None, "demand": "name,bus,p_set\nC3,N3,5\n"}, "that name to demand.csv"),
        ({"loads-p_set": ",C3\n"}, "loads-p_set.csv: it needs"),
        ({"loads-p_set": "\tC3\tC4\n0\t\t5\n"}, "row C3, column p_set: it is blank"),
        ({"loads-p_set": ",C9\n0,5\n"}, "'C9' must be a name in loads.csv"),
    ],
)
def test_what_cannot_be_modelled_is_refused_by_name(changed, words):
    with pytest.raises(opf.InputError, match=words) as caught:
        ohms(**changed)
    assert len(caught.value.problems) == 1


def test_what_is_switched_off_is_not_refused():
    assert ohms(storage_units="name,bus,p_nom,active\nlake,N3,20,False\n") == ohms()


@pytest.mark.parametrize("cyclic", [True, False])
def test_storage_units_become_stores(cyclic):
    names = (
        "max_hours,efficiency_store,efficiency_dispatch,p_min_pu,p_max_pu,cyclic_state_of_charge"
    )
    grid = ohms(storage_units=LAKE.format(names, f"6,0.9,0.8,-0.5,0.5,{cyclic}"))
    columns = ["p_max", "energy", "charge_efficiency", "discharge_efficiency"]
    assert grid.storage.loc["lake", columns].tolist() == [10, 120, 0.9, 0.8]
    assert any("ends the day as it began" in note for note in grid.notes) != cyclic


def test_ramps_and_emissions_are_left_out_with_notes():
    units = UNITS.format("ramp_limit_up,co2_emissions", "0.1,0.3", ",0")
    grid = ohms(generators=units, carriers="name,co2_emissions\ngas,0.2\n")
    assert grid == ohms()
    for words in ("ramp limits of U1", "'co2_emissions' has no effect", "each MWh of fuel"):
        assert any(words in note for note in grid.notes)


def test_a_solved_network_has_the_capacities_that_pypsa_chose():
    grid = ohms(generators=UNITS.format("p_nom_extendable,p_nom_opt", "False,1", "True,35"))
    assert grid.generators["p_max"].tolist() == [130, 35]
    assert "p_nom_opt" in grid.notes[0]


@pytest.mark.parametrize(("version", "least"), [("0.35.1", 0), ("1.0.0", 40)])
def test_p_set_fixes_output_since_pypsa_1(version, least):
    grid = ohms(generators=UNITS.format("p_set", "", 40), network=f"name,pypsa_version\n,{version}")
    assert grid.generators["p_min"].tolist() == [0, least]


def test_missing_costs_get_a_default_and_a_prompt():
    grid = ohms(generators="name,bus,p_nom\nU1,N1,130\n")
    assert grid.get("generators.U1.cost") == 1
    assert "Type the real costs" in grid.notes[0]
