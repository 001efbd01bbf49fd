"""The manual stays true. Its Python examples run as doctests; here are the commands and links."""

import os
import re
import shlex
import sys
import tomllib
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import algorithms
import riffle
import streams
from streams.cli.main import COMMANDS, main, parser_for
from streams.settings.sources import Sources
from tests.support import stories
from tests.support.reference import pages

ROOT = Path(__file__).parents[1]
PAGES = {page: page.read_text() for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    found = re.findall(r"^```(\w*)\n(.*?)^```", PAGES[page], re.MULTILINE | re.DOTALL)
    return [text for name, text in found if re.fullmatch(language, name)]


def test_the_generated_tables_are_current():
    for path, text in pages():
        assert path.read_text() == text, "run `make docs`"


def test_every_command_and_every_public_name_is_in_the_manual():
    commands, names = PAGES[ROOT / "docs/commands.md"], PAGES[ROOT / "docs/python.md"]
    assert [command for command in COMMANDS if f"`{command}" not in commands] == []
    for package in (algorithms, riffle, streams):
        assert all(getattr(package, name) for name in package.__all__)
        assert [name for name in package.__all__ if f"`{name}`" not in names] == []


@each_page
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[page]):
        linked = (page.parent / target).resolve() if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", PAGES[linked], re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_command_line_parses():
    text = "".join(block for page in PAGES for block in blocks(page, "|sh|console"))
    lines = re.findall(r"(?:^|\$ |\| )riffle ([^|>&#\n]*)", text.replace("\\\n", ""), re.MULTILINE)
    assert len(lines) > 20
    for arguments in map(shlex.split, lines):
        assert parser_for(arguments[0]).parse_args(arguments).run


def test_every_settings_file_loads(tmp_path):
    examples = [block for page in PAGES for block in blocks(page, "toml")]
    assert examples
    for example in examples:
        (tmp_path / "riffle.toml").write_text(example)
        assert Sources.load({}, str(tmp_path / "riffle.toml")).file == tomllib.loads(example)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "console")], ids=lambda p: p.name)
def test_every_command_prints_the_lines_shown(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    stories.write(tmp_path / "payments.csv", ("payer", "payee", "time"), stories.payments())
    stories.write(tmp_path / "orders.csv", ("order", "item", "time"), stories.orders())
    for arguments in re.findall(r"\$ riffle (generate .*)", PAGES[ROOT / "docs/tutorial.md"]):
        assert main(arguments.split()) == 0
    for step in "".join(blocks(page, "console")).split("$ riffle ")[1:]:
        command, *shown = step.splitlines()
        assert main(shlex.split(command)) == 0
        printed = iter(capsys.readouterr().out.splitlines())
        assert [line for line in shown if line not in printed] == []
        for written in re.findall(r"(?:output|plot|removed) (\S+)", command):
            assert Path(written).stat().st_size


def test_the_notebook_runs(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    notebook = nbformat.read(ROOT / "docs/tour.ipynb", 4)
    NotebookClient(notebook, timeout=400).execute()
    shown = [
        output.data
        for cell in notebook.cells
        for output in cell.get("outputs", ())
        if "data" in output
    ]
    assert any("image/png" in data for data in shown)
    assert any(data["text/plain"] == str(list(range(400, 412))) for data in shown)


def test_the_manual_is_no_longer_than_the_first_releases():
    assert sum(len(text.split()) for text in PAGES.values()) <= 23_587
