"""Every parameter in one vector, fixed or estimated, and the values derived from them.

A process keeps the positions of its parameters, its "slots", and looks their values up in that vector.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from refpoints.agestructured.engine import priors, variation
from refpoints.agestructured.engine.arrays import library, pytree
from refpoints.agestructured.settings.parameter import Deviations, ParameterSetting, VaryingParameter
from refpoints.core.arrays import Array, FloatArray, IntArray

ZERO, ONE = 0, 1
"""The slots that always hold these numbers."""

SOFT_BOUND_STRENGTH = 0.001


@pytree
class Parameters:
    fixed: Array
    order: Array
    """Where each slot is in the estimated values followed by the fixed ones."""
    terms: Array
    """Matrices that give each derived value's sum, exponent and deviation."""
    deviation_sd: Array
    deviation_multiplies: Array
    judged: Array
    """The slots that can have a prior."""
    penalties: Array
    """Coefficients for the priors, and for the soft bounds."""
    deviations: Array
    links: tuple[variation.Link, ...] | None = None


def resolve(parameters: Parameters, theta: Array) -> Array:
    """The value in every slot. Derived values have negative slots."""
    xp = library(theta)
    values = xp.concatenate([theta, parameters.fixed])[parameters.order]
    if not parameters.deviation_sd.size:
        return values
    total, exponent, deviation = parameters.terms @ values
    deviation = deviation * values[parameters.deviation_sd]
    multiplied = deviation * parameters.deviation_multiplies
    values = xp.concatenate([values, (total * xp.exp(exponent + multiplied) + deviation - multiplied)[::-1]])
    for link in parameters.links or ():
        values = values + link.targets @ variation.yearly(link, values)
    return values


def penalties(parameters: Parameters, values: Array) -> dict[str, Array]:
    judged = values[parameters.judged]
    linked = sum(variation.penalty(link, values) for link in parameters.links or ())
    return {
        "priors": priors.penalty(judged, parameters.penalties[0]).sum(),
        "soft_bounds": priors.penalty(judged, parameters.penalties[1]).sum(),
        "parameter_deviations": (values[parameters.deviations] ** 2).sum() / 2 + linked,
    }


@dataclass(frozen=True)
class ParameterEntry:
    name: str
    value: float
    low: float = -np.inf
    high: float = np.inf
    phase: int = 0
    """0 if it is fixed."""
    prior: priors.Penalty | None = None
    soft_bounds: priors.Penalty = field(default_factory=priors.Penalty)


@dataclass(frozen=True)
class _Derived:
    """The sum of some slots times the exponential of others, then moved by a sum of deviations."""

    total: tuple[int, ...]
    exponent: tuple[int, ...] = ()
    deviation: tuple[int, ...] = ()
    sd: int = ZERO
    multiplies: bool = False
    held_for: tuple[int, int] | None = None
    """The link and year whose value it will be given. Until then it is 0."""


