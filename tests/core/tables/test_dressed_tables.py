"""Clean tables, dressed at random in headings, extra columns and layouts, give the clean result and never another."""

from dataclasses import dataclass, replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from refpoints import InputError
from refpoints.datalimited.frequencies import FrequencyOptions, read_frequencies
from refpoints.datalimited.series import Choice, read_catch, read_catch_and_index
from refpoints.riskbased.spreadsheet import read_life_histories
from safe.fishery_settings import Fishery
from safe.inputs.effort import read_efforts


def seeded(test):
    return settings(max_examples=150, derandomize=True, deadline=None)(given(seed=st.integers(0, 2**32))(test))


@dataclass
class Column:
    name: str
    cells: list
    unit: str = ""
    doubtful: bool = False
    """The reader may ask about it by name."""


class Tailor:
    def __init__(self, seed, save):
        self.rng, self.save, self.rows = np.random.default_rng(seed), save, []

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def some(self, *options, chance=0.25):
        return [option for option in options if self.rng.random() < chance]

    def shuffled(self, columns):
        return [columns[at] for at in self.rng.permutation(len(columns))]

    def years(self):
        years = np.arange(self.rng.integers(8, 25)) + self.rng.integers(1970, 2000)
        forms = ([*years], [*years[:-1], f"{years[-1]}*"], [f"{year}/{(year + 1) % 100:02}" for year in years])
        return years, Column(self.pick("Year", "yr", "Año", "Fishing year"), self.pick(*forms))

    def head(self, columns):
        if any(own.unit for own in columns) and self.some("a row of units"):
            form = self.pick("{}", "({})")
            return [[own.name for own in columns], [form.format(own.unit) if own.unit else "" for own in columns]]
        form = self.pick("{} ({})", "{} [{}]", "{}({})")
        return [[form.format(own.name, own.unit) if own.unit else own.name for own in columns]]

    def down(self, columns):
        return self.head(columns) + [list(row) for row in zip(*(own.cells for own in columns), strict=True)]

    def across(self, key, columns):
        names = [f"{own.name} ({own.unit})" if own.unit else own.name for own in columns]
        return [
            [self.pick("", "Series"), *key.cells],
            *([name, *own.cells] for name, own in zip(names, columns, strict=True)),
        ]

    def file(self, rows, name="table"):
        above = self.pick(
            [], [], [["Table 4. A made-up shark, 1970-2024"], []], [["Made-up data"], ["Draft of 3 May"], []]
        )
        below = self.pick(
            [], [], [[], ["Source: made-up logbooks"]], [["* provisional figure"], ["Note: see the text."]]
        )
        rows = [[float(f"{cell:.10g}") if isinstance(cell, float) else cell for cell in row] for row in rows]
        self.rows = rows = [*above, *rows, *below]
        form = self.pick("comma", "comma", "tab", "workbook")
        if form == "tab":
            rows = ["\t".join(map(str, row)) for row in rows]
        return self.save(rows, merges=[] if form == "workbook" else None, name=name)

    def outcome(self, read, columns):
        """What is read, or None after a refusal that names a doubtful column."""
        try:
            return read()
        except InputError as error:
            named = any(own.doubtful and own.name in str(error) for own in columns)
            assert named, f"{error}\n{self.rows[:7]}"
            return None

    def same(self, found, wanted):
        np.testing.assert_allclose(found, wanted, rtol=1e-6, err_msg=str(self.rows[:7]))


def catch_columns(tailor, size):
    rng = tailor.rng
    names = tailor.pick(("Longline", "Purse seine", "Gillnet"), ("Landings", "Discards"), ("Catch",), ("LL", "PS"))
    fleets = [np.round(rng.lognormal(5.5 - at, 0.5, size)) + 1 for at in range(len(names))]
    stated, catch = tailor.pick(True, False), np.sum(fleets, axis=0)
    units = [tailor.pick("t", "tonnes", "kg") if stated and at else "t" * stated for at in range(len(names))]
    columns = [
        Column(name, list(own * (1000 if unit == "kg" else 1)), unit)
        for name, own, unit in zip(names, fleets, units, strict=True)
    ]
    if len(names) > 1:
        columns += tailor.some(
            Column(tailor.pick("Total", "All fleets", "TOTAL_CATCH"), list(catch), "t" * stated), chance=0.5
        )
    columns += tailor.some(
        Column("Effort", list(rng.integers(900, 5000, size)), "1000 hooks"),
        Column("No. of vessels", list(rng.integers(20, 90, size))),
        Column("TAC", [1500] * size, "t"),
        Column("Price", list(np.round(rng.uniform(1, 4, size), 2)), "USD/kg"),
        Column("Cumulative catch", list(np.cumsum(catch)), "t" * stated),
    )
    return catch, columns


