"""The fate of a shark that is caught: landed, discarded dead, or released to live."""

import jax
import numpy as np

from refpoints.agestructured.engine.arrays import pytree
from refpoints.agestructured.engine.parameters import ONE, ZERO, Ledger
from refpoints.agestructured.settings.discarding import FateCurve
from refpoints.agestructured.settings.model import AgeSettings
from refpoints.core.arrays import Array, IntArray

PARTITIONS = ("caught", "discarded", "landed", "dead")
_LIMB = ("inflection", "width", "male_offset")


@pytree
class Fates:
    """Each distinct pattern of selectivity with its retention. Each gives three more patterns: all but "caught"."""

    source: Array
    slots: Array
    """The share kept, its logit and the share of discards that die; then the three logistic limbs."""
    present: Array
    """Whether it has a logit, and each limb."""
    by_age: Array
    pattern: IntArray
    """By partition, year and fleet."""


def build(settings: AgeSettings, pattern: IntArray, ledger: Ledger) -> Fates | None:
    """`pattern` is that of the sharks caught, by year and fleet."""
    fleets = {name: fleet for name, fleet in settings.fleets.items() if fleet.retention}
    if not fleets:
        return None

    def slots(name: str, curve: FateCurve | None, *keys: str) -> list[IntArray]:
        absent = {key: ONE if key.endswith(("share", "width")) else ZERO for key in keys}
        return [
            ledger.add_yearly(f"fleets.{name}.{key}", parameter, settings.years, soft_bounds=True)
            if (parameter := getattr(curve, key, None))
            else np.full(settings.years.size, absent[key])
            for key in keys
        ]

    keys = ("share", "logit", *_LIMB, *(f"falling_{key}" for key in _LIMB))
    kept = {name: slots(f"{name}.retention", fleet.retention, *keys) for name, fleet in fleets.items()}
    patterns, distinct = np.array([pattern] * len(PARTITIONS)), dict[tuple[int, ...], int]()
    for name, fleet in fleets.items():
        owner, curve, deaths = name, fleet.retention, fleet.discard_mortality
        while curve and curve.fleet:
            owner, curve = curve.fleet, fleets[curve.fleet].retention
        assert curve
        share, *limb = slots(f"{name}.discard_mortality", deaths, "share", *_LIMB)
        has = (curve.logit, curve.width, curve.falling_width, deaths and deaths.width, curve.by == "age")
        column = list(settings.fleets).index(name)
        for year, row in enumerate(np.array([pattern[:, column], *kept[owner][:2], share, *kept[owner][2:], *limb]).T):
            position = distinct.setdefault((*row.tolist(), *map(bool, has)), len(distinct))
            patterns[1:, year, column] = pattern.max() + 1 + 3 * position + np.arange(3)
    rows = np.array(list(distinct)).T
    return Fates(rows[0], rows[1:-5], rows[-5:-1] * 1.0, rows[-1] * 1.0, patterns)


def factors(fates: Fates, values: Array, points: Array, sexes: int, *, by_age: bool) -> Array:
    """What multiplies selectivity, by pattern, sex and point. It is 1 along the axis that retention is not on."""
    share, logit, lowest, *limbs = values[fates.slots][..., None, None]
    has_logit, has_rise, has_fall, has_deaths = fates.present[..., None, None]
    rise, fall, survival = (
        jax.nn.sigmoid((points - inflection - offset * np.arange(sexes)[:, None]) / width)
        for inflection, width, offset in (limbs[:3], limbs[3:6], limbs[6:])
    )
    kept = share * (1 - has_logit * jax.nn.sigmoid(-logit)) * (1 - has_rise * (1 - rise)) * (1 - has_fall * fall)
    survives = (1 - lowest) * (1 - has_deaths * (1 - survival))
    found = jax.numpy.stack([1 - kept, kept, 1 - (1 - kept) * survives], axis=1)
    here = (fates.by_age if by_age else 1 - fates.by_age)[:, None, None, None]
    return (here * found + (1 - here)).reshape(-1, sexes, points.size)
