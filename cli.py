"""The `refpoints` command."""

import atexit
import gc
import io
import sys
from types import MappingProxyType
from typing import Annotated

import typer

from refpoints import InputError, __version__
from refpoints.core import registry
from refpoints.reporting.help import ExplainedGroup
from refpoints.reporting.options import BAD_INPUT, tell
from refpoints.reporting.running import RecordedCommand

_START = """\
How much fishing can this shark stock take, and is it getting more?

Start here:
  refpoints report OCS        a page of limits for a library stock, the oceanic whitetip
  refpoints species list      the stocks in the library
  refpoints template          a commented file to fill in for your own data
  refpoints example           worked examples to copy and run

Then:
  refpoints --help            every command, grouped by task
  refpoints report --help     one command's options and examples"""


class _Tasks(ExplainedGroup):
    tasks = MappingProxyType(
        {
            "Get started": "example template check species",
            "Set limits from life history": "report table estimate traits steepness",
            "Estimate F from a range and fishing effort": "safe screen",
            "Estimate F from ages, lengths or catches": "catch-curve lengths catch-only index-proxy",
            "Prepare observer and logbook records": "cpue reconstruct fate compositions gear-efficiency",
            "Assess a stock with a model": "fit grid project convert",
            "Test a model": "diagnose compare simulate calibrate",
            "Write a paper": "figures",
        }
    )


def _explained(part: typer.Typer) -> typer.Typer:
    for command in part.registered_commands:
        command.cls = RecordedCommand
    for group in part.registered_groups:
        group.cls = ExplainedGroup
        _explained(group.typer_instance or typer.Typer())
    return part


app = typer.Typer(cls=_Tasks, pretty_exceptions_enable=False, context_settings={"help_option_names": ["-h", "--help"]})
for module in registry.commands():
    app.add_typer(_explained(module.app))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"shark-refpoints {__version__}")
        raise typer.Exit


@app.callback(invoke_without_command=True)
def options(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """How much fishing can this shark stock take, and is it getting more?"""
    if context.invoked_subcommand is None:
        print(_START)


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        # Windows gives redirected output a code page that lacks most of the world's names.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    if arguments is None:
        # Importing and compiling make many objects and little garbage. Looking for it takes a sixth of a short command.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    if arguments is None and not any(word.startswith("--scheduler") for word in sys.argv):
        # Where Dask is installed, xarray imports it for any array at all, which takes longer than most commands.
        sys.modules.setdefault("dask", None)  # type: ignore[arg-type]
    try:
        app(arguments, prog_name="refpoints")
    except InputError as error:
        tell(f"Error: {error}")
        sys.exit(BAD_INPUT)


if __name__ == "__main__":
    main()
