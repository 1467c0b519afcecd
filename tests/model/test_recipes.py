"""The architecture's recipes, followed step by step in a copy of the package."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PIECES = Path(__file__).with_name("recipes")

PRELUDE = """
import json, opf
from opf.cli import main
from opf.studies.limits import constraint_rows

def tried(call):
    try:
        return call()
    except NotImplementedError as error:
        return str(error)
"""
# One bus needs 100 MW. The generator asks 50 $/MWh, and the feeder 20 $/MWh for up to 30 MW.
WITH_FEEDER = """
grid = opf.Network(
    buses={"id": ["1"]},
    generators={"id": ["G"], "bus": ["1"], "p_max": [80], "cost": [50]},
    loads={"id": ["D"], "bus": ["1"], "p": [100]},
    feeders={"id": ["F"], "bus": ["1"], "p_max": [30], "cost": [20]},
)
"""
FEEDER_PHYSICS = """
def _feeders(grid, _, results):
    feeders, p = table_of(grid, "feeders"), results["feeders"]["p"]
    exceeds = _per_unit(grid, {"the limit": _outside(p, 0, feeders["p_max"])})
    return Recomputed({"bus": p}, {"cost": feeders["cost"] * p}, exceeds)

_COMPONENTS["ac"]["feeders"] = _feeders
"""
LOSSLESS_PHYSICS = """
def _lossless_lines(grid, connections, results):
    lines, base, angle = table_of(grid, "lines"), grid.settings["base_power"], results["buses"]
    start, end = (angle["angle_rad"][connections.bus["lines", n]] for n in ("from_bus", "to_bus"))
    p = base * (start - end) / lines["x"]
    exceeds = {"the rating": (abs(p) - lines["rating"]) / base}
    return Recomputed({"from_bus": -p, "to_bus": p}, {"p_from": p, "p_to": -p}, exceeds)

_COMPONENTS["lossless"] = {
    "buses": lambda *_: Recomputed({}, {}, {}),
    "generators": _active_generators,
    "loads": _active_loads,
    "lines": _lossless_lines,
}
"""


class Copy:
    def __init__(self, folder):
        self.folder, self.touched = folder, set()
        shutil.copytree(ROOT / "opf", folder / "opf")

    def add(self, path, piece):
        self.touched.add(re.sub(r"\w+\.py", "NAME.py", path))
        shutil.copy(PIECES / piece, self.folder / "opf" / path)

    def change(self, path, old, new):
        """With no `old`, `new` goes at the end."""
        file = self.folder / "opf" / path
        text = file.read_text("utf-8")
        assert old in text
        file.write_text(text.replace(old, new) if old else text + new, "utf-8")
        self.touched.add(path)

    def printed(self, script):
        command = [sys.executable, "-c", PRELUDE + script]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return [json.loads(line) for line in done.stdout.splitlines()]

    def answers(self, setup, *calls):
        return self.printed(
            setup + "".join(f"\nprint(json.dumps(tried(lambda: {c})))" for c in calls)
        )


def files_in_steps(heading):
    """The files that a recipe's numbered steps name."""
    text = (ROOT / "docs" / "architecture.md").read_text("utf-8").partition(f"### {heading}\n")[2]
    steps = re.search(r"^1\. .*?\n\n", text, re.S | re.M)[0]
    return set(re.findall(r"`([\w/]+\.py)`", steps))


