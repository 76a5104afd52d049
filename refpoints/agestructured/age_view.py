"""An age-structured model's fit."""

from collections.abc import Callable
from functools import partial

from matplotlib.figure import Figure

from refpoints.agestructured import composition_plots, discard_plots, plots, value_plots
from refpoints.core.result import Result
from refpoints.inference import fit_plots
from refpoints.inference.fit_text import fitting_methods, how_fitted, status_sentence, status_table, verification_table
from refpoints.reporting import style
from refpoints.reporting.estimates import rows_of
from refpoints.reporting.page import Page
from refpoints.reporting.wording import in_words

_F_MEANINGS = {
    "summed apical": "the sum of the fleets' apical F",
    "harvest rate": "the year's catch over the stock at its start",
    "mean over ages": "the mean over the chosen ages",
}
_VALUE_FITS = {
    "discards": "Discards, dead and alive, with their assumed 95% errors. The line is what the model expects.",
    "mean_sizes": "Each sample's mean with its assumed 95% error. The line is what the model expects.",
    "sizes_at_age": "The last 24 samples, with 95% errors and expected means. If sexed, males are blue.",
}
_RELATIONS = {
    "beverton_holt": "a Beverton-Holt relation",
    "survival": "the survival-based relation of Taylor et al. (2013)",
}


def plot(result: Result, kind: str = "trajectories") -> Figure:
    """`kind` is "trajectories", "kobe", "majuro", "fishing", "yield", "recruitment", "biology", "selectivity",
    "selectivity_at_age", "retention", "fates", "indices", "residuals", "discards", "mean_sizes", "sizes_at_age", or a
    set of compositions alone or with "_residuals" or "_means".
    """
    return fit_plots.chosen(result, kind, _plots(result))


def _plots(result: Result) -> dict[str, Callable[[Result], Figure]]:
    makers: dict[str, Callable[[Result], Figure]] = {
        "trajectories": _trajectories,
        "fishing": plots.fishing,
        "yield": plots.yield_curve,
        "recruitment": plots.recruitment,
        "biology": plots.biology,
        "selectivity": plots.selectivity,
        "selectivity_at_age": partial(plots.selectivity, along="age"),
    }
    if len(rows_of(result, "F/F_msy")) == len(rows_of(result, "SB/SB_msy")) > 0:
        makers |= {"kobe": fit_plots.kobe, "majuro": fit_plots.majuro}
    if "pattern_landed" in result.arrays["selectivity"]:
        makers["retention"] = discard_plots.retention
    if result.tables["fishing_by_fleet"].filter(like="_discards").to_numpy().any():
        makers["fates"] = discard_plots.fates
    fitted = result.tables.get("fitted")
    for name in (name for name in _VALUE_FITS if f"fit_to_{name}" in result.tables and fitted is not None):
        makers[name] = value_plots.at_age if name == "sizes_at_age" else partial(value_plots.by_year, name=name)
    if fitted is not None and (index := fitted["component"] == "index").any():
        makers["indices"] = fit_plots.index_fits
        makers |= {"residuals": fit_plots.residuals} if (index & fitted["used"]).any() else {}
    for name in composition_plots.sets(result) if fitted is not None else ():
        makers.setdefault(name, partial(composition_plots.pooled, name=name))
        makers[f"{name}_residuals"] = partial(composition_plots.bubbles, name=name)
        makers[f"{name}_means"] = partial(composition_plots.means, name=name)
    return makers


