"""Made-up tables of ages and lengths, as people lay them out."""

import re
import shlex

import numpy as np
import pytest

from refpoints import InputError
from refpoints.datalimited.frequencies import FrequencyOptions, read_frequencies
from refpoints.datalimited.lengths.analysis import lengths

CLASSES = np.arange(100, 200, 10)
FEMALES = np.array([2, 9, 17, 14, 11, 6, 5, 3, 2, 1])
MALES = np.array([3, 7, 12, 13, 7, 5, 2, 2, 0, 1])
COUNTS = FEMALES + MALES
RNG = np.random.default_rng(3)
FISH = RNG.permutation(np.repeat(CLASSES, COUNTS))
NUMBERS = np.arange(1, FISH.size + 1)
WEIGHTS = np.round((FISH / 60) ** 3 * RNG.uniform(0.8, 1.2, FISH.size))


def table(header, *columns, above=(), below=()):
    columns = [[own] * len(columns[-1]) if isinstance(own, str) else own for own in columns]
    return [*above, header, *map(list, zip(*columns, strict=True)), *below]


def read(save, rows, measure="length", **options):
    return read_frequencies(save(rows), measure, FrequencyOptions(**options))


LAYOUTS = {
    "mm": table("TL_mm,N", CLASSES * 10, COUNTS),
    "metres": table("Fork length (m),Frequency", CLASSES / 100, COUNTS),
    "inches": table("Length in inches,No. of fish", CLASSES / 2.54, COUNTS),
    "a row of units": ["Length,Number", *table("mm,fish", CLASSES * 10, COUNTS)],
    "a unit in the title": table("Length,n", CLASSES * 10, COUNTS, above=["Table 2. Lengths are in mm.", ""]),
    "a unit in a footnote": table("Length,n", CLASSES * 10, COUNTS, below=["* All lengths in millimetres"]),
    "a unit in each cell": table("Length,n", [f"{own}0 mm" for own in CLASSES], COUNTS),
    "sexes": table("Length,Females,Males", CLASSES, FEMALES, MALES),
    "sexes and their total": table("Length (cm),F,M,Total,%", CLASSES, FEMALES, MALES, COUNTS, COUNTS / 1.22),
    "sexes under a heading": table(",Female,Male", CLASSES, FEMALES, MALES, above=["Length,Number of sharks,"]),
    "sexes with shares": table(
        "Length,n,%,n,%", CLASSES, FEMALES, FEMALES / 0.7, MALES, MALES / 0.52, above=[",Females,,Males,"]
    ),
    "areas and their total": table("Length,North,South,Total", CLASSES, FEMALES, MALES, COUNTS),
    "sexes down": table("Sex,Length,Count", ["F"] * 10 + ["M"] * 10, [*CLASSES] * 2, [*FEMALES, *MALES]),
    "totals below": table(
        "Length,Count", CLASSES, COUNTS, below=[["Total", 122], ["Mean", 131.2], ["SD", 19], "Source: none"]
    ),
    "a cumulative count": table("Length,Count,Cumulative count", CLASSES, COUNTS, np.cumsum(COUNTS)),
    "a class number": table("No.,Length,Count", range(1, 11), CLASSES, COUNTS),
    "DATRAS": table(
        "Year,HaulNo,LngtClass,HLNoAtLngt", "2020", [1] * 10 + [2] * 10, [*CLASSES] * 2, [*FEMALES, *MALES]
    ),
    "an unknown count": table("Quarter,Length,Zeta", [1] * 10 + [2] * 10, [*CLASSES] * 2, [*FEMALES, *MALES]),
    "a count and a weight": table("Length,Zeta,Mean weight (kg)", CLASSES, COUNTS, CLASSES**3 / 1e5),
    "both ends": table("Lower,Upper,N", CLASSES, CLASSES + 9, COUNTS),
    "Spanish": table("Talla (cm),Frecuencia", CLASSES, COUNTS),
    "classes across": [["Year", *CLASSES, "Total"], [2020, *COUNTS, 122]],
    "classes across, under a heading": [
        ["Year", "Length (mm)", *[""] * 9],
        ["", *CLASSES * 10],
        [2020, *COUNTS],
        [2021, *[0] * 10],
    ],
    "classes across, by sex": [["Sex", *(f"{own}-{own + 9}" for own in CLASSES)], ["F", *FEMALES], ["M", *MALES]],
    "years under a heading": table(",2020,2021", CLASSES, COUNTS, 0 * COUNTS, above=["Length,Year,"]),
    "years by sex": table("Length,2020 F,2020 M", CLASSES, FEMALES, MALES),
    "a marked year and a total": table("Length,2020*,Total", CLASSES, COUNTS, COUNTS),
    "months across": table("Length,Mar 2020,Sep 2020", CLASSES, FEMALES, MALES),
    "numbered fish": table("Fish,Length", NUMBERS + (NUMBERS > 40), FISH),
    "numbered within a trip": table("Trip,No,Length", (NUMBERS - 1) // 25, (NUMBERS - 1) % 25 + 1, FISH),
    "numbered, then sorted": table("Number,Length", NUMBERS[np.argsort(FISH, kind="stable")], np.sort(FISH)),
    "numbered from a thousand": table("#,Length", 1000 + 3 * NUMBERS, FISH),
    "a datasheet": table(
        "Fish ID,Date,Sex,TL (cm),Weight (kg),Hook no.,Maturity stage",
        NUMBERS * 7,
        "3-Mar-2020",
        "F",
        FISH,
        WEIGHTS,
        RNG.integers(1, 30, 122),
        RNG.integers(1, 4, 122),
    ),
    "R's classes": table(["Length", "n"], [f"[{own},{own + 10})" for own in CLASSES], COUNTS),
    "counts with shares": table("Length,n", CLASSES, [f"{own} ({own / 122:.0%})" for own in COUNTS]),
    "sexes and classes across": [
        ["Year", *(f"{sex}{own}" for sex in "FM" for own in CLASSES)],
        [2020, *FEMALES, *MALES],
    ],
    "a date left out": table("Date,Length", ["15-Mar-20"] * 121 + [""], FISH),
    "a stroke": table("Length/mm,n", CLASSES * 10, COUNTS),
    "a column of units": table("Length,Unit", [*FISH[:60] * 10, *FISH[60:]], ["mm"] * 60 + ["cm"] * 62),
    "numbered, under Count": table("Count,Length", NUMBERS + (NUMBERS > 40), FISH),
    "litters": table("Length,No. of pups,Band count", FISH, NUMBERS % 7, FISH // 10),
    "measured and caught": table("Length,No. caught,No. measured", CLASSES, COUNTS * 17, COUNTS),
    "unsexed": table("Length,Males,Females,Not sexed", CLASSES, MALES - MALES // 2, FEMALES, MALES // 2),
    "rows of totals": table(
        "Gear,Length,n", np.repeat(["LL", "PS", "All gears"], 10), [*CLASSES] * 3, [*FEMALES, *MALES, *COUNTS]
    ),
    "classes across, with a total": [["Sex", *CLASSES], ["F", *FEMALES], ["M", *MALES], ["Combined", *COUNTS]],
    "two rows": [["Length (mm)", *CLASSES * 10], ["Number", *COUNTS]],
    "gears": table("Length,Longline,Gillnet", CLASSES, FEMALES, MALES),
    "areas and their sum": table("Length,North,South,Both", CLASSES, FEMALES, MALES, COUNTS),
    "readers": table("Length,N readers", FISH, 2 + NUMBERS % 2),
    "years under another name": table("Length,Survey", FISH, 2005 + NUMBERS % 2),
    "a unit in each cell of one column": table("Length", [f"{own}0 mm" for own in FISH]),
    "gap codes": table("Length", [*FISH, -999, "n.d."]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_fish(save, layout):
    [sample] = read(save, LAYOUTS[layout]).samples.values()
    np.testing.assert_allclose([sample.values, sample.counts], [CLASSES, COUNTS])


DOUBTFUL = {
    "two lengths": table("TL,FL", FISH, FISH - 20),
    "two counts": table("Length,North,South", CLASSES, FEMALES, MALES),
    "tags or counts": table("No.,Length", RNG.choice(90_000, 122, replace=False), FISH),
    "a rate beside single fish": table("Length,CPUE", FISH, WEIGHTS),
    "two length types": table("Length,Length type", [*FISH, 90, 95], ["TL"] * 122 + ["FL"] * 2),
    "more fish, or the same": table("Length,Males,Females,Juveniles", CLASSES, MALES, FEMALES, MALES // 2),
    "a number of something else": table("Length,Zeta number", FISH, RNG.integers(2, 9, 122)),
    "species under another name": table("Shark,Length", ["Blue shark"] * 122 + ["Mako"] * 3, [*FISH, 90, 95, 99]),
    "two species": table("Species,Length", ["A"] * 122 + ["B"] * 3, [*FISH, 90, 95, 99]),
}


@pytest.mark.parametrize("layout", DOUBTFUL)
def test_a_doubtful_table_is_refused_with_a_flag_that_reads_it(save, layout):
    with pytest.raises(InputError) as error:
        read(save, DOUBTFUL[layout])
    flags = [shlex.split(text) for text in re.findall(r'--\w+ ".*?"', str(error.value))]
    samples = [read(save, DOUBTFUL[layout], **{flag[2:]: value}).samples[None] for flag, value in flags]
    assert any(np.array_equal([own.values, own.counts], [CLASSES, COUNTS]) for own in samples)


@pytest.mark.parametrize(
    ("rows", "measure", "message"),
    [
        (table("Length (spans)", FISH), "length", '"spans" is not a known unit'),
        (table("Length (0.1 cm)", FISH * 10), "length", '"0.1 cm" is not a known unit'),
        (table("Length (cm x 10)", FISH * 10), "length", '"cm x 10" is not a known unit'),
        (table("Length,Cumulative frequency", CLASSES, np.cumsum(COUNTS)), "length", 'Add a column "count"'),
        (table("Length,Proportion,n", CLASSES, COUNTS / 122, [122] * 10), "length", "does not hold counts"),
        (table("Year,Length", [2020] * 121 + [9999], FISH), "length", '"9999" is not a year'),
        (table("Length (kg)", FISH), "length", '"kg" cannot be its unit'),
        (table("Length (log cm)", FISH), "length", '"log" is not a known unit'),
        (table("Length", [*FISH, 999]), "length", "row 124.*999.*looks like a code"),
        (table("Age", [*FISH // 10, 99, 99]), "age", "99.*looks like a code"),
        (table("Age,n", ["0-2", "3-5", "6-8"], [9, 5, 2]), "age", "several ages"),
        (table("Length,Catch (kg)", CLASSES, COUNTS), "length", "does not hold counts"),
        (table("Length,Number (thousands)", CLASSES, COUNTS), "length", "raised figures"),
    ],
)
def test_what_cannot_be_used_is_named(save, rows, measure, message):
    with pytest.raises(InputError, match=message):
        read(save, rows, measure)


def test_dates_written_as_one_number_are_not_pooled_unseen(save):
    rows = table("Length,Landed", FISH, np.where(NUMBERS > 70, 20200621, 20050304))
    assert any('--columns "year=Landed"' in note for note in read(save, rows).notes)
    samples = read(save, rows, columns="year=Landed").samples
    assert {year: own.counts.sum() for year, own in samples.items()} == {2005: 70, 2020: 52}


def test_a_few_lengths_in_mm_among_cm_are_refused(save):
    with pytest.raises(InputError, match="over three times L∞"):
        lengths(save(table("Length", [*FISH, 1250, 1400])), linf=250, k=0.1, m=0.15, draws=20)


def test_a_heap_of_99_among_real_lengths_is_questioned(save):
    assert any("exactly 99" in note for note in read(save, table("Length", [*range(80, 130)] * 2 + [99] * 30)).notes)


def test_counts_may_have_a_thousands_separator(save):
    sample = read(save, table(["Age", "n"], [1, 2, 3], ["1,300", 820, 400]), "age").samples[None]
    assert sample.counts.tolist() == [1300, 820, 400]


def test_the_unit_flag_overrides_the_heading(save):
    assert read(save, table("Length (spans)", FISH * 10), unit="mm").samples[None].values.tolist() == CLASSES.tolist()


@pytest.mark.parametrize(
    ("ages", "plus"),
    [
        (["0+", "1+", "2+", "3+", "4+"], None),
        (["0+", 1, 2, 3, 4], None),
        (["YOY", 1, 2, 3, "4+"], 4),
        (["<1", 1, 2, 3, ">3"], 4),
        (["0+", 1, 2, 3, "4 and over"], 4),
    ],
)
def test_a_plus_is_a_group_only_on_the_oldest_age(save, ages, plus):
    found = read(save, table("Age,n", ages, [50, 40, 30, 20, 10]), "age")
    assert (found.samples[None].values.tolist(), found.plus) == ([0, 1, 2, 3, 4], plus)


@pytest.mark.parametrize("layout", ["sexes", "sexes down", "sexes and classes across"])
def test_sexes_are_pooled_with_a_warning_unless_one_is_chosen(save, layout):
    assert any("pooled" in note and "--sex female" in note for note in read(save, LAYOUTS[layout]).notes)
    [females] = read(save, LAYOUTS[layout], sex="female").samples.values()
    assert females.counts.tolist() == FEMALES.tolist()


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("Date", "2005-06-15", "2020-01-02"),
        ("Set date", "15/06/2005", "2/1/2020"),
        ("Season", "2005/06", "2020/21"),
        ("Sampling year", 2005, 2020),
        ("Date", "15/06/05", "2-Jan-20"),
        ("Date", 38518, 43832),
        ("When", "Jun 2005", "Jan 2020"),
    ],
)
def test_years_are_not_pooled(save, heading, first, second):
    rows = table(f"{heading},Length,Count", [first] * 10 + [second] * 10, [*CLASSES] * 2, [*FEMALES, *MALES])
    assert {year: own.counts.sum() for year, own in read(save, rows).samples.items()} == {2005: 70, 2020: 52}
