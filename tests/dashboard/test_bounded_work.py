"""What one visitor does must not stall the server's own process. These count work, not time."""

import sys
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import opf
from opf.dashboard.jobs import waiting as jobs
from opf.dashboard.jobs.pool import Job
from opf.dashboard.jobs.tasks import replacement_edits
from opf.dashboard.state.scenario import History, Scenario
from opf.dashboard.state.session import KEY, Session
from opf.dashboard.state.typed import MOST_ROWS, TypedTable
from opf.dashboard.studies.compare import MOST_COMPARED
from opf.formats.tables import csv_bytes
from opf.network import draft
from opf.network.components import generator
from opf.network.table import Table
from tests.support import ROOT

SWEDEN = opf.load("sweden11")
LARGE = "pglib_opf_case500_goc"


def new_loads(count):
    return [(f"loads.L{n}.row", {"bus": str(n % 11 + 1), "p": 1e-6}) for n in range(count)]


@pytest.fixture
def spy(monkeypatch):
    """`spy(owner, name)` records the calls of a function or method."""

    def watch(owner, name):
        real, calls = getattr(owner, name), Mock()
        monkeypatch.setattr(owner, name, lambda *a, **k: (calls(*a, **k), real(*a, **k))[1])
        return calls

    return watch


# Edits


def test_a_table_is_built_once_however_many_edits_it_gets(spy):
    edits = new_loads(300)
    edits += [(f"loads.L{n}.p", 2e-6) for n in range(300)]
    edits += [(f"loads.L{n}.id", f"M{n}") for n in range(200)]
    edits += [(f"loads.M{n}.row", None) for n in range(100)]
    built = spy(Table, "__post_init__")
    loads = SWEDEN.apply(edits).loads[7:]
    assert built.call_count == 1
    assert list(loads.index) == [f"{'ML'[n >= 200]}{n}" for n in range(100, 300)]
    assert list(loads["bus"]) == [str(n % 11 + 1) for n in range(100, 300)]
    assert set(loads["p"]) == {2e-6}


@pytest.mark.parametrize("seed", range(10))
def test_edits_together_do_what_they_do_one_by_one(seed):
    random, grid, edits = np.random.default_rng(seed), SWEDEN, []
    for n in range(60):
        bus, load = (str(random.choice(table.index)) for table in (grid.buses, grid.loads))
        options = [
            (f"buses.{bus}.id", f"B{n}"),
            (f"loads.{load}.id", f"N{n}"),
            (f"loads.{load}.bus", bus),
            ("loads.*.bus", bus),
            (f"loads.{load}.row", {"bus": bus, "p": n}),
            (f"loads.L{n % 5}.row", {"bus": bus, "p": n}),
            (f"loads.{load}.row", None) if len(grid.loads) > 1 else ("loads.*.p", n),
        ]
        edits.append(options[random.integers(len(options))])
        grid = grid.apply(edits[-1:])
    assert SWEDEN.apply(edits) == grid


def test_only_the_first_unknown_ids_are_searched_for(spy):
    searches = spy(draft, "suggestion")
    with pytest.raises(opf.InputError, match="Did you mean G1") as caught:
        SWEDEN.apply([f"generators.G1{'x' * (n > 0)}{n}.cost=1" for n in range(990)])
    assert (len(caught.value.problems), searches.call_count) == (990, 5)


@pytest.mark.parametrize("edits", [["loads.*.name="], ["loads.*.bus=1", "buses.1.id="]])
def test_a_short_edit_cannot_write_a_vast_text(edits):
    grid = SWEDEN.apply(new_loads(993))
    with pytest.raises(opf.InputError, match=r"10,000 characters in each of 1,00\d cells"):
        grid.apply([*edits[:-1], edits[-1] + "x" * 10_000])
    assert grid.apply([*edits[:-1], edits[-1] + "x" * 1_900]) != grid


