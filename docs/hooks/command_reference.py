"""The command reference, from the same text as `--help`."""

import inspect
import textwrap
from collections.abc import Iterator

import typer

import cli
from docs.hooks.tables import key_table, plain


def written() -> str:
    return "\n\n".join(_sections(typer.main.get_command(cli.app), ()))


def _sections(group, path: tuple[str, ...]) -> Iterator[str]:
    for name in group.list_commands(None):
        command, words = group.commands[name], (*path, name)
        if command.hidden:
            continue
        about, _, examples = inspect.cleandoc(command.help or "").partition("Examples:")
        yield f"{'#' * (len(words) + 1)} {' '.join(words)}"
        yield from map(plain, about.strip().split("\n\n"))
        if examples:
            yield f"```sh\n{textwrap.dedent(examples).strip()}\n```"
        yield key_table("Argument or option", (_row(one) for one in command.params if not one.hidden))
        if hasattr(command, "commands"):
            yield from _sections(command, words)


def _row(parameter) -> tuple[str, str, str]:
    meaning, default = parameter.help or "", getattr(parameter.default, "value", parameter.default)
    if parameter.param_type_name == "argument":
        name = f"`{parameter.metavar or parameter.name.upper()}`"
    else:
        name = ", ".join(f"`{flag}`" for flag in (*parameter.opts, *parameter.secondary_opts))
        name += "" if parameter.is_flag else f" <small>{plain((parameter.metavar or '').replace('|', ' | '))}</small>"
    unsaid = default is not None and not isinstance(default, bool) and "Default:" not in meaning
    return name, plain(meaning), "Required." if parameter.required else f"Default: `{default}`." * unsaid
