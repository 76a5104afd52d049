"""A standardised index of abundance from records of sets."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtri

from refpoints.core import defaults
from refpoints.core.calls import reproducible
from refpoints.core.errors import InputError, suggest
from refpoints.core.result import Result
from refpoints.core.tables import normalise
from refpoints.core.tables.reading import listed
from refpoints.core.types import SettingsSource
from refpoints.fisherydata.cpue import index, influence, residuals
from refpoints.fisherydata.cpue.settings import CpueSettings
from refpoints.fisherydata.inquiry import Inquiry
from refpoints.fisherydata.mixed import expressions
from refpoints.fisherydata.mixed.design import term_name
from refpoints.fisherydata.mixed.model import Glmm, ModelForm
from refpoints.fisherydata.records import RecordTable, levels_of

_MOST_FOR_STEPS = 200_000


@reproducible
def cpue(
    settings: SettingsSource,
    *,
    mcmc: bool = False,
    seed: int = defaults.SEED,
    draws: int = defaults.RECORD_DRAWS,
    interval: float = defaults.INTERVAL,
) -> Result:
    """Standardise catch rates with a mixed model, to give an index of abundance.

    Args:
        settings: A TOML file or a dict, with the `records`, a `formula` and a `family`.
        mcmc: Sample the model with NUTS, in place of the normal approximation.
        seed: The same seed gives the same result.
        draws: How many random draws of the index.
        interval: The share of draws within `lower` and `upper`.

    Returns:
        By year, the `index` and the `nominal` rate, each over its geometric mean; and the `log_likelihood`. The table
        `index` is one that `fit` takes.

    Examples:
        >>> import refpoints
        >>> _ = refpoints.copy_example("observers", "example")
        >>> list(refpoints.cpue("example/cpue.toml").tables["index"])
        ['year', 'fleet', 'index', 'se']

    References:
        Neubauer & Large (2025), §2.1.3; Bentley et al. (2012) for influence.
    """
    own = CpueSettings.read(settings)
    inquiry, form = Inquiry(own, seed, draws, interval), own.form
    records = read_sets(own, inquiry)
    model, standard = inquiry.fit(form, records, mcmc=mcmc), index.Standard.of(records, own.year, own.reference)
    _require_estimable(model, standard)
    if empty := [
        str(year) for year, log in zip(standard.years, index.log_index(model, standard), strict=True) if np.isnan(log)
    ]:
        raise InputError(f"a term makes the catch sure to be 0 in {listed(empty)}. Write {own.year} or (1|{own.year}).")
    logs, covariance, drawn = index.with_errors(model, standard, inquiry.rng("index"), draws)
    se, z, years = np.sqrt(np.diag(covariance)), ndtri(0.5 + interval / 2), standard.years
    for at, year in enumerate(years):
        inquiry.add(own.name, "index", year, np.exp(logs[at]), np.exp(drawn[:, at]))
        if not model.sampled:
            bounds = np.exp(logs[at] + np.array([-z, z]) * se[at])
            mean = np.exp(logs[at] + se[at] ** 2 / 2)
            inquiry.rows[-1] |= {"mean": mean, "sd": mean * np.sqrt(np.expm1(se[at] ** 2))}
            inquiry.rows[-1] |= {"lower": bounds[0], "upper": bounds[1]}
        inquiry.rows[-1]["se_log"] = se[at]
    for year, value in _nominal(model, records).items():
        inquiry.add(own.name, "nominal", int(year), value)
    inquiry.add(own.name, "log_likelihood", None, model.log_likelihood)
    inquiry.add(own.name, "AIC", None, 2 * (model.size - model.log_likelihood))
    checked, zeros = residuals.check(model, records, inquiry.rng("residuals"))
    inquiry.warnings += residuals.doubts(checked, zeros)
    tables = {"index": pd.DataFrame({"year": years, "fleet": own.name, "index": np.exp(logs), "se": se})}
    tables |= {"parameters": model.parameters(), "residuals": checked}
    tables["influence"], tables["influence of terms"] = influence.influence(model, own.year)
    if own.steps and len(records) <= _MOST_FOR_STEPS:
        tables["steps"] = influence.steps(model, records, standard)
    if own.compare:
        tables |= _compared(own, model, records, standard, inquiry)
    diagnostics = {"log_likelihood": model.log_likelihood, "records": len(records), "zeros": zeros, **model.chains}
    arrays = {"index_covariance": xr.Dataset({"log": (("year", "other"), covariance)}, {"year": years, "other": years})}
    for name, part in zip(("presence_covariance", "covariance")[-len(model.parts) :], model.parts, strict=True):
        names, count = part.design.names, len(part.design.names)
        cells = (("effect", "other"), part.best.covariance[:count, :count])
        arrays[name] = xr.Dataset({"fixed": cells}, {"effect": names, "other": names})
    return inquiry.result("cpue", tables, diagnostics, arrays)


def read_sets(settings: CpueSettings, inquiry: Inquiry) -> RecordTable:
    """Those that every model can use, so that their likelihoods can be compared."""
    forms = [settings.form, *(other.form for other in settings.compare.values())]
    for form in forms:
        if not any(influence.has_year(term, settings.year) for term in form.formula.terms):
            raise InputError(f'a formula needs "{settings.year}" among its terms, to give an index.')
    known = {normalise(name): name for form in forms for name in form.predictors if name not in ("year", settings.year)}
    for name in (name for name in settings.reference if normalise(name) not in known):
        raise InputError(f'the reference "{name}" is not a covariate. {suggest(name, known.values())}')
    responses = [name for form in forms for name in form.response.names()]
    names = [*responses, *(name for form in forms for name in form.predictors)]
    records = inquiry.records(names, year=settings.year, response=responses)
    if not settings.form.formula.offsets and settings.family != "binomial" and settings.form.response.kind == "name":
        inquiry.warnings.append(
            "The formula has no offset. Unless a term is the effort, all records are taken to have the same."
        )
    years, terms = records.labels("year"), settings.form.formula.terms
    terms += settings.form.zeros.terms if settings.presence and settings.form.zeros else ()
    if any(influence.has_each_year(term, settings.year) for term in terms):
        caught = np.bincount(years.codes, settings.form.observed(records).y)[years.codes] > 0
        if empty := levels_of(years[~caught]):
            inquiry.warnings.append(
                f"There is no catch in {listed(empty)}, so the index has no value then. Leaving out such years can "
                f"hide a decline. (1|{settings.year}) in place of {settings.year} keeps them."
            )
            records = inquiry.keep(records, caught, "a year with no catch")
    if len(levels_of(records.labels("year"))) < 2:
        raise InputError(f"{records.name}: an index needs two years or more with a catch.")
    return records


def _require_estimable(model: Glmm, standard: index.Standard) -> None:
    for name, terms in (item for part in model.parts for item in part.design.aliased.items()):
        if terms[1:] and len(terms[0].variables) == 1 and any(influence.has_year(own, standard.year) for own in terms):
            others = listed([term_name(term) for term in terms[1:]])
            raise InputError(
                f"the design is rank-deficient: {name} cannot be told apart from {others}, "
                "so any index would be arbitrary. Drop that term, or make it a random intercept."
            )
    if any(part.design.aliased or part.separated or part.inflation for part in model.parts) or len(model.parts) > 1:
        for records in standard.by_year():
            model.require_known(records, "any index would be arbitrary")


def _nominal(model: Glmm, records: RecordTable) -> Mapping[int, float]:
    effort = model.data.trials * np.exp(sum(expressions.numbers(node, records) for node in model.form.formula.offsets))
    sums = pd.DataFrame({"catch": model.data.y, "effort": effort}).groupby(records.numbers("year").astype(int)).sum()
    rates = sums["catch"] / sums["effort"]
    return (rates / np.exp(np.log(rates[rates > 0]).mean())).to_dict()


def _compared(
    settings: CpueSettings, main: Glmm, records: RecordTable, standard: index.Standard, inquiry: Inquiry
) -> dict[str, pd.DataFrame]:
    if settings.name in settings.compare:
        raise InputError(f'"{settings.name}" names the main model, so a model to compare needs another name.')
    models = {settings.name: main} | {name: Glmm.fit(own.form, records) for name, own in settings.compare.items()}
    rows, series = [], []
    for name, model in models.items():
        _require_estimable(model, standard)
        inquiry.warnings += [f'The model "{name}": {text}' for text in model.warnings() if model is not main]
        aic = 2 * (model.size - model.log_likelihood) if _alike(model.form, main.form) else np.nan
        rows.append((name, model.form.family, model.size, model.log_likelihood, aic, model.converged))
        values = np.exp(index.log_index(model, standard))
        series.append(pd.DataFrame({"model": name, "year": standard.years, "index": values}))
    table = pd.DataFrame(rows, columns=["model", "family", "parameters", "log_likelihood", "AIC", "converged"])
    table["over the best"] = table["AIC"] - table["AIC"].min()
    return {"comparison": table, "compared indices": pd.concat(series, ignore_index=True)}


def _alike(one: ModelForm, other: ModelForm) -> bool:
    """A probability and a density cannot be compared, nor can two responses."""
    return one.response == other.response and one.is_count == other.is_count