@seeded
def test_catch(save, seed):
    tailor = Tailor(seed, save)
    years, key = tailor.years()
    catch, columns = catch_columns(tailor, years.size)
    columns += tailor.some(Column("Zeta", list(tailor.rng.integers(5, 99, years.size)), doubtful=True), chance=0.15)
    columns, layout = tailor.shuffled(columns), tailor.pick("down", "down", "across", "long")
    if layout == "across":
        rows = tailor.across(key, columns)
    elif layout == "long":
        rows = [[key.name, "Variable", "Unit", "Value"]]
        rows += [
            [year, own.name, own.unit, cell] for own in columns for year, cell in zip(key.cells, own.cells, strict=True)
        ]
    else:
        words = tailor.some(
            Column("Species", ["BSH"] * years.size), Column("Notes", ["", "revised"] + [""] * (years.size - 2))
        )
        rows = tailor.down([key, *columns, *words])
        rows += tailor.some(["Total", *(float(np.sum(own.cells)) for own in columns), *[""] * len(words)])
    path = tailor.file(rows)
    if found := tailor.outcome(lambda: read_catch(path, Choice(), None)[0], columns):
        tailor.same([found.years, found.catch], [years, catch])


@seeded
def test_index(save, seed):
    tailor = Tailor(seed, save)
    (years, key), rng = tailor.years(), tailor.rng
    index, cv = np.round(rng.lognormal(1, 0.4, years.size), 2), np.round(rng.uniform(0.1, 0.4, years.size), 2)
    name = tailor.pick("CPUE", "Index", "Standardised CPUE", "Survey index")
    cells, gap = list(index), rng.integers(1, years.size - 1)
    columns = [Column(name, cells, tailor.pick("", "n/1000 hooks", "kg per tow"))]
    error = tailor.some(
        tailor.pick(Column("CV", list(cv)), Column("CV", list(cv * 100), "%"), Column(f"{name} CV", list(cv))),
        chance=0.5,
    )
    for pair in tailor.some(
        tailor.pick(("lower", "upper"), ("LCI", "UCI"), ("Lower 95% CI", "Upper 95% CI")), chance=0.5
    ):
        columns += [
            Column(own, list(np.round(index * np.exp(z * cv), 2))) for own, z in zip(pair, (-2, 2), strict=True)
        ]
    columns += error + tailor.some(
        Column("n", list(rng.integers(30, 400, years.size))),
        Column("Sets", list(rng.integers(30, 400, years.size))),
        Column("Nominal CPUE", list(np.round(index * rng.lognormal(0, 0.3, years.size), 2))),
        Column("SST", list(np.round(rng.normal(22, 1, years.size), 1))),
    )
    columns += tailor.some(Column("Zeta", list(rng.integers(5, 99, years.size)), doubtful=True), chance=0.15)
    for code in tailor.some(tailor.pick("-999", "n.d.", "NA", "–", ""), chance=0.5):
        cells[gap], index[gap] = code, np.nan
    catch, catches = catch_columns(tailor, years.size)
    together = catches[0].name in ("Catch", "Landings") and tailor.pick(True, False)
    catch_path = None if together else tailor.file(tailor.down([key, *catches]), "catch")
    columns = catches * together + columns
    path = tailor.file(tailor.pick(tailor.down([key, *columns]), tailor.across(key, columns)))
    sources = (path, None) if together else (catch_path, path)
    if found := tailor.outcome(lambda: read_catch_and_index(*sources, Choice(), None)[0], columns):
        se = np.sqrt(np.log1p(cv**2)) * bool(error) * np.isfinite(index)
        tailor.same([found.catch, *found.index, *found.se], [catch, index, se])


