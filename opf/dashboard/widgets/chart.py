"""A Plotly chart that follows the theme, keeps its zoom through edits and reports clicks.

`st.plotly_chart` resets the zoom whenever the figure changes.
"""

import re
import uuid
from collections.abc import Callable
from typing import Any, NamedTuple

from opf.dashboard.scripts import PLOTLY, script_address
from opf.dashboard.state.session import current
from opf.dashboard.widgets.script import mount
from opf.dashboard.widgets.text import file_name
from opf.plots.colours import INK, PAPER
from opf.plots.style import Figure, figure_json


class Building(NamedTuple):
    """What assets/scripts/building.js is told, and who gets its actions."""

    state: dict[str, Any]
    on_actions: Callable[[Any], object]


class Frames(NamedTuple):
    """Figures to slide and play through in the browser, from the one at `start`."""

    figures: list[Any]
    titles: list[str]
    start: int


def chart(
    figure: Figure,
    key: str = "",
    *,
    height: int | str = 320,
    view: str = "",
    on_click: Callable[[str], object] | None = None,
    name: str = "",
    moving: bool = False,
    for_room: bool = False,
    building: Building | None = None,
    frames: Frames | None = None,
) -> None:
    """`height` is in pixels, or any CSS length. The zoom is kept for as long as `view` is the same.

    `on_click` gets the `customdata` of the point that was clicked. Leave out `key` only for a
    chart that is drawn more than once in a run, as in `on_progress`. Its downloads are called
    `name`, or else after the grid and `key`. The rest is for maps.
    """

    def clicked(point: object) -> None:
        if on_click and isinstance(point, str):
            on_click(point)

    what = re.sub(r"\W+", "-", key.lower()) or "chart"
    data = {
        "figure": figure_json(figure),
        "height": f"{height}px" if isinstance(height, int) else height,
        "view": view,
        "isMap": figure["layout"].get("dragmode") == "pan",
        "clickable": bool(on_click),
        "fileName": file_name(name or f"{current().grid.name[:30]}-{what}", ""),
        "moving": moving,
        "forRoom": for_room,
        "building": building and building.state,
        "frames": frames
        and frames._replace(figures=list(map(figure_json, frames.figures)))._asdict(),
        "ink": INK,
        "paper": PAPER,
        "plotly": script_address(PLOTLY),
    }
    built = building.on_actions if building else lambda _: None
    mount("chart", key or uuid.uuid4().hex, data, clicked=clicked, built=built)
