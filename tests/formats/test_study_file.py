"""The study file."""

import json

import pytest

import opf
from opf.formats.files import load, read_study, write_study

STUDY = opf.Study(
    load("sweden11").apply(["generators.G1.p_min=-inf", "buses.1.v_max="]),
    {
        "Större G5": [("generators.G5.p_max", 0.1 + 0.2), "demand=1.1"],
        '"new", \\ load': [("loads.C8.row", {"bus": 3, "p": 0.01}), ("loads.C1.row", None)],
        "nothing": [],
    },
)
SAVED = write_study(STUDY, "s.json")[0]


def changed(**parts):
    return json.dumps(json.loads(SAVED) | parts).encode()


def test_a_study_reopens_exactly_and_in_order():
    study = read_study(SAVED, "s.json")
    assert study == STUDY
    assert list(study.scenarios) == list(STUDY.scenarios)
    assert study.grid("Större G5").get("generators.G5.p_max") == 0.1 + 0.2
    assert write_study(study, "s.json") == (SAVED, [])


def test_the_file_is_strict_json_with_a_format_and_a_version():
    document = json.loads(SAVED, parse_constant=pytest.fail)
    assert (document["format"], document["version"]) == ("opf-planner-study", 1)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_again_by_notepad(encoding):
    assert read_study(SAVED.decode().replace("\n", "\r\n").encode(encoding), "s.json") == STUDY


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (changed(version=3, tables=None), "newer OPF Planner: its format is version 3"),
        (changed(edits=[]), "'edits' has no meaning"),
        (changed(version=2, edits="demand=1"), "edits holds 'demand=1' where it needs a list"),
        (changed(version=2, baseline=["demand"]), "baseline: 'demand' is not an edit"),
        (changed(version=True), "no valid version"),
        (changed(format="other"), "not a study file"),
        (b"[]", "not a study file"),
        (changed(scenario={}), "Did you mean scenarios?"),
        (changed(scenarios={"a": "demand=1"}), "needs a list"),
        (changed(scenarios={"a": ["demand"]}), "scenario 'a'"),
        (changed(settings={"notes": 1}), "no meaning in settings"),
        (changed(tables={"buses": {"id": [[1], 2]}}), "may hold only"),
        (changed(tables={"buses": {"id": [1], "v_min": [1, 2]}}), "one value for each"),
        (SAVED.replace(b"0.02", b"NaN"), "NaN, which is not JSON"),
        (SAVED.replace(b'"cost"', b'"p_max"'), "'p_max' more than once"),
        (SAVED[:300], "line "),
        (b"[" * 100_000, "nested too deep"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(data, cause):
    with pytest.raises(opf.InputError) as caught:
        read_study(data, "s.json")
    assert cause in str(caught.value)
