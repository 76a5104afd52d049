"""The codes by which the IUCN Red List says what each polygon of a range stands for."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from refpoints.core.arrays import BoolArray
from refpoints.core.errors import InputError
from refpoints.core.tables import normalise

# IUCN, "Mapping Standards and Data Quality for the IUCN Red List Spatial Data". The codes count from 1.
CODES = {
    "presence": ("extant", "probably extant", "possibly extant", "possibly extinct", "extinct", "presence uncertain"),
    "origin": ("native", "reintroduced", "introduced", "vagrant", "origin uncertain", "assisted colonisation"),
    "seasonal": ("resident", "breeding season", "non-breeding season", "passage", "seasonal occurrence uncertain"),
}
_EXTANT_AND_NATIVE = {"presence": (1, 2, 3), "origin": (1, 2), "seasonal": (1, 2, 3, 4, 5)}


def extant_native(
    attributes: pd.DataFrame, where: Mapping[str, Sequence[object]], name: str
) -> tuple[BoolArray, list[str]]:
    """Which polygons are range, and notes. `where` may give other codes for any of the three attributes."""
    kept, notes, left_out = np.ones(len(attributes), bool), [], Counter[str]()
    found = coded_attributes(attributes)
    chosen = {_attribute(key): values for key, values in where.items()}
    for attribute, codes in found.items():
        wanted = [_code(attribute, value) for value in chosen.get(attribute, _EXTANT_AND_NATIVE[attribute])]
        if None in wanted:
            labels = ", ".join(f"{code} {label}" for code, label in enumerate(CODES[attribute], 1))
            raise InputError(f"{name}: where asks for an unknown {attribute}. The codes are: {labels}.")
        # A 0 for presence means absent in other maps, and elsewhere a code that was not filled in.
        unfilled = (codes < 0) | ((codes == 0) & (attribute != "presence" or not codes.any()))
        passes = np.isin(codes, np.array(wanted)) | (unfilled & (attribute not in chosen))
        left_out.update(_label(attribute, code) for code in codes[kept & ~passes].tolist())
        kept &= passes
    counts = ", ".join(f"{count:,} {label}" for label, count in left_out.items())
    if not kept.any():
        raise InputError(
            f"{name}: no polygon is left as range ({counts}). Choose codes with where = {{ presence = [...] }}."
        )
    if left_out:
        notes.append(f"polygons were left out by their IUCN codes: {counts}. Choose other codes with where.")
    if "presence" in found and (count := np.sum(found["presence"][kept] < 0)):
        notes.append(f"{count:,} polygons with no code for presence count as range.")
    if "presence" in found and "presence" not in chosen and (count := np.sum(found["presence"][kept] == 3)):
        notes.append(f"{count:,} polygons where it is only possibly extant (presence 3) count as range.")
    if (
        "seasonal" in found
        and "seasonal" not in chosen
        and (count := np.isin(found["seasonal"][kept], (2, 3, 4)).sum())
    ):
        notes.append(
            f"{count:,} polygons that it uses for part of the year count as range all year. Give each season its map."
        )
    return kept, notes


def coded_attributes(attributes: pd.DataFrame) -> dict[str, np.ndarray]:
    """Each polygon's codes, with -1 for none. Empty unless the presence is written as the IUCN writes it."""
    columns = {_attribute(str(column)): column for column in attributes.columns}
    if "presence" not in columns and "legend" in columns:
        # As in "Extant & Introduced (resident)".
        words = attributes[columns["legend"]].astype(str).str.replace(r"\(.*", "", regex=True).str.partition("&")
        return coded_attributes(pd.DataFrame({"presence": words[0], "origin": words[2]}))
    found = {}
    for attribute in filter(columns.__contains__, CODES):
        values = attributes[columns[attribute]]
        codes = [-1 if pd.isna(value) or not str(value).strip() else _code(attribute, value) for value in values]
        if None not in codes:
            found[attribute] = np.array(codes)
    return found if "presence" in found else {}


def is_coded(key: str, attributes: pd.DataFrame) -> bool:
    return _attribute(key) in CODES and _attribute(key) in coded_attributes(attributes)


def _attribute(name: str) -> str:
    return normalise(name).removesuffix("ity").removesuffix("code")


def _code(attribute: str, value: object) -> int | None:
    text = str(value).strip().removesuffix(".0")
    if text.isdecimal():
        return int(text) if int(text) <= len(CODES[attribute]) else None
    labels = [normalise(label) for label in CODES[attribute]]
    spellings = (normalise(text), normalise(text) + "season", attribute + normalise(text))
    return next((labels.index(own) + 1 for own in spellings if own in labels), None)


def _label(attribute: str, code: int) -> str:
    return f"{CODES[attribute][code - 1] if code > 0 else 'absent or not coded'} ({attribute} {max(code, 0)})"
