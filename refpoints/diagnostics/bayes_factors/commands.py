"""The `compare` command."""

from pathlib import Path
from typing import Annotated

import typer

from refpoints.core import defaults
from refpoints.reporting.options import Format, FormatOption, OutOption, SeedOption, emit

app = typer.Typer()


@app.command()
def compare(
    fits: Annotated[
        list[Path],
        typer.Argument(metavar="RESULT...", help="Folders that `fit --out` wrote, with the reference run first."),
    ],
    seed: SeedOption = defaults.SEED,
    format: FormatOption = Format.table,
    out: OutOption = None,
) -> None:
    """Compare production models fitted to the same indices.

    It gives Bayes factors, and leave-one-out cross-validation.

    Examples:
        refpoints compare base-fit other-fit --out comparison
    """
    from refpoints.diagnostics.bayes_factors.analysis import compare

    result = compare(fits, seed=seed)
    from refpoints.diagnostics.bayes_factors.comparison_view import side_by_side

    emit(result, format, out, shown=side_by_side(result))
