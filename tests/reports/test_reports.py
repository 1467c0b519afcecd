"""Reports hold the numbers, and users' text stays text in them."""

import html
import json
import re
import shutil
import subprocess

import openpyxl
import pytest

import opf
from opf.plots.map.layout import automatic_places
from opf.reports.latex import escaped

NAME = "<img src=x onerror=alert(1)></script>$body \\input{x} 50% & _^~#"
EDITS = [("grid.name", NAME), ("generators.G5.id", "=1+1"), ("buses.4.id", "[<b>4</b>]")]


def written(tmp_path, name, edits):
    opf.report(opf.load("sweden11"), tmp_path / name, edits)
    return tmp_path / name


def test_the_web_page(tmp_path):
    text = written(tmp_path, "r.html", EDITS).read_text("utf-8")
    body = text[: text.index("<script>")]
    assert "Cost 186.29 SEK" in body
    assert "it saves 1.9295 SEK" in body
    assert "G5 renamed =1+1" in body
    assert "&lt;img src=x onerror=alert(1)&gt;&lt;/script&gt;$body" in body
    assert "<img" not in body
    assert "<b>" not in body


@pytest.mark.parametrize("demand", [0.1, 0.5], ids=["solved", "no solution"])
def test_the_map_keeps_the_places_of_the_unedited_grid(tmp_path, demand):
    edits = [
        ("lines.1-7.row", {"from_bus": 1, "to_bus": 7, "r": 0.01, "x": 0.1}),
        ("loads.C2.p", demand),
    ]
    text = written(tmp_path, "r.html", edits).read_text("utf-8")
    assert f"<li>C2 demand: 0.19 → {demand} pu</li>" in text
    figure = json.loads(html.unescape(re.search(r'data-figure="([^"]*)"', text)[1]))
    buses = next(trace for trace in figure["data"] if "buses.1" in trace.get("customdata", ()))
    drawn = dict(zip(buses["customdata"], map(complex, buses["x"], buses["y"]), strict=True))
    sweden = opf.load("sweden11")
    assert automatic_places(sweden.apply(edits)) != automatic_places(sweden)
    on_screen = {f"buses.{bus}": place for bus, place in automatic_places(sweden).items()}
    assert drawn == pytest.approx(on_screen, abs=1e-3)


def test_an_idle_generator_is_worth_0_and_not_the_solvers_noise(tmp_path):
    edits = ["generators.G5.p_max=0.08"]
    text = written(tmp_path, "r.html", edits).read_text("utf-8")
    assert ">G7<" not in text[text.index("The best upgrade") : text.index(">Results<")]
    header, *rows = openpyxl.load_workbook(written(tmp_path, "r.xlsx", edits))["Generators"].values
    assert rows[6][header.index("Value of capacity (SEK/pu)")] == 0


def test_an_infeasible_grid_gets_its_cause_and_no_numbers(tmp_path):
    text = written(tmp_path, "r.html", ["loads.C2.p=0.24"]).read_text("utf-8")
    body = text[: text.index("<script>")]
    assert "The cause is the reactive limits" in body
    assert "from 0.24 to 0.238 pu" in body
    assert "Results" not in body


def test_the_workbook(tmp_path):
    book = openpyxl.load_workbook(written(tmp_path, "r.xlsx", EDITS))
    assert book.sheetnames == ["Summary", "Generators", "Loads", "Lines", "Buses"]
    header, *rows = book["Generators"].values
    g5 = dict(zip(header, rows[4], strict=True))
    assert g5["id"] == "=1+1"
    assert g5["Value of capacity (SEK/pu)"] == pytest.approx(210.369, abs=1e-3)
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)


def test_latex_escapes_every_special_sign(tmp_path):
    assert escaped(r"\input{x} 5% a_b--[c]") == r"\textbackslash{}input\{x\} 5\% a\_b-{}-{[}c{]}"
    text = written(tmp_path, "r.tex", EDITS).read_text("utf-8")
    assert r"\input" not in text
    assert "$-$170.68" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not on PATH")
def test_latex_compiles(tmp_path):
    written(tmp_path, "r.tex", EDITS)
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "r.tex"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / "r.pdf").read_bytes().startswith(b"%PDF")


def test_latex_has_the_font_encoding_with_every_plain_sign(tmp_path):
    assert r"\usepackage[T1]{fontenc}" in written(tmp_path, "r.tex", []).read_text("utf-8")


@pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs pdflatex, pdftotext"
)
def test_a_name_reads_the_same_in_the_pdf(tmp_path):
    name = 'a<<b>>c|d"e_f,,g--Åäö'
    written(tmp_path, "r.tex", [("grid.name", name)])
    for command in ("pdflatex -halt-on-error -interaction=batchmode r.tex", "pdftotext r.pdf"):
        subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    assert name in (tmp_path / "r.txt").read_text("utf-8")
