"""The tiered choice of a limit: Zhou et al. (2019), §2.3 and §2.7, after Clarke & Hoyle (2014)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from statistics import NormalDist

from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.core.summary import FIGURES
from refpoints.core.summary import figures as figures_of
from refpoints.riskbased.evidence import EvidenceGrade
from refpoints.riskbased.limits import CRASH_CHANCE, NO_GROWTH, PRECAUTIONARY, crash_chance, precautionary_f, safeguards
from refpoints.riskbased.remarks import fill_hint
from refpoints.riskbased.stock import Assessment
from species.advice.analyses import FITS, StockResults
from species.advice.status import LIFE_HISTORY, NAMES, MethodStatus, published_status, weighted

LIMITS = ("F_lim", "F_msm")
# A species that is known only by its name may well have been assessed somewhere.
NOT_ASSESSED = ("It has no assessment.", "No assessment of it was given. Look for one.")
UNCITED_AGES = "the ages fished, which are not cited"


@dataclass(frozen=True, kw_only=True)
class TieredLimit:
    """A limit, and the status that was measured against that very limit."""

    tier: int | None
    method: str
    quantity: str
    reason: str
    figures: Mapping[str, float] = field(default_factory=dict)
    guards: Mapping[str, float] = field(default_factory=dict)
    """Those of `P(limit>F_crash)`, `F_precautionary` and `P(no growth)` that its source can give."""
    year: int | None = None
    basis: str = ""
    ages: str = ""
    source: str = ""
    evidence: EvidenceGrade = EvidenceGrade("", ())  # noqa: RUF009 (it is frozen)
    status: MethodStatus = MethodStatus()  # noqa: RUF009
    assessment: Assessment | None = None
    f60: float | None = None
    f60_source: str = ""


def limit_named(text: str) -> str:
    for name in LIMITS:
        if text.casefold().replace("_", "") == name.casefold().replace("_", ""):
            return name
    raise InputError(f'limit is "{text}". Use F_lim, or F_msm for the more precautionary one.')


def choose_limit(findings: StockResults, own: list[MethodStatus], limit: str) -> TieredLimit:
    """The user's own fit leads, then their own F, then the latest assessment, then life history alone."""
    setbacks: list[str] = []
    measured = next((status for status in own if status.against == LIFE_HISTORY and not status.flaw), None)
    choice = _from_fit(findings, own, setbacks)
    # A stock's own fit supersedes what was published, so where it fails the limit falls a tier.
    if choice is None and not setbacks and findings.stock.assessments:
        choice = _from_publication(findings, setbacks)
        if choice and measured:
            setbacks.append(f"Your own F leads, and may not be measured as the {choice.year} assessment's is.")
            if f_msy := choice.figures.get("estimate"):
                setbacks.append(f"That assessment's F_msy is {f_msy:g} ({choice.basis}).")
            choice = None
    choice = choice or life_history_limit(findings, limit, measured, bool(setbacks))
    choice = _for_selectivity(findings, choice) if choice.status.own_ages else choice
    return replace(choice, reason=" ".join([*setbacks, choice.reason]))


def _for_selectivity(findings: StockResults, choice: TieredLimit) -> TieredLimit:
    """An F by length is judged against points for its own selectivity, so those must be the limit too."""
    result, settings = findings.results["safe"], findings.points.settings
    now = result.draws.sel(year=result.diagnostics["current_year"])
    f_lim, f_crash = now["F_lim"].to_numpy(), now["F_crash"].to_numpy()
    figures = figures_of(now[choice.quantity].to_numpy().clip(0), settings["interval"])
    guards = safeguards(f_lim, f_crash, settings["risk"]) | {CRASH_CHANCE: crash_chance(figures["estimate"], f_crash)}
    return replace(choice, figures=figures, guards=guards, ages=choice.status.own_ages)


