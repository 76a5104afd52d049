"""Whether each series' residuals are random, and as wide as assumed."""

from refpoints.diagnostics.check import Finding, FitUnderCheck, series_names, summary_rows
from refpoints.inference.residuals import residual_table


def check(study: FitUnderCheck) -> Finding:
    fitted = study.base.fitted(study.options.interval)
    table = residual_table(fitted)
    tested = table["SDNR"].notna()
    if not tested.any():
        return Finding(None, "No series is long enough to test.")
    names, failed = series_names(table), tested & (table["verdict"] != "passes")
    faults = "; ".join(f"{name}: {fault}" for name, fault in zip(names[failed], table["verdict"][failed], strict=True))
    verdict = (
        f"The residuals show misfit. {faults}." if faults else "The residuals are random, and no wider than assumed."
    )
    if not tested.all():
        verdict += f" Too short to test: {', '.join(names[~tested])}."
    rows = summary_rows(table, names, {"SDNR": "SDNR", "p": "runs_p"})
    return Finding(not faults, verdict, rows, {"residuals": table, "fitted": fitted})
