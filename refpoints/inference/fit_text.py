"""Sentences and tables about a fit of either kind of model."""

import pandas as pd

from refpoints.core.result import Result
from refpoints.core.tables.write import to_text
from refpoints.inference.quantities import QuantityNames
from refpoints.inference.verification import worst_rows
from refpoints.reporting.estimates import rows_of
from refpoints.reporting.wording import chance, rounded


def how_fitted(result: Result) -> str:
    method, found = result.settings["method"], result.diagnostics
    if method == "mcmc":
        return (
            f"NUTS: {found['draws']:,} draws in {found['chains']} chains, largest R-hat {found['max_rhat']:.3f}, "
            f"smallest effective sample size {found['min_ess']:,.0f}, {found['divergences']} divergences."
        )
    if method == "optimum":
        return f"Optimum: objective {found['objective']:.3f}, largest gradient {found['max_gradient']:.1e}."
    return f"{found['draws']:,} draws from the priors." if method == "prior" else "Evaluated at the given parameters."


def names_in(result: Result) -> QuantityNames:
    return QuantityNames.among(set(result.rows["quantity"]))


def status_sentence(result: Result) -> str:
    """Where the stock stands in the last year."""
    names, parts = names_in(result), []
    events = {names.over_msy: (f"{names.biomass}<{names.msy}", "below"), "F/F_msy": ("F>F_msy", "above")}
    for quantity, (event, side) in events.items():
        rows, probability = rows_of(result, quantity), rows_of(result, f"P({event})")["estimate"]
        if len(rows):
            last = rows.iloc[-1]
            notes = [] if pd.isna(last["lower"]) else [f"{rounded(last['lower'])} to {rounded(last['upper'])}"]
            notes += [f"{chance(share)} chance of being {side} 1" for share in probability]
            parts.append(f"{quantity} is {rounded(last['estimate'])}" + f" ({'; '.join(notes)})" * bool(notes))
    return f"In {result.rows['year'].max()}, {' and '.join(parts)}." if parts else "The fit gives no MSY."


def status_table(result: Result) -> pd.DataFrame:
    """The rows that have no year, and those of the last year."""
    years = result.rows["year"]
    return result.rows[years.isna() | (years == years.max())]


def verification_table(result: Result) -> pd.DataFrame:
    """With enough figures to see a difference."""
    table = worst_rows(result.tables["verification"])
    figures = {
        key: table[key].map(("{:.7g}" if key in ("ours", "theirs") else "{:.2g}").format) for key in table.columns[3:-1]
    }
    return table.assign(**figures, agrees=table["agrees"].map({True: "yes", False: "NO"}))


def verification_text(result: Result) -> str:
    return f"{result.diagnostics['verification']}\n\n{to_text(verification_table(result))}"


def status_years(result: Result) -> tuple[int, int]:
    """The first and last of the years that status is averaged over. Only a grid can have more than one."""
    first, last = result.settings.get("years") or [result.rows["year"].max()] * 2
    return first, last


def status_period(result: Result) -> str:
    return "–".join(dict.fromkeys(map(str, status_years(result))))


def fitting_methods(result: Result) -> str:
    """Sentences for a page's methods."""
    method, found = result.settings["method"], result.diagnostics
    interval = f"{100 * result.settings['interval']:g}%"
    if method == "mcmc":
        return (
            f"The posterior was sampled with the No-U-Turn Sampler (Hoffman & Gelman 2014): {found['draws']:,} draws "
            f"in {found['chains']} chains. The largest R-hat was {found['max_rhat']:.3f}, the smallest effective "
            f"sample size {found['min_ess']:,.0f}, and {found['divergences']:,} transitions diverged. Estimates are "
            f"medians, with {interval} credible intervals."
        )
    if method == "optimum":
        errors = f", with {interval} intervals from its curvature" * bool(result.rows["lower"].notna().any())
        return f"Estimates are those at the maximum of the penalised likelihood{errors}."
    if method == "prior":
        return f"No observation was fitted: the results are {found['draws']:,} draws from the priors."
    return "The model was evaluated at given values of its parameters, and was not fitted."
