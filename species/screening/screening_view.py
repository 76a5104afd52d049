"""The figures and page of a screening."""

import math
import statistics

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from refpoints.core.result import Result
from refpoints.core.types import Record
from refpoints.reporting import style
from refpoints.reporting.estimates import intervals
from refpoints.reporting.page import Page
from refpoints.reporting.wording import chance, in_words, rounded
from refpoints.riskbased.categories import CATEGORIES, PROBABILITIES
from refpoints.riskbased.methods_text import RELATIVES, risk_methods
from refpoints.riskbased.verdicts import describe_limits
from safe import drawing
from safe.fishery_settings import EASI_QUANTITY, TOTAL
from safe.overview import EASI_BASIS, RESCALED
from safe.study import spans
from species.screening.analysis import side_by_side
from species.screening.settings import BASE

_MAX_SPECIES_DRAWN = 40
_PANELS_ACROSS = 4
# F_lim and F_crash as multiples of F_msm (Zhou et al. 2019).
_BAND_SLOPES = (0, 1, 1.5, 2, 1e6)


def plot(result: Result) -> Figure:
    """Current F against F_msm, on the bands of the four risk categories."""
    rows = result.rows[result.rows["scenario"] == BASE].set_index("stock")
    limit = rows[(rows["quantity"] == "F_msm") & (rows["method"] == "combined")].head(_MAX_SPECIES_DRAWN)
    f = rows[(rows["quantity"] == "F") & (rows["method"] == TOTAL)].loc[limit.index]
    figure, panel = style.new_figure(height=6)
    right, top = (1.1 * max([0.01, *own["upper"]]) for own in (limit, f))
    left, top = min([0, *(1.1 * limit["estimate"])]), max(top, 0.3 * right)
    x = np.array([left, 0, right])
    for category, low, high in zip(CATEGORIES, _BAND_SLOPES, _BAND_SLOPES[1:], strict=False):
        upper = np.full(3, top) if category == CATEGORIES[-1] else high * x.clip(0)
        panel.fill_between(x, low * x.clip(0), upper, color=style.RISK_COLOURS[category], linewidth=0, label=category)
    panel.hlines(f["estimate"], limit["lower"], limit["upper"], color=style.INK, linewidth=0.7, alpha=0.7)
    panel.vlines(limit["estimate"], f["lower"], f["upper"], color=style.INK, linewidth=0.7, alpha=0.7)
    panel.plot(limit["estimate"], f["estimate"], "o", color=style.INK, markersize=5, clip_on=False)
    _label_points(panel, list(limit.index), limit["estimate"].to_numpy(), f["estimate"].to_numpy(), (right - left, top))
    panel.set(
        xlim=(left, right), ylim=(0, top), xlabel=f"{style.symbol('F_msm')} (per year)", ylabel="Current F (per year)"
    )
    panel.grid(False)
    panel.legend(title="Risk", loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, reverse=True)
    return figure


def _label_points(panel: Axes, names: list[str], x: np.ndarray, y: np.ndarray, extent: tuple[float, float]) -> None:
    """Put each name at the corner of its point that is farthest from the other points and names."""
    taken = [np.array(point) / extent for point in zip(x, y, strict=True)]
    corners = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1)])
    for position, name in enumerate(names):
        places = taken[position] + corners * (0.03, 0.018)
        others = np.array([*taken[:position], *taken[position + 1 :], (9, 9)])
        room = np.linalg.norm((places[:, None] - others) * (1, 2), axis=2).min(axis=1).clip(max=0.07)
        best = int(np.argmax(room * (places > 0).all(axis=1)))
        taken.append(places[best])
        across, up = corners[best]
        align: Record = {"ha": "left" if across > 0 else "right", "va": "bottom" if up > 0 else "top"}
        panel.annotate(
            _label(name),
            (x[position], y[position]),
            (3 * across, 2 * up),
            textcoords="offset points",
            fontsize=9,
            **align,
        )


