"""The layouts that other people's tables have open rightly, with no mapping."""

import io
import json
import math

import numpy as np
import pandas as pd
import pytest
from pypower.case30 import case30
from pypower.case30pwl import case30pwl

import opf
from opf.formats.files import read_files, read_study
from opf.formats.matpower.columns import COLUMNS
from opf.formats.tables import workbook_bytes
from opf.formats.tables.archive import pack
from tests.support import DATA
from tests.support.tables import (
    TABLES,
    costs_as_matpower,
    files_of,
    lines,
    opened,
    refusal,
    renamed,
    with_column,
)

LAYOUTS = DATA / "layouts"
MATPOWER_COSTS = json.loads((LAYOUTS / "matpower_costs.json").read_text())
OHMS = 132**2 / 100
PLAIN = opened({})
FREE = {"generators": "id,bus,p_max\nG1,1,130\nG2,2,90"}
TWO_LINES = {"lines": "from,to,r,x\n2,4,0.014,0.07\n3,4,0.03,0.14"}


@pytest.mark.parametrize("name", MATPOWER_COSTS)
def test_each_layout_gives_matpowers_cost(name):
    assert opf.solve(opf.load(LAYOUTS / name)).cost == pytest.approx(MATPOWER_COSTS[name], abs=1e-3)


@pytest.mark.parametrize(
    ("table", "header"),
    [
        ("lines", "FromBusID,ToBusID,ResistancePU,ReactancePU"),
        ("lines", "BusNumFrom,BusNumTo,Line R,Line X"),
        ("lines", "fromnode,tonode,r_pu,x_pu"),
        ("lines", "Sending bus,Receiving bus,Series resistance (p.u.),Series reactance (p.u.)"),
        ("lines", "bus1,bus2,R (pu on 100 MVA base),X (pu on 100 MVA base)"),
        ("lines", "NODE_A,NODE_B,branch_r,branch_x"),
        ("generators", "GenID,ConnNode,PgMax,Marg. cost"),
        ("generators", "Unit code,Busbar No.,Max MW,Offer price ($/MWh)"),
        ("loads", "LoadNum,BusNum,P Constant MW,Q Constant MVAR"),
        ("loads", "idx,Node name,Load (MW),Load (MVAr)"),
        ("loads", "uid,bus_idx,MW,Mvar"),
        ("buses", "BusNum,NomkV"),
    ],
)
def test_headers_in_any_joining_of_words(table, header):
    assert opened(renamed(table, header)) == PLAIN


