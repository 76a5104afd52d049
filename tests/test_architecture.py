"""The shape that docs/architecture.md describes. import-linter holds the order of the layers."""

import ast
import re
import shutil
import subprocess
import sys
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import refpoints
from refpoints.core import registry
from refpoints.inference.model import Model

ROOT = Path(__file__).parents[1]
TREES = {
    registry.module_name(path).removesuffix(".__init__"): ast.parse(path.read_text(encoding="utf-8"))
    for path in registry.source_files()
}


def imported(tree):
    """Every module that a file imports, wherever in it. A name taken from a package counts as the module behind it."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            for alias in node.names:
                yield name if (name := f"{node.module}.{alias.name}") in TREES else node.module


def test_there_is_no_circle_between_files():
    graph = {name: set(imported(tree)) for name, tree in TREES.items()}
    for package in ("refpoints", "safe", "species"):
        stub = (ROOT / package / "__init__.pyi").read_text(encoding="utf-8")
        graph[package] |= {package + module for module in re.findall(r"^from (\S+) import", stub, re.MULTILINE)}
    assert set(TREES) <= set(TopologicalSorter(graph).static_order())


def test_only_the_registry_imports_by_name():
    by_name = [
        name for name, tree in TREES.items() if re.search("import_module|__import__|entry_points", ast.dump(tree))
    ]
    assert by_name == ["refpoints.core.registry"]


def test_no_two_classes_views_or_loaders_share_a_name():
    names = [node.name for tree in TREES.values() for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
    names += [name.rpartition(".")[2] for name in TREES if name.endswith(("_view", "_loader"))]
    assert [name for name, count in Counter(names).items() if count > 1] == []


@pytest.mark.parametrize("file", ["production/model.toml", "age/toml/model.toml"])
def test_each_kind_of_model_meets_the_whole_interface(fixtures, file):
    assert isinstance(refpoints.load_model(fixtures / file), Model)


def test_a_new_analysis_needs_one_folder_and_one_line(tmp_path):
    for package in ("refpoints", "safe", "species"):
        shutil.copytree(ROOT / package, tmp_path / package)
    shutil.copy(ROOT / "cli.py", tmp_path)
    files = {
        "__init__": "",
        "analysis": """
from refpoints.core.result import Result
from refpoints.core.summary import summary_frame
def tags(): return Result(analysis="tags", rows=summary_frame([{"quantity": "F", "estimate": 0.125}]))""",
        "tags_view": "def describe(result, page): page.title('Tag returns')",
        "commands": """
import refpoints, typer
app = typer.Typer()
@app.command()
def tags(): print(refpoints.write_report(refpoints.tags(), "out").read_text("utf-8"))""",
    }
    (folder := tmp_path / "refpoints" / "tagging").mkdir()
    for name, text in files.items():
        (folder / f"{name}.py").write_text(text)
    with (tmp_path / "refpoints" / "__init__.pyi").open("a") as stub:
        stub.write("from .tagging.analysis import tags as tags\n")
    done = subprocess.run([sys.executable, "cli.py", "tags"], cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert "Tag returns" in done.stdout, done.stderr
