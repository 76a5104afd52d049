"""The data file's compositions: lengths, ages and size frequencies."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from refpoints.agestructured.observations import SEXES, file_key
from refpoints.agestructured.settings.model import MAX_BINS, LengthBins
from refpoints.agestructured.settings.samples import CURVE, AgeingError, SampleOptions
from refpoints.agestructured.ss3 import versions
from refpoints.agestructured.ss3.draft import Draft, checked
from refpoints.agestructured.ss3.timing import HEAD, partition, timed
from refpoints.agestructured.ss3.tokens import Place, Row, Tokens, choose, table_of
from refpoints.core.types import Record

_CM_PER_INCH = 2.54
TWEEDIE = 3


def read_population_bins(tokens: Tokens) -> Record:
    """Empty where they are the data's."""
    method = tokens.option("the length bin method", {1: "data", 2: "even", 3: "listed"})
    if method == "even":
        return dict(zip(("width", "first", "last"), tokens.numbers(3, "the population's length bins"), strict=True))
    if method == "listed":
        return {"edges": read_edges(tokens, tokens.whole("the number of length bins", 3, MAX_BINS))}
    return {}


def set_length_bins(bins: Record, edges: list[float], place: Place, draft: Draft) -> None:
    draft.content["length_bins"] = checked(LengthBins, bins or {"edges": edges}, place)
    draft.length_edges = edges


def read_lengths(tokens: Tokens, draft: Draft) -> None:
    bins, place = read_population_bins(tokens), tokens.place
    layout = tokens.whole("the switch for length compositions", 0, 2)
    listed = list(tokens.rows(9, "the composition options")) if layout == 2 else []
    options = _options(tokens, draft) if layout == 1 else {}
    edges = read_edges(tokens, tokens.whole("the number of length bins", 2, MAX_BINS)) if layout else []
    set_length_bins(bins, edges, place, draft)
    if layout:
        place, rows = tokens.place, list(tokens.rows(6 + draft.sexes * len(edges), "length compositions"))
        options = options or _listed_options(listed, rows, place, draft)
        if not draft.is_before(versions.EXACT_DIRICHLET):
            # Stock Synthesis sets no least sample size under the Dirichlet-multinomial, for lengths alone.
            options = {
                name: own | {"min_sample_size": 0} if "dirichlet" in own else own for name, own in options.items()
            }
        add_lengths(rows, options, place, draft)


def add_lengths(given: list[Row], options: Mapping[str, Record], place: Place, draft: Draft) -> None:
    edges, rows = draft.length_edges, []
    for row, head in timed(given, draft, "length samples"):
        sex, counts = _frequencies(row, 6, draft)
        rows.append((row.place, (*head, partition(row, 4), sex, row.values[5], *counts)))
        _tally(draft, head[1], sex, counts, options[head[1]]["added_constant"])
    if rows:
        _check_against_population(edges, draft, place)
        if edges[1] not in draft.edges:
            place.refuse("a first length bin that ends within a bin of the population")
    _add_set(draft, "length", {}, options, ["sex", "sample_size", *_labels(edges, draft)], rows)


def read_age_bins(tokens: Tokens, draft: Draft) -> None:
    draft.age_bins = tokens.whole("the number of age bins", 0, MAX_BINS)
    draft.age_edges = read_edges(tokens, draft.age_bins) if draft.age_bins else []
    count = tokens.whole("the number of ageing errors", 0, 100) if draft.age_bins or draft.old else 0
    for number in range(1, count + 1):
        means, sds = (tokens.numbers(draft.max_age + 1, "an ageing error") for _ in range(2))
        means = [age + 0.5 if mean <= -1 else mean for age, mean in enumerate(means)]
        if sds[0] < 0 and None in draft.ageing_errors.values():
            raise tokens.place.error("only one ageing error can come from parameters.")
        error = None if sds[0] < 0 else checked(AgeingError, {"mean": means, "sd": sds}, tokens.place)
        draft.ageing_errors[number] = error


def ageing_label(row: Row, position: int, draft: Draft) -> str:
    number = row.whole(position, "the ageing error", 1, len(draft.ageing_errors))
    return CURVE if draft.ageing_errors[number] is None else f"error_{number}"


def listed_errors(draft: Draft) -> Record:
    return {f"error_{number}": error for number, error in draft.ageing_errors.items() if error}


def read_ages(tokens: Tokens, draft: Draft) -> None:
    read_age_bins(tokens, draft)
    if draft.age_bins:
        options, method = _options(tokens, draft), tokens.whole("the length bin method for ages", 1, 3)
        add_ages(list(tokens.rows(9 + draft.sexes * draft.age_bins, "age compositions")), options, method, draft)


