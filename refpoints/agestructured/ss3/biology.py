"""The control file's biology: mortality, growth, weight, maturity and fecundity."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from refpoints.agestructured.settings import biology
from refpoints.agestructured.ss3.draft import checked
from refpoints.agestructured.ss3.lines import Control, Line, as_table
from refpoints.core.settings import Settings
from refpoints.core.types import Record

_SPREADS = dict(enumerate(("cv_by_length", "cv_by_age", "sd_by_length", "sd_by_age", "log_sd_by_age")))
_MATURITIES = {1: "length_logistic", 2: "age_logistic", 3: "at_age", 4: "output_at_age", 6: "at_length"}
_FECUNDITIES = dict(enumerate(("per_weight", "length_power", "weight_power", "length_linear", "weight_linear"), 1))
_OTHER_GROWTH = {**dict.fromkeys((3, 4, 5), "age-specific K"), 8: "growth cessation"}
_ASYMPTOTE = 999


def read_biology(control: Control, settlement_month: float, distribution_lines: int) -> object:
    """Returns the female share, which is listed with the biology."""
    tokens, draft = control.tokens, control.draft
    mortality = _mortality_options(control, settlement_month)
    mortality_place = tokens.place
    growth = _growth_options(control)
    maturity = _maturity_options(control)
    fecundity = {"form": tokens.option("the fecundity option", _FECUNDITIES)}
    tokens.refuse_any("the hermaphroditism option", "hermaphroditism")
    offsets = tokens.whole("the parameter offset approach", 1, 3)

    keys = [
        "length_young",
        "length_old",
        "k",
        *["shape"] * (growth["form"] == "richards"),
        "spread_young",
        "spread_old",
    ]
    keys = keys if mortality["form"] == "at_age" else ["M", *keys]
    lines = control.lines(draft.sexes * (len(keys) + 2) + 4 + distribution_lines + 2, "MGparm")
    control.refuse_variation(lines, "biology")
    remaining, weight = iter(lines), {}
    for sex in ("female", "male")[: draft.sexes]:
        own = dict(zip(keys, remaining, strict=False))
        growth[sex] = {key: item for key in own if (item := _by_sex(control, own[key], key, sex, offsets)) is not None}
        mortality[sex] = growth[sex].pop("M", None)
        weight[sex] = _group(control, biology.Power, {}, ("a", "b"), remaining, used=True)
        if sex == "female":
            logistic, by_size = maturity["form"].endswith("logistic"), maturity["form"] != "output_at_age"
            maturity = _group(control, biology.Maturity, maturity, ("inflection", "slope"), remaining, used=logistic)
            fecundity = _group(control, biology.Fecundity, fecundity, ("a", "b"), remaining, used=by_size)
    *others, female_share = remaining
    control.unused(*others)
    if any(tokens.numbers(10, "the seasonal effects on biology")):
        raise tokens.place.unsupported("seasonal effects on biology")
    draft.content |= {
        "growth": checked(biology.GrowthSettings, growth, lines[0].place),
        "mortality": checked(biology.MortalitySettings, mortality, lines[0].place if "M" in keys else mortality_place),
        "weight": weight,
        "maturity": maturity,
        **({} if maturity["form"] == "output_at_age" else {"fecundity": fecundity}),
    }
    return control.setting(female_share) if draft.sexes == 2 else None


def _group(
    control: Control,
    kind: type[Settings],
    table: Record,
    keys: tuple[str, ...],
    remaining: Iterator[Line],
    *,
    used: bool,
) -> Record:
    lines = list(islice(remaining, len(keys)))
    if not used:
        control.unused(*lines)
    values = {key: control.setting(line) for key, line in zip(keys, lines, strict=True) if used}
    return checked(kind, table | values, lines[0].place)


def _by_sex(control: Control, line: Line, key: str, sex: str, offsets: int) -> object:
    """None where males share the females' value."""
    from_young = offsets == 3 and key == "spread_old"
    if sex == "female" and not from_young:
        return control.setting(line)
    if offsets == 1:
        shared = (line.initial == 0 and line.phase < 0) or (
            line.value < 0 and key in ("M", "spread_young", "spread_old")
        )
        if shared:
            control.unused(line)
        return None if shared else control.setting(line)
    setting = control.setting(line)
    if setting == 0 and not from_young:
        return None
    return as_table(setting) | {"offset_from": "young" if from_young else "female"}


def _mortality_options(control: Control, settlement_month: float) -> Record:
    tokens, draft = control.tokens, control.draft
    others = {1: "M at breakpoints", 5: "M linked to maturity"}
    code = tokens.option("the natural mortality option", {code: code for code in (0, 2, 3, 4, 6)}, others)
    if code == 0:
        return {"form": "constant"}
    if code in (2, 6):
        first = tokens.whole("the reference age for M", 0, draft.max_age)
        last = tokens.whole("the last reference age for M", first, draft.max_age) if code == 6 else first
        return {"form": "lorenzen", "reference_ages": [first, last]}
    mortality: Record = {"form": "at_age"}
    for sex in ("female", "male")[: draft.sexes]:
        values = np.array(tokens.numbers(draft.max_age + 1, "M at age"))
        if code == 4:
            # The values are for ages since settlement, which at the start of the year are less than whole.
            values[:-1] -= (settlement_month - 1) / 12 * np.diff(values)
        mortality[f"{sex}_at_age"] = values.round(12).tolist()
    return mortality


def _growth_options(control: Control) -> Record:
    tokens = control.tokens
    form = tokens.option("the growth model", {1: "von_bertalanffy", 2: "richards"}, _OTHER_GROWTH)
    young, old, decay, _ = tokens.numbers(4, "the growth options")
    if not 0 <= young <= control.draft.max_age - 1:
        raise tokens.place.error(f"the age for L1 is {young:g}, which is not below the oldest age.")
    growth: Record = {"form": form, "age_young": young, "age_old": None if old == _ASYMPTOTE else old}
    if decay > -997:
        growth |= {"plus_group": "decay", "plus_group_z": decay}
    elif decay != -999:
        growth["plus_group"] = "none"
    return growth | {"added_sd": tokens.number("the SD added"), "spread": tokens.option("the CV pattern", _SPREADS)}


def _maturity_options(control: Control) -> Record:
    tokens, draft = control.tokens, control.draft
    form = tokens.option("the maturity option", _MATURITIES, {5: "fecundity from wtatage.ss"})
    maturity: Record = {"form": form}
    if not form.endswith("logistic"):
        maturity["values"] = tokens.numbers(len(draft.edges) if form == "at_length" else draft.max_age + 1, "maturity")
    first_age = tokens.whole("the first mature age", 0, draft.max_age)
    return maturity if form == "output_at_age" else maturity | {"first_age": first_age}
