"""The manual's examples run, its links lead somewhere, and its reference matches the schema."""

import re
import shlex

import pytest

import opf
from docs.write_columns import page
from opf.cli import main
from opf.cli.arguments import parser
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(path):
    """Python blocks whole, and the `opf` lines of shell blocks."""
    for kind, text in re.findall(
        r"^```(python|sh)\n(.*?)^```", path.read_text("utf-8"), re.M | re.S
    ):
        if kind == "python":
            yield text
        else:
            commands = [shlex.split(line, comments=True) for line in text.splitlines()]
            yield from (words[1:] for words in commands if words[:1] == ["opf"])


@pytest.mark.parametrize("path", [p for p in PAGES if any(examples(p))], ids=lambda p: p.name)
def test_examples_run(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in examples(path):
        if isinstance(example, str):
            exec(example, names)
        elif example[0] == "dashboard":  # it would serve until stopped
            assert parser().parse_args(example).command == "dashboard"
        else:
            assert main(example) == 0, example


@pytest.mark.parametrize("path", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(path):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text("utf-8")):
        linked = path.parent / target if target else path
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [path.name for path in PAGES[1:] if f"docs/{path.name}" not in readme] == []


def test_the_column_reference_is_current():
    assert (ROOT / "docs" / "columns.md").read_text("utf-8") == page()


def test_every_public_name_and_command_is_documented():
    text = (ROOT / "docs" / "commands.md").read_text("utf-8")
    commands = re.findall(r"^    (\w+) ", parser().format_help(), re.M)
    assert "sweep" in commands
    assert [name for name in [*opf.__all__, *commands] if f"`{name}" not in text] == []
