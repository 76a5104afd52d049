"""The control file, section by section."""

from refpoints.agestructured.settings.fleets import Fleet, Index, SampleOptions
from refpoints.agestructured.settings.model import FishingSettings
from refpoints.agestructured.ss3 import recruitment
from refpoints.agestructured.ss3.biology import read_biology
from refpoints.agestructured.ss3.draft import Draft, checked
from refpoints.agestructured.ss3.lines import Control
from refpoints.agestructured.ss3.selectivity import read_selectivity
from refpoints.agestructured.ss3.tokens import Row, choose
from refpoints.core.types import Record

_F_METHODS = {1: "Pope's approximation", 2: "F as parameters"}
_OTHER_LINKS = {2: "a mirrored q", 3: "a power in q", 4: "a mirrored q", 5: "an offset in q", 6: "an offset in q"}
_WEIGHTS = {10: "recruitment", 11: "priors", 12: "parameter_deviations", 17: "f_ballpark", 18: "initial_offset"}
_FLEET_WEIGHTS = {8: "catch_weight", 9: "equilibrium_catch_weight"}
_ALWAYS_HYBRID = 99


def read_control(control: Control) -> None:
    tokens, content = control.tokens, control.draft.content
    content["weights"] = {"soft_bounds": float(control.starter.soft_bounds)}
    tokens.refuse_any("the switch for wtatage.ss", "empirical weight at age (wtatage.ss)")
    for what in ("growth patterns", "platoons"):
        if (count := tokens.whole(f"the number of {what}", 1, 1000)) > 1:
            raise tokens.place.unsupported(f"{count} {what}")
    month, distribution_lines = _settlement(control)
    _block_designs(control)
    female_share = read_biology(control, month, distribution_lines)
    recruitment.read_recruitment(control, {"settlement_month": month, "female_share": female_share})
    _fishing(control)
    _catchability(control)
    read_selectivity(control)
    tokens.number("the switch for tag parameters")
    if (late := content["recruitment"].get("late_deviations", {})).get("phase") == recruitment.LAST:
        late["phase"] = control.last_phase + 1
    _variance_adjustments(control)
    _lambdas(control)
    if tokens.whole("the switch for more standard errors", 0, 2):
        while tokens.number("the closing 999") != 999:
            pass
    else:
        tokens.expect_end()


def _settlement(control: Control) -> tuple[float, int]:
    """The month, and how many lines share out the recruits."""
    tokens = control.tokens
    lines = tokens.option("the recruitment distribution method", {2: 3, 3: 1, 4: 0})
    tokens.number("the unused recruitment option")
    if (count := tokens.whole("the number of settlements", 1, 1000)) > 1:
        raise tokens.place.unsupported(f"{count} settlement events")
    tokens.number("the unused settlement option")
    _, month, _, age = tokens.numbers(4, "the settlement's pattern, month, area and age")
    if age or not 1 <= month < 13:
        raise tokens.place.unsupported("settlement in the year after spawning")
    return month, lines


def _block_designs(control: Control) -> None:
    tokens, draft = control.tokens, control.draft
    counts = [tokens.whole("the number of blocks", 1, 500) for _ in range(tokens.whole("block designs", 0, 500))]
    ends = {-1: draft.last_year, -2: draft.last_year + control.forecast.years}
    for count in counts:
        control.blocks.append([])
        for _ in range(count):
            first, last = tokens.whole("a block's first year"), tokens.whole("a block's last year")
            first, last = first if first >= draft.first_year - 1 else draft.first_year, ends.get(last, last)
            if first > last:
                raise tokens.place.error(f"the block from {first} to {last} ends before it begins.")
            control.blocks[-1].append((first, last))
    tokens.option("the time-varying bound check", {1: "", 3: ""}, {2: "a logistic bound on time-varying parameters"})
    control.generate = [tokens.whole("the five autogeneration switches", 0, 2) for _ in range(5)]


def _fishing(control: Control) -> None:
    tokens, draft = control.tokens, control.draft
    f, year = tokens.number("the ballpark F"), tokens.whole("the ballpark year")
    by_fleet = tokens.option("the F method", {3: False, 4: True}, _F_METHODS)
    fishing: Record = {"max_f": tokens.number("the highest F")}
    if by_fleet:
        phases = {draft.fleet(row, 0): row.values[2] for row in tokens.rows(3, "each fleet's F method")}
        if any(phases.get(name, -1) < _ALWAYS_HYBRID for name, fleet in draft.fleets.items() if "catch_unit" in fleet):
            raise tokens.place.unsupported("F as parameters (a fleet whose phase is not 99 in F method 4)")
    fishing["iterations"] = tokens.whole("the number of tuning iterations")
    if year >= draft.first_year:
        fishing["ballpark"] = {"year": min(year, draft.last_year), "f": f}
    draft.content["fishing"] = checked(FishingSettings, fishing, tokens.place)
    for fleet in draft.fleets.values():
        if "equilibrium_catch" in fleet:
            line = control.lines(1, "init_F", long=False)[0]
            fleet["initial_f"] = control.setting(line)
            checked(Fleet, fleet, line.place)


