"""The data file's compositions: lengths, ages and size frequencies."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from refpoints.agestructured.observations import SEXES, file_key
from refpoints.agestructured.settings.fleets import AgeingError, SampleOptions
from refpoints.agestructured.settings.model import MAX_BINS, LengthBins
from refpoints.agestructured.ss3.draft import Draft, checked
from refpoints.agestructured.ss3.tokens import Place, Row, Tokens, choose, table_of
from refpoints.core.types import Record

HEAD = ("year", "fleet", "month", "use")
_OWN_TIMING = 1000
"""Added to a month, to time one sample of a fleet that is otherwise sampled over the whole year."""
_CM_PER_INCH = 2.54


def timed(rows: Iterable[Row], draft: Draft, what: str) -> Iterator[tuple[Row, tuple[int, str, float | None, bool]]]:
    """Each row within the model's years, with its cells for `HEAD`. A negative year switches a row off."""
    outside = []
    for row in rows:
        year, month = row.whole(0, "the year", -20_000, 20_000), row.values[1]
        if not draft.first_year <= year <= draft.last_year:
            outside += [row.place] * (year > 0)
            continue
        if month < 0:
            raise row.place.unsupported("super-periods")
        name = draft.fleet(row, 2)
        own = month % _OWN_TIMING if month >= _OWN_TIMING or name not in draft.whole_year else None
        if own is not None and own >= 13:
            raise row.place.error(f"{month:g} is not a month.")
        share = 0.5 if own is None else max(own - 1, 0) / 12
        # All of a fleet's samples in one subseason are taken at the time of the first.
        step = int(share * draft.content["growth_steps"] + 1e-8)
        own = draft.months.setdefault((year, step, name), own if own is None else max(own, 1))
        yield row, (year, name, own, row.values[2] > 0)
    if outside:
        draft.note(outside[0], f"{len(outside)} of the {what} are outside the model's years, and are left out.")


def read_lengths(tokens: Tokens, draft: Draft) -> None:
    method = tokens.option("the length bin method", {1: "data", 2: "even", 3: "listed"})
    bins: Record = {}
    if method == "even":
        bins = dict(zip(("width", "first", "last"), tokens.numbers(3, "the population's length bins"), strict=True))
    elif method == "listed":
        bins = {"edges": _edges(tokens, tokens.whole("the number of length bins", 3, MAX_BINS))}
    place = tokens.place
    layout = tokens.whole("the switch for length compositions", 0, 2)
    options = _listed_options(tokens, draft) if layout == 2 else _options(tokens, draft) if layout else {}
    edges = _edges(tokens, tokens.whole("the number of length bins", 2, MAX_BINS)) if layout else []
    draft.content["length_bins"] = checked(LengthBins, bins or {"edges": edges}, place)
    if not layout:
        return
    _check_against_population(edges, draft, tokens.place)
    if edges[1] not in draft.edges:
        raise tokens.place.unsupported("a first length bin that ends within a bin of the population")
    draft.length_edges = edges
    rows = []
    for row, head in timed(tokens.rows(6 + draft.sexes * len(edges), "length compositions"), draft, "length samples"):
        sex, counts = _frequencies(row, 6, draft)
        rows.append((row.place, (*head, sex, row.values[5], *counts)))
        _tally(draft, head[1], sex, counts, options[head[1]]["added_constant"])
    _add_set(draft, "length", {}, options, ["sex", "sample_size", *_labels(edges, draft)], rows)


def read_ages(tokens: Tokens, draft: Draft) -> None:
    draft.age_bins = tokens.whole("the number of age bins", 0, MAX_BINS)
    if not draft.age_bins:
        return
    edges, errors = _edges(tokens, draft.age_bins), {}
    for number in range(1, tokens.whole("the number of ageing errors", 0, 100) + 1):
        means, sds = (tokens.numbers(draft.max_age + 1, "an ageing error") for _ in range(2))
        if sds[0] < 0:
            raise tokens.place.unsupported("ageing error from parameters")
        means = [age + 0.5 if mean <= -1 else mean for age, mean in enumerate(means)]
        errors[f"error_{number}"] = checked(AgeingError, {"mean": means, "sd": sds}, tokens.place)
    options = _options(tokens, draft)
    by_number = tokens.option("the length bin method for ages", {1: draft.edges, 2: draft.length_edges, 3: None})
    rows = []
    for row, head in timed(tokens.rows(9 + draft.sexes * len(edges), "age compositions"), draft, "age samples"):
        sex, counts = _frequencies(row, 9, draft)
        error = f"error_{row.whole(5, 'the ageing error', 1, len(errors))}"
        limits = [_length_limit(row, position, by_number, draft) for position in (6, 7)]
        rows.append((row.place, (*head, sex, error, *limits, row.values[8], *counts)))
    columns = ["sex", "ageing_error", "length_from", "length_to", "sample_size", *_labels(edges, draft)]
    _add_set(draft, "age", {"kind": "age", "ageing_error": errors}, options, columns, rows)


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
    for _ in range(2 * count * with_errors):
        tokens.refuse_any("the size frequency error", "Dirichlet-multinomial compositions")
    sets = []
    for size, scale, options in zip(bins, scales, added, strict=True):
        first = tokens.number("the size bins")
        edges = [scale * edge for edge in _edges(tokens, size - 1, [abs(first)])]
        _check_against_population(edges, draft, tokens.place)
        sets.append((edges, options | {"drop_small": first >= 0}))
    for number, ((edges, options), size) in enumerate(zip(sets, samples, strict=True), 1):
        given = [tokens.row(7 + draft.sexes * len(edges), "size frequencies") for _ in range(size)]
        draft.size_sets.append("size" if number == 1 else f"size_{number}")
        rows = _size_rows([Row(row.values[1:], row.place) for row in given], options["added_constant"], draft)
        _add_set(draft, draft.size_sets[-1], options, {}, ["sex", "sample_size", *_labels(edges, draft)], rows)


