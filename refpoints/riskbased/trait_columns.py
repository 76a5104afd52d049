"""What the headings of a life-history table say: the parameter, its unit, and the sex and length type it is for."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from refpoints.core.errors import InputError
from refpoints.core.tables import Reading, Table, headings, normalise, vocabulary
from refpoints.core.tables.headings import Heading
from refpoints.riskbased.parameters import PARAMETERS, SPELLINGS, SPELLINGS_WITH_CLUES

KNOWN = frozenset(SPELLINGS)
_DESCRIPTIONS = frozenset(
    {"mean", "median", "average", "typical", "estimate", "value", "50", "von", "bertalanffy", "vbgf"}
)
_NO_UNIT = frozenset({"dimensionless", "unitless", "none", "na", "ratio", "rate", "litter", "instantaneous", "annual"})
_DIMENSIONS = {
    "cm": ("length", False),
    "years": ("time", False),
    "per year": ("time", True),
    "per cm": ("length", True),
    "pups": ("number", False),
    "": ("share", False),
}


@dataclass(frozen=True)
class Trait:
    parameter: str
    factor: float
    """What turns the values into the parameter's own unit."""
    unit: str
    sex: str
    length_type: str
    statistic: str


def trait_of(heading: Heading, place: str, spellings: Mapping[str, str] = SPELLINGS) -> Trait | None:
    """The parameter that a heading such as "L∞ (mm TL)" or "tmax_years" stands for, or None if it names none."""
    words = [word for word in heading.name if word not in _DESCRIPTIONS]
    parameter = spellings.get("".join(words))
    if parameter is None and len(found := {spellings.get(word) for word in words}) == 1:
        parameter = found.pop()
    # In "Age (max)" and "r (max)" the word is part of the name.
    if parameter is None and heading.statistic == "upper" and (parameter := spellings.get(f"{''.join(words)}max")):
        heading = replace(heading, statistic="")
    if parameter is None:
        return None
    if heading.statistic == "upper" and parameter == "r" and heading.has(("max",)) and "rmax" not in heading.words:
        heading = replace(heading, statistic="")
    if (
        parameter == "litter_size"
        and heading.sex == "female"
        and re.search(r"(?i)females? (pups|offspring|young)|\(females?( only)?\)", heading.text)
    ):
        raise InputError(f'{place}: this may count female pups alone. Give pups of both sexes, headed "litter size".')
    factor = 1.0 if heading.statistic not in ("", "lower", "upper") else _factor(heading, parameter, place)
    unit = heading.unit_label if factor != 1 else PARAMETERS[parameter].unit
    return Trait(parameter, factor, unit, heading.sex, heading.length_type, heading.statistic)


def _factor(heading: Heading, parameter: str, place: str) -> float:
    # Its unit, pups or eggs a year, is in its name.
    if parameter == "annual_fecundity" and set(heading.per) <= {"year", "yr", "y", "female"}:
        return 1.0
    dimension, inverse = _DIMENSIONS[PARAMETERS[parameter].unit]
    # A word with a capital is an author or a place, unless it is a plural, as units are.
    names = {word.casefold() for word in re.findall(r"\b[A-Z][^\W\d]*[^s\W\d]\b", heading.text)}
    unread = [
        word
        for word in heading.unread
        if SPELLINGS_WITH_CLUES.get(word) != parameter and word not in _DESCRIPTIONS | _NO_UNIT | names | {"et", "al"}
    ]
    heading = replace(heading, unread=tuple(unread), per=() if heading.per == ("litter",) else heading.per)
    if heading.unit and SPELLINGS.get(heading.unit.name[0]) == parameter and heading.has((heading.unit.name[0],)):
        heading = replace(heading, unit=None)  # "Natural mortality (M)" and "Steepness (h)".
    try:
        factor = heading.factor(dimension, inverse=inverse)
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
    if factor != 1 and parameter == "lambda":
        raise InputError(f'{place}: lambda is given in "{heading.unit_label}". Give it per year.')
    return factor


def is_other_percentile(text: str) -> bool:
    """Such as the age at 95% maturity. To suggest a parameter's name for it would pool it with that at 50%."""
    return bool(set(re.findall(r"(?i)(?:^[atl]_?(?=\d\d\b)|(?=\d\d ?%))(\d\d)", text)) - {"50"})


def refuse_slip(text: str, place: str, spellings: Mapping[str, str] = SPELLINGS) -> None:
    """A name that is close to a parameter's is more likely a slip than another variable."""
    heading = headings.parse(text)
    close = difflib.get_close_matches(normalise(text), [known for known in spellings if len(known) > 3], 1, 0.8)
    if (
        close
        and heading.statistic in ("", "lower", "upper")
        and not heading.has(("n",))
        and not is_other_percentile(text)
        and "/" not in text.split("(")[0]
    ):
        raise InputError(f'{place}: "{text}" is not a parameter. Did you mean "{spellings[close[0]]}"?')


@dataclass(frozen=True)
class StackedTable(Table):
    """A table whose columns of values were put one below another. Its messages name the column that each came from."""

    origins: tuple[str, ...] = field(default=())

    def place(self, row: int, column: str) -> str:
        return super().place(row, self.origins[row] if column == "value" else column)


def stacked(reading: Reading, described: set[str | None]) -> StackedTable | None:
    """A table with a row for each parameter and a column for each sex, species or study, as a long table."""
    table = reading.table
    columns = [name for name in reading.of_role("value") if name not in described]
    columns = [name for name in columns if not table.heading(name).statistic and normalise(name) != "n"]
    if not columns:
        return None
    own = [table.heading(name, text=f"value {name}", known=frozenset({"value"})) for name in columns]
    added = (
        {"sex": [heading.sex.replace("unsexed", "both") or "both" for heading in own]}
        if any(h.sex for h in own)
        else {}
    )
    rest = [" ".join(word for word in name.split() if not headings.parse(word, sexed=True).sex) for name in columns]
    if len(set(rest) - {"", "Both", "Combined", "both", "combined"}) > (0 if added else 1):
        is_species = [
            heading.has({*vocabulary.SPECIES, "shark", "ray", "skate"})
            or bool(re.fullmatch(r"[A-Z](\.|[a-z]+) [a-z]{4,}", name))
            for heading, name in zip(own, rest, strict=True)
        ]
        if not all(is_species) and not all(re.search(r"(19|20)\d\d", name) for name in rest):
            raise InputError(
                f"{table.name}: {', '.join(columns[:6])} could be stocks, or studies of one. Put the figures in one "
                'column, "value", with a column "stock" or "study" beside it.'
            )
        added["stock" if all(is_species) else "study"] = rest
    kept = {name: [*texts] * len(columns) for name, texts in table.cells.items() if name not in columns}
    if any(normalise(name) in added for name in kept):
        return None
    cells = kept | {role: [text for text in texts for _ in range(len(table))] for role, texts in added.items()}
    cells["value"] = [text for name in columns for text in table.text(name)]
    origins = tuple(name for name in columns for _ in range(len(table)))
    filled = np.array([bool(text) for text in cells["value"]])
    long = StackedTable(
        table.name,
        tuple(cells),
        cells,
        np.tile(table.row_numbers, len(columns)),
        table.separator,
        table.notes,
        dropped=table.dropped,
    )
    return replace(long.rows(filled), origins=tuple(np.array(origins, object)[filled]))
