"""Each parameter's prior or fixed value, from the settings."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from refpoints.core.arrays import FloatArray
from refpoints.core.distributions import Distribution, Fixed, LogNormal, LogUniform, Normal, Triangular, Uniform
from refpoints.core.errors import InputError
from refpoints.core.types import Content
from refpoints.production import curves, densities
from refpoints.production.cells import by_index
from refpoints.production.dynamics import PEAK_RANGE
from refpoints.production.effort import FleetEffort
from refpoints.production.layout import ProductionLayout
from refpoints.production.series import Series
from refpoints.production.settings import (
    ESTIMATED_OBSERVATION_SD,
    FLAT_IN_LOG_Q,
    REWEIGHTED,
    ByIndex,
    Fowler,
    ProductionSettings,
)

_PROCESS_SD = 0.05
_FIRST_WEIGHT = 0.2
"""Where reweighting begins (ISC 2014, §4.2.3)."""
_LARGEST = {"r": 3.0, "initial_depletion": 3.0, "n": 60.0, "process_sd": 1.0, "observation_sd": 3.0}
_LARGEST |= {"effort_sd": 3.0, "effort_f": 3.0, "F_scale": 1.0, "depensation": 1.0}
_MAY_BE_ZERO = ("process_sd", "observation_sd", "early_catch")
_MOST_CREEP = 0.3
_EFFORT_SD, _EFFORT_F = LogNormal(median=0.3, log_sd=0.5), LogUniform(low=1e-5, high=1.5)
_LEAST_PAIRED = 3


def fowler(r: float, generation_time: float) -> float:
    """B_MSY/K from the rate of increase per generation. Fowler (1988), as Eqn 6 of ISC (2014)."""
    return 0.633 - 0.187 * math.log(r * generation_time)


def fit_lognormal(values: FloatArray) -> LogNormal:
    logs = np.log(values)
    return LogNormal(median=float(np.exp(logs.mean())), log_sd=float(logs.std(ddof=1)))


def _with_same_moments(values: FloatArray) -> LogNormal:
    variance = math.log1p(values.var() / values.mean() ** 2)
    return LogNormal(median=float(values.mean() * math.exp(-variance / 2)), log_sd=math.sqrt(variance))


def r_from_stock(spec: Content, place: str, folder: Path) -> tuple[LogNormal, list[str]]:
    """A lognormal fitted to the positive Euler-Lotka draws of a stock's r, as in Neubauer & Large (2025, §2.5.1)."""
    from refpoints.riskbased.estimation import estimate
    from refpoints.riskbased.stocks import life_history

    source, as_published = spec["from_stock"], spec.get("as_published", False)
    if spec.keys() - {"from_stock", "as_published"} or not (isinstance(source, str) and isinstance(as_published, bool)):
        raise InputError(f'{place}: write it as {{ from_stock = "OCS" }}, with a library stock or a file, and no more.')
    file = folder / source.replace("\\", "/")
    history = life_history(file if file.suffix or file.is_file() else source)
    points = estimate(history, selectivity="all", as_published=as_published)
    r = 2 * points.draws["F_msm"].sel(approach="euler_lotka").to_numpy().ravel()
    if np.isnan(r).all():
        lacking = points.diagnostics["skipped"][history.code]["euler_lotka"]
        raise InputError(f"{place}: {history.code} lacks {lacking}, which r needs. Add them, or give a prior for r.")
    if (dropped := np.mean(r <= 0)) >= 0.5:
        raise InputError(f"{place}: {dropped:.0%} of the draws of r for {history.code} are not above 0. Check it.")
    # The draws run down to 0, and the logs of the smallest would stretch the prior's upper tail far past the largest.
    prior = fit_lognormal(r[r > 0]) if as_published else _with_same_moments(r[r > 0])
    note = f"The prior of r, {prior}, is fitted to Euler-Lotka draws for {history.code}"
    note += f", without the {100 * dropped:.2g}% that are not above 0." if dropped else "."
    return prior, [note, *(text for text in points.warnings if "are borrowed" in text or "are assumed" in text)]


