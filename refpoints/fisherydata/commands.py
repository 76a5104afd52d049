"""The commands that work on records. Each takes one settings file."""

from pathlib import Path
from typing import Annotated, TypeAlias

import typer

from refpoints.core import defaults
from refpoints.reporting.options import (
    DrawsOption,
    Format,
    FormatOption,
    IntervalOption,
    OutOption,
    SeedOption,
    emit,
    keywords,
)

app = typer.Typer()
SettingsFile: TypeAlias = Annotated[Path, typer.Argument(help="A TOML file that names the records and the model.")]
Mcmc: TypeAlias = Annotated[bool, typer.Option("--mcmc", help="Sample the model with NUTS.")]


@app.command("cpue")
def cpue(
    file: SettingsFile,
    mcmc: Mcmc = False,
    seed: SeedOption = defaults.SEED,
    draws: DrawsOption = defaults.RECORD_DRAWS,
    interval: IntervalOption = defaults.INTERVAL,
    format: FormatOption = Format.table,
    out: OutOption = None,
) -> None:
    """A standardised index of abundance, from records of sets."""
    options = keywords(locals())
    from refpoints.fisherydata.cpue.analysis import cpue

    emit(cpue(file, **options), format, out)


@app.command("reconstruct")
def reconstruct(
    file: SettingsFile,
    mcmc: Mcmc = False,
    seed: SeedOption = defaults.SEED,
    draws: DrawsOption = defaults.RECORD_DRAWS,
    interval: IntervalOption = defaults.INTERVAL,
    format: FormatOption = Format.table,
    out: OutOption = None,
) -> None:
    """Total catch, from the observed sets and the fleets' whole effort."""
    options = keywords(locals())
    from refpoints.fisherydata.reconstruct.analysis import reconstruct

    emit(reconstruct(file, **options), format, out)


@app.command("fate")
def fate(
    file: SettingsFile,
    mcmc: Mcmc = False,
    seed: SeedOption = defaults.SEED,
    draws: DrawsOption = defaults.RECORD_DRAWS,
    interval: IntervalOption = defaults.INTERVAL,
    format: FormatOption = Format.table,
    out: OutOption = None,
) -> None:
    """The share of sharks released alive, and the dead removals."""
    options = keywords(locals())
    from refpoints.fisherydata.fate.analysis import fate

    emit(fate(file, **options), format, out)


@app.command("compositions")
def compositions(
    file: SettingsFile,
    seed: SeedOption = defaults.SEED,
    draws: DrawsOption = defaults.RECORD_DRAWS,
    interval: IntervalOption = defaults.INTERVAL,
    format: FormatOption = Format.table,
    out: OutOption = None,
) -> None:
    """Length compositions, weighted and standardised, with effective sample sizes."""
    options = keywords(locals())
    from refpoints.fisherydata.compositions.analysis import compositions

    emit(compositions(file, **options), format, out)


@app.command("gear-efficiency")
def gear_efficiency(
    file: SettingsFile,
    seed: SeedOption = defaults.SEED,
    draws: DrawsOption = defaults.RECORD_DRAWS,
    interval: IntervalOption = defaults.INTERVAL,
    format: FormatOption = Format.table,
    out: OutOption = None,
) -> None:
    """The share of the sharks present that a gear catches, by N-mixture."""
    options = keywords(locals())
    from refpoints.fisherydata.gear_efficiency.analysis import gear_efficiency

    emit(gear_efficiency(file, **options), format, out)
