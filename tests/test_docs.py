"""The manual's examples run, and its links lead somewhere. See docs/contributing.md."""

import doctest
import inspect
import os
import re
import shlex
import shutil
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import pytest

import alignment as al
from alignment._util.progress import silent
from alignment.analysis.batch.workers import threads
from viewer.app.display import has_display
from viewer.cli.common import hints_of
from viewer.cli.hints import read_takes
from viewer.cli.main import SUBCOMMANDS, main
from viewer.project.file.schema import is_project
from viewer.samples import copy_examples

CHECKOUT = Path(__file__).resolve().parents[1]
README, DOCS = CHECKOUT / "README.md", CHECKOUT / "docs"
PAGES = [README, *sorted(DOCS.rglob("*.md"))]
_FENCED = re.compile(r"^( *)```(\w*) ?(.*)\n((?s:.*?))^\1```$", re.MULTILINE)
_SMALL_FILM = ["--size", "96x64", "--rate", "1"]


class Block(NamedTuple):
    language: str
    file: str
    """What follows the language on the fence."""
    line: int
    text: str

    def compile(self, page):
        """Padded to its own line numbers, so that a traceback points into the page."""
        return compile("\n" * self.line + self.text, str(page), "exec")

    def commands(self):
        lines = self.text.replace("\\\n", " ").splitlines()
        return [words for line in lines if (words := shlex.split(line, comments=True))]


@cache
def blocks(page):
    text = page.read_text("utf-8")
    return [
        Block(m[2], m[3], text.count("\n", 0, m.start(4)), re.sub(rf"(?m)^{m[1]}", "", m[4]))
        for m in _FENCED.finditer(text)
    ]


def prose(page):
    return _FENCED.sub("", page.read_text("utf-8"))


def without_code(page):
    return re.sub(r"`[^`]*`", "", prose(page))


def links(page):
    """The file and the anchor of each link and picture that is not on the web."""
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", without_code(page))
    return [(Path(os.path.normpath(page.parent / (to or page.name))), at) for to, at in found]


