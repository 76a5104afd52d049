"""The `calibrate` command."""

import tomllib
from typing import Annotated

import typer

from refpoints.core import defaults
from refpoints.core.errors import InputError
from refpoints.inference.command_options import ModelArgument
from refpoints.parallel.command_options import SchedulerOption, StoreOption, WorkersOption, tell_work
from refpoints.reporting import options

app = typer.Typer()


@app.command()
def calibrate(
    model: ModelArgument,
    simulations: Annotated[
        int, typer.Option(metavar="N", help="How many data sets to simulate and fit, from 20 to 10,000.")
    ] = 400,
    fit_with: Annotated[
        list[str] | None,
        typer.Option(
            "--fit-with",
            metavar="KEY=VALUE",
            help="Fit with another setting than the simulated one, such as catch_multiplier=0.5. Repeat for more.",
        ),
    ] = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    store: StoreOption = None,
    seed: options.SeedOption = defaults.SEED,
    interval: options.IntervalOption = defaults.INTERVAL,
    format: options.FormatOption = options.Format.table,
    out: options.OutOption = None,
) -> None:
    """Test a model for bias, on data simulated from its priors.

    Each data set is a whole fit by MCMC, so this takes long. If it is stopped, run it again to go on.

    Examples:
        refpoints example production
        refpoints calibrate production/model.toml --simulations 40 --out calibration
    """
    given = options.keywords(locals() | {"fit_with": dict(map(_setting, fit_with or []))})
    from refpoints.diagnostics.calibration.analysis import calibrate

    result = calibrate(**given, progress=True)
    tell_work(result)
    options.tell(result.diagnostics["verdict"])
    options.emit(result, format, out, shown=result.tables["calibration"])


def _setting(text: str) -> tuple[str, object]:
    key, _, value = (part.strip() for part in text.partition("="))
    if not key or not value:
        raise InputError(f'--fit-with is "{text}". Give a key and a value, such as --fit-with observation_sd=0.1.')
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        # The shell has taken the quotes off a word. The model says if it is none that it knows.
        return key, value