@seeded
def test_ages_and_lengths(save, seed):
    tailor = Tailor(seed, save)
    rng, measure = tailor.rng, tailor.pick("age", "length")
    classes = np.arange(1, 13) if measure == "age" else np.arange(80, 200, 10)
    females, males = rng.poisson(25 * np.exp(-0.25 * np.abs(np.arange(12) - 3)), (2, 12)) + 1
    counts = females + males
    name = tailor.pick("Age", "Edad", "Age class") if measure == "age" else tailor.pick("Length", "TL", "Fork length")
    units = {"age": {"": 1, "years": 1, "months": 12}, "length": {"": 1, "cm": 1, "mm": 10, "m": 0.01}}[measure]
    unit = tailor.pick(*units)
    if layout := tailor.pick("", "one count", "sexes", "sexes down"):
        sizes = Column(name, list(classes * units[unit]), unit)
        count = Column(tailor.pick("n", "Count", "Frequency", "No. of fish", "Number"), list(counts))
        by_sex = [Column("Females", list(females)), Column("Males", list(males))]
        columns = [count] if layout != "sexes" else by_sex + tailor.some(replace(count, name="Total"), chance=0.5)
        columns += tailor.some(
            Column("Percent", list(np.round(100 * counts / counts.sum(), 1))),
            Column("Cumulative", list(np.cumsum(counts))),
            Column("Mean weight", list(np.round(np.linspace(3, 60, 12), 1)), "kg"),
        )
        if layout == "sexes down":
            parts = {"F": females, "M": males} | dict(tailor.some(("Both", counts), chance=0.5))
            sizes.cells *= len(parts)
            columns = [
                Column("Sex", list(np.repeat(list(parts), 12))),
                replace(count, cells=list(np.ravel(list(parts.values())))),
            ]
        rows = tailor.down([sizes, *columns])
        rows += tailor.some(["Total", *(float(np.sum(own.cells)) for own in columns)]) if layout != "sexes down" else []
    else:
        fish = rng.permutation(np.repeat(classes, counts))
        numbers = np.cumsum(1 + (rng.random(fish.size) < 0.05))
        columns = [Column(name, list(fish * units[unit]), unit)]
        columns += tailor.some(
            Column(tailor.pick("No.", "Fish", "Number", "ID", "#"), list(numbers)),
            Column("Date", ["2020-03-15"] * fish.size),
            Column("Sex", list(rng.choice(["F", "M"], fish.size))),
            Column("Weight", list(rng.integers(2, 90, fish.size)), "kg"),
            Column("Set", list(numbers // 20 + 1)),
            Column("No. of embryos", list(rng.integers(0, 9, fish.size))),
            chance=0.4,
        )
        rows = tailor.down(tailor.shuffled(columns))
    path = tailor.file(rows)
    [sample] = tailor.outcome(lambda: read_frequencies(path, measure, FrequencyOptions()), []).samples.values()
    tailor.same([sample.values, sample.counts], [classes, counts])


TRAITS = {
    "linf": (("Linf", "L∞", "Asymptotic length"), {"": 1, "cm": 1, "mm": 10, "m": 0.01, "cm TL": 1}, 310),
    "k": (("K", "k"), {"": 1, "1/yr": 1, "yr⁻¹": 1, "per month": 1 / 12}, 0.12),
    "t0": (("t0", "t₀"), {"": 1, "years": 1}, -2.5),
    "age_maturity": (("tmat", "Age at maturity", "A50"), {"": 1, "yr": 1, "months": 12}, 8),
    "max_age": (("tmax", "Longevity", "Max. age"), {"": 1, "y": 1}, 30),
}


@seeded
def test_life_history(save, seed):
    tailor = Tailor(seed, save)
    columns, scales = [], np.array([1, 0.8])
    for names, units, value in tailor.shuffled(list(TRAITS.values())):
        name, unit, form = (
            tailor.pick(*names),
            tailor.pick(*units),
            tailor.pick("{}", "{}", "{} ± 0.01", "{} (0.01)", "{}*"),
        )
        cells = [
            form.format(f"{own:.10g}").replace("-", tailor.pick("-", "−", "–")) for own in value * units[unit] * scales
        ]
        columns.append(Column(name, cells, unit))
        columns += tailor.some(Column(f"{name} {tailor.pick('SE', 'SD', 'CV')}", [0.05, 0.04]))
    columns += tailor.some(Column("n", [214, 88]), Column("R²", [0.95, 0.9]), Column("M", ["n.d.", -999]))
    stock = Column(tailor.pick("Stock", "Species", "Species name", "Common name"), ["Alpha", "Beta"])
    long = [[stock.name, "Parameter", "Value", "Unit"]]
    long += [[stock.cells[at], own.name, own.cells[at], own.unit] for at in (0, 1) for own in columns]
    path = tailor.file(tailor.pick(long, tailor.down([stock, *columns])))
    for history, scale in zip(tailor.outcome(lambda: read_life_histories(path), []), scales, strict=True):
        found = sorted((own.parameter, own.low, own.high) for own in history.values)
        assert [own[0] for own in found] == sorted(TRAITS), tailor.rows
        tailor.same([own[1:] for own in found], [[TRAITS[name][2] * scale] * 2 for name in sorted(TRAITS)])


@seeded
def test_effort(save, seed):
    tailor = Tailor(seed, save)
    hooks, lat, lon = tailor.rng.integers(11, 90, 6) * 10_000, np.arange(5, 35, 5), np.arange(140, 170, 5)
    unit, size = tailor.pick(("", 1), ("hooks", 1), ("1000 hooks", 1e3), ("thousands", 1e3), ("million hooks", 1e6))
    columns = [
        Column("Year", tailor.pick([2020] * 6, ["2020*"] * 6)),
        tailor.pick(
            Column("Lat", list(-lat)), Column("Latitude", list(lat), "°S"), Column("Lat", [f"{own}S" for own in lat])
        ),
        tailor.pick(Column("Lon", list(lon)), Column("Longitude", list(lon), "°E")),
        Column(tailor.pick("Effort", "Hooks"), list(hooks / size), unit),
    ]
    extras = tailor.some(
        Column("Flag", ["JP"] * 6), Column("Catch", [4, 9, 2, 7, 7, 1], "t"), Column("Hooks per basket", [20] * 6)
    )
    path = tailor.file(tailor.down(columns[:1] + tailor.shuffled(columns[1:] + extras)))
    gear = {"type": "longline", "hook_spacing_m": 40, "attraction_width_km": 1}
    fishery = Fishery.parse({"name": "line", "effort": path, "coordinates": "corners", "cell_size": 5, "gear": gear})
    found = tailor.outcome(lambda: read_efforts([fishery], None)["line"], [])
    records = sorted(zip(found.sites.lon[found.site], found.sites.lat[found.site], found.amount, strict=True))
    tailor.same(records, np.transpose([lon + 2.5, 2.5 - lat, hooks]))
