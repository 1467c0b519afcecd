"""Loose files, and the step that asks what their columns mean."""

from playwright.sync_api import expect

from tests.support.tables import COST, files_of, renamed, with_column

STRANGE = {
    "generators": None,
    "Werke _1_": renamed("generators", "Werk,Ort,<b>Gross</b>,Klein")["generators"],
    "loads": "Kunde,Ort,Wirk,Rest\nD3,3,64000,18\nD4,4,47000,12",
    **renamed("lines", "Von,Nach,Widerstand,Reaktanz"),
}


def written(changes, folder):
    for name, data in files_of(changes).items():
        (folder / name).write_bytes(data)
    return sorted(folder.glob("*.csv"))


def choose(visitor, label, option):
    field = visitor.page.get_by_role("combobox", name=label)
    expect(field).to_have_count(1)
    visitor.settle()
    field.click()
    field.fill(option)
    expect(visitor.page.get_by_role("option").first).to_have_text(option)
    field.press("Enter")
    visitor.settle()  # its card may move, and stands in two places meanwhile
    expect(field).to_have_value(option)


def test_strange_headers_are_mapped_and_give_the_right_cost(visit, tmp_path):
    visitor = visit().open("files")
    visitor.upload("grid-file", written(STRANGE, tmp_path))
    step = visitor.page.get_by_role("dialog")
    expect(step).to_contain_text("These headers were not understood: 'Von', 'Nach'")
    expect(step.get_by_role("combobox", name="Meaning of Reaktanz")).to_have_value("x")
    expect(step.get_by_role("button", name="Open the grid")).to_be_disabled()

    step.get_by_text("loads ●").click()
    expect(step).to_contain_text("64000")
    choose(visitor, "Meaning of Wirk", "Demand")
    choose(visitor, "Meaning of Rest", "Reactive demand")
    step.get_by_label("Unit of Wirk").fill("kW")
    step.get_by_label("Unit of Wirk").press("Enter")
    visitor.settle()

    step.get_by_text("Werke _1_ ●").click()
    expect(step).to_contain_text("<b>Gross</b>")
    expect(step).to_contain_text("Demand is 111 MW")
    choose(visitor, "This sheet, with 2 rows, holds", "Generators")
    expect(step.get_by_role("combobox", name="Meaning of Ort")).to_have_value("Bus")
    choose(visitor, "Gross", "Capacity")
    choose(visitor, "Meaning of Klein", "Cost")
    expect(step).to_contain_text("capacity 220 MW")
    visitor.click("Open the grid")
    visitor.sees_cost(f"{COST:,.2f}")
    visitor.sees("Read 4 buses, 2 generators, 2 loads and 4 lines.")


def test_a_guess_comes_first_and_is_not_green_until_the_user_has_chosen(visit, tmp_path):
    visitor = visit().open("files")
    visitor.upload("grid-file", written(with_column("lines", "Poles", 9, 8, 7, 6), tmp_path))
    step = visitor.page.get_by_role("dialog")
    expect(step.locator(".st-key-mapping-column-0")).to_contain_text("Poles ●")
    expect(step.get_by_test_id("stAlertContentWarning")).to_contain_text("what we guessed")
    choose(visitor, "Meaning of Poles", "Rating")
    expect(step.get_by_test_id("stAlertContentSuccess")).to_contain_text("4 lines have a rating")


def test_two_columns_of_demand_are_added_up(visit, tmp_path):
    loads = {"loads": "bus,Load (MW),Mills (MW),q\n3,60,4,18\n4,40,7,12"}
    visitor = visit().open("files")
    visitor.upload("grid-file", written(loads, tmp_path))
    choose(visitor, "Meaning of Mills", "Demand")
    expect(visitor.page.get_by_role("dialog")).to_contain_text("Demand is 111 MW")


def test_loose_files_wait_for_the_rest(visit, tmp_path):
    first, *rest = written({"buses": None}, tmp_path)
    visitor = visit().open("files")
    visitor.upload("grid-file", first)
    visitor.sees("can hold only one table")
    visitor.upload("grid-file", rest)
    visitor.sees_cost(f"{COST:,.2f}")
