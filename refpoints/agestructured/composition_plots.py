"""Plots of the fit to length and age compositions."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from refpoints.agestructured.plots import SEX_COLOURS, axis_label
from refpoints.core.result import Result
from refpoints.inference import fit_plots
from refpoints.reporting import style

_PREFIX = "compositions_"
_AREA_PER_SD = 14


def sets(result: Result) -> dict[str, xr.Dataset]:
    return {name.removeprefix(_PREFIX): found for name, found in result.arrays.items() if name.startswith(_PREFIX)}


def _fleets(found: xr.Dataset) -> Iterator[tuple[str, xr.Dataset]]:
    """Each fleet's title and samples: those that were fitted, or all of them if none was."""
    names, fitted = found.get("series", found["fleet"]).to_numpy(), found["weight"].to_numpy() > 0
    for name in dict.fromkeys(names.tolist()):
        own = names == name
        if (own & fitted).any():
            yield style.literal(name), found.isel(sample=own & fitted)
        else:
            yield f"{style.literal(name)} (not fitted)", found.isel(sample=own)


def pooled(result: Result, name: str) -> Figure:
    """Observed and expected shares over all years, weighted by sample size. Males hang below the axis."""
    found = sets(result)[name]
    fleets = list(_fleets(found))
    figure, axes = fit_plots.panels(len(fleets), columns=3, height=2.2)
    for panel, (title, own) in zip(axes, fleets, strict=True):
        observed, expected = (
            (own[key].fillna(0) * own["size"]).sum("sample") / own["size"].sum() for key in ("observed", "expected")
        )
        sexed = bool((own["sexes"] != "unsexed").any())
        for sex, (sex_name, sign) in enumerate([("female", 1), ("male", -1)][: 1 + sexed]):
            colour = SEX_COLOURS[sex_name] if sexed else style.GREEN
            panel.fill_between(own["bin"], sign * observed[sex], step="mid", color=style.GREY, alpha=0.5, linewidth=0)
            panel.plot(own["bin"], sign * expected[sex], color=colour, linewidth=1.3)
        panel.yaxis.set_major_formatter(lambda value, _: f"{abs(value):.3g}")
        panel.set_title(title, loc="left", fontsize=10)
        panel.set(xlabel=axis_label(result, found.attrs["kind"]), ylabel="Male | female" if sexed else "Share")
    return figure


def bubbles(result: Result, name: str) -> Figure:
    """Pearson residuals by year and bin. A sample of both sexes has its females on the left."""
    found = sets(result)[name]
    fleets = list(_fleets(found))
    figure, axes = fit_plots.panels(len(fleets), height=2.8)
    for panel, (title, own) in zip(axes, fleets, strict=True):
        residual = own["residual"].transpose("sample", "sex", "bin").to_numpy()
        sample, sex, position = np.nonzero(np.isfinite(residual))
        shift = np.where(own["sexes"].to_numpy()[sample] == "unsexed", 0, 0.4 * sex - 0.2)
        values = residual[sample, sex, position]
        places = own["year"].to_numpy()[sample] + shift, own["bin"].to_numpy()[position]
        colours = np.where(values > 0, style.BLUE, style.VERMILION)
        panel.scatter(*places, _AREA_PER_SD * np.minimum(np.abs(values), 8), colours, alpha=0.55, linewidths=0)
        fit_plots.by_year(panel, axis_label(result, found.attrs["kind"]), title)
    for value in (-2, 1, 2, 4):
        colour = style.BLUE if value > 0 else style.VERMILION
        axes[0].scatter([], [], _AREA_PER_SD * abs(value), colour, alpha=0.55, linewidths=0, label=f"{value:+d}")
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure


def means(result: Result, name: str) -> Figure:
    """The mean of each sample with its 95% interval, as Francis (2011) plots them."""
    fitted, label = result.tables["fitted"], axis_label(result, sets(result)[name].attrs["kind"])
    groups = fitted[fitted["component"] == name].groupby("series", sort=False)
    figure, axes = fit_plots.panels(groups.ngroups, columns=3, height=2.2)
    for panel, (fleet, rows) in zip(axes, groups, strict=True):
        rows = rows.sort_values("year")
        low, high = (rows["observed"] + side * 1.96 * rows["sd_of_mean"] for side in (-1, 1))
        panel.vlines(rows["year"], low.clip(lower=0), high, color=style.GREY, linewidth=0.8)
        panel.plot(rows["year"], rows["expected"], color=style.BLUE, marker="_" if len(rows) == 1 else "")
        faces = np.where(rows["used"], style.INK, "white")
        panel.scatter(rows["year"], rows["observed"], s=12, facecolors=faces, edgecolors=style.INK, zorder=3)
        fit_plots.by_year(panel, f"Mean {label[0].lower()}{label[1:]}", style.literal(str(fleet)))
        panel.locator_params(axis="x", nbins=4)
    return figure
