"""PowerWorld, IEEE CDF, PowerModels and pandapower."""

import json
import math
import subprocess
import sys

import pytest

import opf
from opf.formats.account import account
from opf.formats.files import read_study
from tests.support import DATA, ROOT

FILES = DATA / "other_tools"
FOUR_BUS_COST = 2360.894  # MATPOWER's, for imports/unused_field.m
LINES = [(1, 2, 0.018, 0.1), (1, 3, 0.021, 0.11), (2, 4, 0.014, 0.07), (3, 4, 0.03, 0.14)]
AUX = (FILES / "four.aux").read_text()
CONCISE = {
    "BusNum,BusNum:1": "BusNumFrom,BusNumTo", "BusNum,BusName": "Number,Name",
    "BusNomVolt": "NomkV", "BusSlack": "Slack", "LineCircuit": "Circuit", "LineStatus": "Status",
    "LineR:1": "Rxfbase", "LineX:1": "Xxfbase", "LineTap:1": "Tapxfbase", "LineAMVA": "LimitMVAA",
    "LineR,LineX,LineC": "R,X,B", "XFFixedTap:1": "TapFixedTo", "XFFixedTap": "TapFixedFrom",
    "XFNominalKV:1": "XFNomkVbaseTo", "XFNominalKV": "XFNomkVbaseFrom", "LoadSMVR": "SMvar",
    "GenMVR": "Mvar", ",Gen": ",", " GenIOB": " IOB", ",Load": ",", "])": ")", "DATA (": "",
    ", [": " (",
}  # fmt: skip


def read(content, name):
    text = content if isinstance(content, str) else json.dumps(content)
    return read_study(text.encode(), name).base


def test_powerio_is_imported_only_when_needed():
    code = "import opf, sys; opf.load('tests/data/released/version1.json'); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert "opf.formats.registry" in run.stdout
    assert "powerio" not in run.stdout


def test_aux_has_its_base_costs_and_places():
    grid = read(AUX, "four.aux")
    # The fixed cost of 100 is not multiplied by the fuel's price.
    assert opf.solve(grid).cost == pytest.approx(FOUR_BUS_COST + 100, abs=2e-3)
    assert grid.get("generators.G2.cost_points") == "0 0; 50 2150; 90 4550"
    assert grid.buses.loc["1", ["name", "x", "y"]].tolist() == ["North {1}", 17, 59.5]


def test_aux_in_the_concise_notation():
    text = AUX
    for old, new in CONCISE.items():
        text = text.replace(old, new)
    assert "DATA (" not in text
    assert read(text, "four.aux") == read(AUX, "four.aux")


def test_aux_shunts_count_once():
    text = AUX.replace('"NO " 0 58.0', '"NO " 7 58.0')
    text += (
        'DATA (Shunt, [BusNum,ShuntID,SSStatus,SSNMVR])\n{\n4 "1" "Closed" 5\n4 "2" "Open" 9\n}\n'
    )
    text += "LineShunt (BusNumFrom,BusNumTo,Circuit,ID,BusNumLoc,Status,MvarNom)\n{\n"
    assert read(text + '2 4 "1" "1" 4 "Closed" -2\n}\n', "four.aux").get("buses.4.shunt_b") == 10


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (AUX + "DATA (DCTransmissionLine, [BusNum,BusNum:1])\n{\n1 4\n}\n", "DC lines.*1-4.*RAW"),
        (AUX + "DATA (3WXFormer, [BusIdentifier])\n{\n1\n}\n", "three-winding"),
        (AUX.replace("GenMWMax", "GenMW"), "gen at bus 1.*no GenMWMax"),
        (AUX.replace(" 0.28 1 1.1", " 0.28 1.02 1.1"), "fixed and a variable tap"),
        (AUX.rstrip("}\n"), "cut short"),
        (AUX.replace(" 0.035 0 500", " 0.035 500"), "lacks a field"),
        ("DATA (Contingency, [CTGLabel])\n{\n}\n", "has no buses"),
    ],
    ids=range(7),
)
def test_aux_refusals(text, words):
    with pytest.raises(opf.InputError, match=words):
        read(text, "four.aux")


