"""A projection's finding in words, and its tables as people read them."""

import math

import pandas as pd

from refpoints.core.result import Result
from refpoints.core.tables.write import display, printable, to_text
from refpoints.inference.fit_text import names_in
from refpoints.inference.quantities import SPAWNING_OUTPUT
from refpoints.reporting.shading import percent, whole_percent
from refpoints.reporting.wording import chance, listed
from refpoints.scenarios import kobe, policies
from refpoints.scenarios.timeline import interim_span

_TERMINAL_YEARS = 11
_YEAR_STEPS = (1, 2, 5, 10, 20, 25, 50)
_CAVEATS = {
    "optimum": "The fit was not sampled, so the uncertainty of its parameters is left out, and this is too sure.",
    "prior": "The fit is a prior-only run, which no index informs.",
}


def answer(result: Result) -> str:
    method = result.inputs["fit"].get("method")
    caveat = _CAVEATS.get("optimum" if method == "given" else method, "")
    caveat = caveat if result.converged else "The fit did not converge, so do not base advice on this."
    return f"{_goal_answer(result) if 'goal' in result.tables else _range_answer(result)} {caveat}".rstrip()


def _chance(probability: float) -> str:
    """Rounded down, as in the matrix."""
    whole = whole_percent(probability)
    return chance(whole / 100)


def _range_answer(result: Result) -> str:
    names, end = names_in(result), result.rows["year"].max()
    quantity, words = kobe.GREEN, kobe.in_words("green", names)
    if kobe.MATRICES["green"] not in result.tables:
        quantity, words = kobe.decision_events(names)[0], f"being above {names.msy}"
    last = result.rows[(result.rows["quantity"] == quantity) & (result.rows["year"] == end)]
    ends = last.sort_values("estimate", kind="stable").iloc[[0, -1]]
    parts = dict.fromkeys(f'{_chance(row["estimate"])} with "{row["method"]}"' for _, row in ends.iterrows())
    verb = "is" if len(parts) == 1 else "runs from"
    return f"In {end}, the chance of {words} {verb} {' to '.join(parts)}."


def _goal_answer(result: Result) -> str:
    goal, start, end = result.diagnostics["goal"], result.settings["start_year"], result.rows["year"].max()
    aim = f"{_with_article(100 * goal['chance'])}% chance of {kobe.in_words(goal['event'], names_in(result))}"
    aim += f" by {goal['year']}" + f", and keeps it to {end}," * bool(end > goal["year"])
    if goal["any_catch"]:
        return f"Every catch gives {aim.rstrip(',')}, so this goal sets no limit. Choose a stricter one."
    if goal["catch"] is None:
        best, later = goal["chance_with_no_catch"], goal["kept_from_with_no_catch"]
        close = ", which is within simulation noise of the goal" * (goal["chance"] - best < goal["noise"])
        when = f"reach the goal in {later}" if later else f"not reach the goal by {end}, when the projection ends"
        return (
            f"There is no catch that gives {aim.rstrip(',')}. Even with no fishing deaths from {start}, the chance is "
            f"{_chance(best)}{close}. A closure would {when}."
        )
    low, high = goal["noise_range"]
    upper = _figures(high) if math.isfinite(high) else "any higher catch"
    unit = result.settings.get("catch_unit") or ""
    amount = display(goal["catch"]) + (
        f" a year, in {unit}" if unit.startswith(("numbers", "weight")) else f" {unit}".rstrip() + " a year"
    )
    what = "catch limit" if result.settings["overrun"] or result.settings["implementation_cv"] else "catch"
    found = (
        f"The highest constant {what} from {start} that gives {aim} is {amount}. "
        f"Simulation noise alone could put it between {_figures(low)} and {upper}."
    )
    verdicts = result.tables["goal"].set_index("policy")["meets the goal"]
    if rules := [own["name"] for own in result.inputs["rules"]]:
        met = [name for name in rules if verdicts[name].startswith("yes")]
        named = [f'"{name}"' + " (within noise)" * (verdicts[name] != "yes") for name in met]
        found += f" Of the rules, the goal is met by {listed(named) or 'none'}."
    return found


def _with_article(number: float) -> str:
    return f"{'an' if int(number) in (8, 11, 18, *range(80, 90)) else 'a'} {number:.4g}"


def _figures(catch: float) -> str:
    return display(float(f"{catch:.3g}"))


def has_interim(result: Result) -> bool:
    return bool(result.settings.get("start_year", 0) > result.tables["history"]["year"].max() + 1)


