"""The `refpoints` command."""

import io
import sys
from typing import Annotated

import typer
from typer.core import TyperGroup

from refpoints import InputError, __version__
from refpoints.core import registry
from refpoints.reporting.options import BAD_INPUT, tell

# The order of `--help`, from the least data to the most. A command that is not named here comes after them.
_ORDER = (
    "example check species traits estimate report table safe screen catch-curve lengths catch-only index-proxy "
    "steepness cpue reconstruct fate compositions gear-efficiency "
    "fit diagnose compare project simulate grid calibrate convert"
)


class _InOrder(TyperGroup):
    def list_commands(self, ctx: object) -> list[str]:
        return list(dict.fromkeys([*(name for name in _ORDER.split() if name in self.commands), *self.commands]))


app = typer.Typer(cls=_InOrder, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for module in registry.commands():
    app.add_typer(module.app)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"shark-refpoints {__version__}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """How much fishing can this shark stock take, and is it getting more?"""


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        # Windows gives redirected output a code page that lacks most of the world's names.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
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
