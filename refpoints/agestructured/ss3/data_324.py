"""The data file of 3.24, whose tables are counted beforehand, and whose fleets each sample at one time of year."""

from refpoints.agestructured.settings.model import MAX_BINS, MAX_FLEETS
from refpoints.agestructured.ss3 import data, samples, series, sizes
from refpoints.agestructured.ss3.draft import Draft
from refpoints.agestructured.ss3.tokens import Row, Tokens

_LEAST_SAMPLE = 1


def read_old_data(tokens: Tokens, draft: Draft) -> None:
    def table(width: int, what: str) -> list[Row]:
        return tokens.counted(count(what), width, what)

    def count(what: str) -> int:
        return tokens.whole(f"the number of {what}", 0, 999_999)

    data.read_years(tokens, draft)
    tokens.whole("the spawning season", 1, draft.counts["seasons"])
    errors = _fleets(tokens, draft)
    data.read_sexes_and_ages(tokens, draft)
    draft.content["sample_at_mid_year_length"] = True
    first = tokens.row(len(errors), "the equilibrium catches")
    yearly = [Row([*first.values, series.EQUILIBRIUM, 1], first.place), *table(len(errors) + 2, "lines of catch")]
    catches = [
        Row([*row.values[-2:], number, row.values[number - 1], se], row.place)
        for row in yearly
        for number, se in enumerate(errors, 1)
    ]
    series.add_catches(catches, tokens.place, draft)
    indices = count("index values")
    kinds = tokens.counted(len(draft.fleets) * bool(indices), 3, "each fleet's index unit and error")
    series.add_indices(kinds, tokens.counted(indices, 5, "the indices"), draft)
    series.add_discards(table(3, "fleets with discards"), table(5, "discards"), draft)
    weights, freedom = count("mean body weights"), tokens.number("their degrees of freedom")
    rows = tokens.counted(weights, 6, "mean body weights")
    sizes.add_mean_sizes([Row([*row.values[:4], 2, *row.values[4:]], row.place) for row in rows], freedom, draft)

    bins, place = samples.read_population_bins(tokens), tokens.place
    shared = tokens.row(3, "the tail compression, added constant and bins of pooled sexes")
    options = samples.sample_options(Row([*shared.values, 0, 0, 0, _LEAST_SAMPLE], shared.place), draft)
    edges = samples.read_edges(tokens, tokens.whole("the number of length bins", 2, MAX_BINS))
    samples.set_length_bins(bins, edges, place, draft)
    rows = table(6 + draft.sexes * len(edges), "length compositions")
    samples.add_lengths(rows, dict.fromkeys(draft.fleets, options), tokens.place, draft)

    samples.read_age_bins(tokens, draft)
    ages, method = count("age compositions"), tokens.whole("the length bin method for ages", 0, 3)
    pooled = max(tokens.whole("the age bins of pooled sexes"), 0)
    options = samples.sample_options(Row([*shared.values[:2], pooled, 0, 0, 0, _LEAST_SAMPLE], shared.place), draft)
    rows = tokens.counted(ages, 9 + draft.sexes * draft.age_bins, "age compositions")
    samples.add_ages(rows, dict.fromkeys(draft.fleets, options), method, draft)
    sizes.add_sizes_at_age(table(7 + 2 * draft.sexes * draft.age_bins, "mean sizes at age"), draft)
    count("environmental series")
    series.add_environment(table(3, "environmental values"), draft)
    samples.read_sizes(tokens, draft)
    data.skip_tags_and_morphs(tokens, draft)
    data.finish(tokens, draft)


def _fleets(tokens: Tokens, draft: Draft) -> list[float]:
    """Returns the SE of each fishery's catch."""
    fisheries = tokens.whole("the number of fishing fleets", 1, MAX_FLEETS)
    total = fisheries + tokens.whole("the number of surveys", 0, MAX_FLEETS - fisheries)
    draft.counts["areas"] = tokens.only_one("areas")
    names = tokens.word("the fleets' names").strip("%").split("%")
    if len(names) < total:
        raise tokens.place.error(f"there are {len(names)} names for {total} fleets. Join them with % and no spaces.")
    timings = tokens.numbers(total, "each fleet's timing")
    if max(timings) > 1:
        raise tokens.place.error("a fleet's timing is a share of the season, or -1 for the whole of it.")
    tokens.numbers(total, "each fleet's area")
    units = [tokens.whole("the catch unit") for _ in range(fisheries)]
    for position, (name, timing) in enumerate(zip(names, timings, strict=False)):
        data.add_fleet(name, units[position] if position < fisheries else None, tokens, draft)
        if timing < 0 and position >= fisheries:
            tokens.place.refuse("a survey that samples over the whole year")
        draft.timings[name] = timing
    return tokens.numbers(fisheries, "the SE of each fleet's catch")
