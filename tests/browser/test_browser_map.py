"""Work on the map, the live sliders, the presentation and downloads, in a real browser."""

import struct
from itertools import combinations
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

import opf

SWEDEN = opf.load("sweden11")
LABELS = """plot => plot.data.filter(trace => trace.meta?.labels).flatMap(trace =>
    [...plot.querySelectorAll(`.trace${trace.uid} text`)].map(text => ({
        ...text.getBoundingClientRect().toJSON(), hidden: text.style.visibility === "hidden" })))"""

# The labels of lines whose middle is nearer to another line than to their own.
MISPLACED = """plot => {
    const trace = plot.data.find(each => each.name === "Line labels");
    const { xaxis, yaxis } = plot._fullLayout, corner = plot.getBoundingClientRect();
    return [...plot.querySelectorAll(`.trace${trace.uid} text`)].filter((text, i) => {
        const box = text.getBoundingClientRect();
        const x = xaxis.p2d(box.x + box.width / 2 - corner.x - xaxis._offset);
        const y = yaxis.p2d(box.y + box.height / 2 - corner.y - yaxis._offset);
        const gap = ([x0, y0, x1, y1, half]) => Math.min(...Array.from({ length: 101 }, (_, n) =>
            Math.hypot(x0 + (x1 - x0) * n / 100 - x, y0 + (y1 - y0) * n / 100 - y)
        )) * xaxis._m - half;
        const nearest = trace.meta.lines.reduce((a, b) => (gap(a) < gap(b) ? a : b));
        return text.style.visibility !== "hidden" && nearest[5] !== trace.meta.labels.line[i];
    }).map(text => text.textContent);
}"""


def cost_with(*edits, grid=SWEDEN):
    return f"{opf.solve(grid.apply(edits)).cost:,.2f}"


def draw(visitor, tool, *elements):
    visitor.page.get_by_role("button", name=f"Draw a {tool} on the map").click()
    click_each(visitor, *elements)


def click_each(visitor, *elements):
    visitor.settle()  # a redraw may move an element between finding and clicking it
    for element in elements:
        visitor.page.mouse.click(*visitor.place_of(element))


def test_a_grid_is_built_on_the_map_from_nothing(visit):
    teacher = visit().open()
    teacher.click("New grid")
    teacher.page.get_by_text("In MW").click()
    teacher.sees("Still missing: a bus, a generator and a load.")
    teacher.settle()
    box = teacher.chart().bounding_box()
    spots = [(box["x"] + x, box["y"] + y) for x, y in ((180, 120), (480, 120), (330, 330))]
    for spot in spots:  # as fast as the mouse goes: none may be lost
        teacher.page.mouse.click(*spot)
    teacher.sees("Still missing: a generator; a load; lines to buses 1, 2 and 3.")
    for bus, spot in zip("123", spots, strict=True):
        assert teacher.place_of(f"buses.{bus}") == pytest.approx(spot, abs=2)

    draw(teacher, "line")
    for start, end in ("12", "23", "13"):
        click_each(teacher, f"buses.{start}", f"buses.{end}")
        teacher.sees(f"Line {start}-{end} is selected")
    teacher.settle().type_in(0, "Rating", "60")
    draw(teacher, "generator", "buses.1")
    teacher.sees("G1 is selected")
    click_each(teacher, "buses.2")
    teacher.sees("G2 is selected")
    teacher.settle().type_in(0, "Cost", "40")
    draw(teacher, "load", "buses.3")
    teacher.sees("D1 is selected")
    teacher.settle().type_in(0, "Demand", "120")
    # MATPOWER 8.1 gives 3630.80585 for these numbers, with r = 0.01 and x = 0.1 on every line,
    # voltages of 0.95 to 1.05, and generators of 100 MW and ±50 MVAr of which the first costs 20.
    teacher.sees_cost("3,630.81")
    teacher.sees_no("Still missing")
    teacher.page.reload()
    teacher.sees_cost("3,630.81")

    teacher.click("Reset")
    teacher.sees("Still missing: a bus")
    teacher.settle().go_to("Open and save")
    expect(teacher.page.locator(".opf-kept li")).to_contain_text(["new grid"])


def test_back_takes_back_an_edit_and_no_named_scenario(visit):
    visitor = visit().open("compare", set=["demand=0.9"])
    visitor.page.get_by_label("Name the current edits").fill("Summer")
    visitor.click("Keep")
    visitor.sees("Summer 1 edit")
    visitor.settle().page.go_back()
    visitor.page.wait_for_function("() => !location.search.includes('stored')")
    visitor.go_to("Results").go_to("Scenarios").sees("Summer 1 edit")