def test_a_component_is_refused_by_each_part_until_that_is_told_of_it(tmp_path):
    copy, solve = Copy(tmp_path), "opf.solve(grid).cost"

    copy.add("network/components/feeder.py", "network_feeder.py")
    copy.change("network/components/__init__.py", "dc_line", "dc_line, feeder")
    field = "    feeders: pd.DataFrame = field(default_factory=partial(_no_rows, 'feeders'))\n"
    copy.change("solver/solution.py", "    _point: Point", field + "    _point: Point")
    kept = [
        f"[opf.save(grid, '{f}'), opf.load('{f}') == grid]" for f in ("g.json", "g.xlsx", "g.zip")
    ]
    assert copy.answers(WITH_FEEDER, solve, "opf.save(grid, 'g.m')", *kept) == [
        "The model does not know the table feeders.",
        "The .m writer does not know the table feeders.",
        *[[[], True]] * 3,
    ]

    copy.add("model/components/feeder.py", "model_feeder.py")
    copy.change("model/components/__init__.py", "dc_line", "dc_line, feeder")
    refusals = copy.answers(WITH_FEEDER, solve, "opf.day(grid).summary")
    assert refusals == ["Counting does not know the table feeders."] * 2

    counting = "solver/checks/counting.py"
    copy.change(counting, '"storage")', '"storage", "feeders")')
    bought = 'per_island("FEEDERS", params["feeder_bus"], params["bought_max"])'
    copy.change(counting, "    supply = (\n", f"    supply = (\n        {bought} +\n")
    assert copy.answers(WITH_FEEDER, solve) == [
        "The physics check does not know the table feeders."
    ]

    copy.change("solver/checks/physics.py", "", FEEDER_PHYSICS)
    cost, feeder, worth, short, *refusals = copy.answers(
        WITH_FEEDER,
        solve,
        "opf.solve(grid).feeders.loc['F'].to_dict()",
        "opf.values(grid).rows.set_index('address')['d_cost'].to_dict()",
        "opf.solve(grid.edit('feeders.F.p_max', 15)).summary",
        "opf.certify(grid).gap",
        "opf.prices(grid).summary",
        "list(constraint_rows(opf.solve(grid)))",
    )
    assert cost == pytest.approx(30 * 20 + 70 * 50)
    assert feeder == pytest.approx({"p": 30, "cost": 600, "dual_p_max": 20 - 50})
    assert [worth["feeders.F.p_max"], worth["feeders.F.cost"]] == pytest.approx([-30, 30])
    assert "5 MW short" in short
    parts = ("The relaxation", "The merit order", "The balance")
    assert refusals == [f"{part} does not know the table feeders." for part in parts]
    (command,) = copy.printed("main(['solve', 'g.xlsx', '--json'])")
    assert command["feeders"][0]["p"] == pytest.approx(30)
    assert command["gap"] is None

    lifted = "proofs/statement.py"
    copy.change(lifted, '"storage")', '"storage", "feeders")')
    copy.change(lifted, "", 'POWERS["bought"] = "FEEDERS"\n')
    given = '(self.buses("FEEDERS", "feeder_bus"), power["bought"]),'
    copy.change(lifted, "given = [", f"given = [{given}")
    costs = "proofs/convex_costs.py"
    assert copy.answers(WITH_FEEDER, "opf.certify(grid).gap") == [
        "The relaxation's cost does not know the table feeders."
    ]
    copy.change(costs, '"storage")', '"storage", "feeders")')
    priced = 'stated.builder.add_cost(stated.power["bought"], *stated.values("FEEDERS", "tariff"))'
    copy.change(costs, "    _add_tolls(stated,", f"    {priced}\n    _add_tolls(stated,")
    outage = "opf.outages(grid.edit('loads.D.p', 60), 'feeders').rows['extra_cost'].tolist()"
    repair = "opf.diagnose(grid.edit('feeders.F.in_service', False)).repairs[0].edits"
    assert copy.answers(WITH_FEEDER, "opf.certify(grid).lower_bound", outage, repair) == [
        pytest.approx(4100),
        pytest.approx([30 * (50 - 20)]),
        ["feeders.F.in_service=true"],
    ]
    assert copy.touched == files_in_steps("A component")

    copy.change("model/components/feeder.py", "    slopes=", "    # slopes=")
    assert copy.answers(WITH_FEEDER, "opf.sweep(grid, 'feeders.F.cost', 0, 1).tangent") == [
        "The model gives no slope in feeders.cost."
    ]


def test_a_formulation_needs_no_change_to_the_solver_or_the_studies(tmp_path):
    copy, pjm = (
        Copy(tmp_path),
        "grid = opf.load('pglib_opf_case5_pjm').edit('grid.model', 'lossless')",
    )

    copy.add("model/formulations/lossless.py", "lossless.py")
    copy.change("model/formulations/__init__.py", "import ac, dc\n", "import ac, dc, lossless\n")
    copy.change("model/formulations/__init__.py", "(ac, dc)", "(ac, dc, lossless)")
    copy.change("network/schema.py", '("ac", "dc")', '("ac", "dc", "lossless")')
    refusal = "The physics check does not know the formulation lossless."
    assert copy.answers(pjm, "opf.solve(grid).cost") == [refusal]

    copy.change("solver/checks/physics.py", "", LOSSLESS_PHYSICS)
    refusal = "The relaxation does not know the formulation lossless."
    assert copy.answers(pjm, "opf.certify(grid).gap") == [refusal]

    copy.change(
        "proofs/relaxation.py", '"dc": Linearised', '"dc": Linearised, "lossless": Linearised'
    )
    name, cost, prices, congestion, worth, swept = copy.answers(
        pjm,
        "opf.solve(grid).formulation",
        "opf.solve(grid).cost",
        "opf.solve(grid).buses['price'].tolist()",
        "(rows := opf.prices(grid, reference='4').rows)['congestion'].tolist()",
        "opf.values(grid, confirm=0).rows.set_index('address').loc['lines.4-5.rating', 'd_cost']",
        "opf.sweep(grid, 'demand', 0.5, 1, 3).rows['cost'].tolist()",
    )
    # From rundcopf('case5') in MATPOWER 8.1.
    published = [16.977, 26.384, 30.0, 39.943, 10.0]
    assert (name, cost) == ("lossless", pytest.approx(17_479.90, abs=0.01))
    assert prices == pytest.approx(published, abs=1e-3)
    assert congestion == pytest.approx([price - 39.943 for price in published], abs=2e-3)
    assert worth == pytest.approx(-62.322, abs=1e-3)
    assert [swept[0], swept[2]] == pytest.approx([500 * 10, cost])
    assert copy.touched == files_in_steps("A formulation")
