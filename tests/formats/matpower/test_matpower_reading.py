"""What the fields of a case become, and what is noted or refused."""

import io
import struct
import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pypower.case9 import case9
from scipy.io import savemat
from scipy.sparse import csc_array

from opf import InputError
from opf.formats import matpower
from opf.formats.matpower import matfile, read_case, read_m, read_mat
from tests.support import CASES

PLAIN = (CASES / "plain.m").read_text()
BY_HAND = (CASES / "typed_by_hand.m").read_text("utf-8")
DC_LINE = "mpc.dcline = [1 4 1 0 0 0 0 1 1 -10 20 -1 2 -3 4 1 0.2];"
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=300)


def plain_with(statements=""):
    return read_m(f"{PLAIN}define_constants;\n{statements}".encode(), "case")


def mat_bytes(variables, **options):
    file = io.BytesIO()
    savemat(file, variables, **options)
    return file.getvalue()


def test_rows_are_named_and_sentinels_become_blanks():
    grid = plain_with("""
        mpc.branch = [mpc.branch; mpc.branch(1, :); mpc.branch(1, :)];
        mpc.branch(6, [F_BUS T_BUS]) = [2 1];
        mpc.branch(:, [RATE_A TAP ANGMIN ANGMAX]) = [
            0 0 0 0; 1e10 1.1 -360 360; 50 0 0 360; 0 0 -360 0; 0 0 -5 400; 0 0 -400 5];
        mpc.bus(1, [VA BASE_KV]) = [7 0];
        mpc.gen(:, QMAX) = [Inf; 1e99];
    """)
    lines, nan = grid.lines, np.nan
    assert list(lines.index) == ["1-2", "1-3", "2-4", "3-4", "1-2#2", "2-1"]
    assert [*grid.generators.index, *grid.loads.index] == ["G1", "G2", "D3", "D4"]
    np.testing.assert_equal(lines["rating"].to_numpy(), [nan, nan, 50, nan, nan, nan])
    np.testing.assert_equal(lines["angle_min_deg"].to_numpy(), [nan, nan, 0, nan, -5, nan])
    np.testing.assert_equal(lines["angle_max_deg"].to_numpy(), [nan, nan, nan, 0, nan, 5])
    np.testing.assert_equal(grid.buses["reference_deg"].to_numpy(), [7, nan, nan, nan])
    assert list(lines["tap"]) == [1, 1.1, 1, 1, 1, 1]
    assert grid.get("buses.1.base_kv") is None
    assert grid.generators["q_max"].isna().all()
    assert grid.notes == ()


def test_costs_of_any_degree_and_reactive_costs():
    costs = "[2 0 0 5 5 4 3 2 1; 2 0 0 1 9 8 8 8 8; 2 0 0 2 6 7 0 0 0; 1 0 0 2 -5 1 5 2 NaN]"
    first, second = plain_with(f"mpc.gencost = {costs};").generators.to_dict("records")
    names = ["cost_fixed", "cost", "cost_quadratic", "cost_higher", "q_cost", "q_cost_points"]
    assert [first[name] for name in names] == [1 + 7, 2, 3, "4; 5", 6, ""]
    assert [second[name] for name in names] == [9, 0, 0, "", 0, "-5 1; 5 2"]


def test_a_negative_dc_limit_holds_after_the_losses():
    link = plain_with(DC_LINE).dc_lines.loc["1-4"]
    assert link["p_min"] - (1 + 0.2 * link["p_min"]) == pytest.approx(-10)
    assert list(link[["p_max", "q_from_min", "q_to_max"]]) == [20, -1, 4]


