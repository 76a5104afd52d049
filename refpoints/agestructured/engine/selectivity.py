"""Each fleet's selectivity in each year, with every distinct curve worked out once."""

import jax.numpy as jnp
import numpy as np

from refpoints.agestructured.engine import curves, retention
from refpoints.agestructured.engine.arrays import pytree
from refpoints.agestructured.engine.curves import CurveAxis
from refpoints.agestructured.engine.parameters import ONE, ZERO, Ledger
from refpoints.agestructured.engine.reproduction import SizeSchedules
from refpoints.agestructured.settings import fleets
from refpoints.agestructured.settings.model import AgeSettings
from refpoints.agestructured.settings.parameter import VaryingParameter
from refpoints.core.arrays import Array, FloatArray, IntArray

_FORMS = {"logistic": curves.logistic, "double_normal": curves.double_normal, "spline": curves.spline}
_FORMS["double_logistic"] = curves.double_logistic


@pytree
class Family:
    """The curves of one form."""

    slots: Array
    """By term, parameter, curve and sex. A parameter is the sum of its two terms: its own, and the sex's offset."""
    constants: Array


@pytree
class Doglegs:
    source: Array
    slots: Array
    sex: Array


@pytree
class SelectivityCurves:
    """Curves over length or age: a level one, the families' in turn, then those with a dogleg."""

    grid: CurveAxis
    families: dict[str, Family]
    doglegs: Doglegs | None
    source: Array
    """The curve behind each pattern."""
    mask: Array
    """By pattern, sex and point: where its range holds."""


@pytree
class Selectivity:
    by_length: SelectivityCurves
    by_age: SelectivityCurves
    pattern: IntArray
    """The pattern of each year and fleet."""
    fates: retention.Fates | None = None

    @property
    def partitions(self) -> IntArray:
        """Patterns by partition, year and fleet. Where nothing is discarded, all but "discarded" are the same."""
        return self.fates.pattern if self.fates else np.array([self.pattern] * len(retention.PARTITIONS))

    def of(self, partition: str) -> IntArray:
        return self.partitions[retention.PARTITIONS.index(partition)]

    def same_by_age(self, patterns: IntArray) -> IntArray:
        """For each pattern, the first that has the same selectivity at age."""
        keys = [(source, mask.tobytes()) for source, mask in zip(self.by_age.source, self.by_age.mask, strict=True)]
        first = [keys.index(key) for key in keys]
        for source, by_age in zip(self.fates.source, self.fates.by_age, strict=True) if self.fates else ():
            first += range(len(first), len(first) + 3) if by_age else [first[source]] * 3
        return np.array(first)[patterns]


@pytree
class Selected:
    """By pattern and sex."""

    length: Array
    age: Array

    def at_age(self, biology: SizeSchedules, step: int) -> Array:
        """The numbers, and then the weight, that one shark of each age gives to a fleet at a step of the year."""
        by_unit = jnp.stack([self.length, self.length * biology.weight_at_length])
        return jnp.einsum("upsl,sal->upsa", by_unit, biology.sizes.key[step]) * self.age


def selected(selectivity: Selectivity, values: Array) -> Selected:
    def along(plan: SelectivityCurves) -> Array:
        caught = _patterns(plan, values)
        if not (fates := selectivity.fates):
            return caught
        factors = retention.factors(fates, values, plan.grid.points, caught.shape[1], by_age=plan.grid.by_age)
        return jnp.concatenate([caught, jnp.repeat(caught[fates.source], 3, axis=0) * factors])

    return Selected(along(selectivity.by_length), along(selectivity.by_age))


def _patterns(plan: SelectivityCurves, values: Array) -> Array:
    if not plan.families:
        return plan.mask
    found: list[Array] = [jnp.ones((1, *plan.mask.shape[1:]))]
    for form, family in sorted(plan.families.items()):
        found.append(_FORMS[form](values[family.slots].sum(axis=0)[..., None], family.constants, plan.grid))
    every = jnp.concatenate(found)
    if bent := plan.doglegs:
        tilted = curves.dogleg(every[bent.source], values[bent.slots][..., None, None], bent.sex, plan.grid)
        every = jnp.concatenate([every, tilted])
    return every[plan.source] * plan.mask


