"""Tables that could be misread stop and ask, and a mapping answers."""

import json
import pickle
import shlex

import pytest

import opf
from opf.cli import main
from opf.formats.account import account
from opf.formats.files import read_study, write_study
from tests.support import CASES
from tests.support.tables import (
    COST,
    costs_as_matpower,
    files_of,
    lines,
    opened,
    refusal,
    renamed,
    with_column,
)

PLAIN = opened({})
OHMS = 132**2 / 100
FREE = {"generators": "id,bus,p_max\nG1,1,130\nG2,2,90"}
TWO_LINES = {"lines": "from,to,r,x\n2,4,0.014,0.07\n3,4,0.03,0.14"}
THIRD_UNIT = "id,bus,p_max,cost,{}\nG1,1,130,21,1\nG2,2,90,43,1\nG3,3,50,1,0"

# What is wrong, and the header or sheet that the refusal must name.
GUESSED = {
    "Peak draw": {"buses": "id,Peak draw,Blindlast\n1,0,0\n2,0,0\n3,64,18\n4,47,12", "loads": None},
    "Tarif": renamed("generators", "id,bus,p_max,Tarif"),
    "Ci_USD_per_MWh": renamed("generators", "id,bus,p_max,Ci_USD_per_MWh"),
    "Zustand": {"generators": THIRD_UNIT.format("Zustand")},
    "Committed?": {"generators": THIRD_UNIT.format("Committed?")},
    "On outage": {"generators": "bus,p_max,cost,On outage\n1,130,21,0\n2,90,43,0\n3,50,1,1"},
    "Fuel cost": renamed("generators", "id,bus,p_max,Fuel cost"),
    "x_per_km": {
        "lines": lines("from,to,r_per_km,x_per_km,km", lambda r, x: (r * OHMS / 5, x * OHMS / 5, 5))
    },
    "baseMVA": with_column("buses", "baseMVA", 50, 50, 50, 50)
    | {"lines": lines("from,to,r,x", lambda r, x: (r / 2, x / 2))},
    "Anfang": renamed("lines", "Anfang,Schluss,Widerstand,Reaktanz"),
    "Sheet7": TWO_LINES | {"Sheet7": "from,to,r,x\n1,3,0.021,0.11\n1,2,0.018,0.1"},
    "Kabel": TWO_LINES | {"Kabel": "Hier,Dort,r,x\n1,3,0.021,0.11\n1,2,0.018,0.1"},
    "hydro": {
        "generators": "id,bus,p_max,cost\nG2,2,90,43",
        "hydro": "id,bus,p_max,cost\nG1,1,130,21",
    },
    "Markt": FREE | {"Markt": "Wer,Preis\nG2,43\nG1,21"},
    "hour": {"loads": "hour,bus,p,q\n1,3,64,18\n1,4,47,12\n2,3,50,10\n2,4,40,10"},
    "minus sign": {"loads": "bus,p,q [-MVAr]\n3,-64,-18\n4,-47,-12"},
    "own rating": TWO_LINES
    | {"transformers": "from,to,rating,r [%],x [%]\n1,3,200,4.2,22\n1,2,400,7.2,40"},
    "count twice": {"transformers": "from,to,r,x\n1,3,0.021,0.11"},
    "Do both count": {"buses": "id,Pd\n1,0\n2,0\n3,64\n4,47"},
    "Pmax": {"buses": "id,Pmax,Cost\n1,130,21\n2,90,43\n3,0,\n4,,", "generators": None},
}


