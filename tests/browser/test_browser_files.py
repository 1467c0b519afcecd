"""Opening and saving, in a real browser against the real server."""

import json

import pandas as pd
import pytest

import opf
from tests.support import CASES, DATA

EXPECTED = json.loads((CASES / "expected.json").read_text())


def test_upload_edit_download_and_reopen(visit, tmp_path):
    visitor = visit().open("files")
    visitor.upload("grid-file", CASES / "zero_impedance.m")
    visitor.sees("row 3-4")
    visitor.sees("Your grid and edits are as they were.")
    assert visitor.link()["case"] == ["sweden11"]

    visitor.upload("grid-file", CASES / "congested.m")
    visitor.sees_cost(f"{EXPECTED['congested']['cost']:,.2f}")
    edited = opf.load(CASES / "congested.m").edit("generators.G1.cost", 12)
    cost = f"{opf.solve(edited).cost:,.2f}"
    visitor.type_in(0, "Cost", "12")
    visitor.sees_cost(cost)
    visitor.page.reload()
    visitor.sees_cost(cost)

    visitor.go_to("Scenarios")
    visitor.page.get_by_label("Name the current edits").fill("Cheap *G1*")
    visitor.click("Keep")
    visitor.sees("Cheap *G1* 1 edit, open now")
    visitor.settle().go_to("Open and save")
    study = visitor.download("Download .json", tmp_path)
    assert opf.load_study(study).grid("Cheap *G1*") == edited
    visitor.click("Excel")
    workbook = visitor.download("Download .xlsx", tmp_path)

    other = visit().open("files")
    other.upload("grid-file", workbook)
    other.sees_cost(cost)
    assert "set" not in other.link()
    other.go_to("Open and save").upload("grid-file", study)
    other.sees("G1 cost: ")
    other.sees_cost(cost)
    other.go_to("Scenarios").click("Open")
    other.sees_cost(f"{EXPECTED['congested']['cost']:,.2f}")


def test_gallery_one_table_and_result_downloads(visit, tmp_path):
    visitor = visit().open("files", set=["generators.G5.p_max=0.05"])
    assert opf.solve(opf.load(visitor.download("Workbook template", tmp_path))).cost > 0
    visitor.upload("table-file", DATA / "tables" / "generators_three_mistakes.csv")
    for mistake in ("bus 12 does not exist", "O.17", "G8 appears twice"):
        visitor.sees(mistake)
    visitor.upload("table-file", DATA / "tables" / "generators_swedish_excel.csv")
    visitor.sees_cost("186.29")

    visitor.go_to("Open and save").click("sweden11-wide")
    visitor.sees_cost("183.19")
    visitor.go_to("Results").click("Tables and downloads")
    table = pd.read_csv(visitor.download("CSV", tmp_path))
    assert table["Cost (SEK)"].sum() == pytest.approx(183.19, abs=0.005)
    sheets = pd.read_excel(visitor.download("Excel, all tables", tmp_path), sheet_name=None)
    assert list(sheets) == ["generators", "loads", "lines", "buses"]
