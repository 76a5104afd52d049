"""The `fit` command."""

from typing import Annotated

import typer

from refpoints.core import defaults
from refpoints.inference.command_options import (
    AtOption,
    ChainWorkersOption,
    McmcOption,
    ModelArgument,
    PosteriorDrawsOption,
    StartsOption,
)
from refpoints.reporting.options import (
    Format,
    FormatOption,
    IntervalOption,
    OutOption,
    SeedOption,
    emit,
    tell,
)

app = typer.Typer()


@app.command()
def fit(
    model: ModelArgument,
    at: AtOption = None,
    mcmc: McmcOption = None,
    prior_only: Annotated[bool, typer.Option("--prior-only", help="Draw from the priors, and fit no data.")] = False,
    starts: StartsOption = None,
    hessian: Annotated[bool, typer.Option(help="Give standard errors at an optimum.")] = True,
    draws: PosteriorDrawsOption = None,
    chains: Annotated[int | None, typer.Option(help="How many chains. Default: 4.")] = None,
    warmup: Annotated[int | None, typer.Option(help="Warm-up steps of each chain.")] = None,
    target_accept: Annotated[float | None, typer.Option(help="Higher takes smaller steps. Default: 0.8.")] = None,
    workers: ChainWorkersOption = None,
    seed: SeedOption = defaults.SEED,
    interval: IntervalOption = defaults.INTERVAL,
    format: FormatOption = Format.table,
    out: OutOption = None,
) -> None:
    """Fit a production or age-structured model: reference points and stock status."""
    from refpoints.inference.fit_text import how_fitted, status_table
    from refpoints.inference.fitting import fit

    result = fit(
        model,
        at=at,
        mcmc=mcmc,
        prior_only=prior_only,
        starts=starts,
        hessian=hessian,
        draws=draws,
        chains=chains,
        warmup=warmup,
        target_accept=target_accept,
        workers=workers,
        progress=True,
        seed=seed,
        interval=interval,
    )
    tell(how_fitted(result))
    emit(result, format, out, shown=status_table(result))
