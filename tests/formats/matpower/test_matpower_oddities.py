"""Unused fields, odd cost curves and PYPOWER's files. The costs are MATPOWER's."""

import importlib
from pathlib import Path

import pypower
import pytest

import opf
from opf.formats.matpower import read_case, read_m, read_py
from tests.support import DATA

IMPORTS = DATA / "imports"
PLAIN = (IMPORTS / "unused_field.m").read_text().partition("mpc.unit_tags")[0]
PYTHON = (IMPORTS / "pypower_file.py").read_text()


def from_m(text):
    return read_m(text.encode(), "case")


def from_py(text):
    return read_py(text.encode(), "case")


def before_costs(statement):
    return PLAIN.replace("mpc.gencost", f"{statement}mpc.gencost")


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("unused_field.m", 2360.894),
        ("repeated_point.m", 2294.3661),  # at its default tolerances, MATPOWER stops 0.003 short
        ("dc_cost_curve.m", 2347.972),
        ("pypower_file.py", 2360.894),
    ],
)
def test_cost_is_matpowers(name, cost):
    assert opf.solve(opf.load(IMPORTS / name)).cost == pytest.approx(cost, abs=2e-3)


@pytest.mark.parametrize(
    "statement",
    [
        "mpc.extra = ['coal'; 'gas ']; ",
        "mpc.extra = [1 2 3\n 4 5\n];\n",
        "mpc.extra = struct('a', {1, 2}), ",
        "mpc.extra{2} = 'x]';\n",
        "mpc.extra(1).name = \"a\"; mpc.extra(2).name = 'b';",
        "mpc.extra.when = datestr(now)\n",
        "mpc.extra = @(x) x(end) + 1;",
        "if 1, mpc.extra = 1 + 2i; end\n",
    ],
)
def test_an_unused_field_may_hold_anything(statement):
    grid = from_m(before_costs(statement))
    assert grid == from_m(PLAIN)
    assert grid.notes == ("These fields of the case are not used: 'extra'.",)


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("mpc.extra = [1 'a';\n", "bracket from line 20 is never closed"),
        ("mpc.extra = 2; mpc.extra = rand(1); mpc.baseMVA = mpc.extra;", "'extra' from line 20"),
        ("mpc.dcline = [1 'a'];", "only numbers"),
    ],
)
def test_skipping_a_field_hides_nothing_that_is_used(statement, words):
    with pytest.raises(opf.InputError, match=words):
        from_m(before_costs(statement))


def curve(*points):
    row = f"1 0 0 {len(points) // 2} {' '.join(map(str, points))}"
    return f"[{row}]"


def test_repeated_points_are_dropped_and_a_jump_is_named():
    def with_curve(*points):
        return from_m(f"{PLAIN}mpc.gencost(2, 1:{4 + len(points)}) = {curve(*points)};")

    grid = with_curve(0, 0, 0, 0, 90, 900, 90, 900)
    assert grid.get("generators.G2.cost_points") == "0 0; 90 900"
    assert "row 2" in grid.notes[0]
    assert with_curve(5, 70, 5, 70).get("generators.G2.cost_fixed") == 70
    with pytest.raises(opf.InputError, match=r"row 2.*two costs at the output 30"):
        with_curve(0, 0, 30, 500, 30, 600, 90, 3000)


def test_a_straight_dc_curve_is_a_linear_cost():
    text = (IMPORTS / "dc_cost_curve.m").read_text()
    grid = from_m(f"{text}mpc.dclinecost = {curve(-30, -50, 0, 10, 0, 10, 30, 70)};")
    assert grid.dc_lines.loc["1-4", ["cost", "cost_fixed"]].tolist() == [2, 10]


@pytest.mark.parametrize(
    "path", sorted(Path(pypower.__file__).parent.glob("case[0-9]*.py")), ids=lambda path: path.stem
)
def test_pypowers_own_files_read_as_they_run(path):
    case = getattr(importlib.import_module(f"pypower.{path.stem}"), path.stem)()
    assert opf.load(path) == read_case(case, path.stem)


@pytest.mark.parametrize(
    "statements",
    [
        'ppc["bus"][:, [PD, QD]] /= 2',
        'bus = ppc["bus"]; bus[2:, 2] = bus[2:, 2] * 1e3 / 2**2',
        'gen = ppc["gen"]; column = gen[:, PMAX]; column += 5; ppc["branch"][-1, 5] = np.inf',
        'ppc["gencost"] = np.array([(2, 0, 0, 2, +7, 0), (2, 0, 0, 2, -1, 0)], dtype=float)',
        'ppc["bus_name"] = ["a", "b", "c", "d"]; ppc["tags"] = sorted({1, 2})',
    ],
)
def test_statements_do_what_python_does(statements):
    imports = "import numpy as np\nfrom pypower.idx_bus import *\nfrom pypower.idx_gen import *\n"
    text = imports + PYTHON.replace("return ppc", f"{statements}\n    return ppc")
    names = {}
    exec(text, names)
    assert from_py(text) == read_case(names["pypower_file"](), "case") != from_py(PYTHON)


def test_a_dictionary_with_no_function():
    body = [line[4:] for line in PYTHON.splitlines() if line.startswith("    ")][:-1]
    assert from_py("\r\n".join(body)) == from_py(PYTHON)


def test_no_python_is_run(tmp_path):
    mark = tmp_path / "mark"
    write = f"open({str(mark)!r}, 'w')"
    from_py(PYTHON.replace("return", f"ppc['note'] = {write}\n    return"))
    for text in (f"{write}\n{PYTHON}", PYTHON.replace("100.0", write)):
        with pytest.raises(opf.InputError, match=r"Line \d+: .*is not run.*opf\.load"):
            from_py(text)
    assert not mark.exists()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PYTHON.replace("0.018, ", ""), "differ in length"),
        (PYTHON.replace("return ppc", "for i in x: pass"), "'for i in x:' cannot be read"),
        (PYTHON.replace("])", "]", 1), "not Python"),
        (PYTHON + "def other(): pass", "Name the file after one"),
        ("a = array([1, 1])\n" + "a = array([a, a])\n" * 60, "more than 20,000,000 numbers"),
        ("a = " + "-" * 50_000 + "1", "nested too deep"),
        ("#" * 3_000_001, "limit for Python"),
    ],
    ids=range(7),
)
def test_bad_python_is_refused_with_its_cause(text, words):
    with pytest.raises(opf.InputError, match=words):
        from_py(text)
