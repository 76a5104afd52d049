"""The data-limited estimators: speed against a loop over draws or, with --bias or --lime, their error on a shark."""

import math
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np
from measure import ROOT, best_time, command, show

from refpoints import Result
from refpoints.datalimited.catch_curve.analysis import catch_curve
from refpoints.datalimited.catch_only import reduction
from refpoints.datalimited.catch_only.analysis import catch_only
from refpoints.datalimited.index_proxy.analysis import index_proxy
from refpoints.datalimited.lengths.analysis import lengths
from refpoints.production.curves import schaefer
from refpoints.riskbased.steepness import equations as steepness_model
from tests.datalimited import simulate

TARGET = "50× or more"
TIMED = 10_000
"""A loop is timed on this many draws, and scaled up."""


def steepness_of_one(m: float, max_age: float) -> float:
    """The equations of §5.4.1 as printed, with NumPy over ages as the paper's script has R."""
    linf, k = 243.3, 0.144
    length = linf * (1 - np.exp(-k * (np.arange(max_age + 1) + 0.849)))
    scale = m * max_age / math.log(length[0] / (length[0] + linf * math.expm1(k * max_age)))
    survival = np.exp(-scale * np.log(length / (length + linf * math.expm1(k))))
    pups = np.maximum(0.455 * length - 45.54, 0) / (1 + np.exp(24.52 - 0.16 * length))
    alpha = 0.965 * 0.993 * 0.5 * np.cumprod(survival[:-1]) @ pups[1:]
    return alpha / (4 + alpha)


def final_of_one(catch: list[float], r: float, k: float, x: float) -> float:
    for taken in catch[:-1]:
        if taken >= x * k:
            return 0.0
        x += schaefer(x, r) - taken / k
    return x if x * k > catch[-1] else 0.0


def compare(what: str, ours: Callable[[], np.ndarray], loop: Callable[[], list[float]]) -> None:
    found = ours()
    np.testing.assert_allclose(found[:TIMED], loop(), rtol=1e-8)
    fast, slow = best_time(ours, 7), best_time(loop) * found.size / TIMED
    show(what, f"{slow / fast:.0f}× ({1000 * fast:.0f} ms against {slow:.2f} s)", TARGET)


def speed() -> None:
    rng = np.random.default_rng(1)
    m, max_age = np.abs(rng.normal(0.23, 0.08, 200_000)), rng.choice([12.0, 15, 20, 21, 22, 29], 200_000)
    fixed = {"linf": 243.3, "k": 0.144, "t0": -0.849, "length_maturity": 153.25, "maturity_slope": 0.16}
    fixed |= {"litter_intercept": -45.54, "litter_slope": 0.455, "reproductive_cycle": 1}
    fixed |= {"embryo_survival": 0.965 * 0.993, "female_share": 0.5}
    values = {name: np.array([value]) for name, value in fixed.items()} | {"m": m, "max_age": max_age}
    compare(
        "200,000 steepness draws",
        lambda: steepness_model.beverton_holt(np.multiply(*steepness_model.reproduction(values, 1))),
        lambda: list(map(steepness_of_one, m[:TIMED].tolist(), max_age[:TIMED].tolist())),
    )
    catch = simulate.developing_fishery()["catch"].to_numpy()
    r, k = rng.uniform(0.05, 0.15, 100_000), catch.max() * 100 ** rng.random(100_000)
    start = rng.uniform(0.5, 0.9, 100_000)
    for loop, given in (("NumPy", (catch, r, k, start)), ("plain Python", [a.tolist() for a in (catch, r, k, start)])):
        compare(
            f"100,000 Catch-MSY trajectories of 40 years, against a loop on {loop} numbers",
            lambda: reduction.final_depletion(catch, schaefer, r, k, start),
            lambda given=given: [final_of_one(given[0], *(own[i] for own in given[1:])) for i in range(TIMED)],  # type: ignore[misc]
        )
    catches = ROOT / "examples" / "catch-only" / "catch.csv"
    for arguments in (("steepness",), ("catch-only", catches, "--stock", "OCS")):
        cost = command(*arguments)
        show(f"The whole `{arguments[0]}` command", f"{cost.cpu:.1f} CPU s, {cost.megabytes:.0f} MB", "under 1 GB")


def uniform(low: float, high: float) -> dict[str, object]:
    return {"dist": "uniform", "low": low, "high": high}