def add_ages(given: list[Row], options: Mapping[str, Record], method: int, draft: Draft) -> None:
    rows, population = [], draft.edges
    if method < 3 and (split := [row for row in given if any(value % 1 for value in row.values[6:8])]):
        draft.note(
            split[0].place,
            f"{len(split)} age samples have length bins that are not whole numbers. As in Stock Synthesis they "
            "are rounded down and taken as bin numbers. If they are lengths, the length bin method should be 3.",
        )
    for row, head in timed(given, draft, "age samples"):
        sex, counts = _frequencies(row, 9, draft)
        by_number = choose(method, "the length bin method", row.place, {1: population, 2: draft.length_edges, 3: None})
        limits = [_length_limit(row, position, by_number, population) for position in (6, 7)]
        cells = (partition(row, 4), sex, ageing_label(row, 5, draft), *limits, row.values[8], *counts)
        rows.append((row.place, (*head, *cells)))
    columns = ["sex", "ageing_error", "length_from", "length_to", "sample_size", *_labels(draft.age_edges, draft)]
    _add_set(draft, "age", {"kind": "age", "ageing_error": listed_errors(draft)}, options, columns, rows)


def read_sizes(tokens: Tokens, draft: Draft) -> None:
    count = tokens.whole("the number of size frequency methods", -1, 15)
    if with_errors := count < 0:
        count = tokens.whole("the number of size frequency methods", 0, 15)
    methods = range(count)
    bins = [tokens.whole("the number of size bins", 2, MAX_BINS) for _ in methods]
    for _ in methods:
        tokens.option("the size frequency unit", {2: "numbers"}, {1: "size frequencies of biomass"})
    by_weight = dict.fromkeys((1, 2), "size frequencies in bins of weight")
    scales = [tokens.option("the size scale", {3: 1.0, 4: _CM_PER_INCH}, by_weight) for _ in methods]
    added = [
        checked(SampleOptions, {"added_constant": tokens.number("the added constant")}, tokens.place) for _ in methods
    ]
    samples = [tokens.whole("the number of size samples", 0, 20_000) for _ in methods]
    errors = [tokens.whole("the size frequency error", 0, 99) if with_errors else 0 for _ in range(2 * count)]
    for options, error, number in zip(added, errors[:count], errors[count:], strict=True):
        options |= _dirichlet(error, number, tokens.place, draft)
    sets = []
    for size, scale, options in zip(bins, scales, added, strict=True):
        first = tokens.number("the size bins")
        edges = [scale * edge for edge in read_edges(tokens, size - 1, [abs(first)])]
        if not tokens.place.refused:
            _check_against_population(edges, draft, tokens.place)
        sets.append((edges, options | {"drop_small": first >= 0}))
    for number, ((edges, options), size) in enumerate(zip(sets, samples, strict=True), 1):
        given = [tokens.row(7 + draft.sexes * len(edges), "size frequencies") for _ in range(size)]
        draft.size_sets.append("size" if number == 1 else f"size_{number}")
        rows = _size_rows([Row(row.values[1:], row.place) for row in given], options, draft)
        _add_set(draft, draft.size_sets[-1], options, {}, ["sex", "sample_size", *_labels(edges, draft)], rows)


def _size_rows(given: list[Row], options: Record, draft: Draft) -> Sequence[tuple[Place, tuple[object, ...]]]:
    rows, added = [], options["added_constant"]
    for row, head in timed(given, draft, "size samples"):
        sex, counts = _frequencies(row, 6, draft)
        # Stock Synthesis adds its constant to the bins of both sexes, even where it then compares only one.
        kept = 1 if sex == "both" else (1 + added * len(counts) / draft.sexes) / (1 + added * len(counts))
        if "dirichlet" in options and (1 - kept) * row.values[5] > 1e-3:
            row.place.refuse("Dirichlet-multinomial size frequencies of one sex, with an added constant")
        key = draft.size_sets[-1], head[1]
        draft.size_constants[key] = draft.size_constants.get(key, 0) + head[3] * row.values[5] * kept * math.log(kept)
        rows.append((row.place, (*head, partition(row, 4), sex, row.values[5] * kept, *counts)))
    return rows


def read_edges(tokens: Tokens, count: int, before: list[float] | None = None) -> list[float]:
    edges = (before or []) + tokens.numbers(count, "the lower edges of the bins")
    if len(edges) < 2 or edges[0] < 0 or any(first >= second for first, second in pairwise(edges)):
        raise tokens.place.error("there must be two or more bins, and their lower edges must increase from 0 or more.")
    return edges


def _check_against_population(edges: list[float], draft: Draft, place: Place) -> None:
    population = draft.edges
    if edges[-1] > population[-1]:
        raise place.error(f"the last bin, at {edges[-1]:g}, is past the population's last, at {population[-1]:g}.")
    if any(sum(low < edge < high for edge in edges[1:]) > 1 for low, high in pairwise(population)):
        place.refuse("data bins that are narrower than the population's")


def _options(tokens: Tokens, draft: Draft) -> dict[str, Record]:
    return {name: sample_options(tokens.row(7, "each fleet's composition options"), draft) for name in draft.fleets}