@pytest.mark.parametrize(
    ("statements", "note"),
    [
        ("mpc.gencost = [];", "given the cost 1 $/MWh"),
        ("mpc.bus(1, BUS_TYPE) = PV;", "no reference bus"),
        ("mpc.A = [1 0]; mpc.u = 3;", "extra constraints, in mpc.A and mpc.u"),
        ("mpc.reserves.req = 60;", "reserves"),
        ("mpc.if.map = [1 2];", "interface limits"),
        ("mpc.userfcn.formulation = 'mine';", "callbacks"),
        ("mpc.genCost = [1 2];", "not used: 'genCost'"),
        ("mpc.bus_name = {'a'; 'b'};", "bus_name was left out"),
        ("mpc.gen(2, [PMIN PMAX]) = [-9 0];", "flexible load G2"),
        ("mpc.version = '1';", "no angle limits"),
        (DC_LINE, "toggle_dcline"),
    ],
)
def test_what_is_assumed_or_left_out_is_noted(statements, note):
    (found,) = plain_with(statements).notes
    assert note in found


@pytest.mark.parametrize(
    ("statements", "cause"),
    [
        ("mpc.baseMVA = 0;", "mpc.baseMVA: it must be one number above 0"),
        ("mpc.version = '3';", "mpc.version"),
        ("mpc.bus = 'none';", "mpc.bus: it must be a table"),
        ("mpc.bus(:, VMIN) = [];", "12 numbers, and need 13"),
        ("mpc.bus(2, BUS_TYPE) = 7;", "row 2, column BUS_TYPE"),
        ("mpc.bus(2, BUS_I) = 2.5;", "a whole number"),
        ("mpc.bus(4, BUS_I) = 3;", "3 appears twice"),
        ("mpc.branch(3, RATE_A) = NaN;", "row 3, column RATE_A"),
        ("mpc.gen(2, GEN_BUS) = 9;", "bus 9 does not exist"),
        ("mpc.gen(2, PC2) = 9;", "capability curve"),
        ("mpc.gencost(2, :) = [];", "1 rows for 2 generators"),
        ("mpc.gencost(2, MODEL) = 3;", "row 2, column MODEL"),
        ("mpc.gencost(2, NCOST) = 4;", "more than the 3 numbers"),
        ("mpc.gencost = [1 0 0 3 0 0 1 9 2 10; 2 0 0 1 0 0 0 0 0 0];", "not convex"),
        (DC_LINE + "mpc.dclinecost = [1 0 0 3 0 0 9 9 20 90];", "straight curve"),
    ],
)
def test_bad_tables_are_refused(statements, cause):
    with pytest.raises(InputError) as caught:
        plain_with(statements)
    assert cause in str(caught.value)


def test_problems_in_several_tables_come_at_once():
    with pytest.raises(InputError) as caught:
        plain_with("mpc.gencost(1, MODEL) = 0; mpc.gen(2, GEN_BUS) = 9; mpc.bus(1, VMIN) = 2;")
    assert [each.table for each in caught.value.problems] == ["mpc.gencost", "buses", "generators"]


def test_version_1_has_results_where_version_2_has_limits():
    source = PLAIN.replace("mpc.version = '2';", "").replace("mpc.", "")
    source = source.replace("mpc =", "[baseMVA, bus, gen, branch, areas, gencost] =")
    source += "branch(:, 12:15) = 5; gen(:, 11:14) = 3; areas = [1 1];\nreturn;\n"
    grid = read_m(source.encode(), "case")
    assert grid == plain_with()
    assert grid.notes == ()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, line_end):
    grid = read_m(BY_HAND.replace("\n", line_end).encode(encoding), "case")
    names = ["Älvkarleby; north", "St John's 50% stage", "<b>Mill</b> *A* $x$", "=1+1"]
    assert list(grid.buses["name"]) == names
    assert list(grid.loads["p"]) == [90, 70]
    assert any("Western European" in note for note in grid.notes) == (encoding == "cp1252")


def test_a_stray_byte_in_a_comment_changes_nothing():
    data = BY_HAND.encode()
    assert read_m(data + b"% caf\xe9", "case") == read_m(data, "case")


