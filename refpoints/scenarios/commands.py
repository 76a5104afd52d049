"""The `project` and `simulate` commands."""

from pathlib import Path
from typing import Annotated

import typer

from refpoints.core import defaults
from refpoints.core.errors import InputError
from refpoints.inference.command_options import AtOption, ModelArgument
from refpoints.reporting import options

app = typer.Typer()


@app.command()
def project(
    fit: Annotated[Path, typer.Argument(metavar="RESULT", help="The folder that `fit --out` wrote, or its result.nc.")],
    catch: Annotated[list[float] | None, typer.Option(help="A constant catch. Repeat for more.")] = None,
    f: Annotated[list[float] | None, typer.Option("--f", help="A constant F. Repeat for more.")] = None,
    f_msy: Annotated[list[float] | None, typer.Option(help="A multiple of F_MSY. Repeat for more.")] = None,
    retention: Annotated[list[float] | None, typer.Option(help="The share kept, from 0 to 1. Repeat for more.")] = None,
    release_mortality: Annotated[
        list[float] | None, typer.Option(help="The share of discards that die. Repeat for more.")
    ] = None,
    fleets: Annotated[
        list[str] | None, typer.Option("--fleet", help="A fleet that those two are for. Default: all.")
    ] = None,
    years: Annotated[int, typer.Option(help="How many years ahead.")] = 20,
    status_quo: Annotated[
        tuple[int, int] | None, typer.Option(metavar="FIRST LAST", help="Years to average. Default: the last five.")
    ] = None,
    draws: options.DrawsOption = 2000,
    seed: options.SeedOption = defaults.SEED,
    interval: options.IntervalOption = defaults.INTERVAL,
    format: options.FormatOption = options.Format.table,
    out: options.OutOption = None,
) -> None:
    """Project a fit under catch and F policies, and give a decision table."""
    given = options.keywords(locals())
    from refpoints.scenarios.projection import project

    result = project(**{name: value for name, value in given.items() if value is not None})
    options.emit(result, format, out, shown=result.tables["decision table"])


@app.command()
def simulate(
    model: ModelArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the model, its data and truth.csv.")],
    values: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="A true value. Repeat for more.")
    ] = None,
    truth: Annotated[str | None, typer.Option(help="Where true values come from: given, optimum or prior.")] = None,
    at: AtOption = None,
    seed: options.SeedOption = defaults.SEED,
    format: options.FormatOption = options.Format.table,
) -> None:
    """Write a copy of a model whose observations are simulated from known values."""
    from refpoints.inference.fit_text import status_table
    from refpoints.scenarios.simulation import simulate

    result = simulate(model, values=dict(map(_assignment, values or [])), truth=truth, at=at, out=out, seed=seed)
    options.tell(f"Wrote {out}")
    options.emit(result, format, None, shown=status_table(result))


def _assignment(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    try:
        return name.strip(), float(value if name else "")
    except ValueError:
        raise InputError(f'--set is "{text}". Give a name and a number, such as --set r=0.2.') from None
