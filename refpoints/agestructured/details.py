"""What an age-structured fit reports besides its quantities: labelled arrays, tables and warnings."""

import numpy as np
import pandas as pd
import xarray as xr

from refpoints.agestructured import rate_warnings
from refpoints.agestructured.engine import fates, fishing
from refpoints.agestructured.engine.assembly import State
from refpoints.agestructured.engine.compositions import CompositionData, CompositionFit
from refpoints.agestructured.engine.outputs import EquilibriumCurves, Fits
from refpoints.agestructured.observations import CompositionSamples, Rows
from refpoints.agestructured.settings.model import bin_middles
from refpoints.agestructured.specification import AgeSpecification
from refpoints.core.arrays import Array, FloatArray
from refpoints.core.types import Record
from refpoints.inference.evaluation import evaluate
from refpoints.inference.model import Problem
from refpoints.inference.solution import thinned

_CATCH_SHORTFALL = 0.01
_CANDIDATE_DRAWS = 500
_FITTED = {"component": "", "series": "", "year": 0, "observed": np.nan, "expected": np.nan, "residual": np.nan}
_FITTED |= {"used": False, "sd": np.nan, "sd_of_mean": np.nan, "scale_key": "", "scale": np.nan}
"""The columns, each with its value in rows that it does not apply to."""


def central(problem: Problem, thetas: FloatArray) -> FloatArray:
    """The draw whose reference points are nearest the medians, so that its curves suit the figures beside them.

    Among all the parameters, the many deviations would decide.
    """
    if len(thetas) == 1:
        return thetas[0]
    thetas = thinned(thetas, _CANDIDATE_DRAWS)
    found = evaluate(problem.quantities, problem, thetas)
    points = np.column_stack([found[name] for name in ("F_msy", "MSY", "SB0", "SB_msy")])
    distance = ((points - np.median(points, axis=0)) ** 2 / (points.var(axis=0) + 1e-300)).sum(axis=1)
    return thetas[distance.argmin()]


def fitted(model: AgeSpecification, fits: Fits) -> pd.DataFrame:
    data, parts = model.assembled[1], list[Record]()
    if data.indices and fits.index:
        rows, fit = model.indices, fits.index
        found = {"observed": rows.index, "expected": np.exp(fit.log_expected), "residual": fit.residual, "sd": fit.sd}
        parts.append(_labels("index", rows, data.indices.weight) | found)
    for name, samples in model.frequencies.items():
        own, fleets = data.compositions[name], model.settings.compositions[name].fleets
        keys = [f"compositions.{name}.fleets.{fleet}.scale" for fleet in samples.fleet]
        scales = {
            # A Dirichlet's parameter would undo any scale.
            "scale_key": np.where(own.spread.applies, "", keys) if own.spread else keys,
            "scale": [fleets[fleet].scale if fleet in fleets else 1.0 for fleet in samples.fleet],
        }
        labels = _labels(name, samples, own.weight) | {"series": _series(samples)}
        parts.append(labels | _means(samples, own, fits.compositions[name]) | scales)
    for name, table in value_fits(model, fits).items():
        parts.append({"component": name} | {str(key): own.to_numpy() for key, own in _by_sample(name, table).items()})

    def column(key: str, blank: object) -> np.ndarray:
        pieces = [np.broadcast_to(part.get(key, blank), part["year"].shape) for part in parts]
        return np.concatenate([np.full(0, blank), *pieces])

    return pd.DataFrame({key: column(key, blank) for key, blank in _FITTED.items()})