def describe(result: Result, page: Page) -> None:
    ranking, table = result.tables["ranking"], side_by_side(result)
    years, band = spans(result.diagnostics["current_years"]), f"{result.settings['interval']:.0%} interval"
    page.title(f"Risk screening of {len(table)} species, {years}")
    page.lead(_finding(table))
    if result.diagnostics["lower_bound"]:
        page.alert("The effort data leave some fishing out, so F and the risk are lower bounds.")
    if filled := table.get("predicted from", pd.Series(dtype=str)).fillna("").ne("").sum():
        page.alert(
            f"For {filled:,} species the limit rests on traits that were predicted from relatives, and not measured."
        )
    page.table(
        table.loc[:, ~table.columns.str.startswith("F/F_lim: ")],
        f"Medians, with the {band} of F/F_lim. Risk is low below F_msm, medium up to F_lim, high up to F_crash and "
        "extreme beyond; the column risk is the median category. A ratio is inf where F_lim is not above 0.",
        searchable=bool(filled) or len(table) > _MAX_SPECIES_DRAWN,
    )
    ranked = ranking[ranking["rank"].between(1, _MAX_SPECIES_DRAWN).fillna(False)]
    if not ranked.empty:
        page.figure(plot(result), "screening-risk", f"Medians and {band}s of current F and F_msm.")
        page.figure(_probabilities(ranked), "screening-probabilities", "The probability of each risk category.")
    if any(facts.get("by_length") for facts in result.diagnostics["stocks"].values()):
        page.paragraph(
            "Where a fishery takes some lengths more than others, F is that on the lengths fished hardest, and each "
            "case has reference points for its own selectivity. So compare F/F_lim: a size limit can lower it and "
            "leave F as it was. A fishery's share of F is not its share of the harm."
        )
        page.paragraph(RESCALED)
    if EASI_QUANTITY in table:
        page.paragraph(EASI_BASIS)
    if "limits" in result.tables:
        page.heading("The limits")
        describe_limits(result, page)
    if ranking["scenario"].nunique() > 1:
        page.heading("Scenarios")
        page.table(_scenarios(ranking), "Median F/F_lim and, in brackets, the probability that F is at or above F_lim.")
    page.heading("Each fishery's share")
    shares = result.tables["fishery shares"]
    if shares["fishery"].nunique() > 1:
        page.figure(_shares(shares), "screening-shares", f"Shares of the mean F in {years}.")
    else:
        page.paragraph(f"The only fishery is {shares['fishery'].iloc[0]}.")
    page.heading("Where the fishing is")
    caption = (
        f"The F in {years} of an animal that stayed in one place, for the {len(result.arrays)} species ranked highest."
    )
    page.figure(_maps(result), "screening-maps", f"{caption} Pale blue is unfished range.")
    page.heading("Which assumption drives F")
    page.table(
        _drivers(result),
        "For each species, the uncertain input that moves F most across its interval. F is also proportional to the "
        "footprint, and a fixed number adds nothing to its interval. The file assumptions.csv lists every input.",
    )

    if notes := [note for facts in result.diagnostics["stocks"].values() for note in facts["life_history_notes"]]:
        page.heading("Notes on the reference points")
        page.bullets(notes)


def _finding(table: pd.DataFrame) -> str:
    known = table[table["rank"].notna()]
    unknown = ", ".join(table.loc[table["rank"].isna(), "stock"].head(10))
    rest = f" For want of reference points, {len(table) - len(known)} cannot be ranked ({unknown})." if unknown else ""
    if known.empty:
        return rest.strip()
    # The table's probabilities are rounded, and their sum can fall on the wrong side of a half.
    over, top = int(known["risk"].isin(("high", "extreme")).sum()), known.iloc[0]
    sizes = known.get("published size", pd.Series(dtype=str)).fillna("")
    rest += "".join(
        f" {known['name'][at]} was {size}." for at, size in sizes[sizes.str.startswith("depleted")].head(5).items()
    )
    return (
        f"F is more likely than not above F_lim for {over} of {len(known)} species. {top['name']} ranks first, with "
        f"a median F/F_lim of {rounded(top['F/F_lim'])}.{rest}"
    )


def _scenarios(ranking: pd.DataFrame) -> pd.DataFrame:
    def outcome(row: Record) -> str:
        if row["risk"] == "unknown":
            return f"F = {rounded(row['F'])}"
        return f"{rounded(row['F/F_lim'])} ({chance(row['P(high)'] + row['P(extreme)'])})"

    names = ranking["scenario"].unique().tolist()
    table = pd.DataFrame(np.reshape([*map(outcome, ranking.to_dict("records"))], (-1, len(names))), columns=names)
    table.insert(0, "stock", ranking["stock"].unique(), allow_duplicates=True)
    return table


