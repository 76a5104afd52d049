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
            help="jitter, residuals, process, priors, retrospective, hindcast, profiles, francis, aspm, "
            "prior-predictive or calibration. Repeat for more. Default: all that suit the model, except calibration.",
        ),
    ] = None,
    peels: Annotated[int | None, typer.Option(help="Years to peel back. Default: 5.")] = None,
    jitters: Annotated[int | None, typer.Option(help="Jittered starts. Default: 10.")] = None,
    profile: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A parameter to profile. Repeat for more.")
    ] = None,
    plausible: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LOW HIGH", help="Last depletions that prior draws may reach. Default: 0.0005 0.6."),
    ] = None,
    simulations: Annotated[int | None, typer.Option(help="Data sets for calibration, which this turns on.")] = None,
    mcmc: fitting.McmcOption = None,
    starts: fitting.StartsOption = None,
    draws: fitting.PosteriorDrawsOption = None,
    workers: fitting.ChainWorkersOption = None,
    seed: SeedOption = defaults.SEED,
    interval: IntervalOption = defaults.INTERVAL,
    format: FormatOption = Format.table,
    out: OutOption = None,
) -> None:
    """Check a model: jitter, residuals, retrospectives, profiles, data weights and priors."""
    given = keywords(locals() | {"profile": profile or ()})
    from refpoints.diagnostics.analysis import diagnose

    result = diagnose(**given, progress=True)
    emit(result, format, out, shown=result.tables["verdicts"])