def _listed_options(listed: list[Row], samples: list[Row], place: Place, draft: Draft) -> dict[str, Record]:
    """Those of the partitions that each fleet has sampled. A negative fleet sets them for all from there on."""
    names, default = list(draft.fleets), sample_options(Row([0] * 7, place), draft)
    by_partition: dict[tuple[str, float], tuple[Record, Place]] = {}
    for row in listed:
        name, own = draft.fleet(row, 0), (sample_options(Row(row.values[2:], row.place), draft), row.place)
        every = [(later, part) for later in names[names.index(name) :] for part in (0.0, 1.0, 2.0)]
        by_partition |= dict.fromkeys(every if row.values[0] < 0 else [(name, row.values[1])], own)
    options: dict[str, Record] = {}
    for row in (row for row in samples if draft.first_year <= row.values[0] <= draft.last_year):
        name = draft.fleet(row, 2)
        found, where = by_partition.get((name, row.values[4]), (default, place))
        if options.setdefault(name, found) != found:
            where.refuse("composition options that differ between one fleet's partitions")
    return options


def sample_options(row: Row, draft: Draft) -> Record:
    tails, added, small, last, error, number, least = row.values
    options = {"added_constant": added, "min_sample_size": max(least, 0.001)}
    options |= {"compress_tails": tails} if tails >= 0 else {}
    options |= {
        key: value for key, value in (("pool_sexes_in_first_bins", small), ("pool_last_bins", last)) if value > 0
    }
    return checked(SampleOptions, options | _dirichlet(int(error), int(number), row.place, draft), row.place)


def _dirichlet(error: int, number: int, place: Place, draft: Draft) -> Record:
    choose(error, "the composition error", place, dict.fromkeys(range(3), ""), {TWEEDIE: "Tweedie compositions"})
    if number > len(draft.dirichlet) + 1 or (error and number < 1):
        raise place.error("the parameters of composition errors must be numbered from 1, in order of first use.")
    if number > 0 and error and (draft.dirichlet.get(number) or error) != error:
        place.refuse("one Dirichlet-multinomial parameter in both its forms")
    if number > 0:
        draft.dirichlet[number] = draft.dirichlet.get(number) or error
    return {"dirichlet": f"theta_{number}"} if error else {}


def _frequencies(row: Row, start: int, draft: Draft) -> tuple[str, list[float]]:
    sex, counts = SEXES[row.whole(3, "the sex", 0, 3)], row.values[start:]
    if min(counts) < 0:
        raise row.place.error(f"a frequency is {min(counts):g}. It cannot be negative.")
    if draft.sexes == 1 or sex == "both":
        return ("unsexed" if draft.sexes == 1 else sex), counts
    half = len(counts) // 2
    kept = [0.0] * half + counts[half:] if sex == "male" else counts[:half] + [0.0] * half
    if kept != counts:
        draft.stray_counts.append(row.place)
    return sex, kept


def _length_limit(row: Row, position: int, by_number: list[float] | None, population: list[float]) -> float | None:
    """None for the end of the population's bins. A code for "all" means the end of the bins that the method counts."""
    value, end = row.values[position], 0 if position == 6 else -1
    if value <= 0 or (end and value > (population[-1] if by_number is None else len(by_number))):
        length = max((by_number or population)[end], population[0])
        if length == population[end]:
            return None
    elif by_number and not 1 <= value <= len(by_number):
        raise row.place.error(f"the length bin is {value:g}, but must be from 1 to {len(by_number)}.")
    else:
        length = by_number[int(value) - 1] if by_number else value
    if length not in population:
        raise row.place.error(f"the length {length:g} is not the edge of one of the population's bins.")
    return length


def _tally(draft: Draft, fleet: str, sex: str, counts: list[float], added: float) -> None:
    by_sex = np.reshape(counts, (draft.sexes, -1))
    shares = by_sex.sum(axis=0) / max(by_sex.sum(), 1e-300) + added * (2 if sex == "both" else 1)
    draft.length_shares[fleet] = draft.length_shares.get(fleet, 0) + shares / max(shares.sum(), 1e-300)


def _labels(edges: list[float], draft: Draft) -> list[str]:
    labels = [np.format_float_positional(edge, trim="-") for edge in edges]
    return labels if draft.sexes == 1 else [sex + label for sex in "fm" for label in labels]


def _add_set(
    draft: Draft,
    name: str,
    settings: Record,
    options: Mapping[str, Record],
    columns: list[str],
    rows: Sequence[tuple[Place, tuple[object, ...]]],
) -> None:
    """Options that every sampled fleet shares are written once."""
    if not rows:
        return
    fleets = {fleet: dict(options.get(fleet, {})) for fleet in dict.fromkeys(str(cells[1]) for _, cells in rows)}
    first = next(iter(fleets.values()))
    shared = {key: value for key, value in first.items() if all(own.get(key) == value for own in fleets.values())}
    fleets = {fleet: {key: own[key] for key in own if key not in shared} for fleet, own in fleets.items()}
    draft.content.setdefault("compositions", {})[name] = {"file": f"{name}.csv", **settings, **shared, "fleets": fleets}
    draft.sampled |= set(fleets)
    columns, at = [*HEAD, "partition", *columns], len(HEAD)
    if all(cells[at] == "caught" for _, cells in rows):
        columns, rows = [*HEAD, *columns[at + 1 :]], [(place, cells[:at] + cells[at + 1 :]) for place, cells in rows]
    draft.tables[file_key(name)] = table_of(columns, rows)