def _label(name: str) -> str:
    return style.literal(name if len(name) <= 28 else f"{name[:27]}…")


def _probabilities(ranked: pd.DataFrame) -> Figure:
    cases = dict(iter(ranked.groupby("scenario", sort=False)))
    stocks, columns = cases[BASE]["stock"], min(len(cases), _PANELS_ACROSS)
    rows = math.ceil(len(cases) / columns)
    size = {"width": 10, "height": 0.4 + rows * (0.9 + 0.26 * len(stocks))}
    figure, panels = style.new_figure(rows, columns, sharey=True, squeeze=False, **size)
    for panel, (name, case) in zip(panels.flat, cases.items(), strict=False):
        drawing.stack_risk(panel, np.arange(len(case), dtype=float), case[PROBABILITIES].to_numpy(float), across=True)
        panel.set(xlim=(0, 1), ylim=(len(stocks) - 0.5, -0.5), xlabel="Probability", xticks=[0, 0.5, 1])
        panel.set_yticks(range(len(stocks)), [_label(stock) for stock in stocks])
        panel.set_title(_label(name), fontsize=10)
    for panel in panels.flat[len(cases) :]:
        panel.set_visible(False)
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    return figure


def _shares(shares: pd.DataFrame) -> Figure:
    wide = shares.pivot(index="stock", columns="fishery", values="share").fillna(0)
    wide = wide.loc[shares["stock"].unique()[:_MAX_SPECIES_DRAWN], wide.sum().sort_values(ascending=False).index]
    series = [(_label(name), wide[name]) for name in wide]
    if len(series) > (most := len(style.COLOURS)):
        series[most - 1 :] = [("all others", wide.iloc[:, most - 1 :].sum(axis=1))]
    figure, panel = style.new_figure(height=max(1 + 0.26 * len(wide), 0.5 + 0.26 * len(series)))
    start = np.zeros(len(wide))
    for name, share in series:
        panel.barh(range(len(wide)), share, 0.8, start, label=name)
        start = start + share.to_numpy()
    panel.set_yticks(range(len(wide)), [_label(stock) for stock in wide.index])
    panel.set(xlim=(0, 1), ylim=(len(wide) - 0.5, -0.5), xlabel="Share of F")
    panel.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    return figure


def _maps(result: Result) -> Figure:
    maps = list(result.arrays.values())
    columns = min(len(maps), 3)
    rows, shape = math.ceil(len(maps) / columns), statistics.median(map(drawing.map_shape, maps))
    figure, panels = style.new_figure(
        rows, columns, width=10, height=0.8 + rows * (8.6 / columns * shape + 0.55), squeeze=False
    )
    scale = drawing.local_f_scale(maps)
    for panel, arrays in zip(panels.flat, maps, strict=False):
        image = drawing.draw_local_f(panel, arrays, scale)
        panel.set_title(_label(arrays.attrs["stock"]), fontsize=10)
    for panel in panels.flat[len(maps) :]:
        panel.set_visible(False)
    drawing.local_f_bar(figure, image, ax=panels, location="bottom", shrink=0.5, aspect=35, pad=0.02)
    return figure


def _drivers(result: Result) -> pd.DataFrame:
    table = result.tables["assumptions"]
    swing = (table["F at high end"] - table["F at low end"]).abs().fillna(0)
    # Where nothing is uncertain the first row wins, which is the footprint.
    return table.loc[swing.groupby(table["stock"], sort=False).idxmax()]


def methods(result: Result) -> str:
    fisheries, scenarios = ([own["name"] for own in result.inputs.get(key, ())] for key in ("fishery", "scenario"))
    current = result.diagnostics["current_years"]
    years = str(current[0]) if current[0] == current[-1] else f"{current[0]} to {current[-1]}, as a mean,"
    return (
        f"Each species' F in {years} was estimated by SAFE (Zhou et al. 2019), from the overlap of its range with the "
        f"effort of: {in_words(fisheries)}. {risk_methods(result)} Species were ranked by F/F_lim. "
        + f"Missing traits were predicted by {RELATIVES}. " * ("predicted" in result.tables)
        + f"The scenarios were: {in_words(scenarios)}. " * bool(scenarios)
        + "EASI-Fish (Griffiths et al. 2019) was run beside it. " * (result.inputs.get("method") == "both")
        + intervals(result)
    )
