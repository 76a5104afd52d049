"""The `project` and `simulate` commands."""

from pathlib import Path
from typing import Annotated, Any

import typer

from refpoints.core import defaults
from refpoints.core.errors import InputError
from refpoints.inference.command_options import AtOption, ModelArgument
from refpoints.reporting import options
from refpoints.reporting.help import OUTPUT, one_of

app = typer.Typer()


_POLICIES, _YEARS, _GOAL, _ERRORS, _HANDLING = (
    "Policies",
    "Years",
    "Goal",
    "Errors of management",
    "Retention and release",
)


def _option(panel: str, metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


@app.command()
def project(
    fit: Annotated[Path, typer.Argument(metavar="RESULT", help="The folder that `fit --out` or `grid --out` wrote.")],
    catch: Annotated[
        list[float] | None, _option(_POLICIES, "CATCH", "A constant catch a year. Repeat for more.")
    ] = None,
    catch_range: Annotated[
        tuple[float, float, float] | None, _option(_POLICIES, "LOWEST HIGHEST STEP", "Constant catches, in even steps.")
    ] = None,
    catch_table: Annotated[
        list[Path] | None, _option(_POLICIES, "TABLE", "Catches by year and fleet. Repeat for more.")
    ] = None,
    f: Annotated[
        list[float] | None, _option(_POLICIES, "F", "A constant fishing mortality, per year. Repeat for more.", "--f")
    ] = None,
    f_msy: Annotated[
        list[float] | None, _option(_POLICIES, "MULTIPLE", "A multiple of F_MSY, such as 0.8. Repeat for more.")
    ] = None,
    rules: Annotated[
        Path | None, _option(_POLICIES, "FILE", "Harvest control rules. See `refpoints template rules`.")
    ] = None,
    status_quo: Annotated[
        tuple[int, int] | None,
        _option(_POLICIES, "FIRST LAST", "The years that give the recent catch and F. Default: the last five."),
    ] = None,
    interim_catch: Annotated[
        list[float] | None,
        _option(
            _YEARS, "CATCH", "The catch a year before the policies begin. Give one for all years, or one for each."
        ),
    ] = None,
    start_year: Annotated[int | None, _option(_YEARS, "YEAR", "The first year of the policies.")] = None,
    years: Annotated[
        int | None, _option(_YEARS, "N", "How many years the policies run for. Default: 20, or to the goal's year.")
    ] = None,
    generations: Annotated[
        float | None, _option(_YEARS, "NUMBER", "How many generations they run for, in place of --years.")
    ] = None,
    generation_time: Annotated[
        float | None, _option(_YEARS, "YEARS", "One generation, in years. A model with ages has its own.")
    ] = None,
    goal: Annotated[
        float | None,
        _option(_GOAL, "CHANCE", "Find the highest catch that meets the goal with this chance, such as 0.6."),
    ] = None,
    goal_year: Annotated[int | None, _option(_GOAL, "YEAR", "The year by which to meet it. Default: the last.")] = None,
    goal_for: Annotated[
        str | None,
        _option(
            _GOAL,
            "EVENT",
            "The goal: green (biomass and F both meet their MSY levels), biomass, f or limit. Default: green.",
        ),
    ] = None,
    assessment_cv: Annotated[
        float, _option(_ERRORS, "NUMBER", "The coefficient of variation (CV) of the biomass that the manager sees.")
    ] = 0.0,
    assessment_autocorrelation: Annotated[
        float, _option(_ERRORS, "SHARE", "How much of that error lasts to the next year, from 0 to 1.")
    ] = 0.0,
    implementation_cv: Annotated[float, _option(_ERRORS, "NUMBER", "The CV of the catch about its limit.")] = 0.0,
    overrun: Annotated[
        float, _option(_ERRORS, "SHARE", "The mean share by which the catch exceeds its limit: 0.1 is 10%.")
    ] = 0.0,
    retention: Annotated[
        list[float] | None,
        _option(_HANDLING, "SHARE", "The share of the catch that is kept, from 0 to 1. Repeat for more."),
    ] = None,
    release_mortality: Annotated[
        list[float] | None, _option(_HANDLING, "SHARE", "The share of discards that die, from 0 to 1. Repeat for more.")
    ] = None,
    fleets: Annotated[
        list[str] | None,
        _option(_HANDLING, "NAME", "A fleet that those two are for. Repeat for more. Default: all.", "--fleet"),
    ] = None,
    draws: options.DrawsOption = 2000,
    seed: options.SeedOption = defaults.SEED,
    interval: options.IntervalOption = defaults.INTERVAL,
    format: options.FormatOption = options.Format.table,
    out: options.OutOption = None,
) -> None:
    """Project a fit, and find the catch that meets a goal.

    It compares catches, Fs and harvest control rules in a Kobe II matrix. Catches are in the unit of the model's catch.
    With no policy given, it tries the recent catch and F, each also 20% higher and lower, and F_MSY.

    Examples:
        refpoints example production
        refpoints fit production/model.toml --out fit
        refpoints project fit --catch-range 0 400 100 --goal 0.6 --out advice
    """
    given = options.keywords(locals())
    from refpoints.scenarios.projection import project
    from refpoints.scenarios.projection_text import for_terminal

    result = project(**{name: value for name, value in given.items() if value is not None})
    options.emit(result, format, out, shown=for_terminal(result))


@app.command()
def simulate(
    model: ModelArgument,
    out: Annotated[
        Path,
        typer.Option(metavar="DIR", help="The folder for the model, its data and truth.csv.", rich_help_panel=OUTPUT),
    ],
    values: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="A parameter's true value, such as r=0.2. Repeat for more."),
    ] = None,
    truth: Annotated[
        str | None,
        typer.Option(
            help="Where the true values come from: the model's own, its best fit, or a draw from its priors.",
            **one_of("given", "optimum", "prior"),
        ),
    ] = None,
    at: AtOption = None,
    seed: options.SeedOption = defaults.SEED,
    format: options.FormatOption = options.Format.table,
) -> None:
    """Copy a model, with data simulated from known values.

    Examples:
        refpoints example production
        refpoints simulate production/model.toml --set r=0.2 --set K=20000 --out simulated
    """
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
