"""The control file's stock-recruit relation and deviations."""

import math
from dataclasses import replace
from itertools import pairwise

from refpoints.agestructured.settings.biology import RecruitmentDeviations, RecruitmentSettings
from refpoints.agestructured.ss3 import variation, versions
from refpoints.agestructured.ss3.draft import checked
from refpoints.agestructured.ss3.lines import Control, Line
from refpoints.agestructured.ss3.tokens import Place, choose
from refpoints.core.types import Record

_FORMS = {2: ("ricker", ["beta"]), 3: ("beverton_holt", ["steepness"]), 7: ("survival", ["z_frac", "beta"])}
_OTHER_FORMS = {
    4: "recruitment with no stock-recruit relation",
    5: "the hockey-stick relation",
    6: "the flat-topped Beverton-Holt relation",
    8: "Shepherd's relation",
    9: "the Ricker-power relation",
    10: "the Beverton-Holt relation in terms of alpha and beta",
}
_OTHER_LINES = {4: 1, 5: 2, 6: 1, 8: 2, 9: 2, 10: 3}
LAST = 99
"""The phase of the late deviations when they are to follow every other parameter."""


def read_recruitment(control: Control, settings: Record) -> None:
    tokens, code = control.tokens, control.tokens.whole("the stock-recruit option")
    form, keys = choose(code, "the stock-recruit option", tokens.place, _FORMS, _OTHER_FORMS)
    count = 2 + _OTHER_LINES.get(code, len(keys))
    lines, rho, start = (_old_lines if control.draft.old else _lines)(control, count, form)
    if control.draft.depletion_phases < 2:
        lines[0] = replace(lines[0], phase=0)
    table = {"form": form, **dict(zip(["log_r0", *keys, "sigma"], map(control.setting, lines), strict=False))}
    table |= {"equilibrium": _survival_equilibrium(control, lines[0].place)} if form == "survival" else {}
    table |= settings | start | _deviations(control, lines[-1].value, rho)
    control.draft.content["recruitment"] = checked(RecruitmentSettings, table, lines[0].place)


def _lines(control: Control, count: int, form: str) -> tuple[list[Line], Line, Record]:
    """Those of the relation and sigma, that of the autocorrelation, and the settings of the first state and regime."""
    tokens = control.tokens
    uses_steepness = tokens.option("the switch for steepness in the initial state", {0: False, 1: True})
    tokens.number("the unused stock-recruit switch")
    *lines, regime, rho = control.lines(count + 2, "SR_parm")
    control.refuse_variation([*lines, rho], "stock-recruit parameters")
    variation.read_variation(control, [*lines, regime, rho], "SR_parm", control.generate[1])
    return lines, rho, {"initial_uses_steepness": uses_steepness} | _regime(control, regime, form)


def _old_lines(control: Control, count: int, form: str) -> tuple[list[Line], Line, Record]:
    tokens, draft = control.tokens, control.draft
    *lines, link, offset, rho = control.lines(count + 3, "SR_parm", long=False)
    start: Record = {"initial_offset": control.setting(offset) or None, "initial_uses_steepness": offset.flagged}
    number, target = tokens.whole("the environmental series of recruitment", 0), tokens.whole("its target", 0, 3)
    if not number or not target:
        control.unused(link)
    elif target > 1 or form == "survival":
        tokens.place.refuse("a link from the environment to R0, steepness or pup survival")
    else:
        environment = variation.environment(control, link, number, {"effect": "add", "slope": control.setting(link)})
        if environment["first_year"] < draft.first_year:
            environment["values"][0] = 0.0
        start["regime"] = {"value": 0.0, "environment": environment}
    return lines, rho, start


def _survival_equilibrium(control: Control, place: Place) -> str:
    """That of the version which wrote the files, so that the two programs can be compared."""
    if control.draft.stamp < versions.EXACT_EQUILIBRIUM:
        return "stock_synthesis"
    control.draft.note(place, "the files are from 3.30.24.2 or later, so the equilibrium is the corrected, exact one.")
    return "exact"


def _regime(control: Control, line: Line, form: str) -> Record:
    """A block on the year before the first is how Stock Synthesis offsets the initial recruitment."""
    blocks, before = line.varying.get("blocks", []), control.draft.first_year - 1
    if line.value == 0 and not control.phase(line.phase) and not line.varying.keys() & {"deviations", "environment"}:
        years = [(block["first_year"], block["last_year"]) for block in blocks]
        if not blocks or (years == [(before, before)] and line.varying["block_effect"] != "multiply"):
            control.unused(line)
            offset = {key: value for block in blocks for key, value in block.items() if not key.endswith("_year")}
            return {"initial_offset": offset or None}
    if form == "survival":
        line.place.refuse("a regime shift with the survival-based relation")
    return {"regime": control.setting(line)}


