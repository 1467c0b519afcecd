"""A grid that is built from nothing has an empty base, of no use in a file or a comparison."""

from dataclasses import replace

import opf
from opf.dashboard.files.saving import study_of
from opf.dashboard.state.scenario import Scenario
from opf.dashboard.studies.compare import scenario_edits
from opf.formats.examples import load_example
from opf.formats.files import read_study, write_study
from opf.network.changes import changes

BLANK = load_example("new-mw")
DRAWN = Scenario.of(opf.Study(BLANK), "new-mw").edited(changes(BLANK, opf.load("textbook3")))


def reopened(scenario):
    content, _ = write_study(study_of(scenario), "grid.json")
    return Scenario.reopened(read_study(content, "grid.json"))[0]


def test_its_study_file_holds_the_grid_itself():
    again = reopened(DRAWN)
    assert (again.base, again.edits) == (DRAWN.grid, ())


def test_with_a_baseline_it_reopens_where_it_was_left():
    left = DRAWN.as_baseline().edited(["lines.1-3.rating=90"])
    left = replace(left, saved={"Low": (*DRAWN.edits, "demand=0.5")})
    again = reopened(left)
    assert (again.base, again.baseline, again.grid) == (DRAWN.grid, DRAWN.grid, left.grid)
    assert again.base.apply(again.saved["Low"]) == DRAWN.grid.edit("demand", 0.5)


def test_it_is_compared_with_its_baseline_and_never_with_nothing():
    assert list(scenario_edits(DRAWN)) == ["Current"]
    assert list(scenario_edits(DRAWN.as_baseline().edited(["demand=0.9"]))) == [
        "Baseline",
        "Current",
    ]