def highest_policy(result: Result) -> str:
    """The name of the policy that the search found, if it found one."""
    catch = result.diagnostics.get("goal", {}).get("catch")
    return "" if catch is None else next(iter(policies.constant(catch=catch)))


def setting(result: Result) -> str:
    """The years, and the errors."""
    own, last = result.settings, result.tables["history"]["year"].max()
    said = f"The fit ends in {last}, and the policies run from {own['start_year']} to {result.rows['year'].max()}"
    if own["generations"]:
        said += f": {own['generations']:g} × a generation of {own['generation_time']:.3g} years"
    said += "."
    if has_interim(result):
        rows = result.rows[(result.rows["quantity"] == "catch") & (result.rows["year"] < own["start_year"])]
        catches = [display(float(value)) for value in rows.groupby("year")["estimate"].first()]
        taken = f"{catches[0]} a year" if len(set(catches)) == 1 else ", then ".join(catches)
        said += f" In {interim_span(last, own['start_year'])} the catch is {taken} under all of them."
    if own["assessment_cv"]:
        said += f" The manager sees biomass with a CV of {own['assessment_cv']:g}"
        said += f" and an autocorrelation of {own['assessment_autocorrelation']:g}."
    if own["implementation_cv"] or own["overrun"]:
        said += f" Catches average {1 + own['overrun']:.0%} of their limit, with a CV of {own['implementation_cv']:g}."
    return f"{said} {catch_note(result)}"


def catch_note(result: Result) -> str:
    if not (unit := result.settings.get("catch_unit")):
        return "Catch is in the fit's unit."
    unlike_msy = unit.startswith("numbers") and names_in(result) == SPAWNING_OUTPUT
    return f"Catch is dead catch in {unit}" + ("; the fit's MSY is in weight." if unlike_msy else ".")


def matrix(result: Result, event: str, most_years: int) -> pd.DataFrame:
    """With round years if there are too many, and always the first, the last and the goal's."""
    table = result.tables[kobe.MATRICES[event]]
    years = [int(year) for year in table.columns[1:]]
    fixed = {years[0], years[-1], result.diagnostics.get("goal", {}).get("year")}
    for step in _YEAR_STEPS:
        if len(shown := [str(year) for year in years if year in fixed or not year % step]) <= most_years:
            break
    return table[["policy", *shown]]


def goal_table(result: Result) -> pd.DataFrame:
    table, year = result.tables["goal"], result.diagnostics["goal"]["year"]
    never = f"not by {result.rows['year'].max()}"
    blanks = {"first reached": never, "lost again": "", "kept from": never}
    years = {name: [blank if pd.isna(own) else str(own) for own in table[name]] for name, blank in blanks.items()}
    return table.assign(chance=table["chance"].map(_chance), **years).rename(columns={"chance": f"chance in {year}"})


def goal_caption(result: Result) -> str:
    goal = result.diagnostics["goal"]
    return (
        f"A policy meets the goal if its chance is {100 * goal['chance']:.4g}% or more in {goal['year']} and in every "
        f"later year of the projection. Within noise means within {100 * goal['noise']:.1f} points of that, so another "
        "seed could change the verdict."
    )


def tradeoff_table(result: Result) -> pd.DataFrame:
    table = result.tables["risk and yield"].copy()
    for name in table.columns[1:3]:
        table[name] = [float(f"{catch:.3g}") for catch in table[name]]
    for name in table.columns[3:]:
        table[name] = [whole_percent(share) if "green" in name else round(100 * share) for share in table[name]]
    return table.rename(columns={name: f"{name} (%)" for name in table.columns[3:]})


def tradeoff_caption(result: Result) -> str:
    names = names_in(result)
    return (
        f"From {result.settings['start_year']} to {result.rows['year'].max()}. Yearly change is the usual change in "
        f"catch from one year to the next. {names.biomass}_lim is half of {names.msy}."
    )


def for_terminal(result: Result) -> str:
    green = matrix(result, "green", _TERMINAL_YEARS)
    green = green.assign(**{year: [percent(own).rjust(4) for own in green[year]] for year in green.columns[1:]})
    parts = [f"{printable(answer(result))}\n{printable(setting(result))}\n"]
    parts.append(f"The chance of green, in percent:\n{to_text(green)}")
    if "goal" in result.tables:
        parts.append(to_text(goal_table(result)))
    if result.inputs["rules"]:
        parts.append(to_text(tradeoff_table(result)))
    if len(parts) == 2 and not result.settings["catch_range"]:
        parts.append(to_text(result.tables["decision table"]))
    return "\n".join(parts)
