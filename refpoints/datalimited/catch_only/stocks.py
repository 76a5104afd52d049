"""Catch-only estimates of the stocks in CMSY's files: one in full, or many side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from refpoints.core.defaults import LEFT_OUT
from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.core.tables.reading import listed
from refpoints.datalimited.biology import DrawnStock, MonteCarlo
from refpoints.datalimited.catch_only.cmsy_files import CmsyFiles, CmsyStock
from refpoints.datalimited.catch_only.estimation import FEW_KEPT, estimate_stock, main_method
from refpoints.datalimited.catch_only.methods import SurplusCurve
from refpoints.datalimited.findings import Findings

_SCHAEFER = SurplusCurve.named("schaefer", None)
_INDEX_UNUSED = "`refpoints fit` uses an index, which is better evidence of the status"
_DEPLETED = 0.25
_LOWER_F_MSY = "CMSY lowers production and F_msy there, and these methods do not, so its F/F_msy would be higher"
_DISAGREEMENT = 0.3
_CAUTIONS = {
    "rule": "have no range for the last year, so a rule on the catches set their status",
    "index": f"have an index (bt) that was not used. {_INDEX_UNUSED}",
    "one method": "have a result by only one method, since the other found too few draws",
    "rough": f"kept fewer than {FEW_KEPT} draws, so their figures are rough. Use more draws",
    "K unbounded": "have a K that depends on its upper bound, so F may be too low",
    "methods disagree": f"have a chance of F above F_msy that differs by over {_DISAGREEMENT:.0%} between the methods",
    "depleted": f"end below a quarter of K. {_LOWER_F_MSY}",
}


def estimate_one(
    files: CmsyFiles,
    wanted: Sequence[str],
    sampling: MonteCarlo,
    life: DrawnStock | None,
    inputs: Mapping[str, object],
    settings: Mapping[str, object],
) -> Result:
    stock = files.stock(name := files.stocks[0])
    unused = [f"The catch file has an index (bt) that was not used. {_INDEX_UNUSED}."] * stock.has_index
    findings = Findings(sampling, life, [*files.notes, *stock.warnings, *unused])
    result = estimate_stock(stock.assumed, _SCHAEFER, wanted, findings, {**inputs, "read": files.accounts()}, settings)
    if result.draws["B/K"].isel(year=-1).sel(approach=main_method(result)).median() < _DEPLETED:
        result = replace(result, warnings=(*result.warnings, f"The stock ends below a quarter of K. {_LOWER_F_MSY}."))
    if life:
        return result
    return replace(result, rows=result.rows.assign(stock=name), inputs={**result.inputs, "stock": name})


def estimate_many(
    files: CmsyFiles,
    wanted: Sequence[str],
    sampling: MonteCarlo,
    inputs: Mapping[str, object],
    settings: Mapping[str, object],
) -> Result:
    """Every stock has the same seed, so its figures are those that it has alone. Draws are not kept."""
    rows, priors, overview, notes, faults = [], [], [], [], {}
    for name in files.stocks:
        try:
            stock = files.stock(name)
            findings = Findings(sampling, None, list(stock.warnings))
            result = estimate_stock(stock.assumed, _SCHAEFER, wanted, findings, {}, {})
        except InputError as error:
            faults[name] = str(error)
            continue
        rows.append(result.rows.assign(stock=name))
        priors.append(pd.DataFrame({"stock": name, **result.tables["priors"]}))
        overview.append({"stock": name} | _overview(stock, result, wanted))
        notes += [f"{name}: {warning}" for warning in result.warnings]
    if not rows:
        causes = " ".join(f"{name}: {cause}" for name, cause in list(faults.items())[:3])
        raise InputError(f"none of the {len(faults):,} stocks could be estimated. {causes}")
    stocks = pd.DataFrame(overview).sort_values("F/F_msy", ascending=False, kind="stable", ignore_index=True)
    left_out = {"left out": pd.DataFrame({"stock": list(faults), "cause": list(faults.values())})} if faults else {}
    return Result(
        analysis="catch_only_stocks",
        rows=pd.concat(rows, ignore_index=True),
        tables={"stocks": stocks, "priors": pd.concat(priors, ignore_index=True), **left_out},
        diagnostics={"assumptions": result.diagnostics["assumptions"], LEFT_OUT: faults},
        warnings=(*files.notes, *_counted(stocks), *notes),
        notes=tuple(notes),
        inputs={**inputs, "read": files.accounts()},
        settings={**settings, "methods": list(wanted), **asdict(sampling)},
        seed=sampling.seed,
        f_basis="harvest rate",
    )


def _overview(stock: CmsyStock, result: Result, wanted: Sequence[str]) -> dict[str, Any]:
    reports, final = result.diagnostics["methods"], stock.assumed.priors[-1]
    method, last = main_method(result), result.draws.isel(year=-1)
    kept = {name: last.sel(approach=name).dropna("draw", subset=["K"]) for name in reports}
    overfishing = {name: float((own["F/F_msy"] > 1).mean()) for name, own in kept.items()}
    median = kept[method].median("draw")
    applies = {
        "rule": final.source == "rule",
        "index": stock.has_index,
        "one method": len(reports) < len(wanted),
        "rough": reports[method]["kept"] < FEW_KEPT,
        "K unbounded": reports[method]["k_unbounded"],
        "methods disagree": max(overfishing.values()) - min(overfishing.values()) > _DISAGREEMENT,
        "depleted": median["B/K"] < _DEPLETED,
    }
    return {
        "species": stock.species,
        "year": final.year,
        "method": method,
        "last catch": float(stock.assumed.series.catch[-1]),
        **{quantity: float(median[quantity]) for quantity in ("MSY", "B/B_msy", "F/F_msy")},
        "P(F>F_msy)": overfishing[method],
        "P(B<B_msy)": float((kept[method]["B/B_msy"] < 1).mean()),
        "assumed B/K": "{:g} to {:g}".format(*final.distribution.support),
        "cautions": ", ".join(name for name, found in applies.items() if found),
    }


def _counted(stocks: pd.DataFrame) -> list[str]:
    found = {name: stocks["stock"][stocks["cautions"].str.contains(name)].tolist() for name in _CAUTIONS}
    return [
        f'{len(own):,} of {len(stocks):,} stocks {_CAUTIONS[name]}. They are marked "{name}": {listed(own)}.'
        for name, own in found.items()
        if own
    ]