def cdf():
    buses = [(1, 3, 0, 0, 30, 0), (2, 2, 0, 0, -4, 999), (3, 0, 64, 18, 0, 0), (4, 0, 47, 12, 0, 0)]
    rows = ["TAPE", f" 01/02/31 {'TESTS':20} {100:<6.1f}2031 W Four buses", "BUS DATA FOLLOWS"]
    for n, kind, p, q, output, reach in buses:
        rows.append(
            f"{n:4} {'Bus':12} {1:2}{1:3} {kind:2} 1.000 {0:7.2f}{p:9.1f}{q:9.1f} {output:8.1f}"
            f"{0:8.1f} {132:7.1f} {1:6.3f}{reach:8.1f}{-reach:8.1f}{0:8.1f}{0:8.1f} {0:4}"
        )
    rows += ["-999", "BRANCH DATA FOLLOWS"]
    for start, end, r, x in LINES:
        rows.append(
            f"{start:4} {end:4}  1  1 1 0{r:10.5f}{x:11.5f}{0:10.5f}    0     0     0    0 0"
            "  0.0       0.0"
        )
    return "\r\n".join([*rows, "-999", "END OF DATA"])


def test_cdf_opens_as_txt_and_its_made_up_capacities_are_serious():
    serious = account(read(cdf(), "four.txt")).serious
    assert any(note.startswith("The format has no capacities") for note in serious)


def test_cdf_gets_stated_defaults():
    grid = read(cdf(), "four.cdf")
    assert "Type the real costs" in grid.notes[0]
    assert "no capacities" in grid.notes[1]
    assert grid.generators["p_max"].tolist() == [130, 100]
    assert grid.get("loads.D2.p") == 4
    typed = grid.apply(["generators.G1.cost=21", "generators.G2.cost=43", "loads.D2.p=0"])
    assert opf.solve(typed).cost == pytest.approx(FOUR_BUS_COST, abs=2e-3)
    with pytest.raises(opf.InputError, match="within columns 32 to 37"):
        read(cdf().replace("TESTS", "TESTS    "), "four.cdf")
    with pytest.raises(opf.InputError, match="cut short"):
        read(cdf().rpartition("-999")[0], "four.cdf")


def powermodels(**tables):
    def rows(*records):
        return {str(n): {"index": n, **each} for n, each in enumerate(records, 1)}

    units = [(1, 1.3, 2100), (2, 0.9, 4300)]
    given = {
        "bus": [{"bus_i": n, "bus_type": 1, "vmin": 0.9, "vmax": 1.1} for n in range(1, 5)],
        "load": [{"load_bus": 3, "pd": 0.64, "qd": 0.18}, {"load_bus": 4, "pd": 0.47, "qd": 0.12}],
        "gen": [
            {"gen_bus": bus, "pmin": 0, "pmax": size, "qmax": math.inf, "model": 2, "cost": [c, 0]}
            for bus, size, c in units
        ],
        "branch": [dict(zip(("f_bus", "t_bus", "br_r", "br_x"), b, strict=True)) for b in LINES],
    }
    for name, more in tables.items():
        given[name] = given.get(name, []) + more
    return {"baseMVA": 100, "per_unit": True} | {name: rows(*each) for name, each in given.items()}


def test_powermodels_cost():
    assert opf.solve(read(powermodels(), "a.json")).cost == pytest.approx(FOUR_BUS_COST, abs=2e-3)


