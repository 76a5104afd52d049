"""Whether each series' residuals are random, and as wide as assumed."""

from refpoints.diagnostics.check import Finding, FitUnderCheck, series_names, summary_rows
from refpoints.inference.residuals import residual_table

_FEWEST_FOR_RUNS = 8
"""With fewer values, no order of both signs is as unlikely as 1 in 20."""


def check(study: FitUnderCheck) -> Finding:
    fitted = study.base.fitted(study.options.interval)
    table = residual_table(fitted)
    tested = table["SDNR"].notna()
    if not tested.any():
        return Finding(None, "No series is long enough to test.")
    names, failed = series_names(table), tested & (table["verdict"] != "passes")
    faults = "; ".join(f"{name}: {fault}" for name, fault in zip(names[failed], table["verdict"][failed], strict=True))
    short = table["values"] < _FEWEST_FOR_RUNS
    passed = False if faults else None if short.all() else True
    verdict = {
        False: f"The residuals show misfit. {faults}.",
        None: "The residuals are no wider than assumed.",
        True: "The residuals are random, and no wider than assumed.",
    }[passed]
    if (unsure := tested & short & ~failed).any():
        verdict += f" Too short to show a missed trend: {', '.join(names[unsure])}."
    if not tested.all():
        verdict += f" Too short to test: {', '.join(names[~tested])}."
    rows = summary_rows(table, names, {"SDNR": "SDNR", "p": "runs_p"})
    return Finding(passed, verdict, rows, {"residuals": table, "fitted": fitted})
