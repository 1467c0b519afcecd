"""Every lesson's claims hold, a wrong one is refused, and a broken file says what to mend."""

import re
from dataclasses import replace

import pytest

import opf
from opf.lessons.file import Lesson, lessons_in, read_lesson
from opf.lessons.language import Claim, SolvedDay, Text
from opf.lessons.worked import work_out
from opf.plots.charts.lessons import lesson_chart, lesson_day, lesson_map
from opf.plots.map.layout import automatic_places
from tests.support import DATA, ROOT

FOLDER = ROOT / "assets" / "lessons"
FILES = sorted(path.name for path in FOLDER.glob("*.toml"))
EXAMPLE = re.search(r"```toml\n(.*?)```", (ROOT / "docs" / "lessons.md").read_text("utf-8"), re.S)[
    1
]
# The start of the right choice, and numbers that are published or follow from published ones.
EXPECTED = {
    "1-cheap-but-held-back.toml": ("Ten times the reactive range", ["3.10 SEK", "0.00303 pu"]),
    "2-which-to-enlarge.toml": ("G5", ["170.68 SEK/pu", "75 SEK/pu", "210.37 SEK/pu"]),
    "3-idle-but-valuable.toml": ("It falls, though", ["39.69 SEK/pu"]),
    "4-three-published-costs.toml": ("They used", ["183.19 SEK", "183.24 SEK"]),
    "5-a-congested-line.toml": ("Up at bus 7", []),
    "6-local-or-global.toml": ("A cost that is lower", ["3,087.84", "3,398.03", "4,265.15"]),
}
# Worked out by hand from the numbers in planning5.
PLANNING = {
    # It buys 200 / 0.9 MWh at 30 and sells 200 × 0.9 at 50. Coal emits 0.9 t/MWh and gas 0.4.
    "7-what-a-battery-earns.toml": (
        "More room",
        ["222 MWh", "180 MWh", "2,333.33 $.", "0 $ per MW.", "11.67 $ per MWh", "128 t."],
    ),
    # (50 − 30) / (0.9 − 0.4) = 40. Of 230 MW, gas then gives 200.
    "8-when-carbon-changes-the-order.toml": (
        "45 $/t",
        ["0.5 t/MWh", "at 40 $/t, both cost 66 $/MWh", "207 t/h", "107 t/h"],
    ),
    # City and town take 320 MW, of which one line brings 250. The other 70 cost 20 $/MWh more.
    "9-what-security-costs.toml": ("Something", ["320 MW", "70 MW", "1,400 $/h", "save 20 $/h"]),
    # The line itself takes 2.7 MVAr and 0.36 MW, and √(100² − 62.7²) = 77.9 MW arrive.
    "10-what-dc-misses.toml": ("Zero", ["78.2 MW", "11.8 MW of wind", "at 0 $/MWh"]),
}
DAY = ('chart = "generators.p"', "day = true")


def words(paragraphs):
    return "\n".join("".join(phrase.text for phrase in each) for each in paragraphs)


def example_with(tmp_path, *changes):
    text = EXAMPLE
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    path = tmp_path / "mine.toml"
    path.write_text(text, "utf-8")
    return path


@pytest.fixture(scope="module")
def solves():
    grid = opf.load("sweden11")
    return {"before": opf.solve(grid), "after": opf.solve(grid.apply(["demand=5"]))}


@pytest.mark.parametrize("file", sorted({*FILES, *EXPECTED, *PLANNING}))
def test_a_lesson_is_true(file):
    worked = work_out(read_lesson(FOLDER / file))  # raises unless its claims hold
    choice, numbers = (EXPECTED | PLANNING).get(file, ("", []))
    assert worked.choices[worked.right].startswith(choice)
    assert [each for each in numbers if each not in words(worked.explanation)] == []


def test_the_released_lesson_format_still_opens():
    worked = work_out(read_lesson(DATA / "released" / "lesson1.toml"))
    assert worked.choices[worked.right].startswith("A cost that is lower")
    assert "3,087.84" in words(worked.explanation)


