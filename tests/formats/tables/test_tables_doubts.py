"""A guess needs evidence from a header. Values alone raise a question or a serious note."""

import math

import pandas as pd
import pytest
from pypower.case14 import case14

import opf
from opf.formats.account import account
from opf.formats.files import read_files
from opf.formats.matpower.columns import COLUMNS
from tests.support.tables import (
    TABLES,
    costs_as_matpower,
    lines,
    opened,
    refusal,
    renamed,
    with_column,
)

PLAIN = opened({})
OHMS = 132**2 / 100
FREE = "id,bus,p_max,{}\nG1,1,130,1.04\nG2,2,90,1.02"
FEEDER = {"buses": "id,kV\n1,11\n2,11\n3,11\n4,11"}
IN_OHM = lines("from,to,R,X", lambda r, x: (r * OHMS, x * OHMS))
NAMEPLATE = {
    "lines": "from,to,r,x\n2,4,0.014,0.07\n3,4,0.03,0.14",
    "transformers": "from,to,Rated MVA,r,x\n1,3,200,0.042,0.22\n1,2,400,0.072,0.4",
}


def serious(grid):
    return " ".join(account(grid).serious)


@pytest.mark.parametrize(
    ("table", "header", "cells"),
    [
        ("lines", "Buried", (1, 0, 0, 0)),
        ("lines", "Crosses water", ("no", "yes", "yes", "yes")),
        ("generators", "AGC enabled", (True, False)),
        ("generators", "Reactive control", (1, 0)),
        ("generators", "Remarks", ("", "out of service")),
        ("loads", "Sheddable", (0, 1)),
    ],
)
def test_unknown_flags_switch_nothing_off_and_say_so(table, header, cells):
    grid = opened(with_column(table, header, *cells))
    assert grid == PLAIN
    assert header in serious(grid)


@pytest.mark.parametrize("header", ["vm_pu", "Xq", "Droop"])
def test_lone_numbers_are_not_guessed_to_be_costs(header):
    changes = {"generators": FREE.format(header)}
    assert refusal(changes).mapping == {f"generators.{header}": "ignore"}
    assert "pu/MWh" not in str(
        refusal({"generators": FREE.format("vm_pu")}, ["generators.vm_pu=cost"])
    )


def test_lone_numbers_are_not_guessed_to_be_ratings():
    changes = with_column("lines", "Spans", 12, 30, 7, 9)
    grid = opened(changes, refusal(changes).mapping)
    assert grid == PLAIN
    assert "'Spans' gave no rating" in serious(grid)


# The tables, words of the question, and the answer that only the user can give.
NO_GUESS = [
    (renamed("lines", "from,to,Wirkanteil,x"), "resistance", ["lines.Wirkanteil=r"]),
    (renamed("loads", "id,bus,Priority,q"), "demand (p)", ["loads.Priority=p"]),
    (
        {"buses": "id,Pd,Zork\n1,0,0\n2,0,0\n3,64,18\n4,47,12", "loads": None},
        "reactive demand",
        ["buses.Zork=q"],
    ),
    (
        renamed("generators", "id,bus,p_max,Cost in the first year"),
        "may hold it",
        ["generators.#4=cost"],
    ),
    (
        {"loads": "bus,p [pu],q [pu]\n3,0.64,0.18\n4,0.47,0.12"},
        "'p_max' in generators has no unit",
        ["settings.power_unit=MW"],
    ),
    (with_column("lines", "rating [pu]", 2, 2, 3, 3), "far larger", ["settings.power_unit=MW"]),
    ({"lines": IN_OHM}, "too large for pu", ["lines.R=r [ohm]", "lines.X=x [ohm]"]),
    (
        {"lines": lines("from,to,R,X", lambda r, x: (r * 100, x * 100))},
        "[%]",
        ["lines.R=r [%]", "lines.X=x [%]"],
    ),
    (
        FEEDER
        | {"loads": "bus,PL (kW),QL (kVAr)\n3,64000,18000\n4,47000,12000"}
        | {"lines": lines("from,to,R,X", lambda r, x: (r * 1.21, x * 1.21))},
        "feeder",
        ["lines.R=r [ohm]", "lines.X=x [ohm]"],
    ),
    (
        {"lines": lines("from,to,R [ohm],X [ohm],B", lambda r, x: (r * OHMS, x * OHMS, 1e-4))},
        "no unit is given for 'B'",
        ["lines.B=b [µS]"],
    ),
    (
        {"loads": "bus,p,Mills (MW),q\n3,60,4,18\n4,47,,12"},
        "may be more of it",
        ["loads.p=p [MW]", "loads.Mills=p"],
    ),
    (
        {"lines": TABLES["lines"].partition("\n")[2]},
        "no header row",
        ["lines.#1=from_bus", "lines.#2=to_bus", "lines.#3=r", "lines.#4=x"],
    ),
]


@pytest.mark.parametrize(("changes", "words", "answer"), NO_GUESS)
def test_values_alone_raise_a_question_with_no_guess(changes, words, answer):
    error = refusal(changes)
    assert words in str(error)
    assert error.mapping == {}
    assert costs_as_matpower(opened(changes, answer))


@pytest.mark.parametrize(
    "changes",
    [
        {"lines": lines("from,to,R,X [ohm]", lambda r, x: (r * OHMS, x * OHMS))},
        {"lines": "Cables in pu on 25 MVA\n" + lines("from,to,r,x", lambda r, x: (r / 4, x / 4))},
        {"lines": lines("from,to,r,x", lambda r, x: (r / 4, x / 4)), "about": "Our base:,25 MVA"},
        {"generators": "bus,p_max,cost,Zustand\n1,130,21,ein\n2,90,43,ein\n3,50,1,aus"},
        {"generators": None, "loads": None}
        | {"Werke": "bus,Pmax,cost,Ort\n1,130,21,a\n2,90,43,b"}
        | {"Lasten": "Knoten,Wirkleistung [MW],Blindleistung [Mvar]\n3,64,18\n4,47,12"},
    ],
)
def test_a_guess_from_words_gives_the_right_grid(changes):
    assert costs_as_matpower(opened(changes, refusal(changes).mapping))


