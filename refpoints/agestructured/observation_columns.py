"""Which columns of an age-structured model's tables mean what. The settings name the fleets, so little is guessed."""

import re
from collections.abc import Sequence

import numpy as np

from refpoints.agestructured.settings.model import MAX_BINS, AgeSettings
from refpoints.core.arrays import BoolArray, FloatArray
from refpoints.core.errors import InputError, nearest, suggest
from refpoints.core.tables import Reading, Table, headings, normalise, roles, sums, units, vocabulary
from refpoints.core.tables.problems import report
from refpoints.core.tables.series import SeriesRole, Sorting
from refpoints.core.tables.series_errors import set_aside_statistics

NAMES = {
    "year": ("year", "yr"),
    "fleet": ("fleet", "survey", "fishery", "series", "gear"),
    "catch": ("catch", "catches", "removals"),
    "index": ("index", "cpue", "obs"),
    "se": ("se", "se_log", "log_se", "catch_se"),
    "sample_size": ("sample_size", "nsamp", "neff"),
    "discards": ("discards", "discard", "discarded"),
    **{name: (name,) for name in ("month", "use", "sex", "released_alive", "ageing_error", "length_from", "length_to")},
    **{name: (name,) for name in ("partition", "measure", "mean", "age")},
}
_MEANS = ("mean", "meansize", "meanlength", "meanweight")
_NUMBER = r"\d+(?:[.,]\d+)?"
_BIN = re.compile(
    rf"(?:(females?|males?|[fm])[_ ]?)?(?:(?:[lax]|age|len|length)[_ ]?)?"
    rf"({_NUMBER})(?: ?[-–] ?{_NUMBER}| ?\+)? ?\(?([a-z]{{2,}})?\)?",
    re.IGNORECASE,
)