def test_a_dictionary_may_hold_lists_and_is_not_changed():
    case = case9()
    grid = read_case(case, "case9")
    assert grid.loads["p"].sum() == 315
    assert (
        read_case({key: np.asarray(each).tolist() for key, each in case.items()}, "case9") == grid
    )
    np.testing.assert_equal(case, case9())
    with pytest.raises(InputError, match="no gen and branch"):
        read_case({"baseMVA": 100, "bus": case["bus"]}, "case9")


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("holder", ["mpc", "results", None])
def test_mat_files(holder, compressed):
    names = ["Älv", "", *"CDEFGHI"]
    case = case9() | {"bus_name": np.array(names, dtype=object), "A": csc_array(np.eye(2))}
    grid = read_mat(mat_bytes({holder: case} if holder else case, do_compression=compressed), "c")
    assert grid == read_case(case9() | {"bus_name": names}, "c")
    assert "extra constraints" in grid.notes[0]


def test_mat_files_that_cannot_be_read_say_what_to_do():
    with pytest.raises(InputError, match="several cases: 'a' and 'b'"):
        read_mat(mat_bytes({"a": case9(), "b": case9()}), "c")
    with pytest.raises(InputError, match="'-v7'"):
        read_mat(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM", "c")
    with pytest.raises(InputError, match="cut short"):
        read_mat(mat_bytes({"mpc": case9()})[:-20], "c")


def test_limits_on_size(monkeypatch):
    monkeypatch.setattr(matfile, "MOST_UNPACKED_BYTES", 10**6)
    for numbers in (np.zeros(200_000), np.zeros(200_000, dtype=np.uint8)):
        with pytest.raises(InputError, match="unpacks to more than 1 MB"):
            read_mat(mat_bytes({"x": numbers}, do_compression=True), "c")
    understated = zlib.compress(struct.pack("<2I", 14, 8) + bytes(10**7))
    with pytest.raises(InputError, match="damaged"):
        read_mat(mat_bytes({}) + struct.pack("<2I", 15, len(understated)) + understated, "c")
    monkeypatch.setattr(matpower, "MOST_FILE_BYTES", 10**6)
    with pytest.raises(InputError, match="has 2 MB, and the limit is 1"):
        read_m(b" " * 2 * 10**6, "c")


def opens_or_is_refused(read, data):
    try:
        return len(read(data, "case").buses) > 0
    except InputError as error:
        return bool(str(error))


def damaged(original, pieces):
    def damage(edits):
        data = bytearray(original)
        for at, length, piece in edits:
            data[at : at + (len(piece) if length is None else length)] = piece
        return bytes(data)

    edit = st.tuples(st.integers(0, len(original)), st.sampled_from([None, 0, 1, 9, 9999]), pieces)
    return st.lists(edit, min_size=1, max_size=4).map(damage)


WORDS = [
    *"[](){};:,'\"=-^%.0",
    "...",
    "end",
    "if",
    "else",
    "NaN",
    "Inf",
    "1e308",
    "-1",
    "[]",
    "mpc",
]
SCRIPT = BY_HAND + DC_LINE + "define_constants; if 1\nmpc.bus(:, [PD QD]) = mpc.bus(:, 3:4) / 2;end"
MAT = mat_bytes({"mpc": case9() | {"bus_name": np.array([*"abcdefghi"], dtype=object)}})


@pytest.mark.filterwarnings("error")
@seeded
@given(damaged(SCRIPT.encode(), st.sampled_from(WORDS).map(str.encode) | st.binary(max_size=3)))
def test_a_damaged_m_file_gives_our_own_error(data):
    assert opens_or_is_refused(read_m, data)


@pytest.mark.filterwarnings("error")
@seeded
@given(damaged(bytes(116) + MAT[116:], st.binary(min_size=1, max_size=4)))
def test_a_damaged_mat_file_gives_our_own_error(data):
    assert opens_or_is_refused(read_mat, data)
