"""What each term did to the index (Bentley et al. 2012)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from refpoints.core.tables import normalise
from refpoints.fisherydata.cpue.index import Standard, log_index
from refpoints.fisherydata.mixed.design import term_name
from refpoints.fisherydata.mixed.expressions import AS_FACTOR
from refpoints.fisherydata.mixed.formula import Term
from refpoints.fisherydata.mixed.model import Glmm
from refpoints.fisherydata.records import RecordTable


def has_year(term: Term, year: str) -> bool:
    return bool({"year", normalise(year)} & set(map(normalise, term.columns)))


def is_year(term: Term, year: str) -> bool:
    return has_year(term, year) and len(term.columns) == 1


def has_each_year(term: Term, year: str) -> bool:
    """Whether it gives every year a fixed effect of its own."""
    bare = (node.parts[0] if node.is_call(*AS_FACTOR) and node.parts else node for node in term.variables)
    return not term.random and any(node.kind == "name" and has_year(Term((node,)), year) for node in bare)


def influence(model: Glmm, year: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By term and year, the factor by which it raised the nominal rate; and its overall size and trend."""
    part, yearly, overall = model.parts[-1], [], []
    years = part.records.numbers("year").astype(int)
    for term, values in part.contributions().items():
        if not has_year(term, year):
            shift = pd.Series(values - values.mean()).groupby(years).mean()
            yearly += [(term_name(term), *row) for row in np.exp(shift).items()]
            slope = np.polyfit(np.arange(shift.size), shift, 1)[0]
            overall.append((term_name(term), np.expm1(shift.abs().mean()), np.expm1(slope)))
    columns = ["term", "year", "influence"], ["term", "overall", "trend"]
    return pd.DataFrame(yearly, columns=columns[0]), pd.DataFrame(overall, columns=columns[1])


def steps(model: Glmm, records: RecordTable, standard: Standard) -> pd.DataFrame:
    """The index as each term is added, with the dispersion of a count held at its final value."""
    form, main, tables = model.form, model.parts[-1], []
    terms = sorted(form.formula.terms, key=lambda term: not is_year(term, standard.year))
    extras = main.laplace.predictor.split(main.best.values)[2] if form.is_count else None
    for count, term in enumerate(terms, 1):
        partial = replace(form, formula=form.formula.with_terms(*terms[:count]))
        own = model if count == len(terms) else Glmm.fit(partial, records, errors=False, extras=extras)
        figures = {"index": np.exp(log_index(own, standard)), "log_likelihood": own.log_likelihood}
        label = "+ " * (count > 1) + term_name(term)
        tables.append(pd.DataFrame({"step": label, "year": standard.years, **figures, "converged": own.converged}))
    return pd.concat(tables, ignore_index=True)
