"""A scenario as the query of a link, and back. docs/keeping.md states the format."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

from opf.dashboard.state.scenario import Edits, Scenario
from opf.dashboard.state.store import Store
from opf.formats.examples import load_example
from opf.network.grid import Network
from opf.network.problems import InputError
from opf.network.study import Study
from opf.network.words import listing, quoted

Query = dict[str, list[str]]
Sift = Callable[[Network, Edits], tuple[Edits, list[str]]]

VERSION = "1"
FIRST_EXAMPLE = "sweden11"
KEYS = ("v", "case", "upload", "set", "baseline", "stored")
TOKENS = ("upload", "stored")
LONGEST_QUERY = 1800  # characters; mail and chat programs cut longer links

_GONE = "The server forgets it when it restarts or runs short of room."
_MOST_TRIED_ALONE = 200


def write_link(scenario: Scenario, store: Store) -> Query:
    query = {"v": [VERSION]}
    if scenario.example:
        query["case"] = [scenario.example]
    else:
        query["upload"] = [store.put_grid(scenario.base)]
    lists = {"set": list(scenario.edits), "baseline": list(scenario.baseline_edits)}
    stored: dict[str, Any] = {"scenarios": dict(scenario.saved)} if scenario.saved else {}
    too_many = sum(map(len, lists.values())) > LONGEST_QUERY  # to be worth encoding
    if too_many or len(urlencode(query | lists, doseq=True)) > LONGEST_QUERY:
        stored |= lists
    else:
        query |= {key: edits for key, edits in lists.items() if edits}
    return query | ({"stored": [store.put_lists(stored)]} if stored else {})


def forgotten_tokens(query: Query, store: Store) -> dict[str, str]:
    look_up = {"upload": store.grid, "stored": store.lists}
    tokens = {key: query[key][-1] for key in TOKENS if query.get(key)}
    return {key: token for key, token in tokens.items() if look_up[key](token) is None}


def usable_edits(base: Network, edits: Edits) -> tuple[Edits, list[str]]:
    """The edits that fit, and messages about the rest. It checks the grid once for each edit."""
    usable: Edits = ()
    faults = []
    for edit in edits[:_MOST_TRIED_ALONE]:
        try:
            base.apply((*usable, edit))
            usable += (edit,)
        except InputError as error:
            faults.append(f"The link's edit {quoted(edit, 80)} was left out. {error}")
    if unnamed := len(faults[5:]) + len(edits[_MOST_TRIED_ALONE:]):
        faults[5:] = [f"{unnamed} more of the link's edits were left out."]
    return usable, faults


def read_link(
    query: Mapping[str, Sequence[str]],
    store: Store,
    load: Callable[[str], Network] = load_example,
    sift: Sift = usable_edits,
) -> tuple[Scenario, list[str]]:
    """As much of the link's scenario as can be had, and a message for each part that cannot."""
    one = {key: values[-1] for key, values in query.items() if values}
    messages = []
    if one.get("v", VERSION) != VERSION:
        messages.append(
            f"This link has format {quoted(one['v'])}, and this server knows format {VERSION}. "
            "It may not show all that its sender saw."
        )
    stored = store.lists(one["stored"]) if "stored" in one else {}
    if stored is None:
        messages.append(
            f"The link's named scenarios or long list of edits is no longer here. {_GONE} "
            "Open the study file, if you saved one."
        )
    lists: dict[str, Any] = {"set": (), "baseline": (), **query, **(stored or {})}
    try:
        scenario = _opened(one, store, load)
    except InputError as error:
        text = f"{error} This is {FIRST_EXAMPLE} instead."
        if lists["set"]:
            text += f" The link's edits were {listing(lists['set'], 20)}."
        return _opened({}, store, load), [*messages, text]
    baseline = _with_usable(scenario, lists["baseline"], sift, messages).as_baseline()
    saved = {name: tuple(edits) for name, edits in (stored or {}).get("scenarios", {}).items()}
    scenario = replace(_with_usable(baseline, lists["set"], sift, messages), saved=saved)
    return scenario, list(dict.fromkeys(messages))


def _opened(one: Mapping[str, str], store: Store, load: Callable[[str], Network]) -> Scenario:
    if "upload" not in one:
        name = one.get("case", FIRST_EXAMPLE)
        return Scenario.of(Study(load(name)), name)
    grid = store.grid(one["upload"])
    if grid is None:
        raise InputError(
            f"The link's uploaded grid is not on this server. {_GONE} Upload it again."
        )
    return Scenario.of(Study(grid))


def _with_usable(
    scenario: Scenario, edits: Sequence[str], sift: Sift, messages: list[str]
) -> Scenario:
    try:
        return scenario.with_edits(edits)
    except InputError:
        usable, faults = sift(scenario.base, tuple(edits))
    messages += faults
    return scenario.with_edits(usable)
