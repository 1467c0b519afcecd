"""Bad input as data, so that all of a file's problems can be reported at once."""

from collections.abc import Iterable
from dataclasses import dataclass

MOST_PROBLEMS_SHOWN = 30


@dataclass(frozen=True)
class Problem:
    """What is wrong and what to do about it (`text`), and where."""

    text: str
    table: str = ""
    row: str = ""
    column: str = ""

    def __str__(self) -> str:
        place = [
            self.table,
            self.row and f"row {self.row}",
            self.column and f"column {self.column}",
        ]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.text}" if where else self.text


class InputError(ValueError):
    """A grid, an edit or a file that cannot be used. `problems` lists every cause found."""

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return str(self.problems[0])
        lines = [f"- {problem}" for problem in self.problems[:MOST_PROBLEMS_SHOWN]]
        if hidden := len(self.problems) - len(lines):
            lines.append(f"- and {hidden} more")
        return "\n".join([f"{len(self.problems)} problems:", *lines])