@pytest.mark.parametrize("header", ["Bc/2", "Ysh/2", "Half of the line's charging susceptance"])
def test_half_of_the_charging_is_doubled(header):
    changes = with_column("lines", header, *[0.01] * 4)
    assert set(opened(changes, refusal(changes).mapping).lines["charging"]) == {0.02}


def test_units_joined_to_a_length():
    changes = {"lines": lines("from,to,r_ohm_km,x_ohm_km,b_us_km,km", lambda r, x: (r, x, 3, 20))}
    charging = opened(changes, refusal(changes).mapping).lines["charging"]
    assert charging.tolist() == pytest.approx([60e-6 * OHMS] * 4)


@pytest.mark.parametrize("header", ["Ampacity", "I max", "Rated current"])
def test_a_current_needs_its_unit(header):
    changes = with_column("lines", header, *[400] * 4)
    assert "rating [kA]" in str(refusal(changes, {f"lines.{header}": "rating"}))
    grid = opened(changes, {f"lines.{header}": "rating [A]"})
    assert grid.lines["rating"].tolist() == pytest.approx([math.sqrt(3) * 132 * 0.4] * 4)


def test_a_nameplate_rating_leaves_the_base_open():
    mapping = refusal(NAMEPLATE).mapping
    assert "own rating" in str(refusal(NAMEPLATE, mapping))
    mapping |= {f"transformers.{name}": f"{name} [pu of rating]" for name in "rx"}
    assert costs_as_matpower(opened(NAMEPLATE, mapping))


def test_a_mapping_never_replaces_demand_in_silence():
    changes = {"loads": "bus,Pd,Mills (kW),q\n3,60,4000,18\n4,47,0,12"}
    assert "'Pd' may be more of it" in str(refusal(changes, ["loads.Mills=p"]))
    assert "the same unit" in str(refusal(changes, ["loads.Mills=p", "loads.Pd=p"]))


def test_unlabelled_powers_that_fit_those_in_pu_are_pu():
    changes = {
        "generators": "bus,p_max,cost\n1,1.3,2100\n2,0.9,4300",
        "loads": "bus,p [pu],q\n3,0.64,0.18\n4,0.47,0.12",
    }
    assert costs_as_matpower(opened(changes))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (FEEDER, "often in ohm"),
        (with_column("generators", "status", "yes", ""), "blank status"),
        (with_column("lines", "rating", 0, 0, 0, 0), "allows no flow"),
    ],
)
def test_our_own_headers_open_with_a_serious_note(changes, words):
    assert words in serious(opened(changes))


def test_a_base_power_with_its_unit_in_a_small_sheet():
    changes = {"lines": lines("from,to,r,x", lambda r, x: (r / 10, x / 10))}
    assert costs_as_matpower(opened(changes | {"info": "What,Value\nSbase (MVA),10\nf,50"}))


@pytest.mark.parametrize("form", ["numbered", "numbered with an index", "with more columns"])
def test_matpowers_tables_as_pandas_saves_them(form):
    files = {}
    for name in ("bus", "gen", "branch", "gencost"):
        frame = pd.DataFrame(case14()[name])
        if form == "with more columns":
            names = COLUMNS.get(name, ["model", "startup", "shutdown", "n", "c2", "c1", "c0"])
            frame.columns = names[: frame.shape[1]]
            frame = frame.assign(lat=frame.index, lon=3) if name == "bus" else frame
        files[f"{name}.csv"] = frame.to_csv(index="index" in form).encode()
    assert opf.solve(read_files(files).base).cost == pytest.approx(8081.53, abs=0.01)


@pytest.mark.parametrize(
    ("table", "text", "header"),
    [
        ("loads", "bus,Evening peak (MW),q\n3,70,18\n4,50,12", "Evening peak"),
        ("loads", "bus,p,Mills (MW)\n3,70,5\n4,50,2", "Mills"),
        ("generators", "id,p_max,Running costs 2030\nG1,130,5\nG2,90,6", "Running costs"),
        ("lines", "from,to,Ampacity\n1,2,400", "Ampacity"),
    ],
)
def test_a_replaced_table_does_not_keep_what_a_header_may_hold(table, text, header, tmp_path):
    (tmp_path / "new.csv").write_text(text)
    with pytest.raises(opf.InputError, match=f"(?s){header}.*Rename the header"):
        opf.replace_table(PLAIN, table, tmp_path / "new.csv")


def test_unknown_numbers_in_a_replaced_table_get_a_serious_note(tmp_path):
    (tmp_path / "new.csv").write_text("id,p_max,Staff\nG1,130,5\nG2,90,6")
    assert "keeps its cost" in serious(opf.replace_table(PLAIN, "generators", tmp_path / "new.csv"))


def test_a_profile_headed_by_bare_bus_numbers_is_told_the_form(tmp_path):
    (tmp_path / "day.csv").write_text("hour,3,4\n1,64,47\n2,30,20")
    with pytest.raises(opf.InputError, match="head the column 'bus 3'"):
        opf.day(PLAIN, tmp_path / "day.csv")


def test_a_faulty_cell_does_not_make_the_first_row_a_header():
    assert "no header row" in str(refusal({"lines": "1,2,n/a,0.1\n1,3,0.021,0.11"}))
