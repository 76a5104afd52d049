"""The data file: dimensions, fleets, catches and indices."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from refpoints.agestructured.observations import CATCH_SE
from refpoints.agestructured.settings.model import MAX_AGE, MAX_FLEETS, MAX_YEARS
from refpoints.agestructured.ss3 import samples
from refpoints.agestructured.ss3.draft import Draft
from refpoints.agestructured.ss3.tokens import Place, Row, Tokens, choose, table_of
from refpoints.core.types import Record

_EQUILIBRIUM = -999
_INDEX_UNITS = {0: "numbers", 1: "weight", 30: "spawning_output"}
_OTHER_UNITS = {2: "an index of effort", 34: "an index of depletion", 35: "an index of parameter deviations"}
_OTHER_UNITS |= dict.fromkeys((31, 32, 33, 36), "an index of recruitment")


def read_data(path: Path, draft: Draft) -> None:
    tokens = Tokens(path)
    _dimensions(tokens, draft)
    _fleets(tokens, draft)
    _catches(tokens, draft)
    _indices(tokens, draft)
    tokens.refuse_any("the number of fleets with discards", "discard data")
    tokens.refuse_any("the switch for mean body size", "mean body size data")
    samples.read_lengths(tokens, draft)
    samples.read_ages(tokens, draft)
    if tokens.whole("the switch for mean size at age"):
        place = tokens.place
        if tokens.number("mean size at age") != -9999:
            raise place.unsupported("mean size-at-age data")
        tokens.numbers(6 + 2 * draft.sexes * draft.age_bins, "the end of the mean sizes at age")
    if tokens.whole("the number of environmental series"):
        # They do nothing unless a parameter is linked to one, which is refused where it is.
        list(tokens.rows(3, "environmental data"))
    samples.read_sizes(tokens, draft)
    tokens.refuse_any("the switch for tags", "tag data")
    tokens.refuse_any("the switch for morph compositions", "morph compositions")
    tokens.refuse_any("the switch for selectivity data", "selectivity data")
    tokens.expect_end()
    if stray := draft.stray_counts:
        draft.note(
            stray[0],
            f"{len(stray)} samples, from this one on, have sharks in columns that their sex code does not cover. "
            "As in Stock Synthesis, those sharks are not counted.",
        )


def _dimensions(tokens: Tokens, draft: Draft) -> None:
    first = tokens.whole("the first year", 0, 10_000)
    last = tokens.whole("the last year", first + 1, first + MAX_YEARS - 1)
    if (seasons := tokens.whole("the number of seasons", 1, 1000)) > 1:
        raise tokens.place.unsupported(f"{seasons} seasons")
    if tokens.number("the months in a season") < 11.9:
        raise tokens.place.unsupported("seasons as years")
    steps = tokens.option("the number of subseasons", {count: count for count in range(2, 13, 2)})
    if tokens.number("the spawning month") != 1:
        raise tokens.place.unsupported("a spawning month other than January")
    sexes = tokens.option("the number of sexes", {1: 1, 2: 2}, {-1: "one sex with a female share of spawners"})
    max_age = tokens.whole("the oldest age", 3, MAX_AGE)
    if (areas := tokens.whole("the number of areas", 1, 1000)) > 1:
        raise tokens.place.unsupported(f"{areas} areas")
    draft.content |= {"first_year": first, "last_year": last, "max_age": max_age, "sexes": sexes, "growth_steps": steps}


def _fleets(tokens: Tokens, draft: Draft) -> None:
    draft.content["fleets"] = {}
    for _ in range(tokens.whole("the number of fleets", 1, MAX_FLEETS)):
        fishes = tokens.option("the fleet type", {1: True, 3: False}, {2: "a bycatch fleet", 4: "a predator fleet"})
        timing = tokens.number("the fleet's timing")
        tokens.whole("the fleet's area", 1, 1)
        unit = tokens.whole("the catch unit")
        tokens.refuse_any("the switch for a catch multiplier", "a catch multiplier parameter")
        name = tokens.word("the fleet's name")
        if name in draft.fleets:
            raise tokens.place.error(f'two fleets are named "{name}". Rename one.')
        draft.fleets[name] = {}
        if fishes:
            draft.fleets[name]["catch_unit"] = choose(unit, "the catch unit", tokens.place, {1: "weight", 2: "numbers"})
            if timing < 0:
                draft.whole_year.add(name)
    if not any(draft.fleets.values()):
        raise tokens.place.error("no fleet is of type 1, so nothing takes catch.")


def _catches(tokens: Tokens, draft: Draft) -> None:
    found: dict[tuple[str, int], tuple[Place, float, float]] = {}
    for row in tokens.rows(5, "the catches"):
        year, name, (catch, se) = row.whole(0, "the year", -9998, 20_000), draft.fleet(row, 2), row.values[3:]
        if catch < 0 or (catch > 0 and se <= 0):
            raise row.place.error("a catch cannot be negative, and its SE must be above 0.")
        if not catch:
            continue
        if "catch_unit" not in draft.fleets[name]:
            draft.note(row.place, f'"{name}" is a survey, so this catch is not taken.')
        elif year != _EQUILIBRIUM and not draft.first_year <= year <= draft.last_year:
            draft.note(row.place, f"the catch for {year} is outside the model's years, and is not taken.")
        else:
            if (name, year) in found:
                draft.note(row.place, f'"{name}" already has a catch for {year}. The two are added.')
                catch += found[name, year][1]
            found[name, year] = (row.place, catch, se)
    rows = []
    for name, fleet in draft.fleets.items():
        if (name, _EQUILIBRIUM) in found:
            fleet["equilibrium_catch"], fleet["equilibrium_catch_se"] = found[name, _EQUILIBRIUM][1:]
        for year in range(draft.first_year, draft.last_year + 1) if "catch_unit" in fleet else ():
            place, catch, se = found.get((name, year), (tokens.place, 0, CATCH_SE))
            rows.append((place, (year, name, catch, se)))
    draft.content["catch"] = "catch.csv"
    draft.tables["catch"] = table_of(("year", "fleet", "catch", "se"), rows)


def _indices(tokens: Tokens, draft: Draft) -> None:
    kinds = {name: tokens.row(4, "each fleet's index unit and error") for name in draft.fleets}
    given = list(tokens.rows(5, "the indices"))
    draft.indexed = {draft.fleet(row, 2) for row in given if row.values[0] >= draft.first_year}
    for name in filter(draft.indexed.__contains__, draft.fleets):
        draft.fleets[name]["index"] = _index_settings(kinds[name])
    timed = samples.timed(_fittable(given), draft, "indices")
    if rows := [(row.place, (*head, *row.values[3:])) for row, head in timed]:
        draft.content["index"] = "index.csv"
        draft.tables["index"] = table_of((*samples.HEAD, "index", "se"), rows)


def _fittable(rows: Iterable[Row]) -> Iterator[Row]:
    """A negative fleet keeps a row out of the fit, and such rows often hold a placeholder."""
    return (row for row in rows if row.values[2] > 0 or row.values[3] > 0)


def _index_settings(row: Row) -> Record:
    index: Record = {"unit": choose(int(row.values[1]), "the index unit", row.place, _INDEX_UNITS, _OTHER_UNITS)}
    error = row.whole(2, "the error type", -2, 100_000)
    if error < 0:
        raise row.place.unsupported("an index with normal or gamma errors")
    if error:
        index |= {"bias_correction": True} if error == 1 else {"degrees_of_freedom": error}
    return index
