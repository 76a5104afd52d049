"""The `project` and `simulate` commands."""

from pathlib import Path
from typing import Annotated, Any

import typer

from refpoints.core import defaults
from refpoints.core.errors import InputError
from refpoints.inference.command_options import AtOption, ModelArgument
from refpoints.reporting import options

app = typer.Typer()


_POLICIES, _YEARS, _GOAL, _ERRORS, _HANDLING = (
    "Policies",
    "Years",
    "Goal",
    "Errors of management",
    "Retention and release",
)


def _option(panel: str, text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


@app.command()
def project(
    fit: Annotated[Path, typer.Argument(metavar="RESULT", help="The folder that `fit --out` wrote, or its result.nc.")],
    catch: Annotated[list[float] | None, _option(_POLICIES, "A constant catch. Repeat for more.")] = None,
    catch_range: Annotated[
        tuple[float, float, float] | None, _option(_POLICIES, "A ladder of catches.", metavar="LOWEST HIGHEST STEP")
    ] = None,
    catch_table: Annotated[
        list[Path] | None, _option(_POLICIES, "Catches by year and fleet. Repeat for more.", metavar="FILE")
    ] = None,
    f: Annotated[list[float] | None, _option(_POLICIES, "A constant F. Repeat for more.", "--f")] = None,
    f_msy: Annotated[list[float] | None, _option(_POLICIES, "A multiple of F_MSY. Repeat for more.")] = None,
    rules: Annotated[Path | None, _option(_POLICIES, "A TOML file of harvest control rules.", metavar="FILE")] = None,
    status_quo: Annotated[
        tuple[int, int] | None, _option(_POLICIES, "Years to average. Default: the last five.", metavar="FIRST LAST")
    ] = None,
    interim_catch: Annotated[
        list[float] | None,
        _option(_YEARS, "The catch before the policies begin. Once for all years, or once for each."),
    ] = None,
    start_year: Annotated[int | None, _option(_YEARS, "The first year of the policies.")] = None,
    years: Annotated[int | None, _option(_YEARS, "How many years they run for. Default: 20, or to the goal.")] = None,
    generations: Annotated[float | None, _option(_YEARS, "The same in generations.")] = None,
    generation_time: Annotated[float | None, _option(_YEARS, "In years. A model with ages has its own.")] = None,
    goal: Annotated[float | None, _option(_GOAL, "Find the highest catch with this chance, such as 0.6.")] = None,
    goal_year: Annotated[int | None, _option(_GOAL, "By which year. Default: the last.")] = None,
    goal_for: Annotated[str | None, _option(_GOAL, "The chance of what: green (default), biomass, f or limit.")] = None,
    assessment_cv: Annotated[float, _option(_ERRORS, "The error in the biomass that the manager sees.")] = 0.0,
    assessment_autocorrelation: Annotated[float, _option(_ERRORS, "How much of it lasts a year, from 0 to 1.")] = 0.0,
    implementation_cv: Annotated[float, _option(_ERRORS, "The error in the catch about its limit.")] = 0.0,
    overrun: Annotated[float, _option(_ERRORS, "The mean share by which the catch exceeds its limit.")] = 0.0,
    retention: Annotated[
        list[float] | None, _option(_HANDLING, "The share kept, from 0 to 1. Repeat for more.")
    ] = None,
    release_mortality: Annotated[
        list[float] | None, _option(_HANDLING, "The share of discards that die. Repeat for more.")
    ] = None,
    fleets: Annotated[
        list[str] | None, _option(_HANDLING, "A fleet that those two are for. Default: all.", "--fleet")
    ] = None,
    draws: options.DrawsOption = 2000,
    seed: options.SeedOption = defaults.SEED,
    interval: options.IntervalOption = defaults.INTERVAL,
    format: options.FormatOption = options.Format.table,
    out: options.OutOption = None,
) -> None:
    """Project a fit under catches, Fs and rules: a Kobe II matrix, and the catch that meets a goal."""
    given = options.keywords(locals())
    from refpoints.scenarios.projection import project
    from refpoints.scenarios.projection_text import for_terminal

    result = project(**{name: value for name, value in given.items() if value is not None})
    options.emit(result, format, out, shown=for_terminal(result))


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