def replicate(rng: np.random.Generator) -> Iterator[tuple[str, Result, dict[str, float]]]:
    """Each case's result on one simulated data set, and the truth of its quantities."""
    small = {"draws": 400, "seed": int(rng.integers(2**31))}
    for case, sd in (("500 ages", 0), ("500 ages, recruitment SD 0.3", 0.3)):
        yield case, catch_curve(simulate.ages(rng, 500, recruitment_sd=sd), **small), {"Z": simulate.Z}
    sample = simulate.lengths(rng, 1000)
    truth = {"F": simulate.F, "SPR": simulate.spr(), "B/B0": simulate.exploited_biomass_ratio()}
    yield "1,000 lengths", lengths(sample, **simulate.GROWTH, **small), truth
    yield "1,000 lengths, L∞ 10% high", lengths(sample, **simulate.GROWTH | {"linf": 330}, **small), {"F": simulate.F}
    unknown = lengths(sample, k=simulate.K, m=simulate.M, **small)
    yield "1,000 lengths, L∞ not given", unknown, {"F": simulate.F}
    stock = simulate.developing_fishery()
    stock["catch"] *= rng.lognormal(0, 0.1, len(stock))
    truth = {"MSY": simulate.R * simulate.CAPACITY / 4, "F": stock["f"].iloc[-1]}
    for case, prior in (
        ("Catch, depletion prior right", (0.27, 0.47)),
        ("Catch, depletion prior 0.2 high", (0.47, 0.67)),
    ):
        priors = {"r": uniform(0.05, 0.15), "depletion": uniform(*prior), "initial_depletion": 1}
        yield case, catch_only(stock[["year", "catch"]], **priors, **small | {"draws": 1000}), truth
    stock = simulate.managed_fishery()
    stock["cpue"] = stock["biomass"] * rng.lognormal(0, 0.2, len(stock))
    proxy = index_proxy(stock[["year", "catch", "cpue"]], reference=(2000, 2011), **small)
    yield "Catch and CPUE with CV 0.2", proxy, {"F/F_ref": 1.8}


def bias(replicates: int = 100) -> None:
    rng, found = np.random.default_rng(1), defaultdict(list)
    for _ in range(replicates):
        for case, result, truth in replicate(rng):
            last = result.rows.drop_duplicates(["method", "quantity"], keep="last")
            for row in last[last["quantity"].isin(truth)].to_dict("records"):
                true = truth[row["quantity"]]
                found[case, row["method"], row["quantity"]].append(
                    (row["estimate"] / true - 1, row["lower"] <= true <= row["upper"])
                )
    print("| Data | Method | Quantity | Median error | 10% to 90% | 80% interval holds the truth | Fits |")
    for labels, outcomes in found.items():
        errors, covered = np.transpose(outcomes)
        low, middle, high = np.quantile(errors, [0.1, 0.5, 0.9])
        cells = (*labels, f"{middle:+.0%}", f"{low:+.0%} to {high:+.0%}", f"{covered.mean():.0%}", str(errors.size))
        print(f"| {' | '.join(cells)} |")


def lime_coverage(replicates: int = 40) -> None:
    found, refused = defaultdict(list), defaultdict(int)
    for seed in range(replicates):
        table, series = simulate.changing_stock(np.random.default_rng(seed))
        known = series[["year", "catch (t)", "cpue"]]
        for case, given in (("catch and index", {"catch": known, "index": known}), ("lengths alone", {})):
            result = lengths(table, **simulate.LIME, **given, draws=500)
            refused[case] += not result.converged
            for quantity in ("F", "SPR", "SB/SB0") if result.converged else ():
                last, truth = result.rows[result.rows["quantity"] == quantity].iloc[-1], series[quantity].iloc[-1]
                found[case, quantity].append((last.estimate / truth - 1, last.lower <= truth <= last.upper))
    for (case, quantity), own in found.items():
        errors, held = np.array(own).T
        low, middle, high = np.quantile(errors, [0.1, 0.5, 0.9])
        print(f"{case}, last {quantity}: {middle:+.0%} ({low:+.0%} to {high:+.0%}), held in {held.mean():.0%}")
    print(f"Marked as not to be used, of {replicates}: {dict(refused)}")


if __name__ == "__main__":
    bias() if "--bias" in sys.argv else lime_coverage() if "--lime" in sys.argv else speed()
