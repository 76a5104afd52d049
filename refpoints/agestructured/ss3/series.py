"""The data file's yearly series: catches, indices, discards and the environment."""

import math

from refpoints.agestructured.observations import CATCH_SE
from refpoints.agestructured.ss3 import versions
from refpoints.agestructured.ss3.draft import Draft
from refpoints.agestructured.ss3.timing import HEAD, timed
from refpoints.agestructured.ss3.tokens import Place, Row, choose, table_of
from refpoints.core.types import Record

EQUILIBRIUM = -999
_UNSET_SE = 0.01
_INDEX_UNITS = {0: "numbers", 1: "weight", 2: "effort", 30: "spawning_output", 34: "depletion"}
_OTHER_UNITS = {35: "an index of parameter deviations", **dict.fromkeys((31, 32, 33, 36), "an index of recruitment")}
_DISCARD_UNITS = {1: "catch_unit", 2: "share", 3: "numbers"}
_DISCARD_ERRORS = {-3: "truncated_normal", -2: "lognormal"}


def add_catches(given: list[Row], end: Place, draft: Draft) -> None:
    found: dict[tuple[str, int], tuple[Place, float, float]] = {}
    seasons = set()
    for row in given:
        year, name, (catch, se) = row.whole(0, "the year", -9998, 20_000), draft.fleet(row, 2), row.values[3:]
        if catch < 0:
            raise row.place.error("a catch cannot be negative.")
        if "catch_unit" not in draft.fleets[name]:
            if catch:
                draft.note(row.place, f'"{name}" is a survey, so this catch is not taken.')
        elif year != EQUILIBRIUM and not draft.first_year <= year <= draft.last_year:
            if catch:
                draft.note(row.place, f"the catch for {year} is outside the model's years, and is not taken.")
        elif catch or (name, year) in found:
            place, before, earlier_se = found.get((name, year), (row.place, 0, _UNSET_SE))
            if before and catch and draft.counts["seasons"] == 1:
                draft.note(row.place, f'"{name}" already has a catch for {year}. The two are added.')
            if row.values[1] <= 0 and se != earlier_se and not draft.old:
                draft.note(row.place, f"as in Stock Synthesis, a catch of season 0 has the SE {earlier_se:g}.")
                se = earlier_se
            if se <= 0:
                raise row.place.error("the SE of a catch must be above 0.")
            found[name, year] = (place, before + catch, se)
            seasons |= {(name, row.values[1])} if year == EQUILIBRIUM else set()
    draft.counts["initial F"] = len(seasons) if draft.counts["seasons"] > 1 else len(dict(seasons))
    rows = []
    for name, fleet in draft.fleets.items():
        if (name, EQUILIBRIUM) in found:
            fleet["equilibrium_catch"], fleet["equilibrium_catch_se"] = found[name, EQUILIBRIUM][1:]
        for year in range(draft.first_year, draft.last_year + 1) if "catch_unit" in fleet else ():
            place, catch, se = found.get((name, year), (end, 0, CATCH_SE))
            rows.append((place, (year, name, catch, se)))
    draft.content["catch"] = "catch.csv"
    draft.tables["catch"] = table_of(("year", "fleet", "catch", "se"), rows)


def add_indices(kinds: list[Row], given: list[Row], draft: Draft) -> None:
    draft.indexed = {draft.fleet(row, 2) for row in given if row.values[0] >= draft.first_year}
    for name, kind in zip(draft.fleets, kinds, strict=False):
        if name in draft.indexed:
            draft.fleets[name]["index"] = _index_settings(kind, draft)
        if kind.values[1] >= 30:
            draft.unselective[name] = kind.place
    # A negative fleet keeps a row out of the fit, and such rows often hold a placeholder.
    fittable = [row for row in given if row.values[2] > 0 or row.values[3] > 0]
    if rows := [(row.place, (*head, *row.values[3:])) for row, head in timed(fittable, draft, "indices")]:
        draft.content["index"] = "index.csv"
        draft.tables["index"] = table_of((*HEAD, "index", "se"), rows)


def _index_settings(row: Row, draft: Draft) -> Record:
    index: Record = {"unit": choose(int(row.values[1]), "the index unit", row.place, _INDEX_UNITS, _OTHER_UNITS)}
    error = row.whole(2, "the error type", -2, 100_000)
    if error < 0:
        row.place.refuse("an index with normal or gamma errors")
    # Code 1 was Student's t with one degree of freedom until it was given its new meaning.
    elif error == 1 and not draft.is_before(versions.BIAS_CORRECTED_INDEX):
        index["bias_correction"] = True
    elif error:
        index["degrees_of_freedom"] = error
    return index


def add_discards(kinds: list[Row], given: list[Row], draft: Draft) -> None:
    errors = {draft.fleet(row, 0): (row.whole(2, "the discard error type", -3, 100_000), row) for row in kinds}
    rows = []
    for row, (year, name, month, use) in timed(given, draft, "discards"):
        if name not in errors:
            raise row.place.error(f'"{name}" is not among the fleets with discards that are listed above.')
        (error, kind), (value, cv) = errors[name], row.values[3:]
        options = {"unit": choose(int(kind.values[1]), "the discard unit", kind.place, _DISCARD_UNITS)}
        options |= {"error": _DISCARD_ERRORS.get(error, "normal")}
        if use and value >= 0:
            cv = cv if cv > 0 else 0.001
        elif value <= 0:
            continue
        draft.fleets[name]["discards"] = options | ({"degrees_of_freedom": error} if error > 0 else {})
        rows.append((row.place, (year, name, month, use, value, abs(cv) * (1 if error in (-1, -2) else value))))
    if rows:
        draft.content["discards"] = "discards.csv"
        draft.tables["discards"] = table_of((*HEAD, "discards", "se"), rows)


def add_environment(rows: list[Row], draft: Draft) -> None:
    """They do nothing unless a parameter is linked to one."""
    for row in rows:
        draft.environment.setdefault(int(row.values[1]), {})[int(row.values[0])] = row.values[2]


def covariate(number: int, forecast_years: int, place: Place, draft: Draft) -> dict[int, float]:
    """By year. A row for the year -2 asks for it to be centred, and one for -1 to be scaled as well."""
    given, years = draft.environment.get(number, {}), range(draft.first_year - 1, draft.last_year + forecast_years + 1)
    values = {year: value for year, value in given.items() if year in years}
    if not values:
        raise place.error(f"the data file has no environmental series {number} in the model's years.")
    if draft.old or min(given) > -1:
        return values
    mean = sum(values.values()) / len(values)
    # Not quite the sample SD, but it is Stock Synthesis's.
    variance = sum(value**2 for value in values.values()) / max(len(values) - 1, 1) - mean**2 if -1 in given else 1
    if variance <= 0:
        raise place.error(f"environmental series {number} does not vary, so it cannot be scaled.")
    return {year: (value - mean) / math.sqrt(variance) for year, value in values.items()}