@pytest.mark.parametrize("file", EXPECTED)
def test_every_claim_fails_when_it_is_turned(file):
    lesson = read_lesson(FOLDER / file)
    opposite = {"<": ">", ">": "<", "=": ">", "~": "~"}
    turned = [
        replace(claim, text=f"turned {n}.", sign=opposite[claim.sign])
        if claim.sign != "~"
        else replace(claim, text=f"turned {n}.", right=f"1{claim.right}")
        for n, claim in enumerate(lesson.claims)
    ]
    with pytest.raises(opf.InputError) as refusal:
        work_out(replace(lesson, claims=tuple(turned)))
    assert len(refusal.value.problems) == len(lesson.claims) > 0


def test_the_three_costs_belong_to_the_three_published_grids():
    lesson = read_lesson(FOLDER / "4-three-published-costs.toml")
    for name, example in (("after", "sweden11-wide"), ("lossy", "sweden11-2024")):
        edits = [*lesson.solves[name].edits, f"grid.name={example}"]
        assert opf.load(lesson.grid).apply(edits) == opf.load(example)


def test_the_right_choice_follows_from_the_solve(tmp_path):
    assert work_out(read_lesson(example_with(tmp_path))).right == 1
    less = work_out(read_lesson(example_with(tmp_path, ("demand=1.01", "demand=0.99"))))
    assert less.right == 0
    assert words(less.explanation).startswith("It adds −")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "version = 2", "has version '2'"),
        ("version = 1", "", "version: It is missing"),
        ('title = "One', "title = One", "not valid TOML.*line 2"),
        ("button =", "buton =", "Did you mean button"),
        ('"generators.p"', '"generators.pp"', "Did you mean generators.p"),
        ('"sweden11"', '"../cases/plain.m"', "grid: There is no example"),
        ('["demand=1.01"]', '"demand=1.01"', "solves.after.edits: It must be a list"),
        ("demand=1.01", "generators.G55.p_max=1", "solves.after: .*G55"),
        ("demand=1.01", "demand=5", "after.cost has no value"),
        ("after.edits", "later.edits", r"Add \[solves.after\]"),
        ("[solves]", '[solves]\nbefore.edits = ["demand=2"]', "Put these in setup"),
        ("[solves]", "[solves]\nbefore.start = -1", "whole number"),
        ("{before.cost}", "{before.cost", "question: A brace"),
        ("{before.cost}", "{befor.cost}", "Did you mean before"),
        ("{before.cost}", "{before.__class__}", "no total '__class__'"),
        ("{before.cost}", "{before.cost:>999999999}", "no total"),
        ("{before.cost}", "{before.generators.G1.__doc__}", "no column"),
        ("{before.cost}", "{before.generators.G0.p}", "question: .*G0"),
        ("{before.cost}", "{before.lines.1-2.rating}", "rating has no value"),
        ("{before.cost}", "{before.saving}", "before.saving needs a day"),
        ("{before.cost}", "{before.buses.1.price@3}", "price@3 needs a day"),
        ("{before.cost}", "{before.generators.G1.worth_ramp_limit}", "needs a day"),
        ("{before.cost}", "{before.buses.1.price@24}", "no hour '24'"),
        ("version = 1", "version = 1\nday = 1", "day: It must be true or false"),
        ("version = 1", "version = 1\nday = true", "chart: Leave it out"),
        ("G2.p = before", "G2.p == before", "is not a claim"),
        ("G2.p = before", "G2.p ~ before", "needs a number"),
        ("G2.p = before", "G2.p > before", "is false: its sides are 0.15 and 0.15"),
        ("> 1.86", "> 100", "none is"),
        ("< 1.86", "< 100", "choices 1 and 2 are"),
        ('["after.cost - before.cost < 1.86"]', "[]", "at least one claim"),
    ],
)
def test_a_fault_is_named_with_its_file(tmp_path, old, new, message):
    with pytest.raises(opf.InputError, match=f"mine.toml.*{message}"):
        work_out(read_lesson(example_with(tmp_path, (old, new))))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"sweden11"', '"case300"', "at most 120 buses"),
        ("[solves]", "[solves]" + "".join(f"\n{n}.edits = []" for n in "abcde"), "6 solves"),
        ("[solves]", "[solves]\nbefore.start = 1", "no random start"),
    ],
)
def test_a_day_is_refused_before_it_is_solved(tmp_path, old, new, message):
    with pytest.raises(opf.InputError, match=f"mine.toml.*{message}"):
        work_out(read_lesson(example_with(tmp_path, DAY, (old, new))))


