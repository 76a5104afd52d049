"""The control file's variance adjustments and lambdas."""

from refpoints.agestructured.settings.samples import SampleOptions
from refpoints.agestructured.ss3.draft import Draft, checked
from refpoints.agestructured.ss3.lines import Control
from refpoints.agestructured.ss3.tokens import Row
from refpoints.core.types import Record

_WEIGHTS = {10: "recruitment", 11: "priors", 12: "parameter_deviations", 17: "f_ballpark", 18: "initial_offset"}
_CATCH_WEIGHTS = {8: "catch_weight", 9: "equilibrium_catch_weight"}
_LEAST_SCALE = 1e-12
"""With a multiplier of 0, the sample size falls to its least."""


def read_weights(control: Control) -> None:
    tokens, draft = control.tokens, control.draft
    for row in _old_adjustments(control) if draft.old else tokens.rows(3, "the variance adjustments"):
        _adjust(draft, row.whole(0, "the kind of adjustment", 1, 7), draft.fleet(row, 1), row)
    phases = max(tokens.whole("the last phase with lambdas"), 1 + (draft.depletion_phases < 2))
    last_phase = min(phases, control.last_phase + control.forecast_comes_last)
    if (log_sd := tokens.whole("the SD offset", 0, 1)) != 1:
        draft.content["weights"]["log_sd"] = log_sd
    if draft.depletion_phases < 2 and last_phase == 1:
        _fit_depletion_alone(control)
    count = tokens.whole("the number of lambdas", 0) if draft.old else 0
    for row in tokens.counted(count, 5, "the lambdas") if draft.old else tokens.rows(5, "the lambdas"):
        if row.values[2] <= last_phase:
            _lambda(draft, row)
    _weigh_constants(draft)


def _old_adjustments(control: Control) -> list[Row]:
    tokens = control.tokens
    rows = tokens.counted(
        6 * tokens.whole("the switch for variance adjustments", 0, 1), len(control.draft.fleets), "them"
    )
    return [
        Row([kind, fleet, value], row.place)
        for kind, row in enumerate(rows, 1)
        for fleet, value in enumerate(row.values, 1)
        if value != (kind > 3)
    ]


def _adjust(draft: Draft, kind: int, name: str, row: Row) -> None:
    value = row.values[2]
    if kind in (1, 2):
        _fleet_options(draft, ("index", "discards")[kind - 1], name)["added_sd"] = value
    elif kind == 3:
        _sample_options(draft.content, "mean_sizes", name)["added_cv"] = value
    elif kind == 6:
        _sample_options(draft.content, "sizes_at_age", name)["scale"] = value or _LEAST_SCALE
    for compositions in {4: ["length"], 5: ["age"], 7: draft.size_sets}.get(kind, []):
        options = _sample_options(draft.content.get("compositions", {}), compositions, name)
        options |= checked(SampleOptions, {"scale": value or _LEAST_SCALE}, row.place)


def _lambda(draft: Draft, row: Row) -> None:
    component, weight = row.whole(0, "the likelihood component", 1, 18), row.values[3]
    if weight < 0:
        raise row.place.error(f"the lambda is {weight:g}. It cannot be negative.")
    if component <= 9 and row.values[1] > len(draft.fleets):
        return
    if row.values[2] > 1:
        draft.note(row.place, "this lambda applies in every phase here, not only from its own.")
    if component in _WEIGHTS:
        draft.content["weights"][_WEIGHTS[component]] = weight
        if component == 10 and draft.old:
            draft.content["weights"]["initial_offset"] = weight
    elif component <= 9:
        for name in draft.fleets if component == 9 and draft.old else [draft.fleet(row, 1)]:
            _fleet_lambda(draft, component, name, row)


def _fleet_lambda(draft: Draft, component: int, name: str, row: Row) -> None:
    weight, sets = row.values[3], {4: "length", 5: "age"}
    if component == 6 and draft.size_sets:
        sets[6] = draft.size_sets[row.whole(4, "the size frequency method", 1, len(draft.size_sets)) - 1]
    if component in (1, 2):
        _fleet_options(draft, ("index", "discards")[component - 1], name)["weight"] = weight
    elif component in (3, 7):
        _sample_options(draft.content, "mean_sizes" if component == 3 else "sizes_at_age", name)["weight"] = weight
    elif component in sets:
        _sample_options(draft.content.get("compositions", {}), sets[component], name)["weight"] = weight
    elif component in _CATCH_WEIGHTS and "catch_unit" in draft.fleets[name]:
        draft.fleets[name][_CATCH_WEIGHTS[component]] = weight


def _fit_depletion_alone(control: Control) -> None:
    """The lambdas of the first phase, which stand if there is no second."""
    draft, place = control.draft, control.tokens.place
    for name, fleet in draft.fleets.items():
        for component in (1, 2, 3, 4, 5, 7, 9):
            kept = component == 1 and fleet.get("index", {}).get("unit") == "depletion"
            _fleet_lambda(draft, component, name, Row([component, 0, 1, float(kept), 1], place))
        for method in range(len(draft.size_sets)):
            _fleet_lambda(draft, 6, name, Row([6, 0, 1, 0.0, method + 1], place))
    draft.content["weights"] |= {"recruitment": 0.0, "f_ballpark": 0.0}


def _fleet_options(draft: Draft, kind: str, name: str) -> Record:
    """What is set for a fleet that has no such data is thrown away."""
    return draft.fleets[name].get(kind, {})


def _sample_options(sets: Record, kind: str, name: str) -> Record:
    return sets.get(kind, {}).get("fleets", {}).get(name, {})


def _weigh_constants(draft: Draft) -> None:
    left_out = draft.content.pop("left_out", {})
    for component, constant in left_out.items():
        draft.leave_out(
            component, constant * (draft.content["weights"].get(component, 1) if component != "late_recruitment" else 1)
        )
    for (kind, name), constant in draft.size_constants.items():
        options = _sample_options(draft.content["compositions"], kind, name)
        if "dirichlet" not in draft.content["compositions"][kind]:
            draft.leave_out(kind, constant * options.get("scale", 1) * options.get("weight", 1))
