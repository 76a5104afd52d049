"""Steepness: its distribution, and the curves that it stands for."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from refpoints.core.result import Result
from refpoints.reporting.estimates import intervals, rows_of, stated, titled
from refpoints.reporting.page import Page
from refpoints.reporting.style import BLUE, GREEN, GREY, INK, ORANGE, VERMILION, legend_above, new_figure
from refpoints.reporting.wording import chance, keys_and_values

_SPAWNERS = np.linspace(0, 1, 201)


def _curves(axes: Axes, curves: dict[str, tuple[np.ndarray, str]]) -> None:
    for name, (recruits, colour) in curves.items():
        axes.plot(_SPAWNERS, recruits, color=colour, label=name)
        axes.plot(0.2, np.interp(0.2, _SPAWNERS, recruits), "o", color=colour)
    axes.plot([0, 1], [0, 1], color=GREY, linewidth=1, linestyle=":")
    axes.set(xlabel="Spawning output over unfished", ylabel="Recruitment over unfished", xlim=(0, 1), ylim=(0, None))


def _survival_curve(h: float, beta: float) -> np.ndarray:
    return _SPAWNERS * (5 * h) ** ((1 - _SPAWNERS**beta) / (1 - 0.2**beta))


def _median(result: Result, quantity: str, method: str) -> float:
    return float(rows_of(result, quantity).set_index("method")["estimate"][method])


def plot(result: Result) -> Figure:
    h, beta = (_median(result, name, "survival") for name in ("h", "beta"))
    curves = {f"Survival-based, β = {beta:.3g}": (_survival_curve(h, beta), GREEN)}
    if "alpha" not in result.draws:
        figure, axes = new_figure(width=5.5)
    else:
        figure, (*histograms, axes) = new_figure(1, 3, height=3.5)
        alpha = _median(result, "alpha", "life_history")
        relations = {"beverton_holt": ("Beverton-Holt", BLUE), "ricker": ("Ricker", ORANGE)}
        for panel, (method, (name, colour)) in zip(histograms, relations.items(), strict=True):
            drawn = result.draws["h"].sel(approach=method).dropna("draw").to_numpy()
            edges = np.linspace(0, max(1, np.quantile(drawn, 0.98)), 51)
            panel.stairs(
                np.histogram(drawn, edges)[0] / drawn.size / edges[1], edges, fill=True, color=colour, alpha=0.6
            )
            panel.axvline(_median(result, "h_base", method), color=INK, linewidth=1, label="Base values")
            panel.axvline(0.2, color=VERMILION, linewidth=1, linestyle="--", label="Replacement")
            panel.set(xlabel=f"{name} steepness, h", ylabel="Probability density", xlim=(0, edges[-1]))
        curves = {
            "Beverton-Holt": (alpha * _SPAWNERS / np.maximum(1 + (alpha - 1) * _SPAWNERS, 1e-300), BLUE),
            "Ricker": (_SPAWNERS * alpha ** (1 - _SPAWNERS), ORANGE),
        } | curves
    _curves(axes, curves)
    legend_above(figure)
    return figure


def describe(result: Result, page: Page) -> None:
    curves = "Dots mark steepness on the median curves, and the dotted line is replacement."
    if "alpha" in result.draws:
        page.title(titled(result, "Steepness from life history"))
        page.lead(
            f"For Beverton-Holt, {stated(result, 'beverton_holt', 'h')}; for Ricker, "
            f"{stated(result, 'ricker', 'h')}. In {chance(result.diagnostics['below_replacement'])} of draws "
            "the stock cannot replace itself."
        )
        page.alert(result.diagnostics["caution"])
        page.figure(plot(result), "steepness", f"The draws of steepness, and the relations that they imply. {curves}")
        page.table(result.tables["inputs"], "The life history. Lengths are in cm, and ages and rates in years.")
    else:
        page.title("Steepness and the survival-based relation")
        page.lead(f"{stated(result, 'survival', 'h')} where {stated(result, 'survival', 's_frac')}.")
        page.figure(plot(result), "steepness", curves)
    page.heading("Estimates")
    page.table(result.rows.drop(columns="stock"))
    page.heading("Assumptions")
    page.bullets(result.diagnostics["assumptions"])


def methods(result: Result) -> str:
    survival = "the survival-based stock-recruit relation of Taylor et al. (2013)"
    if "recruitment_age" not in result.settings:
        return f"Steepness was converted to or from the parameters of {survival}. {intervals(result)}"
    return (
        "Steepness was worked out from the recruits that a female leaves in her life at low density, following Zhou et "
        f"al. (2019). Recruitment was at age {result.settings['recruitment_age']}, and natural mortality was inversely "
        f"proportional to length. It was found for the Beverton-Holt and Ricker relations, and for {survival}, with "
        f"{keys_and_values({'β': result.settings['beta']})}. {intervals(result)}"
    )
