"""The commands and code that the manual shows do run."""

import re
import shlex
from pathlib import Path

import pytest

import refpoints
import safe
import species

DOCS = Path(__file__).parents[1] / "docs"
BLOCK = re.compile(r'^```(sh|python|\w+ title="[^"]+")\n(.*?)^```', re.MULTILINE | re.DOTALL)
PAGES = {page: page.read_text(encoding="utf-8") for page in sorted(DOCS.rglob("*.md"))}


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(PAGES[page])], ids=lambda page: page.stem)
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
