"""Which columns of a table hold the ages or lengths, and which the numbers of fish."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from refpoints.core.errors import InputError, nearest
from refpoints.core.tables import Reading, Table, cells, dates, roles, sums, vocabulary
from refpoints.core.tables.headings import Heading
from refpoints.core.tables.reading import listed

NAMES = {
    "age": ("age", "ages", "edad", "idade", "alter", "ageclass", "agegroup", "年齢"),
    "length": (
        *("length", "lengths", "len", "size", "l", "bin", "mid", "midpoint", "midlength", "lmid", "lmids", "lngt"),
        *("lngtclass", "tl", "fl", "pcl", "talla", "longitud", "longueur", "taille", "comprimento", "体長", "全長"),
        *("lt", "lf", "stl", "sfl", "cfl", "lgth", "lange", "panjang", "dw", "disc"),
    ),
}
COUNT_WORDS = vocabulary.words(
    "count counts n number numbers num no nos nr frequency freq catch fish sharks individuals numero frecuencia "
    "effectif nombre caa canum"
)
_SURE_COUNTS = vocabulary.words("count counts frequency freq catch frecuencia effectif caught")
_ABOUT_COUNTS = vocabulary.words("at age length lngt len size caught measured sampled aged observed total all hl")
_ABOUT_CLASSES = vocabulary.DESCRIPTIONS | vocabulary.words(
    "from start at capture fish shark body consensus read agreed assigned"
)
_MORE_FISH = vocabulary.words("juvenile juveniles juv neonates yoy other others unidentified unk")
_OF_FISH = _SURE_COUNTS | vocabulary.CATCH | vocabulary.FLEETS | _ABOUT_COUNTS | {"fish", "sharks", "individuals"}
_SAMPLING = vocabulary.words("set haul tow trip vessel station sample reader stage maturity hook")
_NOT_FISH = vocabulary.words(
    "pups embryos eggs ova follicles band bands ring rings annuli vertebrae cumulative cum cumul "
    "readers reads readings counters observers ln log log10"
)


@dataclass(frozen=True)
class HeadedColumn:
    """A column of values, or of counts, with the year and sex that its heading gives."""

    column: str
    heading: Heading
    year: int | None


def source(reading: Reading, column: str, known: frozenset[str] = frozenset()) -> HeadedColumn:
    table = reading.table
    if label := dates.year_label(column):
        return HeadedColumn(column, table.heading(column, known, text=""), label.year)
    found = re.search(r"(?<!\d)(19|20)\d\d(?!\d)(?:[-/]\d\d+)?", column)
    label = dates.year_label(found[0] if found else table.groups.get(column, ""))
    text = column.replace(found[0], " ") if found and label else column
    return HeadedColumn(column, table.heading(column, known, text=text), label.year if label else None)


def measure_columns(reading: Reading, measure: str, chosen: Sequence[str], length_type: str) -> list[HeadedColumn]:
    """One column, or one for each sex or year. There is none if the classes run across the top."""
    table, known = reading.table, frozenset(NAMES[measure])
    if chosen:
        return [source(reading, table.require(name), known) for name in chosen]
    found = []
    for column in reading.of_role("value", "label"):
        own = source(reading, column, known)
        heading = own.heading
        words = _telling_words(heading, known)
        named = _is_named(heading, known)
        bare = (
            not words
            and measure == "length"
            and (heading.statistic in ("lower", "upper") or heading.name in (("from",), ("class",)))
        )
        counted = heading.unit is not None and heading.unit.dimension == "number"
        if (named or bare) and heading.statistic in ("", "lower", "upper") and not counted:
            found.append(own)
    for preferred in (
        lambda own: reading.columns[own.column].role == "value",
        lambda own: own.heading.statistic != "upper" and not own.heading.has(("to",)),
        lambda own: length_type_of(own.heading) == length_type != "",
        lambda own: not own.heading.has(("class", "bin", "group", "interval", "lower", "from")),
    ):
        found = [own for own in found if preferred(own)] or found
    if len({(own.year, own.heading.sex) for own in found}) < len(found):
        choices = " or ".join(f'--columns "{measure}={own.column}"' for own in found[:3])
        raise InputError(
            f"{table.name}: {listed([own.column for own in found], ' and ')} could each be the {measure}. "
            f"Choose with {choices}."
        )
    return found


def _telling_words(heading: Heading, known: frozenset[str]) -> list[str]:
    return [word for word in heading.name if word not in _ABOUT_CLASSES or word in known]


def _is_named(heading: Heading, known: frozenset[str]) -> bool:
    words = _telling_words(heading, known)
    return bool(words) and ("".join(words) in known or all(word in known for word in words))


def names_measure(table: Table, measure: str) -> bool:
    known = frozenset(NAMES[measure])
    return any(_is_named(table.heading(column, known), known) for column in table.columns)


def length_type_of(heading: Heading) -> str:
    named = next((vocabulary.LENGTH_TYPES[word] for word in heading.name if word in vocabulary.LENGTH_TYPES), "")
    return heading.length_type or named


class CountFinder:
    """Finds the numbers of fish beside a column of ages or lengths. With none, each row is one fish."""

    def __init__(self, reading: Reading, measure: str, column: str, *, whole: bool) -> None:
        self.reading, self.table, self.measure, self.column, self.whole = reading, reading.table, measure, column, whole
        others = [own for own in reading.of_role("value", "empty") if own != column and own not in reading.chosen_by]
        self.sources = [source(reading, own) for own in others]
        self.values = {own: self.table.glance(own) for own in others}
        # A class such as 40-44 is placed by its first number.
        starts = {text: re.search(r"\d+(\.\d+)?", text) for text in set(self.table.text(column))}
        self.sizes = np.array(
            [float(found[0]) if (found := starts[text]) else np.nan for text in self.table.text(column)]
        )

    def find(self, chosen: Sequence[str]) -> list[HeadedColumn]:
        if chosen:
            one_each = [name.casefold() for name in chosen] == ["none"]
            return [] if one_each else [source(self.reading, self.table.require(name)) for name in chosen]
        if (yearly := [own for own in self.sources if own.year and self._is_bare(own)]) and not roles.time_column(
            self.reading.columns
        ):
            return self._without_totals(yearly)
        filled = [own for own in self.sources if np.isfinite(self.values[own.column]).any()]
        filled = [own for own in filled if not own.heading.has(_NOT_FISH) and not self._numbers_rows(own)]
        filled = [own for own in filled if len(filled) == 1 or not self._is_sample_size(own, filled)]
        counts = [own for own in filled if self._is_bare(own)]
        if [own.heading.words for own in counts] == [("total",)] and not self._in_classes():
            raise self._question(
                f'"{counts[0].column}" could count the fish, or be a measure of each.', [counts[0].column]
            )
        if counts:
            return self._without_totals(counts, [own for own in filled if own not in counts])
        return self._unnamed(filled)

    def _is_sample_size(self, own: HeadedColumn, filled: list[HeadedColumn]) -> bool:
        """One figure on every row of a sample, beside the share of each class."""
        time = roles.time_column(self.reading.columns)
        years, values = self.table.text(time) if time else [""] * len(self.table), self.values[own.column]
        shared = any(roles.topic(other.heading) == "share" for other in filled if other is not own)
        steady = shared and len(set(zip(years, values.tolist(), strict=True))) == len(set(years)) < len(years) / 3
        return steady and bool((values > 1).all())

    def _is_bare(self, own: HeadedColumn) -> bool:
        """Whether its heading says no more than that it counts fish, of some sex or year."""
        heading = own.heading
        words = {*heading.name, *heading.doubtful} - COUNT_WORDS - _ABOUT_COUNTS
        counts = own.year or heading.sex or heading.has(COUNT_WORDS) or heading.has(vocabulary.TOTAL)
        words = {word for word in words if word not in ("u", "nfish", "unknown", "combined")}
        unsexed = heading.key in ("u", "unknown", "nfish")
        in_fish = heading.unit is None or heading.unit.dimension == "number"
        return bool((counts or unsexed) and not words and in_fish and not heading.per and not heading.statistic)

    def _numbers_rows(self, own: HeadedColumn) -> bool:
        values, heading = self.values[own.column], own.heading
        if (roles.names_rows(heading) and not heading.has(COUNT_WORDS)) or heading.has(
            ("id", "tag", "serial", "specimen")
        ):
            serial = True
        elif heading.has(_SURE_COUNTS) or heading.sex or self._in_classes():
            serial = values.size > 9 and roles.counts_up(values) and bool((np.diff(values) > 0).mean() > 0.95)
        else:
            serial = roles.counts_up(values) or self._all_differ(own)
        if serial:
            self.reading.leave(own.column, "running number")
            if heading.has(COUNT_WORDS):
                self.reading.warn(
                    f'the column "{own.column}" numbers the fish, and was not taken as counts. If it holds counts, '
                    f'give --columns "count={own.column}".'
                )
        return serial

    def _all_differ(self, own: HeadedColumn) -> bool:
        """Serial numbers that were sorted by something else. Counts repeat, above all the small ones."""
        values = self.values[own.column]
        time = roles.time_column(self.reading.columns)
        groups = self.table.text(time) if time else [""] * len(values)
        keys = set(zip(groups, values.tolist(), strict=True))
        if values.size < 12 or len(keys) < 0.95 * values.size or (values % 1 != 0).any() or values.min() <= 0:
            return False
        if np.ptp(values) < 2 * values.size or (np.diff(values) > 0).all() or not own.heading.has(COUNT_WORDS):
            return True
        raise self._question(f'"{own.column}" could count the fish, or number them.', [own.column])

    def _in_classes(self) -> bool:
        """Whether the rows run through evenly spaced classes, once or once for each sample."""
        sizes = self.sizes[np.isfinite(self.sizes)]
        distinct, repeats = np.unique(sizes, return_counts=True)
        gaps, steps = np.diff(distinct), np.diff(sizes)
        if gaps.size < 2 or np.isclose(gaps, gaps.min()).mean() <= 0.5:
            return False
        if repeats.max() == 1 or (repeats.min() == repeats.max() and gaps.size > 3):
            return True
        keys = [self.table.text(own) for own in self.reading.of_role("year", "date", "period", "sex", "label")]
        once = len(set(zip(self.table.text(self.column), *keys, strict=True))) == len(self.table)
        in_order = max(np.isclose(steps, gaps.min()).mean(), np.isclose(steps, -gaps.min()).mean()) > 0.6
        return bool(
            in_order
            or (
                once
                and len(set(zip(*keys, strict=True))) * 3 <= len(self.table)
                and gaps.size < 60
                and repeats.mean() > 1.5
            )
        )

    def _without_totals(self, counts: list[HeadedColumn], others: Sequence[HeadedColumn] = ()) -> list[HeadedColumn]:
        kept: list[HeadedColumn] = []
        for year in dict.fromkeys(own.year for own in counts):
            same = [own for own in counts if own.year == year]
            parts = [own for own in same if own.heading.sex not in ("", "both") or own.heading.key in ("u", "unknown")]
            wholes = [own for own in same if own not in parts]
            if year and all(dates.year_label(own.column) for own in same):
                kept += same
            elif parts and all(self._is_sum(own, parts) for own in wholes):
                kept += parts
                for own in wholes:
                    self.reading.leave(own.column, "total")
            elif len(wholes) == 1 or all(self._is_sum(own, wholes[:1]) for own in wholes):
                kept += wholes[:1]
            elif len(sampled := [own for own in wholes if own.heading.has(("measured", "sampled", "aged"))]) == 1:
                kept += sampled
            elif len(sure := [own for own in wholes if own.heading.has(_SURE_COUNTS - {"catch"})]) == 1:
                kept += sure
            else:
                raise self._question(
                    "it is not clear which column has the numbers of fish.", [own.column for own in wholes], each=True
                )
        for own in others:
            if sums.is_sum(self.values[kept[0].column], [self.values[other.column] for other in others]):
                self.reading.leave(own.column, "count", f"a part of {kept[0].column}")
        more = [own.column for own in others if own.heading.has(_MORE_FISH) and not self._is_something_else(own)]
        if more and all(own.heading.sex for own in kept) and len(kept) == len(counts):
            names = [own.column for own in kept]
            raise InputError(
                f"{self.table.name}: {listed(more)} may be more fish, or some of the same. Give --columns "
                f'"count={",".join(names + more)}" or --columns "count={",".join(names)}".'
            )
        return kept

    def _is_sum(self, total: HeadedColumn, parts: Sequence[HeadedColumn]) -> bool:
        return sums.is_sum(self.values[total.column], [self.values[own.column] for own in parts])

    def _unnamed(self, filled: list[HeadedColumn]) -> list[HeadedColumn]:
        filled = [own for own in filled if not self._holds_years(own)]
        rates = [own for own in filled if roles.topic(own.heading) in ("index", "share") or _is_weighed(own.heading)]
        unknown = [own for own in filled if own not in rates and not self._is_something_else(own)]
        named = [own for own in unknown if own.heading.has(COUNT_WORDS)]
        in_classes = self._in_classes()
        if not in_classes and not named:
            tallies = [own.column for own in unknown if self._may_tally(own)]
            if doubtful := tallies + [own.column for own in rates if not _is_weighed(own.heading)]:
                raise self._question("it is not clear whether each row is one fish.", doubtful[:1])
            return []
        candidates = named or [own for own in unknown if len(np.unique(self.values[own.column])) > 2] or rates
        if not candidates:
            if len(set(self.table.text(self.column))) < len(self.table) and not self._once_a_year():
                return []
            raise InputError(
                f'{self.table.name}: each {self.measure} is listed once in a sample. Add a column "count" or, if '
                'each row is one fish, give --columns "count=none".'
            )
        if len(candidates) > 1 and in_classes and candidates[0] not in rates and (parts := self._parts(candidates)):
            self.reading.warn(
                f"the fish of {listed([own.column for own in parts], ' and ')} were pooled. "
                f'Choose with --columns "count={parts[0].column}".'
            )
            return parts
        if not in_classes and not self._may_tally(candidates[0]) and not candidates[0].heading.has(_OF_FISH):
            raise self._question("it is not clear whether each row is one fish.", [candidates[0].column])
        if len(candidates) > 1:
            raise self._question(
                "it is not clear which column has the numbers of fish.", [own.column for own in candidates], each=True
            )
        if self.whole and candidates[0] in rates:
            raise InputError(
                f'{self.table.name}: the column "{candidates[0].column}" does not hold counts. {NEEDS_COUNTS}'
            )
        self.reading.warn(f'the column "{candidates[0].column}" was taken as the number of fish.')
        return candidates

    def _parts(self, columns: list[HeadedColumn]) -> list[HeadedColumn]:
        """Columns that share out one sample: a total adds them up, or each is named for a gear or a fate."""
        for own in columns if len(columns) > 2 else ():
            if self._is_sum(own, rest := [other for other in columns if other is not own]):
                self.reading.leave(own.column, "total")
                return rest
        kinds = (vocabulary.GEARS, vocabulary.words("retained kept landed discarded discards"))
        plain = all(not own.heading.per and not own.heading.has(vocabulary.TOTAL) for own in columns)
        return columns if plain and any(all(own.heading.has(kind) for own in columns) for kind in kinds) else []

    def _holds_years(self, own: HeadedColumn) -> bool:
        texts = set(self.table.text(own.column))
        return not own.heading.has(COUNT_WORDS) and all(map(dates.year_label, texts))

    def _once_a_year(self) -> bool:
        years = [self.table.text(own) for own in self.reading.of_role("year")]
        return len(set(zip(self.table.text(self.column), *years, strict=True))) == len(self.table)

    def _is_something_else(self, own: HeadedColumn) -> bool:
        heading = own.heading
        measured = heading.unit is not None and heading.unit.dimension != "number"
        other = heading.has({*vocabulary.LABEL, *_SAMPLING, *vocabulary.PERIOD, "weight", "wt", "girth", "mass"})
        sized = heading.has(NAMES["length"] + NAMES["age"]) and not heading.has(COUNT_WORDS)
        known = roles.topic(heading) in ("effort", "other", "derived", "money", "quota") and not heading.has(
            COUNT_WORDS
        )
        return measured or other or sized or known or bool(heading.statistic) or roles.topic(heading) == "effort"

    def _may_tally(self, own: HeadedColumn) -> bool:
        """Counts of single lengths by set are mostly 1, and seldom large."""
        values = self.values[own.column]
        if not np.isfinite(values).all() or (values % 1 != 0).any() or values.min() != 1:
            return False
        return bool(np.unique(values).size > 3 and (values == 1).mean() > 0.4)

    def _question(self, problem: str, columns: Sequence[str], *, each: bool = False) -> InputError:
        choices = [f'--columns "count={columns[0]}"']
        if each:
            choices.append(f'--columns "count={",".join(columns[:20])}" to add them up')
        choices.append('--columns "count=none" if each row is one fish')
        return InputError(f"{self.table.name}: {problem} Give {', or '.join(choices)}.")


NEEDS_COUNTS = (
    "The errors of these methods come from the number of fish sampled, which catch rates, proportions and "
    "raised catches do not give. Give counts, or state the number of fish behind each year with --sample-size."
)


def _is_weighed(heading: Heading) -> bool:
    return heading.has(vocabulary.CATCH) and heading.unit is not None and heading.unit.dimension == "weight"


def chosen_columns(given: Mapping[str, Sequence[str]], measure: str) -> dict[str, Sequence[str]]:
    known = (measure, "count", "year")
    for key in given:
        if cells.normalise(key) not in known:
            hint = f'Did you mean "{match}"?' if (match := nearest(key, known)) else f"Use {listed(known)}."
            raise InputError(f'columns has the key "{key}". {hint}')
    return {cells.normalise(key): names for key, names in given.items()}