SAME_GRID = {
    "demand at buses, in kW": {
        "buses": "Node;Demand [kW];Demand [kvar]\n1;;\n2;0;0\n3;64000;18000\n4;47000;12000",
        "loads": None,
    },
    "demand at buses, and no rows of loads": {
        "buses": "bus,QD,PD\n1,0,0\n2,0,0\n3,18,64\n4,12,47",
        "loads": "id,bus,p",
    },
    "a power factor": {
        "loads": f"bus,p,pf\n3,64,{64 / math.hypot(64, 18)}\n4,47,{47 / math.hypot(47, 12)}"
    },
    "costs by id, in another order": FREE | {"Generator costs": "gen,c2,c1\nG2,0,43\nG1,0,21"},
    "costs by bus": FREE | {"costs": "bus,Price [$/kWh]\n2,0.043\n1,0.021"},
    "costs with ids of their own": {
        "generators": "id,bus,p_max\n1,1,130\n2,2,90",
        "GCost": "idx,gen,c1\n1,2,43\n2,1,21",
    },
    "costs over a column of zeros": {
        "generators": "id,bus,p_max,cost\nG1,1,130,0\nG2,2,90,0",
        "offers": "unit,cost\nG1,21\nG2,43",
    },
    "gencost in another order": FREE | {"gencost": "c0,c1,n,model,Who\n0,21,2,2,me\n0,43,2,2,you"},
    "a curve in gencost": FREE | {"gencost": "1,0,0,2,0,0,100,2100\n2,0,0,2,43,0"},
    "fuel and heat rate": {
        "generators": "bus,p_max,Fuel price $/MMBtu,Heat rate,VOM\n1,130,2,9000,3\n2,90,4,10000,3"
    },
    "a curve of heat rates": {
        "generators": "bus,p_max,Fuel Price,Output_pct_0,Output_pct_1,HR_avg_0,HR_incr_1\n"
        "1,130,3,0.5,1,7000,7000\n2,90,5,0.4,1,8600,8600"
    },
    "transformers on their own base": TWO_LINES
    | {"Trafos": "HV bus,LV bus,r,x,Own base power\n1,3,0.042,0.22,200\n1,2,0.009,0.05,50"},
    "transformers with the lines' ids": {
        "lines": "id,from,to,r,x\nA,2,4,0.014,0.07\nB,3,4,0.03,0.14",
        "xfmr": "id,Bus Number Winding 1,Bus Number Winding 2,r,x,tap\n"
        "A,1,3,0.021,0.11,0\nB,1,2,0.018,0.1,1",
    },
    "another base in the header": {
        "lines": lines("from,to,R (pu @ 10MVA),X (% on 10 MVA)", lambda r, x: (r / 10, x * 10))
    },
    "ohm per mile and a length in km": {
        "lines": lines(
            "from,to,R [ohm/mi],X [Ω/mi],Length (km)",
            lambda r, x: (r * OHMS / 10, x * OHMS / 10, 16.09344),
        )
    },
    "ohm with the voltage beside it": {
        "buses": None,
        "lines": lines("from,to,r_ohm,x_ohm,Voltage", lambda r, x: (r * OHMS, x * OHMS, 132)),
    },
    "a complex impedance": {"lines": lines("from,to,Impedance", lambda r, x: [f"{r} + j{x}"])},
    "susceptance that is 1/x": {"lines": lines("from,to,r,x,b", lambda r, x: (r, x, -1 / x))},
    "buses called by name": {
        "buses": "id,name\n1,Quarry\n2,Dock\n3,Mill\n4,Farm",
        "loads": "bus,p,q\nMill,64,18\nfarm,47,12",
    },
    "an index from 0": {
        "buses": "index,name\n0,Spare\n1,Quarry\n2,Dock\n3,Mill\n4,Farm",
    },
    "circuits and units that count within buses": {
        "generators": "bus,id,p_max,cost\n1,1,30,21\n1,2,100,21\n2,1,90,43",
        "lines": lines("from,to,r,x,id", lambda r, x: (r, x, "A")),
    },
    "a status in words": {
        "generators": "bus,p_max,cost,Unit Status\n1,130,21,Closed\n2,90,43,Closed\n3,50,1,Open"
    },
    "a status the other way round": {
        "generators": "bus,p_max,cost,Retired\n1,130,21,no\n2,90,43,\n3,50,1,yes"
    },
    "an isolated bus": {
        "buses": "bus,type,Pd,Qd\n1,3,0,0\n2,2,0,0\n3,1,64,18\n4,1,47,12\n5,4,9,0",
        "loads": None,
    },
}


@pytest.mark.parametrize("name", SAME_GRID)
def test_other_layouts_of_the_same_grid(name):
    assert costs_as_matpower(opened(SAME_GRID[name]))


@pytest.mark.parametrize(
    ("header", "cell", "column", "value"),
    [
        ("B/2", 0.01, "charging", 0.02),
        ("Max I [kA]", 0.5, "rating", math.sqrt(3) * 132 * 0.5),
        ("Charging MVAR", 5, "charging", 0.05),
        ("Cont Rating", 75, "rating", 75),
        ("b [nF at 50 Hz]", 400, "charging", 2 * math.pi * 50 * 400e-9 * OHMS),
    ],
)
def test_columns_of_lines_that_are_worked_out(header, cell, column, value):
    grid = opened(with_column("lines", header, *[cell] * 4), ["lines.r=r [pu]", "lines.x=x [pu]"])
    assert grid.lines[column].tolist() == pytest.approx([value] * 4)


