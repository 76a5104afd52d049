"""What could overturn a stock's advice, the gravest first."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from refpoints.core.defaults import FILL_HINT
from refpoints.reporting.wording import chance, listed
from refpoints.riskbased.gear import ALL_AGES
from refpoints.riskbased.limits import CRASH_CHANCE, NO_GROWTH, PRECAUTIONARY
from refpoints.riskbased.relatives.accounts import ON_M_ALONE
from refpoints.riskbased.remarks import ON_RELATIVES, WITHOUT_EULER_LOTKA
from species.advice.status import LIFE_HISTORY, NAMES, MethodStatus, published_status
from species.advice.stock_advice import StockAdvice

# What a table of many stocks says of each kind, in order. The kinds that hold for any limit of a tier have no line.
_HEADLINES = {
    "unconverged": "A fit did not converge, and sets no limit",
    "depleted": "Depleted below the biomass limit, whatever the risk from today's fishing",
    "formula": "The verdict changes with Stock Synthesis's corrected equilibrium formula",
    "disagreement": "Other evidence gives another verdict on the risk",
    "lower bound": "F is a lower bound, since public effort data leave some fishing out",
    "gear": "The limit allows for the gear only in part",
    "no limit": "Too little is known for any limit",
    "predicted": ON_RELATIVES,
    "eggs": WITHOUT_EULER_LOTKA,
    "no growth": "Only no fishing holds the chance of passing F_lim to the chosen risk",
    "poor": "The evidence for the limit is poor",
    "unconfirmed": "The assessment's acceptance for advice is not confirmed",
    "suspect": "The published ratios are suspect, and give no status",
    "crash": "Fishing at the limit has over a 1 in 5 chance of passing F_crash",
}
_NOTABLE_CRASH_CHANCE = 0.2


@dataclass(frozen=True)
class Caution:
    kind: str
    stock: str
    text: str
    """Empty where the verdict itself says it."""


def cautions(advice: StockAdvice) -> list[Caution]:
    order = [*_HEADLINES, "general"]
    found = [*_of_status(advice), *_of_limit(advice)]
    return [Caution(kind, advice.code, text) for kind, text in sorted(found, key=lambda item: order.index(item[0]))]


def headlines(found: Iterable[Caution]) -> Iterator[str]:
    """A line for each kind, with the stocks that it applies to."""
    stocks: dict[str, dict[str, None]] = {kind: {} for kind in _HEADLINES}
    for caution in found:
        stocks.get(caution.kind, {})[caution.stock] = None
    for kind, own in stocks.items():
        if own:
            yield f"{_HEADLINES[kind]}: {listed(list(own))}." + f" {FILL_HINT}" * (kind == "no limit")


def _side(status: MethodStatus) -> int:
    """Below F_msy, below F_lim, or past it."""
    return {"low": 0, "medium": 1}.get(status.category.split()[0], 2)


def _of_status(advice: StockAdvice) -> Iterator[tuple[str, str]]:
    lead, results = advice.limit.status, advice.findings.results
    for kind, result in results.items():
        if not result.converged:
            yield (
                "unconverged",
                f"The {NAMES[kind].lower()} did not converge and was set aside. A sound fit may differ.",
            )
    if advice.sized and advice.sized.is_depleted:
        yield "depleted", "A limit on F stops a decline, but may not rebuild so depleted a stock in any useful time."
    elif advice.published and advice.published.is_depleted:
        yield "depleted", f"The published assessment found the stock {advice.published.size}, which your fit does not."
    if advice.exact:
        yield "formula", "The verdict on overfishing turns on Stock Synthesis's older equilibrium formula."
    # The two that repeat their assumptions are no evidence against the others.
    rivals = [status for status in advice.own if status.kind not in ("catch_only", "index_proxy")]
    rivals += [advice.published] if advice.published else []
    stock, year = advice.findings.stock, advice.limit.year if advice.limit.assessment else None
    rivals += [published_status(cited) for cited in stock.assessments if cited.year == year]
    if lead.category and (others := [one for one in rivals if one.category and _side(one) != _side(lead)]):
        found = "; ".join(f"{status.name}, {status.category} risk" for status in others)
        yield "disagreement", f"Other evidence gives another verdict. {found}."
    for cited in stock.assessments[:1] if lead.against == LIFE_HISTORY else ():
        if cited.is_usable and cited.is_rate and cited.F_msy and (over := (lead.estimate("F") or 0) / cited.F_msy) > 1:
            basis = f"as the {cited.year} assessment's is ({cited.F_unit or 'as published'})"
            yield "disagreement", f"If your F is measured {basis}, it is {over:.2g} times that assessment's F_msy."
    if lead.kind == "safe" and results["safe"].diagnostics["lower_bound"]:
        yield "lower bound", "Public effort data leave some fishing out, so F and the risk are lower bounds."
    for cited in advice.findings.stock.assessments[:1]:
        if cited.suspect:
            yield "suspect", f"The {cited.year} assessment's figures are suspect, and give no status. {cited.suspect}"
    if lead.against == LIFE_HISTORY and (share := advice.limit.guards.get(NO_GROWTH, 0)) >= 0.05 and lead.estimate("F"):
        yield (
            "general",
            f"In {chance(share)} of draws the stock cannot grow even unfished, and any F counts as extreme.",
        )


def _of_limit(advice: StockAdvice) -> Iterator[tuple[str, str]]:
    limit = advice.limit
    if limit.tier is None:
        yield "no limit", ""
        return
    if limit.tier == 3 and advice.relatives.get("predicted"):
        text = "If this species is unlike its relatives, the predicted traits and the limit will be wrong."
        sized = "max_length" in advice.relatives["known"] or advice.findings.stock.of("linf")
        yield "predicted", text + " Its maximum length was not given, and would help: add max_length." * (not sized)
    if limit.tier == 3 and ON_M_ALONE in advice.relatives.get("verdict", ""):
        yield "eggs", f"{WITHOUT_EULER_LOTKA}."
    if limit.guards.get(PRECAUTIONARY) == 0:
        doubt = f"In {chance(limit.guards[NO_GROWTH])} of draws the life history cannot replace itself even unfished"
        yield "no growth", f"{doubt}. Either the stock can bear almost no fishing, or its M or reproduction is wrong."
    if limit.tier == 3 and limit.evidence.grade != "good":
        kind = "poor" if limit.evidence.grade == "poor" else "general"
        yield kind, f"The evidence for the limit is {limit.evidence.grade}: {limit.evidence.why}."
    elif limit.evidence.grade == "poor":
        yield "poor", ""
    if limit.guards.get(CRASH_CHANCE, 0) > _NOTABLE_CRASH_CHANCE:
        yield "crash", ""
    if limit.tier == 3:
        if advice.findings.points.tables["limits"].loc[0, "gear alone"] and not limit.status.own_ages:
            yield "gear", "Only one of the pooled methods allows for the gear, so the limit and risk are cautious."
        yield "general", "A limit from life history is a first guide. It has been up to three times an assessed one."
        if limit.ages == ALL_AGES:
            yield (
                "general",
                "The limit is for a gear that takes every age. One that spares the young can bear a higher F.",
            )
    if limit.assessment and limit.assessment.accepted == "unconfirmed":
        yield "unconfirmed", f"It is not confirmed that the {limit.year} assessment was accepted for advice."
    if limit.tier == 2:
        yield "general", "The stock-recruit relation is uncertain, and F_msy depends strongly on it."
    if limit.assessment:
        yield (
            "general",
            f"The figures are cited from {limit.source}. Check them there, and look for a later assessment.",
        )