def test_powermodels_switches_currents_taps_and_links():
    ends = {"f_bus": 1, "t_bus": 4}
    limits = {"pminf": 0, "pmaxf": 0.5, "pmint": -0.17, "pmaxt": 0, "qminf": -0.1, "qmaxf": 0.3}
    document = powermodels(
        switch=[ends | {"state": 1, "thermal_rating": 0.2}, ends | {"state": 1, "status": 0}],
        branch=[ends | {"br_r": 0, "br_x": 0.1, "tap": 1.05, "c_rating_a": 0.4}],
        dcline=[ends | limits | {"loss0": 0.01, "loss1": 0.1}],
    )
    grid = read(document, "a.json")
    assert grid.lines.loc["1-4", ["tap", "rating"]].tolist() == [1.05, 40]
    assert grid.lines["in_service"][["switch 1", "switch 2"]].tolist() == [True, False]
    assert grid.get("lines.switch 1.rating") == 20
    link = grid.dc_lines.loc["1-4", ["p_max", "q_from_min", "q_from_max"]]
    assert link.tolist() == pytest.approx([20, -30, 10])  # 20 MW less 3 of losses arrive as 17
    assert "current rating of branch 5" in grid.notes[0]


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (powermodels(storage=[{"storage_bus": 1}]), "storage is not read.*storage 1"),
        (powermodels(load=[{"load_bus": 2, "pd": "0.5", "qd": 0}]), "load, row 3, column pd"),
        (powermodels(load=[{"load_bus": 9, "pd": 1, "qd": 0}]), "bus 9"),
        ({"multinetwork": True, "nw": {"1": powermodels()}}, "several networks"),
        ({"type": "FeatureCollection"}, "not a study file"),
    ],
)
def test_powermodels_refusals(document, words):
    with pytest.raises(opf.InputError, match=words):
        read(document, "a.json")


def pandapower(**tables):
    """With other columns in a table. The file is from write_pandapower.py, beside it."""
    document = json.loads((FILES / "pandapower.json").read_text())
    for name, columns in tables.items():
        table = document["_object"].setdefault(name, {"_class": "DataFrame"})
        frame = json.loads(table.get("_object", '{"columns": [], "index": [0], "data": [[]]}'))
        rows = [dict(zip(frame["columns"], row, strict=True)) | columns for row in frame["data"]]
        frame |= {"columns": list(rows[0]), "data": [list(row.values()) for row in rows]}
        table["_object"] = json.dumps(frame)
    return document


def test_pandapower_optimum_with_switches_three_windings_and_wards():
    theirs = json.loads((FILES / "pandapower_results.json").read_text())
    grid = opf.load(FILES / "pandapower.json")
    # pandapower holds an extended ward's voltage in a power flow, and frees it in an optimal one.
    source = "buses.xward 0 source"
    assert grid.get(f"{source}.v_min") == grid.get(f"{source}.v_max") == 1.01
    solution = opf.solve(grid.apply([f"{source}.v_min=0.9", f"{source}.v_max=1.1"]))
    assert solution.cost == pytest.approx(theirs["cost"], rel=1e-6)
    del theirs["v"]["1"]  # a closed switch makes it part of bus 0
    assert solution.buses["v"][list(theirs["v"])].to_dict() == pytest.approx(theirs["v"], abs=1e-4)
    assert grid.get("lines.0.rating") == pytest.approx(math.sqrt(3) * 20 * 0.8 * 0.9 * 0.8)
    assert grid.settings["currency"] == "€"


def test_pandapower_cost_curves():
    curve = {"et": "ext_grid", "element": 0, "power_type": "p", "points": [[0, 9, 2], [9, 90, 5]]}
    grid = read(pandapower(pwl_cost=curve), "net.json")
    assert grid.get("generators.ext_grid 0.cost_points") == "0 0; 9 18; 90 423"


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"motor": {"bus": 2, "in_service": True}}, "table motor cannot be modelled.*motor 0"),
        ({"trafo": {"tap_dependency_table": True}}, "taps from a table.*trafo 0.*to_mpc"),
        ({"impedance": {"xtf_pu": 9}}, "differ by direction"),
        ({"line": {"x_ohm_per_km": None}}, "line, row 0, column x_ohm_per_km"),
        ({"switch": {"element": 77}}, "lacks '77'"),
        ({"trafo3w": {"sn_lv_mva": 0}}, "is 0 where it cannot be"),
    ],
)
def test_pandapower_refusals(tables, words):
    with pytest.raises(opf.InputError, match=words):
        read(pandapower(**tables), "net.json")
