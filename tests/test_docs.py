"""The docs' examples run, and their links lead somewhere."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

import alignment as al
from tests.driving import DEMO
from viewer.cli.main import main

CHECKOUT = Path(__file__).resolve().parents[1]
PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").rglob("*.md"))]


def blocks(page, language):
    """Each is padded to its own line numbers, so that a traceback points into the page."""
    text = page.read_text("utf-8")
    found = re.finditer(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    return ["\n" * text.count("\n", 0, block.start(1)) + block[1] for block in found]


@pytest.fixture
def in_demo(tmp_path, monkeypatch):
    monkeypatch.setenv("INSTEP_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(shutil.copytree(DEMO, tmp_path / "demo"))


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_the_python_examples_run_in_order(page, in_demo):
    names = {"__name__": "__main__"}
    for code in blocks(page, "python"):
        exec(compile(code, str(page), "exec"), names)


@pytest.mark.parametrize("name", [name for name in al.__all__ if name != "InstepError"])
def test_each_public_name_has_an_example_that_runs(name, in_demo):
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(getattr(al, name), name):
        runner.run(example)
    assert runner.tries and not runner.failures


@pytest.mark.parametrize("name", ["cli.md", "projects.md"])
def test_the_commands_run_in_order(name, in_demo, capsys):
    lines = "\n".join(blocks(CHECKOUT / "docs" / name, "sh")).splitlines()
    commands = [shlex.split(line, comments=True) for line in lines if line.startswith("instep ")]
    assert commands
    for _, *words in commands:
        assert main(words) == 0, capsys.readouterr().err


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
