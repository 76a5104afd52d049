"""Warnings about yearly rates that no stock can have, or that hide deaths from the model."""

from collections.abc import Iterator

import numpy as np

from refpoints.agestructured.engine.assembly import State
from refpoints.agestructured.specification import AgeSpecification
from refpoints.core.arrays import BoolArray, IntArray

_NEXT_TO_NONE = 1e-6
_OTHER_LETHALITY = 0.1


def listed_years(years: IntArray, marked: BoolArray) -> str:
    return ", ".join(map(str, years[marked][:8])) + (", ..." if marked.sum() > 8 else "")


def warnings(model: AgeSpecification, now: State) -> Iterator[str]:
    """Blocks, links and deviations can carry a rate past the limits that its own settings keep to."""
    settings, selectivity = model.settings, model.assembled[1].selectivity
    if (yearly := now.stock.yearly_mortality) is not None and (low := np.min(yearly, axis=(1, 2)) <= 0).any():
        yield f'M is 0 or less in {listed_years(settings.years, low)}. Use the effect "multiply", or narrower bounds.'
    by_length = np.asarray(now.selected.length)[..., None] * np.asarray(now.selected.age)[:, :, None]
    for column, (name, fleet) in enumerate(settings.fleets.items()):
        if not fleet.retention:
            continue
        patterns = {part: selectivity.of(part)[:, column] for part in ("caught", "landed", "dead")}
        caught, landed, dead = (by_length[own] for own in patterns.values())
        least = np.minimum(landed, np.minimum(dead - landed, caught - dead)).min(axis=(1, 2, 3))
        if (outside := least < -_NEXT_TO_NONE).any():
            yield (
                f'The retention or discard mortality of "{name}" is outside 0 to 1 in '
                f"{listed_years(settings.years, outside)}, so its dead catch is wrong. Narrow the bounds, or vary the "
                'retention\'s "logit".'
            )
        totals = {part: np.asarray(now.at_age[0])[own].sum(axis=(1, 2)) for part, own in patterns.items()}
        dying = totals["dead"] / (totals["caught"] + 1e-300)
        usual = model.assembled[1].reference.selectivity_years @ dying
        unlike = np.abs(dying - usual) > _OTHER_LETHALITY * usual
        if fleet.catch_unit and settings.reference.f_basis == "summed_apical" and unlike.any():
            yield (
                f"Apical F counts every shark caught, and in {listed_years(settings.years, unlike)} another share of "
                f'those of "{name}" died than the reference points assume. F/F_msy misleads in those years. Use SPR, '
                'or a reference.f_basis that counts deaths, such as "harvest_numbers".'
            )
        unseen = np.abs(totals[fleet.catch_counts]) < _NEXT_TO_NONE * totals["dead"]
        if fleet.catch_unit and unseen.any():
            yield (
                f'"{name}" lands nothing in {listed_years(settings.years, unseen)}, and its catches count only '
                'landings, so they cannot say how many sharks it killed then. Set catch_counts = "caught" or "dead".'
            )
