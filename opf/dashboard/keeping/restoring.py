"""Open what a browser has sent back. It is checked as an upload is."""

from collections.abc import Callable
from typing import Any

from opf.dashboard.jobs.waiting import run_job
from opf.dashboard.keeping.record import read_record
from opf.dashboard.state import links
from opf.dashboard.state.scenario import Scenario
from opf.dashboard.state.store import STORE
from opf.formats.files import read_study
from opf.network.grid import Network
from opf.network.problems import InputError

Load = Callable[[str], Network]


def kept_scenario(kept: Any, load: Load) -> tuple[Scenario, list[str]]:
    """`kept` has the texts of a `work` and of its `grid`. `load` opens an example."""
    record = read_record(_text(kept, "work"))
    base = load(record.example) if record.example else _grid(kept)
    return Scenario.reopened(record.study(base), record.example)


def renewed_link(link: links.Query, sent: dict[str, Any], load: Load) -> links.Query:
    """The link with new tokens, for each forgotten one whose content the browser has sent."""
    link = dict(link)
    if sent.get("upload"):
        link["upload"] = [STORE.put_grid(_grid(sent["upload"]))]
    if sent.get("stored"):
        scenario, _ = kept_scenario(sent["stored"], load)
        link["stored"] = links.write_link(scenario, STORE).get("stored", [])
    return link


def _grid(kept: Any) -> Network:
    if not (text := _text(kept, "grid")):
        raise InputError("Its grid is missing. Upload that again.")
    given = text.encode(errors="replace"), "grid.json"
    job = run_job("kept-grid", read_study, *given, label="Reading the kept grid")
    if job.state != "done":
        raise InputError(f"Its grid was not read. {job.error or ''}".strip())
    return job.value.base


def _text(kept: Any, part: str) -> str:
    text = kept.get(part) if isinstance(kept, dict) else None
    return text if isinstance(text, str) else ""
