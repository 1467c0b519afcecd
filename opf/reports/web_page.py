"""The report as one HTML file that needs no network, and prints well."""

import json
from collections.abc import Iterable
from html import escape
from importlib.resources import files
from string import Template

import pandas as pd
from plotly.offline import get_plotlyjs
from plotly.utils import PlotlyJSONEncoder

from opf.network.grid import Network, units_of
from opf.network.schema import SETTINGS, TABLE_TITLES
from opf.network.words import number
from opf.plots.charts import optimum as charts
from opf.plots.charts.capacity import capacity_chart
from opf.plots.charts.explanations import CAPACITY_TERMS, capacity_height
from opf.plots.map import LABEL_SCRIPT
from opf.plots.map.grid_map import grid_map
from opf.plots.map.layout import Places, places_of
from opf.plots.map.scene import MapOptions
from opf.plots.map.security import with_security
from opf.plots.style import Figure
from opf.reports.findings import Findings, brief_results, cell_text, titled_inputs
from opf.solver.solution import Solution
from opf.studies.prices import prices
from opf.studies.security import Security
from opf.studies.upgrades import upgrades

_MOST_UPGRADES = 10


def html_report(findings: Findings) -> bytes:
    solution = findings.solution
    grid = solution.grid
    parts = [
        _tag("h1", grid.name),
        f'<p class="headline">{escape(findings.headline)}</p>',
        _tag("p", findings.verdict),
        *([_tag("p", findings.security.summary)] if findings.security else []),
        *_listed("Repairs, each checked by a solve", _repairs(findings)),
        *(_listed("Edits", findings.edits) or [_tag("p", "The grid is as it was opened.")]),
        *_listed("Notes", solution.notes),
    ]
    places = places_of(grid, places_of(findings.base))  # as on the screen
    if findings.diagnosis:
        marks = MapOptions(marks=findings.diagnosis.marks, marks_title="In conflict")
        parts.append(_figure("The grid", grid_map(grid, None, places, marks), 460))
    else:
        parts += _optimum(solution, places, findings.security)
    settings = grid.settings
    parts += [
        '<h2 class="new-page">Inputs</h2>',
        _tag(
            "p",
            f"The base power is {number(settings['base_power'])} {units_of(grid)('{S}')}, "
            f"and the factor on total demand is {number(settings['demand_factor'], 6)}.",
        ),
        *_listed("Further settings", _further_settings(grid)),
        *_tables(titled_inputs(grid)),
    ]
    page = Template(files("opf.reports").joinpath("page.html").read_text("utf-8"))
    body = "\n".join(parts)
    scripts = {"plotly": get_plotlyjs(), "labels": LABEL_SCRIPT.read_text("utf-8")}
    return page.substitute(title=escape(grid.name), body=body, **scripts).encode()


def _optimum(solution: Solution, places: Places, secure: Security | None) -> list[str]:
    grid = solution.grid
    marks = with_security(MapOptions(), secure)
    best, cost = upgrades(grid, None, solution, top=_MOST_UPGRADES), units_of(grid)("{cost}")
    titles = {"estimate": f"Estimate ({cost})", "saving": f"Saving ({cost})", "why": "Why"}
    ranked = best.rows.set_index("id")[list(titles)].rename(columns=titles)
    binding, _ = charts.bound_charts(solution)
    capacity = capacity_chart(solution)
    return [
        _figure("Active flow and prices", grid_map(grid, solution, places, marks), 460),
        _figure("Dispatch", charts.dispatch_chart(solution)),
        _figure("Prices", charts.price_chart(solution), text=prices(grid, solution).summary),
        _figure("Value of capacity", capacity, capacity_height(solution), CAPACITY_TERMS),
        *(_figure(f"Duals: {title}", figure, 220) for title, figure in binding.items()),
        _tag("h2", "The best upgrade"),
        _tag("p", best.summary),
        _table(ranked[ranked.iloc[:, 0] != 0]),
        '<h2 class="new-page">Results</h2>',
        *_tables(brief_results(solution)),
    ]


def _further_settings(grid: Network) -> list[str]:
    return [
        f"{SETTINGS[name].title(units_of(grid))}: {cell_text(value)}"
        for name, value in grid.settings.items()
        if SETTINGS[name].advanced
    ]


def _repairs(findings: Findings) -> list[str]:
    return [repair.text for repair in findings.diagnosis.repairs] if findings.diagnosis else []


def _tag(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>"


def _listed(title: str, items: Iterable[str]) -> list[str]:
    rows = "".join(_tag("li", item) for item in items)
    return [_tag("h2", title), f"<ul>{rows}</ul>"] if rows else []


def _figure(title: str, figure: Figure, height: int = 260, text: str = "") -> str:
    data = escape(json.dumps(figure, cls=PlotlyJSONEncoder))
    chart = f'<div style="height:{height}px" data-figure="{data}"></div>'
    return f"<section>{_tag('h2', title)}{text and _tag('p', text)}{chart}</section>"


def _tables(tables: dict[str, pd.DataFrame]) -> list[str]:
    return [_tag("h3", TABLE_TITLES[name]) + _table(frame) for name, frame in tables.items()]


def _table(frame: pd.DataFrame) -> str:
    if frame.empty:
        return ""
    starts = ["" if kind.kind == "f" else ' class="text"' for kind in frame.dtypes]

    def row(tag: str, first: str, cells: Iterable[object]) -> str:
        others = zip(starts, map(cell_text, cells), strict=True)
        inner = "".join(f"<{tag}{start}>{escape(text)}</{tag}>" for start, text in others)
        return f'<tr><th class="text">{escape(first)}</th>{inner}</tr>'

    body = "\n".join(row("td", row_id, cells) for row_id, *cells in frame.itertuples())
    return f"<table><thead>{row('th', 'Id', frame.columns)}</thead><tbody>{body}</tbody></table>"
