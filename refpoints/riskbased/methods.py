"""Draws of F_msm, F_lim and F_crash by the four methods of Zhou et al. (2019, §2.3), and their pool."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from refpoints.core.arrays import FloatArray
from refpoints.reporting.wording import rounded
from refpoints.riskbased import demography
from refpoints.riskbased.animals import Animals, draw_animals, values_for
from refpoints.riskbased.estimators import lognormal, pool
from refpoints.riskbased.gear import ALL_AGES
from refpoints.riskbased.history import LifeHistory
from refpoints.riskbased.options import Options
from refpoints.riskbased.per_recruit import draw_spr_points, spr_gear, spr_lacks
from refpoints.riskbased.relatives.names import egg_laying_genus
from refpoints.riskbased.sampling import Streams
from refpoints.riskbased.scatter import F_MSM_SCATTER
from refpoints.riskbased.selected_points import HIGHEST_F, StockGear, gear_factor, selected_points, stock_gear

METHODS = ("empirical", "euler_lotka", "literature_r", "spr", "combined")
POINTS = ("F_msm", "F_lim", "F_crash")
# The mean and standard error of F_msm/M, Eqn 3.
_RATIO = {"chondrichthyan": (0.41, 0.09), "teleost": (0.87, 0.05)}
_SPR_PROXIES = (60, 40, 10)
_MUCH_HIGHER = 1.25
EGG_SURVIVAL = "first_year_survival from laying to age 1, since it lays eggs and many never hatch"


@dataclass
class StockDraws:
    """Everything drawn for one stock. Position i of every array belongs to the same life history."""

    animals: Animals
    """Of the sex that was asked for. They give M and the empirical points."""
    females: Animals
    """Those whose reproduction gives the Euler-Lotka and SPR points."""
    skipped: dict[str, str]
    """What each skipped estimator or method lacks."""
    notes: list[str]
    doubts: list[str] = field(default_factory=list)
    """Unlike the notes, these could change a decision."""
    points: dict[str, dict[str, FloatArray]] = field(default_factory=dict)
    """By method, then quantity."""
    ages: dict[str, str] = field(default_factory=dict)
    """The fish that each method's points are for."""
    pooled: list[str] = field(default_factory=list)
    demographic_r: FloatArray | None = None
    unscaled: dict[str, FloatArray] = field(default_factory=dict)
    """F_msm on all ages, for each method that was scaled to a gear."""

    @property
    def eggs_left_out(self) -> bool:
        """Whether Euler-Lotka was skipped because it would count eggs as pups."""
        return self.skipped.get("euler_lotka") == EGG_SURVIVAL

    def all_ages_r(self, method: str) -> FloatArray:
        """The rate of increase that a method implies, whatever the gear."""
        own = self.demographic_r if method == "euler_lotka" else None
        return 2 * self.unscaled.get(method, self.points[method]["F_msm"]) if own is None else own


def schaefer_points(f_msm: FloatArray) -> dict[str, FloatArray]:
    """F_lim and F_crash as 1.5 and 2 times F_msm. A negative draw is not scaled, which keeps the three in order."""
    surplus = np.maximum(f_msm, 0)
    return {"F_msm": f_msm, "F_lim": f_msm + surplus / 2, "F_crash": f_msm + surplus}