def test_a_list_may_write_only_so_many_cells(monkeypatch):
    monkeypatch.setattr(draft, "MOST_CELLS", 110)
    SWEDEN.apply(["buses.*.v_max=1.1"] * 10)
    with pytest.raises(opf.InputError, match="write over 110 cells") as caught:
        SWEDEN.apply(["buses.*.v_max=1.1"] * 990)
    assert len(caught.value.problems) == 1


def test_edits_keep_to_the_limit_on_rows(monkeypatch):
    monkeypatch.setattr("opf.network.table.MOST_ROWS", 20)
    with pytest.raises(opf.InputError, match="it has 27 rows, and the limit is 20"):
        SWEDEN.apply(new_loads(20))


def test_a_curve_that_rows_share_is_checked_once(spy):
    checked = spy(generator, "_cost_curve_fault")
    SWEDEN.edit("generators.*.cost_points", "0 0; 1 100")
    assert checked.call_count == 1


def test_undo_after_a_long_link_gives_up_sooner(spy):
    edits = ["generators.G5.p_min=0.045", *new_loads(3000), "generators.G5.p_max=0.05"]
    history = History(Scenario.of(opf.Study(SWEDEN)).edited(edits))
    applied = spy(opf.Network, "apply")
    history.undo()
    assert history.now.grid == SWEDEN and applied.call_count <= 10


def test_a_replaced_table_comes_from_its_worker_with_the_edits_made():
    rows = "".join(f"L{n},1,0.001\n" for n in range(100))
    edits, grid, notes = replacement_edits(SWEDEN, "loads", f"id,bus,p\n{rows}".encode(), "a.csv")
    assert Scenario.of(opf.Study(SWEDEN)).extended(edits, grid).grid == SWEDEN.apply(edits)
    assert len(grid.loads) == 100 and "removed C1" in " ".join(notes)


# The editor


def pasted(count, bus=lambda n: "1"):
    rows = [{"id": f"L{n}", "bus": bus(n), "p": 1} for n in range(count)]
    return {"edited_rows": {}, "added_rows": rows, "deleted_rows": []}


def test_a_paste_full_of_faults_is_searched_only_so_far_and_only_once(spy):
    sheet, typed = (
        TypedTable(SWEDEN, "loads", ["bus", "p"], np.arange(7)),
        pasted(2000, "{}".format),
    )
    applied = spy(opf.Network, "apply")
    grid = SWEDEN.apply(sheet.take(typed, SWEDEN))
    assert len(grid.loads) == 7 + 11 and applied.call_count <= 401
    applied.reset_mock()
    assert sheet.take(typed, grid) == [] and not applied.called
    assert "not tried on their own" in sheet.problems[0].text
    assert "bus 0 does not exist" in sheet.problems[1].text


def test_a_paste_beyond_the_limit_says_what_was_left():
    sheet = TypedTable(SWEDEN, "loads", ["bus", "p"], np.arange(7))
    assert len(sheet.take(pasted(MOST_ROWS + 1), SWEDEN)) == MOST_ROWS
    assert "takes 5,000 new rows, and got 5,001" in sheet.problems[0].text


def test_neighbouring_buses_are_deleted_in_one_go(spy):
    grid = opf.load("case118")
    sheet, applied = TypedTable(grid, "buses", ["v_min"], np.arange(118)), spy(opf.Network, "apply")
    edits = sheet.take({"edited_rows": {}, "added_rows": [], "deleted_rows": range(100)}, grid)
    assert applied.call_count == 1 and len(grid.apply(edits).buses) == 18


# Pages, with a pool that notes each job's lane and runs it at once


class Lanes:
    def __init__(self):
        self.results, self.long, self.args = {}, {}, {}

    def submit(self, key, function, /, *args, long, **keywords):
        self.long[function.__name__], self.args[function.__name__] = long, args
        job = Job(key)
        if function.__name__ == "reporting":
            job.end("stopped")
        else:
            job.end("done", function(*args, **keywords))
        return job


