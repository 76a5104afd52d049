"""The options of `estimate` that belong to one stock: its gear, its pups' survival and its current F."""

from dataclasses import replace

from refpoints.core.errors import InputError
from refpoints.core.types import Record, UncertainValue
from refpoints.riskbased.checks import check_values
from refpoints.riskbased.gear import GearSelectivity, chosen_gear
from refpoints.riskbased.history import LifeHistory, Source, Value, written_value
from refpoints.riskbased.options import Options
from refpoints.riskbased.stock import Stock

GEAR_KEYS = ("age_first_capture", "length_first_capture", "selectivity", "length_type")
_SURVIVAL = "first_year_survival"


def given_survival(given: UncertainValue) -> Value:
    value = written_value(given, Value(_SURVIVAL, 0, 0, Source(study="given"), place=_SURVIVAL), typed=True)
    check_values([value], "chondrichthyan")
    return value


def current_f_of(history: LifeHistory) -> UncertainValue | None:
    return history.analyses.get("current_f") if isinstance(history, Stock) else None


def with_own_options(history: LifeHistory, options: Options, survival: Value | None) -> tuple[LifeHistory, Options]:
    """With what the stock's file gives under `analyses`, unless the run gives its own."""
    analyses = history.analyses if isinstance(history, Stock) else {}
    listed = analyses.get("life_history", {})
    try:
        if not isinstance(listed, dict):
            raise InputError("this should be a table of options.")
        options = replace(options, gear=options.gear or _gear(listed))
        survival = survival or (given_survival(listed[_SURVIVAL]) if _SURVIVAL in listed else None)
    except InputError as error:
        raise InputError(f'{history.code}, key "analyses.life_history": {error}') from None
    unused = [key for key in listed if key not in (*GEAR_KEYS, _SURVIVAL)]
    unused += [key for key in analyses if key not in ("life_history", "current_f")]
    if unused:
        note = f"{history.code}: its file lists {', '.join(unused)} under analyses, which only report and table use."
        history = replace(history, notes=(*history.notes, note))
    if survival:
        history = replace(history, values=(*(one for one in history.values if one.parameter != _SURVIVAL), survival))
    return history, options


def _gear(listed: Record) -> GearSelectivity | None:
    if not isinstance(listed.get("selectivity", ""), str | dict) or not isinstance(listed.get("length_type", ""), str):
        raise InputError("selectivity is a table of figures, and length_type is text in quotes.")
    return chosen_gear(*map(listed.get, GEAR_KEYS))
