"""The age-structured production diagnostic: whether catch and productivity alone explain the indices."""

import numpy as np
import pandas as pd

from refpoints.diagnostics.check import Finding, FitUnderCheck
from refpoints.inference.objective import Objective
from refpoints.inference.optimise import minimise

WORSE_FIT = 1.5
"""The factor by which its residuals may be wider than the full model's, or than assumed if that is more."""
OTHER_STOCK = 1.5
"""The factor by which its last biomass or depletion may differ from the full model's."""


def check(study: FitUnderCheck) -> Finding:
    model = study.base.model
    if (form := model.production_form(study.optimum)) is None:
        return Finding(None, "The model has no age structure to simplify.")
    full = model.fitted(study.optimum)
    indexed = full["used"] & (full["component"] == "index")
    if not indexed.any():
        return Finding(None, "The model fits no index for catch and productivity to explain.")
    simple, start, free = form
    if not free.any():
        return Finding(None, "The size of the stock is fixed, so the simpler model has nothing to estimate.")
    study.progress("Production diagnostic", 0, 0)
    surface = Objective(simple.problem())
    found = minimise(surface, start, free=free)
    if not found.converged:
        study.not_converged("The fit of the age-structured production diagnostic did not converge.")
    fits = {"full": full[indexed], "production": simple.fitted(found.theta)[indexed]}
    states = {
        "full": Objective(model.problem()).quantities(study.optimum),
        "production": surface.quantities(found.theta),
    }
    names = model.quantity_names
    followed = [names.biomass, names.depletion]
    series = pd.concat(
        pd.DataFrame({"model": name, "year": model.years} | {key: own[key] for key in followed})
        for name, own in states.items()
    )
    table = series[series["year"] == model.years[-1]].reset_index(drop=True)
    table["index RMS residual"] = widths = [np.sqrt(np.mean(fit["residual"] ** 2)) for fit in fits.values()]
    indices = fits["full"][["series", "year", "observed"]].assign(**{key: fit["expected"] for key, fit in fits.items()})
    ratios = {name: table[name][1] / table[name][0] for name in followed}
    rows = [{"method": name, "quantity": "aspm_over_full", "estimate": ratio} for name, ratio in ratios.items()]
    tables = {"aspm": table, "aspm series": series.reset_index(drop=True), "aspm indices": indices}
    passed, verdict = _judged(widths[0], widths[1], ratios)
    if passed and not found.converged:
        return Finding(None, f"{verdict} Its fit did not converge, so this is no test.", rows, tables)
    return Finding(passed, verdict, rows, tables)


def _judged(full: float, simple: float, ratios: dict[str, float]) -> tuple[bool, str]:
    explains = simple <= WORSE_FIT * max(full, 1.0)
    agrees = all(1 / OTHER_STOCK <= ratio <= OTHER_STOCK for ratio in ratios.values())
    verdict = (
        f"Catch and productivity alone {'explain' if explains else 'do not explain'} the indices: the residuals are "
        f"{simple:.2f} SDs wide, against {full:.2f} in the full model. In the last year they give "
        f"{' and '.join(f'{ratio:.2f} times its {name}' for name, ratio in ratios.items())}."
    )
    if not explains:
        verdict += " The trend rests on recruitment deviations, or the model is misspecified."
    elif not agrees:
        verdict += " The status rests on the compositions or on recruitment deviations."
    return bool(explains and agrees), verdict