def _figures(
    result: Result, quantity: str, method: str | None = None, interval: float | None = None
) -> dict[str, float]:
    rows = result.summary(interval) if result.draws else result.rows
    wanted = (rows["quantity"] == quantity) & rows["estimate"].notna() & (method is None or rows["method"] == method)
    return rows.loc[wanted, FIGURES].iloc[0].to_dict() if wanted.any() else {}


def _assessed(findings: StockResults, choice: TieredLimit, trusted: bool, why: str, fit: Result | None) -> TieredLimit:
    """With what turns on whether the stock-recruit relation is trusted."""
    if trusted:
        reason = f"It is assessed, and the stock-recruit relation is trusted. {choice.reason}".strip()
        return replace(choice, tier=1, reason=reason, evidence=EvidenceGrade("good", ("a trusted assessment",)))
    reason = f"It is assessed, but the stock-recruit relation is uncertain{f' ({why})' if why else ''}. {choice.reason}"
    choice = replace(
        choice, reason=reason.strip(), evidence=EvidenceGrade("fair", ("uncertain stock-recruit relation",))
    )
    if fit and (own := _figures(fit, "F60%SPR")):
        return replace(choice, f60=own["estimate"], f60_source="the same model")
    if spr := _figures(findings.points, "F_msm", "spr"):
        ages = findings.points.diagnostics["ages"][findings.stock.code]["spr"]
        source = f"life history, as an instantaneous F on {ages}: not on the assessment's basis"
        return replace(choice, f60=spr["estimate"], f60_source=source)
    lacking = findings.points.diagnostics["skipped"][findings.stock.code].get("spr", "selection before spawning")
    return replace(choice, reason=f"{choice.reason} F60%SPR needs {lacking}.")


def _from_fit(findings: StockResults, own: list[MethodStatus], setbacks: list[str]) -> TieredLimit | None:
    for kind in FITS:
        if (fit := findings.results.get(kind)) is None:
            continue
        f_msy = _figures(fit, "F_msy", interval=findings.points.settings["interval"])
        if not fit.converged or not f_msy:
            setbacks.append(f"The {NAMES[kind].lower()} {'gives no F_msy' if fit.converged else 'did not converge'}.")
        elif fit.settings.get("method") == "prior":
            setbacks.append(f"The {NAMES[kind].lower()} was run on its priors alone.")
        else:
            status = next((status for status in own if status.kind == kind), MethodStatus())
            choice = TieredLimit(
                tier=2,
                method=kind,
                quantity="F_msy",
                reason="",
                figures=f_msy,
                guards=_guards_of_fit(fit, f_msy["estimate"], findings.points.settings["risk"]),
                year=int(status.period) if status.period else None,
                basis=fit.f_basis or "",
                ages=_ages_fished(fit),
                source=NAMES[kind],
                status=status,
            )
            return _assessed(
                findings, choice, kind in findings.trusted, "the stock's file does not call it trusted", fit
            )
    return None


def _ages_fished(fit: Result) -> str:
    """Those at which females meet half or more of the highest F, in the last year with any fishing."""
    if "selectivity" not in fit.arrays or not (f := fit.arrays["population"]["F"]).any():
        return "the fished stock as a whole" if fit.analysis == "production" else "the ages fished in the model"
    f, curves = f[f.sum("fleet") > 0][-1], fit.arrays["selectivity"]
    patterns = curves["pattern_used"].sel(year=f["year"], fleet=f["fleet"]).to_numpy()
    selected = f.to_numpy() @ curves["at_age"].to_numpy()[patterns, 0]
    ages = curves["age"].to_numpy()[selected >= selected.max() / 2]
    return f"mainly ages {ages[0]} {'and older' if ages[-1] == curves['age'][-1] else f'to {ages[-1]}'}"