def test_a_number_that_is_not_there_says_why():
    grid = opf.load("planning5").edit("grid.model", "dc")
    short = grid.edit("generators.Gas.p_max", 0)  # 300 MW of coal and 14 of wind, for 400
    solves = {"dc": opf.solve(grid), "day": SolvedDay(grid, opf.day(grid, workers=1))}
    solves["short"] = SolvedDay(short, opf.day(short, workers=1))
    for term, message in {
        "dc.losses": "The DC model has no losses",
        "dc.generators.*.q": "The DC model has no losses",
        "day.buses.1.v@3": "The DC model has no losses",
        "day.buses.1.price": "Name one, as in day.buses.1.price@17",
        "day.lower_bound": "A day's totals are",
        "day.cost@3": "with no hour",
        "day.generators.Coal.worth_ramp_limit": "has no value",
        "short.cost": "has no value. .*our",
        "short.generators.Coal.p": "has no value. .*our",
        "short.buses.1.price@17": "has no value. .*our",
    }.items():
        with pytest.raises(opf.InputError, match=message):
            Text.parse(f"{{{term}}}", solves).filled(solves)
    output = {each["name"]: each["y"] for each in lesson_day(*solves["day"])["output"]["data"]}
    assert sum(output["Battery"]) == pytest.approx(200 * 0.9 - 200 / 0.9, abs=1e-3)
    assert lesson_day(*solves["short"])["prices"]["data"]


def test_lessons_are_in_the_order_of_their_numbers():
    assert [name.split("-")[0] for name in lessons_in(FOLDER)][:10] == [
        str(n) for n in range(1, 11)
    ]


def test_a_broken_file_leaves_the_others(tmp_path):
    example_with(tmp_path)
    (tmp_path / "empty.toml").write_text("")
    (tmp_path / "latin.toml").write_bytes('title = "Malmö"'.encode("latin-1"))
    (tmp_path / "notepad.toml").write_text(EXAMPLE, "utf-8-sig")
    (tmp_path / "x.toml").mkdir()
    empty, latin, mine, notepad, folder = lessons_in(tmp_path).values()
    assert isinstance(mine, Lesson) and isinstance(notepad, Lesson)
    assert len(empty.problems) == 7
    assert "Save it as UTF-8" in str(latin)
    assert "cannot be read" in str(folder)


@pytest.mark.parametrize(
    ("claim", "holds"),
    [
        ("before.cost ~ 186.29", True),
        ("before.cost ~ 186", True),
        ("before.cost ~ 186.28", False),
        ("before.cost = 186.29", False),
        ("before.generators.G7.p = 0", False),
        ("before.generators.G2.p < 0.15", False),  # it is below by the solver's noise only
        ("before.loads.*.p = 0.79", True),
        ("before.generators.*.p - before.loads.*.p = before.losses", True),
        ("before.feasible > after.feasible", True),
    ],
)
def test_claims(solves, claim, holds):
    assert Claim.parse(claim, solves).holds(solves) is holds


def test_a_text_keeps_its_paragraphs_and_its_bound_is_rounded_down(solves):
    text = Text.parse("<b>%s\n{before.cost}.\n\nAbove {before.lower_bound}.", solves)
    assert words(text.filled(solves)) == "<b>%s 186.29 SEK.\nAbove 186.2903 SEK."


def test_figures_compare_on_one_scale_and_take_an_infeasible_solve(solves):
    places = automatic_places(solves["before"].grid)
    both = {"before": solves["before"], "wide": opf.solve(opf.load("sweden11-wide"))}
    markers = [trace.get("marker", {}) for trace in lesson_map("wide", both, places)["data"]]
    assert {(round(m["cmin"]), round(m["cmax"])) for m in markers if "cmin" in m} == {(175, 483)}
    assert [trace["name"] for trace in lesson_chart("buses.price", solves)["data"]] == ["before"]
    assert lesson_map("after", solves, places)["data"]
    assert lesson_chart("dc_lines.loss", solves)["data"][0]["y"] == []