class ObservationColumns:
    def __init__(self, reading: Reading, settings: AgeSettings) -> None:
        self.reading, self.settings = reading, settings
        self._found: dict[str, str | None] = {}
        self._summed: list[str] = []
        """The columns that a total would be the sum of."""

    @property
    def table(self) -> Table:
        return self.reading.table

    def find(self, name: str) -> str | None:
        if name not in self._found:
            self._found[name] = column = self._search(name)
            if column:
                self.reading.use(column, f"the {name.replace('_', ' ')}", role="error" if name == "se" else None)
        return self._found[name]

    def require(self, name: str) -> str:
        return self.find(name) or self.table.require(*NAMES[name])

    def optional(self, name: str) -> FloatArray:
        return self.table.numbers(column) if (column := self.find(name)) else np.full(len(self.table), np.nan)

    def refuse(self, bad: BoolArray, name: str, problem: str) -> None:
        if column := self.find(name):
            self.table.refuse(bad, column, problem)

    def errors(self, cv_of: FloatArray | None = None) -> FloatArray:
        """The SE of the log, from a column of those or of CVs. Where `cv_of` is a number, a CV times that instead."""
        if (column := self.find("se")) is None:
            return np.full(len(self.table), np.nan)
        values = self.table.shares(column)
        is_cv = self.table.heading(column).statistic == "cv"
        on_logs = np.sign(values) * np.sqrt(np.log1p(values**2)) if is_cv else values
        return np.where(np.isnan(cv_of), on_logs, values * cv_of) if is_cv and cv_of is not None else on_logs

    def error_factor(self, column: str) -> float | None:
        """What turns the SEs into the unit of `column`, if their heading has an amount's unit."""
        errors = self.require("se")
        own, wanted = (
            self.table.heading(name, frozenset({*_MEANS, "se", "catch"})).unit_label for name in (errors, column)
        )
        if not (size := units.amount(own)) or size[0] == "share":
            return None
        if not (other := units.amount(wanted)) or other[0] != size[0]:
            raise InputError(f'{self.table.name}: "{errors}" is in {own}. Give "{column}" a unit of the same kind.')
        return size[1] / other[1]

    def _search(self, name: str) -> str | None:
        table, columns = self.table, self.reading.columns
        if name == "year":
            return roles.time_column(columns)
        if name == "fleet":
            # A fleet may itself be called "survey", and then heads a column of catches.
            found = filter(None, map(table.find, NAMES[name]))
            return next((own for own in found if columns[own].role != "value" or normalise(own) == "fleet"), None)
        if name == "mean":
            return next((own for own in table.columns if normalise(own) in _MEANS), None)
        if exact := table.find(*NAMES[name]):
            return exact
        wanted = {
            "sex": lambda own: own.role == "sex",
            "se": lambda own: own.heading.statistic in ("se", "cv"),
            "sample_size": lambda own: own.heading.key == "n",
            "catch": lambda own: own.heading.key in NAMES["catch"] and not own.heading.statistic,
            "index": lambda own: (
                own.role == "value"
                and roles.topic(own.heading) == "index"
                and not own.heading.statistic
                and not own.heading.has({*vocabulary.NOMINAL, "log", "ln"})
            ),
        }.get(name)
        alike = [column for column, own in columns.items() if wanted and wanted(own)]
        return alike[0] if len(alike) == 1 else None

    def refuse_others(self, *names: str) -> None:
        """A misspelt column would otherwise leave its default in force. What is clearly something else is left out."""
        for name in NAMES.keys() & set(names) - set(self.settings.fleets):
            self.find(name)
        table, unused = self.table, self.reading.unused()
        series = [SeriesRole(own, table.heading(own), table.glance(own)) for own in self.reading.of_role("value")]
        set_aside_statistics(Sorting(series, "index"))
        for own in series:
            if own.name not in unused:
                continue
            if (own.why and own.heading.statistic not in ("se", "cv", "sd")) or (
                own.role == "error" and (self._found.get("se") or "se" not in names)
            ):
                self.reading.leave(own.name, own.role, own.why)
            elif len(self._summed) > 1 and sums.is_sum(own.values, [table.glance(part) for part in self._summed]):
                self.reading.leave(own.name, "total")
            elif roles.names_rows(own.heading) and roles.counts_up(own.values):
                self.reading.leave(own.name, "running number")
            elif own.topic in ("effort", "quota", "money", "derived", "index", "biomass") and not nearest(
                own.name, names
            ):
                self.reading.leave(own.name, "other")
            else:
                report(self._not_read(own.name, names))
        for column in unused:
            own_role = self.reading.columns[column].role
            if own_role in ("label", "period", "sex") and nearest(column, names):
                report(self._not_read(column, names))
            elif own_role not in ("empty", "unit"):
                self.reading.warn(f'the column "{column}" is not used.')

    def _not_read(self, column: str, names: Sequence[str]) -> InputError:
        return InputError(f'{self.table.name}: the column "{column}" is not one that is read. {suggest(column, names)}')

    # Catches

    def drop_total_rows(self) -> None:
        column, known = self.require("fleet"), {name.casefold() for name in self.settings.fleets}
        totals = [
            text
            for text in self.reading.distinct(column)
            if text.casefold() not in known and headings.parse(text).has(vocabulary.TOTAL)
        ]
        if totals:
            self.reading.warn(f'the rows of "{totals[0]}" are totals, and were left out.')
            self.reading.keep(
                ~np.isin(np.char.lower(self.table.text(column)), [own.lower() for own in totals]), "totals"
            )

    def fleet_columns(self) -> dict[str, str]:
        table, fisheries = self.table, self.settings.fisheries
        found = {name: table.find(name) or next(iter(table.named([name])), None) for name in fisheries}
        if len(fisheries) == 1 and not found[fisheries[0]]:
            found[fisheries[0]] = self.find("catch")
        self._summed = list(filter(None, found.values()))
        for name, column in found.items():
            if column:
                self.reading.use(column, f"the catch of {name}", role="value")
        self.refuse_others("year", *fisheries)
        return {name: column or table.require(name) for name, column in found.items()}

    def catch_factors(self, cells: Sequence[tuple[str, int, str]], what: str = "catch") -> tuple[FloatArray, str]:
        """What turns the catch or discards of each column, row and fleet into the model's unit, and the units read."""
        table, labels = self.table, self.settings.units
        by_row = next(iter(self.reading.of_role("unit")), None)
        if by_row:
            self.reading.use(by_row, "the unit of the catch")
        factors, read = np.ones(len(cells)), {"weight": set[str](), "number": set[str]()}
        for at, (column, row, fleet) in enumerate(cells):
            known = frozenset({normalise(fleet), "catch"})
            heading = table.heading(column, known, text=f"catch ({table.text(by_row)[row]})" if by_row else None)
            if column == fleet or not (own := units.amount(heading.unit_label)):
                continue
            counted = what == "discards" and self.settings.fleets[fleet].discards.unit == "numbers"
            setting, kind = (
                ("discards.unit", "numbers") if counted else ("catch_unit", self.settings.fleets[fleet].catch_unit)
            )
            dimension = "weight" if kind == "weight" else "number"
            subject = "discarded catch" if what == "discards" else what
            if own[0] not in ("", dimension):
                raise table.error(
                    row,
                    column,
                    f'the {subject} is in {heading.unit_label}, but the {setting} of "{fleet}" is "{kind}". '
                    "Correct one.",
                )
            key = "biomass" if dimension == "weight" else "numbers"
            if wanted := units.amount(getattr(labels, key)):
                factors[at] = own[1] / wanted[1]
                if factors[at] != 1:
                    self.reading.warn(
                        f'the {subject} of "{fleet}" was converted from {heading.unit_label} to {getattr(labels, key)}.'
                    )
            elif read[dimension] - {heading.unit_label}:
                raise table.error(
                    row,
                    column,
                    f"the catches are in different units. Give the model's own, "
                    f'as in units = {{ {key} = "{heading.unit_label}" }}.',
                )
            read[dimension].add(heading.unit_label)
        return factors, " and ".join(sorted(read["weight"] | read["number"]))

    # Compositions

    def bins(self, kind: str) -> tuple[FloatArray, list[list[str]]]:
        """The lower edges, and the columns of each sex."""
        table = self.table
        found: dict[bool, dict[float, str]] = {False: {}, True: {}}
        for column in table.columns:
            match = _BIN.fullmatch(column)
            if not match or (match[3] and match[3].casefold() not in units.UNITS):
                continue
            heading = table.heading(column, frozenset({kind}), text=f"{kind} ({match[3]})" if match[3] else kind)
            by_edge = found[(match[1] or heading.sex).lower().startswith("m")]
            edge = round(float(match[2].replace(",", ".")) * self._bin_factor(heading, kind), 9)
            if by_edge.setdefault(edge, column) != column:
                raise InputError(f'{table.name}: columns "{by_edge[edge]}" and "{column}" are the same bin. Keep one.')
            self.reading.use(column, "a bin", role="count")
        edges = sorted(found[False])
        if not 2 <= len(edges) <= MAX_BINS:
            raise InputError(f"{table.name}: it needs 2 to {MAX_BINS} bins, each a column named by its lower edge.")
        if found[True] and sorted(found[True]) != edges:
            raise InputError(f"{table.name}: the males' bins (m...) are not the same as the females' (f...).")
        self._summed = [column for by_edge in found.values() for column in by_edge.values()]
        return np.array(edges), [[by_edge[edge] for edge in edges] for by_edge in found.values() if by_edge]

    def size_factor(self, column: str, measure: str) -> float:
        """What turns a column of lengths or weights into the model's unit."""
        label, wanted = (
            self.table.heading(column, frozenset({*_MEANS, "se"})).unit_label,
            getattr(self.settings.units, measure),
        )
        if not (own := units.amount(label)):
            return 1.0
        if own[0] != measure or not (model := units.amount(wanted)):
            mend = (
                f'Give the model\'s own, as in units = {{ {measure} = "{label}" }}.'
                if own[0] == measure
                else "Correct one."
            )
            raise InputError(f'{self.table.name}: "{column}" is in {label}, and its rows give a {measure}. {mend}')
        if own[1] != model[1]:
            self.reading.warn(f'"{column}" was converted from {label} to {wanted}.')
        return own[1] / model[1]

    def _bin_factor(self, heading: headings.Heading, kind: str) -> float:
        dimension = "time" if kind == "age" else "length"
        if heading.unit is None or heading.unit.dimension != dimension:
            return 1.0
        own = units.amount(self.settings.units.length if kind == "length" else "years") or (dimension, 1.0)
        if (factor := heading.unit.size / own[1]) != 1:
            self.reading.warn(f"the bins were converted from {heading.unit.name} to the model's unit.")
        return factor
