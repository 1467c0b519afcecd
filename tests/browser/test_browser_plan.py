"""The what-if loop, in a real browser against the real server."""

from playwright.sync_api import expect
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

import opf

SWEDEN = opf.load("sweden11")
G5 = "generators.G5.p_max=0.05"


def cost_with(*edits, grid=SWEDEN):
    return f"{opf.solve(grid.apply(edits)).cost:,.2f}"


def test_edit_undo_refresh_and_share(visit):
    teacher = visit().open()
    teacher.sees_cost("186.29")
    teacher.sees("G5 is most worth enlarging")
    for part in ("[data-testid=stDataFrame]", ".opf-headline", ".st-key-map", ".st-key-capacity"):
        expect(teacher.page.locator(part)).to_be_in_viewport(ratio=1)
    before = teacher.traces()

    teacher.type_in(4, "Capacity", "0.05")
    teacher.sees_cost("184.36")
    teacher.sees("−1.93 from 186.29")
    expect(teacher.chart()).to_contain_text("▲ 0.05")
    assert teacher.traces() != before

    quick = ["generators.G1.cost=160", "generators.G2.cost=90", "generators.G3.cost=140"]
    for row, edit in enumerate(quick):
        teacher.type_in(row, "Cost", edit.partition("=")[2])
    teacher.sees_cost(cost_with(G5, *quick))
    assert teacher.link()["set"] == [G5, *quick]

    teacher.type_in(8, "Cost", "210")
    teacher.sees("G9 cost: 200 → 210 SEK/pu")
    teacher.click("Undo")
    teacher.sees_cost(cost_with(G5, *quick))
    expect(teacher.page.get_by_test_id("glide-cell-5-8")).to_have_text(["200"])

    teacher.go_to("Results").sees("4 edits")
    teacher.page.reload()
    teacher.sees(f"cost {cost_with(G5, *quick)} SEK")
    teacher.go_to("Plan").sees_cost(cost_with(G5, *quick))

    student = visit(theme="dark")
    student.page.goto(teacher.page.url)
    student.sees_cost(cost_with(G5, *quick))
    student.click("Make this the baseline")
    student.sees("this is the baseline")
    assert student.chart().evaluate("plot => plot.layout.font.color") == "#e8edf2"
    student.click("Reset")
    student.sees_cost("186.29")
    teacher.click("Undo")
    teacher.sees_cost(cost_with(G5, *quick[:2]))


def test_a_column_typed_faster_than_the_page_can_draw_arrives_whole(visit):
    visitor, held = visit(), []
    visitor.page.route("**/data-grid-overlay-editor*", lambda route: held.append(route))
    visitor.open().select_cell(0, "Cost")
    keyboard = visitor.page.keyboard

    def typed(text):
        for word in text.split():
            (keyboard.type if word[0].isdigit() else keyboard.press)(word)

    typed("999 Escape 176.29 Backspace 5 Enter 101.75")  # while the field's code is on its way
    for route in held:
        route.continue_()
    typed(
        "ArrowDown 151.25 Enter 151.5 Shift+Tab 0.08 Tab 152.5 Enter 9 Escape ArrowDown 360 Enter"
    )
    edits = ["G1.cost=176.25", "G2.cost=101.75", "G3.cost=151.25", "G4.p_max=0.08", "G4.cost=152.5"]
    edits.append("G6.cost=360")
    edits = [f"generators.{edit}" for edit in edits]
    visitor.sees_cost(cost_with(*edits))
    assert sorted(visitor.link()["set"]) == sorted(edits)


def test_a_map_that_comes_back_is_sent_again_whole(visit):
    """A browser that is told to take it from its cache may have dropped it meanwhile."""
    visitor, received = visit(), []
    visitor.page.on(
        "websocket", lambda socket: socket.on("framereceived", lambda f: received.append(f))
    )
    visitor.open(set=[G5])
    for button, cost in (("Reset", "186.29"), ("Undo", "184.36")):
        visitor.click(button)
        visitor.sees_cost(cost)
    kinds = {ForwardMsg.FromString(frame).WhichOneof("type") for frame in received}
    assert "delta" in kinds and "ref_hash" not in kinds


