"""The one look-up by name: from a saved result or a model file to the code for its kind.

A file is found by its name, in whichever subject's folder it is. So nothing lists the analyses or the kinds of model:

- `ANALYSIS_view.py` has `plot(result)` and `describe(result, page)` for `Result(analysis="ANALYSIS")`;
- `KIND_loader.py` has the `loader` of a file that says `model = "KIND"`;
- `KIND_template.py` has the `text()` of a commented settings file;
- `commands.py` has a typer `app`, whose commands join the command line.
"""

import importlib
from functools import cache
from pathlib import Path
from types import ModuleType

from refpoints.core.errors import InputError

_ROOT = Path(__file__).parents[2]
_PACKAGES = ("refpoints", "safe", "species")


def source_files(ending: str = ".py") -> list[Path]:
    """The product's own files whose names end so, in the same order on every system."""
    paths = (path for package in _PACKAGES for path in (_ROOT / package).rglob(f"*{ending}"))
    # A wheel has the examples inside the package.
    return sorted((path for path in paths if _ROOT / "refpoints" / "examples" not in path.parents), key=Path.as_posix)


def module_name(path: Path) -> str:
    return ".".join(path.relative_to(_ROOT).with_suffix("").parts)


@cache
def offered(role: str) -> dict[str, str]:
    """The module of each file called NAME_ROLE.py, by NAME. A name from a user's file can select only these."""
    return {path.stem.removesuffix(f"_{role}"): module_name(path) for path in source_files(f"_{role}.py")}


def load(name: str, role: str) -> ModuleType:
    return importlib.import_module(offered(role)[name])


def view(analysis: str) -> ModuleType:
    """The module that plots and describes results of an analysis."""
    if analysis not in offered("view"):
        raise InputError(f'this version has no plot or page for the analysis "{analysis}".')
    return load(analysis, "view")


def commands() -> list[ModuleType]:
    return [importlib.import_module(module_name(path)) for path in source_files("commands.py")]
