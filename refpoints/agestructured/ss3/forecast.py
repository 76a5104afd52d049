"""The forecast file: only what bears on reference points and on the fit. Projections have their own options."""

from dataclasses import dataclass

from refpoints.agestructured.ss3 import versions
from refpoints.agestructured.ss3.draft import Draft
from refpoints.agestructured.ss3.tokens import Place, Tokens
from refpoints.core.types import Record

_FIRST_YEAR = -999
_LISTED_YEARS = -12345
_RELATIVE_F = 11


@dataclass(frozen=True)
class Forecast:
    reference: Record
    place: Place
    mortality_years: list[int]
    finds: tuple[bool, bool]
    """Whether Stock Synthesis finds the F for the SPR target, and that of the highest yield."""
    years: int = 0
    recruitment: tuple[int, float] = (0, 1.0)
    """How recruitment is set after the main deviations, and its multiplier."""


def read_forecast(tokens: Tokens, draft: Draft) -> Forecast:
    benchmarks = tokens.whole("the benchmarks option", 0, 3)
    msy = tokens.whole("the MSY option", 0, 5)
    if benchmarks and msy != 2:
        goal = "a proxy" if msy < 5 else "another goal"
        draft.note(tokens.place, f"this sets F_MSY to {goal}. Here F_msy is the F that gives the most dead catch.")
    if msy == 5:
        tokens.number("the unit of MSY")
        list(tokens.rows(4, "the fleets' costs and prices"))
    target, place = tokens.number("the SPR target"), tokens.place
    tokens.numbers(1 + (benchmarks == 3), "the biomass targets")
    years = _years(tokens, draft, 6 if draft.old else 10, "the benchmark years")
    if any(first > last for first, last in zip(years[:6:2], years[1:6:2], strict=True)):
        raise tokens.place.error("each pair of benchmark years must run from earlier to later.")
    reference: Record = {"spr_targets": list(dict.fromkeys([target, 0.4, 0.6]))}
    reference |= {"selectivity_years": years[2:4], "fleet_share_years": years[4:6]}
    shares_as_forecast = tokens.option("the basis of relative F", {1: False, 2: True})
    kind, finds = tokens.whole("the forecast option", -1, 5), (benchmarks > 0, benchmarks > 0 and msy == 2)
    if kind <= 0:
        if shares_as_forecast:
            raise tokens.place.error("relative F is to come from the forecast, but there is no forecast.")
        return Forecast(reference, place, years[:2], finds, 0 if draft.old else kind + 1)

    count = tokens.whole("the number of forecast years", 1, 1000)
    if count > 1:
        draft.note(tokens.place, "this forecast is not run. Use `refpoints project`.")
    tokens.number("the forecast's F multiplier")
    share_years = _share_years(tokens, draft)
    _control_rule(tokens, draft)
    tokens.numbers(2, "the forecast's loops")
    recruitment = tokens.whole("the forecast's recruitment option", -1, 4), tokens.number("its multiplier")
    if shares_as_forecast:
        tokens.numbers(6, "the forecast's caps and rebuilder settings")
        listed = tokens.option("the forecast's relative F", {1: False, 2: True})
        tokens.number("the catch basis")
        del reference["fleet_share_years"]
        reference |= {"fleet_shares": _shares(tokens, draft)} if listed else {"fleet_share_years": share_years}
    return Forecast(reference, place, years[:2], finds, count, (0, 1.0) if draft.old else recruitment)


def _year(code: int, draft: Draft) -> int:
    given = draft.first_year if code == _FIRST_YEAR else code if code > 0 else draft.last_year + code
    return min(max(given, draft.first_year), draft.last_year)


def _years(tokens: Tokens, draft: Draft, count: int, what: str) -> list[int]:
    return [_year(tokens.whole(what), draft) for _ in range(count)]


def _share_years(tokens: Tokens, draft: Draft) -> list[int]:
    if tokens.whole("the forecast years") != _LISTED_YEARS:
        years = _years(tokens, draft, 3 if draft.old else 5, "the forecast years")[1:3]
        tokens.numbers(int(not draft.old), "the forecast's selectivity option")
        return years
    years = [draft.last_year] * 2
    for row in tokens.rows(4, "the forecast's year ranges"):
        if row.values[0] == _RELATIVE_F:
            first, last = (int(code) for code in row.values[2:])
            years = [_year(first, draft), _year(0 if last == _FIRST_YEAR else last, draft)]
    return [years[0], max(years)]


def _control_rule(tokens: Tokens, draft: Draft) -> None:
    cutoff = tokens.numbers(3, "the control rule")[2]
    # A file's stamp may be older than the release that runs it, so a second value on the line settles the matter.
    has_level = tokens.line_goes_on or not draft.version or draft.version >= versions.PROTECTION_LEVEL
    if cutoff < 0 and has_level and not draft.old:
        tokens.number("the control rule's protection level")
    if tokens.number("the control rule's buffer") < 0 and not draft.old:
        while tokens.numbers(2, "the list of buffers")[0] >= 0:
            pass


def _shares(tokens: Tokens, draft: Draft) -> dict[str, float]:
    fisheries = [name for name, fleet in draft.fleets.items() if "catch_unit" in fleet]
    if draft.old:
        return dict(zip(fisheries, tokens.numbers(len(fisheries), "the relative F"), strict=True))
    shares = {draft.fleet(row, 1): row.values[2] for row in tokens.rows(3, "the relative F")}
    return {name: share for name, share in shares.items() if name in fisheries}
