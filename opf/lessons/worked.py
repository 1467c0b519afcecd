"""A lesson worked out: its solves, its texts with their numbers, and the choice that is right."""

from dataclasses import dataclass

from opf.formats.examples import load_example
from opf.lessons.file import AFTER, BEFORE, Faults, Lesson
from opf.lessons.language import Phrase, Solved, SolvedDay, Text
from opf.network.grid import is_secure, table_of
from opf.network.words import listing, number, quoted
from opf.solver.solution import Solution
from opf.solver.solve import solve
from opf.studies.day import day
from opf.studies.optima import from_random_start
from opf.studies.security import Security, security

Paragraphs = list[list[Phrase]]
# A day is 24 solves and more, and every visitor who opens the lesson waits for it.
MOST_DAYS, MOST_DAY_BUSES = 6, 120


@dataclass(frozen=True, eq=False)
class Worked:
    """`right` is the position among `choices` of the one that the solves bear out.

    `secure` has what binds in `after`, if that asks for N-1 security.
    """

    before: Solved
    after: Solved
    secure: Security | None
    question: Paragraphs
    choices: list[str]
    right: int
    explanation: Paragraphs


def work_out(lesson: Lesson) -> Worked:
    """Raises InputError unless every claim holds and exactly one choice is right."""
    faults = Faults(lesson.file)
    solves = _solves(lesson, faults)

    def filled(place: str, text: Text) -> Paragraphs:
        with faults.at(place):
            return text.filled(solves)
        return []

    for claim in lesson.claims:
        with faults.at("claims"):
            if not claim.holds(solves):
                sides = " and ".join(number(side, 7) for side in claim.sides(solves))
                faults.add("claims", f"{quoted(claim.text, 200)} is false: its sides are {sides}.")
    choices, right = [], []
    for n, choice in enumerate(lesson.choices, 1):
        paragraphs = filled(f"choice {n}", choice.text)
        choices.append(" ".join("".join(phrase.text for phrase in each) for each in paragraphs))
        with faults.at(f"choice {n}"):
            if all(claim.holds(solves) for claim in choice.right_if):
                right.append(n)
    question = filled("question", lesson.question)
    explanation = filled("explanation", lesson.explanation)
    if len(right) != 1:
        found = f"choices {listing(map(str, right))} are" if right else "none is"
        faults.add("choices", f"Exactly one must be right, and by their right_if {found}.")
    faults.refuse()
    after, secure = solves[AFTER], None
    if isinstance(after, Solution) and after.cost is not None and is_secure(after.grid):
        secure = security(after.grid, after)
    return Worked(solves[BEFORE], after, secure, question, choices, right[0] - 1, explanation)


def _solves(lesson: Lesson, faults: Faults) -> dict[str, Solved]:
    with faults.at("grid"):
        base = load_example(lesson.grid)
    faults.refuse()
    with faults.at("setup"):
        base = base.apply(lesson.setup)
    if lesson.day and (
        len(lesson.solves) > MOST_DAYS or len(table_of(base, "buses")) > MOST_DAY_BUSES
    ):
        most = f"{MOST_DAYS} solves, with before, and a grid of at most {MOST_DAY_BUSES} buses"
        faults.add("day", f"A lesson on a day may have at most {most}.")
    faults.refuse()
    solves: dict[str, Solved] = {}
    for name, each in lesson.solves.items():
        with faults.at(f"solves.{name}"):
            grid = base.apply(each.edits)
            # No warm start: an answer must not depend on the order of the solves.
            if lesson.day:
                solves[name] = SolvedDay(grid, day(grid, workers=1))
            elif each.start is None:
                solves[name] = solve(grid)
            else:
                solves[name] = from_random_start(grid, 0, each.start)
    faults.refuse()
    return solves
