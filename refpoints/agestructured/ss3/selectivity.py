"""The control file's selectivity."""

from dataclasses import dataclass, replace

import numpy as np

from refpoints.agestructured.settings.fleets import FORM_PARAMETERS, SelectivitySettings
from refpoints.agestructured.ss3 import retention, samples, variation, versions
from refpoints.agestructured.ss3.draft import Draft, checked
from refpoints.agestructured.ss3.lines import Control, Line
from refpoints.agestructured.ss3.tokens import Row, choose
from refpoints.core.types import Record

_BY_LENGTH = {0: "all", 1: "logistic", 5: "mirror_range", 9: "double_logistic", 11: "range", 15: "mirror"}
_BY_LENGTH |= {24: "double_normal", 27: "spline"}
_BY_AGE = {
    0: "all",
    10: "from_age_1",
    11: "range",
    12: "logistic",
    15: "mirror",
    19: "double_logistic",
    20: "double_normal",
}
_LINES = {
    **dict.fromkeys((0, 4, 10, 15, 30, 31, 32, 33, 34), 0),
    **dict.fromkeys((1, 5, 6, 11, 12, 16, 21), 2),
    **dict.fromkeys((25, 26, 27), 3),
    **dict.fromkeys((22, 43), 4),
    42: 5,
    **dict.fromkeys((2, 3, 9, 19, 20, 23, 24), 6),
    **dict.fromkeys((7, 8, 13, 18), 8),
}
"""The lines of each pattern, before any that its special value adds."""
_OLD_INDEX_UNITS = {30: "spawning_output", 34: "depletion"}
_OLD_RECRUITMENT_INDICES = dict.fromkeys((31, 32, 33), "an index of recruitment")
_OFFSETS = {
    "logistic": ("inflection", "width", "scale"),
    "double_normal": ("peak", "log_ascending", "log_descending", "end_logit", "scale"),
}
_DOGLEG = ("bend", "at_first", "at_bend", "at_last")
_NO_LEVEL = -999
_BIN_CODE = -1000


@dataclass(frozen=True)
class _Pattern:
    fleet: str
    by_age: bool
    row: Row
    form: str
    first_age: int
    own_lines: int
    sex_keys: tuple[str, ...]

    @property
    def sex(self) -> str:
        return "male" if self.row.values[2] in (1, 3) else "female"


def read_selectivity(control: Control) -> None:
    tokens, draft = control.tokens, control.draft
    patterns = [
        _pattern(control, fleet, by_age, tokens.row(4, "each fleet's selectivity pattern"))
        for by_age in (False, True)
        for fleet in draft.fleets
    ]
    sizes = [(pattern.own_lines, retention.count_lines(pattern.row), len(pattern.sex_keys)) for pattern in patterns]
    groups = [[control.lines(count, "selparm") for count in counts] for counts in sizes]
    errors = {
        number: control.lines(1 + (kind == samples.TWEEDIE), "selparm") for number, kind in draft.dirichlet.items()
    }
    _variation(
        control, [line for lines in (*(own for group in groups for own in group), *errors.values()) for line in lines]
    )
    for pattern, (own, retained, by_sex) in zip(patterns, groups, strict=True):
        curve = _curve(control, pattern, own) if pattern.form else {}
        curve |= _by_sex(control, pattern, curve, by_sex) if pattern.form else {}
        curve = checked(SelectivitySettings, curve, own[0].place if own else pattern.row.place)
        if curve != {"form": "all"}:
            draft.fleets[pattern.fleet]["age_selectivity" if pattern.by_age else "selectivity"] = curve
        retention.add_retention(control, pattern.fleet, pattern.row, retained, by_age=pattern.by_age)
    for name, place in draft.unselective.items():
        if name in draft.sampled and "selectivity" in draft.fleets[name]:
            place.refuse("an index unit of 30 or more on a fleet that has samples and a size selectivity")
    _dirichlet(control, {number: lines[0] for number, lines in errors.items()})
    if not draft.old and tokens.refuse_any(
        "the switch for 2D selectivity", "two-dimensional autoregressive selectivity"
    ):
        while (row := tokens.row(11, "the settings of 2D selectivity")).values[0] >= 0:
            youngest, oldest, last_sigma, correlated = row.values[3:7]
            count = min(max(last_sigma, youngest), oldest) - youngest + 1 + 2 * (correlated == 1)
            control.lines(int(count), "selparm", long=False)


def _variation(control: Control, lines: list[Line]) -> None:
    if not control.draft.old:
        variation.read_variation(control, lines, "selparm", control.generate[4])
        return
    variation.read_old_variation(control, lines, "selparm")
    variation.read_old_deviations(control, lines, "selparm")
    if any(line.variation[0] or line.variation[1] or line.variation[5] > 0 for line in lines):
        variation.check_old_method(control.tokens.whole("the method of time variation", 1, 3), lines)