def resolve(
    settings: ProductionSettings, layout: ProductionLayout, name: str
) -> tuple[dict[str, Distribution], dict[str, str], list[str], list[str]]:
    """The priors by parameter, the kind of each flat prior on q by its name, the SDs to reweight, and notes."""
    notes: list[str] = []
    given, series, known = settings.priors, layout.series, layout.known_indices
    priors = {"r": given.r, "K": given.K}
    for key, value, default in (
        ("initial_depletion", given.initial_depletion, 1.0),
        ("process_sd", settings.process_sd, _PROCESS_SD),
    ):
        priors[key] = value or Fixed(value=default)
        if value is None:
            notes.append(f"{key} is not given, and is fixed at {default:g}.")
    priors |= _early_catch(settings, series, name)
    place = f'{name}, key "observation_sd"'
    errors = _shared(settings.observation_sd, layout.sharing.variances, known, place)
    se = known_errors(settings, layout, name)
    for group, members in layout.sharing.variances.items():
        rows = [series.indices.index(index) for index in members]
        own = se[rows][series.index[rows] > 0]
        # Whoever asks for an error to be shared means that it is estimated.
        error = errors[group] or (ESTIMATED_OBSERVATION_SD if len(members) > 1 else None)
        priors[f"observation_sd[{group}]"] = _observation_sd(error, group, own, name, notes)
    catchability = _shared(given.q, layout.sharing.catchabilities, known, f'{name}, key "priors.q"')
    priors |= {f"q[{group}]": q for group, q in catchability.items() if isinstance(q, Distribution)}
    flat = {group: q or FLAT_IN_LOG_Q for group, q in catchability.items() if not isinstance(q, Distribution)}
    priors |= _trends(settings, layout, name) | _effort(settings, layout.effort, name, notes)
    optional = {"F_scale": given.F_scale, "depensation": settings.depensation}
    priors |= {
        key: prior for key, prior in optional.items() if prior and (key, prior) != ("depensation", Fixed(value=0))
    }
    for key, prior in priors.items():
        _check(key, prior, name, notes)
    priors |= (shape := _shape(settings, name, notes))
    if "depensation" in priors:
        _check_depensation(priors["depensation"], shape, name)
    if settings.r_is_intrinsic and settings.shape in ("fox", "pella-tomlinson"):
        priors["r"] = _in_shape(given.r, shape, name, notes)
    return priors, flat, [group for group, error in errors.items() if error == REWEIGHTED], notes


def known_errors(settings: ProductionSettings, layout: ProductionLayout, name: str) -> FloatArray:
    """By index and year, the part of the SD that is not `observation_sd`: the tabled and the fixed."""
    if (given := settings.fixed_observation_sd) is None:
        return layout.series.se
    fixed = by_index(given, layout.series.indices, layout.known_indices, f'{name}, key "fixed_observation_sd"')
    return np.hypot(layout.series.se, np.reshape([sd or 0.0 for sd in fixed.values()], (-1, 1)))


def _shared(
    value: ByIndex | None, groups: Mapping[str, tuple[str, ...]], known: list[str], place: str
) -> dict[str, Distribution | str | None]:
    """A setting's value for each group of indices, from whichever of them has one."""
    found: dict[str, Distribution | str | None] = {}
    for group, members in groups.items():
        given: Mapping[str, Any] = by_index(value, members, known, place)
        own = [one for one in given.values() if one]
        if len(set(own)) > 1:
            raise InputError(f"{place}: {' and '.join(members)} share one value, but are given different ones.")
        found[group] = next(iter(own), None)
    return found


def _trends(settings: ProductionSettings, layout: ProductionLayout, name: str) -> dict[str, Distribution]:
    """Each year's q over the last's. Parameters are positive, and a creep need not be."""
    place, found = f'{name}, key "q_creep"', {}
    for index, creep in by_index(settings.q_creep, layout.series.indices, layout.known_indices, place).items():
        if creep is None:
            continue
        if not isinstance(creep, Fixed | Normal | Uniform | Triangular):
            raise InputError(f"{place}: give a number, or a normal, uniform or triangular distribution.")
        if np.abs(creep.quantile([0.01, 0.99])).max() > _MOST_CREEP:
            raise InputError(f"{place}: {creep} is over the limit of {_MOST_CREEP:g} a year. Write 2% as 0.02.")
        moved = {key: 1 + value for key, value in creep.model_dump(exclude_none=True).items() if key != "sd"}
        found[f"q_trend[{index}]"] = creep.model_copy(update=moved)
    return dict(found)


def _effort(settings: ProductionSettings, effort: FleetEffort, name: str, notes: list[str]) -> dict[str, Distribution]:
    given, place = settings.priors.effort_f, f'{name}, key "priors.effort_f"'
    if not effort.fleets:
        if given or settings.effort_sd:
            raise InputError(f"{name}: effort_f and effort_sd need an effort table, for years with no catch.")
        return {}
    found = {"effort_sd": settings.effort_sd or _EFFORT_SD}
    for fleet, prior in by_index(given, effort.fleets, list(effort.fleets), place).items():
        paired = effort.paired[effort.fleets.index(fleet)].sum()
        if prior is None and paired < _LEAST_PAIRED:
            raise InputError(
                f'{name}: "{fleet}" has both catch and effort in {paired} years, too few to tell how much a unit of '
                "effort takes. Give effort_f under [priors]: its F at the highest effort whose catch is unknown."
            )
        found[f"effort_f[{fleet}]"] = prior or _EFFORT_F
    if settings.effort_sd is None:
        notes.append(f"effort_sd is not given, and is estimated with the prior {_EFFORT_SD}.")
    return found