def test_bad_cells_no_solution_and_the_solve_button(visit):
    visitor = visit().open(set=[G5])
    visitor.type_in(2, "Capacity", "-1")
    visitor.sees("row G3, column p_max: the capacity, -1, is negative. Type 0 or more.")
    visitor.type_in(1, "Cost", "90")
    visitor.sees_cost(cost_with(G5, "generators.G2.cost=90"))
    visitor.sees("row G3")
    visitor.click("Discard")
    visitor.sees_no("row G3")

    visitor.choose_table("Loads", "C1")
    visitor.type_in(1, "Demand", "0.3")
    visitor.sees("No solution")
    expect(visitor.page.locator(".opf-headline, .st-key-capacity")).to_have_count(0)
    expect(visitor.chart()).not_to_contain_text("▲")

    visitor.click("More")
    visitor.page.get_by_text("Solve on each edit").click()
    visitor.click("More")
    visitor.type_in(1, "Demand", "0,18")
    visitor.sees("not solved yet")
    visitor.sees_no("No solution")
    visitor.click("Solve")
    edits = [G5, "generators.G2.cost=90", "loads.C2.p=0.18"]
    visitor.sees_cost(cost_with(*edits))

    visitor.type_in(0, "Demand", "1,000")
    visitor.sees("'1,000' can be read in two ways. Type 1000 or 1.")
    visitor.click("Discard")

    visitor.click("More")
    visitor.page.get_by_text("Solve on each edit").click()
    visitor.page.get_by_role("textbox", name="Reactive ratio").fill("0,03")
    visitor.page.keyboard.press("Enter")
    visitor.sees_cost(cost_with(*edits, "q_ratio=0.03"))
    visitor.page.get_by_role("slider", name="Total demand").press("ArrowRight")
    visitor.sees_cost(cost_with(*edits, "q_ratio=0.03", "demand=1.02"))


def test_the_map_selects_and_keeps_its_zoom(visit):
    visitor = visit().open()
    visitor.point_at("lines.3-4")
    expect(visitor.chart().locator(".hovertext")).to_contain_text("In at bus 4: active −0.")
    whole = visitor.chart().evaluate("plot => plot.layout.xaxis.range")
    visitor.page.mouse.wheel(0, -200)
    visitor.page.wait_for_function(
        "left => document.querySelector('.st-key-map .opf-chart').layout.xaxis.range[0] > left",
        arg=whole[0],
    )
    zoom = visitor.chart().evaluate("plot => plot.layout.xaxis.range")

    visitor.click_on("lines.3-4")
    visitor.sees("Line 3-4 is selected")
    expect(visitor.page.get_by_test_id("glide-cell-1-0")).to_have_text(["3-4"])
    visitor.click("More")
    visitor.click("r, x")
    visitor.click("More")
    visitor.type_in(0, "x (pu)", "0.07")
    visitor.sees_cost(cost_with("lines.3-4.x=0.07"))
    assert visitor.chart().evaluate("plot => plot.layout.xaxis.range") == zoom

    visitor.click_on("buses.4")
    visitor.sees("Bus 4 is selected")
    expect(visitor.page.get_by_test_id("glide-cell-1-0")).to_have_text(["G5"])


def test_rows_are_added_and_deleted_and_names_stay_text(visit):
    name = "![x](/seen.png)<img src=/seen.png>**b** :smile: www.example.org"
    visitor = visit().open(set=[f"grid.name={name}", f"generators.G5.id={name}", f"{name}.x=1"])
    visitor.sees(f"Cost of {name}")
    visitor.sees(f"{name} is most worth enlarging")
    notice = visitor.page.get_by_test_id("stAlert")
    assert name in notice.inner_text().replace("\u2060", "")
    expect(visitor.page.get_by_test_id("stMain").locator("img, a[href]")).to_have_count(0)
    visitor.click("Dismiss")

    visitor.choose_table("Loads", "C1")
    editor = visitor.page.get_by_test_id("stDataFrame")
    editor.hover()
    visitor.page.get_by_role("button", name="Add row").click()
    visitor.sees("To add the new load, fill in: id, bus and demand.")
    for column, text in (("Id", "Mill"), ("Bus", "7"), ("Demand", "0.01")):
        visitor.type_in(7, column, text)
    mill = 'loads.Mill.row={"bus": 7, "p": 0.01}'
    visitor.sees_cost(cost_with(mill))
    visitor.select_cell(0, "Id")
    editor.click(position={"x": 16, "y": 50})
    visitor.page.keyboard.press("Delete")
    visitor.sees_cost(cost_with(mill, "loads.C1.row="))
    assert not any("seen.png" in url.partition("?")[0] for url in visitor.requests)


def test_a_long_solve_shows_progress_stops_and_holds_up_nobody(visit):
    planner, student = visit(), visit().open()
    planner.page.goto(f"{planner.address}/?case=pglib_opf_case9241_pegase")
    planner.sees("Solving: step")
    planner.click("Stop")
    planner.sees("Solving was stopped before it finished.")
    planner.page.get_by_label("Focus").fill("4231")
    planner.page.keyboard.press("Enter")
    expect(planner.chart()).to_contain_text("4231")
    planner.click("Run again")
    planner.sees("Solving: step")
    student.type_in(4, "Capacity", "0.05")
    student.sees_cost("184.36")