def draw_stock(history: LifeHistory, options: Options, streams: Streams, *, with_spr: bool = True) -> StockDraws:
    stock = _draw_sexes(history, options, streams)
    females, values = stock.females, stock.animals.parameters.values
    gear = stock_gear(females, options, streams, stock.doubts)
    no_m = [] if females.mortality else ["M"]
    lacking = {
        "empirical": [] if stock.animals.mortality else ["M"],
        "euler_lotka": no_m + _euler_lotka_lacks(females),
        "literature_r": [] if "r" in values else ["r, lambda or r_z_msy"],
        "spr": no_m + spr_lacks(females, gear),
    }
    stock.skipped |= {method: ", ".join(names) for method, names in lacking.items() if names}
    if not lacking["empirical"]:
        ratio = lognormal(streams("ratio"), *_RATIO[history.group], streams.size)
        if not history.as_published:
            ratio *= np.exp(F_MSM_SCATTER * streams("ratio", "scatter").standard_normal(streams.size))
        stock.points["empirical"] = schaefer_points(ratio * stock.animals.mortality["combined"])
    if not lacking["euler_lotka"]:
        _add_demographic_points(stock, gear)
    elif gear and stock.points:
        stock.doubts.append(f"the limit is for all ages: one for the gear needs {stock.skipped['euler_lotka']}.")
    if not lacking["literature_r"]:
        stock.points["literature_r"] = schaefer_points(values["r"] / 2)
        if np.ptp(values["r"]) == 0:
            stock.notes.append("literature_r rests on one value, so it understates the uncertainty.")
    if gear and options.rescale:
        _rescale(stock, gear)
    if not lacking["spr"] and (with_spr or options.include_spr):
        females, gear = spr_gear(females, gear, options, streams, stock.notes)
        found = draw_spr_points(females, gear, (*_SPR_PROXIES, *options.spr), stock.notes)
        stock.points["spr"] = {name: found[percent] for name, percent in zip(POINTS, _SPR_PROXIES, strict=True)}
        stock.points["spr"] |= {f"F{percent:g}%SPR": found[percent] for percent in options.spr}
        stock.ages["spr"] = gear.ages
    _combine(stock, options, streams)
    stock.doubts += _raised_by_predictions(stock)
    stock.ages = dict.fromkeys(stock.points, ALL_AGES) | stock.ages
    if "steepness" in values:
        reproduction = demography.reproduction_from_steepness(values["steepness"])
        stock.points["steepness"] = {"SPR_MER": demography.spr_mer(reproduction)}
    return stock


def _raised_by_predictions(stock: StockDraws) -> Iterator[str]:
    """Where the methods that rest on the stock's own M or r give a much lower limit than the pool does."""
    history = stock.females.history
    if not (history.predicted and stock.pooled):
        return
    for method, name in (("empirical", "M"), ("literature_r", "r")):
        if method in stock.pooled and (name == "r" or history.of("m")):
            own, pooled = (max(float(np.median(stock.points[one]["F_lim"])), 0) for one in (method, "combined"))
            if pooled > _MUCH_HIGHER * own:
                yield (
                    f"its own {name} gives an F_lim of {rounded(own)} (method {method}). Pooled with what rests on "
                    f"predicted traits, that rises to {rounded(pooled)}. Prefer the lower if you trust its {name}."
                )


def _euler_lotka_lacks(females: Animals) -> list[str]:
    parameters, prediction = females.parameters, females.history.prediction
    if prediction and prediction.lays_eggs and parameters.lacking("first_year_survival"):
        return [EGG_SURVIVAL]
    litters = ("litter_size", "reproductive_cycle") if parameters.lacking("annual_fecundity") else ()
    return parameters.lacking("age_maturity", *litters)


def _draw_sexes(history: LifeHistory, options: Options, streams: Streams) -> StockDraws:
    chosen, notes = values_for(history, options.sex)
    animals = females = draw_animals(chosen, options, streams)
    if not history.as_published and "male" in (options.sex, *(value.source.sex for value in history.values)):
        own, own_notes = values_for(history, "female")
        females = draw_animals(own, options, streams, breeding=True)
        notes += [f"for reproduction, {note}" for note in own_notes if note not in notes]
    return StockDraws(animals, females, dict(animals.skipped), notes + animals.parameters.notes)