def test_drag_switch_off_delete_and_undo_by_keyboard(visit):
    visitor = visit().open()
    before = {bus: visitor.place_of(f"buses.{bus}") for bus in SWEDEN.buses.index}
    x, y = before.pop("8")
    visitor.page.mouse.move(x, y)
    visitor.page.mouse.down()
    visitor.page.mouse.move(x - 50, y - 40, steps=4)
    visitor.page.mouse.up()
    visitor.sees("bus 8 moved")
    visitor.sees_cost("186.29")
    assert visitor.place_of("buses.8") == pytest.approx([x - 50, y - 40], abs=2)
    for bus, place in before.items():
        assert visitor.place_of(f"buses.{bus}") == pytest.approx(place, abs=1)

    visitor.click_on("lines.7-8")
    visitor.click("Switch off")
    visitor.sees_cost(cost_with("lines.7-8.in_service=false"))
    visitor.click_on("buses.10")
    visitor.sees("Bus 10 is selected")
    visitor.settle().click("Delete")
    gone = ["loads.C6.row=", "lines.9-10.row=", "lines.10-11.row=", "buses.10.row="]
    visitor.sees("bus 10 deleted")
    assert visitor.settle().link()["set"][-4:] == gone
    visitor.page.keyboard.press("Control+z")
    visitor.sees_no("bus 10 deleted")
    visitor.settle().page.keyboard.press("Control+z")
    visitor.sees_cost("186.29")
    visitor.page.keyboard.press("Control+y")
    visitor.sees("line 7-8 out of service")


def test_the_add_button_starts_from_the_other_rows(visit):
    visitor = visit().open()
    visitor.page.get_by_role("button", name="Add generator").press("Enter")
    form = visitor.page.get_by_test_id("stForm")
    expect(form.get_by_label("Reactive ratio")).to_be_visible()
    for _ in range(3):
        visitor.page.keyboard.press("Tab")
    expect(form.locator(":focus")).to_have_count(1)
    expect(form.get_by_label("Reactive ratio")).to_have_value("0.003")
    for label, text in (("Bus", "66"), ("Capacity (pu)", "0,001"), ("Cost (SEK/pu)", "1000")):
        form.get_by_label(label).fill(text)
    visitor.page.keyboard.press("Enter")
    expect(form).to_contain_text("Bus 66 does not exist")
    form.get_by_label("Bus").fill("6")
    visitor.page.keyboard.press("Enter")
    visitor.sees_cost("186.25")
    visitor.sees("G10 is selected")
    visitor.settle().type_in(0, "Reactive ratio", "")
    visitor.sees_cost("183.19")
    visitor.sees("G10 may give far more reactive power than the other generators")


def test_the_page_follows_a_slider_before_it_is_let_go(visit):
    visitor = visit().open()
    live = visitor.page.locator(".opf-live-top")
    visitor.page.get_by_test_id("stDataFrame").click(position={"x": 300, "y": 158})
    capacity = visitor.slider("G5 capacity")
    for share, value in ((0.625, 0.05), (0.75, 0.06)):
        visitor.drag(capacity, share)
        expect(live).to_contain_text(cost_with(f"generators.G5.p_max={value}"))
        expect(visitor.chart().get_by_text(f"▲ {value}", exact=True).last).to_be_visible()
        expect(visitor.chart("capacity")).to_contain_text(str(value))
    expect(visitor.page.locator(".stHtml > .opf-headline")).to_be_hidden()
    assert "set" not in visitor.link()
    visitor.page.mouse.up()
    visitor.sees_cost(cost_with("generators.G5.p_max=0.06"))
    expect(live).to_be_empty()
    assert visitor.link()["set"] == ["generators.G5.p_max=0.06"]

    demand = visitor.slider("Total demand")
    visitor.drag(demand, 0.9)
    expect(live).to_contain_text("No solution")
    expect(visitor.chart("capacity")).to_be_hidden()
    visitor.sees("red: no solution")
    visitor.drag(demand, 0.5)
    visitor.page.mouse.up()
    expect(visitor.page.locator(".stHtml > .opf-headline")).to_be_visible()
    visitor.click("Undo")
    visitor.sees_cost("186.29")
    expect(capacity).to_have_attribute("aria-valuetext", "0.04 pu")


