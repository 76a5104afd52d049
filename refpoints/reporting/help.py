"""The text of `--help`: plain lines that can be copied, with no names of Python types. Imports nothing heavy.

A command's docstring is its help. The first line is its purpose, and the lines under "Examples:" are commands.
"""

import inspect
import shutil
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from typer.core import TyperCommand, TyperGroup

_EXAMPLES = "Examples:"
_WIDEST_NAME, _WIDEST_PAGE = 30, 110
OUTPUT, DRAWS = "Output", "Random draws"
"""The groups of options that end every command's help."""


def one_of(*words: str) -> dict[str, Any]:
    """The keywords of an option that takes one of a few words, which the shell then completes."""
    return {"metavar": "|".join(words), "autocompletion": lambda: list(words)}


def purpose(command: Any) -> str:
    return inspect.cleandoc(command.help or "").partition("\n")[0]


def examples(command: Any) -> list[str]:
    lines = inspect.cleandoc(command.help or "").partition(_EXAMPLES)[2].splitlines()
    return [line.strip() for line in lines if line.strip()]


def columns(title: str, rows: Iterable[tuple[str, str]], name_width: int | None = None) -> str:
    """Names beside what they mean, under a title. A long name has a line to itself."""
    rows = list(rows)
    indent = 4 + (name_width or max((len(name) for name, _ in rows if len(name) <= _WIDEST_NAME), default=4))
    lines = [f"{title}:"]
    for name, meaning in rows:
        start = f"  {name}".ljust(indent)
        if len(name) + 4 > indent:
            lines.append(f"  {name}")
            start = " " * indent
        lines.append(_filled(meaning, start))
    return "\n".join(lines)


def _filled(text: str, start: str = "") -> str:
    width = max(min(shutil.get_terminal_size().columns, _WIDEST_PAGE), 60)
    return textwrap.fill(
        text,
        width,
        initial_indent=start,
        subsequent_indent=" " * len(start),
        break_on_hyphens=False,
        break_long_words=False,
    )


def _is_argument(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "argument")


def _name(parameter: Any) -> str:
    if _is_argument(parameter):
        return str(parameter.metavar or parameter.name.upper())
    flags = ", ".join([*parameter.opts, *parameter.secondary_opts])
    return flags if parameter.is_flag else f"{flags} {parameter.metavar or 'VALUE'}"


def _meaning(parameter: Any) -> str:
    text, default = parameter.help or "", getattr(parameter.default, "value", parameter.default)
    if parameter.name == "help":
        return "Show this help."
    if parameter.required:
        return text if _is_argument(parameter) else f"{text} Required."
    if default is None or isinstance(default, bool) or "Default:" in text:
        return text
    return f"{text} Default: {f'{default:g}' if isinstance(default, float) else default}."


def _sections(command: Any, context: Any, commands: Sequence[str] = ()) -> Iterator[str]:
    groups: dict[str, list[Any]] = defaultdict(list, Arguments=[], Options=[])
    for parameter in command.get_params(context):
        last = OUTPUT if parameter.name == "help" and not commands else "Options"
        group = "Arguments" if _is_argument(parameter) else getattr(parameter, "rich_help_panel", None) or last
        groups[group].append(parameter)
    yield " ".join(["Usage:", context.command_path, *command.collect_usage_pieces(context)])
    about = inspect.cleandoc(command.help or "").partition(_EXAMPLES)[0]
    yield from (_filled(" ".join(paragraph.split())) for paragraph in about.split("\n\n") if paragraph.strip())
    if shown := examples(command):
        yield "\n  ".join([_EXAMPLES, *shown])
    yield from commands
    for group in sorted(groups, key=lambda name: (name == OUTPUT, name == DRAWS)):
        if groups[group]:
            yield columns(group, ((_name(parameter), _meaning(parameter)) for parameter in groups[group]))


class ExplainedCommand(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [*(_name(parameter) for parameter in self.params if _is_argument(parameter)), "[OPTIONS]"]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        formatter.write("\n\n".join(_sections(self, ctx)))


class ExplainedGroup(TyperGroup):
    tasks: Mapping[str, str] = {}
    """The names of the commands for each task, in order. Any other command comes after them."""

    def by_task(self) -> dict[str, list[str]]:
        groups = {task: [name for name in names.split() if name in self.commands] for task, names in self.tasks.items()}
        placed = {name for names in groups.values() for name in names}
        groups["Other commands" if groups else "Commands"] = [name for name in self.commands if name not in placed]
        return {task: names for task, names in groups.items() if names}

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["COMMAND", "[OPTIONS]"]

    def list_commands(self, ctx: Any) -> list[str]:
        return [name for names in self.by_task().values() for name in names]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        widest = max(map(len, self.commands))
        lists = [
            columns(task, ((name, purpose(self.commands[name])) for name in names), widest)
            for task, names in self.by_task().items()
        ]
        closing = f"For a command's options and examples: {ctx.command_path} COMMAND --help"
        formatter.write("\n\n".join([*_sections(self, ctx, lists), closing]))
