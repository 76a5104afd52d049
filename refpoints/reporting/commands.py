"""The `example` command."""

from pathlib import Path
from typing import Annotated

import typer

from refpoints.core.examples import copy_example, list_examples

app = typer.Typer()


@app.command()
def example(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME]",
            help="The example to copy. Leave it out to list them all.",
            autocompletion=lambda: list(list_examples()),
        ),
    ] = None,
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="The folder to copy it to. Default: the example's name.")
    ] = None,
) -> None:
    """List the examples, or copy one to try.

    Each example has data, settings, and a README.md with the commands to run.

    Examples:
        refpoints example
        refpoints example production
    """
    if name is None:
        examples = list_examples()
        width = max(map(len, examples))
        print("\n".join(f"{key:{width}}  {title}" for key, title in examples.items()))
    else:
        print(*copy_example(name, folder or Path(name)), sep="\n")
