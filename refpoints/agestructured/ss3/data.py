"""The data file of 3.30: its dimensions and fleets, and the order of its tables."""

from refpoints.agestructured.settings.model import MAX_AGE, MAX_FLEETS, MAX_YEARS
from refpoints.agestructured.ss3 import samples, series, sizes
from refpoints.agestructured.ss3.draft import Draft
from refpoints.agestructured.ss3.tokens import Tokens, choose

_OTHER_FLEETS = {2: "a bycatch fleet", 4: "a predator fleet"}


def read_data(tokens: Tokens, draft: Draft) -> None:
    read_years(tokens, draft)
    draft.content["growth_steps"] = tokens.option(
        "the number of subseasons", {count: count for count in range(2, 13, 2)}
    )
    if tokens.number("the spawning month") != 1:
        tokens.place.refuse("a spawning month other than January")
    read_sexes_and_ages(tokens, draft)
    draft.counts["areas"] = tokens.only_one("areas")
    _fleets(tokens, draft)
    series.add_catches(list(tokens.rows(5, "the catches")), tokens.place, draft)
    kinds = tokens.counted(len(draft.fleets), 4, "each fleet's index unit and error")
    series.add_indices(kinds, list(tokens.rows(5, "the indices")), draft)
    if count := tokens.whole("the number of fleets with discards", 0, len(draft.fleets)):
        kinds = tokens.counted(count, 3, "each fleet's discard unit and error")
        series.add_discards(kinds, list(tokens.rows(5, "the discards")), draft)
    if tokens.whole("the switch for mean body size"):
        freedom = tokens.number("the degrees of freedom of mean body size")
        sizes.add_mean_sizes(list(tokens.rows(7, "the mean body sizes")), freedom, draft)
    samples.read_lengths(tokens, draft)
    samples.read_ages(tokens, draft)
    if tokens.whole("the switch for mean size at age"):
        sizes.add_sizes_at_age(list(tokens.rows(7 + 2 * draft.sexes * draft.age_bins, "mean size at age")), draft)
    if tokens.whole("the number of environmental series"):
        series.add_environment(list(tokens.rows(3, "environmental data")), draft)
    samples.read_sizes(tokens, draft)
    skip_tags_and_morphs(tokens, draft)
    tokens.refuse_any("the switch for selectivity data", "selectivity data")
    finish(tokens, draft)


def read_years(tokens: Tokens, draft: Draft) -> None:
    first = tokens.whole("the first year", 0, 10_000)
    last = tokens.whole("the last year", first + 1, first + MAX_YEARS - 1)
    if draft.peeled >= last - first:
        raise tokens.place.error(
            f"the starter file's retrospective year leaves out {draft.peeled} years, which is nearly all."
        )
    draft.counts["seasons"] = seasons = tokens.only_one("seasons")
    months = sum(tokens.numbers(seasons, "the months in a season"))
    if months < 11.9 and not (draft.old and abs(months - 1) < 0.01):
        tokens.place.refuse("seasons as years")
    draft.content |= {"first_year": first, "last_year": last}


def read_sexes_and_ages(tokens: Tokens, draft: Draft) -> None:
    sexes = tokens.option("the number of sexes", {1: 1, 2: 2}, {-1: "one sex with a female share of spawners"})
    draft.content |= {"sexes": sexes, "max_age": tokens.whole("the oldest age", 3, MAX_AGE)}


def add_fleet(name: str, unit: int | None, tokens: Tokens, draft: Draft) -> None:
    """A survey has no `unit`."""
    fleets = draft.content.setdefault("fleets", {})
    if name in fleets:
        raise tokens.place.error(f'two fleets are named "{name}". Rename one.')
    units = {1: "weight", 2: "numbers"}
    fleets[name] = {} if unit is None else {"catch_unit": choose(unit, "the catch unit", tokens.place, units)}


def _fleets(tokens: Tokens, draft: Draft) -> None:
    for _ in range(tokens.whole("the number of fleets", 1, MAX_FLEETS)):
        kind = tokens.whole("the fleet type", 1, 4)
        choose(kind, "the fleet type", tokens.place, {1: "fishery", 3: "survey"}, _OTHER_FLEETS)
        draft.counts[_OTHER_FLEETS.get(kind, "")] += 1
        timing = tokens.number("the fleet's timing")
        tokens.whole("the fleet's area", 1, draft.counts["areas"])
        unit, multiplied = tokens.whole("the catch unit"), tokens.whole("the switch for a catch multiplier", 0, 1)
        name = tokens.word("the fleet's name")
        add_fleet(name, unit if kind <= 2 else None, tokens, draft)
        if multiplied and kind != 1:
            raise tokens.place.error(f'"{name}" has a catch multiplier, which only a fleet of type 1 can have.')
        draft.multiplied += [name] * multiplied
        if kind <= 2 and timing < 0:
            draft.whole_year.add(name)
    tokens.counted(draft.counts[_OTHER_FLEETS[2]], 6, "the bycatch fleets' settings")
    draft.counts["predators"] = draft.counts[_OTHER_FLEETS[4]]
    if not any(draft.fleets.values()):
        raise tokens.place.error("no fleet is of type 1, so nothing takes catch.")


def skip_tags_and_morphs(tokens: Tokens, draft: Draft) -> None:
    if kind := tokens.refuse_any("the switch for tags", "tag data"):
        draft.counts["tag groups"] = groups = tokens.whole("the number of tag groups", 0)
        recaptures = tokens.whole("the number of recaptures", 0)
        tokens.numbers(2 + (kind == 2) + 8 * groups + 5 * recaptures, "the tag data")
    if tokens.refuse_any("the switch for morph compositions", "morph compositions"):
        rows, morphs = tokens.whole("the number of morph compositions", 0), tokens.whole("the number of morphs", 0)
        tokens.numbers(1 + rows * (5 + morphs), "the morph compositions")


def finish(tokens: Tokens, draft: Draft) -> None:
    tokens.expect_end()
    if stray := draft.stray_counts:
        draft.note(
            stray[0],
            f"{len(stray)} samples, from this one on, have sharks in columns that their sex code does not cover. "
            "As in Stock Synthesis, those sharks are not counted.",
        )