def test_shunts_and_taps_in_tables_of_their_own():
    more = {"shunts": "bus,Bs,status\n3,5,1\n3,7,1\n4,9,0", "transformers": "from,to,tap\n1,3,0.98"}
    assert opened(more) == PLAIN.apply(["buses.3.shunt_b=12", "lines.1-3.tap=0.98"])


def test_workbooks_in_a_zip_and_beside_their_csv_files():
    books = {
        f"{name}.xlsx": workbook_bytes({"Sheet1": pd.read_csv(io.StringIO(text))})
        for name, text in TABLES.items()
    }
    assert read_study(pack(books), "My grid.zip").base == PLAIN
    assert read_files(books | files_of({})).base == PLAIN


def test_pypsas_tables_are_in_ohm_however_they_come():
    folder = DATA / "pypsa" / "pypsa_ohms"
    book = workbook_bytes({path.stem: pd.read_csv(path) for path in folder.iterdir()})
    loose = {path.name: path.read_bytes() for path in folder.iterdir()}
    zipped = pack({f"network/{name}": data for name, data in loose.items()})
    for files in ({"network.xlsx": book}, {"network.zip": zipped}, loose):
        assert costs_as_matpower(read_files(files).base)


@pytest.mark.parametrize("has_headers", [True, False])
@pytest.mark.parametrize("make", [case30, case30pwl])
def test_matpowers_tables_are_read_as_its_case_is(make, has_headers):
    case = make() | {"baseMVA": 50.0}
    case["gen"][1, 10:16] = [0, 80, -20, 60, -10, 30]  # a capability curve
    case["gen"][2, 7] = case["branch"][3, 5] = 0
    files = {"baseMVA.csv": b"50"}
    for name in ("bus", "gen", "branch", "gencost"):
        header = COLUMNS.get(name, ("MODEL", "STARTUP", "SHUTDOWN", "NCOST", "COST"))
        text = io.StringIO()
        np.savetxt(
            text, case[name], "%.17g", ",", header=",".join(header) * has_headers, comments=""
        )
        files[f"{name}.csv"] = text.getvalue().encode()
    assert read_files(files).base == opf.load(case).edit("grid.name", "My grid")


def test_hvdc_links_and_their_costs_as_matpowers_tables():
    links = {"dcline": [[1, 4, 1, 0, 0, 0, 0, 1, 1, 0, 30, -5, 5, -5, 5, 1, 0.02]]}
    links["dclinecost"] = [[2, 0, 0, 2, 3, 0]]
    files = {path.name: path.read_bytes() for path in (LAYOUTS / "matpower_tables").iterdir()}
    files |= {f"{name}.csv": str(row)[1:-1].encode() for name, [row] in links.items()}
    link = read_files(files).base.dc_lines.loc["1-4"]
    assert link[["p_max", "q_to_min", "loss_rate", "cost"]].tolist() == [30, -5, 0.02, 3]


def test_with_no_costs_anywhere_the_default_is_stated():
    grid = opened(FREE)
    assert grid.generators["cost"].tolist() == [1, 1]
    assert "cost 1 $/MWh" in grid.notes[0]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (FREE | {"costs": "gen,cost\nG1,21\nG7,43"}, "There is no generator 'G7'"),
        (FREE | {"costs": "gen,cost\nG1,21"}, "row G2, column cost: the cost is blank"),
        (FREE | {"costs": "cost\n21\n43\n50"}, "3 rows cannot be matched with the 2 generators"),
        (FREE | {"gencost": "model,startup,shutdown,n,c2,c1,c0\n2,0,0,2,0,21,0"}, "Make n 3"),
        (renamed("lines", "from,to,r [ohm/km],x [ohm/km]"), "without a length"),
        ({"generators": "id,bus,p_max,cost\nG1,1,130,21\nG1,2,90,43"}, "G1 appears twice"),
        ({"shunts": "bus,bs\n9,5"}, "bus 9 does not exist"),
    ],
)
def test_layouts_that_do_not_add_up_are_refused(changes, cause):
    assert cause in str(refusal(changes))
