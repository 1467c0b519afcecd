"""The study pages, in a real browser against the real server."""

import re

import pandas as pd
import pytest
from playwright.sync_api import expect

import opf

OPEN = "Open as the current scenario"


def fill(visitor, label, text):
    field = visitor.page.get_by_label(label, exact=True)
    field.fill(text)
    field.press("Enter")


def open_point(visitor, key, chart, title):
    visitor.settle().click_on(key, chart)
    expect(visitor.page.locator(".st-key-point input")).to_have_value(title)
    visitor.settle().click(OPEN)


def undo(visitor):
    visitor.click("Undo")
    visitor.sees_cost("186.29")


def test_each_study_runs_and_opens_a_point(visit, tmp_path):
    visitor = visit().open("sweep")
    visitor.sees("G5 capacity from 0.02 to 0.1 pu")
    visitor.sees("G8 is at its capacity")
    fill(visitor, "Points", "5")
    expect(visitor.chart("dispatch").locator(".bars").first.locator(".point")).to_have_count(5)
    costs = pd.read_csv(visitor.settle().download("CSV", tmp_path))["Cost (SEK)"]
    assert costs[2:].tolist() == pytest.approx([182.7840, 181.1766, 180.1748], abs=1e-4)
    open_point(visitor, "0.08", "cost", "G5 capacity 0.08")
    visitor.sees_cost("181.18")
    undo(visitor)
    visitor.go_to("Sweep", "Studies")
    expect(visitor.page.get_by_label("Points", exact=True)).to_have_value("5")

    visitor.go_to("Outages", "Studies").sees("6 of 24 outages leave no solution")
    open_point(visitor, "lines.2-11", "map", "Without line 2-11")
    visitor.sees_cost("196.90")
    undo(visitor)

    visitor.go_to("Investment", "Studies").sees("to 181.40 SEK")
    visitor.click("Apply the plan")
    visitor.sees_cost("181.40")

    visitor.go_to("Scenarios").sees("'Current' is the cheapest, at 181.40 SEK")
    visitor.page.get_by_label("Name the current edits").fill("<b>*Plan*</b>")
    visitor.click("Keep")
    visitor.sees("Change in flows from 'Base' to '<b>*Plan*</b>'")
    expect(visitor.chart("dispatch")).to_contain_text("<b>*Plan*</b>")
    visitor.settle().chart("cost").locator(".point").first.click(force=True)
    visitor.sees("Flows in 'Base'")
    visitor.settle().click("Open")
    visitor.sees_cost("186.29")

    visitor.go_to("A day", "Studies").click("Open the wind example")
    visitor.sees("available from Wind is curtailed")
    visitor.sees("The profile is synthetic")
    profile = tmp_path / "short.csv"
    profile.write_text("hour,demand,Wind\n6,0.9,50%\n7,2,0\n")
    visitor.settle().upload("profile-file", profile)
    visitor.sees("There is no solution for 1 hour")
    visitor.sees_no("synthetic")
    visitor.settle().type_in(1, "Demand", "1")
    visitor.sees("The 2 hours come to")
    open_point(visitor, "6.0", "cost", "Hour 6")
    hour = opf.load("sweden11-wind").apply(["demand=0.9", "generators.Wind.availability=0.5"])
    visitor.sees_cost(f"{opf.solve(hour).cost:.2f}")


def test_a_decimal_comma_in_a_table_is_read_and_a_word_is_refused(visit):
    def type_in(row, column, text):
        cell = visitor.settle().page.locator(".st-key-editor-candidates canvas").first
        x = {"Price": 200, "At most": 290}[column]
        cell.dblclick(position={"x": x, "y": 46 + 28 * row}, force=True, delay=100)
        field = visitor.page.locator("#portal textarea")
        field.fill(text)
        field.press("Enter")

    visitor = visit().open("invest")
    visitor.sees("With a budget of 0.03 pu")
    type_in(4, "At most", "0,005")
    visitor.sees("0.005 pu to G5")
    type_in(3, "Price", "two")
    visitor.sees("Row 4, Price: 'two' is not a number.")
    type_in(3, "Price", "0,5")
    visitor.sees("With a budget of 0.03 SEK")
    visitor.sees_no("Row 4")


def test_a_stopped_study_keeps_its_points(visit, tmp_path):
    visitor = visit().open("sweep", case="case118")
    fill(visitor, "Points", "500")
    visitor.sees("This study has 500 points")
    visitor.settle().click("Run")
    visitor.sees(re.compile(r"\d\d of 500 points done"))
    visitor.click("Stop")
    visitor.sees("was stopped before it finished")
    visitor.sees("Kept and shown")
    text = visitor.settle().page.get_by_test_id("stMain").inner_text()
    kept = int(re.search(r"Kept and shown: (\d+) of 500", text)[1])
    rows = pd.read_csv(visitor.download("CSV", tmp_path))
    assert 10 <= kept == len(rows) == rows["Cost ($/h)"].count() < 500
    drawn = next(trace for trace in visitor.traces("cost") if trace.get("name") == "Cost")
    assert drawn["y"] == pytest.approx(rows["Cost ($/h)"].tolist())

    visitor.click("Run again")  # a cached part would answer at once, as if it were the whole
    visitor.sees("of 500 points done")
    visitor.click("Stop")
    visitor.sees("was stopped before it finished")
