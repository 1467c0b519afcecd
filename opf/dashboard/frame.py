"""What surrounds every page: the look, the visitor's session, the link, keeping, notices."""

from dataclasses import replace

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from opf.dashboard import navigation
from opf.dashboard.jobs.waiting import is_large_example, run_job
from opf.dashboard.keeping.keeper import keeper, keeping
from opf.dashboard.keeping.restoring import kept_scenario, renewed_link
from opf.dashboard.paths import asset
from opf.dashboard.plan import editor
from opf.dashboard.state import links
from opf.dashboard.state.scenario import Edits, History, Scenario
from opf.dashboard.state.session import KEY, Remark, Session, current
from opf.dashboard.state.store import STORE
from opf.dashboard.widgets.text import markdown
from opf.formats.examples import examples, load_example
from opf.network.grid import Network
from opf.network.problems import InputError
from opf.network.study import Study

_LAST_LINK = "last-link"


def run() -> None:
    st.set_page_config(page_icon=asset("logo.svg"), layout="wide")
    st.logo(asset("logo.svg"), size="large")
    st.html(f"<style>{asset('style.css')}{asset('keeping.css')}</style>")
    page = navigation.chosen_page()
    st.set_page_config(page_title=f"{page.title} · OPF Planner")
    if KEY not in st.session_state:
        st.session_state[KEY] = Session(History(_first_scenario()))
    session = current()
    # One place for all that comes and goes, so that the page below is not built anew.
    with st.container(key="notices"):
        editor.take_typing()
        _take_kept(session)
        link = _keep_link(session)
        if session.notices:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                is_calm = all(isinstance(each, Remark) for each in session.notices)
                (st.info if is_calm else st.warning)(markdown("\n".join(session.notices)))
                st.button("Dismiss", on_click=session.notices.clear)
    session.forget_missing_selection()
    going_home, session.going_home = session.going_home, False
    if going_home and page.url_path:
        st.switch_page(navigation.page(navigation.HOME), query_params=link)
    if moved := navigation.MOVED.get(page.url_path):
        navigation.choose_tab(*moved)
        if not _went_back():  # which moving on would undo
            st.switch_page(navigation.page(moved[0]), query_params=link)
    keeper(link)
    page.run()


def example_grid(name: str) -> Network:
    """An example. PGLib's may be large, so a worker reads those."""
    if not name.startswith("pglib") or name not in examples():
        return load_example(name)
    long = is_large_example(name)
    job = run_job("example", load_example, name, label=f"Reading {name}", long=long)
    if job.state != "done":
        raise InputError(f"{name} was not opened.")
    return job.value


def _first_scenario() -> Scenario:
    return Scenario.of(Study(load_example(links.FIRST_EXAMPLE)), links.FIRST_EXAMPLE)


def _usable_edits(base: Network, edits: Edits) -> tuple[Edits, list[str]]:
    name = f"link-{hash(edits):x}"  # a link has two lists, and each has its own buttons
    job = run_job(name, links.usable_edits, base, edits, label="Checking the link's edits")
    if job.state == "done":
        return job.value
    return (), ["Some of the link's edits do not fit its grid, so all were left out."]


def _link(session: Session) -> links.Query:
    return links.write_link(session.scenario, STORE)


def _went_back() -> bool:
    context = get_script_run_ctx()
    return context is not None and context.is_history_navigation


def _keep_link(session: Session) -> links.Query:
    """Read the link on arrival and after Back or Forward. Otherwise the session leads."""
    given = {key: st.query_params.get_all(key) for key in links.KEYS if key in st.query_params}
    state, arrived = keeping(), _LAST_LINK not in st.session_state
    if given and (arrived or _went_back()) and given != _link(session):
        scenario, session.notices = links.read_link(given, STORE, example_grid, _usable_edits)
        lost = links.forgotten_tokens(given, STORE)
        if arrived:
            session.history, state.linked = History(scenario), scenario.work
        elif scenario.base == session.scenario.base and not lost:
            saved = {**scenario.saved, **session.scenario.saved}  # Back takes back only edits
            session.history.go(replace(scenario, work=session.scenario.work, saved=saved))
        else:
            session.history.go(scenario)
        state.arrival, state.link, state.wanted = session.scenario, given, lost
    elif arrived and not given:
        state.arrival, state.wanted = session.scenario, {"latest": True}
    link = _link(session)
    # After two quick clicks, `given` is older than what the run before has written.
    is_shown = link == given == st.session_state.get(_LAST_LINK, given)
    # Writing adds to the browser's history, which would undo a Back.
    if not _went_back() and not is_shown:
        st.session_state[_LAST_LINK] = None  # unknown, if a newer run breaks in here
        st.query_params.from_dict(link)
    st.session_state[_LAST_LINK] = link
    return link


def _take_kept(session: Session) -> None:
    """Act on what the browser has sent: work to open, or what the server asked it for."""
    state = keeping()
    if not (sent := state.sent):
        return
    is_awaited = session.scenario is state.arrival  # and not after an edit that came first
    progress = st.empty()
    try:
        with progress.container():
            if "open" in sent:
                session.open(*kept_scenario(sent["open"], example_grid))
            elif "afresh" in sent:
                session.open(_first_scenario())
            elif is_awaited and "latest" in sent:
                scenario, session.notices = kept_scenario(sent["latest"], example_grid)
                session.history, state.resumed = History(scenario), scenario.work
            elif is_awaited:
                link = renewed_link(state.link, sent, example_grid)
                scenario, session.notices = links.read_link(
                    link, STORE, example_grid, _usable_edits
                )
                session.history = History(scenario)
    except InputError as error:
        session.notices.append(f"The work that this browser kept could not be opened. {error}")
    progress.empty()
    state.sent, state.wanted = {}, {}