def _check_depensation(threshold: Distribution, shape: dict[str, Distribution], name: str) -> None:
    ((key, prior),) = shape.items()
    if threshold.centre > (peak := prior.centre if key == "bmsy_over_k" else curves.bmsy_over_k(prior.centre)):
        raise InputError(
            f"{name}: depensation is {threshold}, above B_MSY/K, {peak:.2g}. It is the B/K below which production "
            "falls, such as 0.25."
        )


def _early_catch(settings: ProductionSettings, series: Series, name: str) -> dict[str, Distribution]:
    early, prior = series.early, settings.priors.early_catch
    if early and prior is None:
        raise InputError(
            f"{name}: first_year is {series.years[0]}, but the catch begins in {series.years[early]}. "
            "Give the average catch before then as early_catch, under [priors]."
        )
    if prior is not None and not early:
        raise InputError(f"{name}: early_catch has no years to fill. Set first_year before the first recorded catch.")
    return {} if prior is None else {"early_catch": prior}


def _observation_sd(
    error: Distribution | str | None, index: str, se: FloatArray, name: str, notes: list[str]
) -> Distribution:
    if isinstance(error, str):
        if se.any():
            raise InputError(f'{name}: reweighting gives "{index}" one SD for all years. Remove its other errors.')
        return Fixed(value=_FIRST_WEIGHT)
    if error is None and not se.any():
        notes.append(f'"{index}" has no observation_sd, which is estimated with the prior {ESTIMATED_OBSERVATION_SD}.')
        return ESTIMATED_OBSERVATION_SD
    error = error or Fixed(value=0)
    if error.support[1] == 0 and not se.all():
        raise InputError(f'{name}: a value of the index "{index}" has an error of 0. Set observation_sd above 0.')
    return error


def _shape(settings: ProductionSettings, name: str, notes: list[str]) -> dict[str, Distribution]:
    if not settings.shapes_given:
        return {"n": Fixed(value=2 if settings.shape == "schaefer" else 1)}
    key, prior = settings.shapes_given[0]
    if isinstance(prior, Fowler):
        r, time = settings.priors.r.centre, prior.generation_time
        prior = Fixed(value=fowler(r, time))
        notes.append(f"Fowler's relation gives B_MSY/K = {prior}, from r = {r:.3g} and a generation of {time:g} years.")
    _check(key, prior, name, notes)
    if key == "bmsy_over_k" and isinstance(prior, Fixed):
        return {"n": Fixed(value=curves.shape_for(prior.value))}
    return {key: prior}


def _in_shape(r: Distribution, shape: dict[str, Distribution], name: str, notes: list[str]) -> Distribution:
    """The r whose F_MSY, r/n, is half the intrinsic rate. Fox's curve has no finite rate at low stock to match."""
    ((key, prior),) = shape.items()
    n = prior.centre if key == "n" else curves.shape_for(prior.centre)
    if not isinstance(r, Fixed | LogNormal):
        raise InputError(f"{name}: r_is_intrinsic needs r to be a number or a lognormal.")
    scale = "value" if isinstance(r, Fixed) else "median"
    converted = r.model_copy(update={scale: getattr(r, scale) * n / 2})
    where = "" if isinstance(prior, Fixed) else ", at the median of its prior"
    notes.append(
        f"The life-history r is multiplied by n/2 = {n / 2:.3g}{where}, so that F_msy is half of it, as in "
        f"Schaefer's model. The prior of r is now {converted}."
    )
    return converted


def _check(key: str, prior: Distribution, name: str, notes: list[str]) -> None:
    kind, centre = key.partition("[")[0], prior.centre
    what = f"{name}: {key} is {prior}" if isinstance(prior, Fixed) else f"{name}: the median of {key} is {centre:g}"
    if kind == "bmsy_over_k" and not PEAK_RANGE[0] < centre < PEAK_RANGE[1]:
        raise InputError(f"{what}. Use a share between {PEAK_RANGE[0]} and {PEAK_RANGE[1]}.")
    if centre < 0 or (centre < 1e-100 and not (kind in _MAY_BE_ZERO and isinstance(prior, Fixed))):
        raise InputError(f"{what}. It must be above 0.")
    if centre > _LARGEST.get(kind, 1e100):
        raise InputError(f"{what}, over the limit of {_LARGEST.get(kind, 1e100):g}. Write 5% as 0.05.")
    if not isinstance(prior, Fixed) and (lost := 1 - densities.share_allowed(key, prior)) > 0.005:
        low, high = densities.limits(key, prior)
        notes.append(f"The prior of {key} is cut to between {low:g} and {high:g}, which removes {lost:.1%} of it.")
