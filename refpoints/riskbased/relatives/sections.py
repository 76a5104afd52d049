"""The part of a page that shows a species among its relatives, and what is most worth measuring."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from refpoints.core.result import Result
from refpoints.core.types import Record
from refpoints.reporting import style
from refpoints.reporting.page import Page
from refpoints.riskbased.relatives.accounts import GAIN, PLOTTED, meaning, readable_traits, source_in_words

_AXES = {
    "k": "Growth coefficient, K (per year)",
    "max_age": "Maximum age (years)",
    "age_maturity": "Age at maturity (years)",
    "annual_fecundity": "Pups or eggs a year",
}
_SLIGHT_GAIN = 0.15


def among_relatives(result: Result, stock: str, predicted: pd.DataFrame) -> Figure:
    """`predicted` has the stock's predicted traits, with `quantity`, `estimate`, `lower` and `upper`."""
    facts = result.diagnostics["relatives"][stock]
    genera = result.tables["relatives"].query("length_type == @facts['measure']")
    own = {name: [value] * 3 for name, value in facts["known"].items()}
    own |= {row.quantity: [row.estimate, row.lower, row.upper] for row in predicted.itertuples()}
    size, shortest, longest = (facts["to_measure"] * value for value in own["max_length"])
    figure, panels = style.new_figure(2, 2, height=6.6, sharex=True)
    for panel, name in zip(panels.flat, PLOTTED, strict=True):
        _draw_genera(panel, genera, name, facts)
        value, low, high = own[name]
        given = name in facts["known"]
        panel.errorbar(
            size,
            value,
            [[value - low], [high - value]],
            [[size - shortest], [longest - size]],
            "s" if given else "D",
            color=style.INK if given else style.VERMILION,
            markeredgecolor="white",
            markersize=9,
            label=f"This species, {'given' if given else 'predicted'}",
        )
        panel.set(xscale="log", yscale="log", ylabel=_AXES[name])
        for axis in (panel.xaxis, panel.yaxis):
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(FuncFormatter(lambda tick, _: f"{tick:g}"))
            axis.set_minor_formatter(NullFormatter())
    for panel in panels[1]:
        panel.set_xlabel(f"Maximum {'disc width' if facts['measure'] == 'DW' else 'total length'} (cm)")
    style.legend_above(figure)
    return figure


def _draw_genera(panel: Axes, genera: pd.DataFrame, name: str, facts: Record) -> None:
    family, order = (genera[rank] == facts.get(rank) for rank in ("family", "order"))
    groups = (
        (~order, "#d3dae0", 14, "Other orders"),
        (order & ~family, style.SKY, 22, facts["order"]),
        (family, style.BLUE, 36, facts.get("family", "")),
    )
    for chosen, colour, area, label in groups:
        if len(own := genera[chosen]):
            faces = [colour if aged else "none" for aged in own["species aged"]]
            panel.scatter(own["max_length"], own[name], area, facecolors=faces, edgecolors=colour)
            panel.scatter([], [], area, colour, label=style.literal(label))


def describe_position(result: Result, page: Page, stock: str, predicted: pd.DataFrame) -> None:
    caption = (
        f"The species, with its {result.settings['interval']:.0%} intervals, among its relatives. Each circle is what "
        "the model expects of a typical female of one genus. It is hollow if no species of that genus has been aged."
    )
    page.figure(among_relatives(result, stock, predicted), "among relatives", caption)


def describe_prediction(result: Result, page: Page, stock: str) -> None:
    """For a result of `estimate`. It adds nothing if nothing was predicted."""
    if "predicted" not in result.tables:
        return
    facts, rows = result.diagnostics["relatives"][stock], result.tables["predicted"]
    page.heading("Predicted from relatives")
    best = rows[GAIN].iloc[0]
    page.paragraph(
        f"These values are for females, and come from {source_in_words(facts)}, higher taxa, and what is known of this "
        f"stock. One study of its {facts['measure_first']} would narrow the limit most: it would remove about "
        f"{best:.0%} of the variance of F_lim."
        + " No one study removes much, since most of the error is in M and in the methods."
        * bool(best < _SLIGHT_GAIN)
    )
    table = rows.assign(quantity=rows["quantity"].map(meaning), **{GAIN: rows[GAIN].map("{:.1%}".format)})
    page.table(
        readable_traits(table.drop(columns="stock"), result.settings["interval"]).rename(columns={"quantity": "trait"}),
        "The predicted traits, the most worth measuring first. One that is not used would still narrow the others.",
    )
    describe_position(result, page, stock, rows)
    page.paragraph(result.inputs["trait_model"])