def _catchability(control: Control) -> None:
    tokens, draft = control.tokens, control.draft
    setups = {draft.fleet(row, 0): row for row in tokens.rows(6, "the catchability options")}
    for name in draft.indexed ^ set(setups):
        raise tokens.place.error(f'"{name}" must have both an index and a line of catchability options, or neither.')
    names = [name for name in draft.fleets if name in setups]
    for name in names:
        choose(int(setups[name].values[1]), "the catchability link", setups[name].place, {1: "simple"}, _OTHER_LINKS)
    groups = {name: control.lines(1 + (setups[name].values[3] > 0), "Q_parm") for name in names}
    control.read_variation([lines[0] for lines in groups.values()], "Q_parm", control.generate[2])
    for name, (log_q, *extra_sd) in groups.items():
        index, (*_, mean_unbiased, floats) = draft.fleets[name]["index"], setups[name].values
        control.refuse_variation(extra_sd, "extra SD")
        if floats and (log_q.varying or (log_q.prior_type and control.starter.all_priors)):
            raise log_q.place.unsupported("a floating q that varies or has a prior")
        index |= {"mean_unbiased_q": bool(mean_unbiased) or None} if floats else {"log_q": control.setting(log_q)}
        index["extra_sd"] = control.setting(extra_sd[0]) if extra_sd else None
        draft.fleets[name]["index"] = checked(Index, index, log_q.place)


def _variance_adjustments(control: Control) -> None:
    draft = control.draft
    for row in control.tokens.rows(3, "the variance adjustments"):
        factor, name = row.whole(0, "the kind of adjustment", 1, 7), draft.fleet(row, 1)
        if factor == 1 and name in draft.indexed:
            draft.fleets[name]["index"]["added_sd"] = row.values[2]
        for compositions in {4: ["length"], 5: ["age"], 7: draft.size_sets}.get(factor, []):
            # With a multiplier of 0, the sample size falls to its least.
            _set_sample_option(draft, compositions, name, {"scale": row.values[2] or 1e-12}, row)


def _lambdas(control: Control) -> None:
    tokens, draft = control.tokens, control.draft
    last_phase = min(max(tokens.whole("the last phase with lambdas"), 1), control.last_phase + 1)
    if (log_sd := tokens.whole("the SD offset", 0, 1)) != 1:
        draft.content["weights"]["log_sd"] = log_sd
    for row in tokens.rows(5, "the lambdas"):
        component, weight = row.whole(0, "the likelihood component", 1, 18), row.values[3]
        if weight < 0:
            raise row.place.error(f"the lambda is {weight:g}. It cannot be negative.")
        if row.values[2] > last_phase or (component <= 9 and row.values[1] > len(draft.fleets)):
            continue
        if row.values[2] > 1:
            draft.note(row.place, "this lambda applies in every phase here, not only from its own.")
        if component in _WEIGHTS:
            draft.content["weights"][_WEIGHTS[component]] = weight
        elif component <= 9:
            _fleet_lambda(draft, component, draft.fleet(row, 1), row)


def _fleet_lambda(draft: Draft, component: int, name: str, row: Row) -> None:
    fleet, weight = draft.fleets[name], row.values[3]
    if component == 1 and name in draft.indexed:
        fleet["index"]["weight"] = weight
    elif component in _FLEET_WEIGHTS and "catch_unit" in fleet:
        fleet[_FLEET_WEIGHTS[component]] = weight
    elif component in (4, 5):
        _set_sample_option(draft, "length" if component == 4 else "age", name, {"weight": weight}, row)
    elif component == 6 and draft.size_sets:
        method = row.whole(4, "the size frequency method", 1, len(draft.size_sets))
        _set_sample_option(draft, draft.size_sets[method - 1], name, {"weight": weight}, row)


def _set_sample_option(draft: Draft, compositions: str, name: str, option: Record, row: Row) -> None:
    """Nothing is set for a fleet that has no such samples."""
    fleets = draft.content.get("compositions", {}).get(compositions, {}).get("fleets", {})
    if name in fleets:
        fleets[name] |= checked(SampleOptions, option, row.place)
