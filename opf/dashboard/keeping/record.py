"""The record of one piece of work in a browser. docs/keeping.md states the format."""

import hashlib
import json
from typing import Any, NamedTuple

from opf.dashboard.state.scenario import Scenario
from opf.network.grid import Network, fingerprint
from opf.network.problems import InputError
from opf.network.study import Study, left_study

VERSION = 1
# Browsers give a site about 5 million characters, and some half of that.
MOST_CHARACTERS = 2_000_000
MOST_ROWS = 50_000


class Record(NamedTuple):
    """With no `example`, the grid is kept apart, as a study file."""

    example: str
    edits: list[str]
    baseline: list[str]
    scenarios: dict[str, list[str]]

    def study(self, base: Network) -> Study:
        return left_study(base, self.scenarios, self.edits, self.baseline)


def grid_key(scenario: Scenario) -> str:
    """What an uploaded grid is kept under, which is the same on every server."""
    if scenario.example:
        return ""
    content = json.dumps([fingerprint(scenario.base), scenario.base.notes])
    return hashlib.sha256(content.encode()).hexdigest()[:32]


def record_text(scenario: Scenario) -> str:
    """The browser adds the time, and the tokens of its links."""
    record = {
        "version": VERSION,
        "name": scenario.grid.name,
        "example": scenario.example,
        "grid": grid_key(scenario),
        "edits": scenario.edits,
        "baseline": scenario.baseline_edits,
        "scenarios": list(scenario.saved.items()),  # a browser would sort names such as 2030
    }
    return json.dumps(record, ensure_ascii=False, separators=(",", ":"))


def read_record(text: str) -> Record:
    damaged = InputError("Its record is damaged.")
    if len(text) > 2 * MOST_CHARACTERS:
        raise damaged
    try:
        given = json.loads(text)
        version = given["version"]
        if version > VERSION:
            raise InputError("A newer OPF Planner kept it. Upgrade this one to open it.")
        example, edits, baseline = given["example"], given["edits"], given["baseline"]
        scenarios = dict(given["scenarios"])
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, RecursionError):
        raise damaged from None
    if not all(map(_is_texts, [[example, *scenarios], edits, baseline, *scenarios.values()])):
        raise damaged
    return Record(example, edits, baseline, scenarios)


def _is_texts(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(each, str) for each in value)