def _dirichlet(control: Control, lines: dict[int, Line]) -> None:
    """Their lines follow those of selectivity."""
    draft = control.draft
    sets = draft.content.get("compositions", {}).values()
    used = {options.get("dirichlet") for own in sets for options in (own, *own["fleets"].values())}
    control.refuse_variation(list(lines.values()), "Dirichlet-multinomial parameters")
    for number, line in lines.items():
        if (name := f"theta_{number}") in used:
            form = "linear" if draft.dirichlet[number] == 1 else "saturating"
            table = {"form": form, "log_theta": control.setting(line)}
            table |= {"constant": "multinomial"} if draft.is_before(versions.EXACT_DIRICHLET) else {}
            draft.content.setdefault("dirichlet", {})[name] = table
        else:
            control.unused(line)


def _pattern(control: Control, fleet: str, by_age: bool, row: Row) -> _Pattern:
    """Its form is empty if it is refused."""
    draft = control.draft
    first_age, code = divmod(row.whole(0, "the selectivity pattern", 0, 9999), 100)
    what, forms = f"{'age' if by_age else 'size'} selectivity pattern", _BY_AGE if by_age else _BY_LENGTH
    if draft.old and not by_age and 30 <= code <= 34:
        unit, code = choose(code, what, row.place, _OLD_INDEX_UNITS, _OLD_RECRUITMENT_INDICES), 0
        draft.fleets[fleet].get("index", {})["unit"] = unit
        draft.depletion_phases = 0 if unit == "depletion" else draft.depletion_phases
    form = forms.get(code, "")
    if not form:
        row.place.refuse(f"{what} {code}")
    elif first_age and (not by_age or form != "logistic"):
        row.place.refuse(f"a first selected age with {what} {code}")
    by_sex = row.whole(2, "the male option", 0, 4 if draft.sexes == 2 else 0)
    offsets = _OFFSETS.get(form, _OFFSETS["double_normal"] if code == 2 else ())
    keys = () if not by_sex else _DOGLEG if by_sex <= 2 else offsets
    allowed = keys == _OFFSETS["double_normal"] if by_age else form in (*_OFFSETS, "double_logistic", "spline") and keys
    if form and by_sex and not allowed:
        row.place.refuse(f"male option {by_sex} with {what} {code}")
    return _Pattern(fleet, by_age, row, form, first_age, _count_lines(code, row, draft), keys)


def _count_lines(code: int, row: Row, draft: Draft) -> int:
    special = row.whole(3, "the number of knots", 2, 100) if code == 27 else abs(int(row.values[3]))
    by_age = (special if special and code != 14 else draft.max_age) + 1
    lines = _LINES | {14: by_age, 17: by_age, 41: by_age + 2} | dict.fromkeys((44, 45), 2 + draft.sexes * (1 + special))
    if code not in lines:
        raise row.place.error(f"there is no selectivity pattern {code}.")
    added = {6: special, 43: special, 21: 2 * special - 2, 27: 2 * special, 42: 2 * special}.get(code, 0)
    return 8 if code == 2 and draft.old else lines[code] + added


def _curve(control: Control, pattern: _Pattern, lines: list[Line]) -> Record:
    draft, form = control.draft, pattern.form
    if form == "double_logistic":
        first, is_offset = (control.constant(line, "a switch of a double logistic") for line in lines[4:])
        grid, first = (
            (range(draft.max_age + 1), int(first)) if pattern.by_age else (draft.edges, max(int(first), 1) - 1)
        )
        if not 0 <= first < len(grid) or is_offset not in (0, 1):
            raise lines[4].place.error("the first selected bin must be one of the model's, and the next value 0 or 1.")
        switches = {"zero_below": grid[first] if first else None, "falling_is_offset": bool(is_offset) or None}
        return {"form": form, **switches, **dict(zip(FORM_PARAMETERS[form], map(control.setting, lines), strict=False))}
    if form in FORM_PARAMETERS:
        curve = {"form": form, "range": [pattern.first_age, draft.max_age] if pattern.first_age else None}
        by_key = dict(zip(FORM_PARAMETERS[form], lines, strict=True))
        if form == "double_normal":
            curve |= _ends(control, pattern, by_key.pop("start_logit"), by_key.pop("end_logit"))
        return curve | {key: control.setting(line) for key, line in by_key.items()}
    if form == "spline":
        return _spline(control, pattern, lines)
    limits = [1, draft.max_age] if form == "from_age_1" else _range(control, pattern, lines) if lines else None
    if not form.startswith("mirror"):
        return {"form": "all", "range": limits}
    names = list(draft.fleets)
    source = pattern.row.whole(3, "the mirrored fleet, which must come earlier,", 1, names.index(pattern.fleet))
    return {"form": "mirror", "fleet": names[source - 1], "range": limits}