def _add_demographic_points(stock: StockDraws, gear: StockGear | None) -> None:
    values, m = stock.females.parameters.values, stock.females.mortality["combined"]
    age, prediction = values["age_maturity"], stock.females.history.prediction
    if "annual_fecundity" in values:
        fecundity = demography.annual_fecundity(values["annual_fecundity"], 1)
    else:
        fecundity = demography.annual_fecundity(values["litter_size"], values["reproductive_cycle"])
    if prediction and prediction.lays_eggs:
        stock.doubts.append(
            "it lays eggs, so first_year_survival was taken as the share of eggs laid that reach age 1."
        )
    elif not prediction and "first_year_survival" not in values and (genus := egg_laying_genus(stock.females.history)):
        stock.doubts.append(
            f"the genus {genus} lays eggs, and Euler-Lotka counted each as a pup, so the limit is probably too high. "
            "Give first_year_survival from laying to age 1, or leave out litter_size."
        )
    if "first_year_survival" in values:
        # It takes the place of a year at M, or of the part of a year before maturity.
        fecundity = fecundity * (values["first_year_survival"] * np.exp(m)) ** np.minimum(age, 1)
    rate = stock.demographic_r = demography.euler_lotka(m, age, fecundity)
    if (declining := np.mean(rate < 0)) > 0:
        stock.notes.append(
            f"Euler-Lotka gives a negative r in {100 * declining:.2g}% of draws. They stay in the sample, "
            "with SPR_MER held at 1."
        )
    points = schaefer_points(rate / 2)
    if gear:
        points, stock.ages["euler_lotka"] = selected_points(gear, m, age, fecundity, rate), gear.ages
        if (share := np.mean(points["F_crash"] >= HIGHEST_F)) > 0:
            (stock.doubts if share >= 0.1 else stock.notes).append(
                f"in {100 * share:.2g}% of Euler-Lotka draws, so many fish breed out of the gear's reach that no F "
                f"crashes the stock. Points are capped at {HIGHEST_F:g} a year, and hold only if those fish are safe."
            )
    reproduction = np.maximum(demography.lifetime_reproduction(m, age, fecundity), 1)
    stock.points["euler_lotka"] = points | {"SPR_MER": demography.spr_mer(reproduction)}


def _rescale(stock: StockDraws, gear: StockGear) -> None:
    """Turn the points that are for all ages into ones for the gear, through the stock's age structure."""
    if stock.demographic_r is None:
        return
    m, age = stock.females.mortality["combined"], stock.females.parameters.values["age_maturity"]
    factor = gear_factor(gear, m, age, stock.demographic_r)
    for method in filter(stock.points.__contains__, ("empirical", "literature_r")):
        points, stock.ages[method] = stock.points[method], gear.ages
        stock.unscaled[method] = points["F_msm"]
        stock.points[method] = {
            name: np.where(f > 0, np.minimum(f * factor, HIGHEST_F), f) for name, f in points.items()
        }


def _combine(stock: StockDraws, options: Options, streams: Streams) -> None:
    stock.pooled = [method for method in stock.points if method != "spr" or options.include_spr]
    if "spr" in stock.pooled and any(np.isnan(stock.points["spr"][point]).any() for point in POINTS):
        stock.pooled.remove("spr")
        stock.doubts.append("SPR was left out of the combined points, since some of its draws have no F.")
    if stock.pooled:
        parts = {method: np.stack([stock.points[method][point] for point in POINTS]) for method in stock.pooled}
        pooled = pool(parts, dict.fromkeys(parts, 1.0), streams, "method")
        stock.points["combined"] = dict(zip(POINTS, pooled, strict=True))
        if selected := next((stock.ages[method] for method in stock.pooled if method in stock.ages), None):
            stock.ages["combined"] = selected
            if blind := [method for method in stock.pooled if method not in stock.ages]:
                stock.ages["combined"] += " (in part)"
                stock.doubts.append(
                    f"{' and '.join(blind)} cannot allow for the gear, so the combined limit is probably low for it. "
                    "The rows of euler_lotka are for the gear alone, and `refpoints estimate --rescale` scales the "
                    "others to it, as SAFE by length does."
                )
