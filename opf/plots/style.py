"""What every figure shares: safe text and the plain layout.

A figure is Plotly's own dictionary of `data` and `layout`, which is far quicker to build than a
`go.Figure`. `go.Figure(figure)` and `plotly.io.to_html(figure)` both take it.
"""

import html
from typing import Any

from plotly.io.json import to_json_plotly

from opf.plots.colours import FAINT, GREY, INK, PALETTE, PAPER

Figure = dict[str, Any]
Trace = dict[str, Any]
DOTS: Trace = {"type": "scatter", "mode": "markers"}


def label(text: object, most: int = 60) -> str:
    """A user's text, shortened, and escaped so that Plotly does not read it as HTML."""
    whole = str(text)
    return html.escape(whole if len(whole) <= most else whole[: most - 1] + "…", quote=False)


def axis(title: str = "", **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": label(title, 80), "standoff": 6, "font": {"size": 13}},
        "gridcolor": FAINT,
        "zerolinecolor": GREY,
        "automargin": True,
        "exponentformat": "none",
        "fixedrange": True,
        **more,
    }


def bare_axis(title: str = "", **more: Any) -> dict[str, Any]:
    return axis(title, showgrid=False, zeroline=False, **more)


def scatter(mode: str, x: Any, y: Any, hover: Any = None, **more: Any) -> Trace:
    """With no `hover` texts, it takes neither hovers nor clicks."""
    texts = {"hoverinfo": "skip"} if hover is None else {"hoverinfo": "text", "hovertext": hover}
    return {"type": "scatter", "mode": mode, "x": x, "y": y, **texts, **more}


def figure(traces: list[Trace], **layout: Any) -> Figure:
    plain = {
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "font": {"color": INK, "size": 13},
        "colorway": list(PALETTE),
        "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "hoverlabel": {"bgcolor": PAPER, "bordercolor": GREY, "font": {"color": INK}},
        "hovermode": "closest",
    }
    return {"data": traces, "layout": plain | layout}


def figure_json(drawing: Figure) -> str:
    return to_json_plotly(drawing, engine="json")