def build(settings: AgeSettings, ledger: Ledger) -> Selectivity:
    edges, ages = settings.length_bins.lower_edges(), settings.ages
    width = np.diff(edges)[edges.size // 2 - 1]
    by_length = _Planner(
        settings, ledger, "selectivity", CurveAxis(settings.length_bins.middles(), edges, width, False)
    )
    by_age = _Planner(settings, ledger, "age_selectivity", CurveAxis(ages, ages, np.float64(1), True))
    patterns: dict[tuple[_Choice, _Choice], int] = {}
    by_fleet = []
    for name in settings.fleets:
        pairs = zip(by_length.choices(name), by_age.choices(name), strict=True)
        by_fleet.append([patterns.setdefault(pair, len(patterns)) for pair in pairs])
    return Selectivity(
        by_length.plan([pair[0] for pair in patterns]),
        by_age.plan([pair[1] for pair in patterns]),
        np.array(by_fleet).T,
        retention.build(settings, np.array(by_fleet).T, ledger),
    )


_Curve = tuple[str, int]
"""A form, and a position among the curves of that form."""
_Choice = tuple[_Curve, tuple[float, float]]
"""A curve, and the range in which it holds."""


class _Planner:
    """Collects the distinct curves over one grid."""

    def __init__(self, settings: AgeSettings, ledger: Ledger, key: str, grid: CurveAxis) -> None:
        self._settings, self._ledger, self._key, self._grid = settings, ledger, key, grid
        self._own: dict[str, fleets.SelectivitySettings] = {
            name: getattr(item, key) for name, item in settings.fleets.items()
        }
        self._spline_size = 2 + max(len(curve.knots or ()) for curve in self._own.values())
        self._rows: dict[str, list[tuple[IntArray, FloatArray]]] = {}
        self._doglegs: list[tuple[_Curve, IntArray, FloatArray]] = []
        self._curves = {name: self._add(name, curve) for name, curve in self._own.items() if curve.form != "mirror"}

    def choices(self, name: str) -> list[_Choice]:
        """For each year."""
        low, high = float(self._grid.edges[0]), float(self._grid.edges[-1])
        while True:
            curve = self._own[name]
            if curve.range:
                low, high = max(low, curve.range[0]), min(high, curve.range[1])
            if curve.fleet is None:
                return [(item, (low, high)) for item in self._curves[name]]
            name = curve.fleet

    def plan(self, choices: list[_Choice]) -> SelectivityCurves:
        counts = {"all": 1, **{form: len(rows) for form, rows in sorted(self._rows.items())}, "dogleg": 0}
        first = dict(zip(counts, np.cumsum([0, *counts.values()]).tolist(), strict=False))
        families = {
            form: Family(np.stack([row[0] for row in rows], 2), np.stack([row[1] for row in rows], 1)[:, :, None])
            for form, rows in self._rows.items()
        }
        doglegs = None
        if self._doglegs:
            sources, slots, sexes = zip(*self._doglegs, strict=True)
            source = np.array([first[form] + position for form, position in sources])
            doglegs = Doglegs(source, np.array(slots).T, np.array(sexes)[..., None])
        edges = self._grid.edges
        inside = np.array([(edges >= low - 1e-9) & (edges <= high + 1e-9) for _, (low, high) in choices], float)
        source = np.array([first[form] + position for (form, position), _ in choices])
        return SelectivityCurves(
            self._grid, families, doglegs, source, np.repeat(inside[:, None], self._settings.sexes, axis=1)
        )

    def _add(self, fleet: str, curve: fleets.SelectivitySettings) -> list[_Curve]:
        if curve.form == "all":
            return [("all", 0)] * self._settings.years.size
        name = f"fleets.{fleet}.{self._key}"
        constants = np.zeros((1, 1))
        if curve.form == "double_normal":
            constants = curves.double_normal_constants(curve, self._grid)
        elif curve.form == "double_logistic":
            constants = curves.double_logistic_constants(curve, self._grid)
        elif curve.form == "spline":
            constants = curves.spline_constants(curve, self._grid, self._spline_size)
        slots = self._slots(name, curve)
        bends = np.zeros((slots.shape[0], 0), int)
        if curve.dogleg:
            bends = np.array([self._yearly(f"{name}.dogleg.{key}", item) for key, item in list(curve.dogleg)[1:]]).T
        distinct: dict[bytes, _Curve] = {}
        rows = self._rows.setdefault(curve.form, [])
        keys = [own.tobytes() + bend.tobytes() for own, bend in zip(slots, bends, strict=True)]
        for key, own, bend in zip(keys, slots, bends, strict=True):
            if key not in distinct:
                distinct[key] = (curve.form, len(rows))
                rows.append((own, constants))
                if curve.dogleg:
                    sex = np.array([sex == curve.dogleg.sex for sex in self._settings.sex_names], float)
                    self._doglegs.append((distinct[key], bend, sex))
                    distinct[key] = ("dogleg", len(self._doglegs) - 1)
        return [distinct[key] for key in keys]

    def _slots(self, name: str, curve: fleets.SelectivitySettings) -> IntArray:
        """By year, term, parameter and sex."""
        if curve.form == "spline":
            own = {"slope_first": curve.slope_first, "slope_last": curve.slope_last}
            own |= {f"log_values[{number}]": item for number, item in enumerate(curve.log_values or (), 1)}
            size = self._spline_size
        else:
            own = {key: getattr(curve, key) for key in fleets.FORM_PARAMETERS[curve.form]}
            size = len(own) + 1
        slots = np.full((self._settings.years.size, 2, size, self._settings.sexes), ZERO)
        if curve.form != "spline":
            slots[:, 0, -1] = ONE
        for position, (key, parameter) in enumerate(own.items()):
            slots[:, 0, position] = self._yearly(f"{name}.{key}", parameter)[:, None]
        if offset := curve.offset:
            sex = self._settings.sex_names.index(offset.sex)
            for position, key in enumerate([*own, "scale"]):
                if parameter := getattr(offset, key, None):
                    slots[:, int(key != "scale"), position, sex] = self._yearly(f"{name}.offset.{key}", parameter)
        return slots

    def _yearly(self, name: str, parameter: VaryingParameter | None) -> IntArray:
        return self._ledger.add_yearly(name, parameter, self._settings.years, soft_bounds=True)
