"""`help()` and an editor are enough to use a public function."""

import doctest
import importlib
import inspect
import pydoc
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.public_api import PACKAGES, public_functions

FUNCTIONS = public_functions()
WITHOUT_METHOD = {
    "check",
    "load",
    "load_model",
    "convert",
    "copy_example",
    "list_examples",
    "write_figures",
    "write_report",
    "write_template",
    "stocks",
}
"""These only read or write files, so they have nothing to cite."""


def sections(function):
    parts = re.split(r"^(\w+):\n", inspect.getdoc(function), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_parameter_is_named_typed_and_explained(name):
    signature, found = inspect.signature(FUNCTIONS[name]), sections(FUNCTIONS[name])
    assert re.findall(r"^    (\w+): \S", found.get("Args", ""), re.MULTILINE) == list(signature.parameters)
    assert {"Returns", "Examples"} <= set(found)
    assert "References" in found or name.rpartition(".")[2] in WITHOUT_METHOD
    for parameter in signature.parameters.values():
        assert parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
    for annotation in (signature.return_annotation, *(one.annotation for one in signature.parameters.values())):
        assert annotation is not signature.empty
        # NumPy's own array types leave the shape open.
        assert "typing.Any" not in str(annotation) or "numpy" in str(annotation)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_example_runs(name, fixtures, tmp_path, monkeypatch):
    # No example that ships is a Stock Synthesis folder.
    shutil.copytree(fixtures / "age" / "ss3", tmp_path / "ss3")
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(FUNCTIONS[name]), {}, name, None, 0)
    assert any(name.rpartition(".")[2] + "(" in line.source for line in example.examples)
    report = []
    assert not doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example, out=report.append).failed, (
        report[0]
    )


@pytest.mark.parametrize("package", [*map(importlib.import_module, PACKAGES)], ids=PACKAGES)
def test_dir_help_and_type_checkers_see_every_export(package):
    assert set(package.__all__) <= set(dir(package))
    shown = pydoc.render_doc(package, renderer=pydoc.plaintext)
    functions = [name for name in package.__all__ if inspect.isfunction(getattr(package, name))]
    assert [name for name in functions if f"\n    {name}(" not in shown] == []
    assert Path(package.__file__).with_name("py.typed").is_file()
    # A subpackage would replace a function of its name as soon as it was imported.
    assert not {path.stem for path in Path(package.__file__).parent.iterdir()} & set(package.__all__)


def test_importing_the_packages_loads_no_numerical_library():
    code = f"import sys, {', '.join(PACKAGES)}; print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=Path(__file__).parents[1], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "pandas", "jax", "pydantic"} & set(done.stdout.split())
