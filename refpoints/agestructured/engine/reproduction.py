"""Weight at length, maturity and fecundity."""

from dataclasses import field

import numpy as np

from refpoints.agestructured.engine.arrays import STATIC, library, pytree
from refpoints.agestructured.engine.growth import Sizes
from refpoints.agestructured.engine.parameters import Ledger
from refpoints.agestructured.settings.model import AgeSettings
from refpoints.core.arrays import Array


@pytree
class Reproduction:
    weight_slots: Array
    slots: Array
    lengths: Array
    listed: Array
    old_enough: Array
    maturity: str = field(metadata=STATIC)
    fecundity: str = field(metadata=STATIC)


@pytree
class SizeSchedules:
    """All that follows from size."""

    sizes: Sizes
    weight_at_length: Array
    weight: Array
    """At the start of the year."""
    maturity: Array
    """Of females, by age. NaN where only their spawning output is known."""
    output: Array
    """Spawning output of one shark, which is zero for males."""


def build(settings: AgeSettings, ledger: Ledger) -> Reproduction:
    maturity, fecundity = settings.maturity, settings.fecundity
    weights: list[list[int]] = []
    for sex in settings.sex_names:
        power = getattr(settings.weight, sex)
        weights.append([ledger.add(f"weight.{sex}.{key}", item) for key, item in power] if power else weights[0])
    slots = [ledger.add(f"maturity.{key}", getattr(maturity, key)) for key in ("inflection", "slope")]
    slots += [ledger.add(f"fecundity.{key}", getattr(fecundity, key)) for key in ("a", "b")]
    return Reproduction(
        weight_slots=np.array(weights).T,
        slots=np.array(slots),
        lengths=settings.length_bins.middles(),
        listed=np.array(maturity.values or [], float),
        old_enough=(settings.ages >= maturity.first_age).astype(float),
        maturity=maturity.form,
        fecundity=fecundity.form,
    )


def biology(reproduction: Reproduction, sizes: Sizes, values: Array) -> SizeSchedules:
    xp, lengths, form = library(values), reproduction.lengths, reproduction.maturity
    scale, power = values[reproduction.weight_slots][..., None]
    weight = scale * lengths**power
    inflection, slope, a, b = values[reproduction.slots]
    key, mature = sizes.key[0, 0], reproduction.listed
    if form.endswith("logistic"):
        along = lengths if form == "length_logistic" else np.arange(key.shape[0])
        mature = 0.5 - 0.5 * xp.tanh(slope * (along - inflection) / 2)
    pups = _fecundity(reproduction.fecundity, a, b, lengths, weight[0])
    if form == "output_at_age":
        maturity, output = np.nan * mature, mature
    elif "length" in form:
        maturity, output = reproduction.old_enough * (key @ mature), reproduction.old_enough * (key @ (mature * pups))
    else:
        maturity = reproduction.old_enough * mature
        output = maturity * (key @ pups)
    females = np.eye(weight.shape[0], 1)
    return SizeSchedules(sizes, weight, (sizes.key[0] * weight[:, None]).sum(axis=-1), maturity, females * output)


def _fecundity(form: str, a: Array, b: Array, length: Array, weight: Array) -> Array:
    if form == "per_weight":
        return weight * (a + b * weight)
    size = length if form.startswith("length") else weight
    return a * size**b if form.endswith("power") else library(weight).maximum(a + b * size, 0)