def test_labels_do_not_collide_on_case30_and_arrows_move_unless_asked_not_to(visit):
    visitor = visit(motion="no-preference").open(case="case30")
    expect(visitor.page.get_by_test_id("stDataFrame").locator("th")).to_contain_text(["Quadratic"])
    assert not any(label["hidden"] for label in visitor.chart().evaluate(LABELS))
    visitor.click("Show")
    for title, text in (("Prices", "5.38"), ("Generator names", "G4: "), ("Loading (%)", "100%")):
        visitor.page.get_by_text(title, exact=True).click()
        expect(visitor.chart()).to_contain_text(text)
    shown = [label for label in visitor.settle().chart().evaluate(LABELS) if not label["hidden"]]
    assert len(shown) > 40
    assert visitor.chart().evaluate(MISPLACED) == []
    expect(visitor.chart().locator("text:visible", has_text="100%").nth(1)).to_be_visible()
    for a, b in combinations(shown, 2):
        across = min(a["right"], b["right"]) - max(a["left"], b["left"])
        down = min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])
        assert min(across, down) < 0.5

    moving = "() => document.querySelector('.st-key-map').getAnimations({subtree: true}).length"
    assert visitor.page.evaluate(moving) > 20
    visitor.page.emulate_media(reduced_motion="reduce")
    visitor.page.wait_for_function(f"() => !({moving})()")
    visitor.page.emulate_media(reduced_motion="no-preference")
    visitor.page.wait_for_function(moving)
    visitor.page.get_by_text("Moving arrows").click()
    visitor.page.wait_for_function(f"() => !({moving})()")


def test_the_presentation_fills_the_screen_and_keeps_the_slider(visit):
    visitor = visit(size=(1920, 1080)).open()
    visitor.click("Present")
    expect(visitor.page.get_by_test_id("stHeader")).to_be_hidden()
    demand = visitor.settle().slider("Total demand")
    for part in (visitor.chart(), demand, visitor.page.locator(".opf-headline")):
        expect(part).to_be_in_viewport(ratio=1)
    assert visitor.chart().bounding_box()["width"] > 1800
    assert min(label["height"] for label in visitor.chart().evaluate(LABELS)) > 24
    visitor.drag(demand, 0.4)
    visitor.page.mouse.up()
    visitor.sees_cost(cost_with("demand=0.9"))
    visitor.page.keyboard.press("Escape")
    expect(visitor.page.get_by_test_id("stDataFrame")).to_be_visible()


def test_figures_download_whole_as_svg_and_png(visit, tmp_path):
    visitor = visit(theme="dark").open()
    visitor.point_at("buses.1")
    visitor.page.mouse.wheel(0, -600)  # the file must not keep this zoom

    def download(key, kind):
        visitor.chart(key).hover()
        with visitor.page.expect_download() as started:
            visitor.chart(key).get_by_label(f"Download as {kind}").click()
        started.value.save_as(path := tmp_path / started.value.suggested_filename)
        return path

    png = download("map", "PNG")
    assert png.name == "sweden11-map.png"
    assert struct.unpack(">I", png.read_bytes()[16:20]) == (2160,)
    for key, text in (("map", "▼ 0.11"), ("capacity", "170.68 + 39.69")):
        svg = download(key, "SVG")
        assert svg.name == f"sweden11-{key}.svg"
        assert text in "".join(ElementTree.parse(svg).getroot().itertext())
        page = visitor.context.new_page()
        page.set_content(svg.read_text())
        whole = page.locator("svg").first.bounding_box()
        for label in page.locator("text").all():
            box = label.bounding_box()
            for start, size in (("x", "width"), ("y", "height")):
                assert whole[start] <= box[start] <= whole[start] + whole[size] - box[size], (
                    label.text_content()
                )
        expect(page.locator("text", has_text=text).first).to_be_visible()
        expect(page.locator("text", has_text=text).first).to_have_css("fill", "rgb(28, 39, 51)")


def test_a_click_outlasts_a_redraw(visit):
    visitor = visit().open(set=["demand=0.99"])
    visitor.point_at("lines.3-4")
    visitor.page.mouse.down()
    visitor.page.keyboard.press("Control+z")
    visitor.sees("186.29")
    expect(visitor.chart("capacity")).to_have_attribute("data-draws", "2")
    visitor.page.mouse.up()
    visitor.sees("Line 3-4 is selected")
    expect(visitor.settle().page.locator(".opf-painting")).to_have_count(0)
