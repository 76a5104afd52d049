"""The `convert` command."""

from pathlib import Path
from typing import Annotated

import typer

from refpoints.reporting.options import tell

app = typer.Typer()


@app.command()
def convert(
    folder: Annotated[Path, typer.Argument(metavar="SS3DIR", help="A Stock Synthesis folder.")],
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="Where to write. By default, NAME-toml in this folder.")
    ] = None,
    at: Annotated[Path | None, typer.Option("--at", metavar="PARFILE", help="Take the values from a par file.")] = None,
) -> None:
    """Write a Stock Synthesis model as a readable TOML file with CSV tables."""
    from refpoints.agestructured import age_loader

    source = folder.parent if folder.is_file() else folder
    written, notes = age_loader.convert(folder, out or Path(f"{source.resolve().name}-toml"), at=at)
    for note in notes:
        tell(f"Warning: {note}")
    tell(f"Wrote {written}")
