"""The control file's F: how it is solved, and its value before the first year."""

from refpoints.agestructured.settings.fleets import Fleet
from refpoints.agestructured.settings.model import FishingSettings
from refpoints.agestructured.ss3 import versions
from refpoints.agestructured.ss3.draft import checked
from refpoints.agestructured.ss3.lines import Control
from refpoints.agestructured.ss3.tokens import choose
from refpoints.core.types import Record

_OTHER_METHODS = {1: "Pope's approximation", 2: "F as parameters"}
_ALWAYS_HYBRID = 99
_MORE_DETAIL = -9998


def read_fishing(control: Control) -> None:
    tokens, draft = control.tokens, control.draft
    f, year, place = tokens.number("the ballpark F"), tokens.whole("the ballpark year"), tokens.place
    method = tokens.whole("the F method")
    choose(method, "the F method", tokens.place, {3: "hybrid", 4: "by fleet"}, _OTHER_METHODS)
    fishing: Record = {"max_f": tokens.number("the highest F")}
    if method == 2:
        tokens.numbers(2, "the first F and its phase")
        tokens.counted(tokens.whole("the number of detailed F", -1), 6, "the detailed F")
    detailed = method == 4 and _methods_by_fleet(control)
    if method > 2:
        fishing["iterations"] = tokens.whole("the number of tuning iterations")
    if detailed:
        tokens.place.refuse("F as parameters (a list of detailed F in F method 4)")
        while tokens.row(6, "the detailed F").values[0] >= 0:
            pass
    if year >= draft.first_year and draft.old and draft.version < versions.LASTING_BALLPARK:
        draft.note(place, "the ballpark F is left out, since older releases of 3.24 used it only in the early phases.")
    elif year >= draft.first_year:
        fishing["ballpark"] = {"year": min(year, draft.last_fitted_year), "f": f}
    draft.content["fishing"] = checked(FishingSettings, fishing, tokens.place)
    _initial_f(control)


def _methods_by_fleet(control: Control) -> bool:
    """Returns whether a list of detailed F follows."""
    tokens, draft, listed = control.tokens, control.draft, set()
    while (row := tokens.row(3, "each fleet's F method")).values[0] >= 0:
        listed.add(name := draft.fleet(row, 0))
        if row.values[2] < _ALWAYS_HYBRID and "catch_unit" in draft.fleets[name]:
            row.place.refuse("F as parameters (a fleet whose phase is not 99 in F method 4)")
    unlisted = [name for name, fleet in draft.fleets.items() if "catch_unit" in fleet and name not in listed]
    if unlisted and draft.version < versions.UNLISTED_FLEETS_ARE_HYBRID:
        draft.note(
            row.place, f'"{unlisted[0]}" is not listed, so its F is hybrid, as it is from Stock Synthesis 3.30.23 on.'
        )
    return row.values[0] == _MORE_DETAIL


def _initial_f(control: Control) -> None:
    """3.24 has a line for every fishery, and holds it at 0 where there is no equilibrium catch."""
    draft = control.draft
    key = "catch_unit" if draft.old else "equilibrium_catch"
    fleets = [fleet for fleet in draft.fleets.values() if key in fleet]
    lines = control.lines(len(fleets) if draft.old else draft.counts["initial F"], "init_F", long=False)
    for fleet, line in zip(fleets, lines, strict=False):
        if "equilibrium_catch" in fleet:
            fleet["initial_f"] = control.setting(line)
            checked(Fleet, {key: fleet[key] for key in ("catch_unit", "initial_f")}, line.place)
            continue
        if line.initial > 0:
            draft.note(line.place, "as in Stock Synthesis, this initial F is 0, since there is no equilibrium catch.")
        line.initial, line.phase = 0, -1
        control.leave_out(line)