@pytest.mark.parametrize("named", GUESSED)
def test_the_refusal_names_the_cause_and_its_guess_mends_it(named):
    error = refusal(GUESSED[named])
    assert named in "".join(map(str, error.problems))
    assert costs_as_matpower(opened(GUESSED[named], error.mapping))


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        (with_column("lines", "Tragkraft", 50, 60, 70, 80), "Tragkraft"),
        (with_column("lines", "Winter MVA", 50, 60, 70, 80), "Winter MVA"),
        (with_column("lines", "Line loading limit", 50, 60, 70, 80), "Line loading limit"),
        (with_column("lines", "No. of lines", 2, 2, 1, 1), "No. of lines"),
        (with_column("lines", "n", 1, 0.97, "", 1), "n"),
        (with_column("generators", "Units", 2, 3), "Units"),
        (with_column("generators", "c3", 150, 600), "c3"),
        (with_column("generators", "Switch", "NC", "NO"), "Switch"),
        (with_column("generators", "Commissioned", "yes", "no"), "Commissioned"),
        (with_column("lines", "parallel", 1, 2, 1, 1), "parallel"),
        (with_column("lines", "Bus 3", 0, 4, 0, 0), "Bus 3"),
        (with_column("generators", "Must-run level", 0, 30), "Must-run level"),
        (with_column("generators", "Plant status text", "built", "planned"), "Plant status text"),
        (with_column("generators", "alpha", 0.1, 0.2), "alpha"),
        (with_column("buses", "Umin p.u. winter", 0.97, 0.97, 0.97, 0.97), "Umin p.u. winter"),
        (with_column("generators", "State", "running", "mothballed"), "State"),
        (with_column("lines", "Thermal cap.", *["50 MVA"] * 4), "Thermal cap."),
        ({"Umspanner": "OS,US,uk\n1,3,12"}, "Umspanner"),
        ({"Verbraucher": "Knoten,Leistung\n2,10"}, "Verbraucher"),
        ({"limits": "from,to,limit\n1,3,50"}, "limits"),
        ({"wind": "node,MW installed\n3,40"}, "wind"),
    ],
)
def test_what_may_matter_stops_the_opening_until_it_is_ignored(changes, named):
    assert named in str(refusal(changes))
    [sheet] = changes
    assert opened(changes, {sheet if sheet == named else f"{sheet}.{named}": "ignore"}) == PLAIN


@pytest.mark.parametrize(
    "changes",
    [
        with_column("lines", "Length [km]", 40, 50, 25, 20),
        with_column("lines", "Put up", 1975, 1982, 2001, 1990),
        with_column("lines", "Line cost", 9e6, 8e6, 7e6, 6e6),
        with_column("lines", "Maker", "ABB", "GE", "ABB", "GE"),
        with_column("generators", "State", "Ohio", "Iowa"),
        {"prices": "bus,price\n1,21\n2,21.3\n3,22\n4,22.1"},
        with_column("generators", "Staff", 12, 30),
        with_column("generators", "is_renewable", 1, 0),
        with_column("generators", "Ramp rate MW/min", 3, 5),
        with_column("loads", "Households", 2000, 3500),
        with_column("buses", "Nom", "Lyon", "Nice", "Metz", "Caen"),
        {"loads_winter": "id,bus,p,q\nD3,3,70,20\nD4,4,50,15"},
        {"profile": "hour,demand\n1,0.9\n2,1.1"},
        {"flows": "from,to,MW\n2,1,30.5\n1,3,80.2"},
        {"costs": "item,million\nCable,4.5\nTower,0.3"},
    ],
)
def test_harmless_extras_get_only_a_note(changes):
    grid = opened(changes)
    assert grid == PLAIN
    assert any("left out" in note for note in grid.notes)


def test_no_guess_says_which_of_several_coefficients_is_the_linear_one():
    assert refusal({"generators": "bus,p_max,cost_a,cost_b\n1,130,0.1,21"}).mapping == {}


def test_limits_in_sheets_of_their_own_join_their_tables():
    changes = {
        "bus_limits": "bus,vmin\n4,0.91\n3,0.92\n2,0.93\n1,0.94",
        "gen_limits": "gen,pmin\nG2,20",
        "ratings": "from,to,limit\n1,3,50",
    }
    grid = opened(changes, refusal(changes).mapping)
    assert grid.buses["v_min"].tolist() == [0.94, 0.93, 0.92, 0.91]
    assert grid.edit("buses.*.v_min", 0.9) == PLAIN.apply(
        ["generators.G2.p_min=20", "lines.1-3.rating=50"]
    )


def test_demand_that_seems_to_be_in_per_unit():
    small = {
        "generators": "id,bus,pmax,c1\nG1,1,1.3,2100\nG2,2,0.9,4300",
        "loads": "bus,p0,q0\n3,0.64,0.18\n4,0.47,0.12",
    }
    assert "settings.power_unit=pu" in str(refusal(small))
    assert costs_as_matpower(opened(small, ["settings.power_unit=pu"]))
    ours = opened(small | {"loads": small["loads"].replace("0,q0", ",q")})
    assert "If it is in pu" in account(ours).serious[0]


