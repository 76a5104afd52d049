"""The choices behind a risk-based estimate."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace

from refpoints.core.errors import InputError, suggest
from refpoints.core.types import Record
from refpoints.riskbased.estimators import ESTIMATORS
from refpoints.riskbased.gear import GearSelectivity, MixedSelectivity
from refpoints.riskbased.history import Sex


@dataclass(frozen=True)
class Options:
    estimators: Mapping[str, float] = field(default_factory=lambda: dict.fromkeys(ESTIMATORS, 1.0))
    sex: Sex = "both"
    independent_growth: bool = False
    include_spr: bool = False
    spr: tuple[float, ...] = ()
    gear: GearSelectivity | None = None
    """Replaces any in the stock's own values."""
    rescale: bool = False
    """Whether the methods that cannot allow for a gear are scaled to it."""

    def __post_init__(self) -> None:
        for percent in self.spr:
            if not 1 <= percent < 100:
                raise InputError(f"spr is {percent:g}. Give a percentage from 1 to below 100, such as 35.")

    def record(self) -> Record:
        mixed = self.gear.ages({}) if isinstance(self.gear, MixedSelectivity) else None
        record = asdict(replace(self, gear=None) if mixed else self) | {"spr": list(self.spr)}
        return {key: value for key, value in record.items() if key != "rescale" or value} | (
            {"gear": mixed} if mixed else {}
        )


def estimator_weights(chosen: Mapping[str, float] | Sequence[str] | str | None) -> dict[str, float]:
    """Weights by estimator, from a mapping, a list of names, or text such as "then1=2,hisano"."""
    if chosen is None:
        return dict.fromkeys(ESTIMATORS, 1.0)
    if not isinstance(chosen, Mapping):
        items = [item for text in ([chosen] if isinstance(chosen, str) else chosen) for item in text.split(",")]
        chosen = dict(_weighted(item) for item in items if item.strip())
    weights = {name.strip().lower(): weight for name, weight in chosen.items()}
    for name, weight in weights.items():
        if name not in ESTIMATORS:
            raise InputError(f'there is no estimator "{name}". {suggest(name, ESTIMATORS)}')
        if not (math.isfinite(weight) and weight >= 0):
            raise InputError(f"the weight of {name} is {weight:g}. Use 0 or more.")
    if not any(weights.values()):
        raise InputError("no estimator of M has any weight. Choose at least one.")
    return {name: float(weights[name]) for name in ESTIMATORS if weights.get(name)}


def _weighted(item: str) -> tuple[str, float]:
    name, _, weight = item.partition("=")
    try:
        return name, float(weight or 1)
    except ValueError:
        raise InputError(f'"{item}" is not an estimator with a weight. Write it as then1=2.') from None