def describe(result: Result, page: Page) -> None:
    makers, interval = _plots(result), f"{100 * result.settings['interval']:g}%"

    def show(kind: str, caption: str) -> None:
        if kind in makers:
            page.figure(makers[kind](result), kind, caption)

    page.title(": ".join(filter(None, (result.rows["stock"].iloc[0], "age-structured assessment"))))
    if "verification" in result.tables:
        page.lead(result.diagnostics["verification"])
        page.table(verification_table(result), "Our figures beside those in the report. Of a series, the worst year.")
    (page.paragraph if "verification" in result.tables else page.lead)(status_sentence(result))
    page.paragraph(
        f"SB is spawning output at the start of the year, and F is {_F_MEANINGS[str(result.f_basis)]}. "
        f"Intervals are {interval}. {how_fitted(result)}"
    )
    if result.draws:
        page.paragraph("Curves that have no interval are those of one draw, with reference points near the medians.")
    page.heading("Stock status")
    show("kobe", "Kobe plot: the stock's track against the reference points of MSY.")
    show("majuro", "Majuro plot. The limit is half of SB_msy.")
    show("trajectories", f"Estimates, with {interval} intervals where there are standard errors or draws.")
    table = status_table(result).drop(columns=["stock", "method", "mean"])
    caption = "Reference points and the last year. F_lim holds SB at half of SB_msy; F_crash removes it."
    page.table(table, f"{caption} {_catch_units(result)}")
    page.heading("Fishing, yield and recruitment")
    show("fishing", "Dead catch and F by fleet.")
    show("fates", "What becomes of the catch of each fleet that discards.")
    show("yield", "Equilibrium yield, with the fleets' shares and selectivity in the reference years.")
    show("recruitment", "The stock-recruit relation with each year's recruitment, and the deviations from it.")
    page.heading("Biology and selectivity")
    show("biology", "At the start of the year, with the first year's M. The bands hold 95% of the sharks of each age.")
    show("selectivity", "Selectivity at length. Fleets that mirror another are left out, and earlier years are faint.")
    show("selectivity_at_age", "Selectivity at age in mid-year, from length and age together.")
    show("retention", "Retention and discard mortality, for females, in the last year. Earlier years are faint.")
    if "indices" in makers:
        page.heading("Fit to the indices")
        show("indices", "Observations with their assumed 95% errors, and the expected index. Open points are unfitted.")
        show("residuals", "Log residuals over their SD. 95% should be in the band.")
    for name in composition_plots.sets(result) if "fitted" in result.tables else ():
        page.heading(f"Fit to the {name} compositions")
        show(name, "Observed (grey) and expected shares, pooled over years.")
        show(f"{name}_means", "The mean of each sample, with the 95% interval that its sample size implies.")
        show(f"{name}_residuals", "Pearson residuals: blue where more were seen than expected. Females are at left.")
    for name in filter(makers.__contains__, _VALUE_FITS):
        if name not in composition_plots.sets(result):
            page.heading(f"Fit to the {name.replace('_', ' ')}")
            show(name, f"{_VALUE_FITS[name]} Open points are unfitted.")
    _describe_estimation(result, page)


def _catch_units(result: Result) -> str:
    weight = plots.with_unit(result, "weight", "biomass")
    if (result.arrays["population"]["catch_unit"] == "numbers").all():
        return f"MSY is in {weight}, but catch is in {plots.with_unit(result, 'numbers', 'numbers')}."
    return f"MSY and catch are in {weight}."


def _describe_estimation(result: Result, page: Page) -> None:
    page.heading("Estimation")
    captions = {
        "optima": "The distinct optima that the starts reached.",
        "components": "The parts of the objective: negative log likelihoods and penalties, with their weights.",
        "constants_left_out": "Add these constants to our objective to get Stock Synthesis's.",
        "objective_by_fleet": "The parts that belong to each fleet.",
        "convergence": "Rank-normalised R-hat and effective sample sizes.",
        "parameters": "The estimated parameters.",
    }
    for name, caption in captions.items():
        if name in result.tables:
            table = result.tables[name]
            # Four figures would not tell two optima apart.
            shown = {key: table[key].map("{:.3f}".format) for key in ("objective", "value") if key in table}
            page.table(table.assign(**shown), caption)


def _trajectories(result: Result) -> Figure:
    labels = {"SB": "Spawning output", "SB/SB0": "SB/SB0", "biomass": plots.with_unit(result, "Biomass", "biomass")}
    labels["recruitment"] = plots.with_unit(result, "Recruits", "numbers")
    labels |= {"F": "F (per year)", "F/F_msy": style.symbol("F/F_msy"), "SPR": "Spawning potential ratio"}
    labels["M_by_year"] = "Female M (per year)"
    return fit_plots.trajectories(result, labels | {"SB/SB_unfished": "SB over SB with no fishing"})


def methods(result: Result) -> str:
    settings = result.inputs["model"]["settings"]
    form = settings["recruitment"].get("form", "beverton_holt")
    relation = _RELATIONS.get(form, f"a {form.replace('_', ' ').title()} relation")
    varying = ", with yearly deviations" if settings["recruitment"].get("deviations") else ""
    fitted = result.tables.get("fitted")
    kinds = [] if fitted is None else list(dict.fromkeys(fitted.loc[fitted["used"].astype(bool), "component"]))
    kinds += [name.removeprefix("fit_to_") for name in result.tables if name.startswith("fit_to_")]
    data = in_words([kind.replace("_", " ") for kind in dict.fromkeys(["catch", *kinds])])
    return (
        "The stock was assessed with an age-structured model, whose equations follow Stock Synthesis (Methot & Wetzel "
        f"2013). It ran from {settings['first_year']} to {settings['last_year']}, with ages 0 to "
        f"{settings['max_age']}, {'one sex' if settings.get('sexes') == 1 else 'two sexes'}, and the fleets or surveys "
        f"{in_words(list(settings['fleets']))}. Recruitment followed {relation}{varying}. The data were: {data}. F is "
        f"{_F_MEANINGS[str(result.f_basis)]}. {fitting_methods(result)}"
    )
