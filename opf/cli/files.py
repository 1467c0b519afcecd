"""The commands that list, write or serve."""

import subprocess
import sys
from argparse import Namespace

import pandas as pd

import opf
from opf.cli.answers import note_lines, unsolved
from opf.cli.case import base_and_edits, study_of
from opf.cli.output import Answer, table
from opf.dashboard.paths import app_folder


def examples(_: Namespace) -> Answer:
    rows = pd.DataFrame(opf.examples().items(), columns=["name", "description"])
    return Answer({"rows": rows}, [table("Grids that open by name", rows)])


def convert(options: Namespace) -> Answer:
    study = study_of(options)
    notes = [*study.base.notes, *opf.save(study, options.output)]
    return _written(options.output, notes)


def report(options: Namespace) -> Answer:
    base, edits = base_and_edits(options)
    solution = opf.report(base, options.output, edits)
    written = _written(options.output, list(solution.notes))
    if solution.cost is not None:
        return Answer(
            written.data | {"status": solution.status, "cost": solution.cost}, written.paragraphs
        )
    why = unsolved(solution)
    return Answer(
        why.data | written.data, [*why.paragraphs, written.paragraphs[0]], why.exit_status
    )


def dashboard(options: Namespace) -> Answer:
    """Streamlit reads .streamlit/config.toml from beside the app."""
    command = [sys.executable, "-m", "streamlit", "run", str(app_folder() / "app.py")]
    command += [
        f"--server.{name}={value}"
        for name in ("port", "address")
        if (value := getattr(options, name))
    ]
    with subprocess.Popen([*command, *options.streamlit]) as server:
        try:
            status = server.wait()
        except KeyboardInterrupt:  # the server has had the same signal
            status = server.wait()
    return Answer({}, [], status)


def _written(path: str, notes: list[str]) -> Answer:
    return Answer({"written": path, "notes": notes}, [f"Wrote {path}.", note_lines(notes)])