def anchor_of(heading):
    """As GitHub makes it."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def sections(page):
    """The text under each heading, down to the next, by its anchor."""
    parts = re.split(r"(?m)^#+ (.*)$", prose(page))[1:]
    return dict(zip(map(anchor_of, parts[::2]), parts[1::2], strict=True))


def name_of(page):
    return page.relative_to(CHECKOUT).as_posix()


def pages_with(*languages):
    """As parameters. Those that draw a film need a display, which windows may not share."""
    return [
        pytest.param(
            page,
            id=name_of(page),
            marks=[pytest.mark.xdist_group("display")] if draws(page) else [],
        )
        for page in PAGES
        if any(block.language in languages for block in blocks(page))
    ]


def draws(page):
    return any(block.language == "sh" and "instep render" in block.text for block in blocks(page))


@pytest.fixture
def in_examples(tmp_path, monkeypatch):
    copy_examples(folder := tmp_path / "examples")
    monkeypatch.chdir(folder)


def read_without_a_window(arguments):
    """Stands in for the window, which would wait to be closed."""
    files = arguments.files
    assert all(file.exists() for file in files)
    if any(map(is_project, files)):
        for file in files:
            al.load_project(file)
    elif files and not files[0].is_dir():
        read_takes(files, hints_of(arguments), arguments.hint_for, silent)


def run_command(program, *words):
    if program == "mkdir":
        for folder in words:
            Path(folder).mkdir()
    elif program == "cp":
        for file in words[:-1]:
            shutil.copy(file, words[-1])
    else:
        assert program == "instep", f"{program} cannot run in a test: mark its block as text"
        assert main([*words, *(_SMALL_FILM if words[:1] == ("render",) else [])]) == 0, words


@pytest.mark.parametrize("page", pages_with("python", "sh"))
def test_the_examples_run_in_order(page, in_examples, monkeypatch):
    if draws(page) and not has_display():
        pytest.skip("no display: run python scripts/test.py, which starts Xvfb")
    monkeypatch.setattr("viewer.cli.view.run", read_without_a_window)
    for module in ("batches", "cluster", "curves"):  # Starting processes would take most time.
        monkeypatch.setattr(f"viewer.cli.{module}.processes", threads)
    names = {"__name__": "__main__"}
    for block in blocks(page):
        if block.language == "python":
            exec(block.compile(page), names)
        elif block.language == "sh":
            for command in block.commands():
                run_command(*command)
        elif block.language == "csv" and block.file:
            Path(block.file).write_text(block.text, "utf-8")


@pytest.mark.parametrize("page", pages_with("text", "py"))
def test_the_examples_that_cannot_run_are_well_formed(page, monkeypatch):
    for name in (*SUBCOMMANDS, "view"):
        monkeypatch.setattr(import_module(f"viewer.cli.{name}"), "run", lambda arguments: 0)
    monkeypatch.setattr("viewer.cli.video.provide_model", lambda arguments: None)
    for block in blocks(page):
        if block.language == "py":
            block.compile(page)
        elif block.language == "text":
            for line in re.findall(r"(?m)^instep .*", block.text.replace("\\\n", " ")):
                assert main(shlex.split(line, comments=True)[1:]) == 0, line


def test_no_example_escapes_under_another_language():
    known = {"python", "sh", "csv", "text", "py"}
    found = {(name_of(page), block.language) for page in PAGES for block in blocks(page)}
    assert [each for each in found if each[1] not in known] == []


@pytest.mark.parametrize("name", al.__all__)
def test_each_public_name_has_an_example_that_runs(name, in_examples):
    thing, runner = getattr(al, name), doctest.DocTestRunner()
    assert ">>>" in thing.__doc__
    for example in doctest.DocTestFinder().find(thing, name):
        runner.run(example)
    assert runner.tries and not runner.failures


def test_each_public_function_describes_its_parameters():
    members = [al.Alignment.map, al.Alignment.uncertainty, al.Alignment.plot]
    members += [al.Clip.from_positions, al.Clip.from_channels, al.Clip.crop, al.Clip.looped]
    functions = filter(inspect.isfunction, (getattr(al, name) for name in al.__all__))
    for function in (*functions, al.Key, *members):
        heads = re.findall(r"(?m)^(?:\*\*(\w+)$|(\w[\w, ]*) : )", inspect.getdoc(function))
        described = set(re.findall(r"\w+", str(heads)))
        assert set(inspect.signature(function).parameters) - {"self"} <= described, function


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_files_and_headings(page):
    for file, anchor in links(page):
        assert file.exists()
        assert not anchor or anchor in list(sections(file)), file.name


def test_the_contents_list_every_page_and_every_picture_is_shown():
    listed = {file for file, _ in links(DOCS / "index.md")}
    assert set(PAGES) - listed == {README, DOCS / "index.md"}
    shown = {file for page in PAGES for file, _ in links(page)}
    assert {*DOCS.rglob("*.png"), *DOCS.rglob("*.gif")} - shown == set()


def test_the_manual_has_no_html_which_the_window_would_garble():
    for page in DOCS.rglob("*.md"):
        assert not re.findall(r"<[A-Za-z/!][^>]*>", without_code(page)), page


def test_the_source_names_only_pages_that_exist():
    tops = ("alignment", "viewer", "scripts", "tests")
    texts = (file.read_text("utf-8") for top in tops for file in (CHECKOUT / top).rglob("*.py"))
    named = {page for text in texts for page in re.findall(r"\bdocs/[\w/-]+\.md", text)}
    assert named and {page for page in named if not (CHECKOUT / page).exists()} == set()


def numbers_in(text):
    return re.findall(
        r"(?<![\w.])\d+(?:\.\d+)?", re.sub(r"\]\([^)]*\)|(?<=\d),(?=\d{3})", "", text)
    )


def test_each_figure_of_the_readme_stands_in_the_section_of_the_benchmarks_that_it_cites():
    measured = sections(DOCS / "benchmarks.md")
    rows = [row for row in sections(README)["figures"].splitlines() if row.startswith("|")][2:]
    assert rows
    for row in rows:
        cited = re.findall(r"docs/benchmarks\.md#([\w-]+)", row)
        assert cited, row
        known = [float(number) for anchor in cited for number in numbers_in(measured[anchor])]
        for figure in numbers_in(row.split("|", 2)[2]):
            decimals = len(figure.partition(".")[2])  # The README may round.
            assert float(figure) in [round(number, decimals) for number in known], (figure, row)
