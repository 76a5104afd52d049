"""Impossible life-history values, which are errors, and likely slips, which are warnings."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import cast

from refpoints.core.errors import InputError
from refpoints.core.tables.cells import is_missing, normalise
from refpoints.core.tables.problems import going_on
from refpoints.riskbased.history import Group, Sex, Status, Value
from refpoints.riskbased.parameters import PARAMETERS

_WORDS = {
    "sex": {
        "both": "both b combined all pooled unsexed mixed u unknown mf fm bothsexes sexescombined",
        "female": "female females f hembra hembras femelle",
        "male": "male males m macho machos mâle",
    },
    "length_type": {
        "": "",
        "TL": "tl total totallength",
        "FL": "fl fork forklength",
        "PCL": "pcl precaudal precaudallength",
        "SL": "sl standard standardlength",
        "DW": "dw wd discwidth",
    },
    "status": {"measured": "measured", "borrowed": "borrowed", "assumed": "assumed"},
    "reproductive_mode": {
        "": "",
        "oviparous": "oviparous oviparity egg eggs egglaying egglayer",
        "viviparous": "viviparous viviparity ovoviviparous ovoviviparity live livebearing livebearer "
        "placental aplacental",
    },
    "group": {
        "chondrichthyan": "chondrichthyan chondrichthyes elasmobranch elasmobranchii shark ray skate chimaera "
        "sharks rays skates chimaeras batoid batoids",
        "teleost": "teleost teleostei bonyfish actinopterygii",
    },
}
_MENDS = {
    "t0": "A fish has a length at birth, so t0 is negative or 0. Is the minus sign missing?",
    "lambda": "λ is near 1. If this is ln(λ), give it as r.",
    "maturity_slope": "Give the slope as a positive number; Stock Synthesis prints it with a minus sign.",
    "reproductive_cycle": "Give years, not months.",
    "first_year_survival": "Give a share above 0 and at most 1, such as 0.6, and not a percentage.",
}


def standard_word(field: str, text: str, place: str) -> str:
    """The standard spelling of a sex, length type, status or group. An empty cell gives the default."""
    words = _WORDS[field]
    if is_missing(text):
        return next(iter(words))
    spelled = normalise(text.replace("♀", "f").replace("♂", "m"))
    for word, spellings in words.items():
        if spelled in spellings.split():
            return word
    raise InputError(f'{place}: "{text}" is not a {field}. Use one of: {", ".join(filter(None, words))}.')


def as_sex(text: str, place: str) -> Sex:
    return cast(Sex, standard_word("sex", text, place))


def as_status(text: str, place: str) -> Status:
    return cast(Status, standard_word("status", text, place))


def as_group(text: str, place: str) -> Group:
    return cast(Group, standard_word("group", text, place))


def as_reproductive_mode(text: str, place: str) -> str:
    """Oviparous or viviparous. What follows the first word, as in "viviparous (placental)", is passed over."""
    return standard_word("reproductive_mode", re.split(r"[\s_,(-]+", text.strip())[0], place)


def comparable(one: Value, other: Value) -> bool:
    """Whether two lengths were measured in the same way, as far as is known."""
    types = {one.source.length_type, other.source.length_type} - {""}
    return len(types) < 2


def check_values(values: Sequence[Value], group: Group) -> list[str]:
    """Raise for the first impossible value of a stock, and return warnings for the unlikely ones."""
    for value in values:
        with going_on():
            _check_possible(value)
    _check_ages(values)
    _check_lengths(values)
    return list(_unusual(values)) if group == "chondrichthyan" else []


def _check_possible(value: Value) -> None:
    parameter = PARAMETERS[value.parameter]
    least, most = parameter.possible
    if value.low > value.high:
        raise InputError(f"{value.place}: the range {value} runs backwards. Put the lower figure first.")
    if value.low < least or value.high > most:
        mend = f"Use {least:g} to {most:g} {parameter.unit}".rstrip() + "."
        if parameter.is_length and value.high > most:
            mend = "Lengths are in cm: is this in mm?"
        elif value.distribution is not None:
            mend += " Narrow the distribution, or give it a low and a high."
        elif value.parameter in _MENDS and (value.parameter != "t0" or value.high > 0):
            mend = _MENDS[value.parameter]
        raise InputError(f"{value.place}: {parameter.name} cannot be {value}. {mend}")


def _check_ages(values: Sequence[Value]) -> None:
    oldest = max((value.centre for value in values if value.parameter == "max_age"), default=None)
    for value in values:
        if oldest is not None and value.parameter in ("age_maturity", "age_first_capture") and value.centre >= oldest:
            raise InputError(
                f"{value.place}: {PARAMETERS[value.parameter].meaning} ({value}) is not below the maximum age "
                f"({oldest:g}). Are they swapped?"
            )


def _check_lengths(values: Sequence[Value]) -> None:
    asymptotes = [value for value in values if value.parameter == "linf"]
    lengths = [value for value in values if PARAMETERS[value.parameter].is_length] if asymptotes else []
    shortest = min((linf.high for linf in asymptotes), default=0)
    # By length type, the least and the most that L∞ can be.
    spans: dict[str, tuple[float, float]] = {}
    for kind, value in {value.source.length_type: value for value in lengths}.items():
        like = [linf for linf in asymptotes if comparable(linf, value)]
        spans[kind] = (
            min((own.low for own in like), default=math.inf),
            max((own.high for own in like), default=math.inf),
        )
    for value in lengths:
        least, most = spans[value.source.length_type]
        if value.parameter == "length_birth" and value.centre >= least:
            raise InputError(f"{value.place}: length at birth ({value}) is not below L∞ ({least:g}). Give both in cm.")
        if value.parameter not in ("linf", "max_length") and value.low >= most:
            raise InputError(f"{value.place}: {value.parameter} ({value}) is above L∞ ({most:g}). Give both in cm.")
        if value.parameter == "linf" and value.low > 5 * shortest:
            raise InputError(f"{value.place}: L∞ is {value}, but another study has {shortest:g}. Give both in cm.")


def _unusual(values: Sequence[Value]) -> Iterator[str]:
    grown = max((value.high for value in values if value.parameter == "length_maturity"), default=0)
    for value in values:
        parameter = PARAMETERS[value.parameter]
        if value.low < parameter.usual[0] or value.high > parameter.usual[1]:
            hint = "Check it and its unit." if parameter.unit else "Check it."
            yield f"{value.place}: {parameter.name} of {value} {parameter.unit} is unusual for a shark or ray. {hint}"
        # Only the whale and basking sharks pass 8 m, so below the possible limit millimetres are the likelier cause.
        elif value.parameter == "linf" and value.low > 800 and not 4 * grown > value.low:
            yield f"{value.place}: L∞ of {value} cm is over 8 m. If it is in mm, M will be too low: divide by 10."
