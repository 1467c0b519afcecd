"""The parts of the Lessons page: the guess, the answer, and the grid before and after."""

from dataclasses import replace
from pathlib import Path

import streamlit as st

from opf.dashboard import navigation
from opf.dashboard.frame import example_grid
from opf.dashboard.jobs.waiting import run_job
from opf.dashboard.state.scenario import Scenario
from opf.dashboard.state.session import current
from opf.dashboard.state.solving import adopt
from opf.dashboard.widgets.chart import chart
from opf.dashboard.widgets.map_panel import arrows_move
from opf.dashboard.widgets.text import Html, markdown, tag
from opf.lessons.file import AFTER, Lesson
from opf.lessons.language import Solved, SolvedDay
from opf.lessons.worked import Paragraphs, Worked
from opf.network.grid import units_of
from opf.network.names import described
from opf.network.study import Study
from opf.network.words import money
from opf.plots.charts.lessons import lesson_chart, lesson_day, lesson_map
from opf.plots.map.layout import places_of
from opf.solver.solution import Solution


def guesses() -> dict[str, int | None]:
    """The lessons whose answer is shown, by file, each with the guess that was made, if any."""
    return st.session_state.setdefault("guesses", {})


def show_question(lesson: Lesson, worked: Worked) -> None:
    def reveal() -> None:
        guesses()[lesson.file] = st.session_state[key]
        st.session_state["lesson-view"] = "After"

    key = f"guess-{lesson.file}"
    st.html(_prose(worked.question))
    choices = dict(enumerate(map(markdown, worked.choices)))
    st.radio("Your guess", choices, index=None, format_func=choices.__getitem__, key=key)
    st.button(markdown(lesson.button), type="primary", on_click=reveal)


def show_answer(lesson: Lesson, worked: Worked) -> None:
    def ask_again() -> None:
        guesses().pop(lesson.file, None)

    guess = guesses()[lesson.file]
    st.html(tag("div", _prose(worked.question), css="opf-asked"))
    verdict = "The answer" if guess is None else "Right" if guess == worked.right else "Not quite"
    lead = "" if guess in (None, worked.right) else ". The answer"
    text = f"**{verdict}{lead}:** {markdown(worked.choices[worked.right])}"
    (st.success if guess == worked.right else st.info)(text)
    st.html(_prose(worked.explanation))
    with st.container(horizontal=True):
        goes_on = st.button(
            f"Go on from here in {'A day' if lesson.day else 'Plan'}",
            icon=":material/edit:",
            on_click=_carry_to_plan,
            args=(lesson, worked),
            help="Opens this lesson's grid and edits. Undo brings back what you had.",
        )
        st.button("Ask again", icon=":material/replay:", on_click=ask_again)
    if goes_on and lesson.day:
        st.switch_page(navigation.page("day"), query_params=st.query_params)


def show_bars(lesson: Lesson, worked: Worked) -> None:
    if lesson.chart:
        figure = lesson_chart(lesson.chart, _hours(_in_view(lesson, worked)))
        chart(figure, "lesson-chart", height=220, name=f"{Path(lesson.file).stem}-chart")


def show_grid(lesson: Lesson, worked: Worked) -> None:
    solutions, view = _in_view(lesson, worked), "Before"
    with st.container(horizontal=True, vertical_alignment="center", key="lesson-bar"):
        st.html(_costs(lesson, list(solutions.values())))
        if "After" in solutions:
            st.session_state.setdefault("lesson-view", "After")
            st.segmented_control(
                "Map", solutions, key="lesson-view", required=True, label_visibility="collapsed"
            )
            view = st.session_state["lesson-view"]
    shown, name = solutions[view], f"{Path(lesson.file).stem}-{view.lower()}"
    if isinstance(shown, SolvedDay):
        for part, figure in lesson_day(*shown).items():
            height = f"calc(var(--opf-lesson-map) * {0.55 if part == 'output' else 0.4})"
            chart(figure, f"lesson-{part}", height=height, name=f"{name}-{part}")
    elif known := run_job("lesson-map", places_of, worked.before.grid, label="Drawing").value:
        secure = worked.secure if view == "After" else None
        figure = lesson_map(view, _hours(solutions), known, secure)
        height = "var(--opf-lesson-map)"
        chart(
            figure, "lesson-map", height=height, view=lesson.file, name=name, moving=arrows_move()
        )


def _in_view(lesson: Lesson, worked: Worked) -> dict[str, Solved]:
    return {"Before": worked.before} | ({"After": worked.after} if lesson.file in guesses() else {})


def _hours(solves: dict[str, Solved]) -> dict[str, Solution]:
    return {name: each for name, each in solves.items() if isinstance(each, Solution)}


def _prose(paragraphs: Paragraphs) -> Html:
    texts = [
        tag("p", *(tag("b", text) if is_number else text for text, is_number in paragraph))
        for paragraph in paragraphs
    ]
    return tag("div", *texts, css="opf-prose")


def _costs(lesson: Lesson, solutions: list[Solved]) -> Html:
    grid = solutions[0].grid
    totals = [each.day.cost if isinstance(each, SolvedDay) else each.cost for each in solutions]
    costs = " → ".join("none" if each is None else money(each) for each in totals)
    unit = f"{grid.settings['currency']} a day" if lesson.day else units_of(grid)("{cost}")
    setup = [described(edit, example_grid(lesson.grid)) for edit in lesson.setup]
    edits = [described(edit, grid) for edit in lesson.solves[AFTER].edits if len(solutions) > 1]
    chips = [tag("span", text, css="opf-chip") for text in (lesson.grid, *setup, *edits)]
    cost = tag("div", "Cost ", tag("b", costs), " ", unit, css="opf-number")
    return tag("div", cost, tag("div", *chips, css="opf-edits"))


def _carry_to_plan(lesson: Lesson, worked: Worked) -> None:
    """The lesson's set-up is the baseline, so that Plan shows what its edits change."""
    session = current()
    scenario = Scenario.of(Study(example_grid(lesson.grid)), lesson.grid)
    if session.scenario.example == lesson.grid:
        scenario = replace(scenario, saved=session.scenario.saved)
    edits = lesson.setup + lesson.solves[AFTER].edits
    session.open(scenario.with_edits(lesson.setup).as_baseline().with_edits(edits))
    session.going_home = not lesson.day  # a store is idle in Plan's single hour
    if isinstance(worked.before, Solution) and isinstance(worked.after, Solution):
        session.baseline_solution = worked.before
        adopt(worked.after)
