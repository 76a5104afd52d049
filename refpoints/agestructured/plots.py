"""Plots of an age-structured fit: biology, selectivity, fishing, recruitment and yield."""

import numpy as np
from matplotlib.figure import Figure

from refpoints.core.result import Result
from refpoints.core.types import Record
from refpoints.inference import fit_plots
from refpoints.reporting import style
from refpoints.reporting.estimates import rows_of

SEX_COLOURS = {"female": style.VERMILION, "male": style.BLUE}
_MOST_FLEETS = len(style.COLOURS)


def with_unit(result: Result, label: str, measure: str) -> str:
    """`measure` is "length", "weight", "numbers" or "biomass"."""
    unit = result.arrays["biology"].attrs.get(f"{measure}_unit")
    return style.literal(f"{label} ({unit})") if unit else label


def axis_label(result: Result, along: str) -> str:
    return "Age (years)" if along == "age" else with_unit(result, "Length", "length")


def _line(sex: str) -> Record:
    return {"color": SEX_COLOURS[sex], "linestyle": "-" if sex == "female" else "--"}


def biology(result: Result) -> Figure:
    found = result.arrays["biology"]
    figure, (length, weight, mortality, maturity) = fit_plots.panels(4)
    for sex in found["sex"].to_numpy():
        own, line = found.sel(sex=sex), _line(sex)
        length.plot(own["age"], own["mean_length"], label=sex.title() if found.sizes["sex"] > 1 else "All", **line)
        length.fill_between(own["age"], own["length_low"], own["length_high"], color=line["color"], alpha=0.15, lw=0)
        weight.plot(own["age"], own["weight"], **line)
        mortality.plot(own["age"], own["M"], **line)
    output = found["spawning_output"]
    if found["maturity"].notnull().all():
        maturity.plot(found["age"], found["maturity"], color=style.INK, label="Mature")
    maturity.plot(found["age"], output / output.max(), color=style.GREEN, linestyle="--", label="Spawning output")
    sizes = axis_label(result, "length"), with_unit(result, "Weight", "weight")
    labels = (*sizes, "M (per year)", "Females, share of the highest")
    for axes, label in zip(figure.axes, labels, strict=True):
        axes.set(xlabel="Age (years)", ylabel=label, ylim=(0, 1.05 * axes.get_ylim()[1]))
    for axes in (length, maturity):
        axes.legend(frameon=False, loc="lower right")
    return figure


def selectivity(result: Result, along: str = "length") -> Figure:
    """A panel for each fleet that mirrors no earlier one. Earlier years' curves are faint."""
    found = result.arrays["selectivity"]
    fleets: dict[tuple[int, ...], str] = {}
    for name in found["fleet"].to_numpy():
        fleets.setdefault(tuple(found["pattern_used"].sel(fleet=name).to_numpy().astype(int)), str(name))
    figure, axes = fit_plots.panels(len(fleets), columns=3, height=2.1)
    for panel, (patterns, name) in zip(axes, fleets.items(), strict=True):
        for pattern in sorted(set(patterns), key=lambda item: item == patterns[-1]):
            for sex, curve in zip(found["sex"].to_numpy(), found[f"at_{along}"][pattern], strict=True):
                label = sex.title() if panel is axes[0] and pattern == patterns[-1] else None
                panel.plot(found[along], curve, alpha=1 if pattern == patterns[-1] else 0.2, label=label, **_line(sex))
        panel.set_title(style.literal(name), loc="left", fontsize=10)
        panel.set(xlabel=axis_label(result, along), ylabel="Selectivity", ylim=(0, None))
    if found.sizes["sex"] > 1:
        figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure


def fishing(result: Result) -> Figure:
    """Dead catch and F, stacked by fleet. The least important fleets share one colour."""
    found = result.arrays["population"]
    ranked = found["fleet"].to_numpy()[np.argsort(-found["F"].sum("year").to_numpy())].tolist()
    groups = {style.literal(name): [name] for name in ranked[: _MOST_FLEETS - (len(ranked) > _MOST_FLEETS)]}
    if others := ranked[len(groups) :]:
        groups[f"{len(others)} other fleets"] = others
    units = sorted(set(found["catch_unit"].to_numpy().tolist()))
    measures = {"numbers": "numbers", "weight": "biomass"}
    labels = {unit: with_unit(result, f"Dead catch in {unit}", measures[unit]) for unit in units}
    stacks = {label: found["catch"] * (found["catch_unit"] == unit) for unit, label in labels.items()}
    figure, axes = fit_plots.panels(len(units) + 1, columns=3, height=3.3)
    for panel, (label, values) in zip(axes, (stacks | {"Apical F (per year)": found["F"]}).items(), strict=True):
        layers = [values.sel(fleet=names).sum("fleet") for names in groups.values()]
        shapes = panel.stackplot(found["year"], *layers, colors=style.COLOURS)
        fit_plots.plain_numbers(panel)
        fit_plots.by_year(panel, label)
    figure.legend(shapes, groups, loc="outside upper center", ncols=4, frameon=False, fontsize=9)
    return figure


def recruitment(result: Result) -> Figure:
    found = result.arrays["stock_recruit"]
    deviations = found["deviation"].dropna("year")
    figure, axes = fit_plots.panels(1 + bool(deviations.size), height=3.4)
    spawners, recruits = rows_of(result, "SB"), rows_of(result, "recruitment")
    axes[0].plot(found["SB"], found["recruitment"], color=style.INK)
    points = axes[0].scatter(spawners["estimate"], recruits["estimate"], 18, spawners["year"].to_numpy(float), zorder=3)
    figure.colorbar(points, ax=axes[0], label="Year", format="%d")
    axes[0].set(
        xlabel="Spawning output", ylabel=with_unit(result, "Recruits", "numbers"), xlim=(0, None), ylim=(0, None)
    )
    axes[0].locator_params(axis="x", nbins=4)
    fit_plots.plain_numbers(axes[0])
    for panel in axes[1:]:
        panel.axhline(0, color=style.INK, linewidth=0.8)
        panel.plot(deviations["year"], deviations, marker="o", markersize=3, linewidth=0.8)
        fit_plots.by_year(panel, "Recruitment deviation (log scale)")
    return figure


def yield_curve(result: Result) -> Figure:
    found = result.arrays["yield_curve"]
    figure, (by_f, by_depletion) = fit_plots.panels(2, height=3.4)
    marks = {by_f: ("F_msy", "F_lim", "F_crash"), by_depletion: ("SB_msy/SB0",)}
    for panel, along, label in ((by_f, "F", "F (per year)"), (by_depletion, "SB/SB0", "SB/SB0")):
        panel.plot(found[along], found["yield"], color=style.BLUE)
        for name, colour in zip(marks[panel], (style.GREEN, style.ORANGE, style.VERMILION), strict=False):
            for value in rows_of(result, name)["estimate"]:
                panel.axvline(value, color=colour, linestyle="--", linewidth=1, label=style.symbol(name))
        for value in rows_of(result, along)["estimate"].tail(1):
            panel.axvline(value, color=style.INK, linewidth=1, label=str(result.rows["year"].max()))
        panel.set(
            xlabel=label, ylabel=with_unit(result, "Equilibrium yield", "biomass"), xlim=(0, None), ylim=(0, None)
        )
        panel.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=4, fontsize=9, columnspacing=1)
        fit_plots.plain_numbers(panel)
    return figure
