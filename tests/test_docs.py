"""The manual's commands and code do run, and its references are whole."""

import importlib
import re
import shlex
from pathlib import Path

import pytest

import refpoints
import safe
import species
from docs.hooks import citations, settings_reference
from docs.hooks.tables import plain
from refpoints.core import registry
from refpoints.core.settings import Settings
from refpoints.core.settings_keys import keys_of
from refpoints.reporting.references import REFERENCES

DOCS = Path(__file__).parents[1] / "docs"
BLOCK = re.compile(r'^```(sh|python|\w+ title="[^"]+")\n(.*?)^```', re.MULTILINE | re.DOTALL)
PAGES = {page: page.read_text(encoding="utf-8") for page in sorted(DOCS.rglob("*.md"))}
# test_tutorials.py runs the tutorials, and checks their output too.
RUNNABLE = [page for page in PAGES if BLOCK.search(PAGES[page]) and page.parent.name != "tutorials"]


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.stem)
def test_a_page_runs_from_top_to_bottom(page, run, tmp_path, monkeypatch):
    """A block with a title is a file that the reader is told to save."""
    monkeypatch.chdir(tmp_path)
    # Starting worker processes would cost more than these small runs do.
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    names = {}
    for language, code in BLOCK.findall(PAGES[page]):
        if "title=" in language:
            Path(language.split('"')[1]).write_text(code, encoding="utf-8")
            continue
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            program, *arguments = shlex.split(line, comments=True) or [None]
            if program == "cd":
                monkeypatch.chdir(*arguments)
            elif program:
                assert program == "refpoints"
                outcome = run(*arguments)
                assert outcome.status == 0, f"{line}\n{outcome.err}"


@pytest.mark.parametrize("package", [refpoints, safe, species])
def test_the_listed_api_is_what_the_packages_export(package):
    listed = re.findall(rf"^\| `{package.__name__}\.(\w+)[`(]", (DOCS / "python.md").read_text("utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted(package.__all__)
    assert all(getattr(package, name) for name in listed)


@pytest.fixture(scope="module")
def settings_classes():
    """The product's own, without those that are private to a file."""
    paths = [path for path in registry.source_files() if re.search(r"(?m)^class \w+\(", path.read_text("utf-8"))]
    modules = [importlib.import_module(registry.module_name(path)) for path in paths]
    found = {item for module in modules for item in vars(module).values() if isinstance(item, type)}
    return [one for one in found if Settings in one.__mro__ and not one.__name__.startswith("_")]


def test_every_settings_key_has_a_meaning(settings_classes):
    keys = [key for one in settings_classes for key in keys_of(one)]
    assert {"closed_months", "log_r0", "process_sd"} <= {key.name for key in keys}
    assert sorted({f"{key.owner.__name__}.{key.name}" for key in keys if not key.meaning}) == []


def test_every_settings_key_is_in_the_reference(settings_classes):
    written = "".join(
        settings_reference.filled(text) for page, text in PAGES.items() if page.parent.name == "reference"
    )
    # A fixed value is written as a bare number, and has no table.
    keys = [key for one in settings_classes if one.__name__ != "Fixed" for key in keys_of(one)]
    row = "| `{}` | {}".format
    assert sorted({key.name for key in keys if row(key.name, plain(key.meaning)) not in written}) == []


def test_every_citation_is_in_the_bibliography():
    texts = [text for page, text in PAGES.items() if page.name != "bibliography.md"]
    cited = [found for text in texts for found in citations.CITATION.finditer(text) if found["others"]]
    assert "then-2015" in map(citations.key, cited)
    assert {found[0] for found in cited if citations.key(found) not in citations.entries()} == set()


def test_every_work_that_a_report_cites_is_in_the_bibliography():
    listed = {key.rstrip("ab") for key in citations.entries()}
    assert {f"{name.split()[0].lower()}-{name[-4:]}" for name in REFERENCES} <= listed


def test_every_figure_is_shown_and_can_be_redrawn():
    from docs import figures

    shown = {name for text in PAGES.values() for name in re.findall(r"figures/([\w-]+)\.png", text)}
    assert shown == set(figures.FIGURES) == {path.stem for path in figures.FOLDER.iterdir()}


def test_every_method_says_when_to_use_it_and_how_it_fails():
    listed = (DOCS.parent / "mkdocs.yml").read_text("utf-8").partition("- Methods:")[2].partition("- Reference:")[0]
    names = set(re.findall(r"[\w-]+\.md", listed)) - {"production-options.md"}
    parts = ("## When to use it", "## What it needs", "## What it assumes", "## How it fails", "](figures/", "$$")
    assert "safe.md" in names
    assert [(name, part) for name in sorted(names) for part in parts if part not in PAGES[DOCS / name]] == []
