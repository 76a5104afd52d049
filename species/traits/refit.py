"""The model of traits, fitted to a user's own compilation."""

import json

import numpy as np
import pandas as pd

from refpoints.core.calls import reproducible
from refpoints.core.files import PathLike
from refpoints.core.result import Result
from refpoints.core.summary import summary_frame
from refpoints.core.tables import TableSource
from refpoints.reporting.wording import listed
from refpoints.riskbased.relatives.accounts import genera
from refpoints.riskbased.relatives.model import LOADINGS, RANKS, TRAITS
from species.traits.compilation import read_compilation
from species.traits.fitting import COVARIATES, TraitFit, fit_model

_FEW_SPECIES = 30


@reproducible
def fit_traits(
    table: TableSource,
    out: PathLike | None = None,
    *,
    taxonomy: TableSource | None = None,
    synonyms: TableSource | None = None,
    credit: str | None = None,
    sheet: str | None = None,
) -> Result:
    """Fit the model that predicts traits from relatives to a compilation.

    Args:
        table: A row for each value, with `species`, `parameter` and `value`. Lengths are in cm, and times in years.
        out: A folder for the model, `model.json`, and a page on the fit. Give it as `trait_model` to predict with it.
        taxonomy: A table of `order`, `family` and `genus`. By default, taxonomy.csv beside the table, or else the
            classification that ships.
        synonyms: A table of `synonym` and `species`. By default, synonyms.csv beside the table, or else ours.
        credit: The sources of the data, in a sentence. Every page that uses the model shows it.
        sheet: The sheet of a workbook.

    Returns:
        For each trait, the SD of its log among orders, families, genera, species and studies.

    Examples:
        >>> import refpoints, species
        >>> _ = refpoints.copy_example("traits", "example")
        >>> species.fit_traits("example/compilation.csv", "mine").converged
        True

    References:
        After the taxonomic model of Thorson, Munch, Cope & Gao (2017), FishLife.
    """
    compilation = read_compilation(table, taxonomy, synonyms, sheet)
    count = compilation.rows["species"].nunique()
    fit = fit_model(compilation, credit or f"The model of traits was fitted to a user's table of {count:,} species.")
    amounts = _amounts(fit)
    warnings = ["The fit did not converge. Look for values in a wrong unit."] * (not fit.converged)
    species = amounts.set_index("trait")["species"]
    species["annual_fecundity"] += species["litter_size"]
    if scarce := [name for name in TRAITS if species[name] < _FEW_SPECIES]:
        warnings.append(f"Under {_FEW_SPECIES} species have {', '.join(scarce)}, so the intervals may be too narrow.")
    if fit.without_mode:
        warnings.append(
            f"These families have no reproductive_mode: {listed(fit.without_mode)}. They were taken to breed as most "
            "of their order does, or else to bear live young. Add it for any that lay eggs."
        )
    other = (
        f"{fit.data.other_lengths:,} lengths are not of their family's usual type, and served only to convert lengths."
    )
    notes = [other] * bool(fit.data.other_lengths)
    sds = {
        rank: dict(zip(TRAITS[1:], np.sqrt(np.diag(covariance)), strict=True))
        for rank, covariance in zip((*RANKS, "species"), fit.traits.covariances, strict=True)
    } | {"study": fit.model.study_sd}
    effects = pd.DataFrame(fit.traits.coefficients, pd.Index(TRAITS[1:], name="trait"), COVARIATES)
    result = Result(
        analysis="trait_fit",
        rows=summary_frame(
            {"stock": "all", "method": level, "quantity": f"SD of ln {name}", "estimate": own[name]}
            for name in TRAITS[1:]
            for level, own in sds.items()
        ),
        tables={"data": amounts, "effects": effects.iloc[:, 1:].reset_index(), "relatives": genera(fit.model).copy()},
        diagnostics={"model": json.loads(fit.model.to_json())},
        warnings=(*warnings, *compilation.notes, *notes),
        notes=tuple(notes),
        inputs={"read": list(compilation.read)},
        converged=fit.converged,
    )
    if out is not None:
        from refpoints.reporting.folder import write_report

        write_report(result, out)
    return result


def _amounts(fit: TraitFit) -> pd.DataFrame:
    counts = fit.data.means.groupby("parameter").agg(
        species=("species", "size"), genera=("genus", "nunique"), studies=("studies", "sum")
    )
    return counts.reindex(pd.Index(LOADINGS, name="trait"), fill_value=0).reset_index()
