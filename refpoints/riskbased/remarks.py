"""What is said of a stock's estimate: the doubts that could change a decision, and the routine notes."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from refpoints.core.defaults import FILL_HINT
from refpoints.core.types import SummaryRow
from refpoints.reporting.wording import listed, rounded
from refpoints.riskbased.evidence import EvidenceGrade
from refpoints.riskbased.gear import ALL_AGES
from refpoints.riskbased.history import LifeHistory
from refpoints.riskbased.limits import NO_GROWTH, PRECAUTIONARY
from refpoints.riskbased.methods import StockDraws
from refpoints.riskbased.selected_points import HIGHEST_F
from refpoints.riskbased.verdicts import precaution_sentence

WITHOUT_EULER_LOTKA = (
    "Eggs are not pups, so an egg-layer's limit rests on M alone. "
    "Its F_precautionary may be several times too high, and its risk too low"
)
ON_RELATIVES = "The limit rests on traits that were predicted from relatives, and not measured"


def doubts(drawn: StockDraws, guards: Mapping[str, float], evidence: EvidenceGrade, risk: float) -> Iterator[str]:
    """Of a stock that has a limit."""
    yield from drawn.doubts
    yield from doubts_about_risk(guards, risk)
    if evidence.grade == "poor":
        lacking = f" Euler-Lotka needs {drawn.skipped['euler_lotka']}." if "euler_lotka" in drawn.skipped else ""
        hint = fill_hint(drawn.females.history) if lacking else ""
        yield f"the evidence for its limit is poor: {evidence.why}.{lacking}{hint}"


def fill_hint(history: LifeHistory) -> str:
    """To follow a sentence on what is missing."""
    return "" if history.prediction or history.group != "chondrichthyan" else f" {FILL_HINT}"


def rest_on_relatives(stocks: Sequence[str]) -> str:
    return f"{ON_RELATIVES}: {listed(stocks, 6)}."


def rest_on_m_alone(egg_layers: Sequence[str], stocks_in_run: int) -> str:
    if stocks_in_run == 1:
        return f"{egg_layers[0]}: e{WITHOUT_EULER_LOTKA[1:]}."
    return f"{WITHOUT_EULER_LOTKA}: {listed(egg_layers, 4)}."


def doubts_about_risk(guards: Mapping[str, float], risk: float) -> Iterator[str]:
    if guards[NO_GROWTH] >= 0.5:
        yield "F_lim is not above 0: on these inputs the stock sustains no fishing. Check them."
    if guards[PRECAUTIONARY] == 0:
        yield "o" + precaution_sentence(0, risk, guards[NO_GROWTH])[1:]


def overlap_doubts(ages: str) -> Iterator[str]:
    """For an F that comes from the overlap of a range with fishing."""
    if ages != ALL_AGES:
        yield (
            f"the reference points are for {ages}, so F must be that on fully selected fish. If the fishery's "
            "selectivity is below 1 to allow for the small fish, the risk is understated: set it to 1."
        )


def skipped(drawn: StockDraws) -> str:
    return "; ".join(f"{name} (needs {lacking})" for name, lacking in drawn.skipped.items())


def routine_notes(history: LifeHistory, drawn: StockDraws, compared: Sequence[SummaryRow]) -> Iterator[str]:
    if not history.prediction and history.clues.values:
        names = dict.fromkeys(value.parameter for value in history.clues.values)
        yield f"values of {' and '.join(names)} serve only with --fill-from-relatives."
    if drawn.skipped:
        yield f"skipped {skipped(drawn)}."
    for status in ("borrowed", "assumed", "predicted"):
        if names := dict.fromkeys(value.parameter for value in history.values if value.source.status == status):
            yield f"values of {', '.join(names)} are {status}."
    if "spr" in drawn.ages and drawn.ages["spr"] != drawn.ages["combined"]:
        yield f"SPR is for {drawn.ages['spr']}, and the other methods are for {drawn.ages['combined']}."
    yield from dict.fromkeys(drawn.notes)
    for row in compared:
        if row["outside"]:
            yield (
                f"our mean {row['quantity']} by the {row['method']} method, {row['our mean']:.3f}, is outside the "
                f"published 10–90% range, {row['published 10%']:g} to {row['published 90%']:g} ({row['source']})."
            )


def depleted(size: str) -> str:
    return f"whatever the risk from today's fishing, the stock was {size}."


def gear_alone(drawn: StockDraws) -> str:
    """Empty unless the combined limit pools the gear's own points with others that are for all ages."""
    ages = {drawn.ages[method] for method in drawn.pooled}
    if len(ages) < 2 or drawn.ages.get("euler_lotka", ALL_AGES) == ALL_AGES:
        return ""
    own = max(float(np.median(drawn.points["euler_lotka"]["F_lim"])), 0)
    flat = max(0.75 * float(np.median(drawn.all_ages_r("euler_lotka"))), 0)
    return (
        "That limit is probably low for this gear, since only the Euler-Lotka method can allow for it. By that method "
        f"alone, F_lim is {'over ' * (own >= HIGHEST_F)}{rounded(own)} for this gear, and {rounded(flat)} on all ages."
    )
