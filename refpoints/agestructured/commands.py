"""The `convert` command."""

from pathlib import Path
from typing import Annotated

import typer

from refpoints.reporting.help import OUTPUT
from refpoints.reporting.options import tell

app = typer.Typer()


@app.command()
def convert(
    folder: Annotated[Path, typer.Argument(metavar="SS3DIR", help="A Stock Synthesis folder, with its starter.ss.")],
    out: Annotated[
        Path | None,
        typer.Option(
            "--out",
            metavar="DIR",
            help="The folder to write. Default: NAME-toml in this folder.",
            rich_help_panel=OUTPUT,
        ),
    ] = None,
    at: Annotated[
        Path | None,
        typer.Option(
            "--at",
            metavar="PARFILE",
            help="Take the parameters' values from this par file, and not from the control file.",
        ),
    ] = None,
) -> None:
    """Rewrite a Stock Synthesis model as TOML and CSV files.

    Examples:
        refpoints convert my-ss3-model --out my-model
    """
    from refpoints.agestructured import age_loader

    source = folder.parent if folder.is_file() else folder
    written, notes = age_loader.convert(folder, out or Path(f"{source.resolve().name}-toml"), at=at)
    for note in notes:
        tell(f"Warning: {note}")
    tell(f"Wrote {written}")
