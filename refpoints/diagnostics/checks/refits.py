"""The two checks that share the refits without the last years."""

import pandas as pd

from refpoints.diagnostics import retrospective
from refpoints.diagnostics.check import Finding, FitUnderCheck, series_names, summary_rows

RHO_RANGE = (-0.15, 0.2)
"""The usual rule of thumb for long-lived species."""

_NEARLY_CONSTANT = 0.01
_UNCHANGED = 1e-6


def retrospective_bias(study: FitUnderCheck) -> Finding:
    if not (peels := study.peeled):
        return Finding(None, "The series are too short to peel.")
    errors = pd.concat([peel.errors for peel in peels], ignore_index=True)
    table = retrospective.mohn_table(errors)
    series = [retrospective.trajectories(study.base, 0, study.options.interval), *(peel.series for peel in peels)]
    rho = table.set_index("quantity")["Mohn's rho"].dropna()
    if rho.empty:
        return Finding(None, "No peel has a status to compare with the full fit's.")
    if errors["relative error"].abs().max() < _UNCHANGED:
        return Finding(None, "No peel changes the status, so the years left out do not inform it, and test nothing.")
    outside = rho[~rho.between(*RHO_RANGE)]
    verdict = f"Over {len(peels)} peels, Mohn's rho is {'outside' if len(outside) else 'within'} -0.15 to 0.20 for "
    verdict += ", ".join(f"{name} ({value:+.2f})" for name, value in (outside if len(outside) else rho).items()) + "."
    if end := retrospective.unobserved_end(study.base):
        verdict += f" The peels go back from {study.base.model.years[-end - 1]}, the last year with an observation."
    if len(outside) and study.base.model.problem().evidence_given:
        verdict += " A peel also drops any effort and priors on status or F of its years, which can itself move rho."
    if unfitted := sum(not peel.converged for peel in peels):
        verdict += f" {unfitted} of the peels did not converge, so rho cannot be trusted."
    refits = pd.DataFrame([{"peel": peel.years, "converged": peel.converged, **peel.diagnostics} for peel in peels])
    tables = {"retrospective": table, "retrospective errors": errors, "peels": refits}
    tables["retrospective series"] = pd.concat(series, ignore_index=True)
    columns = {"Mohn's rho": "mohn_rho", "predictive coverage": "predictive_coverage"}
    return Finding(outside.empty and not unfitted, verdict, summary_rows(table, table["quantity"], columns), tables)


def hindcast_skill(study: FitUnderCheck) -> Finding:
    found = [peel.forecasts for peel in study.peeled if len(peel.forecasts)]
    if not found:
        return Finding(None, "The years left out hold no observation to predict.")
    forecasts = pd.concat(found[::-1], ignore_index=True)
    table = retrospective.skill_table(forecasts)
    names, poor = series_names(table), ~(table["MASE"] < 1)
    listed = ", ".join(f"{name} ({mase:.2f})" for name, mase in zip(names, table["MASE"], strict=True))
    verdict = (
        f"A year ahead, the model beats the last value for {(~poor).sum()} of {len(table)} series. MASE: {listed}."
    )
    if len(still := names[poor & (table["naive error"] < _NEARLY_CONSTANT)]):
        verdict += f" The last value is hard to beat for {', '.join(still)}, where it is within 1% of the next."
    fitted = study.base.fitted(study.options.interval)
    every = series_names(fitted[retrospective.predictable(fitted)]).unique()
    if untested := [name for name in every if name not in set(names)]:
        verdict += f" Not tested, with no value to predict in those years: {', '.join(untested)}."
    if unfitted := sum(not peel.converged for peel in study.peeled):
        verdict += f" {unfitted} of the peels did not converge, so MASE cannot be trusted."
    tables = {"hindcast": table, "hindcast predictions": forecasts, "fitted": fitted}
    return Finding(not (poor.any() or unfitted), verdict, summary_rows(table, names, {"MASE": "MASE"}), tables)