def _deviations(control: Control, sigma: float, rho: Line) -> Record:
    tokens, draft = control.tokens, control.draft
    from_r0 = dict.fromkeys((3, 4), "recruitment deviations from R0")
    kind = tokens.option("the recruitment deviation option", {2: 2, 0: 0, 1: 1}, from_r0)
    oldest = draft.first_year - draft.max_age
    first = max(tokens.whole("the first year of main deviations"), oldest)
    last = min(tokens.whole("the last year of main deviations"), draft.last_year)
    phase, place = tokens.whole("the phase of the deviations"), tokens.place
    options: list[float] = [0, -4, 0, 1, draft.first_year - 1000, oldest, last, draft.last_year + 1, 1, 0, -5, 5, 0]
    if tokens.whole("the switch for advanced options", 0, 1):
        options = tokens.numbers(13, "the 13 advanced recruitment options")
    early, early_phase, late_phase, late_weight, *ramp, most, cycle, low, high, listed = options
    if not 0 <= listed <= 1000 or not 0 <= cycle <= 1000 or late_weight < 0:
        raise tokens.place.error("the advanced recruitment options are out of step. Look for a missing value.")
    if cycle:
        tokens.place.refuse("cycles in recruitment")
        control.lines(int(cycle), "recdev_cycle_parm")
    given = {int(year): value for year, value in (tokens.numbers(2, "a deviation") for _ in range(int(listed)))}
    if not kind:
        if early:
            place.refuse("early recruitment deviations without main ones")
        _drop_forecast(control)
        control.unused(rho)
        return {}
    last = _last_main_year(control, last, place)

    def era(section: str, start: int, end: int, own_phase: float) -> Record:
        limit = high if low == -high else [low, high]
        table = {"first_year": start, "last_year": end, "limit": limit, **control.estimation(own_phase)}
        table |= _values(control, section, range(start, end + 1), given, own_phase >= 0, place)
        if "phase" in table and any(not low <= value <= high for value in table["values"] or ()):
            draft.note(place, f"some deviations are outside their bounds, and are moved to {low:g} or {high:g}.")
            table["values"] = [min(max(value, low), high) for value in table["values"]]
        table["sum_to_zero"] = (section == "recdev1" and "phase" in table) or None
        return checked(RecruitmentDeviations, table | ({"adjust_bias": False} if most == -3 else {}), place)

    table: Record = {}
    if early:
        start = max(int(early) + first * (early < 0), oldest)
        table["early_deviations"] = era("recdev_early", start, first - 1, early_phase)
    table["deviations"] = latest = era(f"recdev{kind}", first, last, phase)
    forecast = control.forecast.years
    # Any phase above 0 is switched off there, while one of 0 would not be.
    late_phase = late_phase or int(draft.depletion_phases == 1)
    control.forecast_comes_last = bool(forecast and late_phase == 0)
    if forecast and last < draft.last_year:
        table["late_deviations"] = latest = era("Fcast_recruitments", last + 1, draft.last_year, late_phase)
        if late_phase == 0 and "phase" in latest:
            latest["phase"] = LAST
        draft.content["weights"]["late_recruitment"] = late_weight
    held = bool(forecast and not control.phase(late_phase) and not draft.old)
    if rho.value or control.phase(rho.phase):
        penalty = "stock_synthesis_fixed_forecast" if held else "stock_synthesis"
        table |= {"autocorrelation": control.setting(rho), "autocorrelation_penalty": penalty}
        if draft.old and "late_deviations" in table:
            rho.place.refuse("autocorrelated recruitment with late deviations, in a 3.24 file")
    else:
        control.unused(rho)
    future = control.values("Fcast_recruitments", forecast) or []
    before = 0.0 if held else (latest.get("values") or [0.0])[-1]
    _leave_out_forecast(control, [before, *future], sigma, 0 if draft.old else rho.value)
    if most == -1 and late_phase >= 0:
        draft.leave_out("recruitment", forecast * math.log(sigma))
    _drop_forecast(control)
    return table | {"bias_ramp": {"years": ramp, "most": most} if most not in (-1, -2, -3) else None}


def _last_main_year(control: Control, last: int, place: Place) -> int:
    """The years after it take the forecast's recruitment, which must be that of the stock-recruit relation."""
    draft, (mode, multiplier) = control.draft, control.forecast.recruitment
    moves = (
        not draft.version
        or versions.MEAN_RECRUITMENT_MOVES_DEVIATIONS <= draft.version < versions.MEAN_RECRUITMENT_IS_USED
    )
    if mode in (3, 4) and last < draft.last_year and moves:
        draft.note(
            place,
            f"the forecast uses mean recruitment, so the main deviations run to {draft.last_year} and not {last}, "
            "as in Stock Synthesis 3.30.22 and 3.30.23. Other releases use that mean in those years, which is another "
            "model.",
        )
        last = draft.last_year
    last = min(last, draft.last_fitted_year)
    if last < draft.last_year and (mode >= 2 or (mode == 1 and multiplier != 1)):
        place.refuse("the forecast's recruitment option in the years after the main deviations")
    return last


def _leave_out_forecast(control: Control, deviations: list[float], sigma: float, rho: float) -> None:
    """The penalty on the forecast's deviations, which follow the first of `deviations`. At an optimum it is 0."""
    shocks = [now - rho * before for before, now in pairwise(deviations)]
    if (
        sigma > 0
        and abs(rho) < 1
        and (cost := sum(shock**2 for shock in shocks) / (2 * sigma**2 * (1 - rho**2))) > 1e-9
    ):
        control.draft.leave_out("late_recruitment", cost)


def _drop_forecast(control: Control) -> None:
    """3.24 lists the forecast's deviations even where there is no forecast."""
    if control.par and control.draft.old:
        control.par.discard("Fcast_recruitments")


def _values(
    control: Control, section: str, years: range, given: dict[int, float], active: bool, place: Place
) -> Record:
    """The bias correction applies to deviations that are estimated or listed."""
    listed = [year in given for year in years]
    if not active and any(listed) and not all(listed):
        place.refuse("fixed recruitment deviations that are listed for only some of their years")
    values = control.values(section, len(years)) or ([given.get(year, 0.0) for year in years] if any(listed) else None)
    return {"values": values, "adjust_bias": None if active or any(listed) else False}
