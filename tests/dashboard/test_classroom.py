"""A small class on the real server, through the benchmark's client. Nothing here is timed."""

import json

import pyarrow
import pytest
from streamlit.proto.WidgetStates_pb2 import WidgetState

import opf
from harness.client import visiting
from harness.pupils import faults, hold_class
from harness.server import running_server, studying
from opf.dashboard.jobs.pool import CRASHED

# The modified 9-bus case of Bukhsh, Grothey, McKinnon and Trodden (2013), and its two best optima.
MANY_OPTIMA = {"case": "case9", "set": ["demand=0.6", "generators.*.q_min=-5"]}
BEST, SECOND_BEST = 3087.84, 3398.03


@pytest.fixture(scope="module")
def server():
    with running_server() as server:
        yield server


def test_visitors_who_edit_at_once_each_get_their_own_answers(server):
    works = hold_class(server.address, seeds=range(4), edits=7)
    assert [faults(work) for work in works] == [[]] * 4
    assert all(any(answer.cost is None for _, answer in work) for work in works)
    swapped = [(cell, answer) for (cell, _), (_, answer) in zip(*works[:2], strict=True)]
    assert len(faults(swapped)) >= 2 * 6  # the check does notice a neighbour's links and costs


def test_an_undo_that_was_sent_before_the_edits_link_arrived_takes_that_back(server):
    with visiting(server.address) as visitor:
        before = visitor._query
        assert visitor.edit(4, "p_max", 0.05).link["set"]
        after, visitor._query = visitor._query, before
        visitor.press("Undo")
        visitor._query = after
        visitor.read()
        assert (visitor.cost, visitor.link.get("set")) == (186.29, None)


def test_an_entry_that_arrives_with_a_change_of_page_is_kept(server):
    def hours():
        data = visitor.shown("dataframe")[0].arrow_data.data
        return pyarrow.ipc.open_stream(data).read_pandas().to_numpy().tolist()

    def go_to(page, *changed):
        visitor._page, visitor._page_hash = page, ""
        visitor.ask(*changed)
        visitor.read()

    with visiting(server.address, "day") as visitor:
        before, editor = hours(), visitor.shown("dataframe")[0].id
        typed = {"edited_rows": {1: {"demand": "0,74"}}, "deleted_rows": [0]}
        typed["added_rows"] = [{"hour": "24", "demand": "0.6"}]
        go_to("results", WidgetState(id=editor, string_value=json.dumps(typed)))
        go_to("day")
        assert hours() == [["1", "0.74"], *before[2:], ["24", "0.6"]]


def test_a_worse_optimum_stays_with_the_visitor_who_chose_it(server):
    with visiting(server.address, "proof", **MANY_OPTIMA) as chooser:
        for label in ("Search", "Look at it"):
            chooser.press(label)
            chooser.read()
        assert chooser.cost == SECOND_BEST
        edited = chooser.edit(0, "p_max", 249)  # a limit that binds in neither optimum
        assert edited.cost == SECOND_BEST
        with visiting(server.address, **edited.link) as other:
            assert other.cost == BEST
        chooser.press("Undo")
        chooser.read()
        assert chooser.cost == SECOND_BEST


def test_only_its_own_link_opens_an_upload_and_no_link_opens_a_file(server, tmp_path):
    path = tmp_path / "private.json"
    opf.save(opf.load("sweden11-wide"), path)
    with visiting(server.address, "files") as owner:
        owner.upload(path.name, path.read_bytes())
        (token,) = owner.link["upload"]
    with visiting(server.address, upload=token) as friend:
        assert (friend.cost, friend.alerts()) == (183.19, [])
    for query, refusal in (
        ({"case": path}, "There is no example"),
        ({"upload": path}, "not on this server"),
        ({"upload": token[:-1] + "01"[token[-1] == "0"]}, "not on this server"),
    ):
        with visiting(server.address, **query) as stranger:
            assert refusal in stranger.alerts()[0]
            assert (stranger.cost, stranger.link["case"]) == (186.29, ["sweden11"])


def test_killed_workers_cost_only_their_jobs(server):
    with visiting(server.address) as bystander:
        with studying(server) as student:
            server.kill_workers()
            student.read()
            assert CRASHED in student.alerts()
        assert bystander.edit(4, "p_max", 0.05).cost == 184.36
