"""Stock status from catches and priors, for one stock or for those of CMSY's files."""

from collections.abc import Sequence
from dataclasses import asdict

from refpoints.core import defaults
from refpoints.core.calls import reproducible
from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.core.tables import TableSource, Where
from refpoints.datalimited.biology import DrawnStock, Given, MonteCarlo, chosen_methods
from refpoints.datalimited.catch_only.cmsy_files import CmsyFiles
from refpoints.datalimited.catch_only.estimation import AssumedStock, estimate_stock
from refpoints.datalimited.catch_only.methods import SurplusCurve
from refpoints.datalimited.catch_only.priors import ByYear, final_by_rule, given_priors
from refpoints.datalimited.catch_only.stocks import estimate_many, estimate_one
from refpoints.datalimited.findings import Findings
from refpoints.datalimited.series import Choice, read_catch, source_name
from refpoints.riskbased.stocks import StockSource


@reproducible
def catch_only(
    table: TableSource,
    *,
    id_file: TableSource | None = None,
    stock: StockSource | None = None,
    sex: str = "both",
    r: Given = None,
    depletion: ByYear = None,
    b_over_bmsy: ByYear = None,
    f_over_fmsy: ByYear = None,
    initial_depletion: Given = None,
    curve: str = "schaefer",
    bmsy_over_k: float | None = None,
    methods: Sequence[str] | str | None = None,
    first_year: int | None = None,
    last_year: int | None = None,
    use_catches: Sequence[str] | str | None = None,
    where: Where | None = None,
    sheet: str | None = None,
    seed: int = defaults.SEED,
    draws: int = defaults.DRAWS,
    interval: float = defaults.INTERVAL,
) -> Result:
    """MSY, biomass and F from catches and an assumed depletion, by Catch-MSY and OCOM.

    Args:
        table: Catch by year: a file or a DataFrame.
        id_file: CMSY's ID file, which gives each stock's years and priors. `table` is then CMSY's catch file, and
            `where` chooses among the stocks. Of several, one with a fault is left out and listed.
        stock: A library stock, a stock file or a life-history table. It gives r from its F_msm, draw by draw, and adds
            the risk.
        sex: Whose life history to use: female, male or both.
        r: The prior of the growth rate (per year): a number or a distribution.
        depletion: The prior of B/K at the start of the last year, or a dict of priors by year.
        b_over_bmsy: The same for B/B_msy.
        f_over_fmsy: The same for F/F_msy.
        initial_depletion: The prior of B/K at the start of the first year.
        curve: schaefer, fox, pella_tomlinson or fletcher_schaefer.
        bmsy_over_k: The peak of the last two curves, as a share of K.
        methods: catch_msy or ocom. By default, both.
        first_year: Earlier years are left out.
        last_year: Later years are left out.
        use_catches: The series to add up. By default, those that are clearly catches.
        where: The rows to use, by the values of their columns: `{"Stock": "north"}`.
        sheet: The sheet to read, in a workbook of several.
        seed: The same seed gives the same result.
        draws: How many random draws.
        interval: The share of draws within `lower` and `upper`.

    Returns:
        K, MSY and B_msy in the unit of the catch, and by year B/K and F, a harvest rate (per year), with their
        ratios to MSY. `tables["priors"]` counts the draws that each prior removed. Of several stocks, no draws are
        kept, and `tables["stocks"]` has a row for each.

    Examples:
        >>> import refpoints
        >>> _ = refpoints.copy_example("catch-only", "example")
        >>> result = refpoints.catch_only("example/catch.csv", r=0.1, depletion=0.4, methods="ocom", draws=200)
        >>> result.analysis
        'catch_only'

    References:
        Martell & Froese (2013); Zhou et al. (2017); Froese et al. (2017).
    """
    sampling, wanted = MonteCarlo(seed, draws, interval), chosen_methods(methods, ["catch_msy", "ocom"])
    shape = SurplusCurve.named(curve, bmsy_over_k)
    choice = Choice(first_year, last_year, use_catches, where=where)
    given = {"depletion": depletion, "b_over_bmsy": b_over_bmsy, "f_over_fmsy": f_over_fmsy}
    inputs, settings = {"table": source_name(table)}, {"sex": sex, **asdict(choice)}
    if id_file is not None:
        _refuse_with_id_file(shape, **given, **asdict(choice), r=r, initial_depletion=initial_depletion)
        files = CmsyFiles(table, id_file, where, sheet)
        inputs["id_file"] = source_name(id_file, "ID")
        if len(files.stocks) == 1:
            return estimate_one(files, wanted, sampling, DrawnStock.load(stock, sex, sampling), inputs, settings)
        if stock is not None:
            mend = f'To choose a stock of the ID file, use --where "Stock={files.stocks[0]}".'
            raise InputError(f"--stock gives the life history of one stock. {mend}")
        return estimate_many(files, wanted, sampling, inputs, settings)
    series, read = read_catch(table, choice, sheet)
    findings = Findings(sampling, DrawnStock.load(stock, sex, sampling), list(series.notes))
    priors = given_priors(given, series)
    if all(prior.opens(series) for prior in priors):
        final, warning = final_by_rule(series)
        priors.append(final)
        findings.warnings.append(warning)
    assumed = AssumedStock(source_name(table), series, r, initial_depletion, priors)
    return estimate_stock(assumed, shape, wanted, findings, {**inputs, "read": read}, settings)


def _refuse_with_id_file(curve: SurplusCurve, **given: object) -> None:
    if curve.name != "schaefer":
        raise InputError(f"an ID file's r is that of the Schaefer curve, and would give {curve.name} another F_msy.")
    for name, value in given.items():
        if value is not None and name != "where":
            raise InputError(
                f"{name} cannot be given with an ID file, which sets the years and the priors of the catch ct. "
                'Change the ID file, or leave it out and choose one stock with --where "Stock=NAME".'
            )
