"""The control file's stock-recruit relation and deviations."""

from refpoints.agestructured.settings.biology import RecruitmentDeviations, RecruitmentSettings
from refpoints.agestructured.ss3.draft import checked
from refpoints.agestructured.ss3.lines import Control, Line
from refpoints.agestructured.ss3.tokens import Place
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
_EQUILIBRIUM_CORRECTED = (3, 30, 24, 2)
LAST = 99
"""The phase of the late deviations when they are to follow every other parameter."""


def read_recruitment(control: Control, settings: Record) -> None:
    tokens = control.tokens
    form, keys = tokens.option("the stock-recruit option", _FORMS, _OTHER_FORMS)
    uses_steepness = tokens.option("the switch for steepness in the initial state", {0: False, 1: True})
    tokens.number("the unused stock-recruit switch")
    *lines, regime, autocorrelation = control.lines(len(keys) + 4, "SR_parm")
    control.refuse_variation([*lines, autocorrelation], "stock-recruit parameters")
    if autocorrelation.value or autocorrelation.phase > 0:
        raise autocorrelation.place.unsupported("autocorrelated recruitment")
    control.unused(autocorrelation)
    control.read_variation([regime], "SR_parm", control.generate[1])
    table = {"form": form, **dict(zip(["log_r0", *keys, "sigma"], map(control.setting, lines), strict=True))}
    table |= {"equilibrium": _survival_equilibrium(control, lines[0].place)} if form == "survival" else {}
    table |= settings | {"initial_uses_steepness": uses_steepness} | _regime(control, regime, form)
    table |= _deviations(control)
    control.draft.content["recruitment"] = checked(RecruitmentSettings, table, lines[0].place)


def _survival_equilibrium(control: Control, place: Place) -> str:
    """That of the version which wrote the files, so that the two programs can be compared."""
    if max(control.starter.version, control.tokens.version) < _EQUILIBRIUM_CORRECTED:
        return "stock_synthesis"
    control.draft.note(place, "the files are from 3.30.24.2 or later, so the equilibrium is the corrected, exact one.")
    return "exact"


def _regime(control: Control, line: Line, form: str) -> Record:
    """A block on the year before the first is how Stock Synthesis offsets the initial recruitment."""
    blocks, before = line.varying.get("blocks", []), control.draft.first_year - 1
    if line.value == 0 and not control.phase(line.phase) and "deviations" not in line.varying:
        years = [(block["first_year"], block["last_year"]) for block in blocks]
        if not blocks or (years == [(before, before)] and line.varying["block_effect"] != "multiply"):
            control.unused(line)
            offset = {key: value for block in blocks for key, value in block.items() if not key.endswith("_year")}
            return {"initial_offset": offset or None}
    if form == "survival":
        raise line.place.unsupported("a regime shift with the survival-based relation")
    return {"regime": control.setting(line)}


def _deviations(control: Control) -> Record:
    tokens, draft = control.tokens, control.draft
    from_r0 = dict.fromkeys((3, 4), "recruitment deviations from R0")
    kind = tokens.option("the recruitment deviation option", {0: 0, 1: 1, 2: 2}, from_r0)
    oldest = draft.first_year - draft.max_age
    first = max(tokens.whole("the first year of main deviations"), oldest)
    last = min(tokens.whole("the last year of main deviations"), draft.last_year)
    phase, place = tokens.whole("the phase of the deviations"), tokens.place
    options: list[float] = [0, -4, 0, 1, draft.first_year - 1000, oldest, last, draft.last_year + 1, 1, 0, -5, 5, 0]
    if tokens.whole("the switch for advanced options", 0, 1):
        options = tokens.numbers(13, "the 13 advanced recruitment options")
    early, early_phase, late_phase, late_weight, *ramp, most, cycle, low, high, listed = options
    if cycle:
        raise tokens.place.unsupported("cycles in recruitment")
    if not 0 <= listed <= 1000 or late_weight < 0:
        raise tokens.place.error("the advanced recruitment options are out of step. Look for a missing value.")
    given = {int(year): value for year, value in (tokens.numbers(2, "a deviation") for _ in range(int(listed)))}
    if not kind:
        if early:
            raise place.unsupported("early recruitment deviations without main ones")
        return {}
    mode, multiplier = control.forecast.recruitment
    if mode in (3, 4):
        last = draft.last_year
    if last < draft.last_year and (mode == 2 or (mode == 1 and multiplier != 1)):
        raise place.unsupported("the forecast's recruitment option in the years after the main deviations")

    def era(section: str, start: int, end: int, own_phase: float) -> Record:
        table = {"first_year": start, "last_year": end, "limit": max(-low, high), **control.estimation(own_phase)}
        table |= _values(control, section, range(start, end + 1), given, own_phase >= 0, place)
        table["sum_to_zero"] = (section == "recdev1" and "phase" in table) or None
        return checked(RecruitmentDeviations, table | ({"adjust_bias": False} if most == -3 else {}), place)

    table: Record = {}
    if early:
        start = max(int(early) + first * (early < 0), oldest)
        table["early_deviations"] = era("recdev_early", start, first - 1, early_phase)
    table["deviations"] = era(f"recdev{kind}", first, last, phase)
    if control.forecast.years and last < draft.last_year:
        table["late_deviations"] = era("Fcast_recruitments", last + 1, draft.last_year, late_phase)
        if late_phase == 0 and "phase" in table["late_deviations"]:
            table["late_deviations"]["phase"] = LAST
        draft.content["weights"]["late_recruitment"] = late_weight
    future = control.values("Fcast_recruitments", control.forecast.years) or []
    if any(abs(value) > 1e-3 for value in future) or (most == -1 and control.forecast.years and late_phase >= 0):
        draft.note(place, "Stock Synthesis's objective has a term for the forecast's deviations, which is left out.")
    return table | {"bias_ramp": {"years": ramp, "most": most} if most not in (-1, -2, -3) else None}


def _values(
    control: Control, section: str, years: range, given: dict[int, float], active: bool, place: Place
) -> Record:
    """The bias correction applies to deviations that are estimated or listed."""
    listed = [year in given for year in years]
    if not active and any(listed) and not all(listed):
        raise place.unsupported("fixed recruitment deviations that are listed for only some of their years")
    values = control.values(section, len(years)) or ([given.get(year, 0.0) for year in years] if any(listed) else None)
    return {"values": values, "adjust_bias": None if active or any(listed) else False}
