"""The `fit` command."""

from typing import Annotated

import typer

from refpoints.core import defaults
from refpoints.inference import command_options as fitting
from refpoints.reporting import options

app = typer.Typer()


@app.command()
def fit(
    model: fitting.ModelArgument,
    at: fitting.AtOption = None,
    verify: Annotated[
        bool,
        typer.Option(
            "--verify",
            help="Check that we reproduce the Report.sso of a Stock Synthesis folder. The exit status is 5 if not.",
        ),
    ] = False,
    mcmc: fitting.McmcOption = None,
    prior_only: Annotated[bool, typer.Option("--prior-only", help="Draw from the priors, and fit no data.")] = False,
    starts: fitting.StartsOption = None,
    hessian: Annotated[
        bool, typer.Option(help="Whether to give standard errors at the best fit. Default: yes.")
    ] = True,
    draws: fitting.PosteriorDrawsOption = None,
    chains: Annotated[
        int | None, typer.Option(metavar="N", help="How many chains. Default: 4.", rich_help_panel=fitting.SAMPLING)
    ] = None,
    warmup: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="How many steps each chain takes to tune itself, before its draws count.",
            rich_help_panel=fitting.SAMPLING,
        ),
    ] = None,
    target_accept: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE",
            help="The sampler's rate of acceptance, below 1. Raise it if there are divergences. Default: 0.8.",
            rich_help_panel=fitting.SAMPLING,
        ),
    ] = None,
    workers: fitting.ChainWorkersOption = None,
    seed: options.SeedOption = defaults.SEED,
    interval: options.IntervalOption = defaults.INTERVAL,
    format: options.FormatOption = options.Format.table,
    out: options.OutOption = None,
) -> None:
    """Fit a production or age-structured model, for stock status.

    Examples:
        refpoints example production
        refpoints fit production/model.toml --out fit
    """
    given = options.keywords(locals())
    from refpoints.inference.fit_text import how_fitted, status_table, verification_text
    from refpoints.inference.fitting import fit

    result = fit(**given, progress=True)
    options.tell(how_fitted(result))
    options.emit(result, format, out, shown=verification_text(result) if verify else status_table(result))
    if verify and not result.diagnostics["verified"]:
        raise typer.Exit(options.NOT_VERIFIED)
