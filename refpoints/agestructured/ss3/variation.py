"""The lines that make a parameter vary in time: blocks, links to the environment, and deviations."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

from refpoints.agestructured.settings.parameter import Environment, ParameterDeviations
from refpoints.agestructured.ss3 import series
from refpoints.agestructured.ss3.draft import checked
from refpoints.agestructured.ss3.lines import NORMAL, Control, Line, as_table
from refpoints.agestructured.ss3.tokens import choose
from refpoints.core.types import Record

_Reader: TypeAlias = Callable[[Line], Line]
"""Gives the next short line, or the default that it is handed."""

_BLOCK_EFFECTS = {0: "multiply", 1: "add", 2: "replace", 3: "step"}
_LINK_EFFECTS = {1: "multiply", 2: "add", 3: "bounded", 4: "logistic"}
_DEVIATION_EFFECTS = {1: "multiply", 2: "add", 3: "random_walk", 4: "mean_reverting"}
_OTHER_DEVIATIONS = {5: "bounded parameter deviations", 6: "parameter deviations with a penalty on their spread"}
_OTHER_DEVIATIONS |= dict.fromkeys(range(11, 17), "unscaled parameter deviations")
_PERSISTS = 20
_GENERATE = -12345
_OLD_DENSITY_LINK = -999
_OLD_LIMIT = 10


def read_variation(control: Control, lines: list[Line], section: str, generate: float) -> None:
    """The short lines that follow a section of 3.30, parameter by parameter."""

    def short(default: Line) -> Line:
        if not generate:
            return replace(default, from_par=control.take(section), section=section)
        line = control.lines(1, section, long=False)[0]
        return (
            replace(default, from_par=line.from_par, section=section)
            if generate == 2 and line.low == _GENERATE
            else line
        )

    for line in lines:
        _blocks(control, line, short)
        if code := int(line.variation[0]):
            if code < 0:
                line.place.refuse("a parameter linked to density")
            _link(control, line, *divmod(abs(code), 100), short)
        if line.variation[1]:
            sd = short(Line(line.place, 0.0001, 2, 0.5, 0.5, 0.5, NORMAL, -5))
            _deviations(control, line, sd, short(Line(line.place, -0.99, 0.99, 0, 0, 0.5, NORMAL, -6)))


def read_old_variation(control: Control, lines: list[Line], section: str) -> None:
    """In 3.24 all the links come first, then the blocks, then the trends. One line may serve for all of a kind."""

    def reader(what: str, needed: bool) -> _Reader:
        if not needed or control.tokens.whole(f"the switch for a line for each {what}", 0, 1):
            return lambda _: control.lines(1, section, long=False)[0]
        shared = control.lines(1, section, long=False, in_par=False)[0]
        return lambda _: replace(shared, from_par=control.take(section))

    short = reader("link", any(line.variation[0] for line in lines))
    for line in lines:
        if code := int(line.variation[0]):
            if code == _OLD_DENSITY_LINK:
                line.place.refuse("a parameter linked to density")
            _link(control, line, 1 if code > 0 else 2, abs(code), short)
    short = reader("block", any(line.variation[5] > 0 for line in lines))
    for line in (line for line in lines if line.variation[5] > 0):
        _blocks(control, line, short)
    for line in (line for line in lines if line.variation[5] < 0):
        _blocks(control, line, reader("trend", False))


def read_old_deviations(control: Control, lines: list[Line], section: str) -> None:
    """They share one phase, and are in the parameter's own unit."""
    varied = [line for line in lines if line.variation[1]]
    phase = control.tokens.whole("the phase of the parameters' deviations") if varied else 0
    for line in varied:
        link, first, last, sd = line.variation[1:5]
        if sd <= 0:
            raise line.place.error("the SD of a parameter's deviations must be above 0.")
        effect = choose(int(link), "deviation type", line.place, {code: _DEVIATION_EFFECTS[code] for code in (1, 2, 3)})
        first, last = max(int(first), control.draft.first_year), min(int(last), control.draft.last_year)
        values = control.values(f"{section}_dev", last - first + 1)
        table = {"first_year": first, "last_year": last, "effect": effect, "sd": sd, "limit": _OLD_LIMIT / sd}
        table |= control.estimation(phase) | {"values": values and [value / sd for value in values]}
        line.varying["deviations"] = checked(ParameterDeviations, table, line.place)


def check_old_method(method: int, lines: list[Line]) -> None:
    """Method 2 moves a parameter on the logit scale, which makes no difference to a block that replaces it."""
    for line in lines:
        if method == 2 and (line.variation[0] or line.variation[1] or (line.variation[5] and line.variation[6] != 2)):
            line.place.refuse("a logistic bound on time-varying parameters")


def _blocks(control: Control, line: Line, short: _Reader) -> None:
    if line.variation[5] < 0:
        line.place.refuse("a trend in a parameter")
        for _ in range(3):
            short(line)
    if line.variation[5] <= 0:
        return
    years = choose(int(line.variation[5]), "block design", line.place, dict(enumerate(control.blocks, 1)))
    effect = choose(int(line.variation[6]), "block function", line.place, _BLOCK_EFFECTS)
    low, high = line.low - line.initial, line.high - line.initial
    if effect == "multiply" and min(line.low, line.initial, line.high) > 0:
        low, high = math.log(line.low / line.initial), math.log(line.high / line.initial)
    default = (
        replace(line, varying={})
        if effect == "replace"
        else Line(line.place, low, high, 0, 0, (high - low) / 4, NORMAL, 4)
    )
    blocks = [
        {"first_year": first, "last_year": last, **as_table(control.setting(short(default)))} for first, last in years
    ]
    line.varying |= {"blocks": blocks, "block_effect": effect}


def _link(control: Control, line: Line, code: int, number: int, short: _Reader) -> None:
    effect = choose(code, "the environmental link", line.place, _LINK_EFFECTS)
    default = Line(line.place, -10, 10, 1, 1, 0.5, NORMAL, 4)
    table: Record = {"effect": effect}
    if effect == "logistic":
        table["midpoint"] = control.setting(short(replace(default, low=-0.9, high=0.9, initial=0, prior_mean=0)))
        default = replace(default, low=-0.9, high=0.9, initial=0, prior_mean=0)
    table["slope"] = control.setting(short(replace(default, low=-1.8, high=1.8) if effect == "bounded" else default))
    if not line.place.refused:
        line.varying["environment"] = environment(control, line, number, table)


def environment(control: Control, line: Line, number: int, link: Record) -> Record:
    by_year = series.covariate(number, control.forecast.years, line.place, control.draft)
    values = [by_year.get(year, 0.0) for year in range(min(by_year), max(by_year) + 1)]
    return checked(Environment, link | {"first_year": min(by_year), "values": values}, line.place)


def _deviations(control: Control, line: Line, sd: Line, autocorrelation: Line) -> None:
    link, first, last, phase = map(int, line.variation[1:5])
    effect = choose(link % _PERSISTS, "deviation link", line.place, _DEVIATION_EFFECTS, _OTHER_DEVIATIONS)
    first, last = max(first, control.draft.first_year), min(last, control.draft.last_year + control.forecast.years)
    table = {"first_year": first, "last_year": last, "effect": effect, "sd": control.setting(sd)}
    if effect == "mean_reverting":
        table["autocorrelation"] = control.setting(autocorrelation)
    else:
        control.unused(autocorrelation)
    table |= control.estimation(phase) | {"persist": link > _PERSISTS or None}
    table["values"] = control.values("parm_dev", last - first + 1)
    line.varying["deviations"] = checked(ParameterDeviations, table, line.place)
