"""The `diagnose` command."""

from typing import Annotated

import typer

from refpoints.core import defaults
from refpoints.inference.command_options import (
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
)

app = typer.Typer()


@app.command()
def diagnose(
    model: ModelArgument,
    checks: Annotated[
        list[str] | None,
        typer.Option(
            "--check",
            help="jitter, residuals, priors, retrospective, hindcast, profiles, francis, aspm, prior-predictive or "
            "calibration. Repeat for more. Default: all that suit the model, except calibration.",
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
    mcmc: McmcOption = None,
    starts: StartsOption = None,
    draws: PosteriorDrawsOption = None,
    workers: ChainWorkersOption = None,
    seed: SeedOption = defaults.SEED,
    interval: IntervalOption = defaults.INTERVAL,
    format: FormatOption = Format.table,
    out: OutOption = None,
) -> None:
    """Check a model: jitter, residuals, retrospectives, profiles, data weights and priors."""
    from refpoints.diagnostics.analysis import diagnose

    result = diagnose(
        model,
        checks=checks,
        peels=peels,
        jitters=jitters,
        profile=profile or (),
        plausible=plausible,
        simulations=simulations,
        mcmc=mcmc,
        starts=starts,
        draws=draws,
        workers=workers,
        progress=True,
        seed=seed,
        interval=interval,
    )
    emit(result, format, out, shown=result.tables["verdicts"])
