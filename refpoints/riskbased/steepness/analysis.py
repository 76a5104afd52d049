"""Steepness from life history, or from the survival-based parameters and back, as a Result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from refpoints.core import defaults
from refpoints.core.arrays import FloatArray, stream
from refpoints.core.calls import reproducible
from refpoints.core.distributions import as_distribution
from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.core.summary import figures, summary_frame
from refpoints.core.types import SettingsSource, UncertainValue
from refpoints.riskbased.checks import as_sex
from refpoints.riskbased.options import Options
from refpoints.riskbased.steepness import equations as model
from refpoints.riskbased.steepness.inputs import (
    BLUE_SHARK,
    Input,
    SteepnessSettings,
    check_complete,
    draw_input,
    impossible,
    stock_inputs,
)
from refpoints.riskbased.stocks import StockSource, life_history

_Given: TypeAlias = UncertainValue | None

_RELATIONS = ("beverton_holt", "ricker", "survival")
_CAUTION = (
    "Zhou et al. (2019, §5.5) judge it premature to use steepness from life history as a prior in an assessment. "
    "Use it to compare species, and to see which inputs matter."
)
_ASSUMPTIONS = (
    "One life history holds both at low density and in the unfished stock, though density is what changes it.",
    "Natural mortality is inversely proportional to length (Lorenzen), from birth on.",
    "Recruitment follows the relation named. The same life history gives each relation a different steepness.",
)


@dataclass
class _LifeHistory:
    stock: str
    inputs: dict[str, Input]
    recruitment_age: int
    notes: list[str]


@reproducible
def steepness(
    settings: SettingsSource | None = None,
    *,
    stock: StockSource | None = None,
    sex: str = "both",
    m: _Given = None,
    max_age: _Given | Sequence[float] = None,
    recruitment_age: int | None = None,
    beta: _Given = 2,
    h: _Given = None,
    s_frac: _Given = None,
    z0: _Given = None,
    seed: int = defaults.SEED,
    draws: int = 200_000,
    interval: float = defaults.INTERVAL,
) -> Result:
    """Steepness of the Beverton-Holt, Ricker and survival-based relations, from life history.

    Given `z0` and one of `h` and `s_frac`, it converts that to the other instead. Each value may be a number or a
    distribution.

    Args:
        settings: A life history, as a TOML file or a dict with its keys. With no `stock` either, it is the paper's blue
            shark.
        stock: A library stock, a stock file or a table to take the life history from instead.
        sex: Which of the stock's values to use: "female", "male" or "both".
        m: Natural mortality (per year), as the mean over ages, in place of the life history's.
        max_age: Maximum age (years) in place of the life history's. A list of ages is resampled.
        recruitment_age: The age at recruitment (years): 1, the default, or 0.
        beta: The shape of the survival-based relation.
        h: A steepness to convert, from 0.2 to 1.
        s_frac: A value of the survival-based parameter to convert, from 0 to 1.
        z0: For a conversion, the log of unfished pups per recruit.
        seed: The same seed gives the same result.
        draws: How many random draws.
        interval: The share of the uncertainty between `lower` and `upper`, from 0 to 1.

    Returns:
        The steepness `h` of each relation, which has no unit, and the `s_frac` of the survival-based one.

    Examples:
        >>> import refpoints
        >>> rows = refpoints.steepness(s_frac=0.5, z0=2, beta=1, draws=100).summary()
        >>> round(rows.query("quantity == 'h'")["estimate"].item(), 3)
        0.445

    References:
        Zhou et al. (2019), §5.4. Taylor et al. (2013) for the survival-based relation.
    """
    defaults.check_draws(draws)
    defaults.check_interval(interval)
    if any(value is not None for value in (h, s_frac, z0)):
        if any(value is not None for value in (settings, stock, m, max_age, recruitment_age)):
            raise InputError(
                "a conversion takes z0, beta and one of h and s_frac, and no life history. Run them apart."
            )
        return _convert({"h": h, "s_frac": s_frac, "z0": z0, "beta": beta}, seed, draws, interval)
    history = _gather(settings, stock, sex, {"m": m, "max_age": max_age}, seed, draws)
    if recruitment_age is not None:
        if recruitment_age not in (0, 1):
            raise InputError(f"recruitment_age is {recruitment_age}. Use 1, or 0 as Kai and Fujinami (2018) do.")
        history.recruitment_age = recruitment_age
    return _estimate(history, beta, seed, draws, interval)


def _gather(
    settings: SettingsSource | None,
    stock: StockSource | None,
    sex: str,
    given: dict[str, object],
    seed: int,
    draws: int,
) -> _LifeHistory:
    if settings is not None and stock is not None:
        raise InputError("give a settings file or a stock, not both.")
    given = {name: value for name, value in given.items() if value is not None}
    if stock is not None:
        source = life_history(stock)
        inputs, notes = stock_inputs(source, Options(sex=as_sex(sex, "sex")), seed, draws)
        history = _LifeHistory(source.code, inputs, 1, notes)
    else:
        read = SteepnessSettings.read(BLUE_SHARK if settings is None else settings)
        notes = ["No life history was given, so this is the blue shark of Zhou et al. (2019)."] * (settings is None)
        history, given = _LifeHistory(read.stock, {}, read.recruitment_age, notes), read.parameters() | given
    for name, value in given.items():
        listed = value if isinstance(value, list | tuple) and all(isinstance(item, Real) for item in value) else ()
        history.inputs[name] = draw_input(name, listed or as_distribution(value, name), seed, draws)
    if stock is not None:
        check_complete(history.stock, history.inputs)
    return history


def _estimate(history: _LifeHistory, beta: _Given, seed: int, size: int, interval: float) -> Result:
    warnings, shape = list(history.notes), _bounded(beta, "beta", seed, size)
    values = {name: own.draws for name, own in history.inputs.items()}
    dropped = np.zeros(size, bool)
    for name, mask in impossible(values).items():
        warnings.append(f"{100 * mask.mean():.2g}% of the draws have an impossible {name}, and were left out.")
        values[name] = np.where(mask, history.inputs[name].base, values[name])
        dropped |= mask
    if dropped.mean() > 0.5:
        raise InputError(f"most draws are impossible. {warnings[-1]} Narrow its distribution.")
    found = _quantities(values, shape, history.recruitment_age)
    found = {key: np.where(dropped, np.nan, drawn) for key, drawn in found.items()}
    at_base = {name: np.array([own.base]) for name, own in history.inputs.items()}
    base = _quantities(at_base, np.median(shape, keepdims=True), history.recruitment_age)
    rows = [
        {"method": relation, "quantity": "h_base", "estimate": float(base[relation, "h"][0])} for relation in _RELATIONS
    ]
    rows += [{"method": key[0], "quantity": key[1], **figures(drawn, interval)} for key, drawn in found.items()]
    rows.append({"method": "survival", "quantity": "beta", "estimate": float(np.median(shape))})
    below = float(np.mean(found["life_history", "alpha"][~dropped] < 1))
    rows.append({"method": "life_history", "quantity": "below replacement", "estimate": below})
    if below:
        warnings.append(
            f"In {100 * below:.3g}% of draws the stock cannot replace itself even unfished. They stay in the sample, "
            "with h below 0.2, but have no z0 or s_frac."
        )
    if history.recruitment_age == 0:
        warnings.append("With recruitment at age 0, the first year's mortality counts twice, as in the paper's code.")
    kept = int(np.sum(~dropped))
    errors = {row["method"]: row["sd"] / kept**0.5 for row in rows if row["quantity"] == "h"}
    listing = [{"input": name, "drawn from": own.described, "base": own.base} for name, own in history.inputs.items()]
    variables = {"h": (("approach", "draw"), np.stack([found[relation, "h"] for relation in _RELATIONS]))}
    return Result(
        analysis="steepness",
        rows=summary_frame({"stock": history.stock} | row for row in rows),
        draws=xr.Dataset(
            variables | {key[1]: ("draw", drawn) for key, drawn in found.items() if key[1] != "h"},
            {"approach": list(_RELATIONS)},
        ),
        tables={"inputs": pd.DataFrame(listing)},
        diagnostics={"below_replacement": below, "monte_carlo_error": errors}
        | {"assumptions": list(_ASSUMPTIONS), "caution": _CAUTION},
        warnings=(*warnings, _CAUTION),
        inputs={"stock": history.stock} | {name: own.described for name, own in history.inputs.items()},
        settings={
            "recruitment_age": history.recruitment_age,
            "beta": as_distribution(beta, "beta").spec(),
            "draws": size,
            "interval": interval,
        },
        seed=seed,
    )


def _quantities(
    values: Mapping[str, FloatArray], beta: FloatArray, recruitment_age: int
) -> dict[tuple[str, str], FloatArray]:
    daughters, survival = model.reproduction(values, recruitment_age)
    alpha = daughters * survival
    # At equilibrium one of a recruit's daughters recruits; at low density `alpha` do.
    z0 = np.log(np.where(alpha > 1, daughters, np.nan))
    return {
        ("beverton_holt", "h"): model.beverton_holt(alpha),
        ("ricker", "h"): model.ricker(alpha),
        ("survival", "h"): 0.2 * alpha ** (1 - 0.2**beta),
        ("survival", "s_frac"): np.log(np.maximum(alpha, 1)) / z0,
        ("survival", "z0"): z0,
        ("life_history", "alpha"): alpha,
    }


def _bounded(value: _Given, name: str, seed: int, size: int) -> FloatArray:
    low, high = {"h": (0.2, 1000), "s_frac": (0, 1), "z0": (0.001, 30), "beta": (0.01, 100)}[name]
    distribution = as_distribution(value, name)
    drawn = distribution.sample(stream(seed, "steepness", name), size)
    if drawn.min() < low or drawn.max() > high:
        raise InputError(f"{name} is {distribution}. It must be from {low:g} to {high:g}, in every draw.")
    return drawn


def _convert(given: dict[str, _Given], seed: int, size: int, interval: float) -> Result:
    if given["z0"] is None or (given["h"] is None) == (given["s_frac"] is None):
        raise InputError(
            "a conversion needs z0 and one of h and s_frac. z0 is the log of unfished pups per recruit: take it from "
            "the assessment, or from steepness run on a life history."
        )
    found = {name: _bounded(value, name, seed, size) for name, value in given.items() if value is not None}
    warnings = []
    if "h" in found:
        found["s_frac"] = model.survival_from_steepness(found["h"], found["beta"], found["z0"])
        beyond = found["s_frac"] > 1 + 1e-9
        if beyond.all():
            most = model.steepness_from_survival(1, found["beta"], found["z0"]).max()
            raise InputError(f"with this z0 and beta, h is at most {most:.4g}, even if every pup survives. Lower h.")
        if beyond.any():
            warnings.append(f"{100 * beyond.mean():.2g}% of draws need an s_frac above 1, and were left out.")
            found = {name: np.where(beyond, np.nan, drawn) for name, drawn in found.items()}
    else:
        found["h"] = model.steepness_from_survival(found["s_frac"], found["beta"], found["z0"])
    rows = [
        {"stock": "", "method": "survival", "quantity": name}
        | (figures(found[name], interval) if np.ptp(found[name]) != 0 else {"estimate": found[name][0]})
        for name in given
    ]
    return Result(
        analysis="steepness",
        rows=summary_frame(rows),
        draws=xr.Dataset({name: ("draw", drawn) for name, drawn in found.items()}),
        diagnostics={
            "assumptions": ["Pre-recruit survival follows Taylor et al. (2013), with spawning output in pups."]
        },
        warnings=tuple(warnings),
        inputs={name: as_distribution(value, name).spec() for name, value in given.items() if value is not None},
        settings={"draws": size, "interval": interval},
        seed=seed,
    )