class Ledger:
    """Hands out slots while a model is assembled."""

    def __init__(self) -> None:
        self.entries = [ParameterEntry("0", 0.0), ParameterEntry("1", 1.0)]
        self.standard_normal: list[int] = []
        self.links: list[variation.Link] = []
        self._derived: dict[_Derived, int] = {}

    @property
    def estimated(self) -> list[int]:
        return [slot for slot, entry in enumerate(self.entries) if entry.phase]

    @property
    def start(self) -> FloatArray:
        return np.array([entry.value for entry in self.entries if entry.phase], float)

    def add(self, name: str, parameter: ParameterSetting | None, *, soft_bounds: bool = False) -> int:
        """A parameter that is left out is fixed at 0."""
        entry = ParameterEntry(name, parameter.start if parameter else 0.0)
        if parameter and (parameter.estimated or parameter.prior):
            low, high = parameter.bounds
            entry = ParameterEntry(name, entry.value, low, high, parameter.phase * parameter.estimated)
            entry = replace(entry, prior=priors.penalty_of(parameter))
            if soft_bounds and parameter.estimated:
                entry = replace(entry, soft_bounds=priors.symmetric_beta(SOFT_BOUND_STRENGTH, low, high))
        self.entries.append(entry)
        return len(self.entries) - 1

    def add_deviations(self, name: str, deviations: Deviations) -> dict[int, int]:
        """A slot for each year."""
        years = range(deviations.first_year, deviations.last_year + 1)
        first, phase = len(self.entries), deviations.phase * deviations.estimate
        for year, value in zip(years, deviations.values or [0.0] * len(years), strict=True):
            self.entries.append(ParameterEntry(f"{name}[{year}]", value, *deviations.bounds, phase))
        return dict(zip(years, range(first, len(self.entries)), strict=True))

    def offset(self, base: int, offset: int) -> int:
        """The slot of `base` times the exponential of `offset`."""
        source = _Derived((base,)) if base >= 0 else list(self._derived)[-1 - base]
        return self._slot(replace(source, exponent=(*source.exponent, offset)))

    def add_yearly(
        self, name: str, parameter: VaryingParameter | None, years: Iterable[int], *, soft_bounds: bool = False
    ) -> IntArray:
        """A slot for each year. Years with the same value share one."""
        base = self.add(name, parameter, soft_bounds=soft_bounds)
        if parameter is None or not parameter.varies:
            return np.array([base for _ in years])
        by_year = dict.fromkeys(map(int, years), _Derived((base,)))
        steps = [base]
        for number, block in enumerate(parameter.blocks, 1):
            slot = self.add(f"{name}.blocks[{number}]", block, soft_bounds=soft_bounds)
            steps.append(slot)
            terms = {"replace": [slot], "add": [base, slot], "multiply": [base], "step": steps}[parameter.block_effect]
            value = _Derived(tuple(terms), (slot,) if parameter.block_effect == "multiply" else ())
            by_year |= {year: value for year in by_year if block.first_year <= year <= block.last_year}
        deviations = parameter.deviations
        if parameter.environment or (deviations and deviations.autocorrelation):
            sources = {year: self._slot(value) for year, value in by_year.items()}
            return self._link(name, parameter, sources, soft_bounds)
        if deviations:
            sd = self.add(f"{name}.deviations.sd", deviations.sd, soft_bounds=soft_bounds)
            slots = self.add_deviations(f"{name}.deviations", deviations)
            self.standard_normal += slots.values()
            for year, value in by_year.items():
                if year in slots:
                    walk = deviations.effect == "random_walk"
                    own = tuple(slot for when, slot in slots.items() if when == year or (walk and when < year))
                    by_year[year] = replace(value, deviation=own, sd=sd, multiplies=deviations.effect == "multiply")
                elif year > deviations.last_year and deviations.persist:
                    by_year[year] = by_year.get(deviations.last_year, value)
        return np.array([self._slot(value) for value in by_year.values()])

    def _link(self, name: str, parameter: VaryingParameter, sources: dict[int, int], soft_bounds: bool) -> IntArray:
        """What is not a sum of parameters is worked out afterwards, from the value that its blocks give each year."""

        def slots(part: str, table: object, *keys: str) -> IntArray:
            found = {key: getattr(table, key, None) for key in keys}
            own = {key: self.add(f"{name}.{part}.{key}", item, soft_bounds=soft_bounds) for key, item in found.items()}
            return np.array(list(own.values()))

        link_slots = slots("environment", parameter.environment, "slope", "midpoint")
        walk_slots = slots("deviations", parameter.deviations, "sd", "autocorrelation")
        deviations = self.add_deviations(f"{name}.deviations", parameter.deviations) if parameter.deviations else {}
        targets = np.array([self._slot(_Derived((), held_for=(len(self.links), year))) for year in sources])
        self.links.append(variation.build(parameter, sources, targets, link_slots, walk_slots, deviations))
        return targets

    def parameters(self) -> Parameters:
        entries, estimated = self.entries, self.estimated
        fixed = [slot for slot, entry in enumerate(entries) if not entry.phase]
        terms = np.zeros((3, len(self._derived), len(entries)))
        for row, value in enumerate(self._derived):
            for matrix, slots in zip(terms, (value.total, value.exponent, value.deviation), strict=True):
                matrix[row, list(slots)] = 1
        judged = {slot: (entry.prior, entry.soft_bounds) for slot, entry in enumerate(entries) if entry.prior}
        rows = [[pair[kind].row() for pair in judged.values()] for kind in (0, 1)]
        return Parameters(
            fixed=np.array([entries[slot].value for slot in fixed], float),
            order=np.argsort(estimated + fixed),
            terms=terms,
            deviation_sd=np.array([value.sd for value in self._derived], int),
            deviation_multiplies=np.array([value.multiplies for value in self._derived], float),
            judged=np.array(list(judged), int),
            penalties=np.array(rows, float).reshape(2, len(judged), len(priors.Penalty().row())),
            deviations=np.array(self.standard_normal, int),
            links=tuple(link.among(len(entries) + len(self._derived)) for link in self.links) or None,
        )

    def _slot(self, value: _Derived) -> int:
        if value == _Derived(value.total[:1]):
            return value.total[0]
        return self._derived.setdefault(value, -1 - len(self._derived))