def _range(control: Control, pattern: _Pattern, lines: list[Line]) -> list[float] | None:
    """None if it is everything. These limits come from the control file, whatever a par file says."""
    low, high = (int(line.initial) for line in lines)
    grid = list(range(control.draft.max_age + 1)) if pattern.by_age else control.draft.edges
    if not pattern.by_age:
        low, high = max(low, 1) - 1, (high if high > 0 else len(grid)) - 1
    high = min(high, len(grid) - 1)
    if not 0 <= low <= high:
        raise lines[0].place.error("the selected range must run from low to high.")
    control.refuse_variation(lines, "limits of a range of selectivity")
    control.unused(*lines)
    return None if (low, high) == (0, len(grid) - 1) else [grid[low], grid[high]]


def _ends(control: Control, pattern: _Pattern, start: Line, end: Line) -> Record:
    """A level of -999 is left free, and one below -1000 counts bins from that end."""
    draft, ends = control.draft, {}
    grid = list(range(draft.max_age + 1)) if pattern.by_age else draft.edges
    for key, line in (("start_logit", start), ("end_logit", end)):
        if line.value > _NO_LEVEL:
            ends[key] = control.setting(line)
            continue
        control.constant(line, "a code for the end of a double normal")
        if line.value < _BIN_CODE:
            position = _BIN_CODE - int(line.value) - (not pattern.by_age)
            if not 0 <= position < len(grid):
                raise line.place.error(f"{line.value:g} points past the last bin.")
            ends["zero_below" if line is start else "flat_above"] = grid[position]
    if not pattern.by_age and "zero_below" not in ends and draft.length_edges and draft.length_edges[0] > grid[0]:
        ends["ramp_below"] = draft.length_edges[0]
    return ends


def _spline(control: Control, pattern: _Pattern, lines: list[Line]) -> Record:
    count = (len(lines) - 3) // 2
    code = choose(int(lines[0].initial), "the spline code", lines[0].place, {n: n for n in (0, 1, 2, 10, 11, 12)})
    control.leave_out(lines[0])
    slopes, knots, values = lines[1:3], lines[3 : 3 + count], lines[3 + count :]
    if code % 10:
        knots = [replace(line, initial=at) for line, at in zip(knots, _knots(control, pattern, count), strict=True)]
    if code % 10 == 2:
        knots = [replace(line, phase=-1, prior_type=0) for line in knots]
        slopes, values = _generated(slopes, values)
    if any(abs(line.value) >= 1e29 for line in slopes):
        slopes[0].place.refuse("a natural spline")
    places = [control.constant(line, "a knot") for line in knots]
    return {
        "form": "spline",
        "knots": places,
        "log_values": [control.setting(line) for line in values],
        "slope_first": control.setting(slopes[0]),
        "slope_last": control.setting(slopes[1]),
        "zero_below": places[0] if code >= 10 else None,
    }


def _knots(control: Control, pattern: _Pattern, count: int) -> list[float]:
    """At even steps from the 2.5th to the 97.5th percentile of the fleet's lengths."""
    draft, place = control.draft, pattern.row.place
    if count < 3 or pattern.fleet not in draft.length_shares:
        raise place.error("to place knots from the data, a spline needs three or more, and length compositions.")
    options = draft.content["compositions"]["length"]
    options = options | options["fleets"][pattern.fleet]
    if options.get("compress_tails") or options.get("pool_last_bins"):
        place.refuse("knots placed from compositions with compressed tails")
    shares = draft.length_shares[pattern.fleet]
    return np.interp(np.linspace(0.025, 0.975, count), shares.cumsum() / shares.sum(), draft.length_edges).tolist()


def _generated(slopes: list[Line], values: list[Line]) -> tuple[list[Line], list[Line]]:
    """The bounds, starts and phases that Stock Synthesis gives a spline of code 2. One value stays fixed."""
    slopes = [
        replace(line, low=low, high=high, initial=initial, prior_mean=0, prior_sd=0.001, prior_type=1, phase=3)
        for line, (low, high, initial) in zip(slopes, [(-0.001, 1, 0.1), (-1, 0.001, -0.001)], strict=True)
    ]
    fixed, generated = len(values) // 2, []
    for position, line in enumerate(values):
        initial = -5 + 4 * position / fixed if position <= fixed else 0
        line = replace(line, low=-9, high=7, initial=initial, prior_mean=0, prior_sd=0.001, prior_type=1, phase=2)
        generated.append(replace(line, phase=-1, prior_type=0) if position == fixed else line)
    return slopes, generated


def _by_sex(control: Control, pattern: _Pattern, curve: Record, lines: list[Line]) -> Record:
    if not lines:
        return {}
    by_key = dict(zip(pattern.sex_keys, lines, strict=True))
    if "end_logit" in by_key and "end_logit" not in curve:
        control.unused(by_key.pop("end_logit"))
    table = {"sex": pattern.sex, **{key: control.setting(line) for key, line in by_key.items()}}
    return {"dogleg" if pattern.sex_keys == _DOGLEG else "offset": table}
