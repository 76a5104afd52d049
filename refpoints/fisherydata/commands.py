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
SettingsFile: TypeAlias = Annotated[
    Path,
    typer.Argument(
        metavar="SETTINGS", help="A TOML file that names the records and the model. `refpoints template` writes one."
    ),
]
Mcmc: TypeAlias = Annotated[
    bool, typer.Option("--mcmc", help="Sample the model by MCMC. It is slower, and safer where the records are few.")
]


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
    """Standardise an index of abundance from records of sets.

    Examples:
        refpoints example observers
        refpoints cpue observers/cpue.toml --out index
    """
    options = keywords(locals())
    from refpoints.fisherydata.cpue.analysis import cpue
    from refpoints.fisherydata.terminal import index_text

    result = cpue(file, **options)
    emit(result, format, out, shown=index_text(result))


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
    """Estimate total catch from observed sets and total effort.

    Examples:
        refpoints example observers
        refpoints reconstruct observers/reconstruct.toml --out observers/caught
    """
    options = keywords(locals())
    from refpoints.fisherydata.reconstruct.analysis import reconstruct
    from refpoints.fisherydata.terminal import catch_text

    result = reconstruct(file, **options)
    emit(result, format, out, shown=catch_text(result))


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
    """Estimate the share released alive, and the number that die.

    Examples:
        refpoints example observers
        refpoints reconstruct observers/reconstruct.toml --out observers/caught
        refpoints fate observers/fate.toml --out fate
    """
    options = keywords(locals())
    from refpoints.fisherydata.fate.analysis import fate
    from refpoints.fisherydata.terminal import fate_text

    result = fate(file, **options)
    emit(result, format, out, shown=fate_text(result))


@app.command("compositions")
def compositions(
    file: SettingsFile,
    seed: SeedOption = defaults.SEED,
    draws: DrawsOption = defaults.RECORD_DRAWS,
    interval: IntervalOption = defaults.INTERVAL,
    format: FormatOption = Format.table,
    out: OutOption = None,
) -> None:
    """Build length compositions, with effective sample sizes.

    Examples:
        refpoints example observers
        refpoints compositions observers/compositions.toml --out lengths
    """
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
    """Estimate the share of the sharks present that a gear catches.

    Examples:
        refpoints example observers
        refpoints gear-efficiency observers/gear.toml --out gear
    """
    options = keywords(locals())
    from refpoints.fisherydata.gear_efficiency.analysis import gear_efficiency

    emit(gear_efficiency(file, **options), format, out)
