"""The life history behind the length-based estimators, measured as the lengths were."""

from collections.abc import Mapping

import numpy as np

from refpoints.core.errors import InputError
from refpoints.datalimited.biology import BiologyDraws, DrawnStock, Given, MonteCarlo
from refpoints.riskbased.checks import standard_word
from refpoints.riskbased.history import of_length_type

_DEFAULT_MATURITY_SPREAD = 0.1


def draw_growth(
    stock: DrawnStock | None, given: Mapping[str, Given], length_type: str | None, headed: str, sampling: MonteCarlo
) -> BiologyDraws:
    """Draws of what is known of `linf`, `k`, `m`, `mk`, `length_maturity`, `maturity_spread` and `weight_exponent`."""
    has = {name for name, value in given.items() if value is not None}
    if {"m", "mk"} <= has:
        raise InputError("give m or mk, not both: mk is m over k.")
    if stock and len(has & {"linf", "k"}) == 1:
        raise InputError("with a stock, give both linf and k or neither: they belong to one growth curve.")
    if "length_maturity_95" in has and "length_maturity" not in has:
        raise InputError("length_maturity_95 goes with length_maturity. Give both.")
    biology = _from_stock(stock, length_type, headed, has) if stock else BiologyDraws()
    biology.override(given, sampling)
    values = biology.values
    if "k" in values and "mk" in values:
        values["m"] = values["mk"] * values["k"]
    elif "k" in values and "m" in values:
        values["mk"] = values["m"] / values["k"]
    elif "m" in has:
        raise InputError("m is of no use without k. Give k too, or their ratio as mk.")
    if "length_maturity" in values:
        _add_maturity_spread(biology)
    return biology


def _from_stock(stock: DrawnStock, length_type: str | None, headed: str, has: set[str]) -> BiologyDraws:
    history, notes = stock.history, []
    kinds = sorted({value.source.length_type for value in history.of("linf")} - {""})
    kind = standard_word("length_type", length_type or "", "length_type") or headed
    if headed and kind != headed:
        raise InputError(f"length_type is {kind}, but the lengths are headed {headed}. Correct one of them.")
    if not kind and len(kinds) > 1:
        raise InputError(
            f"{history.code} has growth curves in {' and '.join(kinds)}. Say how these fish were measured, "
            "with --length-type."
        )
    if not kind and kinds:
        kind = kinds[0]
        notes.append(f"The lengths were taken to be {kind}, like the stock's growth. If not, give --length-type.")
    like = of_length_type(history, kind)
    biology = stock.parameters(like)
    if "linf" not in has and not {"linf", "k"} <= biology.values.keys():
        mend = f"Convert the lengths to {' or '.join(kinds)}, or give" if kinds else "Give"
        raise InputError(f"{history.code} has no growth curve{f' in {kind}' * bool(kind)}. {mend} --linf and --k.")
    if left := len(history.of("linf")) - len(like.of("linf")):
        notes.append(f"{history.code}: {left} growth curves are not in {kind}, and count only in the reference points.")
    biology.notes += notes
    return biology


def _add_maturity_spread(biology: BiologyDraws) -> None:
    values = biology.values
    if "length_maturity_95" in values:
        values["maturity_spread"] = values["length_maturity_95"] - values["length_maturity"]
        if (values["maturity_spread"] <= 0).any():
            raise InputError("length_maturity_95 must be above length_maturity, in every draw.")
    elif "maturity_slope" in values:
        values["maturity_spread"] = np.log(19) / values["maturity_slope"]
    else:
        values["maturity_spread"] = _DEFAULT_MATURITY_SPREAD * values["length_maturity"]
        biology.notes.append("The length at 95% maturity is unknown, and was taken as 1.1 times that at 50%.")
