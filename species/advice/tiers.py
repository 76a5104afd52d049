"""The tiered choice of a limit: Zhou et al. (2019), §2.3 and §2.7, after Clarke & Hoyle (2014)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.core.summary import FIGURES
from species.advice.analyses import FITS, StockResults
from species.advice.status import LIFE_HISTORY, NAMES, MethodStatus, published_status

LIMITS = ("F_lim", "F_msm")


@dataclass(frozen=True)
class _Choice:
    tier: int | None
    method: str
    quantity: str
    figures: Mapping[str, Any]
    basis: str
    source: str
    reason: str
    status: MethodStatus | None
    f60: float | None = None
    f60_source: str = ""


def limit_named(text: str) -> str:
    for name in LIMITS:
        if text.casefold().replace("_", "") == name.casefold().replace("_", ""):
            return name
    raise InputError(f'limit is "{text}". Use F_lim, or F_msm for the more precautionary one.')


def limit_row(findings: StockResults, own: list[MethodStatus], limit: str, interval: float) -> dict[str, Any]:
    """A stock's tier, limit and status, as one summary row with further columns."""
    setbacks: list[str] = []
    choice = (
        _from_fit(findings, own, interval, setbacks)
        or _from_publication(findings, setbacks)
        or _from_life_history(findings, own, limit, setbacks)
    )
    row: dict[str, Any] = {"stock": findings.stock.code, "method": choice.method, "quantity": choice.quantity}
    row |= {name: choice.figures.get(name) for name in FIGURES}
    status = choice.status or MethodStatus(kind="", name="")
    level = 1 if choice.quantity == "F_lim" else 0
    # A published F that was judged against other points than this row's limit must not be read against it.
    comparable = status.kind != "published" or status.source == choice.source
    return row | {
        "name": findings.stock.name,
        "tier": choice.tier,
        "basis": choice.basis,
        "source": choice.source,
        "reason": " ".join([*setbacks, choice.reason]),
        "F60%SPR": choice.f60,
        "F60%SPR source": choice.f60_source,
        "current F": status.estimate("F") if comparable else None,
        "F/limit": status.estimate(("F/F_msy", "F/F_lim")[level]),
        "P(F>limit)": status.passing[level] if status.passing else None,
        "risk": status.category,
        "status period": status.period,
        "status source": f"{status.source or status.name}, against {status.against}" if status.name else "",
    }


def _row(result: Result, quantity: str, method: str | None = None, interval: float | None = None) -> dict[str, Any]:
    rows = result.summary(interval) if result.draws else result.rows
    rows = rows[
        (rows["quantity"] == quantity) & rows["estimate"].notna() & (method is None or rows["method"] == method)
    ]
    return rows.iloc[0].to_dict() if len(rows) else {}


def _assessed(findings: StockResults, trusted: bool, why: str, fit: Result | None = None) -> dict[str, Any]:
    """The parts of a choice that turn on whether the stock-recruit relation is trusted."""
    if trusted:
        return {"tier": 1, "reason": "It is assessed, and the stock-recruit relation is trusted."}
    reason = f"It is assessed, but the stock-recruit relation is uncertain{f' ({why})' if why else ''}."
    if fit and (own := _row(fit, "F60%SPR")):
        return {"tier": 2, "reason": reason, "f60": own["estimate"], "f60_source": "the same model"}
    if spr := _row(findings.points, "F_msm", "spr"):
        source = "life history, as an instantaneous F on selected fish: not on the assessment's basis"
        return {"tier": 2, "reason": reason, "f60": spr["estimate"], "f60_source": source}
    lacking = findings.points.diagnostics["skipped"][findings.stock.code].get("spr", "selection before spawning")
    return {"tier": 2, "reason": f"{reason} F60%SPR needs {lacking}."}


def _from_fit(findings: StockResults, own: list[MethodStatus], interval: float, setbacks: list[str]) -> _Choice | None:
    for kind in FITS:
        if (fit := findings.results.get(kind)) is None:
            continue
        f_msy = _row(fit, "F_msy", interval=interval)
        if not fit.converged or not f_msy:
            setbacks.append(f"The {NAMES[kind].lower()} {'gives no F_msy' if fit.converged else 'did not converge'}.")
        elif fit.settings.get("method") == "prior":
            setbacks.append(f"The {NAMES[kind].lower()} was run on its priors alone.")
        else:
            return _Choice(
                method=kind,
                quantity="F_msy",
                figures=f_msy,
                basis=fit.f_basis or "",
                source=NAMES[kind],
                status=next((status for status in own if status.kind == kind), None),
                **_assessed(findings, kind in findings.trusted, "the stock's file does not call it trusted", fit),
            )
    return None


def _from_publication(findings: StockResults, setbacks: list[str]) -> _Choice | None:
    assessments = findings.stock.assessments
    # A stock's own fit supersedes what was published, so where it fails the limit falls a tier.
    if setbacks or not assessments:
        return None
    latest = assessments[0]
    if not latest.robust:
        setbacks.append(f"The {latest.year} assessment sets no limit{f': {latest.reason}' if latest.reason else ''}.")
        return None
    cited = next((assessment for assessment in assessments if assessment.robust and assessment.F_msy), None)
    if cited is None:
        setbacks.append(f"The {latest.year} assessment gives no F_msy.")
        return None
    tier = _assessed(findings, cited.stock_recruit == "trusted", cited.reason)
    if cited is not latest:
        tier["reason"] += f" The limit is from {cited.year}, since the {latest.year} assessment gives only ratios."
    return _Choice(
        method="assessment",
        quantity="F_msy",
        figures={"estimate": cited.F_msy},
        basis="as published",
        source=cited.source,
        status=published_status(latest),
        **tier,
    )


def _from_life_history(findings: StockResults, own: list[MethodStatus], limit: str, setbacks: list[str]) -> _Choice:
    status = next((status for status in own if status.against == LIFE_HISTORY and status.usable), None)
    published = [published_status(assessment) for assessment in findings.stock.assessments[:1]]
    status = status or next((cited for cited in published if cited.figures), None)
    if figures := _row(findings.points, limit, "combined"):
        reason = "So the limit rests on life history." if setbacks else "It has no assessment."
        return _Choice(3, "combined", limit, figures, "instantaneous", "Life history", reason, status)
    reason = "No limit can be set: M needs a maximum age, an age at maturity or a growth curve, and no r is known."
    return _Choice(None, "combined", limit, {}, "", "", reason, status)
