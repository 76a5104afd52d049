"""A stock's advice in sentences that can be read aloud."""

import math

from refpoints.reporting.wording import chance, rounded, with_interval
from refpoints.riskbased.limits import CRASH_CHANCE, NO_GROWTH, PRECAUTIONARY
from refpoints.riskbased.verdicts import NO_FISHING, crash_sentence, precaution_sentence
from species.advice.status import RATIOS, MethodStatus
from species.advice.stock_advice import StockAdvice, during, in_brief
from species.advice.tiers import TieredLimit

_MEANINGS = {
    "low": "there is no overfishing",
    "medium": "there is overfishing",
    "high": "this can drive the stock very low",
    "extreme": "the stock cannot persist at this rate",
}


def status_verdict(advice: StockAdvice) -> str:
    """How the stock stands: its size first where that is the graver news, and both answers where there are two."""
    limit, sized = advice.limit, advice.sized
    size = ""
    if sized:
        by = "" if sized is limit.status and not sized.is_depleted else f", by {_named(sized)}"
        size = f"The stock was {sized.size}{during(sized.biomass_period)}{by}."
    fishing = [_fishing(limit, named=not (sized is limit.status and sized.is_depleted)), _exact(advice)]
    sentences = [size, *fishing] if sized and sized.is_depleted else [*fishing, size]
    if given := advice.given:
        f = rounded(given.estimate("F"))
        sentences.append(f"The F that you gave, {f}, is not the fit's. By life history, its risk is {given.category}.")
    if (cited := advice.published) and cited.category:
        found, _, its_size = in_brief(cited).partition("; ")
        found += f", with the stock {its_size}" if its_size and cited is not sized else ""
        sentences.append(f"For comparison, {_named(cited)} found {found}.")
    return " ".join(filter(None, sentences))


def limit_verdict(advice: StockAdvice) -> str:
    limit, settings = advice.limit, advice.findings.points.settings
    if limit.tier is None:
        return limit.reason
    if limit.figures:
        filled = advice.relatives.get("verdict", "") if limit.tier == 3 else ""
        opening = (
            "As a first guide, the limit is"
            if filled and limit.evidence.grade == "poor"
            else "The recommended limit is"
        )
        stated = _stated(limit, settings["interval"], settings["risk"], opening, _gear_alone(advice))
        return " ".join(filter(None, (stated, _other_selectivity(advice), filled)))
    text = f"The limit is the F_msy of the {limit.year} assessment, of which only ratios are cited."
    if over := limit.status.estimate("F/F_msy"):
        change = f"{abs(1 / over - 1):.0%} {'below' if over > 1 else 'above'}"
        text += f" It is {change} the fishing mortality{f' of {limit.status.period}' * bool(limit.status.period)}."
    if advice.life_history.tier:
        opening = "For an F measured in another way, such as by SAFE, life history gives"
        text += f" {_stated(advice.life_history, settings['interval'], settings['risk'], opening)}"
        text += f" {advice.relatives.get('verdict', '')}".rstrip()
    return text


def _gear_alone(advice: StockAdvice) -> str:
    pooled = advice.limit.tier == 3 and not advice.limit.status.own_ages
    return advice.findings.points.tables["limits"].loc[0, "gear alone"] if pooled else ""


def _other_selectivity(advice: StockAdvice) -> str:
    """Why the limit is not the one in the report's part on life history."""
    limit, other = advice.limit, advice.life_history
    if not limit.status.own_ages or not other.figures or other.ages == limit.ages:
        return ""
    return (
        f"This limit is for the lengths that SAFE's fisheries took{during(limit.status.period)}, and holds only while "
        f"they keep their shares. On {other.ages}, {other.quantity} is {rounded(other.figures['estimate'])}: "
        "do not compare SAFE's F with that."
    )


def _stated(limit: TieredLimit, interval: float, risk: float, opening: str, gear: str = "") -> str:
    if limit.figures["estimate"] <= 0:
        return f"{opening} 0. {NO_FISHING}"
    is_rate = limit.assessment is None or limit.assessment.is_rate
    value = with_interval(limit.figures, interval, "per year" if is_rate else "")
    basis = "" if limit.tier == 3 else f" (basis of F: {limit.basis})"
    source = f", from the {limit.year} assessment" if limit.assessment else ""
    sentences = [f"{opening} {limit.quantity}, {value}, on {limit.ages}{basis}{source}."]
    if CRASH_CHANCE in limit.guards:
        sentences.append(crash_sentence(limit.guards[CRASH_CHANCE]))
    else:
        sentences.append("Its source gives no error, so the chance that it passes F_crash is not known.")
    sentences += [gear] * bool(gear)
    if (safe := limit.guards.get(PRECAUTIONARY, math.nan)) >= limit.figures["estimate"]:
        sentences.append(f"Its chance of passing F_lim is under {100 * risk:g}%.")
    elif not math.isnan(safe):
        sentences.append(precaution_sentence(safe, risk, limit.guards.get(NO_GROWTH, 0)))
    return " ".join(sentences)


def _named(status: MethodStatus) -> str:
    return "SAFE" if status.kind == "safe" else f"the {status.name.partition(':')[0].lower()}"


def _fishing(limit: TieredLimit, *, named: bool) -> str:
    status = limit.status
    if not status.category:
        return "Current fishing mortality has not been measured against this limit." if limit.tier else ""
    level = 1 if limit.quantity == "F_lim" else 0
    name = next(name for name in (RATIOS[level], *RATIOS) if name in status.figures)
    point, ratio = (
        f"the limit, {limit.quantity}" if name == RATIOS[level] else name[2:],
        status.figures[name]["estimate"],
    )
    size = "beyond any multiple of" if math.isinf(ratio) else f"{ratio:.3g} times"
    f = status.estimate("F")
    subject = "The fishing mortality that you gave" if status.kind == "given" else "Fishing mortality"
    text = f"{subject}{during(status.period)}{'' if f is None else f', {rounded(f)},'} was {size} {point}"
    text += f" on {status.own_ages}" * bool(status.own_ages)
    text += f", by {_named(status)}" if named and status.kind != "given" else ""
    if not status.passing:
        return f"{text}. The risk is {status.category}: {_MEANINGS[status.category.split()[0]]}."
    chances = (
        f"of being past the limit is {chance(status.passing[level])}, and past F_crash {chance(status.passing[2])}"
    )
    return f"{text}. The risk is {status.category}: the chance {chances}."


def _exact(advice: StockAdvice) -> str:
    if (exact := advice.exact) is None:
        return ""
    figures = f"F would be {'about ' * bool(advice.limit.assessment)}{exact.estimate('F/F_msy'):.2f} times F_msy"
    if f_msy := exact.estimate("F_msy"):
        figures += f" ({rounded(f_msy)} per year), the stock {exact.estimate('SB/SB_msy'):.2g} times its size at MSY"
    return (
        "That rests on an equilibrium formula which Stock Synthesis has since corrected. With the exact one, "
        f"{figures}, and the risk from fishing {exact.category}."
        + " The stock is depleted either way."
        * advice.limit.status.is_depleted
    )
