"""The length-based estimators (Zhou et al. 2019, §3.4 and §4.2), as a Result."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from refpoints.core import defaults
from refpoints.core.arrays import FloatArray
from refpoints.core.calls import reproducible
from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.core.tables import TableSource, Where
from refpoints.datalimited.biology import DrawnStock, Given, MonteCarlo, chosen_methods, recorded
from refpoints.datalimited.findings import Findings, in_year, percent
from refpoints.datalimited.frequencies import FrequencyOptions, read_frequencies
from refpoints.datalimited.lengths import fits
from refpoints.datalimited.lengths import methods as estimators
from refpoints.datalimited.lengths.composition import Composition, compose
from refpoints.datalimited.lengths.equilibrium import midpoints
from refpoints.datalimited.lengths.growth import draw_growth
from refpoints.datalimited.lengths.lime import life
from refpoints.datalimited.lengths.lime.records import LimeOptions, gather
from refpoints.riskbased.checks import standard_word
from refpoints.riskbased.stocks import StockSource

_METHODS = {
    "beverton_holt": (estimators.beverton_holt, ("linf",)),
    "length_converted": (estimators.length_converted, ("linf",)),
    "lbspr": (estimators.lbspr, ("linf", "mk")),
    "lbb": (estimators.lbb, ()),
    "caddy": (estimators.caddy, ("linf", "length_maturity")),
}
_ASSUMPTIONS = (
    "The stock is at equilibrium: recruitment, growth and mortality have been steady for a lifetime. "
    "In a long-lived shark, lengths lag a change in F by many years.",
    "Selectivity does not fall at large sizes. If large fish escape the gear or live elsewhere, F is too high.",
    "Growth follows the von Bertalanffy curve given, and M is the same at every length. A high L∞ makes F too high.",
    "The fish are a random sample of the catch, measured in the same way as the growth curve.",
    "Fish longer than L∞ count in the mean length and in LB-SPR. The length-converted curve stops at 0.9 L∞, "
    "and LBB at 0.95 L∞.",
)
_LIME_ASSUMPTIONS = (
    "LIME lets F and recruitment change from year to year, but starts in equilibrium with the first year's.",
    "In LIME, selectivity never changes, fish are measured as the year starts, and an index follows total biomass.",
)
_MAX_DRAWS = 100_000
_MAX_YEAR_DRAWS = 1_000_000
_FEW_FISH = 100


@reproducible
def lengths(
    table: TableSource,
    *,
    stock: StockSource | None = None,
    length_type: str | None = None,
    sex: str = "both",
    linf: Given = None,
    k: Given = None,
    m: Given = None,
    mk: Given = None,
    length_maturity: Given = None,
    length_maturity_95: Given = None,
    cv_linf: float = 0.1,
    first_length: float | None = None,
    bin_width: float | None = None,
    bin_labels: str | None = None,
    sample_size: float | None = None,
    methods: Sequence[str] | str | None = None,
    where: Where | None = None,
    columns: Where | None = None,
    unit: str | None = None,
    plus_group: bool | None = None,
    sheet: str | None = None,
    catch: TableSource | None = None,
    index: TableSource | None = None,
    use_catches: Sequence[str] | str | None = None,
    use_indices: Sequence[str] | str | None = None,
    catch_in: str | None = None,
    steepness: Given = None,
    t0: float | None = None,
    weight_exponent: float | None = None,
    f_sd: float = 0.2,
    catch_sd: float = 0.2,
    index_sd: float = 0.2,
    seed: int = defaults.SEED,
    draws: int = defaults.DRAWS,
    interval: float = defaults.INTERVAL,
) -> Result:
    """Mortality, SPR and Caddy's traffic light from lengths. A method that lacks an input is skipped.

    Args:
        table: Lengths, raw or binned, for one year or many: a file or a DataFrame.
        stock: A library stock, a stock file or a life-history table. It gives the life history, draw by draw, and adds
            the risk.
        length_type: How the fish were measured: TL, FL or PCL. Only the stock's curves of that type are used.
        sex: Whose life history to use: female, male or both. A table that has both sexes is cut to this one.
        linf: Asymptotic length (cm): a number or a distribution, as are the next five.
        k: The growth coefficient (per year).
        m: Natural mortality (per year).
        mk: M/K, in place of `m`.
        length_maturity: The length at 50% maturity (cm).
        length_maturity_95: The length at 95% maturity (cm).
        cv_linf: How L∞ varies between fish, for LB-SPR. For LIME it is the CV of length at age.
        first_length: Where selection is complete (cm). By default, the lower edge of the commonest class.
        bin_width: The width of the classes that the lengths are grouped in (cm).
        bin_labels: Whether the table's classes are named by their "mid" or "lower" length.
        sample_size: The number of fish behind each year's figures, if they are shares or raised catches.
        methods: Any of beverton_holt, length_converted, lbspr, lbb, caddy and lime. By default, all but lime.
        where: The rows to use, by the values of their columns: `{"Stock": "north"}`.
        columns: What the columns are, where their headings do not show it: `{"count": "CatchNo"}`. The keys are
            "length", "count" and "year". A count of "none" makes each row one fish.
        unit: The unit of the table's lengths. By default it is the heading's, or cm.
        plus_group: Whether the last class holds every fish from there up. By default the table shows it.
        sheet: The sheet to read, in a workbook of several.
        catch: A table of catch by year. This and the next ten are for LIME only.
        index: A table of indices of biomass by year. It may be the same table.
        use_catches: The catch series to add up. By default, all.
        use_indices: The indices to fit. By default, all.
        catch_in: "weight" or "numbers". By default it is as the heading's unit shows, or weight.
        steepness: Of the Beverton-Holt relation: a number or a distribution. By default, from the stock's life history.
        t0: The age at length 0 (years). By default, the stock's.
        weight_exponent: The power of length that gives weight. By default, the stock's, or 3.
        f_sd: The SD of the change in F from one year to the next (per year).
        catch_sd: The SD of the log catch.
        index_sd: The SD of each log index.
        seed: The same seed gives the same result.
        draws: How many random draws.
        interval: The share of draws within `lower` and `upper`.

    Returns:
        Z and F (per year), their ratios, selectivity (cm) and SPR, by method and year. `tables["lengths"]` has
        observed and fitted numbers. LIME adds `SB/SB0`, `R/R0` and `sigma_R`.

    Examples:
        >>> import refpoints
        >>> _ = refpoints.copy_example("lengths", "example")
        >>> result = refpoints.lengths("example/lengths.csv", linf=300, mk=1.5, methods="beverton_holt", draws=200)
        >>> result.analysis
        'lengths'

    References:
        Zhou et al. (2019), §3.4 and §4.2; Hordyk et al. (2016); Froese et al. (2018); Rudd & Thorson (2018).
    """
    sampling = MonteCarlo(seed, draws, interval)
    if draws > _MAX_DRAWS:
        raise InputError(f"draws is {draws:,}. For lengths, use at most {_MAX_DRAWS:,}.")
    if not 0.01 <= cv_linf <= 0.3:
        raise InputError(f"cv_linf is {cv_linf:g}. Use a share from 0.01 to 0.3; 0.1 is usual.")
    wanted = chosen_methods(methods, list(_METHODS), ["lime"])
    options = LimeOptions(
        catch, index, use_catches, use_indices, catch_in, steepness, t0, weight_exponent, f_sd, catch_sd, index_sd
    )
    if options.changed and "lime" not in wanted:
        raise InputError(f"only lime uses {', '.join(options.changed)}. Add --method lime.")
    kind = standard_word("length_type", length_type or "", "length_type")
    read = read_frequencies(
        table, "length", FrequencyOptions(sheet, where, columns, unit, plus_group, sample_size, sex, kind)
    )
    sampling.check_size(len(read.samples), "years", _MAX_YEAR_DRAWS)
    composition = compose(read, bin_width, bin_labels)
    first = composition.first_length(first_length)
    findings = Findings(sampling, DrawnStock.load(stock, sex, sampling), [*read.notes, *composition.notes])
    if first_length is not None and not np.isclose(first, first_length):
        findings.warnings.append(f"The first length was moved to the nearest edge of a class, {first:g} cm.")
    given = {"linf": linf, "k": k, "m": m, "mk": mk}
    given |= {"length_maturity": length_maturity, "length_maturity_95": length_maturity_95}
    biology = draw_growth(findings.stock, given, length_type, read.length_type, sampling)
    findings.warnings += biology.notes
    values = biology.values
    for_lime = life.own_values(values, options, linf is not None, findings) if "lime" in wanted else {}
    runnable = _runnable(wanted, values, for_lime, findings)
    if "linf" in values:
        values["linf"] = _plausible_linf(values["linf"], composition, first, read.name, findings)
    else:
        values["linf"] = np.full(draws, _linf_from_lengths(composition, values, read.name, findings))
    years = [estimators.YearOfLengths(year, composition, first, values, cv_linf, findings) for year in read.samples]
    for year in years:
        if (fish := year.counts.sum()) < _FEW_FISH:
            findings.warnings.append(f"Only {fish:.0f} fish were measured{in_year(year.year)}, which is few.")
        for method in runnable:
            if method in _METHODS:
                _METHODS[method][0](year)
    accounts, tables, diagnostics, settings = [read.account], dict[str, pd.DataFrame](), dict[str, object](), {}
    if "lime" in runnable:
        # Only this method needs JAX, which is slow to import.
        from refpoints.datalimited.lengths.lime.method import lime

        records = gather(composition, options, read.name)
        sampling.check_size(records.years.size, "years", _MAX_YEAR_DRAWS)
        tables, diagnostics = lime(records, for_lime | {"linf": values["linf"]}, years, findings)
        accounts += records.accounts
        settings = recorded(**vars(options) | {"catch": _named(catch), "index": _named(index)})
    if findings.is_empty:
        raise InputError(f"{read.name}: no method could use these lengths. {' '.join(findings.all_warnings[-3:])}")
    return findings.result(
        "lengths",
        assumptions=_assumptions(runnable),
        inputs={"table": read.name, "read": accounts},
        settings=recorded(**given, length_type=length_type, sex=sex, cv_linf=cv_linf, methods=runnable)
        | {"first_length": first, "bin_width": composition.width, "bin_labels": bin_labels, "sample_size": sample_size}
        | {"where": where, "columns": columns, "unit": unit, "plus_group": composition.plus is not None}
        | settings,
        tables={"lengths": pd.concat(map(_classes, years), ignore_index=True)} | tables,
        diagnostics={
            "samples": [{"year": year.year, "fish": float(year.counts.sum()), **year.record} for year in years],
            "median": {name: float(np.nanmedian(values[name])) for name in given if name in values},
            **diagnostics,
        },
    )


def _named(table: TableSource | None) -> str | None:
    return None if table is None else "a DataFrame" if isinstance(table, pd.DataFrame) else str(table)


def _assumptions(methods: list[str]) -> tuple[str, ...]:
    if "lime" not in methods:
        return _ASSUMPTIONS
    return (*_LIME_ASSUMPTIONS, *(_ASSUMPTIONS[1:-1] if methods == ["lime"] else _ASSUMPTIONS))


def _runnable(
    wanted: list[str], values: dict[str, FloatArray], for_lime: dict[str, FloatArray], findings: Findings
) -> list[str]:
    lacking = {method: [name for name in needs if name not in values] for method, (_, needs) in _METHODS.items()}
    lacking["lime"] = [name for name in life.NEEDS if name not in for_lime]
    lacking = {method: lacking[method] for method in wanted}
    skipped = "; ".join(f"{method} (needs {', '.join(names)})" for method, names in lacking.items() if names)
    runnable = [method for method in wanted if not lacking[method]]
    if not runnable:
        raise InputError(f"no method can run: {skipped}. Give them{', or a stock' * (not findings.stock)}.")
    if skipped:
        findings.warnings.append(f"Skipped {skipped}.")
    if "lbspr" in runnable and "length_maturity" not in values:
        findings.warnings.append("lbspr gives no SPR without length_maturity.")
    if "lbb" in runnable and "mk" not in values:
        findings.warnings.append(f"lbb took M/K as {estimators.LBB_MK} ± 10%, which may not suit a shark. Give mk.")
    return runnable


def _plausible_linf(
    linf: FloatArray, composition: Composition, first: float, name: str, findings: Findings
) -> FloatArray:
    """NaN for the draws that the fully selected fish are on average longer than."""
    pooled, edges = composition.pooled, composition.edges
    mean = np.average(midpoints(edges), weights=pooled * (edges[1:] > first))
    mend = "Check that both are in cm and of one length type."
    if (linf <= mean).all():
        raise InputError(f"{name}: the fully selected fish average {mean:.4g}, and L∞ is {linf.max():.4g}. {mend}")
    if edges[-1] < 0.15 * np.median(linf):
        raise InputError(f"{name}: the longest fish is {edges[-1]:.4g}, and L∞ is {np.median(linf):.4g}. {mend}")
    if edges[-2] > 3 * np.median(linf):
        raise InputError(
            f"{name}: the longest fish is about {edges[-1]:.4g}, over three times L∞, {np.median(linf):.4g}. "
            "Look for lengths in another unit, or a slip of typing."
        )
    if (short := float(np.mean(linf <= mean))) > 0:
        findings.warnings.append(
            f"{percent(short)} of draws were left out, since their L∞ is below the mean length, {mean:.4g} cm. {mend}"
        )
    linf = np.where(linf > mean, linf, np.nan)
    if np.nanmax(linf) > 10 * edges[-1]:
        raise InputError(f"some draws of L∞ are {np.nanmax(linf):.4g}, over ten times the longest fish. Narrow them.")
    middle = np.nanmedian(linf)
    if (longer := pooled[midpoints(edges) > middle].sum() / pooled.sum()) > 0:
        findings.warnings.append(
            f"{percent(longer)} of the fish are longer than L∞, {middle:.4g} cm. They count in the mean length and in "
            "LB-SPR, but not in the length-converted curve or LBB."
        )
    return linf


def _linf_from_lengths(composition: Composition, values: dict[str, FloatArray], name: str, findings: Findings) -> float:
    """LBB's own prior for L∞, from all years together."""
    if composition.plus is not None:
        raise InputError(
            f"{name}: the last class is a plus group, so the lengths cannot show L∞. Give --linf, or --stock."
        )
    longest, mk = composition.edges[-1], float(np.median(values.get("mk", estimators.LBB_MK)))
    counts = np.sum(list(composition.counts.values()), axis=0)
    fit = fits.fit_lbb(composition.edges, counts, 1.02 * longest, mk, 0.1, linf_cv=0.1)
    if fit is None:
        raise InputError(f"{name}: L∞ cannot be estimated from these lengths. Give --linf, or --stock.")
    linf = float(1.02 * longest * np.exp(fit.theta[3]))
    findings.warnings.append(
        f"lbb estimated L∞ from the lengths as {linf:.4g} cm. That follows the longest fish, and can make F much "
        "too high. Give linf if it is known."
    )
    return linf


def _classes(year: estimators.YearOfLengths) -> pd.DataFrame:
    """Observed and fitted numbers, from the class before the shortest fish of any year."""
    table = pd.DataFrame({"length": midpoints(year.composition.edges), "count": year.counts})
    table.insert(0, "year", pd.array([year.year] * len(table), "Int64"))
    for method, expected in year.fitted.items():
        table[method] = pd.Series(expected)
    return table.iloc[max(np.flatnonzero(year.composition.pooled)[0] - 1, 0) :]
