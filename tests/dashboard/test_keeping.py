"""Work reopens where it was left: from a study file, and from what a browser kept."""

import json
from dataclasses import replace

import pytest

import opf
from opf.dashboard.files.saving import study_of
from opf.dashboard.jobs.waiting import content_key
from opf.dashboard.keeping.record import MOST_CHARACTERS, read_record, record_text
from opf.dashboard.state.scenario import History, Scenario
from opf.dashboard.state.session import Session
from opf.formats.files import read_study, write_study
from tests.support import DATA

GRID = opf.load("sweden11")
G5, MORE = "generators.G5.p_max=0.05", "generators.G5.p_max=0.08"
NAMED = {"Peak": ("grid.demand_factor=1.01",), "2030": ("generators.*.q_ratio=0.03",)}
LEFT = Scenario.of(opf.Study(GRID, NAMED)).edited([G5]).as_baseline().edited([MORE])
RELEASED = DATA / "released"


def opened(study):
    session = Session(History(Scenario.of(opf.Study(opf.load("case9")))))
    session.open_study(study)
    return session.scenario, session.notices


@pytest.mark.parametrize(
    "scenario",
    [LEFT, LEFT.with_edits(NAMED["Peak"]), replace(LEFT, saved={}).with_edits(()), LEFT.reset()],
)
def test_a_study_file_reopens_where_it_was_left(scenario):
    data, _ = write_study(study_of(scenario), "s.json")
    assert opened(read_study(data, "s.json")) == (scenario, [])
    assert write_study(read_study(data, "s.json"), "s.json")[0] == data


def test_released_study_files_open_in_the_dashboard_and_in_python():
    study = opf.load_study(RELEASED / "version2.json")
    assert opened(study) == (LEFT, [])
    assert study == opf.Study(GRID, NAMED | {"Latest edits": [MORE]})
    assert opf.load(RELEASED / "version2.json") == GRID
    scenario, (notice,) = opened(opf.load_study(RELEASED / "version1.json"))
    assert (scenario.edits, list(scenario.saved)) == ((), ["Peak"]) and "'Peak'" in notice


def test_a_new_baseline_is_not_saved_from_the_cache():
    assert content_key(study_of(LEFT)) != content_key(study_of(LEFT.as_baseline()))


def test_edits_that_no_longer_fit_are_told_of_and_not_lost():
    data = (RELEASED / "version2.json").read_bytes().replace(b"G5.p_max=0.08", b"G55.p_max=0.08")
    scenario, notices = opened(read_study(data, "s.json"))
    assert scenario.grid == GRID and "no generator 'G55'" in notices[0]
    assert scenario.saved["Latest edits"] == ("generators.G55.p_max=0.08",)


def test_a_record_reopens_with_its_scenarios_in_order():
    scenario, messages = Scenario.reopened(read_record(record_text(LEFT)).study(GRID))
    assert (scenario, list(scenario.saved), messages) == (LEFT, list(NAMED), [])


def changed(**parts):
    return json.dumps(json.loads(record_text(LEFT)) | parts)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "null",
        "[" * 100_000,
        record_text(LEFT)[:-9],
        changed(version="1"),
        changed(example=None),
        changed(edits=G5),
        changed(baseline=[1]),
        changed(scenarios=[["a"]]),
        changed(scenarios=[[1, []]]),
        changed(name="x" * 2 * MOST_CHARACTERS),
    ],
    ids=lambda text: text[:12],
)
def test_a_damaged_record_is_refused(text):
    with pytest.raises(opf.InputError, match="damaged"):
        read_record(text)


def test_a_later_version_is_refused_with_the_remedy():
    with pytest.raises(opf.InputError, match="Upgrade"):
        read_record(changed(version=2, edits=None))
