"""How often the life-history intervals hold a measured value, and how tier 3 compares with full assessments."""

import math
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scatter import measured_mortality

import refpoints
import species

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.agestructured.life_tables import life_table, points_on_all_ages

_MODELS = {"whitetip_2025": "OCS", "blue_npac_2022": "BSH-N", "blue_indian": "", "mako_natl": ""}


def held(points: refpoints.Result, quantity: str, truth: pd.Series) -> pd.DataFrame:
    rows = points.rows.query("method == 'combined' and quantity == @quantity").set_index("stock").reindex(truth.index)
    return pd.DataFrame({"held": truth.between(rows["lower"], rows["upper"]), "ratio": rows["estimate"] / truth})[
        rows["estimate"].notna()
    ]


def mortality_coverage(data: Path) -> None:
    fish = measured_mortality(data).rename(index=str).assign(stock=lambda rows: rows.index, group="teleost")
    fish = fish.rename(columns={"Linf_cm": "linf"})
    for inputs in (["tmax"], ["K", "linf"], ["tmax", "K", "linf"]):
        known = fish.dropna(subset=inputs).query("~(K > 10) and ~(tmax < 1)")
        for published in (False, True):
            points = refpoints.estimate(known[["stock", "group", *inputs]], draws=4000, as_published=published)
            found = held(points, "M", known["M"])
            sharks = found[known["elasmobranch"] == 1]
            print(
                f"M from {', '.join(inputs)}{' as published' * published}: holds {found['held'].mean():.0%} of "
                f"{len(found)}; {sharks['held'].sum()} of {len(sharks)} elasmobranchs, with ours "
                f"{sharks['ratio'].median():.2f} times theirs"
            )


def against_models(data: Path) -> None:
    from refpoints.riskbased.demography import f_crash

    for name, code in _MODELS.items():
        model = refpoints.load_model(data / "ss3" / name, at=data / "ss3" / name / "result" / "ss3.par")
        model = model.changed({"reference.f_basis": "summed_apical"})
        if model.settings.recruitment.z_frac:
            model = model.changed({"recruitment.equilibrium": "exact"})
        problem = model.problem()
        engine = float(problem.quantities(problem.structure, problem.start, problem.data)["F_crash"])
        flat = points_on_all_ages(model)
        print(f"{name}: F_crash {engine:.5f}, Euler-Lotka {f_crash(**life_table(model)):.5f}")
        print("  on all ages:", {point: round(flat[point], 3) for point in ("F_msy", "F_lim", "F_crash")})
        if code:
            beside(code)
    rate = species.load("SMA-N").assessments[0].F_msy
    print(f"SMA-N: F_msy {-math.log1p(-rate):.3f} as an instantaneous rate")
    for code in ("SMA-N", "FAL"):
        beside(code)


def beside(code: str) -> None:
    rows = refpoints.estimate(code).rows.query("method == 'combined' and quantity.str.startswith('F_')")
    print(f"  {code}:", *(f"{r.quantity} {r.estimate:.3f} ({r.lower:.3f} to {r.upper:.3f})" for r in rows.itertuples()))


def against_other_stocks(data: Path) -> None:
    """The latest assessed F_MSY of each stock outside the library, against its species' compiled life history."""
    assessed = pd.read_csv(data / "traits" / "fmsy.csv").query("kind == 'assessment' and quantity == 'F_MSY'")
    assessed = assessed[~assessed["stock"].str.contains("Pacific")].sort_values("year", na_position="first")
    truth = assessed.groupby("species")["value"].last()
    traits = pd.read_csv(data / "traits" / "traits.csv").query("suspect == 0 and species in @truth.index")
    traits = traits[traits["parameter"].isin(["max_age", "age_maturity", "k", "litter_size", "cycle"])]
    table = traits.rename(columns={"species": "stock"})[["stock", "parameter", "value", "sex"]]
    found = held(refpoints.estimate(table, keep_going=True), "F_msm", truth).assign(assessed=truth)
    print(found.round(2), f"holds {found['held'].sum()} of {len(found)}; median ratio {np.median(found['ratio']):.2f}")


if __name__ == "__main__":
    folder = Path(os.environ.get("REFPOINTS_REFERENCE_DATA", Path(__file__).parents[2] / "shared" / "data"))
    mortality_coverage(folder)
    against_models(folder)
    against_other_stocks(folder)
