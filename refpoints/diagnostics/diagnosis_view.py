"""The checks of a fit."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from matplotlib.figure import Figure

from refpoints.core.errors import InputError, suggest
from refpoints.core.result import Result
from refpoints.diagnostics import plots
from refpoints.diagnostics.calibration import calibration_view
from refpoints.inference import fit_plots
from refpoints.inference.fit_text import how_fitted
from refpoints.reporting.page import Page
from refpoints.reporting.wording import in_words


class _Section(NamedTuple):
    heading: str
    table: str
    draw: Callable[[Result], Figure]
    caption: str


_SECTIONS = {
    "jitter": _Section("Jitter", "jitter", plots.jitter, "Where the optimiser stopped from each jittered start."),
    "residuals": _Section(
        "Residuals",
        "residuals",
        partial(fit_plots.residuals, component=None),
        "Residuals over their assumed SD. 95% should be in the band.",
    ),
    "process": _Section(
        "Process errors",
        "process",
        plots.process,
        "The change in log biomass that catch and production leave unexplained.",
    ),
    "priors": _Section(
        "Priors and posteriors",
        "prior and posterior",
        plots.priors,
        "A production model's prior is shown among the stocks that can supply the catches. Depletion is in the last "
        "year.",
    ),
    "retrospective": _Section(
        "Retrospective",
        "retrospective",
        plots.retrospective,
        "The full fit in black. Each refit ends in a dot, and its forecast of the next year is dotted.",
    ),
    "hindcast": _Section(
        "Hindcast", "hindcast", plots.hindcast, "Each prediction is from a refit that ends the year before."
    ),
    "profiles": _Section(
        "Likelihood profiles",
        "profiles",
        plots.profiles,
        "Each component above its own least value, with the other parameters refitted. The total crosses the dashed "
        "line at the 95% limits.",
    ),
    "francis": _Section(
        "Francis reweighting", "francis", plots.francis, "Round 0 is the fit itself. Each later round is a refit."
    ),
    "aspm": _Section(
        "Age-structured production diagnostic",
        "aspm",
        plots.aspm,
        "The simpler model has the full one's biology and selectivity, but no compositions or recruitment deviations.",
    ),
    "prior-predictive": _Section(
        "Prior predictive check",
        "prior predictive",
        plots.prior_predictive,
        "Stocks drawn from the priors, with the catches taken and no observation fitted. Those kept are blue.",
    ),
    "calibration": _Section("Simulation-based calibration", "calibration", calibration_view.plot, ""),
}


def plot(result: Result, check: str | None = None) -> Figure:
    """The figure of one check. The default is the retrospective, if it was run."""
    drawn = [name for name, section in _SECTIONS.items() if section.table in result.tables]
    check = check or next(iter(sorted(drawn, key=lambda name: name != "retrospective")), "")
    if check not in drawn:
        raise InputError(f'this diagnosis has no plot of "{check}". {suggest(check, drawn)}')
    return _SECTIONS[check].draw(result)


def describe(result: Result, page: Page) -> None:
    verdicts = result.tables["verdicts"]
    failed, skipped = (", ".join(verdicts["check"][verdicts["outcome"] == word]) for word in ("fails", "skipped"))
    page.title(f"{result.settings['stock']}: diagnostics")
    lead = f"The model fails these checks: {failed}." if failed else "The model fails no check."
    lead = lead if verdicts["outcome"].isin(("passes", "fails")).any() else "No check could test this model."
    page.lead(lead + f" Skipped: {skipped}." * bool(skipped))
    page.paragraph(how_fitted(result))
    page.table(verdicts)
    for check, verdict in zip(verdicts["check"], verdicts["verdict"], strict=True):
        section = _SECTIONS[check]
        if section.table not in result.tables:
            continue
        page.heading(section.heading)
        page.paragraph(verdict)
        if check == "calibration":
            calibration_view.describe_ranks(result, page)
        else:
            page.figure(section.draw(result), check, section.caption)
            page.table(result.tables[section.table])


def methods(result: Result) -> str:
    settings, verdicts = result.settings, result.tables["verdicts"]
    words = {
        "jitter": f"{settings['jitters']} jittered starts",
        "residuals": "runs tests of the residuals",
        "process": "a runs test of the process errors",
        "priors": "a comparison of priors and posteriors",
        "retrospective": f"a retrospective analysis of up to {settings['peels']} years",
        "hindcast": "hindcasts of the observations",
        "profiles": "likelihood profiles",
        "francis": "the weights of Francis (2011) for compositions",
        "aspm": "an age-structured production model",
        "prior-predictive": "draws from the priors alone",
        "calibration": "simulation-based calibration (Talts et al. 2018)",
    }
    checks = [words.get(check, check) for check in verdicts.loc[verdicts["outcome"] != "skipped", "check"]]
    how = "sampled by MCMC" if settings["method"] == "mcmc" else "fitted at its optimum"
    return f"The model was {how}, and checked after Neubauer & Large (2025), by: {in_words(checks) or 'no check'}."