def _guards_of_fit(fit: Result, limit: float, risk: float) -> dict[str, float]:
    """From the draws, or at an optimum from the lognormal that its intervals use."""
    guards = {}
    if "F_lim" in fit.draws:
        values, weights = weighted(fit.draws["F_lim"])
        guards[PRECAUTIONARY] = precautionary_f(values, risk, weights)
        # Where the curve has no finite F_crash, no F passes it.
        guards[CRASH_CHANCE] = crash_chance(limit, *weighted(fit.draws["F_crash"])) if "F_crash" in fit.draws else 0.0
        return guards
    logs = {
        name: NormalDist(math.log(row["estimate"]), math.sqrt(math.log1p((row["sd"] / row["estimate"]) ** 2)))
        for name in ("F_lim", "F_crash")
        if (row := _figures(fit, name)) and row["sd"] > 1e-7 * row["estimate"] > 0
    }
    if "F_lim" in logs:
        guards[PRECAUTIONARY] = math.exp(logs["F_lim"].inv_cdf(risk))
    return guards | ({CRASH_CHANCE: logs["F_crash"].cdf(math.log(limit))} if "F_crash" in logs and limit > 0 else {})


def _from_publication(findings: StockResults, setbacks: list[str]) -> TieredLimit | None:
    latest, *earlier = findings.stock.assessments
    status = published_status(latest)
    if not latest.accepted:
        setbacks.append(f"The {latest.year} assessment was not accepted for advice{_because(latest.reason)}.")
    elif not latest.robust or latest.suspect:
        setbacks.append(f"The {latest.year} assessment sets no limit{_because(latest.reason)}.")
        setbacks += [f"Its figures are suspect, and give no status. {latest.suspect}"] * bool(latest.suspect)
    elif not (latest.F_msy or status.category):
        setbacks.append(f"The {latest.year} assessment gives neither F_msy nor a ratio to it.")
    if setbacks:
        return None
    reason = (
        "" if latest.F_msy else f"Only ratios are cited from the {latest.year} assessment, so the limit has no value."
    )
    valued = (one for one in earlier if one.F_msy and one.robust and one.accepted and not one.suspect)
    if reason and (last := next(valued, None)):
        reason += (
            f" The {last.year} assessment's F_msy, {last.F_msy:g} ({last.F_unit or 'as published'}), is superseded."
        )
    choice = TieredLimit(
        tier=2,
        method="assessment",
        quantity="F_msy",
        reason=reason,
        figures={"estimate": latest.F_msy} if latest.F_msy else {},
        year=latest.year,
        basis=status.basis,
        ages=UNCITED_AGES,
        source=latest.source,
        status=status,
        assessment=latest,
    )
    return _assessed(findings, choice, latest.stock_recruit == "trusted", latest.reason, None)


def _because(reason: str) -> str:
    return f": {reason}" if reason else ""


def life_history_limit(
    findings: StockResults, limit: str, status: MethodStatus | None = None, fallen: bool = False
) -> TieredLimit:
    """`fallen` says that a higher tier was tried first."""
    points, code = findings.points, findings.stock.code
    if "limits" not in points.tables:
        reason = "No limit can be set: M needs a maximum age, an age at maturity or a growth curve, and no r is known."
        reason += fill_hint(findings.stock)
        return TieredLimit(tier=None, method="combined", quantity=limit, reason=reason)
    figures = {name: max(value, 0.0) for name, value in _figures(points, limit, "combined").items()}
    guards = {name: float(points.tables["limits"].loc[0, name]) for name in (PRECAUTIONARY, CRASH_CHANCE, NO_GROWTH)}
    guards[CRASH_CHANCE] = crash_chance(
        figures["estimate"], points.draws["F_crash"].sel(approach="combined").to_numpy().ravel()
    )
    evidence = points.diagnostics["evidence"][code]
    return TieredLimit(
        tier=3,
        method="combined",
        quantity=limit,
        reason="So the limit rests on life history." if fallen else NOT_ASSESSED["predicted" in points.tables],
        figures=figures,
        guards=guards,
        basis="instantaneous",
        ages=points.diagnostics["ages"][code]["combined"],
        source="Life history, with predicted traits" if "predicted" in points.tables else "Life history",
        evidence=EvidenceGrade(evidence["grade"], tuple(evidence["reasons"])),
        status=status or MethodStatus(),
    )
