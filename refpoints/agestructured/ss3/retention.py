"""The control file's retention and discard mortality."""

import math
from dataclasses import replace

from refpoints.agestructured.settings.discarding import DiscardMortality, Retention
from refpoints.agestructured.ss3 import versions
from refpoints.agestructured.ss3.draft import checked
from refpoints.agestructured.ss3.lines import Control, Line
from refpoints.agestructured.ss3.tokens import Row, choose
from refpoints.core.types import Record

_RISING = ("inflection", "width", "logit", "male_offset")
_FALLING = ("falling_inflection", "falling_width", "falling_male_offset")
_DEATHS = ("inflection", "width", "share", "male_offset")
_LINES = {0: 0, 1: 4, 2: 8, 4: 11}
_STEP = 1e-9
"""The width of a curve that is given as 0, and is a step."""
_LOGIT_BOUND = 10


def count_lines(row: Row) -> int:
    """Of a row of selectivity patterns. A negative option mirrors another fleet."""
    code = max(row.whole(1, "the discard option", -1000, 4), 0)
    return choose(code, "the discard option", row.place, _LINES, {3: "a fleet that discards all its catch"})


def add_retention(control: Control, name: str, row: Row, lines: list[Line], *, by_age: bool) -> None:
    draft, code = control.draft, int(row.values[1])
    fleet = draft.fleets[name]
    if not code:
        return
    # Stock Synthesis leaves retention at age out of the catch of such a fleet, but not out of its samples.
    if by_age and (fleet.keys() & {"selectivity", "retention"} or draft.old or code < 0):
        row.place.refuse("retention at age that is mirrored, or that goes with selectivity or retention at length")
    if by_age and not draft.old and draft.is_before(versions.CORRECT_RETENTION_AT_AGE):
        draft.note(
            row.place,
            "before 3.30.24, Stock Synthesis left dead discards at age out of F. Here they count, so the two differ.",
        )
    if code < 0:
        source = draft.fleet(row, 1)
        if "retention" not in draft.fleets[source] and not row.place.refused:
            raise row.place.error(f'the retention mirrors "{source}", which must come earlier and have one.')
        fleet["retention"] = {"fleet": source}
        if "discard_mortality" in draft.fleets[source]:
            draft.note(row.place, "as in Stock Synthesis, every discard of a fleet that mirrors a retention dies.")
    elif lines:
        keys = _RISING + _FALLING * (code == 4)
        kept = dict(zip(keys, lines, strict=False))
        kept = {"share" if key == "logit" and draft.old else key: line for key, line in kept.items()}
        if not draft.old and kept["logit"].low >= 0:
            kept["logit"] = _as_logit(control, kept["logit"])
        fleet["retention"] = checked(
            Retention, _table(control, kept) | ({"by": "age"} if by_age else {}), lines[0].place
        )
        if deaths := lines[len(keys) :]:
            table = _table(control, dict(zip(_DEATHS, deaths, strict=True)))
            fleet["discard_mortality"] = checked(DiscardMortality, table, deaths[0].place)
    if name in draft.indexed and "retention" in fleet:
        fleet["index"]["partition"] = "landed"
    if "equilibrium_catch" in fleet and draft.is_before(versions.LANDED_EQUILIBRIUM_CATCH):
        fleet["equilibrium_catch_counts"] = "dead"
        draft.note(
            row.place, "as before Stock Synthesis 3.30.22, this fleet's equilibrium catch counts dead discards too."
        )


def _table(control: Control, lines: dict[str, Line]) -> Record:
    table = {}
    for key, line in lines.items():
        if key.endswith("male_offset") and control.draft.sexes == 1:
            control.unused(line)
        elif key.endswith("width") and not line.value:
            table[key] = control.setting(replace(line, initial=_STEP, from_par=None))
        else:
            table[key] = control.setting(line)
    return table


def _as_logit(control: Control, line: Line) -> Line:
    """Stock Synthesis takes a lower bound of 0 or more to mean that the highest share kept is given as a share."""
    if line.varies:
        line.place.refuse("a time-varying highest retention whose lower bound is not below 0")
    control.draft.note(
        line.place,
        "as in Stock Synthesis, this is taken as a share and not a logit, since its lower bound is not below 0.",
    )

    def logit(share: float) -> float:
        if not line.low < share < line.high:
            return -_LOGIT_BOUND if share <= line.low else _LOGIT_BOUND
        return math.log(share / (1 - share)) if share < 1 else 999

    return replace(
        line, low=-_LOGIT_BOUND, high=_LOGIT_BOUND, initial=logit(line.initial), prior_mean=logit(line.prior_mean)
    )
