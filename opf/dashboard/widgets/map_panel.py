"""The map with its controls."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
import streamlit as st

from opf.dashboard.jobs.waiting import is_large, run_job, start_job
from opf.dashboard.state.session import Session, current
from opf.dashboard.widgets.chart import Building, Frames, chart
from opf.dashboard.widgets.common import buttons, show_value, showing
from opf.network.grid import Network, fingerprint, is_dc, table_of
from opf.network.words import quoted
from opf.plots.map.grid_map import grid_map
from opf.plots.map.layout import NEIGHBOURHOOD, Places, neighbourhood, places_of
from opf.plots.map.scene import LABELLED_UP_TO, LABELS, MapOptions, usual_labels
from opf.solver.solution import Solution

_FLOWS = {"active": "Active", "reactive": "Reactive", "both": "Both"}
_COLOURS = {"price": "Price", "v": "Voltage"}
_OPTIONS, _MOVING = "map-options", "map-moving"
_LAID_OUT_EARLY = 10_000  # buses; with more, one visitor would hold two workers for long
_BLANK_PAGE = (-2 - 1.4j, 2 + 1.4j)  # the corners of the view that a new grid is drawn in


def map_controls(on_focus: Callable[[str], object] | None = None) -> None:
    """What the arrows, colours and labels show, and on a large grid which bus to focus on."""
    session = current()
    options = map_options()

    def choose(**chosen: Any) -> None:
        st.session_state[_OPTIONS] = replace(map_options(), **chosen)

    def choice(label: str, names: dict[str, str], field: str) -> None:
        value = getattr(options, field)
        kept = showing(f"map-{field}", value, lambda chosen: choose(**{field: chosen}))
        buttons(label, names, default=value, required=True, label_visibility="visible", **kept)

    def focus() -> None:
        bus = st.session_state["focus"].strip()
        if bus and bus not in table_of(session.grid, "buses").positions:
            session.notices = [f"There is no bus {quoted(bus)} to focus on. See the buses table."]
            return
        session.focus = bus
        if on_focus:
            on_focus(f"buses.{bus}" if bus else "")

    lines = NEIGHBOURHOOD if session.focus else len(table_of(session.grid, "lines"))

    def labels() -> tuple[str, ...]:
        return usual_labels(lines) if (chosen := map_options().labels) is None else chosen

    def relabel(name: str, wanted: bool) -> None:
        choose(labels=tuple(n for n in LABELS if (wanted if n == name else n in labels())))

    if not is_dc(session.grid):
        choice("Flow", _FLOWS, "flow")
    with st.popover("Show"):
        if not is_dc(session.grid):
            choice("Colour", _COLOURS, "colour")
        for name, title in LABELS.items():
            shown = name in labels()
            st.checkbox(title, shown, **showing(f"label-{name}", shown, partial(relabel, name)))
        if len(table_of(session.grid, "buses")) > LABELLED_UP_TO and not session.focus:
            st.caption(f"Labels are for up to {LABELLED_UP_TO} buses. Use Focus to see them here.")
        moving = arrows_move()
        switch = showing(_MOVING, moving, partial(st.session_state.__setitem__, _MOVING))
        st.toggle("Moving arrows", moving, **switch)
    if can_focus(session):
        show_value("focus", session.focus)
        st.text_input("Focus", key="focus", placeholder="Bus id", on_change=focus, width=110)
        if session.focus:
            st.button("Whole grid", on_click=setattr, args=(session, "focus", ""))


def map_options() -> MapOptions:
    """What the visitor has chosen in `map_controls`."""
    return st.session_state.get(_OPTIONS, MapOptions())


def arrows_move() -> bool:
    return st.session_state.get(_MOVING, True)


def show_map(
    grid: Network,
    solution: Solution | None,
    options: MapOptions,
    *,
    key: str = "map",
    height: int | str = 480,
    on_click: Callable[[str], object] | None = None,
    for_room: bool = False,
    building: Building | None = None,
    hours: tuple[Sequence[tuple[str, Solution | None]], int] = ((), 0),
) -> tuple[Places, tuple[complex, ...]] | None:
    """A map of the scenario's grid, or of any other made from its base, in the same layout.

    It keeps to the visitor's focus, which `map_controls` shows and clears. It returns the buses'
    places, and the corners of the unedited grid's view. `hours` has titled solutions to play
    through, and the place of the first to show.
    """
    session = current()
    base = session.scenario.base
    focus = session.focus if session.focus in table_of(grid, "buses").positions else ""
    with st.container(key=f"{key}-layout"):
        known = None if focus else _usual_places(base)
        places = _places(grid, known, focus)
    if not places:
        return None
    around = _BLANK_PAGE if session.scenario.is_drawn else _corners(known, places)
    if for_room and np.isnan(table_of(base, "buses")["x"]).all():  # to fill a wide screen
        places = {bus: _widened(place) for bus, place in places.items()}
        around = tuple(map(_widened, around))
    options = replace(options, selected=options.selected or session.selected, around=around)
    figure = grid_map(grid, solution, places, options)
    if building and building.state["blank"]:
        figure["data"], figure["layout"]["annotations"] = [], []
    played, start = hours
    figures = [grid_map(each.grid if each else grid, each, places, options) for _, each in played]
    chart(
        figure,
        key,
        height=height,
        view=f"{fingerprint(base)} {focus}",
        on_click=on_click,
        moving=arrows_move(),
        for_room=for_room,
        building=building,
        frames=Frames(figures, [title for title, _ in played], start) if played else None,
    )
    return places, around


def start_layout() -> None:
    """Have a large grid laid out while it is solved."""
    session = current()
    base = session.scenario.base
    if is_large(base) and len(table_of(base, "buses")) <= _LAID_OUT_EARLY and not session.focus:
        start_job("layout", places_of, base)


def _widened(place: complex) -> complex:
    return complex(1.55 * place.real, place.imag)


def _usual_places(base: Network) -> Places | None:
    """With None, the page has been told why."""
    if is_large(base):
        return run_job("layout", places_of, base, label="Drawing").value
    return _small_layout(base)


def _places(grid: Network, known: Places | None, focus: str) -> Places | None:
    if focus:
        return _laid_out(neighbourhood, grid, focus)
    if not known:
        return None
    if all(bus in known for bus in table_of(grid, "buses").ids):
        return places_of(grid, known)  # which has nothing to lay out
    return _laid_out(places_of, grid, known)


def _corners(known: Places | None, places: Places) -> tuple[complex, ...]:
    """Holding the view to these keeps the map still while buses are added, moved and deleted."""
    if not known or 2 * sum(places.get(bus) == place for bus, place in known.items()) < len(known):
        return ()
    x, y = [place.real for place in known.values()], [place.imag for place in known.values()]
    return complex(min(x), min(y)), complex(max(x), max(y))


def _laid_out(layout: Callable[..., Places], grid: Network, given: object) -> Places | None:
    if is_large(grid):
        return run_job("places", layout, grid, given, label="Drawing").value
    return layout(grid, given)


def can_focus(session: Session) -> bool:
    return len(table_of(session.grid, "buses")) > LABELLED_UP_TO or bool(session.focus)


@lru_cache(64)
def _small_layout(grid: Network) -> Places:
    return places_of(grid)
