"""The commands and their flags."""

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from importlib.metadata import PackageNotFoundError, version

from opf.cli import answers, files, studies
from opf.cli.output import Answer
from opf.formats.registry import WRITTEN
from opf.reports.files import REPORTS
from opf.solver.nlp.run import TIME_LIMIT
from opf.solver.solve import SOLVERS
from opf.studies.sweep import POINTS


def parser() -> ArgumentParser:
    top = ArgumentParser(
        prog="opf",
        description="Ask 'what if?' of a power grid.",
        epilog="Exit status: 0 done, 2 bad input, 3 infeasible, 4 the solver failed.",
    )
    top.add_argument("--version", action="version", version=_version())
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(
        answer: Callable[[Namespace], Answer], about: str, *parents: ArgumentParser
    ) -> ArgumentParser:
        # With no abbreviations, a new flag can never break an old command line.
        added = commands.add_parser(
            answer.__name__, help=about, description=about, parents=parents, allow_abbrev=False
        )
        added.set_defaults(answer=answer, json=False, opened=None)
        # Before Python 3.13, argparse takes -1e-3 for a flag.
        added._negative_number_matcher = re.compile(r"-\.?\d")
        return added

    as_json, case, many = _shared_flags()
    about = "find the cheapest dispatch, or say why there is none"
    flag = command(answers.solve, about, case).add_argument
    flag("--best", action="store_true", help="search on where the proof leaves a gap")
    flag("--solver", choices=SOLVERS, default="auto", help="with ipopt, use Ipopt alone")

    about = "prove how close the cost is to the global optimum"
    flag = command(answers.certify, about, case).add_argument
    flag("--tight", action="store_true", help="try the semidefinite bound on a large grid too")
    flag("--time-limit", type=float, default=TIME_LIMIT, metavar="S", help="for the bound (600 s)")

    flag = command(answers.values, "what each input number is worth", case).add_argument
    flag("--top", type=int, default=25, metavar="N", help="rows to print; JSON has all (25)")

    flag = command(answers.prices, "split each bus's price into its causes", case).add_argument
    flag("--reference", metavar="BUS", help="default: the largest marginal generator's bus")

    flag = command(studies.upgrades, "which generator to enlarge", case, many).add_argument
    flag("--step", type=float, metavar="S", help="capacity to add, in the grid's unit")
    flag("--lines", action="store_true", help="raise line ratings instead")

    flag = command(studies.optima, "search for other local optima", case, many).add_argument
    flag("--starts", type=int, default=40, metavar="N", help="random starting points (40)")
    flag("--seed", type=int, default=0, help="the same seed gives the same starts (0)")

    flag = command(studies.sweep, "vary one input over a range", case, many).add_argument
    flag("address", metavar="ADDRESS", help="TABLE.ID.COLUMN, or demand, or q_ratio")
    flag("start", type=float, metavar="FROM")
    flag("stop", type=float, metavar="TO")
    flag("--points", type=int, default=POINTS, metavar="N", help=f"steps ({POINTS})")
    flag("--second", nargs=3, metavar=("ADDRESS", "FROM", "TO"), help="vary another input too")

    flag = command(studies.outages, "take out each line and generator", case, many).add_argument
    flag("--only", action="append", metavar="WHAT", help="a table, or a row such as lines.1-2")

    flag = command(studies.invest, "the best way to spend a budget", case, many).add_argument
    flag("--budget", type=float, required=True, metavar="B")
    flag("--candidates", metavar="FILE", help="id, kind, price, most (default: generators at 1)")

    flag = command(studies.day, "solve the hours of a day or a week", case, many).add_argument
    flag("--profile", metavar="FILE", help="hourly demand and availability (default: synthetic)")
    flag("--days", help="only these days of it, such as 2020-07-15 or 1,180..186 (default: all)")

    flag = command(
        studies.compare, "a study file's scenarios side by side", case, many
    ).add_argument
    flag("--dc", action="store_true", help="instead, the grid in AC and in DC")

    flag = command(files.convert, "save a grid in another format", case).add_argument
    flag("output", metavar="OUT", help=f"a folder, or a file: {' '.join(WRITTEN)}")

    flag = command(files.report, "write a report", case).add_argument
    flag("-o", "--output", required=True, metavar="FILE", help=" ".join(REPORTS))

    flag = command(files.dashboard, "open the dashboard in a browser").add_argument
    flag("--port", type=int, help="default: 8501")
    flag("--address", help="what visitors type, or 0.0.0.0 for all (default: this computer only)")
    flag("streamlit", nargs="*", metavar="FLAG", help="after --, more flags for Streamlit")

    command(files.examples, "list the grids that open by name", as_json)
    return top


def _shared_flags() -> tuple[ArgumentParser, ArgumentParser, ArgumentParser]:
    as_json = ArgumentParser(add_help=False)
    as_json.add_argument("--json", action="store_true", help="print one JSON object")

    case = ArgumentParser(add_help=False, parents=[as_json])
    flag = case.add_argument
    flag("case", metavar="CASE", help="an example's name, a file or a folder of tables")
    flag(
        "--map",
        action="append",
        default=[],
        metavar="TABLE.HEADER=COLUMN",
        help="say what a column of CASE means, or with SHEET=TABLE a sheet; either may be =ignore",
    )
    flag("--scenario", metavar="NAME", help="start from this scenario of a study file")
    flag("--table", action="append", default=[], metavar="TABLE=FILE", help="replace a table")
    flag("--set", action="append", default=[], metavar="ADDRESS=VALUE", help="edit a cell")

    many = ArgumentParser(add_help=False)
    many.add_argument("--workers", type=int, metavar="N", help="processes (default: as needed)")
    many.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    return as_json, case, many


def _version() -> str:
    try:
        return f"OPF Planner {version('opf-planner')}"
    except PackageNotFoundError:
        return "OPF Planner (not installed)"
