"""What the manual lists as public, and a description of it that can be kept and compared."""

import doctest
import importlib
import inspect
import re
import textwrap
from pathlib import Path

import typer

import cli

PACKAGES = ("refpoints", "safe", "species")


def public_functions():
    """The packages' exports and the manual's array functions, by full name."""
    names = [f"{package}.{name}" for package in PACKAGES for name in importlib.import_module(package).__all__]
    manual = (Path(cli.__file__).parent / "docs" / "python.md").read_text(encoding="utf-8")
    for module, listed in re.findall(r"^\| `([\w.]+)` \| ((?:`\w+`,? )+)\|$", manual, re.MULTILINE):
        names += [f"{module}.{name}" for name in re.findall(r"\w+", listed)]
    return {name: find(name) for name in names if inspect.isfunction(find(name))}


def find(name):
    """A module's attribute, or with a capital letter before the last dot, a class's."""
    owner, _, last = name.rpartition(".")
    return getattr(find(owner) if owner.rpartition(".")[2][0].isupper() else importlib.import_module(owner), last)


def arguments(function):
    """Each argument's kind and default, in order."""
    parameters = inspect.signature(function).parameters.values()
    return {
        one.name: f"{one.kind.name} {'required' if one.default is one.empty else repr(one.default)}"
        for one in parameters
    }


def flags(command=None, path="refpoints"):
    """For each command, the default of each flag and of each argument by position."""
    command = command or typer.main.get_command(cli.app)
    own, position = {}, 0
    for one in command.params:
        default = "required" if one.required else str(getattr(one.default, "value", one.default))
        if one.param_type_name == "argument":
            own[f"argument {(position := position + 1)}"] = f"takes {one.nargs}: {default}"
        else:
            takes = 0 if one.is_flag else one.nargs
            own |= dict.fromkeys(
                one.opts + one.secondary_opts, f"takes {takes}{', repeated' * one.multiple}: {default}"
            )
    found = {path: own}
    for name, inner in getattr(command, "commands", {}).items():
        found |= flags(inner, f"{path} {name}")
    return found


def user_script():
    """Every docstring's example, and a misspelt keyword for each function, which a strict mypy run must notice."""
    for number, (name, function) in enumerate(public_functions().items()):
        example = "".join(line.source for line in doctest.DocTestParser().get_examples(inspect.getdoc(function)))
        slip = (
            f"import {name.rpartition('.')[0]} as module\nmodule.{function.__name__}(sed=1)  # type: ignore[call-arg]\n"
        )
        yield f"def use_{number}() -> None:\n{textwrap.indent(example + slip, '    ')}"


if __name__ == "__main__":
    print(*user_script(), sep="\n")
