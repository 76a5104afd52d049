"""Writes this example's SIMULATED records. The stock falls while the fleets set ever shallower, where sharks are."""

from pathlib import Path

import numpy as np
import pandas as pd

YEARS = np.arange(2005, 2025)
R, K, CATCHABILITY, POST_RELEASE_MORTALITY = 0.08, 300_000, 2.4e-8, 0.2


def simulate(seed=1, sets_a_year=700, coverage=0.15):
    rng, sharks, years, truth = np.random.default_rng(seed), K, [], []
    skill = rng.normal(0, 0.3, 30)
    for step, year in enumerate(YEARS):
        vessel = rng.integers(30, size=sets_a_year)
        sets = pd.DataFrame({"year": year, "fleet": np.where(vessel < 18, "north", "south"), "vessel": vessel + 101})
        sets["lat"] = np.round(np.where(vessel < 18, 12, -8) + rng.normal(0, 6, sets_a_year))
        sets["lon"] = np.round(rng.uniform(150, 180, sets_a_year))
        sets["depth_m"] = 10 * np.round(np.clip(rng.normal(260 - 6 * step, 55, sets_a_year), 30, 400) / 10)
        sets["hooks"] = 500 * rng.integers(4, 9, sets_a_year)
        rate = CATCHABILITY * sharks * np.exp(skill[vessel] - (sets["depth_m"] - 260) / 130)
        sets["sharks"] = rng.poisson(rng.gamma(2, rate * sets["hooks"] / 2))
        sets["alive"] = 1 / (1 + np.exp(1.2 - 1.6 * (year >= 2016) - 0.5 * (vessel < 18)))
        dead = (sets["sharks"] * (1 - sets["alive"] * (1 - POST_RELEASE_MORTALITY))).sum()
        truth.append((year, round(sharks), sets["sharks"].sum(), round(dead)))
        years.append(sets)
        sharks += R * sharks * (1 - sharks / K) - dead
    sets = pd.concat(years, ignore_index=True)
    seen = sets[rng.random(len(sets)) < coverage]
    seen = seen.assign(set=np.arange(len(seen)) + 1)
    few = seen[(seen["sharks"] > 0) & (seen["set"] % 6 == 0)]
    each = few.loc[few.index.repeat(few["sharks"].clip(upper=6))]
    fate = np.where(rng.random(len(each)) < each["alive"], "released alive", "dead")
    length = np.round(rng.normal(140 + 0.1 * each["depth_m"] + rng.normal(0, 12, len(sets))[each.index], 22))
    each = each.assign(fate=np.where(rng.random(len(each)) < 0.05, "unknown", fate), length_cm=length.astype(int))
    present = np.repeat(rng.poisson(12, 120), 4)
    gears = pd.DataFrame(
        {"cell": np.arange(480) // 4 + 1, "gear": ["longline", "longline", "gillnet", "gillnet"] * 120}
    )
    gears["catch"] = rng.binomial(present, np.where(gears["gear"] == "longline", 0.3, 0.55))
    # Logbooks name no vessel, and pool a fleet's sets by depth.
    effort = (
        sets.assign(depth_m=40 * np.round(sets["depth_m"] / 40)).groupby(["year", "fleet", "depth_m"])["hooks"].sum()
    )
    return {
        "sets": seen[["set", "year", "fleet", "vessel", "lat", "lon", "depth_m", "hooks", "sharks"]],
        "effort": effort.reset_index(),
        "sharks": each[["set", "year", "fleet", "depth_m", "sharks", "fate", "length_cm"]].rename(
            columns={"sharks": "in_set"}
        ),
        "gear-trials": gears,
        "truth": pd.DataFrame(truth, columns=["year", "sharks", "caught", "dead"]),
    }


if __name__ == "__main__":
    for name, table in simulate().items():
        table.to_csv(Path(__file__).with_name(f"{name}.csv"), index=False, float_format="%g")
