"""The advice on one stock: its limit and status, and what stands beside them."""

from dataclasses import dataclass, replace
from typing import Self

from refpoints.core.result import Result
from refpoints.core.summary import FIGURES
from refpoints.core.types import Record, SummaryRow
from refpoints.riskbased.evidence import EvidenceGrade
from refpoints.riskbased.limits import CRASH_CHANCE, NO_GROWTH, PRECAUTIONARY
from species.advice.analyses import StockResults
from species.advice.equilibrium import exact_status
from species.advice.status import MethodStatus, published_status, statuses
from species.advice.tiers import TieredLimit, choose_limit, life_history_limit

_ONE_GRADE_DOWN = {"good": "fair", "fair": "poor"}


@dataclass(frozen=True)
class StockAdvice:
    findings: StockResults
    limit: TieredLimit
    life_history: TieredLimit
    """The limit that life history gives, whichever leads."""
    own: list[MethodStatus]
    comparisons: list[Result]
    published: MethodStatus | None
    """The latest published status that can be used, unless it is the one that leads."""
    exact: MethodStatus | None
    """The leading status with the exact equilibrium, where that changes the verdict."""

    @classmethod
    def of(cls, findings: StockResults, limit_name: str) -> Self:
        own, comparisons = statuses(findings, findings.points.settings["interval"])
        limit = choose_limit(findings, own, limit_name)
        if exact := exact_status(findings, limit):
            reasons = ("the verdict turns on Stock Synthesis's older formula", *limit.evidence.reasons)
            limit = replace(limit, evidence=EvidenceGrade(_ONE_GRADE_DOWN[limit.evidence.grade], reasons))
        cited = map(published_status, () if limit.assessment else findings.stock.assessments)
        published = next((status for status in cited if status.category or status.size), None)
        return cls(findings, limit, life_history_limit(findings, limit_name), own, comparisons, published, exact)

    @property
    def code(self) -> str:
        return self.findings.stock.code

    @property
    def relatives(self) -> Record:
        """What was predicted for the limit from life history. Empty if nothing was."""
        return self.findings.points.diagnostics.get("relatives", {}).get(self.code, {})

    @property
    def sized(self) -> MethodStatus | None:
        """The status that gives the stock's size: the one that leads, or else a published one."""
        if self.limit.status.size:
            return self.limit.status
        status = published_status(cited) if (cited := self.findings.stock.last_sized) else None
        return self.published if status == self.published else status

    @property
    def given(self) -> MethodStatus | None:
        """The status by the user's `current_f`, where a fit leads in its place."""
        return next((one for one in self.own if one.kind == "given" and one is not self.limit.status), None)

    def row(self) -> SummaryRow:
        """A summary row. Columns named for another source are the only ones that are not the limit's own."""
        limit, status, cited = self.limit, self.limit.status, self.published or MethodStatus()
        level = 1 if limit.quantity == "F_lim" else 0
        beside = self.life_history if limit.tier in (1, 2) else None
        return {
            "stock": self.code,
            "method": limit.method,
            "quantity": limit.quantity,
            "year": limit.year,
            **{name: limit.figures.get(name) for name in FIGURES},
            "name": self.findings.stock.name,
            "tier": limit.tier,
            "basis": limit.basis,
            "source": limit.source,
            "reason": limit.reason,
            "F60%SPR": limit.f60,
            "F60%SPR source": limit.f60_source,
            "current F": status.estimate("F"),
            "F/limit": status.estimate(("F/F_msy", "F/F_lim")[level]),
            "P(F>limit)": status.passing[level] if status.passing else None,
            "risk": status.category,
            "status period": status.period,
            "status source": f"{status.source or status.name}, against {status.points}" if status.category else "",
            "ages": limit.ages,
            **{name: limit.guards.get(name) for name in (CRASH_CHANCE, PRECAUTIONARY, NO_GROWTH)},
            "evidence": limit.evidence.grade,
            "evidence reasons": limit.evidence.why,
            "F/F_crash": status.estimate("F/F_crash"),
            "depletion": status.estimate("SB/SB0"),
            "SB/SB_msy": status.estimate("SB/SB_msy"),
            "biomass period": status.biomass_period if status.size else "",
            "status": self._summed_up(),
            "F/limit, exact equilibrium": self.exact and self.exact.estimate("F/F_msy"),
            "published status": f"{in_brief(cited)} ({cited.name}; {cited.source})" if self.published else "",
            "published F/F_msy": cited.estimate("F/F_msy"),
            "published depletion": cited.estimate("SB/SB0"),
            "life-history limit": beside and beside.figures.get("estimate"),
            f"life-history {CRASH_CHANCE}": beside and beside.guards.get(CRASH_CHANCE),
            **self._predicted(),
        }

    def _predicted(self) -> Record:
        """For the limit from life history, whether or not that leads."""
        if not self.findings.points.settings.get("fill_from_relatives"):
            return {}
        names = ", ".join(self.relatives.get("predicted", ()))
        return {
            "predicted": names,
            "predicted from": names and self.relatives["relatives"],
            "measure first": names and self.relatives["measure_first"],
        }

    def _summed_up(self) -> str:
        """The risk from fishing is never given without the stock's size, where any source knows that."""
        status, sized = self.limit.status, self.sized
        risk = status.category and f"{status.category} risk" + (
            f" ({self.exact.category} by the exact formula)" if self.exact else ""
        )
        size = given = ""
        if self.given:
            given = f"your F of {self.given.estimate('F'):.3g}: {self.given.category} risk by life history"
        if sized:
            size = sized.size + during(sized.biomass_period) * (sized.biomass_period != status.period)
            size += f" ({sized.name.partition(':')[0]})" * (sized is not status)
        return "; ".join(filter(None, (risk, size, given)))

    def comparison_rows(self) -> list[SummaryRow]:
        """Every status, the published ones with their history."""
        assessments = self.findings.stock.assessments
        cited = [(published_status(one), " ".join(filter(None, (one.suspect, one.note)))) for one in assessments]
        return [
            {"stock": self.code, "method": status.name, "period": status.period, "F": status.estimate("F")}
            | {"basis": status.basis, "against": status.points, "source": status.source}
            | {"F/F_msy": status.estimate("F/F_msy")}
            | {name: status.figures.get("F/F_msy", {}).get(name) for name in ("lower", "upper")}
            | {"F/F_lim": status.estimate("F/F_lim"), "F/F_crash": status.estimate("F/F_crash")}
            | dict(zip(("P(F>F_msy)", "P(F>F_lim)", "P(F>F_crash)"), status.passing or (None,) * 3, strict=True))
            | {"risk": status.flaw or status.category, "depletion": status.estimate("SB/SB0")}
            | {
                "SB/SB_msy": status.estimate("SB/SB_msy"),
                "biomass period": status.biomass_period if status.size else "",
            }
            | {"published": status.kind == "published", "note": note}
            for status, note in [*((status, "") for status in self.own), *cited]
            if status.figures or status.flaw
        ]


def in_brief(status: MethodStatus) -> str:
    """Such as "low risk in 2017–2019, F/F_msy 0.43; at 1.1 times its size at MSY in 2020"."""
    ratios = (
        f", {name} {status.estimate(name):.3g}"
        for name in ("F/F_msy", "F/F_lim", "F/F_crash")
        if name in status.figures
    )
    risk = status.category and f"{status.category} risk{during(status.period)}{next(ratios, '')}"
    return "; ".join(filter(None, (risk, status.size and status.size + during(status.biomass_period))))


def during(period: str) -> str:
    return f" in {period}" if period else ""
