"""The `diagnose` command."""

from typing import Annotated

import typer

from refpoints.core import defaults
from refpoints.inference import command_options as fitting
from refpoints.reporting.options import Format, FormatOption, IntervalOption, OutOption, SeedOption, emit, keywords

app = typer.Typer()


@app.command()
def diagnose(
    model: fitting.ModelArgument,
    checks: Annotated[
        list[str] | None,
        typer.Option(
            "--check",
            metavar="NAME",
            help="jitter, residuals, process, priors, retrospective, hindcast, profiles, francis, aspm, "
            "prior-predictive or calibration. Repeat for more. Default: all that suit the model, except "
            "calibration.",
        ),
    ] = None,
    peels: Annotated[
        int | None,
        typer.Option(
            metavar="YEARS", help="How many of the last years the retrospective removes, one at a time. Default: 5."
        ),
    ] = None,
    jitters: Annotated[
        int | None, typer.Option(metavar="N", help="How many times to fit again from a changed start. Default: 10.")
    ] = None,
    profile: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A parameter whose likelihood profile to draw. Repeat for more."),
    ] = None,
    plausible: Annotated[
        tuple[float, float] | None,
        typer.Option(
            metavar="LOW HIGH",
            help="The range of depletion in the last year that draws from the priors may reach. Default: 0.0005 0.6.",
        ),
    ] = None,
    simulations: Annotated[
        int | None,
        typer.Option(metavar="N", help="How many data sets to simulate for calibration. It turns that check on."),
    ] = None,
    mcmc: fitting.McmcOption = None,
    starts: fitting.StartsOption = None,
    draws: fitting.PosteriorDrawsOption = None,
    workers: fitting.ChainWorkersOption = None,
    seed: SeedOption = defaults.SEED,
    interval: IntervalOption = defaults.INTERVAL,
    format: FormatOption = Format.table,
    out: OutOption = None,
) -> None:
    """Check a fit: residuals, retrospectives, profiles and more.

    It fits the model, and gives each check a verdict.

    Examples:
        refpoints example production
        refpoints diagnose production/model.toml --out checks
    """
    given = keywords(locals() | {"profile": profile or ()})
    from refpoints.diagnostics.analysis import diagnose

    result = diagnose(**given, progress=True)
    emit(result, format, out, shown=result.tables["verdicts"])
