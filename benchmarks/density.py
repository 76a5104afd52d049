"""How often SAFE's 80% interval holds the true F, where the only error is that of a fitted density."""

import numpy as np
import pandas as pd
from measure import show

import safe

SURVEYS = 60
CELLS = {"coordinates": "corners", "cell_size": 5}
LAT, LON = (axis.ravel() for axis in np.meshgrid(range(-20, 20, 5), range(150, 210, 5)))
# Sharks expected in a cell at the best place; the negative binomial's size; the log SD of lasting patches; years.
DESIGNS = {
    "Poisson catches": (10, None, 0, 2),
    "Few catches, in one year": (1, None, 0, 1),
    "Negative binomial catches": (10, 2, 0, 3),
    "The same, with patches that no smooth surface has": (30, 5, 0.4, 3),
}


def hump(rng, wide, tall):
    middle = rng.uniform(160, 200), rng.uniform(-12, 12)
    return np.exp(-(((LON - middle[0]) / wide) ** 2) - ((LAT - middle[1]) / tall) ** 2)


def held(seed, level, size, patches, years):
    """For one survey, and a fleet that fishes five different grounds in five years."""
    rng = np.random.default_rng(seed)
    truth = hump(rng, rng.uniform(15, 35), rng.uniform(10, 20)) * rng.lognormal(0, patches, len(LAT))
    cells = pd.DataFrame({"lat": LAT, "lon": LON, "truth": truth})
    survey = pd.concat([cells.assign(year=2000 + year) for year in range(years)], ignore_index=True)
    survey["hooks"] = rng.lognormal(0, 0.8, len(survey))
    expected = level * survey["hooks"] * survey["truth"] * 0.8 ** (survey["year"] - 2000)
    survey["sharks"] = rng.poisson(expected * (rng.gamma(size, 1 / size, len(survey)) if size else 1))
    effort = pd.concat([cells.assign(year=2020 + year, hooks=1e4 * hump(rng, 12, 8)) for year in range(5)])
    fishery = {"name": "line", "effort": effort, "area_per_effort_km2": 1, **CELLS}

    def total(**distribution):
        settings = {"stock": "simulated", "exclude_land": False, "fishery": [fishery]}
        rows = safe.fishing_mortality(settings | {"distribution": distribution | CELLS}, draws=2000).rows
        return rows[rows["method"] == "total"]

    true = total(file=cells, column="truth")["estimate"]
    fitted = total(file=survey, fit={"catch": "sharks", "effort": "hooks", "year": "year"})
    return true.between(fitted["lower"], fitted["upper"]).mean()


if __name__ == "__main__":
    for name, design in DESIGNS.items():
        show(name, f"{np.mean([held(seed, *design) for seed in range(SURVEYS)]):.0%}", "70–90%")
