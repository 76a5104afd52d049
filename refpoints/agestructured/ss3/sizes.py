"""The data file's mean body sizes, and mean sizes at age."""

from refpoints.agestructured.observations import MEASURES, VALUE_TABLES
from refpoints.agestructured.ss3 import samples
from refpoints.agestructured.ss3.draft import Draft
from refpoints.agestructured.ss3.timing import HEAD, partition, timed
from refpoints.agestructured.ss3.tokens import Place, Row, table_of
from refpoints.core.types import Record


def add_mean_sizes(given: list[Row], freedom: float, draft: Draft) -> None:
    rows: list[tuple[Place, tuple[object, ...]]] = []
    for row, head in timed(given, draft, "mean body sizes"):
        mean, cv = row.values[5:]
        if mean > 0 or head[3]:
            measure = MEASURES[row.whole(4, "the kind of mean body size", 1, 2) - 1]
            rows.append((row.place, (*head, partition(row, 3), measure, mean, max(cv, 0) * mean)))
    _add("mean_sizes", {"degrees_of_freedom": freedom}, ["mean", "se"], rows, draft)


def add_sizes_at_age(given: list[Row], draft: Draft) -> None:
    rows: list[tuple[Place, tuple[object, ...]]] = []
    cells = [(sex, age) for sex in (["unsexed"] if draft.sexes == 1 else ["female", "male"]) for age in draft.age_edges]
    unsexed = []
    for row, head in timed(given, draft, "mean sizes at age"):
        start = (*head, partition(row, 4), "length" if row.values[5] > 0 else "weight")
        error = samples.ageing_label(Row([abs(row.values[5])], row.place), 0, draft)
        means, counts = row.values[7 : 7 + len(cells)], row.values[7 + len(cells) :]
        unsexed += [row.place] * (draft.sexes == 2 and not row.values[3])
        for cell, mean, count in zip(cells, means, counts, strict=True):
            if mean > 0 and count > 0:
                rows.append((row.place, (*start, error, *cell, mean, count)))
    if unsexed:
        draft.note(
            unsexed[0],
            "as in Stock Synthesis, these sizes at age are fitted as those of each sex, though the sex code is 0.",
        )
    settings = {"age_bins": draft.age_edges, "ageing_error": samples.listed_errors(draft)}
    _add("sizes_at_age", settings, ["ageing_error", "sex", "age", "mean", "sample_size"], rows, draft)


def _add(
    name: str, settings: Record, columns: list[str], rows: list[tuple[Place, tuple[object, ...]]], draft: Draft
) -> None:
    if rows:
        fleets: Record = {str(cells[1]): {} for _, cells in rows}
        draft.sampled |= set(fleets)
        draft.content[name] = {"file": f"{name}.csv", **settings, "fleets": fleets}
        draft.tables[VALUE_TABLES[name]] = table_of((*HEAD, "partition", "measure", *columns), rows)
