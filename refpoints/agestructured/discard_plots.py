"""Plots of retention, and of what becomes of the catch."""

import numpy as np
from matplotlib.figure import Figure

from refpoints.agestructured.plots import axis_label, with_unit
from refpoints.core.result import Result
from refpoints.inference import fit_plots
from refpoints.inference.quantities import FATES
from refpoints.reporting import style


def retention(result: Result) -> Figure:
    """A panel for each fleet that discards: the shares of females that are caught, that die and that are landed."""
    found = result.arrays["selectivity"]
    patterns = [found[f"pattern_{name}"].to_numpy().astype(int) for name in ("used", "dead", "landed")]
    columns = np.flatnonzero((patterns[0] != patterns[2]).any(axis=0))
    figure, axes = fit_plots.panels(columns.size, columns=3, height=2.6)
    for panel, column in zip(axes, columns, strict=True):
        same_by_length = found["at_length"][patterns[0][-1, column]].equals(found["at_length"][patterns[2][-1, column]])
        along = "age" if same_by_length else "length"
        for own, label, colour in zip(
            patterns, ("Caught", "Dead", "Landed"), (style.GREEN, style.VERMILION, style.BLUE), strict=True
        ):
            for pattern in set(own[:, column]):
                last = pattern == own[-1, column]
                curve = found[f"at_{along}"][pattern, 0]
                panel.plot(found[along], curve, color=colour, alpha=1 if last else 0.15, label=label if last else None)
        panel.set_title(style.literal(str(found["fleet"].to_numpy()[column])), loc="left", fontsize=10)
        panel.set(xlabel=axis_label(result, along), ylabel="Selectivity", ylim=(0, None))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    return figure


def fates(result: Result) -> Figure:
    """A panel for each fleet that discards, in the unit of its catch."""
    table, units = result.tables["fishing_by_fleet"], result.arrays["population"]["catch_unit"]
    groups = [
        (name, rows) for name, rows in table.groupby("fleet", sort=False) if rows[list(FATES[1:])].to_numpy().any()
    ]
    figure, axes = fit_plots.panels(len(groups))
    for panel, (name, rows) in zip(axes, groups, strict=True):
        fit_plots.stack_fates(panel, rows.melt("year", list(FATES), "quantity", "estimate"))
        unit = str(units.sel(fleet=name).item())
        label = with_unit(result, f"Catch in {unit}", "biomass" if unit == "weight" else unit)
        fit_plots.by_year(panel, label, style.literal(str(name)))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    return figure
