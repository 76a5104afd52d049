"""When each row of the data file was sampled, and from which part of the catch."""

from collections.abc import Iterable, Iterator

from refpoints.agestructured.observations import PARTITIONS
from refpoints.agestructured.ss3.draft import Draft
from refpoints.agestructured.ss3.tokens import Row

HEAD = ("year", "fleet", "month", "use")
_OWN_TIMING = 1000
"""Added to a month, to time one sample of a fleet that is otherwise sampled over the whole year."""
_YEARS_END = 12.999999


def timed(rows: Iterable[Row], draft: Draft, what: str) -> Iterator[tuple[Row, tuple[int, str, float | None, bool]]]:
    """Each row within the model's years, with its cells for `HEAD`. A negative year switches a row off."""
    outside = []
    for row in rows:
        year = row.whole(0, "the year", -20_000, 20_000)
        if not draft.first_year <= year <= draft.last_year:
            outside += [row.place] * (year > 0)
            continue
        if row.values[1] < 0:
            row.place.refuse("super-periods")
        name = draft.fleet(row, 2)
        yield row, (year, name, _month(row, name, draft), row.values[2] > 0 and year <= draft.last_fitted_year)
    if outside:
        draft.note(outside[0], f"{len(outside)} of the {what} are outside the model's years, and are left out.")


def _month(row: Row, fleet: str, draft: Draft) -> float | None:
    """None for the whole year."""
    if draft.old:
        return min(1 + 12 * draft.timings[fleet], _YEARS_END) if draft.timings[fleet] >= 0 else None
    month = abs(row.values[1])
    own = month % _OWN_TIMING if month >= _OWN_TIMING or fleet not in draft.whole_year else None
    if own is not None and own >= 13:
        raise row.place.error(f"{month:g} is not a month.")
    share = 0.5 if own is None else max(own - 1, 0) / 12
    # All of a fleet's samples in one subseason are taken at the time of the first.
    step = int(share * draft.content["growth_steps"] + 1e-8)
    return draft.months.setdefault((int(row.values[0]), step, fleet), own if own is None else max(own, 1))


def partition(row: Row, position: int) -> str:
    return PARTITIONS[row.whole(position, "the partition", 0, 2)]