@pytest.fixture
def lanes(monkeypatch):
    lanes = Lanes()
    monkeypatch.setattr(jobs, "shared_pool", lambda: lanes)
    # Streamlit makes the page `__main__`, which later tests' processes would run again.
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    return lanes


def shown(script, scenario, **state):
    if script.endswith(".py"):
        app = AppTest.from_file(ROOT / "pages" / script, default_timeout=120)
    else:
        app = AppTest.from_string(script, default_timeout=120)
    app.session_state[KEY] = Session(History(scenario), **state)
    assert not app.run().exception
    return app


def opened(grid):
    return Scenario.of(opf.Study(opf.load(grid)))


MAP = """
from opf.dashboard.widgets import map_panel
from opf.dashboard.state import session
map_panel.show_map(session.current().grid, None, map_panel.map_options())
"""
LINK = """
import streamlit as st
from opf.dashboard import frame
from opf.dashboard.state import session
st.query_params.from_dict({{"case": "{}", "set": ["buses.nowhere.v_max=1", "demand=1.01"]}})
frame._keep_link(session.current())
"""


@pytest.mark.parametrize("name, long", [("pglib_opf_case14_ieee", False), (LARGE, True)])
def test_a_link_is_read_and_sifted_in_the_lane_of_its_grid(lanes, name, long):
    session = shown(LINK.format(name), opened("sweden11")).session_state[KEY]
    assert lanes.long == {"load_example": long, "usable_edits": long}
    assert session.scenario.edits == ("demand=1.01",) and "nowhere" in session.notices[0]


@pytest.mark.parametrize("name, long", [("sweden11", False), (LARGE, True)])
def test_the_model_page_works_in_the_lane_of_its_grid(lanes, name, long):
    shown("model.py", opened(name))
    assert lanes.long == {"solve": long, "constraint_rows": long}


def test_large_maps_are_laid_out_by_long_workers(lanes):
    shown(MAP, opened("sweden11"))
    assert not lanes.long
    shown(MAP, opened("sweden11").edited([(f"buses.N{n}.row", {}) for n in range(300)]))
    assert lanes.long.pop("places_of")
    shown(MAP, opened(LARGE))
    shown(MAP, opened(LARGE), focus="1")
    assert lanes.long == {"places_of": True, "neighbourhood": True}


def test_what_counts_as_large():
    large = SWEDEN.apply(new_loads(3000))
    solution = opf.Solution(grid=large, status="failed", summary="")
    for value in (large, solution, opf.Study(large), [("a", large)], {"a": large}, bytes(300_000)):
        assert jobs.is_large(value)
    assert not jobs.is_large((opf.load("case300"), opf.Study(SWEDEN), b"id,p", "text", None))


def test_a_large_download_is_written_by_a_long_worker(lanes):
    small, large = pd.DataFrame(np.ones((9, 9))), pd.DataFrame(np.ones((900, 90)))
    assert jobs.file_content(csv_bytes, small) == csv_bytes(small)
    assert not lanes.long
    assert jobs.file_content(csv_bytes, large) == csv_bytes(large)
    assert lanes.long == {"csv_bytes": True}


def test_compare_takes_some_of_many_scenarios_and_the_study_keeps_all(lanes, spy):
    saved = {f"S{n}": (f"grid.demand_factor={1 - n / 1e4}",) for n in range(2000)}
    applied = spy(opf.Network, "apply")
    app = shown("compare.py", replace(opened("sweden11"), saved=saved))
    assert len(lanes.args["reporting"][-1]) == applied.call_count == MOST_COMPARED
    assert "There are 2,001 scenarios" in app.caption[1].value
    app.multiselect[0].select("S1999").run()
    assert list(lanes.args["reporting"][-1]) == ["Base", "S1999"]
    app.text_input[-1].input("s1998").run()
    app.button("open-0").click().run()
    scenario = app.session_state[KEY].scenario
    assert scenario.edits == saved["S1998"] and scenario.saved == saved
