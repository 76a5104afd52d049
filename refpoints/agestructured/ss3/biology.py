"""The control file's biology: mortality, growth, weight, maturity and fecundity."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from refpoints.agestructured.settings import biology
from refpoints.agestructured.settings.samples import AgeingCurve
from refpoints.agestructured.ss3 import variation, versions
from refpoints.agestructured.ss3.draft import checked
from refpoints.agestructured.ss3.lines import Control, Line, as_table
from refpoints.agestructured.ss3.tokens import choose
from refpoints.core.settings import Settings
from refpoints.core.types import Record

_SPREADS = dict(enumerate(("cv_by_length", "cv_by_age", "sd_by_length", "sd_by_age", "log_sd_by_age")))
_MATURITIES = {1: "length_logistic", 2: "age_logistic", 3: "at_age", 4: "output_at_age", 6: "at_length"}
_FECUNDITIES = dict(enumerate(("per_weight", "length_power", "weight_power", "length_linear", "weight_linear"), 1))
_GROWTH = {1: "von_bertalanffy", 2: "richards", 8: "cessation"}
_OTHER_GROWTH = dict.fromkeys((3, 4, 5), "age-specific K")
_ASYMPTOTE = 999
_LINEAR_PLUS_GROUP = -999
_SMALL_CONSTANT = 1e-6
_AGEING_KEYS = ("bias_young", "bias_old", "bias_power", "sd_young", "sd_old", "sd_power")


def read_biology(control: Control, settlement_month: float) -> object:
    """Returns the female share, which is listed with the biology."""
    tokens, draft = control.tokens, control.draft
    old_share = tokens.number("the female share") if draft.old else None
    mortality, m_lines = _mortality_options(control, settlement_month)
    mortality_place = tokens.place
    growth, keys = _growth_options(control)
    maturity = _maturity_options(control)
    fecundity = {"form": tokens.option("the fecundity option", _FECUNDITIES)}
    if changes_sex := tokens.refuse_any("the hermaphroditism option", "hermaphroditism"):
        tokens.numbers(2, "the hermaphroditism's settings")
    offsets = tokens.whole("the parameter offset approach", 1, 3)
    keys = ["M"] * m_lines + keys
    lines, others = _read_lines(control, keys, bool(changes_sex))
    if tokens.place.refused:
        return None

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
    sets = draft.content.get("compositions", {}).values()
    added = [own.get("added_constant", 1) for item in sets for own in (item, *item["fleets"].values())]
    # Its error of 7.5e-8 shows in the objective only beside a constant about as small.
    growth["approximate_normal"] = min(added, default=1) < _SMALL_CONSTANT or None
    control.unused(*others["recruitment distribution"], *others["cohort growth"])
    draft.content |= {
        "growth": checked(biology.GrowthSettings, growth, lines[0].place),
        "mortality": checked(biology.MortalitySettings, mortality, lines[0].place if m_lines else mortality_place),
        "weight": weight,
        "maturity": maturity,
        **({} if maturity["form"] == "output_at_age" else {"fecundity": fecundity}),
    }
    if any(line.varies for line in lines):
        reference = {
            "mortality_years": control.forecast.mortality_years,
            "unfished_moves": control.starter.unfished_moves,
        }
        draft.content["reference"] |= reference
    if others["ageing error"]:
        draft.content["ageing_curve"] = _ageing_curve(control, others["ageing error"])
    for name, line in zip(draft.multiplied, others["catch multiplier"], strict=True):
        draft.fleets[name]["reported_share"] = control.setting(line)
    if draft.sexes == 1:
        control.unused(*others["female share"])
        return None
    return old_share if draft.old else control.setting(others["female share"][0])


def _read_lines(control: Control, keys: list[str], changes_sex: bool) -> tuple[list[Line], dict[str, list[Line]]]:
    """Those of each sex in turn, and the rest by what they are for."""
    tokens, draft, counts = control.tokens, control.draft, control.draft.counts
    method = tokens.whole("the method of time variation", 1, 3) if draft.old else 1
    patterns, seasons, males = counts["growth patterns"], counts["seasons"], draft.sexes - 1
    growth, weight = ["M" if key == "M" else "growth" for key in keys], ["weight at length"] * 2
    female = weight + ["maturity or fecundity"] * 4
    kinds = (growth + female) * patterns + (growth + weight) * patterns * males
    if draft.old:
        kinds = growth * patterns * draft.sexes + female + weight * males
    sizes = {
        "hermaphroditism": 3 * changes_sex,
        "recruitment distribution": counts["distribution lines"],
        "cohort growth": 1,
        "movement": counts["movement lines"],
        "platoons": counts["platoon lines"] * (not draft.old),
        "ageing error": 7 * (None in draft.ageing_errors.values()),
        "catch multiplier": len(draft.multiplied),
        "female share": patterns * (not draft.old),
        "predation": counts["predators"] * (1 + seasons * (seasons > 1)),
    }
    lines, others = (
        control.lines(len(kinds), "MGparm"),
        {kind: control.lines(size, "MGparm") for kind, size in sizes.items()},
    )
    every = [*zip(kinds, lines, strict=True), *((kind, line) for kind in others for line in others[kind])]
    for kind, line in every:
        if kind not in ("M", "catch multiplier"):
            control.refuse_variation([line], kind)
    listed = [line for _, line in every]
    if draft.old:
        variation.check_old_method(method, listed)
        variation.read_old_variation(control, listed, "MGparm")
    else:
        variation.read_variation(control, listed, "MGparm", control.generate[0])
    if effects := np.count_nonzero(tokens.numbers(10, "the seasonal effects on biology")):
        tokens.place.refuse("seasonal effects on biology")
        control.lines(int(effects) * seasons, "MGparm", long=False)
    if draft.old:
        variation.read_old_deviations(control, listed, "MGparm")
    if draft.old and males:
        # There, both sexes' growth comes before the females' weight and maturity.
        count = len(keys)
        lines = [*lines[:count], *lines[2 * count : -2], *lines[count : 2 * count], *lines[-2:]]
    return lines, others


def _ageing_curve(control: Control, lines: list[Line]) -> Record:
    curve: Record = {"first_age": control.constant(lines[0], "a first age of the ageing error")}
    for key, line in zip(_AGEING_KEYS, lines[1:], strict=True):
        # Stock Synthesis keeps to a straight line if a power starts at 0, whatever its phase.
        if key.endswith("power") and not line.value:
            control.unused(line)
        else:
            curve[key] = control.setting(line)
    return checked(AgeingCurve, curve, lines[0].place)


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
            control.refuse_variation([line], "M of males that takes the females' value")
            control.unused(line)
        return None if shared else control.setting(line)
    setting = control.setting(line)
    if setting == 0 and not from_young:
        return None
    return as_table(setting) | {"offset_from": "young" if from_young else "female"}


def _mortality_options(control: Control, settlement_month: float) -> tuple[Record, int]:
    """With the number of lines that each sex has for M."""
    tokens, draft = control.tokens, control.draft
    code, others = tokens.whole("the natural mortality option"), {1: "M at breakpoints", 5: "M linked to maturity"}
    choose(code, "the natural mortality option", tokens.place, dict.fromkeys((0, 2, 3, 4, 6)), others)
    if code == 1:
        return {}, len(tokens.numbers(tokens.whole("the number of breakpoints", 1), "the breakpoints"))
    if code == 5:
        return {}, 6 if tokens.whole("the form of M") == 3 else 4
    if code == 0:
        return {"form": "constant"}, 1
    if code in (2, 6):
        first = tokens.whole("the reference age for M", 0, draft.max_age)
        last = tokens.whole("the last reference age for M", first) if code == 6 else first
        if last > draft.max_age:
            tokens.place.refuse("a reference age for M that is past the oldest age")
        return {"form": "lorenzen", "reference_ages": [first, last]}, 1
    mortality: Record = {"form": "at_age"}
    for sex in ("female", "male")[: draft.sexes] * draft.counts["growth patterns"]:
        values = np.array(tokens.numbers(draft.max_age + 1, "M at age"))
        if code == 4:
            # The values are for ages since settlement, which at the start of the year are less than whole.
            values[:-1] -= (settlement_month - 1) / 12 * np.diff(values)
        mortality[f"{sex}_at_age"] = values.round(12).tolist()
    return mortality, 0


def _growth_options(control: Control) -> tuple[Record, list[str]]:
    """With the key of each of a sex's lines."""
    tokens, draft = control.tokens, control.draft
    code = tokens.whole("the growth model")
    form = choose(code, "the growth model", tokens.place, _GROWTH, _OTHER_GROWTH)
    young, old = tokens.numbers(2, "the two ages of the growth curve")
    if not 0 <= young <= draft.max_age - 1:
        raise tokens.place.error(f"the age for L1 is {young:g}, which is not below the oldest age.")
    if form == "cessation":
        young, old = 0, _ASYMPTOTE
    growth: Record = {"form": form, "age_young": young, "age_old": None if old == _ASYMPTOTE else old}
    growth |= {} if draft.old else _plus_group(control)
    shapes = int(form != "von_bertalanffy")
    if code in _OTHER_GROWTH:
        shapes = len(tokens.numbers(tokens.whole("the number of ages with their own K", 0), "those ages"))
    growth |= {"added_sd": tokens.number("the SD added"), "spread": tokens.option("the CV pattern", _SPREADS)}
    return growth, ["length_young", "length_old", "k", *["shape"] * shapes, "spread_young", "spread_old"]


