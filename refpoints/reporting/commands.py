"""The `example`, `template` and `figures` commands."""

from pathlib import Path
from typing import Annotated

import typer

from refpoints.core import defaults, registry
from refpoints.core.errors import InputError, suggest
from refpoints.core.examples import copy_example, list_examples
from refpoints.core.files import write_file
from refpoints.reporting.help import OUTPUT, columns, one_of
from refpoints.reporting.options import show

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


def _templates() -> dict[str, Path]:
    files = registry.source_files("_template.py")
    return dict(sorted((file.stem.removesuffix("_template").replace("_", "-"), file) for file in files))


@app.command()
def template(
    kind: Annotated[
        str | None,
        typer.Argument(
            metavar="[KIND]",
            help="The kind of settings. Leave it out to list them all.",
            autocompletion=lambda: list(_templates()),
        ),
    ] = None,
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="The file to write. Default: KIND.toml.")
    ] = None,
) -> None:
    """Write a commented settings file, to fill in.

    It explains every key. An existing file is never replaced.

    Examples:
        refpoints template
        refpoints template production model.toml
    """
    known = _templates()
    if kind is None:
        # Reading each file's first line is quicker than importing it.
        about = {name: path.read_text("utf-8").partition("\n")[0].strip('"') for name, path in known.items()}
        return show(f"{columns('Templates', about.items())}\n\nTo write one: refpoints template KIND\n")
    if (kind := kind.lower()) not in known:
        raise InputError(f'there is no template "{kind}". {suggest(kind, known)}')
    file = file or Path(f"{kind}.toml")
    if file.exists():
        raise InputError(f"{file} already exists and would be lost. Choose another name.")
    if file.suffix.lower() != ".toml":
        raise InputError(f"{file}: end the name in .toml. For a stock in a spreadsheet, use `refpoints species new`.")
    return show(f"{write_file(file, registry.load(kind.replace('-', '_'), 'template').text())}\n")


@app.command()
def figures(
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="A folder that --out wrote, or its result.nc.")],
    formats: Annotated[
        str, typer.Option("--as", help="The kind of file. Default: both.", **one_of("svg", "pdf"))
    ] = "svg,pdf",
    width: Annotated[
        float, typer.Option(metavar="CM", help="The width of each figure, from 12 to 30 cm. 17 fills an A4 page.")
    ] = defaults.FIGURE_WIDTH,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder to write in. Default: the result's.", rich_help_panel=OUTPUT),
    ] = None,
) -> None:
    """Write a result's figures as SVG and PDF, at print size.

    It uses the saved result, so nothing is fitted again. captions.txt has the captions.

    Examples:
        refpoints report OCS --out whitetip
        refpoints figures whitetip --as pdf --width 15
    """
    from refpoints.reporting.figures import write_figures

    show("".join(f"{file}\n" for file in write_figures(result, out, formats=formats, width=width)))