def _size_rows(given: list[Row], added: float, draft: Draft) -> Sequence[tuple[Place, tuple[object, ...]]]:
    rows, constant = [], 0.0
    for row, head in timed(given, draft, "size samples"):
        sex, counts = _frequencies(row, 6, draft)
        # Stock Synthesis adds its constant to the bins of both sexes, even where it then compares only one.
        kept = 1 if sex == "both" else (1 + added * len(counts) / draft.sexes) / (1 + added * len(counts))
        constant += row.values[5] * kept * math.log(kept)
        rows.append((row.place, (*head, sex, row.values[5] * kept, *counts)))
    if constant < -0.1:
        draft.note(rows[0][0], "Stock Synthesis's likelihood for these size frequencies is lower by a constant.")
    return rows


def _edges(tokens: Tokens, count: int, before: list[float] | None = None) -> list[float]:
    edges = (before or []) + tokens.numbers(count, "the lower edges of the bins")
    if len(edges) < 2 or edges[0] < 0 or any(first >= second for first, second in pairwise(edges)):
        raise tokens.place.error("there must be two or more bins, and their lower edges must increase from 0 or more.")
    return edges


def _check_against_population(edges: list[float], draft: Draft, place: Place) -> None:
    population = draft.edges
    if edges[-1] > population[-1]:
        raise place.error(f"the last bin, at {edges[-1]:g}, is past the population's last, at {population[-1]:g}.")
    if any(sum(low < edge < high for edge in edges[1:]) > 1 for low, high in pairwise(population)):
        raise place.unsupported("data bins that are narrower than the population's")


def _options(tokens: Tokens, draft: Draft) -> dict[str, Record]:
    return {name: _sample_options(tokens.row(7, "each fleet's composition options")) for name in draft.fleets}


def _listed_options(tokens: Tokens, draft: Draft) -> dict[str, Record]:
    names = list(draft.fleets)
    options = dict.fromkeys(names, _sample_options(Row([0] * 7, tokens.place)))
    for row in tokens.rows(9, "the composition options"):
        name, own = draft.fleet(row, 0), _sample_options(Row(row.values[2:], row.place))
        if row.values[0] < 0:
            options |= dict.fromkeys(names[names.index(name) :], own)
        elif row.values[1]:
            raise row.place.unsupported("composition options by partition")
        else:
            options[name] = own
    return options


def _sample_options(row: Row) -> Record:
    tails, added, small, last, error, _, least = row.values
    if error:
        raise row.place.unsupported("Dirichlet-multinomial or Tweedie compositions")
    options = {"added_constant": added, "min_sample_size": max(least, 0.001)}
    options |= {"compress_tails": tails} if tails >= 0 else {}
    options |= {key: value for key, value in (("pool_sexes_in_first_bins", small), ("pool_last_bins", last)) if value}
    return checked(SampleOptions, options, row.place)


def _frequencies(row: Row, start: int, draft: Draft) -> tuple[str, list[float]]:
    choose(int(row.values[4]), "the partition", row.place, {0: "all", 2: "retained"}, {1: "compositions of discards"})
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


def _length_limit(row: Row, position: int, by_number: list[float] | None, draft: Draft) -> float | None:
    value = row.values[position]
    if value <= 0 or (position == 7 and value > (draft.edges[-1] if by_number is None else len(by_number))):
        return None
    length = value if by_number is None else by_number[row.whole(position, "the length bin", 1, len(by_number)) - 1]
    if length not in draft.edges:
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
    options: dict[str, Record],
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
    draft.tables[file_key(name)] = table_of([*HEAD, *columns], rows)