def _plus_group(control: Control) -> Record:
    tokens, draft = control.tokens, control.draft
    decay, place = tokens.number("the decay above the oldest age"), tokens.place
    tokens.number("the unused growth option")
    if -997 < decay <= 0.0001:
        earlier = draft.is_before(versions.ZERO_DECAY_IS_NONE)
        draft.note(
            place,
            f"from Stock Synthesis 3.30.25 a decay of {decay:g} means no growth above the oldest age. Before it, older "
            f"sharks grew and none died. This model is read as {'before' if earlier else 'from'} 3.30.25.",
        )
        decay = decay if earlier else -998
    if decay > -997:
        return {"plus_group": "decay", "plus_group_z": decay}
    return {} if decay == _LINEAR_PLUS_GROUP else {"plus_group": "none"}


def _maturity_options(control: Control) -> Record:
    tokens, draft = control.tokens, control.draft
    form = tokens.option("the maturity option", _MATURITIES, {5: "fecundity from wtatage.ss"})
    maturity: Record = {"form": form}
    for _ in range(0 if form.endswith("logistic") else draft.counts["growth patterns"]):
        maturity["values"] = tokens.numbers(len(draft.edges) if form == "at_length" else draft.max_age + 1, "maturity")
    first_age = tokens.whole("the first mature age", 0, draft.max_age)
    return maturity if form == "output_at_age" else maturity | {"first_age": first_age}
