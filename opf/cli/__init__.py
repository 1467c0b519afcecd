"""The `opf` command."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from dataclasses import asdict

from opf.cli.answers import unsolved
from opf.cli.arguments import parser
from opf.cli.case import with_account
from opf.cli.output import BAD_INPUT, INTERRUPTED, Answer, show
from opf.formats.tables.meaning.mapping import UnsureError
from opf.network.problems import InputError
from opf.solver.solution import NoOptimumError


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. Exit status: 0 done, 2 bad input, 3 infeasible, 4 the solver failed."""
    atexit.register(gc.freeze)  # or the last search for garbage takes a quarter of a second
    options = parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a legacy console lacks signs such as −
    try:
        try:
            answer = options.answer(options)
        except NoOptimumError as error:
            answer = unsolved(error.solution)
        if options.opened:
            answer = with_account(answer, options.opened)
    except InputError as error:
        print(f"opf: {error}", file=sys.stderr)
        problems = [asdict(problem) for problem in error.problems]
        data: dict[str, object] = {
            "status": "bad input",
            "summary": str(error),
            "problems": problems,
        }
        if isinstance(error, UnsureError):
            data["mapping"] = error.mapping
        answer = Answer(data, [], BAD_INPUT)
    except KeyboardInterrupt:
        answer = Answer({"status": "stopped"}, ["Stopped."], INTERRUPTED)
    try:
        show(answer, as_json=options.json)
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return answer.exit_status