def value_fits(model: AgeSpecification, fits: Fits) -> dict[str, pd.DataFrame]:
    """Each row of the discards, mean sizes and sizes at age, with what the model expects of it."""
    found = {}
    for name, rows in model.observed.values.items():
        data, fit, table = getattr(model.assembled[1], name), fits.values[name], rows.frame()
        labels = [table[key].replace("caught", "") for key in ("fleet", "partition", "measure") if key in table]
        table["series"] = [", ".join(filter(None, parts)) for parts in zip(*labels, strict=True)]
        if name == "discards":
            table["on_logs"] = data.on_logs
            fleets = [model.settings.fleets[own] for own in rows.fleet]
            table["unit"] = [
                own.catch_unit if own.discards.unit == "catch_unit" else own.discards.unit for own in fleets
            ]
        figures = {"observed": data.observed, "expected": fit.expected, "sd": fit.sd, "residual": fit.residual}
        found[name] = table.drop(columns=["use", "discards", "mean", "se"], errors="ignore").assign(
            **figures, used=data.weight > 0
        )
    return found


def _by_sample(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """A year's sizes at age as one mean, whose residual is still a standard normal."""
    if name != "sizes_at_age":
        return table[["series", "year", "observed", "expected", "residual", "used"]]
    # Rows that are not fitted stay out of a mean that is.
    table = table[table["used"] | ~table.groupby(["series", "year"])["used"].transform("any")]
    groups = table.groupby(["series", "year"], sort=False)
    means = groups.agg({"observed": "mean", "expected": "mean", "residual": "sum", "used": "any"})
    return means.assign(residual=means["residual"] / np.sqrt(groups.size())).reset_index()


def _labels(component: str, rows: Rows, weight: Array) -> Record:
    return {"component": component, "series": rows.fleet, "year": rows.year, "used": weight > 0}


def _series(rows: CompositionSamples) -> np.ndarray:
    """A fleet's discards are far smaller than its landings, so the two make no one series."""
    parts = zip(rows.fleet.tolist(), rows.partition, strict=True)
    return np.array([f"{fleet}, {partition}" if partition else fleet for fleet, partition in parts])


def _means(rows: CompositionSamples, data: CompositionData, fit: CompositionFit) -> dict[str, Array]:
    """Mean length or age, and its residual as in Francis (2011), method TA1.8."""
    middles, shares = bin_middles(rows.edges), fit.expected.sum(axis=1)
    observed, expected = data.observed.sum(axis=1) @ middles, shares @ middles
    sd = np.sqrt(np.maximum(shares @ middles**2 - expected**2, 1e-12) / fit.effective_size)
    return {"observed": observed, "expected": expected, "residual": (observed - expected) / sd, "sd_of_mean": sd}


def arrays(model: AgeSpecification, now: State, fits: Fits, curves: EquilibriumCurves) -> dict[str, xr.Dataset]:
    settings, data, biology = model.settings, model.assembled[1], now.stock.biology
    sex, age, length = list(settings.sex_names), settings.ages.astype(int), settings.length_bins.middles()
    by_age, pattern, yields = ("sex", "age"), data.selectivity.pattern, curves.yields
    cohorts = np.arange(settings.first_year - settings.max_age, settings.last_year + 1)
    mean, sd = biology.sizes.mean[0], biology.sizes.sd[0]
    on_logs = settings.growth.spread == "log_sd_by_age"
    low, high = (mean * np.exp(z * sd - sd**2 / 2) if on_logs else mean + z * sd for z in (-1.96, 1.96))
    found = {
        "biology": xr.Dataset(
            {
                "mean_length": (by_age, mean),
                "length_low": (by_age, low),
                "length_high": (by_age, high),
                "weight": (by_age, biology.weight),
                "M": (by_age, now.stock.mortality),
                "maturity": ("age", biology.maturity),
                "spawning_output": ("age", biology.output[0]),
            },
            {"sex": sex, "age": age},
            {f"{name}_unit": unit for name, unit in settings.units if unit},
        ),
        "selectivity": xr.Dataset(
            {
                "at_length": (("pattern", "sex", "length"), now.selected.length),
                "at_age": (("pattern", *by_age), now.at_age[0]),
                "pattern_used": (("year", "fleet"), pattern),
            },
            {"year": settings.years, "fleet": list(settings.fleets), "sex": sex, "age": age, "length": length},
        ),
        "population": xr.Dataset(
            {
                "numbers": (("year", *by_age), now.past.numbers),
                "F": (("year", "fleet"), now.past.f),
                "catch": (("year", "fleet"), _dead_catch(model, now)),
                "catch_unit": ("fleet", [str(settings.fleets[name].catch_unit) for name in settings.fisheries]),
            },
            {"year": settings.years, "fleet": settings.fisheries, "sex": sex, "age": age},
        ),
        "stock_recruit": xr.Dataset(
            {
                "SB": ("point", curves.spawners),
                "recruitment": ("point", curves.recruits),
                "deviation": ("year", np.where(data.recruitment.deviations > 0, now.draw.deviations, np.nan)),
            },
            {"year": cohorts},
        ),
        "yield_curve": xr.Dataset(
            {
                "F": ("point", yields.f),
                "SPR": ("point", yields.spr),
                "SB/SB0": ("point", yields.spawners / now.stock.relation.sb0),
                "yield": ("point", yields.catch),
            }
        ),
    }
    if data.selectivity.fates:
        for partition in ("landed", "dead"):
            found["selectivity"][f"pattern_{partition}"] = (("year", "fleet"), data.selectivity.of(partition))
    for name, rows in model.frequencies.items():
        found[f"compositions_{name}"] = _compositions(rows, data.compositions[name], fits.compositions[name])
    return found


def _fates(model: AgeSpecification, now: State) -> dict[str, FloatArray]:
    """By year and fishery, each in the unit of its own catch."""
    fisheries, releases = model.assembled[1].fishing, fishing.releases(model.settings, model.observed.catches)
    found = fates.by_fishery(fisheries, now.past, now.at_age, fisheries.by_weight, releases)
    return {name: np.asarray(values) for name, values in found.items()}


def _dead_catch(model: AgeSpecification, now: State) -> Array:
    """As the table gives it, unless that is not the dead catch."""
    fisheries = model.assembled[1].fishing
    if fisheries.partitions is None and fisheries.reported is None:
        return fisheries.catch[1:]
    found = _fates(model, now)
    return found["landed"] + found["dead_discards"]


def _compositions(rows: CompositionSamples, data: CompositionData, fit: CompositionFit) -> xr.Dataset:
    cells = ("sample", "sex", "bin")
    observed, expected = (np.where(data.pooling.cells > 0, shares, np.nan) for shares in (data.observed, fit.expected))
    with np.errstate(divide="ignore", invalid="ignore"):
        pearson = (observed - expected) / np.sqrt(expected * (1 - expected) / fit.effective_size[:, None, None])
    by_sample = {
        "year": rows.year,
        "fleet": rows.fleet,
        "sexes": rows.sex,
        **({"series": _series(rows)} if any(rows.partition) else {}),
        "size": fit.effective_size,
        "weight": data.weight,
    }
    return xr.Dataset(
        {"observed": (cells, observed), "expected": (cells, expected), "residual": (cells, pearson)}
        | {name: ("sample", values) for name, values in by_sample.items()},
        {"bin": bin_middles(rows.edges)},
        {"kind": data.kind},
    )


def tables(model: AgeSpecification, now: State, fits: Fits) -> dict[str, pd.DataFrame]:
    settings, fisheries = model.settings, model.settings.fisheries
    costs = {"catch": (fisheries, fits.catch_penalty[1:].sum(axis=0))}
    costs["equilibrium_catch"] = (fisheries, fits.catch_penalty[0])
    if fits.index:
        costs["index"] = (model.indices.fleet.tolist(), fits.index.penalty)
    costs |= {name: (rows.fleet.tolist(), fits.compositions[name].penalty) for name, rows in model.frequencies.items()}
    costs |= {name: (rows.fleet.tolist(), fits.values[name].penalty) for name, rows in model.observed.values.items()}
    by_fleet = pd.DataFrame({name: pd.Series(cost).groupby(np.array(by)).sum() for name, (by, cost) in costs.items()})
    order = [name for name in settings.fleets if name in by_fleet.index]
    columns = {
        "year": np.repeat(settings.years, len(fisheries)),
        "fleet": np.tile(fisheries, settings.years.size),
        "dead_catch": _dead_catch(model, now).ravel(),
        "expected_catch": fits.catch[1:].ravel(),
        "F": now.past.f.ravel(),
    }
    if any(fleet.retention or fleet.release_mortality is not None for fleet in settings.fleets.values()):
        columns |= {name: values.ravel() for name, values in _fates(model, now).items()}
    left_out = pd.DataFrame(settings.left_out.items(), columns=["component", "value"])
    return {
        "objective_by_fleet": by_fleet.loc[order].rename_axis("fleet").reset_index(),
        "fishing_by_fleet": pd.DataFrame(columns),
        **({"constants_left_out": left_out} if settings.left_out else {}),
        **{f"fit_to_{name}": table for name, table in value_fits(model, fits).items()},
    }


def warnings(
    model: AgeSpecification,
    now: State,
    fits: Fits,
    curves: EquilibriumCurves,
    exact: EquilibriumCurves,
    unmoved: EquilibriumCurves,
) -> list[str]:
    settings, found = model.settings, list(rate_warnings.warnings(model, now))
    missed = np.abs(fits.catch[1:] - model.assembled[1].fishing.catch[1:])
    for name, short in zip(settings.fisheries, (missed > _CATCH_SHORTFALL * fits.catch[1:] + 1e-4).T, strict=True):
        if short.any():
            years = rate_warnings.listed_years(settings.years, short)
            found.append(
                f'The model misses the catch of "{name}" by over {_CATCH_SHORTFALL:.0%} in {years}. The stock may be '
                "too small to supply it; if not, raise fishing.iterations or fishing.max_f."
            )
    if curves.msy_is_capped:
        found.append("Yield still rises at the highest F allowed, so F_msy is that limit and not a true maximum.")
    if not curves.has_crash:
        found.append("No F that the fleets can exert drives equilibrium yield to zero, so there is no F_crash.")
    if now.stock.relation.sb0 < 10:
        found.append(
            "SB0 is below 10, where the 0.1 that recruitment adds to spawning output matters. Use smaller units."
        )
    ours, true = curves.msy, exact.msy
    if abs(ours.f[0] / true.f[0] - 1) > 1e-3:
        sb0 = now.stock.relation.sb0
        found.append(
            "Reference points follow Stock Synthesis's equilibrium formula for the survival-based relation before its "
            "correction in 3.30.24.2, which is not where the model's own dynamics settle. "
            "At the optimum, or at one central draw, it gives "
            f"F_msy {ours.f[0]:.4g}, MSY {ours.catch[0]:.5g} and "
            f"SB_msy/SB0 {ours.spawners[0] / sb0:.3f}. The exact equilibrium gives {true.f[0]:.4g}, "
            f'{true.catch[0]:.5g} and {true.spawners[0] / sb0:.3f}. To use it, set recruitment.equilibrium = "exact".'
        )
    if abs(ours.spawners[0] / (true := unmoved.msy).spawners[0] - 1) > 1e-3:
        found.append(
            "The reference years have another M than the first year. As in Stock Synthesis before 3.30.24, the "
            "stock-recruit curve was moved to suit it, so the reference points are not where the model's own dynamics "
            f"settle. That gives F_msy {ours.f[0]:.4g} and SB_msy {ours.spawners[0]:.5g}, and the fitted curve gives "
            f"{true.f[0]:.4g} and {true.spawners[0]:.5g}. To use it, set reference.unfished_moves = false."
        )
    return found