def test_a_saved_grid_is_never_doubted():
    odd = PLAIN.apply(["loads.*.p=-5", "lines.*.x=30", "generators.*.cost=0"])
    assert read_study(write_study(opf.Study(odd), "a.zip")[0], "a.zip").base == odd


STRANGE = {
    "buses": None,
    "generators": None,
    "a.b": renamed("generators", "Werk,Ort,Gross,Klein")["generators"],
    "loads": "id,bus,,W (a=1)\nD3,3,64000,18\nD4,4,47000,12",
    "lines": renamed("lines", "from,to,x,r")["lines"],
}
WORKS = {"Werk": "id", "ort": "node", "Gross": "Capacity (MW)", "Klein": "cost"}
OTHERS = {"loads.#3": "p [kW]", "loads.W (a=1)": "q [-]", "lines.x": "r", "lines.r": "x"}


@pytest.mark.parametrize(
    "mapping",
    [
        {"a.b": "generators", **{f"generators.{k}": v for k, v in WORKS.items()}, **OTHERS},
        {"a.b": WORKS, **OTHERS},
        [
            "A.B.csv=gen",
            *(f"a.b.{k}={v}" for k, v in WORKS.items()),
            *map("=".join, OTHERS.items()),
        ],
    ],
)
def test_ways_to_write_a_mapping(mapping):
    assert costs_as_matpower(opened(STRANGE, mapping))


@pytest.mark.parametrize(
    ("mapping", "cause"),
    [
        (["lines.r"], "is no mapping"),
        (["line.r=x"], "Did you mean lines?"),
        (["lines.fromm=from_bus"], "Did you mean from?"),
        (["lines.r=ratings_"], "Did you mean rating?"),
        (["lines=cables"], "there is no table 'cables'"),
        (["lines.r=r [kW]"], "kW does not fit"),
        (["lines.r=x", "lines.x=x"], "both mean this column"),
        (["loads.bus=only [9]"], "It has 3 and 4"),
        (["loads.*=p"], "can only be ignore"),
        (["settings.colour=red"], "no such setting"),
    ],
)
def test_a_faulty_mapping_is_explained(mapping, cause):
    assert cause in str(refusal({}, mapping))


@pytest.mark.parametrize("source", ["sweden11", CASES / "plain.m", PLAIN])
def test_only_tables_take_a_mapping(source):
    with pytest.raises(opf.InputError, match="only for tables"):
        opf.load(source, mapping={"lines.r": "x"})


def test_a_cause_is_reported_once_with_a_count():
    rows = "\n".join(f"L{at},{at + 10},1" for at in range(2000))
    [problem] = refusal({"loads": f"id,bus,p\n{rows}"}).problems
    assert (problem.table, problem.row, problem.column) == ("loads", "L0", "bus")
    assert "2,000 rows have this problem, such as L1, L2 and L3" in problem.text


def test_the_account_has_the_totals_and_the_serious_first():
    changes = {"generators": THIRD_UNIT.format("status"), "storage": "id,MWh\nB,20"}
    summary, serious, notes = account(opened(changes | with_column("loads", "Who", "a", "b")))
    for words in ("4 buses", "3 generators (1 out of service)", "111 MW", "capacity 220 MW"):
        assert words in summary
    assert ["storage" in note for note in serious] == [True]
    assert any("'Who'" in note for note in notes)
    assert "no demand" in account(opened({"loads": None})).serious[0]


def test_the_command_prints_flags_that_mend_the_refusal(tmp_path, capsys):
    changes = GUESSED["Peak draw"] | GUESSED["Kabel"]
    for name, data in files_of(changes).items():
        (tmp_path / name).write_bytes(data)
    assert main(["solve", str(tmp_path), "--json"]) == 2
    out, err = capsys.readouterr()
    flags = shlex.split(err.splitlines()[-1])
    assert main(["solve", str(tmp_path), "--json", *flags]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["cost"] == pytest.approx(COST, abs=0.001)
    assert "Demand is 111 MW" in answer["read"]["summary"]
    assert costs_as_matpower(opf.load(tmp_path, mapping=json.loads(out)["mapping"]))
    assert str(pickle.loads(pickle.dumps(refusal(changes)))) == str(refusal(changes))


def test_the_command_gives_an_account_of_any_file_but_not_of_an_example(capsys):
    for case, is_given in ((str(CASES / "plain.m"), True), ("case9", False)):
        assert main(["certify", case]) == 0
        assert ("Demand is" in capsys.readouterr().out) == is_given
